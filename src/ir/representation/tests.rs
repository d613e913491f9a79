use super::*;

/// Declares types from their constructors' fields. A field is the index of one of these types, or
/// `INT`.
fn declare(declarations: &[&[&[usize]]]) -> (DataTypes, Vec<DataId>) {
    let mut types = DataTypes::built_in();
    let ids: Vec<_> = declarations.iter().map(|_| types.declare("T".into(), vec![])).collect();
    let field = |&index: &usize| ids.get(index).map_or(Type::Int, |&data| Type::data(data, []));
    for (&data, constructors) in ids.iter().zip(declarations) {
        for fields in *constructors {
            types.add_constructor(data, "C".into(), fields.iter().map(field).collect());
        }
    }
    (types, ids)
}

const INT: usize = usize::MAX;

const EVERY_SCHEME: &[&[&[usize]]] = &[
    &[&[], &[INT, 0]],
    &[&[1], &[]],
    &[&[], &[INT], &[INT, 0, 1]],
    &[&[], &[], &[INT, 3], &[3, 3]],
    &[&[INT], &[], &[4], &[4, 4]],
    &[&[INT; 33]],
    &[&[], &[7]],
    &[&[6]],
    &[&[8]],
];

#[test]
fn each_type_gets_the_cheapest_scheme() {
    use Scheme::*;
    let (types, ids) = declare(EVERY_SCHEME);
    for (target, many) in [(Target::Pisa, LowBits(2)), (Target::Bob, Header)] {
        let layout = Layout::new(&types, target);
        let schemes: Vec<_> = ids.iter().map(|&data| layout.scheme(data)).collect();
        let widths: Vec<_> = ids.iter().map(|&data| layout.data_width(data)).collect();
        assert_eq!(schemes, [Pointer, Counter, Tag, Sign, many, Pointer, Counter, Single, Pointer]);
        assert_eq!(widths, [1, 1, 4, 1, 1, 1, 1, 1, 1]);
        assert_eq!(layout.offsets(types.data[ids[0]].constructors[1]), [1, 0]);
    }
}

#[test]
fn a_value_shows_its_constructor_at_any_address() {
    let (types, _) = declare(EVERY_SCHEME);
    for target in Target::ALL {
        let layout = Layout::new(&types, target);
        for (constructor, declared) in &types.constructors {
            for address in [*layout.addresses().start(), *layout.addresses().end()] {
                let form = layout.form(constructor);
                let word = match form {
                    Form::Inline { tag } => tag.unwrap_or(0),
                    Form::Constant(word) => word,
                    Form::Successor => address,
                    Form::Cell { mark, .. } => mark.word(address),
                };
                let read = |_| form.header().unwrap();
                assert_eq!(layout.constructor_of(declared.data, word, read), Some(constructor));
            }
        }
    }
}
