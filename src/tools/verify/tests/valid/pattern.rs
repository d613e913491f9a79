//! Parts the values of a type among patterns, which are tried in order.

use super::file::words;
use super::types::Type;
use super::{Value, Writer, apply, types_of};

#[derive(Clone)]
pub(super) struct Pattern {
    /// With the place of each variable.
    pub shape: String,
    /// One that takes what earlier patterns leave is pinned.
    pub variables: Vec<Value>,
}

impl Pattern {
    pub fn text(&self) -> String {
        fill(&self.shape, &self.variables)
    }

    /// With `_` for each variable that `user` does not mention.
    pub fn text_for(&self, user: &str) -> String {
        let mut variables = self.variables.clone();
        for variable in variables.iter_mut().filter(|it| words(user).all(|word| word != it.text)) {
            variable.text = "_".into();
        }
        fill(&self.shape, &variables)
    }

    pub fn of(variable: Value) -> Pattern {
        Pattern { shape: variable.place.clone(), variables: vec![variable] }
    }

    /// `parts` under one constructor.
    pub fn joined(constructor: &str, parts: &[Pattern]) -> Pattern {
        let shapes: Vec<_> = parts.iter().map(|part| part.shape.clone()).collect();
        let variables = parts.iter().flat_map(|part| part.variables.clone()).collect();
        Pattern { shape: apply(constructor, &shapes), variables }
    }

    fn is_exact(&self) -> bool {
        self.variables.iter().all(|variable| !variable.is_pinned)
    }
}

pub(super) fn fill(shape: &str, values: &[Value]) -> String {
    values.iter().fold(shape.into(), |text, value| text.replace(&value.place, &value.text))
}

impl Writer {
    pub(super) fn whole(&mut self, of: &Type) -> Pattern {
        Pattern::of(self.variable(of))
    }

    /// Patterns that look at the outermost constructor at least, and nearly always cover the type.
    pub(super) fn split(&mut self, of: &Type) -> Vec<Pattern> {
        let mut variants = self.variants(of);
        self.random.shuffle(&mut variants);
        let mut patterns = vec![];
        let is_covered = if let Type::Int | Type::Char = of {
            let mut literals: Vec<_> =
                (0..self.pick(&[1, 1, 2, 4])).map(|_| self.constant(of, 0)).collect();
            literals.sort();
            literals.dedup();
            patterns.extend(literals.into_iter().map(|shape| Pattern { shape, variables: vec![] }));
            false
        } else if variants.is_empty() {
            return vec![self.whole(of)];
        } else {
            let is_short =
                variants.len() > 1 && self.chance(if variants.len() > 4 { 60 } else { 8 });
            let count =
                if is_short { self.random.usize(1..variants.len()) } else { variants.len() };
            for (name, fields) in &variants[..count] {
                let rows = self.split_each(fields);
                patterns.extend(rows.iter().map(|row| Pattern::joined(name, row)));
            }
            patterns
                .iter_mut()
                .flat_map(|it| &mut it.variables)
                .for_each(|it| it.is_smaller = true);
            !is_short
        };
        if !is_covered {
            patterns.push(Pattern::of(Value { is_pinned: true, ..self.variable(of) }));
        }
        patterns
    }

    /// Rows of a pattern for each type, of which a few are split.
    pub(super) fn split_each(&mut self, types: &[Type]) -> Vec<Vec<Pattern>> {
        let mut rows = vec![vec![]];
        for of in types {
            let is_split = match of {
                Type::Tuple(_) => self.chance(60),
                _ => rows.len() < 4 && self.afford(8),
            };
            let column = if is_split { self.split(of) } else { vec![self.whole(of)] };
            let longer = |row: &Vec<_>| {
                column.iter().map(|last| [row, std::slice::from_ref(last)].concat()).collect()
            };
            rows = rows.iter().flat_map::<Vec<_>, _>(longer).collect();
        }
        rows
    }

    /// For each pattern, its variables in the shape that they are to be given back in. Patterns
    /// that hold the same types may trade shapes.
    pub(super) fn reshape(&mut self, patterns: &[Pattern]) -> Vec<Pattern> {
        let mut results = patterns.to_vec();
        for one in 0..patterns.len() {
            let other = self.random.usize(..patterns.len());
            let Ok([one, other]) = results.get_disjoint_mut([one, other]) else { continue };
            if one.is_exact()
                && other.is_exact()
                && types_of(&one.variables) == types_of(&other.variables)
            {
                std::mem::swap(&mut one.shape, &mut other.shape);
                for (left, right) in one.variables.iter_mut().zip(&mut other.variables) {
                    std::mem::swap(&mut left.place, &mut right.place);
                }
            }
        }
        results
    }
}
