//! Parses what the default syntax adds with `regex-syntax`, which supports none of it.
//!
//! Each *extension*, such as `(?=` or `\K`, is overwritten with something valid of the same length,
//! so all positions stay right. The lowering then reads its kind from the original text. The parser
//! itself decides whether a `(?=` is an opener or part of a class, an escape or a comment, so there
//! is no second lexer that could disagree with it. A pattern is parsed at most nine times.

use std::convert::Infallible;

use regex_syntax::ast::parse::{Parser, ParserBuilder};
use regex_syntax::ast::{self, Ast};

use super::link::Target;
use super::tree::{GroupId, Side, Test};
use super::{Flags, SyntaxError};

#[derive(Clone, Copy)]
pub(super) enum Extension<'p> {
    // These open a group.
    LookAround {
        side: Side,
        negated: bool,
    },
    Atomic,
    Conditional(Question<'p>),
    /// A group whose name another group may have too.
    Named(&'p str),
    // These are whole.
    KeepOut,
    Origin,
    Grapheme,
    Fail,
    Skip,
    BackRef(Group<'p>),
    Call(Group<'p>),
}

/// The condition of a conditional.
#[derive(Clone, Copy)]
pub(super) enum Question<'p> {
    Test(Test, Group<'p>),
    Define,
    /// The look-around that comes next.
    LookAround,
}

/// A group as a reference writes it.
#[derive(Clone, Copy)]
pub(super) enum Group<'p> {
    Absolute(Target<'p>),
    /// So many groups before this place, or after it.
    Before(u32),
    After(u32),
}

impl<'p> Group<'p> {
    fn parse(text: &'p str) -> Option<Self> {
        let is_number = |text: &str| text.bytes().all(|byte| byte.is_ascii_digit());
        Some(match text.split_at_checked(1) {
            Some(("-", count)) if is_number(count) => Self::Before(count.parse().ok()?),
            Some(("+", count)) if is_number(count) => Self::After(count.parse().ok()?),
            _ if is_number(text) => Self::Absolute(Target::Number(text.parse().ok()?)),
            _ if text.chars().all(is_in_name) => Self::Absolute(Target::Name(text)),
            _ => return None,
        })
    }

    pub(super) fn target(self, last_group: u32) -> Target<'p> {
        match self {
            Self::Absolute(target) => target,
            Self::Before(count) => Target::before(last_group, count),
            Self::After(count) => Target::after(last_group, count),
        }
    }
}

fn is_in_name(c: char) -> bool {
    c.is_alphanumeric() || c == '_'
}

/// What a pattern is read with.
#[derive(Clone, Copy)]
pub(super) struct Reading<'p> {
    pub(super) pattern: &'p str,
    pub(super) flags: &'p Flags,
    /// Whether `regex-syntax` has found a name twice, so that it must be kept from seeing any.
    hides_names: bool,
    /// Whether `(?R)` is recursion, and not the flag.
    recurses: bool,
}

/// An extension as it stands in a pattern.
#[derive(Clone, Copy)]
struct Typed {
    at: usize,
    len: usize,
    opens_group: bool,
}

impl Typed {
    fn new(at: usize, (extension, len): (Extension<'_>, usize)) -> Self {
        use Extension::{Atomic, Conditional, LookAround, Named};
        let opens_group =
            matches!(extension, LookAround { .. } | Atomic | Conditional(_) | Named(_));
        Self { at, len, opens_group }
    }
}

impl<'p> Reading<'p> {
    /// The extension at an offset, and its length.
    fn extension_at(self, at: usize) -> Option<(Extension<'p>, usize)> {
        use Extension::{BackRef, Call, Conditional};
        let text = &self.pattern[at..];
        let around = |side, sign| Extension::LookAround { side, negated: sign == b'!' };
        // What stands between the first bytes and `end`, and the length of it all.
        let enclosed = |skipped: usize, end: &str| {
            let rest =
                text[skipped..].trim_start_matches(['-', '+']).trim_start_matches(is_in_name);
            let inner = &text[skipped..text.len() - rest.len()];
            rest.starts_with(end).then_some((inner, skipped + inner.len() + end.len()))
        };
        let group = |skipped, end, extension: &dyn Fn(Group<'p>) -> Extension<'p>| {
            let (inner, len) = enclosed(skipped, end)?;
            Some((extension(Group::parse(inner)?), len))
        };
        let is_set = |group| Conditional(Question::Test(Test::IsSet(GroupId(0)), group));
        let whole = |spelling: &str, it| text.starts_with(spelling).then_some((it, spelling.len()));
        match *text.as_bytes() {
            [b'(', b'?', sign @ (b'=' | b'!'), ..] => Some((around(Side::Ahead, sign), 3)),
            [b'(', b'?', b'<', sign @ (b'=' | b'!'), ..] => Some((around(Side::Behind, sign), 4)),
            [b'(', b'?', b'>', ..] => Some((Extension::Atomic, 3)),
            [b'(', b'?', b'<', ..] | [b'(', b'?', b'P', b'<', ..] if self.hides_names => {
                let skipped = text.find('<')? + 1;
                let rest =
                    text[skipped..].trim_start_matches(|c| is_in_name(c) || ".[]".contains(c));
                let name = &text[skipped..text.len() - rest.len()];
                let is_valid = name.starts_with(|c: char| c == '_' || c.is_alphabetic());
                (is_valid && rest.starts_with('>'))
                    .then_some((Extension::Named(name), skipped + name.len() + 1))
            }
            [b'(', b'?', b'P', b'=', ..] => group(4, ")", &BackRef),
            [b'(', b'?', b'P', b'>', ..] => group(4, ")", &Call),
            [b'(', b'?', b'&', ..] => group(3, ")", &Call),
            [b'(', b'?', b'0'..=b'9', ..] | [b'(', b'?', b'-' | b'+', b'0'..=b'9', ..] => {
                group(2, ")", &Call)
            }
            // At the very start it would recurse for ever, and so can only be the flag.
            [b'(', b'?', b'R', b')', ..] if self.recurses && at > 0 => {
                Some((Call(Group::Absolute(Target::Number(0))), 4))
            }
            [b'(', b'?', b'(', b'?', b'=' | b'!', ..]
            | [b'(', b'?', b'(', b'?', b'<', b'=' | b'!', ..] => {
                Some((Conditional(Question::LookAround), 2))
            }
            [b'(', b'?', b'(', b'<', ..] => group(4, ">)", &is_set),
            [b'(', b'?', b'(', b'\'', ..] => group(4, "')", &is_set),
            [b'(', b'?', b'(', b'R', b'&', ..] => {
                group(5, ")", &|group| Conditional(Question::Test(Test::InCall(None), group)))
            }
            [b'(', b'?', b'(', ..] => {
                whole("(?(DEFINE)", Conditional(Question::Define)).or_else(|| {
                    group(3, ")", &|group| match group {
                        Group::Absolute(Target::Name(name)) => {
                            is_set(Group::Absolute(Target::of_condition(name)))
                        }
                        _ => is_set(group),
                    })
                })
            }
            [b'(', b'*', ..] => whole("(*SKIP)", Extension::Skip)
                .or(whole("(*FAIL)", Extension::Fail))
                .or(whole("(*F)", Extension::Fail)),
            [b'\\', b'K', ..] => Some((Extension::KeepOut, 2)),
            [b'\\', b'G', ..] => Some((Extension::Origin, 2)),
            [b'\\', b'X', ..] => Some((Extension::Grapheme, 2)),
            [b'\\', b'k', b'<', ..] => group(3, ">", &BackRef),
            [b'\\', b'k', b'\'', ..] => group(3, "'", &BackRef),
            [b'\\', b'k' | b'g', b'{', ..] => group(3, "}", &BackRef),
            [b'\\', b'g', b'<', ..] => group(3, ">", &Call),
            [b'\\', b'g', b'\'', ..] => group(3, "'", &Call),
            [b'\\', b'1'..=b'9', ..] if !self.flags.octal => {
                let len = 1 + text[1..].bytes().take_while(u8::is_ascii_digit).count();
                // Three digits are meant as octal.
                let number = text[1..len].parse().ok().filter(|&number| number < 100)?;
                Some((BackRef(Group::Absolute(Target::Number(number))), len))
            }
            _ => None,
        }
    }

    /// The extension that a node was typed as, and its length.
    pub(super) fn extension_of(self, ast: &Ast) -> Option<(Extension<'p>, usize)> {
        let may_be_one = matches!(ast, Ast::Group(_) | Ast::ClassPerl(_) | Ast::ClassUnicode(_));
        may_be_one.then(|| self.extension_at(ast.span().start.offset))?
    }

    fn candidates(self) -> Vec<Typed> {
        let (mut found, mut from, bytes) = (Vec::new(), 0, self.pattern.as_bytes());
        for at in memchr::memchr2_iter(b'(', b'\\', bytes) {
            if at >= from {
                let typed = self.extension_at(at).map(|found| Typed::new(at, found));
                found.extend(typed);
                from = at + typed.map_or(if bytes[at] == b'\\' { 2 } else { 1 }, |it| it.len);
            }
        }
        found
    }

    /// The extensions that stand outside classes and comments, from left to right.
    fn real_ones(self, ast: &Ast) -> Vec<Typed> {
        let Ok(found) = ast::visit(ast, Finder(self, Vec::new()));
        found
    }

    /// The tree of `regex-syntax`, and whether the pattern has an extension.
    fn parse(self, parser: &mut Parser) -> Result<(Ast, bool), Box<ast::Error>> {
        let (Self { pattern, flags, .. }, candidates) = (self, self.candidates());
        if candidates.is_empty() {
            return Ok((parser.parse(pattern)?, false));
        }
        if let Ok(ast) = parser.parse(&overwrite(pattern, &candidates, stand_in))
            && self.real_ones(&ast).len() == candidates.len()
        {
            return Ok((ast, true));
        }

        // Some candidate is no extension, and overwriting it may have broken a range such as `[(?!-#]`.
        // To find the real ones, parse with a letter in place of each `?`: that is valid everywhere, and
        // does not move the end of any group or class.
        let for_probe = |text: &str, typed| match text.starts_with('(') {
            true => "(x".into(),
            false => stand_in(text, typed),
        };
        let probe = ParserBuilder::new()
            .nest_limit(u32::MAX)
            .octal(flags.octal)
            .ignore_whitespace(flags.ignore_whitespace)
            .build()
            .parse(&overwrite(pattern, &candidates, for_probe));
        let real = match probe {
            Ok(probe) => self.real_ones(&probe),
            // An escape in a range, where it is no extension. The parser will name it.
            Err(error) if *error.kind() == ast::ErrorKind::ClassRangeLiteral => {
                let is_before = |it: &&Typed| it.at < error.span().start.offset;
                candidates.iter().take_while(is_before).copied().collect()
            }
            Err(error) => return Err(error.into()),
        };
        Ok((parser.parse(&overwrite(pattern, &real, stand_in))?, !real.is_empty()))
    }
}

/// A pattern as `regex-syntax` has read it. An extension that opens a group has come out as a group that
/// begins with some letters of filling, and any other as a class.
pub(super) struct Parsed<'p> {
    pub(super) reading: Reading<'p>,
    pub(super) ast: Ast,
    pub(super) has_extension: bool,
}

pub(super) fn parse<'p>(
    parser: &mut Parser,
    pattern: &'p str,
    flags: &'p Flags,
) -> Result<Parsed<'p>, SyntaxError> {
    let recurses = flags.is_fallible && !flags.keeps_regex_meaning;
    let mut reading = Reading { pattern, flags, hides_names: false, recurses };
    loop {
        match reading.parse(parser) {
            Err(error)
                if matches!(error.kind(), ast::ErrorKind::GroupNameDuplicate { .. })
                    && !reading.hides_names =>
            {
                reading.hides_names = true;
            }
            // A pattern that `regex` refuses has Perl's meaning. It refuses `(?R)?`, since a flag cannot be repeated.
            Ok((_, true)) | Err(_)
                if flags.is_fallible && !reading.recurses && pattern.contains("(?R)") =>
            {
                reading.recurses = true
            }
            Err(error) => return Err(SyntaxError::from_ast(pattern, &error)),
            Ok((ast, has_extension)) => return Ok(Parsed { reading, ast, has_extension }),
        }
    }
}

