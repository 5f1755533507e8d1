//! A party's own secret, and its public half.

use std::path::PathBuf;

use hushsum::Identity;
use hushsum::identity::PublicIdentity;
use hushsum_study::keywords::{self, Keywords};

use crate::error::Error;
use crate::files;

/// The options of [`identity`].
#[derive(Debug, Default, clap::Args, Keywords)]
pub struct IdentityOptions {
    /// What others will call this party
    pub name: String,
    /// The folder for the two files [default: the current one]
    #[arg(short, long, value_name = "DIR")]
    pub output: Option<PathBuf>,
}

impl IdentityOptions {
    /// Where the secret goes, and where its public half does.
    pub fn files(&self) -> [PathBuf; 2] {
        let folder = self.output.clone().unwrap_or_default();
        ["id", "pub"].map(|extension| folder.join(files::file_name(&self.name, 1, extension)))
    }
}

/// Makes an identity, and writes both its files or neither.
pub fn identity(options: &IdentityOptions) -> Result<PublicIdentity, Error> {
    let identity = Identity::new(&options.name, hushsum::random_seed()?)?;
    let [secret, public] = options.files();
    files::check_unused(&public)?;
    files::make_parent(&secret)?;
    identity.save(&secret)?;
    identity.public().save(&public)?;
    Ok(identity.public())
}
