//! Compares the PCRE dialect with PCRE2 itself: what is accepted, spans, groups and global matching.

use lockstep::fallible::bytes::{Regex, RegexBuilder};
use lockstep::{Dialect, Tuning};

use super::case::{Answer, Hit, Setup};
use super::compare::{Checked, Verdict, difference, guarded};
use super::dice::Dice;

/// PCRE2's shortcuts have had faults of their own, and it must give up soon on a slow case.
const SETTINGS: &str = "(*NO_AUTO_POSSESS)(*NO_START_OPT)(*NO_DOTSTAR_ANCHOR)(*LIMIT_MATCH=200000)";

const ATOMS: [&str; 64] = [
    "a",
    "b",
    "a",
    "b",
    "c",
    "A",
    "k",
    "é",
    "я",
    " ",
    "\n",
    "-",
    "]",
    "}",
    "{",
    "1",
    "#",
    ".",
    r"\d",
    r"\w",
    r"\s",
    r"\W",
    r"\S",
    r"\D",
    r"\h",
    r"\H",
    r"\v",
    r"\V",
    r"\R",
    r"\N",
    r"\e",
    r"\r",
    r"\n",
    r"\cA",
    r"\cj",
    r"\x61",
    r"\x{e9}",
    r"\xA",
    r"\141",
    r"\0",
    r"\o{142}",
    r"\<",
    r"\>",
    r"\ ",
    r"\Qa.\E",
    r"\Q\E",
    r"\E",
    r"\pL",
    r"\p{Lu}",
    r"\P{Ll}",
    r"\p{^N}",
    r"\p{Xwd}",
    r"\p{L&}",
    r"\p{Cyrillic}",
    r"\p{sc: Latin}",
    r"\p{Xsp}",
    r"\p{Alpha}",
    r"\N{U+61}",
    r"\1",
    r"\2",
    r"\g{-1}",
    r"\k<n>",
    "(?P=n)",
    r"\g1",
];

const ASSERTIONS: [&str; 22] = [
    "^", "$", "^", "$", r"\b", r"\B", r"\A", r"\z", r"\Z", r"\K", r"\G", "(?i)", "(?m)", "(?s)",
    "(?x)", "(?xx)", "(?-i)", "(?^)", "(?U)", "(?#note)", "[[:<:]]", "(*F)",
];

const MEMBERS: [&str; 32] = [
    "a",
    "b",
    "a-c",
    "A-Z",
    "-",
    "]",
    "[",
    "^",
    "&&",
    "--",
    "~~",
    " ",
    "é",
    "а-я",
    r"\d",
    r"\W",
    r"\s",
    r"\h",
    r"\b",
    r"\n",
    r"\]",
    r"\1",
    r"\8",
    r"\Q]-\E",
    r"\E",
    r"\x{e0}-\xff",
    r"\p{Lu}",
    "[:alpha:]",
    "[:^lower:]",
    "[:punct:]",
    "[:graph:]",
    "[:upper:]",
];

const OPENERS: [&str; 20] = [
    "(",
    "(",
    "(",
    "(?:",
    "(?:",
    "(?>",
    "(?>",
    "(?=",
    "(?!",
    "(?<=",
    "(?<!",
    "(?|",
    "(?<n>",
    "(?'m'",
    "(?P<o>",
    "(?i:",
    "(?x:",
    "(?n:",
    "(?sm:",
    "(*atomic:",
];

/// What takes the place of an item, and what opens a group, in patterns that need not be regular.
const REFERENCES: [&str; 20] = [
    r"\1",
    r"\1",
    r"\1",
    r"\2",
    r"\2",
    r"\g{-1}",
    r"\k<n>",
    r"(?i:\1)",
    "(?1)",
    "(?1)",
    "(?2)",
    "(?R)",
    "(?&n)",
    "(?-1)",
    "(?+1)",
    r"\g<1>",
    r"\X",
    "(?:(*SKIP))",
    "(?:(*SKIP)(*F))",
    r"(?<=\G.)",
];
const CONDITIONALS: [&str; 14] = [
    "(?(1)",
    "(?(1)",
    "(?(2)",
    "(?(-1)",
    "(?(<n>)",
    "(?(n)",
    "(?(R)",
    "(?(R1)",
    "(?(R&n)",
    "(?(DEFINE)",
    "(?(?=a)",
    "(?(?!(b))",
    "(?(?<=(a)|b)",
    "(?(VERSION>=10.4)",
];

