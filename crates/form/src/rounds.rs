//! Which round a person's figures are for, until when it takes them, and whether it has some already.
//!
//! Figures in the wrong round are a wrong result that nobody can see. So a round is taken unasked only if no other
//! is likely to be meant.

use std::collections::BTreeSet;

use hushsum::Plan;
use hushsum_client::api::Reported;
use hushsum_client::rules::Membership;
use jiff::tz::TimeZone;
use jiff::{SignedDuration, Timestamp, ZonedDateTime};
use serde::{Deserialize, Serialize};

/// How many open rounds are offered.
const MOST_OFFERED: usize = 24;

/// One round, as a contributor sees it.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "camelCase")]
pub struct Round {
    /// Its number.
    pub number: u32,
    /// That, with its dates.
    pub name: String,
    /// Whether it may still take figures.
    pub is_open: bool,
    /// Until when, as a sentence.
    pub deadline: String,
    /// Whether figures that were sent can be replaced while it is open.
    pub can_correct: bool,
    /// The digest of this member's report that the service holds, in hex.
    pub code: Option<String>,
}

/// The rounds that matter now.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct Rounds {
    /// Those that are open, and the latest that has closed, in order.
    pub list: Vec<Round>,
    /// The one that figures are for, if that is beyond doubt.
    pub default: Option<u32>,
    /// Otherwise, why there is none.
    pub notice: Option<String>,
}

fn zoned(plan: &Plan, time: Timestamp) -> ZonedDateTime {
    time.to_zoned_datetime(plan.terms().clock.as_ref().map_or(TimeZone::UTC, |clock| clock.zone.clone()))
}

/// A time in words, in the cohort's zone.
pub fn moment(plan: &Plan, milliseconds: i64) -> String {
    let time = zoned(plan, Timestamp::from_millisecond(milliseconds).unwrap_or_default());
    let clock = if time.second() == 0 { "%H:%M" } else { "%H:%M:%S" };
    let zone =
        time.time_zone().iana_name().map_or_else(|| format!("UTC{}", time.strftime("%:z")), String::from);
    format!("{}, {} ({zone})", time.strftime("%-d %b %Y"), time.strftime(clock))
}

/// The last moment before a time. "1 May, 00:00" reads as if all of that day were left.
fn just_before(plan: &Plan, time: Timestamp) -> String {
    let is_midnight = zoned(plan, time).time() == jiff::civil::Time::midnight();
    moment(plan, time.as_millisecond() - if is_midnight { 60_000 } else { 0 })
}

fn name(plan: &Plan, round: u32) -> String {
    let Some((start, end)) = plan.time_of(round).zip(plan.time_of(round + 1)) else {
        return format!("round {round}");
    };
    if [start, end].iter().any(|&time| zoned(plan, time).time() != jiff::civil::Time::midnight()) {
        return format!("round {round}, from {}", moment(plan, start.as_millisecond()));
    }
    let [first, last] = [start, end - SignedDuration::from_secs(1)]
        .map(|it| zoned(plan, it).strftime("%-d %b %Y").to_string());
    if first == last {
        format!("round {round} ({first})")
    } else {
        format!("round {round} ({first} to {last})")
    }
}

/// A member's cohorts, each with the service's record, at one time.
struct Series<'a> {
    cohorts: &'a [(&'a Membership, Reported)],
    now: i64,
}

