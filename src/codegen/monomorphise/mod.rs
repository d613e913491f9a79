//! Types for the core program, which carries none: inference, and specialisation from a root.

mod infer;
mod instances;
mod monomorphic;
mod specialise;
mod table;
mod unify;

use cranelift_entity::{EntityRef, SecondaryMap};
use rustc_hash::FxHashMap;

use infer::{Findings, Inference, Owner, Subject};
pub(crate) use monomorphic::Monomorphic;
pub(crate) use specialise::monomorphise;
use table::{Form, TypeTable};
use unify::{MOST_TYPE_NODES, Trouble};

use crate::ir::core::{Core, FunctionId, HelperId, StateId, TermKind, Variable};
use crate::ir::program::Type;
use crate::support::components::components;
use crate::support::source::{Diagnostic, Span};

/// The most general types of a program. The functions of a recursive group share their type
/// parameters, which are numbered as they first appear, starting with the first one's signature.
pub(crate) struct Typing {
    table: TypeTable,
    findings: Findings,
    /// The first function of each function's group.
    leaders: SecondaryMap<FunctionId, Option<FunctionId>>,
}

impl Typing {
    pub fn infer(core: &Core) -> Result<Self, Diagnostic> {
        let (mut table, mut findings, mut leaders) = Default::default();
        for id in helpers_in_order(core) {
            let helper = &core.terms.helpers[id];
            let place = helper.parameters.first().map(|&first| core.terms.variables[first].span);
            (Inference::new(core, &mut table, &mut findings, Owner::Helper(id)).helper(id))
                .map_err(|trouble| untyped(trouble, &helper.name, place))?;
        }
        for group in core.groups() {
            let first = &core.functions[group[0]];
            (Inference::new(core, &mut table, &mut findings, Owner::Group(group[0])).group(&group))
                .map_err(|trouble| untyped(trouble, &first.name, Some(first.span)))?;
            let leaders: &mut SecondaryMap<_, _> = &mut leaders;
            group.iter().for_each(|&member| leaders[member] = Some(group[0]));
        }
        Ok(Self { table, findings, leaders })
    }

    fn types(&self, subject: Subject) -> Vec<Type> {
        self.findings[&subject].iter().map(|&id| self.table.written(id).clone()).collect()
    }

    pub fn variable(&self, variable: Variable) -> &Type {
        self.table.written(self.findings[&Subject::Variable(variable)][0])
    }

    pub fn state(&self, function: FunctionId, state: StateId) -> Vec<Type> {
        self.types(Subject::State(function, state))
    }

    /// The types of some variables and states of one group, with their parameters renumbered from
    /// 0 so that a new data type can hold them. Also says how many parameters there are.
    pub fn abstracted(
        &mut self,
        variables: &[Variable],
        states: &[(FunctionId, StateId)],
    ) -> Abstracted {
        let (mut numbers, mut done) = (FxHashMap::default(), FxHashMap::default());
        let mut renumber = |subject| -> Vec<Type> {
            let mut replacement = |index, table: &mut TypeTable| {
                let next = numbers.len() as u32;
                table.intern(Form::Parameter(*numbers.entry(index).or_insert(next)))
            };
            let each = self.findings[&subject].iter().map(|&id| {
                let id = self.table.substitute(id, &mut replacement, &mut done);
                self.table.written(id).clone()
            });
            each.collect()
        };
        let variables =
            variables.iter().map(|&it| (it, renumber(Subject::Variable(it)).remove(0))).collect();
        let states =
            states.iter().map(|&(of, it)| ((of, it), renumber(Subject::State(of, it)))).collect();
        Abstracted { variables, states, parameters: numbers.len() as u32 }
    }
}

pub(crate) struct Abstracted {
    pub variables: FxHashMap<Variable, Type>,
    pub states: FxHashMap<(FunctionId, StateId), Vec<Type>>,
    pub parameters: u32,
}

/// Each after those that it calls.
fn helpers_in_order(core: &Core) -> impl Iterator<Item = HelperId> {
    let terms = &core.terms;
    let callee = |term| match terms[term] {
        TermKind::Call(helper, _) => Some(helper.index()),
        _ => None,
    };
    let callees = |body| terms.subterms([body]).into_iter().filter_map(callee).collect();
    let edges: Vec<_> = terms.helpers.values().map(|helper| callees(helper.body)).collect();
    components(&edges).into_iter().flatten().map(HelperId::new)
}

fn untyped(trouble: Trouble, name: &str, place: Option<Span>) -> Diagnostic {
    let error = match trouble {
        Trouble::Clash => Diagnostic::error(format!("`{name}` has no type once it is compiled"))
            .note("this is a fault in revtail"),
        Trouble::TooLarge => Diagnostic::error(format!("the types in `{name}` are too large"))
            .note(format!("the limit is {MOST_TYPE_NODES} parts for one recursive group")),
    };
    place.into_iter().fold(error, |error, span| error.at(span, "in this function"))
}
