//! These hold for any choice of features that has a scheme for devices.

use hushsum_noise::Share;
use hushsum_psa::{RlweForm, Seed};

use super::{DeviceError, DeviceKey, DeviceScheme, DeviceTerms};
use crate::decimal::Decimal;
use crate::range::Grid;

const RLWE: DeviceScheme = DeviceScheme::Rlwe { form: RlweForm::Fast, parties: 9, bound: 1 << 20 };
const PADS: DeviceScheme = DeviceScheme::Pads { margin: 0 };

fn key(scheme: DeviceScheme, (low, high): (i128, i128), share: Option<Share>, minus: bool) -> Vec<u8> {
    let grid = Grid { low, high, step: Decimal::ONE };
    let terms =
        DeviceTerms { cohort: [7; 32], member: 1, origin: 0, rounds: 0..9, clock: None, scheme, grid, share };
    let [mac, private, seed] = [1, 2, 3].map(|byte| Seed::new([byte; 32]));
    terms.key(&mac, &private, [(minus, &seed)].into_iter()).to_vec()
}

#[test]
fn a_key_that_needs_what_was_left_out_is_refused() {
    for (scheme, has_scheme) in [(RLWE, cfg!(feature = "rlwe")), (PADS, cfg!(feature = "pads"))] {
        for (share, has_noise) in [(None, true), (Share::skellam(10.0).ok(), cfg!(feature = "samplers"))] {
            let refusal = DeviceKey::from_bytes(&key(scheme, (0, 5), share, false)).err();
            assert_eq!(refusal, (!(has_scheme && has_noise)).then_some(DeviceError::NotBuilt));
        }
    }
}

#[cfg(feature = "pads")]
#[test]
fn a_checked_report_has_the_length_that_its_key_states_at_every_width() {
    let most = i128::from(hushsum_psa::pads::field::MAX_BOUND);
    for width in (1..=61).flat_map(|bits| [1 << (bits - 1), (2 * most).min((1 << bits) - 1)]) {
        let bytes = key(PADS, (-most, width - most), None, false);
        let key = DeviceKey::from_bytes(&bytes).unwrap();
        let report = key.report_salted(&[4; 32], 0, Decimal::ZERO).unwrap();
        assert_eq!(report.as_bytes().len(), key.report_len(), "{width}");
    }
}

#[cfg(feature = "pads")]
#[test]
fn a_key_that_pads_cannot_serve_counts_as_damaged() {
    let wide = DeviceScheme::Pads { margin: u64::MAX };
    let cases = [
        (wide, (0, 5), false),
        (PADS, (0, 1 << 60), false),
        (PADS, (-1 << 60, 0), false),
        (PADS, (0, 5), true),
    ];
    for (scheme, ends, minus) in cases {
        assert_eq!(
            DeviceKey::from_bytes(&key(scheme, ends, None, minus)).err(),
            Some(DeviceError::DamagedKey)
        );
    }
}

#[cfg(all(feature = "pads", feature = "samplers"))]
#[test]
fn noise_past_the_margin_gives_no_report_and_uses_no_round() {
    let bytes = key(DeviceScheme::Pads { margin: 1 }, (0, 5), Share::skellam(1e12).ok(), false);
    let key = DeviceKey::from_bytes(&bytes).unwrap();
    let refusal = key.report(&mut key.first_journal(), |_, _| panic!("stored"), 0, Decimal::ONE);
    assert_eq!(refusal, Err(DeviceError::OutOfRange));
}

/// The checksum covers every byte, and was worked out from the documented format without this code.
#[test]
fn a_key_for_pads_keeps_its_format() {
    let bytes = key(DeviceScheme::Pads { margin: 40 }, (-2, 5), None, false);
    assert_eq!(u128::from_be_bytes(*bytes.last_chunk().unwrap()), 0xbf2b76f2_89c29b21_4bacaeb6_29f4a5dc);
}
