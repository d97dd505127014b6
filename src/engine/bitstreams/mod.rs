//! Finds many short matches from *bit streams*, as Parabix does (Cameron and others, 2014).
//!
//! A window of 64 bytes gives a mask for each class of the pattern, with a bit for each byte. From the
//! last item of the pattern back to its first, a few shifts and ANDs then give for each item the positions
//! from which the rest can match. Those of the first item are the starts of matches. From a start, a walk
//! over the same masks finds the end that the pattern prefers, and never has to go back.
//!
//! The last byte of a window is *unknown*, and so is any byte that may be part of a wide character which
//! matters to the pattern. The rest is taken to match from there. So a walk that meets no unknown byte is
//! right, and one that does is repeated in a later window or left to another engine.
//!
//! This serves patterns such as `\w+`, `-?\d+(?:\.\d+)?` and `\b[A-Z][a-z]+ [A-Z][a-z]+\b`: those that
//! loop only over single classes, and cannot match the empty string.

mod compile;
mod items;
mod scan;

pub(crate) use self::items::BitStreams;
pub(crate) use self::scan::WINDOW;
