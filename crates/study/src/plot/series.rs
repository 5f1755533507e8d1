//! One statistic over the rounds: the estimate, its band, and the truth before clamping and after.

use hushsum::Plan;
use hushsum::words::grouped;

use super::canvas::{BLUE, Canvas, INK, ORANGE, RED};
use super::panels::Panel;
use super::point::{Point, shows_clamping, stretches};

/// Draws a figure across the page.
pub fn draw_large(canvas: &mut Canvas, plan: &Plan, panel: &Panel<'_>, is_smoothed: bool) {
    let (points, len) = stretches(plan, &panel.rows, panel.index, 1700);
    let is_clamped = shows_clamping(points.iter().flatten());
    canvas.panel(&averaged(&panel.name, len), &key(is_smoothed, is_clamped));
    draw(canvas, plan, &points, is_smoothed, is_clamped);
}

/// Draws figures side by side, under one key. They are the first of `count`.
pub fn draw_small(canvas: &mut Canvas, plan: &Plan, panels: &[Panel<'_>], count: usize, is_smoothed: bool) {
    let all: Vec<_> = panels.iter().map(|panel| stretches(plan, &panel.rows, panel.index, 240)).collect();
    let is_clamped = |points: &[Option<Point>]| shows_clamping(points.iter().flatten());
    let heading = match count - panels.len() {
        0 => "main rows".into(),
        _ => format!("{} of {} main rows", panels.len(), grouped(count as u64)),
    };
    let key = key(is_smoothed, all.iter().any(|(points, _)| is_clamped(points)));
    canvas.section(&averaged(&heading, all.first().map_or(1, |(_, len)| *len)), &key);
    for (panel, (points, _)) in panels.iter().zip(&all) {
        canvas.small_panel(&panel.name, if panel.part.is_empty() { "all together" } else { &panel.part });
        draw(canvas, plan, points, is_smoothed, is_clamped(points));
    }
}

fn averaged(heading: &str, rounds: u32) -> String {
    if rounds > 1 { format!("{heading}, averaged over {rounds} rounds at a time") } else { heading.into() }
}

fn key(is_smoothed: bool, is_clamped: bool) -> Vec<(&'static str, &'static str, f64)> {
    let key = [
        is_smoothed.then_some(("as opened", ORANGE, 1.0)),
        Some((if is_smoothed { "smoothed" } else { "what the aggregator learns" }, BLUE, 1.0)),
        Some(("95% interval", BLUE, 0.2)),
        is_clamped.then_some(("after clamping", RED, 1.0)),
        Some(("truth", INK, 1.0)),
    ];
    key.into_iter().flatten().collect()
}

/// Fills the current panel. A round without a value leaves a gap.
fn draw(canvas: &mut Canvas, plan: &Plan, points: &[Option<Point>], is_smoothed: bool, is_clamped: bool) {
    let scale = canvas.value_axis(points.iter().flatten().flat_map(Point::heights));
    canvas.round_axis(plan);
    let (left, slot) = (canvas.left, canvas.width / points.len() as f64);
    let placed = points.iter().enumerate().filter_map(|(at, point)| Some((at, (*point)?)));
    for run in placed.collect::<Vec<_>>().chunk_by(|a, b| a.0 + 1 == b.0) {
        // A round without neighbours is drawn as a short level stroke.
        let offsets: &[f64] = if run.len() == 1 { &[0.2, 0.8] } else { &[0.5] };
        let line = |height: fn(&Point) -> f64| -> Vec<String> {
            let corners = run
                .iter()
                .flat_map(|(at, point)| offsets.iter().map(move |offset| (*at as f64 + offset, point)));
            corners
                .map(|(at, point)| format!("{:.1},{:.1}", left + at * slot, scale.y(height(point))))
                .collect()
        };
        if is_smoothed {
            let dot = if slot < 4.25 { 2 } else { 5 };
            canvas.add(format_args!(
                r#"<path d="M{}h0" stroke="{ORANGE}" stroke-width="{dot}" stroke-linecap="round"/>"#,
                line(|point| point.raw).join("h0M")
            ));
        }
        let band: Vec<String> =
            line(|point| point.high).into_iter().chain(line(|point| point.low).into_iter().rev()).collect();
        canvas.add(format_args!(r#"<polygon points="{}" fill="{BLUE}" opacity="0.2"/>"#, band.join(" ")));
        let lines = [
            Some((line(|point| point.value), BLUE, 1.5)),
            is_clamped.then(|| (line(|point| point.clamped), RED, 1.0)),
            Some((line(|point| point.truth), INK, 1.0)),
        ];
        for (corners, colour, width) in lines.into_iter().flatten() {
            canvas.add(format_args!(
                r#"<polyline points="{}" fill="none" stroke="{colour}" stroke-width="{width}" stroke-linejoin="round"/>"#,
                corners.join(" ")
            ));
        }
    }
}
