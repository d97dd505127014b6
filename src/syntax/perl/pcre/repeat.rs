//! Repeats, and what may stand before one and inside it.

use crate::syntax::perl::cursor::Cursor;
use crate::syntax::perl::grammar::Parsed;
use crate::syntax::perl::tokens::{Counts, Greed};

const MAX_COUNT: u32 = 65_535;

/// Passes quote marks, comments, and white space under the flag `x`.
pub(super) fn skip_ignored(text: &mut Cursor<'_>) -> Parsed {
    let unicode = text.options.scope.unicode;
    let is_space = |c: char| {
        matches!(c, '\t'..='\r' | ' ')
            || unicode && matches!(c, '\u{85}' | '\u{200E}' | '\u{200F}' | '\u{2028}' | '\u{2029}')
    };
    loop {
        if !text.is_quoting {
            text.skip_comments(is_space, false)?;
        }
        if !text.skip_quote_mark() {
            return Ok(());
        }
    }
}

/// A brace that opens no repeat is a literal.
pub(super) fn parse(text: &mut Cursor<'_>) -> Parsed<Option<Counts>> {
    let counts = text.counts(MAX_COUNT, |text| {
        let (min, _, max) = text.numbers_in_braces(Cursor::skip_blanks)?;
        min.or(max).map(|_| (min.unwrap_or(0), max))
    })?;
    let Some(counts) = counts else { return Ok(None) };
    skip_ignored(text)?;
    let greed = if text.is_quoting { Greed::Greedy } else { text.greed(Some(Greed::Possessive)) };
    Ok(Some(Counts { greed, ..counts }))
}
