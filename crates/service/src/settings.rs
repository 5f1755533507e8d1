//! What an operator chooses.

use std::net::{Ipv4Addr, SocketAddr};
use std::path::PathBuf;
use std::sync::Arc;
use std::time::Duration;

use jiff::Timestamp;
use zeroize::Zeroizing;

/// How a [`Server`](crate::Server) runs.
#[derive(Clone)]
#[non_exhaustive]
pub struct Settings {
    /// The path of a SQLite file, or a `postgres://` URL.
    pub store: String,
    /// Where it listens: by default 127.0.0.1:8470. Port 0 takes any that is free.
    pub listen: SocketAddr,
    /// Its certificate. Without one it speaks plain HTTP.
    pub tls: Option<Tls>,
    /// The token for results, metrics and the dashboard. Without one, the store's first start makes one.
    pub token: Option<Zeroizing<String>>,
    /// How long a round with keepers waits for the missing, once half of its members are in: by default
    /// [as suits the round's length](hushsum::Plan::grace).
    pub grace: Option<Duration>,
    /// How long before its round begins a report is taken: by default a minute.
    pub skew: Duration,
    /// How long after a round opens a retry is still recognised: by default 7 days.
    pub keep_digests: Duration,
    /// How long a round may stay unopened, from its end or its first report, before it is given up and its reports
    /// are deleted: by default 30 days.
    pub expire_after: Duration,
    /// How long a client may take over a handshake, a header or a body, or stay idle: by default 30 seconds.
    pub client_timeout: Duration,
    /// The most connections at once: by default 900, which fits the usual limit of 1,024 open files.
    pub max_connections: u32,
    /// The most bytes of uploads in hand at once: by default 32 MiB.
    pub upload_budget: u32,
    /// Aggregators' journals, whose enrolments and departures are copied into the store at the start. The
    /// keepers cannot fetch those, and must have been given them too. One that is missing from beside its
    /// key is refused, unless the store already has enrolments.
    pub journals: Vec<PathBuf>,
    /// The web pages that may act as members, like `https://app.example.org`, or `file`: by default none.
    pub origins: Vec<String>,
    /// A table of `member,group`, for the cohorts that may have groups. It is read again whenever it changes.
    pub groups: Option<PathBuf>,
    /// Tells the time.
    pub clock: Arc<dyn Fn() -> Timestamp + Send + Sync>,
}

/// A certificate chain and its private key, in PEM files.
#[derive(Clone, Debug)]
pub struct Tls {
    /// The chain, with the server's own certificate first.
    pub certificate: PathBuf,
    /// The key.
    pub key: PathBuf,
}

impl Settings {
    /// The defaults, with this store.
    pub fn new(store: impl Into<String>) -> Settings {
        Settings {
            store: store.into(),
            listen: (Ipv4Addr::LOCALHOST, 8470).into(),
            tls: None,
            token: None,
            grace: None,
            skew: Duration::from_mins(1),
            keep_digests: Duration::from_hours(7 * 24),
            expire_after: Duration::from_hours(30 * 24),
            client_timeout: Duration::from_secs(30),
            max_connections: 900,
            upload_budget: 32 << 20,
            journals: Vec::new(),
            origins: Vec::new(),
            groups: None,
            clock: Arc::new(Timestamp::now),
        }
    }
}

/// Shows neither the token nor the store, whose URL may hold a password.
impl std::fmt::Debug for Settings {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.debug_struct("Settings").field("listen", &self.listen).finish_non_exhaustive()
    }
}
