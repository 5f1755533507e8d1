//! The page, its panels and their axes.

use std::fmt::Display;

use hushsum::{Decimal, Plan};
use hushsum_table::printable;

pub const LEFT: f64 = 80.0;
pub const WIDTH: f64 = 850.0;
pub const HEIGHT: f64 = 240.0;
/// Small panels stand three abreast, and this many letters fit in a line of their headings.
const SMALL_WIDTH: f64 = 236.0;
const SMALL_HEIGHT: f64 = 110.0;
const SMALL_LETTERS: usize = 38;
pub const BLUE: &str = "#1f6fc5";
pub const ORANGE: &str = "#d9822b";
pub const RED: &str = "#c2255c";
pub const INK: &str = "#1c1c1c";

/// An SVG document that grows downwards.
pub struct Canvas {
    body: String,
    title: String,
    /// Where the current panel's plot lies.
    pub left: f64,
    pub top: f64,
    pub width: f64,
    height: f64,
}

/// Maps values to heights in one panel.
#[derive(Clone, Copy)]
pub struct Scale {
    low: f64,
    high: f64,
    top: f64,
    height: f64,
}

impl Scale {
    pub fn y(self, value: f64) -> f64 {
        self.top + self.height * (self.high - value) / (self.high - self.low)
    }
}

impl Canvas {
    pub fn new(title: &str) -> Canvas {
        let (body, top) = (String::new(), -HEIGHT);
        let mut canvas = Canvas { body, title: title.into(), left: LEFT, top, width: WIDTH, height: HEIGHT };
        canvas.add(format_args!(
            r#"<text x="{LEFT}" y="30" font-size="17" font-weight="600">{}</text>"#,
            escaped(title)
        ));
        canvas
    }

    pub fn add(&mut self, element: impl Display) {
        self.body += &format!("{element}\n");
    }

    pub fn text(&mut self, (x, y): (f64, f64), anchor: &str, text: &str) {
        self.add(format_args!(
            r#"<text x="{x:.1}" y="{y:.1}" text-anchor="{anchor}">{}</text>"#,
            escaped(text)
        ));
    }

    pub fn rect(&mut self, (x, y): (f64, f64), (width, height): (f64, f64), colour: &str, opacity: f64) {
        self.add(format_args!(
            r#"<rect x="{x:.1}" y="{y:.1}" width="{width:.1}" height="{height:.1}" fill="{colour}" opacity="{opacity:.2}"/>"#
        ));
    }

