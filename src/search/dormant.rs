//! A pattern that is compiled only once a haystack needs it.
//!
//! Programs build thousands of regexes at start-up, and most never see a text that they match. So a
//! pattern that plainly fits its size limit stays *dormant*, and only its [`Factors`] are sought,
//! until those occur or have cost as much as compiling does.

use std::sync::{Arc, OnceLock};

use super::Searcher;
use super::options::Options;
use super::pool::Pool;
use crate::engine::{Input, Match, Slot};
use crate::nfa::{Nfa, TooBig};
use crate::prefilter::Factors;
use crate::syntax::tree::Tree;

/// So many scans for a factor take about as long as compiling a pattern.
const MAX_SCANS: usize = 4096;
/// Reading this many bytes counts as one more scan.
const BYTES_PER_SCAN: usize = 256;
/// A longer haystack is worth the best prefilter.
const MAX_HAYSTACK: usize = 4096;

pub(crate) struct LazySearcher {
    searcher: OnceLock<Box<Searcher>>,
    pub(crate) tree: Arc<Tree>,
    dormant: Option<Box<Dormant>>,
}

struct Dormant {
    options: Options,
    factors: Factors,
    /// Each thread's tally is the number of scans that it has made.
    scans: Pool<()>,
}

impl LazySearcher {
    pub(crate) fn new(tree: Tree, options: &Options) -> Result<Self, TooBig> {
        let factors = match tree.patterns[..] {
            [ref only]
                if options.tuning.prefilter && Nfa::plainly_fits(&tree, options.for_nfa()) =>
            {
                Factors::new(&tree, only.root)
            }
            _ => None,
        };
        let tree = Arc::new(tree);
        let Some(factors) = factors else {
            let searcher = Box::new(Searcher::new(Arc::clone(&tree), options)?).into();
            return Ok(Self { searcher, tree, dormant: None });
        };
        let options = Options { size_limit: usize::MAX, ..options.clone() };
        let dormant = Some(Box::new(Dormant { options, factors, scans: Pool::new() }));
        Ok(Self { searcher: OnceLock::new(), tree, dormant })
    }

    #[inline(always)]
    pub(crate) fn get(&self) -> &Searcher {
        self.searcher.get_or_init(|| {
            let dormant = self.dormant.as_ref().expect("it was not compiled at once");
            let searcher = Searcher::new(Arc::clone(&self.tree), &dormant.options);
            Box::new(searcher.expect("there is no size limit"))
        })
    }

    /// `None` if the haystack is seen to have no match.
    #[inline(always)]
    pub(super) fn for_haystack(&self, haystack: &[u8]) -> Option<&Searcher> {
        let Some(searcher) = self.searcher.get() else { return self.wake_for(haystack) };
        (haystack.len() >= searcher.program.properties.min_len as usize).then_some(searcher)
    }

    #[inline]
    pub(crate) fn is_match(&self, Input { haystack, start, anchor, .. }: Input<'_>) -> bool {
        self.for_haystack(haystack.bytes)
            .is_some_and(|it| it.is_match(haystack.bytes, start, anchor))
    }

    /// The first position where any match ends.
    #[inline]
    pub(crate) fn earliest_end(
        &self,
        Input { haystack, start, anchor, .. }: Input<'_>,
    ) -> Option<usize> {
        self.for_haystack(haystack.bytes)?.earliest_end(haystack.bytes, start, anchor)
    }

    #[inline]
    pub(crate) fn find(&self, Input { haystack, start, anchor, .. }: Input<'_>) -> Option<Match> {
        self.for_haystack(haystack.bytes)?.find(haystack.bytes, start, anchor)
    }

    #[inline]
    pub(crate) fn captures(
        &self,
        Input { haystack, start, anchor, .. }: Input<'_>,
        slots: &mut [Slot],
    ) -> Option<Match> {
        self.for_haystack(haystack.bytes)?.captures(haystack.bytes, start, anchor, slots)
    }

    #[inline(never)]
    fn wake_for(&self, haystack: &[u8]) -> Option<&Searcher> {
        let Dormant { options, factors, scans } = self.dormant.as_deref()?;
        let (tally, mut scans) = (scans.tally(), haystack.len() / BYTES_PER_SCAN);
        let is_cheap = tally.get() < options.tuning.scale().of(MAX_SCANS) as u64
            && haystack.len() <= MAX_HAYSTACK;
        let has_no_match = is_cheap && factors.rule_out(haystack, &mut scans);
        tally.add(scans);
        (!has_no_match).then(|| self.get())
    }
}
