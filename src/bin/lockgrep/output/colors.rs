//! The colours that `GREP_COLORS` asks for, as escape sequences.

use std::env;

use super::queue::Writer;

/// The sequences that start and end a colour. Both are empty for plain text.
#[derive(Clone, Default)]
pub struct Color {
    pub start: Vec<u8>,
    pub end: Vec<u8>,
}

impl Color {
    pub fn is_plain(&self) -> bool {
        self.start.is_empty()
    }

    #[inline]
    pub fn paint(&self, text: &[u8], out: &mut Writer<'_>) {
        if self.is_plain() {
            out.put(text);
        } else {
            [&self.start, text, &self.end].iter().for_each(|part| out.put(part));
        }
    }
}

#[derive(Default)]
pub struct Colors {
    pub selected_match: Color,
    pub context_match: Color,
    pub selected_line: Color,
    pub context_line: Color,
    /// For all of a selected line but its matches. Unlike `selected_line`, it is started again after each.
    pub highlight: Color,
    /// Whether matches that touch are painted as one.
    pub joins_matches: bool,
    pub file_name: Color,
    pub line_number: Color,
    pub column: Color,
    pub byte_offset: Color,
    pub separator: Color,
    /// Whether `-v` swaps the two line colours.
    pub reverse: bool,
}

impl Colors {
    pub fn from_environment() -> Colors {
        let variable = |name| env::var_os(name).unwrap_or_default().into_encoded_bytes();
        let (legacy, list) = (variable("GREP_COLOR"), variable("GREP_COLORS"));
        let is_sgr = |value: &[u8]| value.iter().all(|&byte| byte == b';' || byte.is_ascii_digit());
        let matched: &[u8] = if !legacy.is_empty() && is_sgr(&legacy) { &legacy } else { b"01;31" };

        // grep reads the entries up to the first malformed one, and passes over names that it does not know.
        let entries = list.split(|&byte| byte == b':').map(|entry| {
            match entry.iter().position(|&byte| byte == b'=') {
                Some(at) => (&entry[..at], Some(&entry[at + 1..])),
                None => (entry, None),
            }
        });
        let entries: Vec<_> = entries
            .take_while(|(name, value)| value.is_none_or(|value| !name.is_empty() && is_sgr(value)))
            .collect();
        let has = |flag: &[u8]| entries.iter().any(|&(name, _)| name == flag);
        let erase: &[u8] = if has(b"ne") { b"" } else { b"\x1B[K" };
        let color = |names: &[&[u8]], default: &[u8]| {
            let given = entries
                .iter()
                .rev()
                .find_map(|(name, value)| value.filter(|_| names.contains(name)));
            match given.unwrap_or(default) {
                [] => Color::default(),
                sgr => Color {
                    start: [b"\x1B[", sgr, b"m", erase].concat(),
                    end: [b"\x1B[m", erase].concat(),
                },
            }
        };
        Colors {
            selected_match: color(&[b"ms", b"mt"], matched),
            context_match: color(&[b"mc", b"mt"], matched),
            selected_line: color(&[b"sl"], b""),
            context_line: color(&[b"cx"], b""),
            file_name: color(&[b"fn"], b"35"),
            line_number: color(&[b"ln"], b"32"),
            column: color(&[b"ln"], b"32"),
            byte_offset: color(&[b"bn"], b"32"),
            separator: color(&[b"se"], b"36"),
            reverse: has(b"rv"),
            ..Colors::default()
        }
    }
}
