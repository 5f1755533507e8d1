//! Little-endian fields, one after another.

use hushsum_psa::Seed;
use zeroize::Zeroizing;

use crate::error::FormatError;

/// Collects fields that may be secret. No copy of them outlives it.
#[derive(Default)]
pub(crate) struct Writer(Zeroizing<Vec<u8>>);

impl Writer {
    pub fn bytes(&mut self, bytes: &[u8]) -> &mut Writer {
        if self.0.capacity() - self.0.len() < bytes.len() {
            // A `Vec` that grows by itself leaves its old contents behind.
            let mut larger = Vec::with_capacity((2 * self.0.len() + bytes.len()).max(128));
            larger.extend_from_slice(&self.0);
            self.0 = Zeroizing::new(larger);
        }
        self.0.extend_from_slice(bytes);
        self
    }

    pub fn u8(&mut self, number: u8) -> &mut Writer {
        self.bytes(&[number])
    }

    pub fn u32(&mut self, number: u32) -> &mut Writer {
        self.bytes(&number.to_le_bytes())
    }

    pub fn u64(&mut self, number: u64) -> &mut Writer {
        self.bytes(&number.to_le_bytes())
    }

    /// A length, then that many bytes.
    pub fn block(&mut self, bytes: &[u8]) -> &mut Writer {
        self.u32(bytes.len() as u32).bytes(bytes)
    }

    pub fn seed(&mut self, seed: &Seed) -> &mut Writer {
        self.bytes(seed.expose())
    }

    pub fn as_bytes(&self) -> &[u8] {
        &self.0
    }

    pub fn finish(self) -> Zeroizing<Vec<u8>> {
        self.0
    }
}

/// Takes fields off the front of bytes that may come from anybody.
pub(crate) struct Reader<'a>(pub &'a [u8]);

impl<'a> Reader<'a> {
    pub fn bytes(&mut self, len: usize) -> Result<&'a [u8], FormatError> {
        self.0.split_off(..len).ok_or(FormatError::Damaged)
    }

    pub fn array<const N: usize>(&mut self) -> Result<[u8; N], FormatError> {
        self.bytes(N)?.try_into().map_err(|_| FormatError::Damaged)
    }

    pub fn u8(&mut self) -> Result<u8, FormatError> {
        self.array().map(u8::from_le_bytes)
    }

    pub fn u32(&mut self) -> Result<u32, FormatError> {
        self.array().map(u32::from_le_bytes)
    }

    pub fn u64(&mut self) -> Result<u64, FormatError> {
        self.array().map(u64::from_le_bytes)
    }

    pub fn block(&mut self) -> Result<&'a [u8], FormatError> {
        let len = self.u32()?;
        self.bytes(len as usize)
    }

    pub fn text(&mut self) -> Result<&'a str, FormatError> {
        str::from_utf8(self.block()?).map_err(|_| FormatError::Damaged)
    }

    pub fn seed(&mut self) -> Result<Seed, FormatError> {
        self.array().map(Seed::new)
    }

    pub fn is_empty(&self) -> bool {
        self.0.is_empty()
    }

    /// Refuses bytes that are left over.
    pub fn end(self) -> Result<(), FormatError> {
        if self.is_empty() { Ok(()) } else { Err(FormatError::Damaged) }
    }
}
