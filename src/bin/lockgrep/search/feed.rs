//! Finds the matches of `--multiline` in text that comes in pieces.

use std::io;
use std::ops::Range;

use lockstep::bytes::Stream;
use lockstep::fallible::SearchError;

use super::lines::line_around;
use super::report::past_limit;
use super::settings::{Settings, Spanning};
use crate::pattern::{Match, Matcher};

/// The most text kept for a match that needs more input. Any source file or document fits.
const BUFFER_LIMIT: usize = 1 << 30;

/// A match, by its offsets in all the text so far, and its replacement.
pub type Found = (Range<u64>, Option<Box<[u8]>>);

pub enum Feed {
    Stream(Box<Stream>),
    /// A pattern that is not regular has no stream, so all the text is kept until it ends.
    Whole(Vec<u8>),
    /// So it is if each search starts at the line after the last match, as under ripgrep's `-v`.
    Restarting(Vec<u8>),
}

impl Feed {
    pub fn new(Settings { matcher, search, .. }: &Settings) -> Feed {
        if search.invert && search.spanning == Spanning::ByMatch {
            return Feed::Restarting(Vec::new());
        }
        let stream = |regex: &lockstep::bytes::Regex| {
            Feed::Stream(regex.stream().buffer_limit(BUFFER_LIMIT).into())
        };
        matcher.linear.as_ref().map_or(Feed::Whole(Vec::new()), stream)
    }

    /// No later match starts before this offset.
    pub fn settled(&self) -> u64 {
        match self {
            Feed::Stream(stream) => stream.settled(),
            Feed::Whole(_) | Feed::Restarting(_) => 0,
        }
    }

    /// Takes the next piece, and gives the matches that are certain by now.
    pub fn push(
        &mut self,
        matcher: &Matcher,
        piece: &[u8],
        is_last: bool,
    ) -> io::Result<Vec<Found>> {
        let too_long = || {
            let limit = BUFFER_LIMIT >> 20;
            io::Error::other(format!(
                "a match is still undecided after {limit} MiB, the limit of --multiline"
            ))
        };
        let restarts = matches!(self, Feed::Restarting(_));
        match self {
            Feed::Stream(stream) => {
                stream.feed(piece).map_err(|_| too_long())?;
                if is_last {
                    stream.finish();
                }
                Ok(std::iter::from_fn(|| next_match(stream, matcher)).collect())
            }
            Feed::Whole(text) | Feed::Restarting(text) => {
                if text.len() + piece.len() > BUFFER_LIMIT {
                    return Err(too_long());
                }
                text.extend_from_slice(piece);
                let all = match (is_last, restarts) {
                    (false, _) => Ok(Vec::new()),
                    (true, false) => matcher.matches_in(text).map(|it| Ok(found(it?, 0))).collect(),
                    (true, true) => one_for_each_line(matcher, text),
                };
                all.map_err(|error| io::Error::other(format!("the file {}", past_limit(error))))
            }
        }
    }
}

/// A match in the text from offset `from` on.
fn found(Match { span, replacement }: Match, from: usize) -> Found {
    ((from + span.start) as u64..(from + span.end) as u64, replacement)
}

/// The first match, then the first that starts on a later line than that one ends on, and so on.
fn one_for_each_line(matcher: &Matcher, text: &[u8]) -> Result<Vec<Found>, SearchError> {
    let (mut all, mut from) = (Vec::new(), 0);
    while from < text.len()
        && let Some(first) = matcher.matches_in(&text[from..]).next().transpose()?
    {
        let last = from + first.span.end.saturating_sub(1).max(first.span.start);
        all.push(found(first, from));
        from = line_around(text, last, last, matcher.options.terminator).end;
    }
    Ok(all)
}

fn next_match(stream: &mut Stream, matcher: &Matcher) -> Option<Found> {
    let Some(template) = &matcher.options.replacement else {
        return Some((stream.next_match()?.range(), None));
    };
    let (groups, mut replacement) = (stream.next_captures()?, Vec::new());
    groups.expand(template, &mut replacement);
    Some((groups.get_match().range(), Some(replacement.into())))
}
