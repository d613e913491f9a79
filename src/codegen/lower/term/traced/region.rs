//! The code of a traced body. Each region leaves its value in given slots, and nothing else live.
//!
//! A choice joins by the test that it forked on, whose operands are cleared only after the join. So
//! the trace needs no record of the way that was taken.

use super::Suspension;
use super::rounds::Jumps;
use crate::codegen::lower::Lowering;
use crate::codegen::lower::builder::{Path, Slot, Stretch, read};
use crate::codegen::lower::term::{CHEAP, Condition, Entry};
use crate::ir::core::{Cause, Failure, Term, TermKind};
use crate::ir::flowchart::{Operand, Source, Test};
use crate::ir::program::{ConstructorId, Operator, Type};
use crate::support::stack::deep;

/// Where a region leaves its value.
#[derive(Clone, Copy)]
pub(super) struct Destination<'d> {
    pub of_type: &'d Type,
    pub result: &'d [Slot],
    pub jumps: &'d Jumps,
}

/// The paths that leave a region.
pub(super) struct Exits {
    /// With the result.
    pub done: Option<Path>,
    /// With the arguments of the loop's next round.
    pub again: Option<Path>,
}

impl Lowering<'_> {
    /// The term's words, in slots of their own. Nothing else is left live.
    pub(in crate::codegen::lower::term) fn owned(&mut self, term: Term, of: &Type) -> Vec<Slot> {
        let (result, jumps) = (self.slots_for(of), &Jumps::default());
        let exits = self.region(term, Destination { of_type: of, result: &result, jumps });
        self.code.resume(exits.done.expect("only a jump leaves no value"));
        self.code.note_made(&result);
        result
    }

    /// Ends the current path.
    pub(super) fn region(&mut self, term: Term, to: Destination) -> Exits {
        let (moment, stretch) = (self.scope.now(), self.code.stretch());
        let exits = deep(|| self.fill(term, to, stretch));
        self.scope.rewind(moment);
        self.code.forget(stretch);
        exits
    }

    fn fill(&mut self, mut term: Term, to: Destination, stretch: Stretch) -> Exits {
        loop {
            self.declare(term);
            let Some([test, then, otherwise]) = self.as_choice(term) else {
                return self.leaf(term, to, stretch);
            };
            self.declare(test);
            if let Some(simpler) = self.split_chain([test, then, otherwise]) {
                term = simpler;
                continue;
            }
            let holds = self.analysis.condition(test, true);
            let fails = self.analysis.opposite(holds);
            term = match (self.decided(holds), [then, otherwise].map(|it| self.no_clause(it))) {
                (Some(truth), _) => [otherwise, then][usize::from(truth)],
                (_, [_, Some(failure)]) => self.insist(holds, failure, then),
                (_, [Some(failure), _]) => self.insist(fails, failure, otherwise),
                _ => return self.arms([(holds, then), (fails, otherwise)], to, stretch),
            };
        }
    }

    fn as_choice(&self, term: Term) -> Option<[Term; 3]> {
        self.analysis.arms(term).filter(|_| !self.scope.has(term))
    }

    fn no_clause(&self, term: Term) -> Option<Failure> {
        let TermKind::Unmatched(span) = self.analysis.terms[term] else { return None };
        Some(Failure { span, cause: Cause::NoClause })
    }

    fn insist(&mut self, condition: Condition, failure: Failure, rest: Term) -> Term {
        self.ensure(condition, failure);
        self.assume(condition);
        rest
    }

    /// A choice on `a && b` or `a || b` as two choices, if the arm that both lead to is cheap to
    /// repeat or `a` is decided. That spares a truth value.
    fn split_chain(&mut self, [test, then, otherwise]: [Term; 3]) -> Option<Term> {
        let TermKind::Operate(operator @ (Operator::And | Operator::Or), ref both) =
            self.analysis.terms[test]
        else {
            return None;
        };
        let (first, second, is_and) = (both[0], both[1], operator == Operator::And);
        let shortcut = if is_and { otherwise } else { then };
        let holds = self.analysis.condition(first, true);
        let is_free = self.analysis.traits(shortcut).size <= CHEAP || self.decided(holds).is_some();
        if self.scope.has(test) || !is_free {
            return None;
        }
        let terms = &mut self.analysis.terms;
        let rest = terms.choose(second, then, otherwise);
        let arms = if is_and { [rest, shortcut] } else { [shortcut, rest] };
        Some(terms.choose(first, arms[0], arms[1]))
    }

    fn arms(&mut self, arms: [(Condition, Term); 2], to: Destination, stretch: Stretch) -> Exits {
        let test = self.test(arms[0].0);
        let [holds, fails] = self.code.fork(test);
        let [one, other] = [(holds, arms[0]), (fails, arms[1])].map(|(path, (fact, arm))| {
            let moment = self.scope.now();
            self.code.resume(path);
            self.assume(fact);
            let exits = self.region(arm, to);
            self.scope.rewind(moment);
            exits
        });
        let leftovers = self.code.leftovers(stretch);
        let [done, again] = [[one.done, other.done], [one.again, other.again]].map(|paths| {
            let path = self.meet(test, paths)?;
            Some(self.code.extend(path, |code| code.clear(&leftovers, &[])))
        });
        Exits { done, again }
    }

    fn meet(&mut self, test: Test, paths: [Option<Path>; 2]) -> Option<Path> {
        match paths {
            [Some(holds), Some(fails)] => {
                self.code.join(test, [holds, fails]);
                Some(self.code.pause())
            }
            [holds, fails] => holds.or(fails),
        }
    }

    fn leaf(&mut self, term: Term, to: Destination, stretch: Stretch) -> Exits {
        if let Some(words) = self.next_arguments(term, to.jumps) {
            self.settle(&words, &to.jumps.next, stretch);
            return Exits { done: None, again: Some(self.code.pause()) };
        }
        let words = match self.no_clause(term) {
            Some(failure) => {
                self.ensure(Condition::truth(Term::FALSE, true), failure);
                vec![Source::Operand(Operand::Constant(0)); to.result.len()]
            }
            None => self.sources(term, to.of_type),
        };
        self.settle(&words, to.result, stretch);
        Exits { done: Some(self.code.pause()), again: None }
    }

    /// Leaves the words in `slots`, and clears all else that the stretch has made.
    fn settle(&mut self, words: &[Source], slots: &[Slot], stretch: Stretch) {
        let mut moved = vec![];
        for &word in words {
            moved.push(match word {
                Source::Operand(Operand::Value(it)) if stretch.owns(it) && !moved.contains(&it) => {
                    it
                }
                _ => self.code.copy(word),
            });
        }
        let leftovers = self.code.leftovers(stretch);
        self.code.clear(&leftovers, &moved);
        self.code.rename(&moved, slots);
    }

    /// Makes the bindings of a region. They last until the scope is wound back.
    fn declare(&mut self, region: Term) {
        if self.scope.has(region) {
            return;
        }
        for binding in self.tracing().plan.0.get(&region).cloned().unwrap_or_default() {
            let term = binding.term;
            if self.scope.has(term) {
                continue;
            }
            let of_type = self.analysis.some_type(term);
            if binding.is_eager {
                let words = self.owned(term, &of_type);
                self.scope.held.insert(term, words);
            } else {
                let words = (0..self.layout.width(&of_type)).map(|_| self.code.create(0)).collect();
                let suspension = Suspension { tally: self.code.tally(), words };
                self.code.add(suspension.tally, -1);
                self.code.note_made(&suspension.words);
                self.tracing().suspensions.insert(term, suspension);
            }
            self.scope.trail.push(Entry::Bound(term));
            let spent = binding.last_reads.iter().filter_map(|it| self.scope.held.remove(it));
            let spent: Vec<_> = spent.flatten().collect();
            self.code.push(&spent);
        }
    }

    /// The words of a suspended term, which is computed unless that has been done.
    pub(in crate::codegen::lower::term) fn force(&mut self, term: Term) -> Vec<Slot> {
        let suspension = self.tracing().suspensions.remove(&term).expect("it is suspended");
        self.code.add(suspension.tally, 1);
        let is_first = self.code.is_untouched(suspension.tally);
        let [first, later] = self.code.fork(is_first);
        self.code.resume(first);
        let (moment, stretch) = (self.scope.now(), self.code.stretch());
        suspension.words.iter().for_each(|&zero| self.code.destroy(zero, 0));
        // Its code stands at every use, so it must be no more than a call.
        let operands = self.analysis.terms[term].operands().to_vec();
        let is_short = operands.into_iter().all(|operand| {
            self.scope.held.contains_key(&operand) || self.analysis.traits(operand).size <= CHEAP
        });
        let words = match is_short && self.analysis.lookup(term).is_none() {
            true => self.call_traced(term),
            false => self.call_body(term, term, None, &[]),
        };
        self.settle(&words.into_iter().map(read).collect::<Vec<_>>(), &suspension.words, stretch);
        self.scope.rewind(moment);
        self.code.forget(stretch);
        let first = self.code.pause();
        self.code.join(is_first, [first, later]);
        let words = suspension.words.clone();
        self.tracing().suspensions.insert(term, suspension);
        words
    }

    /// Builds a cell on the trace.
    pub(in crate::codegen::lower::term) fn traced_cell(
        &mut self,
        constructor: ConstructorId,
        fields: &[Term],
    ) -> Slot {
        let mut order: Vec<_> = (0..fields.len()).collect();
        // A word that waits across a call costs room on the stack.
        order.sort_by_key(|&index| !self.analysis.traits(fields[index]).calls);
        let mut words = vec![vec![]; fields.len()];
        for index in order {
            words[index] = self.owned(fields[index], &self.field_types(constructor)[index]);
        }
        self.pinned.insert(constructor);
        self.code.close_on_trace(constructor, words.concat())
    }
}
