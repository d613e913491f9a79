//! A comparison as an SVG figure: steps and memory against size, side by side.
//!
//! The strategies differ in dashes and markers as well as in colour, so greyscale loses nothing.

use super::axis::{Axis, Label};
use super::comparison::{Comparison, Measure};
use super::text::printable;
use crate::run::Strategy;

const WIDTH: f64 = 720.0;
const HEIGHT: f64 = 340.0;
const PANEL_WIDTH: f64 = 272.0;
const PANEL_HEIGHT: f64 = 208.0;
const PANEL_BOTTOM: f64 = 288.0;
/// Keeps the markers at an axis's ends off the frame.
const INSET: f64 = 10.0;
const COLOURS: [&str; 2] = ["#000000", "#c8551b"];
/// The axes are logarithmic when the largest size is this many times the smallest.
const LOGARITHMIC_SPREAD: u64 = 30;
const LONGEST_TITLE: usize = 80;

struct Panel {
    left: f64,
    across: Axis,
    up: Axis,
}

impl Comparison {
    pub fn plot(&self) -> String {
        let title = self.title();
        let shown = match title.char_indices().nth(LONGEST_TITLE) {
            Some((end, _)) => format!("{}…", &title[..end]),
            None => title.clone(),
        };
        let mut parts = vec![
            format!(
                r#"<svg xmlns="http://www.w3.org/2000/svg" width="{WIDTH}" height="{HEIGHT}" viewBox="0 0 {WIDTH} {HEIGHT}" font-family="Helvetica, Arial, sans-serif" font-size="13" role="img">"#
            ),
            format!("<title>{}</title>", escaped(&title)),
            format!("<desc>{}: {}</desc>", escaped(&self.file), escaped(&self.inputs)),
            format!(r#"<rect width="{WIDTH}" height="{HEIGHT}" fill="white"/>"#),
            text(
                (WIDTH / 2.0, 24.0),
                "middle",
                r#" font-size="15" font-weight="bold""#,
                &escaped(&shown),
            ),
        ];
        self.draw_panel(&mut parts, 72.0, Measure::Steps, "Steps (instructions executed)");
        self.draw_panel(&mut parts, 432.0, Measure::Memory, "Peak stack + extra heap (words)");
        parts.push("</svg>\n".into());
        parts.join("\n")
    }

    fn draw_panel(&self, parts: &mut Vec<String>, left: f64, measure: Measure, label: &str) {
        let series = [0, 1].map(|by| -> Vec<(u64, u64)> {
            let rows = self.rows.iter();
            rows.filter_map(|row| {
                Some((row.size as u64, measure.of(*row.costs[by].as_ref().ok()?)))
            })
            .collect()
        });
        let (sizes, counts): (Vec<_>, Vec<_>) = series.iter().flatten().copied().unzip();
        let logarithmic = is_spread(&sizes);
        let across = Axis::holding(&sizes, logarithmic);
        let panel =
            Panel { left, across, up: Axis::holding(&counts, logarithmic && is_spread(&counts)) };
        panel.draw_axes(parts, label);
        let slope = self.slopes().pop().filter(|_| self.is_linear());
        // The loop's small marker goes on top, so that it shows where the two coincide.
        for by in [1, 0] {
            let points = series[by].iter().map(|&(size, count)| {
                (panel.x(across.place(size as f64)), panel.y(panel.up.place(count as f64)))
            });
            let points: Vec<_> = points.collect();
            parts.push(curve(by, &points));
            parts.extend(points.iter().map(|&point| marker(by, point)));

            let y = PANEL_BOTTOM - PANEL_HEIGHT - 34.0 + 16.0 * by as f64;
            let mut name = Strategy::ALL[by].name().to_owned();
            if let Some(slope) = slope {
                let unit = if measure == Measure::Steps { "step" } else { "word" };
                name += &format!(": {} an element", amount(slope.of(measure)[by], unit));
            }
            parts.extend([curve(by, &[(left, y), (left + 40.0, y)]), marker(by, (left + 20.0, y))]);
            parts.push(text((left + 48.0, y + 4.0), "start", "", &name));
        }
    }
}

fn amount(figure: f64, unit: &str) -> String {
    match (figure * 100.0).round() / 100.0 {
        0.0 if figure > 0.0 => format!("under 0.01 {unit}s"),
        0.0 => format!("0 {unit}s"),
        1.0 => format!("1 {unit}"),
        rounded => format!("{rounded} {unit}s"),
    }
}

/// Whether the counts span too much for a linear axis, and are not simply evenly spaced.
fn is_spread(counts: &[u64]) -> bool {
    let mut positive: Vec<_> = counts.iter().copied().filter(|&count| count > 0).collect();
    positive.sort_unstable();
    positive.dedup();
    let [least, .., most] = positive[..] else { return false };
    let median = positive[(positive.len() - 1) / 2];
    most / least >= LOGARITHMIC_SPREAD && median < most / 3
}

impl Panel {
    fn x(&self, place: f64) -> f64 {
        self.left + INSET + place * (PANEL_WIDTH - 2.0 * INSET)
    }

