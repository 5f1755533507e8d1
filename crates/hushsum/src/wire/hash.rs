//! Hashes, each for one purpose.

/// The hash of `parts` for one purpose. Every part but the last must have a fixed length.
pub(crate) fn digest(purpose: &str, parts: &[&[u8]]) -> [u8; 32] {
    let mut hasher = hasher_for(purpose);
    for part in parts {
        hasher.update(part);
    }
    hasher.finalize().into()
}

/// The same for parts that come one by one.
pub(crate) fn hasher_for(purpose: &str) -> zeroize::Zeroizing<blake3::Hasher> {
    let mut hasher = zeroize::Zeroizing::new(blake3::Hasher::new());
    hasher.update(b"hushsum 1 ").update(purpose.as_bytes()).update(&[0]);
    hasher
}

/// The first `N` bytes of a hash.
#[inline]
pub(crate) fn prefix<const N: usize>(hash: &[u8; 32]) -> [u8; N] {
    hash.as_chunks().0[0]
}
