//! Which values an operation consumes, makes and reads, and how to rename them.

use smallvec::SmallVec;

use super::{
    Block, Change, Gate, Link, Operand, Operation, OperationKind, Printed, Source, Test, Value,
};

/// The few values that one operation touches.
pub(crate) type Values = SmallVec<[Value; 4]>;

/// What an operation does with a value.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Role {
    Read,
    Consumed,
    Made,
}

/// Defines a walk over the values of a `Test`, a `Source` and an `Operation`, shared or mutable.
macro_rules! visitor {
    ($visit:ident $(, $mut:tt)?) => {
        impl Test {
            fn $visit(&$($mut)? self, visit: &mut impl FnMut(Role, &$($mut)? Value)) {
                visit(Role::Read, &$($mut)? self.left);
                self.right.$visit(visit);
            }
        }

        impl Operand {
            fn $visit(&$($mut)? self, visit: &mut impl FnMut(Role, &$($mut)? Value)) {
                if let Operand::Value(value) = self {
                    visit(Role::Read, value);
                }
            }
        }

        impl Source {
            fn $visit(&$($mut)? self, visit: &mut impl FnMut(Role, &$($mut)? Value)) {
                match self {
                    Source::Operand(operand) => operand.$visit(visit),
                    Source::Binary(_, left, right) => {
                        left.$visit(visit);
                        right.$visit(visit);
                    }
                    Source::Truth(test) => test.$visit(visit),
                    Source::Field { cell, .. } | Source::Memory { cell, .. } => {
                        visit(Role::Read, cell)
                    }
                }
            }
        }

        impl Operation {
            /// Visits what it reads, then what it consumes, then what it makes.
            pub fn $visit(&$($mut)? self, mut visit: impl FnMut(Role, &$($mut)? Value)) {
                use OperationKind::*;
                use Role::*;
                match &$($mut)? self.kind {
                    Create { value, .. } | Allocate { cell: value, .. } => visit(Made, value),
                    Destroy { value, .. } | Free { cell: value, .. } => visit(Consumed, value),
                    Update { from, to, change } => {
                        if let Change::Add(source) | Change::Subtract(source) | Change::Xor(source) =
                            change
                        {
                            source.$visit(&mut visit);
                        }
                        visit(Consumed, from);
                        visit(Made, to);
                    }
                    Check { test, .. } => test.$visit(&mut visit),
                    Call { lent, inputs, outputs, .. } => {
                        lent.into_iter().for_each(|value| visit(Read, value));
                        inputs.into_iter().for_each(|value| visit(Consumed, value));
                        outputs.into_iter().for_each(|value| visit(Made, value));
                    }
                    Pack { words, cell, .. } => {
                        words.into_iter().for_each(|value| visit(Consumed, value));
                        visit(Made, cell);
                    }
                    Unpack { words, cell, .. } => {
                        visit(Consumed, cell);
                        words.into_iter().for_each(|value| visit(Made, value));
                    }
                    Store { cell, value, .. } => {
                        visit(Read, cell);
                        visit(Consumed, value);
                    }
                    Load { cell, value, .. } => {
                        visit(Read, cell);
                        visit(Made, value);
                    }
                    Exchange { cell, from, to, .. } => {
                        visit(Read, cell);
                        visit(Consumed, from);
                        visit(Made, to);
                    }
                    Print(Printed::Number(value) | Printed::Byte(value)) => visit(Read, value),
                    Print(Printed::Text(_)) => {}
                    Watch(list) => {
                        for variable in &$($mut)? list.variables {
                            for word in &$($mut)? variable.words {
                                visit(Read, word);
                            }
                        }
                    }
                }
            }
        }
    };
}

visitor!(visit);
visitor!(visit_mut, mut);

impl Operation {
    pub fn consumed(&self) -> Values {
        self.values_in(Role::Consumed)
    }

    pub fn made(&self) -> Values {
        self.values_in(Role::Made)
    }

    /// A value that is read twice is listed twice.
    pub fn read(&self) -> Values {
        self.values_in(Role::Read)
    }

    fn values_in(&self, wanted: Role) -> Values {
        let mut values = Values::new();
        self.visit(|role, value| values.extend((role == wanted).then_some(*value)));
        values
    }

    pub fn rename(&mut self, mut rename: impl FnMut(Value) -> Value) {
        self.visit_mut(|_, value| *value = rename(*value));
    }
}

impl Test {
    pub fn read(&self) -> Values {
        let mut values = Values::new();
        self.visit(&mut |_, value| values.push(*value));
        values
    }

    pub fn renamed(mut self, mut rename: impl FnMut(Value) -> Value) -> Test {
        self.visit_mut(&mut |_, value| *value = rename(*value));
        self
    }
}

impl Source {
    pub fn read(&self) -> Values {
        let mut values = Values::new();
        self.visit(&mut |_, value| values.push(*value));
        values
    }

    pub fn renamed(mut self, mut rename: impl FnMut(Value) -> Value) -> Source {
        self.visit_mut(&mut |_, value| *value = rename(*value));
        self
    }
}

impl Change {
    pub fn map_source(self, map: impl FnOnce(Source) -> Source) -> Change {
        match self {
            Change::Add(source) => Change::Add(map(source)),
            Change::Subtract(source) => Change::Subtract(map(source)),
            Change::Xor(source) => Change::Xor(map(source)),
            Change::Negate | Change::Rotate(_) | Change::Double | Change::Halve => self,
        }
    }

    pub fn source(self) -> Option<Source> {
        match self {
            Change::Add(source) | Change::Subtract(source) | Change::Xor(source) => Some(source),
            Change::Negate | Change::Rotate(_) | Change::Double | Change::Halve => None,
        }
    }
}

impl Gate {
    pub fn rename(&mut self, mut rename: impl FnMut(Value) -> Value) {
        self.values.iter_mut().for_each(|value| *value = rename(*value));
        if let Link::Fork { test, .. } = &mut self.link {
            *test = test.renamed(rename);
        }
    }
}

impl Block {
    pub fn rename(&mut self, mut rename: impl FnMut(Value) -> Value) {
        self.head.rename(&mut rename);
        self.body.iter_mut().for_each(|operation| operation.rename(&mut rename));
        self.tail.rename(rename);
    }
}
