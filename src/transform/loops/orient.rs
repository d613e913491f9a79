//! Makes every recursive call a forward call, of an inverse copy if need be.

use rustc_hash::FxHashMap;

use crate::ir::core::{Core, FunctionId, Step, StepKind};

pub(super) fn orient_recursive_calls(core: &mut Core) {
    for group in core.recursive_groups() {
        let is_inverted_recursion = |step: &Step| {
            matches!(step.kind, StepKind::Call { function, inverted: true, .. }
                if group.binary_search(&function).is_ok())
        };
        if !group.iter().any(|&member| core.functions[member].steps().any(is_inverted_recursion)) {
            continue;
        }
        let mut inverses = FxHashMap::<FunctionId, FunctionId>::default();
        for &member in &group {
            let mut inverse = core.functions[member].duplicate(&mut core.terms).inverse();
            inverse.name.insert_str(0, "un");
            inverses.insert(member, core.functions.push(inverse));
        }
        for id in group.iter().flat_map(|member| [*member, inverses[member]]) {
            for step in core.functions[id].steps_mut() {
                if let StepKind::Call { function, inverted: inverted @ true, .. } = &mut step.kind
                    && let Some(&inverse) = inverses.get(function)
                {
                    (*function, *inverted) = (inverse, false);
                }
            }
        }
    }
    core.drop_unreached();
}
