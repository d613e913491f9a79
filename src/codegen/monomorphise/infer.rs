//! Hindley-Milner inference over the core program, one group of the call graph at a time.
//!
//! A variable has one type. A term is shared between its uses, and `[]` or `Left x` may have
//! another type at each, so a term is typed as if it were bound by `let`.

use rustc_hash::FxHashMap;

use super::table::{TypeId, TypeTable};
use super::unify::{Graph, Node, Shape, Solved, Trouble};
use crate::ir::core::{
    Core, FunctionId, HelperId, Pattern, RuleId, StateId, Step, StepKind, Term, TermKind, Variable,
};
use crate::ir::program::{ConstructorId, DataId, Literal, Operator};
use crate::support::stack::deep;

/// What inference gives a type, or several.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub(super) enum Subject {
    /// Its read-only parameters, its `ENTRY` and its `EXIT`.
    Function(FunctionId),
    /// Its parameters and its result.
    Helper(HelperId),
    State(FunctionId, StateId),
    Variable(Variable),
    /// The value of a `Match`, or the signature at which a `Call` uses its function.
    Step(FunctionId, RuleId, usize),
    /// Its operands and its value, in a group.
    Term(Owner, Term),
}

/// A helper, or the first function of a group.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub(super) enum Owner {
    Group(FunctionId),
    Helper(HelperId),
}

pub(super) type Findings = FxHashMap<Subject, Vec<TypeId>>;

pub(super) struct Inference<'a> {
    core: &'a Core,
    table: &'a mut TypeTable,
    findings: &'a mut Findings,
    owner: Owner,
    graph: Graph,
    nodes: FxHashMap<Subject, Vec<Node>>,
    /// The keys of `nodes`, in the order in which their parameters are numbered.
    order: Vec<Subject>,
}

impl<'a> Inference<'a> {
    pub fn new(
        core: &'a Core,
        table: &'a mut TypeTable,
        findings: &'a mut Findings,
        owner: Owner,
    ) -> Self {
        let (graph, nodes, order) = Default::default();
        Self { core, table, findings, owner, graph, nodes, order }
    }

    /// The helpers that it calls must be done.
    pub fn helper(mut self, id: HelperId) -> Solved<()> {
        let helper = &self.core.terms.helpers[id];
        let result = self.graph.anchored_unknown();
        let mut signature: Vec<_> = helper.parameters.iter().map(|&it| self.variable(it)).collect();
        signature.push(result);
        self.record(Subject::Helper(id), signature);
        self.term(helper.body, result)?;
        self.finish()
    }

    /// All helpers must be done, and the functions that the group calls.
    pub fn group(mut self, members: &[FunctionId]) -> Solved<()> {
        members.iter().for_each(|&member| self.declare(member));
        for &member in members {
            for (id, rule) in &self.core.functions[member].rules {
                for side in [&rule.from, &rule.to] {
                    let state = self.nodes[&Subject::State(member, side.state)].clone();
                    self.patterns(&side.patterns, &state)?;
                    let truth = self.truth();
                    self.term(side.guard, truth)?;
                }
                for (index, step) in rule.steps.iter().enumerate() {
                    self.step(step, Subject::Step(member, id, index))?;
                }
            }
        }
        self.finish()
    }

    fn declare(&mut self, id: FunctionId) {
        let function = &self.core.functions[id];
        // The signature goes first, so that its parameters are the first.
        self.order.push(Subject::Function(id));
        let mut signature: Vec<_> = function.known.iter().map(|&it| self.variable(it)).collect();
        for (state_id, state) in &function.states {
            let values: Vec<_> = (0..state.width).map(|_| self.graph.anchored_unknown()).collect();
            if state_id <= StateId::EXIT {
                signature.extend(&values);
            }
            self.record(Subject::State(id, state_id), values);
        }
        self.nodes.insert(Subject::Function(id), signature);
    }

    fn record(&mut self, subject: Subject, nodes: Vec<Node>) {
        self.order.push(subject);
        self.nodes.insert(subject, nodes);
    }

    fn finish(mut self) -> Solved<()> {
        for subject in self.order {
            self.findings.insert(subject, self.graph.read_all(&self.nodes[&subject], self.table)?);
        }
        Ok(())
    }

    fn variable(&mut self, variable: Variable) -> Node {
        if let Some(nodes) = self.nodes.get(&Subject::Variable(variable)) {
            return nodes[0];
        }
        let node = self.graph.anchored_unknown();
        self.record(Subject::Variable(variable), vec![node]);
        node
    }

    fn truth(&mut self) -> Node {
        self.graph.node(Shape::Data(DataId::BOOL, vec![]))
    }

    fn literal(&mut self, literal: Literal) -> Node {
        self.graph.node(if let Literal::Int(_) = literal { Shape::Int } else { Shape::Char })
    }

