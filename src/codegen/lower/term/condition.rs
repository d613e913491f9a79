//! Conditions as control flow: one test, or for `&&` and `||` a chain of forks.

use super::Condition;
use crate::codegen::lower::Lowering;
use crate::codegen::lower::builder::{Key, Path, compare, equals};
use crate::ir::core::{Failure, Term, TermKind};
use crate::ir::flowchart::{Change, Direction, Operand, Relation, Source, Test};
use crate::ir::program::{Operator, Type};
use crate::support::stack::deep;

/// A chain repeats each part but the last, to join again. A larger part becomes a truth value.
const LARGEST_REPEATED: u32 = 24;

/// For the path on which a condition holds and that on which it fails: how a backward run fails if
/// it comes that way wrongly. `None` promises that it cannot.
pub(in crate::codegen::lower) type Doubts = [Option<Failure>; 2];

impl Lowering<'_> {
    /// The condition as one test. It may leave temporary slots.
    pub(in crate::codegen::lower) fn test(&mut self, condition: Condition) -> Test {
        let Condition { subject, key, holds } = condition;
        let kind = self.analysis.terms[subject].clone();
        let (test, holds) = match (kind, condition.wanted().filter(|_| !self.scope.has(subject))) {
            (TermKind::Operate(Operator::Less, both), Some(truth)) => {
                (self.less(both[0], both[1]), truth)
            }
            (TermKind::Operate(Operator::Equal, both), Some(truth)) => {
                (self.equal(both[0], both[1]), truth)
            }
            (TermKind::Is(whole, constructor), Some(truth)) => {
                (self.test(Condition::is(whole, constructor)), truth)
            }
            _ => {
                let word = self.first_word(subject);
                match key {
                    Key::Word(constant) => (equals(word, constant), holds),
                    Key::Constructor(constructor) => (self.code.is(word, constructor), holds),
                }
            }
        };
        if holds { test } else { test.negated() }
    }

    fn less(&mut self, left: Term, right: Term) -> Test {
        match (self.word(left, 0), self.word(right, 0)) {
            (left @ Operand::Constant(_), Operand::Value(right)) => {
                compare(right, Relation::Greater, left)
            }
            (left, right) => {
                compare(self.code.in_slot(Source::Operand(left)), Relation::Less, right)
            }
        }
    }

    fn equal(&mut self, left: Term, right: Term) -> Test {
        let of_type = self.analysis.type_of(left).or_else(|| self.analysis.type_of(right));
        let of_type = of_type.unwrap_or(Type::Int);
        debug_assert!(!self.layout.has_cells(&of_type), "a helper compares cells");
        if self.layout.width(&of_type) == 1 {
            return compare(self.first_word(left), Relation::Equal, self.word(right, 0));
        }
        let [left, right] = [left, right].map(|side| self.sources(side, &of_type));
        let differences = self.code.create(0);
        for (left, right) in left.into_iter().zip(right) {
            self.code.with(
                |code| compare(code.in_slot(left), Relation::NotEqual, code.operand(right)),
                |code, differ| code.update(differences, Change::Add(Source::Truth(differ))),
            );
        }
        equals(differences, 0)
    }

    /// Whether the facts decide the condition, and how.
    pub(super) fn decided(&self, condition: Condition) -> Option<bool> {
        let is_fact = |condition| self.scope.facts.contains(&condition);
        match condition.key {
            Key::Constructor(only) if self.code.is_only(only) => Some(condition.holds),
            _ if is_fact(condition) => Some(true),
            _ => is_fact(self.analysis.opposite(condition)).then_some(false),
        }
    }

    pub(in crate::codegen::lower) fn assume(&mut self, condition: Condition) {
        let normal =
            condition.wanted().map(|truth| self.analysis.condition(condition.subject, truth));
        let condition = normal.unwrap_or(condition);
        self.analysis.conjuncts(condition).into_iter().for_each(|part| self.scope.learn(part));
    }

    /// Checks a condition on which a computation depends. It may leave temporary slots.
    pub(super) fn ensure(&mut self, condition: Condition, failure: Failure) {
        match condition.key {
            _ if self.decided(condition) == Some(true) => return,
            Key::Constructor(constructor) if condition.holds && condition.wanted().is_none() => {
                let word = self.first_word(condition.subject);
                self.code.check_constructor(&[word], constructor, Direction::Forward, failure);
            }
            _ => {
                let test = self.test(condition);
                self.code.check(test, Direction::Forward, failure);
            }
        }
        self.scope.learn(condition);
    }

    /// Fails a run in `direction` unless the condition holds. The other way, it is sure to.
    pub(in crate::codegen::lower) fn require(
        &mut self,
        condition: Condition,
        direction: Direction,
        failure: Failure,
    ) {
        let (moment, recording) = (self.scope.now(), self.code.begin());
        for part in self.analysis.conjuncts(condition) {
            let mut escapes = self.alternatives(part);
            match escapes.pop() {
                Some(last) if !escapes.is_empty() => {
                    let [trapped, escaped] = self.branch_all(&escapes, [None; 2]);
                    self.code.resume(trapped);
                    let before = self.scope.now();
                    escapes.iter().for_each(|&closed| self.scope.learn(closed));
                    deep(|| {
                        self.require(self.analysis.opposite(last), Direction::Forward, failure)
                    });
                    self.scope.rewind(before);
                    let paths = vec![self.code.pause(), escaped];
                    let recording = self.code.begin();
                    let leaves = self.branch_all(&escapes, [None; 2]);
                    self.code.gather(recording, leaves.into(), paths);
                }
                _ => self.scoped(|this| this.ensure(part, failure), |_, ()| ()),
            }
            self.scope.learn(part);
        }
        self.scope.rewind(moment);
        match direction {
            Direction::Backward => self.code.end_inverted(recording),
            _ => _ = self.code.end(recording),
        }
    }

    /// The conditions that all hold just when this one fails.
    fn alternatives(&mut self, condition: Condition) -> Vec<Condition> {
        let opposite = self.analysis.opposite(condition);
        if self.is_chain(condition.subject) {
            self.analysis.conjuncts(opposite)
        } else {
            vec![opposite]
        }
    }

    /// Whether the term is `&&` or `||`, and better not computed once and kept.
    pub(in crate::codegen::lower) fn is_chain(&mut self, term: Term) -> bool {
        let is_kept = self.analysis.shared.contains(&term)
            && self.analysis.traits(term).size > LARGEST_REPEATED;
        self.analysis.is_connective(term) && !self.scope.has(term) && !is_kept
    }

    /// Ends the current path. Gives those on which the condition holds, and on which it fails.
    pub(in crate::codegen::lower) fn branch(
        &mut self,
        condition: Condition,
        doubts: Doubts,
    ) -> [Path; 2] {
        if self.is_chain(condition.subject) {
            let parts = self.analysis.conjuncts(condition);
            if parts.len() > 1 {
                return deep(|| self.branch_all(&parts, doubts));
            }
            let parts = self.alternatives(condition);
            if parts.len() > 1 {
                let [fails, holds] = deep(|| self.branch_all(&parts, [doubts[1], doubts[0]]));
                return [holds, fails];
            }
        }
        self.branch_once(condition, doubts)
    }

    /// The inverse of `branch`.
    pub(in crate::codegen::lower) fn unbranch(&mut self, condition: Condition, paths: [Path; 2]) {
        let recording = self.code.begin();
        let leaves = self.branch(condition, [None; 2]);
        self.code.gather(recording, leaves.into(), paths.into());
    }

    fn branch_once(&mut self, condition: Condition, doubts: Doubts) -> [Path; 2] {
        let (test, probe) = self.probe(|this| this.test(condition));
        let [holds, fails] = self.code.fork(test);
        [(holds, test, doubts[0]), (fails, test.negated(), doubts[1])].map(|(path, test, doubt)| {
            self.code.extend(path, |code| {
                doubt
                    .into_iter()
                    .for_each(|failure| code.check(test, Direction::Backward, failure));
                code.undo(&probe);
            })
        })
    }

    fn branch_repeatably(&mut self, condition: Condition, doubts: Doubts) -> [Path; 2] {
        if self.analysis.traits(condition.subject).size > LARGEST_REPEATED {
            return self.branch_once(condition, doubts);
        }
        self.branch(condition, doubts)
    }

    /// Branches on a conjunction. The ways in which it fails meet again by the same tests.
    fn branch_all(&mut self, parts: &[Condition], doubts: Doubts) -> [Path; 2] {
        let (&last, earlier) = parts.split_last().expect("a conjunction has parts");
        let mut failed = vec![];
        for &part in earlier {
            let [holds, fails] = self.branch_repeatably(part, [doubts[0], None]);
            failed.push((part, fails, self.scope.now()));
            self.code.resume(holds);
            if doubts[0].is_none() {
                self.scope.learn(part);
            }
        }
        let [holds, mut fails] = self.branch(last, doubts);
        for (part, failed_here, moment) in failed.into_iter().rev() {
            self.scope.rewind(moment);
            let recording = self.code.begin();
            let leaves = self.branch_repeatably(part, [None; 2]);
            self.code.gather(recording, leaves.into(), vec![fails, failed_here]);
            fails = self.code.pause();
        }
        [holds, fails]
    }
}
