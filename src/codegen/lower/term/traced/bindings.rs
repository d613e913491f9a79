//! Turns the sharing in a term back into `let` bindings, so that nothing dear is computed twice.
//!
//! A *region* is a part whose temporary words are cleared when it ends: the body, an arm of a
//! choice, or a binding. Each binding goes to the smallest region that holds all its uses.

use rustc_hash::{FxHashMap, FxHashSet};

use crate::codegen::lower::term::{Analysis, CHEAP};
use crate::ir::core::{Term, TermKind};
use crate::ir::program::Operator;
use crate::support::stack::deep;

/// The bindings of each region, each after those that it reads.
#[derive(Default)]
pub(super) struct Plan(pub FxHashMap<Term, Vec<Binding>>);

#[derive(Clone)]
pub(super) struct Binding {
    pub term: Term,
    /// Whether it is computed at once. If not, it may never be needed, and is suspended.
    pub is_eager: bool,
    /// The earlier bindings of the region that nothing reads once this one has its value.
    pub last_reads: Vec<Term>,
}

/// How often one evaluation of a term evaluates some part of it.
#[derive(Clone, Copy, Default)]
struct Uses {
    is_certain: bool,
    at_most: u8,
}

impl Uses {
    fn and(self, other: Uses) -> Uses {
        let at_most = self.at_most.saturating_add(other.at_most);
        Uses { is_certain: self.is_certain || other.is_certain, at_most }
    }

    fn or(self, other: Uses) -> Uses {
        let at_most = self.at_most.max(other.at_most);
        Uses { is_certain: self.is_certain && other.is_certain, at_most }
    }
}

#[derive(Clone, Default)]
struct Node {
    dominator: Option<usize>,
    /// How many copies of its code there would be, were it not bound.
    copies: u8,
    is_region: bool,
}

struct Planner<'p, 'a> {
    analysis: &'p mut Analysis<'a>,
    /// The dear parts that are not at hand, each after its operands.
    parts: Vec<Term>,
    positions: FxHashMap<Term, usize>,
}

impl Plan {
    pub fn new(analysis: &mut Analysis, body: Term, is_at_hand: impl Fn(Term) -> bool) -> Plan {
        let mut planner = Planner { analysis, parts: vec![], positions: FxHashMap::default() };
        planner.collect(body, &is_at_hand);
        let mut plan = Plan::default();
        let mut nodes = vec![Node::default(); planner.parts.len()];
        nodes.last_mut().into_iter().for_each(|root| root.is_region = true);
        for position in (0..nodes.len()).rev() {
            let term = planner.parts[position];
            let mut is_repeated = nodes[position].copies > 1;
            if is_repeated {
                let mut region = nodes[position].dominator.expect("the body is not repeated");
                while !nodes[region].is_region {
                    region = nodes[region].dominator.expect("the body is a region");
                }
                let binding = planner.bind(term, planner.parts[region]);
                (nodes[position].is_region, is_repeated) = (binding.is_some(), binding.is_none());
                plan.0.entry(planner.parts[region]).or_default().extend(binding);
            }
            let kind = &planner.analysis.terms[term];
            for (index, operand) in kind.operands().iter().enumerate() {
                let Some(&inner) = planner.positions.get(operand) else { continue };
                let dominator = nodes[inner].dominator.map(|it| meet(&nodes, it, position));
                let node = &mut nodes[inner];
                node.dominator = dominator.or(Some(position));
                node.copies = node.copies.saturating_add(1 + u8::from(is_repeated));
                node.is_region = index > 0 && is_choice(kind);
            }
        }
        for (&region, bindings) in &mut plan.0 {
            bindings.reverse();
            planner.note_last_reads(region, bindings);
        }
        plan
    }
}

fn is_choice(kind: &TermKind) -> bool {
    matches!(kind, TermKind::If(_) | TermKind::Operate(Operator::And | Operator::Or, _))
}

/// The nearest node that dominates both.
fn meet(nodes: &[Node], mut one: usize, mut other: usize) -> usize {
    while one != other {
        let lower = if one < other { &mut one } else { &mut other };
        *lower = nodes[*lower].dominator.expect("the body dominates every part");
    }
    one
}

