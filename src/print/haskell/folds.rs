//! Recognises a printed recursion over a list as a `map`, a `foldr` or a `foldl`.

use super::scheme::arrow;
use super::tree::{Clause, Definition, Expression, LibraryFunction};
use crate::ir::program::{ConstructorId, Type};
use Expression::{Call, Construct, Lambda, Name, Wildcard};

/// One clause that does what the definition's two do.
pub(super) fn as_library_call(definition: &Definition) -> Option<Clause> {
    let nil = Construct(ConstructorId::NIL, vec![]);
    let [first, second] = &definition.clauses[..] else { return None };
    let (base, round) =
        if first.patterns.contains(&nil) { (first, second) } else { (second, first) };
    let place = base.patterns.iter().position(|it| *it == nil)?;
    let Construct(ConstructorId::CONS, cell) = &round.patterns[place] else { return None };
    let (element, rest, result) = (&cell[0], &cell[1], round.sole_result()?);
    let mut own = round.patterns.clone();
    own[place] = rest.clone();
    let is_call = |it: &&Expression| matches!(it, Call(name, _) if *name == definition.name);
    let (&[call], Name(tail)) = (&result.parts().filter(is_call).collect::<Vec<_>>()[..], rest)
    else {
        return None;
    };
    let mentions = |name: &Expression| result.parts().filter(|it| *it == name).count();
    let is_any = |(at, it): (usize, &Expression)| at == place || matches!(it, Name(_) | Wildcard);
    (base.patterns.iter().enumerate().all(is_any) && mentions(rest) == 1).then_some(())?;
    (!result.parts().any(|it| it.binds().contains(&&**tail))).then_some(())?;

    let (passed, last) = (call.operands(), own.len() - 1);
    let [a, b] = [0, 1].map(Type::Parameter);
    let list = |of: &Type| Type::list_of(of.clone());
    let (name, types, arguments) = match result {
        Construct(ConstructorId::CONS, given)
            if *base.sole_result()? == nil && given[1] == *call && passed == own =>
        {
            let function = Lambda(vec![element.clone()], Box::new(given[0].clone()));
            (
                "map",
                vec![arrow([a.clone(), b.clone()]), list(&a), list(&b)],
                vec![function, rest.clone()],
            )
        }
        _ if place == last
            || *base.sole_result()? != base.patterns[last]
            || passed[..last] != own[..last] =>
        {
            return None;
        }
        _ if result == call => {
            let state = Name(format!("{tail}0"));
            (!result.mentions(&format!("{tail}0"))).then_some(())?;
            let pattern = own[last].clone();
            own[last] = if let Name(_) = pattern { pattern.clone() } else { state };
            let step = Lambda(vec![pattern, element.clone()], Box::new(passed[last].clone()));
            let types = vec![arrow([b.clone(), a.clone(), b.clone()]), b.clone(), list(&a), b];
            ("foldl", types, vec![step, own[last].clone(), rest.clone()])
        }
        _ if passed == own && matches!(own[last], Name(_)) && mentions(&own[last]) == 1 => {
            let body = replaced(result, call, &own[last]);
            let step = Lambda(vec![element.clone(), own[last].clone()], Box::new(body));
            let types = vec![arrow([a.clone(), b.clone(), b.clone()]), b.clone(), list(&a), b];
            ("foldr", types, vec![step, own[last].clone(), rest.clone()])
        }
        _ => return None,
    };
    let function = LibraryFunction::plain("Prelude", name, types);
    Some(Clause::new(own, None, Expression::Library(function, arguments)))
}

fn replaced(whole: &Expression, old: &Expression, new: &Expression) -> Expression {
    let mut result = whole.clone();
    let mut pending = vec![&mut result];
    while let Some(part) = pending.pop() {
        if part == old { *part = new.clone() } else { pending.extend(part.children_mut()) }
    }
    result
}
