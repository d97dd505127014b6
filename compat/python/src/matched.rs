//! The class `Match`.

use std::cell::UnsafeCell;
use std::convert::Infallible;
use std::ops::Range;

use pyo3::prelude::*;
use pyo3::types::{PyDict, PyString, PyTuple};
use smallvec::SmallVec;

use crate::engine::UNSET;
use crate::program::{Program, with_surrogates};
use crate::support::RE_MATCH;
use crate::template::Template;
use crate::text::{Builder, Text};

/// The result of a search that has succeeded. It has the methods and attributes of `re.Match`.
#[pyclass(frozen, immutable_type, generic, module = "re")]
pub struct Match {
    #[pyo3(get, name = "re")]
    program: Py<Program>,
    #[pyo3(get)]
    string: Py<PyAny>,
    #[pyo3(get)]
    pos: usize,
    #[pyo3(get)]
    endpos: usize,
    /// It is written once, before anything else has the object.
    spans: UnsafeCell<SmallVec<[[usize; 2]; 6]>>,
}

// SAFETY: the spans are only read once the object can be shared.
unsafe impl Sync for Match {}

/// The argument that names a group. Unlike an `Option`, it tells a missing one from `None`.
enum Group<'a, 'py> {
    Missing,
    Given(Borrowed<'a, 'py, PyAny>),
}

impl<'a, 'py> FromPyObject<'a, 'py> for Group<'a, 'py> {
    type Error = Infallible;

    #[inline]
    fn extract(group: Borrowed<'a, 'py, PyAny>) -> Result<Self, Infallible> {
        Ok(Group::Given(group))
    }
}

impl Match {
    /// `range` is the part of the text that was searched.
    #[inline(always)]
    pub fn new<'py>(
        program: &Bound<'py, Program>,
        text: &Text,
        range: &Range<usize>,
        spans: impl ExactSizeIterator<Item = [usize; 2]>,
    ) -> PyResult<Bound<'py, Match>> {
        let (py, pos, endpos) = (program.py(), range.start, range.end);
        let (program, string) = (program.clone().unbind(), text.object.clone_ref(py));
        // Filling the spans in place takes a third less time than moving them there.
        let found =
            Bound::new(py, Match { program, string, pos, endpos, spans: UnsafeCell::default() })?;
        // SAFETY: nothing else has the new object. Each span is written within the room, before the length is set.
        unsafe {
            let (own, len) = (&mut *found.get().spans.get(), spans.len());
            if len > own.inline_size() {
                own.grow(len);
            }
            let (room, mut written) = (own.as_mut_ptr(), 0);
            for span in spans.take(len) {
                room.add(written).write(span);
                written += 1;
            }
            own.set_len(written);
        }
        Ok(found)
    }

    #[inline]
    fn spans(&self) -> &[[usize; 2]] {
        // SAFETY: only `new` writes them.
        unsafe { &*self.spans.get() }
    }

    #[inline(always)]
    fn number(&self, group: Group<'_, '_>) -> PyResult<usize> {
        match group {
            Group::Missing => Ok(0),
            Group::Given(group) => self.program.get().number_of(&group),
        }
    }

    /// The start and end of a group, or -1 for both.
    #[inline]
    fn signed_span(&self, group: usize) -> (isize, isize) {
        self.spans()[group].map(|offset| offset as isize).into()
    }

    #[inline(always)]
    fn text_or<'py>(
        &self,
        py: Python<'py>,
        text: &Text,
        group: usize,
        default: Option<&Bound<'py, PyAny>>,
    ) -> PyResult<Bound<'py, PyAny>> {
        match self.spans()[group] {
            [UNSET, _] => Ok(default.map_or_else(|| py.None().into_bound(py), Bound::clone)),
            [start, end] => text.part(py, start..end),
        }
    }

    #[inline(always)]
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
    #[pyo3(signature = (first = Group::Missing, /, *others))]
    fn group<'py>(
        &self,
        first: Group<'_, 'py>,
        others: &Bound<'py, PyTuple>,
    ) -> PyResult<Bound<'py, PyAny>> {
        let (py, text) = (others.py(), self.text(others.py())?);
        let first = self.text_or(py, &text, self.number(first)?, None);
        if others.is_empty() {
            return first;
        }
        let all = [first].into_iter().chain(others.iter().map(|group| self.__getitem__(&group)));
        Ok(PyTuple::new(py, all.collect::<PyResult<Vec<_>>>()?)?.into_any())
    }

    fn __getitem__<'py>(&self, group: &Bound<'py, PyAny>) -> PyResult<Bound<'py, PyAny>> {
        self.text_or(
            group.py(),
            &self.text(group.py())?,
            self.program.get().number_of(group)?,
            None,
        )
    }

    /// The text of every group but the whole match. `default` stands for one that took no part.
    #[pyo3(signature = (default = None))]
    fn groups<'py>(
        &self,
        py: Python<'py>,
        default: Option<&Bound<'py, PyAny>>,
    ) -> PyResult<Bound<'py, PyAny>> {
        let text = self.text(py)?;
        tuple_of(py, self.spans().len() - 1, |index| self.text_or(py, &text, index + 1, default))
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
    #[pyo3(signature = (group = Group::Missing, /))]
    fn start(&self, group: Group<'_, '_>) -> PyResult<isize> {
        Ok(self.span(group)?.0)
    }

    /// Where a group ends, or -1 if it took no part.
    #[pyo3(signature = (group = Group::Missing, /))]
    fn end(&self, group: Group<'_, '_>) -> PyResult<isize> {
        Ok(self.span(group)?.1)
    }

    /// The start and the end of a group.
    #[pyo3(signature = (group = Group::Missing, /))]
    fn span(&self, group: Group<'_, '_>) -> PyResult<(isize, isize)> {
        Ok(self.signed_span(self.number(group)?))
    }

    /// The template with the text of this match's groups put in, as `sub` does it.
    fn expand<'py>(&self, template: &Bound<'py, PyAny>) -> PyResult<Bound<'py, PyAny>> {
        let (py, text) = (template.py(), self.text(template.py())?);
        let mut out = Builder::like(text.units().get(0..0));
        Template::new(self.program.bind(py), template)?.expand(
            text.units(),
            self.spans(),
            &mut out,
        )?;
        out.finish(py)
    }

    #[getter]
    fn regs<'py>(&self, py: Python<'py>) -> PyResult<Bound<'py, PyTuple>> {
        PyTuple::new(py, (0..self.spans().len()).map(|group| self.signed_span(group)))
    }

    /// The number of the group that was closed last.
    #[getter]
    fn lastindex(&self, py: Python<'_>) -> PyResult<Option<usize>> {
        let spans = self.spans();
        let is_set = |&group: &usize| spans[group][0] != UNSET;
        let mut candidates = (1..spans.len()).filter(is_set);
        if let (only, None) = (candidates.next(), candidates.next()) {
            return Ok(only);
        }
        match self.program.get().closing_order() {
            Some(order) => Ok(order.iter().copied().filter(is_set).max_by_key(|&it| spans[it][1])),
            None => with_surrogates(self.program.bind(py), &self.text(py)?, |engine, text| {
                engine.last_closed_group(py, text, spans[0][0]..spans[0][1], self.endpos)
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
