//! Writes out a plan as forks, joins and checks.

use cranelift_entity::PrimaryMap;

use super::Leaf;
use super::plan::{Branch, Node, NodeId, Switch};
use crate::codegen::lower::Lowering;
use crate::codegen::lower::builder::{Fragment, Key, Path, Search, Slot};
use crate::codegen::lower::term::Condition;
use crate::ir::core::{Cause, End, Failure, Function, RuleId, Term};
use crate::ir::flowchart::{Change, Direction, OperationKind, Source};
use crate::support::stack::deep;

/// Writes the code for a plan. Each method ends the current path, and returns the path on which its
/// part of the plan misses, if there is one, with the values as they were at the start. If it is
/// given a `refusal`, a miss fails the run with that instead.
pub(super) struct Tree<'t, 'a> {
    pub lowering: &'t mut Lowering<'a>,
    pub function: &'t Function,
    pub end: End,
    pub places: Vec<Term>,
    pub nodes: &'t PrimaryMap<NodeId, Node>,
    pub leaves: Vec<Leaf>,
}

/// A switch whose search is being written out.
#[derive(Clone, Copy)]
struct Searching<'s> {
    switch: &'s Switch,
    /// The code that computed the tested word, which is undone on each way out.
    probe: &'s Fragment,
    /// The key that has been derived from that word, if any.
    derived: Option<Derived>,
    refusal: Option<Failure>,
}

#[derive(Clone, Copy)]
enum Derived {
    Computed(Slot, Source),
    /// A header that is out of its cell, where it need not go back if the cell is then opened.
    Header {
        cell: Slot,
        value: Slot,
    },
}

impl Switch {
    /// The first answer that `find` gives for a branch that the search leads to.
    fn find(&self, search: &Search, find: impl Fn(&Branch) -> Option<Failure>) -> Option<Failure> {
        match search {
            Search::Other => self.branches.get(self.keys.len()).and_then(find),
            _ => search.find(&|index| find(&self.branches[index])),
        }
    }
}

impl Tree<'_, '_> {
    pub fn node(&mut self, node: NodeId, refusal: Option<Failure>) -> Option<Path> {
        deep(|| match &self.nodes[node] {
            Node::Take(rule) => self.take(*rule),
            Node::FirstOf(tries) => self.first_of(tries, refusal),
            Node::Switch(switch) => self.switch(switch, refusal),
        })
    }

    fn take(&mut self, rule: RuleId) -> Option<Path> {
        let mut bindings = vec![];
        self.lowering.code.span = self.function.rules[rule].span;
        for (&place, pattern) in
            self.places.iter().zip(&self.function.rules[rule].side(self.end).patterns)
        {
            self.lowering.bind(place, pattern, &mut bindings);
        }
        self.leaves.push(Leaf { rule, path: self.lowering.code.pause(), bindings });
        None
    }

    fn first_of(&mut self, tries: &[Branch], refusal: Option<Failure>) -> Option<Path> {
        let (last, earlier) = tries.split_last().expect("a state has rules");
        for attempt in earlier {
            let missed = if attempt.misses {
                self.node(attempt.node, None).expect("the plan says that it misses")
            } else {
                // The later rules are never chosen, yet a backward run may come from one.
                let unchosen = Failure { span: self.function.span, cause: Cause::NotChosen };
                let doubts = [None, attempt.contest.or(Some(unchosen))];
                let [always, never] =
                    self.lowering.branch(Condition::truth(Term::TRUE, true), doubts);
                self.lowering.code.resume(always);
                self.node(attempt.node, None);
                never
            };
            self.lowering.code.resume(missed);
        }
        self.node(last.node, refusal)
    }

