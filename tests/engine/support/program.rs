//! Turns patterns into the instructions that the reference matcher follows.
//!
//! `regex-syntax` reads the pattern, after all that it lacks has been respelled as named groups. The
//! respelling is a plain search and replace, so `(?=` must not stand in a class or a comment.

use regex_syntax::ParserBuilder;
use regex_syntax::ast::parse::Parser;
use regex_syntax::ast::{Ast, GroupKind, RepetitionKind};
use regex_syntax::hir::{Capture, Class, Hir, HirKind, Look, Repetition};

use super::case::Spec;

/// What is respelled, and the text that follows the group's name. The `a?` keeps `regex-syntax` from
/// taking a back-reference for something that reads no text.
const MARKED: [(&str, &str); 10] = [
    ("(?=", ""),
    ("(?!", ""),
    ("(?<=", ""),
    ("(?<!", ""),
    ("(?>", ""),
    (r"\K", ")"),
    (r"\G", ")"),
    (r"\1", "a?)"),
    (r"\2", "a?)"),
    (r"\3", "a?)"),
];
const ATOMIC: usize = 4;
const MARK: &str = "__around";

/// Keeps the reference's table of visited choices small.
const MAX_INSTRUCTIONS: usize = 100_000;

#[derive(Clone, Copy)]
pub struct Around {
    pub behind: bool,
    pub negated: bool,
}

/// What a group stands for.
#[derive(Clone, Copy)]
pub enum Marked {
    Around(Around),
    Atomic,
    KeepOut,
    Origin,
    /// With the group's number, and whether any case will do.
    BackRef(usize, bool),
}

impl Marked {
    pub fn of(group: &Capture) -> Option<Marked> {
        let kind = usize::from(group.name.as_deref()?.strip_prefix(MARK)?.as_bytes()[0] - b'0');
        Some(match kind {
            0..ATOMIC => Marked::Around(Around { behind: kind >= 2, negated: kind % 2 == 1 }),
            ATOMIC => Marked::Atomic,
            5 => Marked::KeepOut,
            6 => Marked::Origin,
            _ => Marked::BackRef(
                kind - 6,
                !matches!(group.sub.kind().subs()[0].kind(), HirKind::Literal(_)),
            ),
        })
    }
}

/// Beside anything marked, `x*+` is `(?>x*)`. Where the first such repeat starts, and its `+`.
fn possessive(ast: &Ast) -> Option<(usize, usize)> {
    match ast {
        Ast::Repetition(outer) => match &*outer.ast {
            Ast::Repetition(inner)
                if inner.greedy && outer.greedy && outer.op.kind == RepetitionKind::OneOrMore =>
            {
                Some((inner.span.start.offset, outer.op.span.start.offset))
            }
            sub => possessive(sub),
        },
        Ast::Concat(concat) => concat.asts.iter().find_map(possessive),
        Ast::Alternation(either) => either.asts.iter().find_map(possessive),
        Ast::Group(group) => possessive(&group.ast),
        _ => None,
    }
}

fn respell(pattern: &str) -> Option<String> {
    let mut text = pattern.to_owned();
    let opener = |kind: usize, text: &str| format!("(?P<{MARK}{kind}_{}>", text.len());
    for (kind, (typed, rest)) in MARKED.iter().enumerate() {
        while let Some(at) = text.find(typed) {
            text.replace_range(at..at + typed.len(), &(opener(kind, &text) + rest));
        }
    }
    while text != pattern
        && let Some((start, plus)) = possessive(&Parser::new().parse(&text).ok()?)
    {
        text.replace_range(plus..=plus, ")");
        text.insert_str(start, &opener(ATOMIC, &text));
    }
    Some(text)
}

/// Parses each pattern. Also gives, for each, the group number of every opening parenthesis that
/// `regex-syntax` counted.
pub fn parse(spec: &Spec) -> Option<Vec<(Hir, Vec<usize>)>> {
    let options = spec.options;
    let mut builder = ParserBuilder::new();
    builder
        .utf8(options.text)
        .unicode(options.unicode)
        .case_insensitive(options.case_insensitive)
        .crlf(options.crlf)
        .line_terminator(options.line_terminator);
    let parse_one = |pattern: &String| {
        let marked = respell(pattern)?;
        let hir = builder.build().parse(&marked).ok()?;
        let mut numbers = vec![0];
        number_groups(&Parser::new().parse(&marked).ok()?, &mut numbers);
        // A mark that did not become a group stood in a class, a comment or an escape.
        let marks = numbers[1..].iter().filter(|&&number| number == 0).count();
        (marks == marked.matches(MARK).count()).then_some((hir, numbers))
    };
    spec.patterns.iter().map(parse_one).collect()
}

