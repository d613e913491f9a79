//! How the values of monomorphic types are held in machine words.
//!
//! A value is a fixed number of words, which its type decides. A constructor's *words* are those of
//! its fields in source order, after its header if it has one. `Form` says where they go.
//! docs/calling-convention.md gives the same rules to those who write assembly.

mod boxing;
mod form;
mod number;
#[cfg(test)]
mod tests;

use std::ops::{Range, RangeInclusive};

use cranelift_entity::{PrimaryMap, SecondaryMap};
use revtail_isa::Target;

pub(crate) use form::{Form, Mark, Scheme};
pub(crate) use number::{number_in, number_words};

use crate::ir::program::{ConstructorId, DataId, DataTypes, Type};

#[derive(Clone, Debug)]
pub(crate) struct Layout {
    pub target: Target,
    data: PrimaryMap<DataId, DataLayout>,
    constructors: PrimaryMap<ConstructorId, ConstructorLayout>,
    addresses: RangeInclusive<i32>,
}

#[derive(Clone, Debug)]
struct DataLayout {
    width: usize,
    has_cells: bool,
    scheme: Scheme,
    constructors: Vec<ConstructorId>,
    nullary: Vec<ConstructorId>,
    with_words: Vec<ConstructorId>,
}

#[derive(Clone, Debug)]
struct ConstructorLayout {
    data: DataId,
    form: Form,
    /// Where each field starts among the words, and last where they end.
    starts: Vec<usize>,
    /// For a cell, the offset of each word.
    offsets: Vec<u32>,
}

impl Layout {
    pub fn new(types: &DataTypes, target: Target) -> Layout {
        let sizes = boxing::Sizes::new(types);
        let mut forms = SecondaryMap::<ConstructorId, Option<Form>>::new();
        let mut data = PrimaryMap::new();
        for (id, declared) in &types.data {
            let constructors = declared.constructors.clone();
            let is_nullary = |&each: &ConstructorId| sizes.of_fields(each) == 0;
            let (nullary, with_words) = constructors.iter().copied().partition(is_nullary);
            let (width, has_cells) = (sizes.of_data(id), sizes.has_cells(id));
            let mut layout = DataLayout {
                width,
                has_cells,
                scheme: Scheme::Single,
                constructors,
                nullary,
                with_words,
            };
            layout.scheme = Scheme::choose(&layout, sizes.storage(id), target);
            for (constructor, form) in layout.forms(target) {
                forms[constructor] = Some(form);
            }
            data.push(layout);
        }
        let constructors = types.constructors.iter().map(|(id, declared)| {
            let form = forms[id].expect("every constructor belongs to a type");
            let mut starts = vec![usize::from(form.header().is_some())];
            for field in &declared.fields {
                starts.push(starts[starts.len() - 1] + sizes.of_type(field));
            }
            let offsets = match form {
                Form::Cell { .. } => own_pointers_first(types, id, &starts),
                _ => vec![],
            };
            ConstructorLayout { data: declared.data, form, starts, offsets }
        });
        let lowest = data.values().map(DataLayout::lowest_address).max().unwrap_or(1);
        let highest = data.values().map(|each| each.highest_address(target)).min();
        let addresses = lowest..=highest.unwrap_or(form::largest_word(target));
        Layout { target, constructors: constructors.collect(), data, addresses }
    }

    /// How many words a value takes, in registers or as a field.
    pub fn width(&self, of_type: &Type) -> usize {
        match of_type {
            Type::Data(data, _) => self.data[*data].width,
            _ => 1,
        }
    }

    pub fn data_width(&self, data: DataId) -> usize {
        self.data[data].width
    }

    pub fn scheme(&self, data: DataId) -> Scheme {
        self.data[data].scheme
    }

    pub fn form(&self, constructor: ConstructorId) -> Form {
        self.constructors[constructor].form
    }

    /// How many words the constructor has, its header included. For a cell, that is its size.
    pub fn size(&self, constructor: ConstructorId) -> usize {
        let starts = &self.constructors[constructor].starts;
        starts[starts.len() - 1]
    }

    /// Which of the constructor's words hold this field.
    pub fn field(&self, constructor: ConstructorId, index: usize) -> Range<usize> {
        let starts = &self.constructors[constructor].starts;
        starts[index]..starts[index + 1]
    }

