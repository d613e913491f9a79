//! A function's states and rules, as one procedure.

use std::borrow::Cow;

use cranelift_entity::{EntityRef, SecondaryMap};
use rustc_hash::FxHashMap;

use super::builder::Slot;
use super::{Lowering, Signature};
use crate::ir::core::{
    Choice, End, Function, FunctionId, Pattern, Rule, RuleId, Side, StateId, Term,
};
use crate::ir::program::Type;

/// The words of each variable of a rule's side.
pub(super) type Bindings = Vec<(crate::ir::core::Variable, Vec<Slot>)>;

impl Lowering<'_> {
    pub(super) fn function(&mut self, id: FunctionId) -> Signature {
        let program = self.program;
        let original = &program.core.functions[id];
        // The debugger stops in each clause.
        if !self.options.watch
            && let Some(signature) = self.permutation(original)
        {
            return signature;
        }
        let mut lent = vec![];
        for &parameter in &original.known {
            let words = self.slots_for(program.variable_type(parameter));
            self.name(parameter, &words);
            lent.extend(&words);
            self.scope.borrow(self.analysis.terms.variable(parameter), words);
        }
        let function = self.connected(id);
        let mut ends = [StateId::ENTRY, StateId::EXIT].map(|_| vec![]);
        let (mut starts, mut finishes, mut exit) = (vec![], FxHashMap::default(), None);
        for (state, info) in &function.states {
            if info.leaving.is_empty() && info.arriving.is_empty() {
                continue;
            }
            let types = program.state_types(id, state);
            let values: Vec<_> = types.iter().map(|each| self.slots_for(each)).collect();
            if let Some(end) = ends.get_mut(state.index()) {
                *end = values.concat();
            }
            if state != StateId::ENTRY {
                let recording = self.code.begin();
                let leaves = self.dispatch(&function, state, End::To, types, &values);
                let (paths, rules): (Vec<_>, Vec<_>) =
                    leaves.into_iter().map(|leaf| (leaf.path, (leaf.rule, leaf.bindings))).unzip();
                let landings = self.code.end_tree(recording, paths).into_iter().zip(rules);
                finishes.extend(landings.map(|(landing, (rule, bound))| (rule, (landing, bound))));
            }
            if state == StateId::EXIT {
                exit = Some(self.code.pause());
                continue;
            }
            info.name.iter().for_each(|name| self.code.label(name));
            // A loop's words are called after its parameters, rather than after the arguments.
            self.code.unsettle_names(&values.concat());
            starts.extend(self.dispatch(&function, state, End::From, types, &values));
        }
        for start in starts {
            let (landing, wanted) = finishes.remove(&start.rule).expect("a rule has two ends");
            self.code.resume(start.path);
            match original.rules.get(start.rule) {
                Some(rule) => self.rule(original, rule, start.bindings, &wanted),
                None => self.stand_in(&start.bindings, &wanted),
            }
            let path = self.code.pause();
            self.code.connect(path, landing);
        }
        self.code.resume(exit.expect("the exit is connected"));
        let [inputs, outputs] = ends;
        Signature { name: function.name.clone(), lent, inputs, outputs }
    }

    pub(super) fn slots_for(&mut self, of_type: &Type) -> Vec<Slot> {
        self.code.slots(self.layout.width(of_type))
    }

    /// The body of a rule that is never taken.
    fn stand_in(&mut self, given: &Bindings, wanted: &Bindings) {
        let [given, wanted] = [given, wanted].map(|bindings| {
            bindings.iter().flat_map(|(_, words)| words).copied().collect::<Vec<_>>()
        });
        given.iter().for_each(|&word| self.code.destroy(word, 0));
        let zeros: Vec<_> = wanted.iter().map(|_| self.code.create(0)).collect();
        self.code.rename(&zeros, &wanted);
    }
}

impl<'a> Lowering<'a> {
    /// The function, with every state on some way from the entry to the exit, as every block must
    /// be. Only one that never returns needs more rules for that, and their guards are false.
    fn connected(&mut self, id: FunctionId) -> Cow<'a, Function> {
        let mut function = Cow::Borrowed(&self.program.core.functions[id]);
        for (root, end) in [(StateId::ENTRY, End::From), (StateId::EXIT, End::To)] {
            let reached = reached(&function, root, end);
            let is_used = |state: StateId| {
                let info = &function.states[state];
                state <= StateId::EXIT || info.leaving.len() + info.arriving.len() > 0
            };
            let stranded: Vec<_> =
                function.states.keys().filter(|&state| !reached[state] && is_used(state)).collect();
            for state in stranded {
                let [near, far] = [root, state].map(|state| self.impossible_side(id, state));
                let (from, to) = if end == End::From { (near, far) } else { (far, near) };
                let span = function.span;
                function.to_mut().add_rule(Rule { from, steps: vec![], to, span });
            }
        }
        function
    }

    fn impossible_side(&mut self, function: FunctionId, state: StateId) -> Side {
        let types = self.program.state_types(function, state).iter();
        let patterns =
            types.map(|each| Pattern::Variable(self.analysis.new_variable(each))).collect();
        Side {
            state,
            patterns,
            guard: Term::FALSE,
            choice: Choice::Clause,
            rivals: vec![],
            call: None,
        }
    }
}

/// The states that can be reached from `root`, by entering rules at `end`.
fn reached(function: &Function, root: StateId, end: End) -> SecondaryMap<StateId, bool> {
    let (mut reached, mut pending) = (SecondaryMap::new(), vec![root]);
    while let Some(state) = pending.pop() {
        if !std::mem::replace(&mut reached[state], true) {
            let far = |&rule: &RuleId| function.rules[rule].side(end.other()).state;
            pending.extend(function.states[state].rules(end).iter().map(far));
        }
    }
    reached
}
