//! `hushsum serve`: the aggregator as a service.

use std::net::{SocketAddr, ToSocketAddrs};
use std::path::PathBuf;
use std::process::ExitCode;
use std::time::Duration;

use hushsum::aggregator::AggregatorKey;
use hushsum_client::{parse_duration, parse_period};
use hushsum_service::{Server, Settings, Tls};

use super::error::Fault;
use super::keyring;
use super::logs::LogArgs;
use crate::outcome::Outcome;
use crate::output;

/// Run the aggregator as an HTTP service, with a dashboard
#[derive(Debug, clap::Args)]
#[command(after_help = "Example:\n  hushsum serve --key street/aggregator.key --store street.db\n\n\
    HUSHSUM_TOKEN sets the token for results, metrics and the dashboard. Without it, the first start makes one.\n\
    SIGHUP makes it read the keys and the certificate again.")]
pub struct Args {
    /// An aggregator's key, or a folder of them named *.key. Give one for each cohort
    #[arg(long, env = "HUSHSUM_KEY", required = true, value_delimiter = ',')]
    key: Vec<PathBuf>,
    /// A SQLite file, which is made if need be, or a postgres:// URL
    #[arg(
        long,
        env = "HUSHSUM_STORE",
        hide_env_values = true,
        value_name = "PATH|URL",
        default_value = "hushsum.db"
    )]
    store: String,
    /// A table of member,group: each group gets results of its own. It is read again whenever it changes
    #[arg(long, env = "HUSHSUM_GROUPS", value_name = "FILE")]
    groups: Option<PathBuf>,
    /// The address and port. Port 0 takes any that is free
    #[arg(long, env = "HUSHSUM_LISTEN", value_name = "ADDR", default_value = "127.0.0.1:8470", value_parser = parse_address)]
    listen: SocketAddr,
    /// Speak HTTPS, with this PEM certificate chain
    #[arg(long, env = "HUSHSUM_TLS_CERT", value_name = "FILE", requires = "tls_key")]
    tls_cert: Option<PathBuf>,
    /// The certificate's PEM private key
    #[arg(long, env = "HUSHSUM_TLS_KEY", value_name = "FILE", requires = "tls_cert")]
    tls_key: Option<PathBuf>,
    /// How long a round with keepers waits for the missing, once half of its members are in
    /// [default: it follows the round's length; 5m for 15m]
    #[arg(long, env = "HUSHSUM_GRACE", value_name = "TIME", value_parser = parse_duration)]
    grace: Option<Duration>,
    /// How long before its round begins a report is taken
    #[arg(long, env = "HUSHSUM_SKEW", value_name = "TIME", default_value = "1m", value_parser = parse_duration)]
    skew: Duration,
    /// How long after a round opens a retry still succeeds
    #[arg(long, env = "HUSHSUM_KEEP_DIGESTS", value_name = "TIME", default_value = "7d", value_parser = parse_duration)]
    keep_digests: Duration,
    /// How long a round may stay unopened before it is given up, and its reports are deleted
    #[arg(long, env = "HUSHSUM_EXPIRE_AFTER", value_name = "TIME", default_value = "30d", value_parser = parse_period)]
    expire_after: Duration,
    /// How long a client may take over a header or a body, or stay idle
    #[arg(long, env = "HUSHSUM_CLIENT_TIMEOUT", value_name = "TIME", default_value = "30s", value_parser = parse_period)]
    client_timeout: Duration,
    /// The most connections at once
    #[arg(long, env = "HUSHSUM_MAX_CONNECTIONS", value_name = "N", default_value = "900")]
    max_connections: std::num::NonZeroU32,
    /// Let members report from the web pages of this origin, like `https://app.example.org`, or `file` for
    /// pages that are opened from a file. Give one for each
    #[arg(long, env = "HUSHSUM_ALLOW_ORIGIN", value_name = "ORIGIN", value_delimiter = ',')]
    allow_origin: Vec<String>,
    #[command(flatten)]
    log: LogArgs,
}

/// Reads `ADDRESS:PORT` or `NAME:PORT`.
pub fn parse_address(text: &str) -> Result<SocketAddr, Fault> {
    text.to_socket_addrs().ok().and_then(|addresses| addresses.min()).ok_or(Fault::Address)
}

/// Serves until Ctrl-C or SIGTERM.
pub fn run(args: Args) -> Outcome {
    let (mut keys, mut settings) = (Vec::new(), Settings::new(args.store));
    for path in &args.key {
        for file in keyring::files(path)? {
            keys.push(AggregatorKey::load(&file)?);
            settings.journals.extend(keyring::journal(&file)?);
        }
    }
    settings.listen = args.listen;
    settings.tls = args.tls_cert.zip(args.tls_key).map(|(certificate, key)| Tls { certificate, key });
    settings.token =
        std::env::var_os("HUSHSUM_TOKEN").map(|token| token.to_string_lossy().into_owned().into());
    (settings.grace, settings.skew, settings.keep_digests) = (args.grace, args.skew, args.keep_digests);
    settings.expire_after = args.expire_after;
    settings.groups = args.groups;
    settings.origins = args.allow_origin;
    (settings.client_timeout, settings.max_connections) = (args.client_timeout, args.max_connections.get());

    args.log.start();
    let exposed = settings.tls.is_none() && !args.listen.ip().is_loopback();
    let cohorts: Vec<String> = keys.iter().map(|key| key.cohort().id().to_string()).collect();
    let mut server = Server::start(keys, settings)?;
    server.catch_signals(true)?;
    if let Some(token) = server.new_token() {
        output::note(format_args!(
            "the token for results, metrics and the dashboard is shown only this once:\n  HUSHSUM_TOKEN={token}"
        ));
    }
    if exposed {
        tracing::warn!(
            "plain HTTP shows the token and the results to the network: use --tls-cert, or a TLS proxy"
        );
    }
    tracing::info!(url = server.url(), cohorts = cohorts.join(","), "listening");
    server.wait(&|server| keyring::reload(server, &args.key))?;
    Ok(ExitCode::SUCCESS)
}