    fn y(&self, place: f64) -> f64 {
        PANEL_BOTTOM - INSET - place * (PANEL_HEIGHT - 2.0 * INSET)
    }

    fn draw_axes(&self, parts: &mut Vec<String>, label: &str) {
        let (left, right) = (self.left, self.left + PANEL_WIDTH);
        let (top, bottom) = (PANEL_BOTTOM - PANEL_HEIGHT, PANEL_BOTTOM);
        let (mut grid, mut frame) = (String::new(), format!("M{left} {top}V{bottom}H{right}"));
        for tick in self.across.ticks() {
            let x = self.x(tick.place);
            frame += &format!("M{x:.1} {bottom}v{}", if tick.label.is_some() { 5 } else { 3 });
            if let Some(label) = tick.label {
                grid += &format!("M{x:.1} {top}V{bottom}");
                parts.push(text((x, bottom + 21.0), "middle", "", &markup(label)));
            }
        }
        for tick in self.up.ticks() {
            let y = self.y(tick.place);
            frame += &format!("M{left} {y:.1}h-{}", if tick.label.is_some() { 5 } else { 3 });
            if let Some(label) = tick.label {
                grid += &format!("M{left} {y:.1}H{right}");
                parts.push(text((left - 8.0, y + 4.5), "end", "", &markup(label)));
            }
        }
        parts.push(format!(r##"<path d="{grid}" stroke="#dddddd" stroke-width="0.7"/>"##));
        parts.push(format!(r#"<path d="{frame}" fill="none" stroke="black"/>"#));
        parts.extend(self.across.gap().map(|place| axis_break((self.x(place), bottom), 90)));
        parts.extend(self.up.gap().map(|place| axis_break((left, self.y(place)), 0)));
        parts.push(text(((left + right) / 2.0, bottom + 42.0), "middle", "", "Size n"));
        let (x, y) = (left - 57.0, (top + bottom) / 2.0);
        parts.push(text((x, y), "middle", &format!(r#" transform="rotate(-90 {x} {y})""#), label));
    }
}

fn axis_break((x, y): (f64, f64), degrees: u32) -> String {
    format!(
        r#"<g transform="translate({x:.1} {y:.1}) rotate({degrees})"><path d="M0 -2v4" stroke="white" stroke-width="3"/><path d="M-5 0l10 -4M-5 4l10 -4" stroke="black"/></g>"#
    )
}

fn curve(by: usize, points: &[(f64, f64)]) -> String {
    let points: Vec<_> = points.iter().map(|(x, y)| format!("{x:.1},{y:.1}")).collect();
    let (points, colour, dashes) = (points.join(" "), COLOURS[by], ["none", "6 4"][by]);
    format!(
        r#"<polyline points="{points}" fill="none" stroke="{colour}" stroke-width="1.6" stroke-dasharray="{dashes}"/>"#
    )
}

fn marker(by: usize, (x, y): (f64, f64)) -> String {
    let colour = COLOURS[by];
    match Strategy::ALL[by] {
        Strategy::Loop => format!(r#"<circle cx="{x:.1}" cy="{y:.1}" r="3" fill="{colour}"/>"#),
        Strategy::Recursion => format!(
            r#"<path d="M{x:.1} {y:.1}m-4 -4h8v8h-8z" fill="white" stroke="{colour}" stroke-width="1.5"/>"#
        ),
    }
}

fn text((x, y): (f64, f64), anchor: &str, attributes: &str, markup: &str) -> String {
    format!(r#"<text x="{x:.1}" y="{y:.1}" text-anchor="{anchor}"{attributes}>{markup}</text>"#)
}

fn markup(label: Label) -> String {
    match label {
        Label::Plain(digits) => digits,
        Label::PowerOfTen(power) => format!(r#"10<tspan dy="-5" font-size="10">{power}</tspan>"#),
    }
}

fn escaped(text: &str) -> String {
    printable(text).replace('&', "&amp;").replace('<', "&lt;").replace('>', "&gt;")
}
