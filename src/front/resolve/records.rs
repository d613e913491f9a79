//! Records. Fields end up by position: a selection is one match, and an update is one match and
//! one construction, so both invert as the positional code would.

use std::rc::Rc;

use rustc_hash::{FxHashMap, FxHashSet};

use super::imports::Origin;
use super::pattern::Binder;
use super::sugar::{binds, case, clause, constant, let_in, matches, variable, wildcard};
use super::unknown::closest;
use super::{Resolver, placeholder};
use crate::front::library::{ItemKind, Namespace};
use crate::front::syntax::tree::{
    self, ConstructorDeclaration, ExpressionKind as Written, Name, Record,
};
use crate::front::tree::{Block, Expression, Head};
use crate::ir::program::{ConstructorId, Notation, Pattern, PatternKind, Variable};
use crate::support::source::{Diagnostic, Span};

#[derive(Default)]
pub(super) struct Records<'s> {
    /// By its name, and whether it is the library's.
    fields: FxHashMap<(&'s str, bool), Field>,
    labels: FxHashMap<ConstructorId, Rc<[&'s str]>>,
}

#[derive(Clone)]
pub(super) struct Field {
    /// Where it is first declared.
    pub span: Span,
    /// Each constructor that has it, in order, and its place there.
    places: Vec<(ConstructorId, usize)>,
}

impl<'s> Records<'s> {
    pub fn own(&self, text: &'s str) -> Option<&Field> {
        self.fields.get(&(text, false))
    }

    pub fn own_labels(&self) -> impl Iterator<Item = &'s str> {
        self.fields.keys().filter(|it| !it.1).map(|it| it.0)
    }

    fn place(&self, constructor: ConstructorId, text: &'s str) -> Option<usize> {
        let mut fields = [false, true].into_iter().filter_map(|it| self.fields.get(&(text, it)));
        fields.find_map(|Field { places, .. }| {
            places.binary_search_by_key(&constructor, |place| place.0).ok().map(|it| places[it].1)
        })
    }

    fn labels(&self, constructor: ConstructorId) -> Rc<[&'s str]> {
        self.labels.get(&constructor).cloned().unwrap_or_default()
    }
}

