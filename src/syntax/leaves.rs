//! The leaves of the tree: what a literal, a class or an assertion means under the flags in force.

use regex_syntax::ast::{self, Ast};
use regex_syntax::hir::translate::TranslatorBuilder;
use regex_syntax::hir::{self, ClassUnicode, HirKind};

use super::class::{self, Budget};
use super::tree::{Case, Class, Look, NodeId, TreeBuilder, Unit};
use super::{Flags, SyntaxError};
use crate::hash::HashMap;
use crate::sort;

index_type! {
    /// A class that has been worked out, and may not be in the tree yet.
    SetId
}

/// The flags that a pattern can change as it goes.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub(super) struct Scope {
    pub(super) swap_greed: bool,
    pub(super) fold: bool,
    pub(super) multi_line: bool,
    pub(super) dot_all: bool,
    pub(super) crlf: bool,
    pub(super) unicode: bool,
    /// PCRE2's mode UCP: `\w`, `\d`, `\s`, `\b` and the POSIX classes of that dialect follow Unicode.
    pub(super) unicode_classes: bool,
    pub(super) spaced: bool,
}

impl Scope {
    pub(super) fn new(flags: &Flags) -> Self {
        Self {
            swap_greed: flags.swap_greed,
            fold: flags.case_insensitive,
            multi_line: flags.multi_line,
            dot_all: flags.dot_matches_new_line,
            crlf: flags.crlf,
            unicode: flags.unicode,
            unicode_classes: flags.unicode,
            spaced: flags.ignore_whitespace,
        }
    }

    /// How letters match in the default syntax.
    pub(super) fn case(self) -> Case {
        match (self.fold, self.unicode) {
            (false, _) => Case::Same,
            (true, false) => Case::AnyAscii,
            (true, true) => Case::Any,
        }
    }

    /// With `i`, `m`, `s` and `x` off.
    pub(super) fn without_perl_flags(self) -> Self {
        Self { fold: false, multi_line: false, dot_all: false, spaced: false, ..self }
    }

    pub(super) fn apply(&mut self, flags: &ast::Flags) {
        let mut on = true;
        for item in &flags.items {
            match item.kind {
                ast::FlagsItemKind::Negation => on = false,
                ast::FlagsItemKind::Flag(flag) => match flag {
                    ast::Flag::CaseInsensitive => self.fold = on,
                    ast::Flag::MultiLine => self.multi_line = on,
                    ast::Flag::DotMatchesNewLine => self.dot_all = on,
                    ast::Flag::SwapGreed => self.swap_greed = on,
                    ast::Flag::Unicode => self.unicode = on,
                    ast::Flag::CRLF => self.crlf = on,
                    ast::Flag::IgnoreWhitespace => self.spaced = on,
                },
            }
        }
    }
}

/// A subtree. A leaf is added to the tree only once it has a parent. Until then it may be merged
/// into another class, and every class in the tree splits the alphabet, even an unused one.
#[derive(Clone, Copy)]
pub(super) enum Item {
    Char(char),
    Set(SetId),
    Node(NodeId),
}

#[derive(PartialEq, Eq, Hash)]
enum Key<'p> {
    /// A class as it was typed.
    Typed(&'p str, Scope),
    /// A character in any case.
    Folded(char),
}

/// Lists the characters that a bracket spells out.
struct Speller<'a> {
    spelled: &'a mut Vec<char>,
    unicode: bool,
}

impl ast::Visitor for Speller<'_> {
    type Output = ();
    type Err = std::convert::Infallible;

    fn visit_class_set_item_pre(&mut self, item: &ast::ClassSetItem) -> Result<(), Self::Err> {
        let ends = match item {
            ast::ClassSetItem::Literal(one) => [one.c; 2],
            ast::ClassSetItem::Range(range) => [range.start.c, range.end.c],
            _ => return Ok(()),
        };
        self.spelled.extend(ends.iter().filter(|c| self.unicode || c.is_ascii()));
        Ok(())
    }

    fn finish(self) -> Result<(), Self::Err> {
        Ok(())
    }
}

pub(super) struct Leaves<'p> {
    flags: &'p Flags,
    pub(super) budget: Budget,
    /// The characters of literals and brackets so far, if they are wanted.
    pub(super) spelled: Option<Vec<char>>,
    sets: Vec<(Class, Option<NodeId>)>,
    known: HashMap<Key<'p>, SetId>,
    /// Each ASCII letter in any case, without and with Unicode.
    letters: [[Option<SetId>; 26]; 2],
}

