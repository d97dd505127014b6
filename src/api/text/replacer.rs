//! What can stand in for a match.

use std::borrow::Cow;

use super::{Buffer, Captures, Text, append, as_bytes};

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
