//! The reference matcher: plain backtracking, which tries paths in order of priority and never
//! makes the same choice twice at the same position. It shares no code with the library.

use std::collections::{HashMap, HashSet};
use std::ops::{ControlFlow, Range};

use regex_syntax::hir::{Class, ClassUnicode, ClassUnicodeRange, Look};

use super::case::{Answer, Hit, Options, Query};
use super::program::{Around, Instruction, Program};

type Slots = Vec<Option<usize>>;

enum Task {
    Follow { instruction: usize, at: usize },
    Restore { slot: usize, value: Option<usize> },
}

/// The searches of one program in one haystack.
pub struct Reference<'a> {
    program: &'a Program,
    /// Where the patterns begin that are searched for.
    entries: &'a [usize],
    options: Options,
    haystack: &'a [u8],
    /// For each choice and position, the last walk that made it.
    visited: Vec<u32>,
    /// The same where the future of a path also depends on some of its slots.
    visited_with: HashSet<(u32, usize, usize, Slots)>,
    walks: u32,
    /// Memory for the next walk. Allocating it for each start would take most of a fuzzer's time.
    spare: (Vec<Task>, Slots),
    arounds: HashMap<(usize, usize, Slots), Option<Slots>>,
    /// Where `\G` holds.
    pub origin: usize,
    /// Where the path of the last match that was found began, before any `\K`.
    pub last_start: usize,
    /// No match may end here.
    barred_end: Option<usize>,
    /// The furthest position that a path has reached.
    pub furthest: usize,
    /// Whether a path has failed only because the haystack ended.
    pub wanted_more: bool,
}

impl<'a> Reference<'a> {
    pub fn new(program: &'a Program, options: Options, haystack: &'a [u8]) -> Self {
        Reference {
            program,
            entries: &program.entries,
            options,
            haystack,
            visited: vec![0; program.choices * (haystack.len() + 1)],
            visited_with: HashSet::new(),
            origin: 0,
            last_start: 0,
            barred_end: None,
            walks: 0,
            spare: Default::default(),
            arounds: HashMap::new(),
            furthest: 0,
            wanted_more: false,
        }
    }

    pub fn answer(&mut self, query: Query) -> Answer {
        let spans =
            |answer: Answer| Answer::hits(answer.into_hits().iter().map(Hit::without_groups));
        self.origin = query.offset();
        match query {
            Query::IsMatch(at) => Answer::Bool(self.search(at).is_some()),
            Query::ShortestMatch(at) => Answer::End(self.all_ends(at).iter().map(|e| e.1).min()),
            Query::Find(at) => spans(self.answer(Query::Captures(at))),
            Query::Captures(at) | Query::CapturesRead(at) => Answer::hits(self.search(at)),
            Query::FindAnchored(at) => spans(self.answer(Query::CapturesAnchored(at))),
            Query::CapturesAnchored(at) => Answer::hits(self.leftmost(at, at)),
            Query::SetMatches(at) => {
                let mut patterns: Vec<_> = self.all_ends(at).iter().map(|end| end.0).collect();
                patterns.sort_unstable();
                patterns.dedup();
                Answer::Patterns(patterns)
            }
            Query::FirstCaptures => Answer::hits(self.each().into_iter().next()),
            Query::FindEach => spans(Answer::Hits(self.each())),
            Query::CapturesEach => Answer::Hits(self.each()),
            Query::FindIter => spans(self.answer(Query::CapturesIter)),
            Query::CapturesIter => Answer::Hits(self.all_matches(|_, _| ())),
            Query::IsFullMatch => Answer::Bool(self.full_match().is_some()),
            Query::FullCaptures => Answer::hits(self.full_match()),
        }
    }

