//! Any t of k keepers, with the noise from either side.

use hushsum::aggregator::{Candidate, choose_panel};
use hushsum::plan::{NoiseFrom, SchemeName};
use hushsum::wire::MemberSet;
use hushsum::{Journal, Terms};

use crate::cast::{Cast, aggregator, answered, enrolments, exact, keepers, refused};

fn any(threshold: u32, of: u32, colluding: Option<u32>, noise_from: NoiseFrom) -> Terms {
    let mut terms = exact(5, keepers(of, if noise_from == NoiseFrom::Keepers { 1 } else { 3 }));
    let keepers = terms.keepers_mut().unwrap();
    (keepers.threshold, keepers.colluding, keepers.noise_from) = (Some(threshold), colluding, noise_from);
    terms.rounds = 40;
    terms
}

fn panels(threshold: u32, of: u32) -> impl Iterator<Item = Vec<u32>> {
    let keepers_in = move |bits: u32| (1..=of).filter(|keeper| bits >> (keeper - 1) & 1 == 1).collect();
    (0..1u32 << of).filter(move |bits| bits.count_ones() == threshold).map(keepers_in)
}

#[test]
fn every_panel_opens_the_sum_of_every_set() {
    for (threshold, of, colluding) in
        [(2, 2, None), (2, 3, None), (3, 3, Some(1)), (3, 4, None), (5, 7, None)]
    {
        for (noise_from, scheme) in [
            (NoiseFrom::Keepers, SchemeName::Pads),
            (NoiseFrom::Members, SchemeName::Rlwe),
            (NoiseFrom::Keepers, SchemeName::Rlwe),
            (NoiseFrom::Keepers, SchemeName::Ristretto),
        ] {
            let mut terms = any(threshold, of, colluding, noise_from);
            terms.scheme = Some(scheme);
            let mut cast = Cast::new(&terms);
            for (round, panel) in (0..).zip(panels(threshold, of)) {
                let present: Vec<u32> =
                    (1..=5).filter(|member| (member + round) % (3 + round % 4) != 0).collect();
                let reports = cast.powers(round, present.clone());
                let mut tally = cast.tally(&reports);
                let request = cast.last_request(&mut tally, Some(&panel));
                let answers = cast.answers(&request);
                refused(
                    cast.aggregator.open(&answered(&tally, &answers[1..])),
                    "waits for the answer of keeper",
                );
                let expected: i128 = present.iter().map(|member| 1 << (member - 1)).sum();
                assert_eq!(
                    cast.aggregator.open(&answered(&tally, &answers)).unwrap().sums,
                    [expected],
                    "{panel:?}"
                );
            }
        }
    }
}

#[test]
fn terms_that_spell_out_the_defaults_give_the_same_cohort() {
    let (mut plain, spelled) = (exact(5, keepers(3, 3)), any(3, 3, Some(2), NoiseFrom::Members));
    plain.rounds = spelled.rounds;
    let [plain, spelled] = [plain, spelled].map(|terms| Cast::new(&terms));
    assert_eq!((plain.cohort.id(), plain.key_files), (spelled.cohort.id(), spelled.key_files));
}

#[test]
fn a_round_keeps_its_panel() {
    let mut cast = Cast::new(&any(3, 4, None, NoiseFrom::Members));
    let reports = cast.powers(0, 1..=4);
    let mut tally = cast.tally(&reports);
    for wrong in [&[1, 2][..], &[], &[1, 2, 2], &[0, 1, 2], &[1, 2, 5], &[1, 2, 65]] {
        refused(cast.aggregator.close(&mut tally, Some(wrong)), "a panel is 3 different keepers");
    }
    let request = cast.last_request(&mut tally, Some(&[4, 2, 3, 1]));
    assert_eq!(cast.aggregator.close(&mut tally, Some(&[1, 2, 3, 4])).unwrap(), request);
    assert_eq!(cast.aggregator.close(&mut tally, None).unwrap(), request);
    refused(cast.aggregator.close(&mut tally, Some(&[1, 2, 3])), "was closed with the panel k2, k3, k4");
    refused(cast.keepers[0].answer(&request), "is for other keepers");
    let answers = cast.answers(&request);

    // An aggregator with no record of the round opens it from the answers, and cannot have it answered again.
    let mut forgetful = aggregator(&cast.cohort, Journal::in_memory());
    forgetful.register().unwrap().enrol(&enrolments(&cast.cohort, 5)).unwrap();
    assert_eq!(forgetful.open(&answered(&tally, &answers)).unwrap().sums, [15]);
    let second = forgetful.ask(&mut tally, Some(&[1, 2, 3])).unwrap();
    refused(cast.keepers[1].answer(&second), "already answered");
}

#[test]
fn a_panel_passes_over_keepers_that_lack_a_member_and_prefers_those_that_have_said() {
    let plan = any(3, 4, None, NoiseFrom::Keepers).plan().unwrap();
    let (all, fewer) = (MemberSet::up_to(5), MemberSet::up_to(4));
    let panel = |accepted: [Option<&MemberSet>; 4]| {
        let present: Vec<_> =
            (1..).zip(accepted).map(|(keeper, accepted)| Candidate { keeper, accepted }).collect();
        choose_panel(&plan, &all, &present)
    };
    assert_eq!(panel([None; 4]), Some(vec![1, 2, 3]));
    assert_eq!(panel([None, None, Some(&all), Some(&all)]), Some(vec![1, 3, 4]));
    assert_eq!(panel([Some(&all), Some(&fewer), Some(&all), None]), Some(vec![1, 3, 4]));
    assert_eq!(panel([Some(&all), Some(&fewer), Some(&all), Some(&fewer)]), None);
}

#[test]
fn with_noise_from_keepers_the_size_counts_members_at_one_time() {
    let mut cast = Cast::with(&any(3, 4, None, NoiseFrom::Keepers), "nonce", 300);
    let reports: Vec<_> = [1, 6, 255, 256, 300, 299].map(|member| cast.report(member, 0, 1000)).into();
    refused(cast.aggregator.close(&mut cast.tally(&reports), None), "has room for 5 at one time");
    assert_eq!(cast.sums(&reports[..5]), [5000]);
    let alone = cast.report(300, 1, 7);
    assert_eq!(cast.sums(&[alone]), [7]);
}
