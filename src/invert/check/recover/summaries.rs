//! What the summaries of callees tell a branch: which results of a call it has no use for, and the
//! value of a part that it drops.

use super::Scheduler;
use crate::invert::check::branches::{Branch, Outcome};
use crate::invert::check::describe::MadeCall;
use crate::invert::check::graph::{Graph, Node, NodeKind};
use crate::invert::check::library::Library;
use crate::invert::check::summary::{Supposition, relation};
use crate::invert::prover::implies;
use crate::ir::core::{Certainty, Term, TermKind};
use crate::ir::program::{ConstructorId, Operator, Type};
use crate::support::stack::deep;

/// The constructors of a result are tried one by one, if its type has no more than this.
const MOST_CONSTRUCTORS: usize = 8;

impl Scheduler<'_, '_> {
    /// The constructors for which the branch is sure to fail, were `call` to give one. In
    /// `fromJust (find p xs)` that is `Nothing`, so `find` need not be undone where it gives that.
    pub(super) fn unwanted_of(&mut self, call: Node) -> Vec<ConstructorId> {
        let (library, task) = (&mut self.checker.library, self.task);
        let Type::Data(data, _) = task.graph.type_of(call) else { return vec![] };
        let mut constructors = library.program.types.data[data].constructors.clone();
        let count = constructors.len();
        constructors.retain(|&made| {
            count <= MOST_CONSTRUCTORS && {
                let supposed = &mut library.strict_shapes.suppose(call, made);
                !may_succeed(library, task.graph, task.branch, task.unwanted, supposed)
            }
        });
        if constructors.len() == count { vec![] } else { constructors }
    }

    /// Recovers a dropped part of a call's result, if the callee can give it only one value. After
    /// `break (== k) xs`, the head of the second list is `k`.
    pub(super) fn use_relation(&mut self) -> bool {
        let roots: Vec<_> = self.held.open.keys().copied().chain(self.goals()).collect();
        self.missing(&roots).into_iter().any(|part| {
            let Some(value) = self.only_value_of(part) else { return false };
            self.held.recover(
                &mut self.checker.library,
                part,
                (value, Certainty::Proved),
                self.task.branch.span,
            );
            true
        })
    }

    fn only_value_of(&mut self, part: Node) -> Option<Term> {
        let (graph, mut call, mut path) = (self.task.graph, part, vec![]);
        loop {
            match graph[call] {
                NodeKind::Field(_, constructor, index) => path.push((constructor, index)),
                NodeKind::Expect(..) => {}
                NodeKind::Invoke { inverted: false, .. } if !path.is_empty() => break,
                _ => return None,
            }
            call = graph.operands(call)[0];
        }
        let MadeCall { function, arguments } = match self.task.earlier.calls.get(&call) {
            Some(made) => made.clone(),
            None if self.held.values.is_leaf(self.held.values.root(part)) => return None,
            None => {
                let (arguments, callee) = self.callee_of(call)?;
                MadeCall::new(&callee, &arguments)
            }
        };
        let (library, values) = (&mut self.checker.library, &mut self.held.values);
        let mut symbols = vec![library.symbol()];
        let mut argument = |&node| {
            values.term(library, node).unwrap_or_else(|| {
                symbols.push(library.symbol());
                symbols[symbols.len() - 1]
            })
        };
        let arguments: Vec<_> = arguments.iter().map(&mut argument).collect();
        let related = relation(library, function, &arguments, symbols[0]);
        let (mut given, mut dropped) = (library.inlined(related), symbols[0]);
        let terms = &mut library.terms;
        for &(constructor, index) in path.iter().rev() {
            let is_made = terms.is(dropped, constructor);
            (given, dropped) =
                (terms.and(given, is_made), terms.field(dropped, constructor, index));
        }
        terms.subterms([given]).into_iter().find_map(|test| {
            let value = match terms[test] {
                TermKind::Operate(Operator::Equal | Operator::NotEqual, ref both) => {
                    both[1 - both.iter().position(|&side| side == dropped)?]
                }
                TermKind::Is(value, made) if value == dropped && terms.types.arity(made) == 0 => {
                    terms.construct(made, vec![])
                }
                _ => return None,
            };
            let is_at_hand = terms.subterms([value]).iter().all(|it| !symbols.contains(it));
            let equal = terms.equal(dropped, value);
            (is_at_hand && implies(terms, given, equal)).then_some(value)
        })
    }
}

/// Whether `branch` may give a result that is not `unwanted`.
fn may_succeed(
    library: &mut Library,
    graph: &Graph,
    branch: &Branch,
    unwanted: &[ConstructorId],
    supposed: &mut Supposition,
) -> bool {
    let shapes = &mut library.strict_shapes;
    shapes.may_pass(graph, &branch.path.facts, supposed)
        && match &branch.outcome {
            Outcome::Result(result) => {
                shapes.may_give_other_than(graph, *result, unwanted, supposed)
            }
            Outcome::Cut(rest) => (rest.branches.iter())
                .any(|branch| deep(|| may_succeed(library, graph, branch, unwanted, supposed))),
        }
}
