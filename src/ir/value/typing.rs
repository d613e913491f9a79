//! Checks values against a function's types, and lets them decide its type parameters.

use revtail_isa::Target;

use super::parse::{Parsed, parse, token_at, too_wide};
use super::token::Reading;
use super::{Node, Value};
use crate::ir::program::{
    ConstructorId, DataId, DataTypes, Number, Type, TypeForm, TypeId, TypePosition, TypeTable,
};
use crate::support::source::Diagnostic;

/// The most parts that values may add to a function's type.
const MOST_TYPE_PARTS: usize = 1000;
/// The most parts of a type that a message shows.
const SHOWN_TYPE_PARTS: usize = 60;

/// Reads the values of one call. What one value decides about a type parameter binds the next.
pub(crate) struct ValueReader<'a> {
    table: TypeTable<'a>,
    target: Target,
    parameters: Vec<TypeId>,
    inferred_parts: usize,
}

enum Misfit {
    Mismatch(TypeId),
    TooLarge,
}

impl<'a> ValueReader<'a> {
    /// `signature` is the types of all the function's parameters and of its result.
    pub fn new<'t>(
        types: &'a DataTypes,
        signature: impl IntoIterator<Item = &'t Type>,
        target: Target,
    ) -> Self {
        let mut table = TypeTable::new(types);
        let count = signature.into_iter().map(parameter_count).max().unwrap_or(0);
        let parameters = (0..count).map(|_| table.forms.push(TypeForm::Open)).collect();
        Self { table, target, parameters, inferred_parts: 0 }
    }

    /// Reads a value of `expected`, a type from the signature. An error's spans are in `text`.
    pub fn read(&mut self, text: &str, expected: &Type) -> Reading<Value> {
        let Parsed { mut nodes, starts } = parse(text, self.table.types, self.target)?;
        let mut pending = vec![self.table.add(expected, &self.parameters)];
        for (node, &start) in nodes.iter_mut().zip(&starts) {
            let expected = pending.pop().expect("the parser gives one tree");
            let written = text.as_bytes()[start as usize];
            let Err(misfit) = self.check(*node, written, expected, &mut pending) else {
                let number = match self.table.forms[expected] {
                    TypeForm::Int => Number::Int,
                    TypeForm::Sized(sized) => Number::Sized(sized),
                    _ => continue,
                };
                let value = node.literal().expect("the node fits a number's type").value();
                if !number.range(self.target).contains(&value) {
                    return Err(too_wide(
                        "this number",
                        number,
                        self.target,
                        token_at(text, start),
                    ));
                }
                *node = Node::number(number, value);
                continue;
            };
            let (message, label) = match misfit {
                Misfit::Mismatch(expected) => {
                    let mut parts = SHOWN_TYPE_PARTS;
                    let expected = self.table.expand(expected, &Type::Parameter(0), &mut parts);
                    let position = TypePosition::Alone;
                    let expected =
                        self.table.types.show_type_at(&expected, position, &["_".into()]);
                    (
                        format!("a value of type `{expected}` is expected here"),
                        self.describe(*node, written),
                    )
                }
                Misfit::TooLarge => (
                    "the type of this value is too large".into(),
                    format!("here it passes the limit of {MOST_TYPE_PARTS} parts"),
                ),
            };
            return Err(Diagnostic::error(message).at(token_at(text, start), label).into());
        }
        Ok(Value::new(nodes))
    }

    /// A concrete type for each parameter of the signature: `Int` wherever no value has decided.
    pub fn type_arguments(&self) -> Vec<Type> {
        let mut parts = usize::MAX;
        self.parameters
            .iter()
            .map(|&each| self.table.expand(each, &Type::Int, &mut parts))
            .collect()
    }

    /// `written` is the first byte of the node's token.
    fn check(
        &mut self,
        node: Node,
        written: u8,
        expected: TypeId,
        pending: &mut Vec<TypeId>,
    ) -> Result<(), Misfit> {
        self.fit(node, expected)?;
        let Node::Constructor(constructor) = node else { return Ok(()) };
        pending.extend(self.table.fields(expected, constructor).iter().rev());
        // An empty string or range has no element, yet says what its elements are.
        let element = match (constructor, written) {
            (ConstructorId::NIL, b'"' | b'\'') => Node::Char(0),
            (ConstructorId::NIL, b'-' | b'0'..=b'9') => Node::Int(0),
            _ => return Ok(()),
        };
        let element_type = self.table.fields(expected, ConstructorId::CONS)[0];
        self.fit(element, element_type).map_err(|_| Misfit::Mismatch(expected))
    }

    /// Types meet only nodes, never each other, so an open one is simply filled in.
    fn fit(&mut self, node: Node, expected: TypeId) -> Result<(), Misfit> {
        let types = self.table.types;
        self.table.forms[expected] = match (&self.table.forms[expected], node) {
            (TypeForm::Int | TypeForm::Sized(_), Node::Int(_) | Node::Sized(..))
            | (TypeForm::Char, Node::Char(_)) => return Ok(()),
            (TypeForm::Data(data, _), Node::Constructor(found))
                if types.constructors[found].data == *data =>
            {
                return Ok(());
            }
            (TypeForm::Open, Node::Int(_) | Node::Sized(..)) => TypeForm::Int,
            (TypeForm::Open, Node::Char(_)) => TypeForm::Char,
            (TypeForm::Open, Node::Constructor(found)) => {
                let data = types.constructors[found].data;
                let parameters = &types.data[data].parameters;
                self.inferred_parts += parameters.len();
                if self.inferred_parts > MOST_TYPE_PARTS {
                    return Err(Misfit::TooLarge);
                }
                TypeForm::Data(
                    data,
                    parameters.iter().map(|_| self.table.forms.push(TypeForm::Open)).collect(),
                )
            }
            _ => return Err(Misfit::Mismatch(expected)),
        };
        Ok(())
    }

    fn describe(&self, node: Node, written: u8) -> String {
        let types = self.table.types;
        let what = match node {
            Node::Int(_) | Node::Sized(..) => "a number".into(),
            Node::Char(_) if written == b'"' => "a string, whose elements are characters".into(),
            Node::Char(_) => "a character".into(),
            Node::Constructor(found) => match types.constructors[found].data {
                DataId::LIST if written == b'"' => "a string".into(),
                DataId::LIST => "a list".into(),
                _ if found == ConstructorId::tuple(0) => "`()`".into(),
                data if data.is_tuple() => format!("a tuple of {}", types.arity(found)),
                data => format!("a constructor of `{}`", types.data[data].name),
            },
        };
        format!("this is {what}")
    }
}

fn parameter_count(of: &Type) -> usize {
    match of {
        Type::Int | Type::Char | Type::Sized(_) => 0,
        Type::Parameter(index) => *index as usize + 1,
        Type::Data(_, inner) => inner.iter().map(parameter_count).max().unwrap_or(0),
    }
}
