//! Gathers a block's clauses into definitions, and sorts those by what they use.

use std::rc::Rc;

use rustc_hash::FxHashMap;

use super::Resolver;
use super::pattern::Binder;
use super::sugar::{clause, variable};
use super::unknown::closest;
use crate::front::count;
use crate::front::syntax::tree::{self, Declaration, Name, PatternKind as Written};
use crate::front::tree::{Block, Clause, Definition, DefinitionId, Expression, Head, Target};
use crate::ir::program::DataTypes;
use crate::support::components::components;
use crate::support::source::Diagnostic;

/// A block whose definitions are being resolved.
#[derive(Default)]
pub(super) struct OpenBlock<'s> {
    /// For each member up to the current one, the members that it uses, and where.
    uses: Vec<Vec<(usize, Name<'s>)>>,
    /// Whether all the members are done, so that a use is in the block's body.
    in_body: bool,
}

impl<'s> OpenBlock<'s> {
    pub fn note_use(&mut self, member: usize, name: Name<'s>) {
        if let Some(uses) = self.uses.last_mut().filter(|_| !self.in_body) {
            uses.push((member, name));
        }
    }
}

struct Member<'a, 's> {
    id: DefinitionId,
    source: Source<'a, 's>,
    failed: bool,
    /// What its pattern adds to the block, to stand directly after it.
    extras: Vec<DefinitionId>,
}

impl<'a, 's> Member<'a, 's> {
    fn new(id: DefinitionId, source: Source<'a, 's>) -> Self {
        Self { id, source, failed: false, extras: vec![] }
    }
}

enum Source<'a, 's> {
    Clauses(Vec<&'a tree::Clause<'s>>),
    Destructure(&'a tree::Clause<'s>),
    /// One variable of a top-level pattern binding, which becomes a constant of its own.
    Component(&'a Declaration<'s>),
}

