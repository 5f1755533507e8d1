//! The service under load on loopback, beside two baselines from the same run: its own health route, and
//! bare inserts into the same store.
//!
//! `cargo run --release -p hushsum-service --example load -- --folder DIR [--store postgres://...]`

mod bare;
mod wire;

use std::io::{BufRead, BufReader};
use std::path::{Path, PathBuf};
use std::process::{Child, Command, Stdio};
use std::time::{Duration, Instant};
use std::{env, fs, io};

use clap::Parser;
use hushsum::aggregator::AggregatorKey;
use hushsum::{Dealer, Journal, Member, Privacy, Statistic, Terms};
use hushsum_client::Client;
use hushsum_client::api::MAX_BATCH;
use hushsum_service::{Server, Settings};
use hushsum_table::{Cell, Format, Printer};
use rayon::prelude::*;

type Result<T> = std::result::Result<T, Box<dyn std::error::Error + Send + Sync>>;

const CONNECTIONS: usize = 64;
/// The health route and single reports take turns this often, so that both meet the same machine.
const TURNS: usize = 4;
const TURN: Duration = Duration::from_secs(2);
const TOKEN: &str = "benchmark";

#[derive(Parser)]
struct Args {
    /// Where the made-up reports are kept between runs, and where a SQLite store goes
    #[arg(long)]
    folder: PathBuf,
    /// The URL of an empty PostgreSQL database [default: a new SQLite file]
    #[arg(long)]
    store: Option<String>,
    /// The size of the cohort
    #[arg(long, default_value_t = 1_000_000, value_parser = clap::value_parser!(u32).range(1000..))]
    members: u32,
    /// Connections for batches, and for bare inserts into PostgreSQL. SQLite has one writer
    #[arg(long, default_value = "4")]
    uploaders: std::num::NonZeroUsize,
    /// Make the reports, and measure nothing
    #[arg(long)]
    prepare: bool,
    /// How to print
    #[arg(long)]
    format: Option<Format>,
    /// Be the server, until standard input ends
    #[arg(long, hide = true)]
    serve: bool,
}

/// Some requests or transactions: how many reports they carried, in what time, and how long each took.
#[derive(Default)]
struct Timing {
    items: usize,
    elapsed: Duration,
    latencies: Vec<Duration>,
}

impl Timing {
    fn add(&mut self, other: Timing) {
        self.items += other.items;
        self.elapsed += other.elapsed;
        self.latencies.extend(other.latencies);
    }

    fn rate(&self) -> f64 {
        self.items as f64 / self.elapsed.as_secs_f64()
    }

    fn row(&mut self, case: &str, baseline: Option<f64>) -> [Cell; 6] {
        self.latencies.sort_unstable();
        let millis = |share: f64| {
            self.latencies[((self.latencies.len() - 1) as f64 * share).round() as usize].as_secs_f64() * 1e3
        };
        let fixed = |number: f64| Cell::number(format_args!("{number:.2}"));
        let ratio = baseline.map_or(Cell::Empty, |baseline| fixed(self.rate() / baseline));
        [
            Cell::text(case),
            Cell::number(self.items),
            Cell::number(self.rate().round()),
            ratio,
            fixed(millis(0.5)),
            fixed(millis(0.99)),
        ]
    }
}

fn reading(member: u32) -> i64 {
    (member % 6).into()
}

/// Writes a key, and two rounds of every member's reports.
fn prepare(folder: &Path, members: u32) -> Result<()> {
    let terms = Terms::new(members, 2, Statistic::Sum("0..5".parse()?), Privacy::PerRound(1.0));
    let dealer = Dealer::new(terms.plan()?, hushsum::random_seed()?)?;
    let report = |number| -> Result<_> {
        let mut member =
            Member::new(dealer.member_key(number).ok_or("no such member")?, Journal::in_memory())?;
        Ok([member.report(0, reading(number))?, member.report(1, reading(number))?])
    };
    let reports: Vec<_> = (1..=members).into_par_iter().map(report).collect::<Result<_>>()?;
    fs::create_dir_all(folder)?;
    for round in 0..2 {
        let bytes: Vec<&[u8]> = reports.iter().map(|both| both[round].as_bytes()).collect();
        fs::write(folder.join(format!("{round}.reports")), bytes.concat())?;
    }
    Ok(dealer.aggregator_key().save(folder.join("aggregator.key"))?)
}

