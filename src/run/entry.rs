//! The function that a user names, and the types at which it is called.

use revtail_simulator::Direction;
use rustc_hash::FxHashSet;

use crate::front::{Declaration, Elaborated, Endless, closest};
use crate::ir::program::{Function, FunctionId, Program, Role, Type};
use crate::support::source::Diagnostic;

/// The most functions that a message lists.
const MOST_LISTED: usize = 12;

/// The top-level function of this name, if values can be given for all its parameters.
pub(crate) fn find_entry(source: &Elaborated, name: &str) -> Result<FunctionId, Diagnostic> {
    match source.declarations.iter().find(|each| each.name == name) {
        Some(declaration) => as_entry(&source.program, declaration),
        None => Err(unknown(source, name)),
    }
}

/// Every function that [`find_entry`] finds, in source order. Some may not be invertible.
pub(crate) fn entries(source: &Elaborated) -> impl Iterator<Item = FunctionId> {
    source.declarations.iter().filter_map(|each| as_entry(&source.program, each).ok())
}

fn as_entry(program: &Program, declaration: &Declaration) -> Result<FunctionId, Diagnostic> {
    let Declaration { name, span, type_text, .. } = declaration;
    let refusal = |reason: &str| {
        Diagnostic::error(format!("`{name}` {reason}, so it cannot be an entry point"))
            .at(*span, format!("its type is `{type_text}`"))
    };
    match &declaration.endless {
        Some(Endless::Needed(error)) => return Err(error.clone()),
        Some(Endless::Result) => {
            let help = format!("add a function that takes a finite part of what `{name}` gives");
            return Err(refusal("gives an endless list").help(help));
        }
        None => {}
    }
    match declaration.functions[..] {
        _ if declaration.takes_functions => Err(refusal("takes a function or has one in its data")
            .help(format!(
                "add a function that calls `{name}`, with only data in its type, and name that"
            ))),
        [function, ..] if !program.functions[function].parameters.is_empty() => {
            let Some(name) = abstract_type(program, &program.functions[function]) else {
                return Ok(function);
            };
            let help = "take and give lists, and convert them in the function";
            Err(refusal(&format!("takes or gives a value of the library's `{name}`")).help(help))
        }
        _ => Err(refusal("is a constant").help("name a function, which has an input to recover")),
    }
}

/// The name of an abstract type that the function's arguments or result may hold.
fn abstract_type<'a>(program: &'a Program, function: &Function) -> Option<&'a str> {
    let (types, mut seen) = (&program.types, FxHashSet::default());
    let mut pending: Vec<_> = function.parameters.iter().chain([&function.result]).collect();
    while let Some(of_type) = pending.pop() {
        let Type::Data(data, arguments) = of_type else { continue };
        let declared = &types.data[*data];
        if declared.is_abstract {
            return Some(&declared.name);
        }
        pending.extend(arguments.iter());
        if seen.insert(*data) {
            pending.extend(
                declared.constructors.iter().flat_map(|&it| &types.constructors[it].fields),
            );
        }
    }
    None
}

fn unknown(source: &Elaborated, name: &str) -> Diagnostic {
    let functions = &source.program.functions;
    let error = Diagnostic::error(format!("there is no top-level function `{name}`"));
    let is_local = |each: &&Function| each.name == name && matches!(each.role, Role::Local { .. });
    if let Some(local) = functions.values().find(is_local) {
        return error.at(local.span, "this one is local").help("move it to the top level");
    }
    let error = if name == "main" { error.note("`main` is skipped unread") } else { error };
    let known: Vec<_> = entries(source).map(|each| functions[each].name.as_str()).collect();
    if let Some(meant) = closest(name, source.declarations.iter().map(|each| each.name.as_str())) {
        return error.help(format!("did you mean `{meant}`?"));
    }
    let listed = known[..known.len().min(MOST_LISTED)].join("`, `");
    error.help(match known.len() {
        0 => "the file has no function that could be an entry point".into(),
        1..=MOST_LISTED => format!("the file has `{listed}`"),
        count => format!("the file has `{listed}` and {} more", count - MOST_LISTED),
    })
}

/// An entry point's types, without type parameters.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub(crate) struct Signature {
    /// The read-only arguments, and last the input.
    pub parameters: Vec<Type>,
    pub result: Type,
}

impl Signature {
    /// A type parameter beyond `type_arguments` becomes `Int`.
    pub fn new(function: &Function, type_arguments: &[Type]) -> Self {
        let parameters = function.parameters.iter().map(|each| close(each, type_arguments));
        Self { parameters: parameters.collect(), result: close(&function.result, type_arguments) }
    }

    /// The type of what a run in this direction finds.
    pub fn found(&self, direction: Direction) -> &Type {
        match direction {
            Direction::Forward => &self.result,
            Direction::Backward => &self.parameters[self.parameters.len() - 1],
        }
    }
}

fn close(open: &Type, arguments: &[Type]) -> Type {
    match open {
        Type::Parameter(index) => arguments.get(*index as usize).cloned().unwrap_or(Type::Int),
        Type::Data(data, inner) => Type::data(*data, inner.iter().map(|it| close(it, arguments))),
        Type::Int | Type::Char | Type::Sized(_) => open.clone(),
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_map_may_be_used_but_not_passed() {
        let text = "import qualified Data.Map as M\n\
                    data Box = Box [M.Map Int Int]\n\
                    boxed x = Just (Box [M.singleton x x])\n\
                    inside x = (x, M.size (M.singleton x x))";
        let source = crate::front::elaborate(text).unwrap();
        assert!(find_entry(&source, "boxed").unwrap_err().message.contains("`Map`"));
        assert!(find_entry(&source, "inside").is_ok());
    }
}
