//! What `finditer` returns.

use std::ops::Range;
use std::sync::{Arc, Mutex, PoisonError, TryLockError};

use pyo3::exceptions::PyValueError;
use pyo3::prelude::*;

use crate::cursor::{Cursor, Subject, Wanted};
use crate::matched::Match;
use crate::program::{Program, with_surrogates};
use crate::text::Text;

struct Search {
    /// It borrows from the subject, and is dropped before that.
    cursor: Cursor<'static>,
    _subject: Arc<Subject>,
    text: Text,
}

#[pyclass(frozen, module = "lockstep")]
pub struct MatchIterator {
    program: Py<Program>,
    range: Range<usize>,
    /// None once it has ended, so that a `bytearray` can be resized again.
    search: Mutex<Option<Search>>,
}

impl MatchIterator {
    pub fn new(
        program: &Bound<'_, Program>,
        text: Text,
        range: Range<usize>,
    ) -> PyResult<MatchIterator> {
        let py = program.py();
        let subject = Arc::new(with_surrogates(program, &text, |engine, text| {
            Subject::new(py, engine, text, range.clone())
        })?);
        // SAFETY: the subject is on the heap, and `Search` keeps it there for longer than the cursor.
        let cursor =
            Cursor::new(unsafe { &*Arc::as_ptr(&subject) }, Wanted::AllGroups, usize::MAX, 1);
        let search = Mutex::new(Some(Search { cursor, _subject: subject, text }));
        Ok(MatchIterator { program: program.clone().unbind(), range, search })
    }
}

#[pymethods]
impl MatchIterator {
    fn __iter__(this: Py<Self>) -> Py<Self> {
        this
    }

    fn __next__<'py>(&self, py: Python<'py>) -> PyResult<Option<Bound<'py, Match>>> {
        let mut state = match self.search.try_lock() {
            Ok(state) => state,
            Err(TryLockError::Poisoned(state)) => PoisonError::into_inner(state),
            Err(TryLockError::WouldBlock) => {
                return Err(PyValueError::new_err("regular expression scanner already executing"));
            }
        };
        let Some(Search { cursor, text, .. }) = &mut *state else { return Ok(None) };
        let Some(spans) = cursor.next(py)? else {
            *state = None;
            return Ok(None);
        };
        Match::new(self.program.bind(py), text, &self.range, spans.iter().copied()).map(Some)
    }
}
