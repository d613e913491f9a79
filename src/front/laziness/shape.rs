//! What the flow analysis knows of a value: above all, which lists in it may be endless.

use std::rc::Rc;

use crate::ir::program::ConstructorId;

/// How much work stands before something happens, such as a list's end or a call's return.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub(super) enum Distance {
    Never,
    /// Beyond any run: counting to the end of a 32-bit type.
    Vast,
    /// Too much to spend unless it is asked for.
    Far,
    Near,
}

use Distance::{Far, Near, Never, Vast};

/// A number at least this far from zero takes long to count to.
const LARGE: u128 = (1 << 15) - 1;
const VAST_BITS: u8 = 30;

/// How many lists and constructors may stand around a stream.
pub(super) const DEEPEST_STREAM: usize = 4;

/// A constructor, and the place of one of its fields.
pub(super) type Field = (ConstructorId, usize);

#[derive(Clone, Debug, Default, PartialEq, Eq, Hash)]
pub(super) enum Endlessness {
    /// Any value whose lists are all finite.
    #[default]
    Plain,
    /// An argument that has no value.
    Absent,
    Exact(i128),
    /// A number near a large constant, given by its bit length and sign.
    Large(i8),
    /// A stream, which is a list made on demand, unless its end is near.
    List {
        end: Distance,
        element: Rc<Endlessness>,
    },
    Data {
        /// The constructor to expect, and how far off any other is.
        usual: Option<(ConstructorId, Distance)>,
        /// Those that hold streams, sorted.
        fields: Vec<(Field, Endlessness)>,
    },
}

impl Endlessness {
    pub fn list(end: Distance, element: Endlessness) -> Self {
        match element.stored(DEEPEST_STREAM - 1) {
            Endlessness::Plain if end == Near => Endlessness::Plain,
            element => Endlessness::List { end, element: Rc::new(element) },
        }
    }

    pub fn data(
        usual: Option<(ConstructorId, Distance)>,
        fields: impl IntoIterator<Item = (Field, Endlessness)>,
    ) -> Self {
        let stored = fields.into_iter().map(|(field, it)| (field, it.stored(DEEPEST_STREAM - 1)));
        let mut fields: Vec<_> = stored.filter(|(_, it)| *it != Endlessness::Plain).collect();
        fields.sort_by_key(|(field, _)| *field);
        fields.dedup_by_key(|(field, _)| *field);
        if usual.is_none() && fields.is_empty() {
            Endlessness::Plain
        } else {
            Endlessness::Data { usual, fields }
        }
    }

    /// Only where its streams are, down to `depth` levels below it.
    pub fn stored(&self, depth: usize) -> Self {
        let inner = |shape: &Endlessness| {
            depth.checked_sub(1).map_or(Endlessness::Plain, |it| shape.stored(it))
        };
        match self {
            Endlessness::List { end, element } => Endlessness::list(*end, inner(element)),
            Endlessness::Data { fields, .. } => {
                Endlessness::data(None, fields.iter().map(|it| (it.0, inner(&it.1))))
            }
            _ => Endlessness::Plain,
        }
    }

    /// How far off the end of a list is.
    pub fn end(&self) -> Distance {
        if let Endlessness::List { end, .. } = self { *end } else { Near }
    }

    pub fn is_stream(&self) -> bool {
        self.end() < Near
    }

    /// The farthest end of any list in it.
    pub fn farthest_end(&self) -> Distance {
        match self {
            Endlessness::List { end, element } => element.farthest_end().min(*end),
            Endlessness::Data { fields, .. } => {
                fields.iter().fold(Near, |end, it| it.1.farthest_end().min(end))
            }
            _ => Near,
        }
    }

    pub fn holds_stream(&self) -> bool {
        self.farthest_end() < Near
    }

    pub fn element(&self) -> Endlessness {
        self.field((ConstructorId::CONS, 0))
    }

    pub fn field(&self, field: Field) -> Endlessness {
        match self {
            Endlessness::Absent => Endlessness::Absent,
            Endlessness::List { element, .. } if field.1 == 0 => Endlessness::clone(element),
            Endlessness::List { .. } => self.clone(),
            Endlessness::Data { fields, .. } => {
                fields.iter().find(|it| it.0 == field).map_or(Endlessness::Plain, |it| it.1.clone())
            }
            _ => Endlessness::Plain,
        }
    }

