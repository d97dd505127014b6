//! Every way to search, and patterns of any size with texts that are hard for them. The `growth`
//! benchmark times the same.

use lockstep::bytes::{Regex, RegexSet};
use lockstep::{Anchor, fallible};

/// The same patterns as one regex and as a set, each linear and fallible.
pub struct Subject {
    pub regex: Regex,
    pub set: RegexSet,
    pub fallible: fallible::bytes::Regex,
    pub fallible_set: fallible::bytes::RegexSet,
}

impl Subject {
    pub fn new(patterns: &[String]) -> Self {
        let (regex, set) =
            (Regex::new(&patterns.join("|")).unwrap(), RegexSet::new(patterns).unwrap());
        let fallible = fallible::bytes::Regex::new(regex.as_str()).unwrap();
        let fallible_set = fallible::bytes::RegexSet::new(patterns).unwrap();
        // This builds the automata, which a short text would otherwise do without.
        let _ = (regex.explain(), set.explain(), fallible.explain(), fallible_set.explain());
        Self { regex, set, fallible, fallible_set }
    }

    /// |Q|.
    pub fn states(&self) -> usize {
        let explanation = self.regex.explain().to_string();
        let count = explanation.split("NFA: ").nth(1).and_then(|rest| rest.split(' ').next());
        count.unwrap().parse().unwrap()
    }

    pub fn steps(&self) -> u64 {
        let all =
            [self.regex.work(), self.set.work(), self.fallible.work(), self.fallible_set.work()];
        all.iter().map(|work| work.steps).sum()
    }

    /// What `docs/guarantees.md` allows the first search of a text, with a copy of that for a result.
    pub fn allowed_bytes(&self, text_len: usize) -> usize {
        let (caches, fixed, slots) = (2 << 20, 1 << 20, 16 * self.regex.captures_len());
        caches + fixed + (512 + slots) * self.states() + 8 * text_len
    }
}

pub type Operation = (&'static str, fn(&Subject, &[u8]) -> usize);

pub const OPERATIONS: [Operation; 39] = [
    ("is_match", |it, text| it.regex.is_match(text).into()),
    ("shortest_match", |it, text| it.regex.shortest_match(text).iter().count()),
    ("find", |it, text| it.regex.find(text).iter().count()),
    ("find_at", |it, text| it.regex.find_at(text, 1).iter().count()),
    ("find_anchored_at", |it, text| it.regex.find_anchored_at(text, 1).iter().count()),
    ("captures", |it, text| it.regex.captures(text).iter().count()),
    ("captures_anchored_at", |it, text| it.regex.captures_anchored_at(text, 1).iter().count()),
    ("is_full_match", |it, text| it.regex.is_full_match(text).into()),
    ("full_captures", |it, text| it.regex.full_captures(text).iter().count()),
    ("partial_match", |it, text| it.regex.partial_match(text) as usize),
    ("find_iter", |it, text| it.regex.find_iter(text).count()),
    ("captures_iter", |it, text| it.regex.captures_iter(text).map(|it| it.len()).sum()),
    ("find_iter_at", |it, text| it.regex.find_iter_at(text, 1).count()),
    ("captures_read_in_prefix", |it, text| {
        let groups = &mut it.regex.capture_locations();
        it.regex.captures_read_in_prefix(groups, text, 0, Anchor::None).iter().count()
    }),
    ("split", |it, text| it.regex.split(text).count()),
    ("replace_all", |it, text| it.regex.replace_all(text, b"$1").len()),
    ("find_reader", |it, text| it.regex.find_reader(text).map(Result::unwrap).count()),
    ("captures_reader", |it, text| it.regex.captures_reader(text).map(Result::unwrap).count()),
    ("replace_all_reader", |it, text| {
        it.regex.replace_all_reader(text, std::io::sink(), b"$1").unwrap() as usize
    }),
    ("Stream::search, by bytes", |it, text| {
        let (mut stream, mut count) = (it.regex.stream(), 0);
        text.chunks(1).for_each(|byte| stream.search(byte, |_| count += 1).unwrap());
        count
    }),
    ("RegexSet::is_match", |it, text| it.set.is_match(text).into()),
    ("RegexSet::matches", |it, text| it.set.matches(text).iter().count()),
    ("RegexSet::find_anchored_at", |it, text| it.set.find_anchored_at(text, 1).iter().count()),
    ("RegexSet::captures_at", |it, text| it.set.captures_at(text, 1).iter().count()),
    ("RegexSet::captures_anchored_at", |it, text| {
        it.set.captures_anchored_at(text, 1).iter().count()
    }),
    ("RegexSet::find_iter", |it, text| it.set.find_iter(text).count()),
    ("RegexSet::captures_iter", |it, text| it.set.captures_iter(text).map(|it| it.1.len()).sum()),
    ("RegexSet::captures_first", |it, text| it.set.captures_first(text).iter().count()),
    ("RegexSet::find_each", |it, text| it.set.find_each(text).count()),
    ("RegexSet::captures_each", |it, text| it.set.captures_each(text).map(|it| it.1.len()).sum()),
    ("RegexSet::stream", |it, text| it.set.stream().find_reader(text).map(Result::unwrap).count()),
    ("fallible is_match", |it, text| it.fallible.is_match(text).unwrap().into()),
    ("fallible captures", |it, text| it.fallible.captures(text).unwrap().iter().count()),
    ("fallible find_iter", |it, text| it.fallible.find_iter(text).map(Result::unwrap).count()),
    ("fallible captures_iter", |it, text| {
        it.fallible.captures_iter(text).map(|it| it.unwrap().len()).sum()
    }),
    ("fallible replace_all", |it, text| it.fallible.replace_all(text, b"$1").unwrap().len()),
    ("fallible RegexSet::matches", |it, text| {
        it.fallible_set.matches(text).unwrap().iter().count()
    }),
    ("fallible RegexSet::captures_iter", |it, text| {
        it.fallible_set.captures_iter(text).map(Result::unwrap).count()
    }),
    ("fallible RegexSet::find_each", |it, text| {
        it.fallible_set.find_each(text).map(Result::unwrap).count()
    }),
];

/// Patterns whose size follows a number, and the pieces that their text is drawn from.
pub struct Family {
    pub name: &'static str,
    pub patterns: fn(usize) -> Vec<String>,
    pieces: &'static [&'static str],
}

