//! Fuses the recursions that walk one list or tree into one, which returns a tuple.
//!
//! `take n xs` and `drop n xs` each lose something, and the pair of them loses nothing. So does one
//! call that walks a list at two places, as `zipWith (-) xs (0 : xs)` does. The calls are unfolded
//! together for one step. Where what remains has the same calls again, the recursion closes.

mod sites;
mod step;

use rustc_hash::FxHashMap;

use crate::front::equivalents::Equivalents;
use crate::front::equivalents::draft::Draft;
use crate::front::equivalents::groups::{Groups, add_group, preferred};
use crate::front::equivalents::projections::{Projections, with_matches};
use crate::front::equivalents::template::Template;
use crate::ir::program::{Clause, Function, FunctionId, PatternKind, Program};

struct Fuser<'a> {
    program: &'a mut Program,
    groups: &'a Groups,
    matched: &'a Equivalents,
    projections: &'a Projections,
    parent: FunctionId,
    /// For the calls that the current function's helpers make together.
    fused: FxHashMap<Vec<Template>, FunctionId>,
    unwritten: Vec<(FunctionId, Vec<Template>)>,
    /// How many places have been given a fused call.
    sites: usize,
    fuel: usize,
}

pub(super) fn add(
    program: &mut Program,
    groups: &Groups,
    matched: &Equivalents,
    projections: &Projections,
) -> Equivalents {
    let (parent, fuel, mut all) = (FunctionId::from_u32(0), groups.fuel(), Equivalents::default());
    let (fused, unwritten) = Default::default();
    let mut fuser =
        Fuser { program, groups, matched, projections, parent, fused, unwritten, sites: 0, fuel };
    for members in &groups.members {
        let first_helper = fuser.program.functions.next_key();
        let rewritten = members.iter().map(|&member| fuser.equivalent(member)).collect();
        all.extend(add_group(fuser.program, (members, matched), rewritten, first_helper));
    }
    all
}

impl Fuser<'_> {
    fn equivalent(&mut self, id: FunctionId) -> Option<Function> {
        let original = self.program.functions[preferred(self.matched, id)].clone();
        let (mut draft, mut clauses) = Draft::of(&original);
        (self.parent, self.sites) = (id, 0);
        self.fused.clear();
        let before = draft.size;
        for pattern in clauses.iter_mut().flat_map(|clause| &mut clause.patterns) {
            if let PatternKind::Alias(whole, inner) = &mut pattern.kind {
                let whole = draft.read(*whole, inner.span);
                step::learn(&mut draft, inner, &whole, &self.program.types, &mut vec![]);
            }
        }
        clauses
            .iter_mut()
            .for_each(|clause| self.descend_clause(&mut draft, clause, None, &mut Self::fuse));
        self.fuel = self.fuel.saturating_sub(draft.size - before);
        while let Some((id, calls)) = self.unwritten.pop() {
            self.write_fused(id, &calls);
        }
        (self.sites > 0).then(|| draft.finish(&original, clauses))
    }

    fn write_fused(&mut self, id: FunctionId, calls: &[Template]) {
        let (made, mut draft) = (self.program.functions[id].clone(), Draft::default());
        let (patterns, holes): (Vec<_>, Vec<_>) =
            made.parameters.iter().map(|of_type| draft.variable("", of_type, made.span)).unzip();
        let calls: Vec<_> = calls.iter().map(|it| it.filled(&holes, made.span)).collect();
        let body = self.step_together(&mut draft, vec![], &calls, &made.result);
        self.fuel = self.fuel.saturating_sub(draft.size);
        let fused = draft.finish(&made, vec![Clause::plain(patterns, body)]);
        let matched = with_matches(&fused, (self.program, self.projections), &mut self.fuel);
        self.program.functions[id] = matched.unwrap_or(fused);
    }
}
