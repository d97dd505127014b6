//! From a tree to instructions. Jobs wait on a stack, so no depth of nesting can overflow the real one.
//! Each method pushes the jobs for its parts, the last part first.

mod references;
mod repeats;

use std::sync::Arc;

use self::references::GroupUse;
use super::assemble::{Assembler, Label};
use super::class::{Members, WideMembers};
use super::code::{Code, Subroutine};
use super::first::{self, Empty, First};
use super::instruction::{Op, RareOp, Register, UNBOUNDED};
use super::starts::Starts;
use crate::budget::Scale;
use crate::nfa::{NfaOptions, PropertyTable};
use crate::prefilter::ByteBits;
use crate::simd::Isa;
use crate::syntax::tree::{Behind, ClassId, Node, NodeId, PatternId, Semantics, Side, Tree, Unit};

/// With so many branches, a table finds the first viable one faster than their splits do.
const MIN_DISPATCHED_BRANCHES: usize = 6;
/// An instruction stands for up to eight nodes, and each takes a job or two.
const JOBS_PER_INSTRUCTION: usize = 16;
/// Repeats make up to so many copies of a node, since copies run faster than a loop that counts.
const MAX_COPIES: usize = 256;
const CASE_BIT: u32 = 0x20;

/// Where a node stands.
#[derive(Clone, Copy)]
struct Place {
    /// What comes after it.
    follow: First,
    /// Whether every match goes through it exactly once.
    is_certain: bool,
    /// Whether it is read from right to left, in a look-behind.
    is_backward: bool,
    /// How many copies of it a repeat may make. With more passes, it counts them in a register.
    max_copies: u32,
    semantics: Semantics,
}

#[derive(Clone, Copy)]
struct Repeat {
    sub: NodeId,
    min: u32,
    max: Option<u32>,
    greedy: bool,
}

enum Job {
    Node(NodeId, Place),
    Repeat(Repeat, Place),
    /// Up to so many further copies of a repeat, each of which may leave to a label.
    Optional(Repeat, u32, Label, Place),
    Emit(Op),
    Bind(Label),
    SaveForGood(Register),
}

struct Compiler<'t> {
    tree: &'t Tree,
    properties: &'t PropertyTable,
    firsts: Vec<First>,
    jobs: Vec<Job>,
    out: Assembler,
    register_count: usize,
    max_copies: u32,
    /// For each group, unless no pattern has a reference or a call.
    uses: Vec<GroupUse>,
    /// For each subroutine.
    entries: Vec<Label>,
}

/// How a tree is compiled.
#[derive(Clone, Copy)]
pub(crate) struct CodeOptions {
    pub(crate) nfa: NfaOptions,
    pub(crate) isa: Isa,
    pub(crate) scale: Scale,
    pub(crate) max_instructions: usize,
    /// Whether searches [remember their failures](super::memo).
    pub(crate) has_memo: bool,
}

