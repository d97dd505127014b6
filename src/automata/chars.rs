//! Sets of characters, which are the symbols of an automaton.

use std::fmt::{self, Write};
use std::ops::RangeInclusive;
use std::str::FromStr;
use std::sync::LazyLock;

use regex_syntax::hir::{ClassUnicode, ClassUnicodeRange};

use super::Error;
use crate::nfa::partition::Partition;
use crate::sort;
use crate::syntax::tree::{Class, Node, Unit};
use crate::syntax::{self, Flags};

/// A set of characters. It is written as its one member, or as a class of the pattern syntax.
///
/// ```
/// use lockstep::automata::CharSet;
///
/// let digits: CharSet = "[3-90-2]".parse()?;
/// assert!(digits.contains('7'));
/// assert_eq!(digits.to_string(), "[0-9]");
/// # Ok::<(), lockstep::automata::Error>(())
/// ```
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct CharSet(ClassUnicode);

/// Classes of hundreds of ranges, which are written by name where that is shorter.
static NAMED: LazyLock<Vec<(&str, CharSet)>> = LazyLock::new(|| {
    let names = [r"\w", r"\p{L}", r"\p{Lu}", r"\p{Ll}", r"\p{N}", r"\d", r"\s"];
    names.map(|name| (name, name.parse().expect("it is a class"))).into()
});

impl CharSet {
    /// Takes ranges of code points, of which the surrogates are left out.
    ///
    /// U+D7FF and U+E000 are neighbours among characters, but `ClassUnicode` does not join ranges
    /// that meet there. They are joined here, so that equal sets have equal ranges.
    pub(super) fn from_ranges(ranges: impl IntoIterator<Item = (u32, u32)>) -> Self {
        const BEFORE_SURROGATES: char = '\u{D7FF}';
        const AFTER_SURROGATES: char = '\u{E000}';
        let ranges = ranges.into_iter().filter_map(|(first, last)| {
            let first = char::from_u32(first).unwrap_or(AFTER_SURROGATES);
            let last = char::from_u32(last).unwrap_or(BEFORE_SURROGATES);
            (first <= last).then(|| ClassUnicodeRange::new(first, last))
        });
        let mut set = Self(ClassUnicode::new(ranges));
        if set.contains(BEFORE_SURROGATES) && set.contains(AFTER_SURROGATES) {
            set.0.push(ClassUnicodeRange::new(BEFORE_SURROGATES, AFTER_SURROGATES));
        }
        set
    }

    fn ranges(&self) -> impl Iterator<Item = (u32, u32)> {
        self.0.iter().map(|range| (range.start().into(), range.end().into()))
    }

    /// The members, as the fewest ranges, in order.
    pub fn char_ranges(&self) -> impl Iterator<Item = RangeInclusive<char>> {
        self.0.iter().map(|range| range.start()..=range.end())
    }

    /// Whether the character is a member.
    pub fn contains(&self, member: char) -> bool {
        let ranges = self.0.ranges();
        ranges
            .get(ranges.partition_point(|range| range.end() < member))
            .is_some_and(|range| range.start() <= member)
    }

    /// A member, as easy to read as there is one.
    pub fn sample(&self) -> Option<char> {
        let readable = ('a'..='z').chain('0'..='9').chain('!'..='~').chain([' ']);
        let starts = || self.0.iter().map(|range| range.start());
        readable
            .chain(starts().filter(|c| c.is_alphanumeric()))
            .chain(starts())
            .find(|&c| self.contains(c))
    }

    /// The member, if there is exactly one.
    pub fn only(&self) -> Option<char> {
        if let [range] = self.0.ranges() {
            (range.start() == range.end()).then_some(range.start())
        } else {
            None
        }
    }

