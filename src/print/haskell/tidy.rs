//! Removes the functions that only the translation needed. The inverse of `map f` is `map unf`, a
//! library function or lambda whose inverse is one expression is written where it is called, and
//! equal copies become one.

use rustc_hash::FxHashMap;

use super::folds::as_library_call;
use super::tree::{Clause, Definition, Expression};
use crate::support::stack::deep;

/// The most parts of an expression that is written out at each call.
const LARGEST_INLINED: usize = 24;
/// The most parts of a function that is compared with others, and the most of those others.
const LARGEST_COMPARED: usize = 500;

/// The sections before `first` keep their recursions and their calls.
pub(super) fn tidy(all: &mut [&mut Vec<Definition>], first: usize) {
    while merge_copies(all) {}
    let (mut bodies, sections) = (FxHashMap::default(), &mut all[first..]);
    for definition in sections.iter_mut().flat_map(|it| it.iter_mut()).filter(|it| it.is_incidental)
    {
        if let Some(clause) = as_library_call(definition) {
            definition.clauses = vec![clause];
        }
        if let [only] = &definition.clauses[..]
            && let Some(body) = only.sole_result()
            && body.parts().take(LARGEST_INLINED + 1).count() <= LARGEST_INLINED
        {
            bodies.insert(definition.name.clone(), (only.patterns.clone(), body.clone()));
        }
    }
    for expression in expressions(all) {
        inline(expression, &bodies, &mut { LARGEST_INLINED });
    }
    drop_uncalled(all);
}

fn expressions<'a>(all: &'a mut [&mut Vec<Definition>]) -> Vec<&'a mut Expression> {
    let clauses = all.iter_mut().flat_map(|it| it.iter_mut()).flat_map(|it| &mut it.clauses);
    clauses.flat_map(Clause::expressions_mut).collect()
}

/// Whether it found any.
fn merge_copies(all: &mut [&mut Vec<Definition>]) -> bool {
    let (mut firsts, mut renamed) =
        (FxHashMap::<_, Vec<(String, Vec<Clause>)>>::default(), FxHashMap::default());
    for section in all.iter_mut() {
        section.retain(|definition| {
            let mut own =
                definition.clauses.iter().flat_map(Clause::expressions).flat_map(Expression::parts);
            if !definition.is_incidental || own.nth(LARGEST_COMPARED).is_some() {
                return true;
            }
            let mut clauses = definition.clauses.clone();
            let itself = FxHashMap::from_iter([(definition.name.clone(), String::new())]);
            rename_calls(clauses.iter_mut().flat_map(Clause::expressions_mut).collect(), &itself);
            let similar = firsts.entry((definition.types.clone(), clauses.len())).or_default();
            match similar.iter().take(LARGEST_COMPARED).find(|it| it.1 == clauses) {
                Some((first, _)) => _ = renamed.insert(definition.name.clone(), first.clone()),
                None => similar.push((definition.name.clone(), clauses)),
            }
            !renamed.contains_key(&definition.name)
        });
    }
    rename_calls(expressions(all), &renamed);
    !renamed.is_empty()
}

fn rename_calls(mut pending: Vec<&mut Expression>, renamed: &FxHashMap<String, String>) {
    while let Some(part) = pending.pop() {
        if let Expression::Call(name, _) = part
            && let Some(new) = renamed.get(name)
        {
            name.clone_from(new);
        }
        pending.extend(part.children_mut());
    }
}

type Bodies = FxHashMap<String, (Vec<Expression>, Expression)>;