fn serve(key: AggregatorKey, store: String) -> Result<()> {
    let mut settings = Settings::new(store);
    (settings.listen, settings.token) = ("127.0.0.1:0".parse()?, Some(TOKEN.to_owned().into()));
    let server = Server::start(vec![key], settings)?;
    println!("{}", server.url());
    Ok(io::copy(&mut io::stdin(), &mut io::sink()).map(drop)?)
}

/// Starts this program again as the server, so that its memory can be told from the clients'.
fn start_server(args: &Args, store: &str) -> Result<(Child, String)> {
    let mut command = Command::new(env::current_exe()?);
    command
        .args(["--serve", "--store", store, "--members", &args.members.to_string(), "--folder"])
        .arg(&args.folder);
    let mut child = command.stdin(Stdio::piped()).stdout(Stdio::piped()).spawn()?;
    let url = BufReader::new(child.stdout.take().ok_or("no pipe")?).lines().next();
    Ok((child, url.ok_or("the server did not start")??))
}

/// The peak resident memory of a process, where Linux tells it.
fn peak_memory(child: &Child) -> Option<String> {
    let status = fs::read_to_string(format!("/proc/{}/status", child.id())).ok()?;
    let kib: u64 = status.split_once("VmHWM:")?.1.split_whitespace().next()?.parse().ok()?;
    Some(format!("{} MiB", kib / 1024))
}

fn main() -> Result<()> {
    let args = Args::parse();
    let folder = args.folder.join(args.members.to_string());
    if !folder.join("aggregator.key").exists() {
        prepare(&folder, args.members)?;
    }
    let key = AggregatorKey::load(folder.join("aggregator.key"))?;
    if args.prepare {
        return Ok(());
    } else if args.serve {
        return serve(key, args.store.unwrap_or_default());
    }
    let scratch = tempfile::tempdir_in(&folder)?;
    let store =
        args.store.clone().unwrap_or_else(|| scratch.path().join("store.db").to_string_lossy().into());
    let (mut server, url) = start_server(&args, &store)?;
    let (len, address) = (key.cohort().plan().report_len(), url.trim_start_matches("http://").parse()?);
    let runtime = tokio::runtime::Builder::new_current_thread().enable_all().build()?;

    // A whole round, in batches, and then its result.
    let round = fs::read(folder.join("0.reports"))?;
    let mut batches = round.chunks(len * MAX_BATCH).map(|batch| wire::upload(batch, len));
    let mut batched =
        runtime.block_on(wire::drive(address, args.uploaders.get(), Duration::MAX, &mut batches))?;
    let (client, sent) =
        (Client::new(&url)?.with_token(TOKEN).with_patience(Duration::from_secs(600)), Instant::now());
    let result = client.result(&key.cohort().id().to_string(), 0)?;
    let (opening, memory) = (sent.elapsed(), peak_memory(&server));
    let truth: i64 = (1..=args.members).map(reading).sum();
    let error = result.estimates[0].value.ok_or("no sum")?.to_f64() - truth as f64;
    if result.members != args.members || error.abs() > 500.0 {
        return Err("the sum is wrong".into());
    }
    let mut inserts = runtime.block_on(bare::insert(&store, &round, len, args.uploaders.get()))?;

    // One report is held back, so that this round stays shut.
    let round = fs::read(folder.join("1.reports"))?;
    let mut reports = round.chunks(len).skip(1).map(|report| wire::upload(report, len));
    let (mut health, mut single) = (Timing::default(), Timing::default());
    for _ in 0..TURNS {
        health.add(runtime.block_on(wire::drive(
            address,
            CONNECTIONS,
            TURN,
            &mut std::iter::repeat_with(wire::health),
        ))?);
        let mut share = reports.by_ref().take(args.members as usize / TURNS);
        single.add(runtime.block_on(wire::drive(address, CONNECTIONS, TURN, &mut share))?);
    }
    drop(server.stdin.take());
    server.wait()?;

    let mut printer =
        Printer::stdout(args.format, &["case", "count", "per_second", "of_baseline", "p50_ms", "p99_ms"])?;
    printer.row(&health.row("health route", None))?;
    printer.row(&single.row("single reports", Some(health.rate())))?;
    printer.row(&inserts.row("bare inserts", None))?;
    printer.row(&batched.row("batched reports", Some(inserts.rate())))?;
    printer.finish()?;
    eprintln!(
        "a round of {} members: taken in within {:.2?}, open {opening:.2?} later; the server's peak memory was {}",
        args.members,
        batched.elapsed,
        memory.as_deref().unwrap_or("not measured")
    );
    Ok(())
}
