//! Evaluates terms by need, and each at most once in one scope, with stacks of its own.

use cranelift_entity::SecondaryMap;
use rustc_hash::{FxHashMap, FxHashSet};

use super::heap::Object;
use super::machine::Machine;
use super::meter::push;
use super::{Claim, Stop};
use crate::ir::core::{Cause, HelperId, Term, TermKind, Terms};
use crate::ir::program::{ConstructorId, Literal, Operator};
use crate::support::source::Span;

/// The state of one evaluation. Its room is kept for the next.
#[derive(Default)]
pub(super) struct Evaluation {
    /// Where the term stands.
    span: Span,
    tasks: Vec<Task>,
    results: Vec<Object>,
    /// The values found outside all helpers.
    outermost: FxHashMap<Term, Object>,
    scopes: Vec<Scope>,
    /// The values that the open scopes keep.
    kept: Vec<Option<Object>>,
    /// For each helper, the positions among `kept` of its parameters and of its shared terms.
    positions: SecondaryMap<HelperId, Option<FxHashMap<Term, u32>>>,
    /// The cells that were built, which last until the whole term has its value.
    temporaries: Vec<Object>,
}

/// An index into the open scopes, or `None` outside all helpers.
type ScopeId = Option<u32>;

/// A call of a helper.
#[derive(Clone, Copy)]
struct Scope {
    helper: HelperId,
    /// The call, and its scope, if the arguments are evaluated by need.
    caller: Option<(Term, ScopeId)>,
    first_kept: u32,
}

#[derive(Clone, Copy)]
enum Task {
    /// Pushes the term's value.
    Need(Term, ScopeId),
    /// Goes on with a term whose first operand, or all of them, have been pushed.
    Finish(Term, ScopeId),
    Keep(Term, ScopeId),
    /// Closes the newest scope.
    Return,
}

impl Evaluation {
    fn words(&self) -> u64 {
        (2 * self.tasks.len() + 3 * self.scopes.len() + self.results.len() + self.kept.len()) as u64
    }

    /// Where the scope of a helper keeps the term's value, if it does.
    fn position(&self, term: Term, scope: u32) -> Option<usize> {
        let Scope { helper, first_kept, .. } = self.scopes[scope as usize];
        Some((first_kept + self.positions[helper].as_ref()?.get(&term)?) as usize)
    }

    fn close_scope(&mut self) {
        let scope = self.scopes.pop().expect("a scope is open");
        self.kept.truncate(scope.first_kept as usize);
    }

    fn pop(&mut self) -> Object {
        self.results.pop().expect("an operand has been evaluated")
    }

    /// Where a failure is reported: in the innermost recursive helper, or else at the term.
    fn place(&self, terms: &Terms, mut scope: ScopeId) -> Span {
        while let Some(index) = scope {
            match self.scopes[index as usize] {
                Scope { caller: Some((_, outer)), .. } => scope = outer,
                Scope { helper, .. } => return terms.place_of(helper).unwrap_or(self.span),
            }
        }
        self.span
    }
}

/// Numbers the parameters of a helper, and then the terms that its body uses more than once.
fn positions(terms: &Terms, helper: HelperId) -> FxHashMap<Term, u32> {
    let helper = &terms.helpers[helper];
    let (mut positions, mut used) = (FxHashMap::default(), FxHashSet::default());
    let mut next = helper.parameters.len() as u32..;
    for term in terms.subterms([helper.body]) {
        if let TermKind::Variable(variable) = terms[term] {
            let position = helper.parameters.iter().position(|&each| each == variable);
            positions.extend(position.map(|position| (term, position as u32)));
        }
        for &operand in terms[term].operands() {
            if !terms[operand].operands().is_empty() && !used.insert(operand) {
                positions.entry(operand).or_insert_with(|| next.next().expect("it is endless"));
            }
        }
    }
    positions
}