/// Numbers the real groups in order, and gives the marked ones 0.
fn number_groups(ast: &Ast, numbers: &mut Vec<usize>) {
    match ast {
        Ast::Repetition(repeat) => number_groups(&repeat.ast, numbers),
        Ast::Concat(concat) => concat.asts.iter().for_each(|sub| number_groups(sub, numbers)),
        Ast::Alternation(either) => either.asts.iter().for_each(|sub| number_groups(sub, numbers)),
        Ast::Group(group) => {
            match &group.kind {
                GroupKind::NonCapturing(_) => {}
                GroupKind::CaptureName { name, .. } if name.name.starts_with(MARK) => {
                    numbers.push(0);
                }
                _ => numbers.push(numbers.iter().max().map_or(1, |last| last + 1)),
            }
            number_groups(&group.ast, numbers);
        }
        _ => {}
    }
}

/// Every instruction but `Choose` and `Accept` goes on to the index that it holds last.
pub enum Instruction {
    Literal(Box<[u8]>, usize),
    Class(Class, usize),
    Assert(Look, usize),
    Save(usize, usize),
    /// `reach` bounds the length of what `body` matches.
    Around {
        around: Around,
        body: usize,
        reach: Option<usize>,
        next: usize,
    },
    /// Goes on from the end of the first match of `body`.
    Atomic {
        body: usize,
        next: usize,
    },
    Origin(usize),
    BackRef {
        group: usize,
        any_case: bool,
        next: usize,
    },
    /// Goes to `empty` if nothing was read since the position in `slot`, which it clears.
    EndIteration {
        slot: usize,
        empty: usize,
        next: usize,
    },
    /// Ends a group, whose start has waited in the slot `opened`.
    Close {
        group: usize,
        opened: usize,
        next: usize,
    },
    /// Tries `targets` in order. Choices are numbered from 0 by `id`.
    Choose {
        id: usize,
        targets: Vec<usize>,
    },
    Accept(usize),
}

/// What the patterns use, for the comparisons that hold only without it.
#[derive(Clone, Copy, Default)]
pub struct Features {
    /// Look-around, or anything else that `regex` lacks.
    pub around: bool,
    /// Atomic groups, `\K`, `\G` or back-references.
    pub perl: bool,
    pub keep_out: bool,
    pub assertion: bool,
    pub empty_class: bool,
    pub empty_iteration: bool,
    pub group_in_behind: bool,
}

#[derive(Default)]
pub struct Program {
    pub instructions: Vec<Instruction>,
    /// Where each pattern begins.
    pub entries: Vec<usize>,
    pub choices: usize,
    /// Those of groups come first, and then those for the matcher's own use.
    pub slots: usize,
    pub group_slots: usize,
    /// The slots that hold where an iteration began, and those that back-references depend on.
    pub loop_slots: Vec<usize>,
    pub read_slots: Vec<usize>,
    /// For each choice, whether its pattern has Perl's loops. Those slots mean nothing to any other.
    pub perl_choices: Vec<bool>,
    pub features: Features,
    numbers: Vec<usize>,
    behind_depth: usize,
    /// Whether the current pattern has Perl's loops.
    is_perl: bool,
}

pub enum Refusal {
    Syntax,
    TooBig,
}

impl Program {
    pub fn new(spec: &Spec) -> Result<Program, Refusal> {
        let parsed = parse(spec).ok_or(Refusal::Syntax)?;
        let groups = 1 + parsed.iter().flat_map(|it| &it.1).max().unwrap_or(&0);
        let mut program =
            Program { slots: 3 * groups, group_slots: 2 * groups, ..Program::default() };
        for (pattern, (hir, numbers)) in parsed.into_iter().enumerate() {
            let text = respell(&spec.patterns[pattern]).unwrap_or_default();
            program.is_perl = text.contains(MARK);
            program.features.perl |=
                (ATOMIC..MARKED.len()).any(|kind| text.contains(&format!("{MARK}{kind}")));
            program.numbers = numbers;
            let accept = program.push(Instruction::Accept(pattern))?;
            let entry = program.emit(&hir, accept)?;
            program.entries.push(entry);
            program.perl_choices.resize(program.choices, program.is_perl);
        }
        Ok(program)
    }

    fn push(&mut self, instruction: Instruction) -> Result<usize, Refusal> {
        if self.instructions.len() == MAX_INSTRUCTIONS {
            return Err(Refusal::TooBig);
        }
        self.instructions.push(instruction);
        Ok(self.instructions.len() - 1)
    }

    fn choose(&mut self, targets: Vec<usize>) -> Result<usize, Refusal> {
        self.choices += 1;
        self.push(Instruction::Choose { id: self.choices - 1, targets })
    }

