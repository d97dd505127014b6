//! The text of a replacement, in which `\1` and `\g<name>` stand for groups.

use pyo3::prelude::*;
use pyo3::types::{PyInt, PyTuple};
use smallvec::{SmallVec, smallvec};

use crate::engine::UNSET;
use crate::program::Program;
use crate::support::PARSE_TEMPLATE;
use crate::text::{Builder, Text, Units};

enum Part {
    Literal(Text),
    Group(usize),
}

pub struct Template(SmallVec<[Part; 1]>);

impl Template {
    #[inline]
    pub fn new(program: &Bound<'_, Program>, template: &Bound<'_, PyAny>) -> PyResult<Template> {
        let text = Text::new(template)?;
        let has_backslash = match text.units() {
            Units::Bytes(units) | Units::Ascii(units) | Units::Latin1(units) => {
                units.contains(&b'\\')
            }
            Units::Ucs2(units) => units.contains(&b'\\'.into()),
            Units::Ucs4(units) => units.contains(&b'\\'.into()),
        };
        if !has_backslash {
            return Ok(Template(smallvec![Part::Literal(text)]));
        }
        // As plain `str` or `bytes`, it can be the key of a cache.
        let plain = text.part(program.py(), 0..text.units().len())?;
        let parts = PARSE_TEMPLATE.get(program.py())?.call1((program, plain))?;
        let read = |part: Bound<'_, PyAny>| match part.is_instance_of::<PyInt>() {
            true => program.get().number_of(&part).map(Part::Group),
            false => Text::new(&part).map(Part::Literal),
        };
        parts.cast::<PyTuple>()?.iter().map(read).collect::<PyResult<_>>().map(Template)
    }

    /// Whether it names a group other than the whole match.
    pub fn needs_groups(&self) -> bool {
        self.0.iter().any(|part| matches!(part, Part::Group(1..)))
    }

    /// A group that took no part gives nothing, and so does one that a `bytearray` no longer reaches.
    #[inline]
    pub fn expand(&self, text: Units<'_>, spans: &[[usize; 2]], out: &mut Builder) -> PyResult<()> {
        self.0.iter().try_for_each(|part| match *part {
            Part::Literal(ref literal) if literal.units().len() == 0 => Ok(()),
            Part::Literal(ref literal) => out.push(literal.units()),
            Part::Group(group) if spans[group][0] == UNSET => Ok(()),
            Part::Group(group) => {
                let [start, end] = spans[group].map(|offset| offset.min(text.len()));
                out.push(text.get(start..end))
            }
        })
    }
}
