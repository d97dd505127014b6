//! Compares a stream, however it is cut, with the search of the whole text.

use lockstep::bytes::{Stream, StreamMatch};

use super::case::{Answer, Case, Hit, Options, Query, Setup, Span, Spec};
use super::compare::{Checked, Verdict, difference, guarded, is_refused_by_name};
use super::dice::{Dice, noise};
use super::matchers::{bytes_regex, bytes_set};
use super::program::Program;
use super::reference::Reference;

/// Up to this length, a text is cut in every way.
const EVERY_CUT: usize = 7;

/// A stream may wait for one more character, of up to four bytes, after the last that matters.
const GRACE: usize = 4;

/// The lists of chunk lengths to try.
fn cuttings(len: usize, salt: u8) -> Vec<Vec<usize>> {
    if (1..=EVERY_CUT).contains(&len) {
        let lengths = |cuts: usize| {
            let mut lengths = vec![1];
            for gap in 0..len - 1 {
                match lengths.last_mut() {
                    Some(last) if cuts >> gap & 1 == 0 => *last += 1,
                    _ => lengths.push(1),
                }
            }
            lengths
        };
        return (0..1 << (len - 1)).map(lengths).collect();
    }
    let mut noise = noise(salt.into());
    let mut dice = Dice(&mut noise);
    let random = [3, 10, 100, 400, len + 1].map(|most| {
        let (mut lengths, mut left) = (Vec::new(), len);
        while left > 0 {
            let length = dice.between(0, most).min(left);
            lengths.push(length);
            left -= length;
        }
        lengths
    });
    [vec![len], vec![1; len]].into_iter().chain(random).collect()
}

/// Takes the matches that are certain, and checks their bytes against the text.
fn drain(stream: &mut Stream, groups: bool, text: &[u8], hits: &mut Vec<Hit>) {
    let span = |found: StreamMatch| -> Span {
        let (start, end) = (found.start() as usize, found.end() as usize);
        assert_eq!(found.as_bytes(), &text[start..end], "the bytes of {start}..{end}");
        (start, end)
    };
    while hits.len() < 2 * text.len() + 2 {
        let settled = stream.settled();
        let hit = if groups {
            stream.next_captures().map(|c| Hit::new(c.pattern(), c.iter().map(|g| g.map(span))))
        } else {
            stream.next_match().map(|found| Hit::new(found.pattern(), [Some(span(found))]))
        };
        let Some(hit) = hit else { break };
        assert!(
            hit.span().0 as u64 >= settled,
            "{hit:?} starts before {settled}, which was settled"
        );
        hits.push(hit);
    }
}

/// `due` holds, for each match, how much text is enough to report it.
fn run(mut stream: Stream, groups: bool, text: &[u8], lengths: &[usize], due: &[usize]) -> Answer {
    let (mut hits, mut fed) = (Vec::new(), 0);
    for length in lengths {
        let chunk = &text[fed..fed + length];
        let outcome = match groups || length % 3 == 0 {
            true => stream.feed(chunk),
            false => stream.search(chunk, |found| {
                let (start, end) = (found.start() as usize, found.end() as usize);
                assert_eq!(found.as_bytes(), &text[start..end], "the bytes of {start}..{end}");
                hits.push(Hit::new(found.pattern(), [Some((start, end))]));
            }),
        };
        outcome.expect("the text is far below the buffer limit");
        fed += length;
        drain(&mut stream, groups, text, &mut hits);
        let late = due.get(hits.len()).is_some_and(|&due| due <= fed);
        assert!(!late, "match {} is certain after {fed} bytes, but not reported", hits.len());
    }
    stream.finish();
    drain(&mut stream, groups, text, &mut hits);
    Answer::Hits(hits)
}

/// What a stream may hold beyond the text that its oldest live thread has read, as `docs/streams.md`
/// states it: a quarter of the most that any has needed, and these bytes. The longest needle of a
/// prefilter is among them.
const SLACK: usize = 96;

