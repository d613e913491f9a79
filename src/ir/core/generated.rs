//! Helpers that the compiler writes for a data type.

use rustc_hash::FxHashSet;

use super::{Helper, HelperId, Term, TermKind, Terms};
use crate::ir::program::{ConstructorId, DataId, DataTypes, Type};
use crate::support::source::Span;

impl Terms {
    /// A helper that fails until it is given a body.
    pub fn generated_helper(
        &mut self,
        name: &str,
        parameters: &[Type],
        result: Type,
        recursive: bool,
    ) -> HelperId {
        let span = Span::default();
        let parameters = parameters.iter().map(|it| self.new_variable(None, span, it.clone()));
        let (parameters, body) = (parameters.collect(), self.intern(TermKind::Unmatched(span)));
        let name = name.into();
        self.helpers.push(Helper {
            name,
            source: None,
            parameters,
            result,
            recursive,
            is_exact_test: false,
            body,
        })
    }

    /// The case for the constructor that `value` has. There is one for each of its type.
    pub fn by_constructor(&mut self, value: Term, mut cases: Vec<(ConstructorId, Term)>) -> Term {
        let last = cases.pop().map(|(_, last)| last);
        let last = last.unwrap_or_else(|| self.intern(TermKind::Unmatched(Span::default())));
        cases.into_iter().rev().fold(last, |rest, (constructor, case)| {
            let test = self.is(value, constructor);
            self.choose(test, case, rest)
        })
    }
}

impl DataTypes {
    /// The name of something that is generated for a type.
    pub fn named_for(&self, verb: &str, data: DataId) -> String {
        let name = &self.data[data].name;
        match name.chars().next() {
            Some('[') => format!("{verb}List"),
            Some('(') => format!("{verb}Tuple"),
            _ => format!("{verb}{name}"),
        }
    }

    /// Whether its declaration leads back to it.
    pub fn is_recursive(&self, data: DataId) -> bool {
        self.mentioned(self.all_fields(data).collect()).contains(&data)
    }

    /// Whether a value of this type may take any number of words. A mere count, such as
    /// `Z | S Nat`, takes one.
    pub fn is_unbounded(&self, of_type: &Type) -> bool {
        let is_count =
            |data| self.data[data].constructors.len() + self.all_fields(data).count() <= 3;
        let grows = |data| !is_count(data) && self.is_recursive(data);
        matches!(of_type, Type::Parameter(_))
            || self.mentioned(vec![of_type]).into_iter().any(grows)
    }

    fn all_fields(&self, data: DataId) -> impl Iterator<Item = &Type> {
        self.data[data].constructors.iter().flat_map(|&each| &self.constructors[each].fields)
    }

    /// The data types that occur in `types`, or in the declaration of one that does.
    fn mentioned<'t>(&'t self, mut types: Vec<&'t Type>) -> FxHashSet<DataId> {
        let (mut found, mut seen) = (FxHashSet::default(), FxHashSet::default());
        while let Some(of_type) = types.pop() {
            let Type::Data(data, arguments) = of_type else { continue };
            // Types share their parts, and may be huge when written out.
            if seen.insert(arguments.as_ptr()) {
                types.extend(arguments.iter());
            }
            if found.insert(*data) {
                types.extend(self.all_fields(*data));
            }
        }
        found
    }
}
