//! `hushsum demo`: a service, four keepers and a street of made-up households, in one process.

use std::f64::consts::TAU;
use std::io::{self, Write};
use std::net::SocketAddr;
use std::process::ExitCode;
use std::thread;
use std::time::Duration;

use hushsum::setup::Parties;
use hushsum::units::{Clock, Interval, Quorum};
use hushsum::{
    Decimal, Identity, Journal, Keeper, KeeperTerms, Member, Message, Owner, Privacy, Setup, Statistic,
    Terms, random_seed,
};
use hushsum_client::{Client, RemoteKeeper};
use hushsum_service::{Server, Settings};
use jiff::tz::TimeZone;
use jiff::{SignedDuration, Timestamp};
use rayon::prelude::*;

use super::serve::parse_address;
use crate::outcome::{Failure, Outcome};
use crate::output;

const ROUND_SECONDS: u32 = 2;
/// A day in the made-up street passes in this many rounds.
const ROUNDS_PER_DAY: u32 = 48;
/// The demonstration starts with this many rounds behind it, and then lasts half an hour.
const PAST_ROUNDS: u32 = 80;
const ROUNDS: u32 = PAST_ROUNDS + 1800 / ROUND_SECONDS;

const ROUNDS_BEFORE_DEATH: u32 = 5;
/// One household's meter has been tampered with, and is out of range every so many rounds.
const LIAR: u32 = 7;
const ROUNDS_PER_LIE: u32 = 20;
const POLL: Duration = Duration::from_millis(100);

/// Run a live demonstration with made-up members, and print its dashboard's address
#[derive(Debug, clap::Args)]
#[command(after_help = "Example:\n  hushsum demo\n\nNothing is kept when it stops.")]
pub struct Args {
    /// How many households to make up
    #[arg(long, value_name = "N", default_value_t = 1000, value_parser = clap::value_parser!(u32).range(20..=5000))]
    members: u32,
    /// The address and port [default: any free port on this machine]
    #[arg(long, value_name = "ADDR", default_value = "127.0.0.1:0", hide_default_value = true, value_parser = parse_address)]
    listen: SocketAddr,
}

fn terms(members: u32) -> Result<Terms, Failure> {
    let mut terms = Terms::new(members, ROUNDS, Statistic::Sum("0..1".parse()?), Privacy::Total(10.0));
    let start =
        Timestamp::from_second(Timestamp::now().as_second() - i64::from(PAST_ROUNDS * ROUND_SECONDS))?;
    terms.clock = Some(Clock::new(start, Interval::Seconds(ROUND_SECONDS), TimeZone::UTC));
    terms.label = "Electricity use of made-up households, kWh".into();
    terms.setup = Setup::Keepers(KeeperTerms { quorum: Quorum::Percent(50.into()), ..KeeperTerms::new(4) });
    Ok(terms)
}