    /// An empty path may not touch the match before it. With `retries` it may, unless that match is
    /// empty too. `visit` is called after each match.
    pub fn all_matches(&mut self, mut visit: impl FnMut(&Self, &Hit)) -> Vec<Hit> {
        let (mut hits, mut at) = (Vec::<Hit>::new(), 0);
        self.origin = 0;
        while at <= self.haystack.len()
            && let Some(hit) = self.search(at)
        {
            let end = hit.span().1;
            let retries = self.options.retries;
            self.barred_end = (retries && hit.span().0 == end).then_some(end);
            at = end + usize::from(self.last_start == end && !retries);
            if retries || hits.is_empty() || end != self.origin {
                visit(self, &hit);
                hits.push(hit);
            }
            self.origin = end;
        }
        self.barred_end = None;
        hits
    }

    /// The matches of one pattern after another.
    fn each(&mut self) -> Vec<Hit> {
        let (all, mut hits) = (self.entries, Vec::new());
        for entry in all.chunks(1) {
            self.entries = entry;
            hits.extend(self.all_matches(|_, _| ()));
        }
        self.entries = all;
        hits
    }

    pub fn search(&mut self, at: usize) -> Option<Hit> {
        self.leftmost(at, self.haystack.len())
    }

    /// The best match among those that start first in `first..=last`.
    fn leftmost(&mut self, first: usize, last: usize) -> Option<Hit> {
        let walk = self.new_walk();
        let (longest, barred_end) = (self.options.longest, self.barred_end);
        (first..=last).find_map(|start| {
            let mut best: Option<Hit> = None;
            self.last_start = start;
            self.paths_from(walk, start, &mut |pattern, end, slots| {
                if Some(end) == barred_end {
                    return ControlFlow::Continue(());
                }
                if best.as_ref().is_none_or(|best| end > best.span().1) {
                    best = Some(hit(pattern, start, end, slots));
                }
                if longest { ControlFlow::Continue(()) } else { ControlFlow::Break(()) }
            });
            best
        })
    }

    /// Where the oldest path starts that is still alive at the end of the haystack, in the first
    /// search of an iteration that has one. Paths of lower priority than a match do not count.
    pub fn oldest_live_start(&mut self) -> usize {
        let (len, mut at) = (self.haystack.len(), 0);
        while at < len {
            self.furthest = 0;
            let hit = self.leftmost(at, at);
            // A path that stops at a character which is cut off may yet go on.
            if self.furthest + 3 >= len {
                break;
            }
            at = hit.map_or(0, |hit| hit.span().1).max(at + 1);
        }
        at
    }

    fn full_match(&mut self) -> Option<Hit> {
        let (walk, len) = (self.new_walk(), self.haystack.len());
        let mut found = None;
        self.paths_from(walk, 0, &mut |pattern, end, slots| {
            if end < len {
                return ControlFlow::Continue(());
            }
            found = Some(hit(pattern, 0, end, slots));
            ControlFlow::Break(())
        });
        found
    }

    /// The pattern and the end of every match that starts at `at` or later.
    fn all_ends(&mut self, at: usize) -> Vec<(usize, usize)> {
        let walk = self.new_walk();
        let mut ends = Vec::new();
        for start in at..=self.haystack.len() {
            self.paths_from(walk, start, &mut |pattern, end, _| {
                ends.push((pattern, end));
                ControlFlow::Continue(())
            });
        }
        ends
    }

    fn new_walk(&mut self) -> u32 {
        self.walks += 1;
        self.walks
    }

    fn paths_from(&mut self, walk: u32, start: usize, accept: &mut Accept) {
        if !(self.options.text && self.haystack.get(start).is_some_and(|&b| is_continuation(b))) {
            let (mut slots, groups) = (std::mem::take(&mut self.spare.1), self.program.group_slots);
            slots.clear();
            slots.resize(self.program.slots, None);
            self.paths(walk, self.entries, start, &mut slots, &mut |pattern, end, slots| {
                accept(pattern, end, &slots[..groups])
            });
            self.spare.1 = slots;
        }
    }

