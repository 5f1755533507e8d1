//! Whether values move as a meter's total does: in one direction, apart from brief drops.

/// This many steps in one direction are too many to be chance.
pub(crate) const LONG_RUN: usize = 12;

/// How the values of one or more members move, each from one to the next.
#[derive(Default)]
pub(crate) struct Trend {
    pub rises: usize,
    pub falls: usize,
    /// A member's values are small, or spread widely.
    low: bool,
}

/// The values without those that dip under a tenth of the one before.
fn without_dips(values: &[f64]) -> Vec<f64> {
    let mut sound = Vec::with_capacity(values.len());
    for &value in values {
        if value > sound.last().unwrap_or(&0.0) / 10.0 {
            sound.push(value);
        }
    }
    sound
}

impl Trend {
    /// Adds one member's values. Zeros and dips are left out if they are few, and the series does not end in a dip.
    pub(crate) fn add(&mut self, values: &[f64]) {
        let sound = without_dips(values);
        let is_back = values.iter().rfind(|&&value| value != 0.0) == sound.last();
        let followed = if sound.len() * 3 >= values.len() * 2 && is_back { &sound } else { values };
        let mut values = followed.iter().copied();
        let Some(mut before) = values.next() else { return };
        let (mut least, mut greatest) = (before, before);
        for value in values {
            self.rises += usize::from(value > before);
            self.falls += usize::from(value < before);
            (before, least, greatest) = (value, least.min(value), greatest.max(value));
        }
        self.low |= least < 100.0 || greatest - least >= least / 2.0;
    }

    /// Whether the values are large and close together, as an old meter's totals are in a short file.
    pub(crate) fn is_high(&self) -> bool {
        !self.low
    }

    /// Steps in the commoner direction, since a file may have its newest row first.
    pub(crate) fn onward(&self) -> usize {
        self.rises.max(self.falls)
    }

    pub(crate) fn back(&self) -> usize {
        self.rises.min(self.falls)
    }

    pub(crate) fn is_one_way(&self) -> bool {
        self.back() * 20 <= self.onward()
    }
}
