//! One interface to lockstep and to the engines that it is compared with.

use regex_automata::{Anchored, Input, meta, util::syntax};

use super::case::{Answer, Hit, Query, Setup, Spec};

/// Answers a query about a haystack, or gives `None` if the engine has no such entry point.
pub type Matcher = Box<dyn Fn(Query, &[u8]) -> Option<Answer>>;

/// A builder with the options that lockstep and `regex` have in common.
macro_rules! builder {
    ($builder:ty, $patterns:expr, $options:expr) => {
        <$builder>::new($patterns)
            .unicode($options.unicode)
            .case_insensitive($options.case_insensitive)
            .crlf($options.crlf)
            .line_terminator($options.line_terminator)
    };
}

macro_rules! build_lockstep {
    ($builder:ty, $patterns:expr, $options:expr, $setup:expr) => {
        match builder!($builder, $patterns, $options)
            .leftmost_longest($options.longest)
            .per_line($options.per_line)
            .empty_matches($options.retries.then_some(lockstep::EmptyMatches::Perl))
            .tuning($setup.tuning)
        {
            builder => match $setup.cache {
                Some(bytes) => builder.dfa_size_limit(bytes).build(),
                None => builder.build(),
            },
        }
    };
}

macro_rules! span {
    ($pattern:expr, $found:expr) => {
        Hit::new($pattern, [Some(($found.start(), $found.end()))])
    };
}

macro_rules! groups {
    ($pattern:expr, $captures:expr) => {
        Hit::new($pattern, $captures.iter().map(|group| group.map(|m| (m.start(), m.end()))))
    };
}

/// An iterator that never ends then fails rather than hangs. Half of them are read by `fold`, which
/// has a loop of its own.
fn bounded(hits: impl Iterator<Item = Hit>, haystack: &[u8]) -> Answer {
    let most = 2 * haystack.len() + 2;
    if haystack.len().is_multiple_of(2) {
        return Answer::hits(hits.take(most));
    }
    Answer::Hits(hits.fold(Vec::new(), |mut hits, hit| {
        assert!(hits.len() < most, "more matches than positions");
        hits.push(hit);
        hits
    }))
}

/// The entry points that lockstep and `regex` have in common, followed by further arms.
macro_rules! single {
    ($regex:expr, $view:expr, |$re:ident, $h:ident| $($arms:tt)*) => {{
        let $re = $regex;
        let locations = std::cell::RefCell::new($re.capture_locations());
        Box::new(move |query, bytes| {
            let $h = $view(bytes);
            Some(match query {
                Query::IsMatch(0) => Answer::Bool($re.is_match($h)),
                Query::IsMatch(at) => Answer::Bool($re.is_match_at($h, at)),
                Query::Find(0) => Answer::hits($re.find($h).map(|m| span!(0, m))),
                Query::Find(at) => Answer::hits($re.find_at($h, at).map(|m| span!(0, m))),
                Query::Captures(0) => Answer::hits($re.captures($h).map(|c| groups!(0, c))),
                Query::Captures(at) => Answer::hits($re.captures_at($h, at).map(|c| groups!(0, c))),
                Query::CapturesRead(at) => {
                    let slots = &mut *locations.borrow_mut();
                    let found = $re.captures_read_at(slots, $h, at);
                    Answer::hits(found.map(|_| Hit::new(0, (0..slots.len()).map(|g| slots.get(g)))))
                }
                Query::FindIter => bounded($re.find_iter($h).map(|m| span!(0, m)), bytes),
                Query::CapturesIter => bounded($re.captures_iter($h).map(|c| groups!(0, c)), bytes),
                $($arms)*
                _ => return None,
            })
        })
    }};
}

macro_rules! lockstep_single {
    ($regex:expr, $view:expr) => {
        single!($regex, $view, |re, h|
            Query::ShortestMatch(0) => Answer::End(re.shortest_match(h)),
            Query::ShortestMatch(at) => Answer::End(re.shortest_match_at(h, at)),
            Query::FindAnchored(at) => Answer::hits(re.find_anchored_at(h, at).map(|m| span!(0, m))),
            Query::CapturesAnchored(at) => {
                Answer::hits(re.captures_anchored_at(h, at).map(|c| groups!(0, c)))
            },
            Query::IsFullMatch => Answer::Bool(re.is_full_match(h)),
            Query::FullCaptures => Answer::hits(re.full_captures(h).map(|c| groups!(0, c))),
        )
    };
}

macro_rules! lockstep_set {
    ($set:expr, $view:expr) => {{
        let set = $set;
        Box::new(move |query, bytes| {
            let h = $view(bytes);
            Some(match query {
                Query::IsMatch(at) => Answer::Bool(set.is_match_at(h, at)),
                Query::SetMatches(at) => Answer::Patterns(set.matches_at(h, at).iter().collect()),
                Query::FindAnchored(at) => {
                    Answer::hits(set.find_anchored_at(h, at).map(|(p, m)| span!(p, m)))
                }
                Query::FirstCaptures => {
                    Answer::hits(set.captures_first(h).map(|(p, c)| groups!(p, c)))
                }
                Query::FindEach => Answer::hits(set.find_each(h).map(|(p, m)| span!(p, m))),
                Query::CapturesEach => {
                    Answer::hits(set.captures_each(h).map(|(p, c)| groups!(p, c)))
                }
                Query::FindIter => bounded(set.find_iter(h).map(|(p, m)| span!(p, m)), bytes),
                Query::CapturesIter => {
                    bounded(set.captures_iter(h).map(|(p, c)| groups!(p, c)), bytes)
                }
                _ => return None,
            })
        })
    }};
}

