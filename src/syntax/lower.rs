//! The default syntax: from the tree of `regex-syntax` to ours, on an explicit stack.

use std::ops::Range;
use std::sync::LazyLock;

use regex_syntax::ast::{self, Ast, GroupKind, RepetitionKind, RepetitionRange};

use super::assemble::{Assembler, Condition, Repeat};
use super::error::{KEEP_OUT_IN_LOOK_AROUND, TOO_MANY_BRANCHES};
use super::extensions::{self, Extension, Parsed, Question, Reading};
use super::leaves::Scope;
use super::tree::{GroupId, Node, Semantics, Side};
use super::{Flags, SyntaxError};

const AMBIGUOUS_FLAG: &str = "`(?R)` is ambiguous here: in Perl it is recursion, which needs \
    `lockstep::fallible`; for the flag `R`, write `(?R:...)` or put `(?R)` at the start";

/// An extended grapheme cluster, by the grammar of Unicode's Annex 29.
const GRAPHEME: &str = r"(?x)(?> \r\n | [\p{gcb=Control}\r\n] | \p{gcb=Prepend}*
    (?: \p{gcb=L}* (?: \p{gcb=V}+ | \p{gcb=LV} \p{gcb=V}* | \p{gcb=LVT} ) \p{gcb=T}* | \p{gcb=L}+ | \p{gcb=T}+
      | \p{gcb=RI}{2} | \p{ExtPict} (?: \p{gcb=Extend}* \p{gcb=ZWJ} \p{ExtPict} )* | [^\p{gcb=Control}\r\n] )
    [\p{gcb=Extend}\p{gcb=ZWJ}\p{gcb=SpacingMark}]* )";
const GRAPHEME_IN_BYTES: &str = r"(?>\r\n|(?s-u:.))";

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
    /// Drops what only calls can reach.
    EndDefinitions {
        from: usize,
    },
    /// The branches of a conditional, of which the first is visited without its first `skipped` items.
    Conditional {
        branches: &'a [Ast],
        skipped: usize,
        from: usize,
        condition: Option<Condition>,
    },
    EndConditional {
        from: usize,
        condition: Condition,
    },
}

struct Lowering<'a, 'p> {
    out: &'a mut Assembler<'p>,
    reading: Reading<'p>,
    tasks: Vec<Task<'a>>,
    /// Whether the pattern was written for a Perl-like engine, and has Perl's meaning throughout.
    is_extended: bool,
    scope: Scope,
    /// How many classes and literals have been seen outside look-around. A subtree that does not
    /// raise this count reads no text.
    symbols: usize,
    /// How many `{0}` enclose this place, unless the pattern is extended. As in `regex`, groups under
    /// one keep their numbers, lose their names, and are not counted if they come last.
    unused: usize,
    last_group: u32,
    /// How many look-arounds enclose this place.
    look_arounds: usize,
    /// Literals before this offset only fill the place of an extension.
    filled_to: usize,
}

/// Adds a pattern.
pub(super) fn lower<'p>(out: &mut Assembler<'p>, parsed: &Parsed<'p>) -> Result<(), SyntaxError> {
    // Reserve enough that a typical pattern makes neither vector grow.
    out.items.reserve(32);
    let is_extended =
        parsed.has_extension || out.flags.is_fallible && !out.flags.keeps_regex_meaning;
    add_items(out, parsed, is_extended, Scope::new(out.flags))?;
    out.end_pattern(
        parsed.reading.pattern,
        if is_extended { Semantics::PERL } else { Semantics::REGEX },
    )
}

/// Adds the items of a piece in the default syntax that has no groups.
fn fragment<'p>(out: &mut Assembler<'p>, text: &'p str) -> Result<(), SyntaxError> {
    static FLAGS: LazyLock<Flags> = LazyLock::new(Flags::default);
    let parsed = extensions::parse(&mut ast::parse::Parser::new(), text, &FLAGS)?;
    let spelled = out.leaves.spelled.take();
    let outcome = add_items(out, &parsed, true, Scope::new(&FLAGS));
    out.leaves.spelled = spelled;
    outcome
}

/// Adds `\X`.
pub(super) fn grapheme(out: &mut Assembler<'_>, scope: Scope) -> Result<(), SyntaxError> {
    fragment(out, if scope.unicode || out.flags.utf8 { GRAPHEME } else { GRAPHEME_IN_BYTES })
}

