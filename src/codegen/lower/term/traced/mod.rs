//! Bennett's method: procedures that compute a term and leave on the trace whatever they forget.
//!
//! Clean code calls one, uses its result, and uncalls it. Calls among traced procedures are never
//! undone on the way, so the cost is twice that of the term however deeply they nest. A result
//! shares the cells that were read, and those that were built lie on the trace.
//!
//! `bindings` finds what must not be computed twice, `region` makes the code of a body, and
//! `rounds` turns tail calls into a loop.

mod bindings;
mod region;
mod rounds;

use rustc_hash::{FxHashMap, FxHashSet};

use super::{CHEAP, Condition, LARGE};
use crate::codegen::lower::builder::Slot;
use crate::codegen::lower::{Job, Lowering, Signature};
use crate::ir::core::{HelperId, Term, TermKind};
use crate::ir::flowchart::OperationKind;
use crate::ir::program::Type;
use bindings::Plan;

/// A traced procedure.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub(in crate::codegen::lower) struct Traced {
    body: Term,
    of_type: Type,
    helper: Option<HelperId>,
    /// The parts of the body whose words it borrows.
    given: Vec<Term>,
    /// The parts whose suspensions it takes and gives back.
    suspended: Vec<Term>,
}

/// What the code of a traced procedure has at hand, beyond its scope.
#[derive(Default)]
pub(super) struct Tracing {
    plan: Plan,
    pub suspensions: FxHashMap<Term, Suspension>,
}

/// A value that is computed when it is first needed. Until then its words are zero.
#[derive(Clone)]
pub(super) struct Suspension {
    /// Counts the times that it has been needed.
    tally: Slot,
    words: Vec<Slot>,
}

impl Suspension {
    fn slots(&self) -> impl Iterator<Item = Slot> {
        std::iter::once(self.tally).chain(self.words.iter().copied())
    }
}

