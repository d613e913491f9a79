//! Functions that walk a value, alone or in groups that call one another.

use super::body::Goal;
use super::draft::site;
use super::expression::Helper;
use super::pattern::Pattern;
use super::types::Type;
use super::{ENTRY, Scope, Value, Writer, apply, texts, tuple};

const MOST_MEMBERS: usize = 3;

#[derive(Clone)]
pub(super) struct Function {
    pub name: String,
    pub known: Vec<Type>,
    pub inputs: Vec<Type>,
    pub result: Type,
    /// Whether its inputs are arguments of their own, rather than a tuple.
    pub is_curried: bool,
}

/// The members differ in the type that they walk, which is their first input or known argument.
#[derive(Clone)]
pub(super) struct Group {
    members: Vec<Function>,
    kind: Kind,
    walks_known: bool,
    /// What the clause that is being written calls its read-only arguments.
    unchanged: Vec<String>,
}

#[derive(Clone, Copy, PartialEq, Eq)]
enum Kind {
    /// Each member gives back the types that it takes.
    Same,
    /// Each has a new type for its results.
    New,
    /// Tail calls with an accumulator of a new type, which is the last input.
    Loop,
}

impl Function {
    fn arguments(&self, known: &[String], inputs: &[String]) -> Vec<String> {
        if self.is_curried { [known, inputs].concat() } else { [known, &[tuple(inputs)]].concat() }
    }

    fn parameters(&self) -> Vec<Type> {
        let inputs = if self.is_curried { &self.inputs } else { &vec![Type::tuple(&self.inputs)] };
        [&self.known[..], inputs].concat()
    }

    fn is_same(&self) -> bool {
        self.result == Type::tuple(&self.inputs)
    }
}

impl Writer {
    pub(super) fn entry(&mut self) {
        let mut inputs = vec![if self.chance(75) { self.growing_type() } else { self.any_type(2) }];
        if self.chance(8) {
            // Many values, in few clauses, fit Bob.
            inputs[0] = self.pick(&[Type::Int, Type::list(Type::Int)]);
            self.fuel = self.fuel.min(3);
            let count = self.random.usize(12..36);
            inputs.extend(std::iter::repeat_n(Type::Int, count));
        }
        while self.chance(35) {
            inputs.push(self.any_type(1));
        }
        let is_same = self.chance(50);
        self.write_function(ENTRY.into(), &inputs, is_same, &[]);
    }

    /// An old or a new function of `inputs`, which if `is_same` gives back their types.
    pub(super) fn function_for(
        &mut self,
        inputs: &[Type],
        is_same: bool,
        visible: &[Value],
    ) -> Function {
        let general: Vec<_> = inputs.iter().map(Type::generalised).collect();
        let may_generalise = is_same && inputs.len() == 1;
        let suits = |it: &Function| {
            (it.inputs == inputs || may_generalise && it.inputs == general)
                && it.is_same() == is_same
        };
        if let Some(old) =
            self.pick_where(&self.functions.clone(), suits).filter(|_| self.chance(60))
        {
            self.heavy_calls += 1;
            return old;
        }
        let (name, is_general) = (self.name("f"), may_generalise && self.chance(25));
        self.write_function(name, if is_general { &general } else { inputs }, is_same, visible)
    }

    /// The function with its read-only arguments.
    pub(super) fn partial(&mut self, function: &Function, visible: &[Value]) -> String {
        let known: Vec<_> = function.known.iter().map(|of| self.expression(of, visible)).collect();
        apply(&function.name, &known)
    }

    pub(super) fn call_of(
        &mut self,
        function: &Function,
        inputs: &[String],
        visible: &[Value],
    ) -> String {
        let (partial, arguments) =
            (self.partial(function, visible), function.arguments(&[], inputs));
        match self.may_invert && function.is_same() && !function.is_curried && self.chance(50) {
            true => {
                self.heavy_calls += 1;
                format!("(invert {partial} {})", arguments[0])
            }
            false => apply(&partial, &arguments),
        }
    }

