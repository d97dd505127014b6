//! A compiled pattern as matches and replacements see it: its engine and the names of its groups.

use std::sync::OnceLock;

use pyo3::exceptions::{PyIndexError, PyTypeError};
use pyo3::prelude::*;
use pyo3::types::{PyDict, PyInt, PyString};

use crate::engine::{Engine, Failure};
use crate::support::RECODE;
use crate::text::Text;

/// The base of `Pattern`.
#[pyclass(frozen, immutable_type, subclass, module = "lockstep")]
pub struct Program {
    pub engine: Engine,
    /// The name of each group, group 0 included.
    pub names: Box<[Option<Py<PyString>>]>,
    /// From each name to its number.
    pub numbers: Py<PyDict>,
    closing_order: OnceLock<Option<Vec<usize>>>,
}

impl Program {
    pub fn new(py: Python<'_>, engine: Engine) -> PyResult<Program> {
        let names = engine
            .any_regex()
            .capture_names()
            .map(|name| Some(PyString::intern(py, name?).unbind()));
        let (names, numbers) = (Box::from_iter(names), PyDict::new(py));
        for (number, name) in names.iter().enumerate() {
            name.iter().try_for_each(|name| numbers.set_item(name, number))?;
        }
        Ok(Program { engine, names, numbers: numbers.unbind(), closing_order: OnceLock::new() })
    }

    pub fn closing_order(&self) -> Option<&[usize]> {
        self.closing_order.get_or_init(|| self.engine.any_regex().closing_order()).as_deref()
    }

    /// The number of a group that is given by number or by name.
    #[inline]
    pub fn number_of(&self, group: &Bound<'_, PyAny>) -> PyResult<usize> {
        // SAFETY: the object is alive.
        let is_number = group.is_instance_of::<PyInt>()
            || unsafe { pyo3::ffi::PyIndex_Check(group.as_ptr()) != 0 };
        let number = match is_number {
            true => group.extract::<usize>().ok(),
            false => {
                self.numbers.bind(group.py()).get_item(group)?.map(|it| it.extract()).transpose()?
            }
        };
        number
            .filter(|&number| number < self.names.len())
            .ok_or_else(|| PyIndexError::new_err("no such group"))
    }

    /// The text of an object that it can search.
    #[inline(always)]
    pub fn text_of(&self, string: &Bound<'_, PyAny>) -> PyResult<Text> {
        let text = Text::new(string)?;
        match (self.engine.is_bytes, text.units().is_bytes()) {
            (true, false) => {
                Err(PyTypeError::new_err("cannot use a bytes pattern on a string-like object"))
            }
            (false, true) => {
                Err(PyTypeError::new_err("cannot use a string pattern on a bytes-like object"))
            }
            _ => Ok(text),
        }
    }
}

/// Runs a search. If the text has a lone surrogate, it runs again with a pattern and a text that have none, and that
/// give the same spans.
#[inline(always)]
pub fn with_surrogates<T>(
    program: &Bound<'_, Program>,
    text: &Text,
    mut search: impl FnMut(&Engine, &Text) -> Result<T, Failure>,
) -> PyResult<T> {
    match search(&program.get().engine, text) {
        Ok(outcome) => Ok(outcome),
        Err(Failure::Raised(error)) => Err(*error),
        Err(Failure::Surrogate) => recoded(program, text, &mut search),
    }
}

#[cold]
fn recoded<T>(
    program: &Bound<'_, Program>,
    text: &Text,
    search: &mut dyn FnMut(&Engine, &Text) -> Result<T, Failure>,
) -> PyResult<T> {
    let both = RECODE.get(program.py())?.call1((program, &text.object))?;
    let (program, string) = both.extract::<(Bound<'_, Program>, Bound<'_, PyAny>)>()?;
    search(&program.get().engine, &Text::new(&string)?).map_err(|failure| match failure {
        Failure::Raised(error) => *error,
        Failure::Surrogate => unreachable!("the text has been recoded"),
    })
}
