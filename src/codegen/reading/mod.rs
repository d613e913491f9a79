//! Passes over the read-only terms of a monomorphic program, before its numbers become words.

mod constants;
mod order;

use crate::ir::core::{Core, Term};

pub(crate) fn prepare(core: &mut Core) {
    constants::evaluate_constants(core);
    order::spell_out_order(core);
    core.debug_verify("preparing what is read");
}

/// The bodies of the helpers, and the terms of the rules.
fn outermost_terms(core: &Core) -> Vec<Term> {
    let rules = core.functions.values().flat_map(|function| function.rules.values());
    let bodies = core.terms.helpers.values().map(|helper| helper.body);
    bodies.chain(rules.flat_map(|rule| rule.terms())).collect()
}

/// Replaces each of those, for a pass that holds the program.
fn rewrite_terms<P>(
    pass: &mut P,
    core: fn(&mut P) -> &mut Core,
    rewrite: fn(&mut P, Term) -> Term,
) {
    let (old, helpers) = (outermost_terms(core(pass)), core(pass).terms.helpers.len());
    let new: Vec<_> = old.into_iter().map(|term| rewrite(pass, term)).collect();
    let Core { terms, functions, .. } = core(pass);
    let rules = functions.values_mut().flat_map(|function| function.rules.values_mut());
    let bodies = terms.helpers.values_mut().take(helpers).map(|helper| &mut helper.body);
    let places = bodies.chain(rules.flat_map(|rule| rule.terms_mut()));
    places.zip(new).for_each(|(place, term)| *place = term);
}
