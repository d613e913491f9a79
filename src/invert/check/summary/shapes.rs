//! What calls can return: the constructors and literals near the top of their results.
//!
//! An abstract interpreter finds the least fixed point, for each function and each shape of its
//! arguments. Shapes are cut off at a fixed depth, so there are finitely many.

use std::collections::BTreeSet;
use std::rc::Rc;

use cranelift_entity::{PrimaryMap, SecondaryMap, entity_impl};
use rustc_hash::FxHashMap;

use crate::invert::check::graph::{Arm, Fact, Graph, Node, NodeKind, Test};
use crate::ir::core::{Term, Terms};
use crate::ir::program::{ConstructorId, DataTypes, FunctionId, Literal, Operator};
use crate::support::stack::deep;

const RESULT_DEPTH: u32 = 5;
const ARGUMENT_DEPTH: u32 = 3;
const MOST_LITERALS: usize = 8;
/// Past this many shapes of its arguments, a function is taken to get any arguments.
const MOST_VARIANTS: u32 = 24;
/// A shape is stated less deeply if it would take more tests than this.
const MOST_TESTS: usize = 48;

#[derive(Clone, Copy, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub(in crate::invert::check) struct Shape(u32);
entity_impl!(Shape, "shape");

impl Shape {
    const ANY: Shape = Shape(0);
    /// Of a call that never returns.
    pub const NEVER: Shape = Shape(1);
}

#[derive(Clone, PartialEq, Eq, Hash)]
enum Form {
    Any,
    Literals(BTreeSet<Literal>),
    /// In the order of the constructors.
    Data(Vec<(ConstructorId, Vec<Shape>)>),
}

/// What becomes of a value that is computed from one that fails.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(in crate::invert::check) enum Evaluation {
    /// It fails, unless a simple read-only expression could compute it and so might skip the part.
    AsCompiled,
    Strict,
}

/// The shapes of a graph's nodes, supposing something of one of them.
pub(in crate::invert::check) struct Supposition(Frame);

type Variant = (FunctionId, Vec<Shape>);

struct Summary {
    variant: Variant,
    result: Shape,
    /// The summaries to compute again when this one grows.
    readers: BTreeSet<usize>,
}

/// One evaluation of a graph.
#[derive(Default)]
struct Frame {
    nodes: FxHashMap<Node, Shape>,
    summary: Option<usize>,
    /// Whether a value was taken to fail only because an operand does.
    has_passed_failure_on: bool,
}

pub(in crate::invert::check) struct Shapes {
    graphs: PrimaryMap<FunctionId, Rc<Graph>>,
    types: DataTypes,
    evaluation: Evaluation,
    /// The summaries that might be too narrow for a function that is read, and so evaluated by need.
    doubtful: BTreeSet<usize>,
    forms: PrimaryMap<Shape, Form>,
    shapes: FxHashMap<Form, Shape>,
    joins: FxHashMap<(Shape, Shape), Shape>,
    cuts: FxHashMap<(Shape, u32), Shape>,
    summaries: Vec<Summary>,
    variants: FxHashMap<Variant, usize>,
    variant_counts: SecondaryMap<FunctionId, u32>,
    stale: BTreeSet<usize>,
    /// The nodes of each function, for any arguments.
    settled: FxHashMap<FunctionId, Frame>,
}

impl Shapes {
    pub fn new(
        graphs: PrimaryMap<FunctionId, Rc<Graph>>,
        types: DataTypes,
        evaluation: Evaluation,
    ) -> Shapes {
        let mut shapes = Shapes {
            graphs,
            types,
            evaluation,
            doubtful: BTreeSet::new(),
            forms: PrimaryMap::new(),
            shapes: FxHashMap::default(),
            joins: FxHashMap::default(),
            cuts: FxHashMap::default(),
            summaries: vec![],
            variants: FxHashMap::default(),
            variant_counts: SecondaryMap::new(),
            stale: BTreeSet::new(),
            settled: FxHashMap::default(),
        };
        shapes.intern(Form::Any);
        shapes.intern(Form::Data(vec![]));
        shapes
    }

