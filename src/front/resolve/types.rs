//! Declares the program's data types, expands its synonyms and reads the types that it writes.

use rustc_hash::FxHashMap;

use super::Resolver;
use super::imports::Origin;
use crate::front::count;
use crate::front::library::{Entry, ItemId, Namespace};
use crate::front::syntax::tree::{Name, Type, TypeDeclaration, TypeDefinition, TypeKind};
use crate::front::syntax::{apply, outside_subset};
use crate::front::term::{Budget, Term, TooLarge, TypeName};
use crate::ir::program::{ConstructorId, DataId, Number, SizedInt};
use crate::support::components::components;
use crate::support::source::{Diagnostic, Span};

/// A data type or a synonym.
#[derive(Clone)]
struct Named {
    parameters: usize,
    /// Absent for a synonym that has an error.
    expansion: Option<Term>,
}

impl Named {
    fn data(data: DataId, parameters: usize) -> Self {
        let arguments = (0..parameters as u32).map(Term::Generic);
        Self { parameters, expansion: Some(Term::data(data, arguments)) }
    }
}

pub(super) struct TypeNames<'s> {
    own: FxHashMap<&'s str, Named>,
    provided: FxHashMap<&'s str, Named>,
    /// The library's types that are reached.
    library: FxHashMap<ItemId, Named>,
    budget: Budget,
}

impl Default for TypeNames<'_> {
    fn default() -> Self {
        let plain = |term| Named { parameters: 0, expansion: Some(term) };
        let provided = [
            ("Int", plain(Term::int())),
            ("Char", plain(Term::number(Number::Char))),
            ("Bool", plain(Term::bool())),
            ("String", plain(Term::string())),
            ("Maybe", Named::data(DataId::MAYBE, 1)),
            ("Either", Named::data(DataId::EITHER, 2)),
        ];
        let sized = SizedInt::ALL.map(|it| (it.name(), plain(Term::number(Number::Sized(it)))));
        let provided = provided.into_iter().chain(sized).collect();
        Self {
            own: FxHashMap::default(),
            provided,
            library: FxHashMap::default(),
            budget: Budget::default(),
        }
    }
}

impl<'s> TypeNames<'s> {
    pub fn all(&self) -> impl Iterator<Item = &'s str> {
        let library = Namespace::SHARED.public_types().map(|name| -> &'s str { name });
        self.own.keys().chain(self.provided.keys()).copied().chain(library)
    }

    pub fn contains(&self, name: &str) -> bool {
        self.own.contains_key(name) || self.provided.contains_key(name)
    }
}

/// The type variables in scope.
pub(super) type Variables<'s> = FxHashMap<&'s str, Term>;

/// Calls `visit` on `whole` and on every type within it.
pub(super) fn each_part<'a, 's>(whole: &'a Type<'s>, visit: &mut impl FnMut(&'a Type<'s>)) {
    visit(whole);
    let parts = match &whole.kind {
        TypeKind::Variable(_) => &[],
        TypeKind::Named(_, parts) | TypeKind::Applied(_, parts) | TypeKind::Tuple(parts) => {
            &parts[..]
        }
        TypeKind::List(element) => std::slice::from_ref(&**element),
        TypeKind::Function(pair) => &pair[..],
    };
    parts.iter().for_each(|part| each_part(part, visit));
}

/// Calls `visit` on every type on the right side of a declaration.
fn each_mention<'a, 's>(
    declaration: &'a TypeDeclaration<'s>,
    visit: &mut impl FnMut(&'a Type<'s>),
) {
    match &declaration.definition {
        TypeDefinition::Synonym(body) => each_part(body, visit),
        TypeDefinition::Data(constructors) => {
            constructors.iter().flat_map(|it| &it.fields).for_each(|it| each_part(&it.of, visit));
        }
    }
}

/// The names of the types that a declaration mentions.
fn mentions<'s>(declaration: &TypeDeclaration<'s>) -> Vec<Name<'s>> {
    let mut names = Vec::new();
    each_mention(declaration, &mut |part| {
        if let TypeKind::Named(name, _) = part.kind {
            names.push(name);
        }
    });
    names
}

/// Whether it is `type Int = Int32` or the like, which gives GHC the width that the target gives us.
fn sets_word_width(declaration: &TypeDeclaration<'_>) -> bool {
    let TypeDefinition::Synonym(Type { kind: TypeKind::Named(word, _), .. }) =
        &declaration.definition
    else {
        return false;
    };
    declaration.name.text == "Int" && matches!(word.split().1, "Int16" | "Int32")
}

