//! Searching: which engine runs for which question, iteration, scratch memory and streams.

mod iter;
mod leftmost;
mod options;
mod partial;
mod plan;
mod pool;
mod report;
mod stream;

use std::sync::{Arc, OnceLock};

pub(crate) use self::iter::Iter;
use self::leftmost::Want;
pub(crate) use self::options::{Anchor, Options, Request};
#[cfg(feature = "internals")]
pub use self::options::{Engine, Tuning};
pub use self::partial::Partial;
use self::plan::{Engines, Plan, Scratch, set_span};
use self::pool::{Loan, Pool};
pub use self::report::{Explanation, Work};
use self::stream::Spares;
pub(crate) use self::stream::Stream;
use crate::engine::groups::Goal;
pub(crate) use crate::engine::groups::Slot;
use crate::engine::simulate::Simulated;
use crate::engine::subset::{Mode, Prefer, flag};
use crate::engine::walk::Stop;
use crate::engine::{Doubt, Run, Undecided};
pub(crate) use crate::engine::{End, Found};
use crate::nfa::{TooBig, utf8};
use crate::syntax::tree::{Tree, Unit};

/// A compiled pattern, or set of patterns, with scratch memory for any number of threads.
pub(crate) struct Searcher {
    plan: Plan,
    pool: Pool<Scratch>,
    spares: OnceLock<Arc<Spares>>,
}

/// Nothing is undecided about a haystack whose end is closed.
#[inline(always)]
fn decided<T>(outcome: Result<T, Undecided>) -> T {
    outcome.expect("the haystack is closed")
}

impl Searcher {
    pub(crate) fn new(tree: Tree, options: &Options) -> Result<Self, TooBig> {
        Ok(Self { plan: Plan::new(tree, options)?, pool: Pool::new(), spares: OnceLock::new() })
    }

    pub(crate) fn tree(&self) -> &Tree {
        &self.plan.tree
    }

