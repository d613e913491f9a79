//! Turns a helper's tail calls of itself into a loop, which needs no stack.
//!
//! A round leaves on the trace the parameters that it replaces. A tally of the rounds tells a
//! backward run when it is at the start.

use rustc_hash::FxHashSet;

use super::Traced;
use super::region::{Destination, Exits};
use crate::codegen::lower::Lowering;
use crate::codegen::lower::builder::{Path, Slot, equals, read};
use crate::ir::core::{HelperId, Term, TermKind};
use crate::ir::flowchart::Source;
use crate::ir::program::Operator;
use crate::support::stack::deep;

/// How many choices and calls are looked at in search of tail calls.
const NODES_IN_VIEW: usize = 1024;

/// The tail calls of a loop, and how they pass their arguments.
#[derive(Default)]
pub(super) struct Jumps {
    calls: FxHashSet<Term>,
    /// The parameters that a round replaces, with their positions.
    replaced: Vec<(usize, Term)>,
    /// The slots for the next round's words of those.
    pub next: Vec<Slot>,
}

struct Search {
    /// The loop's own helper, and then those that are being unfolded into it.
    helpers: Vec<HelperId>,
    nodes_left: usize,
    jumps: Vec<Term>,
}

impl Lowering<'_> {
    /// The body, and the tail calls in it that become jumps.
    pub(super) fn with_jumps(&mut self, traced: &Traced) -> (Term, Vec<Term>) {
        let helpers = Vec::from_iter(traced.helper);
        let mut search = Search { helpers, nodes_left: NODES_IN_VIEW, jumps: vec![] };
        match traced.helper.is_some_and(|helper| self.analysis.terms.helpers[helper].recursive) {
            true => (self.mark_jumps(traced.body, &mut search), search.jumps),
            false => (traced.body, vec![]),
        }
    }

    /// Gives each tail call a serial number as a last operand, so that it is shared with nothing.
    fn mark_jumps(&mut self, term: Term, search: &mut Search) -> Term {
        if search.nodes_left == 0 || !self.analysis.traits(term).calls {
            return term;
        }
        search.nodes_left -= 1;
        let found = search.jumps.len();
        let marked = match (self.analysis.terms[term].clone(), self.analysis.arms(term)) {
            (_, Some([test, then, otherwise])) => {
                let arms = deep(|| [then, otherwise].map(|arm| self.mark_jumps(arm, search)));
                self.analysis.terms.choose(test, arms[0], arms[1])
            }
            (TermKind::Call(helper, mut arguments), _) if helper == search.helpers[0] => {
                arguments.push(self.analysis.terms.integer(found as i32));
                search.jumps.push(self.analysis.terms.intern(TermKind::Call(helper, arguments)));
                search.jumps[found]
            }
            (TermKind::Call(helper, arguments), _)
                if !search.helpers.contains(&helper) && self.may_unfold(helper, &arguments) =>
            {
                let body = self.analysis.terms.inline(helper, &arguments);
                let body = self.analysis.simplify(body);
                search.helpers.push(helper);
                let marked = deep(|| self.mark_jumps(body, search));
                search.helpers.pop();
                marked
            }
            _ => term,
        };
        if search.jumps.len() > found { marked } else { term }
    }

    /// Whether the helper is one that may call back, and nothing is lost if it skips an argument.
    fn may_unfold(&self, helper: HelperId, arguments: &[Term]) -> bool {
        let terms = &self.analysis.terms;
        terms.helpers[helper].recursive
            && !self.analysis.lookups.contains_key(&helper)
            && arguments.iter().all(|&argument| terms.is_total_given_fields(argument))
    }

    /// The words for the next round, if the term is a jump.
    pub(super) fn next_arguments(&mut self, term: Term, jumps: &Jumps) -> Option<Vec<Source>> {
        let arguments = jumps.calls.get(&term).map(|_| self.analysis.terms[term].clone())?;
        let mut words = vec![];
        for &(position, parameter) in &jumps.replaced {
            let of_type = self.analysis.some_type(parameter);
            words.extend(self.sources(arguments.operands()[position], &of_type));
        }
        Some(words)
    }

    /// What every jump adds to the parameter at `position`, if that is one constant.
    fn stride(&self, position: usize, parameter: Term, calls: &[Term]) -> Option<i32> {
        let terms = &self.analysis.terms;
        let argument = |call: Term| terms[call].operands()[position];
        let first = Some(argument(calls[0]));
        let same = first.filter(|&first| calls.iter().all(|&call| argument(call) == first))?;
        match (&terms[same], terms[same].operands()) {
            _ if same == parameter => Some(0),
            (TermKind::Operate(Operator::Add, _), &[it, by] | &[by, it]) if it == parameter => {
                terms.word(by)
            }
            (TermKind::Operate(Operator::Subtract, _), &[it, by]) if it == parameter => {
                terms.word(by).map(|by| terms.target.wrap(-i64::from(by)))
            }
            _ => None,
        }
    }

    /// The code of a body whose `calls` are jumps. Gives the result.
    pub(super) fn rounds(&mut self, body: Term, traced: &Traced, calls: Vec<Term>) -> Vec<Slot> {
        let (mut replaced, mut current, mut strides) = (vec![], vec![], vec![]);
        for (position, &parameter) in traced.given.iter().enumerate() {
            let stride = self.stride(position, parameter, &calls);
            if stride == Some(0) {
                continue;
            }
            let lent = self.scope.held[&parameter].clone();
            let words: Vec<_> = lent.into_iter().map(|word| self.code.copy(read(word))).collect();
            match stride {
                Some(stride) => strides.push((words[0], stride)),
                None => {
                    replaced.push((position, parameter));
                    current.extend(&words);
                }
            }
            self.hold(vec![(self.variable_of(parameter), words)]);
        }
        let next = self.code.slots(current.len());
        let jumps = &Jumps { calls: calls.into_iter().collect(), replaced, next };
        let (tally, result) = (self.code.tally(), self.slots_for(&traced.of_type));
        let (entry, (top, start)) = (self.code.pause(), self.code.gap());
        self.code.resume(start);
        let to = Destination { of_type: &traced.of_type, result: &result, jumps };
        let Exits { mut done, again } = self.region(body, to);
        let entry = match again {
            None => entry,
            Some(again) => {
                self.code.resume(again);
                self.code.push(&current);
                self.code.rename(&jumps.next, &current);
                strides.iter().for_each(|&(word, stride)| self.code.add(word, stride));
                self.code.add(tally, 1);
                // If a round adds to the trace, memory runs out before the tally wraps.
                if current.is_empty() {
                    self.code.check_tally(tally);
                }
                done = done.or_else(|| Some(self.never_taken(&result)));
                let again = self.code.pause();
                self.code.join(self.code.is_untouched(tally), [entry, again]);
                self.code.pause()
            }
        };
        self.code.connect(entry, top);
        self.code.resume(done.expect("a path that does not jump has a result"));
        current.extend(strides.iter().map(|&(word, _)| word).chain([tally]));
        self.code.push(&current);
        result
    }

    /// A way out of a loop that never ends, since every block must lead to the exit.
    fn never_taken(&mut self, result: &[Slot]) -> Path {
        let zero = self.code.create(0);
        let [always, never] = self.code.fork(equals(zero, 0));
        let never = self.code.extend(never, |code| {
            code.destroy(zero, 0);
            let zeros: Vec<_> = result.iter().map(|_| code.create(0)).collect();
            code.rename(&zeros, result);
        });
        self.code.resume(always);
        self.code.destroy(zero, 0);
        never
    }
}