    pub fn of(&mut self, graph: &Graph, node: Node) -> Shape {
        let mut frame = self.settled.remove(&graph.function).unwrap_or_default();
        let shape = self.node(graph, node, &mut frame);
        self.settled.insert(graph.function, frame);
        shape
    }

    /// As [`Self::of`], where any function may be read.
    pub fn by_need(&mut self, graph: &Graph, node: Node) -> Shape {
        let shape = self.of(graph, node);
        let is_sure =
            self.doubtful.is_empty() && !self.settled[&graph.function].has_passed_failure_on;
        if is_sure { shape } else { Shape::ANY }
    }

    /// Supposes that `node` is made by `constructor`.
    pub fn suppose(&mut self, node: Node, constructor: ConstructorId) -> Supposition {
        let fields = vec![Shape::ANY; self.types.arity(constructor)];
        let shape = self.intern(Form::Data(vec![(constructor, fields)]));
        Supposition(Frame { nodes: [(node, shape)].into_iter().collect(), ..Frame::default() })
    }

    pub fn may_pass(&mut self, graph: &Graph, tests: &[Test], supposed: &mut Supposition) -> bool {
        self.may_hold(graph, tests, &mut supposed.0)
    }

    /// Whether `node` may have a value that none of `constructors` has made.
    pub fn may_give_other_than(
        &mut self,
        graph: &Graph,
        node: Node,
        constructors: &[ConstructorId],
        supposed: &mut Supposition,
    ) -> bool {
        let shape = self.node(graph, node, &mut supposed.0);
        !matches!(&self.forms[shape], Form::Data(all) if all.iter().all(|it| constructors.contains(&it.0)))
    }

    /// The condition that `value` has this shape, or a weaker one that is not too long.
    pub fn condition(&mut self, terms: &mut Terms, shape: Shape, value: Term) -> Term {
        for depth in (1..=RESULT_DEPTH).rev() {
            let (shallow, mut budget) = (self.cut(shape, depth), MOST_TESTS);
            if depth == 1 {
                budget = usize::MAX;
            }
            if let Some(condition) = self.state(terms, shallow, value, &mut budget) {
                return condition;
            }
        }
        Term::TRUE
    }

    fn state(
        &self,
        terms: &mut Terms,
        shape: Shape,
        value: Term,
        budget: &mut usize,
    ) -> Option<Term> {
        let mut cases = vec![];
        match &self.forms[shape] {
            Form::Any => return Some(Term::TRUE),
            Form::Literals(literals) => {
                for &literal in literals {
                    let literal = terms.literal(literal);
                    cases.push(terms.equal(value, literal));
                }
            }
            Form::Data(alternatives) => {
                for (constructor, fields) in alternatives {
                    let mut case = terms.is(value, *constructor);
                    for (index, &field) in fields.iter().enumerate() {
                        let part = terms.field(value, *constructor, index);
                        let inner = self.state(terms, field, part, budget)?;
                        case = terms.and(case, inner);
                    }
                    cases.push(case);
                }
            }
        }
        *budget = budget.checked_sub(cases.len())?;
        Some(terms.any(cases))
    }

    fn intern(&mut self, form: Form) -> Shape {
        let says_nothing = match &form {
            Form::Any => false,
            Form::Literals(literals) => literals.len() > MOST_LITERALS,
            Form::Data(alternatives) => alternatives.first().is_some_and(|&(constructor, _)| {
                self.types.siblings(constructor).len() == alternatives.len()
                    && alternatives.iter().flat_map(|a| &a.1).all(|&field| field == Shape::ANY)
            }),
        };
        if says_nothing {
            return Shape::ANY;
        }
        *self.shapes.entry(form).or_insert_with_key(|form| self.forms.push(form.clone()))
    }

