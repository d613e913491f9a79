//! The right-hand side of a clause: steps, choices, and results that can be told apart.

use std::mem::take;

use super::draft::{block, site};
use super::pattern::{Pattern, fill};
use super::types::{BOOL, Type};
use super::{Scope, Value, Writer, apply, texts, types_of};

/// What each branch must give.
#[derive(Clone)]
pub(super) enum Goal {
    /// The scope's shape.
    Same,
    /// A new constructor of this open type.
    New(Type),
    /// A call that goes on with the group's loop if it can, and otherwise as [`Goal::New`].
    Loop(Type),
}

impl Writer {
    /// What follows the patterns, for each of some clauses that have the same patterns.
    pub(super) fn right_sides(&mut self, mut scope: Scope, goal: &Goal) -> Vec<String> {
        let (mut sides, mut text, mut bindings) = (vec![], String::new(), vec![]);
        while self.afford(20) {
            let (guard, chosen) = self.choose(&mut scope);
            let result = self.lifted(chosen, goal, &mut bindings);
            text += &format!("\n  | {guard} = {result}");
            if self.chance(30) {
                sides.push(take(&mut text) + &self.where_block(take(&mut bindings)));
            }
        }
        if text.is_empty() || self.chance(95) {
            text += if text.is_empty() { " = " } else { "\n  | otherwise = " };
            text += &self.lifted(scope, goal, &mut bindings);
        }
        sides.push(text + &self.where_block(bindings));
        sides
    }

    pub(super) fn where_block(&mut self, mut bindings: Vec<String>) -> String {
        self.random.shuffle(&mut bindings);
        if bindings.is_empty() {
            return String::new();
        }
        format!("\n  where\n    {}", bindings.join("\n    "))
    }

    /// One alternative of a `case`, and now and then a guarded one before it.
    fn alternative(&mut self, pattern: &str, mut scope: Scope, goal: &Goal) -> Vec<String> {
        let guarded = self.afford(10).then(|| {
            let (guard, chosen) = self.choose(&mut scope);
            format!("{pattern} | {guard} -> {}", self.body(chosen, goal))
        });
        guarded.into_iter().chain([format!("{pattern} -> {}", self.body(scope, goal))]).collect()
    }

    /// An expression that holds its own bindings.
    pub(super) fn body(&mut self, scope: Scope, goal: &Goal) -> String {
        let mut bindings = vec![];
        let result = self.lifted(scope, goal, &mut bindings);
        self.enclose(bindings, result)
    }

    pub(super) fn enclose(&mut self, mut bindings: Vec<String>, result: String) -> String {
        self.random.shuffle(&mut bindings);
        if bindings.is_empty() {
            return result;
        }
        format!("(let {} in {result})", block(&bindings))
    }

    /// An expression that adds its bindings to those of an outer block.
    fn lifted(&mut self, mut scope: Scope, goal: &Goal, bindings: &mut Vec<String>) -> String {
        if scope.shape.is_none() {
            scope.owned.iter_mut().for_each(|value| value.is_pinned = false);
        }
        self.steps(&mut scope);
        if self.chance(90) {
            self.recurse(&mut scope);
            self.steps(&mut scope);
        }
        if self.afford(15) {
            return self.branch(scope, goal, bindings);
        }
        let result = self.result(&mut scope, goal);
        bindings.append(&mut scope.bindings);
        result
    }

    /// An `if` or a `case`.
    pub(super) fn branch(
        &mut self,
        mut scope: Scope,
        goal: &Goal,
        outer: &mut Vec<String>,
    ) -> String {
        (0..scope.owned.len()).for_each(|at| self.bind(&mut scope, at));
        outer.append(&mut scope.bindings);
        let subject = self.random.usize(..(scope.owned.len() + scope.known.len()).max(1));
        let (is_case, mut alternatives) = (self.chance(65), vec![]);
        let text = match scope.owned.get(subject).cloned() {
            Some(value) if is_case && !value.is_pinned => {
                scope.owned.remove(subject);
                let patterns = self.split(&value.of);
                for (pattern, result) in patterns.iter().zip(self.reshape(&patterns)) {
                    let mut inner = scope.clone();
                    inner.shape = inner.shape.map(|it| it.replace(&value.place, &result.shape));
                    inner.owned.extend(parts(result, &value));
                    let mut text = pattern.text();
                    if inner.shape.is_none() && self.chance(10) {
                        let copy = self.variable(&value.of);
                        text = format!("{}@{text}", copy.text);
                        inner.owned.push(copy);
                    }
                    alternatives.extend(self.alternative(&text, inner, goal));
                }
                value.text
            }
            None if is_case && !scope.known.is_empty() => {
                let value = scope.known[subject - scope.owned.len()].clone();
                for pattern in self.split(&value.of) {
                    let (mut inner, text) = (scope.clone(), pattern.text());
                    inner.known.extend(parts(pattern, &value));
                    alternatives.extend(self.alternative(&text, inner, goal));
                }
                value.text
            }
            _ => {
                let (condition, chosen) = self.choose(&mut scope);
                let [yes, no] = [chosen, scope].map(|inner| match self.chance(50) {
                    true => self.body(inner, goal),
                    false => self.lifted(inner, goal, outer),
                });
                return format!("(if {condition} then {yes} else {no})");
            }
        };
        format!("(case {text} of {})", block(&alternatives))
    }

