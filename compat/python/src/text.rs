//! A `str` or a bytes-like object, read where it lies, and the building of new ones from parts.

use std::ops::Range;

use pyo3::exceptions::PyTypeError;
use pyo3::ffi;
use pyo3::prelude::*;
use pyo3::types::{PyBytes, PyString};

/// A builder takes room for up to so many units at once. More is reserved in a way that can fail.
const MAX_FIRST_ROOM: usize = 1 << 22;

/// The code points of a `str`, in the width that CPython has chosen, or the bytes of another object.
#[derive(Clone, Copy)]
pub enum Units<'a> {
    Bytes(&'a [u8]),
    Ascii(&'a [u8]),
    Latin1(&'a [u8]),
    Ucs2(&'a [u16]),
    Ucs4(&'a [u32]),
}

impl<'a> Units<'a> {
    #[inline]
    pub fn len(self) -> usize {
        match self {
            Units::Bytes(units) | Units::Ascii(units) | Units::Latin1(units) => units.len(),
            Units::Ucs2(units) => units.len(),
            Units::Ucs4(units) => units.len(),
        }
    }

    #[inline]
    pub fn get(self, range: Range<usize>) -> Units<'a> {
        match self {
            Units::Bytes(units) => Units::Bytes(&units[range]),
            Units::Ascii(units) => Units::Ascii(&units[range]),
            Units::Latin1(units) => Units::Latin1(&units[range]),
            Units::Ucs2(units) => Units::Ucs2(&units[range]),
            Units::Ucs4(units) => Units::Ucs4(&units[range]),
        }
    }

    #[inline]
    pub fn is_bytes(self) -> bool {
        matches!(self, Units::Bytes(_))
    }
}

/// The export of a bytes-like object, which stops that from being resized.
struct Export(ffi::Py_buffer);

// SAFETY: the view is only read, and is released with the GIL.
unsafe impl Send for Export {}
// SAFETY: as above.
unsafe impl Sync for Export {}

impl Export {
    #[inline(never)]
    fn new(object: &Bound<'_, PyAny>) -> PyResult<Box<Export>> {
        // A view may point into itself, so it must not move.
        let mut view = Box::new(Export(ffi::Py_buffer::new()));
        // SAFETY: the view is valid to write. Releasing one that has not been filled does nothing.
        if unsafe { ffi::PyObject_GetBuffer(object.as_ptr(), &mut view.0, ffi::PyBUF_SIMPLE) } != 0
        {
            drop(PyErr::fetch(object.py()));
            let name = object.get_type().name()?;
            return Err(PyTypeError::new_err(format!(
                "expected string or bytes-like object, got '{name}'"
            )));
        }
        Ok(view)
    }
}

impl Drop for Export {
    fn drop(&mut self) {
        // SAFETY: the view was filled by `PyObject_GetBuffer`, and is released once.
        Python::try_attach(|_| unsafe { ffi::PyBuffer_Release(&mut self.0) });
    }
}

pub struct Text {
    pub object: Py<PyAny>,
    /// They live as long as `object` and `export` do.
    units: Units<'static>,
    _export: Option<Box<Export>>,
}

impl Text {
    #[inline(always)]
    pub fn new(object: &Bound<'_, PyAny>) -> PyResult<Text> {
        let (pointer, mut export) = (object.as_ptr(), None);
        // SAFETY: each function is called on an object of its type. The data of a `str` or of `bytes` does not change
        // or move while a reference to it is held. A simple view is contiguous, and stays until it is released.
        let units = unsafe {
            if object.is_instance_of::<PyString>() {
                if ffi::PyUnicode_READY(pointer) != 0 {
                    return Err(PyErr::fetch(object.py()));
                }
                let (data, len) =
                    (ffi::PyUnicode_DATA(pointer), ffi::PyUnicode_GET_LENGTH(pointer) as usize);
                match ffi::PyUnicode_KIND(pointer) {
                    // Only an ASCII string has its data this close to its start.
                    _ if data.addr() == pointer.addr() + size_of::<ffi::PyASCIIObject>() => {
                        Units::Ascii(slice(data, len))
                    }
                    ffi::PyUnicode_1BYTE_KIND => Units::Latin1(slice(data, len)),
                    ffi::PyUnicode_2BYTE_KIND => Units::Ucs2(slice(data, len)),
                    _ => Units::Ucs4(slice(data, len)),
                }
            } else if let Ok(bytes) = object.cast::<PyBytes>() {
                let bytes = bytes.as_bytes();
                Units::Bytes(slice(bytes.as_ptr().cast(), bytes.len()))
            } else {
                let view = &export.insert(Export::new(object)?).0;
                Units::Bytes(slice(view.buf, view.len as usize))
            }
        };
        Ok(Text { object: object.clone().unbind(), units, _export: export })
    }

    #[inline]
    pub fn units(&self) -> Units<'_> {
        self.units
    }

    /// A part of it as `str` or `bytes`. The range is cut to fit, since a `bytearray` may have shrunk.
    #[inline(always)]
    pub fn part<'py>(&self, py: Python<'py>, range: Range<usize>) -> PyResult<Bound<'py, PyAny>> {
        match self.units {
            Units::Bytes(all)
                if range == (0..all.len())
                    && self.object.bind(py).is_exact_instance_of::<PyBytes>() =>
            {
                Ok(self.object.bind(py).clone())
            }
            Units::Bytes(all) => {
                Ok(PyBytes::new(py, &all[range.start.min(all.len())..range.end.min(all.len())])
                    .into_any())
            }
            // SAFETY: the object is a `str`, and the function checks the range.
            _ => unsafe {
                let part = ffi::PyUnicode_Substring(
                    self.object.as_ptr(),
                    range.start as _,
                    range.end as _,
                );
                Bound::from_owned_ptr_or_err(py, part)
            },
        }
    }
}

