//! The dialects that descend from Perl's, read by one parser in one pass that never recurses.
//!
//! | File | Job |
//! |---|---|
//! | `sets`, `full_case`, `tokens` | Sets of characters, letters that fold to several, and what a dialect's hooks return |
//! | `cursor` | The text, and the pieces that everything reads: numbers, names, comments |
//! | `grammar` | The tables and hooks in which dialects differ |
//! | `pcre`, `oniguruma`, `javascript`, `python` | A grammar each |
//! | `class`, `anchors`, `shape` | What stands after a `[`, assertions of several nodes, and facts about items |
//! | `parser` | The sequence of items, their repeats, and the nesting of groups |

mod anchors;
mod class;
mod cursor;
mod full_case;
mod grammar;
mod javascript;
mod oniguruma;
mod parser;
mod pcre;
mod python;
mod sets;
mod shape;
mod tokens;

use self::grammar::Grammar;
pub(super) use self::parser::parse;
pub(super) use self::pcre::PCRE;
use super::Dialect;

pub(super) fn grammar(dialect: Dialect) -> Option<&'static Grammar> {
    match dialect {
        Dialect::Default => None,
        Dialect::Pcre => Some(&PCRE),
        Dialect::Oniguruma => Some(&oniguruma::ONIGURUMA),
        Dialect::JavaScript => Some(&javascript::JAVASCRIPT),
        Dialect::Python => Some(&python::PYTHON),
    }
}
