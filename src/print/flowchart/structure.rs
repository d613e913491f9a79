//! Turns a graph into nested statements.
//!
//! A split whose arms meet again is a conditional, and a join and a split that form a ring are a
//! loop. If any forks are left, they go into one loop over a configuration variable, as in section
//! 5 of the paper.

use cranelift_entity::SecondaryMap;

use super::graph::{Edge, EdgeId, Fork, ForkId, Graph, Kind};
use super::simplify::simplify;
use super::statement::{Condition, Statement, Variable, Variables, constant};
use crate::ir::flowchart::{Change, Operand, Relation, Test};

/// Forks that would be nested more deeply are left to the configuration variable.
const DEEPEST_NESTING: usize = 24;

pub(super) fn structure(mut graph: Graph, variables: &mut Variables) -> Vec<Statement> {
    graph.rewrite(simplify);
    graph.rewrite(|graph, id| nest(graph, id).or_else(|| simplify(graph, id)));
    let mut statements = graph.take(graph.entry);
    if graph.forks().next().is_some() {
        statements.extend(Configuration::new(graph, variables.add("configuration")).interpret());
    }
    statements
}

impl Graph {
    fn take(&mut self, edge: EdgeId) -> Vec<Statement> {
        std::mem::take(&mut self.edges[edge].statements).into()
    }

    /// Makes one edge of two, with a statement between.
    fn splice(&mut self, first: EdgeId, between: Statement, depth: usize, second: EdgeId) {
        let Edge { to, statements: mut after, depth: later, .. } =
            std::mem::take(&mut self.edges[second]);
        let edge = &mut self.edges[first];
        edge.statements.push_back(between);
        // Moving the shorter side keeps a long chain of these from taking quadratic time.
        if edge.statements.len() < after.len() {
            std::mem::swap(&mut edge.statements, &mut after);
            after.into_iter().rev().for_each(|statement| edge.statements.push_front(statement));
        } else {
            edge.statements.append(&mut after);
        }
        (edge.to, edge.depth) = (to, edge.depth.max(depth).max(later));
        if let Some(Fork { stem, arms: [holds, fails], .. }) =
            to.and_then(|to| self.forks[to].as_mut())
        {
            [stem, holds, fails].into_iter().filter(|it| **it == second).for_each(|it| *it = first);
        }
    }
}

/// Replaces a split, and the join that it forms a conditional or a loop with, by a statement.
fn nest(graph: &mut Graph, id: ForkId) -> Option<EdgeId> {
    let split = graph.forks[id].clone().filter(|fork| fork.kind == Kind::Split)?;
    let (arm, join_id, join) = split.arms.into_iter().find_map(|arm| {
        let (join_id, join) = graph.across(id, arm).filter(|(_, far)| far.kind == Kind::Join)?;
        let closes = join.other(arm) == split.other(arm) || join.stem == split.stem;
        closes.then(|| (arm, join_id, join.clone()))
    })?;
    let is_loop = join.stem == split.stem;
    let other = if is_loop { split.stem } else { split.other(arm) };
    let depth = 1 + graph.edges[arm].depth.max(graph.edges[other].depth);
    if depth > DEEPEST_NESTING {
        return None;
    }
    let (before, statement, after) = if is_loop {
        let (entering, leaving) = (join.other(arm), split.other(arm));
        let (assertion, until) = (join.on(entering), split.on(leaving));
        let (body, back) = (graph.take(other), graph.take(arm));
        (entering, Statement::Loop { assertion, body, back, until }, leaving)
    } else {
        let is_idle = graph.edges[arm].statements.is_empty();
        let (first, second) = if is_idle { (other, arm) } else { (arm, other) };
        let (test, assertion) = (split.on(first), join.on(first));
        let (then, otherwise) = (graph.take(first), graph.take(second));
        (split.stem, Statement::If { test, then, otherwise, assertion }, join.stem)
    };
    (graph.forks[id], graph.forks[join_id]) = (None, None);
    graph.splice(before, statement, depth, after);
    Some(before)
}

/// A variable that holds the number of the edge that control is on.
///
/// The loop has a conditional for each fork, which asserts afterwards that the variable names an
/// edge out of that fork. If it was skipped, that is false: a number that the fork sets is taken
/// by the edge's other end before the loop comes round to the fork again.
struct Configuration {
    graph: Graph,
    variable: Variable,
    numbers: SecondaryMap<EdgeId, i32>,
    exit: EdgeId,
}

impl Configuration {
    fn new(graph: Graph, variable: Variable) -> Self {
        let (mut numbers, mut exit) = (SecondaryMap::new(), graph.entry);
        for (edge, number) in graph.live_edges().zip(0..) {
            numbers[edge] = number;
            exit = if graph.edges[edge].to.is_none() { edge } else { exit };
        }
        Configuration { graph, variable, numbers, exit }
    }

    fn interpret(mut self) -> Vec<Statement> {
        let (entry, exit) = (self.graph.entry, self.exit);
        let after = self.graph.take(exit);
        let forks: Vec<_> = self.graph.forks().map(|(id, fork)| (id, fork.clone())).collect();
        let mut body = vec![];
        for (id, fork) in forks {
            // A join shares its conditional with the split that it leads to.
            let partner = self.graph.across(id, fork.stem).map(|(_, far)| far.clone());
            let partner = partner.filter(|far| far.stem == fork.stem);
            if fork.kind == Kind::Split && partner.is_some() {
                continue;
            }
            let mut then = self.cross(&fork);
            then.extend(partner.iter().flat_map(|split| self.cross(split)));
            let test = self.is_on(fork.incoming());
            let assertion = self.is_on(partner.as_ref().unwrap_or(&fork).outgoing());
            body.push(Statement::If { test, then, otherwise: vec![], assertion });
        }
        let (assertion, until) = (self.is_on(&[entry]), self.is_on(&[exit]));
        let ring = Statement::Loop { assertion, body, back: vec![], until };
        [vec![ring, self.go(exit, entry)], after].concat()
    }

    /// Takes control through a fork, and runs the statements of the edge that it leaves by.
    fn cross(&mut self, fork: &Fork) -> Vec<Statement> {
        let (condition, is_on_first) = (fork.condition.clone(), self.is_on(&fork.arms[..1]));
        if fork.kind == Kind::Join {
            let [then, otherwise] = fork.arms.map(|arm| vec![self.go(arm, fork.stem)]);
            let choice = Statement::If { test: is_on_first, then, otherwise, assertion: condition };
            return [vec![choice], self.graph.take(fork.stem)].concat();
        }
        let [then, otherwise] =
            fork.arms.map(|arm| [self.graph.take(arm), vec![self.go(fork.stem, arm)]].concat());
        vec![Statement::If { test: condition, then, otherwise, assertion: is_on_first }]
    }

    fn go(&self, from: EdgeId, to: EdgeId) -> Statement {
        let distance = self.numbers[to] - self.numbers[from];
        Statement::Update(self.variable, Change::Add(constant(distance)))
    }

    fn is_on(&self, edges: &[EdgeId]) -> Condition {
        let is_on = |&edge: &EdgeId| {
            let right = Operand::Constant(self.numbers[edge]);
            Test { relation: Relation::Equal, left: self.variable, right, narrow: false }.into()
        };
        match edges {
            [only] => is_on(only),
            _ => Condition::Any(edges.iter().map(is_on).collect()),
        }
    }
}