    pub(super) fn define(
        &mut self,
        name: &str,
        parameters: &[Type],
        result: &Type,
        clauses: Vec<String>,
    ) {
        let types: Vec<_> = parameters.iter().chain([result]).map(|of| self.show(of)).collect();
        let has_context = parameters.iter().any(Type::has_parameter) && self.chance(30);
        let context = if has_context { "Eq a => " } else { "" };
        let signature =
            self.chance(70).then(|| format!("{name} :: {context}{}", types.join(" -> ")));
        self.definitions.push(signature.into_iter().chain(clauses).collect::<Vec<_>>().join("\n"));
    }

    fn write_function(
        &mut self,
        name: String,
        inputs: &[Type],
        is_same: bool,
        visible: &[Value],
    ) -> Function {
        let (first_type, heavy_calls) = (self.data.len(), self.heavy_calls);
        let mut known: Vec<_> =
            (0..self.pick(&[0, 0, 0, 1, 1, 2, 3])).map(|_| self.handy_type(visible)).collect();
        let walks_known = self.chance(if self.grows(&inputs[0]) { 8 } else { 25 });
        if walks_known {
            let handy = self.handy_type(visible);
            known.insert(0, if self.grows(&handy) { handy } else { self.growing_type() });
        }
        let kind = match is_same {
            true => Kind::Same,
            false if !walks_known && self.grows(&inputs[0]) && self.chance(35) => Kind::Loop,
            false => Kind::New,
        };
        let result = if is_same { Type::tuple(inputs) } else { self.open_type(&[]) };
        let is_curried = inputs.len() > 1 && name != ENTRY && self.chance(50);
        let function = Function { name, known, inputs: inputs.to_vec(), result, is_curried };
        let first = if kind == Kind::Loop { self.start_loop(&function) } else { function.clone() };
        let group = Group { members: vec![first], kind, walks_known, unchanged: vec![] };
        let outer = self.group.replace(group);
        for index in 0.. {
            let Some(member) = self.group().members.get(index).cloned() else { break };
            self.write_member(&member);
        }
        self.group = outer;
        self.data[first_type..].iter_mut().for_each(|data| data.is_open = false);
        self.functions.push(function.clone());
        let (Function { name, result, .. }, parameters) = (function.clone(), function.parameters());
        if self.heavy_calls == heavy_calls && parameters.iter().all(|of| self.is_ground(of)) {
            self.helpers.push(Helper { name, parameters, result });
        }
        function
    }

    fn group(&mut self) -> &mut Group {
        self.group.as_mut().expect("a function is being written")
    }

    fn define_function(&mut self, function: &Function, clauses: Vec<String>) {
        self.define(&function.name, &function.parameters(), &function.result, clauses);
    }

    /// Defines `function` as the start of a loop, and gives the loop's first member.
    fn start_loop(&mut self, function: &Function) -> Function {
        self.heavy_calls += 1;
        let accumulator = self.open_type(&[]);
        let [known, mut inputs] = [&function.known, &function.inputs]
            .map(|types| texts(&types.iter().map(|of| self.variable(of)).collect::<Vec<_>>()));
        let head = function.arguments(&known, &inputs).join(" ");
        inputs.push(self.construct(&accumulator, &[]));
        let member = Function {
            name: self.name("go"),
            inputs: [&function.inputs[..], &[accumulator]].concat(),
            is_curried: self.chance(50),
            ..function.clone()
        };
        let start = apply(&member.name, &member.arguments(&known, &inputs));
        self.define_function(function, vec![format!("{} {head} = {start}", function.name)]);
        member
    }

