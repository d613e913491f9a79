//! Read-only expressions, and the helper functions that they call. Few of them can fail.

use super::draft::block;
use super::types::{BOOL, Type};
use super::{Value, Writer, apply, texts};

#[derive(Clone)]
pub(super) struct Helper {
    pub name: String,
    pub parameters: Vec<Type>,
    pub result: Type,
}

impl Writer {
    /// The type must be ground.
    pub(super) fn expression(&mut self, of: &Type, visible: &[Value]) -> String {
        let depth = self.pick(&[0, 0, 1, 1, 1, 2, 2, 3]);
        self.term(of, visible, depth)
    }

    pub(super) fn condition(&mut self, visible: &[Value]) -> String {
        let depth = self.pick(&[0, 0, 1, 2]);
        self.test(visible, depth)
    }

    /// The type of something in sight, mostly.
    pub(super) fn handy_type(&mut self, visible: &[Value]) -> Type {
        let handy = self.random.choice(visible).map(|value| value.of.clone());
        match handy {
            Some(of) if self.is_ground(&of) && self.chance(80) => of,
            _ => self.any_type(1),
        }
    }

    fn term(&mut self, of: &Type, visible: &[Value], depth: usize) -> String {
        let variable = self.pick_where(visible, |value| value.of == *of);
        let Some(depth) = depth.checked_sub(1) else {
            return match variable {
                Some(variable) if self.chance(85) => variable.text,
                _ => self.constant(of, 2),
            };
        };
        let subject =
            self.pick_where(visible, |value| matches!(value.of, Type::Data(..) | Type::Tuple(_)));
        match (self.random.u8(..18), of, subject) {
            (0, ..) => {
                let [yes, no] = [(); 2].map(|()| self.term(of, visible, depth));
                format!("(if {} then {yes} else {no})", self.test(visible, depth))
            }
            (1 | 2, _, Some(subject)) if self.afford(100) => {
                let alternatives = self.alternatives(&subject.of, of, visible, depth, "->");
                format!("(case {} of {})", subject.text, block(&alternatives))
            }
            (3 | 4, ..) if self.afford(100) => {
                let helper = self.helper(of, visible);
                let arguments = helper.parameters.iter().map(|it| self.term(it, visible, depth));
                match &arguments.collect::<Vec<_>>()[..] {
                    [left, right] => format!("({left} `{}` {right})", helper.name),
                    arguments => apply(&helper.name, arguments),
                }
            }
            (16, ..) => {
                let bound = self.handy_type(visible);
                let (name, value) = (self.variable(&bound), self.term(&bound, visible, depth));
                let binding = format!("{} = {value}", name.text);
                let result = self.term(of, &[visible, &[name]].concat(), depth);
                self.enclose(vec![binding], result)
            }
            (17, ..) => format!("({} :: {})", self.term(of, visible, depth), self.show(of)),
            (_, Type::Int, _) => self.arithmetic(visible, depth),
            _ if *of == BOOL => self.test(visible, depth),
            (5..10, Type::Data(..) | Type::Tuple(_), _) => {
                let (name, fields) = self.pick(&self.variants(of));
                let fields = fields.iter().map(|field| self.term(field, visible, depth));
                apply(&name, &fields.collect::<Vec<_>>())
            }
            _ => self.term(of, visible, 0),
        }
    }

