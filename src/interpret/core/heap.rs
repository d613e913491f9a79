//! Immutable values whose cells are shared and counted, and are reused once nothing holds them.

use std::cmp::Ordering;

use cranelift_entity::EntityRef;

use super::Stop;
use super::meter::{Meter, push};
use crate::ir::program::{ConstructorId, DataTypes, Literal, Number, SizedInt};
use crate::ir::value::{Node, Value};

/// The root of a value. Two objects that are equal are equal values, but not conversely.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) struct Object {
    /// A constructor's index, or one of the constants below.
    kind: u32,
    /// A number, a character, or the address of a cell. No cell is at 0.
    word: u32,
}

impl Object {
    const INT: u32 = u32::MAX;
    const CHAR: u32 = u32::MAX - 1;
    /// Stands in for a variable's value while that is lent.
    pub const LENT: Object = Object { kind: u32::MAX - 2, word: 0 };
    /// Plus a type's place in `SizedInt::ALL`, for a number that fits `word`.
    const NARROW: u32 = u32::MAX - 16;
    /// The same for a number of 64 bits, which is a cell that holds its low and its high half.
    const WIDE: u32 = u32::MAX - 32;

    pub fn of_bool(truth: bool) -> Self {
        Self { kind: ConstructorId::of_bool(truth).as_u32(), word: 0 }
    }

    pub fn is(self, constructor: ConstructorId) -> bool {
        self.kind == constructor.as_u32()
    }

    fn cell(self) -> Option<usize> {
        (self.kind < Self::NARROW && self.word != 0).then_some(self.word as usize)
    }
}

pub(super) struct Heap {
    /// A cell is a header and then its fields. A header's `kind` is the number of fields. Its
    /// `word` counts the holders, or links a free cell to the next of its size.
    slots: Vec<Object>,
    /// The first free cell for each number of fields, or 0.
    free: Vec<u32>,
    limit: usize,
    dying: Vec<Object>,
}

impl Heap {
    pub fn new(limit: u64) -> Self {
        let limit = limit.min(i32::MAX as u64) as usize;
        Self { slots: vec![Object::LENT], free: vec![], limit, dying: vec![] }
    }

    /// The most that were ever needed.
    pub fn words(&self) -> u64 {
        self.slots.len() as u64 - 1
    }

    pub fn fields(&self, object: Object) -> &[Object] {
        object.cell().map_or(&[], |cell| &self.slots[cell + 1..][..self.slots[cell].kind as usize])
    }

    /// The caller holds the result, and no longer the fields.
    pub fn construct(&mut self, by: ConstructorId, fields: &[Object]) -> Result<Object, Stop> {
        self.allocate(by.as_u32(), fields)
    }

    /// The caller holds the result.
    pub fn number(&mut self, literal: Literal) -> Result<Object, Stop> {
        let (kind, word) = match literal {
            Literal::Int(number) => (Object::INT, number as u32),
            Literal::Char(code) => (Object::CHAR, code),
            Literal::Sized(sized, bits) if Number::Sized(sized).fixed_width() == Some(64) => {
                let half = |bits: u64| Object { kind: Object::INT, word: bits as u32 };
                return self.allocate(Object::WIDE + sized as u32, &[half(bits), half(bits >> 32)]);
            }
            Literal::Sized(sized, bits) => (Object::NARROW + sized as u32, bits as u32),
        };
        Ok(Object { kind, word })
    }

    /// The number that `object` is, if it is one.
    pub fn literal(&self, object: Object) -> Option<Literal> {
        let sized = |base: u32| SizedInt::ALL[(object.kind - base) as usize];
        Some(match object.kind {
            Object::INT => Literal::Int((object.word as i32).into()),
            Object::CHAR => Literal::Char(object.word),
            Object::NARROW.. => Number::Sized(sized(Object::NARROW)).literal(object.word.into()),
            Object::WIDE.. => {
                let half = |index: usize| u64::from(self.fields(object)[index].word);
                Literal::Sized(sized(Object::WIDE), half(1) << 32 | half(0))
            }
            _ => return None,
        })
    }

