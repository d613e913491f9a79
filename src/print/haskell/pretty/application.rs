//! Lays out applications: prefix, infix, sections and ranges.

use pretty::DocAllocator;

use super::{APPLICATION, ATOM, CONS, Doc, Layout};
use crate::ir::program::{
    Arithmetic, Associativity, Fixity, Literal, Notation, Number, Operator, prefix_form,
};
use crate::print::haskell::imports::is_bitwise;
use crate::print::haskell::tree::Expression;

/// What is applied.
struct Head {
    name: String,
    /// Present if it is written between two operands.
    fixity: Option<Fixity>,
    /// Whether few readers know how tightly it binds, so that parentheses always say.
    is_obscure: bool,
}

impl<'a> Layout<'a> {
    /// None for anything but an application.
    fn head(self, expression: &Expression) -> Option<Head> {
        let imports = self.vocabulary.imports;
        let (name, fixity, is_obscure) = match expression {
            Expression::Operate(operator, _) => {
                (imports.operator(*operator), fixity(*operator), is_bitwise(*operator))
            }
            Expression::Library(function, _) => {
                let name = imports.function(function.module, &function.name);
                let fixity =
                    function.fixity.or(Notation::is_operator(&name).then_some(Fixity::DEFAULT));
                (name, fixity, function.module == "Data.Bits")
            }
            Expression::Construct(id, _) => {
                let constructor = &self.vocabulary.types.constructors[*id];
                let is_infix = constructor.notation == Notation::Infix
                    || Notation::is_operator(&constructor.name);
                (
                    imports.constructor(*id, self.vocabulary.types),
                    is_infix.then_some(constructor.fixity),
                    false,
                )
            }
            Expression::Call(name, _) => (name.clone(), None, true),
            _ => return None,
        };
        // The user's operators have parentheses on all sides, so their fixities do not matter.
        let own = Notation::is_operator(&name).then_some(Fixity(Associativity::Neither, 1));
        Some(Head { name, fixity: fixity.or(own), is_obscure })
    }

    pub(super) fn application(self, expression: &Expression) -> (Doc<'a>, u8) {
        let head = self.head(expression).expect("it is an application");
        match (self.range(expression), head.fixity, expression.operands()) {
            (Some(range), ..) => (range, ATOM),
            (_, Some(fixity), [_, _]) => (self.chain(expression, &head, fixity), fixity.1),
            (.., operands) => self.prefix(&head, operands),
        }
    }

    fn prefix(self, head: &Head, arguments: &[Expression]) -> (Doc<'a>, u8) {
        let each = arguments.iter().map(|it| self.braced().expression(it, ATOM));
        let doc = self.fill(self.text(prefix_form(&head.name)), each);
        (doc, if arguments.is_empty() { ATOM } else { APPLICATION })
    }

