//! Opening and closing groups, and the branches in them.

use super::{Last, Parser};
use crate::syntax::assemble::{Condition, Repeat};
use crate::syntax::error::TOO_MANY_BRANCHES;
use crate::syntax::link::Target;
use crate::syntax::perl::cursor::{Cursor, Options};
use crate::syntax::perl::grammar::{Atom, LookBehinds, OpenGroups, Parsed, SharedNames};
use crate::syntax::perl::sets::Set;
use crate::syntax::perl::shape::Shape;
use crate::syntax::perl::tokens::{Kind, Opener};
use crate::syntax::tree::{Behind, GroupId, Node, Side, Test};

/// As in PCRE2.
const MAX_GROUPS: u32 = 65_535;
const GREEDY_STAR: Repeat = Repeat { min: 0, max: None, greedy: true };

/// A group that is open, or the whole pattern.
pub(super) struct Frame<'p> {
    kind: Kind,
    /// The offset of its parenthesis, and where its items start among the waiting ones.
    pub(super) at: usize,
    from: usize,
    /// The shape of the current branch, and of the finished ones together.
    pub(super) branch: Shape,
    finished: Option<Shape>,
    finished_branches: usize,
    /// Whether one of those has groups and no fixed length.
    has_variable_branch: bool,
    /// That of a conditional, once it has been read.
    condition: Option<Condition>,
    outer_options: Options,
    /// The number of the last group before it, and the highest in its finished branches.
    group_before: u32,
    highest_group: u32,
    /// How many names there were before it, and those of its finished branches.
    names_before: usize,
    names: Vec<&'p str>,
    /// Where the innermost look-around looks, if this is one or stands in one.
    pub(super) looks: Option<Side>,
    /// The number of the last group before the outermost look-behind, or the highest number.
    pub(super) group_before_look_behind: u32,
    is_in_negative_look_behind: bool,
}

impl Frame<'_> {
    pub(super) fn new(at: usize, from: usize, text: &Cursor<'_>) -> Self {
        Self {
            kind: Kind::Plain,
            at,
            from,
            branch: Shape::EMPTY,
            finished: None,
            finished_branches: 0,
            has_variable_branch: false,
            condition: None,
            outer_options: text.options,
            group_before: text.last_group,
            highest_group: text.last_group,
            names_before: 0,
            names: Vec::new(),
            looks: None,
            group_before_look_behind: u32::MAX,
            is_in_negative_look_behind: false,
        }
    }
}