/// Runs until Ctrl-C. Every party goes through the real protocol, over HTTP.
pub fn run(args: Args) -> Outcome {
    let party = |name: &str| -> Result<Identity, Failure> { Ok(Identity::new(name, random_seed()?)?) };
    let (owner, aggregator) = (party("owner")?, party("aggregator")?);
    let keepers = [party("north")?, party("east")?, party("south")?, party("west")?];
    let mut parties = Parties::new(aggregator.public());
    parties.keepers = keepers.iter().map(Identity::public).collect();
    let cohort = owner.found(terms(args.members)?.plan()?, &parties, random_seed()?)?;

    let folder = tempfile::tempdir()?;
    let mut settings = Settings::new(folder.path().join("demo.db").to_string_lossy());
    (settings.listen, settings.grace) = (args.listen, Some(Duration::from_secs(3)));
    let mut server =
        Server::start(vec![aggregator.join_as_aggregator(&cohort, &cohort.invitation())?], settings)?;
    server.catch_signals(false)?;
    let client = Client::confidential(&server.url()).map_err(|_| {
        "the made-up keepers reach the service only at this machine's own address\n\
         help: listen on 127.0.0.1:PORT, or on 0.0.0.0:PORT"
    })?;

    output::note(format_args!("enrolling {} made-up households", args.members));
    let households: Vec<Identity> =
        (1..=args.members).map(|number| party(&format!("house {number}"))).collect::<Result<_, _>>()?;
    let public: Vec<_> = households.par_iter().map(Identity::public).collect();
    let invitations = Owner::new(&owner, &cohort, Journal::in_memory())?.admit(&public)?;
    let join = |(identity, invitation): (&Identity, _)| -> Result<(Member, Message), Failure> {
        let member = Member::new(identity.join_as_member(&cohort, invitation)?, Journal::in_memory())?;
        Ok((member, identity.enrolment(&cohort, invitation)?.into()))
    };
    let (members, enrolments): (Vec<_>, Vec<_>) =
        households.par_iter().zip(&invitations).map(join).collect::<Result<_, _>>()?;
    client.send(&enrolments)?;

    for identity in keepers {
        let keeper =
            Keeper::new(identity.join_as_keeper(&cohort, &cohort.invitation())?, Journal::in_memory())?;
        let keeper = RemoteKeeper::new(keeper, client.clone()).polling(POLL);
        thread::spawn(move || keep(keeper));
    }
    thread::spawn(move || report_for_ever(members, &client).map_err(output::warn));

    output::note(format_args!(
        "they report every {ROUND_SECONDS} seconds, a few are always missing, and one lies at times. Any 3 of 4 keepers check a round, open it and add its noise. Ctrl-C stops it"
    ));
    writeln!(io::stdout(), "{}/#token={}", server.url(), server.new_token().unwrap_or_default())?;
    server.wait(&|_| {})?;
    Ok(ExitCode::SUCCESS)
}

/// Answers for ever, except that the first keeper dies after one of the first rounds that the viewer sees close.
fn keep(mut keeper: RemoteKeeper) {
    let is_doomed = keeper.keeper().number() == 1;
    while let Ok(pass) = keeper.pass() {
        if is_doomed && pass.answered.iter().any(|&round| round >= PAST_ROUNDS + ROUNDS_BEFORE_DEATH) {
            return output::note("keeper north has died. The other three carry on, and rounds still open");
        }
        thread::sleep(POLL);
    }
}

fn report_for_ever(mut members: Vec<Member>, client: &Client) -> Result<(), Failure> {
    let (plan, absent) = (members[0].cohort().plan().clone(), (6.0 / members.len() as f64).min(0.02));
    for round in plan.rounds() {
        let due = plan
            .time_of(round)
            .map_or(SignedDuration::ZERO, |begins| Timestamp::now().duration_until(begins));
        thread::sleep(due.try_into().unwrap_or_default());
        let present = members.iter_mut().filter(|member| scatter(member.number(), round / 2, 1) > absent);
        let reports = present.map(|member| match member.number() {
            LIAR if round % ROUNDS_PER_LIE == 0 => Ok(member.lie(round, 1)?.into()),
            number => Ok(member.report(round, usage(number, round))?.into()),
        });
        client.send(&reports.collect::<Result<Vec<Message>, Failure>>()?)?;
    }
    output::note("the cohort's last round is over");
    Ok(())
}

/// A made-up reading: a household's size, times a morning and an evening peak, times chance.
fn usage(member: u32, round: u32) -> Decimal {
    let day = TAU * f64::from(round % ROUNDS_PER_DAY) / f64::from(ROUNDS_PER_DAY);
    let habit = 0.48 - 0.16 * (day - 0.6).cos() - 0.13 * (2.0 * day - 0.4).cos();
    let kwh = habit * (0.5 + scatter(member, 0, 2)) * (0.6 + 0.8 * scatter(member, round, 3));
    Decimal::new((kwh * 1000.0) as i128, -3)
}

/// A number from 0 to 1 that looks random. Nothing secret comes from it.
fn scatter(member: u32, round: u32, purpose: u8) -> f64 {
    use std::hash::{BuildHasher, BuildHasherDefault, DefaultHasher};
    BuildHasherDefault::<DefaultHasher>::default().hash_one((member, round, purpose)) as f64 / u64::MAX as f64
}
