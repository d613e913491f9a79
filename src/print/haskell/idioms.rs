//! Says common things as a Haskell programmer would: `null xs` for a `case` that only tests a list,
//! `fst p` for one that only selects, and no guard for what an earlier clause has ruled out.

use super::Stage;
use super::tree::{Clause, Definition, Expression, LibraryFunction};
use crate::ir::program::{ConstructorId, DataId, Operator, Type};
use crate::support::stack::deep;
use Expression::{Case, Construct, Name, Operate, Wildcard};

pub(super) fn apply<'a>(definitions: impl Iterator<Item = &'a mut Definition>, stage: Stage) {
    for definition in definitions {
        definition.clauses.iter_mut().flat_map(Clause::expressions_mut).for_each(rewrite);
        // The other stages print each clause of a loop as the mirror image of one of its inverse.
        if stage == Stage::Inverse {
            drop_implied_guards(&mut definition.clauses);
        }
    }
}

fn rewrite(expression: &mut Expression) {
    deep(|| expression.children_mut().into_iter().for_each(rewrite));
    if let Some(better) =
        selection(expression).or_else(|| emptiness(expression)).or_else(|| negation(expression))
    {
        *expression = better;
    }
}

fn call(name: &str, types: [Type; 2], argument: &Expression) -> Expression {
    Expression::Library(
        LibraryFunction::plain("Prelude", name, types.into()),
        vec![argument.clone()],
    )
}

fn selection(expression: &Expression) -> Option<Expression> {
    let Case(subject, clauses) = expression else { return None };
    let (first, others) = clauses.split_first()?;
    let fails = |it: &Clause| matches!(it.sole_result(), Some(Expression::Library(it, _)) if it.name == "error");
    let (Construct(constructor, fields), result @ Name(_)) =
        (&first.patterns[0], first.sole_result()?)
    else {
        return None;
    };
    let index = fields.iter().position(|field| field == result)?;
    let is_plain =
        fields.iter().all(|it| matches!(it, Name(_) | Wildcard)) && others.iter().all(fails);
    let [a, b] = [0, 1].map(Type::Parameter);
    let (names, whole, parts) = match *constructor {
        ConstructorId::CONS => {
            (["head", "tail"], Type::list_of(a.clone()), [a.clone(), Type::list_of(a)])
        }
        pair if pair == ConstructorId::tuple(2) => {
            (["fst", "snd"], Type::data(DataId::tuple(2), [a.clone(), b.clone()]), [a, b])
        }
        _ => return None,
    };
    is_plain.then(|| call(names[index], [whole, parts[index].clone()], subject))
}

fn emptiness(expression: &Expression) -> Option<Expression> {
    let Case(subject, clauses) = expression else { return None };
    let [first, second] = &clauses[..] else { return None };
    let is_empty = |clause: &Clause| match &clause.patterns[0] {
        Construct(ConstructorId::NIL, _) => Some(true),
        Construct(ConstructorId::CONS, fields) if fields.iter().all(|it| *it == Wildcard) => {
            Some(false)
        }
        _ => None,
    };
    let (tested, results) = (is_empty(first)?, [first.sole_result()?, second.sole_result()?]);
    (second.patterns[0] == Wildcard || is_empty(second) == Some(!tested)).then_some(())?;
    let truth = [true, false]
        .into_iter()
        .find(|&it| results == [&Expression::of_bool(it), &Expression::of_bool(!it)])?;
    let null = call("null", [Type::list_of(Type::Parameter(0)), Type::bool()], subject);
    Some(if tested == truth { null } else { Operate(Operator::Not, vec![null]) })
}

fn negation(expression: &Expression) -> Option<Expression> {
    let Operate(Operator::Not, inner) = expression else { return None };
    match &inner[0] {
        Operate(Operator::Not, twice) => Some(twice[0].clone()),
        Operate(operator, both) => Some(Operate(operator.opposite()?, both.clone())),
        _ => None,
    }
}

/// `f 0 x = …` makes `| n /= 0` needless in a later `f n x`.
fn drop_implied_guards(clauses: &mut [Clause]) {
    /// Each later clause is compared with at most this many.
    const MOST_EARLIER: usize = 32;
    for place in 1..clauses.len() {
        let (earlier, [clause, ..]) = clauses.split_at_mut(place) else { continue };
        let [only] = &mut clause.alternatives[..] else { continue };
        let Some(mut rest) = only.guard.take() else { continue };
        let mut parts = vec![];
        while let Operate(Operator::And, both) = &mut rest {
            parts.extend(both.pop());
            rest = both.remove(0);
        }
        parts.push(rest);
        parts.retain(|part| {
            let Operate(Operator::NotEqual, both) = part else { return true };
            let mut total = earlier
                .iter()
                .take(MOST_EARLIER)
                .filter(|it| it.alternatives.iter().any(|it| it.guard.is_none()));
            !matches!(both[0], Name(_))
                || !total.any(|it| covers(&it.patterns, &clause.patterns, both))
        });
        only.guard = Expression::all(parts.into_iter().rev());
    }
}

/// Whether `wide` takes all that `narrow` does where the variable has the constant value.
fn covers(wide: &[Expression], narrow: &[Expression], equation: &[Expression]) -> bool {
    wide.iter().zip(narrow).all(|(wide, narrow)| match (wide, narrow) {
        (Name(_) | Wildcard, _) => true,
        (Construct(one, these), Construct(other, those)) => {
            one == other && deep(|| covers(these, those, equation))
        }
        _ => {
            wide == narrow
                || *narrow == equation[0] && *wide == equation[1] && wide.binders().is_empty()
        }
    })
}
