//! Smaller versions of a failing case, boldest first.

use crate::support::case::{Case, Options};

pub fn smaller(case: &Case) -> Vec<Case> {
    let mut cases = Vec::new();
    let mut add = |change: &dyn Fn(&mut Case)| {
        let mut case = case.clone();
        change(&mut case);
        cases.push(case);
    };
    for haystacks in without_a_part(&case.haystacks) {
        add(&|case| case.haystacks = haystacks.clone());
    }
    let options = case.spec.options;
    if options.set {
        for patterns in without_a_part(&case.spec.patterns) {
            add(&|case| case.spec.patterns = patterns.clone());
        }
    }
    for (index, haystack) in case.haystacks.iter().enumerate() {
        for shorter in without_a_part(haystack) {
            if !options.text || std::str::from_utf8(&shorter).is_ok() {
                add(&|case| case.haystacks[index] = shorter.clone());
            }
        }
    }
    // A set that is still large has to be, and editing each of its patterns would take too long.
    for (index, pattern) in case.spec.patterns.iter().enumerate().take(10) {
        let chars: Vec<char> = pattern.chars().collect();
        for shorter in without_a_group(&chars).into_iter().chain(without_a_part(&chars)) {
            add(&|case| case.spec.patterns[index] = shorter.iter().collect());
        }
    }
    let plainer = [
        Options { set: options.set && case.spec.patterns.len() != 1, ..options },
        Options { unicode: true, ..options },
        Options { case_insensitive: false, ..options },
        Options { crlf: false, ..options },
        Options { line_terminator: b'\n', ..options },
        Options { longest: false, ..options },
        Options { per_line: false, ..options },
    ];
    for plainer in plainer.into_iter().filter(|&plainer| plainer != options) {
        add(&|case| case.spec.options = plainer);
    }
    cases
}

/// Drops halves, then quarters and so on. Short lists lose every run of up to six items too.
fn without_a_part<T: Clone>(items: &[T]) -> Vec<Vec<T>> {
    let len = items.len();
    let without = |at: usize, size: usize| [&items[..at], &items[len.min(at + size)..]].concat();
    let sizes = (1..=6).map(|halvings| len >> halvings).filter(|&size| size > 0);
    let mut lists: Vec<_> =
        sizes.flat_map(|size| (0..len).step_by(size).map(move |at| without(at, size))).collect();
    if len <= 80 {
        for size in (1..=len.min(6)).rev() {
            lists.extend((0..=len - size).map(|at| without(at, size)));
        }
    }
    lists
}

/// Drops a parenthesised part, keeps it alone, or keeps only what is inside it.
fn without_a_group(pattern: &[char]) -> Vec<Vec<char>> {
    let mut opens = Vec::new();
    let mut patterns = Vec::new();
    for (at, &c) in pattern.iter().enumerate().take(400) {
        if c == '(' {
            opens.push(at);
        } else if c == ')'
            && let Some(open) = opens.pop()
        {
            let (before, inside, after) =
                (&pattern[..open], &pattern[open + 1..at], &pattern[at + 1..]);
            let inside = inside.strip_prefix(&['?', ':']).unwrap_or(inside);
            patterns.extend([
                inside.to_vec(),
                [before, after].concat(),
                [before, inside, after].concat(),
            ]);
        }
    }
    patterns
}
