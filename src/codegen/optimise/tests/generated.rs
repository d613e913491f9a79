//! Random flowcharts over three numbers and two lists mean the same once optimised.
//!
//! Small constants make many facts true, and every fork and cell is guarded by checks, most of
//! which can fail. So the runs that fail are tried as hard as those that do not.

use fastrand::Rng;
use revtail_isa::Target;

use super::build::{Builder, Word, procedure, test, variable, word};
use super::{Case, Words};
use crate::ir::flowchart::Direction::{Backward, Both, Forward};
use crate::ir::flowchart::Relation::*;
use crate::ir::flowchart::{Change, ProcedureId, Source, Test};
use crate::ir::program::{ConstructorId, Operator};

const NUMBERS: [char; 3] = ['a', 'b', 'c'];
const LISTS: [char; 2] = ['x', 'y'];
const ALL: &str = "abcxy";

struct Generator {
    random: Rng,
    target: Target,
    /// How many procedures there are to call.
    procedures: u32,
}

impl Generator {
    fn two<const N: usize>(&mut self, mut names: [char; N]) -> (char, char) {
        self.random.shuffle(&mut names);
        (names[0], names[1])
    }

    fn small(&mut self) -> i32 {
        self.random.i32(-1..=2)
    }

    fn operand(&mut self, name: char) -> Word {
        if self.random.u8(..3) == 0 { name.into() } else { self.small().into() }
    }

    fn is_cell(&self, list: char) -> Test {
        test(list, if self.target == Target::Pisa { NotEqual } else { GreaterOrEqual }, 0)
    }

    fn nil(&self) -> i32 {
        if self.target == Target::Pisa { 0 } else { -1 }
    }

    fn test(&mut self) -> Test {
        let (left, right) = self.two(NUMBERS);
        let list = self.two(LISTS).0;
        let test = match self.random.u8(..6) {
            0 => test(left, Even, 0),
            1 | 2 => self.is_cell(list),
            choice => test(left, [Equal, Less, Greater][choice as usize - 3], self.operand(right)),
        };
        if self.random.bool() { test } else { test.negated() }
    }

    fn change(&mut self, other: char) -> Change {
        let source = word(self.operand(other));
        match self.random.u8(..8) {
            0 => Change::Negate,
            1 => Change::Xor(source),
            2 => Change::Subtract(source),
            3 => Change::Xor(Source::Binary(
                Operator::BitAnd,
                variable(other).into(),
                self.operand(other).0,
            )),
            4 if self.target == Target::Pisa => Change::Rotate(self.small()),
            _ => Change::Add(source),
        }
    }

    fn statements(&mut self, code: &mut Builder, depth: u32) {
        for _ in 0..self.random.u32(..=depth + 1) {
            self.statement(code, depth);
        }
    }

    fn statement(&mut self, code: &mut Builder, depth: u32) {
        let ((number, other), (list, second)) = (self.two(NUMBERS), self.two(LISTS));
        match self.random.u8(..if depth == 0 { 9 } else { 15 }) {
            0 | 1 => code.update(number, self.change(other)),
            2 if self.random.bool() => code.swap(number, other),
            2 => code.swap(list, second),
            3 => self.shift(code, list, second),
            4 => {
                code.check(self.is_cell(list), Forward);
                code.uncons('h', list);
                code.swap('h', number);
                code.cons('h', list);
                code.check(self.is_cell(list), Backward);
            }
            5 => {
                let [old, new] = [self.small(), self.small()];
                code.check(test(number, Equal, old), Forward);
                code.destroy(number, old);
                code.create(number, new);
                code.check(test(number, Equal, new), Backward);
            }
            6 => {
                let (cell, constructor) = (variable(list), ConstructorId::CONS);
                code.check(self.is_cell(list), Both);
                code.create('t', 0);
                code.update('t', Change::Xor(Source::Field { cell, constructor, word: 0 }));
                code.add(number, 't');
                code.update('t', Change::Xor(Source::Field { cell, constructor, word: 0 }));
                code.destroy('t', 0);
                code.check(self.is_cell(list), Backward);
            }
            7 if self.procedures > 0 && self.random.bool() => {
                code.call(
                    ProcedureId::from_u32(self.random.u32(..self.procedures)),
                    self.random.bool(),
                    ALL,
                );
            }
            7 => self.guard(code, number, other),
            8 => {
                let change = self.change(other);
                code.update(number, change);
                self.statements(code, depth.saturating_sub(1));
                code.update(number, change.inverse());
            }
            9..=11 => {
                let test = self.test();
                let assertion = if self.random.bool() { test } else { self.test() };
                let arm = |code: &mut Builder, truth| {
                    let holding = |test: Test| if truth { test } else { test.negated() };
                    code.check(holding(test), Backward);
                    self.statements(code, depth - 1);
                    code.check(holding(assertion), Forward);
                };
                code.branch(test, arm, assertion);
            }
            12 => {
                let (entry, exit) = (self.is_cell(second).negated(), self.is_cell(list).negated());
                self.repeat(code, entry, exit, depth, |this, code| this.shift(code, list, second));
            }
            13 => {
                let (entry, exit) =
                    (test(number, Equal, self.small()), test(other, Equal, self.small()));
                let steps = [(); 2].map(|()| if self.random.bool() { 1 } else { -1 });
                self.repeat(code, entry, exit, depth, |_, code| {
                    code.add(number, steps[0]);
                    code.add(other, steps[1]);
                });
            }
            _ => {
                code.check(self.is_cell(list).negated(), Forward);
                code.destroy(list, self.nil());
                code.create(list, self.nil());
                code.check(self.is_cell(list).negated(), Backward);
            }
        }
    }

