//! Whether `is_match` tries the DFA on the first bytes of a haystack, its *head*, before any prefilter.
//!
//! A scanner takes as long to start as the DFA does for [some dozen bytes](crate::prefilter::Prefilter::head_len).
//! So where nearly every haystack has a match in its head, the DFA alone is the faster. A sample of the calls
//! tells whether that is so.

/// The head is not tried with a larger cache, whose DFA would go on growing.
pub(super) const MAX_CACHE_BYTES: usize = 512 << 10;
