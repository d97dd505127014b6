//! Finds which rules match. The haystack must be closed.

use std::ops::ControlFlow;

use super::near::{Near, find_near};
use super::scratch::RuleScratch;
use super::set::{RuleSet, UnitId};
use crate::engine::{Anchor, Goal, Input};
use crate::prefilter::{RuleId, RuleNeedles};
use crate::search::decided;
use crate::syntax::tree::PatternId;

/// Which of the rules that match are asked for.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(in crate::search) enum Wanted {
    All,
    /// The one with the lowest number. It is the last to be added.
    First,
}

/// Adds the rules that match from `input.start` on to `matched`, in no order.
pub(in crate::search) fn which(
    rules: &RuleSet,
    scratch: &mut RuleScratch,
    input: Input<'_>,
    wanted: Wanted,
    matched: &mut Vec<PatternId>,
) {
    let bytes = input.haystack.bytes;
    let is_wanted = |rule: RuleId, matched: &[PatternId]| {
        wanted == Wanted::All || matched.last().is_none_or(|first| rule.0 < first.0)
    };
    scratch.begin();
    let from = input.start.saturating_sub(rules.index.all.behind);
    let _: ControlFlow<()> = rules.index.scan(bytes, from..bytes.len(), |rule, at| {
        let needles = rules.index.needles_of(rule).expect("its needle was found");
        if is_wanted(rule, matched) && confirm(rules, scratch, input, rule, needles, at) {
            scratch.progress(rule.into()).due = usize::MAX;
            matched.push(PatternId(rule.0));
        }
        ControlFlow::Continue(())
    });

    let mut own = Vec::new();
    for group in rules.groups() {
        if !is_wanted(rules.rule(group, PatternId(0)), matched) {
            break;
        }
        let (program, scratch) = scratch.open(rules, group);
        if let Some(input) = program.admit(input) {
            crate::search::which::all(program, scratch, input, &mut own);
        }
        for rule in own.drain(..).map(|pattern| rules.rule(group, pattern)) {
            if is_wanted(rule, matched) {
                matched.push(PatternId(rule.0));
            }
        }
    }
}

/// Whether a rule has a match with its needle at `at`. One with a later needle may be found too.
#[inline]
fn confirm(
    rules: &RuleSet,
    scratch: &mut RuleScratch,
    input: Input<'_>,
    rule: RuleId,
    needles: &RuleNeedles,
    at: usize,
) -> bool {
    let (unit, due) = (UnitId::from(rule), at + needles.behind + 1);
    let floor = scratch.progress(unit).due.max(input.start);
    if due <= floor || needles.exact {
        return due > floor;
    }
    if floor == input.start && rules.rules_out(rule, input.haystack.bytes) {
        scratch.progress(unit).due = usize::MAX;
        return false;
    }
    let start = needles.earliest_start(input.haystack.bytes, floor, at);
    let (program, own) = scratch.open(rules, unit);
    let input = Input { start, anchor: Anchor::None, goal: Goal::AnyMatch, ..input };
    match decided(find_near(program, own, input, due)) {
        Near::Match(_) => return true,
        Near::NoneBefore(idle) => scratch.progress(unit).due = idle,
    }
    false
}
