//! The members of a Unicode class, at a cost in ranges and not in characters.
//!
//! `regex-syntax` folds case one character at a time, which takes milliseconds for
//! `(?i)[\s\S]`, and sorts again after each item. Here only characters that have a case are
//! folded, a bracket is sorted once, and the work is counted.

use std::sync::{LazyLock, OnceLock};

use regex_syntax::ast::{self, Ast, ClassSetBinaryOpKind, ClassSetItem};
use regex_syntax::hir::translate::Translator;
use regex_syntax::hir::{self, ClassUnicode, ClassUnicodeRange, Hir, HirKind};

use super::SyntaxError;
use super::case::{Case, TURKISH_I};

/// Below this many characters, folding each one is cheap and avoids building `CASE_PAIRS`.
const FOLDED_WHOLE: usize = 256;

/// Looking at this many pairs of cases takes about as long as sorting one range.
const PAIRS_PER_RANGE: usize = 16;

/// Each character that has other cases, with each of them, in order: about 3,000 pairs.
static CASE_PAIRS: LazyLock<Vec<(char, char)>> = LazyLock::new(|| {
    let cased = regex_syntax::parse(r"\p{Changes_When_Casemapped}").expect("a known property");
    let mut pairs = Vec::new();
    for c in chars(&members(cased)) {
        pairs.extend(chars(&Case::Any.of(c)).filter(|&other| other != c).map(|other| (c, other)));
    }
    pairs
});

/// How many more ranges the classes of one tree may handle. A range counts as one byte of
/// `size_limit` here, where `regex` counts more than eight.
pub(super) struct Budget {
    pub(super) left: usize,
    pub(super) size_limit: usize,
}

impl Budget {
    pub(super) fn spend(&mut self, ranges: usize) -> Result<(), SyntaxError> {
        self.left = self.left.checked_sub(ranges).ok_or(SyntaxError::TooBig(self.size_limit))?;
        Ok(())
    }
}

/// The members of `\w`, `\p{..}`, or `[..]`, in Unicode mode.
pub(super) fn evaluate(
    pattern: &str,
    ast: &Ast,
    case: Case,
    budget: &mut Budget,
) -> Result<ClassUnicode, SyntaxError> {
    let mut sets = Evaluator { pattern, case, budget, top: Union::default(), outer: Vec::new() };
    match ast {
        Ast::ClassBracketed(class) => {
            ast::visit(ast, &mut sets).and_then(|()| sets.close(class.negated))
        }
        Ast::ClassUnicode(class) => sets.property(class),
        Ast::ClassPerl(class) => sets.perl(class),
        _ => sets.look_up(ast),
    }
}

/// Adds the other cases of every member.
pub(super) fn fold_case(
    class: &mut ClassUnicode,
    case: Case,
    budget: &mut Budget,
) -> Result<(), SyntaxError> {
    if class.iter().map(ClassUnicodeRange::len).sum::<usize>() < FOLDED_WHOLE {
        match case {
            Case::Any => class.case_fold_simple(),
            _ => {
                *class = ClassUnicode::new(chars(class).flat_map(|c| case.of(c).ranges().to_vec()))
            }
        }
        return Ok(());
    }
    // Simple case folding does not join the forms of `i`.
    for c in TURKISH_I {
        if class.iter().any(|range| (range.start()..=range.end()).contains(&c)) {
            class.union(&case.of(c));
        }
    }
    let (mut ranges, mut looked_at) = (class.ranges().to_vec(), 0);
    for range in class.iter().map(|range| range.start()..=range.end()) {
        let first = CASE_PAIRS.partition_point(|(c, _)| c < range.start());
        for (c, other) in CASE_PAIRS[first..].iter().take_while(|(c, _)| c <= range.end()) {
            looked_at += 1;
            if !range.contains(other) && case.joins(*c, *other) {
                ranges.push(ClassUnicodeRange::new(*other, *other));
            }
        }
    }
    budget.spend(ranges.len() + looked_at / PAIRS_PER_RANGE)?;
    *class = union_of(ranges);
    Ok(())
}

/// The class, or every character that it lacks.
///
/// `ClassUnicode::negate` sees a gap between a range that ends at U+D7FF and one that starts at
/// U+E000, where only the surrogates lie, and puts both characters in the result. Subtraction does not.
pub(super) fn negated_if(is_negated: bool, class: ClassUnicode) -> ClassUnicode {
    if !is_negated {
        return class;
    }
    let mut others = ClassUnicode::new([ClassUnicodeRange::new('\0', char::MAX)]);
    others.difference(&class);
    others
}

