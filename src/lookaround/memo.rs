//! What a look-around has answered since the text of a stream last grew.
//!
//! At an open end a query is asked once for each symbol that may come, and no table settles it. So
//! without a memory, nested look-arounds would multiply each other's work at every level.

use crate::engine::NeedsInput;
use crate::hash::HashMap;

/// Positions in a word, at two bits each.
const PER_WORD: usize = 32;
const ANSWERS: [Option<Result<bool, NeedsInput>>; 4] =
    [None, Some(Ok(false)), Some(Ok(true)), Some(Err(NeedsInput))];

#[derive(Debug, Default)]
pub(super) struct Memo {
    /// The length of the haystack that the answers are about.
    len: usize,
    /// Sparse, so that forgetting costs no more than remembering did.
    words: HashMap<usize, u64>,
}

impl Memo {
    pub(super) fn clear(&mut self) {
        self.words = HashMap::default();
    }

    pub(super) fn get(&mut self, len: usize, at: usize) -> Option<Result<bool, NeedsInput>> {
        if std::mem::replace(&mut self.len, len) != len {
            self.clear();
        }
        ANSWERS[(self.words.get(&(at / PER_WORD))? >> (at % PER_WORD * 2) & 3) as usize]
    }

    /// The position has no answer yet.
    pub(super) fn set(&mut self, at: usize, answer: Result<bool, NeedsInput>) {
        let code = answer.map_or(3, |matches| 1 + u64::from(matches));
        *self.words.entry(at / PER_WORD).or_default() |= code << (at % PER_WORD * 2);
    }
}
