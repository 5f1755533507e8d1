//! A simulation as an SVG picture: a panel for each of its main figures.

mod buckets;
mod canvas;
mod panels;
mod point;
mod series;

use canvas::Canvas;
use hushsum::units::Period;
use hushsum::words::{counted, rounded_up};
use hushsum::{Plan, Privacy};
use panels::main_panels;

use crate::options::ViewOptions;
use crate::results::Row;

/// A picture with more would be too long to read.
const MOST_PANELS: usize = 48;

/// The picture of these rounds or periods.
pub fn draw(plan: &Plan, rows: &[Row], view: ViewOptions) -> String {
    let privacy = match (plan.guarantee(), plan.window(), plan.terms().privacy) {
        (None, ..) => "no noise".into(),
        (_, Some(window), _) => format!("ε = {} in any {}", rounded_up(window.epsilon), named(window.period)),
        (_, _, Privacy::Total(epsilon)) if !view.is_plain() => {
            format!("ε = {} in total", rounded_up(epsilon))
        }
        (Some(stated), ..) => format!("ε = {} per round", rounded_up(stated.epsilon)),
    };
    let totals: Vec<&Row> = rows.iter().filter(|row| row.group.is_none()).collect();
    let by = view.by.map(|period| format!(", by {}", named(period)));
    let mut canvas = Canvas::new(&format!(
        "{}, {}, {privacy}{}{}",
        counted(plan.terms().members, "member"),
        counted(totals.iter().map(|row| row.rounds).sum::<u32>(), "round"),
        by.unwrap_or_default(),
        if view.smooth.is_some() { ", smoothed" } else { "" }
    ));
    let first = rows.iter().take(1).flat_map(|row| &row.values).take(plan.layout().cell_len());
    let buckets: Vec<&str> =
        first.map_while(|value| value.estimate.statistic.strip_prefix("count ")).collect();
    if !buckets.is_empty() {
        buckets::draw(&mut canvas, plan, &totals, &buckets);
    }
    let (statistic, is_smoothed) = (&plan.terms().statistic, view.smooth.is_some());
    let (panels, count) = main_panels(rows, &statistic.table().categories, MOST_PANELS);
    if statistic.as_table().is_none() && totals.len() == rows.len() {
        panels.iter().for_each(|panel| series::draw_large(&mut canvas, plan, panel, is_smoothed));
    } else if count > 0 {
        series::draw_small(&mut canvas, plan, &panels, count, is_smoothed);
    }
    canvas.finish()
}

fn named(period: Period) -> String {
    match period {
        Period::Rounds(rounds) => counted(rounds, "round"),
        other => other.to_string(),
    }
}