    /// Emits `hir`, followed by the instruction `next`, and returns where it begins.
    fn emit(&mut self, hir: &Hir, next: usize) -> Result<usize, Refusal> {
        match hir.kind() {
            HirKind::Empty => Ok(next),
            HirKind::Literal(literal) => self.push(Instruction::Literal(literal.0.clone(), next)),
            HirKind::Class(class) => {
                self.features.empty_class |= class.is_empty();
                self.push(Instruction::Class(class.clone(), next))
            }
            HirKind::Look(look) => {
                self.features.assertion = true;
                self.push(Instruction::Assert(*look, next))
            }
            HirKind::Concat(subs) => subs.iter().try_rfold(next, |next, sub| self.emit(sub, next)),
            HirKind::Alternation(subs) => {
                let targets = subs.iter().map(|sub| self.emit(sub, next));
                let targets = targets.collect::<Result<_, _>>()?;
                self.choose(targets)
            }
            HirKind::Repetition(repeat) => self.repeat(repeat, next),
            HirKind::Capture(group) => self.group(group, next),
        }
    }

    fn group(&mut self, group: &Capture, next: usize) -> Result<usize, Refusal> {
        if let Some(marked) = Marked::of(group) {
            self.features.around = true;
            let instruction = self.marked(marked, &group.sub, next)?;
            return self.push(instruction);
        }
        self.features.group_in_behind |= self.behind_depth > 0;
        let number = self.numbers[group.index as usize];
        let opened = self.group_slots + number;
        let close = self.push(Instruction::Close { group: number, opened, next })?;
        let body = self.emit(&group.sub, close)?;
        self.push(Instruction::Save(opened, body))
    }

    fn marked(&mut self, marked: Marked, sub: &Hir, next: usize) -> Result<Instruction, Refusal> {
        let accept = self.push(Instruction::Accept(0))?;
        Ok(match marked {
            Marked::Around(around) => {
                self.behind_depth += usize::from(around.behind);
                let body = self.emit(sub, accept)?;
                self.behind_depth -= usize::from(around.behind);
                let reach = sub.properties().maximum_len().filter(|_| !self.features.perl);
                Instruction::Around { around, body, reach, next }
            }
            Marked::Atomic => Instruction::Atomic { body: self.emit(sub, accept)?, next },
            Marked::KeepOut => {
                self.features.keep_out = true;
                Instruction::Save(0, next)
            }
            Marked::Origin => Instruction::Origin(next),
            Marked::BackRef(group, _) if !self.numbers.contains(&group) => {
                return Err(Refusal::Syntax);
            }
            Marked::BackRef(group, any_case) => {
                self.read_slots.extend([2 * group, 2 * group + 1, self.group_slots + group]);
                Instruction::BackRef { group, any_case, next }
            }
        })
    }

    /// The matcher never makes one choice twice at one position, so the shape of a loop decides
    /// what an empty iteration does. These are the shapes that give the answers of `regex`: `x{n,}`
    /// ends in `x+`, and `x*` is `(?:x+)?` when `x` may be empty.
    fn repeat(&mut self, repeat: &Repetition, next: usize) -> Result<usize, Refusal> {
        let order = |again| if repeat.greedy { vec![again, next] } else { vec![next, again] };
        let consumes = always_consumes(&repeat.sub) == Some(true);
        self.features.empty_iteration |= !consumes;
        let mut entry = next;
        let mut copies = repeat.min;
        if let Some(max) = repeat.max {
            for _ in repeat.min..max {
                let body = self.emit(&repeat.sub, entry)?;
                entry = self.choose(order(body))?;
            }
        } else {
            let choice = self.choose(Vec::new())?;
            let body = if self.is_perl && !consumes {
                let slot = self.slots;
                self.slots += 1;
                self.loop_slots.push(slot);
                let end =
                    self.push(Instruction::EndIteration { slot, empty: next, next: choice })?;
                let body = self.emit(&repeat.sub, end)?;
                self.push(Instruction::Save(slot, body))?
            } else {
                self.emit(&repeat.sub, choice)?
            };
            if let Instruction::Choose { targets, .. } = &mut self.instructions[choice] {
                *targets = order(body);
            }
            entry = match repeat.min {
                0 if consumes => choice,
                0 => self.choose(order(body))?,
                _ => body,
            };
            copies = copies.saturating_sub(1);
        }
        (0..copies).try_fold(entry, |next, _| self.emit(&repeat.sub, next))
    }
}

/// Whether every match has at least one byte; `None` if some part can never match.
fn always_consumes(hir: &Hir) -> Option<bool> {
    match hir.kind() {
        HirKind::Capture(group) if matches!(Marked::of(group), Some(Marked::Around(_))) => {
            Some(false)
        }
        HirKind::Capture(group) => always_consumes(&group.sub),
        HirKind::Repetition(repeat) => Some(always_consumes(&repeat.sub)? && repeat.min > 0),
        HirKind::Concat(subs) => {
            subs.iter().try_fold(false, |any, sub| Some(any | always_consumes(sub)?))
        }
        HirKind::Alternation(subs) => {
            subs.iter().try_fold(true, |all, sub| Some(all & always_consumes(sub)?))
        }
        _ => hir.properties().minimum_len().map(|len| len > 0),
    }
}
