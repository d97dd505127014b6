//! Compares the dialects of Oniguruma, JavaScript and Python with Oniguruma, Node.js and Python's `re`.

use std::cell::RefCell;
use std::io::{BufRead, BufReader, Write};
use std::process::{Child, Command, Stdio};

use lockstep::fallible::bytes::{Regex, RegexBuilder};
use lockstep::{Dialect, Tuning};

use super::case::{Hit, Setup, iterate};
use super::compare::{Checked, Verdict, guarded};
use super::pcre::all_matches;

#[derive(Debug)]
pub struct DialectCase {
    pub dialect: Dialect,
    pub pattern: String,
    pub unicode: bool,
    /// Some of `ims`.
    pub flags: &'static str,
    pub haystacks: Vec<String>,
    pub salt: u8,
}

/// For one haystack, the first match from each of its [`starts`], and all its matches.
type Answers = (Vec<Option<Hit>>, Vec<Hit>);
/// The oracle's reason to refuse the pattern, or its answers for each haystack on which it does not give up.
type Reply = Result<Vec<Option<Answers>>, String>;

/// Oniguruma's reasons to refuse patterns that lockstep takes; see `docs/dialects.md`.
pub const LENIENCIES: [&str; 8] = [
    "invalid if-else syntax",
    "target of repeat operator is invalid",
    "unmatched range specifier",
    "end pattern in group",
    "never ending recursion",
    "invalid pattern in look-behind",
    "undefined name",
    "undefined error code",
];

fn starts(haystack: &str) -> Vec<usize> {
    (0..=haystack.len().min(3)).filter(|&at| haystack.is_char_boundary(at)).collect()
}

pub fn oniguruma(pattern: &str, ignores_case: bool) -> Result<onig::Regex, String> {
    let mut options = onig::RegexOptions::REGEX_OPTION_CAPTURE_GROUP;
    options.set(onig::RegexOptions::REGEX_OPTION_IGNORECASE, ignores_case);
    onig::Regex::with_options(pattern, options, onig::Syntax::default())
        .map_err(|it| it.to_string())
}

pub fn search_by_oniguruma(
    regex: &onig::Regex,
    haystack: &str,
    at: usize,
) -> Result<Option<Hit>, onig::Error> {
    let (mut region, mut limits) = (onig::Region::new(), onig::MatchParam::default());
    limits.set_retry_limit_in_match(200_000);
    limits.set_match_stack_limit(1_000_000);
    let options = onig::SearchOptions::SEARCH_OPTION_NONE;
    let found = regex.search_with_param(
        haystack,
        at,
        haystack.len(),
        options,
        Some(&mut region),
        limits,
    )?;
    Ok(found.map(|_| Hit::new(0, (0..region.len()).map(|group| region.pos(group)))))
}

fn ask_oniguruma(case: &DialectCase) -> Reply {
    // It joins the literals on both sides of a conditional that has one branch, and then seeks those. A branch
    // that fails keeps it from seeking any.
    let guard = if case.pattern.contains("(?(") { "(?!)|" } else { "" };
    let regex = oniguruma(&format!("{guard}{}", case.pattern), case.flags.contains('i'))?;
    let answers = |haystack: &String| {
        let mut has_given_up = false;
        let mut search = |at: usize| {
            let at = (at..).find(|&at| haystack.is_char_boundary(at.min(haystack.len())))?;
            let found = search_by_oniguruma(&regex, haystack, at.min(haystack.len()));
            found.inspect_err(|_| has_given_up = true).ok()?
        };
        let first = starts(haystack).into_iter().map(&mut search).collect();
        let all = iterate(0, haystack.len(), search);
        (!has_given_up).then_some((first, all))
    };
    Ok(case.haystacks.iter().map(answers).collect())
}

/// Starts an interpreter that answers questions.
fn start(program: &str, arguments: &[&str]) -> RefCell<Child> {
    let child =
        Command::new(program).args(arguments).stdin(Stdio::piped()).stdout(Stdio::piped()).spawn();
    RefCell::new(child.unwrap_or_else(|error| panic!("this needs {program}: {error}")))
}

thread_local! {
    static NODE: RefCell<Child> = start("node", &["-e", include_str!("oracle.js")]);
    static PYTHON: RefCell<Child> = start("python3", &["-X", "utf8", "-c", include_str!("oracle.py")]);
}

fn ask(interpreter: &mut Child, case: &DialectCase) -> Reply {
    let haystacks = Vec::from_iter(case.haystacks.iter().map(|it| (it, starts(it))));
    let question =
        serde_json::json!([case.pattern, case.unicode, case.flags, haystacks]).to_string();
    let mut line = String::new();
    writeln!(interpreter.stdin.as_mut().unwrap(), "{question}").unwrap();
    BufReader::new(interpreter.stdout.as_mut().unwrap()).read_line(&mut line).unwrap();
    type Groups = Vec<Option<(usize, usize)>>;
    type Raw = Option<(Vec<Option<Groups>>, Vec<Groups>)>;
    let raw: Vec<Raw> =
        serde_json::from_str(&line).map_err(|_| serde_json::from_str::<String>(&line).unwrap())?;
    let hit = |groups: Groups| Hit::new(0, groups);
    let answers = |raw: Raw| {
        raw.map(|(first, all)| {
            (first.into_iter().map(|it| it.map(hit)).collect(), all.into_iter().map(hit).collect())
        })
    };
    Ok(raw.into_iter().map(answers).collect())
}

