//! Masks for the rounds ahead are the masks that the key itself gives.

use hushsum_psa::{RlweForm, SchemeError, SchemeName, Shape};

use crate::cohort::{Cohort, seed, shape};

fn cohort(form: RlweForm, rounds: u32, coordinates: usize) -> Cohort {
    let mut shape = Shape::new(SchemeName::Rlwe, 2, rounds, coordinates, 1 << 40);
    shape.form = form;
    Cohort::hashed(&shape)
}

#[test]
fn runs_of_every_length_hold_the_keys_own_masks() {
    for (form, coordinates) in [(RlweForm::Fast, 1), (RlweForm::Fast, 2), (RlweForm::Original, 2)] {
        let (cohort, values) = (cohort(form, 9000, coordinates), vec![5; coordinates]);
        let encryptor = |key| cohort.suite.encryptor(&key, &seed("error", 0));
        let mut encryptors = [cohort.key(0), cohort.suite.zero_key()].map(encryptor);
        for (slots, round) in (2..=13).flat_map(|bits| [0, 2732, 8996].map(|round| (1 << bits, round))) {
            let lookahead = cohort.suite.lookahead(round, 8 * slots + 7).unwrap();
            assert_eq!(lookahead.run_bytes(), 8 * slots.min(4096));
            let (run, rounds) = (lookahead.masks(&cohort.key(0)).unwrap(), lookahead.rounds());
            assert!(rounds.contains(&round) && rounds.end <= 9000);
            for round in rounds.clone() {
                let [masked, bare] = encryptors.each_mut().map(|encryptor| {
                    let mut payload = vec![0; cohort.suite.payload_len()];
                    encryptor.encrypt(round, &values, &mut payload).map(|()| payload).unwrap()
                });
                let mut sum = cohort.sum(&[bare]);
                sum.add_masks(&run, round).unwrap();
                assert_eq!(sum.to_bytes(), masked, "{form:?}, {slots} slots, round {round}");
            }
            let round = rounds.end;
            assert_eq!(cohort.suite.sum().add_masks(&run, round), Err(SchemeError::NotAhead { round }));
        }
    }
}

#[test]
fn there_is_none_for_a_round_that_no_run_holds() {
    let suite = cohort(RlweForm::Fast, 10, 2).suite;
    for (round, bytes) in [(0, 0), (0, 31), (1, 32), (10, 1 << 20)] {
        assert!(suite.lookahead(round, bytes).is_none(), "{round} {bytes}");
    }
    assert!(Cohort::hashed(&shape(SchemeName::Ristretto, 2, 2, 9)).suite.lookahead(0, 1 << 20).is_none());
}

#[test]
fn another_cohorts_keys_and_runs_are_refused() {
    let [own, other] = [RlweForm::Fast, RlweForm::Original].map(|form| cohort(form, 10, 1));
    let lookahead = own.suite.lookahead(0, 1000).unwrap();
    assert_eq!(lookahead.masks(&other.key(0)).err(), Some(SchemeError::OtherCohort));
    let run = lookahead.masks(&own.key(0)).unwrap();
    assert_eq!(other.suite.sum().add_masks(&run, 0), Err(SchemeError::OtherCohort));
}
