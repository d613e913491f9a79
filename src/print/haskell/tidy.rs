//! Removes the functions that only the translation needed. The inverse of `map f` is `map unf`, and
//! a library function or lambda whose inverse is one expression is written where it is called.

use std::rc::Rc;

use rustc_hash::FxHashMap;

use super::tree::{Clause, Definition, Expression, LibraryFunction};
use crate::ir::program::ConstructorId;
use crate::support::stack::deep;

/// The most parts of an expression that is written out at each call.
const LARGEST_INLINED: usize = 24;

/// `map` is the library's function of that name, unless the program cannot use it.
pub(super) fn tidy(sections: &mut [&mut Vec<Definition>], map: Option<Rc<LibraryFunction>>) {
    let mut bodies = FxHashMap::default();
    for definition in sections.iter_mut().flat_map(|it| it.iter_mut()).filter(|it| it.is_incidental)
    {
        if let Some(clause) = map.as_ref().and_then(|map| as_map(definition, map)) {
            definition.clauses = vec![clause];
        }
        if let [only] = &definition.clauses[..]
            && let Some(body) = only.sole_result()
            && body.parts().take(LARGEST_INLINED + 1).count() <= LARGEST_INLINED
        {
            bodies.insert(definition.name.clone(), (only.patterns.clone(), body.clone()));
        }
    }
    for definition in sections.iter_mut().flat_map(|it| it.iter_mut()) {
        for expression in definition.clauses.iter_mut().flat_map(Clause::expressions_mut) {
            inline(expression, &bodies, &mut { LARGEST_INLINED });
        }
    }
    drop_uncalled(sections);
}

/// `f k [] = []` with `f k (x : xs) = e : f k xs`, as a call of `map`.
fn as_map(definition: &Definition, map: &Rc<LibraryFunction>) -> Option<Clause> {
    use Expression::{Call, Construct, Lambda, Library, Name, Wildcard};
    let nil = Construct(ConstructorId::NIL, vec![]);
    let [first, second] = &definition.clauses[..] else { return None };
    let (base, round) =
        if first.patterns.last() == Some(&nil) { (first, second) } else { (second, first) };
    let (list, known) = round.patterns.split_last()?;
    let (Construct(ConstructorId::CONS, taken), Construct(ConstructorId::CONS, given)) =
        (list, round.sole_result()?)
    else {
        return None;
    };
    let (Name(rest), Call(callee, passed)) = (&taken[1], &given[1]) else { return None };
    let (ending, ignored) = base.patterns.split_last()?;
    let is_map = *ending == nil
        && base.sole_result() == Some(&nil)
        && ignored.iter().all(|it| matches!(it, Name(_) | Wildcard))
        && *callee == definition.name
        && passed.strip_suffix(&taken[1..]) == Some(known)
        && !given[0].mentions(rest);
    let lambda = Lambda(vec![taken[0].clone()], Box::new(given[0].clone()));
    let result = Library(map.clone(), vec![lambda, taken[1].clone()]);
    is_map.then(|| Clause::new(passed.clone(), None, result))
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
        && patterns.iter().flat_map(Expression::binders).all(|it| !lambda.mentions(it))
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

/// `body` with `arguments` for `patterns`, unless that would repeat work or capture a name.
fn applied(
    patterns: &[Expression],
    arguments: &[Expression],
    body: &Expression,
) -> Option<Expression> {
    let mut values = FxHashMap::default();
    let mut pending: Vec<_> = patterns.iter().zip(arguments).collect();
    let binders: Vec<_> = body.parts().flat_map(Expression::binds).collect();
    while let Some((pattern, argument)) = pending.pop() {
        match (pattern, argument) {
            (Expression::Name(name), _) => {
                let is_cheap = matches!(argument, Expression::Name(_) | Expression::Literal(_));
                let in_lambda = body
                    .parts()
                    .any(|it| matches!(it, Expression::Lambda(..)) && it.mentions(name));
                let is_used_once =
                    !in_lambda && body.parts().filter(|it| *it == pattern).count() == 1;
                let is_captured = binders.iter().any(|it| *it == name || argument.mentions(it));
                ((is_cheap || is_used_once) && !is_captured).then_some(())?;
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
