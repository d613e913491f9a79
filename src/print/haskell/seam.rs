//! The paper's form for linear recursion: one loop builds a continuation, and a second consumes it.

use std::collections::BTreeMap;

use cranelift_entity::SecondaryMap;
use rustc_hash::{FxHashMap, FxHashSet};

use super::exit_tests::tests_at;
use super::shapes::demanded;
use crate::invert::prover::{Index, possible};
use crate::ir::core::{
    End, Function, Head, Origin, Rule, RuleId, StateId, StateRole, Term, TermKind, Terms,
};

/// The checker sees at least this much of what a call returns: levels, and choices at each place.
const VISIBLE_DEPTH: usize = 4;
const VISIBLE_CHOICES: usize = 4;

/// Where a function falls into two loops. The first returns what the second starts from.
pub(super) struct Seam {
    pub state: StateId,
    pub in_second: SecondaryMap<StateId, bool>,
    /// The only rule that ends the first loop, if its exit test must be repeated between the two.
    pub promise: Option<RuleId>,
    /// For each loop, whether it reads each read-only parameter.
    pub is_read: [Vec<bool>; 2],
}

impl Seam {
    /// There is one if `function` was made from linear recursion.
    pub fn find(function: &Function, terms: &Terms) -> Option<Seam> {
        let mut halves = function.states.iter().filter(|(_, state)| {
            matches!(
                state.role,
                StateRole::Eval { of: Origin::Source(_), .. }
                    | StateRole::Apply { of: Origin::Source(_), .. }
            )
        });
        let ((one, _), (other, _), None) = (halves.next()?, halves.next()?, halves.next()) else {
            return None;
        };
        let &[start] = &function.states[StateId::ENTRY].leaving[..] else { return None };
        let state = if function.rules[start].to.state == one { other } else { one };
        let (mut in_second, mut pending) = (SecondaryMap::<_, bool>::new(), vec![state]);
        while let Some(next) = pending.pop() {
            if !std::mem::replace(&mut in_second[next], true) {
                pending.extend(
                    function.states[next].leaving.iter().map(|&it| function.rules[it].to.state),
                );
            }
        }
        let is_clean = function.rules.values().all(|rule| {
            in_second[rule.from.state] || !in_second[rule.to.state] || rule.to.state == state
        });
        let is_read = [false, true].map(|is_second| {
            let rules =
                function.rules.values().filter(|rule| in_second[rule.from.state] == is_second);
            let rivals = rules
                .clone()
                .flat_map(|rule| &rule.to.rivals)
                .map(|&it| function.rules[it].to.guard);
            let read: FxHashSet<_> =
                terms.reads(rules.flat_map(Rule::terms).chain(rivals)).into_iter().collect();
            function.known.iter().map(|it| read.contains(it)).collect()
        });
        is_clean.then_some(Seam { state, in_second, promise: None, is_read })
    }

    /// Going backward, the second loop stops at what the first could have returned, and a reader
    /// knows only the shape of that. None if that is too little and no one guard says the rest:
    /// the first loop must then call the second itself.
    pub fn readable(self, function: &Function, terms: &mut Terms) -> Option<Seam> {
        let state = &function.states[self.state];
        let (values, tests) = tests_at(function, state, End::To, terms);
        let loops = |rule: &RuleId| self.in_second[function.rules[*rule].from.state];
        let (rounds, starts): (Vec<_>, Vec<_>) =
            state.arriving.iter().zip(tests).partition(|it| loops(it.0));
        if starts.is_empty()
            || starts.iter().any(|it| function.rules[*it.0].to.rivals.iter().any(loops))
        {
            return None;
        }
        let shapes: Vec<_> = starts.iter().map(|it| shape(it.1, terms)).collect();
        let shapes: Vec<_> = shapes.iter().collect();
        let visible: Vec<_> =
            values.iter().map(|&it| join(it, &shapes, VISIBLE_DEPTH, terms)).collect();
        let (visible, any_start) = (terms.all(visible), terms.any(starts.iter().map(|it| it.1)));
        let no_start = terms.not(any_start);
        let mistaken = terms.and(visible, no_start);
        let rounds = Index::new(terms, rounds.iter().map(|it| it.1));
        match starts[..] {
            _ if !possible(terms, &[mistaken])
                || rounds.overlapping(terms, mistaken).next().is_none() =>
            {
                Some(self)
            }
            [(&only, _)] => Some(Seam { promise: Some(only), ..self }),
            _ => None,
        }
    }
}

type Heads = FxHashMap<Term, Head>;

fn shape(test: Term, terms: &Terms) -> Heads {
    let head = |part| {
        terms
            .demanded_head(part)
            .or_else(|| demanded(part, terms).map(|(value, it)| (value, Head::Constructor(it))))
    };
    let mut shape: Heads = terms.conjuncts(test).into_iter().filter_map(head).collect();
    for part in terms.subterms(shape.keys().copied()) {
        if let TermKind::Field(whole, constructor, _) = terms[part] {
            shape.insert(whole, Head::Constructor(constructor));
        }
    }
    shape
}

/// The condition that each part of `value` is as one of `shapes` has it.
fn join(value: Term, shapes: &[&Heads], depth: usize, terms: &mut Terms) -> Term {
    let mut by_head = BTreeMap::<_, Vec<_>>::new();
    for &shape in shapes {
        let Some(&head) = shape.get(&value) else { return Term::TRUE };
        by_head.entry(head).or_default().push(shape);
    }
    if depth == 0 || by_head.len() > VISIBLE_CHOICES {
        return Term::TRUE;
    }
    let choices = by_head.into_iter().map(|(head, shapes)| match head {
        Head::Literal(literal) => {
            let literal = terms.literal(literal);
            terms.equal(value, literal)
        }
        Head::Constructor(constructor) => {
            (0..terms.types.arity(constructor)).fold(terms.is(value, constructor), |all, index| {
                let field = terms.field(value, constructor, index);
                let inner = join(field, &shapes, depth - 1, terms);
                terms.and(all, inner)
            })
        }
    });
    let choices: Vec<_> = choices.collect();
    terms.any(choices)
}