    /// Starts a panel under the last, with a heading and a key of (label, colour, opacity).
    pub fn panel(&mut self, heading: &str, key: &[(&str, &str, f64)]) {
        self.top += self.height + 72.0;
        (self.left, self.width, self.height) = (LEFT, WIDTH, HEIGHT);
        let y = self.top - 12.0;
        self.add(format_args!(r#"<text x="{LEFT}" y="{y}" font-weight="600">{}</text>"#, escaped(heading)));
        let mut x = LEFT + WIDTH;
        for &(label, colour, opacity) in key.iter().rev() {
            x -= 6.8 * label.chars().count() as f64;
            self.text((x, y), "start", label);
            self.rect((x - 20.0, y - 7.0), (14.0, 5.0), colour, opacity);
            x -= 36.0;
        }
    }

    /// Starts a section of small panels, which share a heading and a key.
    pub fn section(&mut self, heading: &str, key: &[(&str, &str, f64)]) {
        self.panel(heading, key);
        (self.top, self.height) = (self.top - 36.0, 0.0);
    }

    /// Starts a small panel beside the last, or under it if there is no room. Its heading has two lines.
    pub fn small_panel(&mut self, heading: &str, detail: &str) {
        self.left += self.width + (WIDTH - 3.0 * SMALL_WIDTH) / 2.0;
        if self.left > LEFT + WIDTH {
            (self.left, self.top) = (LEFT, self.top + self.height + 76.0);
        }
        (self.width, self.height) = (SMALL_WIDTH, SMALL_HEIGHT);
        for (line, above, weight) in [(heading, 24.0, 600), (detail, 9.0, 400)] {
            let (x, y, whole) = (self.left, self.top - above, escaped(line));
            let text = match line.char_indices().nth(SMALL_LETTERS) {
                Some((cut, _)) => format!("{}…<title>{whole}</title>", escaped(&line[..cut])),
                None => whole,
            };
            self.add(format_args!(r#"<text x="{x}" y="{y}" font-weight="{weight}">{text}</text>"#));
        }
    }

    fn is_small(&self) -> bool {
        self.width < WIDTH
    }

    /// Draws a vertical axis that spans these values, at round numbers.
    pub fn value_axis(&mut self, values: impl Iterator<Item = f64>) -> Scale {
        let ends = values.map(|value| (value, value)).reduce(|a, b| (a.0.min(b.0), a.1.max(b.1)));
        let (low, high) = ends.unwrap_or((0.0, 1.0));
        let margin = if high - low > high.abs() * 1e-9 { 0.0 } else { high.abs().max(1.0) * 0.1 };
        let wanted = (high - low + 2.0 * margin) / if self.is_small() { 5.0 } else { 7.0 };
        let power = wanted.log10().floor() as i32;
        let digit =
            [1, 2, 5].into_iter().find(|&digit| f64::from(digit) * 10f64.powi(power) >= wanted).unwrap_or(10);
        let step = f64::from(digit) * 10f64.powi(power);
        let (top, height) = (self.top, self.height);
        let scale = Scale { low: low - margin, high: high + margin + wanted / 10.0, top, height };
        let (first, last) = ((scale.low / step).ceil(), (scale.high / step).floor());
        for tick in first as i128..=last as i128 {
            let (value, y) = (tick as f64 * step, scale.y(tick as f64 * step));
            let label = Decimal::new(tick * i128::from(digit), power).trimmed().to_string();
            self.rect((self.left, y), (self.width, 1.0), INK, 0.1);
            self.text(
                (self.left - 8.0, y + 4.0),
                "end",
                &if label.len() > 9 { format!("{value:.3e}") } else { label },
            );
        }
        scale
    }

    /// Labels the rounds under the panel, with their local times if they have any.
    pub fn round_axis(&mut self, plan: &Plan) {
        let (rounds, count) = (plan.rounds(), plan.terms().rounds);
        let steps = [1, 2, 3, 4, 6, 12, 24, 48, 96, 144, 288, 672];
        let usual = steps.into_iter().find(|step| step * 7 >= count).unwrap_or(count.div_ceil(7));
        let step = if self.is_small() { count.div_ceil(2) } else { usual };
        for round in rounds.clone().step_by(step as usize) {
            let x = self.left + self.width * (f64::from(round - rounds.start) + 0.5) / f64::from(count);
            let local = plan.terms().clock.as_ref().zip(plan.time_of(round));
            let local = local.map(|(clock, time)| clock.zone.to_datetime(time).to_string());
            let label = local.map_or_else(
                || format!("round {round}"),
                |time| time.chars().take(16).collect::<String>().replace("T00:00", "").replace('T', " "),
            );
            self.rect((x, self.top + self.height), (1.0, 5.0), INK, 0.5);
            self.text((x, self.top + self.height + 20.0), "middle", &label);
        }
    }

    pub fn finish(self) -> String {
        let (width, height) = (LEFT + WIDTH + 30.0, self.top + self.height + 40.0);
        format!(
            "<svg xmlns=\"http://www.w3.org/2000/svg\" viewBox=\"0 0 {width} {height}\" width=\"{width}\" height=\"{height}\" \
             font-family=\"sans-serif\" font-size=\"12\" fill=\"{INK}\" role=\"img\">\n<title>{}</title>\n\
             <rect width=\"100%\" height=\"100%\" fill=\"white\"/>\n{}</svg>\n",
            escaped(&self.title),
            self.body
        )
    }
}

fn escaped(text: &str) -> String {
    // XML has no way to write most control characters, or these two.
    let text = printable(text).replace(['\u{fffe}', '\u{ffff}'], "\u{fffd}");
    text.replace('&', "&amp;").replace('<', "&lt;").replace('>', "&gt;")
}
