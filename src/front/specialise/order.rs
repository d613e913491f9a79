//! Comparisons of values that hold a type with an order of its own: `Down`, a map or an array.
//!
//! The comparison operators go constructor by constructor, which is wrong for those types. There
//! `a < b` becomes `compare a b < EQ`, with a `compare` that is derived for the type and that calls
//! the library's `ownCompare` where there is an instance of it.

use rustc_hash::FxHashSet;

use super::closure::{Data, Value};
use super::derived::clause;
use super::{Lowering, Made};
use crate::front::built_in::{OWN_COMPARE, Primitive};
use crate::front::table::{TypeForm, TypeId};
use crate::front::tree::{DefinitionId, Head};
use crate::ir::program::{Binding, Clause, ExpressionKind, Guarded, Operator, Pattern};
use crate::support::source::Span;

const LESS: usize = 0;
const EQUAL: usize = 1;
const GREATER: usize = 2;

impl Lowering<'_, '_> {
    /// Absent unless the program reaches a type that has an instance.
    fn own_compare(&self) -> Option<DefinitionId> {
        let mut methods = self.resolved.methods.keys().copied();
        methods.find(|&id| self.resolved.definitions[id].name.text == OWN_COMPARE)
    }

    fn has_own_order(&self, of_type: TypeId, method: DefinitionId) -> bool {
        let (resolved, class) = (self.resolved, self.resolved.methods[&method].class);
        matches!(&self.table[of_type], TypeForm::Named(name, parts)
            if resolved.classes.instance(class, *name, parts.len(), &resolved.types).is_some())
    }

    /// Whether a value of this type may hold one that has an order of its own.
    pub(super) fn holds_own_order(&mut self, of_type: TypeId) -> bool {
        let Some(method) = self.own_compare() else { return false };
        let (mut pending, mut seen) = (vec![of_type], FxHashSet::default());
        while let Some(part) = pending.pop() {
            if self.has_own_order(part, method) {
                return true;
            }
            if let Some(data) = self.table.as_data(part).filter(|_| seen.insert(part)) {
                for &constructor in &self.resolved.types.data[data].constructors {
                    pending.extend(self.table.fields(constructor, part, self.resolved));
                }
            }
        }
        false
    }

    /// The constructor of `Ordering` at this place.
    fn ordering(&mut self, place: usize, span: Span) -> Data {
        let method = self.own_compare().expect("a type with its own order is reached");
        let of_type = self.table.spine(self.solved.of_definition(method)).1;
        let data = self.table.as_data(of_type).expect("`ownCompare` gives an `Ordering`");
        let constructor = self.resolved.types.data[data].constructors[place];
        self.make(ExpressionKind::Construct(constructor, vec![]), of_type, span)
    }

    fn call_comparison(&mut self, head: Head, operands: [Data; 2], span: Span) -> Made<Data> {
        let (ordering, earlier) = (self.ordering(EQUAL, span).of_type, self.frame.floating.len());
        let of_type = self.table.function(&[operands[0].of_type; 2], ordering);
        let function = self.name(head, of_type, span, span)?;
        let result = self.apply_all(function, operands.map(Value::Data))?;
        self.enclose(result, earlier, span)
    }

    /// `left operator right`, at a type that [`Self::holds_own_order`].
    pub(super) fn compare_by_own_order(
        &mut self,
        operator: Operator,
        operands: [Data; 2],
        span: Span,
    ) -> Made<Data> {
        let order = self.call_comparison(Head::Primitive(Primitive::Compare), operands, span)?;
        let equal = self.ordering(EQUAL, span);
        Ok(self.test(operator, [order, equal], span))
    }

    /// The clauses of `compare` at such a type.
    pub(super) fn derive_compare(&mut self, subject: TypeId, span: Span) -> Made<Vec<Clause>> {
        let method = self.own_compare().expect("a type with its own order is reached");
        let (patterns, operands): (Vec<_>, Vec<_>) =
            ["left", "right"].map(|it| self.fresh(it, subject, span)).into_iter().unzip();
        let operands = [operands[0].clone(), operands[1].clone()];
        if self.has_own_order(subject, method) {
            let result = self.call_comparison(Head::Definition(method), operands, span)?;
            return Ok(vec![clause(patterns, result.expression, span)]);
        }
        let data = self.table.as_data(subject).expect("only data holds other values");
        let (constructors, mut clauses) =
            (&self.resolved.types.data[data].constructors, Vec::new());
        for &constructor in constructors {
            let (mut sides, mut fields) = ([vec![], vec![]], Vec::new());
            for field in self.table.fields(constructor, subject, self.resolved) {
                let [left, right] = ["left", "right"].map(|it| self.fresh(it, field, span));
                sides[0].push(left.0);
                sides[1].push(right.0);
                fields.push([left.1, right.1]);
            }
            let patterns = sides.map(|fields| Pattern::construct(constructor, fields, span));
            clauses.push(self.first_difference(patterns.into(), fields, true, span)?);
        }
        if constructors.len() > 1 {
            // The constructors differ, so the plain operators look no further.
            clauses.push(self.first_difference(patterns, vec![operands], false, span)?);
        }
        Ok(clauses)
    }

    /// A clause that gives the order of the first pair that differs.
    fn first_difference(
        &mut self,
        patterns: Vec<Pattern>,
        pairs: Vec<[Data; 2]>,
        looks_inside: bool,
        span: Span,
    ) -> Made<Clause> {
        self.grow(8 * pairs.len() + 1, span)?;
        let (equal, mut bindings, mut cases) = (self.ordering(EQUAL, span), Vec::new(), Vec::new());
        for pair in pairs {
            if looks_inside && self.holds_own_order(pair[0].of_type) {
                let value =
                    self.call_comparison(Head::Primitive(Primitive::Compare), pair, span)?;
                let (pattern, order) = self.fresh("order", value.of_type, span);
                bindings.push(Binding { pattern, value: value.expression });
                cases.push((
                    self.test(Operator::NotEqual, [order.clone(), equal.clone()], span),
                    order,
                ));
            } else {
                for (operator, place) in [(Operator::Less, LESS), (Operator::Greater, GREATER)] {
                    cases.push((
                        self.test(operator, pair.clone(), span),
                        self.ordering(place, span),
                    ));
                }
            }
        }
        let mut made = clause(patterns, equal.expression, span);
        let guarded = |(guard, result): (Data, Data)| Guarded {
            guard: Some(guard.expression),
            result: result.expression,
            span,
        };
        made.body.alternatives.splice(..0, cases.into_iter().map(guarded));
        made.body.bindings = bindings;
        Ok(made)
    }
}
