//! The methods that take all the matches at once: `findall`, `split` and `sub`.

use std::ops::Range;

use pyo3::prelude::*;
use pyo3::types::PyList;

use crate::cursor::{Cursor, Subject, Wanted};
use crate::engine::UNSET;
use crate::matched::{Match, tuple_of};
use crate::program::{Program, with_surrogates};
use crate::template::Template;
use crate::text::{Builder, Text};

#[inline]
fn subject(program: &Bound<'_, Program>, text: &Text, range: Range<usize>) -> PyResult<Subject> {
    with_surrogates(program, text, |engine, text| {
        Subject::new(program.py(), engine, text, range.clone())
    })
}

/// What `count` and `maxsplit` mean.
fn most(count: isize) -> usize {
    if count == 0 { usize::MAX } else { count.max(0) as usize }
}

pub fn findall<'py>(
    program: &Bound<'py, Program>,
    text: &Text,
    range: Range<usize>,
) -> PyResult<Bound<'py, PyList>> {
    let (py, subject) = (program.py(), subject(program, text, range)?);
    let (mut cursor, all) =
        (Cursor::new(&subject, Wanted::AllGroups, usize::MAX, usize::MAX), PyList::empty(py));
    while let Some(spans) = cursor.next(py)? {
        let part = |group: usize| match spans[group] {
            [UNSET, _] => text.part(py, 0..0),
            [start, end] => text.part(py, start..end),
        };
        all.append(match spans.len() - 1 {
            only @ (0 | 1) => part(only),
            len => tuple_of(py, len, |index| part(index + 1)),
        }?)?;
    }
    Ok(all)
}

pub fn split<'py>(
    program: &Bound<'py, Program>,
    text: &Text,
    maxsplit: isize,
) -> PyResult<Bound<'py, PyList>> {
    let (py, len) = (program.py(), text.units().len());
    let (subject, all, mut copied) = (subject(program, text, 0..len)?, PyList::empty(py), 0);
    let mut cursor = Cursor::new(&subject, Wanted::AllGroups, most(maxsplit), usize::MAX);
    while let Some(spans) = cursor.next(py)? {
        all.append(text.part(py, copied..spans[0][0])?)?;
        for span in &spans[1..] {
            all.append((span[0] != UNSET).then(|| text.part(py, span[0]..span[1])).transpose()?)?;
        }
        copied = spans[0][1];
    }
    all.append(text.part(py, copied..len)?)?;
    Ok(all)
}

/// The new text, and how many matches were replaced.
pub fn replace<'py>(
    program: &Bound<'py, Program>,
    replacement: &Bound<'py, PyAny>,
    string: &Bound<'py, PyAny>,
    count: isize,
) -> PyResult<(Bound<'py, PyAny>, usize)> {
    let template =
        (!replacement.is_callable()).then(|| Template::new(program, replacement)).transpose()?;
    let (py, text) = (program.py(), program.get().text_of(string)?);
    let (units, whole) = (text.units(), 0..text.units().len());
    let subject = subject(program, &text, whole.clone())?;
    let wanted = if template.as_ref().is_none_or(Template::needs_groups) {
        Wanted::AllGroups
    } else {
        Wanted::WholeMatch
    };
    let mut cursor = Cursor::new(&subject, wanted, most(count), usize::MAX);
    let (mut out, mut copied, mut replaced) = (None, 0, 0);
    while let Some(spans) = cursor.next(py)? {
        let out = out.get_or_insert_with(|| Builder::like(units));
        out.push(units.get(copied..spans[0][0]))?;
        match &template {
            Some(template) => template.expand(units, spans, out)?,
            None => {
                let result = replacement.call1((Match::new(
                    program,
                    &text,
                    &whole,
                    spans.iter().copied(),
                )?,))?;
                if !result.is_none() {
                    out.push(Text::new(&result)?.units())?;
                }
            }
        }
        (copied, replaced) = (spans[0][1], replaced + 1);
    }
    let Some(mut out) = out else { return Ok((text.part(py, whole)?, 0)) };
    out.push(units.get(copied..whole.end))?;
    Ok((out.finish(py)?, replaced))
}
