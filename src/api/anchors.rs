//! The choice of whether `\A` and `\G` may hold, and the copies of a regex in which they do not.

use std::sync::{Arc, OnceLock};

use crate::syntax::tree::{Look, Node};

/// Which anchors may hold in a search. A highlighter turns `\A` off after the first line of a file, and
/// `\G` unless the search begins where the enclosing rule began.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Anchors {
    /// Whether `\A` holds at the start of the haystack. Without the flag `m`, that goes for `^` too.
    pub text_start: bool,
    /// Whether `\G` holds where the search begins.
    pub search_start: bool,
}

impl Anchors {
    /// Both hold, as they do in a regex that has just been compiled.
    pub const ALL: Self = Self { text_start: true, search_start: true };

    /// If a node is an anchor that is turned off, whether it then holds everywhere or nowhere.
    pub(super) fn decide(self, node: &Node) -> Option<bool> {
        match *node {
            Node::Assert(Look::Start) if !self.text_start => Some(false),
            Node::Origin { negated } if !self.search_start => Some(negated),
            _ => None,
        }
    }
}

/// A copy of a regex or a set for each choice of anchors, made when it is first asked for. `None` stands
/// for one that would be no different.
pub(super) struct Siblings<T>(OnceLock<Box<[Sibling<T>; 4]>>);

type Sibling<T> = OnceLock<Option<Arc<T>>>;

impl<T> Siblings<T> {
    pub(super) fn new() -> Self {
        Self(OnceLock::new())
    }

    pub(super) fn get(
        &self,
        anchors: Anchors,
        make: impl FnOnce() -> Option<Arc<T>>,
    ) -> Option<&Arc<T>> {
        let index = 2 * usize::from(anchors.text_start) + usize::from(anchors.search_start);
        self.0.get_or_init(Box::default)[index].get_or_init(make).as_ref()
    }
}
