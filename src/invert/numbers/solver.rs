//! What is held at one point of the way back, and the steps by which rules change that.
//!
//! A *definition* is a term over the unknowns. A *value* is a term over the variables at hand.

use rustc_hash::{FxHashMap, FxHashSet};

use super::assumption::Assumption;
use super::{LARGEST_SYSTEM, Numbers, System};
use crate::invert::prover::Known;
use crate::ir::core::{Certainty, Change, StepKind, Term, TermKind, Terms, Variable};
use crate::ir::program::{Number, Type};
use crate::support::source::Span;
use crate::support::stack::deep;

/// How many rules one system may try.
const MOST_ATTEMPTS: usize = 20_000;

#[derive(Clone)]
pub(super) struct Held {
    pub definition: Term,
    pub variable: Variable,
    /// In terms of the equations' variables.
    pub value: Term,
}

/// All that a rule may change.
#[derive(Clone, Default)]
pub(super) struct State {
    pub held: Vec<Held>,
    /// As they run forward, the last first.
    pub steps: Vec<StepKind>,
    pub image: Vec<Term>,
    pub assumptions: Vec<Assumption>,
    /// The conditions that hold, and what they say of definitions.
    pub premises: Vec<Term>,
    pub bounds: FxHashMap<Term, Known>,
    /// Definitions that equal something at hand.
    pub equal: FxHashMap<Term, Term>,
    /// Whether a premise is checked only after steps that rest on it, so that none is proved.
    pub is_trusting: bool,
}

pub(super) struct Solver<'a> {
    pub terms: &'a mut Terms,
    pub memory: &'a mut Numbers,
    pub state: State,
    pub span: Span,
    pub has_rivals: bool,
    /// How many cases it has split into, one within another.
    pub depth: usize,
    /// For each equation, the conditions without which its definition fails.
    pub requirements: Vec<Vec<Term>>,
    /// All the parts of values that may come to hand later.
    pub later: FxHashSet<Term>,
    /// All the parts of the branch's results.
    pub context: Vec<Term>,
    /// The call from which a definition was unfolded.
    pub calls: FxHashMap<Term, Term>,
    pub unfolded: FxHashMap<Term, Term>,
    pub known: FxHashMap<Term, Known>,
    is_unknown: FxHashMap<Term, bool>,
    attempts: usize,
}

/// Which values a dropped variable may have had.
#[derive(Clone, Copy)]
pub(super) enum Image {
    /// Any: whatever it was, its definition gives it again.
    Whole,
    /// Those within the range and the known bits of its definition.
    Known,
    /// Only its definition can tell.
    Recomputed,
}

impl<'a> Solver<'a> {
    pub fn new(terms: &'a mut Terms, memory: &'a mut Numbers, system: &System) -> Option<Self> {
        let mut solver = Solver {
            terms,
            memory,
            state: State::default(),
            span: system.span,
            has_rivals: system.has_rivals,
            depth: 0,
            requirements: vec![],
            later: FxHashSet::default(),
            context: vec![],
            calls: FxHashMap::default(),
            unfolded: FxHashMap::default(),
            known: FxHashMap::default(),
            is_unknown: system.unknowns.iter().map(|&unknown| (unknown, true)).collect(),
            attempts: 0,
        };
        let given = solver.unfold(system.given);
        solver.learn(given, true);
        for &(variable, definition) in &system.equations {
            let opened = solver.open(definition);
            for &requirement in &opened.requirements {
                solver.state.is_trusting = true;
                solver.learn(requirement, true);
            }
            solver.requirements.push(opened.requirements);
            let value = solver.terms.variable(variable);
            solver.state.held.push(Held { definition: opened.term, variable, value });
        }
        let [later, results] = [&system.later, &system.results].map(|all| {
            let opened: Vec<_> = all.iter().map(|&term| solver.open(term).term).collect();
            solver.terms.subterms(opened)
        });
        let own = solver.terms.subterms(solver.definitions());
        (solver.later, solver.context) =
            (later.into_iter().collect(), [&own[..], &results].concat());
        (own.len() <= LARGEST_SYSTEM).then_some(solver)
    }

    /// Keeps what `rule` did only if it succeeds.
    pub fn attempt(&mut self, rule: impl FnOnce(&mut Self) -> Option<()>) -> bool {
        self.attempts += 1;
        if self.attempts > MOST_ATTEMPTS {
            return false;
        }
        let before = self.state.clone();
        let succeeded = rule(self).is_some();
        if !succeeded {
            self.restore(before);
        }
        succeeded
    }

    pub fn restore(&mut self, state: State) {
        if self.state.premises != state.premises {
            self.known.clear();
        }
        self.state = state;
    }

    pub fn definitions(&self) -> Vec<Term> {
        self.state.held.iter().map(|held| held.definition).collect()
    }

    pub fn number_of(&self, term: Term) -> Option<Number> {
        match self.terms[term] {
            TermKind::Operate(operator, _) => operator.result(),
            _ => Number::of(&self.terms.type_of(term)),
        }
    }

    /// Whether it depends on an unknown.
    pub fn is_unknown(&mut self, term: Term) -> bool {
        if let Some(&answer) = self.is_unknown.get(&term) {
            return answer;
        }
        let operands = self.terms[term].operands().to_vec();
        let answer = deep(|| operands.into_iter().any(|operand| self.is_unknown(operand)));
        self.is_unknown.insert(term, answer);
        answer
    }

    /// The value of a definition, if what is at hand gives it.
    pub fn value(&mut self, definition: Term) -> Option<Term> {
        self.value_among(definition, &mut FxHashMap::default())
    }

