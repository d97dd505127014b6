//! Replacing matches.

use std::borrow::Cow;

use super::{Buffer, Captures, Regex, Text, append, as_bytes};
use crate::api::template::{Piece, Template};
use crate::search::{self, Iter};

impl Regex {
    /// The haystack with its first match replaced, or borrowed as it is if it has none.
    ///
    /// The replacement is a template as for [`Captures::expand`], a closure, a [`NoExpand`] or any
    /// other [`Replacer`].
    #[doc = example!(r#"
let name = Regex::new(r"(\w+), (\w+)").unwrap();
assert_eq!(name.replace("Kleene, Stephen", "$2 $1"), "Stephen Kleene");
"#, r#"
assert_eq!(*Regex::new("(?s-u)(.)(.)").unwrap().replace(b"\xFF\xFEab", b"$2$1"), *b"\xFE\xFFab");
"#)]
    #[inline]
    pub fn replace<'h, R: Replacer>(&self, haystack: &'h Text, rep: R) -> Cow<'h, Text> {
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
    pub fn replace_all<'h, R: Replacer>(&self, haystack: &'h Text, rep: R) -> Cow<'h, Text> {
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
    ) -> Cow<'h, Text> {
        let matches = Iter::new(&self.compiled.searcher, as_bytes(haystack));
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
    ) -> Cow<'h, Text> {
        let mut parsed = None;
        rewrite(matches, haystack, limit, |matches, found, dst| {
            let Template { pieces, spans } =
                parsed.get_or_insert_with(|| Template::new(as_bytes(template), self.groups()));
            if spans.len() > 1 {
                matches.groups(found, spans.slots_mut());
            }
            for piece in &*pieces {
                match *piece {
                    Piece::Text(ref span) => append(dst, &template[span.clone()]),
                    Piece::Group(0) => append(dst, &haystack[found.start..found.end]),
                    Piece::Group(group) => append(dst, &haystack[spans.get(group).unwrap_or(0..0)]),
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
) -> Cow<'h, Text> {
    let Some(mut found) = matches.next() else { return Cow::Borrowed(haystack) };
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
        found = next;
    }
    append(&mut dst, &haystack[copied..]);
    Cow::Owned(dst)
}

/// What can stand in for a match: templates, closures, [`NoExpand`], or a type of your own.
#[doc = example!(r#"
let word = Regex::new(r"\w+").unwrap();
let lengths = word.replace_all("now I need", |groups: &Captures| groups[0].len().to_string());
assert_eq!(lengths, "3 1 4");
"#, r#"
let high = Regex::new(r"(?-u)[\x80-\xFF]").unwrap();
let quoted = high.replace_all(b"caf\xE9", |groups: &Captures| format!("={:X}", groups[0][0]));
assert_eq!(*quoted, *b"caf=E9");
"#)]
pub trait Replacer {
    /// Appends what stands in for this match to `dst`.
    fn replace_append(&mut self, caps: &Captures<'_>, dst: &mut Buffer);

    /// The replacement, if it is the same for every match. The search then resolves no groups.
    fn no_expansion(&mut self) -> Option<Cow<'_, Text>> {
        None
    }

    /// The template that `replace_append` expands, if it does no more than that. Not a stable API.
    #[doc(hidden)]
    fn template(&self) -> Option<&Text> {
        None
    }

    /// Lends this replacer to one call, so that it can be used again.
    fn by_ref(&mut self) -> ReplacerRef<'_, Self> {
        ReplacerRef(self)
    }
}

/// Implements `Replacer` for types that hold a template. Each is given with its generic parameters.
macro_rules! templates {
    ($([$($generics:tt)*] $holder:ty),*) => {$(
        impl<$($generics)*> Replacer for $holder {
            #[inline]
            fn replace_append(&mut self, caps: &Captures<'_>, dst: &mut Buffer) {
                caps.expand(&self[..], dst);
            }

            #[inline]
            fn no_expansion(&mut self) -> Option<Cow<'_, Text>> {
                let template = &self[..];
                (!as_bytes(template).contains(&b'$')).then_some(Cow::Borrowed(template))
            }

            #[inline]
            fn template(&self) -> Option<&Text> {
                Some(&self[..])
            }
        }
    )*};
}
#[allow(unused_imports)] // Only `bytes` uses it, for arrays.
pub(in crate::api) use templates;

templates!([] &Text, [] Buffer, [] &Buffer, [] Cow<'_, Text>, [] &Cow<'_, Text>);

impl<F, T> Replacer for F
where
    F: FnMut(&Captures<'_>) -> T,
    T: AsRef<Text>,
{
    fn replace_append(&mut self, caps: &Captures<'_>, dst: &mut Buffer) {
        append(dst, self(caps).as_ref());
    }
}

/// A borrowed replacer, from [`Replacer::by_ref`].
#[derive(Debug)]
pub struct ReplacerRef<'a, R: ?Sized>(&'a mut R);

impl<R: Replacer + ?Sized> Replacer for ReplacerRef<'_, R> {
    fn replace_append(&mut self, caps: &Captures<'_>, dst: &mut Buffer) {
        self.0.replace_append(caps, dst);
    }

    fn no_expansion(&mut self) -> Option<Cow<'_, Text>> {
        self.0.no_expansion()
    }

    fn template(&self) -> Option<&Text> {
        self.0.template()
    }
}

/// A replacement in which `$` is only a dollar sign.
#[doc = example!(r#"
assert_eq!(Regex::new("PRICE").unwrap().replace("only PRICE", NoExpand("$5")), "only $5");
"#, r#"
assert_eq!(*Regex::new("PRICE").unwrap().replace(b"only PRICE", NoExpand(b"$5")), *b"only $5");
"#)]
#[derive(Clone, Debug)]
pub struct NoExpand<'s>(pub &'s Text);

impl Replacer for NoExpand<'_> {
    #[inline]
    fn replace_append(&mut self, _: &Captures<'_>, dst: &mut Buffer) {
        append(dst, self.0);
    }

    #[inline]
    fn no_expansion(&mut self) -> Option<Cow<'_, Text>> {
        Some(Cow::Borrowed(self.0))
    }
}
