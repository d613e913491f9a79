//! Plans how to choose among the rules at one end of a state.
//!
//! The plan is a backtracking automaton, so each rule has one leaf and the size is linear. Rows
//! that test the same term, the subject, share a switch. The others are tried after that switch
//! misses. A row may join the switch ahead of earlier rows only if it is proved disjoint from them.

use std::collections::VecDeque;

use cranelift_entity::{PrimaryMap, entity_impl};
use rustc_hash::{FxHashMap, FxHashSet};

use super::row::{Ground, Row};
use crate::codegen::lower::builder::Key;
use crate::codegen::lower::term::{Analysis, Condition};
use crate::ir::core::{Cause, End, Failure, Function, RuleId, Term};
use crate::ir::representation::Layout;
use crate::support::source::Span;
use crate::support::stack::deep;

/// How many rows, and how many atoms of each, one step of planning looks at, to keep it linear.
pub(super) const ROWS_IN_VIEW: usize = 16;
pub(super) const ATOMS_IN_VIEW: usize = 64;

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) struct NodeId(u32);
entity_impl!(NodeId);

pub(super) enum Node {
    Take(RuleId),
    /// Tries each in turn, until one does not miss.
    FirstOf(Vec<Branch>),
    Switch(Switch),
}

pub(super) struct Switch {
    pub subject: Term,
    /// That of the first rule that asks about it.
    pub span: Span,
    pub keys: Vec<Key>,
    /// One for each key, and perhaps a last one for all other values.
    pub branches: Vec<Branch>,
}

#[derive(Clone, Copy)]
pub(super) struct Branch {
    pub node: NodeId,
    /// That of its first rule.
    pub span: Span,
    /// Whether some value that gets here is accepted by none of its rules.
    pub misses: bool,
    /// Whether to take the subject apart.
    pub opens: bool,
    /// The failure of a backward check that this branch's case holds. Present if one of its rules
    /// has the case only from a guard, and so may build a value that does not get here.
    pub doubt: Option<Failure>,
    /// The failure of a backward check that none of these rules accepts the value. Present if a
    /// later rule may build a value that one of these accepts.
    pub contest: Option<Failure>,
}

pub(super) struct Planner<'p, 'a> {
    pub function: &'p Function,
    pub end: End,
    pub layout: &'p Layout,
    pub analysis: &'p mut Analysis<'a>,
    pub nodes: PrimaryMap<NodeId, Node>,
    /// The cases that lead to the node being planned, and whether each opened its subject.
    pub established: FxHashMap<Condition, bool>,
    /// For each rule, the later ones that have it as a rival.
    pub challengers: FxHashMap<RuleId, Vec<RuleId>>,
}

/// What surrounds a node.
#[derive(Clone, Copy, Default)]
pub(super) struct Context {
    /// Whether other rules are tried if it misses. If not, a miss fails the run.
    has_fallback: bool,
    /// The `doubt` of an enclosing branch. A backward run makes that check only after passing this
    /// node, so here it cannot rely on a proof that two rules are disjoint.
    doubt: Option<Failure>,
}

/// The rows that go to one branch of a switch, each with its ground for going there.
type Group = Vec<(Row, Ground)>;

impl Planner<'_, '_> {
    /// The node that chooses among `rows`, and whether it may miss.
    pub fn plan(&mut self, mut rows: VecDeque<Row>, outer: Context) -> (NodeId, bool) {
        let mut tries = vec![];
        while let Some(first) = rows.front() {
            if first.atoms.is_empty() {
                let rule = first.rule;
                rows.pop_front();
                let (node, contest) = (self.nodes.push(Node::Take(rule)), self.contest(&[rule]));
                let span = self.function.rules[rule].span;
                tries.push(Branch {
                    node,
                    span,
                    misses: false,
                    opens: false,
                    doubt: None,
                    contest,
                });
                continue;
            }
            let lead = self.choose(&rows);
            let (mut keys, mut groups) = self.partition(&mut rows, lead);
            let mut subject = lead.subject;
            if groups[0].is_empty() {
                // Every row asks for anything but the key.
                groups.remove(0);
                let denial = self.analysis.as_truth(lead);
                (subject, keys) = (denial.subject, vec![denial.key]);
            }
            let context = Context { has_fallback: outer.has_fallback || !rows.is_empty(), ..outer };
            if !context.has_fallback && groups.len() == 1 && tells_nothing(lead, &groups[0]) {
                rows.extend(groups.remove(0).into_iter().map(|(row, _)| row));
                continue;
            }
            tries.push(self.switch(subject, keys, groups, context));
        }
        let misses = tries.last().is_some_and(|last| last.misses);
        match tries[..] {
            [only] => (only.node, misses),
            _ => (self.nodes.push(Node::FirstOf(tries)), misses),
        }
    }

    fn switch(
        &mut self,
        subject: Term,
        keys: Vec<Key>,
        groups: Vec<Group>,
        outer: Context,
    ) -> Branch {
        let first = groups.iter().flatten().next().expect("the lead's row is placed");
        let span = self.function.rules[first.0.rule].span;
        let branches = groups.into_iter().enumerate().map(|(index, group)| {
            let case = keys.get(index).map(|&key| Condition { subject, key, holds: true });
            self.branch(case, group, outer)
        });
        let branches: Vec<_> = branches.collect();
        let is_exhaustive =
            branches.len() > keys.len() || self.case_count(keys[0]) == Some(keys.len());
        let misses = !is_exhaustive || branches.iter().any(|branch| branch.misses);
        let contest = branches.iter().find_map(|branch| branch.contest);
        let node = self.nodes.push(Node::Switch(Switch { subject, span, keys, branches }));
        Branch { node, span, misses, opens: false, doubt: None, contest }
    }

