//! One statistic over the rounds: the estimate, its band, and the truth before clamping and after.

use hushsum::Plan;

use super::canvas::{BLUE, Canvas, INK, LEFT, ORANGE, RED, WIDTH};
use super::point::{Point, shows_clamping, stretches};
use crate::results::Row;

/// Draws the figure at `index` of each round. A round that stayed shut leaves a gap.
pub fn draw(canvas: &mut Canvas, plan: &Plan, rows: &[Row], index: usize, name: &str, is_smoothed: bool) {
    let (points, len) = stretches(plan, rows, index, 1700);
    let is_clamped = shows_clamping(points.iter().flatten());
    let key = [
        is_smoothed.then_some(("as opened", ORANGE, 1.0)),
        Some((if is_smoothed { "smoothed" } else { "what the aggregator learns" }, BLUE, 1.0)),
        Some(("95% interval", BLUE, 0.2)),
        is_clamped.then_some(("after clamping", RED, 1.0)),
        Some(("truth", INK, 1.0)),
    ];
    canvas.panel(
        &if len > 1 { format!("{name}, averaged over {len} rounds at a time") } else { name.into() },
        &key.into_iter().flatten().collect::<Vec<_>>(),
    );
    let scale = canvas.value_axis(points.iter().flatten().flat_map(Point::heights));
    canvas.round_axis(plan);
    let slot = WIDTH / points.len() as f64;
    let placed = points.iter().enumerate().filter_map(|(at, point)| Some((at, (*point)?)));
    for run in placed.collect::<Vec<_>>().chunk_by(|a, b| a.0 + 1 == b.0) {
        // A round without neighbours is drawn as a short level stroke.
        let offsets: &[f64] = if run.len() == 1 { &[0.2, 0.8] } else { &[0.5] };
        let line = |height: fn(&Point) -> f64| -> Vec<String> {
            let corners = run
                .iter()
                .flat_map(|(at, point)| offsets.iter().map(move |offset| (*at as f64 + offset, point)));
            corners
                .map(|(at, point)| format!("{:.1},{:.1}", LEFT + at * slot, scale.y(height(point))))
                .collect()
        };
        if is_smoothed {
            let dot = if points.len() > 200 { 2 } else { 5 };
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
