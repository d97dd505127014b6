//! Repeats: a run if the body is one class, and otherwise copies of the body and loops.

use super::{Compiler, Job, Place, Repeat, count, split};
use crate::engine::backtrack::assemble::{Label, exactly};
use crate::engine::backtrack::first::{Empty, First};
use crate::engine::backtrack::instruction::{Address, LazyRun, Op, RareOp, Run, WayBack};
use crate::prefilter::{ByteBits, ByteSet};
use crate::syntax::tree::{ClassId, Loops, Node, NodeId};

/// A loop that would need more bytes of text than this is a mistake, and is refused as too big.
const MAX_LOOP_LEN: u32 = 1 << 30;

impl Compiler<'_> {
    pub(super) fn repeat(&mut self, repeat: Repeat, place: Place) -> Option<()> {
        let Repeat { sub, min, max, greedy } = repeat;
        if let Some(class) = self.as_class(sub).filter(|_| !place.is_backward) {
            self.class_repeat(class, repeat, place.follow);
            return Some(());
        }
        let follow = self.first(sub, place).or(place.follow);
        let inner = Place { follow, is_certain: false, ..place };
        let run_branch =
            self.run_branch(sub).filter(|_| greedy && max.is_none() && !place.is_backward);
        let is_first_pass_apart =
            max.is_some() || run_branch.is_some() || self.checks_each_optional_pass(sub, place);
        if min > place.max_copies.max(2) {
            self.properties[sub].min_len.checked_mul(min).filter(|&len| len <= MAX_LOOP_LEN)?;
            // A loop without a maximum has a pass of its own.
            let passes = min - u32::from(max.is_none());
            let rest = Repeat { min: min - passes, max: max.map(|max| max - passes), ..repeat };
            self.jobs.push(Job::Repeat(rest, place));
            self.counted(passes, |this| this.jobs.push(Job::Node(sub, inner)));
            return Some(());
        }
        if min > 1 || min == 1 && is_first_pass_apart {
            let rest = Repeat { min: min - 1, max: max.map(|max| max - 1), ..repeat };
            let inner = Place { max_copies: place.max_copies / min, ..inner };
            self.queue([Job::Node(sub, inner), Job::Repeat(rest, place)]);
            return Some(());
        }
        let exit = self.out.join();
        self.jobs.push(Job::Bind(exit));
        match (max, run_branch) {
            (Some(max), _) => self.optional(repeat, max, exit, place),
            (None, Some((class, others))) => {
                self.loop_of_runs(class, &others, exit, (place, inner))
            }
            (None, None) => self.general_loop(repeat, exit, (place, inner))?,
        }
        Some(())
    }

    /// The choice between another pass of a repeat and what follows it.
    fn pass_or_exit(&self, repeat: Repeat, body: Label, exit: Label, place: Place) -> Job {
        let pass = (body, self.first(repeat.sub, place));
        let exit = (exit, place.follow);
        let (first, second) = if repeat.greedy { (pass, exit) } else { (exit, pass) };
        Job::Emit(split(first, second))
    }

    pub(super) fn optional(&mut self, repeat: Repeat, count: u32, exit: Label, place: Place) {
        let Some(later) = count.checked_sub(1) else { return };
        let again = self.first(repeat.sub, place).or(place.follow);
        let follow = if later > 0 { again } else { place.follow };
        let inner =
            Place { follow, is_certain: false, max_copies: place.max_copies / count, ..place };
        let pass = |this: &mut Self| {
            let body = this.out.label();
            match this.checks_each_optional_pass(repeat.sub, place) {
                true => this.checked_pass(repeat.sub, exit, inner),
                false => this.jobs.push(Job::Node(repeat.sub, inner)),
            }
            this.queue([this.pass_or_exit(repeat, body, exit, place), Job::Bind(body)]);
        };
        if count > place.max_copies.max(2) {
            return self.counted(count, pass);
        }
        self.jobs.push(Job::Optional(repeat, later, exit, place));
        pass(self);
    }

    /// A loop that runs so many times through what `pass` queues.
    fn counted(&mut self, passes: u32, pass: impl FnOnce(&mut Self)) {
        let (counter, again) = (self.new_register(), self.out.join());
        self.jobs.push(Job::Emit(Op::Rare(RareOp::CountDown { counter, again })));
        pass(self);
        self.queue([Job::Emit(Op::Rare(RareOp::SetCounter { counter, passes })), Job::Bind(again)]);
    }

    fn checks_each_optional_pass(&self, sub: NodeId, place: Place) -> bool {
        matches!(place.semantics.loops, Loops::Python | Loops::JavaScript)
            && self.properties[sub].min_len == 0
    }

    /// A pass that leaves its repeat if it has read nothing, or in JavaScript fails.
    fn checked_pass(&mut self, sub: NodeId, exit: Label, mut inner: Place) {
        let (mark, exit) =
            (self.new_register(), (inner.semantics.loops != Loops::JavaScript).then_some(exit));
        if exit.is_none() {
            inner.follow = First::ASSERTION.then(inner.follow);
        }
        let check = Op::Rare(RareOp::ExitIfEmpty { mark, exit });
        self.queue([Job::Emit(Op::Save(mark)), Job::Node(sub, inner), Job::Emit(check)]);
    }

    /// A repeat with a minimum of 0 or 1 and no maximum.
    fn general_loop(
        &mut self,
        repeat: Repeat,
        exit: Label,
        (place, inner): (Place, Place),
    ) -> Option<()> {
        let (body, pass) = (self.out.join(), Job::Node(repeat.sub, inner));
        self.jobs.push(self.pass_or_exit(repeat, body, exit, place));
        if self.properties[repeat.sub].min_len > 0 {
            self.jobs.push(pass);
        } else if place.semantics.loops != Loops::Regex {
            self.checked_pass(repeat.sub, exit, inner);
        } else {
            return None;
        }
        self.jobs.push(Job::Bind(body));
        if repeat.min == 0 {
            self.jobs.push(self.pass_or_exit(repeat, body, exit, place));
        }
        Some(())
    }

    /// If the node is an alternation with a class for a branch, and no other branch can begin like that
    /// one: the class, and the other branches.
    fn run_branch(&self, node: NodeId) -> Option<(ClassId, Vec<NodeId>)> {
        let Node::Alternate(subs) = &self.tree[node] else { return None };
        let (own, class) = subs.iter().find_map(|&sub| Some((sub, self.as_class(sub)?)))?;
        let others: Vec<_> = subs.iter().copied().filter(|&sub| sub != own).collect();
        let is_apart = |&other: &NodeId| {
            self.properties[other].min_len > 0
                && !self.firsts[other.index()].viable().meets(self.firsts[own.index()].bytes)
        };
        (!others.is_empty() && others.iter().all(is_apart)).then_some((class, others))
    }

    /// `(?:C|X)*` as `C*(?:XC*)*`, which passes the members of `C` by vector.
    fn loop_of_runs(
        &mut self,
        class: ClassId,
        others: &[NodeId],
        exit: Label,
        (place, inner): (Place, Place),
    ) {
        let (again, body) = (self.out.join(), self.out.label());
        let other = others.iter().fold(First::FAIL, |all, it| all.or(self.firsts[it.index()]));
        self.jobs.push(Job::Emit(Op::Jump(again)));
        self.alternation(others, inner);
        self.queue([
            Job::Bind(again),
            Job::Emit(self.greedy_run(class, 0, None, other.or(place.follow))),
            Job::Emit(split((body, other), (exit, place.follow))),
            Job::Bind(body),
        ]);
    }

    fn class_repeat(
        &mut self,
        class: ClassId,
        Repeat { min, max, greedy, .. }: Repeat,
        follow: First,
    ) {
        if greedy || max == Some(min) {
            return self.out.emit(self.greedy_run(class, min, max, follow));
        }
        let (members, follow) = (self.members(class), follow.viable());
        match min {
            0 => {}
            1 => self.class(class),
            _ => self.out.emit(exactly(members, min as usize)),
        }
        let max = count(max.map(|max| max - min));
        self.out.emit(Op::LazyRun(LazyRun {
            members,
            max,
            address: Address::default(),
            follow: ByteBits::new(&follow),
            passed: members.bytes.without(follow),
            continuation: None,
        }));
    }

    pub(super) fn greedy_run(
        &self,
        class: ClassId,
        min: u32,
        max: Option<u32>,
        after: First,
    ) -> Op {
        let members = self.members(class);
        // If the rest succeeds everywhere without reading, it does so at the end of the run too.
        let mut follow = if after.empty == Empty::Somewhere { ByteSet::ALL } else { after.bytes };
        if members.wide.is_some() {
            follow = follow.without(ByteSet::CONTINUATIONS);
        }
        let is_inside_word = min > 0 && !members.bytes.meets(ByteSet::WORD.complement());
        let way_back = if max == Some(min) {
            WayBack::Never
        } else if members.bytes.meets(follow) && !(after.needs_word_edge && is_inside_word) {
            WayBack::Always
        } else if members.wide.is_some()
            && (after.needs_word_edge || follow.meets(ByteSet::NON_ASCII))
        {
            WayBack::IfWide
        } else {
            WayBack::Never
        };
        let (min, max, address) = (min as usize, count(max), Address::default());
        Op::Run(Run {
            members,
            min,
            max,
            address,
            way_back,
            follow,
            next_reference: None,
            is_leading: false,
        })
    }
}
