//! The automata library against brute force, and the `lockstep` program as a user runs it.

use std::collections::BTreeSet;

use lockstep::automata::{CharSet, Error, Limit, Nfa, State};

const CASES: u64 = 150;

fn limit() -> Limit {
    Limit::default()
}

fn pattern(text: &str) -> Nfa {
    Nfa::from_pattern(text, limit()).unwrap()
}

/// All words up to a length, the shortest first.
fn words(letters: &str, max: usize) -> Vec<String> {
    let longer = |words: &Vec<String>| {
        Some(
            words
                .iter()
                .flat_map(|word| letters.chars().map(move |c| format!("{word}{c}")))
                .collect(),
        )
    };
    std::iter::successors(Some(vec![String::new()]), longer).take(max + 1).flatten().collect()
}

fn random(seed: u64, letters: &str) -> Nfa {
    let mut dice = fastrand::Rng::with_seed(seed);
    let mut nfa = Nfa::new(letters.chars().map(CharSet::from), "<\"0\\&").unwrap();
    let mut states = vec![nfa.start()];
    states.extend((0..dice.usize(..5)).map(|index| nfa.add_state(&format!("s{index}")).unwrap()));
    for _ in 0..dice.usize(..12) {
        let symbol = letters.chars().nth(dice.usize(..3)).and_then(|c| nfa.symbol(c));
        nfa.add_transition(*dice.choice(&states).unwrap(), symbol, *dice.choice(&states).unwrap());
    }
    states.iter().for_each(|&state| nfa.set_accepting(state, dice.u8(..3) == 0));
    nfa.set_start(*dice.choice(&states).unwrap());
    nfa
}

/// δ*(s, word), by trying every path.
fn reached(nfa: &Nfa, word: &str) -> Vec<State> {
    let (mut seen, mut stack) = (BTreeSet::new(), vec![(word, nfa.start())]);
    while let Some((rest, state)) = stack.pop() {
        if seen.insert((rest, state)) {
            stack.extend(nfa.transitions(state).iter().filter_map(
                |&(symbol, target)| match symbol {
                    None => Some((rest, target)),
                    Some(symbol) => {
                        Some((rest.strip_prefix(|c| nfa.chars(symbol).contains(c))?, target))
                    }
                },
            ));
        }
    }
    seen.into_iter().filter(|place| place.0.is_empty()).map(|place| place.1).collect()
}

fn has(nfa: &Nfa, word: &str) -> bool {
    reached(nfa, word).into_iter().any(|state| nfa.is_accepting(state))
}

fn minimal_size(nfa: &Nfa) -> usize {
    nfa.determinise(limit()).unwrap().minimise().as_nfa().states().len()
}

#[test]
fn textbook_sizes() {
    for k in 1..=16 {
        let nfa = pattern(&format!("[01]*1[01]{{{}}}", k - 1)).over("01", limit()).unwrap();
        assert_eq!((nfa.states().len(), minimal_size(&nfa)), (k + 1, 1 << k));
    }
    assert_eq!(minimal_size(&pattern("0[01]*1").over("01", limit()).unwrap()), 4);

    let mut nfa = Nfa::new(['a'.into(), 'b'.into()], "0").unwrap();
    let states = [
        nfa.start(),
        nfa.add_state("1").unwrap(),
        nfa.add_state("2").unwrap(),
        nfa.add_state("3").unwrap(),
    ];
    for (from, c, to) in
        [(0, 'a', 1), (1, 'a', 2), (2, 'a', 0), (2, 'b', 0), (2, 'b', 3), (3, 'a', 0)]
    {
        nfa.add_transition(states[from], nfa.symbol(c), states[to]);
    }
    nfa.set_accepting(states[0], true);
    assert_eq!(nfa.distinguishing_word(&pattern("(aab|aaba|aaa)*"), limit()), Ok(None));
}

