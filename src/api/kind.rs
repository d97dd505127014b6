//! The two kinds of regex. Each module has the same names, for the code under `generic/`.
//!
//! Beside these, the parent of that code defines a macro `attempt!`, which takes the value out of an
//! `Outcome` or returns its error.

pub(super) mod linear {
    pub(in crate::api) use crate::search::{Each, Iter};

    pub(in crate::api) type Compiled = crate::api::compiled::Compiled<crate::search::LazySearcher>;
    pub(in crate::api) type CompiledSet =
        crate::api::compiled_set::CompiledSet<crate::search::LazySearcher>;
    pub(in crate::api) type Outcome<T> = T;

    #[inline(always)]
    pub(in crate::api) fn success<T>(value: T) -> T {
        value
    }

    #[inline(always)]
    pub(in crate::api) fn map<T, U>(outcome: T, change: impl FnOnce(T) -> U) -> U {
        change(outcome)
    }
}

pub(super) mod fallible {
    pub(in crate::api) use crate::search::fallible::{Each, Iter};
    use crate::search::fallible::{FallibleSearcher, SearchError};

    pub(in crate::api) type Compiled = crate::api::compiled::Compiled<FallibleSearcher>;
    pub(in crate::api) type CompiledSet = crate::api::compiled_set::CompiledSet<FallibleSearcher>;
    pub(in crate::api) type Outcome<T> = Result<T, SearchError>;

    #[inline(always)]
    pub(in crate::api) fn success<T>(value: T) -> Outcome<T> {
        Ok(value)
    }

    #[inline(always)]
    pub(in crate::api) fn map<T, U>(
        outcome: Outcome<T>,
        change: impl FnOnce(T) -> U,
    ) -> Outcome<U> {
        outcome.map(change)
    }
}
