//! Compares the PCRE dialect with PCRE2 itself: what is accepted, spans, groups and global matching.

use lockstep::Dialect;
use lockstep::bytes::RegexBuilder;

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

pub fn case(dice: &mut Dice) -> PcreCase {
    // Few atoms make more patterns match, and more paths compete.
    let (atoms, depth) = (dice.pick(&[2, 4, ATOMS.len(), ATOMS.len()]), dice.between(1, 3));
    let mut pattern = branches(dice, atoms, depth);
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

fn branches(dice: &mut Dice, atoms: usize, depth: usize) -> String {
    let count = dice.pick(&[1, 1, 2, 3]);
    let mut branch =
        |_| (0..dice.pick(&[1, 2, 3, 2, 0])).map(|_| item(dice, atoms, depth)).collect();
    (0..count).map(&mut branch).collect::<Vec<String>>().join("|")
}

fn item(dice: &mut Dice, atoms: usize, depth: usize) -> String {
    let atom = match dice.below(12) {
        1 => return dice.pick(&ASSERTIONS).to_owned(),
        2 if atoms == ATOMS.len() => {
            let members: String = (0..dice.between(1, 3)).map(|_| dice.pick(&MEMBERS)).collect();
            format!("[{}{members}]", dice.pick(&["", "^"]))
        }
        2 if dice.one_in(2) => dice.pick(&[r"\1", r"\1", r"\2"]).to_owned(),
        3..=6 if depth > 0 => {
            format!("{}{})", dice.pick(&OPENERS), branches(dice, atoms, depth - 1))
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
    let setups = [Setup::DEFAULT, Setup::numbered(case.salt)];
    let ours = guarded("the builder", || {
        let build = |setup: &Setup| {
            let mut builder = RegexBuilder::new(pattern);
            builder.dialect(Dialect::Pcre).unicode(*unicode).tuning(setup.tuning);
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
                let (got, span) = guarded("lockstep", || {
                    let span = |found: lockstep::bytes::Match| (found.start(), found.end());
                    let groups = regex.captures_at(haystack.as_bytes(), at);
                    let hit =
                        groups.map(|groups| Hit::new(0, groups.iter().map(|it| it.map(span))));
                    (hit, regex.find_at(haystack.as_bytes(), at).map(span))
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

/// All matches by an iterator, and by a stream that gets one byte at a time.
fn all_matches(regex: &lockstep::bytes::Regex, haystack: &[u8]) -> [Vec<Hit>; 2] {
    let in_memory = regex
        .captures_iter(haystack)
        .map(|groups| Hit::new(0, groups.iter().map(|it| it.map(|it| (it.start(), it.end())))));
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
    [in_memory.collect(), streamed]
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