#[test]
fn the_dfa_state_after_a_word_is_delta_star() {
    for nfa in (0..CASES).map(|seed| random(seed, "ab")) {
        let dfa = nfa.determinise(limit()).unwrap();
        for word in words("ab", 5) {
            let state = word
                .chars()
                .fold(dfa.as_nfa().start(), |state, c| dfa.next(state, nfa.symbol(c).unwrap()));
            assert_eq!(dfa.set(state), reached(&nfa, &word));
            assert_eq!(nfa.delta_star(nfa.start(), &word), reached(&nfa, &word));
            let spelt = nfa
                .accepting_path(&word)
                .map(|path| path.iter().filter_map(|step| step.0).collect::<String>());
            assert_eq!(spelt, has(&nfa, &word).then_some(word));
        }
        // Myhill and Nerode: the minimal DFA has a state for each distinct future.
        let future = |state| {
            let mut from = dfa.as_nfa().clone();
            from.set_start(state);
            words("ab", 6).iter().map(|word| has(&from, word)).collect::<Vec<_>>()
        };
        assert_eq!(
            minimal_size(&nfa),
            dfa.as_nfa().states().map(future).collect::<BTreeSet<_>>().len()
        );
    }
}

fn in_star(nfa: &Nfa, word: &str) -> bool {
    word.is_empty()
        || (1..=word.len()).any(|cut| has(nfa, &word[..cut]) && in_star(nfa, &word[cut..]))
}

#[test]
fn operations_and_witnesses_agree_with_brute_force() {
    let words = words("abc", 4);
    for seed in 0..CASES {
        let (a, b) = (random(seed, "ab"), random(seed + CASES, ["ab", "cb"][seed as usize % 2]));
        let check = |name: &str, nfa: &Nfa, wanted: &dyn Fn(&str) -> bool| {
            words.iter().for_each(|word| {
                assert_eq!(has(nfa, word), wanted(word), "{name} of {seed} on {word:?}")
            });
        };
        check("union", &a.union(&b), &|w| has(&a, w) || has(&b, w));
        check("intersection", &a.intersection(&b, limit()).unwrap(), &|w| has(&a, w) && has(&b, w));
        check("difference", &a.difference(&b, limit()).unwrap(), &|w| has(&a, w) && !has(&b, w));
        check("complement", &a.complement(limit()).unwrap(), &|w| !has(&a, w) && !w.contains('c'));
        check("concatenation", &a.concatenation(&b), &|w| {
            (0..=w.len()).any(|cut| has(&a, &w[..cut]) && has(&b, &w[cut..]))
        });
        check("star", &a.star(), &|w| in_star(&a, w));
        check("reversal", &a.reversal(), &|w| has(&a, &w.chars().rev().collect::<String>()));
        check("ε-removal", &a.without_epsilons(limit()).unwrap(), &|w| has(&a, w));
        check("minimisation", a.determinise(limit()).unwrap().minimise().as_nfa(), &|w| has(&a, w));
        let back = pattern(&a.to_pattern(limit()).unwrap());
        check("pattern", &back, &|w| has(&a, w));
        assert_eq!(a.distinguishing_word(&back, limit()), Ok(None));

        let witness = |found: Option<String>, wanted: fn(bool, bool) -> bool| {
            let fits = |word: &&String| wanted(has(&a, word), has(&b, word));
            assert!(found.iter().all(|word| fits(&word)));
            assert_eq!(
                found.map(|word| word.len()).filter(|&len| len <= 4),
                words.iter().find(fits).map(String::len)
            );
        };
        witness(a.shortest_word(), |a, _| a);
        witness(a.word_not_in(&b, limit()).unwrap(), |a, b| a && !b);
        witness(a.common_word(&b, limit()).unwrap(), |a, b| a && b);
        witness(a.distinguishing_word(&b, limit()).unwrap(), |a, b| a != b);
    }
}

