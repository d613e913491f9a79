//! Decides which types live in cells, and so how wide every type is.

use cranelift_entity::{EntityRef, SecondaryMap};

use crate::ir::program::{ConstructorId, DataId, DataTypes, Type};
use crate::support::components::components;

/// A type that would take more words than this is boxed.
const WIDEST_UNBOXED: usize = 32;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Storage {
    Unboxed,
    Counter,
    Boxed,
}

pub(super) struct Sizes<'a> {
    types: &'a DataTypes,
    boxed: Vec<bool>,
    widths: SecondaryMap<DataId, usize>,
    /// The unboxed types that hold a pointer.
    holds_cells: SecondaryMap<DataId, bool>,
}

impl<'a> Sizes<'a> {
    pub fn new(types: &'a DataTypes) -> Self {
        let boxed = vec![false; types.data.len()];
        let widths = SecondaryMap::with_default(1);
        let mut sizes = Sizes { types, boxed, widths, holds_cells: SecondaryMap::new() };
        // A tuple or a wrapper needs no cell of its own where another type breaks the cycle.
        sizes.box_cycles(|data| !is_wrapper(types, data));
        sizes.box_cycles(|_| true);
        let parts_first = components(&sizes.containment()).concat();
        for &index in &parts_first {
            let data = DataId::new(index);
            let constructors = &types.data[data].constructors;
            let payload = constructors.iter().map(|&each| sizes.of_fields(each)).max();
            let width = usize::from(constructors.len() > 1) + payload.unwrap_or(0);
            sizes.boxed[index] |= width > WIDEST_UNBOXED;
            if !sizes.boxed[index] {
                sizes.widths[data] = width;
            }
        }
        for data in parts_first.into_iter().map(DataId::new) {
            let constructors = types.data[data].constructors.iter();
            let mut fields = constructors.flat_map(|&each| &types.constructors[each].fields);
            sizes.holds_cells[data] = fields
                .any(|field| matches!(field, Type::Data(inner, _) if sizes.has_cells(*inner)));
        }
        sizes
    }

    /// For each type, the unboxed types that its constructors hold.
    fn containment(&self) -> Vec<Vec<usize>> {
        let unboxed = |field: &Type| match field {
            Type::Data(data, _) if !self.boxed[data.index()] => Some(data.index()),
            _ => None,
        };
        let held = self.types.data.values().map(|data| {
            let constructors = data.constructors.iter().map(|&each| &self.types.constructors[each]);
            constructors.flat_map(|each| &each.fields).filter_map(unboxed).collect()
        });
        held.collect()
    }

    fn box_cycles(&mut self, may_box: impl Fn(DataId) -> bool) {
        let edges = self.containment();
        for group in components(&edges) {
            if group.len() > 1 || edges[group[0]].contains(&group[0]) {
                for index in group {
                    self.boxed[index] |= may_box(DataId::new(index));
                }
            }
        }
    }

    pub fn of_data(&self, data: DataId) -> usize {
        self.widths[data]
    }

    pub fn of_type(&self, of_type: &Type) -> usize {
        match of_type {
            Type::Data(data, _) => self.widths[*data],
            _ => 1,
        }
    }

    pub fn of_fields(&self, constructor: ConstructorId) -> usize {
        self.types.constructors[constructor].fields.iter().map(|field| self.of_type(field)).sum()
    }

    pub fn has_cells(&self, data: DataId) -> bool {
        match self.storage(data) {
            Storage::Unboxed => self.holds_cells[data],
            Storage::Counter => false,
            Storage::Boxed => true,
        }
    }

    pub fn storage(&self, data: DataId) -> Storage {
        let counts = |zero, more| self.of_fields(zero) == 0 && self.holds_only(more, data);
        match self.types.data[data].constructors[..] {
            _ if !self.boxed[data.index()] => Storage::Unboxed,
            [first, second] if counts(first, second) || counts(second, first) => Storage::Counter,
            _ => Storage::Boxed,
        }
    }

    /// Whether the constructor's one word is a value of type `wanted`, perhaps in wrappers.
    fn holds_only(&self, mut constructor: ConstructorId, wanted: DataId) -> bool {
        while self.of_fields(constructor) == 1 {
            let mut fields = self.types.constructors[constructor].fields.iter();
            let Some(&Type::Data(data, _)) = fields.find(|field| self.of_type(field) == 1) else {
                return false;
            };
            match self.types.data[data].constructors[..] {
                [only] if !self.boxed[data.index()] => constructor = only,
                _ => return data == wanted,
            }
        }
        false
    }
}

fn is_wrapper(types: &DataTypes, data: DataId) -> bool {
    let declared = &types.data[data];
    matches!(declared.constructors[..], [only] if declared.built_in || types.arity(only) == 1)
}
