//! The Rényi accountant, for vectors with a bounded L2 norm.

use hushsum_noise::{
    Budget, Calibration, Group, Mechanism, NoiseError, Setting, Share, account, calibrate, verify,
};

use crate::exact;
use crate::oracle::{Masses, both, true_delta};

fn vector(square: u128, length: u32, rounds: u32, delta: f64) -> Setting {
    Setting::new(vec![Group::clipped(square, length)], 2, 3, rounds, delta)
}

#[test]
fn wide_noise_costs_what_gaussian_noise_does() {
    // `RdpAccountant` of Google's dp-accounting: a noise multiplier, the rounds, δ, and its ε.
    let references = [
        (1.0, 1, 1e-5, 4.72851),
        (5.0, 1, 1e-6, 0.89994),
        (50.0, 1, 1e-6, 0.07972),
        (3.5, 30, 1e-6, 8.73981),
        (10.0, 100, 1e-6, 5.22154),
        (30.0, 1000, 1e-8, 6.45294),
        (2.0, 50, 1e-5, 22.01985),
    ];
    for (multiplier, rounds, delta, reference) in references {
        let share = Share::skellam(multiplier * multiplier * 1e8 / 2.0).unwrap();
        let ours = account(&vector(100_000_000, 1_000_000, rounds, delta), &[share]).unwrap().total_epsilon;
        println!("{multiplier} × {rounds}: {}", ours / reference);
        assert!((0.97..1.03).contains(&(ours / reference)), "{ours} against {reference}");
    }
}

#[test]
fn the_stated_delta_covers_the_true_one() {
    for epsilon in [0.5, 1.0, 2.0] {
        let noise = exact(&vector(5, 2, 1, 1e-3), Budget::PerRound(epsilon), Mechanism::Skellam);
        let masses = Masses::of(&noise.shares[0], 2);
        let delta = true_delta(&both(&masses.shifted(2), &masses.shifted(1)), epsilon);
        assert!(delta > 0.0 && delta <= 1e-3, "{delta} at {epsilon}");
    }
}

#[test]
fn calibrated_noise_is_just_enough() {
    let setting = vector(1 << 24, 100_000, 50, 1e-6);
    for epsilon in [1e-3, 1.0, 8.0, 500.0] {
        let noise = exact(&setting, Budget::Total(epsilon), Mechanism::Skellam);
        let less = Share::skellam(0.999 * noise.shares[0].variance()).unwrap();
        assert!(matches!(
            verify(&setting, &[less], &noise.guarantee),
            Err(NoiseError::TooLittleNoise { .. })
        ));
    }
}

#[test]
fn no_other_noise_is_taken() {
    let (setting, budget) = (vector(100, 10, 1, 1e-6), Budget::Total(1.0));
    let noise = calibrate(&setting, budget, None, Calibration::Exact).unwrap();
    assert_eq!(noise.shares[0].mechanism(), Mechanism::Skellam);
    for (mechanism, calibration) in [(Some(Mechanism::Polya), Calibration::Exact), (None, Calibration::Paper)]
    {
        assert_eq!(calibrate(&setting, budget, mechanism, calibration), Err(NoiseError::NeedsSkellam));
    }
    for share in [Share::polya(1e9, 1), Share::binomial(1 << 60)] {
        assert_eq!(verify(&setting, &[share.unwrap()], &noise.guarantee), Err(NoiseError::NoGuarantee));
    }
    let mixed = Setting::new(vec![Group::clipped(100, 10), Group::new(1, 1)], 2, 3, 1, 1e-6);
    assert_eq!(calibrate(&mixed, budget, None, Calibration::Exact), Err(NoiseError::Groups));
}