fn text(bytes: &[u8]) -> &str {
    std::str::from_utf8(bytes).expect("the str API gets valid text")
}

pub fn bytes_regex(spec: &Spec, setup: Setup) -> Result<lockstep::bytes::Regex, lockstep::Error> {
    build_lockstep!(lockstep::bytes::RegexBuilder, &spec.patterns[0], spec.options, setup)
}

pub fn bytes_set(spec: &Spec, setup: Setup) -> Result<lockstep::bytes::RegexSet, lockstep::Error> {
    build_lockstep!(lockstep::bytes::RegexSetBuilder, &spec.patterns, spec.options, setup)
}

pub fn text_regex(spec: &Spec, setup: Setup) -> Result<lockstep::Regex, lockstep::Error> {
    build_lockstep!(lockstep::RegexBuilder, &spec.patterns[0], spec.options, setup)
}

pub fn lockstep(spec: &Spec, setup: Setup) -> Result<Matcher, lockstep::Error> {
    let Spec { patterns, options } = spec;
    Ok(match (options.set, options.text) {
        (false, true) => lockstep_single!(text_regex(spec, setup)?, text),
        (false, false) => lockstep_single!(bytes_regex(spec, setup)?, std::convert::identity),
        (true, true) => {
            lockstep_set!(
                build_lockstep!(lockstep::RegexSetBuilder, patterns, options, setup)?,
                text
            )
        }
        (true, false) => lockstep_set!(bytes_set(spec, setup)?, std::convert::identity),
    })
}

/// `regex`, or for a set the multi-pattern engine under it. `None` if it refuses the patterns.
pub fn regex(spec: &Spec) -> Option<Matcher> {
    let Spec { patterns, options } = spec;
    Some(match (options.set, options.text) {
        (true, _) => regex_automata(spec, meta::Config::new())?,
        (false, true) => {
            let regex = builder!(regex::RegexBuilder, &patterns[0], options).build().ok()?;
            single!(regex, text, |re, h|)
        }
        (false, false) => {
            let regex = builder!(regex::bytes::RegexBuilder, &patterns[0], options).build().ok()?;
            single!(regex, std::convert::identity, |re, h|)
        }
    })
}

/// The simulator under `regex`, with all the shortcuts around it turned off.
pub fn regex_simulator(spec: &Spec) -> Option<Matcher> {
    let config = meta::Config::new().hybrid(false).dfa(false).onepass(false).backtrack(false);
    regex_automata(spec, config.auto_prefilter(false))
}

fn regex_automata(Spec { patterns, options }: &Spec, config: meta::Config) -> Option<Matcher> {
    let syntax = syntax::Config::new()
        .utf8(options.text)
        .unicode(options.unicode)
        .case_insensitive(options.case_insensitive)
        .crlf(options.crlf)
        .line_terminator(options.line_terminator);
    let config = config.utf8_empty(options.text).line_terminator(options.line_terminator);
    let re = meta::Builder::new().syntax(syntax).configure(config).build_many(patterns).ok()?;
    let span = |m: regex_automata::Match| span!(m.pattern().as_usize(), m);
    let groups = |c: regex_automata::util::captures::Captures| {
        let groups = c.iter().map(|group| group.map(|span| (span.start, span.end)));
        Some(Hit::new(c.pattern()?.as_usize(), groups))
    };
    Some(Box::new(move |query, h| {
        let from = |at| Input::new(h).range(at..);
        Some(match query {
            Query::IsMatch(at) => Answer::Bool(re.find(from(at)).is_some()),
            Query::Find(at) => Answer::hits(re.find(from(at)).map(span)),
            Query::Captures(at) | Query::CapturesRead(at) => {
                let mut captures = re.create_captures();
                re.captures(from(at), &mut captures);
                Answer::hits(groups(captures))
            }
            Query::FindAnchored(at) => {
                Answer::hits(re.find(from(at).anchored(Anchored::Yes)).map(span))
            }
            Query::FindIter => Answer::hits(re.find_iter(h).map(span)),
            Query::CapturesIter => Answer::hits(re.captures_iter(h).filter_map(groups)),
            _ => return None,
        })
    }))
}

/// `fancy-regex`, for one pattern on `str`. It gives no answer past its backtracking limit.
pub fn fancy_regex(spec: &Spec) -> Option<Matcher> {
    let re = fancy_regex::RegexBuilder::new(&spec.patterns[0])
        .case_insensitive(spec.options.case_insensitive)
        .backtrack_limit(20_000)
        // Its rewrites change the answer of `((a(?!b))+?)*`.
        .optimize(false)
        .build()
        .ok()?;
    Some(Box::new(move |query, bytes| match query {
        Query::Captures(at) if text(bytes).is_char_boundary(at) => {
            let found = re.captures_from_pos(text(bytes), at).ok()?;
            Some(Answer::hits(found.map(|c| groups!(0, c))))
        }
        _ => None,
    }))
}

/// A regex whose automata are built, as they are once it has done some work.
pub fn awake(pattern: &str) -> lockstep::bytes::Regex {
    let regex = lockstep::bytes::Regex::new(pattern).unwrap();
    let _ = regex.explain();
    regex
}
