//! `==` on values with cells, as a helper for each type that stops at the first difference.

use super::Analysis;
use crate::ir::core::{HelperId, Term, TermKind};
use crate::ir::program::{DataId, Type};
use crate::ir::representation::Scheme;

impl Analysis<'_> {
    /// None if equal values of the type have equal words.
    pub(super) fn structural_equality(&mut self, left: Term, right: Term) -> Option<Term> {
        let of_type = self.type_of(left).or_else(|| self.type_of(right));
        let Type::Data(data, _) = of_type.filter(|it| self.layout.has_cells(it))? else {
            return None;
        };
        let helper = self.equalities.get(&data).copied().unwrap_or_else(|| self.equality(data));
        Some(self.terms.intern(TermKind::Call(helper, vec![left, right])))
    }

    fn equality(&mut self, data: DataId) -> HelperId {
        let (terms, of_type) = (&mut self.terms, Type::data(data, []));
        // Every cycle of types passes through one that is boxed.
        let is_boxed = !matches!(self.layout.scheme(data), Scheme::Single | Scheme::Tag);
        let (name, types) = (terms.types.named_for("equal", data), [of_type.clone(), of_type]);
        let helper = terms.generated_helper(&name, &types, Type::bool(), is_boxed);
        let values = [0, 1].map(|at| terms.variable(terms.helpers[helper].parameters[at]));
        let constructors = terms.types.data[data].constructors.clone();
        let cases = constructors.into_iter().map(|constructor| {
            let mut rest = Term::TRUE;
            for index in (0..terms.types.arity(constructor)).rev() {
                let [left, right] = values.map(|value| terms.field(value, constructor, index));
                let is_equal = terms.equal(left, right);
                rest = terms.and(is_equal, rest);
            }
            let is_alike = terms.is(values[1], constructor);
            (constructor, terms.and(is_alike, rest))
        });
        let cases = cases.collect();
        let body = terms.by_constructor(values[0], cases);
        terms.helpers[helper].body = body;
        self.equalities.insert(data, helper);
        // Its traits must not hide the calls that compare its fields.
        self.terms.helpers[helper].body = self.simplify(body);
        helper
    }
}
