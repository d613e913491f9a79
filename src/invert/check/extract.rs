//! Collects the functions that the entry points reach into a core program.

use cranelift_entity::{PrimaryMap, SecondaryMap};

use super::instances::Checker;
use crate::ir::core::{Core, FunctionId, StepKind};

pub(super) fn extract(checker: Checker, roots: &[FunctionId]) -> Core {
    let Checker { library, functions: mut made, .. } = checker;
    let (mut numbers, mut order) =
        (SecondaryMap::<_, Option<FunctionId>>::new(), PrimaryMap::new());
    let mut number =
        |order: &mut PrimaryMap<_, _>, old| *numbers[old].get_or_insert_with(|| order.push(old));
    let roots = roots.iter().map(|&root| number(&mut order, root)).collect();
    let mut functions = PrimaryMap::new();
    while let Some(&old) = order.get(functions.next_key()) {
        let mut function = made[old].take().expect("an accepted function calls only accepted ones");
        for step in function.rules.values_mut().flat_map(|rule| &mut rule.steps) {
            if let StepKind::Call { function, .. } = &mut step.kind {
                *function = number(&mut order, *function);
            }
        }
        functions.push(function);
    }
    let mut core = Core { terms: library.terms, functions, roots };
    core.complete_types();
    core.debug_verify("the check");
    core
}
