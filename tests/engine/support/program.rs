//! Turns patterns into the instructions that the reference matcher follows.
//!
//! `regex-syntax` reads the pattern, after each look-around has been respelled as a named group.
//! The respelling is a plain search and replace, so `(?=` must not stand in a class or a comment.

use regex_syntax::ParserBuilder;
use regex_syntax::hir::{Capture, Class, Hir, HirKind, Look, Repetition};

use super::case::Spec;

const OPENERS: [&str; 4] = ["(?=", "(?!", "(?<=", "(?<!"];
const MARK: &str = "__around";

/// Keeps the reference's table of visited choices small.
const MAX_INSTRUCTIONS: usize = 100_000;

#[derive(Clone, Copy)]
pub struct Around {
    pub behind: bool,
    pub negated: bool,
}

impl Around {
    /// The look-around that this group stands for, if any.
    pub fn of(group: &Capture) -> Option<Around> {
        let kind = group.name.as_deref()?.strip_prefix(MARK)?.as_bytes()[0] - b'0';
        Some(Around { behind: kind >= 2, negated: kind % 2 == 1 })
    }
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
        let mut marked = pattern.clone();
        for (kind, opener) in OPENERS.iter().enumerate() {
            while let Some(at) = marked.find(opener) {
                let name = format!("(?P<{MARK}{kind}_{}>", marked.len());
                marked.replace_range(at..at + opener.len(), &name);
            }
        }
        let hir = builder.build().parse(&marked).ok()?;
        let mut numbers = vec![0];
        number_groups(&regex_syntax::ast::parse::Parser::new().parse(&marked).ok()?, &mut numbers);
        // A mark that did not become a group stood in a class, a comment or an escape.
        let marks = numbers[1..].iter().filter(|&&number| number == 0).count();
        (marks == marked.matches(MARK).count()).then_some((hir, numbers))
    };
    spec.patterns.iter().map(parse_one).collect()
}

/// Numbers the real groups in order, and gives look-arounds 0.
fn number_groups(ast: &regex_syntax::ast::Ast, numbers: &mut Vec<usize>) {
    use regex_syntax::ast::{Ast, GroupKind};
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
    pub around: bool,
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
    pub slots: usize,
    pub features: Features,
    numbers: Vec<usize>,
    behind_depth: usize,
}

pub enum Refusal {
    Syntax,
    TooBig,
}

impl Program {
    pub fn new(spec: &Spec) -> Result<Program, Refusal> {
        let mut program = Program { slots: 2, ..Program::default() };
        for (pattern, (hir, numbers)) in parse(spec).ok_or(Refusal::Syntax)?.into_iter().enumerate()
        {
            program.numbers = numbers;
            let accept = program.push(Instruction::Accept(pattern))?;
            let entry = program.emit(&hir, accept)?;
            program.entries.push(entry);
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
        if let Some(around) = Around::of(group) {
            self.features.around = true;
            let accept = self.push(Instruction::Accept(0))?;
            self.behind_depth += usize::from(around.behind);
            let body = self.emit(&group.sub, accept)?;
            self.behind_depth -= usize::from(around.behind);
            let reach = group.sub.properties().maximum_len();
            return self.push(Instruction::Around { around, body, reach, next });
        }
        self.features.group_in_behind |= self.behind_depth > 0;
        let slot = 2 * self.numbers[group.index as usize];
        self.slots = self.slots.max(slot + 2);
        let close = self.push(Instruction::Save(slot + 1, next))?;
        let body = self.emit(&group.sub, close)?;
        self.push(Instruction::Save(slot, body))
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
            let body = self.emit(&repeat.sub, choice)?;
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
        HirKind::Capture(group) if Around::of(group).is_some() => Some(false),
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
