//! The parts of printed expressions, for passes that treat every form alike.

use super::tree::{Clause, Expression};

impl Expression {
    /// What it is applied to, or the three parts of an `if`.
    pub fn operands(&self) -> &[Self] {
        match self {
            Self::Construct(_, all)
            | Self::Operate(_, all)
            | Self::Call(_, all)
            | Self::Library(_, all) => all,
            Self::If(parts) => &parts[..],
            _ => &[],
        }
    }

    pub fn operands_mut(&mut self) -> &mut [Self] {
        match self {
            Self::Construct(_, all)
            | Self::Operate(_, all)
            | Self::Call(_, all)
            | Self::Library(_, all) => all,
            Self::If(parts) => &mut parts[..],
            _ => &mut [],
        }
    }

    /// The expressions directly within it. Patterns are not among them.
    pub fn children_mut(&mut self) -> Vec<&mut Self> {
        match self {
            Self::Case(subject, clauses) => [&mut **subject]
                .into_iter()
                .chain(clauses.iter_mut().flat_map(Clause::expressions_mut))
                .collect(),
            Self::Let(bindings, body) => {
                bindings.iter_mut().map(|it| &mut it.value).chain([&mut **body]).collect()
            }
            Self::Lambda(_, inner) | Self::Typed(inner, _) => vec![inner],
            _ => self.operands_mut().iter_mut().collect(),
        }
    }

    /// It, and the expressions within it at any depth.
    pub fn parts(&self) -> impl Iterator<Item = &Self> {
        let mut pending = vec![self];
        std::iter::from_fn(move || {
            let part = pending.pop()?;
            match part {
                Self::Case(subject, clauses) => {
                    pending.extend(clauses.iter().flat_map(Clause::expressions).chain([&**subject]))
                }
                Self::Let(bindings, body) => {
                    pending.extend(bindings.iter().map(|it| &it.value).chain([&**body]))
                }
                Self::Lambda(_, inner) | Self::Typed(inner, _) => pending.push(inner),
                _ => pending.extend(part.operands()),
            }
            Some(part)
        })
    }

    /// Whether it reads a variable of this name.
    pub fn mentions(&self, name: &str) -> bool {
        self.parts().any(|part| matches!(part, Self::Name(own) if own == name))
    }

    /// Renames `old` where a lambda binds it, and everywhere if it `is_bound` already.
    pub fn rename_bound(&mut self, old: &str, new: &str, is_bound: bool) {
        let is_bound = is_bound || self.binds().contains(&old);
        match self {
            Self::Name(name) | Self::Alias(name, _) if is_bound && name == old => {
                *name = new.into()
            }
            _ => {}
        }
        match self {
            Self::Lambda(patterns, _) => {
                patterns.iter_mut().for_each(|it| it.rename_bound(old, new, is_bound))
            }
            Self::Alias(_, inner) => inner.rename_bound(old, new, is_bound),
            _ => {}
        }
        self.children_mut().into_iter().for_each(|it| it.rename_bound(old, new, is_bound));
    }

    /// The variables that its outermost form binds.
    pub fn binds(&self) -> Vec<&str> {
        let patterns: Vec<_> = match self {
            Self::Case(_, clauses) => clauses
                .iter()
                .flat_map(|clause| {
                    clause.patterns.iter().chain(clause.bindings.iter().map(|it| &it.pattern))
                })
                .collect(),
            Self::Let(bindings, _) => bindings.iter().map(|it| &it.pattern).collect(),
            Self::Lambda(patterns, _) => patterns.iter().collect(),
            _ => vec![],
        };
        patterns.into_iter().flat_map(Self::binders).collect()
    }
}

impl Clause {
    /// The values of its bindings, then its guards and results.
    pub fn expressions(&self) -> impl Iterator<Item = &Expression> {
        let guarded = self.alternatives.iter().flat_map(|it| it.guard.iter().chain([&it.result]));
        self.bindings.iter().map(|it| &it.value).chain(guarded)
    }

    pub fn expressions_mut(&mut self) -> impl Iterator<Item = &mut Expression> {
        let guarded =
            self.alternatives.iter_mut().flat_map(|it| it.guard.iter_mut().chain([&mut it.result]));
        self.bindings.iter_mut().map(|it| &mut it.value).chain(guarded)
    }
}