impl Machine<'_> {
    /// The caller holds the result.
    pub fn evaluate(&mut self, term: Term, span: Span) -> Result<Object, Stop> {
        self.evaluation.span = span;
        self.need(term, None)?;
        while let Some(task) = self.evaluation.tasks.pop() {
            match task {
                Task::Need(term, scope) => self.need(term, scope)?,
                Task::Finish(term, scope) => self.finish(term, scope)?,
                Task::Keep(term, scope) => self.keep(term, scope),
                Task::Return => self.evaluation.close_scope(),
            }
        }
        let result = self.heap.hold(self.evaluation.pop());
        self.evaluation.outermost.clear();
        self.evaluation.temporaries.drain(..).for_each(|object| self.heap.release(object));
        Ok(result)
    }

    pub fn holds(&mut self, guard: Term, span: Span) -> Result<bool, Stop> {
        Ok(guard == Term::TRUE || self.evaluate(guard, span)?.is(ConstructorId::TRUE))
    }

    fn schedule(&mut self, task: Task) -> Result<(), Stop> {
        push(&mut self.evaluation.tasks, task)
    }

    fn give(&mut self, object: Object) -> Result<(), Stop> {
        push(&mut self.evaluation.results, object)
    }

    /// Gives a value that has just been built.
    fn give_new(&mut self, object: Object) -> Result<(), Stop> {
        if !self.heap.fields(object).is_empty() {
            push(&mut self.evaluation.temporaries, object)?;
        }
        self.give(object)
    }

    fn need(&mut self, term: Term, scope: ScopeId) -> Result<(), Stop> {
        let (terms, state) = (&self.core.terms, &self.evaluation);
        let kept = match (&terms[term], scope) {
            (&TermKind::Literal(literal), _) => {
                let number = self.heap.number(literal)?;
                return self.give_new(number);
            }
            (&TermKind::Variable(variable), None) => Some(Some(self.variables.read(variable)?)),
            (_, None) => Some(state.outermost.get(&term).copied()),
            (_, Some(scope)) => state.position(term, scope).map(|position| state.kept[position]),
        };
        match kept {
            Some(Some(object)) => return self.give(object),
            // What a scope ends with is not needed in it again.
            Some(None) if !matches!(state.tasks.last(), None | Some(Task::Return)) => {
                self.schedule(Task::Keep(term, scope))?;
            }
            _ => {}
        }
        self.meter.step()?;
        let operands = match &terms[term] {
            TermKind::Variable(_) => return self.need_argument(term, scope),
            TermKind::Unmatched(span) => return Err(Stop::failed(*span, Cause::NoClause)),
            &TermKind::Call(helper, _) if !terms.helpers[helper].recursive => {
                return self.open_scope(helper, Some((term, scope)));
            }
            TermKind::If(parts) => &parts[..1],
            TermKind::Operate(Operator::And | Operator::Or, both) => &both[..1],
            strict => strict.operands(),
        };
        self.schedule(Task::Finish(term, scope))?;
        operands.iter().rev().try_for_each(|&operand| self.schedule(Task::Need(operand, scope)))
    }

    fn need_argument(&mut self, parameter: Term, scope: ScopeId) -> Result<(), Stop> {
        let state = &self.evaluation;
        let task = scope.and_then(|index| {
            let Scope { caller, first_kept, .. } = state.scopes[index as usize];
            let ((call, outer), position) = caller.zip(state.position(parameter, index))?;
            Some(Task::Need(
                self.core.terms[call].operands()[position - first_kept as usize],
                outer,
            ))
        });
        self.schedule(task.ok_or(Stop::Broken(state.span, Claim::WellFormed))?)
    }

    fn keep(&mut self, term: Term, scope: ScopeId) {
        let state = &mut self.evaluation;
        let object = state.results[state.results.len() - 1];
        match scope.and_then(|scope| state.position(term, scope)) {
            Some(position) => state.kept[position] = Some(object),
            None => _ = state.outermost.insert(term, object),
        }
    }

    /// Without a `caller`, the arguments have been pushed.
    fn open_scope(&mut self, id: HelperId, caller: Option<(Term, ScopeId)>) -> Result<(), Stop> {
        let (terms, state) = (&self.core.terms, &mut self.evaluation);
        let (helper, first_kept) = (&terms.helpers[id], state.kept.len());
        let positions = state.positions[id].get_or_insert_with(|| positions(terms, id));
        (0..helper.parameters.len() + positions.len())
            .try_for_each(|_| push(&mut state.kept, None))?;
        if caller.is_none() {
            for position in (0..helper.parameters.len()).rev() {
                state.kept[first_kept + position] = Some(state.pop());
            }
        }
        let scope = Some(state.scopes.len() as u32);
        push(&mut state.scopes, Scope { helper: id, caller, first_kept: first_kept as u32 })?;
        self.schedule(Task::Return)?;
        self.schedule(Task::Need(helper.body, scope))?;
        self.note_stack(self.evaluation.words())
    }

    fn finish(&mut self, term: Term, scope: ScopeId) -> Result<(), Stop> {
        let (terms, state) = (&self.core.terms, &mut self.evaluation);
        match &terms[term] {
            TermKind::Construct(constructor, fields) => {
                let first = state.results.len() - fields.len();
                state.results[first..].iter().for_each(|&field| _ = self.heap.hold(field));
                let object = self.heap.construct(*constructor, &state.results[first..])?;
                state.results.truncate(first);
                self.give_new(object)
            }
            TermKind::Operate(operator, on) => self.operate(*operator, on, scope),
            TermKind::Is(_, constructor) => {
                let truth = state.pop().is(*constructor);
                self.give(Object::of_bool(truth))
            }
            TermKind::Field(_, constructor, index) => match state.pop() {
                whole if whole.is(*constructor) => self.give(self.heap.fields(whole)[*index]),
                _ => Err(Stop::failed(state.place(terms, scope), Cause::Mismatch)),
            },
            TermKind::If([_, then, otherwise]) => {
                let chosen = if state.pop().is(ConstructorId::TRUE) { then } else { otherwise };
                self.schedule(Task::Need(*chosen, scope))
            }
            TermKind::Call(helper, _) => {
                // A tail call takes the place of its caller.
                while state.tasks.pop_if(|task| matches!(task, Task::Return)).is_some() {
                    state.close_scope();
                }
                self.open_scope(*helper, None)
            }
            TermKind::Variable(_) | TermKind::Literal(_) | TermKind::Unmatched(_) => {
                unreachable!("it has no operands")
            }
        }
    }

    fn operate(&mut self, operator: Operator, on: &[Term], scope: ScopeId) -> Result<(), Stop> {
        let (terms, state) = (&self.core.terms, &mut self.evaluation);
        let last = state.pop();
        let truth = match operator {
            Operator::And | Operator::Or => match last.is(ConstructorId::TRUE) {
                truth if truth == (operator == Operator::Or) => truth,
                _ => return self.schedule(Task::Need(on[1], scope)),
            },
            Operator::Not => !last.is(ConstructorId::TRUE),
            _ => {
                let first = if on.len() > 1 { state.pop() } else { last };
                if operator.result().is_some() {
                    let place = state.place(terms, scope);
                    let number = self.calculate(operator, &[first, last], place)?;
                    let number = self.heap.number(number)?;
                    return self.give_new(number);
                }
                let order = self.heap.compare(first, last, &mut self.meter)?;
                operator.compute(order as i128, 0, terms.target) == Ok(1)
            }
        };
        self.give(Object::of_bool(truth))
    }

    /// Applies an operator that gives a number.
    pub fn calculate(
        &self,
        operator: Operator,
        on: &[Object],
        span: Span,
    ) -> Result<Literal, Stop> {
        let numbers = [on[0], on[on.len() - 1]].map(|object| self.heap.literal(object));
        let ([Some(left), Some(right)], Some(number)) = (numbers, operator.result()) else {
            return Err(Stop::Broken(span, Claim::WellFormed));
        };
        match operator.compute(left.value(), right.value(), self.core.terms.target) {
            Ok(result) => Ok(number.literal(result)),
            Err(undefined) => Err(Stop::failed(span, undefined.into())),
        }
    }
}
