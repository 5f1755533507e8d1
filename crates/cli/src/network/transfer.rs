//! `hushsum send` and `hushsum results`: reports to a service, and its sums back.

use std::path::PathBuf;
use std::process::ExitCode;
use std::time::Duration;

use hushsum_client::parse_duration;
use hushsum_steps::{ResultsOptions, Trust};
use hushsum_table::{Format, Printer};

use crate::outcome::{Outcome, status};
use crate::output::TERMINAL;

/// How to reach the service.
#[derive(Debug, clap::Args)]
struct Connection {
    /// The service's address, like https://sums.example.org
    url: String,
    #[command(flatten)]
    trust: Trust,
    /// How long to keep trying while the service is out of reach or busy
    #[arg(long, value_name = "TIME", default_value = "5s", value_parser = parse_duration)]
    retry_for: Duration,
}

/// Upload reports, enrolments and departures to a service
#[derive(Debug, clap::Args)]
#[command(after_help = "Example:\n  hushsum send http://127.0.0.1:8470 reports/\n\n\
    The exit status is 0 only when everything is stored. Sending the same files again is safe.")]
pub struct SendArgs {
    #[command(flatten)]
    connection: Connection,
    /// Files or folders of reports; - is standard input
    #[arg(required = true, value_name = "FILE")]
    paths: Vec<PathBuf>,
}

pub fn send(SendArgs { connection, paths }: SendArgs) -> Outcome {
    let client = connection.trust.client_without_secret(&connection.url)?.with_patience(connection.retry_for);
    hushsum_steps::send(&client, &paths, TERMINAL)?;
    Ok(ExitCode::SUCCESS)
}

/// Print the rounds that a service has opened
#[derive(Debug, clap::Args)]
#[command(
    after_help = "Example:\n  HUSHSUM_TOKEN=... hushsum results http://127.0.0.1:8470 --format csv\n\n\
    The token comes from HUSHSUM_TOKEN. The exit status is 3 if a round has failed, or still waits after --wait."
)]
pub struct ResultsArgs {
    #[command(flatten)]
    connection: Connection,
    #[command(flatten)]
    options: ResultsOptions,
    /// How to print [default: a table on a terminal, otherwise CSV]
    #[arg(long)]
    format: Option<Format>,
}

pub fn results(ResultsArgs { connection, options, format }: ResultsArgs) -> Outcome {
    let token = std::env::var("HUSHSUM_TOKEN").unwrap_or_default();
    let client =
        connection.trust.client(&connection.url)?.with_token(&token).with_patience(connection.retry_for);
    // The header waits for the first page, so that a refusal prints none.
    let mut printer = None;
    let fetched = hushsum_steps::results(&client, &options, TERMINAL, &mut |page| {
        let printer = match &mut printer {
            Some(printer) => printer,
            None => printer.insert(Printer::stdout(format, &page.columns())?),
        };
        page.cells().try_for_each(|row| printer.row(&row))
    })?;
    printer.map(Printer::finish).transpose()?;
    fetched.explain(TERMINAL);
    Ok(status(fetched.is_complete))
}
