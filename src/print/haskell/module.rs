//! Puts a whole file together: imports, types, and functions with their signatures.
//!
//! The signatures come from the front end, which reads a draft without them. So they have the
//! contexts that the printed comparisons need, and nothing is printed that cannot be read again.

use rustc_hash::FxHashMap;

use super::names::Names;
use super::prelude::Imports;
use super::pretty::{clauses, stacked};
use super::tree::{Clause, Definition, Expression};
use crate::front::elaborate;
use crate::ir::program::{DataId, DataType, DataTypes, Type, TypePosition};
use crate::support::source::Diagnostic;

/// A comment, and the definitions below it.
pub(super) type Section = (&'static str, Vec<Definition>);

pub(super) fn module(
    mut sections: Vec<Section>,
    types: &DataTypes,
    names: &mut Names,
) -> Result<String, Diagnostic> {
    let definitions = || sections.iter().flat_map(|(_, definitions)| definitions);
    let imports = Imports::new(types, definitions().map(|it| it.name.as_str()));
    let printer = TypePrinter::new(types, &imports);
    let data: Vec<_> =
        types.data.values().filter(|it| !it.built_in).map(|it| printer.data(it)).collect();
    let bodies: Vec<_> =
        definitions().map(|it| clauses(&it.name, &it.clauses, types, &imports)).collect();

    let mut draft = data.concat();
    for (definition, body) in definitions().zip(&bodies) {
        draft += body;
        draft += &pin(definition, &printer, names);
    }
    sections.iter_mut().flat_map(|section| &mut section.1).for_each(|it| it.clauses = vec![]);
    let header = || imports.declarations().iter().map(|it| stacked(it, &[])).collect::<String>();
    let read = elaborate(&(header() + &draft)).map_err(|errors| {
        let reason = errors.first().map_or("", |error| &error.message);
        Diagnostic::error("the printed program could not be read again").note(reason)
    })?;
    let declarations: FxHashMap<_, _> =
        read.declarations.iter().map(|it| (it.name.as_str(), it)).collect();
    let printer = TypePrinter::new(&read.program.types, &imports);

    let (mut paragraphs, mut bodies) = (data, bodies.into_iter());
    for (comment, definitions) in sections.iter().filter(|(_, definitions)| !definitions.is_empty())
    {
        paragraphs.push(format!("-- {comment}\n"));
        for (definition, body) in definitions.iter().zip(&mut bodies) {
            let declaration = declarations[definition.name.as_str()];
            let function = &read.program.functions[declaration.functions[0]];
            let types: Vec<_> =
                function.parameters.iter().chain([&function.result]).cloned().collect();
            let context = declaration.type_text.split_once(" => ").map(|(context, _)| context);
            paragraphs.push(printer.signature(&definition.name, context, &types) + &body);
        }
    }
    paragraphs.insert(0, header());
    paragraphs.retain(|paragraph| !paragraph.is_empty());
    Ok(paragraphs.join("\n"))
}

/// One more clause for the draft, which gives a definition its intended type. A signature would do
/// that too, but its callers would not then learn its context.
fn pin(definition: &Definition, printer: &TypePrinter, names: &mut Names) -> String {
    let Some(intended) = &definition.intended else { return String::new() };
    let pin = names.fresh("pin");
    let mark = names.mark();
    let parameters: Vec<_> =
        intended[1..].iter().map(|_| Expression::Name(names.fresh("x"))).collect();
    names.release(mark);
    if parameters.is_empty() {
        return printer.signature(&definition.name, None, intended);
    }
    let clause = [Clause::new(parameters.clone(), None, Expression::Call(pin.clone(), parameters))];
    let [first, second] = [&definition.name, &pin]
        .map(|name| clauses(name, &clause, &printer.types, printer.imports));
    first + &printer.signature(&pin, None, intended) + &second
}

struct TypePrinter<'a> {
    /// With qualified names for the built-in types that the user's own hide.
    types: DataTypes,
    imports: &'a Imports,
}

impl<'a> TypePrinter<'a> {
    fn new(types: &DataTypes, imports: &'a Imports) -> Self {
        let mut types = types.clone();
        for id in [DataId::BOOL, DataId::MAYBE, DataId::EITHER] {
            types.data[id].name = imports.prelude(&types.data[id].name);
        }
        Self { types, imports }
    }

    fn data(&self, data: &DataType) -> String {
        let head =
            ["data", &data.name].into_iter().chain(data.parameters.iter().map(String::as_str));
        let constructors = data.constructors.iter().enumerate().map(|(index, &id)| {
            let constructor = &self.types.constructors[id];
            let field = |it| {
                format!(
                    " {}",
                    self.types.show_type_at(it, TypePosition::Argument, &data.parameters)
                )
            };
            let fields: String = constructor.fields.iter().map(field).collect();
            format!("{} {}{fields}", if index == 0 { '=' } else { '|' }, constructor.name)
        });
        let deriving =
            format!("deriving ({}, {})", self.imports.prelude("Eq"), self.imports.prelude("Show"));
        stacked(
            &head.collect::<Vec<_>>().join(" "),
            &constructors.chain([deriving]).collect::<Vec<_>>(),
        )
    }

    fn signature(&self, name: &str, context: Option<&str>, types: &[Type]) -> String {
        let qualified = |context: &str| {
            let class = |text: String, class| {
                text.replace(&format!("{class} "), &(self.imports.prelude(class) + " "))
            };
            ["Eq", "Ord"].into_iter().fold(context.to_owned(), class)
        };
        let parts = context
            .map(qualified)
            .into_iter()
            .chain(types.iter().map(|it| self.types.show_type(it)));
        let signs = ["::"].into_iter().chain(context.map(|_| "=>")).chain(std::iter::repeat("->"));
        stacked(
            name,
            &signs.zip(parts).map(|(sign, part)| format!("{sign} {part}")).collect::<Vec<_>>(),
        )
    }
}