/// On a text repeated over and over, `settled()` keeps up with the oldest live thread.
pub fn kept_text(case: &Case) -> Verdict {
    const LEN: usize = 600;
    let spec = Spec { options: Options { text: false, ..case.spec.options }, ..case.spec.clone() };
    let Ok(program) = Program::new(&spec) else { return Ok(Checked::No) };
    if program.features.around || spec.options.retries {
        return Ok(Checked::No);
    }
    let (setup, chunk) = (Setup::numbered(case.salt), 1 + usize::from(case.salt) % 23);
    for unit in case.haystacks.iter().filter(|unit| !unit.is_empty()).take(2) {
        let period = unit.len().min(1 + usize::from(case.salt) % 40);
        let text: Vec<u8> = unit[..period].iter().copied().cycle().take(LEN).collect();
        let stream = match spec.options.set {
            true => bytes_set(&spec, setup).map(|set| (set.stream(), set.explain())),
            false => bytes_regex(&spec, setup).map(|regex| (regex.stream(), regex.explain())),
        };
        let (mut stream, explanation) = stream.map_err(|error| format!("refused: {error}"))?;
        // The slack of a pattern that is split is longer than this text; see `rules.rs`.
        if explanation.to_string().contains("rule by rule: all") {
            return Ok(Checked::No);
        }
        let (mut hits, mut most_needed) = (Vec::new(), 0);
        for fed in (chunk..=LEN).step_by(chunk) {
            stream.feed(&text[fed - chunk..fed]).expect("the text is far below the buffer limit");
            drain(&mut stream, false, &text, &mut hits);
            let held = fed - stream.settled() as usize;
            // Finding out is slow, and is needed only where the stream holds more than the slack.
            if held > SLACK - chunk {
                let oldest =
                    Reference::new(&program, spec.options, &text[..fed]).oldest_live_start();
                most_needed = most_needed.max(fed.saturating_sub(oldest));
            }
            if held > SLACK + most_needed + most_needed / 4 {
                let text = text[..period].escape_ascii();
                return Err(format!(
                    "{held} bytes held for {most_needed} on b\"{text}\", {setup:?}"
                ));
            }
        }
        stream.feed(&text[LEN - LEN % chunk..]).expect("the text is far below the buffer limit");
        stream.finish();
        drain(&mut stream, false, &text, &mut hits);
        let expected = Reference::new(&program, spec.options, &text).answer(Query::FindIter);
        if Answer::Hits(hits.clone()) != expected {
            return Err(difference(&expected, &Answer::Hits(hits)));
        }
    }
    Ok(Checked::Yes)
}

/// Every cutting gives the reference's matches and groups. Without look-around, it also gives each
/// match as soon as the stream holds all the text that the reference read to find it.
pub fn streams(case: &Case) -> Verdict {
    streams_with(case, &[Setup::DEFAULT, Setup::numbered(case.salt)])
}

pub fn streams_with(case: &Case, setups: &[Setup]) -> Verdict {
    compare_cuttings(case, setups, |len| cuttings(len, case.salt))
}

/// The same for just one of the cuttings.
#[allow(dead_code, reason = "the fuzz targets use it")]
pub fn one_stream(case: &Case, setup: Setup) -> Verdict {
    compare_cuttings(case, &[setup], |len| {
        let mut all = cuttings(len, case.salt);
        vec![all.swap_remove((len + usize::from(case.salt)) % all.len())]
    })
}

fn compare_cuttings(
    case: &Case,
    setups: &[Setup],
    cuttings: impl Fn(usize) -> Vec<Vec<usize>>,
) -> Verdict {
    let spec = Spec { options: Options { text: false, ..case.spec.options }, ..case.spec.clone() };
    let Ok(program) = Program::new(&spec) else { return Ok(Checked::No) };
    for &setup in setups {
        if program.features.perl && is_refused_by_name(&spec) {
            return Ok(Checked::No);
        }
        let refused = |error| format!("refused: {error}");
        let open: Box<dyn Fn() -> Stream> = if spec.options.set {
            let set = bytes_set(&spec, setup).map_err(refused)?;
            Box::new(move || set.stream())
        } else {
            let regex = bytes_regex(&spec, setup).map_err(refused)?;
            Box::new(move || regex.stream())
        };
        for text in &case.haystacks {
            let mut reference = Reference::new(&program, spec.options, text);
            // In invalid text, that character can be cut short by the start of one more, which an
            // assertion must then see whole.
            let is_cut_short = program.features.assertion && str::from_utf8(text).is_err();
            let (mut due, grace) = (Vec::new(), if is_cut_short { 2 * GRACE - 1 } else { GRACE });
            let hits = reference.all_matches(|reference, _| {
                due.extend((!program.features.around).then_some(reference.furthest + grace));
            });
            let expected = [reference.answer(Query::FindIter), Answer::Hits(hits)];
            for lengths in cuttings(text.len()) {
                for (groups, expected) in [false, true].into_iter().zip(&expected) {
                    let fault =
                        match guarded("the stream", || run(open(), groups, text, &lengths, &due)) {
                            Ok(got) if got == *expected => continue,
                            Ok(got) => difference(expected, &got),
                            Err(panic) => panic,
                        };
                    let text = text.escape_ascii();
                    return Err(format!(
                        "b\"{text}\" in chunks of {lengths:?}, groups: {groups}, {setup:?}\n  {fault}"
                    ));
                }
            }
        }
    }
    Ok(Checked::Yes)
}
