//! `admit --list`: the owner sees who has submitted in a round, and who has not.

use std::collections::{BTreeMap, HashSet};
use std::path::Path;

use hushsum::{Cohort, Identity, Journal, Owner};
use hushsum_client::Client;
use hushsum_client::api::{MemberState, RoundStage, Submissions};
use hushsum_study::Observer;
use hushsum_table::{Cell, Tabular, printable_lines};
use jiff::Timestamp;

use crate::admit::{AdmitOptions, owner_of};
use crate::connection::PATIENCE;
use crate::error::{Error, Usage};

/// An admitted member in one round.
pub struct Listed {
    /// Its number in the round's cohort.
    pub number: u32,
    /// Its name, unless it has not enrolled and the owner's record is not at hand.
    pub name: Option<String>,
    /// Where it stands.
    pub state: MemberState,
    /// Whether it has not enrolled, and its invitation has expired.
    pub has_expired: bool,
}

/// What [`list_submissions`] has found.
pub struct Listing {
    /// The round.
    pub round: u32,
    /// Each admitted member, in order.
    pub members: Vec<Listed>,
}

impl Listed {
    fn state_in_words(&self) -> &'static str {
        match self.state {
            MemberState::Submitted => "submitted",
            MemberState::NotSubmitted => "not submitted",
            MemberState::NotEnrolled if self.has_expired => "invitation expired",
            MemberState::NotEnrolled => "not yet enrolled",
            MemberState::Left => "left",
            MemberState::Barred => "barred",
            MemberState::LeftOut => "left out by the check",
            MemberState::Unknown => "no longer known",
        }
    }
}

impl Tabular for Listing {
    fn columns(&self) -> Vec<String> {
        ["number", "member", "state"].map(Into::into).into()
    }

    fn cells(&self) -> Box<dyn Iterator<Item = Vec<Cell>> + '_> {
        Box::new(self.members.iter().map(|it| {
            let name = Cell::text(it.name.as_deref().unwrap_or_default());
            vec![Cell::number(it.number), name, Cell::text(it.state_in_words())]
        }))
    }
}

/// The service's cohorts of one series, in the order in which they take over.
struct Series {
    client: Client,
    /// Each has no record, and serves for its credential.
    owners: Vec<Owner>,
}

impl Series {
    fn new(client: Client, given: &Cohort, identity: &Path) -> Result<Series, Error> {
        let identity = Identity::load(identity)?;
        let earliest = client.earliest_of_series(given)?;
        let mut cohorts = client.reachable_successors(&earliest)?;
        cohorts.insert(0, earliest);
        if cohorts.iter().all(|cohort| cohort.id() != given.id()) {
            cohorts = vec![given.clone()];
        }
        let owners = cohorts.iter().map(|cohort| Owner::new(&identity, cohort, Journal::in_memory()));
        Ok(Series { client, owners: owners.collect::<Result<_, _>>()? })
    }

    /// The cohort and the round that members are submitting to, or else the latest.
    fn current(&self) -> Result<(usize, u32), Error> {
        let mut chosen = (0, self.client.submission_counts(&self.owners[0], None)?);
        for (at, owner) in self.owners.iter().enumerate().skip(1) {
            let (own, next) = (&chosen.1, self.client.submission_counts(owner, None)?);
            let plan = owner.cohort().plan();
            let is_taken_over = match time(&own.begins).zip(plan.time_of(plan.rounds().start)) {
                Some((begins, first)) => first <= begins,
                None => plan.rounds().start <= own.round,
            };
            let is_past = |text| time(text).is_some_and(|time| Some(time) <= own.now.parse().ok());
            let is_in_time = own.stage == RoundStage::Collecting && own.due.is_some() && !is_past(&own.due);
            let has_moved_on = (has_reports(&next) || is_past(&next.ends)) && !is_in_time;
            if has_moved_on || (is_taken_over && (is_past(&next.begins) || !has_reports(own))) {
                chosen = (at, next);
            }
        }
        Ok((chosen.0, chosen.1.round))
    }

