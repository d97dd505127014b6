//! Generates cases. Each family of patterns aims at one fast path or one kind of fault.

use super::case::{Case, Options, Spec};
use super::dice::Dice;
use super::haystacks;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Family {
    /// Any tree of operators.
    General,
    /// Nested loops and groups that can be empty.
    EmptyLoops,
    /// Assertions beside line terminators, word edges and invalid text.
    Assertions,
    LookAround,
    /// One literal, often in any case.
    Literal,
    /// An alternation or a set of up to 1,000 literals.
    ManyLiterals,
    /// A literal at the start, in the middle or at the end of a pattern.
    InnerLiteral,
    /// Counted runs of a class, and states that loop on themselves.
    Runs,
    /// Rows of class runs with choices and assertions, on text that is dense with matches: bit streams.
    Tokens,
    /// A few unrelated patterns.
    Set,
    /// A set or an alternation that is large enough to be split into its rules.
    Rules,
    /// Atomic groups, possessive repeats, `\K`, `\G` and back-references.
    Perl,
}

impl Family {
    /// All but the last two, which have properties of their own.
    pub const ALL: [Family; 10] = [
        Family::General,
        Family::EmptyLoops,
        Family::Assertions,
        Family::LookAround,
        Family::Literal,
        Family::ManyLiterals,
        Family::InnerLiteral,
        Family::Runs,
        Family::Tokens,
        Family::Set,
    ];
}

/// Small alphabets make literals overlap. `k`, `s`, `в`, `д`, `о`, `с`, `т`, `ß` and `Ⱥ` have other
/// cases of another length in bytes.
const ALPHABETS: [&str; 12] = [
    "ab",
    "abc",
    "ab ",
    "ab\n\r",
    "aB1_ -",
    "aksKS",
    "etaoinqzxQZ@.=0",
    "вдостяЖ",
    "aя ",
    "aé☃😀",
    "kſßȺ\u{212A}σ",
    "中文字a\n",
];

const CLASSES: [&str; 26] = [
    "[ab]",
    ".",
    "[^a]",
    r"\w",
    "[a-z]",
    r"\s",
    r"\d",
    r"\W",
    r"\S",
    "(?s:.)",
    "[A-Za-z]",
    "[0-9]",
    r"[^\n]",
    "[^ b]",
    "[b-k]",
    r"(?-u:\w)",
    "[а-я]",
    "[aя☃]",
    r"\p{Lu}",
    "(?i:[k-s])",
    r"[^\x00-\x7F]",
    r"[\r\n]",
    "(?R:.)",
    r"[\x{80}-\x{800}]",
    "[[:punct:]]",
    "[0-9a-f]",
];

const BYTE_CLASSES: [&str; 9] = [
    r"(?-u:\xFF)",
    "(?-u:.)",
    "(?s-u:.)",
    "(?-u:[^a])",
    r"(?-u:[\x80-\xBF])",
    r"(?-u:\xD1)",
    r"(?-u:\xA9)",
    r"(?-u:\W)",
    r"(?-u:[a\xC0-\xFF])",
];

const ASSERTIONS: [&str; 22] = [
    "^",
    "$",
    r"\b",
    r"\B",
    "(?m:^)",
    "(?m:$)",
    r"\b",
    "(?Rm:^)",
    "(?Rm:$)",
    r"\A",
    r"\z",
    r"\<",
    r"\>",
    r"\b{start-half}",
    r"\b{end-half}",
    r"(?-u:\b)",
    r"(?-u:\B)",
    r"(?-u:\<)",
    r"(?-u:\>)",
    r"(?-u:\b{start-half})",
    r"(?-u:\b{end-half})",
    r"\b",
];

const REPEATS: [&str; 16] = [
    "*", "+", "?", "*", "+", "?", "*", "+", "{2}", "{0,2}", "{1,3}", "{2,}", "{3}", "{2,4}", "{1}",
    "{0}",
];

pub fn case(dice: &mut Dice, family: Family) -> Case {
    let salt = dice.byte();
    let options = options(dice, family);
    let alphabet: Vec<char> = dice.pick(&ALPHABETS).chars().collect();
    let arounds = family == Family::LookAround || dice.one_in(4);
    let bytes = !options.text && dice.one_in(3);
    let mut writer = Writer { dice, family, alphabet: &alphabet, arounds, bytes };
    let patterns = writer.patterns(options.set);
    let spec = Spec { patterns, options };
    let mut haystacks = haystacks::for_spec(dice, &spec, &alphabet);
    if family == Family::Tokens {
        haystacks.push(haystacks::dense(dice, &spec, &alphabet));
    }
    Case { spec, haystacks, salt }
}