    /// A new instance of its fields' types, and of its own.
    fn constructor(&mut self, id: ConstructorId) -> (Vec<Node>, Node) {
        let types = &self.core.terms.types;
        let constructor = &types.constructors[id];
        let parameters = types.data[constructor.data].parameters.iter();
        let arguments: Vec<_> = parameters.map(|_| self.graph.node(Shape::Unknown)).collect();
        let fields = constructor.fields.iter().map(|it| self.graph.field(it, &arguments)).collect();
        (fields, self.graph.node(Shape::Data(constructor.data, arguments)))
    }

    /// Within its own group a function has one type. Elsewhere each use is a new instance.
    fn signature(&mut self, callee: Subject) -> Vec<Node> {
        match self.nodes.get(&callee) {
            Some(own) => own.clone(),
            None => self.graph.instantiate(&self.findings[&callee], self.table),
        }
    }

    fn step(&mut self, step: &Step, subject: Subject) -> Solved<()> {
        match &step.kind {
            StepKind::Match { from, to } => {
                let value = self.graph.node(Shape::Unknown);
                self.record(subject, vec![value]);
                self.patterns([from, to], &[value, value])
            }
            StepKind::Call { function, inverted, known, inputs, outputs } => {
                let signature = self.signature(Subject::Function(*function));
                for (&argument, &parameter) in known.iter().zip(&signature) {
                    self.term(argument, parameter)?;
                }
                let (entry, exit) = if *inverted { (outputs, inputs) } else { (inputs, outputs) };
                self.patterns(entry.iter().chain(exit), &signature[known.len()..])?;
                self.record(subject, signature);
                Ok(())
            }
            StepKind::Copy { variable, value, .. } | StepKind::Erase { variable, value, .. } => {
                let copy = self.variable(*variable);
                self.term(*value, copy)
            }
            StepKind::Update { from, to, change } => {
                let int = self.graph.node(Shape::Int);
                self.patterns(&[*from, *to].map(Pattern::Variable), &[int, int])?;
                change.operand().map_or(Ok(()), |operand| self.term(operand, int))
            }
        }
    }

    fn patterns<'p>(
        &mut self,
        patterns: impl IntoIterator<Item = &'p Pattern>,
        expected: &[Node],
    ) -> Solved<()> {
        let mut pending: Vec<_> = patterns.into_iter().zip(expected.iter().copied()).collect();
        while let Some((pattern, expected)) = pending.pop() {
            let actual = match pattern {
                Pattern::Variable(variable) => self.variable(*variable),
                Pattern::Literal(literal) => self.literal(*literal),
                Pattern::Construct(constructor, fields) => {
                    let (types, whole) = self.constructor(*constructor);
                    pending.extend(fields.iter().zip(types));
                    whole
                }
            };
            self.graph.unify(actual, expected)?;
        }
        Ok(())
    }

    /// One use of `term`.
    fn term(&mut self, term: Term, expected: Node) -> Solved<()> {
        let subject = Subject::Term(self.owner, term);
        if !self.nodes.contains_key(&subject) {
            let signature = self.form(term);
            for (&operand, &node) in self.core.terms[term].operands().iter().zip(&signature) {
                deep(|| self.term(operand, node))?;
            }
            self.record(subject, signature);
        }
        let value = self.nodes[&subject].last().ok_or(Trouble::Clash)?;
        let used = self.graph.refresh(*value);
        self.graph.unify(used, expected)
    }

    /// What the outermost form of `term` says of its operands and of its value.
    fn form(&mut self, term: Term) -> Vec<Node> {
        use Operator::*;
        match &self.core.terms[term] {
            TermKind::Variable(variable) => vec![self.variable(*variable)],
            TermKind::Literal(literal) => vec![self.literal(*literal)],
            TermKind::Unmatched(_) => vec![self.graph.node(Shape::Unknown)],
            TermKind::Construct(constructor, _) => {
                let (fields, whole) = self.constructor(*constructor);
                [fields, vec![whole]].concat()
            }
            TermKind::Is(_, constructor) => vec![self.constructor(*constructor).1, self.truth()],
            TermKind::Field(_, constructor, index) => {
                let (fields, whole) = self.constructor(*constructor);
                vec![whole, fields[*index]]
            }
            TermKind::If(_) => {
                let value = self.graph.node(Shape::Unknown);
                vec![self.truth(), value, value, value]
            }
            TermKind::Call(helper, _) => self.signature(Subject::Helper(*helper)),
            TermKind::Operate(And | Or | Not, operands) => vec![self.truth(); operands.len() + 1],
            TermKind::Operate(
                Equal | NotEqual | Less | LessOrEqual | Greater | GreaterOrEqual,
                _,
            ) => {
                let compared = self.graph.node(Shape::Unknown);
                vec![compared, compared, self.truth()]
            }
            TermKind::Operate(_, operands) => vec![self.graph.node(Shape::Int); operands.len() + 1],
        }
    }
}