    pub fn is_at_hand(&mut self, definition: Term) -> bool {
        self.value(definition).is_some()
    }

    fn value_among(
        &mut self,
        term: Term,
        done: &mut FxHashMap<Term, Option<Term>>,
    ) -> Option<Term> {
        if !self.is_unknown(term) {
            return Some(self.calls.get(&term).copied().unwrap_or(term));
        }
        if let Some(held) = self.state.held.iter().find(|held| held.definition == term) {
            return Some(self.terms.variable(held.variable));
        }
        if let Some(&value) = done.get(&term) {
            return value;
        }
        done.insert(term, None);
        let forms = self.calls.get(&term).copied().into_iter().chain([term]);
        let computed = forms.into_iter().find_map(|form| {
            let operands = self.terms[form].operands().to_vec();
            let values = operands.iter().map(|&it| deep(|| self.value_among(it, done)));
            let values: Vec<_> = values.collect::<Option<_>>()?;
            (!values.is_empty()).then(|| self.terms.with_operands(form, values))
        });
        let value = computed.or_else(|| self.value_among(*self.state.equal.get(&term)?, done));
        done.insert(term, value);
        value
    }

    pub fn variable(&mut self, name: Option<String>, of_type: Type) -> Variable {
        self.terms.new_variable(name, self.span, of_type)
    }

    /// The same value in terms of the equations' variables.
    pub fn closed(&mut self, value: Term) -> Term {
        let pairs = self.state.held.iter().map(|it| (self.terms.variable(it.variable), it.value));
        let mut values = pairs.collect();
        self.terms.substitute(value, &mut values)
    }

    /// Holds `definition`, whose value in terms of the equations' variables is `value`.
    pub fn hold(&mut self, definition: Term, value: Term, of_type: Type) -> Variable {
        let variable = self.variable(self.terms.names.get(&definition).cloned(), of_type);
        self.state.held.push(Held { definition, variable, value });
        variable
    }

    pub fn release(&mut self, definition: Term) -> Option<Held> {
        let place = self.state.held.iter().rposition(|held| held.definition == definition)?;
        Some(self.state.held.remove(place))
    }

    /// Recovers `definition` as `guess`, which a forward run checks unless it `is_proved`.
    pub fn find(&mut self, definition: Term, guess: Term, is_proved: bool) {
        let (value, of_type) = (self.closed(guess), self.terms.type_of(definition));
        let variable = self.hold(definition, value, of_type);
        let is_proved = is_proved && !self.state.is_trusting;
        let certainty = if is_proved { Certainty::Proved } else { Certainty::Compared };
        self.state.steps.push(StepKind::Erase { variable, value: guess, certainty });
    }

    /// Lets go of `definition`, which the other held values now give.
    pub fn drop(&mut self, definition: Term, image: Image) -> Option<()> {
        let held = self.release(definition)?;
        let value = self.value(definition)?;
        self.drop_as(held, value, image);
        Some(())
    }

    /// The same for a released value that a forward run computes as `value`.
    pub fn drop_as(&mut self, held: Held, value: Term, image: Image) {
        let certainty = match image {
            Image::Whole => Certainty::Proved,
            Image::Known | Image::Recomputed => Certainty::Compared,
        };
        self.note_known(&held);
        if let Image::Recomputed = image {
            let again = self.closed(value);
            let is_same = self.terms.equal(held.value, again);
            self.note(is_same);
        }
        self.state.steps.push(StepKind::Copy { variable: held.variable, value, certainty });
    }

    /// Recovers `operand` in place of a released value that a forward run makes by `change`.
    pub fn undo(&mut self, held: Held, operand: Term, change: Change) {
        let mut inverse = change.inverse();
        inverse.operand_mut().into_iter().for_each(|by| *by = self.closed(*by));
        let value = inverse.applied(held.value, self.terms);
        let number = change.operator().operand(0).expect("a change is of a number");
        let from = self.hold(operand, value, number.to_type());
        self.note_known(&held);
        self.state.steps.push(StepKind::Update { from, to: held.variable, change });
    }

    /// Adds to the image what is known of a held value's range and lowest bits.
    pub fn note_known(&mut self, held: &Held) {
        let Some(number) = self.number_of(held.definition) else { return };
        let known = self.known(held.definition);
        let within = self.terms.within(held.value, number, known.range());
        self.note(within);
        // The range says all there is to say of the bits above those that vary.
        let varying = !(known.zeros | known.ones);
        let below = if varying < 0 { -1 } else { (1 << (128 - varying.leading_zeros())) - 1 };
        if below & !varying != 0 && number != Number::Char {
            let masked = self.terms.masked(held.value, number, below & !varying);
            let bits = self.terms.number(number, below & known.ones);
            let has_bits = self.terms.equal(masked, bits);
            self.note(has_bits);
        }
    }

    /// Adds a condition on the equations' variables to the image.
    pub fn note(&mut self, condition: Term) {
        for part in self.terms.conjuncts(condition) {
            if !self.state.image.contains(&part) {
                self.state.image.push(part);
            }
        }
    }

    /// The constant that the branch adds to `definition`, where it adds one.
    pub fn offset_around(&mut self, definition: Term) -> Option<Term> {
        use crate::ir::program::Arithmetic::{Add, Subtract};
        self.context.clone().into_iter().find_map(|user| {
            let (arithmetic, number, [left, right]) = self.terms.arithmetic(user)?;
            let other = if left == definition { right } else { left };
            ((left == definition || right == definition) && !self.is_unknown(other))
                .then_some(())?;
            match arithmetic {
                Add => Some(other),
                Subtract if left == definition => Some(self.terms.negated(other, number)),
                _ => None,
            }
        })
    }
}