    /// The last cohort that has had reports for a round, or else the last that has the round.
    fn holder_of(&self, round: u32) -> Result<usize, Error> {
        let rounds = |at: usize| self.owners[at].cohort().plan().rounds();
        let holders = Vec::from_iter((0..self.owners.len()).rev().filter(|&at| rounds(at).contains(&round)));
        for &at in &holders {
            if holders.len() == 1
                || has_reports(&self.client.submission_counts(&self.owners[at], Some(round))?)
            {
                return Ok(at);
            }
        }
        holders.first().copied().ok_or_else(|| {
            let spans =
                (0..self.owners.len()).map(|at| format!("{} to {}", rounds(at).start, rounds(at).end - 1));
            Error::NotInSeries { round, rounds: spans.collect::<Vec<_>>().join(", and ") }
        })
    }

    /// The names of those who enrolled before a cohort took over, and have not left. They follow it when they next
    /// submit, with no new invitation.
    fn enrolled_before(&self, at: usize) -> Result<HashSet<String>, Error> {
        let mut names = HashSet::new();
        for owner in &self.owners[..at] {
            let last = owner.cohort().plan().rounds().end - 1;
            for member in self.client.submissions(owner, last)?.members {
                match member.name {
                    Some(name) if member.state == MemberState::Left => _ = names.remove(&name),
                    name => names.extend(name),
                }
            }
        }
        Ok(names)
    }
}

fn time(text: &Option<String>) -> Option<Timestamp> {
    text.as_ref()?.parse().ok()
}

fn has_reports(round: &Submissions) -> bool {
    round.submitted > 0 || !matches!(round.stage, RoundStage::NotBegun | RoundStage::Collecting)
}

/// Asks the service where each admitted member stands in a round of the cohort's series. It changes nothing.
pub fn list_submissions(options: &AdmitOptions, observer: &dyn Observer) -> Result<Listing, Error> {
    for (other, is_given) in [
        ("public files", !options.members.is_empty()),
        ("--new", options.new.is_some()),
        ("--expires", options.expires.is_some()),
        ("--form", options.form.is_some()),
        ("--output", options.output.is_some()),
    ] {
        Usage::Conflict("--list", other).when(is_given)?;
    }
    let given = Cohort::load(&options.cohort)?;
    owner_of(&given, &options.owner)?;
    let service = options.trust.for_owner(options.server.as_deref(), &options.cohort)?;
    let (client, _) = service.ok_or(Usage::Missing("the service's address with --server URL"))?;
    let series = Series::new(client.with_patience(PATIENCE), &given, &options.owner)?;
    let (at, round) = match options.round {
        Some(round) => (series.holder_of(round)?, round),
        None => series.current()?,
    };
    let (cohort, mut found) =
        (series.owners[at].cohort(), series.client.submissions(&series.owners[at], round)?);
    let mut members = BTreeMap::new();
    for it in std::mem::take(&mut found.members) {
        members.insert(
            it.number,
            Listed { number: it.number, name: it.name, state: it.state, has_expired: false },
        );
    }
    add_admitted(&mut members, owner_of(cohort, &options.owner)?, &found)?;
    if members.values().any(|it| it.state == MemberState::NotEnrolled) {
        let earlier = series.enrolled_before(at)?;
        for member in members.values_mut().filter(|it| it.state == MemberState::NotEnrolled) {
            if member.name.as_ref().is_some_and(|name| earlier.contains(name)) {
                (member.state, member.has_expired) = (MemberState::NotSubmitted, false);
            }
        }
    }
    let listing = Listing { round, members: members.into_values().collect() };
    observer.note(format_args!("{}", summary(&found, &listing, cohort, cohort.id() != given.id())));
    advise(&listing, options, observer);
    Ok(listing)
}

