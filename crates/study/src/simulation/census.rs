//! Counts the readings that a cohort's range and precision change.

use hushsum::words::{counted, grouped};
use hushsum::{Decimal, Plan, Statistic};

use crate::observer::Observer;

/// What became of the readings on their way into reports.
#[derive(Clone, Copy, Debug, Default)]
pub struct Census {
    readings: u64,
    clamped: u64,
    nonzero: u64,
    vanished: u64,
    missing: u64,
}

impl Census {
    /// Counts a reading that is sent, or a report that is sent without one.
    pub fn add(&mut self, plan: &Plan, reading: Option<Decimal>) {
        let Some(reading) = reading else {
            self.missing += 1;
            return;
        };
        self.readings += 1;
        let range = plan.terms().statistic.ranges()[0];
        if reading < range.low() || reading > range.high() {
            self.clamped += 1;
        } else if reading.mantissa() != 0 {
            self.nonzero += 1;
            self.vanished += u64::from(plan.rounded(reading).mantissa() == 0);
        }
    }

    /// Adds another's counts.
    pub fn merge(&mut self, other: Census) {
        self.readings += other.readings;
        self.clamped += other.clamped;
        self.nonzero += other.nonzero;
        self.vanished += other.vanished;
        self.missing += other.missing;
    }

    fn many_clamped(&self) -> bool {
        self.clamped * 20 > self.readings
    }

    fn many_vanished(&self) -> bool {
        self.vanished * 5 > self.nonzero
    }

    /// Notes the counts, and warns where they point to a wrong range or unit.
    pub fn tell(&self, plan: &Plan, observer: &dyn Observer) {
        let terms = plan.terms();
        let of_all = |count| format!("{} of {}", grouped(count), counted(self.readings, "reading"));
        let clamped = format!("{} clamped to {}", of_all(self.clamped), terms.statistic.ranges()[0]);
        if self.many_clamped() {
            observer.warn(format_args!(
                "{clamped}\nhelp: the range or the unit is likely wrong; --scale converts a table's units"
            ));
        } else if self.clamped > 0 {
            observer.note(clamped);
        }
        if self.many_vanished() {
            observer.warn(format_args!(
                "{} rounded to zero, at a precision of {}\n\
                 help: the range, the precision or the unit is likely wrong; --scale converts a table's units",
                of_all(self.vanished),
                terms.precision.unwrap_or(Decimal::ONE)
            ));
        }
        if self.missing > 0 {
            let effect = match terms.statistic {
                Statistic::Sum(_) => format!("sent as {}", plan.rounded(Decimal::ZERO).trimmed()),
                _ => "sent as \"no reading\", which does not count in the statistic".into(),
            };
            observer.note(format_args!("{} {effect}", counted(self.missing, "missing reading")));
        }
    }
}
