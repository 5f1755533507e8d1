//! Types that are kept in files of their own.

/// Gives a type with `to_bytes` and `from_bytes` the methods `save` and `load`.
macro_rules! stored_as_file {
    (secret $name:ident $(, $origin:ident)?) => {
        $crate::disk::stored_as_file!($name, secret, "Writes a new file that only its owner can read." $(, $origin)?);
    };
    (public $name:ident) => {
        $crate::disk::stored_as_file!($name, public, "Writes a new file, which holds no secret.");
    };
    ($name:ident, $create:ident, $doc:literal $(, $origin:ident)?) => {
        #[cfg(feature = "files")]
        impl $name {
            #[doc = $doc]
            pub fn save(&self, path: impl AsRef<std::path::Path>) -> Result<(), $crate::error::FileError> {
                $crate::disk::NewFile::$create(path)?.holding(self.to_bytes().as_ref())?.create()
            }

            /// Reads and checks what [`save`](Self::save) wrote.
            pub fn load(path: impl AsRef<std::path::Path>) -> Result<$name, $crate::error::FileError> {
                let path = path.as_ref();
                let loaded = $name::from_bytes(&$crate::disk::read_file(path)?).map_err($crate::error::FileError::at(path))?;
                $(let loaded = $name { $origin: $crate::disk::Origin(path.canonicalize().ok()), ..loaded };)?
                Ok(loaded)
            }
        }
    };
}
pub(crate) use stored_as_file;