impl<'p> Parser<'_, 'p> {
    pub(super) fn open(&mut self, start: usize) -> Parsed {
        let (from, outer) = (self.out.items.len(), &self.frame);
        let mut frame = Frame {
            names_before: self.names_so_far.len(),
            looks: outer.looks,
            group_before_look_behind: outer.group_before_look_behind,
            is_in_negative_look_behind: outer.is_in_negative_look_behind,
            ..Frame::new(start, from, &self.text)
        };
        let is_condition = outer.kind == Kind::Conditional && outer.condition.is_none();
        let opener = if is_condition { self.grammar.condition } else { self.grammar.opener };
        frame.kind = match opener(&mut self.text)? {
            Opener::Group(kind) => kind,
            Opener::Capture(name) => Kind::Capture(self.number_group(name, start)?),
            Opener::IfGroup(_, target) if self.is_unset_here(target, start)? => {
                frame.condition = Some(self.out.constant(false));
                Kind::Conditional
            }
            Opener::IfGroup(test, target) => {
                let is_open =
                    self.shape_of(target).is_none_or(|it| it.0 > frame.group_before_look_behind);
                let is_in_look_behind = frame.group_before_look_behind < u32::MAX;
                if self.grammar.open_groups == OpenGroups::AreRefused
                    && is_in_look_behind
                    && is_open
                {
                    return Err(self
                        .text
                        .error(start, "a condition in a look-behind needs a group before that"));
                }
                frame.condition = Some(self.out.test(test, target, start..self.text.at));
                Kind::Conditional
            }
            Opener::IfConstant(holds) => {
                frame.condition = Some(self.out.constant(holds));
                Kind::Conditional
            }
            Opener::IfMatch => Kind::Conditional,
            Opener::Options => return Ok(()),
            Opener::BackRef(target) => return self.back_reference(target, start),
            Opener::Call(target) => return self.call(target, start),
            Opener::IsSet(target) if self.is_unset_here(target, start)? => {
                return self.set(&Set::empty(), start);
            }
            leaf @ (Opener::Fail | Opener::Skip | Opener::IsSet(_)) => {
                self.leaf(leaf, start);
                return Ok(());
            }
        };
        self.check_nesting(&frame)?;
        if let Kind::LookAround { side, negated } = frame.kind {
            frame.looks = Some(side);
            if side == Side::Behind {
                frame.group_before_look_behind =
                    frame.group_before_look_behind.min(frame.group_before);
                frame.is_in_negative_look_behind |= negated;
            }
        }
        self.outer.push(std::mem::replace(&mut self.frame, frame));
        Ok(())
    }

    fn leaf(&mut self, leaf: Opener<'p>, start: usize) {
        let (from, at) = (self.out.items.len(), start..self.text.at);
        match leaf {
            Opener::Skip => self.out.skip(at),
            Opener::IsSet(target) => {
                let Condition([holds, _]) = self.out.test(Test::IsSet(GroupId(0)), target, at);
                self.out.items.push(holds);
                return self.note(from, Shape::ASSERTION, None);
            }
            _ => self.out.fail(),
        }
        self.note(from, Shape::ASSERTION, Some(Atom::Anchor));
    }

    fn check_nesting(&self, new: &Frame<'_>) -> Parsed {
        let (limit, is_behind) =
            (self.out.flags.nest_limit, new.group_before_look_behind < u32::MAX);
        let cause = match new.kind {
            _ if self.outer.len() >= limit as usize => &format!(
                "groups nest more than {limit} deep; the option `nest_limit` raises this limit"
            ),
            Kind::Absent
                if self.outer.iter().chain([&self.frame]).any(|it| it.kind == Kind::Absent) =>
            {
                "nested absent operators are not supported"
            }
            _ if self.grammar.look_behinds != LookBehinds::Restricted => return Ok(()),
            Kind::Absent if is_behind => "absent operators in a look-behind are not supported",
            Kind::LookAround { side: Side::Ahead, .. } if is_behind => {
                "a look-behind cannot hold a look-ahead"
            }
            Kind::Capture(_) if new.is_in_negative_look_behind => {
                "a negative look-behind cannot hold a group"
            }
            _ => return Ok(()),
        };
        Err(self.text.error(new.at, cause))
    }

    fn number_group(&mut self, name: Option<&'p str>, start: usize) -> Parsed<GroupId> {
        self.text.last_group += 1;
        let (number, names) = (self.text.last_group, &mut self.out.names);
        if number > MAX_GROUPS {
            return Err(self.text.error(start, format!("there are more than {MAX_GROUPS} groups")));
        }
        names.resize(names.len().max(number as usize + 1), None);
        let Some(name) = name else { return Ok(GroupId(number)) };
        let is_shared = *self.numbers.entry(name).or_insert(number) != number
            && names[number as usize].as_deref() != Some(name);
        let cause = match self.grammar.shared_names {
            _ if **names[number as usize].get_or_insert_with(|| name.into()) != *name => {
                "this group already has another name"
            }
            SharedNames::Never if is_shared => "two groups have this name",
            SharedNames::UnderFlag if is_shared && !self.text.options.shared_names => {
                "two groups have this name; the flag `J` allows that"
            }
            SharedNames::InOtherBranches if is_shared && self.names_so_far.contains(&name) => {
                "two groups that can both take part have this name"
            }
            _ => {
                self.names_so_far.push(name);
                return Ok(GroupId(number));
            }
        };
        Err(self.text.error(start, cause))
    }

    pub(super) fn end_branch(&mut self) {
        self.out.end_branch(self.frame.from + self.frame.finished_branches);
        self.note_branch();
        let frame = &mut self.frame;
        frame.finished_branches += 1;
        frame.names.extend(self.names_so_far.drain(frame.names_before..));
        frame.highest_group = frame.highest_group.max(self.text.last_group);
        if frame.kind == Kind::BranchReset {
            (self.text.last_group, self.out.has_branch_reset) = (frame.group_before, true);
        }
    }

    fn note_branch(&mut self) {
        self.end_item();
        let frame = &mut self.frame;
        let branch = std::mem::replace(&mut frame.branch, Shape::EMPTY);
        frame.has_variable_branch |= branch.has_group && branch.fixed_len().is_none();
        frame.finished = Some(frame.finished.map_or(branch, |others| others.or(branch)));
    }

    /// Whether this is a look-behind in which the first branch that matches sets the groups, however long
    /// the others are.
    fn is_ordered_look_behind(&self) -> bool {
        self.frame.kind == Kind::LookAround { side: Side::Behind, negated: false }
            && self.grammar.semantics.behind != Behind::Backward
            && self.frame.finished_branches > 0
            && self.text.last_group > self.frame.group_before
    }

    /// Makes one item of the branches, if there are several.
    pub(super) fn end_branches(&mut self) -> Parsed {
        let Frame { kind, at, from, finished_branches, condition, .. } = self.frame;
        let is_ordered = self.is_ordered_look_behind();
        let has_long_else = kind == Kind::Conditional && self.grammar.else_has_branches;
        if let (Kind::Conditional, 2..) | (Kind::Define, 1..) = (kind, finished_branches)
            && !has_long_else
        {
            return Err(self.text.error(at, TOO_MANY_BRANCHES));
        } else if finished_branches == 0 && condition.is_none() {
            self.note_branch();
            return Ok(());
        }
        self.end_branch();
        self.text.last_group = self.frame.highest_group;
        self.names_so_far.append(&mut self.frame.names);
        if let Some(condition) = condition {
            match finished_branches {
                0 => self.note_branch(),
                1 => {}
                _ => self.out.end_alternation(from + 1)?,
            }
            self.out.end_conditional(from, condition);
            return Ok(());
        }
        for branch in if is_ordered { self.out.items.split_off(from) } else { Vec::new() } {
            self.out.items.push(branch);
            self.out.end_look_around(self.out.items.len() - 1, Side::Behind, false);
        }
        self.out.end_alternation(from)
    }

    pub(super) fn close_rest_of_group(&mut self) -> Parsed {
        while self.frame.kind == Kind::RestOfGroup {
            self.close(self.text.at)?;
        }
        Ok(())
    }

    pub(super) fn close(&mut self, start: usize) -> Parsed {
        let outer = self.outer.pop().ok_or_else(|| self.text.error(start, "unopened group"))?;
        let is_ordered = self.is_ordered_look_behind();
        self.end_branches()?;
        let frame = std::mem::replace(&mut self.frame, outer);
        let (from, mut shape, mut kind) =
            (frame.from, frame.finished.unwrap_or(Shape::EMPTY), None);
        self.text.options = frame.outer_options;
        match frame.kind {
            Kind::Plain | Kind::BranchReset | Kind::RestOfGroup => {}
            Kind::Conditional => {
                shape = Shape { has_reference: true, has_assertion: true, ..shape }
            }
            Kind::Define => {
                self.out.items.truncate(from);
                shape = Shape::EMPTY;
            }
            Kind::Capture(group) => {
                self.out.wrap(from, |sub| Node::Group { sub, group });
                self.shapes.resize(self.shapes.len().max(group.index() + 1), None);
                (self.shapes[group.index()], shape.has_group) = (Some(shape), true);
            }
            Kind::Atomic => {
                self.check_atomic(shape, frame.at)?;
                self.out.wrap(from, |sub| Node::Atomic { sub });
            }
            Kind::Absent => shape = self.absent(from, shape)?,
            Kind::LookAround { side, negated } => {
                if side == Side::Behind {
                    self.check_look_behind(&frame, shape, negated)?;
                }
                match is_ordered {
                    true => self.out.wrap(from, |sub| Node::Atomic { sub }),
                    false => self.out.end_look_around(from, side, negated),
                }
                shape = shape.looked_at();
                kind = Some(if side == Side::Ahead { Atom::LookAhead } else { Atom::LookBehind });
            }
        }
        if self.frame.kind == Kind::Conditional && self.frame.condition.is_none() {
            self.frame.condition = Some(self.out.take_condition(from));
            self.frame.branch = shape;
        } else {
            self.last = Some(Last { from, group_before: frame.group_before, shape, kind });
        }
        Ok(())
    }

    /// An NFA takes the groups of a look-behind from its longest match, read from left to right.
    fn check_look_behind(&mut self, frame: &Frame<'_>, body: Shape, negated: bool) -> Parsed {
        let is_variable = body.fixed_len().is_none();
        if is_variable && self.grammar.look_behinds == LookBehinds::Fixed {
            return Err(self.text.error(frame.at, "a look-behind must have a fixed length"));
        }
        let differs = match self.grammar.semantics.behind {
            Behind::Longest => false,
            Behind::Shortest => frame.has_variable_branch,
            Behind::Backward => {
                body.has_group
                    && (body.has_reference || !negated && (is_variable || body.has_repeated_group))
            }
        };
        if differs {
            self.out.needs_backtracking(
                frame.at..self.text.at,
                "groups in a look-behind like this one",
            );
        }
        Ok(())
    }

    /// Makes `(?~x)` of the items from `from` on, which are `x`. In Oniguruma it is `(?:(?!x)\O)*`.
    fn absent(&mut self, from: usize, body: Shape) -> Parsed<Shape> {
        self.out.end_look_around(from, Side::Ahead, true);
        let any = self.any()?;
        self.out.items.push(any);
        self.out.end_repeat(from, GREEDY_STAR, true);
        Ok(body.looked_at().then(Shape::ONE).repeated(0, None))
    }

    /// Refuses what would read past the end of a look-behind, in a dialect whose engine stops it there.
    pub(super) fn check_atomic(&self, body: Shape, at: usize) -> Parsed {
        let is_behind = self.frame.group_before_look_behind < u32::MAX;
        if is_behind
            && self.grammar.look_behinds == LookBehinds::Restricted
            && body.fixed_len().is_none()
        {
            return self.text.unsupported(
                at,
                "in a look-behind, possessive repeats and atomic groups of varying length are",
            );
        }
        Ok(())
    }

    fn is_group(&self, frame: &Frame<'_>, target: Target<'p>) -> bool {
        match (frame.kind, target) {
            (Kind::Capture(group), Target::Number(number)) => group.0 == number,
            (Kind::Capture(group), Target::Name(name)) => {
                self.out.names[group.index()].as_deref() == Some(name)
            }
            _ => false,
        }
    }

    /// Whether this place is inside a group, which may plainly have read nothing so far.
    pub(super) fn is_at_start_of(&self, target: Target<'p>) -> bool {
        let frames = self.outer.iter().chain([&self.frame]).rev();
        let mut empty = frames.take_while(|it| it.branch.min_len == 0 && !it.branch.has_reference);
        match target {
            Target::Number(0) => empty.count() > self.outer.len(),
            _ => empty.any(|frame| self.is_group(frame, target)),
        }
    }

    /// Whether a reference finds its group unset because it stands inside that group.
    pub(super) fn is_unset_here(&self, target: Target<'p>, at: usize) -> Parsed<bool> {
        let is_target = |frame| self.is_group(frame, target);
        if self.grammar.open_groups != OpenGroups::AreUnset
            || !self.outer.iter().chain([&self.frame]).any(is_target)
        {
            return Ok(false);
        }
        let has_namesake = matches!(target, Target::Name(name) if self.text.pattern.matches(&format!("(?<{name}>")).count() > 1);
        if has_namesake || self.text.pattern.contains(r"\g") {
            return self.text.unsupported(
                at,
                "beside calls or shared names, references from inside their own group are",
            );
        }
        Ok(true)
    }
}