    fn arithmetic(&mut self, visible: &[Value], depth: usize) -> String {
        let [left, right] = [depth, depth / 2].map(|depth| self.term(&Type::Int, visible, depth));
        let division = self.pick(&["`div`", "`mod`"]);
        let shift = self.pick(&["`shiftL`", "`shiftR`"]);
        match self.random.u8(..40) {
            0..4 => {
                let divisor =
                    self.pick(&["1", "2", "3", "4", "7", "10", "256", "(-1)", "(-2)", "(-5)"]);
                format!("({left} {division} {divisor})")
            }
            4..6 => format!("({left} {division} ({right} .|. 1))"),
            6 => format!("(if {right} == 0 then 1 else {left} {division} {right})"),
            7..10 => {
                format!("({left} {shift} {})", self.pick(&[0, 1, 1, 2, 3, 8, 15, 16, 31, 32, 40]))
            }
            10..12 => format!("({left} {shift} ({right} .&. {}))", self.pick(&[3, 15, 63])),
            12 if self.chance(30) => format!("({left} {} {right})", self.pick(&[division, shift])),
            12..16 => format!("({} {left})", self.pick(&["negate", "complement"])),
            _ => {
                let operator = self.pick(&["+", "+", "-", "-", "*", "*", ".&.", ".|.", "`xor`"]);
                format!("({left} {operator} {right})")
            }
        }
    }

    fn test(&mut self, visible: &[Value], depth: usize) -> String {
        if depth > 0 && self.chance(50) {
            let [left, right] = [(); 2].map(|()| self.test(visible, depth - 1));
            return match self.random.u8(..5) {
                0 => format!("(not {left})"),
                1 | 2 => format!("({left} && {right})"),
                _ => format!("({left} || {right})"),
            };
        }
        let subject = self.random.choice(visible).filter(|value| self.is_ground(&value.of));
        let Some(Value { text, of, .. }) = subject else { return self.term(&BOOL, visible, 0) };
        let others: Vec<_> = visible.iter().filter(|it| it.text != *text).cloned().collect();
        let operator = match of {
            _ if *of == BOOL && self.chance(70) => return text.clone(),
            Type::Int | Type::Char => self.pick(&["<", "<=", ">", ">=", "==", "/="]),
            _ => self.pick(&["==", "/="]),
        };
        let left = if depth > 0 { self.term(of, visible, depth) } else { text.clone() };
        format!("({left} {operator} {})", self.term(of, &others, depth))
    }

    /// Clauses that take any value of `subject` to one of `result`.
    fn alternatives(
        &mut self,
        subject: &Type,
        result: &Type,
        visible: &[Value],
        depth: usize,
        arrow: &str,
    ) -> Vec<String> {
        let mut clauses = vec![];
        for pattern in self.split(subject) {
            let visible = [visible, &pattern.variables].concat();
            if self.chance(15) {
                let (guard, value) = (self.condition(&visible), self.term(result, &visible, depth));
                clauses.push(format!("{} | {guard} {arrow} {value}", pattern.text()));
            }
            let value = self.term(result, &visible, depth);
            clauses.push(format!("{} {arrow} {value}", pattern.text_for(&value)));
        }
        clauses
    }

    fn helper(&mut self, result: &Type, visible: &[Value]) -> Helper {
        let old = self.pick_where(&self.helpers.clone(), |helper| helper.result == *result);
        if let Some(helper) = old.filter(|_| self.chance(50)) {
            return helper;
        }
        let name = self.name("h");
        let parameters: Vec<_> =
            (0..self.random.usize(..4)).map(|_| self.handy_type(visible)).collect();
        let clauses = match parameters.split_last() {
            None if self.chance(30) => {
                vec![format!("({name}, _) = ({}, ())", self.constant(result, 2))]
            }
            None => vec![format!("{name} = {}", self.constant(result, 2))],
            Some((last, leading)) => {
                let leading: Vec<_> = leading.iter().map(|of| self.variable(of)).collect();
                let clauses = match self.chance(50) {
                    true => self.alternatives(last, result, &leading, 1, "="),
                    false => {
                        let all = [&leading[..], &[self.variable(last)]].concat();
                        let body = self.term(result, &all, 2);
                        vec![format!("{} = {body}", all[leading.len()].text)]
                    }
                };
                let head = [vec![name.clone()], texts(&leading)].concat().join(" ");
                clauses.iter().map(|clause| format!("{head} {clause}")).collect()
            }
        };
        self.define(&name, &parameters, result, clauses);
        let helper = Helper { name, parameters, result: result.clone() };
        self.helpers.push(helper.clone());
        helper
    }
}
