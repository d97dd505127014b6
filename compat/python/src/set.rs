//! Tells in one pass which of several patterns match. The class `RegexSet` is built on it.

use std::sync::OnceLock;

use lockstep::fallible::bytes::RegexSet;
use pyo3::prelude::*;

use crate::cursor::Subject;
use crate::engine::{Alphabet, Failure, past_limit};
use crate::program::Program;
use crate::text::Units;
use crate::watch::{LONG_TEXT, watched};

#[pyclass(frozen, module = "lockstep._native")]
pub struct Set {
    programs: Vec<Py<Program>>,
    /// For each alphabet, built when a text first needs it. None if it would be too big.
    sets: [OnceLock<Option<RegexSet>>; 2],
}

#[pymethods]
impl Set {
    /// The patterns must all be for `str`, or all for bytes.
    #[new]
    fn new(programs: Vec<Py<Program>>) -> Set {
        Set { programs, sets: Default::default() }
    }

    /// The indices of the patterns that match, or None if each has to be asked on its own.
    fn matches(&self, string: &Bound<'_, PyAny>) -> PyResult<Option<Vec<usize>>> {
        let (py, Some(first)) = (string.py(), self.programs.first()) else { return Ok(None) };
        let text = first.get().text_of(string)?;
        let is_narrow = matches!(text.units(), Units::Bytes(_) | Units::Ascii(_));
        let alphabet = if is_narrow { Alphabet::Narrow } else { Alphabet::Unicode };
        let slot = &self.sets[alphabet as usize];
        if slot.get().is_none() {
            let regexes =
                self.programs.iter().map(|program| program.get().engine.regex(py, alphabet));
            _ = slot.set(RegexSet::from_regexes(regexes.collect::<PyResult<Vec<_>>>()?).ok());
        }
        let (set, subject) =
            match (slot.get(), Subject::new(py, &first.get().engine, &text, 0..text.units().len()))
            {
                (_, Err(Failure::Raised(error))) => return Err(*error),
                (Some(Some(set)), Ok(subject)) => (set, subject),
                _ => return Ok(None),
            };
        let (haystack, _) = subject.bytes();
        let matched = watched(py, haystack.len() > LONG_TEXT, || set.matches(haystack))?;
        Ok(Some(matched.map_err(|error| past_limit(py, error))?.into_iter().collect()))
    }
}