    /// A condition and the scope where it holds. `scope` becomes that where it does not.
    fn choose(&mut self, scope: &mut Scope) -> (String, Scope) {
        let at = self.random.usize(..scope.owned.len().max(1));
        if scope.shape.is_some() {
            if let Some(value) = scope.owned.get_mut(at) {
                value.is_pinned |= scope.known.is_empty() || self.chance(50);
            }
            let pinned = scope.owned.iter().filter(|value| value.is_pinned);
            let visible: Vec<_> = pinned.chain(&scope.known).cloned().collect();
            return (self.condition(&visible), scope.clone());
        }
        if scope.owned.get(at).is_some_and(|value| value.of == BOOL) && self.chance(60) {
            return (scope.owned.remove(at).text, scope.clone());
        }
        if let Some(value) = scope.owned.get(at).cloned()
            && self.is_ground(&value.of)
            && self.chance(40)
        {
            let (other, mut chosen) =
                (self.expression(&value.of, &scope.visible(&[at])), scope.clone());
            let dropped = chosen.owned.remove(at).text;
            let mut operator = site("==", if value.of == Type::Int { "<=" } else { "/=" });
            if self.chance(25) {
                operator = site("/=", if value.of == Type::Int { "<" } else { "==" });
                std::mem::swap(scope, &mut chosen);
            }
            let [left, right] = if self.chance(70) { [dropped, other] } else { [other, dropped] };
            return (format!("({left} {operator} {right})"), chosen);
        }
        (self.condition(&scope.visible(&[])), scope.clone())
    }

    fn result(&mut self, scope: &mut Scope, goal: &Goal) -> String {
        match goal {
            Goal::Same => {
                let shape = scope.shape.as_ref().expect("a scope of fixed type has a shape");
                let values: Vec<_> = scope.owned.iter().map(|it| self.droppable(it)).collect();
                fill(shape, &values)
            }
            Goal::New(of) => self.construct(of, &scope.owned),
            Goal::Loop(of) => {
                self.go_round(scope).unwrap_or_else(|| self.construct(of, &scope.owned))
            }
        }
    }

    /// Broken, the value is dropped, or is no longer what the exit test expects.
    fn droppable(&mut self, value: &Value) -> Value {
        let broken = match value.of {
            Type::Int if value.is_pinned => format!("({} + 1)", value.text),
            _ if self.is_ground(&value.of) && self.chance(40) => self.constant(&value.of, 1),
            _ => return value.clone(),
        };
        Value { text: site(&value.text, &broken), ..value.clone() }
    }

    /// Adds a constructor to the open type. Broken, an earlier one is used again.
    pub(super) fn construct(&mut self, of: &Type, values: &[Value]) -> String {
        let mut values: Vec<_> = values.iter().map(|value| self.droppable(value)).collect();
        self.random.shuffle(&mut values);
        let (name, earlier) = (self.name("C"), self.data_of(of).variants.clone());
        self.data_of(of).variants.push((name.clone(), types_of(&values)));
        let sound = apply(&name, &texts(&values));
        let overlapping = earlier.iter().rev().find_map(|(rival, fields)| {
            let mut left = values.clone();
            let field = |of: &Type| match left.iter().position(|value| value.of == *of) {
                Some(at) => Some(left.remove(at).text),
                None => self.is_ground(of).then(|| self.constant(of, 1)),
            };
            let fields: Vec<_> = fields.iter().map(field).collect::<Option<_>>()?;
            left.is_empty().then(|| apply(rival, &fields))
        });
        overlapping.map_or(sound.clone(), |broken| site(&sound, &broken))
    }
}

/// A pattern's variables, which are smaller only if the value that it matches is.
fn parts(pattern: Pattern, whole: &Value) -> impl Iterator<Item = Value> {
    pattern.variables.into_iter().map(|part| Value { is_smaller: whole.is_smaller, ..part })
}