    fn join(&mut self, one: Shape, other: Shape) -> Shape {
        let (one, other) = (one.min(other), one.max(other));
        if one == other || one == Shape::NEVER {
            return other;
        }
        if let Some(&joined) = self.joins.get(&(one, other)) {
            return joined;
        }
        let form = match (self.forms[one].clone(), self.forms[other].clone()) {
            (Form::Literals(these), Form::Literals(those)) => Form::Literals(&these | &those),
            (Form::Data(mut all), Form::Data(more)) => {
                for (constructor, fields) in more {
                    match all.binary_search_by_key(&constructor, |alternative| alternative.0) {
                        Ok(at) => (all[at].1.iter_mut().zip(fields))
                            .for_each(|(old, new)| *old = self.join(*old, new)),
                        Err(at) => all.insert(at, (constructor, fields)),
                    }
                }
                Form::Data(all)
            }
            _ => Form::Any,
        };
        let joined = self.intern(form);
        self.joins.insert((one, other), joined);
        joined
    }

    /// By halves, since a join takes time in the number of constructors.
    fn join_all(&mut self, shapes: &[Shape]) -> Shape {
        match shapes {
            [] => Shape::NEVER,
            [only] => *only,
            _ => {
                let (front, back) = shapes.split_at(shapes.len() / 2);
                let (front, back) = (self.join_all(front), self.join_all(back));
                self.join(front, back)
            }
        }
    }

    fn cut(&mut self, shape: Shape, depth: u32) -> Shape {
        if let Some(&cut) = self.cuts.get(&(shape, depth)) {
            return cut;
        }
        let cut = match self.forms[shape].clone() {
            _ if shape == Shape::NEVER => shape,
            _ if depth == 0 => Shape::ANY,
            Form::Data(mut alternatives) => {
                for field in alternatives.iter_mut().flat_map(|alternative| &mut alternative.1) {
                    *field = self.cut(*field, depth - 1);
                }
                self.intern(Form::Data(alternatives))
            }
            _ => shape,
        };
        self.cuts.insert((shape, depth), cut);
        cut
    }

    fn call(
        &mut self,
        function: FunctionId,
        mut arguments: Vec<Shape>,
        reader: Option<usize>,
    ) -> Shape {
        arguments.iter_mut().for_each(|argument| *argument = self.cut(*argument, ARGUMENT_DEPTH));
        let mut variant = (function, arguments);
        if self.variant_counts[function] >= MOST_VARIANTS && !self.variants.contains_key(&variant) {
            variant.1.fill(Shape::ANY);
        }
        let fresh = self.summaries.len();
        let summary = *self.variants.entry(variant.clone()).or_insert(fresh);
        if summary == fresh {
            self.variant_counts[function] += 1;
            self.summaries.push(Summary {
                variant,
                result: Shape::NEVER,
                readers: BTreeSet::new(),
            });
            self.summarise(summary);
        }
        match reader {
            Some(reader) => drop(self.summaries[summary].readers.insert(reader)),
            None => {
                while let Some(stale) = self.stale.pop_last() {
                    self.summarise(stale);
                }
            }
        }
        self.summaries[summary].result
    }

    fn summarise(&mut self, summary: usize) {
        let (function, arguments) = self.summaries[summary].variant.clone();
        let graph = self.graphs[function].clone();
        let nodes = graph.parameters.iter().copied().zip(arguments).collect();
        let mut frame = Frame { nodes, summary: Some(summary), ..Frame::default() };
        let found = self.node(&graph, graph.body, &mut frame);
        match frame.has_passed_failure_on {
            true => self.doubtful.insert(summary),
            false => self.doubtful.remove(&summary),
        };
        let old = self.summaries[summary].result;
        self.summaries[summary].result = self.join(old, found);
        if self.summaries[summary].result != old {
            self.stale.extend(&self.summaries[summary].readers);
        }
    }

    fn node(&mut self, graph: &Graph, node: Node, frame: &mut Frame) -> Shape {
        if let Some(&shape) = frame.nodes.get(&node) {
            return shape;
        }
        let shape = match deep(|| self.derive(graph, node, frame)) {
            // Read-only terms are lazy, so one that would fail need not stop the run.
            Shape::NEVER
                if self.evaluation == Evaluation::AsCompiled && self.is_simple(graph, node) =>
            {
                Shape::ANY
            }
            shape => self.cut(shape, RESULT_DEPTH),
        };
        frame.nodes.insert(node, shape);
        shape
    }