fn options(dice: &mut Dice, family: Family) -> Options {
    let text = dice.one_in(2);
    let lines = if family == Family::Assertions { 4 } else { 16 };
    let literals = matches!(family, Family::Literal | Family::ManyLiterals | Family::InnerLiteral);
    let per_line = dice.one_in(lines);
    let crlf = dice.one_in(lines);
    let line_terminator = match dice.one_in(lines) {
        false => b'\n',
        true if per_line && crlf => b'\n',
        true if per_line => 0,
        true if text => dice.pick(b"\0\ra "),
        true => dice.pick(b"\0\ra \xFF\xA9"),
    };
    Options {
        text,
        set: family == Family::Set
            || dice.one_in(if family == Family::ManyLiterals || family == Family::Rules {
                2
            } else {
                12
            }),
        unicode: text || !dice.one_in(5),
        case_insensitive: dice.one_in(if literals { 3 } else { 10 }),
        crlf,
        line_terminator,
        longest: dice.one_in(6),
        per_line,
        retries: dice.one_in(if family == Family::Perl { 2 } else { 5 }),
    }
}

struct Writer<'a, 'd> {
    dice: &'a mut Dice<'d>,
    family: Family,
    alphabet: &'a [char],
    arounds: bool,
    /// Whether classes of non-ASCII bytes may appear.
    bytes: bool,
}

impl Writer<'_, '_> {
    fn patterns(&mut self, set: bool) -> Vec<String> {
        if self.family == Family::ManyLiterals {
            let words = self.words();
            return if set { words } else { vec![self.framed(&words.join("|"))] };
        }
        if self.family == Family::Rules {
            let rules: Vec<_> = (0..self.dice.between(8, 40)).map(|_| self.rule()).collect();
            return if set { rules } else { vec![self.framed(&rules.join("|"))] };
        }
        let count = if set { self.dice.pick(&[2, 3, 1, 2, 4, 6, 9, 0]) } else { 1 };
        (0..count).map(|_| self.pattern(self.family)).collect()
    }

    fn pattern(&mut self, family: Family) -> String {
        match family {
            Family::Literal => {
                let most = self.dice.pick(&[3, 6, 12, 40, 80]);
                let word = self.word(1, most);
                self.framed(&word)
            }
            Family::InnerLiteral => self.inner_literal(),
            Family::Tokens => self.several(1, 2, "|", |writer| writer.token(2)),
            Family::Runs => {
                let runs = self.several(1, 3, "", Self::run);
                self.framed(&runs)
            }
            Family::Set => {
                let kinds = [Family::General, Family::Literal, Family::InnerLiteral, Family::Runs];
                let family = self.dice.pick(&kinds);
                self.pattern(family)
            }
            Family::Perl => {
                let depth = self.dice.between(1, 3);
                let parts = self.several(1, 3, "", |writer| writer.tree(depth));
                match self.dice.below(3) {
                    0 => {
                        format!("({}){parts}", self.several(1, 3, "|", |writer| writer.word(0, 2)))
                    }
                    1 if parts.contains(r"\2") => {
                        format!(r"({})((?:\1)|{}){parts}", self.word(1, 1), self.word(1, 2))
                    }
                    _ => parts,
                }
            }
            // Groups in look-arounds that are repeated or nested, and may read far.
            Family::LookAround if self.dice.one_in(4) => {
                let depth = self.dice.between(1, 3);
                let (around, item) = (self.around_with_groups(depth), self.tree(1));
                format!("(?:{around}{item}){}", self.dice.pick(&["", "*", "+", "{2}"]))
            }
            // A loop that stops before something.
            Family::LookAround if self.dice.one_in(4) => {
                let [before, stop, item, after] = [1, 2, 1, 1].map(|depth| self.tree(depth));
                let repeat = self.dice.pick(&["*", "+", "*?", "{2,3}"]);
                format!("(?:{before})(?:(?!{stop})(?:{item})){repeat}(?:{after})")
            }
            Family::LookAround if self.dice.one_in(3) => {
                let inner = self.inner_literal();
                let (around, rest) = (self.around(&inner), self.tree(1));
                if self.dice.one_in(2) { around + &rest } else { rest + &around }
            }
            _ => {
                let depth = self.dice.between(1, 4);
                self.tree(depth)
            }
        }
    }

