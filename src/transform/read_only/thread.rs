//! Turns read-only parameters into values that come first at every state of their function.
//!
//! A parameter whose fields are passed on is opened by the rule's own patterns where its guards
//! allow, so that walking a read-only list looks just like consuming and rebuilding one.

use rustc_hash::{FxHashMap, FxHashSet};

use super::holdings::Holdings;
use super::lend::lend;
use crate::ir::core::{
    Certainty, Function, FunctionId, Pattern, Rule, Step, StepKind, Term, TermKind, Terms, Variable,
};
use crate::ir::program::ConstructorId;
use crate::support::stack::deep;
use crate::transform::facts::KnownConstructors;

/// For some functions, whether each read-only parameter is threaded.
pub(in crate::transform) type Threaded = FxHashMap<FunctionId, Vec<bool>>;

/// Those that are threaded, and those that are not.
pub(in crate::transform) fn partition<T: Copy>(
    items: &[T],
    is_threaded: &[bool],
) -> (Vec<T>, Vec<T>) {
    let those = |wanted| items.iter().zip(is_threaded).filter(move |it| *it.1 == wanted);
    (those(true).map(|it| *it.0).collect(), those(false).map(|it| *it.0).collect())
}

/// Every function in `threaded`, and every caller of one, must be rewritten in the same way.
pub(in crate::transform) fn thread(
    id: FunctionId,
    function: &mut Function,
    threaded: &Threaded,
    terms: &mut Terms,
) {
    let (passed, fixed) = partition(&function.known, &threaded[&id]);
    for state in function.states.values_mut() {
        state.types.splice(..0, terms.types_of(&passed));
    }
    let walks: Vec<_> = function.rules.values().map(|it| walked(it, threaded, terms)).collect();
    let ever_walked = walks.iter().flat_map(FxHashMap::keys).copied().collect();
    let fixed_set = fixed.iter().copied().collect();
    for (rule, walked) in function.rules.values_mut().zip(&walks) {
        for side in [&mut rule.from, &mut rule.to] {
            side.patterns.splice(..0, passed.iter().copied().map(Pattern::Variable));
        }
        let (first, last) = (
            KnownConstructors::of(rule.from.guard, terms),
            KnownConstructors::of(rule.to.guard, terms),
        );
        let holdings = Holdings::new(terms, &fixed_set, rule.span);
        Threader { holdings, threaded, walked, ever_walked: &ever_walked, first, last }.rule(rule);
    }
    function.known = fixed;
}

/// The values whose fields are read by the threaded arguments of a rule's calls.
fn walked(rule: &Rule, threaded: &Threaded, terms: &Terms) -> FxHashMap<Term, ConstructorId> {
    let arguments = rule.steps.iter().filter_map(|step| match &step.kind {
        StepKind::Call { function, known, .. } => Some(partition(known, threaded.get(function)?).0),
        _ => None,
    });
    let owner = |term| match terms[term] {
        TermKind::Field(owner, constructor, _) => Some((owner, constructor)),
        _ => None,
    };
    terms.subterms(arguments.flatten()).into_iter().filter_map(owner).collect()
}

struct Threader<'a> {
    holdings: Holdings<'a>,
    threaded: &'a Threaded,
    /// By this rule, and by any rule of the function.
    walked: &'a FxHashMap<Term, ConstructorId>,
    ever_walked: &'a FxHashSet<Term>,
    /// What the guards of the two sides say.
    first: KnownConstructors,
    last: KnownConstructors,
}

