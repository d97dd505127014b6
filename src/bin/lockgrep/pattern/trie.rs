//! An Aho-Corasick automaton that is quick to build for very many strings.
//!
//! The states are numbered breadth first, so the children of a state are a range of numbers and a transition takes
//! one byte. A level of the trie comes from sorting the strings of each state above it by their next byte. Building
//! takes time and memory in proportion to the strings: 17 bytes for each state. The crate `aho-corasick` inserts the
//! strings one at a time, and takes five times as long for 300,000 numbers.

use std::ops::Range;

#[derive(Clone, Copy, PartialEq)]
pub struct StateId(u32);

impl StateId {
    pub const ROOT: StateId = StateId(0);

    fn index(self) -> usize {
        self.0 as usize
    }
}

#[derive(Clone, Copy)]
struct State {
    /// Its children end where those of the next state begin.
    first_child: StateId,
    /// The state of the longest proper suffix of its text that has one.
    failure: StateId,
    /// The state of the longest suffix of its text that is one of the strings, or the root.
    output: StateId,
    depth: u32,
}

pub struct Trie {
    /// With one more at the end, which only bounds the children of the last.
    states: Vec<State>,
    /// The byte that leads to each state.
    bytes: Vec<u8>,
}

impl Trie {
    /// No string may be empty, and all together must be shorter than 4 GiB.
    pub fn new(mut strings: Vec<&[u8]>) -> Trie {
        let root = StateId::ROOT;
        let blank = State { first_child: root, failure: root, output: root, depth: 0 };
        let mut trie = Trie { states: vec![blank], bytes: vec![0] };
        // The strings that begin with the text of each state of one level.
        let mut level: Vec<Range<usize>> = Vec::from_iter(Some(0..strings.len()));
        let (mut parent, mut depth) = (root, 0);
        while !level.is_empty() {
            for range in std::mem::take(&mut level) {
                trie.states[parent.index()].first_child = StateId(trie.states.len() as u32);
                let (mut start, below) = (range.start, &mut strings[range]);
                below.sort_unstable_by_key(|string| string.get(depth));
                for run in below.chunk_by(|one, other| one.get(depth) == other.get(depth)) {
                    if let Some(&byte) = run[0].get(depth) {
                        trie.add_child(parent, byte, run.iter().any(|it| it.len() == depth + 1));
                        level.push(start..start + run.len());
                    }
                    start += run.len();
                }
                parent.0 += 1;
            }
            depth += 1;
        }
        trie.states.push(State { first_child: StateId(trie.states.len() as u32), ..blank });
        trie
    }

    /// Every state before `parent` has all its children, and a failure link leads only to such states.
    fn add_child(&mut self, parent: StateId, byte: u8, is_string: bool) {
        let (above, own) = (self.states[parent.index()], StateId(self.states.len() as u32));
        let failure = if parent == StateId::ROOT { parent } else { self.next(above.failure, byte) };
        let output = if is_string { own } else { self.states[failure.index()].output };
        self.states.push(State { first_child: own, failure, output, depth: above.depth + 1 });
        self.bytes.push(byte);
    }

    /// The state of the longest suffix of the text that begins some string, after one more byte.
    #[inline]
    pub fn next(&self, mut state: StateId, byte: u8) -> StateId {
        loop {
            let [first, end] = [0, 1].map(|step| self.states[state.index() + step].first_child);
            match self.bytes[first.index()..end.index()].iter().position(|&it| it == byte) {
                Some(child) => return StateId(first.0 + child as u32),
                None if state == StateId::ROOT => return state,
                None => state = self.states[state.index()].failure,
            }
        }
    }

    /// The length of the state's text.
    pub fn depth(&self, state: StateId) -> usize {
        self.states[state.index()].depth as usize
    }

    /// The lengths of the strings with which the state's text ends, longest first.
    #[inline]
    pub fn lengths(&self, mut state: StateId) -> impl Iterator<Item = usize> {
        std::iter::from_fn(move || {
            let output =
                Some(self.states[state.index()].output).filter(|&it| it != StateId::ROOT)?;
            state = self.states[output.index()].failure;
            Some(self.depth(output))
        })
    }
}