/// Adds what only the owner's record has: the names and invitations of those who have not enrolled.
fn add_admitted(
    members: &mut BTreeMap<u32, Listed>,
    mut owner: Owner,
    found: &Submissions,
) -> Result<(), Error> {
    // Reading a record that is not there would make one.
    if !owner.journal().is_started() {
        return Ok(());
    }
    let now = found.now.parse().unwrap_or_else(|_| Timestamp::now());
    for (invitation, left) in owner.invitations()? {
        let Some((number, name)) = invitation.member() else { continue };
        let unknown = Listed { number, name: None, state: MemberState::NotEnrolled, has_expired: false };
        let member = members.entry(number).or_insert(unknown);
        member.name.get_or_insert_with(|| name.into());
        if member.state == MemberState::NotEnrolled && left.is_some_and(|from| from <= found.round) {
            member.state = MemberState::Left;
        }
        member.has_expired =
            member.state == MemberState::NotEnrolled && invitation.expires().is_some_and(|time| time <= now);
    }
    Ok(())
}

/// The round, its dates and its deadline, in the cohort's time zone, and the count against the quorum.
fn summary(found: &Submissions, listing: &Listing, cohort: &Cohort, is_another: bool) -> String {
    let local = |text: &Option<String>| {
        let zoned = time(text)?.to_zoned_datetime(cohort.plan().terms().clock.as_ref()?.zone.clone());
        Some(zoned.strftime(if zoned.second() == 0 { "%F %H:%M %Z" } else { "%F %T %Z" }).to_string())
    };
    let of = if is_another { format!(" of cohort {:.16}", cohort.id()) } else { String::new() };
    let dates = local(&found.begins).zip(local(&found.ends)).map(|(from, to)| format!(", {from} to {to}"));
    let due = local(&found.due).map_or_else(|| "no deadline".into(), |due| format!("deadline {due}"));
    let takes_part = |it: &&Listed| !matches!(it.state, MemberState::Left | MemberState::Barred);
    let (submitted, all, quorum) =
        (found.submitted, listing.members.iter().filter(takes_part).count(), found.quorum);
    let count = match found.stage {
        RoundStage::Failed if submitted == 0 => format!("the quorum was {quorum}"),
        _ => format!("{submitted} of {all} submitted, and the quorum is {quorum}"),
    };
    let detail = found.detail.as_deref().and_then(|detail| detail.lines().next()).map(printable_lines);
    let stage = match (found.stage, detail) {
        (RoundStage::NotBegun, _) => "It has not begun".into(),
        (RoundStage::Opened, _) => "It has opened".into(),
        (RoundStage::Failed, detail) => format!("It has failed: {}", detail.unwrap_or_default()),
        (RoundStage::Closed, Some(detail)) => format!("It has closed, and {detail}"),
        (RoundStage::Closed, None) => "It has closed".into(),
        (RoundStage::Collecting, Some(detail)) => format!("It {detail}"),
        (RoundStage::Collecting, None) => "It takes reports".into(),
    };
    format!("round {}{of}{}, {due}\n{count}. {stage}", found.round, dates.unwrap_or_default())
}

fn advise(listing: &Listing, options: &AdmitOptions, observer: &dyn Observer) {
    if listing.members.iter().any(|it| it.has_expired) {
        observer.note(format_args!(
            "`admit --new FILE`, with their names in the file, replaces expired invitations"
        ));
    }
    if listing.members.iter().any(|it| it.state == MemberState::Unknown) {
        observer.note(format_args!(
            "the service forgets who submitted once a round has expired, or has been open for `serve --keep-digests`"
        ));
    }
    if listing.members.iter().any(|it| it.name.is_none()) {
        observer.warn(format_args!(
            "some who have not enrolled are not in the record of admissions, so they have no names here\n\
             help: keep the owner's journals beside {}",
            options.owner.display()
        ));
    }
}
