//! The dialect of PCRE2 10.46, read in one pass that never recurses.
//!
//! | File | Job |
//! |---|---|
//! | `cursor` | The text, and the pieces that everything reads: numbers, names, comments |
//! | `sets` | The members of `\w`, `[:alpha:]` and `\p{..}` |
//! | `escape`, `class`, `opener` | What stands after a `\`, a `[` and a `(` |
//! | `anchors` | The assertions that take several nodes |
//!
//! This file has the sequence of items, their repeats, and the nesting of groups.

mod anchors;
mod class;
mod cursor;
mod escape;
mod opener;
mod sets;

use self::cursor::{Cursor, Options};
use self::escape::Escape;
use self::opener::{Kind, Opener};
use self::sets::Set;
use super::assemble::{Assembler, Condition, Repeat};
use super::error::{KEEP_OUT_IN_LOOK_AROUND, TOO_MANY_BRANCHES};
use super::leaves::Item;
use super::tree::{GroupId, Loops, Node, Side, Unit};
use super::{SyntaxError, lower};
use crate::hash::HashMap;

/// As in PCRE2.
const MAX_GROUPS: u32 = 65_535;

type Parsed<T = ()> = Result<T, SyntaxError>;

/// What is known about some waiting items.
#[derive(Clone, Copy, Default)]
struct Items {
    from: usize,
    reads_text: bool,
}

/// A group that is open, or the whole pattern.
struct Frame {
    kind: Kind,
    /// The offset of its parenthesis.
    at: usize,
    items: Items,
    finished_branches: usize,
    /// That of a conditional, once it has been read.
    condition: Option<Condition>,
    outer_options: Options,
    /// The number of the last group before it, and the highest in its finished branches.
    groups: (u32, u32),
}

struct Parser<'a, 'p> {
    out: &'a mut Assembler<'p>,
    text: Cursor<'p>,
    frame: Frame,
    outer: Vec<Frame>,
    /// What a repeat would apply to.
    repeatable: Option<Items>,
    numbers: HashMap<&'p str, u32>,
    /// How many look-arounds are open.
    look_arounds: usize,
}

/// Adds a pattern.
pub(super) fn parse<'p>(out: &mut Assembler<'p>, pattern: &'p str) -> Parsed {
    let mut text = Cursor::new(pattern, out.flags);
    text.leading_settings()?;
    out.is_utf = text.options.scope.unicode;
    let frame = Frame::new(Kind::Plain, 0, 0, &text);
    let (outer, numbers) = Default::default();
    let mut parser = Parser { out, text, frame, outer, repeatable: None, numbers, look_arounds: 0 };
    while parser.item()? {}
    if !parser.outer.is_empty() {
        let at = parser.frame.at;
        return Err(SyntaxError::between(pattern, at..at + 1, "unclosed group"));
    }
    parser.end_branches(None)?;
    parser.out.end_pattern(pattern, Loops::Perl)
}

impl Frame {
    fn new(kind: Kind, at: usize, from: usize, text: &Cursor<'_>) -> Self {
        let (items, groups) =
            (Items { from, ..Items::default() }, (text.last_group, text.last_group));
        Self {
            kind,
            at,
            items,
            finished_branches: 0,
            condition: None,
            outer_options: text.options,
            groups,
        }
    }
}