/// # Safety
///
/// `data` points to so many units, for as long as the slice is used. It may be null if there are none.
#[inline]
unsafe fn slice<T>(data: *const std::ffi::c_void, len: usize) -> &'static [T] {
    // SAFETY: as the caller says.
    if len == 0 { &[] } else { unsafe { std::slice::from_raw_parts(data.cast(), len) } }
}

/// A `str` or `bytes` that is being put together.
pub enum Builder {
    Bytes(Vec<u8>),
    Latin1(Vec<u8>),
    Ucs4(Vec<u32>),
}

impl Builder {
    /// One for text of the same type and about the same length.
    pub fn like(units: Units<'_>) -> Builder {
        let room = (units.len() + units.len() / 8).min(MAX_FIRST_ROOM);
        match units {
            Units::Bytes(_) => Builder::Bytes(Vec::with_capacity(room)),
            Units::Ascii(_) | Units::Latin1(_) => Builder::Latin1(Vec::with_capacity(room)),
            Units::Ucs2(_) | Units::Ucs4(_) => Builder::Ucs4(Vec::with_capacity(room)),
        }
    }

    #[inline]
    pub fn push(&mut self, units: Units<'_>) -> PyResult<()> {
        match (&mut *self, units) {
            (Builder::Bytes(out), Units::Bytes(units))
            | (Builder::Latin1(out), Units::Ascii(units) | Units::Latin1(units)) => {
                append(out, units.iter().copied())
            }
            (Builder::Bytes(_), _) => {
                Err(PyTypeError::new_err("expected a bytes-like object, str found"))
            }
            (_, Units::Bytes(_)) => {
                Err(PyTypeError::new_err("expected str instance, bytes-like object found"))
            }
            (Builder::Ucs4(out), Units::Ascii(units) | Units::Latin1(units)) => {
                append(out, units.iter().map(|&unit| unit.into()))
            }
            (Builder::Ucs4(out), Units::Ucs2(units)) => {
                append(out, units.iter().map(|&unit| unit.into()))
            }
            (Builder::Ucs4(out), Units::Ucs4(units)) => append(out, units.iter().copied()),
            (Builder::Latin1(narrow), _) => {
                let mut wide = Vec::new();
                append(&mut wide, narrow.iter().map(|&unit| unit.into()))?;
                *self = Builder::Ucs4(wide);
                self.push(units)
            }
        }
    }

    pub fn finish(self, py: Python<'_>) -> PyResult<Bound<'_, PyAny>> {
        // SAFETY: the data has so many units of that kind, and each came from a `str`.
        unsafe {
            let (kind, data, len) = match &self {
                Builder::Bytes(out) => {
                    let bytes = ffi::PyBytes_FromStringAndSize(out.as_ptr().cast(), out.len() as _);
                    return Bound::from_owned_ptr_or_err(py, bytes);
                }
                Builder::Latin1(out) => (ffi::PyUnicode_1BYTE_KIND, out.as_ptr().cast(), out.len()),
                Builder::Ucs4(out) => (ffi::PyUnicode_4BYTE_KIND, out.as_ptr().cast(), out.len()),
            };
            Bound::from_owned_ptr_or_err(
                py,
                ffi::PyUnicode_FromKindAndData(kind as _, data, len as _),
            )
        }
    }
}

#[inline]
fn append<T>(out: &mut Vec<T>, units: impl ExactSizeIterator<Item = T>) -> PyResult<()> {
    reserve(out, units.len())?;
    out.extend(units);
    Ok(())
}

/// Makes room, or raises `MemoryError` where Rust would end the process.
#[inline]
pub fn reserve<T>(out: &mut Vec<T>, more: usize) -> PyResult<()> {
    out.try_reserve(more).map_err(|_| pyo3::exceptions::PyMemoryError::new_err(()))
}