/// The class of some ranges that are mostly in order. `ClassUnicode::new` takes five times as long for those.
pub(super) fn union_of(mut ranges: Vec<ClassUnicodeRange>) -> ClassUnicode {
    ranges.sort_by_key(ClassUnicodeRange::start);
    ranges.dedup_by(|next, kept| {
        let touches = u32::from(next.start()) <= u32::from(kept.end()) + 1;
        if touches {
            *kept = ClassUnicodeRange::new(kept.start(), kept.end().max(next.end()));
        }
        touches
    });
    ClassUnicode::new(ranges)
}

pub(super) fn chars(class: &ClassUnicode) -> impl Iterator<Item = char> {
    class.iter().flat_map(|range| range.start()..=range.end())
}

/// The members of a translated class, which is a literal if it has just one.
pub(super) fn members(hir: Hir) -> ClassUnicode {
    match hir.into_kind() {
        HirKind::Class(hir::Class::Unicode(class)) => class,
        HirKind::Literal(hir::Literal(bytes)) => ClassUnicode::new(
            String::from_utf8_lossy(&bytes).chars().map(|c| ClassUnicodeRange::new(c, c)),
        ),
        _ => ClassUnicode::empty(),
    }
}

/// The items so far of one bracket, or of one side of an operator.
#[derive(Default)]
struct Union {
    /// Characters and ranges as typed.
    typed: Vec<ClassUnicodeRange>,
    /// Named and nested classes, which are folded already.
    folded: Vec<ClassUnicodeRange>,
}

struct Evaluator<'a> {
    pattern: &'a str,
    case: Case,
    budget: &'a mut Budget,
    top: Union,
    outer: Vec<Union>,
}

impl Evaluator<'_> {
    fn look_up(&mut self, ast: &Ast) -> Result<ClassUnicode, SyntaxError> {
        let hir = Translator::new().translate("", ast);
        let class = members(hir.map_err(|error| SyntaxError::from_hir(self.pattern, &error))?);
        self.budget.spend(class.ranges().len())?;
        Ok(class)
    }

    fn perl(&mut self, class: &ast::ClassPerl) -> Result<ClassUnicode, SyntaxError> {
        static CLASSES: [OnceLock<ClassUnicode>; 6] = [const { OnceLock::new() }; 6];
        let index = 2 * class.kind.clone() as usize + usize::from(class.negated);
        let known = CLASSES[index].get_or_init(|| {
            members(
                Translator::new()
                    .translate("", &Ast::class_perl(class.clone()))
                    .expect("it is known"),
            )
        });
        self.budget.spend(known.ranges().len())?;
        Ok(known.clone())
    }

    fn property(&mut self, class: &ast::ClassUnicode) -> Result<ClassUnicode, SyntaxError> {
        let negated = class.is_negated();
        let positive = ast::ClassUnicode { negated: class.negated != negated, ..class.clone() };
        self.named(&Ast::class_unicode(positive), negated)
    }

    fn posix(&mut self, class: &ast::ClassAscii) -> Result<ClassUnicode, SyntaxError> {
        let item = ClassSetItem::Ascii(ast::ClassAscii { negated: false, ..class.clone() });
        let kind = ast::ClassSet::Item(item);
        let positive = ast::ClassBracketed { span: class.span, negated: false, kind };
        self.named(&Ast::class_bracketed(positive), class.negated)
    }

    /// Folding comes before negation: `(?i)\P{Lu}` has no `a`.
    fn named(&mut self, positive: &Ast, negated: bool) -> Result<ClassUnicode, SyntaxError> {
        let mut class = self.look_up(positive)?;
        if self.case != Case::Same {
            fold_case(&mut class, self.case, self.budget)?;
        }
        Ok(negated_if(negated, class))
    }

    fn open(&mut self) -> Result<(), SyntaxError> {
        self.outer.push(std::mem::take(&mut self.top));
        Ok(())
    }

    fn close(&mut self, negated: bool) -> Result<ClassUnicode, SyntaxError> {
        let outer = self.outer.pop().unwrap_or_default();
        let Union { typed, mut folded } = std::mem::replace(&mut self.top, outer);
        self.budget.spend(typed.len() + folded.len())?;
        let mut class = ClassUnicode::new(typed);
        if self.case != Case::Same {
            fold_case(&mut class, self.case, self.budget)?;
        }
        if !folded.is_empty() {
            folded.extend(class.iter());
            class = union_of(folded);
        }
        Ok(negated_if(negated, class))
    }
}

