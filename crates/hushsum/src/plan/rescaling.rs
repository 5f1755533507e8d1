//! Another range for a successor. Its step changes with it, so the noise in steps stays, and with it the privacy cost.

use hushsum_core::{Decimal, Range, Statistic, Summary};

use super::terms::Terms;
use crate::error::TermsError;

impl Terms {
    /// Gives a measure of a [plan's terms](super::Plan::terms) another range, which must be the present one times a
    /// number. Its step and any edges are multiplied too. A vector's values all change together.
    ///
    /// # Panics
    ///
    /// If there is no such measure.
    pub fn with_range(&self, measure: usize, asked: Range) -> Result<Terms, TermsError> {
        let mut terms = self.clone();
        let from = terms.statistic.ranges()[measure];
        let fault = || TermsError::Proportion { asked: asked.into(), from: from.into() };
        let factor = factor(from, asked).ok_or_else(fault)?;
        scale(&mut terms, measure, factor).ok_or_else(fault)?;
        Ok(terms)
    }
}

/// The short decimal that takes both ends of one range to those of another.
fn factor(from: Range, to: Range) -> Option<Decimal> {
    let width = |range: Range| range.high().checked_sub(range.low());
    let (top, bottom) = (width(to)?, width(from)?);
    let exact = |places: u32| {
        let digits = top.mantissa().checked_mul(10_i128.pow(places))?;
        let exponent = top.exponent().checked_sub(bottom.exponent())?.checked_sub_unsigned(places)?;
        (digits % bottom.mantissa() == 0)
            .then(|| Decimal::new(digits / bottom.mantissa(), exponent).trimmed())
    };
    (0..=12).find_map(exact).filter(|&factor| from.times(factor) == Some(to))
}

fn scale(terms: &mut Terms, measure: usize, factor: Decimal) -> Option<()> {
    let number = |it: &mut Decimal| it.checked_mul(factor).map(|scaled| *it = scaled.trimmed());
    let range = |it: &mut Range| it.times(factor).map(|scaled| *it = scaled);
    match &mut terms.statistic {
        Statistic::Sum(own) | Statistic::Mean(own) | Statistic::Variance(own) => range(own)?,
        Statistic::Histogram(own, edges) => range(own).and(edges.iter_mut().try_for_each(number))?,
        Statistic::Vector(ranges) => ranges.iter_mut().try_for_each(range)?,
        Statistic::Table(table) => {
            if let Summary::Histogram(edges) = &mut table.summary {
                edges.iter_mut().try_for_each(number)?;
            }
            let own = &mut table.measures[measure];
            return range(&mut own.range).and(number(own.precision.as_mut()?));
        }
        _ => return None,
    }
    number(terms.precision.as_mut()?)
}