    /// Calls `accept` for each path from `entries` to an end, best first, until it breaks.
    fn paths(
        &mut self,
        walk: u32,
        entries: &[usize],
        at: usize,
        slots: &mut Slots,
        accept: &mut Accept,
    ) {
        let follow = |instruction, at| Task::Follow { instruction, at };
        let mut tasks = std::mem::take(&mut self.spare.0);
        tasks.clear();
        tasks.extend(entries.iter().rev().map(|&entry| follow(entry, at)));
        while let Some(task) = tasks.pop() {
            let (index, at) = match task {
                Task::Follow { instruction, at } => (instruction, at),
                Task::Restore { slot, value } => {
                    slots[slot] = value;
                    continue;
                }
            };
            self.furthest = self.furthest.max(at);
            match &self.program.instructions[index] {
                Instruction::Literal(bytes, next) => {
                    tasks.extend(self.literal(bytes, at).map(|end| follow(*next, end)));
                }
                Instruction::Class(class, next) => {
                    tasks.extend(self.class(class, at).map(|end| follow(*next, end)));
                }
                Instruction::Assert(look, next) => {
                    tasks.extend(self.holds(*look, at).then(|| follow(*next, at)));
                }
                &Instruction::Save(slot, next) => {
                    set(&mut tasks, slots, slot, Some(at));
                    tasks.push(follow(next, at));
                }
                &Instruction::Around { around, body, reach, next } => {
                    let inner = self.look_around(around, body, reach, at, slots);
                    if inner.is_some() != around.negated {
                        for (slot, value) in inner.into_iter().flatten().enumerate() {
                            if value.is_some() {
                                set(&mut tasks, slots, slot, value);
                            }
                        }
                        tasks.push(follow(next, at));
                    }
                }
                &Instruction::Atomic { body, next } => {
                    let (walk, mut first) = (self.new_walk(), None);
                    self.paths(walk, &[body], at, &mut slots.clone(), &mut |_, end, inner| {
                        first = Some((end, inner.to_vec()));
                        ControlFlow::Break(())
                    });
                    if let Some((end, inner)) = first {
                        for (slot, value) in inner.into_iter().enumerate() {
                            set(&mut tasks, slots, slot, value);
                        }
                        tasks.push(follow(next, end));
                    }
                }
                &Instruction::Origin(next) => {
                    tasks.extend((at == self.origin).then(|| follow(next, at)))
                }
                &Instruction::BackRef { group, any_case, next } => {
                    let span = slots[2 * group].zip(slots[2 * group + 1]);
                    let end = span.and_then(|(start, end)| self.again(start..end, any_case, at));
                    tasks.extend(end.map(|end| follow(next, end)));
                }
                &Instruction::EndIteration { slot, empty, next } => {
                    let next = if slots[slot] == Some(at) { empty } else { next };
                    set(&mut tasks, slots, slot, None);
                    tasks.push(follow(next, at));
                }
                &Instruction::Close { group, opened, next } => {
                    for (slot, value) in
                        [(2 * group, slots[opened]), (2 * group + 1, Some(at)), (opened, None)]
                    {
                        set(&mut tasks, slots, slot, value);
                    }
                    tasks.push(follow(next, at));
                }
                Instruction::Choose { id, targets } => {
                    if self.is_new(walk, *id, at, slots) {
                        tasks.extend(targets.iter().rev().map(|&target| follow(target, at)));
                    }
                }
                &Instruction::Accept(pattern) => {
                    if accept(pattern, at, slots).is_break() {
                        break;
                    }
                }
            }
        }
        self.spare.0 = tasks;
    }

    /// Whether this walk has not yet made the choice here, in a way that had the same future.
    fn is_new(&mut self, walk: u32, choice: usize, at: usize, slots: &Slots) -> bool {
        let Program { loop_slots, read_slots, choices, perl_choices, .. } = self.program;
        if !perl_choices[choice] || loop_slots.is_empty() && read_slots.is_empty() {
            return std::mem::replace(&mut self.visited[at * choices + choice], walk) != walk;
        }
        let empty_iterations =
            loop_slots.iter().map(|&slot| slots[slot].filter(|&start| start == at));
        let future = empty_iterations.chain(read_slots.iter().map(|&slot| slots[slot])).collect();
        self.visited_with.insert((walk, choice, at, future))
    }

