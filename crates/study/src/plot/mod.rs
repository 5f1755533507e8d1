//! A simulation as an SVG picture: a panel for each statistic.

mod buckets;
mod canvas;
mod point;
mod series;

use canvas::Canvas;
use hushsum::units::Period;
use hushsum::words::{counted, rounded_up};
use hushsum::{Plan, Privacy};

use crate::options::ViewOptions;
use crate::results::Row;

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
    let by = view.by.map(|period| format!(", by {}", named(period)));
    let mut canvas = Canvas::new(&format!(
        "{}, {}, {privacy}{}{}",
        counted(plan.terms().members, "member"),
        counted(rows.iter().map(|row| row.rounds).sum::<u32>(), "round"),
        by.unwrap_or_default(),
        if view.smooth.is_some() { ", smoothed" } else { "" }
    ));
    let names: Vec<&str> =
        rows.iter().take(1).flat_map(|round| &round.values).map(|value| &*value.estimate.statistic).collect();
    let buckets: Vec<&str> = names.iter().map_while(|name| name.strip_prefix("count ")).collect();
    if !buckets.is_empty() {
        buckets::draw(&mut canvas, plan, rows, &buckets);
    }
    for (index, name) in names.iter().enumerate().skip(buckets.len()) {
        series::draw(&mut canvas, plan, rows, index, name, view.smooth.is_some());
    }
    canvas.finish()
}

fn named(period: Period) -> String {
    match period {
        Period::Rounds(rounds) => counted(rounds, "round"),
        other => other.to_string(),
    }
}