impl<'p> Leaves<'p> {
    pub(super) fn new(flags: &'p Flags) -> Self {
        let budget = Budget { left: flags.parse_budget(), size_limit: flags.size_limit };
        Self {
            flags,
            budget,
            spelled: None,
            sets: Vec::new(),
            known: HashMap::default(),
            letters: [[None; 26]; 2],
        }
    }

    #[inline]
    pub(super) fn character(&mut self, c: char, scope: Scope) -> Item {
        if let Some(spelled) = &mut self.spelled {
            spelled.push(c);
        }
        if scope.fold && (c.is_ascii_alphabetic() || scope.unicode && !c.is_ascii()) {
            Item::Set(self.any_case(c, scope.unicode))
        } else if self.flags.per_line && c == char::from(self.flags.line_terminator) {
            Item::Set(self.add(Unit::Char, Vec::new()))
        } else {
            Item::Char(c)
        }
    }

    fn any_case(&mut self, c: char, unicode: bool) -> SetId {
        let letter = c.is_ascii().then(|| usize::from(c.to_ascii_lowercase() as u8 - b'a'));
        let known = match letter {
            Some(letter) => self.letters[usize::from(unicode)][letter],
            None => self.known.get(&Key::Folded(c)).copied(),
        };
        if let Some(set) = known {
            return set;
        }
        // The dotless i, the Kelvin sign and the long s are the only other cases of ASCII letters.
        let ranges = if c.is_ascii() && !(unicode && "iks".contains(c.to_ascii_lowercase())) {
            [c.to_ascii_uppercase(), c.to_ascii_lowercase()].map(|c| (c.into(), c.into())).into()
        } else {
            char_ranges(&self.flags.any_case().of(c))
        };
        let set = self.add(Unit::Char, ranges);
        match letter {
            Some(letter) => self.letters[usize::from(unicode)][letter] = Some(set),
            None => _ = self.known.insert(Key::Folded(c), set),
        }
        set
    }

    /// A literal, a dot or a class.
    pub(super) fn symbol(
        &mut self,
        pattern: &'p str,
        ast: &Ast,
        scope: Scope,
    ) -> Result<Item, SyntaxError> {
        if let Ast::Literal(literal) = ast
            && (scope.unicode || literal.byte().is_none_or(|byte| byte.is_ascii()))
        {
            return Ok(self.character(literal.c, scope));
        }
        let key = Key::Typed(&pattern[ast.span().start.offset..ast.span().end.offset], scope);
        if let Some(&set) = self.known.get(&key) {
            return Ok(Item::Set(set));
        }
        if let Some(spelled) = &mut self.spelled {
            let Ok(()) = ast::visit(ast, Speller { spelled, unicode: scope.unicode });
        }
        let (unit, ranges) = if scope.unicode && !matches!(ast, Ast::Dot(_)) {
            let case = if scope.fold { self.flags.any_case() } else { Case::Same };
            (Unit::Char, char_ranges(&class::evaluate(pattern, ast, case, &mut self.budget)?))
        } else {
            match self.translate(pattern, ast, scope)? {
                HirKind::Class(hir::Class::Unicode(class)) => (Unit::Char, char_ranges(&class)),
                HirKind::Class(hir::Class::Bytes(class)) => {
                    (Unit::Byte, class.iter().map(|r| (r.start().into(), r.end().into())).collect())
                }
                HirKind::Literal(hir::Literal(byte)) => {
                    (Unit::Byte, vec![(byte[0].into(), byte[0].into())])
                }
                other => unreachable!("a class translated to {other:?}"),
            }
        };
        let set = self.add(unit, ranges);
        self.known.insert(key, set);
        Ok(Item::Set(set))
    }

    /// `\w`, under the options of the builder.
    pub(super) fn word(&mut self) -> Item {
        let class = match (self.flags.unicode, self.flags.follows_c_library) {
            (true, true) => r"[\p{Alphabetic}\p{Nd}_]",
            (true, false) => r"\w",
            (false, _) => "[[:word:]]",
        };
        let class = class::members(regex_syntax::parse(class).expect("the class is valid"));
        self.of_ranges(Unit::Char, char_ranges(&class))
    }

