//! Why a function is refused, in the user's terms.

use std::rc::Rc;

use rustc_hash::FxHashSet;

use super::graph::{Arm, Graph, Node, NodeKind};
use super::library::Library;
use super::plans::Reads;
use crate::ir::program::{FunctionId, Operator};
use crate::support::source::{Diagnostic, Span};

pub(super) const MOST_FAULTS: usize = 20;
const MOST_LABELS: usize = 8;
const UNREADABLE_INVERSE: &str = "this `invert` cannot be read, since its function is refused";
const KEEP_BESIDE: &str =
    "let an invertible function return this value beside its argument, and use that";

#[derive(Clone)]
pub(super) struct Fault {
    pub diagnostic: Diagnostic,
    /// Whether two inputs with one result would show what is wrong.
    pub wants_collision: bool,
    /// Whether it already points at a call.
    placed: bool,
    /// Whether no calling context could help.
    is_final: bool,
    /// Whether it is only that branches cannot be told apart, which a search might mend.
    is_ambiguity: bool,
}

#[derive(Clone)]
pub(super) struct Refusal(Rc<[Fault]>);

impl From<Diagnostic> for Fault {
    fn from(diagnostic: Diagnostic) -> Fault {
        Fault {
            diagnostic,
            wants_collision: false,
            placed: false,
            is_final: false,
            is_ambiguity: false,
        }
    }
}

impl From<Fault> for Refusal {
    fn from(fault: Fault) -> Refusal {
        Refusal(Rc::new([fault]))
    }
}

impl Fault {
    /// Faults with one message at one place are the same, whoever called.
    pub fn identity(&self) -> (String, Option<Span>) {
        (self.diagnostic.message.clone(), self.diagnostic.labels.first().map(|label| label.0))
    }

    fn ambiguity(diagnostic: Diagnostic) -> Fault {
        Fault { is_ambiguity: true, ..Fault::colliding(diagnostic) }
    }

    fn colliding(diagnostic: Diagnostic) -> Fault {
        Fault { wants_collision: true, ..diagnostic.into() }
    }
}

impl Refusal {
    pub fn of(faults: Vec<Fault>) -> Refusal {
        let mut seen = FxHashSet::default();
        let distinct = faults.into_iter().filter(|fault| seen.insert(fault.identity()));
        Refusal(distinct.take(MOST_FAULTS).collect())
    }

    pub fn faults(&self) -> &[Fault] {
        &self.0
    }

    pub fn is_ambiguity(&self) -> bool {
        self.0.iter().all(|fault| fault.is_ambiguity)
    }

    /// Whether it has every fault of `other` that a calling context might have mended.
    pub fn repeats(&self, other: &Refusal) -> bool {
        let own: FxHashSet<_> = self.0.iter().map(Fault::identity).collect();
        other.0.iter().all(|fault| fault.is_final || own.contains(&fault.identity()))
    }

    fn amend(self, amend: impl Fn(Diagnostic) -> Diagnostic, placed: bool) -> Refusal {
        let each = self.0.iter().cloned().map(|fault| match fault.placed {
            true => fault,
            false => Fault { diagnostic: amend(fault.diagnostic), placed, ..fault },
        });
        Refusal(each.collect())
    }

    pub fn called_at(self, library: &Library, function: FunctionId, call: Span) -> Refusal {
        let label = format!("this call of `{}` must run backward too", library.name(function));
        self.amend(|diagnostic| diagnostic.at(call, &label), true)
    }
}

fn why_impure(library: &Library, function: FunctionId) -> String {
    format!(
        "`{}` cannot be read, since it uses `invert` on a function that is refused",
        library.name(function)
    )
}

pub(super) fn limit(span: Span, most: usize, what: &str) -> Fault {
    let error = Diagnostic::error("this is too large to check");
    let error = error.at(span, format!("it passes the limit of {most} {what}"));
    error.help("split it into smaller functions").into()
}

pub(super) fn too_much_comparing(span: Span, most: usize) -> Fault {
    limit(span, most, "steps in comparing branches")
}