/// Valid text of the same length, which a repeat takes as a whole.
fn stand_in(_: &str, Typed { len, opens_group, .. }: Typed) -> String {
    match (opens_group, len) {
        (true, 2) => "(x".into(),
        (true, 3) => "(?:".into(),
        (true, 4) => "(?u:".into(),
        (true, _) => format!("(?:{}", "x".repeat(len - 3)),
        (false, 2) => r"\d".into(),
        (false, 3) => r"\pL".into(),
        (false, _) => format!(r"\p{{{}}}", "L".repeat(len - 4)),
    }
}

fn overwrite(pattern: &str, places: &[Typed], with: fn(&str, Typed) -> String) -> String {
    let mut text = String::with_capacity(pattern.len());
    for &typed @ Typed { at, len, .. } in places {
        text.push_str(&pattern[text.len()..at]);
        text.push_str(&with(&pattern[at..at + len], typed));
    }
    text.push_str(&pattern[text.len()..]);
    text
}

struct Finder<'p>(Reading<'p>, Vec<Typed>);

impl ast::Visitor for Finder<'_> {
    type Output = Vec<Typed>;
    type Err = Infallible;

    fn visit_pre(&mut self, ast: &Ast) -> Result<(), Infallible> {
        self.1.extend(self.0.extension_of(ast).map(|it| Typed::new(ast.span().start.offset, it)));
        Ok(())
    }

    fn finish(self) -> Result<Self::Output, Infallible> {
        Ok(self.1)
    }
}