    /// The same for each field in turn.
    pub fn fields(&self, constructor: ConstructorId) -> impl Iterator<Item = Range<usize>> {
        self.constructors[constructor].starts.windows(2).map(|pair| pair[0]..pair[1])
    }

    /// Where each of the constructor's words stands in its cell. Empty if it has no cell.
    pub fn offsets(&self, constructor: ConstructorId) -> &[u32] {
        &self.constructors[constructor].offsets
    }

    /// `offsets` must be a permutation that leaves a header, if there is one, at 0.
    pub fn set_offsets(&mut self, constructor: ConstructorId, offsets: Vec<u32>) {
        let layout = &mut self.constructors[constructor];
        let mut sorted = offsets.clone();
        sorted.sort_unstable();
        assert!(sorted.into_iter().eq(0..layout.offsets.len() as u32), "not a permutation");
        assert!(layout.form.header().is_none() || offsets[0] == 0, "the header has moved");
        layout.offsets = offsets;
    }

    /// The constructors that have cells.
    pub fn cells(&self) -> impl Iterator<Item = ConstructorId> {
        let boxed = self.constructors.iter().filter(|(_, each)| !each.offsets.is_empty());
        boxed.map(|(constructor, _)| constructor)
    }

    /// The addresses at which a cell may start. The others would be mistaken for tags.
    pub fn addresses(&self) -> RangeInclusive<i32> {
        self.addresses.clone()
    }

    /// The constructor of a value whose first word is `word`, or `None` if no value starts so.
    /// A type without words ignores `word`. `read` gives the word of memory at an address.
    pub fn constructor_of(
        &self,
        data: DataId,
        word: i32,
        read: impl FnOnce(i32) -> i32,
    ) -> Option<ConstructorId> {
        let constructor = self.data[data].recognise(word, read, self.target)?;
        match self.form(constructor) {
            Form::Cell { mark, .. } if !self.addresses.contains(&mark.address(word)) => None,
            Form::Constant(constant) if word != constant => None,
            _ => Some(constructor),
        }
    }

    pub fn data_of(&self, constructor: ConstructorId) -> DataId {
        self.constructors[constructor].data
    }

    /// Whether a value of this type may refer to a cell. If not, equal values have equal words.
    pub fn has_cells(&self, of_type: &Type) -> bool {
        matches!(of_type, Type::Data(data, _) if self.data[*data].has_cells)
    }

    /// The values that the key has for this constructor. The key is a value's first word, or under
    /// `Scheme::LowBits` those bits. Under `Scheme::Header` all cells have the same keys. A counter
    /// on PISA is unsigned, which this does not show: compare it only for equality.
    pub fn keys(&self, constructor: ConstructorId) -> RangeInclusive<i32> {
        self.data[self.data_of(constructor)].keys(self.form(constructor), self.target)
    }

    /// The keys of all the type's constructors, which leave no gap.
    pub fn all_keys(&self, data: DataId) -> RangeInclusive<i32> {
        let DataLayout { nullary, with_words, .. } = &self.data[data];
        let ends = [nullary.first(), nullary.last(), with_words.first(), with_words.last()];
        let keys = ends.into_iter().flatten().map(|&constructor| self.keys(constructor));
        keys.reduce(|one, other| *one.start().min(other.start())..=*one.end().max(other.end()))
            .unwrap_or(0..=0)
    }

    /// The headers of all the cells of a type under `Scheme::Header`.
    pub fn all_headers(&self, data: DataId) -> RangeInclusive<i32> {
        let count = self.data[data].with_words.len();
        let first = form::first_tag(count, self.target);
        first..=first + count as i32 - 1
    }
}

/// Offsets that put the header first, and then the words that a walk over the type follows.
fn own_pointers_first(types: &DataTypes, constructor: ConstructorId, starts: &[usize]) -> Vec<u32> {
    let declared = &types.constructors[constructor];
    let own_type = Type::data(declared.data, []);
    let is_own = |&index: &usize| declared.fields[index] == own_type;
    let (own, others): (Vec<_>, Vec<_>) = (0..declared.fields.len()).partition(is_own);
    let fields = own.into_iter().chain(others).flat_map(|index| starts[index]..starts[index + 1]);
    let mut offsets = vec![0; starts[starts.len() - 1]];
    for (word, offset) in (0..starts[0]).chain(fields).zip(0..) {
        offsets[word] = offset;
    }
    offsets
}
