//! Adds `:: T` wherever GHC could not tell a type, or would default it, and finds the classes that
//! signatures and `deriving` must name.
//!
//! Every printed function has a signature, so types flow through a clause from the outside in and
//! from the inside out. What the two leave open of an overloaded name is then written down.

use std::collections::{BTreeMap, BTreeSet};

use rustc_hash::{FxHashMap, FxHashSet};

use super::scheme::{Class, Scheme, arrow, as_arrow};
use super::tree::{Binding, Clause, Definition, Expression};
use crate::ir::program::{DataId, DataTypes, Type, TypeArguments};
use crate::support::stack::deep;

/// What the printed program needs beside its clauses.
#[derive(Default)]
pub(super) struct Needs {
    /// By the function's name, with the context that its clauses ask for.
    pub schemes: FxHashMap<String, Scheme>,
    pub derived: BTreeMap<DataId, BTreeSet<Class>>,
    /// The functions with an annotation that mentions a type parameter.
    pub scoped: FxHashSet<String>,
    /// The data types that clauses name.
    pub named: BTreeSet<DataId>,
}

pub(super) fn annotate(definitions: &mut [&mut Definition], types: &DataTypes) -> Needs {
    let schemes = definitions.iter().map(|it| (it.name.clone(), Scheme::plain(it.types.clone())));
    let mut needs = Needs { schemes: schemes.collect(), ..Needs::default() };
    let mut callers = FxHashMap::<String, BTreeSet<usize>>::default();
    let mut pending: BTreeSet<_> = (0..definitions.len()).collect();
    while let Some(place) = pending.pop_last() {
        let Definition { name, types: signature, clauses, .. } = &mut *definitions[place];
        let before = needs.schemes[name].context.len();
        let (scope, callees) = Default::default();
        let mut annotator = Annotator { types, needs: &mut needs, name, scope, callees };
        let (result, parameters) = signature.split_last().expect("a function has a result");
        annotator.clauses(clauses, parameters, result, Pass::Annotate);
        for callee in annotator.callees {
            callers.entry(callee).or_default().insert(place);
        }
        if needs.schemes[name].context.len() > before {
            pending.extend(callers.get(name).into_iter().flatten());
        }
    }
    needs
}

#[derive(Clone, Copy, PartialEq, Eq)]
enum Pass {
    /// Finds the type that GHC sees.
    Seen,
    /// Finds the type that is meant.
    Meant,
    /// Makes the two the same, and notes the classes that are needed.
    Annotate,
}

struct Annotator<'a> {
    types: &'a DataTypes,
    needs: &'a mut Needs,
    name: &'a str,
    /// The types of each variable's binders, the innermost last.
    scope: FxHashMap<String, Vec<Type>>,
    callees: FxHashSet<String>,
}