    #[inline(always)]
    fn scratch(&self) -> Loan<'_, Scratch> {
        let mut scratch = self.pool.borrow(|| self.plan.scratch());
        scratch.shared.lookouts.begin(false);
        scratch
    }

    /// The request as engines should see it, unless it plainly has no match.
    #[inline(always)]
    fn narrow<'h>(&self, mut request: Request<'h>) -> Option<Request<'h>> {
        let Request { haystack, start, anchor } = request;
        if haystack.len().checked_sub(start)? < self.plan.min_len {
            return None;
        }
        if start > 0 {
            request.start = self.plan.align(haystack, start);
            if self.plan.starts_at_edge || anchor != Anchor::None && request.start != start {
                return None;
            }
        }
        if self.plan.starts_at_edge && anchor == Anchor::None {
            request.anchor = Anchor::Start;
        }
        Some(request)
    }

    #[inline(always)]
    fn search(&self, request: Request<'_>, want: Want) -> Option<Found> {
        let request = self.narrow(request)?;
        let mut scratch = self.scratch();
        let (engines, mut run) = scratch.open(&self.plan, request.haystack, End::Closed);
        self.choose(engines, &mut run, request, want)
    }

    /// The choice of engine for one match.
    #[inline(always)]
    fn choose(
        &self,
        engines: &mut Engines,
        run: &mut Run<'_>,
        request: Request<'_>,
        want: Want,
    ) -> Option<Found> {
        let (plan, mut start) = (&self.plan, request.start);
        let mode = match request.anchor {
            Anchor::Both => return whole(engines, run, start),
            anchor if plan.tuning.engine == options::Engine::Simulator && want == Want::Span => {
                return simulate(engines, run, start, anchor);
            }
            Anchor::Start => Mode::Anchored,
            Anchor::None if plan.ends_at_edge => {
                start = engines.leftmost.leftmost_start(
                    &mut engines.dfa,
                    run,
                    start,
                    run.haystack.len(),
                )?;
                if want == Want::End || plan.tree.patterns.len() == 1 {
                    return Some(Found {
                        start,
                        end: run.haystack.len(),
                        pattern: Default::default(),
                    });
                }
                Mode::Anchored
            }
            Anchor::None => Mode::Search,
        };
        decided(engines.leftmost.find(plan, &mut engines.dfa, run, mode, start, want))
    }

    #[inline]
    pub(crate) fn is_match(&self, request: Request<'_>) -> bool {
        self.earliest_end(request).is_some()
    }

    pub(crate) fn earliest_end(&self, request: Request<'_>) -> Option<usize> {
        self.search(request, Want::End).map(|found| found.end)
    }

    pub(crate) fn find(&self, request: Request<'_>) -> Option<Found> {
        self.search(request, Want::Span)
    }

    /// On a match all of `slots` are overwritten; otherwise they are unspecified.
    pub(crate) fn captures(&self, request: Request<'_>, slots: &mut [Slot]) -> Option<Found> {
        let (plan, request) = (&self.plan, self.narrow(request)?);
        let mut scratch = self.scratch();
        let (engines, mut run) = scratch.open(plan, request.haystack, End::Closed);
        let mode = if request.anchor == Anchor::Both { Mode::AllGroups } else { plan.group_mode() };
        if request.anchor == Anchor::Start && plan.prefer == Prefer::First && plan.has_groups(slots)
        {
            // The start is known, so one walk finds both the end and the groups.
            let goal = Goal { start: request.start, end: None, mode, doubt: Doubt::Stall };
            let (end, pattern) =
                decided(engines.groups.find(&mut engines.dfa, &mut run, goal, slots))?;
            let found = Found { start: request.start, end, pattern };
            set_span(found, slots);
            return Some(found);
        }
        let found = self.choose(engines, &mut run, request, Want::Span)?;
        decided(plan.groups(engines, &mut run, found, mode, slots));
        Some(found)
    }

    /// Sets the entries of the patterns that match, and tells whether any does.
    pub(crate) fn which(&self, request: Request<'_>, matched: &mut [bool]) -> bool {
        let Some(request) = self.narrow(request) else { return false };
        let mut scratch = self.scratch();
        let (Engines { dfa, leftmost, .. }, mut run) =
            scratch.open(&self.plan, request.haystack, End::Closed);
        let walk = &mut leftmost.walk;
        let mode = if request.anchor == Anchor::None { Mode::AllEnds } else { Mode::Ends };
        walk.begin(dfa, &run, mode, request.start);
        let mut missing = matched.iter().filter(|&&matched| !matched).count();
        loop {
            let stop = walk.forward(dfa, &mut run, request.haystack.len(), flag::MATCH);
            if stop == Stop::Reached {
                decided(walk.close(dfa, &mut run));
            }
            for pattern in walk.patterns(dfa) {
                let entry = matched.get_mut(pattern.index());
                missing -= usize::from(entry.is_some_and(|entry| !std::mem::replace(entry, true)));
            }
            if stop != Stop::Flagged || missing == 0 {
                return walk.accept().is_some();
            }
        }
    }

    #[inline]
    pub(crate) fn iter<'r, 'h>(&'r self, haystack: &'h [u8]) -> Iter<'r, 'h> {
        Iter::new(self, haystack)
    }

    pub(crate) fn partial(&self, haystack: &[u8]) -> Partial {
        if self.is_match(Request { haystack, start: 0, anchor: Anchor::Both }) {
            return Partial::Match;
        }
        let chars = self.plan.nfa.alphabet.unit() == Unit::Char;
        let (whole, rest) =
            haystack.split_at(if chars { utf8::complete_len(haystack) } else { haystack.len() });
        let mut scratch = self.scratch();
        let (engines, mut run) = scratch.open(&self.plan, whole, End::Open);
        if partial::can_grow(&self.plan, engines, &mut run, rest) {
            Partial::Possible
        } else {
            Partial::Impossible
        }
    }

    pub(crate) fn explain(&self) -> Explanation {
        Explanation::new(&self.plan)
    }

    pub(crate) fn work(&self) -> Work {
        let mut work = Work::default();
        self.pool.visit(|scratch| scratch.add_work(&mut work));
        if let Some(spares) = self.spares.get() {
            spares.lock().iter().for_each(|scratch| scratch.add_work(&mut work));
        }
        work
    }
}

/// The match from `start` to the end of the haystack.
#[inline(never)]
fn whole(engines: &mut Engines, run: &mut Run<'_>, start: usize) -> Option<Found> {
    let (dfa, walk, end) = (&mut engines.dfa, &mut engines.leftmost.walk, run.haystack.len());
    walk.begin(dfa, run, Mode::Ends, start);
    if walk.forward(dfa, run, end, 0) == Stop::Reached {
        decided(walk.close(dfa, run));
    }
    let pattern = walk.patterns(dfa).min().filter(|_| walk.accept() == Some(end))?;
    Some(Found { start, end, pattern })
}

#[inline(never)]
fn simulate(
    engines: &mut Engines,
    run: &mut Run<'_>,
    start: usize,
    anchor: Anchor,
) -> Option<Found> {
    engines.simulation.begin(start, anchor == Anchor::Start);
    match engines.simulation.next(&engines.dfa, run, usize::MAX) {
        Simulated::Found(found) => Some(found),
        _ => None,
    }
}
