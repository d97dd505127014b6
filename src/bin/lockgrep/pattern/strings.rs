//! Searches for a very long list of plain strings, such as a file of identifiers given to `-f`.
//!
//! As a regex, such a list takes seconds to compile, and its lazy DFA outgrows the cache. Here a Bloom filter of the
//! strings' first bytes skips to a place where one may start, and an Aho-Corasick automaton reads on from there.

use std::ops::Range;

use lockstep::bytes::Regex;

use super::bracket::WORD;
use super::options::{Alternatives, Case, Classes, Dialect, Extent, Locale, PatternOptions};
use super::reading::SIZE_LIMIT;
use super::trie::{StateId, Trie};

/// A regex of fewer strings compiles in a few hundredths of a second, and searches faster.
const MIN_STRINGS: usize = 20_000;
/// With this many bits of filter for each string, one place in 32 passes it by chance.
const BITS_PER_STRING: usize = 32;
/// What a byte of the strings can take in the automaton.
const BYTES_PER_STATE: usize = 17;

pub struct Strings {
    trie: Trie,
    starts: Starts,
    bounds: Bounds,
}

/// What must stand on both sides of a match.
enum Bounds {
    Anything,
    /// This terminator, or the edge of the text.
    Line(u8),
    /// No word character. The regex holds at a place unless one stands before it, or for the second, after it.
    Word([Regex; 2]),
}

impl Strings {
    /// None unless the patterns are many plain strings, and the options need nothing that only a regex has.
    pub fn new(patterns: &Alternatives, options: &PatternOptions) -> Option<Strings> {
        let is_syntax = |&byte: &u8| br"\.+*?()|[]{}^$".contains(&byte);
        // Line ends, NULs and byte-order marks each have rules of their own.
        let is_plain = |pattern: &Vec<u8>| {
            !pattern.is_empty()
                && memchr::memchr3(0, b'\r', b'\n', pattern).is_none()
                && !pattern.starts_with("\u{FEFF}".as_bytes())
                && (options.dialect == Dialect::Fixed || !pattern.iter().any(is_syntax))
        };
        let fits = patterns.len() >= MIN_STRINGS
            && options.dialect != Dialect::Perl
            && options.case == Case::Exact
            && !options.multiline
            && !options.crlf_anchors
            && (options.terminator == b'\n' || !options.newline_anchors)
            && options.replacement.is_none()
            && (options.longest || !options.spans)
            && patterns.iter().map(Vec::len).sum::<usize>() < SIZE_LIMIT / BYTES_PER_STATE
            && patterns.iter().all(is_plain);
        fits.then(|| Strings {
            trie: Trie::new(patterns.iter().map(Vec::as_slice).collect()),
            starts: Starts::new(patterns),
            bounds: Bounds::new(options),
        })
    }

    /// Where the first match to end does so.
    pub fn first_end(&self, text: &[u8]) -> Option<usize> {
        self.first(text, 0).map(|(span, _)| span.end)
    }

    /// The leftmost-longest matches.
    pub fn find_iter(&self, text: &[u8]) -> impl Iterator<Item = Range<usize>> {
        std::iter::successors(self.find(text, 0), |last| self.find(text, last.end))
    }

    fn find(&self, text: &[u8], from: usize) -> Option<Range<usize>> {
        let (mut best, mut state) = self.first(text, from)?;
        for end in best.end + 1..=text.len() {
            state = self.trie.next(state, text[end - 1]);
            if end - self.trie.depth(state) > best.start {
                break;
            }
            best = self
                .ending_at(text, end, state)
                .filter(|it| it.start <= best.start)
                .unwrap_or(best);
        }
        Some(best)
    }

