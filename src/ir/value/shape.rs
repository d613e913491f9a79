//! What the finite values of some types look like: how small each can be, and which can grow.

use bitvec::bitvec;
use cranelift_entity::{EntityRef, PrimaryMap};

use crate::ir::program::{ConstructorId, DataTypes, Type, TypeForm, TypeId, TypeTable};

/// A nested data type reaches infinitely many types. Those past this count are given no values.
const MOST_TYPES: usize = 1000;
/// A constructor whose smallest value has more nodes than this is never chosen.
const LARGEST_MINIMUM: usize = 10_000;
const NO_VALUE: usize = LARGEST_MINIMUM + 1;

pub(super) struct Sizing {
    pub form: TypeForm,
    /// The constructors that have a finite value, smallest first.
    pub variants: Vec<Variant>,
    /// The nodes in its smallest value.
    pub smallest: usize,
    /// Whether its values can be of any size.
    pub grows: bool,
}

pub(super) struct Variant {
    pub constructor: ConstructorId,
    pub fields: Vec<Field>,
    pub smallest: usize,
}

#[derive(Clone, Copy)]
pub(super) struct Field {
    pub of: TypeId,
    /// Whether it can hold a value of the type that it is a field of.
    pub recursive: bool,
}

pub(super) type Shapes = PrimaryMap<TypeId, Sizing>;

impl Variant {
    pub fn is_recursive(&self) -> bool {
        self.fields.iter().any(|field| field.recursive)
    }
}

/// The shapes that `roots` reach, and their own ids. None if a root has no finite value.
pub(super) fn explore(types: &DataTypes, roots: &[Type]) -> Option<(Shapes, Vec<TypeId>)> {
    let mut table = TypeTable::new(types);
    let roots: Vec<_> = roots.iter().map(|root| table.add(root, &[])).collect();
    let most = table.forms.len() + MOST_TYPES;
    let mut shapes = Shapes::new();
    while let Some(form) = table.forms.get(shapes.next_key()).cloned() {
        let id = shapes.next_key();
        let constructors = match form {
            TypeForm::Data(data, _) if id.index() < most => &types.data[data].constructors[..],
            _ => &[],
        };
        let variant = |&constructor: &ConstructorId| {
            let fields =
                table.fields(id, constructor).iter().map(|&of| Field { of, recursive: false });
            Variant { constructor, fields: fields.collect(), smallest: NO_VALUE }
        };
        let variants = constructors.iter().map(variant).collect();
        let smallest = if matches!(form, TypeForm::Data(..)) { NO_VALUE } else { 1 };
        shapes.push(Sizing { form, variants, smallest, grows: false });
    }
    measure(&mut shapes);
    find_recursion(&mut shapes);
    roots.iter().all(|&root| shapes[root].smallest < NO_VALUE).then_some((shapes, roots))
}

fn measure(shapes: &mut Shapes) {
    let mut changed = true;
    while std::mem::take(&mut changed) {
        for id in shapes.keys() {
            for index in 0..shapes[id].variants.len() {
                let fields = &shapes[id].variants[index].fields;
                let size = 1 + fields.iter().map(|field| shapes[field.of].smallest).sum::<usize>();
                let shape = &mut shapes[id];
                shape.variants[index].smallest = size;
                changed |= size < shape.smallest;
                shape.smallest = shape.smallest.min(size);
            }
        }
    }
    for shape in shapes.values_mut() {
        shape.variants.retain(|variant| variant.smallest < NO_VALUE);
        shape.variants.sort_by_key(|variant| variant.smallest);
    }
}

fn find_recursion(shapes: &mut Shapes) {
    let reach_of = |start| {
        let mut reached = bitvec![0; shapes.len()];
        let mut pending = vec![start];
        while let Some(id) = pending.pop() {
            let fields = shapes[id].variants.iter().flat_map(|variant| &variant.fields);
            pending.extend(
                fields.map(|field| field.of).filter(|of| !reached.replace(of.index(), true)),
            );
        }
        reached
    };
    let reach: Vec<_> = shapes.keys().map(reach_of).collect();
    for (id, shape) in shapes.iter_mut() {
        shape.grows = reach[id.index()].iter_ones().any(|inner| reach[inner][inner]);
        for field in shape.variants.iter_mut().flat_map(|variant| &mut variant.fields) {
            field.recursive = reach[field.of.index()][id.index()];
        }
    }
}
