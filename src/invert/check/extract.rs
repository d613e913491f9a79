//! Collects the functions that the entry points reach into a core program.

use cranelift_entity::PrimaryMap;
use rustc_hash::{FxHashMap, FxHashSet};

use super::instances::Checker;
use crate::ir::core::{Core, Function, FunctionId, Step, StepKind, Terms};
use crate::ir::program::DataTypes;

/// `roots` and all that they call, breadth first. None if one of those is still being checked.
pub(super) fn reached(
    functions: &PrimaryMap<FunctionId, Option<Function>>,
    roots: &[FunctionId],
) -> Option<Vec<FunctionId>> {
    let mut seen = FxHashSet::default();
    let mut order: Vec<_> = roots.iter().copied().filter(|&root| seen.insert(root)).collect();
    let mut next = 0;
    while let Some(&id) = order.get(next) {
        let callees = functions[id].as_ref()?.steps().filter_map(Step::callee);
        order.extend(callees.filter(|&callee| seen.insert(callee)));
        next += 1;
    }
    Some(order)
}

/// Makes each call of `function` go to the callee's new id.
pub(super) fn redirect(function: &mut Function, ids: &FxHashMap<FunctionId, FunctionId>) {
    for step in function.steps_mut() {
        if let StepKind::Call { function, .. } = &mut step.kind {
            *function = ids[function];
        }
    }
}

impl Checker<'_> {
    pub(super) fn into_core(mut self, roots: &[FunctionId]) -> Core {
        let core =
            self.core(roots, Option::take).expect("an accepted function calls only accepted ones");
        core.debug_verify("the check");
        core
    }

    /// Lends out the program of `root`, if that is finished. Its variables then have complete types.
    pub(super) fn with_core<T>(
        &mut self,
        root: FunctionId,
        work: impl FnOnce(&Core) -> T,
    ) -> Option<T> {
        let core = self.core(&[root], |function| function.clone())?;
        let result = work(&core);
        self.library.terms = core.terms;
        Some(result)
    }

    /// The program takes the library's terms with it.
    fn core(
        &mut self,
        roots: &[FunctionId],
        get: fn(&mut Option<Function>) -> Option<Function>,
    ) -> Option<Core> {
        let order: PrimaryMap<FunctionId, _> =
            reached(&self.functions, roots)?.into_iter().collect();
        self.define_inverses();
        let ids = order.iter().map(|(new, &old)| (old, new)).collect();
        let mut functions: PrimaryMap<_, _> =
            order.values().filter_map(|&old| get(&mut self.functions[old])).collect();
        functions.values_mut().for_each(|function| redirect(function, &ids));
        let empty = Terms::new(DataTypes::empty(), self.library.terms.target);
        let terms = std::mem::replace(&mut self.library.terms, empty);
        let mut core =
            Core { terms, functions, roots: roots.iter().map(|root| ids[root]).collect() };
        core.complete_types();
        Some(core)
    }
}