pub fn search_by_lockstep(regex: &Regex, haystack: &str, at: usize) -> Option<Hit> {
    let groups = regex
        .captures_at(haystack.as_bytes(), at)
        .unwrap_or_else(|error| panic!("{regex} on {haystack:?}: {error}"));
    let span = |found: lockstep::bytes::Match| (found.start(), found.end());
    let hit = groups.map(|groups| Hit::new(0, groups.iter().map(|it| it.map(span))));
    assert_eq!(
        regex.find_at(haystack.as_bytes(), at).unwrap().map(span),
        hit.as_ref().map(Hit::span)
    );
    hit
}

/// The differences that `docs/dialects.md` lists, and faults of the oracles.
fn is_known_to_differ(DialectCase { dialect, pattern, unicode, .. }: &DialectCase) -> bool {
    let has = |pieces: &[&str]| pieces.iter().any(|piece| pattern.contains(piece));
    match dialect {
        // Node.js 20 lets no groups share a name, and without the flag `u` it reads half of a pair at a time.
        Dialect::JavaScript => {
            ["(?<n>", "(?<m>"].iter().any(|name| pattern.matches(name).count() > 1)
                || !unicode && has(&[r"\ud83d"])
        }
        // Its rule for an empty pass depends on the size of a counted repeat, and on recursion. It gets the
        // length of some look-behinds wrong.
        Dialect::Oniguruma => {
            has(&["){0,2}", "){,2}", "){1,3}", ")+{", r"\g<0>"])
                || has(&["(?<=", "(?<!"]) && has(&[r"\g", r"\R", r"\X", "(?("])
        }
        // In a possessive repeat, `re` keeps the start of a group whose branch has failed.
        _ => {
            let repeats = ["*", "+", "{2}", "{,2}", "{0,2}", "{1,}", "{1,3}", "{2,}"];
            has(&["|"]) && repeats.iter().any(|repeat| pattern.contains(&format!("){repeat}+")))
        }
    }
}

/// What is accepted, the groups from several offsets, and iteration in memory and in a stream.
pub fn compare(case: &DialectCase) -> Verdict {
    // With the thresholds scaled down, the superset and the memory of failures are used at once.
    let (prefilter, memo) = (case.salt & 1 == 1, case.salt & 2 == 2);
    let eager = Tuning { prefilter, memo, scale_down: 16, ..Tuning::default() };
    let setups = [Setup::DEFAULT, Setup::numbered(case.salt), Setup { tuning: eager, cache: None }];
    let build = |setup: &Setup| {
        RegexBuilder::new(&case.pattern)
            .dialect(case.dialect)
            .unicode(case.unicode)
            .case_insensitive(case.flags.contains('i'))
            .multi_line(case.flags.contains('m'))
            .dot_matches_new_line(case.flags.contains('s'))
            .tuning(setup.tuning)
            .dfa_size_limit(setup.cache.unwrap_or(1 << 20))
            .build()
    };
    let ours =
        match guarded("the builder", || setups.iter().map(build).collect::<Result<Vec<_>, _>>())? {
            Err(lockstep::Error::CompiledTooBig(_)) => return Ok(Checked::No),
            Err(error) if error.to_string().contains("not supported") => return Ok(Checked::No),
            ours => ours,
        };
    if is_known_to_differ(case) {
        return Ok(Checked::No);
    }
    let theirs = match case.dialect {
        Dialect::Oniguruma => ask_oniguruma(case),
        Dialect::JavaScript => NODE.with_borrow_mut(|node| ask(node, case)),
        _ => PYTHON.with_borrow_mut(|python| ask(python, case)),
    };
    let (ours, theirs) = match (ours, theirs) {
        (Ok(ours), Ok(theirs)) => (ours, theirs),
        (Err(_), Err(_)) => return Ok(Checked::Yes),
        (Err(error), _) => {
            return Err(format!(
                "only the oracle takes it: {}",
                error.to_string().replace('\n', " ")
            ));
        }
        (_, Err(error)) if LENIENCIES.iter().any(|it| error.contains(it)) => {
            return Ok(Checked::No);
        }
        (_, Err(error)) => return Err(format!("only lockstep takes it: {error}")),
    };
    for (haystack, expected) in case.haystacks.iter().zip(theirs) {
        let Some((first, all)) = expected else { continue };
        for (regex, setup) in ours.iter().zip(setups) {
            // Without its memory of failures, the matcher can reach the step limit on a few characters.
            if !setup.tuning.memo && regex.find_iter(haystack.as_bytes()).any(|it| it.is_err()) {
                continue;
            }
            let context = format!("on {haystack:?}");
            for (at, expected) in starts(haystack).into_iter().zip(&first) {
                let got = guarded(&context, || search_by_lockstep(regex, haystack, at))?;
                if got != *expected {
                    return Err(format!(
                        "{context} from {at}: {got:?}, not {expected:?}; {setup:?}"
                    ));
                }
            }
            // The crate `onig` moves `\G` on whenever it steps over a character.
            if case.pattern.contains(r"\G") {
                continue;
            }
            let each_way = guarded(&context, || all_matches(regex, haystack.as_bytes()))?;
            if let Some(got) = each_way.into_iter().find(|got| *got != all) {
                return Err(format!("{context}: all are {got:?}, not {all:?}; {setup:?}"));
            }
        }
    }
    Ok(Checked::Yes)
}
