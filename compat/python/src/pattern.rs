//! The class `Pattern`.

use std::ops::Range;

use lockstep::{Anchor, Error};
use pyo3::prelude::*;
use pyo3::types::{PyBytes, PyList, PyMappingProxy, PyTuple};

use crate::engine::{Alphabet, Engine, Found};
use crate::iterator::MatchIterator;
use crate::lists;
use crate::matched::Match;
use crate::program::{Program, with_surrogates};
use crate::support::{DESCRIBE, LIMIT_ERROR, RE_ERROR, RE_PATTERN, SCANNER, raise};
use crate::text::Text;

/// A compiled pattern. It has the methods and attributes of `re.Pattern`.
#[pyclass(frozen, immutable_type, generic, weakref, extends = Program, module = "lockstep")]
pub struct Pattern {
    /// The text from which it was compiled.
    #[pyo3(get)]
    pattern: Py<PyAny>,
    /// Its flags, with those that the text sets.
    #[pyo3(get)]
    flags: u32,
}

/// `pos` and `endpos`, cut to fit. The range may run backward.
#[inline]
fn range_in(text: &Text, pos: isize, endpos: isize) -> Range<usize> {
    let fit = |offset: isize| (offset.max(0) as usize).min(text.units().len());
    fit(pos)..fit(endpos)
}

impl Pattern {
    #[inline(always)]
    pub fn find<'py>(
        this: &Bound<'py, Pattern>,
        string: &Bound<'py, PyAny>,
        (pos, endpos): (isize, isize),
        anchor: Anchor,
    ) -> PyResult<Option<Bound<'py, Match>>> {
        let program = this.as_super();
        let text = program.get().text_of(string)?;
        let range = range_in(&text, pos, endpos);
        if range.start > range.end {
            return Ok(None);
        }
        let terms = (range.start, range.end, anchor);
        with_surrogates(
            program,
            &text,
            #[inline(always)]
            |engine, searched| {
                engine.search(
                    this.py(),
                    searched,
                    terms,
                    #[inline(always)]
                    |found: Found<'_>| Ok(Match::new(program, &text, &range, found.spans())?),
                )
            },
        )
    }

    fn key<'py>(&self, py: Python<'py>) -> PyResult<Bound<'py, PyTuple>> {
        // The flags come first, so that a `str` is seldom compared with `bytes`.
        (self.flags, self.pattern.bind(py).is_instance_of::<PyBytes>(), &self.pattern)
            .into_pyobject(py)
    }
}

