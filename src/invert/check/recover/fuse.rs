//! Moves a pattern to the step that makes the value, so that `let (a, b) = f x` is one step.

use rustc_hash::{FxHashMap, FxHashSet};

use crate::ir::core::{Pattern, Step, StepKind, Terms, Variable};
use crate::support::stack::deep;

pub(super) fn fuse_matches(terms: &Terms, steps: Vec<Step>) -> Vec<Step> {
    let read: FxHashSet<_> = terms.reads(steps.iter().flat_map(Step::terms)).into_iter().collect();
    let (mut fused, mut makers) = (Vec::<Step>::new(), FxHashMap::<Variable, usize>::default());
    for mut step in steps {
        if let StepKind::Match { from: Pattern::Variable(variable), to } = &step.kind
            && let Some(&maker) = makers.get(variable).filter(|_| !read.contains(variable))
        {
            makers.extend(Pattern::variables([to]).into_iter().map(|made| (made, maker)));
            outputs(&mut fused[maker]).iter_mut().for_each(|output| replace(output, *variable, to));
            continue;
        }
        let made = Pattern::variables(&*outputs(&mut step));
        makers.extend(made.into_iter().map(|made| (made, fused.len())));
        fused.push(step);
    }
    fused
}

fn outputs(step: &mut Step) -> &mut [Pattern] {
    match &mut step.kind {
        StepKind::Call { outputs, .. } => outputs,
        StepKind::Match { to, .. } => std::slice::from_mut(to),
        _ => &mut [],
    }
}

fn replace(pattern: &mut Pattern, variable: Variable, by: &Pattern) {
    match pattern {
        Pattern::Variable(found) if *found == variable => *pattern = by.clone(),
        Pattern::Construct(_, fields) => {
            deep(|| fields.iter_mut().for_each(|field| replace(field, variable, by)));
        }
        _ => {}
    }
}