const REPEATS: [&str; 12] =
    ["*", "+", "?", "*", "+", "?", "{2}", "{,2}", "{1,}", "{ 1, 3 }", "{0}", "{2,}"];

/// For damaging a pattern.
const PIECES: [&str; 24] = [
    "(", ")", "[", "]", "{", "}", "\\", "|", "*", "+", "?", ",", "-", "^", ":", "<", ">", "=", "'",
    "0", "1", " ", "x", "Q",
];

const LETTERS: [&str; 28] = [
    "a", "b", "a", "b", "a", "b", "c", "A", "B", "K", "\u{212A}", "é", "É", "я", "²", "\u{301}",
    " ", "\n", "\r\n", "\r", "\u{85}", "\u{A0}", "-", "]", "{", "1", "<", "\x01",
];

#[derive(Debug)]
pub struct PcreCase {
    pub pattern: String,
    pub unicode: bool,
    pub haystacks: Vec<String>,
    pub salt: u8,
}

/// How many of [`ATOMS`] a pattern is made of, and whether it has references, calls and conditionals.
#[derive(Clone, Copy)]
struct Vocabulary {
    atoms: usize,
    is_irregular: bool,
}

pub fn case(dice: &mut Dice, is_irregular: bool) -> PcreCase {
    // Few atoms make more patterns match, and more paths compete.
    let (atoms, depth) = (dice.pick(&[2, 4, ATOMS.len(), ATOMS.len()]), dice.between(1, 3));
    let vocabulary = Vocabulary { atoms, is_irregular };
    let mut pattern = branches(dice, vocabulary, depth);
    if is_irregular {
        let [first, second] = [(); 2].map(|()| branches(dice, vocabulary, 1));
        let repeat = dice.pick(&["", "", "?", "*", "+"]);
        pattern = match dice.below(3) {
            0 => format!("(?J)({first}){repeat}(?<n>{second})?(?:{pattern})"),
            1 => format!("(?:{pattern})(?<n>[ab]+?|({second})){repeat}{first}"),
            _ => format!("(?<n>[ab]{first}){repeat}(?:{pattern})({second})"),
        };
    }
    if pattern.contains(r"\2") && dice.one_in(2) {
        pattern.insert_str(
            0,
            dice.pick(&[r"(a|b)(\1b?)", r"(a\1?){2}(b)?", r"(?i)(a)(\1|)", r"(?:(\2|b)(a))+"]),
        );
    }
    if dice.one_in(5) {
        let places: Vec<_> =
            (0..=pattern.len()).filter(|&at| pattern.is_char_boundary(at)).collect();
        pattern.insert_str(dice.pick(&places), dice.pick(&PIECES));
    }
    if dice.one_in(8) {
        pattern.insert_str(0, dice.pick(&["(*UTF8)", "(*UTF8)", "(*LIMIT_HEAP=20000)"]));
    }
    let letters = &LETTERS[..if atoms < ATOMS.len() { 7 } else { LETTERS.len() }];
    let haystack = |_| (0..dice.below(9)).map(|_| dice.pick(letters)).collect();
    PcreCase {
        haystacks: (0..8).map(haystack).collect(),
        pattern,
        unicode: dice.one_in(2),
        salt: dice.byte(),
    }
}

fn branches(dice: &mut Dice, vocabulary: Vocabulary, depth: usize) -> String {
    let count = dice.pick(&[1, 1, 2, 3]);
    let mut branch =
        |_| (0..dice.pick(&[1, 2, 3, 2, 0])).map(|_| item(dice, vocabulary, depth)).collect();
    (0..count).map(&mut branch).collect::<Vec<String>>().join("|")
}