    fn switch(&mut self, switch: &Switch, refusal: Option<Failure>) -> Option<Path> {
        let Switch { subject, keys, .. } = switch;
        self.lowering.code.span = switch.span;
        let first = Condition { subject: *subject, key: keys[0], holds: true };
        if self.lowering.is_chain(*subject) {
            return self.chain(switch, first, refusal);
        }
        let (search, probe) = self.lowering.probe(|this| match keys[0] {
            Key::Constructor(only) if this.code.is_only(only) => {
                Search::Case { index: 0, key: None }
            }
            _ if first.wanted().is_some() => {
                let case = |index| match index < keys.len() {
                    true => Search::Case { index, key: None },
                    false => Search::Other,
                };
                Search::Split(this.test(first), Box::new([case(0), case(1)]))
            }
            _ => {
                let word = this.first_word(*subject);
                this.code.search(word, keys)
            }
        });
        let missed =
            self.search(&search, Searching { switch, probe: &probe, derived: None, refusal })?;
        Some(self.lowering.code.extend(missed, |code| code.undo(&probe)))
    }

    /// Writes the forks of a search. On the path that misses, the caller must still undo the probe.
    fn search(&mut self, search: &Search, at: Searching) -> Option<Path> {
        let Searching { switch, refusal, .. } = at;
        let code = &mut self.lowering.code;
        code.span = switch.span;
        let is_missing = |side: &Search| {
            matches!(side, Search::Other) && switch.branches.len() == switch.keys.len()
        };
        let (test, sides) = match search {
            _ if is_missing(search) => return Some(code.pause()),
            Search::Other => return self.leaf(switch.keys.len(), None, at),
            Search::Case { index, key } => return self.leaf(*index, *key, at),
            Search::Derive { slot, source, inner } => {
                let scope = &self.lowering.scope;
                let is_owned = scope.held.contains_key(&switch.subject)
                    && !scope.opened.contains_key(&switch.subject);
                let recording = code.begin();
                let derived = match *source {
                    Source::Memory { cell, offset: 0 } if is_owned => {
                        code.emit(OperationKind::Load { cell, offset: 0, value: *slot });
                        Derived::Header { cell, value: *slot }
                    }
                    _ => {
                        code.derive(*slot, *source);
                        Derived::Computed(*slot, *source)
                    }
                };
                let deriving = code.end(recording);
                let missed = self.search(inner, Searching { derived: Some(derived), ..at })?;
                return Some(self.lowering.code.extend(missed, |code| code.undo(&deriving)));
            }
            Search::Split(test, sides) => (*test, sides),
        };
        let tests = [test, test.negated()];
        let doubts = [0, 1].map(|side| switch.find(&sides[side], |branch| branch.doubt));
        if let Some(failure) = refusal
            && let Some(missing) = sides.iter().position(is_missing)
        {
            let side = 1 - missing;
            code.check(tests[side], Direction::Forward, failure);
            doubts[side]
                .into_iter()
                .for_each(|doubt| code.check(tests[side], Direction::Backward, doubt));
            return self.search(&sides[side], at);
        }
        let [holds, fails] = code.fork(test);
        let missed = [(0, holds), (1, fails)].map(|(side, path)| {
            let code = &mut self.lowering.code;
            code.resume(path);
            doubts[side]
                .into_iter()
                .for_each(|doubt| code.check(tests[side], Direction::Backward, doubt));
            self.search(&sides[side], at)
        });
        let code = &mut self.lowering.code;
        code.span = switch.span;
        let (side, path) = match missed {
            [None, None] => return None,
            [Some(holds), Some(fails)] => {
                code.join(test, [holds, fails]);
                return Some(code.pause());
            }
            [Some(path), None] => (0, path),
            [None, Some(path)] => (1, path),
        };
        let contest = switch.find(&sides[1 - side], |branch| branch.contest);
        Some(code.extend(path, |code| {
            contest
                .into_iter()
                .for_each(|failure| code.check(tests[side], Direction::Backward, failure));
        }))
    }

