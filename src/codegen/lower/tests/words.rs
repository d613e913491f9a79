//! Values in the memory of the flowchart's interpreter.

use super::Subject;
use crate::ir::flowchart::interpret::Interpreter;
use crate::ir::program::Type;
use crate::ir::representation::Form;
use crate::ir::value::{Node, Value};
use crate::support::stack::deep;

impl Subject {
    pub(super) fn encode(
        &self,
        value: &Value,
        of_type: &Type,
        machine: &mut Interpreter,
    ) -> Vec<i32> {
        self.encode_next(&mut value.nodes().iter().copied(), of_type, machine)
    }

    fn encode_next(
        &self,
        nodes: &mut impl Iterator<Item = Node>,
        of_type: &Type,
        machine: &mut Interpreter,
    ) -> Vec<i32> {
        let constructor = match (nodes.next().unwrap(), of_type) {
            (Node::Int(number), _) => return vec![number],
            (Node::Char(code), _) => return vec![self.target().wrap(code.into())],
            (Node::Constructor(source), Type::Data(data, _)) => {
                self.program.instance_constructor(*data, source)
            }
            _ => panic!("the value has another type"),
        };
        let fields = self.program.core.terms.types.constructors[constructor].fields.iter();
        let mut words: Vec<_> =
            deep(|| fields.flat_map(|field| self.encode_next(nodes, field, machine)).collect());
        match self.layout.form(constructor) {
            Form::Inline { tag } => {
                words.splice(..0, tag);
                words.resize(self.layout.data_width(self.layout.data_of(constructor)), 0);
                words
            }
            Form::Constant(word) => vec![word],
            Form::Successor => vec![words[0] + 1],
            Form::Cell { mark, header } => {
                let cell = machine.next_cell;
                for (word, &offset) in
                    header.into_iter().chain(words).zip(self.layout.offsets(constructor))
                {
                    machine.exchange(cell + offset as i32, word);
                    machine.next_cell += 1;
                }
                vec![mark.word(cell)]
            }
        }
    }

    /// Takes the values out of memory.
    pub(super) fn decode_all(
        &self,
        types: &[Type],
        mut words: &[i32],
        machine: &mut Interpreter,
    ) -> Vec<Value> {
        let values = types.iter().map(|of_type| {
            let (own, mut nodes) = (words.split_off(..self.layout.width(of_type)).unwrap(), vec![]);
            self.decode(of_type, own, machine, &mut nodes);
            Value::new(nodes)
        });
        values.collect()
    }

    fn decode(
        &self,
        of_type: &Type,
        value: &[i32],
        machine: &mut Interpreter,
        nodes: &mut Vec<Node>,
    ) {
        let first = value.first().copied().unwrap_or(0);
        let data = match of_type {
            Type::Data(data, _) => *data,
            Type::Char => return nodes.push(Node::Char(self.target().address(first))),
            _ => return nodes.push(Node::Int(first)),
        };
        let constructor = self.layout.constructor_of(data, first, |at| machine.read(at)).unwrap();
        nodes.push(Node::Constructor(self.program.source_constructor(constructor)));
        let words = match self.layout.form(constructor) {
            Form::Inline { tag } => {
                let words = &value[usize::from(tag.is_some())..];
                assert!(words[self.layout.size(constructor)..].iter().all(|&word| word == 0));
                words.to_vec()
            }
            Form::Constant(_) => vec![],
            Form::Successor => vec![first - 1],
            Form::Cell { mark, .. } => {
                let offsets = self.layout.offsets(constructor).iter();
                offsets
                    .map(|&offset| machine.exchange(mark.address(first) + offset as i32, 0))
                    .collect()
            }
        };
        let fields = &self.program.core.terms.types.constructors[constructor].fields;
        for (field, range) in fields.iter().zip(self.layout.fields(constructor)) {
            deep(|| self.decode(field, &words[range], machine, nodes));
        }
    }
}
