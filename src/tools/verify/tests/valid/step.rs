//! Reversible steps on the values that a scope owns.

use super::body::Goal;
use super::draft::site;
use super::types::{BOOL, Type};
use super::{Scope, Value, Writer, apply, texts, tuple, types_of};

impl Writer {
    pub(super) fn steps(&mut self, scope: &mut Scope) {
        // Many values that are live at once get many steps.
        let crowd = if scope.owned.len() > 12 { scope.owned.len() } else { 0 };
        (0..self.random.usize(..=crowd)).for_each(|_| self.update(scope));
        while !scope.owned.is_empty() && self.afford(45) {
            let may_retype = scope.shape.is_none();
            match self.random.u8(..20) {
                0..6 => self.update(scope),
                6..10 => self.call(scope),
                10..13 => self.nested_choice(scope),
                13 => self.swap(scope),
                14 | 15 if may_retype => self.copy(scope),
                16 if may_retype => self.pack(scope),
                17 if may_retype => self.unpack(scope),
                _ => {
                    let [at] = self.some_owned(scope, 1)[..] else { continue };
                    let text = self.recipe(scope, at);
                    self.replace(scope, &[at], text);
                }
            }
        }
    }

    /// Up to `most` values that may be changed or taken apart.
    fn some_owned(&mut self, scope: &Scope, most: usize) -> Vec<usize> {
        let is_free = |value: &Value| !value.is_pinned && self.is_closed(&value.of);
        let mut free: Vec<_> =
            (0..scope.owned.len()).filter(|&at| is_free(&scope.owned[at])).collect();
        self.random.shuffle(&mut free);
        free.truncate(self.random.usize(1..=most));
        free
    }

    /// Names a value, so that it can be read.
    pub(super) fn bind(&mut self, scope: &mut Scope, at: usize) {
        let value = &mut scope.owned[at];
        if !value.is_variable() {
            let name = self.name("v");
            scope.bindings.push(format!("{name} = {}", value.text));
            value.text = name;
        }
    }

    /// `text` gives the new values at `places`, which keep their types.
    pub(super) fn replace(&mut self, scope: &mut Scope, places: &[usize], text: String) {
        if let [at] = *places {
            scope.owned[at].text = if text.starts_with('v') { format!("({text})") } else { text };
            if self.chance(60) {
                self.bind(scope, at);
            }
            return;
        }
        let names: Vec<_> = places.iter().map(|_| self.name("v")).collect();
        scope.bindings.push(format!("{} = {text}", tuple(&names)));
        places.iter().zip(names).for_each(|(&at, name)| scope.owned[at].text = name);
    }

    /// The values at `places` are gone, and `made` comes instead.
    pub(super) fn exchange(&mut self, scope: &mut Scope, places: &[usize], made: Value) {
        let mut positions = 0..;
        scope.owned.retain(|_| positions.next().is_some_and(|at| !places.contains(&at)));
        scope.owned.push(made);
        if self.chance(50) {
            self.bind(scope, scope.owned.len() - 1);
        }
    }

    fn update(&mut self, scope: &mut Scope) {
        let places: Vec<_> = (0..scope.owned.len()).collect();
        let is_word = |it: &Value| [Type::Int, BOOL].contains(&it.of) && !it.is_pinned;
        let Some(at) = self.pick_where(&places, |&at| is_word(&scope.owned[at])) else {
            return self.call(scope);
        };
        let text = match &scope.owned[at] {
            Value { of: Type::Int, text, .. } => self.updated(text, &scope.visible(&[at])),
            Value { text, .. } => format!("(not {text})"),
        };
        self.replace(scope, &[at], text);
    }

    pub(super) fn updated(&mut self, number: &str, visible: &[Value]) -> String {
        let by = self.expression(&Type::Int, visible);
        match self.random.u8(..10) {
            0 => format!("({} {number})", self.pick(&["negate", "complement"])),
            1..4 => format!("({by} {} {number})", self.pick(&["+", "-", "`xor`"])),
            4 => format!("({number} {} {by})", site("+", self.pick(&["*", ".|."]))),
            _ => format!("({number} {} {by})", self.pick(&["+", "-", "`xor`"])),
        }
    }

    fn swap(&mut self, scope: &mut Scope) {
        let [one, other] = self.some_owned(scope, 20)[..].first_chunk().copied().unwrap_or([0, 0]);
        if let Ok([one, other]) = scope.owned.get_disjoint_mut([one, other])
            && one.of == other.of
        {
            std::mem::swap(&mut one.place, &mut other.place);
        }
    }

