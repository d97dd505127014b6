//! The chart of the README: a line for each family and peer, with a dot for each workload.
//!
//! It is a few SVG elements, for which a plotting crate would add to every build of the tests.

use std::fmt::Write;

/// In pixels.
const LABELS: f64 = 290.0;
const PLOT: f64 = 450.0;
const MARGIN: f64 = 50.0;
const LINE: f64 = 26.0;
/// A ratio beyond these is drawn at the end of the axis.
const TICKS: [f64; 7] = [0.1, 0.3, 1.0, 3.0, 10.0, 30.0, 100.0];
const AHEAD: &str = "#1f6fb2";
const BEHIND: &str = "#d1600a";

pub struct Line {
    pub label: String,
    pub ratios: Vec<f64>,
}

pub fn geometric_mean(ratios: &[f64]) -> f64 {
    (ratios.iter().map(|ratio| ratio.ln()).sum::<f64>() / ratios.len() as f64).exp()
}

fn x_of(ratio: f64) -> f64 {
    let [low, .., high] = TICKS;
    LABELS + PLOT * (ratio.clamp(low, high) / low).log(high / low)
}

pub fn draw(lines: &[Line]) -> String {
    let (width, bottom) = (LABELS + PLOT + MARGIN, MARGIN + LINE * lines.len() as f64);
    let (height, mut svg) = (bottom + 26.0, String::new());
    let mut add = |element: String| writeln!(svg, "{element}").expect("a string takes any text");
    let text = |x: f64, y: f64, anchor: &str, words: &str| {
        format!(r#"<text x="{x:.0}" y="{y:.0}" text-anchor="{anchor}">{words}</text>"#)
    };
    add(format!(
        r#"<svg xmlns="http://www.w3.org/2000/svg" width="{width}" height="{height}" font-family="sans-serif" font-size="13">"#
    ));
    add(r#"<rect width="100%" height="100%" fill="white"/>"#.into());
    add(text(
        width / 2.0,
        20.0,
        "middle",
        "How many times as fast as the peer. A dot is a workload, and a bar the geometric mean.",
    ));
    add(text(width - 6.0, MARGIN - 8.0, "end", "Mean"));
    for tick in TICKS {
        let (x, colour) = (x_of(tick), if tick == 1.0 { "black" } else { "lightgray" });
        add(format!(r#"<path d="M{x:.0} {MARGIN}V{bottom}" stroke="{colour}"/>"#));
        add(text(x, bottom + 17.0, "middle", &format!("{tick}×")));
    }
    for (index, Line { label, ratios }) in lines.iter().enumerate() {
        let (y, mean) = (MARGIN + LINE * (index as f64 + 0.5), geometric_mean(ratios));
        add(text(LABELS - 12.0, y + 4.0, "end", label));
        for &ratio in ratios {
            let (x, colour) = (x_of(ratio), if ratio < 1.0 { BEHIND } else { AHEAD });
            add(format!(
                r#"<circle cx="{x:.1}" cy="{y}" r="4" fill="{colour}" fill-opacity="0.45"/>"#
            ));
        }
        add(format!(
            r#"<path d="M{:.1} {}v20" stroke="black" stroke-width="3"/>"#,
            x_of(mean),
            y - 10.0
        ));
        add(text(width - 6.0, y + 4.0, "end", &format!("{mean:.1}×")));
    }
    add("</svg>".into());
    svg
}
