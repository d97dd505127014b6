//! ripgrep's JSON Lines: `begin`, `match`, `context`, `end` and `summary` messages.

use std::io::Write;
use std::time::Duration;

use base64::display::Base64Display;
use base64::prelude::BASE64_STANDARD;
use serde::ser::{SerializeMap, SerializeSeq};
use serde::{Serialize, Serializer};

use super::queue::Writer;
use super::record::{Record, Role};
use super::stats::{Stats, serialize_duration};

#[derive(Serialize)]
#[serde(tag = "type", content = "data", rename_all = "lowercase")]
enum Message<'a> {
    Begin {
        path: Data<'a>,
    },
    Match(Lines<'a>),
    Context(Lines<'a>),
    End {
        path: Data<'a>,
        binary_offset: Option<u64>,
        stats: Stats,
    },
    Summary {
        #[serde(serialize_with = "serialize_duration")]
        elapsed_total: Duration,
        stats: Stats,
    },
}

#[derive(Serialize)]
struct Lines<'a> {
    path: Data<'a>,
    lines: Data<'a>,
    line_number: Option<u64>,
    absolute_offset: u64,
    #[serde(serialize_with = "serialize_matches")]
    submatches: &'a Record<'a>,
}

#[derive(Serialize)]
struct Submatch<'a> {
    r#match: Data<'a>,
    #[serde(skip_serializing_if = "Option::is_none")]
    replacement: Option<Data<'a>>,
    start: usize,
    end: usize,
}

/// Bytes, which are written as text if they are UTF-8 and in Base64 if not.
struct Data<'a>(&'a [u8]);

impl Serialize for Data<'_> {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        let mut map = serializer.serialize_map(Some(1))?;
        match str::from_utf8(self.0) {
            Ok(text) => map.serialize_entry("text", text),
            Err(_) => map.serialize_entry(
                "bytes",
                &format_args!("{}", Base64Display::new(self.0, &BASE64_STANDARD)),
            ),
        }?;
        map.end()
    }
}

fn serialize_matches<S: Serializer>(
    record: &&Record<'_>,
    serializer: S,
) -> Result<S::Ok, S::Error> {
    let (text, mut list) = (record.own_text(), serializer.serialize_seq(None)?);
    for found in record.each_match() {
        let (start, end) = (found.span.start, found.span.end.min(text.len()));
        let replacement = found.replacement.as_deref().map(Data);
        list.serialize_element(&Submatch {
            r#match: Data(&text[start..end]),
            replacement,
            start,
            end,
        })?;
    }
    list.end()
}

fn put(message: &Message<'_>, out: &mut Writer<'_>) {
    serde_json::to_writer(out.by_ref(), message).expect("the writer handles its own errors");
    out.put(b"\n");
}

pub fn begin(path: &[u8], out: &mut Writer<'_>) {
    put(&Message::Begin { path: Data(path) }, out);
}

pub fn record(path: &[u8], record: &Record<'_>, is_numbered: bool, out: &mut Writer<'_>) {
    let lines = Lines {
        path: Data(path),
        lines: Data(record.own_text()),
        line_number: is_numbered.then_some(record.number),
        absolute_offset: record.offset,
        submatches: record,
    };
    put(
        &if record.role == Role::Selected {
            Message::Match(lines)
        } else {
            Message::Context(lines)
        },
        out,
    );
}

pub fn end(path: &[u8], binary_offset: Option<u64>, stats: Stats, out: &mut Writer<'_>) {
    put(&Message::End { path: Data(path), binary_offset, stats }, out);
}

pub fn summary(stats: Stats, elapsed_total: Duration, out: &mut Writer<'_>) {
    put(&Message::Summary { elapsed_total, stats }, out);
}
