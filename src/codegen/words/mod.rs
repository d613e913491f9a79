//! Rewrites sized integers into machine words, so that no later stage computes with them.
//!
//! A type that is wider than a word becomes a tuple of words. The others keep their names, for
//! printing, and are a word like `Int`. What is left are the operators that `Int` always had, a
//! logical shift by a constant, and an update that rotates by a constant.

mod limbs;
mod products;
mod terms;
#[cfg(test)]
mod tests;
mod updates;
mod word;

use super::monomorphise::Monomorphic;
use crate::ir::core::{Core, Rule, Step, StepKind};
use crate::ir::program::{Number, Type};
use terms::Rewriter;
use word::Builder;

/// Afterwards a term of one word may have another such type than the place where it stands.
pub(crate) fn to_words(program: &mut Monomorphic) {
    let Core { terms, functions, roots } = &mut program.core;
    let helpers: Vec<_> = terms.helpers.keys().collect();
    let mut rewriter = Rewriter::new(Builder::new(terms, functions[roots[0]].span));
    for rule in functions.values_mut().flat_map(|function| function.rules.values_mut()) {
        rewrite_rule(&mut rewriter, rule);
    }
    for helper in helpers {
        let body = rewriter.term(rewriter.words.terms.helpers[helper].body);
        rewriter.words.terms.helpers[helper].body = body;
    }

    let words = &mut rewriter.words;
    let (mut variables, mut helpers) =
        (std::mem::take(&mut words.terms.variables), std::mem::take(&mut words.terms.helpers));
    let retype = |words: &mut Builder, of_type: &mut Type| {
        if let Type::Sized(sized) = *of_type
            && let count @ 2.. = words.count(Number::Sized(sized))
        {
            let tuple = words.tuple(count, Some(sized));
            *of_type = Type::data(words.terms.types.constructors[tuple].data, []);
        }
    };
    let states = functions.values_mut().flat_map(|function| function.states.values_mut());
    (states.flat_map(|state| &mut state.types))
        .chain(variables.values_mut().map(|variable| &mut variable.of_type))
        .chain(helpers.values_mut().map(|helper| &mut helper.result))
        .for_each(|of_type| retype(words, of_type));
    (words.terms.variables, words.terms.helpers) = (variables, helpers);
    for constructor in words.terms.types.constructors.keys() {
        let mut fields = words.terms.types.constructors[constructor].fields.clone();
        fields.iter_mut().for_each(|field| retype(words, field));
        words.terms.types.constructors[constructor].fields = fields;
    }
    let mut tuples: Vec<_> =
        words.tuples.iter().map(|(&(_, sized), &tuple)| (tuple, sized)).collect();
    tuples.sort_unstable();
    tuples.into_iter().for_each(|(_, sized)| program.add_words(sized));
}

fn rewrite_rule(rewriter: &mut Rewriter, rule: &mut Rule) {
    rewriter.words.span = rule.span;
    for side in [&mut rule.from, &mut rule.to] {
        side.patterns.iter_mut().for_each(|pattern| rewriter.pattern(pattern));
        side.guard = rewriter.term(side.guard);
    }
    let rewrite = |mut step: Step| {
        rewriter.words.span = step.span;
        match &mut step.kind {
            &mut StepKind::Update { from, to, change } => return rewriter.update(from, to, change),
            StepKind::Match { from, to } => {
                [from, to].into_iter().for_each(|it| rewriter.pattern(it))
            }
            StepKind::Call { inputs, outputs, .. } => {
                inputs.iter_mut().chain(outputs).for_each(|pattern| rewriter.pattern(pattern));
            }
            StepKind::Copy { .. } | StepKind::Erase { .. } => {}
        }
        step.terms_mut().iter_mut().for_each(|term| *term = rewriter.term(*term));
        vec![step]
    };
    rule.steps = std::mem::take(&mut rule.steps).into_iter().flat_map(rewrite).collect();
}
