//! Every step of the model, on a real aggregator with its journal on disk, and real keepers.
//!
//! Neither the backup nor the sums that have opened change what a party does. So a step is taken once from all states
//! that differ only in those.

use std::collections::{HashMap, HashSet};
use std::fs;
use std::path::PathBuf;

use hushsum::intake::Added;
use hushsum::plan::SchemeName;
use hushsum::wire::Request;
use hushsum::{Aggregator, Journal, Keeper, Report, Tally};
use tempfile::tempdir;

use super::{Ask, Disk, STEPS, Sent, State, Step};
use crate::cast::aggregator;
use crate::series::{Link, terms};

const PANEL: [u32; 3] = [1, 2, 3];
const SECOND_MEMBER: i64 = 8;

fn value(sent: Sent) -> i64 {
    1 << sent as u32
}

fn acting(state: &State) -> State {
    State { backup: None, opened: Default::default(), ..state.clone() }
}

/// The aggregator's journal and memory.
#[derive(Clone)]
struct Process {
    journal: Vec<u8>,
    tally: Tally,
    out: Option<Request>,
}

struct Replay {
    link: Link,
    path: PathBuf,
    /// Member 1's, and then member 2's.
    reports: [Report; 5],
    /// The panel, by the request that it has promised its round to.
    panels: HashMap<Option<Ask>, [Keeper; 3]>,
}

impl Replay {
    fn load(&self, journal: &[u8]) -> Aggregator {
        // Some file systems flush a file that is written over, which is slow.
        fs::remove_file(&self.path).unwrap();
        fs::write(&self.path, journal).unwrap();
        aggregator(&self.link.cohort, Journal::at(&self.path))
    }

    fn start(&self, journal: &[u8]) -> Process {
        let mut tally = self.load(journal).tally(0).unwrap();
        tally.add(&self.reports[4]).unwrap();
        Process { journal: journal.into(), tally, out: None }
    }

    /// Whether the parties take a step, which the model says leads to the state `after`.
    fn take(&mut self, real: &mut Process, step: Step, state: &State, after: &State) -> bool {
        match step {
            Step::Send(sent) => {
                matches!(real.tally.add(&self.reports[sent as usize]), Ok(Added::New | Added::Replaced))
            }
            Step::Close => {
                let Ok(request) = self.load(&real.journal).close(&mut real.tally, Some(&PANEL)) else {
                    return false;
                };
                self.check_request(&request, after.out.unwrap().0);
                (real.journal, real.out) = (fs::read(&self.path).unwrap(), Some(request));
                true
            }
            Step::Answer => {
                let Some(request) = &real.out else { return false };
                let fresh = || PANEL.map(|keeper| self.link.keeper(keeper, Journal::in_memory()));
                let mut panel = self.panels.remove(&state.promised).unwrap_or_else(fresh);
                let answers: Result<Vec<_>, _> = panel.iter_mut().map(|it| it.answer(request)).collect();
                self.panels.insert(after.promised, panel);
                answers.map(|answers| answers.into_iter().for_each(|it| real.tally.add_answer(it))).is_ok()
            }
            Step::Open => {
                let Ok(opened) = self.load(&real.journal).open(&real.tally) else { return false };
                let Some((Ask::Last(counted), _)) = state.out else { panic!("{state:?} opens") };
                assert_eq!(opened.sums, [(SECOND_MEMBER + counted.map_or(0, value)).into()], "{state:?}");
                true
            }
            Step::Crash | Step::Restore => {
                *real = self.start(&real.journal);
                true
            }
            Step::BackUp => true,
        }
    }

    fn check_request(&self, request: &Request, ask: Ask) {
        let named = match ask {
            Ask::Recheck => vec![Sent::Lie as usize],
            Ask::Check(sent) | Ask::Last(sent) => {
                sent.map(|sent| sent as usize).into_iter().chain([4]).collect()
            }
        };
        let nonces: Vec<_> = named.into_iter().map(|at| self.reports[at].stamp().unwrap().nonce).collect();
        assert_eq!((request.is_last(), request.nonces().unwrap()), (matches!(ask, Ask::Last(_)), nonces));
    }
}

pub(super) fn check(states: &[State]) {
    let (link, folder) =
        (Link::new("round", &terms(SchemeName::Pads, 0..1), [1, 2, 3, 4], None), tempdir().unwrap());
    let (mut member, path) = (link.member(1), folder.path().join("journal"));
    let reports = [
        member.report(0, value(Sent::First)),
        link.member(1).report(0, value(Sent::Forgetful)),
        member.correct(0, value(Sent::Correction)),
        link.member(1).lie(0, 1),
        link.member(2).report(0, SECOND_MEMBER),
    ];
    link.aggregator(Journal::at(&path));
    let mut journals: HashMap<Disk, _> = HashMap::from([(None, fs::read(&path).unwrap())]);
    let mut replay = Replay { link, path, reports: reports.map(Result::unwrap), panels: HashMap::new() };
    let mut processes = HashMap::from([(State::default(), replay.start(&journals[&None]))]);
    let mut taken = HashSet::new();
    for (state, step) in states.iter().flat_map(|state| STEPS.map(|step| (state, step))) {
        let model = state.after(step, None);
        let after = model.as_ref().unwrap_or(state);
        let is_restart = matches!(step, Step::Crash | Step::Restore);
        if !taken.insert((acting(if is_restart { after } else { state }), step)) {
            continue;
        }
        let mut real = processes[&acting(state)].clone();
        if step == Step::Restore {
            real.journal.clone_from(&journals[&state.backup]);
        }
        assert_eq!(replay.take(&mut real, step, state, after), model.is_some(), "{step:?} from {state:?}");
        journals.entry(after.disk).or_insert_with(|| real.journal.clone());
        processes.entry(acting(after)).or_insert(real);
    }
    assert!(processes.len() > 200, "{}", processes.len());
}