    /// The first match to end, and the state at its end.
    fn first(&self, text: &[u8], from: usize) -> Option<(Range<usize>, StateId)> {
        let (mut at, mut state) = (from, StateId::ROOT);
        let mut candidate = self.starts.find(text, from)?;
        loop {
            // No match starts before the text of the state.
            let mut pending = at - self.trie.depth(state);
            if let Bounds::Line(terminator) = self.bounds
                && text[..pending].last().is_some_and(|&before| before != terminator)
            {
                pending += memchr::memchr(terminator, &text[pending..])? + 1;
            }
            if candidate < pending {
                candidate = self.starts.find(text, pending)?;
            }
            if candidate > at {
                (at, state) = (candidate, StateId::ROOT);
            }
            (at, state) = (at + 1, self.trie.next(state, *text.get(at)?));
            if let Some(span) = self.ending_at(text, at, state) {
                return Some((span, state));
            }
        }
    }

    /// The longest match that ends at `end`, where the automaton is in `state`.
    #[inline]
    fn ending_at(&self, text: &[u8], end: usize, state: StateId) -> Option<Range<usize>> {
        let mut spans = self.trie.lengths(state).map(|len| end - len..end).peekable();
        spans.peek()?;
        match &self.bounds {
            Bounds::Anything => spans.next(),
            Bounds::Line(terminator) => {
                let is_edge = |byte: Option<&u8>| byte.is_none_or(|byte| byte == terminator);
                spans.next().filter(|it| is_edge(text[..it.start].last()) && is_edge(text.get(end)))
            }
            Bounds::Word([before, after]) => {
                after.find_anchored_at(text, end)?;
                spans.find(|span| before.find_anchored_at(text, span.start).is_some())
            }
        }
    }
}

impl Bounds {
    fn new(options: &PatternOptions) -> Bounds {
        let word = match (options.locale, options.classes) {
            (Locale::C, _) => "[[:word:]]",
            (Locale::Utf8, Classes::Unicode) => r"\w",
            (Locale::Utf8, Classes::CLibrary) => WORD,
        };
        let compile = |side| Regex::new(&format!("({side}{word})")).expect("the pattern is valid");
        match options.extent {
            Extent::Any => Bounds::Anything,
            Extent::Line => Bounds::Line(options.terminator),
            Extent::Word | Extent::StrictWord => Bounds::Word(["?<!", "?!"].map(compile)),
        }
    }
}

/// A Bloom filter of the first bytes of the strings: as many as the shortest has, up to eight.
struct Starts {
    bits: Vec<u64>,
    len: usize,
}

impl Starts {
    fn new(strings: &Alternatives) -> Starts {
        let words = (strings.len() * BITS_PER_STRING / 64).next_power_of_two();
        let len = strings.iter().map(Vec::len).fold(size_of::<u64>(), usize::min);
        let mut starts = Starts { bits: vec![0; words], len };
        for string in strings {
            let key = string[..len].iter().fold(0, |key, &byte| starts.shift_in(key, byte));
            let (word, bit) = starts.place(key);
            starts.bits[word] |= bit;
        }
        starts
    }

    /// A key holds the last `len` bytes in its upper part.
    fn shift_in(&self, key: u64, byte: u8) -> u64 {
        key << 8 | u64::from(byte) << (64 - 8 * self.len)
    }

    fn place(&self, key: u64) -> (usize, u64) {
        // Knuth's multiplier. The upper bits of the product depend on all the bytes.
        let hash = (key >> (64 - 8 * self.len)).wrapping_mul(0x9E37_79B9_7F4A_7C15);
        let index = (hash >> (58 - self.bits.len().trailing_zeros())) as usize;
        (index / 64, 1 << (index % 64))
    }

    /// The first offset from `from` on at which a string may start.
    fn find(&self, text: &[u8], from: usize) -> Option<usize> {
        let (head, rest) = text[from..].split_at_checked(self.len - 1)?;
        let mut key = head.iter().fold(0, |key, &byte| self.shift_in(key, byte));
        let passes = |&byte: &u8| {
            key = self.shift_in(key, byte);
            let (word, bit) = self.place(key);
            self.bits[word] & bit != 0
        };
        rest.iter().position(passes).map(|skipped| from + skipped)
    }
}