impl Lowering<'_> {
    fn tracing(&mut self) -> &mut Tracing {
        self.scope.tracing.as_mut().expect("the procedure is traced")
    }

    /// The words of a term, from a traced procedure. It may leave temporary slots.
    pub(super) fn call_traced(&mut self, term: Term) -> Vec<Slot> {
        match self.analysis.terms[term].clone() {
            TermKind::Call(helper, arguments) => {
                let (body, bound) = self.specialise(helper, &arguments);
                self.call_body(term, body, Some(helper), &bound)
            }
            _ => self.call_body(term, term, None, &[]),
        }
    }

    /// Computes `term` as `body`, in which each `bound` parameter stands for its argument.
    fn call_body(
        &mut self,
        term: Term,
        body: Term,
        helper: Option<HelperId>,
        bound: &[(Term, Term)],
    ) -> Vec<Slot> {
        let of_type = self.analysis.some_type(term);
        let mut traced = Traced { body, of_type, helper, given: vec![], suspended: vec![] };
        match helper.is_some_and(|helper| self.analysis.terms.helpers[helper].recursive) {
            true => traced.given = bound.iter().map(|&(parameter, _)| parameter).collect(),
            false => self.find_inputs(&mut traced, bound),
        }
        let mut words = vec![];
        for &part in &traced.given {
            let argument = bound.iter().find(|it| it.0 == part).map_or(part, |it| it.1);
            let of_type = self.analysis.some_type(part);
            words.extend(self.sources(argument, &of_type));
        }
        let mut inputs = vec![];
        traced
            .suspended
            .iter()
            .for_each(|it| inputs.extend(self.tracing().suspensions[it].slots()));
        let result = self.slots_for(&traced.of_type);
        let (lent, outputs) = (self.code.lend(&words), [&inputs[..], &result].concat());
        let procedure = self.procedure(Job::Traced(traced));
        self.code.emit(OperationKind::Call { procedure, inverted: false, lent, inputs, outputs });
        result
    }

    /// Lists the parts of the body that its caller has.
    fn find_inputs(&mut self, traced: &mut Traced, bound: &[(Term, Term)]) {
        // The caller may be another copy of the same helper, whose parameters have other values.
        let (terms, mut local) = (&self.analysis.terms, FxHashSet::default());
        local.extend(bound.iter().map(|&(parameter, _)| parameter));
        for part in terms.subterms(bound.first().map(|_| traced.body)) {
            if terms[part].operands().iter().any(|operand| local.contains(operand)) {
                local.insert(part);
            }
        }
        let (mut pending, mut seen) = (vec![traced.body], FxHashSet::default());
        while let Some(part) = pending.pop() {
            if !seen.insert(part) {
                continue;
            }
            let is_variable = matches!(self.analysis.terms[part], TermKind::Variable(_));
            if is_variable || !local.contains(&part) && self.is_given(part) {
                traced.given.push(part);
                continue;
            }
            if !local.contains(&part) && self.scope.is_suspended(part) {
                traced.suspended.push(part);
            }
            pending.extend(self.analysis.terms[part].operands().iter().rev());
        }
    }

    fn is_given(&mut self, part: Term) -> bool {
        if self.scope.held.contains_key(&part) {
            return true;
        }
        // Traced code holds all that is dear, and its callers should agree on what they pass.
        if self.scope.tracing.is_some() || self.analysis.traits(part).size <= CHEAP {
            return false;
        }
        self.analysis.type_of(part).is_some_and(|of_type| {
            let mut words = 0..self.layout.width(&of_type).max(1);
            words.all(|index| self.scope.computed.contains_key(&(part, index)))
        })
    }

    /// The helper's body, and the parameters whose arguments are computed first. An argument that
    /// may fail, and that the helper may not use, goes into the body instead.
    fn specialise(&mut self, helper: HelperId, arguments: &[Term]) -> (Term, Vec<(Term, Term)>) {
        let parameters = self.analysis.terms.helpers[helper].parameters.clone();
        let (mut bound, mut in_body) = (vec![], vec![]);
        for (index, (&parameter, &argument)) in parameters.iter().zip(arguments).enumerate() {
            let parameter = self.analysis.terms.variable(parameter);
            let is_eager = self.analysis.always_uses(helper, index) || self.is_safe(argument);
            bound.extend(is_eager.then_some((parameter, argument)));
            in_body.push(if is_eager { parameter } else { argument });
        }
        let body = match bound.len() == parameters.len() {
            true => self.analysis.terms.helpers[helper].body,
            false => self.analysis.terms.inline(helper, &in_body),
        };
        (self.analysis.simplify(body), bound)
    }

    /// Whether the term is sure to have a value here.
    pub(super) fn is_safe(&mut self, term: Term) -> bool {
        let traits = self.analysis.traits(term);
        match self.analysis.terms[term].clone() {
            _ if !traits.may_fail || self.scope.held.contains_key(&term) => true,
            TermKind::Field(whole, constructor, _) => {
                self.decided(Condition::is(whole, constructor)) == Some(true) && self.is_safe(whole)
            }
            TermKind::Call(..) => false,
            _ if traits.size > LARGE || self.analysis.terms.may_itself_fail(term) => false,
            kind => kind.operands().iter().all(|&operand| self.is_safe(operand)),
        }
    }

    pub(in crate::codegen::lower) fn traced_procedure(&mut self, traced: &Traced) -> Signature {
        self.code.start_tracing();
        self.scope.tracing = Some(Tracing::default());
        let mut name = "choice".to_owned();
        if let Some(helper) = traced.helper {
            // The procedure serves many callers, so its failures point at the helper.
            self.code.span = self.analysis.terms.place_of(helper).unwrap_or(self.code.span);
            name = self.analysis.terms.helpers[helper].name.clone();
        }
        let (mut lent, mut inputs) = (vec![], vec![]);
        for &part in &traced.given {
            let of_type = self.analysis.some_type(part);
            let words = self.slots_for(&of_type);
            lent.extend(&words);
            match self.analysis.terms[part] {
                TermKind::Variable(variable) => self.hold(vec![(variable, words)]),
                _ => _ = self.scope.held.insert(part, words),
            }
        }
        for &part in &traced.suspended {
            let of_type = self.analysis.some_type(part);
            let suspension =
                Suspension { tally: self.code.slot(), words: self.slots_for(&of_type) };
            inputs.extend(suspension.slots());
            self.tracing().suspensions.insert(part, suspension);
        }
        let (body, jumps) = self.with_jumps(traced);
        self.analysis.note_shared(body);
        let scope = &self.scope;
        let plan = Plan::new(&mut self.analysis, body, |part| scope.has(part));
        self.tracing().plan = plan;
        let result = match jumps.is_empty() {
            true => self.owned(body, &traced.of_type),
            false => self.rounds(body, traced, jumps),
        };
        Signature { name, lent, outputs: [&inputs[..], &result].concat(), inputs }
    }
}
