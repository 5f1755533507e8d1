//! A histogram: its usual shape as bars, and its course over the rounds as shades.

use hushsum::Plan;
use hushsum::words::rough;

use super::canvas::{BLUE, Canvas, HEIGHT, INK, LEFT, RED, WIDTH};
use super::point::{Point, shows_clamping, stretches};
use crate::facts::counted_thing;
use crate::results::Row;

/// Draws the first figures of each round, which are the buckets with these labels.
pub fn draw(canvas: &mut Canvas, plan: &Plan, rows: &[&Row], labels: &[&str]) {
    bars(canvas, counted_thing(plan), rows, labels);
    if rows.len() > 1 {
        shades(canvas, plan, rows, labels);
    }
}

fn bars(canvas: &mut Canvas, thing: &str, rows: &[&Row], labels: &[&str]) {
    let mean =
        |index| Point::mean(rows.iter().filter_map(|round| Point::of(round, index))).unwrap_or_default();
    let means: Vec<Point> = (0..labels.len()).map(mean).collect();
    let is_clamped = shows_clamping(means.iter());
    let mut key = vec![("estimate", BLUE, 0.45), ("one round's 95% interval", BLUE, 1.0)];
    key.extend(is_clamped.then_some(("after clamping", RED, 1.0)));
    key.push(("truth", INK, 1.0));
    canvas.panel(&format!("{thing}s in each bucket, in the average round"), &key);
    let scale = canvas.value_axis(means.iter().flat_map(Point::heights).chain([0.0]));
    let slot = WIDTH / labels.len() as f64;
    for (at, (point, label)) in means.iter().zip(labels).enumerate() {
        let x = |part: f64| LEFT + slot * (at as f64 + part);
        let (top, bottom) = (scale.y(point.value.max(0.0)), scale.y(point.value.min(0.0)));
        canvas.rect((x(0.1), top), (slot * 0.8, bottom - top), BLUE, 0.45);
        canvas.rect(
            (x(0.5) - 1.0, scale.y(point.high)),
            (2.0, scale.y(point.low) - scale.y(point.high)),
            BLUE,
            1.0,
        );
        if is_clamped {
            canvas.rect((x(0.1), scale.y(point.clamped) - 0.75), (slot * 0.8, 1.5), RED, 1.0);
        }
        canvas.rect((x(0.1), scale.y(point.truth) - 0.75), (slot * 0.8, 1.5), INK, 1.0);
        if at % labels.len().div_ceil(12) == 0 {
            canvas.text((x(0.5), canvas.top + HEIGHT + 20.0), "middle", label);
        }
    }
}

fn shades(canvas: &mut Canvas, plan: &Plan, rows: &[&Row], labels: &[&str]) {
    let thing = counted_thing(plan);
    let columns = (4000 / labels.len() as u32).clamp(10, 340);
    let buckets: Vec<_> = (0..labels.len()).map(|index| stretches(plan, rows, index, columns).0).collect();
    let most = buckets.iter().flatten().flatten().map(|point| point.value).fold(1.0, f64::max);
    let (full, half) = (format!("{} {thing}s", rough(most)), rough(most / 2.0));
    canvas.panel(
        &format!("estimated {thing}s in each bucket, round by round"),
        &[(&half, BLUE, 0.5), (&full, BLUE, 1.0)],
    );
    canvas.round_axis(plan);
    let height = HEIGHT / labels.len() as f64;
    canvas.add(r#"<g shape-rendering="crispEdges">"#);
    for (row, (points, label)) in buckets.iter().zip(labels).enumerate() {
        let (y, width) = (canvas.top + HEIGHT - height * (row + 1) as f64, WIDTH / points.len() as f64);
        for (column, point) in points.iter().enumerate().filter_map(|(at, point)| Some((at, (*point)?))) {
            canvas.rect(
                (LEFT + width * column as f64, y),
                (width, height),
                BLUE,
                point.value.max(0.0) / most,
            );
        }
        if row % labels.len().div_ceil(16) == 0 {
            canvas.text((LEFT - 8.0, y + height / 2.0 + 4.0), "end", label);
        }
    }
    canvas.add("</g>");
}
