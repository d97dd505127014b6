//! Runs workloads in the format of <https://github.com/BurntSushi/rebar> on lockstep and on a peer,
//! checks that both give the same answers, and prints the ratios as a Markdown table.

mod chart;
mod compare;
mod definition;
mod engine;
mod heap;
mod options;
mod report;
mod stream;
mod timing;
mod workload;

use std::process::ExitCode;

use options::{Measure, Options, USAGE};
use report::Report;

/// Why a workload has no row in the table.
enum Problem {
    /// It cannot be run here, through no fault of lockstep.
    Skipped(String),
    /// lockstep refuses it or answers it wrongly.
    Failed(String),
}

fn main() -> ExitCode {
    run().unwrap_or_else(|message| {
        eprintln!("error: {message}");
        ExitCode::from(2)
    })
}

fn run() -> Result<ExitCode, String> {
    let Some(options) = Options::parse(std::env::args().skip(1))? else {
        println!("{USAGE}");
        return Ok(ExitCode::SUCCESS);
    };
    let mut definitions = definition::read_all(&options.folder)?;
    if let Some(filter) =
        options.filters.iter().find(|f| !definitions.iter().any(|d| d.name.contains(*f)))
    {
        return Err(format!("no workload has `{filter}` in its name"));
    }
    definitions.retain(|definition| options.selects(&definition.name));

    let mut report = Report::start(options.measure, definitions.iter().map(|d| d.name.as_str()));
    for definition in &definitions {
        let outcome = match definition.load().map(|workload| workload.cut(options.first_bytes)) {
            Ok(workload) if options.measure == Measure::Stream && !stream::applies(&workload) => {
                continue;
            }
            Ok(workload) => compare::run(&workload, &options),
            Err(reason) => Err(Problem::Skipped(reason)),
        };
        report.add(&definition.name, outcome);
    }
    if let Some(path) = &options.chart {
        std::fs::write(path, report.chart())
            .map_err(|error| format!("{}: {error}", path.display()))?;
    }
    Ok(report.finish())
}
