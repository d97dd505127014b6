//! The texts that are searched.

use std::path::Path;

use fastrand::Rng;

/// A pair searches about this many bytes: enough to dwarf the cost of a call, and little enough
/// that thousands of pairs take a minute or two.
const SAMPLE_BYTES: usize = 48 << 10;

const FILES: [(&str, &str); 9] = [
    ("english", "opensubtitles/en-sampled.txt"),
    ("russian", "opensubtitles/ru-sampled.txt"),
    ("chinese", "opensubtitles/zh-sampled.txt"),
    ("python", "wild/cpython-226484e4.py"),
    ("rust", "rust-src-tools-3b0d4813.txt"),
    ("access", "made/access.txt"),
    ("syslog", "made/syslog.txt"),
    ("agents", "rules/user-agents.txt"),
    ("digests", "digests.txt"),
];

pub struct Text {
    pub name: &'static str,
    pub contents: String,
}

impl Text {
    /// Whole lines from a random place.
    pub fn sample(&self, rng: &mut Rng) -> &str {
        let bytes = self.contents.as_bytes();
        let line_start = |at: usize| memchr::memrchr(b'\n', &bytes[..at]).map_or(0, |end| end + 1);
        let start = line_start(rng.usize(..=bytes.len().saturating_sub(SAMPLE_BYTES)));
        &self.contents[start..line_start(bytes.len().min(start + SAMPLE_BYTES))]
    }
}

pub struct Texts(Vec<Text>);

impl Texts {
    pub fn read(folder: &Path) -> Result<Self, String> {
        let read = |&(name, file): &(&'static str, &str)| {
            Ok(Text { name, contents: read_lossy(&folder.join("haystacks").join(file))? })
        };
        FILES.iter().map(read).collect::<Result<_, _>>().map(Self)
    }

    pub fn any(&self, rng: &mut Rng) -> &Text {
        &self.0[rng.usize(..self.0.len())]
    }

    pub fn named(&self, name: &str) -> &Text {
        self.0.iter().find(|text| text.name == name).expect("it is one of FILES")
    }
}

pub fn read_lossy(path: &Path) -> Result<String, String> {
    let bytes = std::fs::read(path).map_err(|error| format!("{}: {error}", path.display()))?;
    Ok(String::from_utf8_lossy(&bytes).into_owned())
}
