//! Prints a value exactly as Haskell's derived `show` does.

use std::fmt::Write;

use super::table::{Term, TypeId, TypeTable};
use super::{Node, Value};
use crate::ir::program::{ConstructorId, DataId, DataTypes, Literal, Type};
use crate::support::source::write_quoted;

const CONS: Node = Node::Constructor(ConstructorId::CONS);

#[derive(Clone, Copy)]
enum Task {
    Alone(TypeId),
    Argument(TypeId),
    /// The rest of a list with this element type, once an element is printed.
    Tail(TypeId),
    Mark(char),
}

impl Value {
    /// The value must have type `of`, in which a parameter counts as `Int`.
    pub fn show(&self, types: &DataTypes, of: &Type) -> String {
        self.print(types, of, Task::Alone)
    }

    /// As [`Self::show`], but in parentheses if an argument of a call needs them.
    pub fn show_as_argument(&self, types: &DataTypes, of: &Type) -> String {
        self.print(types, of, Task::Argument)
    }

    fn print(&self, types: &DataTypes, of: &Type, first: fn(TypeId) -> Task) -> String {
        let mut table = TypeTable::new(types);
        let tasks = vec![first(table.add(of, &[]))];
        let mut printer = Printer { table, tasks, nodes: self.nodes.iter(), text: String::new() };
        while let Some(task) = printer.tasks.pop() {
            match task {
                Task::Alone(of) => printer.node(of, false),
                Task::Argument(of) => printer.node(of, true),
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
    text: String,
}

impl Printer<'_> {
    fn node(&mut self, of: TypeId, is_argument: bool) {
        match *self.nodes.next().expect("a value is a whole tree") {
            node @ (Node::Int(_) | Node::Sized(..)) => {
                let number = node.literal().map_or(0, Literal::value);
                self.parenthesise(is_argument && number < 0);
                write!(self.text, "{number}").expect("a string takes any text");
            }
            Node::Char(code) => write_quoted(&mut self.text, '\'', [code]),
            Node::Constructor(constructor) => self.constructor(constructor, of, is_argument),
        }
    }

    fn parenthesise(&mut self, needed: bool) {
        if needed {
            self.text.push('(');
            self.tasks.push(Task::Mark(')'));
        }
    }

    fn constructor(&mut self, constructor: ConstructorId, of: TypeId, is_argument: bool) {
        let declared = &self.table.types.constructors[constructor];
        if declared.data == DataId::LIST {
            let element = self.table.fields(of, ConstructorId::CONS)[0];
            match (&self.table.terms[element], constructor) {
                (Term::Char, _) => self.string(constructor),
                (_, ConstructorId::CONS) => self.element('[', element),
                _ => self.text.push_str("[]"),
            }
        } else if constructor.is_tuple() {
            self.parenthesise(true);
            for (index, &field) in self.table.fields(of, constructor).iter().enumerate().rev() {
                self.tasks.push(Task::Alone(field));
                self.tasks.extend((index > 0).then_some(Task::Mark(',')));
            }
        } else {
            self.parenthesise(is_argument && !declared.fields.is_empty());
            self.text.push_str(&declared.name);
            for &field in self.table.fields(of, constructor).iter().rev() {
                self.tasks.extend([Task::Argument(field), Task::Mark(' ')]);
            }
        }
    }

    fn element(&mut self, before: char, element: TypeId) {
        self.text.push(before);
        self.tasks.extend([Task::Tail(element), Task::Alone(element)]);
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