/// `fuel` bounds how many calls are replaced within what has replaced one.
fn inline(expression: &mut Expression, bodies: &Bodies, fuel: &mut usize) {
    for part in expression.children_mut() {
        let mut own = LARGEST_INLINED;
        deep(|| inline(part, bodies, if *fuel < LARGEST_INLINED { fuel } else { &mut own }));
    }
    if let Expression::Lambda(patterns, body) = expression
        && let Expression::Call(name, arguments) = &**body
        && let Some(held) = arguments.strip_suffix(&patterns[..])
        && let Some((own, inner)) = bodies.get(name)
        && let Some(lambda) = applied(
            &own[..held.len()],
            held,
            &Expression::Lambda(own[held.len()..].to_vec(), Box::new(inner.clone())),
        )
        && held.iter().all(|value| {
            patterns.iter().flat_map(Expression::binders).all(|it| !value.mentions(it))
        })
    {
        *expression = lambda;
    } else if let Expression::Call(name, arguments) = expression
        && let Some((patterns, body)) = bodies.get(name)
        && let Some(body) = applied(patterns, arguments, body).filter(|_| *fuel > 0)
    {
        (*expression, *fuel) = (body, *fuel - 1);
        inline(expression, bodies, fuel);
    }
}

/// `body` with `arguments` for `patterns`, unless that would repeat work.
fn applied(
    patterns: &[Expression],
    arguments: &[Expression],
    body: &Expression,
) -> Option<Expression> {
    let (mut values, body) = (FxHashMap::default(), &renamed_apart(body, patterns, arguments)?);
    let mut pending: Vec<_> = patterns.iter().zip(arguments).collect();
    while let Some((pattern, argument)) = pending.pop() {
        match (pattern, argument) {
            (Expression::Name(name), _) => {
                let is_cheap = matches!(argument, Expression::Name(_) | Expression::Literal(_));
                let in_lambda = body
                    .parts()
                    .any(|it| matches!(it, Expression::Lambda(..)) && it.mentions(name));
                let is_used_once =
                    !in_lambda && body.parts().filter(|it| *it == pattern).count() == 1;
                (is_cheap || is_used_once).then_some(())?;
                values.insert(name, argument);
            }
            (Expression::Wildcard, Expression::Name(_)) => {}
            (Expression::Construct(one, these), Expression::Construct(other, those))
                if one == other =>
            {
                pending.extend(these.iter().zip(those));
            }
            _ => return None,
        }
    }
    let mut result = body.clone();
    let mut pending = vec![&mut result];
    while let Some(part) = pending.pop() {
        match part {
            Expression::Name(name) if let Some(&value) = values.get(name) => *part = value.clone(),
            _ => pending.extend(part.children_mut()),
        }
    }
    Some(result)
}

/// `body`, with primes on those of its variables that would capture one of the arguments'.
fn renamed_apart(
    body: &Expression,
    patterns: &[Expression],
    arguments: &[Expression],
) -> Option<Expression> {
    let mut result = body.clone();
    let outer: Vec<_> = patterns.iter().flat_map(Expression::binders).collect();
    for old in body.parts().flat_map(Expression::binds) {
        let is_lambda = body
            .parts()
            .all(|it| matches!(it, Expression::Lambda(..)) || !it.binds().contains(&old));
        if arguments.iter().any(|it| it.mentions(old)) || outer.contains(&old) {
            is_lambda.then_some(())?;
            let mut new = format!("{old}'");
            let is_taken = |name: &str, within: &Expression| {
                within.parts().any(|it| {
                    matches!(it, Expression::Name(own) | Expression::Call(own, _) if own == name)
                        || it.binds().contains(&name)
                })
            };
            while outer.contains(&&*new)
                || arguments.iter().chain([&result]).any(|it| is_taken(&new, it))
            {
                new.push('\'');
            }
            result.rename_bound(old, &new, false);
        }
    }
    Some(result)
}

fn drop_uncalled(sections: &mut [&mut Vec<Definition>]) {
    let all = || sections.iter().flat_map(|it| it.iter());
    let mut unreached: FxHashMap<_, _> =
        all().filter(|it| it.is_incidental).map(|it| (&it.name, it)).collect();
    let mut pending: Vec<_> = all().filter(|it| !it.is_incidental).collect();
    while let Some(definition) = pending.pop() {
        for part in
            definition.clauses.iter().flat_map(Clause::expressions).flat_map(Expression::parts)
        {
            if let Expression::Call(name, _) = part {
                pending.extend(unreached.remove(name));
            }
        }
    }
    let unreached: rustc_hash::FxHashSet<_> = unreached.into_keys().cloned().collect();
    sections.iter_mut().for_each(|section| section.retain(|it| !unreached.contains(&it.name)));
}
