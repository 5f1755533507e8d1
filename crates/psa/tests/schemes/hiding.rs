//! That `rlwe`'s masks and errors are there, and are what they should be. Sums would open without them.
//!
//! Each statistical bound is five standard deviations, or a false-alarm rate of about 10⁻⁶.

use hushsum_psa::{Parameters, RlweForm, SchemeName, Shape};

use crate::cohort::{Cohort, ID};

const Q: u64 = (1 << 62) - (1 << 16) + 1;
/// With the check slot, a report fills one block.
const COORDINATES: usize = 4095;

/// The bound is too wide for two values to share a slot.
fn cohort(form: RlweForm, id: &[u8; 32]) -> Cohort {
    let mut shape = Shape::new(SchemeName::Rlwe, 2, u32::MAX, COORDINATES, 1 << 40);
    shape.form = form;
    Cohort::new(&shape, &Parameters::default(), id)
}

fn words(payload: &[u8]) -> Vec<u64> {
    payload.as_chunks().0.iter().map(|&word| u64::from_le_bytes(word)).collect()
}

/// Under the zero key, an encryption of zero is the bare error.
fn errors(cohort: &Cohort, party: usize, round: u32) -> Vec<i64> {
    let payload = cohort.encrypt_under(&cohort.suite.zero_key(), party, round, &[0; COORDINATES]);
    words(&payload).into_iter().map(|e| if e > Q / 2 { e as i64 - Q as i64 } else { e as i64 }).collect()
}

/// Pearson's statistic, in standard deviations above its mean.
fn misfit(bins: impl Iterator<Item = usize>, weights: &[f64]) -> f64 {
    let mut counts = vec![0.0; weights.len()];
    bins.for_each(|bin| counts[bin] += 1.0);
    let scale = counts.iter().sum::<f64>() / weights.iter().sum::<f64>();
    let pearson: f64 = counts.iter().zip(weights).map(|(n, w)| (n - w * scale).powi(2) / (w * scale)).sum();
    let freedom = weights.len() as f64 - 1.0;
    (pearson - freedom) / (2.0 * freedom).sqrt()
}

fn errors_follow_the_discrete_gaussian_with_deviation_eight(form: RlweForm) {
    let cohort = cohort(form, &ID);
    let errors: Vec<i64> = (0..256).flat_map(|round| errors(&cohort, 0, round)).collect();
    let bin = |e: i64| (e.clamp(-34, 34) + 34) as usize;
    let misfit_for = |variance: f64| {
        let mut weights = [0.0; 69];
        (-100..=100).for_each(|e| weights[bin(e)] += (-((e * e) as f64) / (2.0 * variance)).exp());
        misfit(errors.iter().map(|&e| bin(e)), &weights)
    };
    assert!(misfit_for(64.0) < 5.0, "{}", misfit_for(64.0));
    assert!(misfit_for(64.0 * 0.97) > 5.0 && misfit_for(64.0 * 1.03) > 5.0);
}

fn no_two_slots_parties_or_cohorts_share_an_error(form: RlweForm) {
    let (cohort, other) = (cohort(form, &ID), cohort(form, &[2; 32]));
    let first = errors(&cohort, 0, 0);
    // The far rounds would meet round 0 if a slot or a position in the stream were cut to 32 bits.
    let later = [1, 1 << 17, 1 << 20, u32::MAX - 1].map(|round| errors(&cohort, 0, round));
    let shifted = (1..4096).map(|lag| [&first[lag..], &first[..lag]].concat());
    for second in later.into_iter().chain([errors(&cohort, 1, 0), errors(&other, 0, 0)]).chain(shifted) {
        // Independent errors agree at 3.5% of the places: 144 ± 12. One shared run would add 123.
        let agreements = first.iter().zip(&second).filter(|(a, b)| a == b).count();
        assert!((80..215).contains(&agreements), "{agreements}");
    }
}

fn masks_and_their_differences_look_uniform(form: RlweForm) {
    let (cohort, other) = (cohort(form, &ID), cohort(form, &[2; 32]));
    let masks = |cohort: &Cohort, party, first: u32| -> Vec<u64> {
        (first..first + 16)
            .flat_map(|round| words(&cohort.encrypt(party, round, &[0; COORDINATES])))
            .collect()
    };
    let own = masks(&cohort, 0, 0);
    let next_slot = [&own[1..], &own[..1]].concat();
    let [next_round, far_round] = [1, 1 << 20].map(|first| masks(&cohort, 0, first));
    for second in
        [vec![0; own.len()], next_slot, next_round, far_round, masks(&cohort, 1, 0), masks(&other, 0, 0)]
    {
        for shift in [0, 8, 16, 24, 32, 40, 48, 54] {
            let bytes = own.iter().zip(&second).map(|(a, b)| usize::from((((a + Q - b) % Q) >> shift) as u8));
            assert!(misfit(bytes, &[1.0; 256]) < 5.0, "bits from {shift}");
        }
    }
}

macro_rules! in_both_forms {
    ($($test:ident),*) => {$(
        mod $test {
            #[test]
            fn original() {
                super::$test(super::RlweForm::Original);
            }

            #[test]
            fn fast() {
                super::$test(super::RlweForm::Fast);
            }
        }
    )*};
}

in_both_forms!(
    errors_follow_the_discrete_gaussian_with_deviation_eight,
    no_two_slots_parties_or_cohorts_share_an_error,
    masks_and_their_differences_look_uniform
);