    fn range(self, expression: &Expression) -> Option<Doc<'a>> {
        let Expression::Library(function, bounds) = expression else { return None };
        let (firsts, last) = match function.name.as_str() {
            "enumFrom" | "enumFromThen" => (&bounds[..], None),
            "enumFromTo" | "enumFromThenTo" => (&bounds[..bounds.len() - 1], bounds.last()),
            _ => return None,
        };
        let last = last.map(|it| self.text(" ") + self.braced().expression(it, 0));
        Some((self.sequence(firsts.iter()) + " .." + last.unwrap_or(self.arena.nil())).brackets())
    }

    /// A lambda that only passes its parameters on is a partial application or a section.
    pub(super) fn lambda(self, patterns: &[Expression], body: &Expression) -> (Doc<'a>, u8) {
        self.without_parameters(patterns, body).unwrap_or_else(|| {
            let mut each = patterns.iter().map(|it| self.braced().expression(it, ATOM));
            let first = self.text("\\") + each.next().unwrap_or(self.arena.nil());
            (self.fill(first, each) + " ->" + self.braced().result(body), 0)
        })
    }

    fn without_parameters(
        self,
        patterns: &[Expression],
        body: &Expression,
    ) -> Option<(Doc<'a>, u8)> {
        let (head, operands) = (self.head(body)?, body.operands());
        let are_free = |others: &[Expression]| {
            patterns.iter().all(|pattern| {
                matches!(pattern, Expression::Name(name) if !others.iter().any(|it| it.mentions(name)))
            })
        };
        let operand = |it| self.operand(it, body, APPLICATION);
        let section = match (head.fixity, operands) {
            _ if self.range(body).is_some() => return None,
            (Some(_), [left, _]) if patterns == &operands[1..] && are_free(&operands[..1]) => {
                operand(left) + " " + Notation::infix_form(&head.name)
            }
            (Some(_), [_, right]) if patterns == &operands[..1] && are_free(&operands[1..]) => {
                (head.name != "-")
                    .then_some(self.text(Notation::infix_form(&head.name) + " ") + operand(right))?
            }
            _ => {
                let first = operands.strip_suffix(patterns).filter(|first| are_free(first))?;
                return Some(self.prefix(&head, first));
            }
        };
        Some((section.parens(), ATOM))
    }

    /// Operators of one precedence, side by side.
    fn chain(self, whole: &Expression, outer: &Head, Fixity(side, level): Fixity) -> Doc<'a> {
        let is_additive = |head: &Head| ["+", "-"].contains(&head.name.as_str());
        let continues =
            |inner: &Head| inner.name == outer.name || is_additive(inner) && is_additive(outer);
        // `&&` and `||` mean the same however they are grouped.
        let is_logical = matches!(whole, Expression::Operate(Operator::And | Operator::Or, _));
        let (mut pending, mut parts) = (vec![(None::<String>, whole, true)], vec![]);
        while let Some((before, part, may_continue)) = pending.pop() {
            match (self.head(part).filter(|it| it.fixity.is_some()), part.operands()) {
                (Some(inner), [left, right]) if may_continue && continues(&inner) => {
                    pending.push((
                        Some(Notation::infix_form(&inner.name)),
                        right,
                        side == Associativity::Right,
                    ));
                    pending.push((before, left, is_logical || side == Associativity::Left));
                }
                (inner, _) => {
                    let is_obscure = inner.is_some_and(|it| it.is_obscure) || outer.is_obscure;
                    let is_clear = !is_obscure || (2..=COMPARISON).contains(&level);
                    let part =
                        self.operand(part, whole, if is_clear { level + 1 } else { APPLICATION });
                    parts.push(self.text(before.map_or(String::new(), |it| it + " ")) + part);
                }
            }
        }
        let first = parts.remove(0);
        self.fill(first, parts)
    }

    /// Masks and large multipliers are in hexadecimal.
    fn operand(self, operand: &Expression, within: &Expression, least: u8) -> Doc<'a> {
        use Arithmetic::*;
        if let (Expression::Literal(literal), Expression::Operate(operator, _)) = (operand, within)
            && let Some((arithmetic, number)) = operator.arithmetic()
            && match arithmetic {
                BitAnd | BitOr | Xor => {
                    literal.value() >= if number == Number::Int { 127 } else { 15 }
                }
                Multiply => !number.is_signed() && literal.value() > 256 && !is_round(*literal),
                _ => false,
            }
        {
            return self.text(format!("{:#x}", literal.value()));
        }
        self.braced().expression(operand, least)
    }

    pub(super) fn number(self, literal: Literal) -> (Doc<'a>, u8) {
        let value = literal.value();
        let is_bits = !literal.number().is_signed() && value >= 0xffff && !is_round(literal);
        let text = if is_bits { format!("{value:#x}") } else { value.to_string() };
        (self.text(text), if value < 0 { CONS } else { ATOM })
    }
}

fn is_round(literal: Literal) -> bool {
    literal.value() % 100 == 0
}

const COMPARISON: u8 = 4;

fn fixity(operator: Operator) -> Option<Fixity> {
    use Associativity::*;
    use Operator::*;
    Some(match operator {
        Sized(arithmetic, _) => return fixity(arithmetic.at(Number::Int)),
        Negate | Complement | Not | Convert(..) => return None,
        ShiftLeft | ShiftRight | RotateLeft | RotateRight => Fixity(Left, 8),
        Multiply | Divide | Modulo | Quotient | Remainder | BitAnd => Fixity(Left, 7),
        Add | Subtract | Xor => Fixity(Left, 6),
        BitOr => Fixity(Left, 5),
        Equal | NotEqual | Less | LessOrEqual | Greater | GreaterOrEqual => {
            Fixity(Neither, COMPARISON)
        }
        And => Fixity(Right, 3),
        Or => Fixity(Right, 2),
    })
}
