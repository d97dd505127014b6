//! A compiled pattern: all that searches share. What they change of it affects only their speed.

use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::{Arc, Mutex, OnceLock};

use super::fixed_groups::FixedGroups;
use super::lead::{Accounting, Filtered, Lead};
use super::options::{Engine, Options, Tuning};
use super::snapshots::Snapshots;
use super::strategy::{self, Method, Strategy};
use super::work::Accounts;
use crate::engine::bitparallel::{self, BitParallel};
use crate::engine::dfa::Snapshot;
use crate::engine::{Account, Anchor, EmptyMatches, Haystack, Input, MatchKind};
use crate::nfa::{Direction, Nfa, Properties, PropertyTable, TooBig, utf8};
use crate::prefilter::{ByteSet, Candidate, Choice, LeadPattern, Prefilter, StartBound};
use crate::sampling;
use crate::syntax::tree::{Tree, Unit};

/// The prefilter of a tree with more edges than this is not built for a first search of a
/// haystack shorter than `SHORT_HAYSTACK`: it would take longer than that search.
const LARGE_TREE: usize = 256;
const SHORT_HAYSTACK: usize = 256;
/// On a longer haystack, the right choice of needles matters more than the cost of scratch memory.
pub(super) const LONG_HAYSTACK: usize = 2048;
/// A larger pattern is a long list of alternatives, which has but one good choice of needles.
const MAX_STATES_FOR_CHOICES: usize = 10_000;
/// The [`Lead`] of a larger pattern may take longer to build than it saves.
const MAX_STATES_FOR_LEAD: usize = 2000;

/// Something for each [`Choice`] of needles, which is built when it is first needed, if it can be.
type ByChoice<T> = OnceLock<Box<[OnceLock<Option<Box<T>>>; Choice::ALL.len()]>>;

pub(super) struct Program {
    pub(super) tree: Arc<Tree>,
    pub(super) nfa: Nfa,
    /// Those of the main sub-NFA, where every search finds them with one load.
    pub(super) properties: Properties,
    pub(super) kind: MatchKind,
    /// Perl's rule only if it makes a difference, since a match can read nothing.
    pub(super) empty_matches: EmptyMatches,
    /// Under that rule, the bytes that a match can start with if it reads any.
    first_bytes: Option<Box<ByteSet>>,
    pub(super) options: Options,
    pub(super) fixed_groups: Option<FixedGroups>,
    /// The longest match, if every match ends where the haystack does.
    max_anchored_len: usize,
    /// Whether a search must move off the inside of a character.
    aligns: bool,
    /// The strategy without prefilters, which costs nothing to choose.
    pub(super) plain_strategy: Strategy,
    full_strategy: OnceLock<Strategy>,
    /// Kept until that is chosen, which anchored searches alone may never bring about.
    table: Mutex<Option<PropertyTable>>,
    /// Whether the next search gets the full strategy, however short its haystack.
    full_strategy_is_due: AtomicBool,
    other_prefilters: ByChoice<Prefilter>,
    leads: ByChoice<Lead>,
    start_bound: OnceLock<Box<StartBound>>,
    pub(super) snapshots: Snapshots,
    accounts: OnceLock<Accounts>,
    bit_parallel: OnceLock<Option<Box<dyn BitParallel>>>,
}

impl Program {
    pub(super) fn new(tree: Arc<Tree>, options: &Options) -> Result<Self, TooBig> {
        let table = PropertyTable::new(&tree);
        let nfa = Nfa::new(&tree, &table, options.for_nfa())?;
        let plain =
            Options { tuning: Tuning { prefilter: false, ..options.tuning }, ..options.clone() };
        let edges: usize = tree.nodes.iter().map(|node| node.children().len()).sum();
        let properties = nfa.main().properties;
        let max_len = properties.max_len.filter(|_| properties.anchored_end);
        let retries = options.empty_matches == EmptyMatches::Perl && properties.min_len == 0;
        Ok(Self {
            empty_matches: if retries { EmptyMatches::Perl } else { EmptyMatches::Regex },
            first_bytes: retries.then(|| Box::new(strategy::first_bytes(&nfa, Direction::Forward))),
            properties,
            max_anchored_len: max_len.map_or(usize::MAX, |len| len as usize),
            kind: options.kind(),
            fixed_groups: FixedGroups::new(&tree, &table)
                .filter(|_| options.tuning.engine != Engine::Simulator),
            options: options.clone(),
            aligns: nfa.alphabet.unit() == Unit::Char && nfa.empty_inside_char.is_none(),
            plain_strategy: Strategy::choose(&tree, &table, &nfa, &plain),
            full_strategy: OnceLock::new(),
            start_bound: OnceLock::new(),
            full_strategy_is_due: AtomicBool::new(edges <= LARGE_TREE),
            other_prefilters: OnceLock::new(),
            leads: OnceLock::new(),
            snapshots: Snapshots::default(),
            accounts: OnceLock::new(),
            bit_parallel: OnceLock::new(),
            table: Mutex::new(Some(table)),
            tree,
            nfa,
        })
    }

