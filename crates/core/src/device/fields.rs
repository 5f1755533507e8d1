//! Reads a key's bytes in order. Whatever is missing is damage.

use super::error::DeviceError;

pub(super) struct Fields<'a>(pub &'a [u8]);

impl<'a> Fields<'a> {
    pub fn take<const N: usize>(&mut self) -> Result<&'a [u8; N], DeviceError> {
        let (field, rest) = self.0.split_first_chunk().ok_or(DeviceError::DamagedKey)?;
        self.0 = rest;
        Ok(field)
    }

    /// A count, and then so many items.
    pub fn list<const N: usize>(&mut self) -> Result<&'a [[u8; N]], DeviceError> {
        let count = self.u32()? as usize;
        let items = self.0.as_chunks().0.get(..count).ok_or(DeviceError::DamagedKey)?;
        self.0 = &self.0[count * N..];
        Ok(items)
    }

    pub fn flag(&mut self) -> Result<bool, DeviceError> {
        match self.take()? {
            [0] => Ok(false),
            [1] => Ok(true),
            _ => Err(DeviceError::DamagedKey),
        }
    }

    pub fn u32(&mut self) -> Result<u32, DeviceError> {
        self.take().copied().map(u32::from_le_bytes)
    }

    pub fn u64(&mut self) -> Result<u64, DeviceError> {
        self.take().copied().map(u64::from_le_bytes)
    }

    pub fn i64(&mut self) -> Result<i64, DeviceError> {
        self.u64().map(u64::cast_signed)
    }
}