    /// How far off a value with this constructor is, and how far off one with another.
    pub fn chances(&self, constructor: ConstructorId) -> (Distance, Distance) {
        let (usual, others) = match self {
            Endlessness::Absent => return (Never, Never),
            Endlessness::List { end, .. } => (ConstructorId::CONS, *end),
            Endlessness::Data { usual: Some(usual), .. } => *usual,
            _ => return (Near, Near),
        };
        if constructor == usual { (Near, others) } else { (others, Near) }
    }

    /// The signed bit length of a large number, and 0 for any other value.
    pub fn magnitude(&self) -> i8 {
        match *self {
            Endlessness::Exact(number) if number.unsigned_abs() >= LARGE => {
                (128 - number.unsigned_abs().leading_zeros()) as i8 * number.signum() as i8
            }
            Endlessness::Large(magnitude) => magnitude,
            _ => 0,
        }
    }

    pub fn of_magnitude(magnitude: i8) -> Self {
        if magnitude == 0 { Endlessness::Plain } else { Endlessness::Large(magnitude) }
    }

    /// The order to expect of two numbers, and how far one must count before it changes.
    pub fn expected_order(&self, other: &Endlessness) -> Option<(std::cmp::Ordering, Distance)> {
        let (left, right) = (self.magnitude(), other.magnitude());
        let is_vast = (left == 0 || right == 0) && left.abs_diff(right) > VAST_BITS;
        (left != right).then(|| (left.cmp(&right), if is_vast { Vast } else { Far }))
    }
}

/// The shape of an expression's value, and how far off that value is.
#[derive(Clone, Debug, PartialEq, Eq)]
pub(super) struct Outcome {
    pub shape: Endlessness,
    pub reach: Distance,
}

impl Outcome {
    pub const NEVER: Self = Self { shape: Endlessness::Plain, reach: Never };

    pub fn near(shape: Endlessness) -> Self {
        let reach = if shape == Endlessness::Absent { Never } else { Near };
        Self { shape, reach }
    }

    /// The same value, on a path that is itself this far off.
    pub fn after(self, path: Distance) -> Self {
        Self { reach: self.reach.min(path), ..self }
    }

    /// A Boolean, from how far off each answer is.
    pub fn truth(yes: Distance, no: Distance) -> Self {
        let answer =
            |truth, reach| Self { shape: Endlessness::data(Some((truth, Never)), []), reach };
        answer(ConstructorId::TRUE, yes).or(&answer(ConstructorId::FALSE, no))
    }

    /// How far off `True` is, and how far off `False`.
    pub fn answers(&self) -> (Distance, Distance) {
        let (yes, no) = self.shape.chances(ConstructorId::TRUE);
        (yes.min(self.reach), no.min(self.reach))
    }

    /// What is known of a value that is one or the other.
    pub fn or(&self, other: &Self) -> Self {
        let (near, far) = if self.reach >= other.reach { (self, other) } else { (other, self) };
        if far.reach == Never {
            return near.clone();
        }
        let either =
            |field| Self::near(near.shape.field(field)).or(&Self::near(far.shape.field(field)));
        let shape = match (&near.shape, &far.shape) {
            (first, second) if first == second => first.clone(),
            (Endlessness::List { .. }, _) | (_, Endlessness::List { .. }) => {
                let end = |it: &Self| it.shape.end().min(it.reach).min(Far);
                let is_stream = near.shape.is_stream() || far.shape.is_stream();
                let end = if is_stream { end(near).max(end(far)) } else { Near };
                let is_empty = |it: &Self| it.shape.chances(ConstructorId::CONS).0 == Never;
                Endlessness::list(
                    end,
                    match (is_empty(near), is_empty(far)) {
                        (true, _) => far.shape.element(),
                        (_, true) => near.shape.element(),
                        _ => either((ConstructorId::CONS, 0)).shape,
                    },
                )
            }
            (first, second) => {
                let usual = match first {
                    Endlessness::Data { usual: Some((usual, others)), .. } => {
                        let others = (*others).max(second.chances(*usual).1.min(far.reach));
                        (others < near.reach).then_some((*usual, others))
                    }
                    _ => None,
                };
                let fields =
                    [(first, second), (second, first)].into_iter().flat_map(|(own, other)| {
                        let Endlessness::Data { fields, .. } = own else { return vec![] };
                        let joined = |(field, shape): &(Field, Endlessness)| match other
                            .chances(field.0)
                            .0
                        {
                            Never => (*field, shape.clone()),
                            _ => (*field, either(*field).shape),
                        };
                        fields.iter().map(joined).collect()
                    });
                Endlessness::data(usual, fields)
            }
        };
        Self { shape, reach: near.reach }
    }
}
