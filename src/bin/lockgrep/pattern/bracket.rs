//! Bracket expressions, in regular expressions and in globs. Ranges go by code point.

use std::fmt::Write;

use super::error::PosixError;
use super::options::{Case, Classes, Locale, PatternOptions};
use super::unit::{Unit, eat, quote_char};
use crate::os;

/// White space as the C library defines it, which leaves out the no-break spaces and U+0085.
pub const SPACE: &str = r"[\s--[\x{85}\x{A0}\x{2007}\x{202F}]]";
const PRINT: &str = r"[^\p{Cc}\p{Cn}\p{Zl}\p{Zp}]";
/// The C library counts digits other than ASCII's as letters.
const ALNUM: &str = r"[\p{Alphabetic}\p{Nd}]";

/// The C library's word characters.
pub const WORD: &str = r"[\p{Alphabetic}\p{Nd}_]";

#[derive(Clone, Copy, PartialEq)]
pub enum Flavor {
    Regex { locale: Locale, classes: Classes, ignore_case: bool },
    Glob,
}

impl Flavor {
    pub fn of(options: &PatternOptions) -> Flavor {
        let PatternOptions { locale, classes, case, .. } = *options;
        Flavor::Regex { locale, classes, ignore_case: case == Case::Ignore }
    }

    /// Whether it is a regular expression in the C locale, whose named classes are ASCII.
    pub fn has_bytes(self) -> bool {
        matches!(self, Flavor::Regex { locale: Locale::C, .. })
    }
}

enum Item<'p> {
    Range(Unit, Unit),
    Class(&'p str),
    /// `[=a=]`: the characters that the locale sorts as one letter.
    Equivalents(Vec<char>),
}

/// Translates the text after a `[`, and consumes it up to the closing `]`. On an error, `out` is unchanged.
pub fn translate(text: &mut &[u8], flavor: Flavor, out: &mut String) -> Result<(), PosixError> {
    let negated = eat(text, b"^") || flavor == Flavor::Glob && eat(text, b"!");
    let body = *text;
    let mut items = Vec::new();
    while items.is_empty() || !eat(text, b"]") {
        let lone_hyphen = !items.is_empty() && text.starts_with(b"-") && !text.starts_with(b"-]");
        let mut item = element(text, flavor)?;
        if lone_hyphen && flavor != Flavor::Glob && !text.is_empty() {
            return Err(PosixError::BadRange);
        }
        if let Item::Range(low, _) = item
            && !text.starts_with(b"-]")
            && eat(text, b"-")
        {
            item = match element(text, flavor)? {
                Item::Range(high, _) => range(low, high, flavor)?,
                _ => return Err(PosixError::BadRange),
            };
        }
        items.push(item);
    }
    let only_characters =
        items.iter().all(|item| matches!(item, Item::Range(low, high) if low == high));
    if let [b':', name @ .., b':', b']'] = &body[..body.len() - text.len()]
        && flavor != Flavor::Glob
        && only_characters
        && name.iter().any(|&byte| byte != b':')
    {
        return Err(PosixError::BareClass);
    }
    out.push_str(&render(&items, negated, flavor)?);
    Ok(())
}

/// Where case is ignored, GNU grep puts the ends of a range in upper case, so `[a-Z]` is valid and `[Z-a]` is not.
/// In the C locale it does so only to check them.
fn range<'p>(low: Unit, high: Unit, flavor: Flavor) -> Result<Item<'p>, PosixError> {
    let ends = [low, high].map(|unit| match (unit, flavor) {
        (Unit::Char(c), Flavor::Regex { classes: Classes::CLibrary, ignore_case: true, .. })
            if c.to_uppercase().len() == 1 && (c.is_ascii() || !flavor.has_bytes()) =>
        {
            c.to_uppercase().next().map_or(unit, Unit::Char)
        }
        _ => unit,
    });
    match flavor.has_bytes() {
        _ if value(ends[0]) > value(ends[1]) => Err(PosixError::BadRange),
        true if value(low) > value(high) => Ok(Item::Equivalents(Vec::new())),
        true => Ok(Item::Range(low, high)),
        false => Ok(Item::Range(ends[0], ends[1])),
    }
}

