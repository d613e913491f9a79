//! Prints a value exactly as Haskell's derived `show` does.

use std::fmt::Write;

use rustc_hash::FxHashMap;

use super::{Node, Value};
use crate::ir::program::{
    ConstructorId, DataId, DataTypes, Fixity, Literal, Shown, Type, TypeForm, TypeId, TypeTable,
};
use crate::support::source::write_quoted;

const CONS: Node = Node::Constructor(ConstructorId::CONS);

#[derive(Clone, Copy)]
enum Task {
    /// A value, at this precedence.
    Value(TypeId, u8),
    /// What stands before this field of a constructor, or after the last.
    Text(ConstructorId, u32),
    /// The rest of a list with this element type, once an element is printed.
    Tail(TypeId),
    Mark(char),
}

impl Value {
    /// The value must have type `of`, in which a parameter counts as `Int`.
    pub fn show(&self, types: &DataTypes, of: &Type) -> String {
        self.print(types, of, 0)
    }

    /// As [`Self::show`], but in parentheses if an argument of a call needs them.
    pub fn show_as_argument(&self, types: &DataTypes, of: &Type) -> String {
        self.print(types, of, Fixity::ARGUMENT)
    }

    fn print(&self, types: &DataTypes, of: &Type, precedence: u8) -> String {
        let mut table = TypeTable::new(types);
        let tasks = vec![Task::Value(table.add(of, &[]), precedence)];
        let (nodes, (shown, text)) = (self.nodes.iter(), Default::default());
        let mut printer = Printer { table, tasks, nodes, shown, text };
        while let Some(task) = printer.tasks.pop() {
            match task {
                Task::Value(of, precedence) => printer.node(of, precedence),
                Task::Text(constructor, place) => {
                    printer.text.push_str(&printer.shown[&constructor].texts[place as usize]);
                }
                Task::Tail(element) if printer.nodes.next() == Some(&CONS) => {
                    printer.element(',', element)
                }
                Task::Tail(_) => printer.text.push(']'),
                Task::Mark(mark) => printer.text.push(mark),
            }
        }
        printer.text
    }
}

struct Printer<'a> {
    table: TypeTable<'a>,
    tasks: Vec<Task>,
    nodes: std::slice::Iter<'a, Node>,
    shown: FxHashMap<ConstructorId, Shown>,
    text: String,
}

impl Printer<'_> {
    fn node(&mut self, of: TypeId, precedence: u8) {
        match *self.nodes.next().expect("a value is a whole tree") {
            node @ (Node::Int(_) | Node::Sized(..)) => {
                let number = node.literal().map_or(0, Literal::value);
                self.parenthesise(precedence > Fixity::NEGATION.1 && number < 0);
                write!(self.text, "{number}").expect("a string takes any text");
            }
            Node::Char(code) => write_quoted(&mut self.text, '\'', [code]),
            Node::Constructor(constructor) => self.constructor(constructor, of, precedence),
        }
    }

    fn parenthesise(&mut self, needed: bool) {
        if needed {
            self.text.push('(');
            self.tasks.push(Task::Mark(')'));
        }
    }

    fn constructor(&mut self, constructor: ConstructorId, of: TypeId, precedence: u8) {
        let declared = &self.table.types.constructors[constructor];
        if declared.data == DataId::LIST {
            let element = self.table.fields(of, ConstructorId::CONS)[0];
            match (&self.table.forms[element], constructor) {
                (TypeForm::Char, _) => self.string(constructor),
                (_, ConstructorId::CONS) => self.element('[', element),
                _ => self.text.push_str("[]"),
            }
        } else {
            let shown = self.shown.entry(constructor).or_insert_with(|| declared.shown());
            let (inner, outer, arity) = (shown.inner, shown.outer, declared.fields.len());
            let has_closer = !shown.texts[arity].is_empty();
            self.parenthesise(precedence > outer);
            self.tasks.extend(has_closer.then_some(Task::Text(constructor, arity as u32)));
            for (place, &field) in self.table.fields(of, constructor).iter().enumerate().rev() {
                self.tasks
                    .extend([Task::Value(field, inner), Task::Text(constructor, place as u32)]);
            }
        }
    }

    fn element(&mut self, before: char, element: TypeId) {
        self.text.push(before);
        self.tasks.extend([Task::Tail(element), Task::Value(element, 0)]);
    }

    fn string(&mut self, first: ConstructorId) {
        let mut cell = Node::Constructor(first);
        let codes = std::iter::from_fn(|| {
            (cell == CONS).then(|| match (self.nodes.next(), self.nodes.next()) {
                (Some(&Node::Char(code)), Some(&tail)) => {
                    cell = tail;
                    code
                }
                _ => unreachable!("a string holds characters"),
            })
        });
        write_quoted(&mut self.text, '"', codes);
    }
}
