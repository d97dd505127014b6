//! The default syntax: from the tree of `regex-syntax` to ours, on an explicit stack.

use std::ops::Range;

use regex_syntax::ast::{self, Ast, GroupKind, RepetitionKind, RepetitionRange};

use super::SyntaxError;
use super::assemble::{self, Assembler, Repeat};
use super::error::{KEEP_OUT_IN_LOOK_AROUND, ORIGIN_IN_LOOK_AROUND};
use super::extensions::Extension;
use super::leaves::Scope;
use super::tree::{GroupId, Loops, Node, Side};

const AMBIGUOUS_FLAG: &str = "`(?R)` is ambiguous here: in Perl it is recursion, which is not \
    supported; for the flag `R`, write `(?R:...)` or put `(?R)` at the start";

/// What is left to do. Each `from` is where the operands start among the waiting items.
enum Task<'a> {
    Visit(&'a Ast),
    Sequence(&'a [Ast]),
    Branches(&'a [Ast]),
    /// Visit a branch. If it is an alternation itself, its branches join those of the outer one.
    Branch(&'a Ast),
    EndBranch {
        from: usize,
    },
    EndAlternation {
        from: usize,
    },
    EndScope(Scope),
    EndGroup {
        from: usize,
        group: GroupId,
    },
    EndLookAround {
        from: usize,
        symbols: usize,
        side: Side,
        negated: bool,
    },
    EndAtomic {
        from: usize,
    },
    EndRepeat {
        from: usize,
        symbols: usize,
        repeat: Repeat,
    },
    EndUnused,
}

struct Lowering<'a, 'p> {
    out: &'a mut Assembler<'p>,
    pattern: &'p str,
    tasks: Vec<Task<'a>>,
    /// Whether the pattern has an extension. It was then written for a Perl-like engine, and has
    /// Perl's meaning throughout.
    is_extended: bool,
    scope: Scope,
    /// How many classes and literals have been seen outside look-around. A subtree that does not
    /// raise this count reads no text.
    symbols: usize,
    /// How many `{0}` enclose this place. As in `regex`, groups under one keep their numbers, lose
    /// their names, and are not counted if they come last.
    unused: usize,
    /// How many look-arounds enclose this place, and how many of those and atomic groups.
    look_arounds: usize,
    depth: usize,
    /// A `\G` inside the innermost look-around.
    origin: Option<Range<usize>>,
}

/// Adds a pattern, given as typed and as parsed.
pub(super) fn lower<'p>(
    out: &mut Assembler<'p>,
    pattern: &'p str,
    (ast, is_extended): &(Ast, bool),
) -> Result<(), SyntaxError> {
    // Reserve enough that a typical pattern makes neither vector grow.
    out.items.reserve(32);
    let mut lowering = Lowering {
        scope: Scope::new(out.flags),
        out,
        pattern,
        tasks: Vec::with_capacity(16),
        is_extended: *is_extended,
        symbols: 0,
        unused: 0,
        look_arounds: 0,
        depth: 0,
        origin: None,
    };
    lowering.tasks.push(Task::Visit(ast));
    while let Some(task) = lowering.tasks.pop() {
        lowering.run(task)?;
    }
    lowering.out.end_pattern(pattern, if *is_extended { Loops::Perl } else { Loops::Regex })
}

impl<'a, 'p> Lowering<'a, 'p> {
    fn run(&mut self, task: Task<'a>) -> Result<(), SyntaxError> {
        match task {
            Task::Visit(ast) => self.visit(ast)?,
            Task::Sequence([]) | Task::Branches([]) => {}
            Task::Sequence([first, rest @ ..]) => {
                self.tasks.push(Task::Sequence(rest));
                self.visit(first)?;
            }
            Task::Branches([first, rest @ ..]) => {
                self.tasks.extend([Task::Branches(rest), Task::Branch(first)])
            }
            Task::Branch(Ast::Alternation(inner)) => self.tasks.push(Task::Branches(&inner.asts)),
            Task::Branch(ast @ Ast::Group(group))
                if !group.is_capturing() && self.extension(ast).is_none() =>
            {
                self.tasks.extend([Task::EndScope(self.scope), Task::Branch(&group.ast)]);
                group.flags().into_iter().for_each(|flags| self.scope.apply(flags));
            }
            Task::Branch(ast) => {
                let from = self.out.items.len();
                self.tasks.extend([Task::EndBranch { from }, Task::Visit(ast)]);
            }
            Task::EndScope(outer) => self.scope = outer,
            Task::EndUnused => self.unused -= 1,
            _ if self.unused > 0 => {}
            Task::EndBranch { from } => self.out.end_branch(from),
            Task::EndAlternation { from } => self.out.end_alternation(from)?,
            Task::EndGroup { from, group } => self.out.wrap(from, |sub| Node::Group { sub, group }),
            Task::EndLookAround { from, symbols, side, negated } => {
                self.symbols = symbols;
                (self.look_arounds, self.depth) = (self.look_arounds - 1, self.depth - 1);
                if let Some(at) = self.origin.clone().filter(|_| !self.out.is_origin(from)) {
                    return Err(SyntaxError::between(self.pattern, at, ORIGIN_IN_LOOK_AROUND));
                }
                self.origin.take_if(|_| self.look_arounds == 0);
                self.out.end_look_around(from, side, negated);
            }
            Task::EndAtomic { from } => {
                self.depth -= 1;
                self.out.wrap(from, |sub| Node::Atomic { sub });
            }
            Task::EndRepeat { from, symbols, repeat } => {
                self.out.end_repeat(from, repeat, self.symbols > symbols);
            }
        }
        Ok(())
    }

    fn extension(&self, ast: &Ast) -> Option<Extension<'p>> {
        Some(self.is_extended.then(|| Extension::of(ast, self.pattern, self.out.flags))??.0)
    }

    fn visit(&mut self, ast: &'a Ast) -> Result<(), SyntaxError> {
        if let Some(extension) = self.extension(ast) {
            return self.visit_extension(ast, extension);
        }
        let (from, is_used) = (self.out.items.len(), self.unused == 0);
        match ast {
            Ast::Empty(_) => {}
            Ast::Flags(_) if self.may_mean_recursion(ast) => {
                return Err(SyntaxError::between(self.pattern, offsets(ast), AMBIGUOUS_FLAG));
            }
            Ast::Flags(set) => self.scope.apply(&set.flags),
            Ast::Literal(_)
            | Ast::Dot(_)
            | Ast::ClassUnicode(_)
            | Ast::ClassPerl(_)
            | Ast::ClassBracketed(_) => {
                let item = self.out.leaves.symbol(self.pattern, ast, self.scope)?;
                if is_used {
                    self.out.items.push(item);
                    self.symbols += 1;
                }
            }
            Ast::Assertion(assertion) => {
                if is_used {
                    self.out
                        .push(Node::Assert(self.out.leaves.assertion(&assertion.kind, self.scope)));
                }
            }
            Ast::Concat(concat) => self.tasks.push(Task::Sequence(&concat.asts)),
            Ast::Alternation(alternation) => {
                self.tasks
                    .extend([Task::EndAlternation { from }, Task::Branches(&alternation.asts)]);
            }
            Ast::Repetition(repeat) => match self.as_possessive(repeat) {
                Some(inner) => {
                    self.begin_atomic(ast)?;
                    self.visit_repeat(inner, true);
                }
                None => self.visit_repeat(repeat, repeat.greedy != self.scope.swap_greed),
            },
            Ast::Group(group) => {
                self.tasks.push(Task::EndScope(self.scope));
                if let Some(flags) = group.flags() {
                    self.scope.apply(flags);
                } else if let Some(number) = group.capture_index().filter(|_| is_used) {
                    self.out.names.resize(number as usize, None);
                    self.out.names.push(match &group.kind {
                        GroupKind::CaptureName { name, .. } => Some(name.name.as_str().into()),
                        _ => None,
                    });
                    self.tasks.push(Task::EndGroup { from, group: GroupId(number) });
                }
                self.tasks.push(Task::Visit(&group.ast));
            }
        }
        Ok(())
    }

    /// At the very start of a pattern, `(?R)` would recurse for ever, and so can only be the flag.
    fn may_mean_recursion(&self, flags: &Ast) -> bool {
        let at = offsets(flags);
        self.is_extended && at.start > 0 && self.pattern[at] == *"(?R)"
    }

    /// `regex-syntax` reads `x*+` as a repeat of a repeat. This is the inner one.
    fn as_possessive(&self, outer: &'a ast::Repetition) -> Option<&'a ast::Repetition> {
        let Ast::Repetition(inner) = &*outer.ast else { return None };
        let is_plus = outer.op.kind == RepetitionKind::OneOrMore && outer.greedy;
        (self.is_extended && is_plus && inner.greedy).then_some(inner)
    }

    fn visit_repeat(&mut self, repeat: &'a ast::Repetition, greedy: bool) {
        let (min, max) = bounds(&repeat.op.kind);
        if max == Some(0) {
            self.unused += 1;
            self.tasks.push(Task::EndUnused);
        } else {
            let (from, symbols) = (self.out.items.len(), self.symbols);
            self.tasks.push(Task::EndRepeat { from, symbols, repeat: Repeat { min, max, greedy } });
        }
        self.tasks.push(Task::Visit(&repeat.ast));
    }

    fn begin_atomic(&mut self, ast: &Ast) -> Result<(), SyntaxError> {
        self.tasks.push(Task::EndAtomic { from: self.out.items.len() });
        self.go_deeper(ast)
    }

    fn go_deeper(&mut self, ast: &Ast) -> Result<(), SyntaxError> {
        self.depth += usize::from(self.unused == 0);
        assemble::check_depth(self.depth, self.pattern, offsets(ast))
    }

    fn visit_extension(
        &mut self,
        ast: &'a Ast,
        extension: Extension<'p>,
    ) -> Result<(), SyntaxError> {
        if let Ast::Group(group) = ast {
            self.tasks.push(Task::EndScope(self.scope));
            if let Extension::LookAround { side, negated } = extension {
                let (from, symbols) = (self.out.items.len(), self.symbols);
                self.tasks.push(Task::EndLookAround { from, symbols, side, negated });
                self.look_arounds += usize::from(self.unused == 0);
                self.go_deeper(ast)?;
            } else {
                self.begin_atomic(ast)?;
            }
            self.tasks.push(Task::Visit(&group.ast));
            return Ok(());
        }
        match extension {
            _ if self.unused > 0 => {}
            Extension::KeepOut if self.look_arounds > 0 => {
                return Err(SyntaxError::between(
                    self.pattern,
                    offsets(ast),
                    KEEP_OUT_IN_LOOK_AROUND,
                ));
            }
            Extension::KeepOut => self.out.push(Node::KeepOut),
            Extension::Origin => {
                self.origin = (self.look_arounds > 0).then(|| offsets(ast));
                self.out.push(Node::Origin { negated: false });
            }
            Extension::BackRef(target) => {
                self.symbols += 1;
                self.out.back_reference(target, self.scope, offsets(ast));
            }
            Extension::LookAround { .. } | Extension::Atomic => unreachable!("those are groups"),
        }
        Ok(())
    }
}

fn offsets(ast: &Ast) -> Range<usize> {
    ast.span().start.offset..ast.span().end.offset
}

fn bounds(kind: &RepetitionKind) -> (u32, Option<u32>) {
    match *kind {
        RepetitionKind::ZeroOrOne => (0, Some(1)),
        RepetitionKind::ZeroOrMore => (0, None),
        RepetitionKind::OneOrMore => (1, None),
        RepetitionKind::Range(RepetitionRange::Exactly(count)) => (count, Some(count)),
        RepetitionKind::Range(RepetitionRange::AtLeast(min)) => (min, None),
        RepetitionKind::Range(RepetitionRange::Bounded(min, max)) => (min, Some(max)),
    }
}
