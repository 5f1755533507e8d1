//! Where a table's bytes come from.

use std::collections::HashMap;
use std::fmt;
use std::fs::File;
use std::io::{self, Read};
use std::path::{Path, PathBuf};

use crate::cell::composed;
use crate::error::Fault;

/// A file to read. Its format is told from its content, never from its name.
#[derive(Clone)]
pub struct Source {
    name: String,
    place: Place,
}

#[derive(Clone)]
enum Place {
    Path(PathBuf),
    Stdin,
    Memory(Vec<u8>),
}

impl Source {
    /// The file at a path, or standard input for `-`.
    pub fn path(path: impl Into<PathBuf>) -> Source {
        let path = path.into();
        if path == Path::new("-") {
            return Source { name: "stdin".to_owned(), place: Place::Stdin };
        }
        Source { name: path.display().to_string(), place: Place::Path(path) }
    }

    /// A file that is already in memory, with a name for messages and for its member.
    pub fn bytes(name: impl Into<String>, bytes: Vec<u8>) -> Source {
        Source { name: name.into(), place: Place::Memory(bytes) }
    }

    pub(crate) fn name(&self) -> &str {
        &self.name
    }

    /// The file's bytes, and their number if it is known.
    pub(crate) fn open(&self) -> Result<(Box<dyn Read + '_>, u64), Fault> {
        Ok(match &self.place {
            Place::Memory(bytes) => (Box::new(bytes.as_slice()), bytes.len() as u64),
            Place::Stdin => (Box::new(io::stdin().lock()), 0),
            Place::Path(path) => {
                let file = File::open(path).map_err(Fault::Io)?;
                let size = file.metadata().map_or(0, |metadata| metadata.len());
                (Box::new(file), size)
            }
        })
    }

    /// The file's name without its folder and its endings.
    fn stem(&self) -> &str {
        let mut path = Path::new(&self.name);
        let ends =
            |path: &Path, ending: &str| path.extension().is_some_and(|own| own.eq_ignore_ascii_case(ending));
        if ends(path, "gz") || ends(path, "zip") && ends(&path.with_extension(""), "csv") {
            path = Path::new(path.file_stem().unwrap_or_default());
        }
        path.file_stem().and_then(|stem| stem.to_str()).unwrap_or(&self.name)
    }
}

impl fmt::Debug for Source {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_tuple("Source").field(&self.name).finish()
    }
}

/// The member that each file stands for: its stem, or its whole path if another file has that stem too.
pub(crate) fn member_names(sources: &[Source]) -> Vec<String> {
    let mut owners = HashMap::new();
    for source in sources {
        let owner = owners.entry(source.stem()).or_insert(Some(source.name()));
        *owner = owner.filter(|&name| name == source.name());
    }
    let name = |source: &Source| {
        composed(if owners[source.stem()].is_some() { source.stem() } else { source.name() }).into_owned()
    };
    sources.iter().map(name).collect()
}
