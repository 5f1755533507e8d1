//! The forms of `rlwe`.

/// How `rlwe` expands its seeds and lays out its values. The other schemes have only the original form.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum RlweForm {
    /// BLAKE3 expands the seeds, and each value has a ciphertext of its own. Stored cohorts may have this form.
    Original,
    /// ChaCha12 expands the seeds, and values share a ciphertext where their sums fit side by side. New cohorts have
    /// this form.
    Fast,
}
