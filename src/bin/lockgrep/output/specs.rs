//! ripgrep's colours, and its `--colors` specifications such as `match:fg:blue`.

use std::fmt;

use super::colors::{Color, Colors};

const PARTS: [&str; 5] = ["path", "line", "column", "match", "highlight"];
const DEFAULTS: [&str; 4] =
    ["path:fg:magenta", "line:fg:green", "match:fg:red", "match:style:bold"];
const NAMES: [&str; 8] = ["black", "red", "green", "yellow", "blue", "magenta", "cyan", "white"];
/// Each with its code. `intense` has none: it picks other colours.
const STYLES: [(&str, u8); 4] = [("bold", 1), ("italic", 3), ("underline", 4), ("intense", 0)];
const RESET: &str = "\x1B[0m";

#[derive(Debug)]
pub struct BadColorSpec(String);

impl fmt::Display for BadColorSpec {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let form = "path, line, column, match or highlight, and then :none, :fg:COLOR, :bg:COLOR or :style:STYLE";
        write!(f, "invalid colour {:?}: --colors takes {form}", self.0)
    }
}

#[derive(Clone, Copy)]
enum Shade {
    Named(usize),
    Indexed(u8),
    Rgb([u8; 3]),
}

impl Shade {
    fn parse(text: &str) -> Option<Shade> {
        let number = |text: &str| match text.strip_prefix("0x") {
            Some(digits) => u8::from_str_radix(digits, 16).ok(),
            None => text.parse().ok(),
        };
        match text.split(',').map(number).collect::<Option<Vec<_>>>().as_deref() {
            Some(&[index]) => Some(Shade::Indexed(index)),
            Some(&[red, green, blue]) => Some(Shade::Rgb([red, green, blue])),
            _ => NAMES.iter().position(|&name| name == text).map(Shade::Named),
        }
    }
}

#[derive(Clone, Copy, Default)]
struct Look {
    /// The foreground and the background.
    shades: [Option<Shade>; 2],
    styles: [bool; STYLES.len()],
}

impl Look {
    fn change(&mut self, words: &[&str]) -> Option<()> {
        match *words {
            ["none"] => *self = Look::default(),
            ["fg", shade] => self.shades[0] = Some(Shade::parse(shade)?),
            ["bg", shade] => self.shades[1] = Some(Shade::parse(shade)?),
            ["style", style] => {
                let name = style.strip_prefix("no").unwrap_or(style);
                self.styles[STYLES.iter().position(|it| it.0 == name)?] = name == style;
            }
            _ => return None,
        }
        Some(())
    }

    fn color(self) -> Color {
        let [.., is_intense] = self.styles;
        let styles = STYLES.iter().zip(self.styles).filter(|&(&(_, code), on)| on && code > 0);
        let shades = self.shades.iter().zip([3, 4]).filter_map(|(shade, layer)| {
            Some(match (*shade)? {
                Shade::Named(index) if is_intense => format!("{layer}8;5;{}", index + 8),
                Shade::Named(index) => format!("{layer}{index}"),
                Shade::Indexed(index) => format!("{layer}8;5;{index}"),
                Shade::Rgb([red, green, blue]) => format!("{layer}8;2;{red};{green};{blue}"),
            })
        });
        let codes = styles.map(|(style, _)| style.1.to_string()).chain(shades);
        let start = codes.fold(RESET.to_owned(), |start, code| format!("{start}\x1B[{code}m"));
        Color { start: start.into(), end: RESET.into() }
    }
}

impl Colors {
    /// ripgrep's defaults, changed by each of `specs` in turn.
    pub fn from_specs(specs: &[String]) -> Result<Colors, BadColorSpec> {
        let mut looks = [Look::default(); PARTS.len()];
        for spec in DEFAULTS.into_iter().chain(specs.iter().map(String::as_str)) {
            let lower = spec.to_ascii_lowercase();
            let words: Vec<_> = lower.split(':').collect();
            let part = PARTS.iter().position(|&part| part == words[0]);
            part.and_then(|part| looks[part].change(&words[1..]))
                .ok_or_else(|| BadColorSpec(spec.into()))?;
        }
        let [file_name, line_number, column, matched, highlight] = looks.map(Look::color);
        let [matched, highlight] =
            [matched, highlight].map(|it| if it.start == it.end { Color::default() } else { it });
        Ok(Colors {
            selected_match: matched.clone(),
            context_match: matched,
            highlight,
            joins_matches: true,
            file_name,
            line_number,
            byte_offset: column.clone(),
            column,
            ..Colors::default()
        })
    }
}
