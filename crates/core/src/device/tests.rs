//! These hold for any choice of features that has a scheme for devices.

use hushsum_noise::Share;
use hushsum_psa::{RlweForm, Seed};

use super::{DeviceError, DeviceKey, DeviceScheme, DeviceTerms};
use crate::decimal::Decimal;
use crate::layout::Layout;
use crate::statistic::Statistic;

const RLWE: DeviceScheme = DeviceScheme::Rlwe { form: RlweForm::Fast, parties: 9, bound: 1 << 20 };

fn pads(margins: &[u128]) -> DeviceScheme<'_> {
    DeviceScheme::Pads { margins, report_len: 132 }
}

/// A key for a sum in -2..5, with no clamped count.
fn key(scheme: DeviceScheme<'_>, shares: &[Share], cell: u32, minus: bool) -> Vec<u8> {
    let layout = &Layout::new(&Statistic::Sum("-2..5".parse().unwrap()), Some(Decimal::ONE), false).unwrap();
    let terms = DeviceTerms {
        cohort: [7; 32],
        member: 1,
        origin: 0,
        rounds: 0..9,
        clock: None,
        scheme,
        layout,
        shares,
    };
    let [mac, private, seed] = [1, 2, 3].map(|byte| Seed::new([byte; 32]));
    terms.key(cell, &mac, &private, [(minus, &seed)].into_iter()).to_vec()
}

#[test]
fn a_key_that_needs_what_was_left_out_is_refused() {
    let noise = [Share::skellam(10.0).unwrap()];
    for (shares, has_noise) in [(&[][..], true), (&noise[..], cfg!(feature = "samplers"))] {
        let checked = pads(&[40][..shares.len()]);
        for (scheme, has_scheme) in [(RLWE, cfg!(feature = "rlwe")), (checked, cfg!(feature = "pads"))] {
            let refusal = DeviceKey::from_bytes(&key(scheme, shares, 0, false)).err();
            assert_eq!(refusal, (!(has_scheme && has_noise)).then_some(DeviceError::NotBuilt));
        }
    }
}

#[cfg(feature = "pads")]
#[test]
fn a_key_that_pads_cannot_serve_counts_as_damaged() {
    let of_len = |report_len| DeviceScheme::Pads { margins: &[], report_len };
    assert!(DeviceKey::from_bytes(&key(pads(&[]), &[], 0, false)).is_ok());
    for (scheme, cell, minus) in [
        (pads(&[40]), 0, false),
        (pads(&[]), 1, false),
        (pads(&[]), 0, true),
        (of_len(0), 0, false),
        (of_len(DeviceKey::MAX_REPORT_LEN + 1), 0, false),
    ] {
        assert_eq!(
            DeviceKey::from_bytes(&key(scheme, &[], cell, minus)).err(),
            Some(DeviceError::DamagedKey)
        );
    }
}

#[cfg(all(feature = "pads", feature = "samplers"))]
#[test]
fn noise_past_the_margin_gives_no_report_and_uses_no_round() {
    let bytes = key(pads(&[1]), &[Share::skellam(1e12).unwrap()], 0, false);
    let key = DeviceKey::from_bytes(&bytes).unwrap();
    let refusal = key.report(&mut key.first_journal(), |_, _| panic!("stored"), 0, Decimal::ONE);
    assert_eq!(refusal, Err(DeviceError::OutOfRange));
}

/// The checksum covers every byte, and was worked out from the documented format without this code.
#[test]
fn a_key_for_pads_keeps_its_format() {
    let bytes = key(pads(&[40]), &[Share::skellam(16.0).unwrap()], 0, false);
    assert_eq!(u128::from_be_bytes(*bytes.last_chunk().unwrap()), 0x7efd0c0c_2372600d_e206c0e6_1067a3e5);
}
