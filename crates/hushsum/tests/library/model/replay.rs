//! The model's traces, on real keepers with journals on disk.
//!
//! `Keeper::answer` cannot be stopped halfway. So it runs whole at the check, its answer is held back until the
//! trace sends it, and a crash puts the journal's file back to what the trace would have left.

use std::collections::BTreeMap;
use std::fs;
use std::path::PathBuf;

use hushsum::keeper::KeeperError;
use hushsum::wire::{Answer, Request};
use hushsum::{Journal, Report, Terms};
use tempfile::{TempDir, tempdir};

use super::keeper::{Asked, Order, Phase, State, Step};
use super::search::{Run, World};
use crate::cast::{Cast, answered, enrolments, keeper};

/// What the second set has of member 1, who has reported 1 in the first.
#[derive(Clone, Copy, Debug)]
pub enum Second {
    Nothing,
    /// A correction to 0.
    Correction,
    /// A report of 0, made without the journal.
    Forgotten,
}

pub struct Replay {
    cast: Cast,
    sets: [Vec<Report>; 2],
    requests: Vec<Request>,
    /// With `pads`, the checks that came before those.
    checks: Vec<Request>,
    /// Each keeper's journal, with the enrolments and no answer.
    fresh: Vec<Vec<u8>>,
    journal: PathBuf,
    _folder: TempDir,
}

impl Replay {
    pub fn new(terms: &Terms, world: &World, second: Second) -> Replay {
        let (mut cast, folder) = (Cast::new(terms), tempdir().unwrap());
        let first = cast.powers(0, 1..=4);
        let other = match second {
            Second::Nothing => None,
            Second::Correction => Some(cast.members[0].correct(0, 0).unwrap()),
            Second::Forgotten => Some(cast.twin(1, Journal::in_memory()).report(0, 0).unwrap()),
        };
        let (sets, mut checks) = ([first.clone(), [other.as_slice(), &first[1..]].concat()], Vec::new());
        let mut last_request = |(set, panel): &(usize, Vec<u32>)| {
            let mut tally = cast.tally(&sets[*set]);
            loop {
                let request = cast.aggregator.ask(&mut tally, Some(panel)).unwrap();
                if request.is_last() {
                    return request;
                }
                tally = answered(&tally, &cast.answers(&request));
                checks.push(request);
            }
        };
        let requests = world.requests.iter().map(&mut last_request).collect();
        let notices = enrolments(&cast.cohort, terms.members);
        let enrolled = |number: u32| {
            let path = folder.path().join(number.to_string());
            keeper(&cast.cohort, number, Journal::at(&path)).register().enrol(&notices).unwrap();
            fs::read(path).unwrap()
        };
        let fresh = (1..=world.keepers).map(enrolled).collect();
        Replay {
            cast,
            sets,
            requests,
            checks,
            fresh,
            journal: folder.path().join("journal"),
            _folder: folder,
        }
    }

    /// Checks that a real keeper accepts and refuses just what the model does, and gives the answers that left.
    pub fn trace(&self, number: u32, trace: &[Step], order: Order) -> BTreeMap<Asked, Answer> {
        let start = |bytes: &[u8]| {
            // Some file systems flush a file that is written over, which is slow.
            _ = fs::remove_file(&self.journal);
            fs::write(&self.journal, bytes).unwrap();
            keeper(&self.cast.cohort, number, Journal::at(&self.journal))
        };
        let mut volatile = self.fresh[number as usize - 1].clone();
        let (mut durable, mut real) = (volatile.clone(), start(&volatile));
        let (mut state, mut held, mut sent) = (State::default(), None, BTreeMap::new());
        for &step in trace {
            state = state.after(step, order).unwrap();
            match step {
                Step::Numbers => {
                    let is_asked =
                        |check: &&Request| check.keepers(&self.cast.cohort).unwrap().contains(&number);
                    let before = fs::read(&self.journal).unwrap();
                    self.checks.iter().filter(is_asked).for_each(|check| _ = real.answer(check).unwrap());
                    assert_eq!(fs::read(&self.journal).unwrap(), before, "{trace:?}");
                }
                Step::Check(asked) => match real.answer(&self.requests[asked]) {
                    Ok(answer) => {
                        assert_ne!(state.phase, Phase::Idle, "{trace:?}");
                        assert_eq!(Journal::summary(&self.journal).unwrap().rounds, [0], "{trace:?}");
                        held = Some((asked, answer));
                    }
                    Err(KeeperError::SecondSet { .. }) => assert_eq!(state.phase, Phase::Idle, "{trace:?}"),
                    Err(other) => panic!("{other} in {trace:?}"),
                },
                Step::Write => volatile = fs::read(&self.journal).unwrap(),
                Step::Sync | Step::Flush => durable.clone_from(&volatile),
                Step::Send => {
                    let (asked, answer) = held.clone().unwrap();
                    assert_eq!(*sent.entry(asked).or_insert(answer.clone()), answer, "{trace:?}");
                }
                Step::Kill => {}
                Step::PowerCut => volatile.clone_from(&durable),
                Step::Restart => real = start(&volatile),
            }
        }
        assert!(sent.keys().eq(&state.sent));
        sent
    }

    /// The sums that a run's two requests open, when member m reports 2^(m − 1).
    pub fn sums(&mut self, world: &World, run: &Run, order: Order) -> [i128; 2] {
        let notices = enrolments(&self.cast.cohort, 4);
        run.complete.map(|asked| {
            let request = &self.requests[asked];
            let panel = request.panel().unwrap();
            let mut answers = Vec::new();
            for (number, trace) in (1..).zip(&run.traces) {
                if let Some(trace) = trace {
                    answers.extend(self.trace(number, trace, order).remove(&asked));
                } else if panel.as_ref().is_none_or(|panel| panel.contains(&number)) {
                    let mut colluder = keeper(&self.cast.cohort, number, Journal::in_memory());
                    colluder.register().enrol(&notices).unwrap();
                    answers.push(colluder.answer(request).unwrap());
                }
            }
            let tally = self.cast.tally(&self.sets[world.requests[asked].0]);
            self.cast.aggregator.open(&answered(&tally, &answers)).unwrap().sums[0]
        })
    }
}