    /// Uncomputes the search's temporaries and enters a branch. If that misses, they are computed
    /// again for the joins.
    fn leaf(&mut self, index: usize, key: Option<i32>, at: Searching) -> Option<Path> {
        let code = &mut self.lowering.code;
        let recording = code.begin();
        match at.derived {
            None => {}
            Some(Derived::Header { cell, value }) => {
                code.emit(OperationKind::Store { cell, offset: 0, value });
            }
            Some(Derived::Computed(slot, source)) => {
                let known = key.filter(|_| at.switch.branches[index].doubt.is_none());
                if known.is_none() {
                    code.update(slot, Change::Xor(source));
                }
                code.emit(OperationKind::Destroy { value: slot, constant: known.unwrap_or(0) });
            }
        }
        code.undo(at.probe);
        let clearing = code.end(recording);
        let missed = self.enter(at.switch, index, at.refusal)?;
        Some(self.lowering.code.extend(missed, |code| code.undo(&clearing)))
    }

    /// A switch on a truth value that `&&` or `||` makes.
    fn chain(
        &mut self,
        switch: &Switch,
        first: Condition,
        refusal: Option<Failure>,
    ) -> Option<Path> {
        let (one, other) = (switch.branches[0], switch.branches.get(1));
        if let (Some(failure), None) = (refusal, other) {
            self.lowering.require(first, Direction::Forward, failure);
            one.doubt
                .into_iter()
                .for_each(|doubt| self.lowering.require(first, Direction::Backward, doubt));
            return self.enter(switch, 0, refusal);
        }
        let contest = one.contest.filter(|_| !one.misses);
        let [holds, fails] =
            self.lowering.branch(first, [one.doubt, other.map_or(contest, |other| other.doubt)]);
        self.lowering.code.resume(holds);
        let holds = self.enter(switch, 0, refusal);
        let fails = match other {
            None if holds.is_none() => return Some(fails),
            None => Some(fails),
            Some(_) => {
                self.lowering.code.resume(fails);
                self.enter(switch, 1, refusal)
            }
        };
        let (path, condition, total) = match (holds, fails) {
            (None, None) => return None,
            (Some(holds), Some(fails)) => {
                self.lowering.unbranch(first, [holds, fails]);
                return Some(self.lowering.code.pause());
            }
            (Some(path), None) => (path, first, 1),
            (None, Some(path)) => (path, self.lowering.analysis.opposite(first), 0),
        };
        self.lowering.code.resume(path);
        if let Some(failure) = switch.branches[total].contest {
            self.lowering.require(condition, Direction::Backward, failure);
        }
        Some(self.lowering.code.pause())
    }

    /// Follows a branch that has been chosen.
    fn enter(&mut self, switch: &Switch, index: usize, refusal: Option<Failure>) -> Option<Path> {
        let (subject, branch, key) =
            (switch.subject, switch.branches[index], switch.keys.get(index));
        let this = &mut *self.lowering;
        this.code.span = branch.span;
        let moment = this.scope.now();
        if branch.doubt.is_none() {
            this.assume(Condition {
                subject,
                key: *key.unwrap_or(&switch.keys[0]),
                holds: key.is_some(),
            });
        }
        let whole =
            this.scope.held.get(&subject).filter(|_| !this.scope.opened.contains_key(&subject));
        let (true, Some(&Key::Constructor(constructor)), Some(whole)) =
            (branch.opens, key, whole.cloned())
        else {
            let missed = self.node(branch.node, refusal);
            self.lowering.scope.rewind(moment);
            return missed;
        };
        let fields = this.fields_of(subject, constructor);
        this.scope.held.extend(fields.iter().copied().zip(this.code.open(constructor, &whole)));
        this.scope.opened.insert(subject, constructor);
        let missed = self.node(branch.node, refusal);
        let this = &mut *self.lowering;
        let missed = missed.map(|path| {
            this.code.resume(path);
            let words = this.closed(subject);
            this.code.rename(&words, &whole);
            this.code.pause()
        });
        this.scope.opened.remove(&subject);
        fields.iter().for_each(|field| _ = this.scope.held.remove(field));
        this.scope.rewind(moment);
        missed
    }
}
