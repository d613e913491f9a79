//! Turns a function's clauses into its graph.

use cranelift_entity::packed_option::PackedOption;
use cranelift_entity::{PrimaryMap, SecondaryMap};
use rustc_hash::{FxHashMap, FxHashSet};

use super::meanings::Meanings;
use super::{Arm, Binder, Fact, Graph, Node, NodeData, NodeKind, Select, Test};
use crate::invert::check::plans::Reads;
use crate::ir::core::Mention;
use crate::ir::program::{
    Binding, Clause, ConstructorId, Expression, ExpressionKind, Function, FunctionId, Literal,
    Operator, Pattern, PatternKind, Program, Type, Variable,
};
use crate::support::source::Span;
use crate::support::stack::deep;

/// `pure` says which functions a read-only expression may call.
pub(in crate::invert::check) fn build(
    program: &Program,
    id: FunctionId,
    pure: &SecondaryMap<FunctionId, bool>,
) -> Graph {
    let function = &program.functions[id];
    let graph = Graph {
        function: id,
        reads: Reads::Simple,
        nodes: PrimaryMap::new(),
        parameters: vec![],
        body: Node(0),
        outer_call: Node(0),
        expected: FxHashMap::default(),
        negations: FxHashMap::default(),
        integers: vec![],
        binders: FxHashMap::default(),
        meanings: Meanings::default(),
    };
    let (variables, splits, trail, clause, mentions) = Default::default();
    let mut builder =
        Builder { program, function, pure, graph, variables, splits, trail, clause, mentions };
    let span = function.span;
    let parameters: Vec<_> =
        function.parameters.iter().map(|_| builder.add(NodeKind::Parameter, span)).collect();
    for (&node, of_type) in parameters.iter().zip(&function.parameters) {
        builder.graph.nodes[node].of_type = of_type.clone();
    }
    let first = builder.graph.nodes.next_key();
    let body = builder.clauses(&function.clauses, parameters.clone(), first, span);
    let arguments = parameters.clone();
    let call = builder.add(NodeKind::Invoke { function: id, inverted: false, arguments }, span);
    let mut graph = builder.graph;
    graph.nodes[call].of_type = function.result.clone();
    graph.binders.values_mut().for_each(|binders| binders.sort_by_key(|binder| binder.span));
    let meanings = Meanings::new(function, &graph.nodes, builder.mentions);
    Graph { parameters, body, outer_call: call, meanings, ..graph }
}

struct Builder<'a> {
    program: &'a Program,
    function: &'a Function,
    pure: &'a SecondaryMap<FunctionId, bool>,
    graph: Graph,
    variables: SecondaryMap<Variable, PackedOption<Node>>,
    /// The fields of the values that the enclosing patterns have taken apart.
    splits: FxHashMap<(Node, ConstructorId), Vec<Node>>,
    /// The keys of `splits`, in the order in which they came into scope.
    trail: Vec<(Node, ConstructorId)>,
    /// The innermost clause or alternative that is being read, with its `where` values.
    clause: Span,
    mentions: Vec<(Node, Span, Mention)>,
}

