//! Puts a program's plan into words.

use std::fmt;

use super::Searcher;
use super::plan::Method;
use crate::engine::captures::GroupEngine;
use crate::prefilter::Choice;
use crate::syntax::tree::Unit;

/// How a regex was compiled and how it will search, as lines of text.
///
/// The wording is for people and may change in any release, so do not parse it.
///
/// ```
/// let regex = lockstep::Regex::new(r"\w+@example\.org")?;
/// assert!(regex.explain().to_string().contains("lazy DFA"));
/// # Ok::<(), lockstep::Error>(())
/// ```
#[derive(Clone, Debug)]
pub struct Explanation(pub(super) Vec<(&'static str, String)>);

impl Searcher {
    pub(crate) fn explain(&self) -> Explanation {
        let (program, nfa, plan) = (&self.program, &self.program.nfa, &self.program.plan);
        let unit = if nfa.alphabet.unit() == Unit::Char { "characters" } else { "bytes" };
        let prefilter = program.prefilter(Choice::Best);
        let engine = match plan.method {
            Method::PikeVm => "Pike VM",
            Method::Backward => "lazy DFA, backward from the end",
            Method::Forward if program.properties.anchored_origin => {
                "lazy DFA, anchored at the start"
            }
            Method::Forward if prefilter.is_some_and(|it| it.exact) => {
                "the prefilter; lazy DFA where that is cheaper"
            }
            Method::Forward => "lazy DFA",
        };
        let fallback = match plan.has_bit_parallel_fallback && program.bit_parallel().is_some() {
            true => "bit-parallel simulation",
            false => "the same steps, uncached",
        };
        let groups = match plan.group_engine {
            _ if !nfa.has_groups() => "none",
            _ if plan.fixed_groups.is_some() => "at fixed distances from the ends of a match",
            GroupEngine::TaggedDfa => "tagged lazy DFA",
            GroupEngine::PikeVm => "Pike VM",
        };
        let symbols = nfa.alphabet.len() - 1;
        let mut lines = vec![
            ("alphabet", format!("{symbols} symbols, which are classes of {unit}")),
            ("NFA", format!("{} states", nfa.states.len())),
            ("prefilter", prefilter.map_or("none".into(), ToString::to_string)),
            ("engine", engine.into()),
            ("cache", format!("up to {} bytes", plan.cache_limit)),
            ("if it thrashes", fallback.into()),
            ("groups", groups.into()),
        ];
        if plan.split.to_find.is_usual() || plan.split.for_which.is_usual() {
            let [rules, needles, without, groups] = self.rules().counts();
            let what =
                if plan.split.to_find.is_usual() { "all unanchored searches" } else { "`matches`" };
            lines.push((
                "rule by rule",
                format!("{what}; {rules} rules, {needles} needles; {without} rules without any in {groups} automata"),
            ));
        }
        if let Some(size) = program.code().map(|code| code.instruction_count()) {
            lines.push(("backtracking", format!("{size} instructions, used while that is faster")));
        }
        if plan.has_batches {
            let how = if program.bit_streams().is_some() {
                "by bit streams"
            } else {
                "in one run of an engine"
            };
            lines.push(("dense matches", format!("many at a time, {how}")));
        }
        if let count @ 1.. = plan.reject.look_ahead_count() {
            lines.push(("look-aheads whose literals are sought first", count.to_string()));
        }
        if let count @ 1.. = nfa.look_arounds().count() {
            lines.push((
                "look-arounds and guards that may need a DFA of their own",
                count.to_string(),
            ));
        }
        Explanation(lines)
    }
}

impl fmt::Display for Explanation {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        for (index, (label, value)) in self.0.iter().enumerate() {
            write!(f, "{}{label}: {value}", if index == 0 { "" } else { "\n" })?;
        }
        Ok(())
    }
}
