//! One `pads` round at an honest aggregator: whatever arrives, crashes or is restored, one sum opens, of checked reports.
//!
//! Member 2's report is always in. Member 1 sends any of its own at any time, so a tally that is built again after a
//! crash may get them in another order. The panel acts as one here; the model above takes its keepers apart.

mod replay;

use std::collections::{BTreeSet, HashSet};

/// Member 1's reports.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
enum Sent {
    First,
    /// Another value of the same revision, after its journal was lost.
    Forgetful,
    Correction,
    Lie,
}

/// A request, with the report that it names of member 1, if any.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
enum Ask {
    Check(Option<Sent>),
    Recheck,
    Last(Option<Sent>),
}

/// What the aggregator's journal says: the report that the round was frozen with, and the latest request.
type Disk = Option<(Option<Sent>, Ask)>;

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
enum Step {
    Send(Sent),
    Close,
    Answer,
    Open,
    Crash,
    BackUp,
    Restore,
}

const STEPS: [Step; 10] = [
    Step::Send(Sent::First),
    Step::Send(Sent::Forgetful),
    Step::Send(Sent::Correction),
    Step::Send(Sent::Lie),
    Step::Close,
    Step::Answer,
    Step::Open,
    Step::Crash,
    Step::BackUp,
    Step::Restore,
];

/// A defence that a control switches off.
#[derive(Clone, Copy, Debug, PartialEq)]
enum Off {
    /// No report changes between the check and the last request.
    Freezing,
    /// That holds after a crash too.
    FreezingOnDisk,
    /// Another report has another nonce, and the last request's hash covers it.
    Nonces,
    KeepersJournal,
    /// A check does not use the round up.
    FreeChecks,
}

#[derive(Clone, Debug, Default, PartialEq, Eq, Hash)]
struct State {
    disk: Disk,
    backup: Disk,
    /// The report in the tally.
    standing: Option<Sent>,
    /// The request that this process has made last, and whether its answers are in the tally.
    out: Option<(Ask, bool)>,
    /// The request in the keepers' journals.
    promised: Option<Ask>,
    opened: BTreeSet<Option<Sent>>,
}

impl State {
    /// The state after a step, unless a party refuses it.
    fn after(&self, step: Step, off: Option<Off>) -> Option<State> {
        let mut next = self.clone();
        let is_frozen =
            off != Some(Off::Freezing) && (off != Some(Off::FreezingOnDisk) || self.out.is_some());
        match step {
            Step::Send(sent) => {
                let counts = match (self.disk.filter(|_| is_frozen), self.standing) {
                    (Some((frozen, _)), standing) => standing.is_none() && frozen == Some(sent),
                    (None, Some(standing)) => sent == Sent::Correction && standing != sent,
                    (None, None) => true,
                };
                next.standing = counts.then_some(Some(sent))?;
            }
            Step::Close => {
                let (frozen, asked) = self.disk.unwrap_or((self.standing, Ask::Check(self.standing)));
                (self.standing.is_some() || frozen.is_none() || asked == Ask::Last(None)).then_some(())?;
                let is_answered = self.out == Some((asked, true));
                let ask = match asked {
                    Ask::Check(Some(Sent::Lie)) if is_answered => Ask::Recheck,
                    Ask::Check(checked) if is_answered => Ask::Last(checked.and(self.standing)),
                    Ask::Recheck if is_answered => Ask::Last(None),
                    Ask::Last(counted) => Ask::Last(counted.and(self.standing)),
                    same => same,
                };
                (next.disk, next.out) = (Some((frozen, ask)), Some((ask, is_answered && ask == asked)));
            }
            Step::Answer => {
                let (ask, _) = self.out?;
                let hashed = match ask {
                    Ask::Last(Some(_)) if off == Some(Off::Nonces) => Ask::Last(Some(Sent::First)),
                    ask => ask,
                };
                if matches!(ask, Ask::Last(_)) || off == Some(Off::FreeChecks) {
                    (*next.promised.get_or_insert(hashed) == hashed || off == Some(Off::KeepersJournal))
                        .then_some(())?;
                }
                next.out = Some((ask, true));
            }
            Step::Open => {
                let Some((Ask::Last(counted), true)) = self.out else { return None };
                next.opened.insert(counted);
            }
            Step::Crash => (next.standing, next.out) = (None, None),
            Step::BackUp => next.backup = self.disk,
            Step::Restore => (next.disk, next.standing, next.out) = (self.backup, None, None),
        }
        Some(next)
    }

    fn has_opened_twice(&self) -> bool {
        self.opened.len() > 1
    }

    fn has_counted_a_lie(&self) -> bool {
        self.opened.contains(&Some(Sent::Lie))
    }
}

/// Every state that these steps lead to, each after one that leads to it. It does not go on from two sums.
fn reachable(from: &State, steps: &[Step], off: Option<Off>) -> Vec<State> {
    let (mut found, mut seen, mut at) = (vec![from.clone()], HashSet::from([from.clone()]), 0);
    while let Some(state) = found.get(at).cloned() {
        let next =
            steps.iter().filter(|_| !state.has_opened_twice()).filter_map(|&step| state.after(step, off));
        found.extend(next.filter(|next| seen.insert(next.clone())));
        at += 1;
    }
    found
}

#[test]
fn one_sum_opens_and_it_holds_no_lie() {
    let states = reachable(&State::default(), &STEPS, None);
    assert!(!states.iter().any(|state| state.has_opened_twice() || state.has_counted_a_lie()));
    let sums: BTreeSet<_> = states.iter().flat_map(|state| state.opened.clone()).collect();
    assert_eq!(sums, [None, Some(Sent::First), Some(Sent::Forgetful), Some(Sent::Correction)].into());
}

#[test]
fn no_crash_and_no_report_keeps_the_round_shut() {
    let without_restores = &STEPS[..8];
    let can_open = |off| {
        let opens =
            |state: &State| reachable(state, without_restores, off).iter().any(|it| !it.opened.is_empty());
        reachable(&State::default(), without_restores, off).iter().all(opens)
    };
    assert!(can_open(None) && !can_open(Some(Off::FreeChecks)));
}

#[test]
fn a_lie_counts_or_two_sums_open_with_any_defence_off() {
    let reaches =
        |off, fault: fn(&State) -> bool| reachable(&State::default(), &STEPS, Some(off)).iter().any(fault);
    for off in [Off::Freezing, Off::FreezingOnDisk] {
        assert!(reaches(off, State::has_counted_a_lie), "{off:?}");
    }
    for off in [Off::Nonces, Off::KeepersJournal] {
        assert!(reaches(off, State::has_opened_twice), "{off:?}");
    }
}

#[test]
fn real_parties_do_what_the_model_does() {
    replay::check(&reachable(&State::default(), &STEPS, None));
}
