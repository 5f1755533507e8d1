//! Smoothing rows: each coordinate by itself, as a sum per report.

use std::fmt;
use std::str::FromStr;

use crate::calendar::Calendar;
use crate::error::StreamError;
use crate::model::{self, Point};
use crate::row::{Row, Sums};

/// Which rounds a smoothed row draws on.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Smoothing {
    /// All of them. This has the least error, and later rounds revise earlier rows.
    All,
    /// Those up to its own. Later rounds never change it.
    Past,
}

impl FromStr for Smoothing {
    type Err = StreamError;

    fn from_str(name: &str) -> Result<Smoothing, StreamError> {
        match name {
            "all" => Ok(Smoothing::All),
            "past" => Ok(Smoothing::Past),
            _ => Err(StreamError::UnknownSmoothing(name.into())),
        }
    }
}

impl fmt::Display for Smoothing {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(match self {
            Smoothing::All => "all",
            Smoothing::Past => "past",
        })
    }
}

/// Gives each row its smoothed sums. Clamped counts stay as they are, since only their total is of use.
pub(crate) fn smooth(rows: &mut [Row], smoothing: Smoothing, calendar: &Calendar<'_>) {
    let places = places(rows, calendar);
    let coordinates = rows.first().map_or(0, |row| row.noise.len() - row.plan.layout().clamped_counts());
    let mut smoothed: Vec<(Vec<i128>, Vec<f64>)> = vec![Default::default(); rows.len()];
    for coordinate in 0..coordinates {
        let point = |(row, &(place, wall)): (&Row, &(i64, i64))| {
            let reports = row.members as f64;
            let (sum, noise) = (row.raw.steps[coordinate] as f64, row.noise[coordinate]);
            Point { place, wall, value: sum / reports, noise: noise / (reports * reports) }
        };
        let points: Vec<Point> = rows.iter().zip(&places).map(point).collect();
        let posteriors = match smoothing {
            Smoothing::All => model::from_all(&points, calendar.cycles()),
            Smoothing::Past => model::from_past(&points, calendar.cycles()),
        };
        for (at, (point, posterior)) in points.iter().zip(posteriors).enumerate() {
            // Only the correction passes through a float, so a sum without noise keeps every digit.
            let correction = ((posterior.mean - point.value) * rows[at].members as f64).round() as i128;
            let (steps, factors) = &mut smoothed[at];
            steps.push(rows[at].raw.steps[coordinate].saturating_add(correction));
            factors.push(if point.noise > 0.0 { (posterior.variance / point.noise).sqrt() } else { 1.0 });
        }
    }
    for (row, (mut steps, mut factors)) in rows.iter_mut().zip(smoothed) {
        steps.extend(&row.raw.steps[coordinates..]);
        factors.resize(steps.len(), 1.0);
        row.smoothed = Some(Sums { steps, uncertainty: row.raw.uncertainty.scaled(factors) });
    }
}

/// Each row's place in time and on the wall clock, from 0.
fn places(rows: &[Row], calendar: &Calendar<'_>) -> Vec<(i64, i64)> {
    let Some(first) = rows.first() else { return Vec::new() };
    let (first_lead, mut place, mut before) = (calendar.lead(first.round), 0, None);
    let locate = |row: &Row| {
        place += before.replace(row.round).map_or(0, |before| calendar.rows_between(before, row.round));
        (place, place + (calendar.lead(row.round) - first_lead).round() as i64)
    };
    rows.iter().map(locate).collect()
}