impl Builder<'_> {
    fn add(&mut self, kind: NodeKind, span: Span) -> Node {
        let mut mentioned = vec![];
        let (constant, pure) = match &kind {
            NodeKind::Parameter => (false, true),
            NodeKind::Invoke { function, inverted, .. } => {
                (true, self.pure[*function] && !inverted)
            }
            NodeKind::Select(select) => {
                mentioned.extend(select.arms.iter().flat_map(Arm::nodes));
                (true, true)
            }
            _ => (true, true),
        };
        let of_type = self.implied_type(&kind);
        let node =
            self.graph.nodes.push(NodeData { kind, span, of_type, constant, pure, users: None });
        mentioned.extend(self.graph.operands(node));
        for operand in mentioned {
            let used = &mut self.graph.nodes[operand];
            used.users = Some((node, used.users.map_or(node, |(_, oldest)| oldest)));
            let (constant, pure) = (used.constant, used.pure);
            self.graph.nodes[node].constant &= constant;
            self.graph.nodes[node].pure &= pure;
        }
        node
    }

    /// The type of a node that no expression stands for. The others get theirs from the source.
    fn implied_type(&self, kind: &NodeKind) -> Type {
        match *kind {
            NodeKind::Field(whole, constructor, index) => self
                .program
                .types
                .field_types(&self.graph.nodes[whole].of_type, constructor)
                .swap_remove(index),
            NodeKind::Expect(value, _) => self.graph.type_of(value),
            NodeKind::Select(ref select) if let Some(arm) = select.arms.first() => {
                self.graph.type_of(arm.result)
            }
            NodeKind::Construct(ConstructorId::FALSE | ConstructorId::TRUE, _) => Type::bool(),
            _ => Type::OPEN,
        }
    }

    fn scoped<T>(&mut self, work: impl FnOnce(&mut Self) -> T) -> T {
        let mark = self.trail.len();
        let result = work(self);
        for key in self.trail.split_off(mark) {
            self.splits.remove(&key);
        }
        result
    }

    fn expression(&mut self, expression: &Expression) -> Node {
        use ExpressionKind::{Call, Case, If, Operate};
        let node = deep(|| self.expression_here(expression));
        self.graph.nodes[node].of_type = expression.of_type.clone();
        if matches!(expression.kind, Call { .. } | Operate(..) | Case(..) | If(_)) {
            self.mentions.push((node, self.clause, Mention::Expression(expression.span)));
        }
        node
    }

    fn expressions(&mut self, expressions: &[Expression]) -> Vec<Node> {
        expressions.iter().map(|expression| self.expression(expression)).collect()
    }

    fn expression_here(&mut self, expression: &Expression) -> Node {
        let (span, first) = (expression.span, self.graph.nodes.next_key());
        let kind = match &expression.kind {
            ExpressionKind::Variable(variable) => {
                return self.variables[*variable].expect("a variable is bound before its uses");
            }
            ExpressionKind::Literal(literal) => NodeKind::Literal(self.literal(*literal, span)),
            ExpressionKind::Construct(constructor, fields) => {
                NodeKind::Construct(*constructor, self.expressions(fields))
            }
            ExpressionKind::Operate(Operator::Not, operands) => {
                let operand = self.expression(&operands[0]);
                return self.negation(operand, span);
            }
            ExpressionKind::Operate(operator, operands) => {
                NodeKind::Operate(*operator, self.expressions(operands))
            }
            &ExpressionKind::Call { function, inverted, ref arguments } => {
                NodeKind::Invoke { function, inverted, arguments: self.expressions(arguments) }
            }
            ExpressionKind::Let(bindings, body) => {
                return self.scoped(|builder| {
                    builder.bindings(bindings);
                    builder.expression(body)
                });
            }
            ExpressionKind::Case(scrutinee, alternatives) => {
                let scrutinee = self.expression(scrutinee);
                let result = self.case(scrutinee, alternatives, first, span);
                return self.forcing(scrutinee, alternatives, result, first);
            }
            // A choice with no arm fails, as a value that no clause matches does.
            ExpressionKind::Error(_) => return self.select(vec![], vec![], first, span),
            ExpressionKind::If(parts) => {
                let guards = [Some(self.expression(&parts[0])), None];
                let arms = guards.into_iter().zip(&parts[1..]).map(|(guard, result)| Arm {
                    tests: vec![],
                    guard,
                    result: self.expression(result),
                    span: result.span,
                });
                let arms = arms.collect();
                return self.select(arms, vec![], first, span);
            }
        };
        self.add(kind, span)
    }

    fn literal(&mut self, literal: Literal, span: Span) -> Literal {
        if let Literal::Int(number) = literal {
            self.graph.integers.push((number, span));
        }
        literal
    }

    fn negation(&mut self, operand: Node, span: Span) -> Node {
        let first = self.graph.nodes.next_key();
        let arms = [true, false].map(|truth| Arm {
            tests: vec![(operand, Fact::Made(ConstructorId::of_bool(truth), vec![]))],
            guard: None,
            result: self.add(NodeKind::Construct(ConstructorId::of_bool(!truth), vec![]), span),
            span,
        });
        let select = self.select(arms.into(), vec![operand], first, span);
        let node = self.add(NodeKind::Operate(Operator::Not, vec![operand]), span);
        self.graph.negations.insert(node, select);
        node
    }

    fn case(&mut self, scrutinee: Node, alternatives: &[Clause], first: Node, span: Span) -> Node {
        if let [Clause { patterns, body, .. }] = alternatives
            && let [only] = &body.alternatives[..]
            && only.guard.is_none()
            && self.is_irrefutable(&patterns[0])
            && binds_a_variable(&patterns[0])
        {
            return self.scoped(|builder| {
                builder.bind_lazily(&patterns[0], scrutinee);
                builder.bindings(&body.bindings);
                builder.expression(&only.result)
            });
        }
        self.clauses(alternatives, vec![scrutinee], first, span)
    }

    /// Matching a tuple tests nothing, and yet it evaluates the subject. Where that may call `error`
    /// and no field is sure to be used, a guard that compares the subject with itself evaluates it.
    fn forcing(&mut self, subject: Node, clauses: &[Clause], result: Node, first: Node) -> Node {
        let Some(pattern) = clauses.first().map(|it| &it.patterns[0]) else { return result };
        let graph = &self.graph;
        let is_needed = |node| graph.evaluated(&[node], |it| it <= subject).contains(&subject);
        let is_skipped = matches!(pattern.kind, PatternKind::Construct(..))
            && !matches!(graph[subject], NodeKind::Construct(..) | NodeKind::Parameter)
            && self.is_irrefutable(pattern)
            && match &graph[result] {
                NodeKind::Select(select) => !select.arms.iter().all(|arm| is_needed(arm.result)),
                _ => !is_needed(result),
            };
        if !is_skipped || !self.may_call_error(subject) {
            return result;
        }
        let span = clauses[0].span;
        let guard = self.add(NodeKind::Operate(Operator::Equal, vec![subject, subject]), span);
        self.graph.nodes[guard].of_type = Type::bool();
        self.select(
            vec![Arm { tests: vec![], guard: Some(guard), result, span }],
            vec![],
            first,
            span,
        )
    }

    fn may_call_error(&self, node: Node) -> bool {
        let (mut nodes, mut functions, mut found) = (vec![node], vec![], false);
        let mut seen = FxHashSet::default();
        while let Some(node) = nodes.pop() {
            if seen.insert(node) {
                found |= self.graph.is_failure(node);
                nodes.extend(self.graph.operands(node));
                match &self.graph[node] {
                    NodeKind::Invoke { function, .. } => functions.push(*function),
                    NodeKind::Select(select) => {
                        nodes.extend(select.arms.iter().flat_map(Arm::nodes))
                    }
                    _ => {}
                }
            }
        }
        let mut seen = FxHashSet::default();
        while let Some(function) = functions.pop().filter(|_| !found) {
            if seen.insert(function) {
                self.program.functions[function].each_expression(&mut |it| match it.kind {
                    ExpressionKind::Error(_) => found = true,
                    ExpressionKind::Call { function, .. } => functions.push(function),
                    _ => {}
                });
            }
        }
        found
    }

    fn clauses(&mut self, clauses: &[Clause], values: Vec<Node>, first: Node, span: Span) -> Node {
        let goes_on = |clause: &Clause, next: &Clause| {
            clause.body.alternatives.iter().all(|it| it.guard.is_some())
                && alike(&clause.patterns, &next.patterns)
        };
        let (mut arms, mut later, outer) = (vec![], clauses, self.clause);
        for run in clauses.chunk_by(goes_on) {
            later = &later[run.len()..];
            self.scoped(|builder| builder.run_of_clauses(run, later, &values, &mut arms));
        }
        self.clause = outer;
        self.select(arms, values, first, span)
    }

    /// Clauses that match the same values count as one clause with all their guards.
    fn run_of_clauses(
        &mut self,
        run: &[Clause],
        later: &[Clause],
        values: &[Node],
        arms: &mut Vec<Arm>,
    ) {
        let (mut tests, mut first, mut guarded) = (vec![], None, vec![]);
        for clause in run {
            let values_below = clause.body.bindings.iter().map(|binding| binding.value.span);
            self.clause = values_below.fold(clause.span, Span::to);
            tests.clear();
            for (pattern, &value) in clause.patterns.iter().zip(values) {
                self.bind(pattern, value, &mut tests);
            }
            first.get_or_insert(self.graph.nodes.next_key());
            self.scoped(|builder| builder.guarded_results(clause, &mut guarded));
        }
        let (clause, first) = (&run[0], first.expect("a run has a clause"));
        // A guard that needs a recursive call can only stand where its failure is final.
        let guards = || guarded.iter().map(|arm| arm.guard);
        let needs_call = guards().flatten().any(|guard| !self.graph.nodes[guard].pure);
        let is_final = guards().any(|guard| guard.is_none())
            || needs_call && later.iter().all(|other| differ(&clause.patterns, &other.patterns));
        if is_final && guarded[0].guard.is_some() {
            let last = guarded.last_mut().expect("a clause has a result");
            self.nest_conjuncts(last);
            let result = self.select(guarded, vec![], first, clause.span);
            arms.push(Arm { tests, guard: None, result, span: clause.span });
        } else {
            arms.extend(guarded.into_iter().map(|arm| Arm { tests: tests.clone(), ..arm }));
        }
    }

    fn guarded_results(&mut self, clause: &Clause, guarded: &mut Vec<Arm>) {
        self.bindings(&clause.body.bindings);
        for alternative in &clause.body.alternatives {
            let guard = alternative.guard.as_ref().map(|guard| self.expression(guard));
            let result = self.expression(&alternative.result);
            let alone = clause.body.alternatives.len() == 1;
            let span = if alone { clause.span } else { alternative.span };
            guarded.push(Arm { tests: vec![], guard, result, span });
        }
    }

    /// Makes `a && b -> r` into `a -> b -> r` where `b` needs a call, so that the call can be made
    /// between the two. No other arm may take over when this one fails.
    fn nest_conjuncts(&mut self, arm: &mut Arm) {
        while let Some(guard) = arm.guard.filter(|&guard| !self.graph.nodes[guard].pure)
            && let NodeKind::Operate(Operator::And, both) = &self.graph[guard]
        {
            let mut inner = Arm { tests: vec![], guard: Some(both[1]), ..*arm };
            arm.guard = Some(both[0]);
            deep(|| self.nest_conjuncts(&mut inner));
            arm.result = self.select(vec![inner], vec![], self.graph.nodes.next_key(), arm.span);
        }
    }

    fn select(&mut self, arms: Vec<Arm>, scrutinees: Vec<Node>, first: Node, span: Span) -> Node {
        let graph = &self.graph;
        let mentioned: Vec<_> = arms.iter().flat_map(Arm::nodes).collect();
        let free = graph.nearest(&mentioned, |node| node < first);
        let outside = |roots: &[Node]| -> FxHashSet<Node> {
            let stop = |node| node < first && !matches!(graph[node], NodeKind::Field(..));
            graph.evaluated(roots, stop).into_iter().filter(|&node| stop(node)).collect()
        };
        let by_every_arm = (arms.iter().map(|arm| outside(&[arm.result])))
            .reduce(|common, next| next.intersection(&common).copied().collect());
        let mut before_any = scrutinees.clone();
        before_any.extend(arms.first().filter(|arm| arm.tests.is_empty()).and_then(|a| a.guard));
        let mut needed: Vec<_> = outside(&before_any).into_iter().collect();
        needed.extend(by_every_arm.into_iter().flatten());
        self.add(NodeKind::Select(Select { arms, scrutinees, first, free, needed }), span)
    }

    fn bindings(&mut self, bindings: &[Binding]) {
        for Binding { pattern, value } in bindings {
            let value = self.expression(value);
            self.bind_lazily(pattern, value);
        }
    }

    /// Binds a pattern that is matched only if one of its variables is used.
    fn bind_lazily(&mut self, pattern: &Pattern, value: Node) {
        match &pattern.kind {
            PatternKind::Wildcard | PatternKind::Variable(_) => {
                self.bind(pattern, value, &mut vec![])
            }
            PatternKind::Alias(variable, inner) if self.is_irrefutable(inner) => {
                self.name(*variable, value);
                deep(|| self.bind_lazily(inner, value));
            }
            // Nothing would use a view of it, and yet a part such as `()` is known.
            &PatternKind::Construct(constructor, ref patterns)
                if patterns.is_empty()
                    && self.is_irrefutable(pattern)
                    && matches!(self.graph[value], NodeKind::Field(..) | NodeKind::Parameter) =>
            {
                self.graph.expected.insert(value, Fact::Made(constructor, vec![]));
            }
            &PatternKind::Construct(constructor, ref patterns) if self.is_irrefutable(pattern) => {
                let at_hand = self.fields_at_hand(value, constructor);
                let is_new = at_hand.is_none();
                let fields = at_hand.unwrap_or_else(|| {
                    let view = self.add(NodeKind::Expect(value, vec![]), pattern.span);
                    let fields = self.split(view, constructor, patterns);
                    self.graph.expected.insert(view, Fact::Made(constructor, fields.clone()));
                    self.splits.insert((value, constructor), fields.clone());
                    self.trail.push((value, constructor));
                    fields
                });
                for (pattern, field) in patterns.iter().zip(fields) {
                    if is_new && !binds_a_variable(pattern) {
                        // Likewise for one such as `((), ())`.
                        let mut tests = vec![];
                        self.bind(pattern, field, &mut tests);
                        self.graph.expected.extend(tests);
                    } else {
                        deep(|| self.bind_lazily(pattern, field));
                    }
                }
            }
            _ => {
                let (view, mut tests) =
                    (self.add(NodeKind::Expect(value, vec![]), pattern.span), vec![]);
                self.bind(pattern, view, &mut tests);
                self.graph.expected.extend(tests.iter().cloned());
                self.graph.nodes[view].kind = NodeKind::Expect(value, tests);
            }
        }
    }

    fn bind(&mut self, pattern: &Pattern, value: Node, tests: &mut Vec<Test>) {
        match &pattern.kind {
            PatternKind::Wildcard => {
                // Within a clause, a value keeps the name that it has.
                let function = self.function;
                let later =
                    function.clauses.partition_point(|c| c.span.start <= pattern.span.start);
                let clause_start = function.clauses[later.saturating_sub(1)].span.start;
                let binders = self.graph.binders.entry(value).or_default();
                if binders.last().is_none_or(|binder| binder.span.start < clause_start) {
                    binders.push(Binder { name: None, span: pattern.span });
                }
            }
            PatternKind::Variable(variable) => self.name(*variable, value),
            PatternKind::Alias(variable, inner) => {
                self.name(*variable, value);
                deep(|| self.bind(inner, value, tests));
            }
            PatternKind::Literal(literal) => {
                tests.push((value, Fact::Equals(self.literal(*literal, pattern.span))));
            }
            &PatternKind::Construct(constructor, ref patterns) => {
                let fields = (self.fields_at_hand(value, constructor))
                    .unwrap_or_else(|| self.split(value, constructor, patterns));
                if !matches!(self.graph[value], NodeKind::Construct(made, _) if made == constructor)
                {
                    // Fields that a pattern binding has split off belong to its own node.
                    let whole = match fields.first().map(|&first| &self.graph[first]) {
                        Some(&NodeKind::Field(whole, ..)) => whole,
                        _ => value,
                    };
                    tests.push((whole, Fact::Made(constructor, fields.clone())));
                }
                for (pattern, field) in patterns.iter().zip(fields) {
                    deep(|| self.bind(pattern, field, tests));
                }
            }
        }
    }

    fn name(&mut self, variable: Variable, value: Node) {
        self.variables[variable] = value.into();
        let info = &self.function.variables[variable];
        self.mentions.push((
            value,
            self.clause,
            Mention::Variable(info.span, info.name[..].into()),
        ));
        let binder =
            Binder { name: Some(info.name.clone()).filter(|it| !it.is_empty()), span: info.span };
        self.graph.binders.entry(value).or_default().push(binder);
    }

    fn fields_at_hand(&self, value: Node, constructor: ConstructorId) -> Option<Vec<Node>> {
        match &self.graph[value] {
            NodeKind::Construct(made, fields) if *made == constructor => Some(fields.clone()),
            _ => self.splits.get(&(value, constructor)).cloned(),
        }
    }

    fn split(&mut self, value: Node, constructor: ConstructorId, by: &[Pattern]) -> Vec<Node> {
        let field = |(index, pattern): (usize, &Pattern)| {
            self.add(NodeKind::Field(value, constructor, index), pattern.span)
        };
        let fields: Vec<_> = by.iter().enumerate().map(field).collect();
        self.splits.insert((value, constructor), fields.clone());
        self.trail.push((value, constructor));
        fields
    }

    fn is_irrefutable(&self, pattern: &Pattern) -> bool {
        match &pattern.kind {
            PatternKind::Wildcard | PatternKind::Variable(_) => true,
            PatternKind::Alias(_, inner) => deep(|| self.is_irrefutable(inner)),
            PatternKind::Literal(_) => false,
            PatternKind::Construct(constructor, fields) => {
                self.program.types.siblings(*constructor).len() == 1
                    && deep(|| fields.iter().all(|field| self.is_irrefutable(field)))
            }
        }
    }
}

