//! Reads constructors that are not written by position: infix ones, and records.

use super::{Item, Kind, Late, Parser};
use crate::ir::program::{Associativity, ConstructorId, Fixity, Notation, prefix_form};
use crate::ir::value::Node;
use crate::ir::value::token::{Reading, Token};
use crate::support::source::Diagnostic;

/// An infix constructor whose right operand is still being read.
#[derive(Clone, Copy)]
pub(super) struct Waiting {
    /// The first node of its left operand.
    first_node: u32,
    fixity: Fixity,
}

impl<'a> Parser<'a> {
    /// A constructor before its fields, which may be in braces.
    pub(super) fn prefix(&mut self, constructor: ConstructorId) -> Reading<()> {
        let (start, arity) = (self.tokens.span().start, self.types.arity(constructor));
        if !self.tokens.eat_mark("{") {
            self.begin_argument(arity)?;
            return self.push(Node::Constructor(constructor));
        }
        self.begin_argument(0)?;
        if arity == 0 && self.tokens.eat_mark("}") {
            return self.push_at(Node::Constructor(constructor), start);
        }
        self.enter(Kind::Record { constructor, field: 0 }, self.tokens.span().end - 1)?;
        self.push_at(Node::Constructor(constructor), start)?;
        self.label(constructor, 0)
    }

    fn labels(&self, constructor: ConstructorId) -> &'a [String] {
        match &self.types.constructors[constructor].notation {
            Notation::Record(labels) => labels,
            Notation::Prefix | Notation::Infix => &[],
        }
    }

    /// Takes the name of a field and its `=`. Fields come in their declared order, as for `read`.
    pub(super) fn label(&mut self, constructor: ConstructorId, field: u32) -> Reading<()> {
        let name = &self.types.constructors[constructor].name;
        let Some(label) = self.labels(constructor).get(field as usize) else {
            let more = if field == 0 { "named" } else { "more" };
            return Err(self.error(format!("`{name}` has no {more} fields")).into());
        };
        let (label, before) = (prefix_form(label), self.tokens.clone());
        if self.tokens.eat_mark(&label) && self.tokens.eat_mark("=") {
            self.group.kind = Kind::Record { constructor, field };
            return Ok(());
        }
        self.tokens = before;
        self.tokens.next()?;
        Err(self.missing_field(&label))
    }

    /// At the `}`, after the field at this place.
    pub(super) fn end_record(&self, constructor: ConstructorId, field: u32) -> Reading<()> {
        let next = self.labels(constructor).get(field as usize + 1);
        next.map_or(Ok(()), |label| Err(self.missing_field(&prefix_form(label))))
    }

    fn missing_field(&self, label: &str) -> Box<Diagnostic> {
        let help = "give every field, in the order of the declaration, as `show` does";
        self.error(format!("`{label} =` is missing here")).help(help).into()
    }

    /// The constructor whose name starts with the `:` that was just read. In `1:-2:[]` it is `:`.
    pub(super) fn symbolic(&mut self) -> Reading<ConstructorId> {
        let before = self.tokens.clone();
        let name = self.tokens.eat_symbols();
        match self.names.get(name) {
            Some(&constructor) => Ok(constructor),
            None if name == ":-" => {
                self.tokens = before;
                Ok(ConstructorId::CONS)
            }
            None => Err(self.error(format!("there is no constructor `{name}`")).into()),
        }
    }

    /// The constructor in the `(:+)` whose `(` was just read, if that is what it opens.
    pub(super) fn in_parentheses(&mut self) -> Reading<Option<ConstructorId>> {
        let before = self.tokens.clone();
        if self.tokens.eat_mark(":") {
            self.tokens = before.clone();
            self.tokens.next()?;
            let constructor = self.symbolic()?;
            if self.tokens.eat_mark(")") {
                return Ok(Some(constructor));
            }
        }
        self.tokens = before;
        Ok(None)
    }

    /// The constructor after the backtick that was just read.
    pub(super) fn in_backticks(&mut self) -> Reading<ConstructorId> {
        match self.tokens.next()? {
            Token::Name(name) if self.tokens.eat_mark("`") => self.named(name),
            _ => Err(self.error("a constructor's name goes between two backticks").into()),
        }
    }

    /// A constructor between its two fields.
    pub(super) fn infix(&mut self, constructor: ConstructorId) -> Reading<()> {
        let declared = &self.types.constructors[constructor];
        if declared.fields.len() != 2 {
            return Err(self.error(format!("`{}` does not take two fields", declared.name)).into());
        }
        let (Item { mut first_node, .. }, fixity) = (self.end_operand()?, declared.fixity);
        let mut continues_chain = false;
        while let Some(&before) = self.waiting[self.group.first_waiting as usize..].last() {
            let is_level = before.fixity.1 == fixity.1;
            if is_level && (before.fixity.0 != fixity.0 || fixity.0 == Associativity::Neither) {
                let error = self.error("this operator and the one before need parentheses");
                return Err(error.help("add them to say which comes first").into());
            }
            continues_chain = is_level && fixity.0 == Associativity::Right;
            if continues_chain || before.fixity.1 < fixity.1 {
                break;
            }
            first_node = before.first_node;
            self.waiting.pop();
        }
        // A chain to the right ends all at once, so its first operator stands for all of it.
        self.waiting.extend((!continues_chain).then_some(Waiting { first_node, fixity }));
        let (node, start) = (Node::Constructor(constructor), self.tokens.span().start);
        self.late.push(Late { before: first_node, node, start });
        Ok(())
    }
}