    fn call(&mut self, scope: &mut Scope) {
        let places = self.some_owned(scope, 2);
        if places.is_empty() {
            return;
        }
        let may_retype = scope.shape.is_none();
        // Then the callee takes copies, which may be its read-only arguments too.
        let keeps = may_retype && self.chance(12);
        if keeps {
            places.iter().for_each(|&at| self.bind(scope, at));
        }
        let taken = if keeps { &[] } else { &places[..] };
        let inputs: Vec<_> = places.iter().map(|&at| scope.owned[at].clone()).collect();
        let (visible, is_same) = (scope.visible(taken), !may_retype || self.chance(40));
        let function = self.function_for(&types_of(&inputs), is_same, &visible);
        let text = self.call_of(&function, &texts(&inputs), &visible);
        if is_same && !keeps {
            return self.replace(scope, &places, text);
        }
        let of = if is_same { Type::tuple(&types_of(&inputs)) } else { function.result };
        self.exchange(scope, taken, Value::new(text, &of));
    }

    /// An `if` or a `case` that is not in tail position.
    fn nested_choice(&mut self, scope: &mut Scope) {
        let places = self.some_owned(scope, 3);
        if places.is_empty() {
            return;
        }
        let mut inner = Scope { known: scope.visible(&places), ..Scope::default() };
        for &at in &places {
            let place = self.variable(&Type::Int).place;
            inner.owned.push(Value { place, ..scope.owned[at].clone() });
        }
        // A recursive call in here and another outside take exponential time.
        let recurses = self.chance(30);
        inner.owned.iter_mut().chain(&mut inner.known).for_each(|it| it.is_smaller &= recurses);
        if recurses && self.chance(80) {
            places.iter().for_each(|&at| scope.owned[at].is_smaller = false);
            scope.known.iter_mut().for_each(|value| value.is_smaller = false);
        }
        if scope.shape.is_none() && self.chance(40) {
            let of = self.open_type(&[]);
            let text = self.branch(inner, &Goal::New(of.clone()), &mut scope.bindings);
            self.close_if_finished(&of);
            return self.exchange(scope, &places, Value::new(text, &of));
        }
        inner.shape =
            Some(tuple(&inner.owned.iter().map(|it| it.place.clone()).collect::<Vec<_>>()));
        let text = self.branch(inner, &Goal::Same, &mut scope.bindings);
        self.replace(scope, &places, text);
    }

    /// A type that holds an open one stays open as long as that does.
    fn close_if_finished(&mut self, of: &Type) {
        let variants = self.data_of(of).variants.clone();
        let is_finished = variants.iter().flat_map(|it| &it.1).all(|field| self.is_closed(field));
        self.data_of(of).is_open = !is_finished;
    }

    fn copy(&mut self, scope: &mut Scope) {
        let visible = scope.visible(&[]);
        let of = self.handy_type(&visible);
        let text = format!("({})", self.expression(&of, &visible));
        self.exchange(scope, &[], Value::new(text, &of));
    }

    /// Puts values into a tuple, or into a constructor that has room for them.
    fn pack(&mut self, scope: &mut Scope) {
        let places = self.some_owned(scope, 3);
        let values: Vec<_> = places.iter().map(|&at| scope.owned[at].clone()).collect();
        let (of, constructor) = match &types_of(&values)[..] {
            [] => return,
            [only] => {
                let text = format!("[{}]", values[0].text);
                return self.exchange(scope, &places, Value::new(text, &Type::list(only.clone())));
            }
            [head, tail] if Type::list(head.clone()) == *tail => (tail.clone(), ":"),
            all => (Type::tuple(all), ","),
        };
        self.exchange(scope, &places, Value::new(apply(constructor, &texts(&values)), &of));
    }

    /// A pattern binding, which now and then does not match.
    fn unpack(&mut self, scope: &mut Scope) {
        let [at] = self.some_owned(scope, 1)[..] else { return };
        let variants = self.variants(&scope.owned[at].of);
        let Some((name, fields)) = self.pick_where(&variants, |it| !it.1.is_empty()) else {
            return;
        };
        if variants.len() == 1 || self.chance(15) {
            let parts: Vec<_> = fields.iter().map(|field| self.variable(field)).collect();
            let whole = scope.owned.remove(at);
            scope.bindings.push(format!("{} = {}", apply(&name, &texts(&parts)), whole.text));
            scope
                .owned
                .extend(parts.into_iter().map(|it| Value { is_smaller: whole.is_smaller, ..it }));
        }
    }
}
