//! The components that the true series is modelled as a sum of.

use std::f64::consts::TAU;

use super::point::Cycles;

/// The harmonics in a cycle's lasting shape. In a day, the fastest has a period of one hour.
const HARMONICS: u32 = 24;
/// The harmonics in the passing shape, by which one cycle differs from the next.
const PASSING_HARMONICS: u32 = 8;
/// A week's own harmonics: the slowest, and those beside the day's first two, by which a weekend has another shape.
const WEEKLY_HARMONICS: [u32; 9] = [1, 2, 3, 5, 6, 8, 9, 13, 15];
/// For how many cycles the lasting shape, and the passing one, stay correlated.
const MEMORIES: (f64, f64) = (60.0, 2.0);

/// A wave whose height and phase drift. At frequency 0 it is a level that drifts.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) struct Wave {
    /// In turns per round.
    pub frequency: f64,
    /// After this many rounds, its correlation has fallen to 1/e. At 0 it is white noise.
    pub memory: f64,
    pub variance: f64,
}

impl Wave {
    /// The correlation of its height from one round to the next.
    pub fn persistence(&self) -> f64 {
        (-1.0 / self.memory).exp()
    }

    /// Its angle at a place on the wall clock.
    pub fn angle(&self, wall: i64) -> f64 {
        TAU * (self.frequency * wall as f64).fract()
    }
}

/// Waves whose variances keep their proportions, and add up to 1.
#[derive(Clone, Debug)]
pub(super) struct Part {
    pub waves: Vec<Wave>,
    /// Its usual share of the truth's variance, before any data is seen.
    pub usual: f64,
}

/// The parts of a series that spans this many rounds.
pub(super) fn parts(span: usize, cycles: Cycles) -> Vec<Part> {
    let span = span as f64;
    let level = |memory, usual| Part { waves: vec![Wave { frequency: 0.0, memory, variance: 1.0 }], usual };
    let memories = std::iter::successors(Some(2.0), |memory| Some(memory * 5.0));
    let mut parts = vec![level(0.0, 0.1)];
    parts.extend(memories.take_while(|&memory| memory < 2.0 * span).map(|memory| level(memory, 0.03)));
    if let Cycles::Daily(period) | Cycles::Single(period) = cycles
        && span > period
    {
        let (lasting, passing) = (MEMORIES.0 * period, MEMORIES.1 * period);
        parts.extend(shape(period, 1..=HARMONICS, lasting, 1.0, 0.1));
        parts.extend(shape(period, 1..=HARMONICS, lasting, 2.5, 0.3));
        parts.extend(shape(period, 1..=PASSING_HARMONICS, passing, 1.5, 0.03));
        if matches!(cycles, Cycles::Daily(_)) && span > 10.0 * period {
            parts.extend(shape(7.0 * period, WEEKLY_HARMONICS, 3.0 * lasting, 0.5, 0.03));
        }
    }
    parts
}

/// A periodic shape whose harmonics fall off by this power of their number, unless the rounds are too long for any.
fn shape(
    period: f64,
    harmonics: impl IntoIterator<Item = u32>,
    memory: f64,
    falling: f64,
    usual: f64,
) -> Option<Part> {
    let wave = |number: f64| Wave { frequency: number / period, memory, variance: number.powf(-falling) };
    let mut waves: Vec<Wave> =
        harmonics.into_iter().map(f64::from).map(wave).filter(|wave| wave.frequency <= 0.5).collect();
    let whole: f64 = waves.iter().map(|wave| wave.variance).sum();
    waves.iter_mut().for_each(|wave| wave.variance /= whole);
    (!waves.is_empty()).then_some(Part { waves, usual })
}