    /// The strategy for a search. Prefilters are built by the first search that they can serve.
    #[inline(always)]
    pub(super) fn strategy(&self, input: Input<'_>) -> &Strategy {
        match self.full_strategy.get() {
            Some(strategy) => strategy,
            None if input.is_anchored() && !self.properties.anchored_start => &self.plain_strategy,
            None => self.first_strategy(input.haystack.len()),
        }
    }

    #[cold]
    fn first_strategy(&self, haystack_len: usize) -> &Strategy {
        let due = self.full_strategy_is_due.swap(true, Ordering::Relaxed);
        if due || haystack_len >= SHORT_HAYSTACK {
            self.full_strategy()
        } else {
            &self.plain_strategy
        }
    }

    pub(super) fn full_strategy(&self) -> &Strategy {
        self.full_strategy.get_or_init(|| {
            let kept = self.table.lock().ok().and_then(|mut table| table.take());
            let table = kept.unwrap_or_else(|| PropertyTable::new(&self.tree));
            Strategy::choose(&self.tree, &table, &self.nfa, &self.options)
        })
    }

    #[inline(always)]
    pub(super) fn strategy_if_chosen(&self) -> Option<&Strategy> {
        self.full_strategy.get()
    }

    /// Notes that the DFA has filled its cache.
    pub(super) fn note_thrashing(&self) {
        self.strategy_if_chosen().into_iter().for_each(|it| it.split.note_thrashing());
    }

