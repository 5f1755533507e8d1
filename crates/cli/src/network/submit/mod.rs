//! `hushsum submit`: a contributor's one command.

mod error;
mod receipts;
mod show;

use std::fs::File;
use std::io::Read;
use std::path::{Path, PathBuf};
use std::process::ExitCode;

use hushsum::disk::NewFile;
use hushsum::error::FileError;
use hushsum::member::MemberError;
use hushsum::wire::CohortId;
use hushsum::{Cohort, Ticket};
use hushsum_client::agent::{default_folder, is_enrolled};
use hushsum_client::{Client, RemoteMember};
use hushsum_form::{Entry, Form, Mark, Review, Round, Rounds};
use hushsum_readings::DecimalMark;
use hushsum_steps::Trust;
use hushsum_steps::files::typed;
use jiff::Timestamp;

use self::error::{Stop, explained};
use self::receipts::Receipts;
use super::consent::Joining;
use super::error::Fault;
use super::invited;
use crate::outcome::{Failure, Outcome};
use crate::output::{self, TERMINAL};

/// As a contributor to a survey, check a table of figures and send it
#[derive(Debug, clap::Args)]
#[command(after_help = "Examples:\n  \
    hushsum submit acme.invitation --template figures.csv\n  \
    hushsum submit acme.invitation figures.csv\n\n\
    It says who learns what, shows the figures that will count, asks, enrols, sends, and prints a receipt.\n\
    Run again, it says what stands, and offers to correct it.")]
pub struct Args {
    /// Your invitation: its file, its line or its link
    invitation: String,
    /// A CSV file or a workbook, with a row for each record or with totals. Without it, nothing is sent
    table: Option<PathBuf>,
    /// Only write an empty table to fill in
    #[arg(long, value_name = "FILE.csv", conflicts_with = "table")]
    template: Option<PathBuf>,
    /// The round that the figures are for [default: the one that is due, if that is beyond doubt]
    #[arg(long)]
    round: Option<u32>,
    /// Replace the figures that you sent before, while their round is open
    #[arg(long, requires = "table")]
    correct: bool,
    /// Send without asking. For totals, this gives your word that every record in them is in range
    #[arg(long, short)]
    yes: bool,
    /// Records that are out of range are right: count each as the range's nearest end
    #[arg(long, help_heading = "Table")]
    clamp: bool,
    /// The decimal mark, where the table does not show how to read 1,234
    #[arg(long, value_name = "point|comma", help_heading = "Table")]
    decimal: Option<DecimalMark>,
    /// The sheet of a workbook, by name or number
    #[arg(long, help_heading = "Table")]
    sheet: Option<String>,
    #[command(flatten, next_help_heading = "Membership")]
    joining: Joining,
    #[command(flatten)]
    trust: Trust,
}

pub fn run(args: &Args) -> Outcome {
    let line = invited::line(&args.invitation)?.ok_or(Stop::NoInvitation)?;
    let ticket: Ticket = line.parse().map_err(|_| Fault::NoTicket)?;
    let (number, name) = ticket.invitation().member().ok_or(Fault::NoTicket)?;
    let (id, name) = (*ticket.invitation().cohort(), name.to_owned());
    let client = args.trust.client(invited::service(ticket.invitation())?)?;
    if let Some(path) = &args.template {
        return write_template(&client.cohort(&id).map_err(explained)?, path);
    }
    let table = args.table.as_deref().map(|path| read(path).map(|bytes| (path, bytes))).transpose()?;
    let folder = args.joining.dir.clone().map_or_else(|| default_folder(&id, number), Ok)?;
    let is_new = !is_enrolled(&folder, &id);
    let previewed = match &table {
        _ if !is_new => None,
        None => return introduce(&client, &id, &name),
        Some((path, bytes)) => Some(preview(args, &client, &id, &name, (path, bytes))?),
    };

    let member =
        RemoteMember::from_ticket(ticket, &folder, client, args.joining.consent()).map_err(explained)?;
    if is_new {
        output::note(format_args!(
            "enrolled. Keep {}: you need it to correct, and for later rounds",
            typed(&folder)
        ));
    }
    let receipts = Receipts::new(&member, &folder);
    receipts.catch_up()?;
    let round = choose_round(args, &member, &receipts)?;
    let (cohort, standing) = (member.cohort_of(round.number), receipts.standing(&round));
    if previewed.is_none() {
        show::heading(&cohort, &name, Some(&round))?;
    }
    let Some((path, bytes)) = table else {
        show::standing(&round, standing.as_ref())?;
        return Ok(ExitCode::SUCCESS);
    };
    if round.code.is_some() {
        show::standing(&round, standing.as_ref())?;
    }

    let entry = check(args, &Form::new(cohort.plan())?, path, &bytes);
    if standing.zip(entry.as_ref().ok()).is_some_and(|(it, entry)| it.review.digest == entry.review.digest) {
        output::note(format_args!("{} has the same figures, so nothing was sent", typed(path)));
        return Ok(ExitCode::SUCCESS);
    }
    if !round.is_open {
        return Err(Stop::Closed(round.name).into());
    }
    let entry = entry?;
    if round.code.is_some() && !round.can_correct {
        return Err(Stop::Final.into());
    }
    if previewed != Some((*cohort.id(), entry.review.digest.clone())) || round.code.is_some() {
        if round.code.is_none() {
            show::terms(&cohort)?;
        }
        show::review(&entry.review, round.code.is_some())?;
    }
    agree(args, &round, &entry.review)?;
    make_report(&member, &round, &entry)?;
    let (round, receipt) = receipts.send(round.number, entry.review)?;
    show::receipt(&round, &receipt)?;
    Ok(ExitCode::SUCCESS)
}

