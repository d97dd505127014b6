//! Literals, sets, escapes and references.

use super::Parser;
use crate::syntax::error::KEEP_OUT_IN_LOOK_AROUND;
use crate::syntax::leaves::{Item, Scope};
use crate::syntax::link::Target;
use crate::syntax::lower;
use crate::syntax::perl::grammar::{Atom, Context, OpenGroups, Parsed};
use crate::syntax::perl::sets::{self, ASCII_WORD, LINE_BREAK, Set};
use crate::syntax::perl::shape::Shape;
use crate::syntax::perl::tokens::Escape;
use crate::syntax::perl::{anchors, class, full_case};
use crate::syntax::tree::{Case, Look, Node, Side, Unit};

const INVALID_UTF8: &str = "pattern can match invalid UTF-8";

impl<'p> Parser<'_, 'p> {
    fn push_atom(&mut self, item: Item) {
        self.out.items.push(item);
        self.note(self.out.items.len() - 1, Shape::ONE, None);
    }

    /// Without Unicode, a character outside ASCII stands for its bytes, and a repeat takes the last.
    pub(super) fn typed_literal(&mut self, c: char, start: usize) -> Parsed {
        if "]{}".contains(c)
            && self.text.at == start + 1
            && (self.grammar.needs_brackets_escaped)(&self.text)
        {
            return Err(self.text.error(start, "under the flag `u`, this needs a backslash"));
        } else if c.is_ascii() || self.text.options.scope.unicode {
            return self.literal(c.into(), start);
        } else if !self.out.flags.utf8 {
            return c
                .encode_utf8(&mut [0; 4])
                .bytes()
                .try_for_each(|it| self.literal(it.into(), start));
        }
        let mut ahead = self.text.clone();
        (self.grammar.skip_ignored)(&mut ahead)?;
        if !ahead.is_quoting && (self.grammar.repeat)(&mut ahead)?.is_some() {
            return Err(self.text.error(start, INVALID_UTF8));
        }
        self.push_atom(Item::Char(c));
        Ok(())
    }

    fn literal(&mut self, code: u32, start: usize) -> Parsed {
        let (scope, (case, _)) = (self.text.options.scope, self.grammar.cases_at(&self.text));
        let Some(c) = char::from_u32(code).filter(|c| c.is_ascii() || scope.unicode) else {
            return self.set(&Set::new(sets::range(code, code)), start);
        };
        if self.folds_fully() && self.fold_fully(c)? {
            return Ok(());
        }
        let item = match case {
            Case::Same | Case::Any => self.out.leaves.character(c, scope),
            Case::AnyAscii => self.out.leaves.character(c, Scope { unicode: false, ..scope }),
            _ => return self.set(&case.of(c), start),
        };
        self.push_atom(item);
        Ok(())
    }

    fn folds_fully(&self) -> bool {
        self.grammar.has_full_case_folding
            && self.frame.looks != Some(Side::Behind)
            && self.grammar.cases_at(&self.text).0 == Case::Any
    }

    fn branch_of(&mut self, letters: &[char]) {
        let from = self.out.items.len();
        for &c in letters {
            let letter = self.out.leaves.character(c, self.text.options.scope);
            self.out.items.push(letter);
        }
        self.out.end_branch(from);
    }

    /// What follows a `[`.
    pub(super) fn class(&mut self, start: usize) -> Parsed {
        let (from, is_negated) = (self.out.items.len(), self.text.peek() == Some('^'));
        let set = class::parse(&mut self.text, self.grammar, &mut self.out.leaves)?;
        self.set(&set, start)?;
        let longer =
            if self.folds_fully() && !is_negated { full_case::beyond(&set) } else { Vec::new() };
        if let Some(longest) = longer.first() {
            longer.iter().for_each(|letters| self.branch_of(letters));
            self.out.end_alternation(from)?;
            self.last = None;
            self.note(from, Shape::of_len(1, Some(longest.len() as u32)), None);
        }
        Ok(())
    }

    /// If this letter matches several, or with the next ones matches a single character, adds that choice.
    fn fold_fully(&mut self, first: char) -> Parsed<bool> {
        let (mut ahead, mut literal, mut ends) =
            (self.text.clone(), vec![first], vec![self.text.at]);
        while let Some(next) =
            ahead.next().filter(|&c| literal.len() < 3 && regex_syntax::is_word_character(c))
            && (self.grammar.repeat)(&mut ahead.clone())?.is_none()
        {
            literal.push(next);
            ends.push(ahead.at);
        }
        let Some(fold) = full_case::at_start(&literal) else { return Ok(false) };
        let from = self.out.items.len();
        self.branch_of(fold.letters);
        self.out.items.extend(fold.singles.into_iter().map(Item::Char));
        if fold.len == 1 {
            self.out.items[from..].rotate_left(1);
        }
        self.out.end_alternation(from)?;
        self.text.at = ends[fold.len - 1];
        self.note(from, Shape::of_len(1, Some(fold.letters.len() as u32)), None);
        Ok(true)
    }

    fn item_of(&mut self, set: &Set, start: usize) -> Parsed<Item> {
        let (unit, ranges) = sets::finish(set, self.text.options.scope.unicode);
        let is_wide = ranges.last().is_some_and(|range| range.1 >= 0x80);
        if unit == Unit::Byte && is_wide && self.out.flags.utf8 {
            return Err(self.text.error(start, INVALID_UTF8));
        }
        self.out.leaves.budget.spend(ranges.len())?;
        Ok(self.out.leaves.of_ranges(unit, ranges))
    }

    pub(super) fn set(&mut self, set: &Set, start: usize) -> Parsed {
        self.item_of(set, start).map(|item| self.push_atom(item))
    }

    /// The item for any one character.
    pub(super) fn any(&mut self) -> Parsed<Item> {
        self.item_of(&sets::all_but(&[]), self.text.at)
    }

    fn word(&mut self) -> Parsed<Item> {
        let set = (self.grammar.word)(&self.text);
        let known = self.word.filter(|word| std::ptr::eq(word.0, set)).map(|word| Ok(word.1));
        let item = known.unwrap_or_else(|| self.item_of(set, self.text.at))?;
        self.word = Some((set, item));
        Ok(item)
    }

    fn word_boundary(&mut self, negated: bool) -> Parsed {
        if std::ptr::eq((self.grammar.word)(&self.text), ASCII_WORD.get()) {
            self.out.push(Node::Assert(if negated {
                Look::WordAsciiNegate
            } else {
                Look::WordAscii
            }));
            return Ok(());
        }
        let word = self.word()?;
        anchors::word_boundary(self.out, word, negated)
    }

    /// A word boundary with the word on this side.
    pub(super) fn word_edge(&mut self, side: Side) -> Parsed {
        self.word_boundary(false)?;
        let (from, word) = (self.out.items.len(), self.word()?);
        anchors::beside(self.out, word, side, false);
        self.note(from, Shape::ASSERTION, None);
        Ok(())
    }

    pub(super) fn escape(&mut self, start: usize) -> Parsed {
        let (scope, from) = (self.text.options.scope, self.out.items.len());
        match (self.grammar.escape)(&mut self.text, Context::Pattern)? {
            Escape::Code(code) => return self.literal(code, start),
            Escape::Typed(c) => return self.typed_literal(c, start),
            Escape::Set(set) => return self.set(&set, start),
            Escape::BackRef(target) => return self.back_reference(target, start),
            Escape::Call(target) => return self.call(target, start),
            Escape::LineBreak => {
                anchors::crlf_or_lone_cr(self.out);
                let mut others = sets::all_but(&['\r']);
                others.intersect(LINE_BREAK.get());
                let others = self.item_of(&others, start)?;
                self.out.items.push(others);
                self.out.end_alternation(from)?;
                self.note(from, Shape::of_len(1, Some(2)), None);
                return Ok(());
            }
            Escape::Grapheme => {
                lower::grapheme(self.out, scope)?;
                self.note(from, Shape { has_assertion: true, ..Shape::of_len(1, None) }, None);
                return Ok(());
            }
            Escape::Anchor(kind) => {
                self.out.push(Node::Assert(self.out.leaves.assertion(&kind, scope)))
            }
            Escape::EndBeforeNewline => anchors::end_before_newline(self.out, scope),
            Escape::WordBoundary { negated } => self.word_boundary(negated)?,
            Escape::NoBoundaryInText => {
                self.word_boundary(true).and_then(|()| anchors::in_text(self.out))?
            }
            Escape::KeepOut if self.frame.looks.is_some() => {
                return Err(self.text.error(start, KEEP_OUT_IN_LOOK_AROUND));
            }
            Escape::KeepOut => self.out.push(Node::KeepOut),
            Escape::Origin => self.out.origin(start..self.text.at),
        }
        self.note(from, Shape::ASSERTION, Some(Atom::Anchor));
        Ok(())
    }

    /// The shape of a group that has been closed.
    pub(super) fn shape_of(&self, target: Target<'p>) -> Option<(u32, Shape)> {
        let number = match target {
            Target::Number(number) => number,
            Target::Name(name) => *self.numbers.get(name)?,
            _ => return None,
        };
        Some((number, (*self.shapes.get(number as usize)?)?))
    }

    pub(super) fn back_reference(&mut self, target: Target<'p>, start: usize) -> Parsed {
        let mut shape = Shape::ANY;
        if self.is_unset_here(target, start)? {
            return self.set(&Set::empty(), start);
        } else if self.shape_of(target).is_some_and(|it| {
            self.unsure_groups.iter().any(|all| all.contains(&it.0)) && it.1.min_len == 0
        }) {
            return self.text.unsupported(
                start,
                "references to a group that an empty pass of a repeat may set are",
            );
        } else if self.grammar.open_groups == OpenGroups::AreRefused {
            let closed =
                self.shape_of(target).filter(|it| it.0 <= self.frame.group_before_look_behind);
            let cause = "a backreference needs a group that is closed before it, and outside its look-behind";
            let (_, group) = closed.ok_or_else(|| self.text.error(start, cause))?;
            shape = Shape::of_len(group.min_len, group.max_len);
        }
        self.out.back_reference(target, self.grammar.cases_at(&self.text).1, start..self.text.at);
        self.note(self.out.items.len() - 1, Shape { has_reference: true, ..shape }, None);
        Ok(())
    }

    /// Whether the repeats that come next leave out what they follow.
    fn is_repeated_never(&self) -> Parsed<bool> {
        let mut ahead = self.text.clone();
        while let Some(counts) = (self.grammar.repeat)(&mut ahead)? {
            if counts.max == Some(0) {
                return Ok(true);
            }
        }
        Ok(false)
    }

    pub(super) fn call(&mut self, target: Target<'p>, start: usize) -> Parsed {
        if self.grammar.semantics.calls_set_groups
            && self.is_at_start_of(target)
            && !self.is_repeated_never()?
        {
            return Err(self
                .text
                .error(start, "this recursion never ends, since it reads nothing first"));
        }
        self.out.call(target, start..self.text.at);
        self.note(
            self.out.items.len() - 1,
            Shape { has_reference: true, has_assertion: true, ..Shape::ANY },
            None,
        );
        Ok(())
    }
}