pub(super) fn dropped(
    library: &Library,
    graph: &Graph,
    part: Node,
    branch: Span,
    is_argument: bool,
    is_tested: bool,
) -> Fault {
    let function = library.name(graph.function);
    let binder = graph.binder(part, branch);
    if let (&NodeKind::Invoke { function, inverted: false, .. }, None) = (&graph[part], binder)
        && !library.may_read(Reads::Any, function, false)
    {
        let error = Diagnostic::error(why_impure(library, function));
        let error = error.at(graph.span(part), "this is only read, to choose a branch");
        return error.help(KEEP_BESIDE).into();
    }
    let (name, span) = binder.map_or((None, graph.span(part)), |it| (it.name.as_deref(), it.span));
    let message = match name {
        Some(name) => format!("`{name}` is dropped"),
        None if binder.is_some() => "the value at `_` is dropped".into(),
        None => "this value is dropped".into(),
    };
    let mut error = Diagnostic::error(message)
        .at(span, "running backward, nothing in the result gives this back");
    if span.start < branch.start || span.end > branch.end {
        error = error.at(branch, format!("in this branch of `{function}`"));
    }
    if is_tested && let Some(name) = name {
        error = error.note(format!(
            "a guard gives a value back only if it says `{name} == …` of something that is kept"
        ));
    }
    let keep = if name.is_some() { "return it too" } else { "name it and return it too" };
    let help = match is_argument {
        true => format!(
            "{keep}, or pass it as a read-only argument, before the last one of `{function}`"
        ),
        false => format!("{keep}, or match it against the one value that it can have"),
    };
    Fault::colliding(error.help(help))
}

/// An operation that cannot be undone.
pub(super) struct Loss {
    pub operation: Node,
    pub operator: Operator,
    /// The variables in it that the result does not give.
    pub unknown: Vec<Node>,
    /// A call in it that a read-only expression may not make, and whether it is inverted.
    pub recursive: Option<(Node, FunctionId, bool)>,
}

pub(super) fn operation_loses(
    library: &Library,
    graph: &Graph,
    loss: &Loss,
    branch: Span,
) -> Fault {
    use Operator::*;
    let (span, text) = (graph.span(loss.operation), loss.operator.text());
    if let Some((call, function, inverted)) = loss.recursive {
        let message = match inverted {
            true => UNREADABLE_INVERSE.into(),
            false => why_impure(library, function),
        };
        let error = Diagnostic::error(message).at(graph.span(call), "this is only read");
        let error = error.at(span, format!("undoing `{text}` needs its value"));
        return error.help(KEEP_BESIDE).into();
    }
    let mut names: Vec<_> = loss.unknown.iter().filter_map(|&it| graph.name(it, branch)).collect();
    names.truncate(MOST_LABELS);
    let (subject, first) =
        (list(&names), names.first().map_or("one operand".into(), |it| format!("`{it}`")));
    let error = Diagnostic::error(format!("{subject} cannot be recovered from the result"));
    let mut error = match loss.operator {
        Add | Subtract | Xor => error
            .at(span, format!("undoing `{text}` needs one side, and the result gives neither"))
            .help(format!("keep {first} in the result too, as in `({}, a)`", applied(text))),
        _ => error.at(span, format!("revtail cannot find the way back through `{text}`")).help(
            format!(
                "keep {first} in the result too; `{text}` is then only read, as in `(a, b + f a)`"
            ),
        ),
    };
    for binder in loss.unknown.iter().filter_map(|&it| graph.binder(it, branch)).take(MOST_LABELS) {
        error = error.at(binder.span, "");
    }
    Fault::colliding(error)
}

fn applied(operator: &str) -> String {
    match operator.starts_with(char::is_alphabetic) {
        true => format!("{operator} a b"),
        false => format!("a {operator} b"),
    }
}

fn list(names: &[&str]) -> String {
    let quoted: Vec<_> = names.iter().map(|name| format!("`{name}`")).collect();
    match &quoted[..] {
        [] => "an operand".into(),
        [only] => only.clone(),
        [others @ .., last] => format!("{} and {last}", others.join(", ")),
    }
}

pub(super) fn tangled(branch: Span) -> Fault {
    let error = Diagnostic::error("this branch cannot run backward");
    let error = error.at(branch, "each of its values could be recovered only after another");
    error.help("return one of the values that it reads, as it is").into()
}