impl Code {
    /// `None` if it would take more than `max_instructions`, or if a pattern has a loop that means something
    /// else to a backtracking matcher than to `regex`.
    pub(crate) fn new(tree: &Arc<Tree>, options: CodeOptions) -> Option<Self> {
        let CodeOptions {
            nfa: NfaOptions { text, line_terminator, .. },
            isa,
            scale,
            max_instructions,
            has_memo,
        } = options;
        let slot_count = 2 * tree.patterns.iter().map(|pattern| pattern.groups.len()).max()?;
        let (properties, uses) =
            (&PropertyTable::new(tree), GroupUse::of_each(tree, slot_count / 2));
        let mut compiler = Compiler {
            tree,
            properties,
            firsts: first::of_each_node(tree, properties, line_terminator),
            jobs: Vec::with_capacity(16),
            out: Assembler::new(has_memo, references::allow_leading_run(tree, &uses)),
            register_count: slot_count,
            max_copies: scale.of(MAX_COPIES) as u32,
            uses,
            entries: Vec::new(),
        };
        compiler.subroutines();
        let start = compiler.patterns();
        let mut jobs_left = max_instructions.saturating_mul(JOBS_PER_INSTRUCTION);
        while let Some(job) = compiler.jobs.pop() {
            compiler.run(job)?;
            jobs_left =
                jobs_left.checked_sub(1).filter(|_| compiler.out.len() <= max_instructions)?;
        }
        let (mut instructions, tables) = compiler.out.finish();
        let mut of_all = properties.of_any(tree.patterns.iter().map(|pattern| pattern.root));
        of_all.has_keep_out = tree.has_keep_out;
        let code = Self {
            starts: Starts::new(
                &instructions,
                0,
                (start.empty == Empty::Never).then_some(start.bytes),
            ),
            continuations: Starts::after_lazy_runs(&mut instructions),
            may_leave_unset: tree.patterns.len() > 1
                || tree.has_keep_out
                || compiler.register_count > slot_count
                || instructions.iter().any(|it| matches!(it.op, Op::Save(_))),
            subroutines: Subroutine::of_each(&tree.patterns[0], &instructions),
            instructions,
            tables,
            slot_count,
            register_count: compiler.register_count,
            tree: Arc::clone(tree),
            wide: tree.classes.iter().map(|_| WideMembers::default()).collect(),
            line_terminator,
            is_text: text,
            isa,
            properties: of_all,
        };
        assert!(code.is_sound());
        Some(code)
    }
}

