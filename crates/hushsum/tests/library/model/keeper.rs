//! One honest keeper in one round, step by step, with every state that requests and crashes can bring it to.

use std::collections::{BTreeSet, HashSet};

/// A last request's place in the list of all that the aggregator can sign.
pub type Asked = usize;

/// When the answer may leave.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Order {
    /// Check, write, sync, send: what the library does.
    Sound,
    SendBeforeSync,
    /// A retry that finds its record takes it to be on disk.
    RetryWithoutSync,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Step {
    /// With `pads`, it is asked to check reports. It answers at once, whatever its journal says, and records nothing.
    Numbers,
    /// A last request arrives, and is checked against the journal.
    Check(Asked),
    Write,
    Sync,
    Send,
    /// The process dies, and the system keeps what it wrote.
    Kill,
    /// What was not synced is lost.
    PowerCut,
    /// The system writes its cache out unasked.
    Flush,
    Restart,
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
pub enum Phase {
    #[default]
    Idle,
    Checked(Asked),
    Written(Asked),
    Sendable(Asked),
    Down,
}

#[derive(Clone, Debug, Default, PartialEq, Eq, Hash)]
pub struct State {
    pub phase: Phase,
    /// The round's record as a process reads it, and as it would outlast a power cut.
    pub volatile: Option<Asked>,
    pub durable: Option<Asked>,
    /// The requests whose answers have left.
    pub sent: BTreeSet<Asked>,
}

impl State {
    /// The state after a step, if it can be taken.
    pub fn after(&self, step: Step, order: Order) -> Option<State> {
        let mut next = self.clone();
        match (step, self.phase) {
            (Step::Check(asked), Phase::Idle) => {
                next.phase = match self.volatile {
                    None => Phase::Checked(asked),
                    Some(promised) if promised != asked => Phase::Idle,
                    Some(_) if order == Order::RetryWithoutSync => Phase::Sendable(asked),
                    Some(_) => Phase::Written(asked),
                }
            }
            (Step::Numbers, Phase::Idle) => {}
            (Step::Write, Phase::Checked(asked)) => {
                (next.phase, next.volatile) = (Phase::Written(asked), Some(asked))
            }
            (Step::Sync, Phase::Written(asked)) => {
                (next.phase, next.durable) = (Phase::Sendable(asked), self.volatile)
            }
            (Step::Send, Phase::Written(asked)) if order == Order::SendBeforeSync => {
                next.sent.insert(asked);
            }
            (Step::Send, Phase::Sendable(asked)) => {
                next.sent.insert(asked);
                next.phase = Phase::Idle;
            }
            (Step::Kill, _) => next.phase = Phase::Down,
            (Step::PowerCut, _) => (next.phase, next.volatile) = (Phase::Down, self.durable),
            (Step::Flush, _) => next.durable = self.volatile,
            (Step::Restart, Phase::Down) => next.phase = Phase::Idle,
            _ => return None,
        }
        Some(next)
    }
}

pub fn steps(requests: &[Asked]) -> Vec<Step> {
    let others = [
        Step::Numbers,
        Step::Write,
        Step::Sync,
        Step::Send,
        Step::Kill,
        Step::PowerCut,
        Step::Flush,
        Step::Restart,
    ];
    requests.iter().copied().map(Step::Check).chain(others).collect()
}

/// Every state of a keeper that is on these requests' panels, each with a shortest way to it.
///
/// The search does not go on from a state with two answers out, which is already a failure.
pub fn reachable(requests: &[Asked], order: Order) -> Vec<(State, Vec<Step>)> {
    let (mut found, mut seen) = (vec![(State::default(), Vec::new())], HashSet::from([State::default()]));
    let (steps, mut at) = (steps(requests), 0);
    while let Some((state, trace)) = found.get(at).cloned() {
        for &step in steps.iter().filter(|_| state.sent.len() < 2) {
            if let Some(next) = state.after(step, order).filter(|next| seen.insert(next.clone())) {
                found.push((next, [&trace[..], &[step]].concat()));
            }
        }
        at += 1;
    }
    found
}
