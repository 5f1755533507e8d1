//! Tests of the public interface, against laws that are worked out here by other means.

mod calibration;
mod clipped;
mod law;
mod oracle;
mod privacy;
mod reference;
mod refusals;
mod sampling;
mod stored;

use hushsum_noise::{Budget, Calibrated, Calibration, Group, Mechanism, Setting, calibrate, verify};

/// A sum of one value, where every member is honest.
fn sum(sensitivity: u128, honest: u64, rounds: u32, delta: f64) -> Setting {
    Setting::new(vec![Group::new(sensitivity, 1)], honest, honest, rounds, delta)
}

/// Calibrated noise, which a member must accept.
fn sized(setting: &Setting, budget: Budget, mechanism: Mechanism, calibration: Calibration) -> Calibrated {
    let context = || format!("{mechanism} {calibration} {budget:?} {setting:?}");
    let noise = calibrate(setting, budget, Some(mechanism), calibration);
    let noise = noise.unwrap_or_else(|error| panic!("{}: {error}", context()));
    assert_eq!(verify(setting, &noise.shares, &noise.guarantee), Ok(()), "{}", context());
    noise
}

fn exact(setting: &Setting, budget: Budget, mechanism: Mechanism) -> Calibrated {
    sized(setting, budget, mechanism, Calibration::Exact)
}