    fn write_member(&mut self, member: &Function) {
        let Group { kind, walks_known, .. } = *self.group();
        let goal = match kind {
            Kind::Same => Goal::Same,
            Kind::New => Goal::New(member.result.clone()),
            Kind::Loop => Goal::Loop(member.result.clone()),
        };
        let known_rows = match kind {
            Kind::Loop => vec![member.known.iter().map(|of| self.whole(of)).collect()],
            _ => self.rows(&member.known, walks_known),
        };
        let mut clauses = vec![];
        for known in known_rows {
            let leading: Vec<_> = known.iter().map(Pattern::text).collect();
            let rows = self.rows(&member.inputs, !walks_known);
            let patterns: Vec<_> = rows.iter().map(|row| Pattern::joined(",", row)).collect();
            let results = self.reshape(&patterns);
            for (row, result) in rows.iter().zip(&results) {
                let shape = (kind == Kind::Same).then(|| self.mistakable(result, &results));
                let scope = Scope {
                    owned: result.variables.clone(),
                    known: known.iter().flat_map(|it| it.variables.clone()).collect(),
                    bindings: vec![],
                    shape,
                };
                let inputs: Vec<_> = row.iter().map(Pattern::text).collect();
                self.group().unchanged = leading.clone();
                for side in self.right_sides(scope, &goal) {
                    let leading: Vec<_> = known.iter().map(|it| it.text_for(&side)).collect();
                    let head = member.arguments(&leading, &inputs).join(" ");
                    clauses.push(format!("{} {head}{side}", member.name));
                }
            }
        }
        self.fuel = self.fuel.saturating_sub(clauses.len() / 3);
        self.define_function(member, clauses);
    }

    /// Patterns for `types`. If the first is walked, its parts alone are smaller.
    fn rows(&mut self, types: &[Type], is_walked: bool) -> Vec<Vec<Pattern>> {
        let is_split =
            is_walked && (!matches!(types[0], Type::Int | Type::Char) || self.chance(25));
        let mut rest = self.split_each(&types[usize::from(is_split)..]);
        rest.iter_mut()
            .flatten()
            .flat_map(|it| &mut it.variables)
            .for_each(|it| it.is_smaller = false);
        if !is_split {
            return rest;
        }
        let rows = |first: Pattern| -> Vec<_> {
            rest.iter().map(|row| [std::slice::from_ref(&first), row].concat()).collect()
        };
        self.split(&types[0]).into_iter().flat_map(rows).collect()
    }

    /// The shape of `result`. Broken, it is that of another clause, with these values in it.
    fn mistakable(&mut self, result: &Pattern, all: &[Pattern]) -> String {
        let other = self.pick(all);
        let mut left = result.variables.clone();
        let broken = other.variables.iter().try_fold(other.shape.clone(), |shape, place| {
            let text = match left.iter().position(|value| value.of == place.of) {
                Some(at) => left.remove(at).place,
                None => self.is_ground(&place.of).then(|| self.constant(&place.of, 1))?,
            };
            Some(shape.replace(&place.place, &text))
        });
        match broken.filter(|_| other.shape != result.shape) {
            Some(broken) => site(&result.shape, &broken),
            None => result.shape.clone(),
        }
    }

    /// A member that walks `of`, if there is one or there is room for one.
    fn member_for(&mut self, of: &Type) -> Option<Function> {
        let Group { members, kind, walks_known, .. } = self.group().clone();
        let walked = |it: &Function| if walks_known { &it.known } else { &it.inputs }[0].clone();
        let old = self.pick_where(&members, |member| walked(member) == *of);
        let is_wanted = if old.is_some() { self.afford(12) } else { self.chance(60) };
        if members.len() == MOST_MEMBERS || !self.grows(of) || !is_wanted {
            return old;
        }
        let mut member = Function { name: self.name("g"), ..members[0].clone() };
        (if walks_known { &mut member.known } else { &mut member.inputs })[0] = of.clone();
        match kind {
            Kind::Same => member.result = Type::tuple(&member.inputs),
            Kind::New => member.result = self.open_type(&[]),
            Kind::Loop => {}
        }
        self.group().members.push(member.clone());
        Some(member)
    }

