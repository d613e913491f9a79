//! Runs Janus strictly. A failed assertion or an `error` stops the run. Anything else that Janus
//! forbids is a fault of the compiler, and panics.

use std::collections::HashMap;

use super::syntax::{Expression, Procedure, Statement, parse};

const MOST_STEPS: u64 = 20_000_000;

/// What the program prints, without the line break that follows each piece, or why it stopped.
pub fn run(text: &str, bits: u32) -> Result<String, String> {
    let procedures = parse(text);
    let mut machine = Machine {
        procedures: &procedures,
        bits,
        store: vec![],
        heap_size: 0,
        printed: String::new(),
        steps: 0,
    };
    let (main, mut scope) = (&procedures["main"], Scope::new());
    for (name, size) in &main.parameters {
        assert!(scope.insert(name, machine.store.len()).is_none(), "`{name}` is declared twice");
        machine.store.extend(vec![0; size.unwrap_or(1)]);
        machine.heap_size += size.unwrap_or(0);
    }
    machine.block(&main.body, &scope, false)?;
    Ok(machine.printed)
}

/// Where each name's word, or the array's first, is in the store.
type Scope<'a> = HashMap<&'a str, usize>;
type Outcome<T = ()> = Result<T, String>;

struct Machine<'a> {
    procedures: &'a HashMap<String, Procedure>,
    bits: u32,
    store: Vec<i64>,
    heap_size: usize,
    printed: String,
    steps: u64,
}

impl<'a> Machine<'a> {
    fn block(&mut self, block: &'a [Statement], scope: &Scope<'a>, backward: bool) -> Outcome {
        let mut each = block.iter();
        while let Some(statement) = if backward { each.next_back() } else { each.next() } {
            stacker::maybe_grow(1 << 17, 1 << 22, || self.statement(statement, scope, backward))?;
        }
        Ok(())
    }

    fn statement(&mut self, statement: &'a Statement, scope: &Scope<'a>, back: bool) -> Outcome {
        self.steps += 1;
        assert!(self.steps < MOST_STEPS, "the program does not end");
        let (first, last) = (usize::from(back), usize::from(!back));
        match statement {
            Statement::Update(place, operator, operand) => {
                let at = self.place(place, scope, None);
                let (old, operand) = (self.store[at], self.value(operand, scope, Some(at)));
                self.store[at] = self.wrap(match (&operator[..], back) {
                    ("+=", false) | ("-=", true) => old + operand,
                    ("-=", false) | ("+=", true) => old - operand,
                    ("^=", _) => old ^ operand,
                    _ => panic!("`{operator}` is no update"),
                });
            }
            Statement::Swap(one, other) => {
                let one = self.place(one, scope, None);
                let other = self.place(other, scope, Some(one));
                self.store.swap(one, other);
            }
            Statement::If(conditions, arms) => {
                let holds = self.holds(&conditions[first], scope);
                self.block(&arms[usize::from(!holds)], scope, back)?;
                self.require(&conditions[last], holds, scope)?;
            }
            Statement::From(conditions, [body, again]) => {
                self.require(&conditions[first], true, scope)?;
                self.block(body, scope, back)?;
                while !self.holds(&conditions[last], scope) {
                    self.block(again, scope, back)?;
                    self.require(&conditions[first], false, scope)?;
                    self.block(body, scope, back)?;
                }
            }
            Statement::Local(locals, body) => {
                let (mut inner, base) = (scope.clone(), self.store.len());
                for (name, word) in locals {
                    assert!(inner.insert(name, self.store.len()).is_none(), "`{name}` is bound");
                    self.store.push(*word);
                }
                self.block(body, &inner, back)?;
                let left = self.store.split_off(base);
                assert!(left.iter().eq(locals.iter().map(|it| &it.1)), "{locals:?} are {left:?}");
            }
            Statement::Call { name, is_uncall, arguments } => {
                let Procedure { parameters, body } = &self.procedures[name];
                let mut places: Vec<_> = arguments.iter().map(|it| scope[&it[..]]).collect();
                let inner: Scope =
                    parameters.iter().map(|it| &it.0[..]).zip(places.clone()).collect();
                places.sort_unstable();
                places.dedup();
                assert_eq!([places.len(), arguments.len(), inner.len()], [parameters.len(); 3]);
                self.block(body, &inner, back != *is_uncall)?;
            }
            Statement::Print(text) => self.printed += text,
            Statement::PrintNumber(it) => self.printed += &self.value(it, scope, None).to_string(),
            Statement::Error(message) => return Err(message.clone()),
            Statement::Skip => {}
        }
        Ok(())
    }

    fn holds(&self, condition: &Expression, scope: &Scope) -> bool {
        self.value(condition, scope, None) != 0
    }

    fn require(&self, condition: &Expression, wanted: bool, scope: &Scope) -> Outcome {
        if self.holds(condition, scope) == wanted { Ok(()) } else { Err("assertion".into()) }
    }

    fn wrap(&self, exact: i64) -> i64 {
        exact << (64 - self.bits) >> (64 - self.bits)
    }

    /// A statement may not read the word that it `changes`.
    fn place(&self, place: &Expression, scope: &Scope, changes: Option<usize>) -> usize {
        let at = match place {
            Expression::Variable(name) => scope[&name[..]],
            Expression::Heap(index) => {
                let index = self.value(index, scope, changes);
                assert!((0..self.heap_size as i64).contains(&index), "no heap[{index}]");
                scope["heap"] + index as usize
            }
            _ => panic!("{place:?} is no place"),
        };
        assert_ne!(Some(at), changes, "{place:?} is on both sides");
        at
    }

    fn value(&self, expression: &Expression, scope: &Scope, changes: Option<usize>) -> i64 {
        let (operator, operands) = match expression {
            Expression::Number(number) => return self.wrap(*number),
            Expression::Binary(operator, operands) => (operator, operands),
            place => return self.store[self.place(place, scope, changes)],
        };
        let [left, right] = operands.each_ref().map(|each| self.value(each, scope, changes));
        let floor = || (left - (left % right + right) % right) / right;
        self.wrap(match &operator[..] {
            "+" => left + right,
            "-" => left - right,
            "*" => left * right,
            "/" => floor(),
            "%" => left - floor() * right,
            "&" | "&&" => left & right,
            "|" | "||" => left | right,
            "<<" => left << right,
            ">>" => left >> right.min(63),
            "=" => (left == right).into(),
            "!=" => (left != right).into(),
            "<" => (left < right).into(),
            "<=" => (left <= right).into(),
            ">" => (left > right).into(),
            ">=" => (left >= right).into(),
            _ => unreachable!("the parser has no other operator"),
        })
    }
}
