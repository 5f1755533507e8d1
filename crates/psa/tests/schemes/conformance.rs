//! What every scheme must do, under both kinds of time step.

use std::collections::HashSet;

use hushsum_psa::{Parameters, RlweForm, SchemeError, SchemeName, Shape, TimeSteps};

use crate::cohort::{Cohort, ID, parameters, seed, shape};

const BOUND: i128 = 1 << 20;

/// Two parties, whose reports take at least two ciphertexts.
struct Case {
    shape: Shape,
    parameters: Parameters,
    element_len: usize,
}

impl Case {
    fn new(scheme: SchemeName, form: RlweForm, steps: TimeSteps) -> Case {
        let (coordinates, element_len) = match scheme {
            // Round 1 starts in one block and ends in the next.
            SchemeName::Rlwe if form == RlweForm::Fast => (6001, 8),
            SchemeName::Rlwe => (3000, 8),
            SchemeName::Ristretto => (5, 32),
            SchemeName::Pads => (40, 8),
            _ => (100, 512),
        };
        let mut shape = shape(scheme, 2, coordinates, BOUND as u128);
        shape.form = form;
        Case { parameters: parameters(&shape, steps), shape, element_len }
    }

    fn cohort(&self) -> Cohort {
        Cohort::new(&self.shape, &self.parameters, &ID)
    }

    /// The pattern, repeated for all the coordinates.
    fn values(&self, pattern: &[i128]) -> Vec<i128> {
        pattern.iter().copied().cycle().take(self.shape.coordinates).collect()
    }
}

fn sums_open_up_to_the_bound(case: &Case) {
    let cohort = case.cohort();
    let first = cohort.encrypt(0, 1, &case.values(&[BOUND, -BOUND, -7, BOUND, 1]));
    let second = cohort.encrypt(1, 1, &case.values(&[0, 0, 3, -BOUND, BOUND - 1]));
    assert_eq!(Ok(first.len()), case.shape.payload_len());
    assert_eq!(cohort.open(1, &[first, second]), Ok(case.values(&[BOUND, -BOUND, -4, 0, BOUND])));
}

fn sums_just_beyond_the_bound_do_not_open(case: &Case) {
    for sign in [1, -1] {
        let rows = [case.values(&[0, sign * BOUND]), case.values(&[0, sign])];
        assert_eq!(case.cohort().total(&rows), Err(SchemeError::DoesNotOpen));
    }
}

fn a_wrong_set_round_or_key_does_not_open(case: &Case) {
    let (cohort, values) = (case.cohort(), case.values(&[1]));
    let [a, b, late] = [(0, 0), (1, 0), (1, 1)].map(|(party, round)| cohort.encrypt(party, round, &values));
    for set in [&[][..], &[&a], &[&a, &a], &[&a, &b, &b], &[&a, &late]] {
        assert_eq!(cohort.open(0, set), Err(SchemeError::DoesNotOpen));
    }
    assert_eq!(cohort.open(1, &[&a, &b]), Err(SchemeError::DoesNotOpen));
    for key in [cohort.key(0), cohort.suite.zero_key()] {
        assert_eq!(
            cohort.suite.decryptor(&key).decrypt(0, &cohort.sum(&[&a, &b])),
            Err(SchemeError::DoesNotOpen)
        );
    }
}

/// An encryption of zero is the mask. The last bytes of each are compared, which no error reaches.
fn no_two_coordinates_rounds_parties_or_cohorts_share_a_mask(case: &Case) {
    let (cohort, other) = (case.cohort(), Cohort::new(&case.shape, &case.parameters, &[2; 32]));
    let mut seen = HashSet::from([vec![0; 6]]);
    for (cohort, party, round) in
        [(&cohort, 0, 0), (&cohort, 0, 1), (&cohort, 0, 2), (&cohort, 1, 0), (&other, 0, 0)]
    {
        for mask in cohort.encrypt(party, round, &case.values(&[0])).chunks(case.element_len) {
            assert!(seen.insert(mask[case.element_len - 6..].to_vec()));
        }
    }
    assert!(seen.len() > 10);
}

fn a_retry_gives_the_same_bytes_in_any_order(case: &Case) {
    let (cohort, values) = (case.cohort(), case.values(&[5, -5]));
    let mut encryptor = cohort.suite.encryptor(&cohort.key(0), &seed("error", 0));
    let mut payload = vec![0xaa; cohort.suite.payload_len()];
    for round in [2, 0, 0, 1] {
        encryptor.encrypt(round, &values, &mut payload).unwrap();
        assert_eq!(payload, case.cohort().encrypt(0, round, &values));
    }
}

/// Party 1 acts as a keeper does: it encrypts zero under minus the seeds that it shares with the others.
fn keys_of_either_sign_merge_and_survive_export(case: &Case) {
    let cohort = case.cohort();
    let (mut member, mut keeper, mut aggregator) =
        (cohort.key(0), cohort.suite.zero_key(), cohort.suite.zero_key());
    member.merge(&cohort.key(1));
    keeper.subtract(&seed("key", 1));
    aggregator.subtract(&seed("key", 0));
    let [member, keeper, aggregator] =
        [member, keeper, aggregator].map(|key| cohort.suite.import_key(&key.export()).unwrap());
    let sum = cohort.sum(&[
        cohort.encrypt_under(&member, 0, 2, &case.values(&[-9, 9])),
        cohort.encrypt_under(&keeper, 1, 2, &case.values(&[0])),
    ]);
    assert_eq!(cohort.suite.decryptor(&aggregator).decrypt(2, &sum), Ok(case.values(&[-9, 9])));
    for bytes in [&[][..], &member.export()[1..], &[&member.export()[..], &[0]].concat()] {
        assert_eq!(cohort.suite.import_key(bytes).err(), Some(SchemeError::BadKey));
    }
}

