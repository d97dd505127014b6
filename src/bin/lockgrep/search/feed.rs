//! Finds the matches of `--multiline` in text that comes in pieces.

use std::io;
use std::ops::Range;

use lockstep::bytes::Stream;

use super::report::past_limit;
use crate::pattern::Matcher;

/// The most text kept for a match that needs more input. Any source file or document fits.
const BUFFER_LIMIT: usize = 1 << 30;

/// A match, by its offsets in all the text so far, and its replacement.
pub type Found = (Range<u64>, Option<Box<[u8]>>);

pub enum Feed {
    Stream(Box<Stream>),
    /// A pattern that is not regular has no stream, so all the text is kept until it ends.
    Whole(Vec<u8>),
}

impl Feed {
    pub fn new(matcher: &Matcher) -> Feed {
        let stream = |regex: &lockstep::bytes::Regex| {
            Feed::Stream(regex.stream().buffer_limit(BUFFER_LIMIT).into())
        };
        matcher.linear.as_ref().map_or(Feed::Whole(Vec::new()), stream)
    }

    /// No later match starts before this offset.
    pub fn settled(&self) -> u64 {
        match self {
            Feed::Stream(stream) => stream.settled(),
            Feed::Whole(_) => 0,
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
        match self {
            Feed::Stream(stream) => {
                stream.feed(piece).map_err(|_| too_long())?;
                if is_last {
                    stream.finish();
                }
                Ok(std::iter::from_fn(|| next_match(stream, matcher)).collect())
            }
            Feed::Whole(text) if text.len() + piece.len() > BUFFER_LIMIT => Err(too_long()),
            Feed::Whole(text) => {
                text.extend_from_slice(piece);
                let matches = is_last.then(|| matcher.matches_in(text)).into_iter().flatten();
                let all = matches.map(|found| {
                    found.map(|it| (it.span.start as u64..it.span.end as u64, it.replacement))
                });
                all.collect::<Result<_, _>>()
                    .map_err(|error| io::Error::other(format!("the file {}", past_limit(error))))
            }
        }
    }
}

fn next_match(stream: &mut Stream, matcher: &Matcher) -> Option<Found> {
    let Some(template) = &matcher.options.replacement else {
        return Some((stream.next_match()?.range(), None));
    };
    let (groups, mut replacement) = (stream.next_captures()?, Vec::new());
    groups.expand(template, &mut replacement);
    Some((groups.get_match().range(), Some(replacement.into())))
}
