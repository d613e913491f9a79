//! Turns the projections of one variable into one match.
//!
//! `head xs` and `tail xs` each lose something, and together they lose nothing. Both become variables
//! of one binding `x : rest = xs`, which is evaluated only where they are used. A test such as
//! `null xs` becomes `xs == []`, from which the checker recovers `xs`.

use rustc_hash::FxHashMap;

use super::Equivalents;
use super::draft::{Draft, typed};
use super::groups::{Groups, add_group};
use super::unfold::can_unfold;
use super::walk::{
    as_call, as_variable, each_in_clauses, is_plain, only_result, take, within_clauses,
};
use crate::ir::program::{
    Binding, Clause, ConstructorId, DataTypes, Expression, ExpressionKind, Function, FunctionId,
    Notation, Operator, Pattern, PatternKind, Program, Variable,
};
use crate::support::stack::deep;

/// The largest function, in expressions, that is unfolded for the projections within it.
const LARGEST_UNFOLDED: usize = 60;

/// What a function that is not recursive does to its argument.
#[derive(Clone, Copy)]
pub(super) enum Projection {
    /// Gives this field, and fails on any other constructor.
    Field(ConstructorId, usize),
    /// Compares it with a constructor that has no fields.
    Test(Operator, ConstructorId),
    /// Drops a part of some argument, among other work.
    Within,
}

pub(super) type Projections = FxHashMap<FunctionId, Projection>;

/// The function with its projections as matches, if it has any.
pub(super) fn with_matches(
    function: &Function,
    (program, projections): (&Program, &Projections),
    fuel: &mut usize,
) -> Option<Function> {
    let ((draft, clauses), (fields, is_changed)) = (Draft::of(function), Default::default());
    Matcher { program, projections, draft, fields, is_changed }.rewrite(function, clauses, fuel)
}

/// Also gives the functions that are projections.
pub(super) fn add(program: &mut Program, groups: &Groups) -> (Equivalents, Projections) {
    let (mut projections, mut all) = (Projections::default(), Equivalents::default());
    let mut fuel = groups.fuel();
    for members in &groups.members {
        let each = members.iter().map(|&member| &program.functions[member]);
        let rewritten = each.map(|it| with_matches(it, (program, &projections), &mut fuel));
        let (rewritten, next) = (rewritten.collect(), program.functions.next_key());
        all.extend(add_group(program, (members, &Equivalents::default()), rewritten, next));
        if let [only] = members[..]
            && !groups.recursive.contains(&only)
            && let Some(found) = classify(&program.functions[only], &program.types, &projections)
        {
            projections.insert(only, found);
        }
    }
    (all, projections)
}

fn classify(function: &Function, types: &DataTypes, known: &Projections) -> Option<Projection> {
    if !can_unfold(function) {
        return None;
    }
    let (clauses, size) = (&function.clauses[..], within_clauses(&function.clauses).count());
    let projects = |expression: &Expression| match &expression.kind {
        ExpressionKind::Case(_, all) => {
            matches!(&all[..], [only] if drops_a_field(&only.patterns[0]))
        }
        _ => as_call(expression).is_some_and(|(callee, _)| known.contains_key(&callee)),
    };
    let is_within = clauses.len() == 1
        && size <= LARGEST_UNFOLDED
        && (clauses[0].patterns.iter().any(drops_a_field) || within_clauses(clauses).any(projects));
    let unary = (function.parameters.len() == 1).then_some(clauses);
    let simple = unary.and_then(|it| as_field(it).or_else(|| as_test(it, types)));
    simple.or(is_within.then_some(Projection::Within))
}

fn drops_a_field(pattern: &Pattern) -> bool {
    let drops =
        |field: &Pattern| matches!(field.kind, PatternKind::Wildcard) || drops_a_field(field);
    matches!(&pattern.kind, PatternKind::Construct(_, fields) if fields.iter().any(drops))
}

/// The constructor of a clause's pattern, if nothing below it is looked at.
fn shallow(clause: &Clause) -> Option<(ConstructorId, &[Pattern])> {
    match &clause.patterns[0].kind {
        PatternKind::Construct(of, fields) if fields.iter().all(is_plain) => Some((*of, fields)),
        _ => None,
    }
}

fn as_field(clauses: &[Clause]) -> Option<Projection> {
    let is_failure =
        |it| matches!(only_result(it).map(|it| &it.kind), Some(ExpressionKind::Error(_)));
    let place = clauses.iter().position(|it| !is_failure(it))?;
    let (constructor, fields) = shallow(&clauses[place])?;
    let is_apart = |it| shallow(it).is_some_and(|(other, _)| other != constructor);
    (clauses[..place].iter().all(is_apart) && clauses[place + 1..].iter().all(is_failure))
        .then_some(())?;
    let result = as_variable(only_result(&clauses[place])?)?;
    let index = fields.iter().position(|field| field.bound() == [result])?;
    Some(Projection::Field(constructor, index))
}