/// The variable that a field without `=` stands for.
fn pun(label: Name<'_>) -> Name<'_> {
    Name { text: label.split().1, ..label }
}

impl<'s> Resolver<'_, 's> {
    /// Notes how a constructor is declared.
    pub(super) fn declare_notation(
        &mut self,
        id: ConstructorId,
        written: &ConstructorDeclaration<'s>,
    ) {
        let labels: Rc<[_]> = written.labels().map(|label| label.text).collect();
        let fixity = self.fixity(written.name);
        let constructor = &mut self.resolved.types.constructors[id];
        let strict = (0..).zip(&written.fields).filter(|(_, field)| field.is_strict);
        (constructor.strict, constructor.fixity) = (strict.map(|it| it.0).collect(), fixity);
        constructor.notation = match labels.is_empty() {
            true if written.is_infix => Notation::Infix,
            true => Notation::Prefix,
            false => Notation::Record(labels.iter().map(|&label| label.into()).collect()),
        };
        self.records.labels.insert(id, labels);
        (0..).zip(written.labels()).for_each(|(index, label)| self.add_field(label, id, index));
    }

    fn add_field(&mut self, label: Name<'s>, id: ConstructorId, index: usize) {
        let field = self.records.fields.entry((label.text, label.is_from_library()));
        let field = field.or_insert(Field { span: label.span, places: vec![] });
        let (first, constructors) = (field.span, &self.resolved.types.constructors);
        match field.places.last() {
            Some(&(other, _))
                if other == id || constructors[other].data != constructors[id].data =>
            {
                self.report_twice(
                    label,
                    first,
                    "rename one: a field's name is a function of the file",
                );
            }
            Some(&(other, at))
                if constructors[other].fields[at] != constructors[id].fields[index] =>
            {
                self.report(
                    Diagnostic::error(format!("the field `{}` has two types", label.text))
                        .at(label.span, "one here")
                        .at(first, "another here")
                        .help("rename one of the fields"),
                );
            }
            _ => field.places.push((id, index)),
        }
    }

    /// The field that `label` names, whatever local variable has that name.
    pub(super) fn field(&mut self, label: Name<'s>) -> Option<Field> {
        if let Some(own) = self.records.own(self.as_own(label)).filter(|_| !label.is_from_library())
        {
            return Some(own.clone());
        }
        let Origin::Library(_, entry) = self.origin(label, Namespace::value) else { return None };
        if entry.item.kind() != ItemKind::Type || label.is_constructor() {
            return None;
        }
        self.library_constructor(entry);
        self.records.fields.get(&(entry.name, true)).cloned()
    }

    /// A pattern of new variables for all the fields of a record.
    fn open(&mut self, id: ConstructorId, span: Span) -> Option<(Pattern, Vec<Variable>)> {
        let labels = self.records.labels(id);
        self.may_imply(labels.len(), span).then(|| {
            let variables: Vec<_> = labels.iter().map(|label| self.fresh(label, span)).collect();
            (matches(id, variables.iter().map(|&it| binds(it, span)).collect(), span), variables)
        })
    }

    /// `\record -> case record of C x y -> x`
    pub(super) fn selector(&mut self, label: Name<'s>, field: &Field) -> Expression {
        let span = label.span;
        let select = |&(id, index): &(_, usize)| {
            let (pattern, variables) = self.open(id, span)?;
            Some(clause(vec![pattern], variable(variables[index], span), span))
        };
        let Some(clauses) = field.places.iter().map(select).collect() else {
            return placeholder(span);
        };
        let record = self.fresh("record", span);
        let body = case(variable(record, span), clauses, span);
        self.lambda(pun(label), vec![clause(vec![binds(record, span)], body, span)])
    }

    /// The place in `id` of each field that `record` names, unless there is an error.
    fn places<T>(&mut self, id: ConstructorId, record: &Record<'s, T>) -> Option<Vec<usize>> {
        let labels = self.records.labels(id);
        let mut given = vec![None; labels.len()];
        let mut place = |label: Name<'s>| {
            let Some(place) = self.records.place(id, pun(label).text) else {
                let name = &self.resolved.types.constructors[id].name;
                let help = match closest(label.text, labels.iter().copied()) {
                    Some(other) => format!("did you mean `{other}`?"),
                    None if labels.is_empty() => "its fields go by position".into(),
                    None => format!("its declaration lists its fields, such as `{}`", labels[0]),
                };
                let error = Diagnostic::error(format!("`{name}` has no field `{}`", label.text));
                return Err(error.at(label.span, "").help(help));
            };
            given[place].replace(label.span).map_or(Ok(place), |first| {
                Err(Diagnostic::error(format!("the field `{}` is given twice", label.text))
                    .at(label.span, "again here")
                    .at(first, "first here")
                    .help("remove one"))
            })
        };
        let places: Result<_, _> = record.fields.iter().map(|it| place(it.0)).collect();
        places.map_err(|error| self.report(error)).ok()
    }

    fn record_constructor(&mut self, name: Name<'s>) -> Option<ConstructorId> {
        let Head::Constructor(id) = self.head(name)? else { return None };
        self.may_imply(self.resolved.types.arity(id), name.span).then_some(id)
    }

    pub(super) fn record_variables(
        &mut self,
        constructor: Name<'s>,
        record: &Record<'s, tree::Pattern<'s>>,
        names: &mut Vec<Name<'s>>,
    ) {
        for (label, pattern) in &record.fields {
            match pattern {
                Some(pattern) => self.variables_of(pattern, names),
                None => names.push(pun(*label)),
            }
        }
        if let Some(span) = record.wildcard
            && let Some(id) = self.record_constructor(constructor)
        {
            let labels = self.records.labels(id);
            let given: FxHashSet<_> = record.fields.iter().map(|it| pun(it.0).text).collect();
            let omitted = labels.iter().filter(|&text| !given.contains(text));
            names.extend(omitted.map(|&text| Name { text, span }));
        }
    }

    pub(super) fn record_pattern(
        &mut self,
        constructor: Name<'s>,
        record: &Record<'s, tree::Pattern<'s>>,
        span: Span,
        binder: Binder,
    ) -> PatternKind {
        let given = record.fields.iter().map(|(label, pattern)| match pattern {
            Some(pattern) => self.pattern(pattern, binder),
            None => self.variable_pattern(pun(*label), binder),
        });
        let given: Vec<_> = given.collect();
        let Some(id) = self.record_constructor(constructor) else { return PatternKind::Wildcard };
        let Some(places) = self.places(id, record) else { return PatternKind::Wildcard };
        let mut fields = vec![None; self.resolved.types.arity(id)];
        places.into_iter().zip(given).for_each(|(place, pattern)| fields[place] = Some(pattern));
        if let Some(span) = record.wildcard {
            for (field, &text) in fields.iter_mut().zip(&*self.records.labels(id)) {
                field.get_or_insert_with(|| self.variable_pattern(Name { text, span }, binder));
            }
        }
        PatternKind::Construct(
            id,
            fields.into_iter().map(|it| it.unwrap_or(wildcard(span))).collect(),
        )
    }

    /// A construction or an update.
    pub(super) fn record(
        &mut self,
        (subject, record): &(tree::Expression<'s>, Record<'s, tree::Expression<'s>>),
        span: Span,
    ) -> Expression {
        let values = record.fields.iter().map(|(label, value)| match value {
            Some(value) => self.expression(value),
            None => self.name(pun(*label)),
        });
        let values = values.collect();
        let made = match subject.kind {
            Written::Name(name) if name.is_constructor() => {
                self.construction(name, record, values, span)
            }
            _ => {
                let subject = self.expression(subject);
                self.update(subject, record, values, span)
            }
        };
        made.unwrap_or(placeholder(span))
    }

    fn construction<T>(
        &mut self,
        name: Name<'s>,
        record: &Record<'s, T>,
        values: Vec<Expression>,
        span: Span,
    ) -> Option<Expression> {
        let id = self.record_constructor(name)?;
        let mut given: FxHashMap<_, _> = self.places(id, record)?.into_iter().zip(values).collect();
        let labels = self.records.labels(id);
        let mut fields = Vec::new();
        for place in 0..self.resolved.types.arity(id) {
            let implied =
                labels.get(place).zip(record.wildcard).map(|(&text, span)| Name { text, span });
            let implied = implied.filter(|&it| self.lookup(it).is_some());
            let Some(field) = given.remove(&place).or_else(|| Some(self.name(implied?))) else {
                let field = labels.get(place).map_or("fields".into(), |it| format!("field `{it}`"));
                self.report(
                    Diagnostic::error(format!("this `{}` lacks its {field}", name.text))
                        .at(span, "")
                        .help("give every field a value"),
                );
                return None;
            };
            fields.push(field);
        }
        Some(constant(id, name.span).applied(fields, span))
    }

    /// The constructors that have every field that `record` names.
    fn updated<T>(&mut self, record: &Record<'s, T>, span: Span) -> Option<Vec<ConstructorId>> {
        let mut common: Option<Vec<_>> = None;
        for &(label, _) in &record.fields {
            let Some(field) = self.field(label) else {
                self.report_unknown_field(label);
                return None;
            };
            let own = field.places.iter().map(|place| place.0);
            let is_common = |id: &_| common.as_ref().is_none_or(|it| it.binary_search(id).is_ok());
            common = Some(own.filter(is_common).collect());
        }
        let (message, help) = match common {
            _ if record.wildcard.is_some() => ("an update cannot have `..`", "name each new field"),
            None => ("this update names no field", "remove the braces"),
            Some(all) if all.is_empty() => {
                ("no constructor has all these fields", "update the fields of one constructor")
            }
            Some(all) => return Some(all),
        };
        self.report(Diagnostic::error(message).at(span, "").help(help));
        None
    }

    fn update<T>(
        &mut self,
        subject: Expression,
        record: &Record<'s, T>,
        mut values: Vec<Expression>,
        span: Span,
    ) -> Option<Expression> {
        let constructors = self.updated(record, span)?;
        // Several clauses can share only variables.
        let (mut block, mut shared) = (Block::default(), Vec::new());
        if constructors.len() > 1 {
            let labelled = record.fields.iter().zip(values.drain(..));
            shared
                .extend(labelled.map(|(it, value)| self.shared(pun(it.0).text, value, &mut block)));
        }
        let mut clauses = Vec::new();
        for id in constructors {
            let (pattern, old) = self.open(id, subject.span)?;
            let mut fields: Vec<_> = old.into_iter().map(|it| variable(it, subject.span)).collect();
            let new = values.drain(..).chain(self.uses(&shared));
            self.places(id, record)?.into_iter().zip(new).for_each(|(at, new)| fields[at] = new);
            clauses.push(clause(vec![pattern], constant(id, span).applied(fields, span), span));
        }
        Some(let_in(block, case(subject, clauses, span), span))
    }
}
