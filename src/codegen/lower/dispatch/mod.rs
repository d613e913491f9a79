//! Pattern-match compilation: the tree of forks that chooses a rule at one end of a state, and
//! takes its patterns apart.
//!
//! `row` turns each rule into a list of conditions. `plan` arranges the rows into switches, with
//! `choose` to pick what each one tests, and `tree` writes the plan out.
//!
//! A group of rules misses when none of them accepts the value. The paths on which it misses are
//! joined again by the same tests, before the next group is tried. Run backward, those joins lead a
//! value down the tree to where it would miss. If instead it heads for a rule that accepts it, that
//! rule is a rival (an earlier one not proved disjoint), and a check stands where the join would.
//!
//! Coming backward from a rule, its patterns and exit test hold; a clause's guard is checked.

mod choose;
mod plan;
mod row;
mod tree;

use rustc_hash::FxHashMap;

use super::Lowering;
use super::builder::{Path, Slot};
use super::function::Bindings;
use crate::ir::core::{Cause, Choice, End, Failure, Function, Pattern, RuleId, StateId, Term};
use crate::ir::program::Type;
use crate::support::stack::deep;
use plan::Planner;
use tree::Tree;

/// Where a rule has been chosen, and its variables are bound.
pub(super) struct Leaf {
    pub rule: RuleId,
    pub path: Path,
    pub bindings: Bindings,
}

impl Lowering<'_> {
    /// Ends the current path, on which the state's values are in `values`.
    pub(super) fn dispatch(
        &mut self,
        function: &Function,
        state: StateId,
        end: End,
        types: &[Type],
        values: &[Vec<Slot>],
    ) -> Vec<Leaf> {
        let (rules, span) = (function.states[state].rules(end), function.states[state].span);
        let places = types.iter().map(|of_type| {
            let variable = self.analysis.new_variable(of_type);
            self.analysis.terms.variable(variable)
        });
        let places: Vec<_> = places.collect();
        let (mut rows, mut challengers) = (vec![], FxHashMap::<_, Vec<_>>::default());
        for &rule in rules {
            let side = function.rules[rule].side(end);
            rows.push(self.row(rule, side, &places));
            side.rivals.iter().for_each(|&rival| challengers.entry(rival).or_default().push(rule));
        }
        let (layout, analysis) = (self.layout, &mut self.analysis);
        let (nodes, established) = Default::default();
        let mut planner =
            Planner { function, end, layout, analysis, nodes, established, challengers };
        let (root, _) = planner.plan(rows.into(), Default::default());
        let nodes = planner.nodes;

        let cause = match function.rules[rules[0]].side(end).choice {
            Choice::Clause => Cause::NoClause,
            Choice::Result => Cause::NoBranch,
        };
        self.scope.held = places.iter().copied().zip(values.iter().cloned()).collect();
        let mut tree =
            Tree { lowering: self, function, end, places, nodes: &nodes, leaves: vec![] };
        tree.node(root, Some(Failure { span, cause }));
        let leaves = tree.leaves;
        self.scope.held.clear();
        leaves
    }

    /// Consumes a part of the state's values that is sure to match the pattern.
    fn bind(&mut self, place: Term, pattern: &Pattern, bindings: &mut Bindings) {
        match pattern {
            Pattern::Construct(constructor, patterns) if self.scope.opened.contains_key(&place) => {
                for (field, pattern) in
                    self.fields_of(place, *constructor).into_iter().zip(patterns)
                {
                    deep(|| self.bind(field, pattern, bindings));
                }
            }
            _ => {
                let words = self.closed(place);
                self.take_apart(pattern, words, None, bindings);
            }
        }
    }

    /// The words of a part of the state's values, which is put together again if it was opened.
    fn closed(&mut self, place: Term) -> Vec<Slot> {
        let Some(&constructor) = self.scope.opened.get(&place) else {
            return self.scope.held[&place].clone();
        };
        let fields = self.fields_of(place, constructor).into_iter();
        let words = deep(|| fields.flat_map(|field| self.closed(field)).collect());
        self.code.close(constructor, words)
    }
}
