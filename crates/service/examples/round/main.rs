//! Times whole rounds of checked reports on loopback: the service and four keepers' agents, each in a process of its
//! own, with a tenth of the members missing and one liar in a thousand. Enrolment is cut short, and is not measured.
//!
//! `cargo run --release -p hushsum-service --example round -- [--members N] [--groups N] [--store postgres://...]`

mod fleet;

use std::fs::{self, File};
use std::io::{self, BufRead, BufReader};
use std::path::{Path, PathBuf};
use std::process::{Child, Command, Stdio};
use std::time::{Duration, Instant};
use std::{env, thread};

use clap::Parser;
use hushsum::aggregator::AggregatorKey;
use hushsum::{Message, Messages};
use hushsum_client::api::{Code, RoundResult};
use hushsum_client::{Client, ClientError, KeeperEvent, SeriesKeeper};
use hushsum_service::{Server, Settings};
use hushsum_table::{Cell, Format, Printer};

use fleet::{Conduct, KEEPERS, conduct, key_path, reports_path};

type Result<T> = std::result::Result<T, Box<dyn std::error::Error + Send + Sync>>;

const TOKEN: &str = "benchmark";
const GROUPS: &str = "groups.csv";
const UPLOADERS: usize = 4;
/// That of `hushsum keeper`.
const POLL: Duration = Duration::from_secs(1);
/// The noise passes this with a chance of under one in a billion.
const MAX_NOISE: f64 = 50.0 * 4095.0;

#[derive(Parser)]
struct Args {
    /// The size of the cohort
    #[arg(long, default_value_t = 1_000_000, value_parser = clap::value_parser!(u32).range(1000..))]
    members: u32,
    /// How many rounds to time
    #[arg(long, default_value_t = 3, value_parser = clap::value_parser!(u32).range(1..=100))]
    rounds: u32,
    /// Open each round in this many groups, ten to a parent
    #[arg(long, value_parser = clap::value_parser!(u32).range(1..))]
    groups: Option<u32>,
    /// Leave the first keeper out
    #[arg(long)]
    keeper_down: bool,
    /// Where the keys, the reports and a SQLite store go, until the run ends [default: a temporary folder]
    #[arg(long)]
    folder: Option<PathBuf>,
    /// The URL of an empty PostgreSQL database [default: a new SQLite file]
    #[arg(long)]
    store: Option<String>,
    /// How to print
    #[arg(long)]
    format: Option<Format>,
    /// Be the party with this key, until standard input ends
    #[arg(long, hide = true)]
    key: Option<PathBuf>,
    /// As a keeper, the service's address
    #[arg(long, hide = true)]
    url: Option<String>,
}

/// This program again, as the service or a keeper. It ends with this one.
struct Party(Child);

impl Party {
    /// Gives the line that it prints once it is ready.
    fn start(key: &Path, option: &str, value: &str) -> Result<(Party, String)> {
        let mut command = Command::new(env::current_exe()?);
        command.arg("--key").arg(key).args([option, value]);
        let mut child = command.stdin(Stdio::piped()).stdout(Stdio::piped()).spawn()?;
        let line = BufReader::new(child.stdout.take().ok_or("no pipe")?).lines().next();
        Ok((Party(child), line.ok_or("a party did not start")??))
    }

    /// Its processor time so far in seconds, where Linux tells it.
    fn busy(&self) -> Option<f64> {
        let stat = fs::read_to_string(format!("/proc/{}/stat", self.0.id())).ok()?;
        let ticks = stat.rsplit_once(") ")?.1.split(' ').skip(11).take(2);
        ticks.map(|ticks| Some(ticks.parse::<f64>().ok()? / 100.0)).sum()
    }

    /// Its peak resident memory in MiB, likewise.
    fn peak_memory(&self) -> Option<u64> {
        let status = fs::read_to_string(format!("/proc/{}/status", self.0.id())).ok()?;
        Some(status.split_once("VmHWM:")?.1.split_whitespace().next()?.parse::<u64>().ok()? / 1024)
    }
}

impl Drop for Party {
    fn drop(&mut self) {
        _ = self.0.wait();
    }
}

fn serve(key: &Path, store: String) -> Result<()> {
    let mut settings = Settings::new(store);
    (settings.listen, settings.token) = ("127.0.0.1:0".parse()?, Some(TOKEN.to_owned().into()));
    settings.journals.push(key.with_added_extension("journal"));
    settings.groups = Some(key.with_file_name(GROUPS)).filter(|path| path.exists());
    let server = Server::start(vec![AggregatorKey::load(key)?], settings)?;
    println!("{}", server.url());
    Ok(io::copy(&mut io::stdin(), &mut io::sink()).map(drop)?)
}

fn keep(key: &Path, url: &str) -> Result<()> {
    let mut keeper = SeriesKeeper::from_key(key, Client::confidential(url)?, POLL)?;
    keeper.pass()?;
    println!("ready");
    thread::spawn(move || {
        let error = keeper.run(&mut |event| match event {
            KeeperEvent::Passed(pass) => pass.refusals.iter().for_each(|refusal| eprintln!("{refusal}")),
            KeeperEvent::Retrying(error) => eprintln!("{error}"),
            KeeperEvent::Reached => {}
        });
        eprintln!("{error}");
    });
    Ok(io::copy(&mut io::stdin(), &mut io::sink()).map(drop)?)
}

