//! Puts every question to every engine and compares the answers with the reference's.

use std::panic::{AssertUnwindSafe, catch_unwind};

use lockstep::Partial;

use super::case::{Answer, Case, Options, Query, Setup, Spec};
use super::matchers::{self, Matcher};
use super::program::{Features, Program, Refusal};
use super::reference::Reference;

/// Whether a case could be checked, or else what differed.
pub type Verdict = Result<Checked, String>;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Checked {
    Yes,
    /// The patterns are invalid or too big, or the check does not apply to them.
    No,
}

/// Up to this length, a haystack is searched from every offset.
const EVERY_OFFSET: usize = 6;

const REGEX: &str = "regex";

/// Whether the patterns have a kind of back-reference, `\K` or `\G` that is documented as refused,
/// or back-references that multiply past the size limit.
pub fn is_refused_by_name(spec: &Spec) -> bool {
    let has_reference =
        spec.patterns.iter().any(|it| [r"\1", r"\2", r"\3"].iter().any(|r| it.contains(r)));
    matchers::lockstep(spec, Setup::DEFAULT).is_err_and(|error| match error {
        lockstep::Error::CompiledTooBig(_) => has_reference,
        // As in `regex`, a last group under `{0}` is not counted.
        error if error.to_string().contains("names no group") => {
            spec.patterns.concat().contains("{0}")
        }
        error => error.to_string().contains(" not supported "),
    })
}

/// A regex compiled by several engines, each of which keeps its caches between haystacks.
pub struct Panel {
    spec: Spec,
    program: Program,
    members: Vec<(String, Matcher)>,
}

impl Panel {
    /// `None` if the reference cannot run the patterns.
    pub fn new(spec: &Spec, setups: &[Setup]) -> Result<Option<Panel>, String> {
        let program = match Program::new(spec) {
            Ok(program) => program,
            Err(Refusal::Syntax | Refusal::TooBig) => return Ok(None),
        };
        if program.features.perl && is_refused_by_name(spec) {
            return Ok(None);
        }
        let mut members = Vec::new();
        for &setup in setups {
            let name = format!("{setup:?}");
            let built = guarded(&name, || matchers::lockstep(spec, setup))?;
            members.push((name, built.map_err(|error| format!("refused: {error}"))?));
        }
        Ok(Some(Panel { spec: spec.clone(), program, members }))
    }

    /// Adds `regex` or `fancy-regex`, if either has the same dialect for these patterns.
    pub fn add_peer(&mut self) -> Checked {
        let spec = &self.spec;
        let Features { around, empty_iteration, group_in_behind, .. } = self.program.features;
        let plain = Options { case_insensitive: spec.options.case_insensitive, ..Options::TEXT };
        // `fancy-regex` sets the group of `(){0}`. In a loop, it can keep the start that an optional
        // group in a look-ahead had in an earlier pass.
        let has = |text| spec.patterns[0].contains(text);
        let has_wrong_group = || has("{0}") || has("(?=") && (has(")?") || has(")*"));
        let peer = if spec.options.longest || spec.options.per_line || spec.options.retries {
            None
        } else if !around && spec.options.line_terminator.is_ascii_alphanumeric() {
            // The DFAs of `regex` panic on word edges when a letter ends lines.
            matchers::regex_simulator(spec).map(|peer| ("regex's simulator".to_owned(), peer))
        } else if !around {
            matchers::regex(spec).map(|peer| (REGEX.to_owned(), peer))
        } else if spec.options == plain
            && !empty_iteration
            && !group_in_behind
            && !has_wrong_group()
        {
            matchers::fancy_regex(spec).map(|peer| ("fancy-regex".to_owned(), peer))
        } else {
            None
        };
        let checked = if peer.is_some() { Checked::Yes } else { Checked::No };
        self.members.extend(peer);
        checked
    }

    pub fn check(&self, haystack: &[u8], salt: u8) -> Result<(), String> {
        self.ask(haystack, &queries(haystack.len(), salt))
    }

    pub fn ask(&self, haystack: &[u8], queries: &[Query]) -> Result<(), String> {
        let mut reference = Reference::new(&self.program, self.spec.options, haystack);
        for &query in queries {
            let mut expected = None;
            let mut faults = Vec::new();
            for (name, matcher) in &self.members {
                match guarded(name, || matcher(query, haystack)) {
                    Ok(None) => {}
                    Ok(Some(got)) => {
                        let expected = expected.get_or_insert_with(|| reference.answer(query));
                        if got != *expected
                            && !(name == REGEX && self.overruled(query, haystack, expected))
                        {
                            faults.push(format!("{name}\n    {}", difference(expected, &got)));
                        }
                    }
                    Err(panic) => faults.push(panic),
                }
            }
            if !faults.is_empty() {
                let (haystack, faults) = (haystack.escape_ascii(), faults.join("\n  "));
                return Err(format!("{query:?} on b\"{haystack}\":\n  {faults}"));
            }
        }
        Ok(())
    }

    /// Where a shortcut of `regex` contradicts its own simulator, the simulator counts.
    fn overruled(&self, query: Query, haystack: &[u8], expected: &Answer) -> bool {
        let simulator = matchers::regex_simulator(&self.spec);
        simulator.and_then(|simulator| simulator(query, haystack)).as_ref() == Some(expected)
    }