    /// The members of any of the sets.
    pub fn union<'a>(sets: impl IntoIterator<Item = &'a Self>) -> Self {
        Self::from_ranges(sets.into_iter().flat_map(Self::ranges))
    }

    /// The coarsest disjoint sets of which each given set is a union, and for each given set the
    /// indices of its parts.
    pub fn partition(sets: &[&Self]) -> (Vec<Self>, Vec<Vec<usize>>) {
        let classes: Vec<_> = sets
            .iter()
            .map(|set| Class { unit: Unit::Char, ranges: set.ranges().collect() })
            .collect();
        let partition = Partition::new(Unit::Char, &classes.iter().collect::<Vec<_>>(), usize::MAX)
            .expect("there is no limit");
        let (mut numbers, mut count) = (vec![None; partition.block_count], 0);
        let mut parts_of = |set| {
            let blocks = partition.runs(set).iter().flat_map(|run| &partition.blocks[run.clone()]);
            let mut number = |block: &u32| {
                *numbers[*block as usize].get_or_insert_with(|| {
                    count += 1;
                    count - 1
                })
            };
            let mut parts: Vec<usize> = blocks.map(&mut number).collect();
            sort::ascending(&mut parts);
            parts.dedup();
            parts
        };
        let parts = (0..sets.len()).map(&mut parts_of).collect();
        let mut ranges = vec![Vec::new(); count];
        let ends = partition.starts.iter().skip(1).map(|start| start - 1).chain([char::MAX.into()]);
        for ((&start, end), &block) in partition.starts.iter().zip(ends).zip(&partition.blocks) {
            numbers[block as usize]
                .into_iter()
                .for_each(|number| ranges[number].push((start, end)));
        }
        (ranges.into_iter().map(Self::from_ranges).collect(), parts)
    }

    /// A pattern that matches one member.
    pub(super) fn to_pattern(&self) -> String {
        match self.only() {
            Some(member) => escaped(member, r"\.+*?()|[]{}^$"),
            None => self.to_string(),
        }
    }

    fn minus(&self, other: &Self) -> Self {
        let mut rest = self.0.clone();
        rest.difference(&other.0);
        Self(rest)
    }

    fn listed(&self) -> String {
        let mut text = String::new();
        for range in self.0.iter() {
            let [first, last] =
                [range.start(), range.end()].map(|member| escaped(member, r"\[]^-&~"));
            let _ = match u32::from(range.end()) - u32::from(range.start()) {
                0 => write!(text, "{first}"),
                1 => write!(text, "{first}{last}"),
                _ => write!(text, "{first}-{last}"),
            };
        }
        text
    }

    /// The inside of a class for this set: its ranges, or a named class with a few changes.
    fn inside(&self) -> String {
        let (mut rest, mut text) = (self.clone(), String::new());
        for (name, named) in NAMED.iter().filter(|_| self.0.ranges().len() > 6) {
            let (missing, more) = (named.minus(self), rest.minus(named));
            if missing.0.ranges().len() + more.0.ranges().len() + 2 < rest.0.ranges().len() {
                text += &if missing.0.ranges().is_empty() {
                    name.to_string()
                } else {
                    format!("[{name}--[{}]]", missing.inside())
                };
                rest = more;
            }
        }
        text + &rest.listed()
    }
}

fn escaped(member: char, special: &str) -> String {
    match member {
        '\n' | '\r' | '\t' => member.escape_default().to_string(),
        _ if special.contains(member) => format!("\\{member}"),
        _ if member.is_ascii_graphic() || member.is_alphanumeric() => member.to_string(),
        _ => format!("\\x{{{:X}}}", u32::from(member)),
    }
}

impl From<char> for CharSet {
    fn from(member: char) -> Self {
        Self::from_ranges([(member.into(), member.into())])
    }
}

impl FromStr for CharSet {
    type Err = Error;

    fn from_str(text: &str) -> Result<Self, Error> {
        if let Ok(member) = text.parse::<char>() {
            return Ok(member.into());
        }
        let tree = syntax::parse(&[text], &Flags::default()).ok();
        let class = tree.as_ref().and_then(|tree| match tree[tree.patterns[0].root] {
            Node::Class(class) => Some(&tree[class]),
            _ => None,
        });
        class
            .map(|class| Self::from_ranges(class.ranges.iter().copied()))
            .ok_or_else(|| Error::NotAClass(text.into()))
    }
}

impl fmt::Display for CharSet {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        if let Some(member) = self.only() {
            return f.write_str(&escaped(member, ""));
        }
        let others = Self::from_ranges([(0, char::MAX.into())]).minus(self);
        match (self.inside(), others.inside()) {
            (inside, _) if inside.is_empty() => f.write_str(r"[^\s\S]"),
            (_, outside) if outside.is_empty() => f.write_str(r"[\s\S]"),
            (inside, _) if NAMED.iter().any(|named| named.0 == inside) => f.write_str(&inside),
            (inside, outside) if outside.len() < inside.len() => write!(f, "[^{outside}]"),
            (inside, _) => write!(f, "[{inside}]"),
        }
    }
}