impl Planner<'_, '_> {
    fn collect(&mut self, term: Term, is_at_hand: &impl Fn(Term) -> bool) {
        if self.positions.contains_key(&term)
            || is_at_hand(term)
            || self.analysis.traits(term).size <= CHEAP
        {
            return;
        }
        for operand in self.analysis.terms[term].operands().to_vec() {
            deep(|| self.collect(operand, is_at_hand));
        }
        self.positions.insert(term, self.parts.len());
        self.parts.push(term);
    }

    /// The binding for a part that stands at several places in the region, unless it needs none.
    fn bind(&mut self, term: Term, region: Term) -> Option<Binding> {
        if self.is_shallow(term) {
            return None;
        }
        let uses = self.uses(region, term, &mut FxHashMap::default());
        if uses.at_most <= 1 && matches!(self.analysis.terms[term], TermKind::Call(..)) {
            return None;
        }
        let traits = self.analysis.traits(term);
        let is_eager = uses.is_certain || !traits.may_fail && !traits.calls;
        Some(Binding { term, is_eager, last_reads: vec![] })
    }

    /// Whether it is enough to bind the term's operands. That must be so for any test, since a
    /// condition is not computed in the form in which it is written.
    fn is_shallow(&self, term: Term) -> bool {
        use Operator::*;
        let terms = &self.analysis.terms;
        match &terms[term] {
            TermKind::Field(..) | TermKind::Is(..) => true,
            TermKind::Operate(And | Or, _) => false,
            TermKind::Operate(
                Not | Equal | NotEqual | Less | LessOrEqual | Greater | GreaterOrEqual,
                _,
            ) => true,
            TermKind::Operate(_, operands) => {
                operands.iter().all(|&it| !matches!(terms[it], TermKind::Operate(..)))
            }
            _ => false,
        }
    }

    fn uses(&mut self, whole: Term, part: Term, known: &mut FxHashMap<Term, Uses>) -> Uses {
        if whole == part {
            return Uses { is_certain: true, at_most: 1 };
        }
        if self.positions.get(&whole) < self.positions.get(&part) {
            return Uses::default();
        }
        if let Some(&uses) = known.get(&whole) {
            return uses;
        }
        let kind = self.analysis.terms[whole].clone();
        let each = kind.operands().iter().map(|&operand| self.uses(operand, part, known));
        let mut each: Vec<_> = deep(|| each.collect());
        match kind {
            TermKind::If(_) => each = vec![each[0], each[1].or(each[2])],
            TermKind::Call(helper, _) => {
                for (index, uses) in each.iter_mut().enumerate() {
                    uses.is_certain &= self.analysis.always_uses(helper, index);
                }
            }
            _ if is_choice(&kind) => each[1].is_certain = false,
            _ => {}
        }
        let uses = each.into_iter().fold(Uses::default(), Uses::and);
        known.insert(whole, uses);
        uses
    }

    /// Lets each eager binding go as soon as it can, so that a long chain keeps few words live.
    fn note_last_reads(&self, region: Term, bindings: &mut [Binding]) {
        let Some(first) = bindings.first().map(|it| self.positions.get(&it.term)) else { return };
        let eager = bindings.iter().filter(|it| it.is_eager).map(|it| it.term);
        let eager: FxHashSet<_> = eager.collect();
        let mut seen = FxHashSet::default();
        let mut newly_read = |reader: Term| {
            let (mut pending, mut read) = (self.analysis.terms[reader].operands().to_vec(), vec![]);
            while let Some(part) = pending.pop() {
                match eager.contains(&part) {
                    _ if self.positions.get(&part) < first || !seen.insert(part) => {}
                    true => read.push(part),
                    false => pending.extend(self.analysis.terms[part].operands()),
                }
            }
            read
        };
        newly_read(region);
        for binding in bindings.iter_mut().rev().filter(|it| it.is_eager) {
            binding.last_reads = newly_read(binding.term);
        }
    }
}