    fn is_simple(&self, graph: &Graph, node: Node) -> bool {
        self.graphs[graph.function].nodes[node].pure
    }

    fn derive(&mut self, graph: &Graph, node: Node, frame: &mut Frame) -> Shape {
        let mut operands = |shapes: &mut Self| {
            let each =
                graph.operands(node).iter().map(|&operand| shapes.node(graph, operand, frame));
            let all = Some(each.collect::<Vec<_>>()).filter(|all| !all.contains(&Shape::NEVER));
            frame.has_passed_failure_on |= all.is_none();
            all
        };
        match &graph[node] {
            NodeKind::Operate(operator, _)
                if self.evaluation == Evaluation::Strict
                    && !matches!(operator, Operator::And | Operator::Or) =>
            {
                operands(self).map_or(Shape::NEVER, |_| Shape::ANY)
            }
            NodeKind::Parameter | NodeKind::Operate(..) => Shape::ANY,
            NodeKind::Literal(literal) => self.intern(Form::Literals([*literal].into())),
            NodeKind::Expect(value, _) => self.node(graph, *value, frame),
            &NodeKind::Field(whole, constructor, index) => {
                let whole = self.node(graph, whole, frame);
                let Form::Data(alternatives) = &self.forms[whole] else { return Shape::ANY };
                let made = alternatives.iter().find(|alternative| alternative.0 == constructor);
                made.map_or(Shape::NEVER, |(_, fields)| fields[index])
            }
            NodeKind::Construct(constructor, _) => operands(self).map_or(Shape::NEVER, |fields| {
                self.intern(Form::Data(vec![(*constructor, fields)]))
            }),
            &NodeKind::Invoke { function, inverted: true, .. } => self.domain(function),
            &NodeKind::Invoke { function, .. } => match operands(self) {
                Some(arguments) => self.call(function, arguments, frame.summary),
                None => Shape::NEVER,
            },
            NodeKind::Select(select) => {
                let result = |arm: &Arm| {
                    (!graph.is_failure(arm.result) && self.may_hold(graph, &arm.tests, frame))
                        .then(|| self.node(graph, arm.result, frame))
                };
                let results: Vec<_> = select.arms.iter().filter_map(result).collect();
                self.join_all(&results)
            }
        }
    }

    fn may_hold(&mut self, graph: &Graph, tests: &[Test], frame: &mut Frame) -> bool {
        tests.iter().all(|(subject, fact)| {
            let subject = self.node(graph, *subject, frame);
            match (&self.forms[subject], fact) {
                (Form::Literals(literals), Fact::Equals(literal)) => literals.contains(literal),
                (Form::Data(all), Fact::Made(made, _)) => all.iter().any(|one| one.0 == *made),
                _ => subject != Shape::NEVER,
            }
        })
    }

    /// What the clauses of a function accept as its last argument.
    fn domain(&mut self, function: FunctionId) -> Shape {
        let graph = self.graphs[function].clone();
        let (NodeKind::Select(select), Some(last)) = (&graph[graph.body], graph.parameters.last())
        else {
            return Shape::ANY;
        };
        let accepted = |arm: &Arm| {
            let mut shapes = FxHashMap::default();
            for (subject, fact) in arm.tests.iter().rev() {
                let shape_of = |field| shapes.get(field).copied().unwrap_or(Shape::ANY);
                let shape = self.intern(match fact {
                    Fact::Equals(literal) => Form::Literals([*literal].into()),
                    Fact::Made(constructor, fields) => {
                        Form::Data(vec![(*constructor, fields.iter().map(shape_of).collect())])
                    }
                });
                shapes.insert(*subject, self.cut(shape, RESULT_DEPTH));
            }
            shapes.get(last).copied().unwrap_or(Shape::ANY)
        };
        let accepted: Vec<_> =
            select.arms.iter().filter(|arm| !graph.is_failure(arm.result)).map(accepted).collect();
        self.join_all(&accepted)
    }
}