#[test]
fn a_pattern_means_what_it_matches_whole() {
    for text in [
        r"\b\w+\b ?",
        r"(?m)a$\n^é*",
        r"(a|\B.)*",
        r"(a*)*|[^a]{2}",
        r"(?<!a)(?=a).+",
        r"(?i)É|\W\s",
        "",
        r"[^\s\S]",
        r"(|a)+\z",
    ] {
        let (nfa, regex) = (pattern(text), lockstep::Regex::new(text).unwrap());
        let back = pattern(&nfa.to_pattern(limit()).unwrap());
        for word in words("aé \n☃", 3) {
            assert_eq!(
                [nfa.accepts(&word), back.accepts(&word)],
                [regex.is_full_match(&word); 2],
                "{text} on {word:?}"
            );
        }
        nfa.alphabet().for_each(|(_, set)| assert_eq!(set.to_string().parse().as_ref(), Ok(set)));
    }
    for (pattern, cause) in [("a(?=bc)", "look-around"), (r"\Ga", r"\G"), ("(?>a|ab)c", "atomic")] {
        let error = Nfa::from_pattern(pattern, limit()).unwrap_err();
        assert!(error == Error::LookAround && error.to_string().contains(cause), "{error}");
    }
}

/// U+D7FF and U+E000 are neighbours. Every set of the characters around them is tried.
#[test]
fn sets_around_the_surrogates_have_one_form_and_the_right_complement() {
    let near = ['\u{D7FE}', '\u{D7FF}', '\u{E000}', '\u{E001}'];
    let anything = pattern(r"[\s\S]");
    for bits in 1..1 << near.len() {
        let members: Vec<_> =
            (0..near.len()).filter(|at| bits >> at & 1 == 1).map(|at| near[at]).collect();
        let set = CharSet::union(&members.iter().map(|&c| c.into()).collect::<Vec<_>>());
        assert_eq!(set.char_ranges().flatten().collect::<Vec<_>>(), members);
        assert_eq!(set.char_ranges().count(), u32::count_ones(bits & !(bits << 1)) as usize);
        let others = anything.difference(&pattern(&set.to_string()), limit()).unwrap();
        let back = pattern(&others.to_pattern(limit()).unwrap());
        for c in near.into_iter().chain(['\0', char::MAX]) {
            let word = c.to_string();
            assert_eq!([others.accepts(&word), back.accepts(&word)], [!members.contains(&c); 2]);
        }
        others
            .alphabet()
            .for_each(|(_, set)| assert_eq!(set.to_string().parse().as_ref(), Ok(set)));
    }
    assert_eq!(r"[\x{D7FF}\x{E000}]".parse::<CharSet>(), r"[\x{D7FF}-\x{E000}]".parse());
}

#[test]
fn an_early_witness_is_cheap() {
    let (huge, small) = (pattern("[01]*1[01]{40}"), Limit::states(100));
    assert_eq!(huge.distinguishing_word(&pattern("0"), small), Ok(Some("0".into())));
    assert_eq!(huge.shortest_word().map(|word| word.len()), Some(41));
    assert_eq!(huge.determinise(small).unwrap_err(), Error::TooBig(100));
}

#[test]
fn a_closure_follows_empty_moves_alone() {
    let mut nfa = Nfa::new([CharSet::from('a')], "p").unwrap();
    let ([q, r], p) = (["q", "r"].map(|name| nfa.add_state(name).unwrap()), nfa.start());
    nfa.add_transition(p, None, q);
    nfa.add_transition(q, None, p);
    nfa.add_transition(q, nfa.symbol('a'), r);
    assert_eq!(BTreeSet::from_iter(nfa.epsilon_closure(&[q])), [p, q].into());
    assert_eq!(nfa.epsilon_closure(&[r]), [r]);
}

/// Taking out the states from one end would nest an option for each letter.
#[test]
fn the_pattern_for_all_prefixes_of_a_long_word_can_be_read_back() {
    let mut nfa = Nfa::new(['a', 'b'].map(CharSet::from), "start").unwrap();
    let mut last = nfa.start();
    for (number, letter) in "ab".chars().cycle().take(500).enumerate() {
        let next = nfa.add_state(&number.to_string()).unwrap();
        nfa.add_transition(last, nfa.symbol(letter), next);
        nfa.set_accepting(next, true);
        last = next;
    }
    let written = nfa.to_pattern(limit()).unwrap();
    assert_eq!(pattern(&written).distinguishing_word(&nfa, limit()), Ok(None));
}

