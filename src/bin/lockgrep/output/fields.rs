//! All that is printed round the text of a line: names, numbers, headings and counts.

use super::colors::Color;
use super::hyperlink::Link;
use super::queue::Writer;
use super::record::Role;
use super::style::Style;

/// Formats the results of one file as text.
pub struct TextPrinter<'a> {
    pub style: &'a Style,
    pub name: &'a [u8],
    /// Whether lines and counts come with the name.
    pub show_name: bool,
    pub link: Option<Link<'a>>,
    pub invert: bool,
    /// The least width of a number.
    pub width: usize,
}

/// The values that may be printed before the text of a line.
#[derive(Clone, Copy)]
pub(super) struct Prefix {
    pub role: Role,
    pub number: u64,
    pub column: Option<usize>,
    pub offset: u64,
}

#[derive(Clone, Copy)]
enum Field {
    Name,
    Number,
}

impl TextPrinter<'_> {
    /// The width that `-T` gives numbers: enough for any in a file of this size.
    pub fn width_for(style: &Style, size: Option<u64>) -> usize {
        size.map_or(i64::MAX as u64, |size| size + u64::from(style.line_number)).max(1).ilog10()
            as usize
            + 1
    }

    /// What comes before the first line.
    pub(super) fn open_file(&self, out: &mut Writer<'_>) {
        out.open_group();
        if self.style.heading && self.show_name {
            self.name_alone(out);
        }
    }

    #[inline]
    pub(super) fn prefix(&self, prefix: Prefix, has_text: bool, out: &mut Writer<'_>) {
        let Style { line_number, byte_offset, heading, .. } = *self.style;
        let mut last = None;
        match self.link.as_ref().filter(|link| self.show_name && (!heading || link.names_line())) {
            None => last = self.fields(prefix, out),
            Some(link) => {
                let number = if line_number { prefix.number } else { 1 };
                let place = [number, prefix.column.unwrap_or(1) as u64];
                link.wrap(place, out, |out| last = self.fields(prefix, out));
            }
        }
        self.end_field(last, prefix.role, out);
        if self.style.initial_tab && has_text && (self.show_name || line_number || byte_offset) {
            out.put(b"\t");
        }
    }

    /// Prints the fields with the separators between them, and returns the kind of the last.
    #[inline]
    fn fields(&self, prefix: Prefix, out: &mut Writer<'_>) -> Option<Field> {
        let (style, mut last) = (self.style, None);
        if self.show_name && !style.heading {
            style.colors.file_name.paint(self.name, out);
            last = Some(Field::Name);
        }
        let mut number = |value: u64, color: &Color| {
            self.end_field(last.replace(Field::Number), prefix.role, out);
            let mut digits = itoa::Buffer::new();
            let digits = digits.format(value).as_bytes();
            out.put(&color.start);
            (digits.len()..self.width).for_each(|_| out.put(b" "));
            out.put(digits);
            out.put(&color.end);
        };
        if style.line_number {
            number(prefix.number, &style.colors.line_number);
        }
        if let Some(column) = prefix.column.filter(|_| style.column) {
            number(column as u64, &style.colors.column);
        }
        if style.byte_offset {
            number(prefix.offset, &style.colors.byte_offset);
        }
        last
    }

    #[inline]
    fn end_field(&self, field: Option<Field>, role: Role, out: &mut Writer<'_>) {
        let separator = &self.style.field_separators[usize::from(role == Role::Context)];
        match field {
            None => {}
            Some(Field::Name) if self.style.null_after_name => out.put(b"\0"),
            Some(_) => self.style.colors.separator.paint(separator, out),
        }
    }

    /// Prints the name where no line goes with it.
    fn name(&self, out: &mut Writer<'_>) {
        let paint = |out: &mut Writer<'_>| self.style.colors.file_name.paint(self.name, out);
        match &self.link {
            None => paint(out),
            Some(link) => link.wrap([1, 1], out, paint),
        }
    }

    pub(super) fn count(&self, count: u64, out: &mut Writer<'_>) {
        if self.show_name {
            self.name(out);
            match self.style.null_after_name {
                true => out.put(b"\0"),
                false => self.style.colors.separator.paint(b":", out),
            }
        }
        out.put(itoa::Buffer::new().format(count).as_bytes());
        out.put(self.style.newline);
    }

    pub fn name_alone(&self, out: &mut Writer<'_>) {
        self.name(out);
        out.put(if self.style.null_after_name { b"\0" } else { self.style.newline });
    }

    pub(super) fn binary_note(&self, note: &str, first_nul: u64, out: &mut Writer<'_>) {
        if self.show_name {
            self.name(out);
            out.put(b": ");
        }
        out.put(format!("{note} (found \"\\0\" byte around offset {first_nul})\n").as_bytes());
    }
}
