//! Traits and lifetimes that code written for `regex` may rely on. The compiler does the checking,
//! and each claim is made of `regex` too.

#![allow(dead_code)]

use std::fmt::{Debug, Display};
use std::iter::FusedIterator;
use std::panic::{RefUnwindSafe, UnwindSafe};

macro_rules! has {
    ($($kind:ty),+ => $($bounds:tt)+) => {{
        fn check<T: Debug + Send + Sync + Unpin + UnwindSafe + RefUnwindSafe + $($bounds)+>() {}
        $(check::<$kind>();)+
    }};
}

macro_rules! shapes {
    ($module:ident, $root:ident, $($api:ident)::+, $text:ty) => {
        mod $module {
            use $($api)::+::*;

            use super::*;

            fn traits() {
                has!($root::Error => std::error::Error + Clone + PartialEq);
                has!(Regex => Clone + Display + std::str::FromStr + TryFrom<String>);
                has!(RegexSet => Clone + Default);
                has!(RegexBuilder, RegexSetBuilder, CaptureLocations, SetMatches, NoExpand => Clone);
                has!(Match => Copy + Eq + Into<&'static $text> + Into<std::ops::Range<usize>>);
                has!(Captures => std::ops::Index<usize, Output = $text>);
                has!(Matches, CaptureMatches, Split, SplitN => FusedIterator);
                has!(CaptureNames, SubCaptureMatches => Clone + ExactSizeIterator + FusedIterator);
                has!(SetMatchesIter => Clone + DoubleEndedIterator + FusedIterator);
                has!(SetMatchesIntoIter => DoubleEndedIterator + FusedIterator);
            }

            fn results_outlive_the_regex(haystack: &$text) -> Option<(Match<'_>, Captures<'_>, &$text)> {
                let re = Regex::new("").ok()?;
                let captures = re.captures_iter(haystack).next()?;
                let piece = re.split(haystack).next()?;
                Some((captures.iter().next()??, captures, piece))
            }

            fn lifetimes_shrink<'a>(
                long: (Matches<'static, 'static>, Captures<'static>, SplitN<'static, 'static>),
            ) -> (Matches<'a, 'a>, Captures<'a>, SplitN<'a, 'a>) {
                long
            }

            fn the_haystack_may_be_dropped_first(re: &Regex, text: &$text) {
                let (_matches, _captures);
                let haystack = text.to_owned();
                (_matches, _captures) = (re.find_iter(&haystack), re.captures(&haystack));
            }

            struct Own;

            impl Replacer for Own {
                fn replace_append(&mut self, _: &Captures<'_>, _: &mut <$text as ToOwned>::Owned) {}

                #[allow(clippy::needless_lifetimes)]
                fn no_expansion<'r>(&'r mut self) -> Option<std::borrow::Cow<'r, $text>> {
                    None
                }
            }

            fn generics_can_be_named(re: &Regex, haystack: &$text) {
                re.replace_all::<Own>(haystack, Own);
                _ = RegexSet::new::<[&str; 0], &str>([]);
                RegexSetBuilder::new::<[&str; 0], &str>([]);
            }
        }
    };
}

shapes!(our_str, lockstep, lockstep, str);
shapes!(their_str, regex, regex, str);
shapes!(our_bytes, lockstep, lockstep::bytes, [u8]);
shapes!(their_bytes, regex, regex::bytes, [u8]);

fn streams_move_between_threads() {
    use lockstep::bytes::{BufferLimitError, ReaderMatches, Stream, StreamCaptures, StreamMatch};

    fn check<T: Debug + Send + 'static>() {}
    check::<(Stream, ReaderMatches<std::fs::File>)>();
    has!(StreamMatch, StreamCaptures, BufferLimitError => Clone);
}
