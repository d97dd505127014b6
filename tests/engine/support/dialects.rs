//! Generates patterns in the dialects of Oniguruma, JavaScript and Python.

use lockstep::Dialect;

use super::dice::Dice;
use super::oracles::DialectCase;

/// The pieces of one kind, with a space between each two.
#[derive(Clone, Copy)]
struct Words(&'static str);

struct Vocabulary {
    atoms: Words,
    assertions: Words,
    members: Words,
    openers: Words,
    references: Words,
    /// What may follow a repeat.
    suffixes: Words,
    flags: &'static [&'static str],
}

const COMMON: Vocabulary = Vocabulary {
    atoms: Words(
        r"a b c A k K é я \x20 - ] } { 1 # . . \d \w \s \W \S \D \n \r \v \x61 \141 \0 \u00e9 \- \.",
    ),
    assertions: Words(r"^ $ ^ $ \b \B"),
    members: Words(r"a b a-c A-Z - ] [ ^ && é а-я \d \W \w \s \S \b \n \] \1 \8 \u00e0-\u00ff k"),
    openers: Words("( ( ( (?: (?: (?= (?! (?<= (?<!"),
    references: Words(r"\1 \1 \2"),
    suffixes: Words("?"),
    flags: &[],
};

const ONIGURUMA: Vocabulary = Vocabulary {
    atoms: Words(
        r"\h \H \R \N \O \e \cA \C-a \x{e9} \o{142} \< \p{word} \p{Lu} \P{Ll} \p{^N} \p{Cyrillic} \p{Alpha} \X \xC3\xA9",
    ),
    assertions: Words(r"\A \z \Z \K \G (?i) (?m) (?x) (?-i) (?W) (?#note) (*FAIL)"),
    members: Words(
        r"\h [:alpha:] [:^lower:] [:punct:] [:upper:] [:word:] [ab] [^b] &&[^a] \p{Lu} \x{e0}",
    ),
    openers: Words("(?i: (?-i: (?> (?> (?<n> (?'m' (?m: (?x: (?~ (?(1) (?(<n>)"),
    references: Words(r"\k<n> \k<-1> \g<1> \g<2> \g<n> \g<0>"),
    suffixes: Words("? + + * {2}"),
    flags: &["", "", "", "i"],
};

const JAVASCRIPT: Vocabulary = Vocabulary {
    atoms: Words(
        r"\cA \c \u{e9} \u2028 \ud83d\ude00 \p{L} \p{Lu} \P{Ll} \p{sc=Cyrillic} \p{Alphabetic} [^] [] \a \/ \k \8 ſ",
    ),
    assertions: Words(r"^ $"),
    members: Words(r"\- \cA \c1 \p{Lu} \P{Ll} \B \u{61}"),
    openers: Words("(?<n> (?<m> (?<="),
    references: Words(r"\k<n>"),
    suffixes: Words("?"),
    flags: &["", "", "", "i", "m", "s", "im"],
};

const PYTHON: Vocabulary = Vocabulary {
    atoms: Words(r"\a \xe9 \U000000e9 \< \e i İ ı ſ \x1c"),
    assertions: Words(r"\A \Z (?#note)"),
    members: Words(r"\- \xe0-\xff \A i [:alpha:] --"),
    openers: Words("(?i: (?-i: (?> (?> (?P<n> (?P<m> (?s: (?m: (?x: (?a: (?(1) (?(n)"),
    references: Words("(?P=n)"),
    suffixes: Words("? +"),
    flags: &["", "", "", "i", "m", "s", "im"],
};

const REPEATS: Words = Words("* + ? * + ? {2} {,2} {1,} {1,3} {0} {2,} {0,2}");
/// For damaging a pattern.
const PIECES: Words = Words(r"( ) [ ] { } \ | * + ? , - ^ : < > = ' 0 1 x");
const LETTERS: [&str; 30] = [
    "a", "b", "a", "b", "a", "b", "c", "A", "B", "K", "\u{212A}", "é", "É", "я", "²", "\u{301}",
    " ", "\n", "\r\n", "\u{2028}", "\u{85}", "\u{A0}", "-", "]", "1", "٣", "😀", "I", "ı", "ſ",
];