fn element<'p>(text: &mut &'p [u8], flavor: Flavor) -> Result<Item<'p>, PosixError> {
    if let [b'[', kind @ (b':' | b'.' | b'='), rest @ ..] = *text {
        let end = memchr::memmem::find(rest, &[*kind, b']']).ok_or(PosixError::UnmatchedBracket)?;
        let mut name = &rest[..end];
        *text = &rest[end + 2..];
        if *kind == b':' {
            return str::from_utf8(name).map(Item::Class).map_err(|_| PosixError::BadClassName);
        }
        let unit =
            Unit::take(&mut name).filter(|_| name.is_empty()).ok_or(PosixError::BadCollation)?;
        return Ok(match (kind, unit) {
            (b'=', Unit::Char(c)) if !flavor.has_bytes() => Item::Equivalents(os::equivalents(c)),
            _ => Item::Range(unit, unit),
        });
    }
    if flavor == Flavor::Glob {
        eat(text, br"\");
    }
    Unit::take(text).map(|unit| Item::Range(unit, unit)).ok_or(PosixError::UnmatchedBracket)
}

fn value(unit: Unit) -> u32 {
    match unit {
        Unit::Char(c) => c.into(),
        Unit::Byte(byte) => byte.into(),
    }
}

/// The first and the last of the unit's bytes.
fn outer_bytes(unit: Unit) -> (u8, u8) {
    match unit {
        Unit::Char(c) => {
            let mut bytes = [0; 4];
            let len = c.encode_utf8(&mut bytes).len();
            (bytes[0], bytes[len - 1])
        }
        Unit::Byte(byte) => (byte, byte),
    }
}

/// A bracket that holds a byte outside UTF-8 is a class of bytes, as in the C locale: a range is between the two
/// bytes beside its hyphen. Any other bracket is a class of characters.
fn render(items: &[Item<'_>], negated: bool, flavor: Flavor) -> Result<String, PosixError> {
    let of_bytes = items
        .iter()
        .any(|item| matches!(item, Item::Range(Unit::Byte(_), _) | Item::Range(_, Unit::Byte(_))));
    let quote = |unit: Unit, class: &mut String| match unit {
        Unit::Char(c) if c.is_ascii() || !of_bytes => quote_char(c, class),
        Unit::Char(c) => {
            c.encode_utf8(&mut [0; 4]).bytes().for_each(|byte| _ = write!(class, r"\x{byte:02X}"))
        }
        Unit::Byte(byte) => _ = write!(class, r"\x{byte:02X}"),
    };
    let mut class = String::from(if negated { "[^" } else { "[" });
    for item in items {
        match *item {
            Item::Range(low, high) => {
                quote(low, &mut class);
                if high != low {
                    if of_bytes && outer_bytes(low).1 > outer_bytes(high).0 {
                        return Err(PosixError::BadRange);
                    }
                    class.push('-');
                    quote(high, &mut class);
                }
            }
            Item::Equivalents(ref all) if all.is_empty() => class += "[a&&b]",
            Item::Equivalents(ref all) => {
                all.iter().for_each(|&c| quote(Unit::Char(c), &mut class))
            }
            Item::Class(name) => {
                let ignore_case = matches!(flavor, Flavor::Regex { ignore_case: true, .. });
                let unicode = named_class(name, ignore_case)?;
                class +=
                    &if of_bytes || flavor.has_bytes() { format!("[:{name}:]") } else { unicode };
            }
        }
    }
    Ok(if of_bytes { format!("(?-u:{class}])") } else { class + "]" })
}

/// A named class as the GNU C library defines it in a UTF-8 locale.
fn named_class(name: &str, ignore_case: bool) -> Result<String, PosixError> {
    Ok(match name {
        "upper" if !ignore_case => r"\p{Uppercase}\p{Lt}".into(),
        "lower" if !ignore_case => r"\p{Lowercase}".into(),
        "alpha" | "upper" | "lower" => format!("[{ALNUM}--0-9]"),
        "alnum" => ALNUM.into(),
        "digit" | "xdigit" => format!("[:{name}:]"),
        "space" => SPACE.into(),
        "blank" => format!(r"[{SPACE}&&[\t\p{{Zs}}]]"),
        "cntrl" => r"\p{Cc}\p{Zl}\p{Zp}".into(),
        "print" => PRINT.into(),
        "graph" => format!("[{PRINT}--{SPACE}]"),
        "punct" => format!("[{PRINT}--{SPACE}--{ALNUM}]"),
        _ => return Err(PosixError::BadClassName),
    })
}