impl<'p> Parser<'_, 'p> {
    /// Reads one item. False at the end of the pattern.
    fn item(&mut self) -> Parsed<bool> {
        self.text.skip_ignored()?;
        let start = self.text.at;
        if !self.text.is_quoting
            && let Some((min, max)) = self.text.counts()?
        {
            return self.repeat(min, max, start).map(|()| true);
        }
        let Some(c) = self.text.next() else { return Ok(false) };
        self.repeatable = None;
        match c {
            _ if self.text.is_quoting => self.typed_literal(c, start)?,
            '|' => self.end_branch(),
            '(' => self.open(start)?,
            ')' => self.close(start)?,
            '^' => anchors::line_start(self.out, self.text.options.scope),
            '$' => anchors::line_end(self.out, self.text.options.scope),
            '.' => self.set(sets::dot(&self.text, self.text.options.scope.dot_all), start)?,
            '[' if self.text.eat("[:<:]]") => self.word_edge(Side::Ahead)?,
            '[' if self.text.eat("[:>:]]") => self.word_edge(Side::Behind)?,
            '[' => {
                let set = class::parse(&mut self.text, &mut self.out.leaves)?;
                self.set(set, start)?;
            }
            '\\' => self.escape(start)?,
            _ => self.typed_literal(c, start)?,
        }
        Ok(true)
    }

    /// Notes that the items from `from` on read text, and can be repeated.
    fn note_atom(&mut self, from: usize) {
        self.note_items(Items { from, reads_text: true });
    }

    fn note_items(&mut self, items: Items) {
        self.frame.items.reads_text |= items.reads_text;
        self.repeatable = Some(items);
    }

    fn push_atom(&mut self, item: Item) {
        self.out.items.push(item);
        self.note_atom(self.out.items.len() - 1);
    }

    /// Without Unicode, a character outside ASCII stands for its bytes, and a repeat takes the last.
    fn typed_literal(&mut self, c: char, start: usize) -> Parsed {
        if c.is_ascii() || self.text.options.scope.unicode {
            return self.literal(c, start);
        } else if !self.out.flags.utf8 {
            return c
                .encode_utf8(&mut [0; 4])
                .bytes()
                .try_for_each(|it| self.literal(it.into(), start));
        }
        let mut ahead = self.text.clone();
        ahead.skip_ignored()?;
        if !ahead.is_quoting && ahead.counts()?.is_some() {
            return Err(self.text.error(start, sets::INVALID_UTF8));
        }
        self.push_atom(Item::Char(c));
        Ok(())
    }

    fn literal(&mut self, c: char, start: usize) -> Parsed {
        let scope = self.text.options.scope;
        if !c.is_ascii() && !scope.unicode {
            return self.set(Set::new([sets::range(c, c)]), start);
        }
        let item = self.out.leaves.character(c, scope);
        self.push_atom(item);
        Ok(())
    }

    fn set(&mut self, set: Set, start: usize) -> Parsed {
        let (unit, ranges) = sets::finish(&set, self.text.options.scope.unicode);
        let is_wide = ranges.last().is_some_and(|range| range.1 >= 0x80);
        if unit == Unit::Byte && is_wide && self.out.flags.utf8 {
            return Err(self.text.error(start, sets::INVALID_UTF8));
        }
        self.out.leaves.budget.spend(ranges.len())?;
        let item = self.out.leaves.shared(unit, ranges);
        self.push_atom(item);
        Ok(())
    }

    fn word_edge(&mut self, side: Side) -> Parsed {
        let scope = self.text.options.scope;
        anchors::word_boundary(self.out, scope, false)?;
        self.repeatable = Some(Items { from: self.out.items.len(), reads_text: false });
        anchors::beside_word(self.out, scope, side, false);
        Ok(())
    }

    fn escape(&mut self, start: usize) -> Parsed {
        let (scope, from) = (self.text.options.scope, self.out.items.len());
        match escape::parse(&mut self.text, false)? {
            Escape::Char(c) => self.literal(c, start)?,
            Escape::Typed(c) => self.typed_literal(c, start)?,
            Escape::Set(set) => self.set(set, start)?,
            Escape::Anchor(kind) => {
                self.out.push(Node::Assert(self.out.leaves.assertion(&kind, scope)))
            }
            Escape::EndBeforeNewline => anchors::end_before_newline(self.out, scope),
            Escape::WordBoundary { negated } => anchors::word_boundary(self.out, scope, negated)?,
            Escape::LineBreak => {
                anchors::crlf_or_lone_cr(self.out);
                self.set(sets::line_breaks_but_cr(), start)?;
                self.out.end_alternation(from)?;
                self.note_atom(from);
            }
            Escape::KeepOut if self.look_arounds > 0 => {
                return Err(self.text.error(start, KEEP_OUT_IN_LOOK_AROUND));
            }
            Escape::KeepOut => self.out.push(Node::KeepOut),
            Escape::Origin => self.out.origin(start..self.text.at),
            Escape::Grapheme => {
                lower::grapheme(self.out, scope)?;
                self.note_atom(from);
            }
            Escape::Call(target) => {
                self.out.call(target, start..self.text.at);
                self.note_atom(from);
            }
            Escape::BackRef(target) => {
                self.out.back_reference(target, scope, start..self.text.at);
                self.note_atom(from);
            }
        }
        Ok(())
    }

    fn repeat(&mut self, min: u32, max: Option<u32>, start: usize) -> Parsed {
        let missing = || self.text.error(start, "this repeat follows nothing that can be repeated");
        let Items { from, reads_text } = self.repeatable.take().ok_or_else(missing)?;
        self.text.skip_ignored()?;
        let is_possessive = !self.text.is_quoting && self.text.eat("+");
        let is_lazy = !self.text.is_quoting && !is_possessive && self.text.eat("?");
        if max == Some(0) {
            self.out.items.truncate(from);
            return Ok(());
        }
        let greedy = is_possessive || is_lazy == self.text.options.scope.swap_greed;
        self.out.end_repeat(from, Repeat { min, max, greedy }, reads_text);
        if is_possessive {
            self.out.wrap(from, |sub| Node::Atomic { sub });
        }
        Ok(())
    }

    fn open(&mut self, start: usize) -> Parsed {
        let from = self.out.items.len();
        let mut frame = Frame::new(Kind::Plain, start, from, &self.text);
        frame.kind = match opener::parse(&mut self.text)? {
            Opener::Group(kind) => kind,
            Opener::Capture(name) => Kind::Capture(self.number_group(name, start)?),
            Opener::Options => return Ok(()),
            Opener::IfGroup(test, target) => {
                frame.condition = Some(self.out.test(test, target, start..self.text.at));
                Kind::Conditional
            }
            Opener::IfConstant(holds) => {
                frame.condition = Some(self.out.constant(holds));
                Kind::Conditional
            }
            Opener::IfLookAround => Kind::Conditional,
            Opener::Fail => {
                self.out.fail();
                return Ok(());
            }
            Opener::Skip => {
                self.out.skip(start..self.text.at);
                return Ok(());
            }
            Opener::Call(target) => {
                self.out.call(target, start..self.text.at);
                self.note_atom(from);
                return Ok(());
            }
            Opener::BackRef(target) => {
                self.out.back_reference(target, self.text.options.scope, start..self.text.at);
                self.note_atom(from);
                return Ok(());
            }
        };
        let limit = self.out.flags.nest_limit;
        if self.outer.len() >= limit as usize {
            let cause = format!(
                "groups nest more than {limit} deep; the option `nest_limit` raises this limit"
            );
            return Err(self.text.error(start, cause));
        }
        self.look_arounds += usize::from(matches!(frame.kind, Kind::LookAround { .. }));
        self.outer.push(std::mem::replace(&mut self.frame, frame));
        Ok(())
    }

    fn number_group(&mut self, name: Option<&'p str>, start: usize) -> Parsed<GroupId> {
        self.text.last_group += 1;
        let (number, names) = (self.text.last_group, &mut self.out.names);
        if number > MAX_GROUPS {
            return Err(self.text.error(start, format!("there are more than {MAX_GROUPS} groups")));
        }
        names.resize(names.len().max(number as usize + 1), None);
        if let Some(name) = name {
            if *self.numbers.entry(name).or_insert(number) != number
                && !self.text.options.shared_names
                && names[number as usize].as_deref() != Some(name)
            {
                return Err(self
                    .text
                    .error(start, "two groups have this name; the flag `J` allows that"));
            } else if **names[number as usize].get_or_insert_with(|| name.into()) != *name {
                return Err(self.text.error(start, "this group already has another name"));
            }
        }
        Ok(GroupId(number))
    }

    fn end_branch(&mut self) {
        let frame = &mut self.frame;
        self.out.end_branch(frame.items.from + frame.finished_branches);
        frame.finished_branches += 1;
        frame.groups.1 = frame.groups.1.max(self.text.last_group);
        if frame.kind == Kind::BranchReset {
            (self.text.last_group, self.out.has_branch_reset) = (frame.groups.0, true);
        }
    }

    /// Makes one item of the branches, if there are several, each inside `around` if that is given.
    fn end_branches(&mut self, around: Option<Side>) -> Parsed {
        let Frame { kind, at, finished_branches, condition, .. } = self.frame;
        if let (Kind::Conditional, 2..) | (Kind::Define, 1..) = (kind, finished_branches) {
            return Err(self.text.error(at, TOO_MANY_BRANCHES));
        } else if let Some(condition) = condition {
            self.end_branch();
            self.out.end_conditional(self.frame.items.from, condition);
            return Ok(());
        } else if finished_branches == 0 {
            return Ok(());
        }
        self.end_branch();
        self.text.last_group = self.frame.groups.1;
        let from = self.frame.items.from;
        if let Some(side) = around {
            for branch in self.out.items.split_off(from) {
                self.out.items.push(branch);
                self.out.end_look_around(self.out.items.len() - 1, side, false);
            }
        }
        self.out.end_alternation(from)
    }

    fn close(&mut self, start: usize) -> Parsed {
        let outer = self.outer.pop().ok_or_else(|| self.text.error(start, "unopened group"))?;
        // The first branch of a look-behind that matches sets the groups, however long the others.
        let is_ordered = self.frame.kind == Kind::LookAround { side: Side::Behind, negated: false }
            && self.frame.finished_branches > 0
            && self.text.last_group > self.frame.groups.0;
        self.end_branches(is_ordered.then_some(Side::Behind))?;
        let Frame { kind, mut items, outer_options, .. } =
            std::mem::replace(&mut self.frame, outer);
        self.text.options = outer_options;
        match kind {
            Kind::Plain | Kind::BranchReset | Kind::Conditional => {}
            Kind::Define => self.out.items.truncate(items.from),
            Kind::Capture(group) => self.out.wrap(items.from, |sub| Node::Group { sub, group }),
            Kind::Atomic => self.out.wrap(items.from, |sub| Node::Atomic { sub }),
            Kind::LookAround { side, negated } => {
                (self.look_arounds, items.reads_text) = (self.look_arounds - 1, false);
                match is_ordered {
                    true => self.out.wrap(items.from, |sub| Node::Atomic { sub }),
                    false => self.out.end_look_around(items.from, side, negated),
                }
            }
        }
        if self.frame.kind == Kind::Conditional && self.frame.condition.is_none() {
            (self.frame.condition, self.repeatable) =
                (Some(self.out.take_condition(items.from)), None);
        } else {
            self.note_items(items);
        }
        Ok(())
    }
}
