//! This draws speed against size as SVG, with one panel for each set.

use crate::codecs::Library;
use crate::measure::Scores;

const PANEL_WIDTH: f64 = 860.0;
const PANEL_HEIGHT: f64 = 520.0;
const LEFT: f64 = 70.0;
const RIGHT: f64 = PANEL_WIDTH - 20.0;
const TOP: f64 = 40.0;
const BOTTOM: f64 = PANEL_HEIGHT - 55.0;

/// The plot of one set.
pub struct Panel {
    pub title: String,
    /// The levels of one library are adjacent and in order.
    pub points: Vec<Scores>,
}

pub fn svg(panels: &[Panel]) -> String {
    let height = PANEL_HEIGHT * panels.len() as f64;
    let mut lines = vec![
        format!(
            r#"<svg xmlns="http://www.w3.org/2000/svg" width="{PANEL_WIDTH}" height="{height}" viewBox="0 0 {PANEL_WIDTH} {height}" font-family="sans-serif" font-size="12">"#
        ),
        r#"<rect width="100%" height="100%" fill="white"/>"#.into(),
    ];
    for (index, panel) in panels.iter().enumerate() {
        lines.push(format!(r#"<g transform="translate(0 {})">"#, PANEL_HEIGHT * index as f64));
        let axes = Axes::around(&panel.points);
        axes.draw(&panel.title, &mut lines);
        let curves = panel.points.chunk_by(|a, b| a.contender.library == b.contender.library);
        for (legend_row, curve) in curves.enumerate() {
            draw_curve(&axes, curve, legend_row, &mut lines);
        }
        lines.push("</g>".into());
    }
    lines.push("</svg>\n".into());
    lines.join("\n")
}

/// The scales of a panel. Size in percent runs to the right, and speed runs upward on a logarithmic scale.
struct Axes {
    percent: (f64, f64),
    log_speed: (f64, f64),
}

impl Axes {
    fn around(points: &[Scores]) -> Self {
        let totals = || points.iter().map(Scores::total);
        Self {
            percent: padded_range(totals().map(|total| total.size_percent())),
            log_speed: padded_range(totals().map(|total| total.megabytes_per_second().log10())),
        }
    }

    fn x(&self, percent: f64) -> f64 {
        LEFT + (RIGHT - LEFT) * fraction(percent, self.percent)
    }

    fn y(&self, speed: f64) -> f64 {
        BOTTOM - (BOTTOM - TOP) * fraction(speed.log10(), self.log_speed)
    }

    fn draw(&self, title: &str, lines: &mut Vec<String>) {
        let grid = |path: String| format!(r##"<path d="{path}" stroke="#e4e4e4"/>"##);
        for speed in round_numbers().filter(|&speed| (TOP..=BOTTOM).contains(&self.y(speed))) {
            let y = self.y(speed);
            lines.push(grid(format!("M{LEFT} {y:.1}H{RIGHT}")));
            lines.push(text(LEFT - 8.0, y + 4.0, r#"text-anchor="end""#, &tick_label(speed)));
        }
        let (low, high) = self.percent;
        let step = round_numbers().find(|step| step * 12.0 >= high - low).unwrap_or(high - low);
        for tick in (low / step).ceil() as i64..=(high / step).floor() as i64 {
            let percent = tick as f64 * step;
            let x = self.x(percent);
            lines.push(grid(format!("M{x:.1} {TOP}V{BOTTOM}")));
            lines.push(text(x, BOTTOM + 18.0, r#"text-anchor="middle""#, &tick_label(percent)));
        }
        lines.push(format!(r##"<path d="M{LEFT} {TOP}V{BOTTOM}H{RIGHT}" fill="none" stroke="#555"/>"##));
        lines.push(text(LEFT, TOP - 14.0, r#"font-size="15" font-weight="bold""#, title));
        let size_label = "Compressed size, % of the input (left is better)";
        lines.push(text((LEFT + RIGHT) / 2.0, BOTTOM + 40.0, r#"text-anchor="middle""#, size_label));
        let upright = r#"text-anchor="middle" transform="rotate(-90)""#;
        lines.push(text(-(TOP + BOTTOM) / 2.0, 22.0, upright, "Compression speed, MB/s (up is better)"));
    }
}

fn draw_curve(axes: &Axes, curve: &[Scores], legend_row: usize, lines: &mut Vec<String>) {
    let library = curve[0].contender.library;
    let (name, colour) = style(library);
    // Our levels are labelled above the curve and the peers' below, so that the labels seldom collide.
    let (width, label_dx, label_dy) =
        if library == Library::Plica { (2.5, -9.0, -7.0) } else { (1.2, 9.0, 13.0) };
    let stroke = format!(r#"fill="none" stroke="{colour}" stroke-width="{width}""#);
    let mut vertices = Vec::new();
    for point in curve {
        let total = point.total();
        let (x, y) = (axes.x(total.size_percent()), axes.y(total.megabytes_per_second()));
        vertices.push(format!("{x:.1},{y:.1}"));
        lines.push(format!(r#"<circle cx="{x:.1}" cy="{y:.1}" r="3.5" fill="{colour}"/>"#));
        if let Some(level) = point.contender.level {
            let attributes = format!(r#"text-anchor="middle" font-size="11" fill="{colour}""#);
            lines.push(text(x + label_dx, y + label_dy, &attributes, &level.to_string()));
        }
    }
    lines.push(format!(r#"<polyline points="{}" {stroke}/>"#, vertices.join(" ")));

    let (x, y) = (RIGHT - 150.0, BOTTOM - 120.0 + 19.0 * legend_row as f64);
    lines.push(format!(r#"<path d="M{x} {y}h26" {stroke}/>"#));
    lines.push(text(x + 34.0, y + 4.0, &format!(r#"fill="{colour}""#), name));
}

/// Colours from Okabe and Ito's palette, which colour-blind readers can tell apart.
fn style(library: Library) -> (&'static str, &'static str) {
    match library {
        Library::Plica | Library::PlicaRead | Library::PlicaBufRead | Library::PlicaWrite => {
            ("Plica", "#d55e00")
        }
        Library::Libdeflate => ("libdeflate", "#0072b2"),
        Library::Isal => ("ISA-L", "#009e73"),
        Library::ZlibNg => ("zlib-ng", "#cc79a7"),
        Library::ZlibRs => ("zlib-rs", "#56b4e9"),
        Library::Zopfli => ("Zopfli", "#000000"),
    }
}

fn text(x: f64, y: f64, attributes: &str, content: &str) -> String {
    let content = content.replace('&', "&amp;").replace('<', "&lt;").replace('>', "&gt;");
    format!(r#"<text x="{x:.1}" y="{y:.1}" {attributes}>{content}</text>"#)
}

/// 0.001, 0.002, 0.005, 0.01 and so on.
fn round_numbers() -> impl Iterator<Item = f64> {
    (-3..6).flat_map(|exponent| [1.0, 2.0, 5.0].map(|digit| digit * 10f64.powi(exponent)))
}

fn tick_label(value: f64) -> String {
    ((value * 1000.0).round() / 1000.0).to_string()
}

fn padded_range(values: impl Iterator<Item = f64>) -> (f64, f64) {
    let (low, high) =
        values.fold((f64::MAX, f64::MIN), |(low, high), value| (low.min(value), high.max(value)));
    let margin = ((high - low) * 0.06).max(0.01);
    (low - margin, high + margin)
}

fn fraction(value: f64, (low, high): (f64, f64)) -> f64 {
    (value - low) / (high - low)
}