impl Threader<'_> {
    fn rule(mut self, rule: &mut Rule) {
        for pattern in &mut rule.from.patterns {
            pattern.replace(&mut |variable| self.open_at_start(variable));
        }
        rule.from.guard = self.holdings.current(rule.from.guard);
        let loans = paired_loans(&rule.steps, &self.holdings);
        for (index, Step { kind, span }) in std::mem::take(&mut rule.steps).into_iter().enumerate()
        {
            self.holdings.span = span;
            self.step(kind, loans.get(&index).copied());
        }
        self.holdings.span = rule.span;
        let mut finals = vec![];
        for pattern in &mut rule.to.patterns {
            pattern.replace(&mut |variable| {
                let whole = self.holdings.terms.variable(variable);
                let shape = self.holdings.shape(variable);
                let shape = self.close_at_end(shape, whole);
                finals.push((whole, self.holdings.terms.built_by(&shape)));
                shape
            });
        }
        let replacements = &mut finals.into_iter().collect();
        rule.to.guard = self.holdings.terms.substitute(rule.to.guard, replacements);
        rule.steps = self.holdings.steps;
    }

    /// A pattern that accepts whatever the guard does.
    fn open_at_start(&mut self, variable: Variable) -> Pattern {
        let value = self.holdings.meaning(variable);
        let at_both_ends =
            || self.last.constructor(value).filter(|_| self.ever_walked.contains(&value));
        match self.walked.get(&value).copied().or_else(at_both_ends) {
            Some(constructor) if self.first.imply(value, constructor, self.holdings.terms) => {
                let mut shape = self.holdings.open(variable, constructor);
                shape.replace(&mut |field| deep(|| self.open_at_start(field)));
                shape
            }
            _ => Pattern::Variable(variable),
        }
    }

    /// Closes the parts of `shape` that the guard would not ask for anyway.
    fn close_at_end(&mut self, shape: Pattern, value: Term) -> Pattern {
        match shape {
            Pattern::Construct(of, fields) if self.last.imply(value, of, self.holdings.terms) => {
                let fields = fields.into_iter().enumerate().map(|(index, field)| {
                    let value = self.holdings.terms.field(value, of, index);
                    self.close_at_end(field, value)
                });
                Pattern::Construct(of, deep(|| fields.collect()))
            }
            shape => Pattern::Variable(self.holdings.close(shape, value)),
        }
    }

    /// `original` is the variable that this step may hand over or take back, in place of a copy.
    fn step(&mut self, mut kind: StepKind, original: Option<Variable>) {
        let holdings = &mut self.holdings;
        let moved =
            |from, to| StepKind::Match { from: Pattern::Variable(from), to: Pattern::Variable(to) };
        match (&mut kind, original) {
            (StepKind::Copy { variable, .. }, Some(original)) => {
                kind = moved(holdings.take(original), *variable);
            }
            (StepKind::Erase { variable, .. }, Some(original)) => {
                kind = moved(holdings.take(*variable), holdings.renew(original));
            }
            (StepKind::Copy { value, certainty, .. }, None) => {
                (*value, *certainty) = (holdings.current(*value), unlent(*certainty));
            }
            (StepKind::Erase { variable, value, certainty }, None) => {
                *variable = holdings.take(*variable);
                (*value, *certainty) = (holdings.current(*value), unlent(*certainty));
            }
            (StepKind::Match { from, .. }, _) => holdings.take_all([from]),
            (StepKind::Update { from, change, .. }, _) => {
                *from = holdings.take(*from);
                change.operand_mut().into_iter().for_each(|by| *by = holdings.current(*by));
            }
            (StepKind::Call { function, known, inputs, .. }, _) => {
                holdings.take_all(inputs);
                let is_threaded = self.threaded.get(function);
                let (lent, kept) =
                    is_threaded.map_or((vec![], known.clone()), |it| partition(known, it));
                return lend(holdings, &lent, &kept, |kept, handed, returned| {
                    if let StepKind::Call { known, inputs, outputs, .. } = &mut kind {
                        *known = kept;
                        inputs.splice(..0, handed);
                        outputs.splice(..0, returned);
                    }
                    kind
                });
            }
        }
        holdings.emit(kind);
    }
}

fn unlent(certainty: Certainty) -> Certainty {
    if certainty == Certainty::Lent { Certainty::Proved } else { certainty }
}

/// For each step of a `Lent` pair whose original is the rule's own to give, that original.
fn paired_loans(steps: &[Step], holdings: &Holdings) -> FxHashMap<usize, Variable> {
    let (mut open, mut paired) = (FxHashMap::default(), FxHashMap::default());
    for (index, step) in steps.iter().enumerate() {
        match step.kind {
            StepKind::Copy { value, certainty: Certainty::Lent, .. } => {
                open.insert(value, index);
            }
            StepKind::Erase { value, certainty: Certainty::Lent, .. } => {
                if let TermKind::Variable(original) = holdings.terms[value]
                    && holdings.owns(original)
                    && let Some(copy) = open.remove(&value)
                {
                    paired.extend([(copy, original), (index, original)]);
                }
            }
            _ => {}
        }
    }
    paired
}
