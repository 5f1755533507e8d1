//! Every step of the model, on a real keeper with its journals on disk.
//!
//! A step reads and writes only the journals of the cohorts that it names. So each is taken once from each state of
//! those, and one file is kept for each state of each cohort.

use std::collections::{HashMap, HashSet};
use std::fs;

use hushsum::budget::Unfollowed;
use hushsum::plan::SchemeName;
use tempfile::tempdir;

use super::keeper::{Journal, Keeper, Place, Step};
use super::{ROUNDS, Shape, toll};
use crate::series::{Link, terms};

const END: u32 = 10;

pub fn check(scene: &[Shape], name: u32) {
    let mut links: Vec<Link> = Vec::new();
    for (place, shape) in scene.iter().enumerate() {
        let terms = terms(SchemeName::Pads, shape.start..END);
        links.push(Link::new(&place.to_string(), &terms, shape.keepers, links.first()));
    }
    check_members(scene, &links);
    check_keeper(&Keeper { name, scene, off: None }, &links);
}

fn check_members(scene: &[Shape], links: &[Link]) {
    for (from, to) in (0..scene.len()).flat_map(|from| (0..scene.len()).map(move |to| (from, to))) {
        let needs_vouchers = match links[from].cohort.check_successor(&links[to].cohort, &[]) {
            Ok(()) => Some(false),
            Err(Unfollowed::Unvouched { .. }) => Some(true),
            Err(_) => None,
        };
        assert_eq!(needs_vouchers, toll(scene, from, to, None).map(|toll| toll.is_some()), "{from} to {to}");
    }
}

fn check_keeper(model: &Keeper<'_>, links: &[Link]) {
    let (folder, name) = (tempdir().unwrap(), model.name);
    let path = |place: Place| folder.path().join(place.to_string());
    let (mut files, mut requests, mut taken) = (HashMap::new(), HashMap::new(), HashSet::new());
    for (place, link) in links.iter().enumerate().filter(|(_, link)| link.keepers.contains(&name)) {
        link.keeper(name, hushsum::Journal::at(path(place)));
        files.insert((place, Journal::default()), fs::read(path(place)).unwrap());
        let rounds = model.scene[place].start..ROUNDS;
        requests.extend(rounds.map(|round| ((place, round), link.request(round, name))));
    }
    for (state, step) in
        model.reachable().iter().flat_map(|it| model.steps(it).into_iter().map(move |step| (it, step)))
    {
        let places = match step {
            Step::HandOver(own, next) | Step::TakeOver(own, next) => vec![own, next],
            Step::Start(own) | Step::Vouch(own, _) | Step::Answer(own, _) => vec![own],
        };
        if !taken.insert((step, places.iter().map(|&place| state[place]).collect::<Vec<_>>())) {
            continue;
        }
        let load = |&place: &Place| {
            // Some file systems flush a file that is written over, which is slow.
            fs::remove_file(path(place)).unwrap();
            fs::write(path(place), &files[&(place, state[place])]).unwrap();
            hushsum::Keeper::new(links[place].key(name), hushsum::Journal::at(path(place))).unwrap().unpaced()
        };
        let mut real: Vec<_> = places.iter().map(load).collect();
        let is_taken = match (step, &mut real[..]) {
            (Step::Start(_), [own]) => own.take_over([]).is_ok(),
            (Step::Answer(place, round), [own]) => own.answer(&requests[&(place, round)]).is_ok(),
            (Step::Vouch(_, next), [own]) => own.vouch(&links[next].cohort).is_ok(),
            (_, [own, next]) => next.take_over([own]).is_ok(),
            _ => unreachable!(),
        };
        let after = model.after(*state, step);
        assert_eq!(is_taken, after.is_some(), "{step:?} from {state:?}");
        let after = after.unwrap_or(*state);
        // The crash loses what the successor's journal was given.
        let written = if matches!(step, Step::HandOver(..)) { 1 } else { places.len() };
        for (&place, real) in places.iter().zip(&real).take(written) {
            let start = after[place].begun.unwrap_or(0).max(model.scene[place].start);
            assert_eq!(real.rounds(), start..after[place].retired.unwrap_or(END), "{step:?} from {state:?}");
            files.entry((place, after[place])).or_insert_with(|| fs::read(path(place)).unwrap());
        }
    }
    assert!(taken.len() > 300, "{}", taken.len());
}