    /// It never matches the empty string. Most have needles, and many have long counted repeats.
    fn rule(&mut self) -> String {
        let word = if self.dice.one_in(8) { self.class() } else { self.word(2, 7) };
        let mut side = |anchor: &str| match self.dice.below(12) {
            0 | 1 => String::new(),
            2 => anchor.to_owned(),
            3 => self.tree(2),
            4 | 5 => format!("({})", self.run()),
            6 | 7 => self.run() + &self.word(1, 3),
            _ => format!("{}{{0,{}}}{}", self.class(), self.dice.between(20, 50), self.laziness()),
        };
        format!("{}{word}{}", side("^"), side("$"))
    }

    fn several(
        &mut self,
        least: usize,
        most: usize,
        separator: &str,
        mut part: impl FnMut(&mut Self) -> String,
    ) -> String {
        let count = self.dice.between(least, most);
        (0..count).map(|_| part(self)).collect::<Vec<_>>().join(separator)
    }

    fn word(&mut self, least: usize, most: usize) -> String {
        let len = self.dice.between(least, most);
        let word: String = (0..len).map(|_| self.dice.pick(self.alphabet)).collect();
        regex_syntax::escape(&word)
    }

    /// Literals of various lengths. Some extend an earlier one, and a few are small rules.
    fn words(&mut self) -> Vec<String> {
        let most = self.dice.pick(&[2, 3, 4, 4, 8, 8, 16, 16, 33, 70, 70, 150]);
        let most = if self.dice.one_in(40) { 1000 } else { most };
        let count = self.dice.between(most / 2 + 1, most);
        let shortest = self.dice.pick(&[1, 2, 3, 4, 5, 8, 15]);
        let longest = shortest + self.dice.pick(&[0, 1, 4, 10]);
        let rules = self.dice.one_in(4);
        let mut noise = self.dice.fork();
        let mut writer = Writer { dice: &mut Dice(&mut noise), ..*self };
        let mut words: Vec<String> = Vec::new();
        for index in 0..count {
            let word = match writer.dice.below(12) {
                0 if index > 0 => words[writer.dice.below(index)].clone() + &writer.word(0, 2),
                1 if index > 0 => writer.word(1, 2) + &words[writer.dice.below(index)],
                2 | 3 if rules => writer.word(shortest, longest) + &writer.run(),
                4 if rules => writer.run() + &writer.word(shortest, longest),
                5 if rules => format!("(?i:{})", writer.word(shortest, longest)),
                _ => writer.word(shortest, longest),
            };
            words.push(word);
        }
        words
    }

    /// `core`, at times with a group around it and something small on either side.
    fn framed(&mut self, core: &str) -> String {
        if !self.dice.one_in(2) {
            return core.to_owned();
        }
        let mut side = |anchor: &str| match self.dice.below(7) {
            0..=2 => String::new(),
            3 => anchor.to_owned(),
            4 => r"\b".to_owned(),
            _ => self.tree(1),
        };
        let (before, after) = (side("^"), side("$"));
        format!("{before}{}{core}){after}", self.dice.pick(&["(?:", "("]))
    }

    fn inner_literal(&mut self) -> String {
        let mut side = || match self.dice.below(6) {
            0 => String::new(),
            1 | 2 => self.run(),
            3 => format!("({})", self.run()),
            // An optional part that holds the literal too: the first candidate is not the match.
            4 => format!("(?:{}{}{})?{}", self.class(), self.word(1, 3), self.run(), self.class()),
            _ => self.tree(2),
        };
        let (before, after) = (side(), side());
        let words = self.dice.pick(&[1, 1, 1, 3]);
        let literal = self.several(1, words, "|", |writer| writer.word(1, 5));
        let end = self.dice.pick(&["", "", "", "", "$", "(?m:$)", r"\b"]);
        format!("{before}(?:{literal}){after}{end}")
    }

    /// It cannot match the empty string, and loops only over single classes.
    fn token(&mut self, depth: usize) -> String {
        let part = |writer: &mut Self| match writer.dice.below(10) {
            0 => writer.dice.pick(&ASSERTIONS).to_owned(),
            1 => {
                let class = writer.class();
                writer.around(&class)
            }
            2 if depth > 0 => {
                format!("({}){}", writer.token(depth - 1), writer.dice.pick(&["", "?", "??"]))
            }
            3 if depth > 0 => format!("(?:{}|{})", writer.token(0), writer.token(0)),
            4 => writer.word(1, 2),
            _ => writer.class() + writer.dice.pick(&["+", "*", "?", "", "{2}", "{1,3}", "{2,}"]),
        };
        let (before, after) = (self.several(0, 1, "", part), self.several(0, 2, "", part));
        format!("{before}{}{}{after}", self.class(), self.dice.pick(&["+", "+", ""]))
    }