fn binds_a_variable(pattern: &Pattern) -> bool {
    match &pattern.kind {
        PatternKind::Variable(_) | PatternKind::Alias(..) => true,
        PatternKind::Wildcard | PatternKind::Literal(_) => false,
        PatternKind::Construct(_, fields) => deep(|| fields.iter().any(binds_a_variable)),
    }
}

/// Whether the rows of patterns differ only in their names.
fn alike(these: &[Pattern], those: &[Pattern]) -> bool {
    use PatternKind::*;
    use std::slice::from_ref;
    these.iter().zip(those).all(|(this, that)| {
        deep(|| match (&this.kind, &that.kind) {
            (Alias(_, inner), _) => alike(from_ref(inner), from_ref(that)),
            (_, Alias(_, inner)) => alike(from_ref(this), from_ref(inner)),
            (Wildcard | Variable(_), Wildcard | Variable(_)) => true,
            (Literal(this), Literal(that)) => this == that,
            (Construct(this, these), Construct(that, those)) => this == that && alike(these, those),
            _ => false,
        })
    })
}

/// Whether no values match both rows of patterns.
fn differ(these: &[Pattern], those: &[Pattern]) -> bool {
    use std::slice::from_ref;
    these.iter().zip(those).any(|(this, that)| {
        deep(|| match (&this.kind, &that.kind) {
            (PatternKind::Alias(_, inner), _) => differ(from_ref(inner), from_ref(that)),
            (_, PatternKind::Alias(_, inner)) => differ(from_ref(this), from_ref(inner)),
            (PatternKind::Literal(this), PatternKind::Literal(that)) => this != that,
            (PatternKind::Construct(this, these), PatternKind::Construct(that, those)) => {
                this != that || differ(these, those)
            }
            _ => false,
        })
    })
}
