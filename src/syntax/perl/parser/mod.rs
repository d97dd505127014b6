//! The sequence of items and their repeats. `atoms` has the items that hold no others, and `groups` the rest.

mod atoms;
mod groups;

use std::ops::RangeInclusive;

use self::groups::Frame;
use super::anchors;
use super::cursor::Cursor;
use super::grammar::{Atom, Grammar, Lines, OpenGroups, Parsed};
use super::sets::{self, JAVASCRIPT_LINE_END, Set};
use super::shape::Shape;
use super::tokens::{Counts, Greed};
use crate::hash::HashMap;
use crate::syntax::SyntaxError;
use crate::syntax::assemble::{Assembler, Repeat};
use crate::syntax::class::negated_if;
use crate::syntax::leaves::Item;
use crate::syntax::tree::{GroupId, Loops, Node, Side};

/// The last item, to which a repeat would apply.
#[derive(Clone, Copy)]
struct Last {
    /// Where it starts among the waiting items, and the number of the last group before it.
    from: usize,
    group_before: u32,
    shape: Shape,
    /// `None` if any dialect can repeat it.
    kind: Option<Atom>,
}

struct Parser<'a, 'p> {
    out: &'a mut Assembler<'p>,
    grammar: &'a Grammar,
    text: Cursor<'p>,
    frame: Frame<'p>,
    outer: Vec<Frame<'p>>,
    /// It is not yet part of the shape of its branch.
    last: Option<Last>,
    numbers: HashMap<&'p str, u32>,
    /// The names of the groups that a match which comes here may have set.
    names_so_far: Vec<&'p str>,
    /// For each group that has been closed.
    shapes: Vec<Option<Shape>>,
    /// The groups of the repeats that go on after an empty pass if that has changed one of them, as only
    /// Oniguruma's do.
    unsure_groups: Vec<RangeInclusive<u32>>,
    /// The last class of word characters that was needed, and its item.
    word: Option<(&'static Set, Item)>,
}

/// Adds a pattern.
pub(in crate::syntax) fn parse<'p>(
    out: &mut Assembler<'p>,
    grammar: &Grammar,
    pattern: &'p str,
) -> Parsed {
    let mut text = Cursor::new(pattern, out.flags);
    (grammar.begin)(&mut text)?;
    out.is_utf = text.options.scope.unicode;
    let frame = Frame::new(0, 0, &text);
    let (outer, last, numbers, names_so_far, shapes, unsure_groups, word) = Default::default();
    let mut parser = Parser {
        out,
        grammar,
        text,
        frame,
        outer,
        last,
        numbers,
        names_so_far,
        shapes,
        unsure_groups,
        word,
    };
    while parser.item()? {}
    parser.close_rest_of_group()?;
    if !parser.outer.is_empty() {
        let at = parser.frame.at;
        return Err(SyntaxError::between(pattern, at..at + 1, "unclosed group"));
    }
    parser.end_branches()?;
    parser.out.end_pattern(pattern, grammar.semantics)
}

impl Parser<'_, '_> {
    /// Reads one item. False at the end of the pattern.
    fn item(&mut self) -> Parsed<bool> {
        (self.grammar.skip_ignored)(&mut self.text)?;
        let (start, scope) = (self.text.at, self.text.options.scope);
        if !self.text.is_quoting
            && let Some(counts) = (self.grammar.repeat)(&mut self.text)?
        {
            return self.repeat(counts, start).map(|()| true);
        }
        self.end_item();
        let (Some(c), from) = (self.text.next(), self.out.items.len()) else { return Ok(false) };
        match c {
            _ if self.text.is_quoting => self.typed_literal(c, start)?,
            '|' => self.end_branch(),
            '(' => self.open(start)?,
            ')' => {
                self.close_rest_of_group()?;
                self.close(start)?;
            }
            '^' | '$' => {
                let anchor = if c == '^' { anchors::line_start } else { anchors::line_end };
                anchor(self.out, self.grammar.lines, scope)?;
                self.note(from, Shape::ASSERTION, Some(Atom::Anchor));
            }
            '.' if scope.dot_all => self.set(&sets::all_but(&[]), start)?,
            '.' if self.grammar.lines == Lines::JavaScript => {
                self.set(&negated_if(true, JAVASCRIPT_LINE_END.get().clone()), start)?;
            }
            '.' => self.set(&self.text.all_but_newline(), start)?,
            '[' => match (self.grammar.bracket)(&mut self.text)? {
                Some(side) => self.word_edge(side)?,
                None => self.class(start)?,
            },
            '\\' => self.escape(start)?,
            _ => self.typed_literal(c, start)?,
        }
        Ok(true)
    }