    fn run(&mut self) -> String {
        let class = if self.dice.one_in(5) { self.word(1, 1) } else { self.class() };
        let least = self.dice.pick(&[1, 2, 3, 4, 5, 8, 12, 17, 33]);
        let count = match self.dice.below(8) {
            0 | 1 => "+".to_owned(),
            2 | 3 => "*".to_owned(),
            4 => format!("{{{least}}}"),
            5 => format!("{{{least},}}"),
            6 => format!("{{0,{least}}}"),
            _ => format!("{{{least},{}}}", least + self.dice.pick(&[1, 2, 3, 6, 24, 40])),
        };
        class + &count + self.laziness()
    }

    fn laziness(&mut self) -> &'static str {
        if self.dice.one_in(4) { "?" } else { "" }
    }

    fn class(&mut self) -> String {
        if self.bytes && self.dice.one_in(3) {
            self.dice.pick(&BYTE_CLASSES).to_owned()
        } else if self.dice.one_in(4) {
            let negation = self.dice.pick(&["", "^"]);
            format!("[{negation}{}]", self.word(1, 3))
        } else {
            self.dice.pick(&CLASSES).to_owned()
        }
    }

    fn leaf(&mut self) -> String {
        match (self.dice.below(12), self.family) {
            (8 | 9, Family::Perl) => {
                let rare =
                    [r"\K", r"\K", r"\G", r"(?!\G)", r"(?:\1)", r"(?:\1)", r"(?:\2)", "", "", ""];
                self.dice.pick(&rare).to_owned()
            }
            (4..=7, Family::EmptyLoops) | (10, _) if !self.dice.one_in(3) => String::new(),
            (8 | 9, Family::EmptyLoops) | (0..=3, _) => self.word(1, 1),
            (5..=7, Family::Assertions) | (11, _) => self.dice.pick(&ASSERTIONS).to_owned(),
            (4, _) => self.word(2, 4),
            (10, Family::General) if self.dice.one_in(4) => "[a&&b]".to_owned(),
            _ => self.class(),
        }
    }

    fn around(&mut self, body: &str) -> String {
        let openers: &[&str] = if self.arounds { &["(?=", "(?<=", "(?!", "(?<!"] } else { &["("] };
        format!("{}{body})", self.dice.pick(openers))
    }

    fn around_with_groups(&mut self, depth: usize) -> String {
        let body = self.several(1, 3, "", |writer| match writer.dice.below(6) {
            0 | 1 if depth > 1 => writer.around_with_groups(depth - 1),
            2 => writer.class() + "*" + writer.laziness(),
            _ => format!("({}){}", writer.tree(1), writer.dice.pick(&["", "", "?", "*"])),
        });
        format!("{}{body})", self.dice.pick(&["(?=", "(?=", "(?<="]))
    }

    /// The result has no alternation at its top, so it can be concatenated.
    fn tree(&mut self, depth: usize) -> String {
        if depth == 0 {
            return self.leaf();
        }
        let sub = |writer: &mut Self| writer.tree(depth - 1);
        match (self.dice.below(14), self.family) {
            (0, _) => self.leaf(),
            (12, Family::Perl) => format!("(?>{})", self.several(1, 3, "|", sub)),
            // Greed is swapped only where no repeat is possessive, which the reference cannot tell.
            (10, Family::Perl) => format!("({})", sub(self)),
            (13, Family::Perl) => format!("(?:{}){}+", sub(self), self.dice.pick(&REPEATS[..14])),
            (1..=4, _) => self.several(2, 3, "", sub),
            (5 | 6, _) => {
                let opener = self.dice.pick(&["(?:", "("]);
                format!("{opener}{})", self.several(2, 3, "|", sub))
            }
            (7..=9, _) | (12 | 13, Family::EmptyLoops) => {
                let (opener, body) = (self.dice.pick(&["(?:", "(?:", "("]), sub(self));
                format!("{opener}{body}){}{}", self.dice.pick(&REPEATS), self.laziness())
            }
            (10, _) => {
                let opener = self.dice.pick(&["(", "(", "(", "(?i:", "(?U:", "(?s:", "(?m:"]);
                format!("{opener}{})", sub(self))
            }
            (11, _) | (_, Family::LookAround) => {
                let body = self.several(1, 2, "", sub);
                let around = self.around(&body);
                if self.dice.one_in(2) { around + &sub(self) } else { sub(self) + &around }
            }
            _ => self.several(2, 2, "", sub),
        }
    }
}