impl<'s> Resolver<'_, 's> {
    /// Resolves `declarations`, and then runs `body` with their names in scope. It is given the
    /// values that a `!` or the extension `Strict` says to evaluate first.
    pub(super) fn block<T>(
        &mut self,
        declarations: &[Declaration<'s>],
        body: impl FnOnce(&mut Self, Vec<Expression>) -> T,
    ) -> (Block, T) {
        let (scope, place) = (self.trail.len(), self.blocks.len());
        self.blocks.push(OpenBlock::default());
        let mut strict = Vec::new();
        let mut members = self.gather(declarations, scope, &mut strict);
        self.attach_signatures(declarations, scope, &mut members);
        self.attach_fixities(declarations, scope);
        for member in &members {
            self.blocks[place].uses.push(vec![]);
            self.define(member);
        }
        self.blocks[place].in_body = true;
        let result = body(self, strict);
        self.close_scope(scope);
        let open = self.blocks.pop().expect("it was pushed above");
        (self.sort(&members, &open.uses), result)
    }

    /// Binds the block's names.
    fn gather<'a>(
        &mut self,
        all: &'a [Declaration<'s>],
        scope: usize,
        strict: &mut Vec<Expression>,
    ) -> Vec<Member<'a, 's>> {
        let same_function = |left: &Declaration<'_>, right: &Declaration<'_>| {
            matches!((left, right), (Declaration::Clause(left, first), Declaration::Clause(right, second))
                if left.text == right.text && first.patterns.len() + second.patterns.len() > 0)
        };
        let mut members = Vec::new();
        for run in all.chunk_by(same_function) {
            match &run[0] {
                Declaration::Signature(..) | Declaration::Fixity(..) => {}
                Declaration::Clause(name, first) => {
                    let is_local_value = first.patterns.is_empty() && self.blocks.len() > 1;
                    if is_local_value && self.is_strict_at(name.span) {
                        let id = self.resolved.definitions.next_key();
                        strict.push(Head::Definition(id).at(name.span));
                    }
                    let clauses = run.iter().filter_map(|declaration| match declaration {
                        Declaration::Clause(_, clause) => Some(clause),
                        _ => None,
                    });
                    self.add_named(*name, Source::Clauses(clauses.collect()), scope, &mut members);
                }
                whole @ Declaration::Destructure(clause) if self.blocks.len() == 1 => {
                    for name in self.components(&clause.patterns[0]) {
                        self.add_named(name, Source::Component(whole), scope, &mut members);
                    }
                }
                Declaration::Destructure(clause) => {
                    let member = Some((self.blocks.len() - 1, members.len()));
                    members.push(self.destructure(clause, Binder { scope, member }, strict));
                }
            }
        }
        members
    }

    fn destructure<'a>(
        &mut self,
        clause: &'a tree::Clause<'s>,
        binder: Binder,
        strict: &mut Vec<Expression>,
    ) -> Member<'a, 's> {
        // A binding is lazy anyway, and a `!` at its top makes it strict.
        let whole = &clause.patterns[0];
        let (written, is_strict) = match &whole.kind {
            Written::Strict(inner) => (&**inner, true),
            Written::Lazy(inner) => (&**inner, false),
            _ => (whole, self.is_strict_at(whole.span)),
        };
        let first = self.trail.len();
        let (mut pattern, extras) = self.deferred_pattern(written, binder);
        let name = Name { text: "", span: pattern.span };
        if is_strict {
            strict.push(variable(self.name_whole(&mut pattern), name.span));
            let bound = self.trail.get(first).and_then(|text| self.bound_since(text, first));
            let inner = bound.and_then(|it| self.strict_before.get(&it.variable));
            strict.extend(inner.map(|inner| self.uses(inner)).unwrap_or_default());
        }
        let id = self.declare(name, Target::Pattern(pattern, vec![]), false);
        Member { extras, ..Member::new(id, Source::Destructure(clause)) }
    }

    fn components(&mut self, pattern: &tree::Pattern<'s>) -> Vec<Name<'s>> {
        let mut names = Vec::new();
        self.variables_of(pattern, &mut names);
        let limit = DataTypes::WIDEST_TUPLE;
        if names.len() > limit {
            let message = format!("this top-level pattern passes the limit of {limit} variables");
            self.report(Diagnostic::error(message).at(pattern.span, "").help("split the binding"));
            self.excused.extend(names.drain(..).map(|name| name.text));
        }
        names
    }

    fn add_named<'a>(
        &mut self,
        name: Name<'s>,
        source: Source<'a, 's>,
        scope: usize,
        members: &mut Vec<Member<'a, 's>>,
    ) {
        if let Some(first) = self.bound_since(name.text, scope) {
            let help = match &source {
                Source::Clauses(clauses) if !clauses[0].patterns.is_empty() => {
                    "the clauses of one function stand together, with nothing between them"
                }
                _ => "a name has one value in its block; rename one, as in `x` and `x'`",
            };
            return self.report_twice(name, self.resolved.variables[first.variable].span, help);
        }
        let is_top_level = self.blocks.len() == 1;
        if let Some(field) = self.records.own(name.text).filter(|_| is_top_level) {
            let help = "rename one: a field's name is a function of the file";
            self.report_twice(name, field.span, help);
        }
        let id = self.resolved.definitions.next_key();
        let variable = self.bind(name, Some(id), Some((self.blocks.len() - 1, members.len())));
        self.declare(name, Target::Name(variable), is_top_level);
        members.push(Member::new(id, source));
    }

    fn attach_signatures(
        &mut self,
        declarations: &[Declaration<'s>],
        scope: usize,
        members: &mut [Member<'_, 's>],
    ) {
        let mut places = FxHashMap::default();
        for declaration in declarations {
            let Declaration::Signature(names, signature) = declaration else { continue };
            let signature = self.signature(signature);
            for &name in names {
                if let Some(first) = places.insert(name.text, name.span) {
                    self.report(
                        Diagnostic::error(format!("`{}` has two type signatures", name.text))
                            .at(name.span, "the second")
                            .at(first, "the first")
                            .help("remove one"),
                    );
                    continue;
                }
                let bound = self.bound_since(name.text, scope);
                let Some((variable, (_, member))) =
                    bound.and_then(|it| Some((it.variable, it.member?)))
                else {
                    self.report_lone_signature(name, scope);
                    continue;
                };
                members[member].failed |= signature.is_none();
                let definition = &mut self.resolved.definitions[members[member].id];
                match &mut definition.target {
                    Target::Name(_) => definition.signature = signature.clone(),
                    Target::Pattern(_, all) => {
                        all.extend(signature.clone().map(|it| (variable, it)))
                    }
                }
            }
        }
    }

    fn attach_fixities(&mut self, declarations: &[Declaration<'s>], scope: usize) {
        let mut places = FxHashMap::default();
        for declaration in declarations {
            let &Declaration::Fixity(ref names, fixity) = declaration else { continue };
            for &name in names {
                let constructor = self.own_constructor(name).filter(|_| self.blocks.len() == 1);
                if let Some(first) = places.insert(name.text, name.span) {
                    let error = Diagnostic::error(format!("`{}` has two fixities", name.text));
                    self.report(
                        error.at(name.span, "the second").at(first, "the first").help("remove one"),
                    );
                } else if let Some(bound) = self.bound_since(name.text, scope) {
                    self.fixities.insert(bound.variable, fixity);
                } else if let Some(id) = constructor {
                    self.resolved.types.constructors[id].fixity = fixity;
                } else if !self.excused.contains(name.text) {
                    let message = format!("`{}` has a fixity but no definition", name.text);
                    let help = "define it in the same block, or remove the fixity";
                    self.report(Diagnostic::error(message).at(name.span, "").help(help));
                }
            }
        }
    }

    /// Gives a library function those of `declarations` that are its clauses.
    pub(super) fn define_in_library(&mut self, id: DefinitionId, declarations: &[Declaration<'s>]) {
        let name = self.resolved.definitions[id].name;
        let clauses = declarations.iter().filter_map(|declaration| match declaration {
            Declaration::Clause(other, clause) if other.text == name.text => Some(clause),
            _ => None,
        });
        let clauses: Vec<_> = clauses.collect();
        if clauses.is_empty() {
            return self.report_lone_signature(name, 0);
        }
        // It stands for the library's top level, so that the function's own blocks are local.
        self.blocks.push(OpenBlock::default());
        self.define(&Member::new(id, Source::Clauses(clauses)));
        self.blocks.pop();
    }

    fn report_lone_signature(&mut self, name: Name<'s>, scope: usize) {
        self.failed = true;
        if !self.excused.insert(name.text) || self.errors.is_full() {
            return;
        }
        let help = match closest(name.text, self.trail[scope..].iter().copied()) {
            Some(other) => format!("did you mean `{other}`?"),
            None => "define it in the same block, or remove the signature".into(),
        };
        let message = format!("`{}` has a type signature but no definition", name.text);
        self.report(Diagnostic::error(message).at(name.span, "").help(help));
    }

    fn define(&mut self, member: &Member<'_, 's>) {
        let Definition { name, is_top_level, .. } = self.resolved.definitions[member.id];
        if is_top_level {
            self.failed = member.failed;
        }
        let clauses = match &member.source {
            Source::Clauses(clauses) => {
                self.check_pattern_counts(name, clauses);
                self.clauses(clauses.iter().copied())
            }
            Source::Destructure(clause) => vec![self.clause(clause, &[], &mut vec![])],
            Source::Component(whole) => {
                let (block, result) =
                    self.block(std::slice::from_ref(whole), |it, _| it.name(name));
                vec![Clause { block, ..clause(vec![], result, name.span) }]
            }
        };
        if !(is_top_level && self.failed) {
            self.resolved.definitions[member.id].clauses = clauses;
        }
    }

    fn check_pattern_counts(&mut self, name: Name<'s>, clauses: &[&tree::Clause<'s>]) {
        let first = clauses[0];
        let Some(odd) = clauses.iter().find(|it| it.patterns.len() != first.patterns.len()) else {
            return;
        };
        let has =
            |it: &tree::Clause<'_>| format!("this has {}", count(it.patterns.len(), "pattern"));
        let message = format!("the clauses of `{}` take different numbers of arguments", name.text);
        self.report(
            Diagnostic::error(message)
                .at(odd.span, has(odd))
                .at(first.span, has(first))
                .help("a constructor with its fields goes in parentheses, as in `f (Just x)`"),
        );
    }

    fn sort(&mut self, members: &[Member<'_, 's>], uses: &[Vec<(usize, Name<'s>)>]) -> Block {
        // Enough of a cycle to show.
        const SHOWN: usize = 6;
        let mut edges: Vec<Vec<_>> =
            uses.iter().map(|uses| uses.iter().map(|(used, _)| *used).collect()).collect();
        let mut order = Vec::new();
        for group in components(&edges) {
            let inward = |&member: &usize| {
                uses[member].iter().find(|(used, _)| group.binary_search(used).is_ok())
            };
            let cycle: Rc<[_]> =
                group.iter().filter_map(inward).map(|it| it.1).take(SHOWN).collect();
            for &member in &group {
                self.resolved.definitions[members[member].id].cycle =
                    (!cycle.is_empty()).then(|| cycle.clone());
                order.push(members[member].id);
                order.extend(&members[member].extras);
            }
        }
        for used in &mut edges {
            used.retain(|&member| {
                self.resolved.definitions[members[member].id].signature.is_none()
            });
        }
        let mut groups = Vec::new();
        for group in components(&edges) {
            groups.push(group.iter().map(|&member| members[member].id).collect());
            groups.extend(group.iter().flat_map(|&it| &members[it].extras).map(|&id| vec![id]));
        }
        Block { order, groups }
    }
}