fn as_test(clauses: &[Clause], types: &DataTypes) -> Option<Projection> {
    let siblings = types.siblings(shallow(clauses.first()?)?.0);
    let answer = |constructor: ConstructorId| {
        let takes = |it: &&Clause| shallow(it).is_none_or(|(own, _)| own == constructor);
        let clause = clauses.iter().find(takes)?;
        let looks_no_deeper = shallow(clause).is_some() || is_plain(&clause.patterns[0]);
        match only_result(clause).filter(|_| looks_no_deeper)?.kind {
            ExpressionKind::Construct(ConstructorId::TRUE, _) => Some(true),
            ExpressionKind::Construct(ConstructorId::FALSE, _) => Some(false),
            _ => None,
        }
    };
    let answers: Vec<bool> = siblings.iter().copied().map(answer).collect::<Option<_>>()?;
    let is_alone = |truth: bool| answers.iter().filter(|&&it| it == truth).count() == 1;
    let mut each = siblings.iter().zip(&answers);
    let (&constructor, &truth) =
        each.find(|&(&it, &truth)| types.arity(it) == 0 && is_alone(truth))?;
    Some(Projection::Test(if truth { Operator::Equal } else { Operator::NotEqual }, constructor))
}

struct Matcher<'a> {
    program: &'a Program,
    projections: &'a Projections,
    draft: Draft,
    /// For each variable that is taken apart, a binding of its fields for each constructor.
    fields: FxHashMap<Variable, Vec<Binding>>,
    is_changed: bool,
}