/// Shows the terms and the figures before the invitation is used up, and gives that cohort and the figures' digest.
fn preview(
    args: &Args,
    client: &Client,
    id: &CohortId,
    name: &str,
    (path, bytes): (&Path, &[u8]),
) -> Result<(CohortId, String), Failure> {
    let first = client.cohort(id).map_err(explained)?;
    args.joining.consent().check(&first)?;
    show::heading(&first, name, None)?;
    let checked = |cohort: &Cohort| Ok::<_, Failure>(check(args, &Form::new(cohort.plan())?, path, bytes)?);
    // A successor may have a wider range. It is checked before it is followed, and the table then again.
    let later = || client.successors(&first).ok()?.iter().find_map(|successor| checked(successor).ok());
    let entry = checked(&first).or_else(|fault| later().ok_or(fault))?;
    show::terms(&first)?;
    show::review(&entry.review, false)?;
    if !args.yes {
        ask("Join from this computer? Your invitation then serves nowhere else.", Stop::Unasked)?;
    }
    Ok((*id, entry.review.digest))
}

/// Says what the invitation is to, and leaves it unused.
fn introduce(client: &Client, id: &CohortId, name: &str) -> Outcome {
    let cohort = client.cohort(id).map_err(explained)?;
    show::heading(&cohort, name, None)?;
    show::terms(&cohort)?;
    show::columns(&Form::new(cohort.plan())?)?;
    output::note("nothing has been submitted from this computer");
    output::next("run this again with your table, or with --template figures.csv for an empty one");
    Ok(ExitCode::SUCCESS)
}

fn write_template(cohort: &Cohort, path: &Path) -> Outcome {
    if path
        .extension()
        .is_some_and(|it| ["xlsx", "xls", "ods"].iter().any(|known| it.eq_ignore_ascii_case(known)))
    {
        return Err(Stop::TemplateName.into());
    }
    if path.exists() {
        return Err(Stop::TemplateExists(typed(path)).into());
    }
    let form = Form::new(cohort.plan())?;
    NewFile::secret(path)?.holding(form.template().as_bytes())?.replace()?;
    show::columns(&form)?;
    output::next(format_args!("fill in {}, and run this again with it in place of --template", typed(path)));
    Ok(ExitCode::SUCCESS)
}

/// A table's bytes, or enough of them to show that it is too large.
fn read(path: &Path) -> Result<Vec<u8>, FileError> {
    let mut bytes = Vec::new();
    let read =
        File::open(path).and_then(|file| file.take(Form::MOST_BYTES as u64 + 1).read_to_end(&mut bytes));
    read.map(|_| bytes).map_err(FileError::at(path))
}

/// Without a table, any round that has something to show will do.
fn choose_round(args: &Args, member: &RemoteMember, receipts: &Receipts<'_>) -> Result<Round, Failure> {
    if let Some(number) = args.round {
        return receipts.round(number)?.ok_or_else(|| Stop::NoSuchRound(number).into());
    }
    let records = member.records().map_err(explained)?;
    let records: Vec<_> = records.iter().map(|(membership, record)| (membership, record.clone())).collect();
    let Rounds { list, default, notice } = Rounds::new(&records, Timestamp::now().as_millisecond());
    let open: Vec<_> = list.iter().filter(|round| round.is_open).collect();
    let last = || list.iter().rfind(|round| round.code.is_some()).or(list.last());
    let chosen = list.iter().find(|round| Some(round.number) == default);
    let chosen = chosen.or_else(|| last().filter(|_| open.is_empty() || args.table.is_none()));
    chosen.cloned().ok_or_else(|| Stop::which_round(notice.unwrap_or_default(), &open).into())
}

fn check(args: &Args, form: &Form<'_>, path: &Path, bytes: &[u8]) -> Result<Entry, Stop> {
    let file = path.display().to_string();
    let opened = form.open(&file, bytes.into(), args.sheet.as_deref());
    let mut sheet = opened.map_err(|fault| Stop::table(&file, &Default::default(), &[fault]))?;
    sheet.decimal = args.decimal.map(|it| if it == DecimalMark::Point { Mark::Point } else { Mark::Comma });
    sheet.clamp = args.clamp;
    form.check(&sheet).map_err(|faults| Stop::table(&file, &sheet, &faults))
}

fn ask(question: &str, otherwise: Stop) -> Result<(), Stop> {
    match TERMINAL.ask(&format!("{question} [y/N]")) {
        Some(true) => Ok(()),
        Some(false) => Err(Stop::Declined),
        None => Err(otherwise),
    }
}

/// `--yes` never stands for `--correct`, so that a script cannot replace figures by accident.
fn agree(args: &Args, round: &Round, review: &Review) -> Result<(), Stop> {
    let needs_leave = round.code.is_some() && !args.correct;
    let unasked = || if needs_leave { Stop::Stands } else { Stop::Unasked };
    if review.pledge.is_some() && !args.yes {
        ask("Is that true of every record?", unasked())?;
    }
    match round.code {
        _ if args.yes && !needs_leave => Ok(()),
        Some(_) => {
            ask("Replace the figures that stand with these? That you corrected is not secret.", unasked())
        }
        None => ask(&format!("Send these figures for {}?", round.name), unasked()),
    }
}

fn make_report(member: &RemoteMember, round: &Round, entry: &Entry) -> Result<(), MemberError> {
    let correct = || member.correct(round.number, entry.reading());
    match round.code.is_none().then(|| member.report(round.number, entry.reading())) {
        // The journal may know of an earlier report that the service never took.
        None | Some(Err(MemberError::Uncorrected { .. })) => correct(),
        Some(outcome) => outcome,
    }
}
