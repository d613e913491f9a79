//! Puts a whole file together: pragmas, imports, types, and functions with their signatures.

use std::collections::BTreeSet;

use rustc_hash::{FxHashMap, FxHashSet};

use super::annotate::{DERIVABLE, Needs, annotate};
use super::imports::Imports;
use super::prelude::Space;
use super::pretty::{Vocabulary, clauses, stacked};
use super::tree::Definition;
use crate::ir::program::{
    Associativity, Constructor, DataId, DataType, DataTypes, Fixity, Notation, Type, TypePosition,
    parameter_name, prefix_form,
};

/// A comment, and the definitions below it.
pub(super) type Section = (&'static str, Vec<Definition>);

/// A data type is declared if the definitions need it, or if its name is in `kept`.
pub(super) fn module(
    mut sections: Vec<Section>,
    types: &DataTypes,
    kept: &FxHashSet<String>,
) -> String {
    sections.retain(|(_, definitions)| !definitions.is_empty());
    let mut definitions: Vec<_> = sections.iter_mut().flat_map(|section| &mut section.1).collect();
    definitions.iter_mut().for_each(|definition| renumber(&mut definition.types));
    let needs = annotate(&mut definitions, types);
    let declared = declared(types, kept, &needs);
    let functions = definitions.iter().map(|it| (Space::Function, it.name.clone()));
    let imports =
        Imports::new(functions.chain(declared.iter().flat_map(|&it| names_of(it, types))));
    let vocabulary = Vocabulary { types, imports: &imports };

    let mut paragraphs: Vec<_> = declared.iter().map(|&it| data(it, vocabulary, &needs)).collect();
    for (comment, definitions) in &sections {
        paragraphs.push(format!("-- {comment}\n"));
        paragraphs.extend(definitions.iter().map(|it| {
            let pragma = it.inverse.iter().map(|inverse| {
                let [name, inverse] = [&it.name, inverse].map(|it| prefix_form(it));
                format!("{{-# INVERSE {name} {inverse} #-}}\n")
            });
            pragma.collect::<String>()
                + &signature(&it.name, vocabulary, &needs)
                + &clauses(&it.name, &it.clauses, vocabulary)
        }));
    }
    let extensions = [
        ("EmptyDataDeriving", declared.iter().any(|&it| types.data[it].constructors.is_empty())),
        ("ScopedTypeVariables", !needs.scoped.is_empty()),
    ];
    let pragmas =
        extensions.iter().filter(|it| it.1).map(|it| format!("{{-# LANGUAGE {} #-}}\n", it.0));
    let imports = imports.declarations().iter().map(|it| stacked(it, &[])).collect();
    paragraphs.splice(..0, [pragmas.collect(), imports]);
    paragraphs.retain(|paragraph| !paragraph.is_empty());
    paragraphs.join("\n")
}

fn declared(types: &DataTypes, kept: &FxHashSet<String>, needs: &Needs) -> BTreeSet<DataId> {
    let users = types.data.iter().filter(|(_, data)| kept.contains(&data.name)).map(|it| it.0);
    let named = users.chain(needs.named.iter().copied()).map(|it| Type::data(it, []));
    let signed = needs.schemes.values().flat_map(|scheme| scheme.types.iter().cloned());
    let (mut pending, mut found): (Vec<_>, _) = (named.chain(signed).collect(), BTreeSet::new());
    while let Some(next) = pending.pop() {
        let Type::Data(data, arguments) = next else { continue };
        pending.extend(arguments.iter().cloned());
        if !types.data[data].built_in && found.insert(data) {
            let constructors = types.data[data].constructors.iter();
            pending.extend(constructors.flat_map(|&it| types.constructors[it].fields.clone()));
        }
    }
    found
}

/// Numbers the type parameters as they first appear.
fn renumber(types: &mut [Type]) {
    let mut numbers = FxHashMap::default();
    for of_type in types {
        *of_type = of_type.map_parameters(&mut |index| {
            let next = numbers.len() as u32;
            Type::Parameter(*numbers.entry(index).or_insert(next))
        });
    }
}

/// What the declaration of a data type brings into scope.
fn names_of(data: DataId, types: &DataTypes) -> Vec<(Space, String)> {
    let mut names = vec![(Space::Type, types.data[data].name.clone())];
    for constructor in types.data[data].constructors.iter().map(|&it| &types.constructors[it]) {
        names.push((Space::Constructor, constructor.name.clone()));
        if let Notation::Record(labels) = &constructor.notation {
            names.extend(labels.iter().map(|it| (Space::Function, it.clone())));
        }
    }
    names
}

fn data(id: DataId, vocabulary: Vocabulary, needs: &Needs) -> String {
    let types = vocabulary.types;
    let data: &DataType = &types.data[id];
    let head = ["data", &data.name].into_iter().chain(data.parameters.iter().map(String::as_str));
    let constructors = || data.constructors.iter().map(|&it| &types.constructors[it]);
    let signs = ['='].into_iter().chain(std::iter::repeat('|'));
    let alternatives = signs
        .zip(constructors())
        .map(|(sign, it)| format!("{sign} {}", constructor(it, vocabulary)));
    let is_derived = |class: &&&str| {
        ["Eq", "Show"].contains(class)
            || needs.derived.get(&id).is_some_and(|it| it.contains(**class))
    };
    let classes: Vec<_> =
        DERIVABLE.iter().filter(is_derived).map(|it| vocabulary.imports.class(it)).collect();
    let deriving = format!("deriving ({})", classes.join(", "));
    let fixities = constructors().filter(|it| it.fixity != Fixity::DEFAULT).map(|it| {
        let suffix = match it.fixity.0 {
            Associativity::Left => "l",
            Associativity::Right => "r",
            Associativity::Neither => "",
        };
        format!("infix{suffix} {} {}\n", it.fixity.1, Notation::infix_form(&it.name))
    });
    let mut parts: Vec<_> = alternatives.collect();
    // The constructors of an enumeration fill their lines.
    if !parts.is_empty() && constructors().all(|it| it.fields.is_empty()) {
        parts = vec![parts.join(" ")];
    }
    parts.push(deriving);
    stacked(&head.collect::<Vec<_>>().join(" "), &parts) + &fixities.collect::<String>()
}

/// As it is declared, since derived `Show` follows that.
fn constructor(constructor: &Constructor, vocabulary: Vocabulary) -> String {
    let parameters = &vocabulary.types.data[constructor.data].parameters;
    let field = |index, position| match constructor.strict.contains(&index) {
        true => format!(
            "!{}",
            vocabulary.type_text(&constructor.fields[index], TypePosition::Argument, parameters)
        ),
        false => vocabulary.type_text(&constructor.fields[index], position, parameters),
    };
    let (name, argument) =
        (prefix_form(&constructor.name), |index| field(index, TypePosition::Argument));
    match &constructor.notation {
        Notation::Prefix => {
            (0..constructor.fields.len()).fold(name, |text, index| text + " " + &argument(index))
        }
        Notation::Infix => {
            format!("{} {} {}", argument(0), Notation::infix_form(&constructor.name), argument(1))
        }
        Notation::Record(labels) => {
            let each = labels.iter().enumerate().map(|(index, label)| {
                format!("{} :: {}", prefix_form(label), field(index, TypePosition::Alone))
            });
            format!("{name} {{{}}}", each.collect::<Vec<_>>().join(", "))
        }
    }
}

fn signature(name: &str, vocabulary: Vocabulary, needs: &Needs) -> String {
    let scheme = &needs.schemes[name];
    let mut context = scheme.context.clone();
    context.retain(|&(class, index)| class != "Eq" || !scheme.context.contains(&("Ord", index)));
    context.sort_by_key(|&(class, index)| (index, class));
    let constraint =
        |&(class, index)| format!("{} {}", vocabulary.imports.class(class), parameter_name(index));
    let context = match &context.iter().map(constraint).collect::<Vec<_>>()[..] {
        [] => None,
        [only] => Some(only.clone()),
        all => Some(format!("({})", all.join(", "))),
    };
    let mut first = "::".to_owned();
    if needs.scoped.contains(name) {
        let count = scheme.types.iter().flat_map(Type::parameters).max().map_or(0, |it| it + 1);
        first +=
            &format!(" forall {}.", (0..count).map(parameter_name).collect::<Vec<_>>().join(" "));
    }
    let signs =
        [&*first].into_iter().chain(context.as_ref().map(|_| "=>")).chain(std::iter::repeat("->"));
    let types = scheme.types.iter().map(|it| vocabulary.type_text(it, TypePosition::Alone, &[]));
    let parts = signs.zip(context.iter().cloned().chain(types));
    stacked(
        &prefix_form(name),
        &parts.map(|(sign, part)| format!("{sign} {part}")).collect::<Vec<_>>(),
    )
}