pub(super) fn guard_needs_call(library: &Library, graph: &Graph, arm: &Arm) -> Fault {
    let is_impure = |node| match graph[node] {
        NodeKind::Invoke { function, inverted, .. } => {
            !library.may_read(graph.reads, function, inverted)
        }
        _ => false,
    };
    let tested: Vec<_> = arm.tests.iter().map(|test| test.0).chain(arm.guard).collect();
    let call = graph.nearest(&tested, is_impure).pop();
    let message = match call.map(|call| &graph[call]) {
        Some(&NodeKind::Invoke { function, inverted: false, .. }) => why_impure(library, function),
        _ => UNREADABLE_INVERSE.into(),
    };
    let guard = arm.guard.map_or(arm.span, |guard| graph.span(guard));
    let mut error = Diagnostic::error(message).at(guard, "a guard is a read-only expression");
    if let Some(call) = call.map(|call| graph.span(call)).filter(|&call| call != guard) {
        error = error.at(call, "it needs this call");
    }
    error.help("make the call first, with `case`, and choose by its result").into()
}

pub(super) fn inverse_lacks_argument(
    library: &Library,
    graph: &Graph,
    call: Node,
    position: usize,
) -> Fault {
    let name = match graph[call] {
        NodeKind::Invoke { function, .. } => library.name(function),
        _ => library.name(graph.function),
    };
    Diagnostic::error(format!("a read-only argument of `invert {name}` is lost"))
        .at(
            graph.span(call),
            format!(
                "running backward needs argument {} again, and the result does not give it",
                position + 1
            ),
        )
        .help("return that argument too")
        .into()
}

pub(super) fn supplied_inverse_lacks_argument(library: &Library, function: FunctionId) -> Fault {
    let error =
        Diagnostic::error(format!("a read-only argument of `{}` is lost", library.name(function)));
    let label = "its supplied inverse needs all its arguments but the last";
    error
        .at(library.program.functions[function].span, label)
        .help("return those arguments too")
        .into()
}

pub(super) fn supplied_inverse_unreadable(library: &Library, function: FunctionId) -> Fault {
    let error = Diagnostic::error(format!(
        "`{}` and its supplied inverse cannot be read",
        library.name(function)
    ));
    let label = "one of them uses `invert` on this function, or on one that is refused";
    error
        .at(library.program.functions[function].span, label)
        .help("call the inverse by its name")
        .into()
}

pub(super) fn never_returns(library: &Library, function: FunctionId) -> Fault {
    let error = Diagnostic::error(format!("`{}` never returns", library.name(function)))
        .at(library.program.functions[function].span, "no input gets through this to a result")
        .help("give it a clause that ends without another call");
    Fault { is_final: true, ..error.into() }
}

pub(super) fn no_loop(library: &Library, function: FunctionId, rounds: &[Span]) -> Fault {
    let name = library.name(function);
    let mut error =
        Diagnostic::error(format!("running backward, `{name}` cannot tell where it started"));
    for &round in rounds.iter().take(MOST_LABELS) {
        error = error.at(round, "what this passes on could also be where the loop began");
    }
    Fault::ambiguity(error.help(format!(
        "call `{name}` from a function that starts it with a value that no later round has, \
         such as an empty accumulator or a count of 0"
    )))
}

/// `entering` is the function that the branches call, if they are edges of a loop.
pub(super) fn claimed(
    library: &Library,
    function: FunctionId,
    entering: Option<FunctionId>,
    branch: Span,
    by: &[Span],
) -> Fault {
    let (message, own, help) = match entering.map(|callee| library.name(callee)) {
        Some(callee) => (
            format!("two ways into `{callee}` cannot be told apart"),
            "whatever this passes on could have come another way",
            "make the arguments differ, for instance with a constructor that records the way taken",
        ),
        None => (
            format!(
                "the branches of `{}` cannot be told apart by their results",
                library.name(function)
            ),
            "running backward, every result of this branch would be claimed by another",
            "make the results differ, for instance with a constructor that records the choice",
        ),
    };
    let mut error = Diagnostic::error(message).at(branch, own);
    for &other in by.iter().take(MOST_LABELS) {
        error = error.at(other, "this one could have given it");
    }
    Fault::ambiguity(error.help(help))
}