impl ast::Visitor for &mut Evaluator<'_> {
    type Output = ();
    type Err = SyntaxError;

    fn finish(self) -> Result<(), SyntaxError> {
        Ok(())
    }

    fn visit_class_set_item_pre(&mut self, item: &ClassSetItem) -> Result<(), SyntaxError> {
        match item {
            ClassSetItem::Literal(one) => self.top.typed.push(ClassUnicodeRange::new(one.c, one.c)),
            ClassSetItem::Range(range) => {
                self.top.typed.push(ClassUnicodeRange::new(range.start.c, range.end.c));
            }
            ClassSetItem::Bracketed(_) => self.open()?,
            _ => {}
        }
        Ok(())
    }

    fn visit_class_set_item_post(&mut self, item: &ClassSetItem) -> Result<(), SyntaxError> {
        let class = match item {
            ClassSetItem::Ascii(class) => self.posix(class)?,
            ClassSetItem::Unicode(class) => self.property(class)?,
            // `\d`, `\s` and `\w` hold every case of their members.
            ClassSetItem::Perl(class) => self.perl(class)?,
            ClassSetItem::Bracketed(class) => self.close(class.negated)?,
            _ => return Ok(()),
        };
        self.top.folded.extend(class.iter());
        Ok(())
    }

    fn visit_class_set_binary_op_pre(
        &mut self,
        _: &ast::ClassSetBinaryOp,
    ) -> Result<(), SyntaxError> {
        self.open()
    }

    fn visit_class_set_binary_op_in(
        &mut self,
        _: &ast::ClassSetBinaryOp,
    ) -> Result<(), SyntaxError> {
        self.open()
    }

    fn visit_class_set_binary_op_post(
        &mut self,
        op: &ast::ClassSetBinaryOp,
    ) -> Result<(), SyntaxError> {
        let right = self.close(false)?;
        let mut left = self.close(false)?;
        match op.kind {
            ClassSetBinaryOpKind::Intersection => left.intersect(&right),
            ClassSetBinaryOpKind::Difference => left.difference(&right),
            ClassSetBinaryOpKind::SymmetricDifference => left.symmetric_difference(&right),
        }
        self.top.folded.extend(left.iter());
        Ok(())
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn class(pattern: &str) -> ClassUnicode {
        members(regex_syntax::parse(pattern).unwrap())
    }

    #[test]
    fn the_case_pairs_are_complete() {
        let others = ('\0'..=char::MAX).map(|c| chars(&Case::Any.of(c)).count() - 1);
        assert_eq!(CASE_PAIRS.len(), others.sum::<usize>());
    }

    #[test]
    fn classes_equal_those_of_regex_syntax() {
        let items = [
            "k",
            "a-z",
            r"\w",
            r"\W",
            r"\d",
            r"\S",
            r"\p{Lu}",
            r"\P{Ll}",
            r"\p{sc!=Greek}",
            r"\P{gc!=Lt}",
            r"\p{Zl}",
            r"\P{any}",
            "[:upper:]",
            "[:^lower:]",
            "[^ſ]",
            "ÿ-\u{2200}",
        ];
        for (i, left) in items.iter().enumerate() {
            for (j, op) in ["", "&&", "--", "~~"].iter().enumerate() {
                let right = items[(5 * i + 3 * j + 1) % items.len()];
                for (fold, not) in [(false, ""), (true, ""), (true, "^")] {
                    let pattern = format!("[{not}{left}{op}{right}]");
                    let ast = ast::parse::Parser::new().parse(&pattern).unwrap();
                    let mut budget = Budget { left: usize::MAX, size_limit: 0 };
                    let flag = if fold { "(?i)" } else { "" };
                    let case = if fold { Case::Any } else { Case::Same };
                    let ours = evaluate(&pattern, &ast, case, &mut budget).unwrap();
                    assert_eq!(ours, class(&format!("{flag}{pattern}")), "{flag}{pattern}");
                }
            }
        }
    }
}
