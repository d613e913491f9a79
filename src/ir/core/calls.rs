//! The call graph of a core program.

use cranelift_entity::{EntityRef, PrimaryMap, SecondaryMap};

use super::{Core, FunctionId, HelperId, Step, StepKind, Terms};
use crate::support::components::components;
use crate::support::source::Span;

impl Core {
    /// The groups of functions that reach each other, each after those that it calls.
    pub fn groups(&self) -> Vec<Vec<FunctionId>> {
        let edges: Vec<Vec<_>> = (self.functions.values())
            .map(|caller| caller.steps().filter_map(Step::callee).map(FunctionId::index).collect())
            .collect();
        let ids = |group: Vec<usize>| group.into_iter().map(FunctionId::new).collect();
        components(&edges).into_iter().map(ids).collect()
    }

    /// Those of `groups` that hold a recursive call.
    pub fn recursive_groups(&self) -> Vec<Vec<FunctionId>> {
        let calls_itself = |id| self.functions[id].steps().any(|step| step.callee() == Some(id));
        let mut groups = self.groups();
        groups.retain(|group| group.len() > 1 || calls_itself(group[0]));
        groups
    }

    /// Drops the functions that no root reaches, and renumbers the rest in the same order.
    pub fn drop_unreached(&mut self) {
        let mut reached = SecondaryMap::<FunctionId, bool>::new();
        let mut pending = self.roots.clone();
        while let Some(id) = pending.pop() {
            if !std::mem::replace(&mut reached[id], true) {
                pending.extend(self.functions[id].steps().filter_map(Step::callee));
            }
        }
        let (mut kept, mut renumbered) = (PrimaryMap::new(), PrimaryMap::new());
        for (id, function) in std::mem::take(&mut self.functions) {
            renumbered.push(kept.next_key());
            if reached[id] {
                kept.push(function);
            }
        }
        self.functions = kept;
        self.roots.iter_mut().for_each(|root| *root = renumbered[*root]);
        for step in self.functions.values_mut().flat_map(|function| function.steps_mut()) {
            if let StepKind::Call { function, .. } = &mut step.kind {
                *function = renumbered[*function];
            }
        }
    }
}

impl Terms {
    /// Where a failure within the helper is reported, unless the compiler made it.
    pub fn place_of(&self, helper: HelperId) -> Option<Span> {
        let first = *self.helpers[helper].parameters.first()?;
        Some(self.variables[first].span).filter(|&span| span != Span::default())
    }
}