    fn branch(&mut self, case: Option<Condition>, group: Group, outer: Context) -> Branch {
        let doubted = group.iter().find(|(_, ground)| *ground == Ground::Guard);
        let doubt = doubted.map(|(row, _)| Failure {
            span: self.function.rules[row.rule].span,
            cause: Cause::NotChosen,
        });
        let opens = doubt.is_none()
            && matches!(case, Some(Condition { key: Key::Constructor(_), .. }))
            && group.iter().any(|(_, ground)| *ground == Ground::Pattern);
        let rules: Vec<_> = group.iter().map(|(row, _)| row.rule).collect();
        let span = rules.first().map_or(self.function.span, |&rule| self.function.rules[rule].span);
        let contest = outer.has_fallback.then(|| self.contest(&rules).or(outer.doubt)).flatten();
        let new = case.filter(|case| !self.established.contains_key(case));
        self.established.extend(new.map(|case| (case, opens)));
        let rows = group.into_iter().map(|(row, _)| row).collect();
        let (node, misses) =
            deep(|| self.plan(rows, Context { doubt: outer.doubt.or(doubt), ..outer }));
        new.iter().for_each(|case| _ = self.established.remove(case));
        Branch { node, span, misses, opens, doubt, contest }
    }

    /// The failure to report if a rule outside `rules` may build a value that one of them accepts.
    fn contest(&self, rules: &[RuleId]) -> Option<Failure> {
        let inside: FxHashSet<_> = rules.iter().collect();
        rules.iter().find_map(|&rival| {
            let challenger =
                self.challengers.get(&rival)?.iter().find(|rule| !inside.contains(rule))?;
            let challenger = &self.function.rules[*challenger];
            let cause = challenger.claimed_by(&self.function.rules[rival], self.end);
            Some(Failure { span: challenger.span, cause })
        })
    }

    /// If the key is a constructor, how many constructors its type has.
    pub fn case_count(&self, key: Key) -> Option<usize> {
        match key {
            Key::Constructor(constructor) => {
                Some(self.analysis.terms.types.siblings(constructor).len())
            }
            Key::Word(_) => None,
        }
    }

    /// Takes from `rows` those that can join a switch on the subject of `lead`. Gives the switch's
    /// keys and a group of rows for each, and perhaps one more group for all other values.
    fn partition(&self, rows: &mut VecDeque<Row>, lead: Condition) -> (Vec<Key>, Vec<Group>) {
        let is_only_case = self.case_count(lead.key) == Some(1);
        let asked =
            || rows.iter().take(ROWS_IN_VIEW).filter_map(|row| self.question(row, lead.subject));
        let is_binary = !lead.holds
            || asked().all(|atom| atom.condition.key == lead.key)
                && asked().any(|atom| !atom.condition.holds);
        let (mut keys, mut groups, mut others) = (vec![lead.key], vec![vec![]], vec![]);
        let mut indices = FxHashMap::from_iter([(lead.key, 0)]);
        let (mut waiting, mut passed, mut placed) = (vec![], FxHashSet::default(), 0);
        let mut is_blocked = false;
        while !is_blocked
            && waiting.len() <= ROWS_IN_VIEW + placed
            && let Some(mut row) = rows.pop_front()
        {
            let rivals = &self.function.rules[row.rule].side(self.end).rivals;
            let may_pass = waiting.is_empty()
                || !row.may_fail && !rivals.iter().any(|rival| passed.contains(rival));
            let asked = self
                .question(&row, lead.subject)
                .filter(|_| may_pass)
                .map(|atom| (atom.condition, atom.ground));
            match asked {
                None if is_only_case => groups[0].push((row, Ground::ExitTest)),
                Some((Condition { key, holds: true, .. }, _)) if key == lead.key || !is_binary => {
                    let index = *indices.entry(key).or_insert_with(|| {
                        keys.push(key);
                        groups.push(vec![]);
                        keys.len() - 1
                    });
                    let ground = row.settle(Condition { key, holds: true, ..lead });
                    groups[index].push((row, ground));
                }
                Some((Condition { holds: true, .. }, ground)) => others.push((row, ground)),
                Some((condition, _)) if is_binary && condition.key == lead.key => {
                    let ground = row.settle(condition);
                    others.push((row, ground));
                }
                _ => {
                    is_blocked = row.may_fail;
                    passed.insert(row.rule);
                    waiting.push(row);
                    continue;
                }
            }
            placed += 1;
        }
        waiting.into_iter().rev().for_each(|row| rows.push_front(row));
        groups.extend((!others.is_empty()).then_some(others));
        (keys, groups)
    }
}

/// Whether a test that all the remaining rules ask for can be left out. One that a later test may
/// depend on is kept, so that a failure has the right cause.
fn tells_nothing(lead: Condition, group: &Group) -> bool {
    let is_structural = matches!(lead.key, Key::Constructor(_)) && lead.wanted().is_none();
    group.iter().all(|(_, ground)| *ground == Ground::ExitTest)
        && (group.len() == 1 || !is_structural)
}

impl Row {
    /// Removes the atoms that `fact` makes true. Gives the strongest ground on which the row asked
    /// for `fact` itself, or `Guard` if it did not.
    fn settle(&mut self, fact: Condition) -> Ground {
        let mut best = Ground::Guard;
        for index in (0..self.atoms.len().min(ATOMS_IN_VIEW)).rev() {
            let (condition, ground) = (self.atoms[index].condition, self.atoms[index].ground);
            let excludes_other = fact.holds && !condition.holds && condition.key != fact.key;
            if condition == fact {
                best = best.min(ground);
            }
            if condition == fact || condition.subject == fact.subject && excludes_other {
                self.atoms.remove(index);
            }
        }
        best
    }
}