    fn check_all(&self, case: &Case) -> Verdict {
        case.haystacks.iter().try_for_each(|haystack| self.check(haystack, case.salt))?;
        Ok(Checked::Yes)
    }
}

pub fn queries(len: usize, salt: u8) -> Vec<Query> {
    let offsets = match len {
        ..=EVERY_OFFSET => (0..=len).collect(),
        _ => vec![0, 1 + usize::from(salt) % 3, len * (usize::from(salt) + 1) / 256],
    };
    let from_offset = [
        Query::Find,
        Query::IsMatch,
        Query::ShortestMatch,
        Query::Captures,
        Query::FindAnchored,
        Query::CapturesAnchored,
        Query::SetMatches,
    ];
    let mut queries: Vec<_> =
        offsets.iter().flat_map(|&at| from_offset.map(|query| query(at))).collect();
    queries.extend([Query::FindIter, Query::CapturesIter, Query::IsFullMatch, Query::FullCaptures]);
    queries.extend([Query::FirstCaptures, Query::FindEach, Query::CapturesEach]);
    queries.push(Query::CapturesRead(offsets[offsets.len() / 2]));
    // What one search leaves in a cache must not matter to the next, in whatever order they come.
    let turn = usize::from(salt) % queries.len();
    queries.rotate_left(turn);
    queries
}

/// Shows lists of matches from where they first differ.
pub fn difference(expected: &Answer, got: &Answer) -> String {
    let (Answer::Hits(expected), Answer::Hits(got)) = (expected, got) else {
        return format!("expected {expected:?}, got {got:?}");
    };
    let same = expected.iter().zip(got).take_while(|(a, b)| a == b).count();
    let [expected, got] = [expected, got].map(|hits| &hits[same..hits.len().min(same + 3)]);
    format!("after {same} equal matches, expected {expected:?}, got {got:?}")
}

/// Turns a panic into a failure that says who panicked.
pub fn guarded<T>(name: &str, run: impl FnOnce() -> T) -> Result<T, String> {
    catch_unwind(AssertUnwindSafe(run)).map_err(|panic| {
        let message = panic.downcast_ref::<String>().map(String::as_str);
        let message = message.or(panic.downcast_ref::<&str>().copied()).unwrap_or_default();
        format!("{name}\n    panicked: {message}")
    })
}

/// lockstep, under each of `setups` and the case's own, answers as the reference does.
pub fn engines(case: &Case, setups: &[Setup]) -> Verdict {
    let setups = [setups, &[Setup::numbered(case.salt)]].concat();
    Panel::new(&case.spec, &setups)?.map_or(Ok(Checked::No), |panel| panel.check_all(case))
}

/// lockstep and another crate both answer as the reference does.
pub fn peers(case: &Case) -> Verdict {
    let Some(mut panel) = Panel::new(&case.spec, &[Setup::DEFAULT])? else {
        return Ok(Checked::No);
    };
    match panel.add_peer() {
        Checked::Yes => panel.check_all(case),
        Checked::No => Ok(Checked::No),
    }
}

/// On the prefixes of each haystack, `partial_match` says `Match` exactly for full matches, and
/// never `Impossible` before one. Without assertions, it also says `Impossible` as soon as it is.
pub fn partial(case: &Case) -> Verdict {
    let (Ok(program), false) = (Program::new(&case.spec), case.spec.options.set) else {
        return Ok(Checked::No);
    };
    if program.features.perl && is_refused_by_name(&case.spec) {
        return Ok(Checked::No);
    }
    let (options, setup) = (case.spec.options, Setup::numbered(case.salt));
    let refused = |error| format!("refused: {error}");
    type Ask = Box<dyn Fn(&[u8]) -> Option<Partial>>;
    let partial_match: Ask = if options.text {
        let regex = matchers::text_regex(&case.spec, setup).map_err(refused)?;
        Box::new(move |bytes| Some(regex.partial_match(std::str::from_utf8(bytes).ok()?)))
    } else {
        let regex = matchers::bytes_regex(&case.spec, setup).map_err(refused)?;
        Box::new(move |bytes| Some(regex.partial_match(bytes)))
    };
    let Features { around, assertion, empty_class, .. } = program.features;
    let exact = !(around || assertion || empty_class || options.per_line);
    for haystack in &case.haystacks {
        let mut matches_later = false;
        for prefix in (0..=haystack.len().min(40)).rev().map(|len| &haystack[..len]) {
            let Some(got) = guarded("partial_match", || partial_match(prefix))? else { continue };
            let mut reference = Reference::new(&program, options, prefix);
            let matches = reference.answer(Query::IsFullMatch) == Answer::Bool(true);
            let whole_characters =
                prefix.utf8_chunks().last().is_none_or(|c| c.invalid().is_empty());
            let right = if matches {
                got == Partial::Match
            } else if matches_later || exact && reference.wanted_more {
                got == Partial::Possible
            } else if exact && whole_characters {
                got == Partial::Impossible
            } else {
                got != Partial::Match
            };
            if !right {
                let prefix = prefix.escape_ascii();
                return Err(format!("partial_match on b\"{prefix}\" is {got:?} with {setup:?}"));
            }
            matches_later |= matches;
        }
    }
    Ok(Checked::Yes)
}
