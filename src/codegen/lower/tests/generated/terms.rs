//! Random well-typed terms and helpers.

use super::{BOOL, INT, Maker, Variables};
use crate::ir::core::{Helper, Term, TermKind, Variable};
use crate::ir::program::{self, Operator};
use crate::support::source::Span;

impl Maker {
    fn terms_of(&mut self, types: &[usize], depth: u32, variables: &Variables) -> Vec<Term> {
        types.iter().map(|&each| self.term(each, depth, variables)).collect()
    }

    pub(super) fn term(&mut self, of_type: usize, depth: u32, variables: &Variables) -> Term {
        use Operator::*;
        let fitting: Vec<_> = variables.iter().filter(|(_, other)| *other == of_type).collect();
        let (inner, other) = (depth.saturating_sub(1), self.any_type());
        let (operator, operand) = match (self.random.u32(..12), of_type) {
            (0 | 1, _) if depth > 0 => {
                let parts = self.terms_of(&[BOOL, of_type, of_type], inner, variables);
                let unmatched = self.terms.intern(TermKind::Unmatched(Span::default()));
                let fails = self.is_partial && self.random.u8(..6) == 0;
                return self.terms.choose(
                    parts[0],
                    parts[1],
                    if fails { unmatched } else { parts[2] },
                );
            }
            (2 | 3, _) if depth > 0 => return self.field(of_type, inner, variables),
            (4, _) if depth > 0 && self.is_partial => {
                let helpers =
                    self.helpers.iter().filter(|(.., result)| *result == of_type).cloned();
                let Some((helper, parameters, _)) = self.random.choice(helpers.collect::<Vec<_>>())
                else {
                    return self.term(of_type, depth, variables);
                };
                let arguments = self.terms_of(&parameters, inner, variables);
                return self.terms.intern(TermKind::Call(helper, arguments));
            }
            (5, INT) if depth > 0 && self.is_partial => {
                (&[Divide, Modulo, ShiftLeft, ShiftRight][..], INT)
            }
            (6..10, INT) if depth > 0 => {
                (&[Add, Subtract, Multiply, Xor, BitAnd, Negate, Complement][..], INT)
            }
            (5..8, BOOL) if depth > 0 => (&[And, Or, And, Or, Not][..], BOOL),
            (8, BOOL) => (&[Less, LessOrEqual, Greater, GreaterOrEqual][..], INT),
            (9 | 10, BOOL) => (&[Equal, NotEqual][..], other),
            (11, BOOL) if other != INT => {
                let (constructor, _) = self.random.choice(self.constructors(other)).unwrap();
                let subject = self.term(other, inner, variables);
                return self.terms.is(subject, constructor);
            }
            _ => return self.simple_term(of_type, depth, &fitting, variables),
        };
        let operator = *self.random.choice(operator).unwrap();
        let arity = if matches!(operator, Negate | Complement | Not) { 1 } else { 2 };
        let operands = self.terms_of(&vec![operand; arity], inner, variables);
        self.terms.operate(operator, operands)
    }

    fn simple_term(
        &mut self,
        of_type: usize,
        depth: u32,
        fitting: &[&(Variable, usize)],
        variables: &Variables,
    ) -> Term {
        let mut constructors = self.constructors(of_type);
        if depth == 0 {
            constructors.retain(|(_, fields)| !fields.contains(&of_type));
        }
        match (self.random.choice(fitting), self.random.choice(constructors)) {
            (Some((variable, _)), _) if self.random.u8(..4) > 0 => self.terms.variable(*variable),
            (_, None) => self.terms.integer(self.random.i32(-2..4)),
            (_, Some((constructor, fields))) => {
                let fields = self.terms_of(fields, depth.saturating_sub(1), variables);
                self.terms.construct(constructor, fields)
            }
        }
    }

    /// A field of some other term, mostly under a test of its constructor.
    fn field(&mut self, of_type: usize, depth: u32, variables: &Variables) -> Term {
        let all = (0..self.types.len())
            .flat_map(|whole| self.constructors(whole).into_iter().map(move |it| (whole, it)));
        let holders: Vec<_> = all.filter(|(_, (_, fields))| fields.contains(&of_type)).collect();
        let Some((whole, (constructor, fields))) = self.random.choice(holders) else {
            return self.term(of_type, depth, variables);
        };
        let [whole, otherwise] = [whole, of_type].map(|each| self.term(each, depth, variables));
        let index = fields.iter().rposition(|&field| field == of_type).unwrap();
        let (field, has_it) =
            (self.terms.field(whole, constructor, index), self.terms.is(whole, constructor));
        if self.is_partial && self.random.u8(..4) == 0 {
            field
        } else {
            self.terms.choose(has_it, field, otherwise)
        }
    }

    pub(super) fn helper(&mut self) {
        let (types, result) = (vec![self.any_type(), INT, self.any_type()], self.random.usize(..3));
        let mut variables = vec![];
        let parameters = types.iter().map(|&each| self.variable(each, &mut variables)).collect();
        let depth = self.random.u32(2..6);
        let body = self.term(result, depth, &variables);
        let source = Some(program::FunctionId::from_u32(0));
        let helper = self.terms.helpers.push(Helper {
            name: "h".into(),
            source,
            parameters,
            result: self.types[result].clone(),
            recursive: false,
            is_exact_test: false,
            body,
        });
        self.helpers.push((helper, types, result));
    }
}