struct Generator<'a, 'd> {
    dice: &'a mut Dice<'d>,
    own: &'static Vocabulary,
    /// With few letters, more patterns match and more paths compete.
    is_narrow: bool,
}

pub fn case(dice: &mut Dice, dialect: Dialect) -> DialectCase {
    let own = match dialect {
        Dialect::Oniguruma => &ONIGURUMA,
        Dialect::JavaScript => &JAVASCRIPT,
        _ => &PYTHON,
    };
    let (is_narrow, depth) = (dice.one_in(2), dice.between(1, 3));
    let mut generator = Generator { dice, own, is_narrow };
    let mut pattern = generator.branches(depth);
    if pattern.contains(['1', '2', 'n']) && !generator.dice.one_in(4) {
        let ([first, second], repeat) =
            ([1, 0].map(|it| generator.branches(it)), generator.dice.pick(&["", "?", "+"]));
        let named = if dialect == Dialect::Python { "(?P<n>" } else { "(?<n>" };
        pattern = format!("([ab]{first}){repeat}{named}{second})?(?:{pattern})");
    }
    if generator.dice.one_in(6) {
        let gap = generator.dice.below(pattern.chars().count() + 1);
        let at = pattern.char_indices().nth(gap).map_or(pattern.len(), |(at, _)| at);
        pattern.insert_str(at, generator.pick(&[PIECES]));
    }
    let letters = &LETTERS[..if is_narrow { 7 } else { LETTERS.len() }];
    let haystacks =
        (0..8).map(|_| (0..dice.below(9)).map(|_| dice.pick(letters)).collect()).collect();
    let unicode = dialect == Dialect::Oniguruma || !dice.one_in(3);
    DialectCase {
        dialect,
        pattern,
        unicode,
        flags: dice.pick(own.flags),
        haystacks,
        salt: dice.byte(),
    }
}

impl Generator<'_, '_> {
    fn pick(&mut self, lists: &[Words]) -> &'static str {
        self.dice.pick(&Vec::from_iter(lists.iter().flat_map(|words| words.0.split(' '))))
    }

    fn word(&mut self, kind: fn(&Vocabulary) -> Words) -> &'static str {
        self.pick(&[kind(&COMMON), kind(self.own)])
    }

    fn branches(&mut self, depth: usize) -> String {
        let count = self.dice.pick(&[1, 1, 2, 3]);
        let branch = |_| (0..self.dice.pick(&[1, 2, 3, 2, 0])).map(|_| self.item(depth)).collect();
        (0..count).map(branch).collect::<Vec<String>>().join("|")
    }

    fn item(&mut self, depth: usize) -> String {
        let atom = match self.dice.below(14) {
            1 if !self.dice.one_in(30) => return self.word(|it| it.assertions).to_owned(),
            1 => self.word(|it| it.assertions).to_owned(),
            2 if !self.is_narrow => {
                let members: String =
                    (0..self.dice.between(1, 3)).map(|_| self.word(|it| it.members)).collect();
                format!("[{}{members}]", self.dice.pick(&["", "^"]))
            }
            3 if self.dice.one_in(2) => self.word(|it| it.references).to_owned(),
            4..=7 if depth > 0 => {
                format!("{}{})", self.word(|it| it.openers), self.branches(depth - 1))
            }
            _ if self.is_narrow => self.dice.pick(&["a", "b"]).to_owned(),
            _ => self.word(|it| it.atoms).to_owned(),
        };
        match self.dice.below(9) {
            0..6 => atom,
            6 | 7 => atom + self.pick(&[REPEATS]),
            _ => atom + self.pick(&[REPEATS]) + self.word(|it| it.suffixes),
        }
    }
}