fn upload(client: &Client, reports: &[Message]) -> Result<()> {
    thread::scope(|scope| {
        let shares = reports.chunks(reports.len().div_ceil(UPLOADERS));
        let senders: Vec<_> = shares.map(|share| scope.spawn(|| client.send(share))).collect();
        for sender in senders {
            if let Some(refusal) = sender.join().map_err(|_| "a sender panicked")??.refused.first() {
                return Err(refusal.to_string().into());
            }
        }
        Ok(())
    })
}

fn wait_for(client: &Client, cohort: &str, round: u32) -> Result<RoundResult> {
    // A page of results costs the service less than saying what a round waits for.
    for look in 1u64.. {
        if let Some(result) = client.results(cohort, round)?.results.pop() {
            return Ok(result);
        }
        if look % 200 == 0
            && let Err(ClientError::Refused(problem)) = client.result(cohort, round)
            && problem.code == Code::RoundFailed
        {
            return Err(problem.detail.into());
        }
        thread::sleep(Duration::from_millis(50));
    }
    Err("the round never opened".into())
}

/// Checks that the result is the honest members' sum, and nobody else's.
fn check(result: &RoundResult, members: u32, groups: Option<u32>) -> Result<()> {
    let honest = (1..=members).filter_map(|member| match conduct(member, result.round) {
        Conduct::Reports(reading) => Some(reading),
        Conduct::Missing | Conduct::Lies => None,
    });
    let (count, sum) = honest.fold((0, 0), |(count, sum), reading| (count + 1, sum + reading));
    let error = result.estimates[0].value.ok_or("no sum")?.to_f64() - sum as f64;
    let is_right = result.members == count && result.sets == groups.unwrap_or(1);
    if is_right && error.abs() < MAX_NOISE * f64::from(result.sets).sqrt() {
        Ok(())
    } else {
        Err("the sum is wrong".into())
    }
}

fn measure(args: &Args) -> Result<()> {
    let scratch = tempfile::tempdir_in(args.folder.clone().unwrap_or_else(env::temp_dir))?;
    let (folder, started) = (scratch.path(), Instant::now());
    fleet::make(folder, args.members, args.rounds)?;
    eprintln!("made up {} members in {:.1?}", args.members, started.elapsed());
    if let Some(groups) = args.groups {
        let group = |member| u64::from(member - 1) * u64::from(groups) / u64::from(args.members);
        let line = |member: u32| format!("m{member},r{}/g{}\n", group(member) / 10, group(member));
        fs::write(
            folder.join(GROUPS),
            String::from("member,group\n") + &(1..=args.members).map(line).collect::<String>(),
        )?;
    }
    let store = args.store.clone().unwrap_or_else(|| folder.join("store.db").to_string_lossy().into());
    let (service, url) = Party::start(&key_path(folder, 0), "--store", &store)?;
    let start_keeper = |number| Ok(Party::start(&key_path(folder, number), "--url", &url)?.0);
    let keepers: Vec<_> =
        (1 + u32::from(args.keeper_down)..=KEEPERS).map(start_keeper).collect::<Result<_>>()?;
    eprintln!("all parties were ready after {:.1?}", started.elapsed());

    let key = AggregatorKey::load(key_path(folder, 0))?;
    let client = Client::new(&url)?.with_token(TOKEN).with_patience(Duration::from_secs(600));
    let (id, mut rows) = (key.cohort().id().to_string(), Vec::new());
    let busy = || [service.busy(), keepers.iter().map(Party::busy).sum()];
    let seconds =
        |seconds: Option<f64>| seconds.map_or(Cell::Empty, |it| Cell::number(format_args!("{it:.2}")));
    for round in 0..args.rounds {
        let reports = Messages::new(File::open(reports_path(folder, round))?);
        let reports: Vec<Message> = reports.map(|report| Ok(report??)).collect::<Result<_>>()?;
        let (before, started) = (busy(), Instant::now());
        upload(&client, &reports)?;
        let uploaded = Instant::now();
        client.close(&key, round..=round)?;
        let result = wait_for(&client, &id, round)?;
        let (opening, after) = (uploaded.elapsed(), busy());
        check(&result, args.members, args.groups)?;
        let spent =
            |party: usize| seconds(after[party].zip(before[party]).map(|(after, before)| after - before));
        rows.push([
            Cell::number(round),
            Cell::number(reports.len()),
            Cell::number(result.members),
            seconds(Some((uploaded - started).as_secs_f64())),
            seconds(Some(opening.as_secs_f64())),
            spent(0),
            spent(1),
        ]);
    }

    let columns =
        ["round", "reports", "counted", "upload_s", "close_to_open_s", "service_cpu_s", "keepers_cpu_s"];
    let mut printer = Printer::stdout(args.format, &columns)?;
    rows.iter().try_for_each(|row| printer.row(row))?;
    printer.finish()?;
    eprintln!("{} liars were named", client.overview(&id)?.liars.map_or(0, |liars| liars.count));
    if let Some((service, keeper)) =
        service.peak_memory().zip(keepers.iter().filter_map(Party::peak_memory).max())
    {
        eprintln!("peak memory, with the start: {service} MiB in the service, and {keeper} MiB in a keeper");
    }
    Ok(())
}

fn main() -> Result<()> {
    let args = Args::parse();
    match (&args.key, &args.url) {
        (None, _) => measure(&args),
        (Some(key), None) => serve(key, args.store.unwrap_or_default()),
        (Some(key), Some(url)) => keep(key, url),
    }
}
