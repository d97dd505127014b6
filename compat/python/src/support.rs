//! The objects of this package that are written in Python, and of `re`. Each is imported when it is first used.

use std::fmt::Display;

use pyo3::prelude::*;
use pyo3::sync::PyOnceLock;

pub struct Imported {
    module: &'static str,
    name: &'static str,
    object: PyOnceLock<Py<PyAny>>,
}

impl Imported {
    const fn new(module: &'static str, name: &'static str) -> Imported {
        Imported { module, name, object: PyOnceLock::new() }
    }

    pub fn get<'py>(&self, py: Python<'py>) -> PyResult<&Bound<'py, PyAny>> {
        self.object.import(py, self.module, self.name)
    }
}

pub static BUILD: Imported = Imported::new("lockstep._patterns", "build");
pub static DESCRIBE: Imported = Imported::new("lockstep._patterns", "describe");
pub static PARSE_TEMPLATE: Imported = Imported::new("lockstep._templates", "parse");
pub static RECODE: Imported = Imported::new("lockstep._surrogates", "recode");
pub static SCANNER: Imported = Imported::new("lockstep._scanner", "PatternScanner");
pub static RE_MATCH: Imported = Imported::new("re", "Match");
pub static RE_PATTERN: Imported = Imported::new("re", "Pattern");
pub static RE_ERROR: Imported = Imported::new("re", "error");
pub static LIMIT_ERROR: Imported = Imported::new("lockstep._errors", "LimitError");

/// An exception of an imported class.
#[cold]
pub fn raise(py: Python<'_>, class: &Imported, message: impl Display) -> PyErr {
    class
        .get(py)
        .and_then(|class| class.call1((message.to_string(),)))
        .map_or_else(|error| error, PyErr::from_value)
}