    /// The end of a copy, at `at`, of some earlier text.
    fn again(&mut self, earlier: Range<usize>, any_case: bool, mut at: usize) -> Option<usize> {
        for chunk in self.haystack[earlier].utf8_chunks() {
            for c in chunk.valid().chars() {
                let mut class = ClassUnicode::new([ClassUnicodeRange::new(c, c)]);
                match (any_case, self.options.unicode) {
                    (true, true) => class.case_fold_simple(),
                    (true, false) => [c.to_ascii_lowercase(), c.to_ascii_uppercase()]
                        .into_iter()
                        .for_each(|c| class.push(ClassUnicodeRange::new(c, c))),
                    (false, _) => {}
                }
                at = self.class(&Class::Unicode(class), at)?;
            }
            at = self.literal(chunk.invalid(), at)?;
        }
        Some(at)
    }

    /// The groups of the body's match, if it has one. A look-behind takes the longest text.
    fn look_around(
        &mut self,
        around: Around,
        body: usize,
        reach: Option<usize>,
        at: usize,
        outer: &Slots,
    ) -> Option<Slots> {
        // The body sees only the slots that back-references read, and whether `\G` holds.
        let mut seen = vec![None; outer.len()];
        self.program.read_slots.iter().for_each(|&slot| seen[slot] = outer[slot]);
        let key = (body, at, [&seen[..], &[(at == self.origin).then_some(at)]].concat());
        if let Some(known) = self.arounds.get(&key) {
            return known.clone();
        }
        let walk = self.new_walk();
        let first = if around.behind { at.saturating_sub(reach.unwrap_or(at)) } else { at };
        let found = (first..=at).find_map(|start| {
            let mut found = None;
            self.paths(walk, &[body], start, &mut seen.clone(), &mut |_, end, slots| {
                if around.behind && end != at {
                    return ControlFlow::Continue(());
                }
                found = Some(slots.to_vec());
                ControlFlow::Break(())
            });
            found
        });
        self.arounds.insert(key, found.clone());
        found
    }

    fn crosses_line(&self, bytes: &[u8]) -> bool {
        self.options.per_line && bytes.contains(&self.options.line_terminator)
    }

    fn literal(&mut self, bytes: &[u8], at: usize) -> Option<usize> {
        let rest = &self.haystack[at..];
        let same = rest.iter().zip(bytes).take_while(|(a, b)| a == b).count();
        self.furthest = self.furthest.max(at + same);
        self.wanted_more |= same == rest.len() && same < bytes.len();
        (same == bytes.len() && !self.crosses_line(bytes)).then_some(at + same)
    }

    fn class(&mut self, class: &Class, at: usize) -> Option<usize> {
        let rest = &self.haystack[at..];
        self.wanted_more |= rest.is_empty();
        let len = match class {
            Class::Bytes(class) => {
                let byte = *rest.first()?;
                class.iter().any(|range| (range.start()..=range.end()).contains(&byte)).then_some(1)
            }
            Class::Unicode(class) => {
                let c = first_char(rest)?;
                let range = class.ranges().get(class.ranges().partition_point(|r| r.end() < c))?;
                (range.start() <= c).then_some(c.len_utf8())
            }
        }?;
        (!self.crosses_line(&rest[..len])).then_some(at + len)
    }

