//! Replacing matches.

use std::borrow::Cow;

use super::{Buffer, Captures, Iter, Outcome, Regex, Replacer, Text, append, as_bytes, success};
use crate::api::template::{Piece, Template};
use crate::search;

impl Regex {
    /// The haystack with its first match replaced, or borrowed as it is if it has none.
    ///
    /// The replacement is a template as for [`Captures::expand`], a closure, a [`NoExpand`](super::super::NoExpand) or any
    /// other [`Replacer`].
    #[doc = example!(r#"
let name = Regex::new(r"(\w+), (\w+)").unwrap();
assert_eq!(name.replace("Kleene, Stephen", "$2 $1"), "Stephen Kleene");
"#, r#"
assert_eq!(*Regex::new("(?s-u)(.)(.)").unwrap().replace(b"\xFF\xFEab", b"$2$1"), *b"\xFE\xFFab");
"#)]
    #[inline]
    pub fn replace<'h, R: Replacer>(&self, haystack: &'h Text, rep: R) -> Outcome<Cow<'h, Text>> {
        self.replacen(haystack, 1, rep)
    }

    /// As [`replace`](Self::replace), for every match of [`find_iter`](Self::find_iter).
    #[doc = example!(r#"
let thousands = Regex::new(r"(?<=\d)(?=(?:\d{3})+$)").unwrap();
assert_eq!(thousands.replace_all("299792458", ","), "299,792,458");
"#, r#"
assert_eq!(*Regex::new(r"(?<!\r)\n").unwrap().replace_all(b"a\n\xFF\r\n", b"\r\n"), *b"a\r\n\xFF\r\n");
"#)]
    #[inline]
    pub fn replace_all<'h, R: Replacer>(
        &self,
        haystack: &'h Text,
        rep: R,
    ) -> Outcome<Cow<'h, Text>> {
        self.replacen(haystack, 0, rep)
    }

    /// As [`replace`](Self::replace), for the first `limit` matches. A limit of 0 means all.
    #[doc = example!(r#"
assert_eq!(Regex::new(r"\d").unwrap().replacen("4716", 3, "*"), "***6");
"#, r#"
assert_eq!(*Regex::new(r"\d").unwrap().replacen(b"4716", 3, b"*"), *b"***6");
"#)]
    pub fn replacen<'h, R: Replacer>(
        &self,
        haystack: &'h Text,
        limit: usize,
        mut rep: R,
    ) -> Outcome<Cow<'h, Text>> {
        let matches = Iter::new(&self.compiled.searcher, as_bytes(haystack), 0);
        if let Some(fixed) = rep.no_expansion() {
            return rewrite(matches, haystack, limit, |_, _, dst| append(dst, &fixed));
        } else if let Some(template) = rep.template() {
            return self.expand_each(matches.wanting_groups(), haystack, limit, template);
        }
        let mut captures = None;
        rewrite(matches.wanting_groups(), haystack, limit, |matches, found, dst| {
            let captures = captures.get_or_insert_with(|| Captures::unset(haystack, self.groups()));
            matches.groups(found, captures.spans.slots_mut());
            rep.replace_append(captures, dst);
        })
    }

    /// Replaces matches by a template, which is parsed when the first one is found.
    #[inline]
    fn expand_each<'h>(
        &self,
        matches: Iter<'_, 'h>,
        haystack: &'h Text,
        limit: usize,
        template: &Text,
    ) -> Outcome<Cow<'h, Text>> {
        let mut parsed = None;
        rewrite(matches, haystack, limit, |matches, found, dst| {
            let Template { pieces, spans } =
                parsed.get_or_insert_with(|| Template::new(as_bytes(template), self.groups()));
            if spans.len() > 1 {
                matches.groups(found, spans.slots_mut());
            }
            for piece in &*pieces {
                match piece {
                    Piece::Group(0) => append(dst, &haystack[found.start..found.end]),
                    _ => append(dst, piece.text(template, haystack, self.groups(), spans)),
                }
            }
        })
    }
}

/// Copies the haystack, and calls `substitute` in place of each match.
#[inline]
fn rewrite<'h>(
    mut matches: Iter<'_, 'h>,
    haystack: &'h Text,
    limit: usize,
    mut substitute: impl FnMut(&mut Iter<'_, 'h>, search::Match, &mut Buffer),
) -> Outcome<Cow<'h, Text>> {
    let Some(first) = matches.next() else { return success(Cow::Borrowed(haystack)) };
    let mut found = attempt!(first);
    let mut dst = Buffer::with_capacity(haystack.len());
    let mut copied = 0;
    for count in 1.. {
        append(&mut dst, &haystack[copied..found.start]);
        substitute(&mut matches, found, &mut dst);
        copied = found.end;
        if count == limit {
            break;
        }
        let Some(next) = matches.next() else { break };
        found = attempt!(next);
    }
    append(&mut dst, &haystack[copied..]);
    success(Cow::Owned(dst))
}