/// Which of `declarations` each one mentions.
fn dependencies(declarations: &[&TypeDeclaration<'_>]) -> Vec<Vec<usize>> {
    let places: FxHashMap<_, _> = declarations.iter().map(|it| it.name.text).zip(0..).collect();
    let place = |name: Name<'_>| places.get(name.text).copied();
    declarations.iter().map(|it| mentions(it).into_iter().filter_map(place).collect()).collect()
}

fn has_variables(term: &Term) -> bool {
    matches!(term, Term::Generic(_)) || term.parts().iter().any(has_variables)
}

/// Whether `term` applies one of `group` to a type that is built round a parameter.
fn grows(term: &Term, group: &[DataId]) -> bool {
    let wraps = |argument: &Term| argument.parts().iter().any(has_variables);
    matches!(term, Term::Named(TypeName::Data(data), inner) if group.binary_search(data).is_ok() && inner.iter().any(wraps))
        || term.parts().iter().any(|part| grows(part, group))
}

impl<'s> Resolver<'_, 's> {
    pub(super) fn declare_types(&mut self, declarations: &[TypeDeclaration<'s>]) {
        let mut places = FxHashMap::default();
        let (mut all, mut synonyms, mut data_types) = (Vec::new(), Vec::new(), Vec::new());
        for declaration in declarations.iter().filter(|it| !sets_word_width(it)) {
            let TypeDeclaration { name, parameters, definition, .. } = declaration;
            if let Some(first) = places.insert(name.text, name.span) {
                self.report_twice(*name, first, "rename one of the types");
                if let TypeDefinition::Data(constructors) = definition {
                    self.excused.extend(constructors.iter().map(|it| it.name.text));
                }
                continue;
            }
            let mut named = Named { parameters: parameters.len(), expansion: None };
            let mut data = None;
            if let TypeDefinition::Data(_) = definition {
                let names = parameters.iter().map(|it| it.text.into()).collect();
                let id = self.resolved.types.declare(name.text.into(), names);
                (named, data) = (Named::data(id, parameters.len()), Some(id));
            } else {
                self.resolved.synonyms.push(name.text);
                synonyms.push(declaration);
            }
            self.types.own.insert(name.text, named);
            all.push(declaration);
            data_types.push(data);
        }
        self.expand_synonyms(&synonyms);
        let mut places = FxHashMap::default();
        for group in components(&dependencies(&all)) {
            let ids: Vec<_> = group.iter().filter_map(|&member| data_types[member]).collect();
            for member in group {
                if let Some(data) = data_types[member] {
                    self.add_constructors(all[member], data, &ids, &mut places);
                }
            }
        }
    }

    fn expand_synonyms(&mut self, synonyms: &[&TypeDeclaration<'s>]) {
        let edges = dependencies(synonyms);
        for group in components(&edges) {
            let first = synonyms[group[0]];
            if group.len() > 1 || edges[group[0]].contains(&group[0]) {
                let message = format!("the type synonym `{}` contains itself", first.name.text);
                let error = Diagnostic::error(message).help("a recursive type needs `data`");
                let places = group.iter().take(8).map(|&member| synonyms[member].name.span);
                self.report(places.fold(error, |error, span| error.at(span, "")));
            } else if let TypeDefinition::Synonym(body) = &first.definition {
                let named = self.synonym(first, body);
                self.types.own.insert(first.name.text, named);
            }
        }
    }

    /// `type Result = Either String` is read as `type Result a = Either String a`.
    fn synonym(&mut self, declaration: &TypeDeclaration<'s>, body: &Type<'s>) -> Named {
        // Each prefix of this is a name that no variable of the user's has.
        const SPARE: &str = "################################################################";
        let (mut variables, mut body) = (self.parameters(declaration), body.clone());
        let mut parameters = declaration.parameters.len();
        for length in 1..=self.missing_arguments(&body).min(SPARE.len()) {
            let (text, span) = (&SPARE[..length], body.span);
            variables.insert(text, Term::Generic(parameters as u32));
            parameters += 1;
            let argument = Type { kind: TypeKind::Variable(Name { text, span }), span };
            body = apply(body, argument).expect("it lacks an argument");
        }
        Named { parameters, expansion: self.whole_type(&body, &variables) }
    }

    fn missing_arguments(&mut self, written: &Type<'s>) -> usize {
        let TypeKind::Named(name, given) = &written.kind else { return 0 };
        let takes = match name.text {
            "[]" => 1,
            "->" => 2,
            tuple if tuple.starts_with('(') => tuple.len() - 1,
            _ => self.named_type(*name).map_or(0, |named| named.parameters),
        };
        takes.saturating_sub(given.len())
    }

    fn parameters(&mut self, declaration: &TypeDeclaration<'s>) -> Variables<'s> {
        let mut variables = Variables::default();
        for (index, &name) in declaration.parameters.iter().enumerate() {
            if let Some(Term::Generic(first)) =
                variables.insert(name.text, Term::Generic(index as u32))
            {
                let first = declaration.parameters[first as usize].span;
                self.report_twice(name, first, "rename one of the parameters");
            }
        }
        each_mention(declaration, &mut |part| {
            if let TypeKind::Applied(..) = part.kind {
                let help = "name the container, as in `[a]` or `Tree a`";
                self.report(outside_subset(part.span, "higher-kinded parameters of types", help));
            }
        });
        variables
    }

    /// `group` is the data types that are recursive together with this one, sorted.
    fn add_constructors(
        &mut self,
        declaration: &TypeDeclaration<'s>,
        data: DataId,
        group: &[DataId],
        places: &mut FxHashMap<&'s str, Span>,
    ) {
        let TypeDefinition::Data(constructors) = &declaration.definition else { return };
        let variables = self.parameters(declaration);
        // A field may bring in a library type, whose constructors must not come between these.
        let mut all = Vec::new();
        for constructor in constructors {
            let mut fields = Vec::new();
            for field in constructor.fields.iter().map(|it| &it.of) {
                match self.whole_type(field, &variables) {
                    Some(term) if grows(&term, group) => self.report(outside_subset(
                        field.span,
                        "nested data types, whose parameters grow at each level",
                        "pass the type's parameters on unchanged where it mentions itself",
                    )),
                    term => fields.extend(term),
                }
            }
            all.push(fields);
        }
        for (constructor, fields) in constructors.iter().zip(all) {
            let (name, written) = (&constructor.name, &constructor.fields);
            if let Some(first) = places.insert(name.text, name.span) {
                self.report_twice(*name, first, "rename one of the constructors");
                self.constructors.remove(name.text);
            } else if fields.len() == written.len() {
                let types = fields.iter().map(Term::first_order).collect();
                let id = self.resolved.types.add_constructor(data, name.text.into(), types);
                if fields.iter().any(Term::mentions_function) {
                    self.resolved.function_fields.insert(id, (fields, name.span));
                }
                if !name.is_from_library() {
                    self.constructors.insert(name.text, id);
                }
                self.declare_notation(id, constructor);
                continue;
            }
            self.excused.extend(constructor.labels().chain([*name]).map(|it| it.text));
        }
    }

    /// One of the library's types, which is declared when it is first reached.
    fn library_type(&mut self, item: ItemId) -> Option<Named> {
        if let Some(named) = self.types.library.get(&item) {
            return Some(named.clone());
        }
        let module = self.parsed(item);
        let declaration = module.types.first()?;
        let parameters = declaration.parameters.len();
        if let TypeDefinition::Synonym(body) = &declaration.definition {
            let named = self.synonym(declaration, body);
            self.types.library.insert(item, named);
        } else {
            let names = declaration.parameters.iter().map(|it| it.text.into()).collect();
            let data = self.resolved.types.declare(declaration.name.text.into(), names);
            self.resolved.types.data[data].built_in = true;
            self.types.library.insert(item, Named::data(data, parameters));
            self.add_constructors(declaration, data, &[data], &mut FxHashMap::default());
            let (types, namespace) =
                (&mut self.resolved.types, Namespace::at(declaration.name.span)?);
            let mut names =
                types.data[data].constructors.iter().map(|&it| &types.constructors[it].name);
            types.data[data].is_abstract =
                names.any(|it| namespace.value(it).is_some_and(|it| !it.is_public));
        }
        self.types.library.get(&item).cloned()
    }

    pub(super) fn library_constructor(&mut self, entry: Entry) -> Option<ConstructorId> {
        let Term::Named(TypeName::Data(data), _) = self.library_type(entry.item)?.expansion? else {
            return None;
        };
        let types = &self.resolved.types;
        let mut constructors = types.data[data].constructors.iter().copied();
        constructors.find(|&id| types.constructors[id].name == entry.name)
    }

    fn named_type(&mut self, name: Name<'s>) -> Option<Named> {
        if let Some(own) = self.types.own.get(self.as_own(name)).filter(|_| !name.is_from_library())
        {
            return Some(own.clone());
        }
        match self.origin(name, Namespace::type_or_class) {
            Origin::Library(_, entry) => self.library_type(entry.item),
            Origin::BuiltIn(text) => self.types.provided.get(text).cloned(),
            Origin::Foreign(_) | Origin::Nowhere => None,
        }
    }

    /// The type constructor in the head of an instance.
    pub(super) fn type_name(&mut self, name: Name<'s>) -> Option<TypeName> {
        match name.text {
            "->" => Some(TypeName::Function),
            "[]" => Some(TypeName::Data(DataId::LIST)),
            tuple if tuple.starts_with('(') => Some(TypeName::Data(DataId::tuple(tuple.len() - 1))),
            _ => match self.named_type(name)?.expansion? {
                Term::Named(name, _) => Some(name),
                _ => None,
            },
        }
    }

    /// Whether a type of this name is built in, or is one of the library's that are reached.
    pub(super) fn has_library_type(&self, name: &str) -> bool {
        let is_named = |it: &Named| {
            matches!(it.expansion, Some(Term::Named(TypeName::Data(data), _))
                if self.resolved.types.data[data].name == name)
        };
        self.types.provided.contains_key(name) || self.types.library.values().any(is_named)
    }

    /// A type that is known to be small enough to walk.
    pub(super) fn whole_type(
        &mut self,
        written: &Type<'s>,
        variables: &Variables<'s>,
    ) -> Option<Term> {
        fn measure(term: &Term, budget: &mut Budget) -> Result<(), TooLarge> {
            budget.build()?;
            term.parts().iter().try_for_each(|part| measure(part, budget))
        }
        if self.types.budget.is_spent() {
            self.failed = true;
            return None;
        }
        let term = self.term(written, variables)?;
        let measured = measure(&term, self.types.budget.next_type());
        measured.map(|()| term).map_err(|limit| self.report(limit.at(written.span))).ok()
    }

    fn terms(&mut self, written: &[Type<'s>], variables: &Variables<'s>) -> Option<Vec<Term>> {
        let terms: Vec<_> = written.iter().map(|part| self.term(part, variables)).collect();
        terms.into_iter().collect()
    }

    fn term(&mut self, written: &Type<'s>, variables: &Variables<'s>) -> Option<Term> {
        match &written.kind {
            TypeKind::Variable(name) => variables.get(name.text).cloned().or_else(|| {
                self.report(
                    Diagnostic::error(format!("the type variable `{}` is not defined", name.text))
                        .at(name.span, "")
                        .help("list it after the name of the type, before the `=`"),
                );
                None
            }),
            TypeKind::List(element) => self.term(element, variables).map(Term::list),
            TypeKind::Tuple(parts) => {
                Some(Term::data(DataId::tuple(parts.len()), self.terms(parts, variables)?))
            }
            TypeKind::Function(pair) => {
                let mut pair = self.terms(&pair[..], variables)?;
                let result = pair.pop()?;
                Some(Term::function(pair, result))
            }
            TypeKind::Applied(name, arguments) => {
                let head = variables.get(name.text)?.clone();
                Some(self.terms(arguments, variables)?.into_iter().fold(head, Term::applied))
            }
            TypeKind::Named(name, _) if !name.text.starts_with(char::is_alphabetic) => {
                let help = "give it all its arguments, as in `(a, b)`";
                self.report(outside_subset(written.span, "partly applied types", help));
                None
            }
            TypeKind::Named(name, arguments) => {
                let Some(named) = self.named_type(*name) else {
                    self.report_unknown_type(*name);
                    return None;
                };
                if arguments.len() != named.parameters {
                    let takes = count(named.parameters, "argument");
                    self.report(
                        Diagnostic::error(format!("the type `{}` takes {takes}", name.text))
                            .at(
                                written.span,
                                format!("it has {}", count(arguments.len(), "argument")),
                            )
                            .help("a type with arguments of its own goes in parentheses"),
                    );
                    return None;
                }
                let arguments = self.terms(arguments, variables)?;
                self.failed |= named.expansion.is_none();
                let term = named.expansion?.substitute(&arguments, self.types.budget.next_type());
                term.map_err(|limit| self.report(limit.at(written.span))).ok()
            }
        }
    }
}
