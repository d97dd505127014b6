//! The functions of the module that take a pattern as text, and the cache that spares them its compiling.

use lockstep::Anchor;
use pyo3::exceptions::PyValueError;
use pyo3::prelude::*;
use pyo3::sync::PyOnceLock;
use pyo3::types::{PyDict, PyList, PyString};

use crate::iterator::MatchIterator;
use crate::matched::Match;
use crate::pattern::Pattern;
use crate::support::BUILD;
use crate::utf8::forget_texts;

/// As many as `re` keeps.
const MAX_CACHED: usize = 512;
/// With this flag of `re`, compiling prints something, so it is done each time.
const DEBUG: i64 = 128;
const WHOLE: (isize, isize) = (0, isize::MAX);

/// The oldest pattern comes first.
fn cache(py: Python<'_>) -> &Bound<'_, PyDict> {
    static CACHE: PyOnceLock<Py<PyDict>> = PyOnceLock::new();
    CACHE.get_or_init(py, || PyDict::new(py).unbind()).bind(py)
}

/// Compiles a pattern, or takes one that `lockstep` or `re` has compiled.
#[pyfunction]
#[pyo3(signature = (pattern, flags = 0))]
#[inline]
pub fn compile<'py>(pattern: &Bound<'py, PyAny>, flags: i64) -> PyResult<Bound<'py, Pattern>> {
    let py = pattern.py();
    let key = match pattern.cast_exact::<Pattern>() {
        Ok(compiled) if flags == 0 => return Ok(compiled.clone()),
        Ok(_) => {
            return Err(PyValueError::new_err(
                "cannot process flags argument with a compiled pattern",
            ));
        }
        Err(_) if flags == 0 && pattern.is_exact_instance_of::<PyString>() => pattern.clone(),
        Err(_) => (pattern.get_type(), pattern, flags).into_pyobject(py)?.into_any(),
    };
    match cache(py).get_item(&key)? {
        Some(known) => Ok(known.cast_into()?),
        None => compile_anew(pattern, flags, &key),
    }
}

fn compile_anew<'py>(
    pattern: &Bound<'py, PyAny>,
    flags: i64,
    key: &Bound<'py, PyAny>,
) -> PyResult<Bound<'py, Pattern>> {
    let (compiled, cache) = (BUILD.get(key.py())?.call1((pattern, flags))?, cache(key.py()));
    if cache.len() >= MAX_CACHED {
        // Another thread may change the cache meanwhile. Then it has made room, or the next call does.
        _ = cache.as_any().try_iter()?.next().map(|oldest| cache.del_item(oldest?));
    }
    if flags & DEBUG == 0 {
        cache.set_item(key, &compiled)?;
    }
    Ok(compiled.cast_into()?)
}

/// Empties the cache of patterns, and drops the texts that this thread keeps.
#[pyfunction]
pub fn purge(py: Python<'_>) {
    cache(py).clear();
    forget_texts();
}

/// The first match, or None.
#[pyfunction]
#[pyo3(signature = (pattern, string, flags = 0))]
pub fn search<'py>(
    pattern: &Bound<'py, PyAny>,
    string: &Bound<'py, PyAny>,
    flags: i64,
) -> PyResult<Option<Bound<'py, Match>>> {
    Pattern::find(&compile(pattern, flags)?, string, WHOLE, Anchor::None)
}

/// The match at the start of the text, or None.
#[pyfunction]
#[pyo3(signature = (pattern, string, flags = 0))]
pub fn r#match<'py>(
    pattern: &Bound<'py, PyAny>,
    string: &Bound<'py, PyAny>,
    flags: i64,
) -> PyResult<Option<Bound<'py, Match>>> {
    Pattern::find(&compile(pattern, flags)?, string, WHOLE, Anchor::Start)
}

/// The match of the whole text, or None.
#[pyfunction]
#[pyo3(signature = (pattern, string, flags = 0))]
pub fn fullmatch<'py>(
    pattern: &Bound<'py, PyAny>,
    string: &Bound<'py, PyAny>,
    flags: i64,
) -> PyResult<Option<Bound<'py, Match>>> {
    Pattern::find(&compile(pattern, flags)?, string, WHOLE, Anchor::Both)
}

/// The text of each match, or of its group, or a tuple of its groups.
#[pyfunction]
#[pyo3(signature = (pattern, string, flags = 0))]
pub fn findall<'py>(
    pattern: &Bound<'py, PyAny>,
    string: &Bound<'py, PyAny>,
    flags: i64,
) -> PyResult<Bound<'py, PyList>> {
    Pattern::findall(&compile(pattern, flags)?, string, WHOLE.0, WHOLE.1)
}

/// An iterator over the matches.
#[pyfunction]
#[pyo3(signature = (pattern, string, flags = 0))]
pub fn finditer(
    pattern: &Bound<'_, PyAny>,
    string: &Bound<'_, PyAny>,
    flags: i64,
) -> PyResult<MatchIterator> {
    Pattern::finditer(&compile(pattern, flags)?, string, WHOLE.0, WHOLE.1)
}
