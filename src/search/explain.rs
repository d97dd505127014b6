//! Puts a program's strategy into words.

use std::fmt;

use super::program::Program;
use super::rules::RuleSet;
use super::strategy::{Fallback, Method};
use crate::engine::captures::GroupEngine;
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
pub struct Explanation(Vec<(&'static str, String)>);

impl Explanation {
    pub(super) fn new(program: &Program, rules: Option<&RuleSet>) -> Self {
        let (nfa, strategy) = (&program.nfa, program.full_strategy());
        let unit = if nfa.alphabet.unit() == Unit::Char { "characters" } else { "bytes" };
        let engine = match strategy.method {
            Method::Literals => "the prefilter; lazy DFA if its checks become too costly",
            Method::Forward => "lazy DFA",
            Method::Anchored => "lazy DFA, anchored at the start",
            Method::Reverse => "lazy DFA, backward from the end",
            Method::PikeVm => "Pike VM",
        };
        let fallback = match strategy.fallback {
            Fallback::BitParallel if program.bit_parallel().is_some() => "bit-parallel simulation",
            Fallback::BitParallel | Fallback::Uncached => "the same steps, uncached",
        };
        let groups = match strategy.groups {
            _ if !nfa.has_groups() => "none",
            _ if program.fixed_groups.is_some() => "at fixed distances from the ends of a match",
            GroupEngine::TaggedDfa => "tagged lazy DFA",
            GroupEngine::PikeVm => "Pike VM",
        };
        let symbols = nfa.alphabet.len() - 1;
        let mut lines = vec![
            ("alphabet", format!("{symbols} symbols, which are classes of {unit}")),
            ("NFA", format!("{} states", nfa.states.len())),
            ("prefilter", strategy.prefilter.as_ref().map_or("none".into(), ToString::to_string)),
            ("engine", engine.into()),
            ("cache", format!("up to {} bytes", strategy.cache_limit)),
            ("if it thrashes", fallback.into()),
            ("groups", groups.into()),
        ];
        if let Some([rules, needles, without, groups]) = rules.map(RuleSet::counts) {
            let what = if strategy.split.is_used_to_find() {
                "all unanchored searches"
            } else {
                "`matches`"
            };
            lines.push((
                "rule by rule",
                format!("{what}; {rules} rules, {needles} needles; {without} rules without any in {groups} automata"),
            ));
        }
        if strategy.has_batches {
            lines.push(("dense matches", "many in one run of the DFA".into()));
        }
        if let count @ 1.. = strategy.required.len() {
            lines.push(("look-aheads whose literals are sought first", count.to_string()));
        }
        if let count @ 1.. = nfa.look_arounds().count() {
            lines.push((
                "look-arounds and guards that may need a DFA of their own",
                count.to_string(),
            ));
        }
        Self(lines)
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
