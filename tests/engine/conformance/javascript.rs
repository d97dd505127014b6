//! The JSON Schema Test Suite's cases for patterns, and the patterns of SchemaStore against `regress`.

use lockstep::Dialect;
use lockstep::fallible::{Regex, RegexBuilder};
use serde_json::Value;

use super::{Tally, data};
use crate::support::dice::{Dice, noise};

fn read(name: &str) -> Vec<Value> {
    serde_json::from_slice(&std::fs::read(data(name)).unwrap()).unwrap()
}

fn compile(pattern: &str, unicode: bool) -> Result<Regex, lockstep::Error> {
    RegexBuilder::new(pattern).dialect(Dialect::JavaScript).unicode(unicode).build()
}

/// Only the keywords that the suite uses beside patterns.
fn is_valid(schema: &Value, instance: &Value) -> bool {
    let is_match =
        |pattern: &str, text: &str| compile(pattern, true).unwrap().is_match(text).unwrap();
    match instance {
        Value::String(text) => {
            schema["pattern"].as_str().is_none_or(|pattern| is_match(pattern, text))
        }
        Value::Object(properties) => properties.iter().all(|(name, value)| {
            let rules = schema["patternProperties"].as_object().unwrap().iter();
            let rules = Vec::from_iter(rules.filter(|(pattern, _)| is_match(pattern, name)));
            let has_type = |rule: &Value| rule["type"] != "integer" || value.is_i64();
            rules.iter().all(|(_, rule)| has_type(rule))
                && (!rules.is_empty() || schema["additionalProperties"] != false)
        }),
        _ => true,
    }
}

#[test]
#[ignore = "needs ../shared/conformance"]
fn json_schema() {
    let mut tally = Tally::default();
    for group in ["ecmascript-regex", "non-bmp-regex"]
        .iter()
        .flat_map(|it| read(&format!("json-schema/{it}.json")))
    {
        for test in group["tests"].as_array().unwrap() {
            if group["schema"]["format"] == "regex" {
                assert_eq!(
                    test["valid"],
                    compile(test["data"].as_str().unwrap(), true).is_ok(),
                    "{test}"
                );
            } else {
                assert_eq!(test["valid"], is_valid(&group["schema"], &test["data"]), "{test}");
            }
            tally.count("passed");
        }
    }
    tally.expect(&[("passed", 86)]);
}

/// Pieces of the pattern's own text, among characters on which dialects disagree.
fn haystack(pattern: &str, dice: &mut Dice) -> String {
    let words =
        Vec::from_iter(pattern.split(|c| r"\^$*+?()[]{}|".contains(c)).filter(|it| !it.is_empty()));
    let common = ["a", "Z", "0", "19", "f", "_", "-", ".", "/", ":", "@", "1.2.3"];
    let rare =
        [" ", "\n", "\r", "\u{2028}", "\u{A0}", "\u{FEFF}", "\u{85}", "é", "٣", "\u{212A}", "😀"];
    let count = dice.below(6);
    let piece = |_| match dice.below(8) {
        0 => dice.pick(&rare),
        1..4 if !words.is_empty() => dice.pick(&words),
        _ => dice.pick(&common),
    };
    (0..count).map(piece).collect()
}

#[test]
#[ignore = "needs ../shared/conformance"]
fn schemastore() {
    let (mut tally, mut noise) = (Tally::default(), noise(0));
    for (pattern, unicode) in
        read("schemastore/patterns.json").iter().flat_map(|it| [(it, true), (it, false)])
    {
        let pattern = pattern.as_str().unwrap();
        match (
            compile(pattern, unicode),
            regress::Regex::with_flags(pattern, if unicode { "u" } else { "" }),
        ) {
            (Ok(ours), Ok(theirs)) => {
                tally.count(if ours.is_linear() { "linear" } else { "not linear" });
                for haystack in (0..60).map(|_| haystack(pattern, &mut Dice(&mut noise))) {
                    let expected =
                        theirs.find(&haystack).map(|found| Vec::from_iter(found.groups()));
                    let groups = ours.captures(&haystack).unwrap();
                    if groups.map(|it| Vec::from_iter(it.iter().map(|it| it.map(|it| it.range()))))
                        != expected
                    {
                        tally
                            .failures
                            .push(format!("{pattern} on {haystack:?}, unicode: {unicode}"));
                    }
                }
            }
            (Err(_), Err(_)) => tally.count("refused by both"),
            (ours, theirs) => tally.failures.push(format!(
                "{pattern}: {:?}, {:?}, {unicode}",
                ours.err(),
                theirs.err()
            )),
        }
    }
    tally.expect(&[("linear", 2554)]);
}
