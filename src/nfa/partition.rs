//! Splits all characters, or all bytes, into the coarsest blocks that no class cuts through.
//!
//! The ends of all ranges cut the universe into intervals. Each class in turn then splits every
//! block into the intervals that it covers and those that it does not. The time is the sum, over
//! the classes, of the intervals covered.

use std::ops::Range;

use crate::sort;
use crate::syntax::tree::{Class, Unit};

const SURROGATES: Range<u32> = 0xD800..0xE000;

/// The first and the last member of each.
type Ranges = Box<[(u32, u32)]>;

pub(crate) struct Partition {
    /// The first member of each interval, ascending from 0.
    pub(crate) starts: Vec<u32>,
    /// The block of each interval. Blocks are numbered in order of their first member.
    pub(crate) blocks: Vec<u32>,
    pub(crate) block_count: usize,
    /// Where the last interval ends.
    universe: u32,
    /// Runs of intervals, class after class.
    runs: Vec<Range<usize>>,
    /// Where the runs of each class start, and where the last one's end.
    first_run: Vec<usize>,
}

impl Partition {
    /// Gives up if the classes cover more than `max_work` intervals in all.
    pub(crate) fn new(unit: Unit, classes: &[&Class], max_work: usize) -> Option<Self> {
        let universe = if unit == Unit::Byte { 0x100 } else { 0x11_0000 };
        // No character is a surrogate, so they must not get a block of their own.
        let cut = |at: u32| if SURROGATES.contains(&at) { SURROGATES.end } else { at };
        let range_count: usize = classes.iter().map(|class| class.ranges.len()).sum();
        let mut starts = Vec::with_capacity(2 * range_count + 2);
        starts.push(0);
        for &(first, last) in classes.iter().flat_map(|class| &class.ranges) {
            starts.extend([first, cut(last + 1)]);
        }
        starts.push(universe);
        sort::numbers(&mut starts);
        starts.dedup();

        let mut runs = Vec::with_capacity(range_count);
        let mut first_run = Vec::with_capacity(classes.len() + 1);
        let mut work = 0;
        for class in classes {
            first_run.push(runs.len());
            let mut at = 0;
            for &(first, last) in &class.ranges {
                let from = seek(&starts, at, first);
                at = seek(&starts, from, cut(last + 1));
                work += at - from;
                runs.push(from..at);
            }
            if work > max_work {
                return None;
            }
        }
        first_run.push(runs.len());
        starts.pop();

        let blocks = vec![0; starts.len()];
        let mut partition = Self { starts, blocks, block_count: 0, universe, runs, first_run };
        partition.refine();
        Some(partition)
    }

    /// The runs of intervals that a class covers.
    pub(crate) fn runs(&self, class: usize) -> &[Range<usize>] {
        &self.runs[self.first_run[class]..self.first_run[class + 1]]
    }

    /// The blocks of the first class: the ranges of each, and the later classes that have it too.
    pub(super) fn parts_of_first(&self) -> Vec<(Ranges, Vec<usize>)> {
        let mut parts = vec![(Vec::new(), Vec::new()); self.block_count];
        for interval in self.runs(0).iter().flat_map(Range::clone) {
            let end = self.starts.get(interval + 1).copied().unwrap_or(self.universe);
            parts[self.blocks[interval] as usize].0.push((self.starts[interval], end - 1));
        }
        for class in 1..self.first_run.len() - 1 {
            for interval in self.runs(class).iter().flat_map(Range::clone) {
                let others = &mut parts[self.blocks[interval] as usize].1;
                others.extend(Some(class).filter(|class| others.last() != Some(class)));
            }
        }
        let own = parts.into_iter().filter(|part| !part.0.is_empty());
        own.map(|(ranges, others)| (ranges.into(), others)).collect()
    }

    fn refine(&mut self) {
        const NONE: u32 = u32::MAX;
        #[derive(Clone, Copy)]
        struct Block {
            size: u32,
            /// Where the current class moves this block's intervals.
            twin: u32,
        }
        let mut blocks = std::mem::take(&mut self.blocks);
        let mut table = vec![Block { size: blocks.len() as u32, twin: NONE }];
        let (mut split, mut free) = (Vec::new(), Vec::new());
        for class in 0..self.first_run.len() - 1 {
            for run in self.runs(class) {
                for block in &mut blocks[run.clone()] {
                    let old = *block as usize;
                    if table[old].twin == NONE {
                        table[old].twin = free.pop().unwrap_or_else(|| {
                            table.push(Block { size: 0, twin: NONE });
                            table.len() as u32 - 1
                        });
                        split.push(*block);
                    }
                    *block = table[old].twin;
                    table[old].size -= 1;
                    table[*block as usize].size += 1;
                }
            }
            for old in split.drain(..) {
                table[old as usize].twin = NONE;
                if table[old as usize].size == 0 {
                    free.push(old);
                }
            }
        }
        for block in &mut blocks {
            let number = &mut table[*block as usize].twin;
            if *number == NONE {
                *number = self.block_count as u32;
                self.block_count += 1;
            }
            *block = *number;
        }
        self.blocks = blocks;
    }
}

/// The index of `value`, which is in `sorted` at or after `from`, and usually close by.
fn seek(sorted: &[u32], from: usize, value: u32) -> usize {
    let rest = &sorted[from..];
    let near = rest.iter().take(3).position(|&start| start == value);
    from + near.unwrap_or_else(|| rest.partition_point(|&start| start < value))
}
