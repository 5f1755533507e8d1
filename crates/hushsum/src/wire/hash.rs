//! Hashes, each for one purpose.

/// The hash of `parts` for one purpose. Every part but the last must have a fixed length.
pub(crate) fn digest(purpose: &str, parts: &[&[u8]]) -> [u8; 32] {
    let mut hasher = zeroize::Zeroizing::new(blake3::Hasher::new());
    hasher.update(b"hushsum 1 ").update(purpose.as_bytes()).update(&[0]);
    for part in parts {
        hasher.update(part);
    }
    hasher.finalize().into()
}

/// The first `N` bytes of a hash.
#[inline]
pub(crate) fn prefix<const N: usize>(hash: &[u8; 32]) -> [u8; N] {
    std::array::from_fn(|i| hash[i])
}