impl Matcher<'_> {
    fn rewrite(
        mut self,
        original: &Function,
        mut clauses: Vec<Clause>,
        fuel: &mut usize,
    ) -> Option<Function> {
        let before = self.draft.size;
        clauses.iter_mut().for_each(|clause| self.share_fields(&mut clause.body.bindings));
        each_in_clauses(&mut clauses, &mut |expression| {
            while self.draft.size - before < *fuel && self.simplify(expression).is_some() {}
            match &mut expression.kind {
                ExpressionKind::Let(bindings, _) => self.share_fields(bindings),
                ExpressionKind::Case(_, all) => {
                    all.iter_mut().for_each(|it| self.share_fields(&mut it.body.bindings));
                }
                _ => {}
            }
        });
        *fuel = fuel.saturating_sub(self.draft.size - before);
        self.is_changed.then_some(())?;
        clauses.iter_mut().for_each(|clause| self.place_in_clause(clause));
        each_in_clauses(&mut clauses, &mut |expression| match &mut expression.kind {
            ExpressionKind::Let(bindings, _) => self.place(vec![], bindings),
            ExpressionKind::Case(_, all) => all.iter_mut().for_each(|it| self.place_in_clause(it)),
            _ => {}
        });
        Some(self.draft.finish(original, clauses))
    }

    /// Rewrites the top of an expression once, if it is a projection.
    fn simplify(&mut self, expression: &mut Expression) -> Option<()> {
        let like = typed(ExpressionKind::Construct(ConstructorId::NIL, vec![]), expression);
        *expression = match &mut expression.kind {
            ExpressionKind::Call { function, inverted: false, arguments } => {
                let projection = *self.projections.get(function)?;
                arguments.iter_mut().for_each(|argument| self.simplify_subject(argument));
                match projection {
                    Projection::Field(..) => return self.simplify_field(expression),
                    Projection::Test(operator, constructor) => {
                        let constant = ExpressionKind::Construct(constructor, vec![]);
                        let constant = typed(constant, &arguments[0]);
                        self.is_changed = true;
                        typed(
                            ExpressionKind::Operate(operator, vec![arguments.remove(0), constant]),
                            &like,
                        )
                    }
                    Projection::Within => {
                        let function = &self.program.functions[*function];
                        self.draft.unfold(function, std::mem::take(arguments), &like)
                    }
                }
            }
            ExpressionKind::Case(subject, clauses) => {
                self.simplify_subject(subject);
                self.single_match(subject, clauses)?
            }
            _ => return None,
        };
        Some(())
    }

    /// So that a projection of a projection is one of a variable.
    fn simplify_subject(&mut self, subject: &mut Expression) {
        let is_selector = match &subject.kind {
            ExpressionKind::Call { function, .. } => {
                matches!(self.projections.get(function), Some(Projection::Field(..)))
            }
            kind => matches!(kind, ExpressionKind::Case(..)),
        };
        if is_selector {
            deep(|| self.simplify(subject));
        }
    }

    /// Replaces a selector of a variable by the field's own variable.
    fn simplify_field(&mut self, expression: &mut Expression) -> Option<()> {
        let ExpressionKind::Call { function, inverted: false, arguments } = &mut expression.kind
        else {
            return None;
        };
        let Projection::Field(constructor, index) = *self.projections.get(function)? else {
            return None;
        };
        let name = &self.program.functions[*function].name;
        let field = self.fields_of(&arguments[0], constructor)?[index];
        if name.starts_with(char::is_alphabetic)
            && matches!(self.program.types.constructors[constructor].notation, Notation::Record(_))
        {
            self.draft.variables[field].name = format!("{name}'");
        }
        self.is_changed = true;
        expression.kind = ExpressionKind::Variable(field);
        Some(())
    }

    /// A `case` shares the fields too, if it selects one, or cannot fail as a record's update cannot.
    fn single_match(&mut self, subject: &Expression, clauses: &mut [Clause]) -> Option<Expression> {
        let [clause] = clauses else { return None };
        let (constructor, patterns) = shallow(clause).filter(|_| only_result(clause).is_some())?;
        let is_total = self.program.types.siblings(constructor).len() == 1;
        let result = only_result(clause).and_then(as_variable);
        let selects = result.is_some_and(|it| clause.patterns[0].bound().contains(&it));
        (selects || is_total && self.draft.is_evaluated(subject)).then_some(())?;
        let (patterns, fields) = (patterns.to_vec(), self.fields_of(subject, constructor)?);
        self.is_changed = true;
        if let Some(at) =
            patterns.iter().position(|it| it.bound() == Vec::from_iter(result)).filter(|_| selects)
        {
            return Some(self.draft.read(fields[at], subject.span));
        }
        let mut bindings = vec![];
        for (pattern, field) in patterns.into_iter().zip(fields) {
            let value = self.draft.read(field, pattern.span);
            bindings.push(self.draft.binding(pattern, value));
        }
        bindings.append(&mut clause.body.bindings);
        Some(take(&mut clause.body.alternatives[0].result).under(bindings))
    }

    /// So does a binding that takes a variable apart.
    fn share_fields(&mut self, bindings: &mut Vec<Binding>) {
        for Binding { pattern, value } in std::mem::take(bindings) {
            match (pattern.kind, as_variable(&value).map(|it| self.draft.origin(it))) {
                (PatternKind::Construct(of, patterns), Some(whole))
                    if patterns.iter().all(is_plain) =>
                {
                    self.is_changed |= self.fields.contains_key(&whole);
                    let fields = self.fields_of(&value, of).expect("it is a variable");
                    for (pattern, field) in patterns.into_iter().zip(fields) {
                        let value = self.draft.read(field, pattern.span);
                        bindings.push(self.draft.binding(pattern, value));
                    }
                }
                (kind, _) => bindings.push(Binding { pattern: Pattern { kind, ..pattern }, value }),
            }
        }
    }

    fn fields_of(
        &mut self,
        whole: &Expression,
        constructor: ConstructorId,
    ) -> Option<Vec<Variable>> {
        let (variable, span) = (self.draft.origin(as_variable(whole)?), whole.span);
        let bindings = self.fields.entry(variable).or_default();
        let is_it = |it: &&Binding| matches!(it.pattern.kind, PatternKind::Construct(own, _) if own == constructor);
        if let Some(binding) = bindings.iter().find(is_it) {
            return Some(binding.pattern.bound());
        }
        let types = self.program.types.field_types(&whole.of_type, constructor);
        let fields = types.iter().map(|of_type| self.draft.variable("", of_type, span).0).collect();
        let pattern = Pattern { kind: PatternKind::Construct(constructor, fields), span };
        let fields = pattern.bound();
        if self.program.types.siblings(constructor).len() > 1 || !self.draft.is_evaluated(whole) {
            self.draft.delay(&pattern);
        }
        bindings.push(Binding { pattern, value: self.draft.read(variable, span) });
        Some(fields)
    }

    fn place_in_clause(&mut self, clause: &mut Clause) {
        self.place(
            clause.patterns.iter().flat_map(Pattern::bound).collect(),
            &mut clause.body.bindings,
        );
    }

    /// Puts the bindings of each variable's fields right after the variable's own.
    fn place(&mut self, matched: Vec<Variable>, bindings: &mut Vec<Binding>) {
        let mut fields_of = |variables: Vec<Variable>| -> Vec<Binding> {
            variables.iter().filter_map(|it| self.fields.remove(it)).flatten().collect()
        };
        let mut pending: Vec<_> = std::mem::take(bindings).into_iter().rev().collect();
        pending.extend(fields_of(matched));
        while let Some(binding) = pending.pop() {
            pending.extend(fields_of(binding.pattern.bound()));
            bindings.push(binding);
        }
    }
}
