//! The totals of `--stats` and `--json`.

use std::ops::AddAssign;
use std::time::Duration;

use serde::{Serialize, Serializer};

#[derive(Clone, Copy, Default, Serialize)]
pub struct Stats {
    #[serde(serialize_with = "serialize_duration")]
    pub elapsed: Duration,
    pub searches: u64,
    pub searches_with_match: u64,
    pub bytes_searched: u64,
    pub bytes_printed: u64,
    pub matched_lines: u64,
    pub matches: u64,
}

pub fn serialize_duration<S: Serializer>(
    time: &Duration,
    serializer: S,
) -> Result<S::Ok, S::Error> {
    #[derive(Serialize)]
    struct Parts {
        secs: u64,
        nanos: u32,
        human: String,
    }
    let human = format!("{:.6}s", time.as_secs_f64());
    Parts { secs: time.as_secs(), nanos: time.subsec_nanos(), human }.serialize(serializer)
}

impl Stats {
    /// The lines that ripgrep's `--stats` has, for the scripts that read them.
    pub fn summary(&self, total: Duration) -> String {
        let counts = [
            (self.matches, "matches"),
            (self.matched_lines, "matched lines"),
            (self.searches_with_match, "files contained matches"),
            (self.searches, "files searched"),
            (self.bytes_printed, "bytes printed"),
            (self.bytes_searched, "bytes searched"),
        ];
        let counts: String =
            counts.iter().map(|(count, label)| format!("{count} {label}\n")).collect();
        let (searching, total) = (self.elapsed.as_secs_f64(), total.as_secs_f64());
        format!("\n{counts}{searching:.6} seconds spent searching\n{total:.6} seconds total\n")
    }
}

impl AddAssign for Stats {
    fn add_assign(&mut self, other: Stats) {
        self.elapsed += other.elapsed;
        self.searches += other.searches;
        self.searches_with_match += other.searches_with_match;
        self.bytes_searched += other.bytes_searched;
        self.bytes_printed += other.bytes_printed;
        self.matched_lines += other.matched_lines;
        self.matches += other.matches;
    }
}
