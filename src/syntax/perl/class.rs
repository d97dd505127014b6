//! What stands after a `[`.

use regex_syntax::hir::ClassUnicodeRange;

use super::cursor::Cursor;
use super::grammar::{Context, Grammar, Parsed};
use super::sets::{self, Set};
use super::tokens::Escape;
use crate::syntax::class::{fold_case, negated_if, union_of};
use crate::syntax::leaves::Leaves;
use crate::syntax::tree::Case;

enum Member {
    Code(u32),
    /// One that may make a range.
    Hyphen,
    Set(Set),
    Open,
    And,
    End,
}

/// A class that is open.
#[derive(Default)]
struct Bracket {
    is_negated: bool,
    /// What stands before the last `&&`.
    left: Option<Set>,
    /// The characters and ranges after that, and the named and nested classes.
    typed: Vec<ClassUnicodeRange>,
    named: Vec<ClassUnicodeRange>,
}

impl Bracket {
    /// Takes all its members so far, before any negation.
    fn take(&mut self) -> Set {
        self.named.append(&mut self.typed);
        let mut set = union_of(std::mem::take(&mut self.named));
        self.left.take().into_iter().for_each(|left| set.intersect(&left));
        set
    }
}

struct Reader<'a, 'p> {
    text: &'a mut Cursor<'p>,
    grammar: &'a Grammar,
    start: usize,
    is_first: bool,
    /// The members that have been read ahead, the next one last.
    ahead: Vec<Member>,
}

pub(super) fn parse(
    text: &mut Cursor<'_>,
    grammar: &Grammar,
    leaves: &mut Leaves<'_>,
) -> Parsed<Set> {
    let (case, _) = grammar.cases_at(text);
    let mut reader =
        Reader { start: text.at - 1, text, grammar, is_first: true, ahead: Vec::new() };
    let (mut bracket, mut outer) = (reader.open(), Vec::new());
    loop {
        match reader.member()? {
            Member::Open if outer.len() >= reader.text.flags.nest_limit as usize => {
                return Err(reader.text.error(
                    reader.start,
                    "classes nest too deep; the option `nest_limit` raises this limit",
                ));
            }
            Member::Open => outer.push(std::mem::replace(&mut bracket, reader.open())),
            Member::And => bracket.left = Some(bracket.take()),
            Member::End => {
                let Some(enclosing) = outer.pop() else { break };
                let set = negated_if(bracket.is_negated, bracket.take());
                leaves.budget.spend(set.ranges().len())?;
                bracket = enclosing;
                bracket.named.extend(set.iter());
            }
            Member::Set(set) => {
                leaves.budget.spend(set.ranges().len())?;
                bracket.named.extend(set.iter());
                reader.range_from(None, &mut bracket)?;
            }
            Member::Hyphen => reader.range_from(Some('-'.into()), &mut bracket)?,
            Member::Code(first) => reader.range_from(Some(first), &mut bracket)?,
        }
    }
    if let Some(spelled) = &mut leaves.spelled {
        let ends = bracket.typed.iter().flat_map(|range| [range.start(), range.end()]);
        spelled.extend(ends.filter(|c| reader.text.options.scope.unicode || c.is_ascii()));
    }
    if case != Case::Same {
        let typed = |bracket: &mut Bracket| Set::new(std::mem::take(&mut bracket.typed));
        let mut set =
            if grammar.classes.fold_named_sets { bracket.take() } else { typed(&mut bracket) };
        fold_case(&mut set, case, &mut leaves.budget)?;
        bracket.named.extend(set.iter());
    }
    Ok(negated_if(bracket.is_negated, bracket.take()))
}

impl Reader<'_, '_> {
    /// Begins a class after its `[`.
    fn open(&mut self) -> Bracket {
        self.skip_ignored();
        self.is_first = self.grammar.classes.may_begin_with_bracket;
        Bracket { is_negated: !self.text.is_quoting && self.text.eat("^"), ..Bracket::default() }
    }

    /// Adds a character, or the range that it begins. `None` stands for a set, which can begin none.
    fn range_from(&mut self, first: Option<u32>, bracket: &mut Bracket) -> Parsed {
        let at = self.text.at;
        bracket.typed.extend(first.and_then(|code| sets::range(code, code)));
        let next = self.member()?;
        if !matches!(next, Member::Hyphen) {
            self.ahead.push(next);
            return Ok(());
        }
        let hyphen = u32::from('-');
        let (first, last) = match (first, self.member()?) {
            (Some(first), Member::Code(last)) if first <= last => (first, last),
            (Some(first), Member::Hyphen) if first <= hyphen => (first, hyphen),
            (_, last @ (Member::End | Member::And | Member::Open)) => {
                self.ahead.push(last);
                (hyphen, hyphen)
            }
            (None, last) | (_, last @ Member::Set(_))
                if (self.grammar.classes.allow_hyphen_beside_set)(self.text) =>
            {
                match last {
                    Member::Code(code) => bracket.typed.extend(sets::range(code, code)),
                    Member::Set(set) => bracket.named.extend(set.iter()),
                    _ => {}
                }
                (hyphen, hyphen)
            }
            _ => return Err(self.text.error(at, "invalid range in a class")),
        };
        bracket.typed.extend(sets::range(first, last));
        Ok(())
    }

    fn skip_ignored(&mut self) {
        let text = &mut *self.text;
        while text.skip_quote_mark()
            || !text.is_quoting && text.options.spaced_classes && (text.eat(" ") || text.eat("\t"))
        {
        }
    }

    fn member(&mut self) -> Parsed<Member> {
        if let Some(member) = self.ahead.pop() {
            return Ok(member);
        }
        self.skip_ignored();
        let (classes, is_first) = (self.grammar.classes, std::mem::take(&mut self.is_first));
        let next = self.text.next();
        let c = next.ok_or_else(|| self.text.error(self.start, "unclosed character class"))?;
        Ok(match c {
            _ if self.text.is_quoting => self.typed(c),
            ']' if !is_first => Member::End,
            '-' => Member::Hyphen,
            '&' if classes.have_operators && self.text.eat("&") => Member::And,
            '[' => match (classes.posix)(self.text)? {
                Some(set) => Member::Set(set),
                None if classes.have_operators => Member::Open,
                None => self.typed(c),
            },
            '\\' => match (self.grammar.escape)(self.text, Context::Class)? {
                Escape::Code(code) => Member::Code(code),
                Escape::Typed(c) => self.typed(c),
                Escape::Set(set) => Member::Set(set),
                _ => unreachable!("no other escape is read in a class"),
            },
            _ => self.typed(c),
        })
    }

    /// Without Unicode, a character outside ASCII stands for each of its bytes.
    fn typed(&mut self, c: char) -> Member {
        if !self.text.options.scope.unicode {
            self.ahead
                .extend(c.encode_utf8(&mut [0; 4]).bytes().rev().map(|it| Member::Code(it.into())));
        }
        self.ahead.pop().unwrap_or(Member::Code(c.into()))
    }
}