#[pymethods]
impl Pattern {
    /// Compiles `source`, which is `pattern` as the library reads it. Use `lockstep.compile`.
    #[staticmethod]
    fn _from_source<'py>(
        pattern: Bound<'py, PyAny>,
        flags: u32,
        source: &str,
    ) -> PyResult<Bound<'py, Pattern>> {
        let py = pattern.py();
        let engine =
            Engine::new(source, flags, pattern.is_instance_of::<PyBytes>()).map_err(|error| {
                match error {
                    Error::Syntax(message) => raise(py, &RE_ERROR, message),
                    other => {
                        raise(py, &LIMIT_ERROR, format_args!("the pattern is too big: {other}"))
                    }
                }
            })?;
        let base = PyClassInitializer::from(Program::new(py, engine)?);
        Bound::new(py, base.add_subclass(Pattern { pattern: pattern.unbind(), flags }))
    }

    /// The first match, or None.
    #[pyo3(signature = (string, pos = 0, endpos = isize::MAX))]
    fn search<'py>(
        this: &Bound<'py, Self>,
        string: &Bound<'py, PyAny>,
        pos: isize,
        endpos: isize,
    ) -> PyResult<Option<Bound<'py, Match>>> {
        Pattern::find(this, string, (pos, endpos), Anchor::None)
    }

    /// The match that starts at `pos`, or None.
    #[pyo3(signature = (string, pos = 0, endpos = isize::MAX))]
    fn r#match<'py>(
        this: &Bound<'py, Self>,
        string: &Bound<'py, PyAny>,
        pos: isize,
        endpos: isize,
    ) -> PyResult<Option<Bound<'py, Match>>> {
        Pattern::find(this, string, (pos, endpos), Anchor::Start)
    }

    /// The name that `match` also has from Python 3.15 on.
    #[pyo3(signature = (string, pos = 0, endpos = isize::MAX))]
    fn prefixmatch<'py>(
        this: &Bound<'py, Self>,
        string: &Bound<'py, PyAny>,
        pos: isize,
        endpos: isize,
    ) -> PyResult<Option<Bound<'py, Match>>> {
        Pattern::r#match(this, string, pos, endpos)
    }

    /// The match of everything from `pos` to `endpos`, or None.
    #[pyo3(signature = (string, pos = 0, endpos = isize::MAX))]
    fn fullmatch<'py>(
        this: &Bound<'py, Self>,
        string: &Bound<'py, PyAny>,
        pos: isize,
        endpos: isize,
    ) -> PyResult<Option<Bound<'py, Match>>> {
        Pattern::find(this, string, (pos, endpos), Anchor::Both)
    }

    /// The text of each match, or of its group, or a tuple of its groups.
    #[pyo3(signature = (string, pos = 0, endpos = isize::MAX))]
    pub fn findall<'py>(
        this: &Bound<'py, Self>,
        string: &Bound<'py, PyAny>,
        pos: isize,
        endpos: isize,
    ) -> PyResult<Bound<'py, PyList>> {
        let text = this.as_super().get().text_of(string)?;
        lists::findall(this.as_super(), &text, range_in(&text, pos, endpos))
    }

    /// An iterator over the matches.
    #[pyo3(signature = (string, pos = 0, endpos = isize::MAX))]
    pub fn finditer(
        this: &Bound<'_, Self>,
        string: &Bound<'_, PyAny>,
        pos: isize,
        endpos: isize,
    ) -> PyResult<MatchIterator> {
        let text = this.as_super().get().text_of(string)?;
        let range = range_in(&text, pos, endpos);
        MatchIterator::new(this.as_super(), text, range)
    }

    /// The text between the matches, with that of their groups.
    #[pyo3(signature = (string, maxsplit = 0))]
    fn split<'py>(
        this: &Bound<'py, Self>,
        string: &Bound<'py, PyAny>,
        maxsplit: isize,
    ) -> PyResult<Bound<'py, PyList>> {
        lists::split(this.as_super(), &this.as_super().get().text_of(string)?, maxsplit)
    }

    /// The text with each match replaced by a template, or by what a function returns for it.
    #[pyo3(signature = (repl, string, count = 0))]
    fn sub<'py>(
        this: &Bound<'py, Self>,
        repl: &Bound<'py, PyAny>,
        string: &Bound<'py, PyAny>,
        count: isize,
    ) -> PyResult<Bound<'py, PyAny>> {
        Ok(lists::replace(this.as_super(), repl, string, count)?.0)
    }

    /// The same, and how many matches were replaced.
    #[pyo3(signature = (repl, string, count = 0))]
    fn subn<'py>(
        this: &Bound<'py, Self>,
        repl: &Bound<'py, PyAny>,
        string: &Bound<'py, PyAny>,
        count: isize,
    ) -> PyResult<(Bound<'py, PyAny>, usize)> {
        lists::replace(this.as_super(), repl, string, count)
    }

    /// An object whose methods `match` and `search` each go on from the last match.
    #[pyo3(signature = (string, pos = 0, endpos = isize::MAX))]
    fn scanner<'py>(
        this: &Bound<'py, Self>,
        string: &Bound<'py, PyAny>,
        pos: isize,
        endpos: isize,
    ) -> PyResult<Bound<'py, PyAny>> {
        this.as_super().get().text_of(string)?;
        SCANNER.get(this.py())?.call1((this, string, pos, endpos))
    }

    /// How many groups it has, without the whole match.
    #[getter]
    fn groups(this: &Bound<'_, Self>) -> usize {
        this.as_super().get().names.len() - 1
    }

    /// From the name of each group to its number.
    #[getter]
    fn groupindex<'py>(this: &Bound<'py, Self>) -> Bound<'py, PyMappingProxy> {
        PyMappingProxy::new(this.py(), this.as_super().get().numbers.bind(this.py()).as_mapping())
    }

    /// Whether every search takes time linear in the text. If not, a search can raise `LimitError`.
    #[getter]
    fn is_linear(this: &Bound<'_, Self>) -> PyResult<bool> {
        let engine = &this.as_super().get().engine;
        Ok(engine.any_regex().is_linear()
            && engine.regex(this.py(), Alphabet::Unicode)?.is_linear())
    }

    /// This makes `isinstance(pattern, re.Pattern)` hold, so `re` and other packages take it for one of theirs.
    #[getter(__class__)]
    fn class<'py>(&self, py: Python<'py>) -> PyResult<Bound<'py, PyAny>> {
        RE_PATTERN.get(py).cloned()
    }

    fn __repr__<'py>(this: &Bound<'py, Self>) -> PyResult<Bound<'py, PyAny>> {
        DESCRIBE.get(this.py())?.call1((this,))
    }

    fn __eq__(&self, other: &Bound<'_, Self>) -> PyResult<bool> {
        self.key(other.py())?.eq(other.get().key(other.py())?)
    }

    fn __hash__(&self, py: Python<'_>) -> PyResult<isize> {
        self.key(py)?.hash()
    }

    /// A pickle holds the text and the flags, as the arguments of `lockstep.compile`.
    fn __reduce__<'py>(&self, py: Python<'py>) -> PyResult<Bound<'py, PyTuple>> {
        (py.import("lockstep")?.getattr("compile")?, (&self.pattern, self.flags)).into_pyobject(py)
    }

    fn __copy__(this: Py<Self>) -> Py<Self> {
        this
    }

    fn __deepcopy__(this: Py<Self>, _memo: &Bound<'_, PyAny>) -> Py<Self> {
        this
    }
}