#[test]
fn errors_name_their_cause() {
    for (error, cause) in [
        (Nfa::new([], "7").unwrap().add_state("7").unwrap_err(), "two states are named \"7\""),
        ("ab".parse::<CharSet>().unwrap_err(), "neither one character nor a class"),
        (Nfa::from_pattern("(", limit()).unwrap_err(), "unclosed group"),
    ] {
        assert!(error.to_string().contains(cause), "{error}");
    }
}

#[cfg(feature = "cli")]
mod program {
    use super::*;

    /// Runs it in a folder that holds `file` under the name `f`.
    fn lockstep(args: &[&str], file: &str) -> (i32, String) {
        let folder = tempfile::tempdir().unwrap();
        std::fs::write(folder.path().join("f"), file).unwrap();
        let output = std::process::Command::new(env!("CARGO_BIN_EXE_lockstep"))
            .args(args)
            .current_dir(&folder)
            .output()
            .unwrap();
        (
            output.status.code().unwrap(),
            String::from_utf8([output.stdout, output.stderr].concat()).unwrap(),
        )
    }

    /// Format version 1, which every later release must read.
    const FILE: &str = r#"{"states": ["p", "<q\\\""], "alphabet": ["0", "1"], "start": "p", "accept": ["<q\\\""],
        "transitions": [["p", "0", "p"], ["p", "1", "<q\\\""], ["<q\\\"", null, "p"]]}"#;

    #[test]
    fn questions_give_a_status_and_a_witness() {
        let saved = format!("\u{FEFF}{}", FILE.replace('\n', "\r\n"));
        assert_eq!(lockstep(&["equiv", "-f", "f", "[01]*1"], &saved), (0, String::new()));
        assert_eq!(lockstep(&["subset", "1", "-f", "f"], FILE), (0, String::new()));
        assert_eq!(lockstep(&["subset", "-f", "f", "1+"], FILE), (1, "01\n".into()));
        assert_eq!(lockstep(&["overlap", "a+b", ".{3}"], ""), (0, "aab\n".into()));
        assert_eq!(lockstep(&["overlap", "a", "b"], ""), (1, String::new()));
        assert_eq!(
            lockstep(&["trace", "ab", "ab"], ""),
            (0, "start {q0}\na     {q1}\nb     {q2}\naccepted: q0 -a-> q1 -b-> q2\n".into())
        );
        let (status, tree) = lockstep(&["trace", "--tree", "-f", "f", "10"], FILE);
        assert!(status == 1 && tree.contains("dies"), "{tree}");
        assert!(lockstep(&["explain", r"\w+s", "f"], FILE).1.contains("DFA states built: "));
    }

    #[test]
    fn files_round_trip() {
        for seed in 0..25 {
            let text =
                random(seed, "<é").union(&pattern(r"[\w--é]\s?")).to_pattern(limit()).unwrap();
            for (kind, format) in [("nfa", "json"), ("nfa", "jff"), ("dfa", "json"), ("dfa", "jff")]
            {
                let alphabet: &[_] =
                    if format == "jff" { &["--alphabet", "<éa_ \n😀"] } else { &[] };
                let file = lockstep(&[&[kind, "--format", format, &text], alphabet].concat(), "").1;
                assert_eq!(
                    lockstep(&[&["equiv", "-f", "f", &text], alphabet].concat(), &file),
                    (0, String::new()),
                    "{file}"
                );
            }
        }
        let json = lockstep(&["nfa", "-f", "f", "--format", "json"], FILE).1;
        let jff = lockstep(&["nfa", "-f", "f", "--format", "jff"], FILE).1;
        assert!(json.contains("\"version\": 1"));
        assert_eq!(lockstep(&["nfa", "-f", "f", "--format", "json"], &jff).1, json);
    }

    #[test]
    fn files_of_the_first_release_keep_their_language() {
        let equiv = ["equiv", "-f", "f", include_str!("fixtures/first.txt").trim_end()];
        assert_eq!(lockstep(&equiv, include_str!("fixtures/first.json")), (0, String::new()));
        let (status, output) = lockstep(&equiv, include_str!("fixtures/first.jff"));
        assert!(status == 0 && output.lines().all(|line| line.contains("but JFLAP")), "{output}");
    }

    /// Stored files have a transition for each range, beside classes that have no such ranges.
    #[test]
    fn files_of_ranges_and_classes_keep_their_language() {
        let labels =
            ["[0-9]", "[[-[]", r"\", "[]-^]", "&#9;", r"\x{1F600}", r"[^\x{0}-\x{10FFFD}]"];
        let pattern = r"[0-9\[-\^\t😀\x{10FFFE}\x{10FFFF}]";
        assert_eq!(lockstep(&["equiv", "-f", "f", pattern], &jff(STATES, &labels)).0, 0);
    }

    const STATES: &str = r#"<state id="0"><initial/></state><state id="1"><final/></state>"#;

    fn jff(states: &str, labels: &[&str]) -> String {
        let transition =
            |it| format!("<transition><from>0</from><to>1</to><read>{it}</read></transition>");
        let transitions: String = labels.iter().map(transition).collect();
        format!("<structure><type>fa</type>{states}{transitions}</structure>")
    }

    #[test]
    fn jflap_gets_only_characters_and_ranges() {
        let pattern = r"[0-9a-cx] \[[\\-a][\^-b]\t[😀-😂][\x{D000}-\x{F000}]";
        let (_, file) = lockstep(&["nfa", "--format", "jff", pattern], "");
        for label in file.split("<read>").skip(1).map(|rest| rest.split('<').next().unwrap()) {
            let label: Vec<_> = label.replace("&#9;", "\t").chars().collect();
            assert!(
                matches!(label[..], ['[', _, '-', _, ']'] | [_]) && label != ['['],
                "{label:?}"
            );
            if let ['[', first, '-', last, ']'] = label[..] {
                assert!(
                    last <= '\u{D7FF}' || first >= '\u{E000}' && last <= '\u{FFFD}',
                    "{label:?}"
                );
            }
        }
        assert_eq!(lockstep(&["equiv", "-f", "f", pattern], &file), (0, String::new()));
    }

    #[test]
    fn a_class_that_jflap_would_misread_is_refused() {
        for (kind, pattern) in [
            ("nfa", "[^a]"),
            ("nfa", r"\w"),
            ("nfa", r"a|\x01"),
            ("nfa", r"a|[😀-🙏]"),
            ("dfa", "a"),
        ] {
            let (status, output) = lockstep(&[kind, "--format", "jff", pattern], "");
            assert!(status == 2 && output.starts_with("lockstep: "), "{output}");
            assert!(output.lines().count() == 1 && output.contains("--alphabet"), "{output}");
            let file = lockstep(&[kind, "--format", "jff", "--alphabet", "ab", pattern], "").1;
            let equiv = ["equiv", "--alphabet", "ab", "-f", "f", pattern];
            assert_eq!(lockstep(&equiv, &file), (0, String::new()));
        }
    }

    #[test]
    fn a_label_that_jflap_takes_differently_gets_a_true_message() {
        let equiv =
            |label, pattern| lockstep(&["equiv", "-f", "f", pattern], &jff(STATES, &[label]));
        for (label, jflap) in [
            ("[a-z]x", "takes it for the range from 'a' to 'z'"),
            ("x[a-z]", "takes it for the range from 'a' to 'z'"),
            ("[a-z],[0-9]", "takes it for the range from 'a' to 'z'"),
            ("[z-a]", "takes it for the empty range from 'z' to 'a'"),
            ("a[", "cannot run it"),
        ] {
            let (status, output) = equiv(label, "a");
            assert!(status == 2 && output.contains(label) && output.contains(jflap), "{output}");
        }
        for (label, pattern, jflap) in [
            ("[0-9cy]", "[0-9cy]", "takes it for the range from '0' to '9'"),
            (r"[\-a]", "a|-", r"takes it for the range from '\\' to 'a'"),
            ("[😀-😂]", "[😀-😂]", "takes it for the empty range from U+D83D to '-'"),
            (r"\d", r"\d", "takes it for a word"),
            ("[", r"\[", "cannot run it"),
        ] {
            let ours = format!("the label {label} is read as one character of that class");
            let message = format!("lockstep: warning: f: {ours}, but JFLAP {jflap}\n");
            assert_eq!(equiv(label, pattern), (0, message));
        }
        for (label, pattern) in [
            ("[abc]", "[a-c]"),
            (r"\", r"\\"),
            ("a]", "a]"),
            (",", ","),
            ("<!-- -->a<!-- -->b", "ab"),
        ] {
            assert_eq!(equiv(label, pattern), (0, String::new()));
        }
    }

    #[test]
    fn files_from_jflap_are_read_as_it_reads_them() {
        for name in ["q", ""] {
            let state = |id, mark| format!(r#"<state id="{id}" name="{name}"><{mark}/></state>"#);
            let states = state(0, "initial") + &state(1, "final");
            let equiv = |labels: &[&str], pattern| {
                lockstep(&["equiv", "-f", "f", pattern], &jff(&states, labels))
            };
            assert_eq!(equiv(&["ab", "[^-a]"], r"ab|[\^-a]"), (0, String::new()));
            let (status, message) = equiv(&["0,1"], "0,1");
            assert!(status == 0 && message.contains("\"0,1\" is read as a word"), "{message}");
        }
        let file = "<structure><type>re</type><expression>(a+b.)*c+!</expression></structure>";
        assert_eq!(lockstep(&["equiv", "-f", "f", r"(a|b\.)*c|"], file), (0, String::new()));
    }

    #[test]
    fn pictures_leave_out_the_dead_state_and_long_names() {
        for format in ["dot", "svg"] {
            let draw = |more: &[&str]| {
                lockstep(&[&["dfa", "--format", format, "[ab]*a[ab]{3}"], more].concat(), "").1
            };
            assert!(!draw(&[]).contains("{}") && draw(&["--dead"]).contains("{}"));
            assert!(draw(&[]).contains("S0") && draw(&[]).contains("{q0,q1,q2,q3,q4}"));
        }
    }

    #[test]
    fn names_stay_text() {
        assert!(
            lockstep(&["nfa", "-f", "f", "--format", "svg"], FILE)
                .1
                .contains(">&#60;q\\&#34;</text>")
        );
        assert!(
            lockstep(&["nfa", "-f", "f", "--format", "dot"], FILE)
                .1
                .contains(r#"doublecircle, label="<q\\\""]"#)
        );
    }

    #[test]
    fn mistakes_are_named() {
        for (right, wrong, message) in [
            (r#"["p", "0", "p"]"#, r#"["p", "0", "x"]"#, "unknown state \"x\""),
            (r#"["p", "0", "p"]"#, r#"["p", "2", "p"]"#, "\"2\" is not in the alphabet"),
            (r#"["0", "1"]"#, r#"["0", "1", "[0-9]"]"#, "overlaps"),
            ("{", "{\"version\": 2, ", "version 2"),
            ("\"accept\"", "\"final\"", "\"accept\" to be a list"),
        ] {
            let (status, output) = lockstep(&["nfa", "-f", "f"], &FILE.replace(right, wrong));
            assert!(status == 2 && output.contains(message), "{output}");
        }
        let (status, output) = lockstep(&["dfa", "[01]*1[01]{40}", "--max-states", "900"], "");
        assert!(
            status == 2 && output.contains("900") && output.contains("--max-states"),
            "{output}"
        );
    }
}
