//! What stands after a `[`. Nothing nests, and there are no operators.

use regex_syntax::hir::ClassUnicodeRange;

use super::Parsed;
use super::cursor::Cursor;
use super::escape::{self, Escape};
use super::sets::{self, Set};
use crate::syntax::class::fold_case;
use crate::syntax::class::negated_if;
use crate::syntax::leaves::Leaves;

enum Member {
    Char(char),
    /// One that may make a range.
    Hyphen,
    Set(Set),
    End,
}

struct Reader<'a, 'p> {
    text: &'a mut Cursor<'p>,
    start: usize,
    is_first: bool,
    /// Without Unicode, the further bytes of the last character, backward.
    bytes: Vec<u8>,
}

pub(super) fn parse(text: &mut Cursor<'_>, leaves: &mut Leaves<'_>) -> Parsed<Set> {
    let budget = &mut leaves.budget;
    let start = text.at - 1;
    if posix_name(text.rest()).is_some() {
        return Err(text.error(start, "a POSIX class must stand in a class, as in `[[:alpha:]]`"));
    }
    let mut reader = Reader { text, start, is_first: true, bytes: Vec::new() };
    reader.skip_ignored();
    let is_negated = !reader.text.is_quoting && reader.text.eat("^");
    let (mut typed, mut named) = (Vec::new(), Vec::<ClassUnicodeRange>::new());
    let mut member = reader.member()?;
    loop {
        let at = reader.text.at;
        let first = match member {
            Member::End => break,
            Member::Char(c) => Some(c),
            Member::Hyphen => Some('-'),
            Member::Set(set) => {
                budget.spend(set.ranges().len())?;
                named.extend(set.iter());
                None
            }
        };
        typed.extend(first.map(|c| sets::range(c, c)));
        member = reader.member()?;
        if let Member::Hyphen = member {
            let last = match reader.member()? {
                Member::End => {
                    typed.push(sets::range('-', '-'));
                    break;
                }
                Member::Char(c) => Some(c),
                Member::Hyphen => Some('-'),
                Member::Set(_) => None,
            };
            let range = first.zip(last).filter(|(first, last)| first <= last);
            let (first, last) =
                range.ok_or_else(|| reader.text.error(at, "invalid range in a class"))?;
            typed.push(sets::range(first, last));
            member = reader.member()?;
        }
    }
    let scope = reader.text.options.scope;
    if let Some(spelled) = &mut leaves.spelled {
        let ends = typed.iter().flat_map(|range| [range.start(), range.end()]);
        spelled.extend(ends.filter(|c| scope.unicode || c.is_ascii()));
    }
    let mut set = Set::new(typed);
    match (scope.fold, scope.unicode) {
        (true, true) => fold_case(&mut set, budget)?,
        (true, false) => sets::fold_ascii(&mut set),
        (false, _) => {}
    }
    set.union(&Set::new(named));
    Ok(negated_if(is_negated, set))
}

impl Reader<'_, '_> {
    fn skip_ignored(&mut self) {
        let text = &mut *self.text;
        while text.skip_quote_mark()
            || !text.is_quoting && text.options.spaced_classes && (text.eat(" ") || text.eat("\t"))
        {
        }
    }

    fn member(&mut self) -> Parsed<Member> {
        if let Some(byte) = self.bytes.pop() {
            return Ok(Member::Char(byte.into()));
        }
        self.skip_ignored();
        let (at, is_first) = (self.text.at, std::mem::take(&mut self.is_first));
        let next = self.text.next();
        let c = next.ok_or_else(|| self.text.error(self.start, "unclosed character class"))?;
        Ok(match c {
            _ if self.text.is_quoting => self.typed(c),
            ']' if !is_first => Member::End,
            '-' => Member::Hyphen,
            '[' => match posix_name(self.text.rest()) {
                Some(name) => {
                    let is_class = self.text.peek() == Some(':');
                    self.text.at += name.len() + 3;
                    if !is_class {
                        return self.text.unsupported(at, "POSIX collating elements are");
                    }
                    let set = sets::posix(name, self.text.options.scope);
                    Member::Set(set.ok_or_else(|| self.text.error(at, "unknown POSIX class"))?)
                }
                None => Member::Char(c),
            },
            '\\' => match escape::parse(self.text, true)? {
                Escape::Char(c) => Member::Char(c),
                Escape::Typed(c) => self.typed(c),
                Escape::Set(set) => Member::Set(set),
                _ => unreachable!("no other escape is read in a class"),
            },
            _ => self.typed(c),
        })
    }

    fn typed(&mut self, c: char) -> Member {
        if !self.text.options.scope.unicode {
            self.bytes.extend(c.encode_utf8(&mut [0; 4]).bytes().rev());
        }
        Member::Char(self.bytes.pop().map_or(c, char::from))
    }
}

/// If the text after a `[` has the form `:name:]`, or the same with `.` or `=`, that name.
fn posix_name(text: &str) -> Option<&str> {
    let (&mark @ (b':' | b'.' | b'='), mut rest) = text.as_bytes().split_first()? else {
        return None;
    };
    loop {
        rest = match *rest {
            [b'\\', b']' | b'\\', ref after @ ..] => after,
            [b'[', next, ..] if next == mark => return None,
            [last, b']', ..] if last == mark => return Some(&text[1..text.len() - rest.len()]),
            [] | [b']', ..] => return None,
            [_, ref after @ ..] => after,
        };
    }
}
