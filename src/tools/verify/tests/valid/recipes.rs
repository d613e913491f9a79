//! Steps that follow a well-known scheme: counted loops, accumulators, run-time checks, and
//! functions as arguments. Each gives back the type that it takes.

use super::body::Goal;
use super::draft::site;
use super::types::{BOOL, LIST, MAYBE, Type};
use super::{Scope, Value, Writer};

const MAP: &str = "mapAll f [] = []\nmapAll f (x : xs) = f x : mapAll f xs";
const TWICE: &str = "twice f = f . f";
const TIMES: &str = "times n f x\n  | n > 0 && n < 7 = times (n - 1) f (f x)\n  | otherwise = x";

impl Writer {
    /// A new value in place of the one at `at`. Local functions join the scope's bindings.
    pub(super) fn recipe(&mut self, scope: &mut Scope, at: usize) -> String {
        let (Value { text, of, .. }, mut visible) = (scope.owned[at].clone(), scope.visible(&[at]));
        visible.iter_mut().for_each(|value| value.is_smaller = false);
        self.heavy_calls += 1;
        let (name, bindings) = (self.name("go"), &mut scope.bindings);
        match (self.random.u8(..8), &of) {
            (0..3, Type::Data(LIST, element)) => {
                let (x, rest, done) = (self.variable(&element[0]), self.name("v"), self.name("v"));
                let changed = self.changed(&x, &visible);
                let [start, last, round, next] = [
                    [text, "[]".into()],
                    ["[]".into(), done.clone()],
                    [format!("({} : {rest})", x.text), done.clone()],
                    [rest, format!("({changed} : {done})")],
                ];
                let separator = self.pick(&[" ", ", "]);
                let [start, last, round, next] =
                    [start, last, round, next].map(|it| match separator {
                        " " => it.join(separator),
                        _ => format!("({})", it.join(separator)),
                    });
                bindings.push(format!("{name} {last} = {done}; {name} {round} = {name} {next}"));
                format!("({name} {start})")
            }
            (3 | 4, Type::Data(LIST, element)) => {
                self.library(MAP);
                format!("(mapAll {} {text})", self.function_value(&element[0], &visible, bindings))
            }
            (0 | 1, Type::Int) => {
                // The exceptions trade results, so the run-time check of the rest never fails.
                let (x, step) = (self.name("v"), self.random.i32(1..9));
                let [one, other] = [0, self.random.i32(1..9)];
                let last = site(&(one + step).to_string(), &(other + step + 1).to_string());
                bindings.push(format!(
                    "{name} {one} = {}; {name} {other} = {last}; {name} {x} = {x} + {step}",
                    other + step
                ));
                format!("({name} {text})")
            }
            (2 | 3, Type::Int) => {
                let (n, most) = (self.name("v"), self.random.i32(2..12));
                bindings.push(format!(
                    "{name} {n} | {n} > 0 && {n} < {most} = {name} ({n} - 1) + {}; {name} {n} = {n}",
                    site("1", "2")
                ));
                format!("({name} {text})")
            }
            (0 | 5, _) => {
                let (index, state) = (self.variable(&Type::Int), self.variable(&of));
                let kept = self.pick_where(&visible, |it| it.of == Type::Int);
                let start = kept.filter(|_| self.chance(50)).map_or("0".into(), |it| it.text);
                let limit = format!("{start} + ({} .&. 3)", self.expression(&Type::Int, &visible));
                visible.push(index.clone());
                let (i, x, changed) = (index.text, &state.text, self.changed(&state, &visible));
                let equals = site("==", ">=");
                bindings.push(format!(
                    "{name} {i} {x} | {i} {equals} {limit} = {x} | otherwise = {name} ({i} + 1) {changed}"
                ));
                format!("({name} {start} {text})")
            }
            (1 | 6, _) => {
                self.library(TIMES);
                let count = self.expression(&Type::Int, &visible);
                format!("(times {count} {} {text})", self.function_value(&of, &visible, bindings))
            }
            _ => format!("({} $ {text})", self.function_value(&of, &visible, bindings)),
        }
    }

    fn library(&mut self, definition: &str) {
        if !self.definitions.iter().any(|each| each == definition) {
            self.definitions.push(definition.into());
        }
    }

    fn changed(&mut self, value: &Value, visible: &[Value]) -> String {
        if value.of == Type::Int && self.chance(60) {
            return self.updated(&value.text, visible);
        }
        let (owned, shape) = (vec![value.clone()], Some(value.place.clone()));
        self.body(Scope { owned, known: visible.to_vec(), bindings: vec![], shape }, &Goal::Same)
    }

    /// A function from `of` to `of`, without its argument.
    fn function_value(
        &mut self,
        of: &Type,
        visible: &[Value],
        bindings: &mut Vec<String>,
    ) -> String {
        match self.random.u8(..12) {
            0 | 1 if self.afford(100) => {
                let [first, second] = [(); 2].map(|()| self.function_value(of, visible, bindings));
                format!("({second} . {first})")
            }
            2 if self.afford(100) => {
                self.library(TWICE);
                format!("(twice {})", self.function_value(of, visible, bindings))
            }
            3 | 4 if self.may_invert && self.afford(100) => {
                format!("(invert {})", self.function_value(of, visible, bindings))
            }
            2..7 if self.may_invert && self.is_ground(of) && self.afford(100) => {
                // There and back. The change between them may leave no way back.
                let (there, middle) = if self.chance(30) {
                    ("Just".into(), Type::Data(MAYBE, vec![of.clone()]))
                } else {
                    let function = self.function_for(std::slice::from_ref(of), false, visible);
                    (self.partial(&function, visible), function.result)
                };
                let change = self.function_value(&middle, visible, bindings);
                format!("(invert {there} . {change} . {there})")
            }
            5 if *of == Type::Int => {
                format!("({} {})", self.pick(&["+", "`xor`"]), self.expression(of, visible))
            }
            6 if *of == Type::Int => format!("({} -)", self.expression(of, visible)),
            9 if *of == Type::Int => self.pick(&["negate", "complement"]).into(),
            5 | 6 | 9 if *of == BOOL => "not".into(),
            10 if self.afford(100) => {
                let (name, mut locals) = (self.name("pointFree"), vec![]);
                let value = self.function_value(of, &[], &mut locals);
                let clause = format!("{name} = {value}{}", self.where_block(locals));
                self.define(&name, std::slice::from_ref(of), of, vec![clause]);
                name
            }
            7 | 8 => {
                let (name, parameter) = (self.name("local"), self.variable(of));
                let changed = self.changed(&parameter, visible);
                bindings.push(format!("{name} {} = {changed}", parameter.text));
                name
            }
            _ => {
                let function = self.function_for(std::slice::from_ref(of), true, visible);
                self.partial(&function, visible)
            }
        }
    }
}