    fn holds(&self, look: Look, at: usize) -> bool {
        let (before, after) = self.haystack.split_at(at);
        let (last, next) = (before.last().copied(), after.first().copied());
        let Options { line_terminator, per_line, crlf, .. } = self.options;
        // Line by line, CRLF mode applies only to lines that end in `\n`.
        let ignores_crlf = per_line && line_terminator != b'\n';
        let crlf = crlf && !ignores_crlf;
        let look = match look {
            Look::StartCRLF if ignores_crlf => Look::StartLF,
            Look::EndCRLF if ignores_crlf => Look::EndLF,
            look => look,
        };
        let inside_crlf = (last, next) == (Some(b'\r'), Some(b'\n'));
        let crlf_edge =
            |byte: Option<u8>| matches!(byte, None | Some(b'\r' | b'\n')) && !inside_crlf;
        let ascii = |byte: Option<u8>| byte.is_some_and(|b| b.is_ascii_alphanumeric() || b == b'_');
        // Whether a word character stands on that side; `None` beside invalid text.
        let word = |side: &[u8], c: Option<char>| match side {
            [] => Some(false),
            _ => c.map(regex_syntax::is_word_character),
        };
        let left = || word(before, last_char(before));
        let right = || word(after, first_char(after));
        match look {
            Look::Start | Look::StartLF if per_line && crlf => crlf_edge(last),
            Look::End | Look::EndLF if per_line && crlf => crlf_edge(next),
            Look::Start if !per_line => last.is_none(),
            Look::End if !per_line => next.is_none(),
            Look::Start | Look::StartLF => last.is_none_or(|byte| byte == line_terminator),
            Look::End | Look::EndLF => next.is_none_or(|byte| byte == line_terminator),
            Look::StartCRLF => crlf_edge(last),
            Look::EndCRLF => crlf_edge(next),
            Look::WordAscii => ascii(last) != ascii(next),
            Look::WordAsciiNegate => ascii(last) == ascii(next),
            Look::WordStartAscii => !ascii(last) && ascii(next),
            Look::WordEndAscii => ascii(last) && !ascii(next),
            Look::WordStartHalfAscii => !ascii(last),
            Look::WordEndHalfAscii => !ascii(next),
            Look::WordUnicode => (left() == Some(true)) != (right() == Some(true)),
            Look::WordUnicodeNegate => left().is_some() && left() == right(),
            Look::WordStartUnicode => left() != Some(true) && right() == Some(true),
            Look::WordEndUnicode => left() == Some(true) && right() != Some(true),
            Look::WordStartHalfUnicode => left() == Some(false),
            Look::WordEndHalfUnicode => right() == Some(false),
        }
    }
}

/// Takes the pattern, the end and the slots of a path.
type Accept<'f> = dyn FnMut(usize, usize, &[Option<usize>]) -> ControlFlow<()> + 'f;

/// Sets a slot until the matcher backtracks.
fn set(tasks: &mut Vec<Task>, slots: &mut Slots, slot: usize, value: Option<usize>) {
    tasks.push(Task::Restore { slot, value: std::mem::replace(&mut slots[slot], value) });
}

fn hit(pattern: usize, start: usize, end: usize, slots: &[Option<usize>]) -> Hit {
    let groups = slots[2..].chunks(2).map(|pair| pair[0].zip(pair[1]));
    Hit::new(pattern, [Some((slots[0].unwrap_or(start), end))].into_iter().chain(groups))
}

fn is_continuation(byte: u8) -> bool {
    (0x80..0xC0).contains(&byte)
}

fn first_char(bytes: &[u8]) -> Option<char> {
    match *bytes.first()? {
        ascii @ ..0x80 => Some(char::from(ascii)),
        _ => bytes[..bytes.len().min(4)].utf8_chunks().next()?.valid().chars().next(),
    }
}

/// The character that starts at the last byte that is not a continuation, if that is among the
/// last four. Like `regex`, this sees a character through the stray continuations after it.
fn last_char(bytes: &[u8]) -> Option<char> {
    let tail = &bytes[bytes.len().saturating_sub(4)..];
    first_char(&tail[tail.iter().rposition(|&byte| !is_continuation(byte))?..])
}