impl Compiler<'_> {
    fn run(&mut self, job: Job) -> Option<()> {
        match job {
            Job::Node(node, place) => self.node(node, place)?,
            Job::Repeat(repeat, place) => self.repeat(repeat, place)?,
            Job::Optional(repeat, count, exit, place) => self.optional(repeat, count, exit, place),
            Job::Emit(op) => self.out.emit(op),
            Job::Bind(label) => self.out.bind(label),
            Job::SaveForGood(register) => self.out.save_for_good(register),
        }
        Some(())
    }

    /// Queues some jobs, given in the order in which they are to run.
    fn queue<const N: usize>(&mut self, jobs: [Job; N]) {
        self.jobs.extend(jobs.into_iter().rev());
    }

    /// What a node and all after it can begin with.
    fn first(&self, node: NodeId, place: Place) -> First {
        if place.is_backward {
            First::UNKNOWN
        } else {
            self.firsts[node.index()].then(place.follow)
        }
    }

    fn new_register(&mut self) -> Register {
        self.register_count += 1;
        Register::new(self.register_count - 1)
    }

    fn members(&self, class: ClassId) -> Members {
        Members::new(class, &self.tree[class])
    }

    fn as_class(&self, node: NodeId) -> Option<ClassId> {
        if let Node::Class(class) = self.tree[node] { Some(class) } else { None }
    }

    /// The choice among all the patterns. It returns what that can begin with.
    fn patterns(&mut self) -> First {
        let (patterns, follow) = (&self.tree.patterns, First::SUCCEED);
        let is_certain = patterns.len() == 1 && self.entries.is_empty();
        let branches = patterns.iter().enumerate().map(|(index, pattern)| {
            let place = Place {
                follow,
                is_certain,
                is_backward: false,
                max_copies: self.max_copies,
                semantics: pattern.semantics,
            };
            (pattern.root, place, Op::Accept(PatternId::new(index)))
        });
        self.choice(&branches.collect::<Vec<_>>())
    }

    /// Branches in order of priority, each with the instruction that ends it.
    fn choice(&mut self, branches: &[(NodeId, Place, Op)]) -> First {
        let (mut rest, mut entries) = (None::<(Label, First)>, Vec::new());
        for &(node, place, last) in branches.iter().rev() {
            let own = self.first(node, place);
            if rest.is_some() || !matches!(last, Op::Jump(_)) {
                self.jobs.push(Job::Emit(last));
            }
            self.jobs.push(Job::Node(node, place));
            if let Some((later, first)) = rest {
                let body = self.out.label();
                let choice = split((body, own), (later, first));
                self.queue([Job::Emit(choice), Job::Bind(body)]);
            }
            let entry = self.out.label();
            if branches.len() > 1 {
                self.jobs.push(Job::Bind(entry));
                entries.push((entry, own.viable()));
            }
            rest = Some((entry, rest.map_or(own, |(_, first)| own.or(first))));
        }
        if branches.len() >= MIN_DISPATCHED_BRANCHES {
            entries.reverse();
            self.jobs.push(Job::Emit(self.out.dispatch(entries)));
        }
        rest.map_or(First::FAIL, |(_, first)| first)
    }

    fn alternation(&mut self, subs: &[NodeId], place: Place) {
        let (end, place) = (self.out.join(), Place { is_certain: false, ..place });
        self.jobs.push(Job::Bind(end));
        self.choice(&subs.iter().map(|&sub| (sub, place, Op::Jump(end))).collect::<Vec<_>>());
    }

    fn node(&mut self, node: NodeId, mut place: Place) -> Option<()> {
        let tree = self.tree;
        match tree[node] {
            Node::Empty => {}
            Node::Class(class) if place.is_backward => {
                self.out.emit(Op::Rare(RareOp::OneBack(self.members(class))));
            }
            Node::Class(class) => self.class(class),
            Node::Assert(look) => self.out.emit(Op::Look(look)),
            Node::Concat(ref subs) if place.is_backward => {
                self.jobs.extend(subs.iter().map(|&sub| Job::Node(sub, place)));
            }
            Node::Concat(ref subs) => {
                for &sub in subs.iter().rev() {
                    self.jobs.push(Job::Node(sub, place));
                    place.follow = self.first(sub, place);
                }
            }
            Node::Alternate(ref subs) => match tree.as_boundary(node) {
                Some((class, negated)) => {
                    self.out.emit(Op::Edge { members: self.members(class), negated })
                }
                None => self.alternation(subs, place),
            },
            Node::Clear { count: 0, .. } => {}
            Node::Clear { first, count } => self.out.emit(Op::Rare(RareOp::Clear {
                first: Register::start_of(first),
                count: 2 * count,
            })),
            Node::Repeat { sub, min, max, greedy } => {
                self.repeat(Repeat { sub, min, max, greedy }, place)?;
            }
            Node::Group { sub, group } => self.group(sub, group, place),
            Node::LookAround { sub, side, negated } => self.look_around(sub, side, negated, place),
            Node::Atomic { sub } => self.atomic(sub, place),
            Node::KeepOut => self.jobs.push(save(Register::KEEP_OUT, place)),
            Node::Origin { negated } => self.out.emit(Op::Rare(RareOp::Origin { negated })),
            Node::BackRef { group, case, .. } => self.back_reference(group, case, place),
            Node::Irregular(leaf) => self.irregular(leaf),
        }
        Some(())
    }

    fn class(&mut self, id: ClassId) {
        let class = &self.tree[id];
        match *class.ranges {
            [(only, last)] if only == last => match char::from_u32(only) {
                Some(c) if class.unit == Unit::Char => {
                    c.encode_utf8(&mut [0; 4]).bytes().for_each(|byte| self.out.byte(byte, 0xFF));
                }
                _ => self.out.byte(only as u8, 0xFF),
            },
            [(upper, a), (lower @ 0..0x80, b)] if (a, b) == (upper, lower) && a ^ b == CASE_BIT => {
                self.out.byte(upper as u8, !CASE_BIT as u8);
            }
            _ => self.out.one(self.members(id)),
        }
    }

    fn atomic(&mut self, sub: NodeId, place: Place) {
        if let Node::Repeat { sub, min, max, greedy: true } = self.tree[sub]
            && let Some(class) = self.as_class(sub).filter(|_| !place.is_backward)
        {
            return self.out.emit(self.greedy_run(class, min, max, First::SUCCEED));
        }
        let body = Job::Node(sub, place.ending_with(First::SUCCEED));
        self.queue([Job::Emit(Op::Open(None)), body, Job::Emit(Op::Commit { rewinds: false })]);
    }

    fn look_around(&mut self, sub: NodeId, side: Side, negated: bool, place: Place) {
        if let Some(members) = self.as_class(sub).map(|class| self.members(class)) {
            return self.out.emit(match side {
                Side::Ahead => Op::Peek { members, negated },
                Side::Behind => Op::PeekBack { members, negated },
            });
        }
        let properties = self.properties[sub];
        let fixed_len = properties.max_len.filter(|&len| len == properties.min_len);
        let is_certain = place.is_certain && !negated;
        let inner = Place { follow: First::SUCCEED, is_certain, is_backward: false, ..place };
        if let Some(len) = fixed_len.filter(|_| !negated && self.is_straight(sub, true)) {
            let (body, back) = (Job::Node(sub, inner), Job::Emit(Op::Back(len)));
            return self.queue(if side == Side::Ahead { [body, back] } else { [back, body] });
        }
        let backward = Place { follow: First::UNKNOWN, is_backward: true, ..inner };
        let after = negated.then(|| self.out.label());
        self.jobs.extend(after.map(Job::Bind));
        let close =
            if negated { Op::Rare(RareOp::Abandon(None)) } else { Op::Commit { rewinds: true } };
        self.jobs.push(Job::Emit(close));
        match (side, fixed_len) {
            (Side::Ahead, _) => self.jobs.push(Job::Node(sub, inner)),
            (Side::Behind, _)
                if place.semantics.behind == Behind::Backward
                    && (properties.group.is_some() || properties.has_back_ref) =>
            {
                self.jobs.push(Job::Node(sub, backward));
            }
            (Side::Behind, Some(len)) => {
                self.queue([Job::Emit(Op::Back(len)), Job::Node(sub, inner)])
            }
            // Only groups and atomic groups can tell in which direction a body is read.
            (Side::Behind, None) if properties.group.is_none() && !properties.has_atomic => {
                self.jobs.push(Job::Node(sub, backward));
            }
            (Side::Behind, None) => {
                let (min, max) = (properties.min_len as usize, count(properties.max_len));
                let (next, is_nearest_first) =
                    (self.out.label(), place.semantics.behind == Behind::Shortest);
                self.queue([
                    Job::Emit(Op::Rare(RareOp::BackBetween { min, max, next, is_nearest_first })),
                    Job::Bind(next),
                    Job::Node(sub, inner.ending_with(First::ASSERTION)),
                    Job::Emit(Op::Rare(RareOp::AtBarrier)),
                ]);
            }
        }
        self.out.emit(Op::Open(after));
    }

    /// Whether a node is plainly a row of classes, so that it leaves no other way to try.
    fn is_straight(&self, node: NodeId, may_nest: bool) -> bool {
        match self.tree[node] {
            Node::Class(_) => true,
            Node::Repeat { sub, min, max, .. } => max == Some(min) && self.as_class(sub).is_some(),
            Node::Concat(ref subs) => subs.iter().all(|&sub| self.is_straight(sub, may_nest)),
            Node::Group { sub, .. } => may_nest && self.is_straight(sub, false),
            _ => false,
        }
    }
}

impl Place {
    /// The same, in a body that ends there.
    fn ending_with(self, follow: First) -> Self {
        Self { follow: if self.is_backward { First::UNKNOWN } else { follow }, ..self }
    }
}

fn save(register: Register, place: Place) -> Job {
    if place.is_certain { Job::SaveForGood(register) } else { Job::Emit(Op::Save(register)) }
}

/// Each way has its label, and what it can begin with.
fn split(first: (Label, First), second: (Label, First)) -> Op {
    let [first, second] = [first, second].map(|(label, it)| (label, ByteBits::new(&it.viable())));
    Op::Split { first, second }
}

fn count(max: Option<u32>) -> usize {
    max.map_or(UNBOUNDED, |max| max as usize)
}