fn add_items<'p>(
    out: &mut Assembler<'p>,
    Parsed { reading, ast, .. }: &Parsed<'p>,
    is_extended: bool,
    scope: Scope,
) -> Result<(), SyntaxError> {
    let mut lowering = Lowering {
        out,
        reading: *reading,
        tasks: Vec::with_capacity(16),
        is_extended,
        scope,
        symbols: 0,
        unused: 0,
        last_group: 0,
        look_arounds: 0,
        filled_to: 0,
    };
    lowering.tasks.push(Task::Visit(ast));
    while let Some(task) = lowering.tasks.pop() {
        lowering.run(task)?;
    }
    Ok(())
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
                self.look_arounds -= 1;
                self.out.end_look_around(from, side, negated);
            }
            Task::EndAtomic { from } => self.out.wrap(from, |sub| Node::Atomic { sub }),
            Task::EndDefinitions { from } => self.out.items.truncate(from),
            Task::Conditional { branches, skipped, from, condition } => {
                let condition = condition.unwrap_or_else(|| self.out.take_condition(from));
                self.tasks.push(Task::EndConditional { from, condition });
                if let Some(no) = branches.get(1) {
                    self.tasks.extend([Task::EndBranch { from: from + 1 }, Task::Visit(no)]);
                }
                let yes = Task::Sequence(&items(&branches[0])[skipped..]);
                self.tasks.extend([Task::EndBranch { from }, yes]);
            }
            Task::EndConditional { from, condition } => self.out.end_conditional(from, condition),
            Task::EndRepeat { from, symbols, repeat } => {
                self.out.end_repeat(from, repeat, self.symbols > symbols);
            }
        }
        Ok(())
    }

    fn extension(&self, ast: &Ast) -> Option<(Extension<'p>, usize)> {
        self.is_extended.then(|| self.reading.extension_of(ast))?
    }

    fn error<T>(&self, ast: &Ast, cause: &str) -> Result<T, SyntaxError> {
        Err(SyntaxError::between(self.reading.pattern, offsets(ast), cause))
    }

    fn visit(&mut self, ast: &'a Ast) -> Result<(), SyntaxError> {
        if let Some((extension, len)) = self.extension(ast) {
            self.filled_to = offsets(ast).start + len;
            return self.visit_extension(ast, extension);
        }
        let (from, is_used) = (self.out.items.len(), self.unused == 0);
        match ast {
            Ast::Empty(_) => {}
            Ast::Literal(_) if offsets(ast).start < self.filled_to => {}
            Ast::Repetition(repeat)
                if matches!(*repeat.ast, Ast::Literal(_))
                    && offsets(ast).start < self.filled_to =>
            {
                return self.error(ast, "repetition operator missing expression");
            }
            Ast::Flags(_) if self.may_mean_recursion(ast) => {
                return self.error(ast, AMBIGUOUS_FLAG);
            }
            Ast::Flags(set) => self.scope.apply(&set.flags),
            Ast::Literal(_)
            | Ast::Dot(_)
            | Ast::ClassUnicode(_)
            | Ast::ClassPerl(_)
            | Ast::ClassBracketed(_) => {
                let item = self.out.leaves.symbol(self.reading.pattern, ast, self.scope)?;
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
                    self.tasks.push(Task::EndAtomic { from });
                    self.visit_repeat(inner, true);
                }
                None => self.visit_repeat(repeat, repeat.greedy != self.scope.swap_greed),
            },
            Ast::Group(group) => {
                self.tasks.push(Task::EndScope(self.scope));
                if let Some(flags) = group.flags() {
                    self.scope.apply(flags);
                } else if let GroupKind::CaptureName { name, .. } = &group.kind {
                    self.begin_group(Some(&name.name));
                } else {
                    self.begin_group(None);
                }
                self.tasks.push(Task::Visit(&group.ast));
            }
        }
        Ok(())
    }

    fn begin_group(&mut self, name: Option<&str>) {
        self.last_group += 1;
        if self.unused == 0 {
            self.out.names.resize(self.last_group as usize, None);
            self.out.names.push(name.map(Into::into));
            let (from, group) = (self.out.items.len(), GroupId(self.last_group));
            self.tasks.push(Task::EndGroup { from, group });
        }
    }

    /// At the very start of a pattern, `(?R)` would recurse for ever, and so can only be the flag.
    fn may_mean_recursion(&self, flags: &Ast) -> bool {
        let at = offsets(flags);
        self.is_extended && at.start > 0 && self.reading.pattern[at] == *"(?R)"
    }

    /// `regex-syntax` reads `x*+` as a repeat of a repeat. This is the inner one.
    fn as_possessive(&self, outer: &'a ast::Repetition) -> Option<&'a ast::Repetition> {
        let Ast::Repetition(inner) = &*outer.ast else { return None };
        let is_plus = outer.op.kind == RepetitionKind::OneOrMore && outer.greedy;
        (self.is_extended && is_plus && inner.greedy).then_some(inner)
    }

    fn visit_repeat(&mut self, repeat: &'a ast::Repetition, greedy: bool) {
        let (min, max) = bounds(&repeat.op.kind);
        if max == Some(0) && self.is_extended {
            self.tasks.push(Task::EndDefinitions { from: self.out.items.len() });
        } else if max == Some(0) {
            self.unused += 1;
            self.tasks.push(Task::EndUnused);
        } else {
            let (from, symbols) = (self.out.items.len(), self.symbols);
            self.tasks.push(Task::EndRepeat { from, symbols, repeat: Repeat { min, max, greedy } });
        }
        self.tasks.push(Task::Visit(&repeat.ast));
    }

    fn visit_extension(
        &mut self,
        ast: &'a Ast,
        extension: Extension<'p>,
    ) -> Result<(), SyntaxError> {
        let (from, at) = (self.out.items.len(), offsets(ast));
        if let Ast::Group(_) = ast {
            self.tasks.push(Task::EndScope(self.scope));
        }
        match extension {
            Extension::LookAround { side, negated } => {
                self.tasks.push(Task::EndLookAround { from, symbols: self.symbols, side, negated });
                self.look_arounds += 1;
            }
            Extension::Atomic => self.tasks.push(Task::EndAtomic { from }),
            Extension::Named(name) => self.begin_group(Some(name)),
            Extension::Conditional(question) => return self.visit_conditional(ast, question),
            Extension::KeepOut if self.look_arounds > 0 => {
                return self.error(ast, KEEP_OUT_IN_LOOK_AROUND);
            }
            Extension::KeepOut => self.out.push(Node::KeepOut),
            Extension::Origin => self.out.origin(at),
            Extension::Skip => self.out.skip(at),
            Extension::Fail => self.out.fail(),
            Extension::Grapheme => grapheme(self.out, self.scope)?,
            Extension::BackRef(group) => {
                self.out.back_reference(group.target(self.last_group), self.scope.case(), at);
            }
            Extension::Call(group) => self.out.call(group.target(self.last_group), at),
        }
        use Extension::{BackRef, Call, Fail, Grapheme};
        self.symbols += usize::from(matches!(extension, BackRef(_) | Call(_) | Fail | Grapheme));
        self.tasks.extend(body(ast).map(Task::Visit));
        Ok(())
    }

    fn visit_conditional(
        &mut self,
        ast: &'a Ast,
        question: Question<'p>,
    ) -> Result<(), SyntaxError> {
        let (from, at) = (self.out.items.len(), offsets(ast).start..self.filled_to);
        let branches = match body(ast).expect("it opens a group") {
            Ast::Alternation(alternation) => &alternation.asts[..],
            only => std::slice::from_ref(only),
        };
        match (question, branches) {
            (Question::Define, [only]) => {
                self.tasks.extend([Task::EndDefinitions { from }, Task::Visit(only)]);
            }
            (Question::Test(test, group), [_] | [_, _]) => {
                let condition = Some(self.out.test(test, group.target(self.last_group), at));
                self.tasks.push(Task::Conditional { branches, skipped: 0, from, condition });
            }
            (Question::LookAround, [yes] | [yes, _]) => {
                let Some(around @ Ast::Group(_)) = items(yes).get(1) else {
                    return self.error(ast, "a condition cannot be repeated");
                };
                let rest = Task::Conditional { branches, skipped: 2, from, condition: None };
                self.tasks.extend([rest, Task::Visit(around)]);
            }
            _ => return self.error(ast, TOO_MANY_BRANCHES),
        }
        Ok(())
    }
}

fn body(ast: &Ast) -> Option<&Ast> {
    if let Ast::Group(group) = ast { Some(&group.ast) } else { None }
}

/// The items of a branch.
fn items(branch: &Ast) -> &[Ast] {
    if let Ast::Concat(concat) = branch { &concat.asts } else { std::slice::from_ref(branch) }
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