    /// Forks on a changed copy of `number`, and moves an element one way or the other.
    fn guard(&mut self, code: &mut Builder, number: char, other: char) {
        let (change, test) = (self.change(other), test('t', Less, self.small()));
        let compute = |code: &mut Builder| {
            code.create('t', 0);
            code.add('t', number);
            code.update('t', change);
        };
        let uncompute = |code: &mut Builder| {
            code.update('t', change.inverse());
            code.update('t', Change::Xor(word(number)));
            code.destroy('t', 0);
        };
        compute(code);
        let arm = |code: &mut Builder, truth| {
            uncompute(code);
            if truth {
                self.shift(code, 'x', 'y')
            } else {
                code.swap('x', 'y')
            }
            compute(code);
        };
        code.branch(test, arm, test);
        uncompute(code);
    }

    fn shift(&mut self, code: &mut Builder, from: char, to: char) {
        code.check(self.is_cell(from), Forward);
        code.uncons('h', from);
        code.cons('h', to);
        code.check(self.is_cell(to), Backward);
    }

    fn repeat(
        &mut self,
        code: &mut Builder,
        entry: Test,
        exit: Test,
        depth: u32,
        step: impl FnOnce(&mut Self, &mut Builder),
    ) {
        code.check(entry, Forward);
        let round = |code: &mut Builder| {
            code.check(exit.negated(), Backward);
            step(self, code);
            self.statements(code, self.random.clone().u32(..depth));
            code.check(entry.negated(), Forward);
        };
        code.repeat(entry, round, exit);
        code.check(exit, Backward);
    }

    fn words(&mut self) -> Words {
        let mut list =
            || (0..self.random.u8(..5) * self.random.u8(..3) / 2).map(|_| self.small()).collect();
        let lists = vec![list(), list()];
        Words { numbers: NUMBERS.map(|_| self.small()).into(), lists }
    }
}

#[test]
fn optimising_keeps_the_meaning() {
    let count = std::env::var("REVTAIL_FLOWCHARTS").map_or(200, |count| count.parse().unwrap());
    let (mut successes, mut failures) = (0, 0);
    for seed in 0..count {
        let target = Target::ALL[seed as usize % 2];
        let mut generator = Generator { random: Rng::with_seed(seed), target, procedures: 0 };
        let procedures = [1, 2].map(|depth| {
            let depth = depth + u32::from(seed % 5 == 0);
            let procedure = procedure(ALL, |code| generator.statements(code, depth));
            generator.procedures += 1;
            procedure
        });
        let case = Case::new(target, procedures);
        for run in 0..40 {
            match case.agree(&generator.words(), run % 2 == 0) {
                Some(_) => successes += 1,
                None => failures += 1,
            }
        }
    }
    assert!(successes > failures / 4 && failures > successes / 4, "{successes} against {failures}");
}