fn item(dice: &mut Dice, vocabulary: Vocabulary, depth: usize) -> String {
    let Vocabulary { atoms, is_irregular } = vocabulary;
    let atom = match dice.below(12) {
        7 | 8 if is_irregular => dice.pick(&REFERENCES).to_owned(),
        6 if is_irregular && depth > 0 => {
            format!("{}{})", dice.pick(&CONDITIONALS), branches(dice, vocabulary, depth - 1))
        }
        1 => return dice.pick(&ASSERTIONS).to_owned(),
        2 if atoms == ATOMS.len() => {
            let members: String = (0..dice.between(1, 3)).map(|_| dice.pick(&MEMBERS)).collect();
            format!("[{}{members}]", dice.pick(&["", "^"]))
        }
        2 if dice.one_in(2) => dice.pick(&[r"\1", r"\1", r"\2"]).to_owned(),
        3..=6 if depth > 0 => {
            format!("{}{})", dice.pick(&OPENERS), branches(dice, vocabulary, depth - 1))
        }
        _ => dice.pick(&ATOMS[..atoms]).to_owned(),
    };
    match dice.one_in(3) {
        true => atom + dice.pick(&REPEATS) + dice.pick(&["", "", "?", "+"]),
        false => atom,
    }
}

pub fn compare(case: &PcreCase) -> Verdict {
    let PcreCase { pattern, unicode, .. } = case;
    // The crate's own switch also allows invalid text, in which mode look-behind sees too little.
    let modes = if *unicode { "(*UTF)(*UCP)" } else { "" };
    let is_utf = *unicode || pattern.starts_with("(*UTF8)");
    let theirs = pcre2::bytes::Regex::new(&format!("{SETTINGS}{modes}{pattern}"));
    // With the thresholds scaled down, the superset and the memory of failures are used at once.
    let (prefilter, memo) = (case.salt & 1 == 1, case.salt & 2 == 2);
    let eager = Tuning { prefilter, memo, scale_down: 16, ..Tuning::default() };
    let setups = [Setup::DEFAULT, Setup::numbered(case.salt), Setup { tuning: eager, cache: None }];
    let ours = guarded("the builder", || {
        let build = |setup: &Setup| {
            let mut builder = RegexBuilder::new(pattern);
            builder
                .dialect(Dialect::Pcre)
                .step_limit(usize::MAX)
                .unicode(*unicode)
                .tuning(setup.tuning);
            builder.dfa_size_limit(setup.cache.unwrap_or(1 << 20)).build()
        };
        setups.iter().map(build).collect::<Result<Vec<_>, _>>()
    })?;
    let (ours, theirs) = match (ours, theirs) {
        (Ok(ours), Ok(theirs)) => (ours, theirs),
        (Err(_), Err(_)) => return Ok(Checked::Yes),
        (Err(lockstep::Error::CompiledTooBig(_)), _) => return Ok(Checked::No),
        (Err(error), _) if error.to_string().contains("not supported") => return Ok(Checked::No),
        (Err(error), _) => return Err(format!("only PCRE2 takes it: {error}")),
        // Ours may have any length.
        (_, Err(error)) if error.to_string().contains("lookbehind") => return Ok(Checked::No),
        (_, Err(error)) => return Err(format!("only lockstep takes it: {error}")),
    };
    // PCRE2 takes an anchor under `{0}` for one that holds the whole pattern.
    if pattern.contains("){0}") && [r"\A", r"\G", "^"].iter().any(|anchor| pattern.contains(anchor))
    {
        return Ok(Checked::No);
    }
    // PCRE2 lets a `(*SKIP)` fail the last call of a group, even if it stands in an earlier one. It also
    // backtracks into the required passes of a call that is repeated possessively.
    if (pattern.contains("(*SKIP)") || pattern.contains("{2,}+"))
        && REFERENCES[8..16].iter().any(|call| pattern.contains(call))
    {
        return Ok(Checked::No);
    }
    // In UTF mode, a `\b` in a look-behind sees too little of the text before the offset.
    let last_offset = if is_utf && pattern.contains("(?<") { 0 } else { 3 };
    let retry = pcre2::bytes::Regex::new(&format!("(*NOTEMPTY_ATSTART){}", theirs.as_str()));
    let (retry, mut locations) = (retry.unwrap(), theirs.capture_locations());
    for haystack in &case.haystacks {
        for at in (0..=haystack.len().min(last_offset)).filter(|&at| haystack.is_char_boundary(at))
        {
            let Ok(found) = theirs.captures_read_at(&mut locations, haystack.as_bytes(), at) else {
                continue;
            };
            let expected =
                found.map(|_| Hit::new(0, (0..locations.len()).map(|it| locations.get(it))));
            for (regex, setup) in ours.iter().zip(setups) {
                let (got, span) =
                    guarded(&format!("lockstep on {haystack:?} with {setup:?}"), || {
                        let span = |found: lockstep::bytes::Match| (found.start(), found.end());
                        let groups = regex.captures_at(haystack.as_bytes(), at).unwrap();
                        let hit =
                            groups.map(|groups| Hit::new(0, groups.iter().map(|it| it.map(span))));
                        (hit, regex.find_at(haystack.as_bytes(), at).unwrap().map(span))
                    })?;
                if got != expected
                    || span != expected.as_ref().map(Hit::span)
                    || regex.captures_len() != locations.len()
                {
                    return Err(format!(
                        "on {haystack:?} from {at}: {got:?} and {span:?}, not {expected:?}; {setup:?}"
                    ));
                }
            }
        }
        if last_offset > 0
            && let Some(expected) = global_matches(&theirs, &retry, haystack)
        {
            for (regex, setup) in ours.iter().zip(setups) {
                let got = guarded("lockstep", || all_matches(regex, haystack.as_bytes()))?;
                if let Some(got) = got.into_iter().find(|got| *got != expected) {
                    let [expected, got] = [expected, got].map(Answer::Hits);
                    return Err(format!(
                        "on {haystack:?}: {}; {setup:?}",
                        difference(&expected, &got)
                    ));
                }
            }
        }
    }
    Ok(Checked::Yes)
}

