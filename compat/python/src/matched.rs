//! The class `Match`.

use std::ops::Range;

use pyo3::prelude::*;
use pyo3::types::{PyDict, PyString, PyTuple};

use crate::engine::{Spans, UNSET};
use crate::program::{Program, with_surrogates};
use crate::support::RE_MATCH;
use crate::template::Template;
use crate::text::{Builder, Text};

/// The result of a search that has succeeded. It has the methods and attributes of `re.Match`.
#[pyclass(frozen, generic, module = "re")]
pub struct Match {
    #[pyo3(get, name = "re")]
    program: Py<Program>,
    #[pyo3(get)]
    string: Py<PyAny>,
    #[pyo3(get)]
    pos: usize,
    #[pyo3(get)]
    endpos: usize,
    spans: Spans,
}

impl Match {
    /// `range` is the part of the text that was searched.
    #[inline]
    pub fn new<'py>(
        program: &Bound<'py, Program>,
        text: &Text,
        range: &Range<usize>,
        spans: Spans,
    ) -> PyResult<Bound<'py, Match>> {
        let (py, pos, endpos) = (program.py(), range.start, range.end);
        Bound::new(
            py,
            Match {
                program: program.clone().unbind(),
                string: text.object.clone_ref(py),
                pos,
                endpos,
                spans,
            },
        )
    }

    #[inline]
    fn number(&self, group: Option<&Bound<'_, PyAny>>) -> PyResult<usize> {
        group.map_or(Ok(0), |group| self.program.get().number_of(group))
    }

    /// The start and end of a group, or -1 for both.
    #[inline]
    fn signed_span(&self, group: usize) -> (isize, isize) {
        (self.spans[2 * group] as isize, self.spans[2 * group + 1] as isize)
    }

    #[inline]
    fn text_or<'py>(
        &self,
        py: Python<'py>,
        text: &Text,
        group: usize,
        default: Option<&Bound<'py, PyAny>>,
    ) -> PyResult<Bound<'py, PyAny>> {
        match self.spans[2 * group] {
            UNSET => Ok(default.map_or_else(|| py.None().into_bound(py), Bound::clone)),
            start => text.part(py, start..self.spans[2 * group + 1]),
        }
    }

    #[inline]
    fn text(&self, py: Python<'_>) -> PyResult<Text> {
        Text::new(self.string.bind(py))
    }
}

/// A tuple of so many items, with no vector in between.
#[inline]
pub fn tuple_of<'py>(
    py: Python<'py>,
    len: usize,
    item: impl Fn(usize) -> PyResult<Bound<'py, PyAny>>,
) -> PyResult<Bound<'py, PyAny>> {
    // SAFETY: the tuple is new, and each of its places is filled once. One that is only partly filled can be dropped.
    unsafe {
        let tuple = Bound::from_owned_ptr_or_err(py, pyo3::ffi::PyTuple_New(len as _))?;
        for index in 0..len {
            pyo3::ffi::PyTuple_SET_ITEM(tuple.as_ptr(), index as _, item(index)?.into_ptr());
        }
        Ok(tuple)
    }
}

