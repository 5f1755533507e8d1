//! How a step reaches the service.

use std::path::{Path, PathBuf};
use std::time::Duration;

use hushsum::{Cohort, Invitation, Message};
use hushsum_client::{Client, ClientError};
use hushsum_study::Observer;
use hushsum_study::keywords::{self, Keywords};

use crate::error::{Error, Usage};

/// How long a step keeps trying a service that is out of reach.
pub const PATIENCE: Duration = Duration::from_secs(5);

/// Which certificates a client believes.
#[derive(Clone, Debug, Default, clap::Args, Keywords)]
pub struct Trust {
    /// Trust this PEM certificate, in place of the public authorities
    #[arg(long, value_name = "FILE", env = "HUSHSUM_CA")]
    pub ca: Option<PathBuf>,
}

impl Trust {
    /// A client for a party with a token or a credential, which tries each request once.
    pub fn client(&self, url: &str) -> Result<Client, ClientError> {
        self.apply(Client::confidential(url)?)
    }

    /// The same, for a party that sends neither, and so may use plain HTTP.
    pub fn client_without_secret(&self, url: &str) -> Result<Client, ClientError> {
        self.apply(Client::new(url)?)
    }

    fn apply(&self, client: Client) -> Result<Client, ClientError> {
        self.ca.iter().try_fold(client, |client, certificate| client.with_authority(certificate))
    }

    /// A client for handing in notices, if a service is named.
    pub(crate) fn for_notices(&self, server: Option<&str>) -> Result<Option<Client>, ClientError> {
        server.map(|url| Ok(self.client_without_secret(url)?.with_patience(PATIENCE))).transpose()
    }

    /// The service that an owner names, or else the one in the invitation beside its cohort, with its address.
    pub(crate) fn for_owner(
        &self,
        server: Option<&str>,
        cohort: &Path,
    ) -> Result<Option<(Client, String)>, ClientError> {
        let beside = || {
            let line = std::fs::read_to_string(cohort.with_file_name("invitation")).ok()?;
            line.parse::<Invitation>().ok()?.service().map(String::from)
        };
        let url = server.map(String::from).or_else(beside);
        url.map(|url| Ok((self.client(&url)?, url))).transpose()
    }
}

/// The cohort in a file, or else the service's cohort that the invitation names.
pub fn fetch_cohort(
    file: Option<&Path>,
    client: Option<&Client>,
    invitation: Option<&Invitation>,
) -> Result<Cohort, Error> {
    match (file, client.zip(invitation)) {
        (Some(file), _) => Ok(Cohort::load(file)?),
        (None, Some((client, invitation))) => Ok(client.cohort(invitation.cohort())?),
        (None, None) => Err(Usage::Missing("the cohort's file, or --server with --invitation").into()),
    }
}

/// Has the service store an enrolment or a departure.
pub fn hand_in(client: &Client, notice: Message, observer: &dyn Observer) -> Result<(), Error> {
    let noun = notice.noun();
    if let Some(refusal) = client.send(&[notice])?.refused.first() {
        return Err(Error::NoticeRefused(refusal.to_string()));
    }
    observer.note(format_args!("the service has the {noun}, and passes it on to the keepers"));
    Ok(())
}
