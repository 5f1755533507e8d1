//! Figure 1 as SVG.

use hushsum_noise::Mechanism;
use hushsum_paper::accuracy::{Errors, Setting};

/// The δ of the right panel.
pub(super) const RIGHT_DELTA: f64 = 1e-3;

const TOP: f64 = 116.0;
const BOTTOM: f64 = 386.0;
const PANEL_WIDTH: f64 = 360.0;
/// Between a panel's edge and its first point.
const INSET: f64 = 16.0;

/// Each curve's colour and marker. Geometric noise nearly coincides with Skellam's, so its marker is a ring
/// that shows the other inside it.
const CURVES: [(Mechanism, &str, &str); 4] = [
    (Mechanism::Binomial, "#767676", r#"<path d="M0-5 5 4H-5Z"/>"#),
    (Mechanism::Geometric, "#d55e00", r#"<circle r="5.5" fill="white"/>"#),
    (Mechanism::Skellam, "#0072b2", r#"<circle r="2.2"/>"#),
    (Mechanism::Polya, "#009e73", r#"<path d="M-3-3H3V3H-3Z"/>"#),
];

pub(super) struct Point {
    pub setting: Setting,
    pub mechanism: Mechanism,
    pub errors: Errors,
}

struct Panel {
    left: f64,
    title: String,
    axis: &'static str,
    /// A setting's place along the axis, from 0 to 1, and its label. `None` if it is not in this panel.
    place: fn(&Setting) -> Option<(f64, String)>,
}

pub(super) fn figure(points: &[Point], runs: u32) -> String {
    let by_delta = Panel {
        left: 64.0,
        title: "Every member honest (γ = 1)".into(),
        axis: "δ",
        place: |s| (s.honest == 1.0).then(|| ((-s.delta.log10() - 1.0) / 5.0, power_of_ten(s.delta))),
    };
    let by_fraction = Panel {
        left: 500.0,
        title: format!("δ = {RIGHT_DELTA}"),
        axis: "γ, the fraction of honest members",
        place: |s| (s.delta == RIGHT_DELTA).then(|| ((s.honest - 0.1) / 0.9, s.honest.to_string())),
    };
    let mut svg = format!(
        r##"<svg xmlns="http://www.w3.org/2000/svg" viewBox="0 0 880 440" width="880" height="440" role="img" font-family="sans-serif" font-size="13" fill="#222">
<title>Mean absolute error of four noise mechanisms, against δ and against the honest fraction</title>
<rect width="880" height="440" fill="white"/>
<text x="20" y="28" font-size="16" font-weight="bold">Mean absolute error of the sum</text>
<text x="20" y="48" fill="#555">1,000 members, ε = 0.1, sensitivity 1, the paper's parameters as printed. Runs for each point: {runs}.</text>
"##
    );
    for (x, (mechanism, colour, marker)) in (32..).step_by(120).zip(CURVES) {
        let remark = if mechanism == Mechanism::Polya { " (not in the paper)" } else { "" };
        svg += &curve(colour, marker, &[(x.into(), 70.0)]);
        svg += &format!("<text x=\"{}\" y=\"74\">{mechanism}{remark}</text>\n", x + 12);
    }
    svg + &by_delta.draw(points) + &by_fraction.draw(points) + "</svg>\n"
}

impl Panel {
    fn draw(&self, points: &[Point]) -> String {
        let placed = points.iter().filter_map(|point| Some(((self.place)(&point.setting)?, point)));
        let mut placed: Vec<_> = placed.collect();
        placed.sort_by(|((a, _), _), ((b, _), _)| a.total_cmp(b));
        let highest = placed.iter().map(|(_, point)| point.errors.mean).fold(1.0, f64::max);
        let step = 25.0 * (highest / 150.0).ceil();
        let lines = (highest / step).ceil();
        let x = |place: f64| self.left + INSET + place * (PANEL_WIDTH - 2.0 * INSET);
        let y = |error: f64| BOTTOM - error / (lines * step) * (BOTTOM - TOP);

        let middle = self.left + PANEL_WIDTH / 2.0;
        let mut svg = text(middle, TOP - 12.0, "middle", &self.title)
            + &text(middle, BOTTOM + 42.0, "middle", self.axis);
        for error in (0..=lines as u32).map(|line| f64::from(line) * step) {
            let stroke = if error == 0.0 { "#555" } else { "#e2e2e2" };
            svg +=
                &format!("<path d=\"M{} {:.1}h{PANEL_WIDTH}\" stroke=\"{stroke}\"/>\n", self.left, y(error));
            svg += &text(self.left - 8.0, y(error) + 4.0, "end", &error.to_string());
        }
        let of = |mechanism| placed.iter().filter(move |(_, point)| point.mechanism == mechanism);
        for ((place, label), _) in of(Mechanism::Skellam) {
            svg += &text(x(*place), BOTTOM + 20.0, "middle", label);
        }
        for (mechanism, colour, marker) in CURVES {
            let corners: Vec<_> =
                of(mechanism).map(|((place, _), point)| (x(*place), y(point.errors.mean))).collect();
            svg += &curve(colour, marker, &corners);
        }
        svg
    }
}

fn power_of_ten(number: f64) -> String {
    format!(r#"10<tspan dy="-5" font-size="10">−{:.0}</tspan>"#, -number.log10())
}

fn text(x: f64, y: f64, anchor: &str, markup: &str) -> String {
    format!("<text x=\"{x:.1}\" y=\"{y:.1}\" text-anchor=\"{anchor}\">{markup}</text>\n")
}

fn curve(colour: &str, marker: &str, corners: &[(f64, f64)]) -> String {
    let corners: Vec<String> = corners.iter().map(|(x, y)| format!("{x:.1},{y:.1}")).collect();
    let markers: String =
        corners.iter().map(|at| format!("<g transform=\"translate({at})\">{marker}</g>\n")).collect();
    format!(
        "<g stroke=\"{colour}\" fill=\"{colour}\" stroke-width=\"1.6\">\n<polyline points=\"{}\" fill=\"none\"/>\n{markers}</g>\n",
        corners.join(" ")
    )
}