#[pymethods]
impl Match {
    /// The text of one group, or a tuple with that of several. Group 0 is the whole match.
    #[pyo3(signature = (*groups))]
    fn group<'py>(&self, groups: &Bound<'py, PyTuple>) -> PyResult<Bound<'py, PyAny>> {
        let (py, text) = (groups.py(), self.text(groups.py())?);
        match groups.as_slice() {
            [] => self.text_or(py, &text, 0, None),
            [group] => self.text_or(py, &text, self.number(Some(group))?, None),
            all => {
                let each = all
                    .iter()
                    .map(|group| self.text_or(py, &text, self.number(Some(group))?, None));
                Ok(PyTuple::new(py, each.collect::<PyResult<Vec<_>>>()?)?.into_any())
            }
        }
    }

    fn __getitem__<'py>(&self, group: &Bound<'py, PyAny>) -> PyResult<Bound<'py, PyAny>> {
        self.text_or(group.py(), &self.text(group.py())?, self.number(Some(group))?, None)
    }

    /// The text of every group but the whole match. `default` stands for one that took no part.
    #[pyo3(signature = (default = None))]
    fn groups<'py>(
        &self,
        py: Python<'py>,
        default: Option<&Bound<'py, PyAny>>,
    ) -> PyResult<Bound<'py, PyAny>> {
        let text = self.text(py)?;
        tuple_of(py, self.spans.len() / 2 - 1, |index| self.text_or(py, &text, index + 1, default))
    }

    /// The text of every group that has a name. `default` stands for one that took no part.
    #[pyo3(signature = (default = None))]
    fn groupdict<'py>(
        &self,
        py: Python<'py>,
        default: Option<&Bound<'py, PyAny>>,
    ) -> PyResult<Bound<'py, PyDict>> {
        // A copy has room for all the names already.
        let (text, all) = (self.text(py)?, self.program.get().numbers.bind(py).copy()?);
        for (group, name) in self.program.get().names.iter().enumerate() {
            name.iter().try_for_each(|name| {
                all.set_item(name, self.text_or(py, &text, group, default)?)
            })?;
        }
        Ok(all)
    }

    /// Where a group starts, or -1 if it took no part.
    #[pyo3(signature = (group = None, /))]
    fn start(&self, group: Option<&Bound<'_, PyAny>>) -> PyResult<isize> {
        Ok(self.span(group)?.0)
    }

    /// Where a group ends, or -1 if it took no part.
    #[pyo3(signature = (group = None, /))]
    fn end(&self, group: Option<&Bound<'_, PyAny>>) -> PyResult<isize> {
        Ok(self.span(group)?.1)
    }

    /// The start and the end of a group.
    #[pyo3(signature = (group = None, /))]
    fn span(&self, group: Option<&Bound<'_, PyAny>>) -> PyResult<(isize, isize)> {
        Ok(self.signed_span(self.number(group)?))
    }

    /// The template with the text of this match's groups put in, as `sub` does it.
    fn expand<'py>(&self, template: &Bound<'py, PyAny>) -> PyResult<Bound<'py, PyAny>> {
        let (py, text) = (template.py(), self.text(template.py())?);
        let mut out = Builder::like(text.units().get(0..0));
        Template::new(self.program.bind(py), template)?.expand(
            text.units(),
            &self.spans,
            &mut out,
        )?;
        out.finish(py)
    }

    #[getter]
    fn regs<'py>(&self, py: Python<'py>) -> PyResult<Bound<'py, PyTuple>> {
        PyTuple::new(py, (0..self.spans.len() / 2).map(|group| self.signed_span(group)))
    }

    /// The number of the group that was closed last.
    #[getter]
    fn lastindex(&self, py: Python<'_>) -> PyResult<Option<usize>> {
        let is_set = |&group: &usize| self.spans[2 * group] != UNSET;
        if let Some(order) = self.program.get().closing_order() {
            return Ok(order
                .iter()
                .copied()
                .filter(is_set)
                .max_by_key(|group| self.spans[2 * group + 1]));
        }
        let mut candidates = (1..self.spans.len() / 2).filter(is_set);
        match (candidates.next(), candidates.next()) {
            (only, None) => Ok(only),
            _ => with_surrogates(self.program.bind(py), &self.text(py)?, |engine, text| {
                engine.last_closed_group(py, text, self.spans[0]..self.spans[1], self.endpos)
            }),
        }
    }

    /// The name of that group, if it has one.
    #[getter]
    fn lastgroup(&self, py: Python<'_>) -> PyResult<Option<&Py<PyString>>> {
        Ok(self.lastindex(py)?.and_then(|group| self.program.get().names[group].as_ref()))
    }

    /// This makes `isinstance(match, re.Match)` hold.
    #[getter(__class__)]
    fn class<'py>(&self, py: Python<'py>) -> PyResult<Bound<'py, PyAny>> {
        RE_MATCH.get(py).cloned()
    }

    fn __repr__<'py>(&self, py: Python<'py>) -> PyResult<Bound<'py, PyAny>> {
        let (text, (start, end)) =
            (self.text_or(py, &self.text(py)?, 0, None)?, self.signed_span(0));
        PyString::new(py, "<re.Match object; span=(%d, %d), match=%.50r>").rem((start, end, text))
    }

    fn __copy__(this: Py<Self>) -> Py<Self> {
        this
    }

    fn __deepcopy__(this: Py<Self>, _memo: &Bound<'_, PyAny>) -> Py<Self> {
        this
    }
}