/// All matches by an iterator and, if the regex is linear, by a stream that gets one byte at a time.
pub fn all_matches(regex: &Regex, haystack: &[u8]) -> Vec<Vec<Hit>> {
    let in_memory = regex.captures_iter(haystack).map(|groups| {
        Hit::new(0, groups.unwrap().iter().map(|it| it.map(|it| (it.start(), it.end()))))
    });
    let Some(regex) = regex.to_linear() else { return vec![in_memory.collect()] };
    let (mut stream, mut streamed) = (regex.stream(), Vec::new());
    for chunk in haystack.chunks(1).map(Some).chain([None]) {
        match chunk {
            Some(chunk) => stream.feed(chunk).unwrap(),
            None => stream.finish(),
        }
        while let Some(groups) = stream.next_captures() {
            let spans =
                groups.iter().map(|it| it.map(|it| (it.start() as usize, it.end() as usize)));
            streamed.push(Hit::new(0, spans));
        }
    }
    vec![in_memory.collect(), streamed]
}

/// PCRE2's global matching: after an empty match, the next search is one of `retry`, which has the
/// option `NOTEMPTY_ATSTART`. `None` if PCRE2 gives up.
fn global_matches(
    regex: &pcre2::bytes::Regex,
    retry: &pcre2::bytes::Regex,
    haystack: &str,
) -> Option<Vec<Hit>> {
    let mut hits: Vec<Hit> = Vec::new();
    loop {
        let last = hits.last().map(Hit::span);
        let regex = if last.is_some_and(|(start, end)| start == end) { retry } else { regex };
        let (mut locations, at) = (regex.capture_locations(), last.map_or(0, |span| span.1));
        if regex.captures_read_at(&mut locations, haystack.as_bytes(), at).ok()?.is_none() {
            return Some(hits);
        }
        hits.push(Hit::new(0, (0..locations.len()).map(|it| locations.get(it))));
    }
}