    pub(super) fn assertion(&self, kind: &ast::AssertionKind, scope: Scope) -> Look {
        use ast::AssertionKind as Kind;
        let Flags { per_line, line_terminator, .. } = *self.flags;
        let crlf = scope.crlf && (!per_line || line_terminator == b'\n');
        let line = |crlf_aware, plain| if crlf { crlf_aware } else { plain };
        let word = |unicode, ascii| if scope.unicode { unicode } else { ascii };
        match kind {
            Kind::StartText if !per_line => Look::Start,
            Kind::EndText if !per_line => Look::End,
            Kind::StartLine if !per_line && !scope.multi_line => Look::Start,
            Kind::EndLine if !per_line && !scope.multi_line => Look::End,
            Kind::StartText | Kind::StartLine => line(Look::StartCRLF, Look::StartLF),
            Kind::EndText | Kind::EndLine => line(Look::EndCRLF, Look::EndLF),
            Kind::WordBoundary => word(Look::WordUnicode, Look::WordAscii),
            Kind::NotWordBoundary => word(Look::WordUnicodeNegate, Look::WordAsciiNegate),
            Kind::WordBoundaryStart | Kind::WordBoundaryStartAngle => {
                word(Look::WordStartUnicode, Look::WordStartAscii)
            }
            Kind::WordBoundaryEnd | Kind::WordBoundaryEndAngle => {
                word(Look::WordEndUnicode, Look::WordEndAscii)
            }
            Kind::WordBoundaryStartHalf => {
                word(Look::WordStartHalfUnicode, Look::WordStartHalfAscii)
            }
            Kind::WordBoundaryEndHalf => word(Look::WordEndHalfUnicode, Look::WordEndHalfAscii),
        }
    }

    /// One class for these branches, if each is a leaf and they do not mix characters with bytes.
    pub(super) fn union(&mut self, branches: &[Item]) -> Result<Option<Item>, SyntaxError> {
        if branches.iter().any(|branch| matches!(branch, Item::Node(_))) {
            return Ok(None);
        }
        let (mut unit, mut ranges) = (None, Vec::new());
        for branch in branches {
            let (own_unit, own): (_, &[_]) = match *branch {
                Item::Char(c) => (Unit::Char, &[(c.into(), c.into())]),
                Item::Set(set) => (self.sets[set.index()].0.unit, &self.sets[set.index()].0.ranges),
                Item::Node(_) => return Ok(None),
            };
            let is_ascii = own.last().is_none_or(|&(_, last)| last < 0x80);
            if !is_ascii && *unit.get_or_insert(own_unit) != own_unit {
                return Ok(None);
            }
            self.budget.spend(own.len())?;
            ranges.extend_from_slice(own);
        }
        sort::by_number(&mut ranges, |range| range.0);
        ranges.dedup_by(|next, kept| {
            let touches = next.0 <= kept.1 + 1;
            if touches {
                kept.1 = kept.1.max(next.1);
            }
            touches
        });
        Ok(Some(Item::Set(self.add(unit.unwrap_or(Unit::Char), ranges))))
    }

    /// The item for a class that has been worked out elsewhere.
    pub(super) fn of_ranges(&mut self, unit: Unit, ranges: Vec<(u32, u32)>) -> Item {
        Item::Set(self.add(unit, ranges))
    }

    /// Puts an item in the tree.
    #[inline]
    pub(super) fn add_to_tree(&mut self, item: Item, tree: &mut TreeBuilder) -> NodeId {
        match item {
            Item::Char(c) => tree.single(Unit::Char, c.into()),
            Item::Set(set) => {
                let (class, leaf) = &mut self.sets[set.index()];
                *leaf.get_or_insert_with(|| tree.class(class.unit, class.ranges.clone()))
            }
            Item::Node(node) => node,
        }
    }

    fn add(&mut self, unit: Unit, mut ranges: Vec<(u32, u32)>) -> SetId {
        let end = u32::from(self.flags.line_terminator);
        if self.flags.per_line
            && let Some(at) = ranges.iter().position(|&(first, last)| first <= end && end <= last)
        {
            let (first, last) = ranges[at];
            let sides =
                [(first < end).then(|| (first, end - 1)), (end < last).then_some((end + 1, last))];
            ranges.splice(at..=at, sides.into_iter().flatten());
        }
        self.sets.push((Class { unit, ranges: ranges.into() }, None));
        SetId::new(self.sets.len() - 1)
    }

    fn translate(&self, pattern: &str, ast: &Ast, scope: Scope) -> Result<HirKind, SyntaxError> {
        TranslatorBuilder::new()
            .utf8(self.flags.utf8)
            .line_terminator(self.flags.line_terminator)
            .case_insensitive(scope.fold)
            .dot_matches_new_line(scope.dot_all)
            .crlf(scope.crlf)
            .unicode(scope.unicode)
            .build()
            .translate("", ast)
            .map(hir::Hir::into_kind)
            .map_err(|error| SyntaxError::from_hir(pattern, &error))
    }
}

fn char_ranges(class: &ClassUnicode) -> Vec<(u32, u32)> {
    class.iter().map(|range| (range.start().into(), range.end().into())).collect()
}