fn partial_sums_merge_and_are_payloads(case: &Case) {
    let cohort = case.cohort();
    let [a, b] = [0, 1].map(|party| cohort.encrypt(party, 0, &case.values(&[21])));
    let mut merged = cohort.sum(&[&b]).clone();
    merged.merge(&cohort.sum(&[&a])).unwrap();
    assert_eq!(merged.to_bytes(), cohort.sum(&[&a, &b]).to_bytes());
    assert_eq!(cohort.open(0, &[merged.to_bytes(), cohort.suite.sum().to_bytes()]), Ok(case.values(&[42])));
}

fn a_bad_payload_is_refused_and_changes_nothing(case: &Case) {
    let cohort = case.cohort();
    let good = cohort.encrypt(0, 0, &case.values(&[1]));
    let (mut sum, mut bad, expected) = (cohort.sum(&[&good]), good.clone(), good.len());
    bad[expected - case.element_len..].fill(0xff);
    assert_eq!(sum.add(&bad), Err(SchemeError::BadPayload));
    assert_eq!(sum.add(&good[1..]), Err(SchemeError::WrongPayloadLength { expected, found: expected - 1 }));
    assert_eq!(sum.to_bytes(), good);
}

fn bad_arguments_are_refused_and_write_nothing(case: &Case) {
    let (cohort, zeros) = (case.cohort(), case.values(&[0]));
    let mut encryptor = cohort.suite.encryptor(&cohort.key(0), &seed("error", 0));
    let mut payload = vec![0; cohort.suite.payload_len()];
    let no_round = SchemeError::NoSuchRound { round: 3, rounds: 3 };
    assert_eq!(encryptor.encrypt(3, &zeros, &mut payload), Err(no_round.clone()));
    assert_eq!(cohort.suite.decryptor(&cohort.key(0)).decrypt(3, &cohort.suite.sum()), Err(no_round));
    for value in [BOUND + 1, -BOUND - 1, 1 << 64, i128::MAX, i128::MIN] {
        let refusal = encryptor.encrypt(0, &case.values(&[0, value]), &mut payload);
        assert_eq!(refusal, Err(SchemeError::ValueOutOfRange { bound: BOUND as u128 }));
    }
    assert!(matches!(
        encryptor.encrypt(0, &zeros[1..], &mut payload),
        Err(SchemeError::WrongValueCount { .. })
    ));
    assert!(matches!(
        encryptor.encrypt(0, &zeros, &mut payload[1..]),
        Err(SchemeError::WrongPayloadLength { .. })
    ));
    assert!(payload.iter().all(|&byte| byte == 0));
}

fn another_cohorts_keys_and_sums_are_refused(case: &Case) {
    let (suite, other) = (case.cohort().suite, Cohort::new(&case.shape, &case.parameters, &[2; 32]));
    let mut encryptor = suite.encryptor(&other.key(0), &seed("error", 0));
    let refusals = [
        encryptor.encrypt(0, &case.values(&[0]), &mut vec![0; suite.payload_len()]).err(),
        suite.sum().merge(&other.suite.sum()).err(),
        suite.decryptor(&other.key(0)).decrypt(0, &suite.sum()).err(),
        suite.decryptor(&suite.zero_key()).decrypt(0, &other.suite.sum()).err(),
    ];
    assert_eq!(refusals, [const { Some(SchemeError::OtherCohort) }; 4]);
    assert_eq!(suite.sum().merge(&case.cohort().suite.sum()), Ok(()));
}

macro_rules! conformance {
    ($($module:ident: $scheme:ident, $form:ident, $steps:ident;)*) => {$(
        mod $module {
            use super::*;

            static CASE: std::sync::LazyLock<Case> =
                std::sync::LazyLock::new(|| Case::new(SchemeName::$scheme, RlweForm::$form, TimeSteps::$steps));

            conformance!(
                sums_open_up_to_the_bound,
                sums_just_beyond_the_bound_do_not_open,
                a_wrong_set_round_or_key_does_not_open,
                no_two_coordinates_rounds_parties_or_cohorts_share_a_mask,
                a_retry_gives_the_same_bytes_in_any_order,
                keys_of_either_sign_merge_and_survive_export,
                partial_sums_merge_and_are_payloads,
                a_bad_payload_is_refused_and_changes_nothing,
                bad_arguments_are_refused_and_write_nothing,
                another_cohorts_keys_and_sums_are_refused
            );
        }
    )*};
    ($($test:ident),*) => {$(
        #[test]
        fn $test() {
            super::$test(&CASE);
        }
    )*};
}

conformance! {
    pads_hashed: Pads, Original, Hashed;
    rlwe_hashed: Rlwe, Original, Hashed;
    rlwe_listed: Rlwe, Original, Listed;
    fast_rlwe_hashed: Rlwe, Fast, Hashed;
    fast_rlwe_listed: Rlwe, Fast, Listed;
    ristretto_hashed: Ristretto, Original, Hashed;
    ristretto_listed: Ristretto, Original, Listed;
    joye_libert_hashed: JoyeLibert, Original, Hashed;
    joye_libert_listed: JoyeLibert, Original, Listed;
}
