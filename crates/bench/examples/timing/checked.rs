//! The kernels of the scheme `pads`, for readings of 12 bits.

use std::error::Error;
use std::hint::black_box;
use std::sync::Arc;

use hushsum_core::checked::{Conditions, Point, ReportMac, Sealer};
use hushsum_core::{Frame, Layout, MAC_LEN, Statistic};
use hushsum_psa::pads::field::{self, WORD_LEN};
use hushsum_psa::pads::{Mask, Pad};

use crate::secrets::{Try, bits_of, seed, timed};

/// No power of two, so that the last bit has a weight of its own.
const WIDTH: u64 = 3000;
const SEEDS: usize = 5;

fn conditions(statistic: fn(hushsum_core::Range) -> Statistic) -> Result<Arc<Conditions>, Box<dyn Error>> {
    let statistic = statistic(format!("0..{WIDTH}").parse()?);
    Ok(Layout::new(&statistic, None, false)?.conditions(&[])?.into())
}

/// 0 for class 0, and this number for class 1.
fn kept(class: usize, number: u64) -> u64 {
    number & u64::from_ne_bytes([bits_of(class); 8])
}

fn seeds(class: usize) -> [[u8; 32]; SEEDS] {
    std::array::from_fn(|_| *seed(class).expose())
}

/// Expanding a seed, and its stream.
pub fn stream() -> Try {
    let mut mask = Mask::new(28);
    Box::new(move |class| {
        let seed = seed(class);
        timed(|| {
            mask.start(1, 2);
            mask.add_seed(black_box(seed.expose()));
            mask.words()[0]
        })
    })
}

/// The bits and the proof, of a sum or of a variance.
pub fn proof(statistic: fn(hushsum_core::Range) -> Statistic) -> Result<Try, Box<dyn Error>> {
    let conditions = conditions(statistic)?;
    let mut words = vec![0; conditions.word_count()];
    Ok(Box::new(move |class| {
        let value = kept(class, rand::random_range(0..=WIDTH));
        let values = [value, kept(class, 1), value * value];
        words.fill_with(|| kept(class, field::reduce(rand::random())));
        words[..conditions.value_count()].copy_from_slice(&values[..conditions.value_count()]);
        timed(|| {
            conditions.fill_helpers(black_box(&mut words));
            assert!(conditions.prove(&mut words));
        })
    }))
}

/// A whole report. `classes` says what the class is for the keys, and what for the value.
pub fn sealer(classes: fn(usize) -> [usize; 2]) -> Result<Try, Box<dyn Error>> {
    let conditions = conditions(Statistic::Sum)?;
    Ok(Box::new(move |class| {
        let [keys, value] = classes(class);
        let mut sealer = Sealer::new(&[1; 32], 1, Arc::clone(&conditions), &seed(keys), &seed(keys));
        let pads = seeds(keys).map(|seed| Pad::new(&seed));
        let values = [kept(value, rand::random_range(0..=WIDTH)).into()];
        timed(|| sealer.seal(&pads, 0, 0, black_box(&values)).expect("the value is in range"))
    }))
}

/// A MAC's key, and a MAC under it.
pub fn mac(class: usize) -> f64 {
    let key = seed(class);
    timed(|| ReportMac::new(black_box(&key)).of(black_box(&[2; 252])))
}

pub fn mac_check() -> Try {
    let key = seed(1);
    let mac = ReportMac::new(&key);
    let mut frame =
        Frame::new(Frame::REPORT, &[1; 32], 1, 0, 228 + MAC_LEN).finish(|covered| mac.of(covered));
    let right = [228, 243].map(|at| frame.body_mut()[at]);
    Box::new(move |class| {
        let body = frame.body_mut();
        (body[228], body[243]) = (right[0] ^ !bits_of(class), right[1] ^ bits_of(class));
        timed(|| assert!(ReportMac::authentic(&key, black_box(&frame)).is_none()))
    })
}

/// A round's point and its weights, from the check key.
pub fn point() -> Result<Try, Box<dyn Error>> {
    let conditions = conditions(Statistic::Sum)?;
    Ok(Box::new(move |class| {
        let key = seed(class);
        timed(|| Point::new(&conditions, black_box(&key), 0))
    }))
}

/// The numbers of a report and of its seeds. The check key and the seeds both follow the class.
pub fn checker() -> Result<Try, Box<dyn Error>> {
    let conditions = conditions(Statistic::Sum)?;
    let (report, places) = (vec![7; conditions.sent_count() * WORD_LEN], Vec::from_iter(0..SEEDS));
    Ok(Box::new(move |class| {
        let (mut checker, seeds) = (Point::new(&conditions, &seed(class), 0).checker(), seeds(class));
        let (mut row, mut numbers, mut total) = ([0; 4], [0; 2], [0; 2]);
        timed(|| {
            checker.condense(&report, &mut row).expect("the bytes are words");
            checker.of_seeds(&[(black_box(&seeds), 1)], &places, &mut numbers, &mut total);
            (row, numbers, total)
        })
    }))
}
