//! The Markdown report. A ratio is the peer's cost over lockstep's, so more is better.

use std::collections::BTreeMap;
use std::process::ExitCode;

use crate::options::Measure;
use crate::workload::Model;
use crate::{Problem, chart};

/// Workloads that are summed up together.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub enum Family {
    Programs,
    Everyday,
    PerlLike,
    CuratedSearch,
    CuratedCompile,
    Hard,
    Cliffs,
    Rules,
    Windows,
    Other,
}

impl Family {
    pub fn of(name: &str, model: Model, is_perl_like: bool) -> Family {
        match name.split('/').next() {
            _ if is_perl_like => Family::PerlLike,
            Some("curated") if model == Model::Compile => Family::CuratedCompile,
            Some("curated") => Family::CuratedSearch,
            Some("programs") => Family::Programs,
            Some("hard") => Family::Hard,
            Some("everyday") => Family::Everyday,
            Some("cliffs") => Family::Cliffs,
            Some("rules") => Family::Rules,
            Some("windows") => Family::Windows,
            _ => Family::Other,
        }
    }

    fn label(self) -> &'static str {
        match self {
            Family::CuratedSearch => "curated searches",
            Family::CuratedCompile => "curated compiles",
            Family::Hard => "hard, without look-around",
            Family::PerlLike => "look-around and the like",
            Family::Everyday => "everyday",
            Family::Cliffs => "cliffs",
            Family::Rules => "rules",
            Family::Programs => "programs' patterns",
            Family::Windows => "counted windows",
            Family::Other => "other",
        }
    }
}

/// A measured workload. Costs are in seconds or bytes.
pub struct Row {
    pub family: Family,
    pub result: usize,
    pub ours: f64,
    pub peer: Option<(&'static str, f64)>,
    pub each_peer: Vec<(&'static str, f64)>,
    pub raised_limit: bool,
    pub explanation: Option<String>,
}

#[derive(Default)]
pub struct Report {
    in_bytes: bool,
    name_width: usize,
    measured: usize,
    /// For each family and peer, the ratios with the names of their workloads.
    ratios: BTreeMap<(Family, &'static str), Vec<(f64, String)>>,
    /// The same for each of several peers alone.
    each_peer: BTreeMap<(Family, &'static str), Vec<f64>>,
    raised: Vec<String>,
    skipped: Vec<String>,
    failed: Vec<String>,
    explanations: Vec<String>,
}

impl Report {
    pub fn start<'n>(measure: Measure, names: impl Iterator<Item = &'n str>) -> Report {
        let name_width = names.map(str::len).max().unwrap_or(0);
        let report =
            Report { in_bytes: measure == Measure::Memory, name_width, ..Report::default() };
        report.line(["Workload", "Result", "lockstep", "Peer", "Peer's", "Ratio"]);
        report.line(["---", "---:", "---:", "---", "---:", "---:"]);
        report
    }

    fn line(&self, [name, result, ours, peer, theirs, ratio]: [&str; 6]) {
        let width = self.name_width;
        println!(
            "| {name:width$} | {result:>7} | {ours:>9} | {peer:11} | {theirs:>9} | {ratio:>7} |"
        );
    }

    /// Prints the workload's row at once.
    pub fn add(&mut self, name: &str, outcome: Result<Row, Problem>) {
        let row = match outcome {
            Ok(row) => row,
            Err(Problem::Skipped(reason)) => return self.skipped.push(format!("{name}: {reason}")),
            Err(Problem::Failed(reason)) => {
                self.line([name, "FAILED", "", "", "", ""]);
                return self.failed.push(format!("{name}: {reason}"));
            }
        };
        self.measured += 1;
        let (result, ours) = (row.result.to_string(), self.cost(row.ours));
        if let Some((peer, theirs)) = row.peer {
            let ratio = theirs / row.ours;
            self.line([name, &result, &ours, peer, &self.cost(theirs), &rounded(ratio)]);
            self.ratios.entry((row.family, peer)).or_default().push((ratio, name.to_owned()));
        } else {
            self.line([name, &result, &ours, "", "", ""]);
        }
        for (peer, theirs) in row.each_peer {
            self.each_peer.entry((row.family, peer)).or_default().push(theirs / row.ours);
        }
        self.raised.extend(row.raised_limit.then(|| name.to_owned()));
        self.explanations
            .extend(row.explanation.map(|text| format!("{name}\n\n```text\n{text}\n```")));
    }

    fn cost(&self, cost: f64) -> String {
        let (mut value, step, units) = match self.in_bytes {
            true => (cost, 1024.0, ["B", "KiB", "MiB", "GiB"]),
            false => (cost * 1e9, 1000.0, ["ns", "µs", "ms", "s"]),
        };
        let mut unit = 0;
        while value >= step && unit + 1 < units.len() {
            value /= step;
            unit += 1;
        }
        format!("{} {}", rounded(value), units[unit])
    }

    pub fn chart(&self) -> String {
        let lines = self.each_peer.iter().map(|((family, peer), ratios)| chart::Line {
            label: format!("{} {}: {peer}", ratios.len(), family.label()),
            ratios: ratios.clone(),
        });
        chart::draw(&lines.collect::<Vec<_>>())
    }

    pub fn finish(self) -> ExitCode {
        if !self.ratios.is_empty() {
            println!("\n| Family | Peer | Workloads | Geometric mean | Worst | Worst workload |");
            println!("| --- | --- | ---: | ---: | ---: | --- |");
        }
        for ((family, peer), ratios) in &self.ratios {
            let (label, count) = (family.label(), ratios.len());
            let mean = chart::geometric_mean(&ratios.iter().map(|it| it.0).collect::<Vec<_>>());
            let (worst, name) =
                ratios.iter().min_by(|a, b| a.0.total_cmp(&b.0)).expect("it has a row");
            println!(
                "| {label} | {peer} | {count} | {} | {} | {name} |",
                rounded(mean),
                rounded(*worst)
            );
        }
        self.explanations.iter().for_each(|text| println!("\n{text}"));
        let lists = [
            ("Size limit raised", &self.raised),
            ("Skipped", &self.skipped),
            ("Failed", &self.failed),
        ];
        for (title, items) in lists.iter().filter(|(_, items)| !items.is_empty()) {
            println!("\n{title}:\n\n- {}", items.join("\n- "));
        }
        println!(
            "\n{} measured, {} skipped, {} failed.",
            self.measured,
            self.skipped.len(),
            self.failed.len()
        );
        if self.failed.is_empty() { ExitCode::SUCCESS } else { ExitCode::FAILURE }
    }
}

/// Three significant digits from 1 to 999.
fn rounded(value: f64) -> String {
    let decimals = match value {
        100.0.. => 0,
        10.0.. => 1,
        0.1.. => 2,
        _ => 4,
    };
    format!("{value:.decimals$}")
}