impl Family {
    pub fn text(&self, len: usize) -> Vec<u8> {
        let mut random = fastrand::Rng::with_seed(1);
        std::iter::repeat_with(|| random.choice(self.pieces).unwrap().bytes())
            .flatten()
            .take(len)
            .collect()
    }
}

pub const FAMILIES: [Family; 13] = [
    Family {
        name: "a huge DFA",
        patterns: |n| vec![format!("([ab]*)a[ab]{{{n}}}")],
        pieces: &["a", "b"],
    },
    Family {
        name: "optional copies",
        patterns: |n| vec![format!("(a?){{{n}}}a{{{n}}}[bc]")],
        pieces: &["a"],
    },
    Family {
        name: "many groups",
        patterns: |n| vec![r"(\w+?)".repeat(n) + r"\b"],
        pieces: &["я", "a"],
    },
    Family {
        name: "reading past a match",
        patterns: |n| vec![format!("(a)(?:.*z{{{n}}})?")],
        pieces: &["a"],
    },
    Family {
        name: "look-aheads",
        patterns: |n| vec![format!("(?:(?=[ab]*c|a)(a)|b){{{n}}}")],
        pieces: &["a", "b"],
    },
    Family {
        name: "groups in many look-aheads",
        patterns: |n| vec!["(?=(a))".repeat(n)],
        pieces: &["a", "b"],
    },
    Family {
        name: "groups in a repeated look-ahead",
        patterns: |n| vec![format!("(?:(?=(a)?.*b{{1,{n}}}).)*")],
        pieces: &["a", "b"],
    },
    Family {
        name: "groups in nested look-arounds",
        patterns: |n| vec![format!("(?=(a).*(?<=(a.*))b{{1,{n}}})a")],
        pieces: &["a", "b"],
    },
    Family {
        name: "nested look-aheads",
        patterns: |n| vec![format!(r"(?!.*key:(?=[^;]*;{{{n}}}))\w+")],
        pieces: &["key:", "value", " ", "\n"],
    },
    Family {
        name: "a look-behind",
        patterns: |n| vec![format!("(?<=a[ab]{{{n}}}.*)(b)")],
        pieces: &["a", "b"],
    },
    Family {
        name: "atomic groups",
        patterns: |n| vec![format!("((?>a*b|a)){{{n}}}")],
        pieces: &["a"],
    },
    Family {
        name: "a back-reference",
        patterns: |n| vec![format!(r"([abc]).{{{n}}}\1c")],
        pieces: &["a", "b", "c"],
    },
    Family {
        name: "rules",
        patterns: |n| (0..n).map(|rule| format!(r"\w{{0,9}}key{rule}=(\w+).*;")).collect(),
        pieces: &["key1=", "key2=", "key13=", "value", " "],
    },
];
