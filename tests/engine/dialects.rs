//! The dialects of Oniguruma, JavaScript and Python, each against its oracle.

use lockstep::Dialect;

use crate::properties::setting;
use crate::support::compare::Checked;
use crate::support::dice::{Dice, noise};
use crate::support::{dialects, oracles};

#[test]
fn oniguruma_agrees() {
    agrees(Dialect::Oniguruma);
}

#[test]
#[ignore = "needs node"]
fn node_agrees() {
    agrees(Dialect::JavaScript);
}

#[test]
#[ignore = "needs python3"]
fn python_agrees() {
    agrees(Dialect::Python);
}

fn agrees(dialect: Dialect) {
    let (cases, mut checked) = (setting("LOCKSTEP_CASES").unwrap_or(6000), 0);
    let (mut noise, mut failures) = (noise(setting("LOCKSTEP_SEED").unwrap_or(0)), Vec::new());
    for _ in 0..cases {
        let case = dialects::case(&mut Dice(&mut noise), dialect);
        match oracles::compare(&case) {
            Ok(outcome) => checked += u64::from(outcome == Checked::Yes),
            Err(fault) => {
                let flags = format!("{}{}", case.flags, if case.unicode { "u" } else { "" });
                failures.push((case.pattern.len(), format!("/{}/{flags} {fault}", case.pattern)));
            }
        }
    }
    failures.sort();
    let shortest = Vec::from_iter(failures.iter().take(60).map(|it| it.1.as_str())).join("\n");
    assert!(
        failures.is_empty(),
        "\nFAILED {} cases, the shortest being:\n{shortest}",
        failures.len()
    );
    assert!(checked > cases * 3 / 4, "only {checked} cases could be checked");
}