    fn allocate(&mut self, kind: u32, fields: &[Object]) -> Result<Object, Stop> {
        let size = fields.len();
        if size == 0 {
            return Ok(Object { kind, word: 0 });
        }
        if self.free.len() <= size {
            self.free.resize(size + 1, 0);
        }
        let mut cell = self.free[size] as usize;
        if cell == 0 {
            cell = self.slots.len();
            if cell + size > self.limit {
                return Err(Stop::MemoryLimit(None));
            }
            (0..=size).try_for_each(|_| push(&mut self.slots, Object::LENT))?;
        } else {
            self.free[size] = self.slots[cell].word;
        }
        self.slots[cell] = Object { kind: size as u32, word: 1 };
        self.slots[cell + 1..][..size].copy_from_slice(fields);
        Ok(Object { kind, word: cell as u32 })
    }

    pub fn hold(&mut self, object: Object) -> Object {
        if let Some(cell) = object.cell() {
            self.slots[cell].word += 1;
        }
        object
    }

    pub fn release(&mut self, object: Object) {
        let mut next = Some(object);
        while let Some(cell) = next.and_then(Object::cell) {
            let header = &mut self.slots[cell];
            header.word -= 1;
            if header.word == 0 {
                let size = header.kind as usize;
                header.word = std::mem::replace(&mut self.free[size], cell as u32);
                let fields = self.slots[cell + 1..][..size].iter().rev();
                self.dying.extend(fields.filter(|field| field.cell().is_some()));
            }
            next = self.dying.pop();
        }
    }

    pub fn equal(&self, left: Object, right: Object, meter: &mut Meter) -> Result<bool, Stop> {
        Ok(self.compare(left, right, meter)?.is_eq())
    }

    /// As a derived `Ord` instance does.
    pub fn compare(&self, a: Object, b: Object, meter: &mut Meter) -> Result<Ordering, Stop> {
        let rank = |object: Object| self.literal(object).map_or(object.kind.into(), Literal::value);
        let (mut next, mut pending) = (Some((a, b)), vec![]);
        while let Some((left, right)) = next {
            if left != right {
                let order = rank(left).cmp(&rank(right));
                if order.is_ne() {
                    return Ok(order);
                }
                meter.step()?;
                let fields = self.fields(left).iter().zip(self.fields(right)).rev();
                pending.extend(fields.map(|(&left, &right)| (left, right)).filter(|(a, b)| a != b));
            }
            next = pending.pop();
        }
        Ok(Ordering::Equal)
    }

    pub fn import(&mut self, value: &Value, types: &DataTypes) -> Result<Object, Stop> {
        let mut built = vec![];
        for &node in value.nodes().iter().rev() {
            let object = match node {
                Node::Constructor(constructor) => {
                    let start = built.len() - types.arity(constructor);
                    built[start..].reverse();
                    let object = self.construct(constructor, &built[start..])?;
                    built.truncate(start);
                    object
                }
                number => self.number(number.literal().expect("any other node is a number"))?,
            };
            push(&mut built, object)?;
        }
        Ok(built[0])
    }

    /// Sharing can make a value far larger than the heap that holds it, so the limit applies anew.
    pub fn export(&self, object: Object) -> Result<Value, Stop> {
        let (mut nodes, mut pending) = (vec![], vec![object]);
        while let Some(object) = pending.pop() {
            if nodes.len() > self.limit {
                return Err(Stop::MemoryLimit(None));
            }
            if let Some(literal) = self.literal(object) {
                push(&mut nodes, Node::of_literal(literal))?;
            } else {
                push(&mut nodes, Node::Constructor(ConstructorId::new(object.kind as usize)))?;
                pending.extend(self.fields(object).iter().rev());
            }
        }
        Ok(Value::new(nodes))
    }
}
