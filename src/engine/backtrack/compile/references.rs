//! Groups, and what refers to them: back-references, conditions and calls.

use super::{Compiler, Job, Place, save};
use crate::engine::backtrack::first::First;
use crate::engine::backtrack::instruction::{Op, RareOp, Register};
use crate::syntax::tree::{Behind, Case, GroupId, Irregular, Node, NodeId, PatternId, Test, Tree};

/// When the slots of a group are read during a search.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum GroupUse {
    Never,
    /// Only by references that stand after the group.
    Afterwards,
    /// Perhaps while the group is open again, as in `(a\1?)+`. Its slots must then keep the last match.
    Anytime,
}

impl GroupUse {
    /// It is empty if the tree has no reference and no call.
    pub(super) fn of_each(tree: &Tree, group_count: usize) -> Vec<Self> {
        let has_calls = tree.patterns.iter().any(|pattern| !pattern.subroutines.is_empty());
        let mut uses = if has_calls { vec![Self::Anytime; group_count] } else { Vec::new() };
        // Where a look-behind is read backward, the order of the nodes is not that of a search.
        let is_backward = tree.patterns.iter().any(|it| it.semantics.behind == Behind::Backward);
        let least = if is_backward { Self::Anytime } else { Self::Afterwards };
        for node in &tree.nodes {
            match *node {
                Node::BackRef { group, .. }
                | Node::Irregular(Irregular::Test { test: Test::IsSet(group), .. }) => {
                    uses.resize(group_count, Self::Never);
                    uses[group.index()] = uses[group.index()].max(least);
                }
                Node::Group { group, .. } if uses.get(group.index()) == Some(&Self::Afterwards) => {
                    uses[group.index()] = Self::Anytime;
                }
                _ => {}
            }
        }
        uses
    }
}

/// Whether a failed attempt can tell anything about one that starts later in its first run.
pub(super) fn allow_leading_run(tree: &Tree, uses: &[GroupUse]) -> bool {
    uses.is_empty() && !tree.nodes.iter().any(|node| matches!(node, Node::Irregular(_)))
}

impl Compiler<'_> {
    pub(super) fn group(&mut self, sub: NodeId, group: GroupId, place: Place) {
        let (start, body) = (Register::start_of(group), Job::Node(sub, place));
        if self.uses.get(group.index()) == Some(&GroupUse::Anytime) {
            let opened = self.new_register();
            let close = Op::Rare(RareOp::Close { start, opened });
            return self.queue([Job::Emit(Op::Save(opened)), body, Job::Emit(close)]);
        }
        let [first, last] = [start, start.next()].map(|register| save(register, place));
        self.queue(if place.is_backward { [last, body, first] } else { [first, body, last] });
    }

    pub(super) fn back_reference(&mut self, group: GroupId, case: Case, place: Place) {
        let start = Register::start_of(group);
        let (is_backward, unset_is_empty) = (place.is_backward, place.semantics.unset_is_empty);
        self.out.emit(match (case, is_backward, unset_is_empty) {
            (Case::Same, false, false) => Op::BackRef(start),
            _ => Op::Rare(RareOp::BackRef { start, case, is_backward, unset_is_empty }),
        });
    }

    pub(super) fn irregular(&mut self, leaf: Irregular) {
        match leaf {
            Irregular::Call(group) => {
                let subroutines = &self.tree.patterns[0].subroutines;
                let index = subroutines.partition_point(|subroutine| subroutine.0 < group);
                let (entry, back) = (self.entries[index], self.out.join());
                self.out.emit(Op::Rare(RareOp::Call { subroutine: index as u32, entry, back }));
                self.out.bind(back);
            }
            Irregular::Test { test, negated } => {
                self.out.emit(Op::Rare(RareOp::Test { test, negated }))
            }
            Irregular::Skip => self.out.emit(Op::Rare(RareOp::Skip)),
        }
    }

    /// Queues the subroutines, which come after all else. A tree that has any has only one pattern.
    pub(super) fn subroutines(&mut self) {
        let pattern = &self.tree.patterns[0];
        if pattern.subroutines.is_empty() {
            return;
        }
        // These two hold the innermost call, and how many calls there are on the way here.
        self.register_count += 2;
        // It is never reached, but the last instruction must lead nowhere.
        self.jobs.push(Job::Emit(Op::Accept(PatternId(0))));
        self.entries = pattern.subroutines.iter().map(|_| self.out.join()).collect();
        let place = Place {
            max_copies: self.max_copies,
            follow: First::UNKNOWN,
            is_certain: false,
            is_backward: false,
            semantics: pattern.semantics,
        };
        for (index, &(_, body)) in pattern.subroutines.iter().enumerate().rev() {
            let entry = Job::Bind(self.entries[index]);
            self.queue([entry, Job::Node(body, place), Job::Emit(Op::Rare(RareOp::Return))]);
        }
    }
}