impl Series<'_> {
    /// The plan and the record of the cohort that a round goes to, if it has begun.
    fn of(&self, round: u32) -> Option<(&Plan, &Reported)> {
        let (membership, record) = self.cohorts.iter().rfind(|(it, _)| it.first_round <= round)?;
        let plan = membership.cohort.plan();
        (plan.rounds().contains(&round) && !self.is_ahead(plan.time_of(round))).then_some((plan, record))
    }

    fn is_ahead(&self, time: Option<Timestamp>) -> bool {
        time.is_some_and(|time| time.as_millisecond() > self.now)
    }

    fn is_in_time(&self, round: u32) -> bool {
        self.of(round).is_some_and(|(plan, _)| self.is_ahead(plan.due(round)))
    }

    fn has_ended(&self, round: u32) -> bool {
        self.of(round)
            .is_some_and(|(plan, _)| plan.time_of(round + 1).is_some_and(|end| !self.is_ahead(Some(end))))
    }

    /// Whether the round before was still due in this one's second half. Its latecomers then arrive while this is due.
    fn follows_closely(&self, round: u32) -> bool {
        let times = || {
            let (before, plan) = (round.checked_sub(1)?, self.of(round)?.0);
            Some(
                [self.of(before)?.0.due(before)?, plan.time_of(round)?, plan.time_of(round + 1)?]
                    .map(Timestamp::as_second),
            )
        };
        times().is_some_and(|[due, start, end]| due - start > end - due)
    }

    fn round(&self, number: u32) -> Option<Round> {
        let (plan, record) = self.of(number)?;
        let (is_open, can_correct) = (!record.settled.contains(&number), plan.keepers_check());
        let what =
            if can_correct { "Figures and corrections are" } else { "Figures cannot be corrected, and are" };
        let deadline = match plan.due(number) {
            _ if !is_open => "It has closed, and takes no more figures or corrections.".into(),
            Some(due) if self.is_ahead(Some(due)) => {
                format!("{what} taken until {}.", just_before(plan, due))
            }
            Some(due) => format!(
                "Its deadline was {}. {what} taken only until it closes, which may be at any moment.",
                just_before(plan, due)
            ),
            None => format!(
                "It has no deadline. {what} taken until it closes, at the latest when everyone has submitted."
            ),
        };
        let code = record.reports.iter().find(|it| it.round == number).map(|it| it.digest.clone());
        Some(Round { number, name: name(plan, number), is_open, deadline, can_correct, code })
    }

    /// The rounds that figures may be meant for, whether or not they are still open.
    fn candidates(&self) -> BTreeSet<u32> {
        let mut rounds = BTreeSet::new();
        for (membership, record) in self.cohorts {
            let (plan, last_settled) = (membership.cohort.plan(), record.settled.iter().copied().max());
            let now = Timestamp::from_millisecond(self.now).unwrap_or_default();
            let latest = match &plan.terms().clock {
                Some(clock) => clock.round_at(now),
                None => Some(last_settled.map_or(membership.first_round, |last| last.saturating_add(1))),
            };
            let latest = latest.map(|round| round.min(plan.rounds().end - 1));
            let earlier = latest.into_iter().flat_map(|latest| (0..=latest).rev()).enumerate();
            let recent =
                earlier.take(MOST_OFFERED).take_while(|&(age, round)| age < 2 || self.is_in_time(round));
            rounds.extend(
                recent.map(|(_, round)| round).chain(record.waiting.iter().copied()).chain(last_settled),
            );
        }
        rounds
    }
}

impl Rounds {
    /// From each of a member's cohorts with [the service's record](Membership::record), and the local time in milliseconds.
    pub fn new(cohorts: &[(&Membership, Reported)], now: i64) -> Rounds {
        let series = Series { cohorts, now };
        let rounds = series.candidates().into_iter().filter_map(|number| series.round(number));
        let (mut open, mut closed): (Vec<_>, Vec<_>) = rounds.partition(|round| round.is_open);
        open.drain(..open.len().saturating_sub(MOST_OFFERED));
        let (closed, first) = (closed.pop(), cohorts.first().map_or(0, |(it, _)| it.first_round));
        let due = Vec::from_iter(
            open.iter().filter(|it| series.has_ended(it.number) && series.is_in_time(it.number)),
        );
        let may_be_late = |due: u32| {
            series.follows_closely(due) || open.iter().any(|it| it.number < due && it.code.is_none())
        };
        let default = match (&due[..], &open[..]) {
            ([only], _) if only.code.is_some() || !may_be_late(only.number) => Some(only.number),
            ([], [only]) if only.number == first || only.code.is_some() || series.has_ended(only.number) => {
                Some(only.number)
            }
            _ => None,
        };
        let was_closed = closed.as_ref().map(|round| format!("The time for {} is over.", round.name));
        let notice = match (was_closed, open.is_empty()) {
            _ if default.is_some() => None,
            (Some(was_closed), true) => Some(was_closed + " No other round is open."),
            (None, true) => Some(not_begun(cohorts.first().map(|(it, _)| it.cohort.plan()), first)),
            (was_closed, false) => Some(
                format!("{} Say which round your figures are for.", was_closed.unwrap_or_default())
                    .trim()
                    .into(),
            ),
        };
        // Without a clock, the next round can be named while this one waits.
        let next = open.last().and_then(|last| series.round(last.number + 1)).filter(|round| round.is_open);
        let mut list: Vec<_> = open.into_iter().chain(next).chain(closed).collect();
        list.sort_by_key(|round| round.number);
        Rounds { list, default, notice }
    }

    /// Any one round, unless it has not begun or is not the member's.
    pub fn named(cohorts: &[(&Membership, Reported)], now: i64, round: u32) -> Option<Round> {
        Series { cohorts, now }.round(round)
    }
}

fn not_begun(plan: Option<&Plan>, first: u32) -> String {
    match plan.and_then(|plan| Some(moment(plan, plan.time_of(first)?.as_millisecond()))) {
        Some(start) => format!("No round is open yet. The first begins on {start}."),
        None => "No round is open.".into(),
    }
}