    /// Calls the group on the smaller values.
    pub(super) fn recurse(&mut self, scope: &mut Scope) {
        let Group { kind, walks_known, .. } = *self.group();
        if kind == Kind::Loop || kind == Kind::New && scope.shape.is_some() {
            return;
        }
        loop {
            let values = if walks_known { &mut scope.known } else { &mut scope.owned };
            let places: Vec<_> = (0..values.len()).collect();
            let is_due =
                |&at: &usize| values[at].is_smaller && (walks_known || !values[at].is_pinned);
            let Some(at) = self.pick_where(&places, is_due) else { return };
            // Now and then the result is walked again, as in `f (f x)`.
            values[at].is_smaller = self.afford(3);
            let subject = values[at].clone();
            if let Some(member) = self.member_for(&subject.of) {
                self.call_member(scope, &member, (!walks_known).then_some(at), &subject);
            }
        }
    }

    fn call_member(
        &mut self,
        scope: &mut Scope,
        member: &Function,
        owned: Option<usize>,
        subject: &Value,
    ) {
        let mut places: Vec<_> = owned.into_iter().collect();
        let states = self.take(scope, &member.inputs[places.len()..], &mut places);
        let keeps_types = member.is_same() && places.len() == member.inputs.len();
        let Some(states) = states.filter(|_| keeps_types || scope.shape.is_none()) else { return };
        let (visible, unchanged) = (scope.visible(&places), self.group().unchanged.clone());
        let argument = |(of, old): (&Type, String)| match self.chance(60) {
            true => old,
            false => self.expression(of, &visible),
        };
        let mut known: Vec<_> = member.known.iter().zip(unchanged).map(argument).collect();
        let inputs: Vec<_> =
            owned.map(|_| subject.text.clone()).into_iter().chain(states).collect();
        if owned.is_none() {
            known[0] = subject.text.clone();
        }
        self.heavy_calls += 1;
        let text = apply(&member.name, &member.arguments(&known, &inputs));
        match keeps_types {
            true => self.replace(scope, &places, text),
            false => self.exchange(scope, &places, Value::new(text, &member.result)),
        }
    }

    /// A value of each type: an owned one, whose place is added to `places`, or else a new one.
    fn take(
        &mut self,
        scope: &Scope,
        types: &[Type],
        places: &mut Vec<usize>,
    ) -> Option<Vec<String>> {
        let (all, mut taken): (Vec<_>, _) = ((0..scope.owned.len()).collect(), vec![]);
        for of in types {
            let suits = |at: &usize| {
                scope.owned[*at].of == *of && !scope.owned[*at].is_pinned && !places.contains(at)
            };
            let found = self.pick_where(&all, suits);
            places.extend(found);
            taken.push(found.map(|at| scope.owned[at].text.clone()));
        }
        let visible = scope.visible(places);
        let value = |(taken, of): (Option<String>, &Type)| {
            taken.or_else(|| self.is_ground(of).then(|| self.expression(of, &visible)))
        };
        taken.into_iter().zip(types).map(value).collect()
    }

    /// The tail call of a loop. What it does not pass on goes into the accumulator.
    pub(super) fn go_round(&mut self, scope: &Scope) -> Option<String> {
        let mut smaller: Vec<_> =
            (0..scope.owned.len()).filter(|&at| scope.owned[at].is_smaller).collect();
        self.random.shuffle(&mut smaller);
        let (at, member) =
            smaller.into_iter().find_map(|at| Some((at, self.member_for(&scope.owned[at].of)?)))?;
        let (accumulator, states) = member.inputs[1..].split_last()?;
        let mut places = vec![at];
        let states = self.take(scope, states, &mut places)?;
        let rest = (0..scope.owned.len()).filter(|at| !places.contains(at));
        let rest: Vec<_> = rest.map(|at| scope.owned[at].clone()).collect();
        let inputs =
            [vec![scope.owned[at].text.clone()], states, vec![self.construct(accumulator, &rest)]];
        Some(apply(&member.name, &member.arguments(&self.group().unchanged, &inputs.concat())))
    }
}