    /// The [screen](super::screen) for a search, if it has one.
    #[inline(always)]
    pub(super) fn screen<'p>(
        &'p self,
        strategy: &'p Strategy,
        input: Input<'_>,
    ) -> Option<(&'p Prefilter, Choice)> {
        let screen = self.screen_for_any_length(strategy).filter(|_| !input.is_anchored())?;
        (input.haystack.len() < LONG_HAYSTACK || screen.0.exact).then_some(screen)
    }

    #[inline(always)]
    pub(super) fn screen_for_any_length<'p>(
        &'p self,
        strategy: &'p Strategy,
    ) -> Option<(&'p Prefilter, Choice)> {
        let choice = strategy.screen.get()?;
        let prefilter = match choice {
            Choice::Best => strategy.prefilter.as_deref(),
            other => self.other_prefilter(other),
        }?;
        Some((prefilter, choice))
    }

    /// The snapshot for a search, if there is one and the search needs no prefilter but its screen.
    /// Now and then it gives none, so that the prefilter is measured. A search must not ask again then:
    /// the next call would give one, and the prefilter would never be measured.
    #[inline(always)]
    pub(super) fn snapshot(
        &self,
        strategy: &Strategy,
        input: Input<'_>,
        is_screened: bool,
    ) -> Option<&Snapshot> {
        let snapshot = self.snapshots.latest()?;
        let is_unmeasured = match is_screened {
            true => !sampling::is_sampled(),
            false => strategy.goes_without_prefilter(input),
        };
        is_unmeasured.then_some(snapshot)
    }

    /// A prefilter with other needles than that of the strategy.
    #[inline(always)]
    pub(super) fn other_prefilter(&self, choice: Choice) -> Option<&Prefilter> {
        match self.other_prefilters.get().and_then(|all| all[choice as usize].get()) {
            Some(built) => built.as_deref(),
            None => self.build_other_prefilter(choice),
        }
    }

    #[cold]
    fn build_other_prefilter(&self, choice: Choice) -> Option<&Prefilter> {
        let (tree, isa) = (&self.tree, self.plain_strategy.dfa.isa);
        let is_wanted =
            choice == Choice::Steadier || self.nfa.states.len() <= MAX_STATES_FOR_CHOICES;
        // Trying the same needles again would only give them another chance to be lucky.
        let is_new = |new: &Prefilter| {
            let earlier = Choice::ALL
                .iter()
                .take(choice as usize)
                .skip(1)
                .filter_map(|&it| self.other_prefilter(it));
            let mut earlier = self.full_strategy().prefilter.as_deref().into_iter().chain(earlier);
            choice == Choice::Steadier || !earlier.any(|it| new.adds_nothing_to(it))
        };
        let build = || {
            let table = is_wanted.then(|| PropertyTable::new(tree))?;
            strategy::prefilter(tree, &table, choice, self.kind, isa).filter(|it| is_new(it))
        };
        self.other_prefilters.get_or_init(Box::default)[choice as usize]
            .get_or_init(build)
            .as_deref()
    }

    /// Builds it once, and charges that to the account.
    #[cold]
    pub(super) fn build_lead(&self, prefilter: &Prefilter, account: &Account) {
        self.leads.get_or_init(Box::default)[prefilter.choice as usize].get_or_init(|| {
            let place = prefilter.place.filter(|_| self.nfa.states.len() <= MAX_STATES_FOR_LEAD)?;
            let pattern = LeadPattern::new(&self.tree, place)?;
            let lead = Lead::new(pattern, &self.options, &self.plain_strategy)?;
            account.steps.add(lead.steps_to_build());
            Some(Box::new(lead))
        });
    }

    /// [`Prefilter::find`], but where a [`Lead`] has been built, it drops false candidates.
    #[inline(always)]
    pub(super) fn find_filtered(
        &self,
        prefilter: &Prefilter,
        haystack: Haystack<'_>,
        from: usize,
        accounting: Accounting<'_>,
    ) -> Filtered {
        let candidate = prefilter.find(haystack.bytes, from);
        if let Some(first) = candidate
            && let Some(leads) = self.leads.get()
            && let Some(Some(lead)) = leads[prefilter.choice as usize].get()
        {
            return lead.filter(prefilter, haystack, first, accounting);
        }
        Filtered::untouched(candidate)
    }

    /// The first candidate of a screen from `from` on, in a closed haystack.
    #[inline(always)]
    pub(super) fn candidate(
        &self,
        screen: &Prefilter,
        bytes: &[u8],
        from: usize,
    ) -> Option<Candidate> {
        let accounting = Accounting::Uncounted(&self.snapshots);
        self.find_filtered(screen, Haystack::closed(bytes), from, accounting).candidate
    }

    pub(super) fn start_bound(&self) -> &StartBound {
        self.start_bound.get_or_init(|| Box::new(StartBound::new(&self.tree)))
    }

    pub(super) fn accounts(&self) -> &Accounts {
        self.accounts.get_or_init(Accounts::default)
    }

    pub(super) fn bit_parallel(&self) -> Option<&dyn BitParallel> {
        self.bit_parallel.get_or_init(|| bitparallel::build(&self.nfa, self.kind)).as_deref()
    }

    /// The input as the engines should see it, and its strategy, unless it plainly has no match.
    #[inline(always)]
    pub(super) fn narrow<'h>(&self, mut input: Input<'h>) -> Option<(&Strategy, Input<'h>)> {
        let (haystack, start) = (input.haystack.bytes, input.start);
        if self.properties.anchored_origin && !input.is_anchored() {
            input.anchor = Anchor::Start;
        }
        if start > 0 {
            input.start = self.align(haystack, start);
            if self.properties.anchored_start || input.is_anchored() && input.start != start {
                return None;
            }
        }
        if self.rules_out_length(haystack.len().checked_sub(start)?, input.is_anchored()) {
            return None;
        }
        let strategy = self.strategy(input);
        let is_ruled_out = match strategy.method {
            Method::Reverse => strategy.rules_out_end(haystack),
            _ => input.is_anchored() && strategy.rules_out(haystack),
        };
        (!is_ruled_out).then_some((strategy, input))
    }

    /// Whether the rest of a closed haystack is too short for any match, or too long for one that
    /// must cover it.
    #[inline(always)]
    pub(super) fn rules_out_length(&self, len: usize, anchored: bool) -> bool {
        len < self.properties.min_len as usize || anchored && len > self.max_anchored_len
    }

    /// The first position from `at` on where a match can start, as far as characters go.
    #[inline(always)]
    pub(super) fn align(&self, haystack: &[u8], at: usize) -> usize {
        if self.aligns { utf8::round_up(haystack, at) } else { at }
    }

    /// False if no match that reads text can start at `at`.
    pub(super) fn may_read_from(&self, haystack: &[u8], at: usize) -> bool {
        self.first_bytes.as_ref().is_none_or(|bytes| bytes.contains(haystack[at]))
            && (self.nfa.alphabet.unit() == Unit::Byte || utf8::round_up(haystack, at) == at)
    }

    /// The length of `bytes` without a last symbol that more text could still complete.
    #[inline]
    pub(super) fn complete_len(&self, bytes: &[u8]) -> usize {
        match self.nfa.alphabet.unit() {
            Unit::Char => utf8::complete_len(bytes),
            Unit::Byte => bytes.len(),
        }
    }
}