    /// Notes that the items from `from` on are the last item, and hold no group.
    fn note(&mut self, from: usize, shape: Shape, kind: Option<Atom>) {
        self.end_item();
        self.last = Some(Last { from, group_before: self.text.last_group, shape, kind });
    }

    /// No repeat can apply to the last item any more.
    fn end_item(&mut self) {
        if let Some(last) = self.last.take() {
            self.frame.branch = self.frame.branch.then(last.shape);
        }
    }

    fn repeat(&mut self, Counts { min, max, greed }: Counts, start: usize) -> Parsed {
        let is_allowed =
            |last: &Last| last.kind.is_none_or(|kind| (self.grammar.repeatable)(&self.text, kind));
        let missing = || self.text.error(start, "this repeat follows nothing that can be repeated");
        let last @ Last { from, shape, .. } = self.last.filter(is_allowed).ok_or_else(missing)?;
        self.last =
            Some(Last { shape: shape.repeated(min, max), kind: Some(Atom::Repeat), ..last });
        if max == Some(0) {
            self.out.items.truncate(from);
            return Ok(());
        }
        self.begin_each_pass(last, min, max);
        if self.grammar.open_groups == OpenGroups::AreUnset
            && max.is_none()
            && shape.min_len == 0
            && shape.has_optional_group
        {
            self.unsure_groups.push(last.group_before + 1..=self.text.last_group);
        }
        if greed == Greed::PossessivePasses && shape.fixed_len().is_none() {
            self.out.wrap(from, |sub| Node::Atomic { sub });
        }
        let is_possessive = matches!(greed, Greed::Possessive | Greed::PossessivePasses);
        let greedy = is_possessive || (greed == Greed::Lazy) == self.text.options.scope.swap_greed;
        // Python tries one more pass after the required ones, which can matter to the groups.
        let has_effect = shape.max_len != Some(0)
            || shape.has_group && self.grammar.semantics.loops == Loops::Python;
        self.out.end_repeat(from, Repeat { min, max, greedy }, has_effect);
        if is_possessive {
            self.check_atomic(shape.repeated(min, max), start)?;
            self.out.wrap(from, |sub| Node::Atomic { sub });
        }
        Ok(())
    }

    /// In JavaScript, each pass unsets the groups inside. A body that can be empty gets that node too, for
    /// no groups, since it keeps shortcuts away that do not know how such a repeat ends.
    fn begin_each_pass(
        &mut self,
        Last { from, group_before, shape, .. }: Last,
        min: u32,
        max: Option<u32>,
    ) {
        let loops = self.grammar.semantics.loops;
        let may_be_stale = max != Some(1) && (shape.has_optional_group || shape.has_reference);
        let count = if loops == Loops::JavaScript && may_be_stale {
            self.text.last_group - group_before
        } else {
            0
        };
        if count > 0 || loops != Loops::Perl && shape.min_len == 0 && max != Some(min) {
            self.out.push(Node::Clear { first: GroupId(group_before + 1), count });
            if self.frame.looks != Some(Side::Behind) {
                self.out.items[from..].rotate_right(1);
            }
        }
    }
}
