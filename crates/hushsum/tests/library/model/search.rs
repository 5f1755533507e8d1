//! Looks for a run in which two requests for one round both get all their answers.
//!
//! Keepers share no state and exchange no message, and the aggregator may send anything at any time. So a run of
//! the whole is any run of each keeper, interleaved in any way, and its states are all combinations of theirs.

use super::keeper::{Asked, Order, State, Step, reachable};

pub struct World {
    pub keepers: u32,
    /// Each of two sets of reports, with each panel. The sets differ in member 1's.
    pub requests: Vec<(usize, Vec<u32>)>,
}

pub struct Run {
    pub complete: [Asked; 2],
    /// What each keeper goes through. A colluder has no trace: it answers anything.
    pub traces: Vec<Option<Vec<Step>>>,
}

fn sets_of(size: u32, keepers: u32) -> impl Iterator<Item = Vec<u32>> {
    let keepers_in = move |bits: u32| (1..=keepers).filter(|keeper| bits >> (keeper - 1) & 1 == 1).collect();
    (0..1u32 << keepers).filter(move |bits| bits.count_ones() == size).map(keepers_in)
}

impl World {
    pub fn new(threshold: u32, keepers: u32) -> World {
        let with_panels = |set| sets_of(threshold, keepers).map(move |panel| (set, panel));
        World { keepers, requests: (0..2).flat_map(with_panels).collect() }
    }

    /// The requests whose panels have this keeper. It turns the others away before it looks at its journal.
    pub fn asked_of(&self, keeper: u32) -> Vec<Asked> {
        (0..self.requests.len()).filter(|&asked| self.requests[asked].1.contains(&keeper)).collect()
    }

    /// It tries requests for different sets first.
    pub fn two_complete(&self, colluding: u32, order: Order) -> Option<Run> {
        let states: Vec<_> =
            (1..=self.keepers).map(|keeper| reachable(&self.asked_of(keeper), order)).collect();
        let run = |colluders: &[u32], complete: [Asked; 2]| {
            let trace = |(keeper, states): (u32, &Vec<_>)| {
                if colluders.contains(&keeper) {
                    return Some(None);
                }
                let needed = complete.into_iter().filter(|&asked| self.requests[asked].1.contains(&keeper));
                let has_sent_them = |(state, _): &&(State, Vec<Step>)| {
                    needed.clone().all(|asked| state.sent.contains(&asked))
                };
                states.iter().find(has_sent_them).map(|(_, trace)| Some(trace.clone()))
            };
            Some(Run { complete, traces: (1..).zip(&states).map(trace).collect::<Option<_>>()? })
        };
        let count = self.requests.len();
        let mut pairs: Vec<_> = (0..count).flat_map(|a| (a + 1..count).map(move |b| [a, b])).collect();
        pairs.sort_by_key(|&[a, b]| self.requests[a].0 == self.requests[b].0);
        pairs.into_iter().find_map(|pair| sets_of(colluding, self.keepers).find_map(|them| run(&them, pair)))
    }
}
