//! How a command reaches the service.

use std::path::{Path, PathBuf};
use std::time::Duration;

use hushsum::cohort::Role;
use hushsum::wire::CohortId;
use hushsum::{Cohort, Invitation, Message};
use hushsum_client::{Client, ClientError};

use crate::outcome::Failure;
use crate::output;

/// How long a one-off command keeps trying a service that is out of reach.
pub const PATIENCE: &str = "5s";

/// The service that a command is about.
#[derive(Debug, clap::Args)]
pub struct Connection {
    /// The service's address, like https://sums.example.org
    url: String,
    #[command(flatten)]
    trust: Trust,
}

/// Which certificates a client believes.
#[derive(Debug, clap::Args)]
pub struct Trust {
    /// Trust this PEM certificate, in place of the public authorities
    #[arg(long, value_name = "FILE", env = "HUSHSUM_CA")]
    ca: Option<PathBuf>,
}

impl Trust {
    /// A client for a party with a token or a credential, which tries each request once.
    pub fn client(&self, url: &str) -> Result<Client, ClientError> {
        self.apply(Client::confidential(url)?)
    }

    /// The same, for a command that sends neither, and so may use plain HTTP.
    fn client_without_secret(&self, url: &str) -> Result<Client, ClientError> {
        self.apply(Client::new(url)?)
    }

    fn apply(&self, client: Client) -> Result<Client, ClientError> {
        self.ca.iter().try_fold(client, |client, certificate| client.with_authority(certificate))
    }
}

impl Connection {
    /// A client for a command that sends no token and no credential. It tries each request once.
    pub fn client(&self) -> Result<Client, ClientError> {
        self.trust.client_without_secret(&self.url)
    }

    /// The same, for a command that sends one.
    pub fn client_with_secret(&self) -> Result<Client, ClientError> {
        self.trust.client(&self.url)
    }
}

/// For an owner, whose cohort may be served.
#[derive(Debug, clap::Args)]
pub struct OwnerServer {
    /// The service's address, which invitations then hold [default: the one in the invitation beside the cohort]
    #[arg(long, value_name = "URL")]
    server: Option<String>,
    #[command(flatten)]
    trust: Trust,
}

impl OwnerServer {
    /// The service of the cohort in this file, with its address, if it has one.
    pub fn of(&self, cohort: &Path) -> Result<Option<(Client, String)>, ClientError> {
        let beside = || {
            let line = std::fs::read_to_string(cohort.with_file_name("invitation")).ok()?;
            line.parse::<Invitation>().ok()?.service().map(String::from)
        };
        let url = self.server.clone().or_else(beside);
        url.map(|url| Ok((self.trust.client(&url)?, url))).transpose()
    }
}

/// For a command that works on files, and can use a service instead.
#[derive(Debug, clap::Args)]
pub struct ServerArgs {
    /// Fetch the cohort from this service, and hand the enrolment or the departure in there
    #[arg(long, value_name = "URL")]
    server: Option<String>,
    #[command(flatten)]
    trust: Trust,
}

impl ServerArgs {
    /// What a party that has just joined through the service does next.
    pub fn next_step(&self, role: Role, key: &Path) -> Option<String> {
        let (url, key) = (self.server.as_ref()?, output::typed(key));
        match role {
            Role::Member => Some(format!("report with\n  hushsum member {url} --key {key} VALUES")),
            Role::Keeper(_) => Some(format!("answer the service with\n  hushsum keeper {url} --key {key}")),
            _ => None,
        }
    }

    /// A client of the service, if one was named.
    pub fn client(&self) -> Result<Option<Client>, ClientError> {
        let client = self.server.as_deref().map(|url| self.trust.client_without_secret(url)).transpose()?;
        Ok(client.map(|client| client.with_patience(Duration::from_secs(5))))
    }
}

/// The cohort in a file, or else the service's cohort with this fingerprint.
pub fn fetch_cohort(
    file: Option<&PathBuf>,
    client: Option<&Client>,
    id: Option<&CohortId>,
) -> Result<Cohort, Failure> {
    match (file, client.zip(id)) {
        (None, Some((client, id))) => Ok(client.cohort(id)?),
        (file, _) => Ok(Cohort::load(file.cloned().unwrap_or_default())?),
    }
}

/// Has the service store an enrolment or a departure.
pub fn hand_in(client: &Client, notice: Message) -> Result<(), Failure> {
    let noun = notice.noun();
    if let Some(refusal) = client.send(&[notice])?.refused.first() {
        return Err(refusal.to_string().into());
    }
    output::note(format_args!("the service has the {noun}, and passes it on to the keepers"));
    Ok(())
}
