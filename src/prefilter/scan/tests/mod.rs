//! The needles that the tests of the scanners work on.

mod answers;
mod misses;

use super::*;
use crate::prefilter::byteset::ByteSet;

struct Fixture {
    needles: Vec<Needle>,
    sets: SetTable,
    min_len: usize,
}

impl Fixture {
    /// Each needle is given as the members of each of its sets.
    fn new(needles: &[Vec<&[u8]>]) -> Self {
        let mut sets = SetTable::default();
        let mut intern = |members: &&[u8]| {
            let mut set = ByteSet::EMPTY;
            members.iter().for_each(|&byte| set.insert_range(byte, byte));
            sets.intern(set)
        };
        let needles: Vec<_> = needles
            .iter()
            .map(|needle| Needle {
                sets: needle.iter().map(&mut intern).collect(),
                ..Needle::default()
            })
            .collect();
        Self { min_len: needles.iter().map(Needle::len).min().unwrap(), needles, sets }
    }

    fn of_words(words: &[&str]) -> Self {
        Self::new(&words.iter().map(|word| word.as_bytes().chunks(1).collect()).collect::<Vec<_>>())
    }
}