impl Annotator<'_> {
    fn clauses(&mut self, all: &mut [Clause], given: &[Type], wanted: &Type, pass: Pass) -> Type {
        let mut result = wanted.clone();
        if pass == Pass::Annotate && all.len() > 1 && !result.is_complete() {
            result = self.clauses(all, given, wanted, Pass::Seen);
        }
        for clause in all {
            let mut bound = vec![];
            clause.patterns.iter().zip(given).for_each(|(it, of)| self.bind(it, of, &mut bound));
            self.bindings(&mut clause.bindings, pass, &mut bound);
            for alternative in &mut clause.alternatives {
                if let Some(guard) = &mut alternative.guard {
                    self.visit(guard, &Type::bool(), pass);
                }
                result = self.visit(&mut alternative.result, &result, pass);
            }
            self.unbind(bound);
        }
        result
    }

    fn bindings(&mut self, bindings: &mut [Binding], pass: Pass, bound: &mut Vec<String>) {
        for Binding { pattern, value } in bindings {
            let of_type = self.subject(value, pass);
            self.bind(pattern, &of_type, bound);
        }
    }

    /// A value that nothing asks a type of. Once it is annotated, GHC sees the type that is meant.
    fn subject(&mut self, value: &mut Expression, pass: Pass) -> Type {
        self.visit(value, &Type::OPEN, if pass == Pass::Seen { Pass::Meant } else { pass })
    }

    fn bind(&mut self, pattern: &Expression, of_type: &Type, bound: &mut Vec<String>) {
        if let Expression::Name(name) | Expression::Alias(name, _) = pattern {
            self.scope.entry(name.clone()).or_default().push(of_type.clone());
            bound.push(name.clone());
        }
        deep(|| match pattern {
            Expression::Alias(_, inner) => self.bind(inner, of_type, bound),
            Expression::Construct(constructor, fields) => {
                self.needs.named.insert(self.types.constructors[*constructor].data);
                let types = self.types.field_types(of_type, *constructor);
                fields.iter().zip(&types).for_each(|(field, of)| self.bind(field, of, bound));
            }
            _ => {}
        });
    }

    fn unbind(&mut self, bound: Vec<String>) {
        bound.into_iter().for_each(|name| _ = self.scope.entry(name).or_default().pop());
    }

    /// The type of `expression`, where `wanted` is asked of it.
    fn visit(&mut self, expression: &mut Expression, wanted: &Type, pass: Pass) -> Type {
        if pass != Pass::Annotate && wanted.is_complete() {
            return wanted.clone();
        }
        let mut bound = vec![];
        let own = deep(|| match expression {
            Expression::Name(name) => {
                self.scope.get(name).and_then(|all| all.last()).cloned().unwrap_or(Type::OPEN)
            }
            Expression::Wildcard | Expression::Alias(..) => Type::OPEN,
            Expression::Typed(inner, of_type) => self.visit(inner, of_type, pass),
            Expression::Case(subject, clauses) => {
                let given = [self.subject(subject, pass)];
                self.clauses(clauses, &given, wanted, pass)
            }
            Expression::Let(bindings, body) => {
                self.bindings(bindings, pass, &mut bound);
                self.visit(body, wanted, pass)
            }
            Expression::Lambda(patterns, body) => {
                let mut types = as_arrow(wanted).unwrap_or_default().to_vec();
                types.resize(patterns.len() + 1, Type::OPEN);
                patterns.iter().zip(&types).for_each(|(it, of)| self.bind(it, of, &mut bound));
                types[patterns.len()] = self.visit(body, &types[patterns.len()], pass);
                arrow(types)
            }
            _ => self.application(expression, wanted, pass),
        });
        self.unbind(bound);
        wanted.filled_from(&own)
    }

    fn scheme(&mut self, expression: &Expression) -> Scheme {
        let any = || Type::Parameter(0);
        match expression {
            Expression::Literal(literal) => Scheme::of_literal(*literal),
            Expression::Construct(constructor, _) => {
                self.needs.named.insert(self.types.constructors[*constructor].data);
                Scheme::of_constructor(*constructor, self.types)
            }
            Expression::Operate(operator, _) => Scheme::of_operator(*operator),
            Expression::Library(function, _) => function.scheme.clone(),
            Expression::Call(name, _) => {
                self.callees.insert(name.clone());
                self.needs.schemes[name].clone()
            }
            _ => Scheme::plain(vec![Type::bool(), any(), any(), any()]),
        }
    }

    /// A literal, an `if`, or something applied to operands.
    fn application(&mut self, expression: &mut Expression, wanted: &Type, pass: Pass) -> Type {
        let scheme = self.scheme(expression);
        let (result, general) = scheme.types.split_last().expect("a scheme has a result");
        let mut arguments =
            if pass == Pass::Meant { scheme.meant.clone() } else { TypeArguments::default() };
        arguments.learn(result, wanted);
        let looking = if pass == Pass::Annotate { Pass::Seen } else { pass };
        self.learn(expression.operands_mut(), general, &mut arguments, looking);
        if pass != Pass::Annotate {
            return arguments.apply(result);
        }
        let mut whole = None;
        for &(class, index) in &scheme.context {
            let parameter = Type::Parameter(index);
            if !arguments.apply(&parameter).is_complete() {
                let mut meant = arguments.clone();
                (0..)
                    .zip(&scheme.meant.0)
                    .for_each(|(at, it)| meant.learn(&Type::Parameter(at), it));
                self.learn(expression.operands_mut(), general, &mut meant, Pass::Meant);
                let mentions = |of: &Type| of.parameters().any(|it| it == index);
                let operand = general.iter().rposition(|it| mentions(it) && as_arrow(it).is_none());
                let place = operand.filter(|_| *result != parameter);
                let general = place.map_or(result, |place| &general[place]);
                let of_type = meant.apply(general).closed();
                arguments.learn(general, &of_type);
                match place {
                    Some(place) => self.write_down(&mut expression.operands_mut()[place], of_type),
                    None => whole = Some(of_type),
                }
            }
            self.require(class, &arguments.apply(&parameter));
        }
        for (operand, general) in in_order(expression.operands_mut(), general) {
            let found = self.visit(operand, &arguments.apply(general), pass);
            arguments.learn(general, &found);
        }
        whole.into_iter().for_each(|of_type| self.write_down(expression, of_type));
        arguments.apply(result)
    }

    fn learn(&mut self, all: &mut [Expression], of: &[Type], into: &mut TypeArguments, pass: Pass) {
        for (operand, general) in in_order(all, of) {
            let wanted = into.apply(general);
            if !wanted.is_complete() {
                into.learn(general, &self.visit(operand, &wanted, pass));
            }
        }
    }

    fn write_down(&mut self, expression: &mut Expression, of_type: Type) {
        if of_type.parameters().next().is_some() {
            self.needs.scoped.insert(self.name.into());
        }
        let inner = std::mem::replace(expression, Expression::Wildcard);
        *expression = Expression::Typed(Box::new(inner), of_type);
    }

    fn require(&mut self, class: Class, of_type: &Type) {
        match of_type {
            &Type::Parameter(index) if of_type.is_complete() => {
                let own = self.needs.schemes.get_mut(self.name).expect("it has a signature");
                if !own.context.contains(&(class, index)) {
                    own.context.push((class, index));
                }
            }
            Type::Data(data, arguments) if DERIVABLE.contains(&class) => {
                deep(|| arguments.iter().for_each(|argument| self.require(class, argument)));
                self.derive(class, *data);
            }
            _ => {}
        }
    }

    /// Also for the types that its fields mention.
    fn derive(&mut self, class: Class, data: DataId) {
        let mut pending = vec![Type::data(data, [])];
        while let Some(next) = pending.pop() {
            let Type::Data(data, arguments) = next else { continue };
            pending.extend(arguments.iter().cloned());
            if self.needs.derived.entry(data).or_default().insert(class) {
                let constructors = self.types.data[data].constructors.iter();
                pending.extend(
                    constructors.flat_map(|&it| self.types.constructors[it].fields.clone()),
                );
            }
        }
    }
}

/// In the order in which `deriving` lists them.
pub(super) const DERIVABLE: [Class; 6] = ["Eq", "Ord", "Show", "Enum", "Bounded", "Ix"];

/// The operands with their types. Functions come last, since the others say what they take.
fn in_order<'e, 't>(
    operands: &'e mut [Expression],
    types: &'t [Type],
) -> Vec<(&'e mut Expression, &'t Type)> {
    let mut pairs: Vec<_> = operands.iter_mut().zip(types).collect();
    pairs.sort_by_key(|(operand, _)| matches!(operand, Expression::Lambda(..)));
    pairs
}
