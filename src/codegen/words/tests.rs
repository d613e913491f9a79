//! Every operator at every type, compiled for both machines, against Rust's own integers.
//!
//! By default it takes each way of holding a number once on each machine. `REVTAIL_EXHAUSTIVE=1`
//! takes every type, every pair of 8-bit values, and more of the wider ones.

use rayon::prelude::*;
use revtail_isa::Target;
use revtail_simulator::Direction;

use crate::front::elaborate;
use crate::ir::program::{Literal, Number, SizedInt};
use crate::ir::value::{Node, Value};
use crate::run::tests::Prepared;
use crate::run::{Call, Conditions, Engine, Halt, Interpreted, Strategy, lower};

/// What Rust makes of an operation on the type of this width and sign. None where GHC fails.
fn expected(name: &str, [left, right]: [i128; 2], width: u32, is_signed: bool) -> Option<i128> {
    macro_rules! at {
        ($type:ty) => {{
            let (a, b) = (left as $type, right as $type);
            let (amount, turn) = (u32::try_from(right).ok(), right.rem_euclid(64) as u32);
            let rounds_up = b != 0 && a.wrapping_rem(b) != 0 && (left < 0) != (right < 0);
            i128::from(match name {
                "+" => a.wrapping_add(b),
                "-" => a.wrapping_sub(b),
                "subtract" => b.wrapping_sub(a),
                "*" => a.wrapping_mul(b),
                "quot" => a.checked_div(b)?,
                "div" => a.checked_div(b)? - <$type>::from(rounds_up),
                "rem" => (b != 0).then(|| a.wrapping_rem(b))?,
                "mod" => (b != 0).then(|| a.wrapping_rem(b) + if rounds_up { b } else { 0 })?,
                ".&." => a & b,
                ".|." => a | b,
                "xor" => a ^ b,
                "shiftL" => a.checked_shl(amount?).unwrap_or(0),
                "shiftR" => a.checked_shr(amount?).unwrap_or(if left < 0 { !0 } else { 0 }),
                "rotateL" => a.rotate_left(turn),
                "rotateR" => a.rotate_right(turn),
                "negate" => a.wrapping_neg(),
                "complement" => !a,
                "<" => (a < b).into(),
                ">=" => (a >= b).into(),
                "==" => (a == b).into(),
                _ => a,
            })
        }};
    }
    Some(match (width, is_signed) {
        (8, false) => at!(u8),
        (16, false) => at!(u16),
        (32, false) => at!(u32),
        (64, false) => at!(u64),
        (8, true) => at!(i8),
        (16, true) => at!(i16),
        (32, true) => at!(i32),
        _ => at!(i64),
    })
}

/// An operation, and its right operand if that is a constant.
type Operation = (&'static str, Option<i128>);

fn takes_amount(name: &str) -> bool {
    name.starts_with("shift") || name.starts_with("rotate")
}

fn written((name, constant): Operation, left: &str) -> String {
    let variable = if takes_amount(name) { "n" } else { "b" };
    let right = constant.map_or(variable.into(), |it| format!("({it})"));
    match name {
        "negate" | "complement" => format!("({name} {left})"),
        "<" | ">=" | "==" => format!("(if {left} {name} {right} then 1 else 0 :: Int)"),
        _ if name.starts_with(char::is_alphabetic) => format!("({name} {left} {right})"),
        _ => format!("({left} {name} {right})"),
    }
}

struct Subject {
    number: Number,
    target: Target,
    random: fastrand::Rng,
}

impl Subject {
    fn value(&mut self) -> i128 {
        let (least, most) = self.number.range(self.target).into_inner();
        let power = 1 << self.random.u32(..self.number.width(self.target));
        let value = match self.random.u8(..4) {
            0 => self.random.choice([0, 1, -1, 2, least, most, least + 1, most / 2 + 1]).unwrap(),
            1 => power + self.random.i128(-1..=1),
            2 => self.random.i128(..) >> self.random.u32(64..128),
            _ => self.random.i128(..),
        };
        self.number.wrap(value, self.target)
    }

    fn apply(&self, (name, constant): Operation, left: i128, [b, n]: [i128; 2]) -> Option<i128> {
        let right = constant.unwrap_or(if takes_amount(name) { n } else { b });
        let (width, is_signed) = (self.number.width(self.target), self.number.is_signed());
        // On `Int`, the one division that overflows wraps around.
        let wraps = self.number == Number::Int && right == -1 && ["div", "quot"].contains(&name);
        expected(if wraps { "negate" } else { name }, [left, right], width, is_signed)
    }

    /// Runs `f b n a = body`, whose result's numbers must be those that `right` gives.
    fn check(
        &mut self,
        body: &str,
        runs: usize,
        right: impl Fn(&Self, i128, [i128; 2]) -> Option<Vec<i128>>,
    ) {
        let (number, name, target) = (self.number, self.number.name(), self.target);
        let text = format!("f b n a = {body}\n  where types = [a, b, 0 :: {name}] !! n");
        let source = elaborate(&text).unwrap_or_else(|it| panic!("{text}: {}", it[0].message));
        let prepared = Prepared::new(&source, "f", &["0"; 3], Direction::Forward, target);
        let Prepared { core, signature, .. } =
            prepared.unwrap_or_else(|it| panic!("{text}: {}", it[0].message));
        let code =
            lower(core.clone(), &signature, Strategy::Loop.into()).and_then(|it| it.link(None));
        let code = code.unwrap_or_else(|error| panic!("{text} on {target}: {}", error.message));
        let is_exhaustive = std::env::var_os("REVTAIL_EXHAUSTIVE").is_some();
        let is_byte = is_exhaustive && number.width(target) == 8;
        for run in 0..if is_byte { 1 << 16 } else { runs * if is_exhaustive { 20 } else { 1 } } {
            let mut value = |bits: usize| {
                if is_byte { number.wrap(bits as i128, target) } else { self.value() }
            };
            let (a, b) = (value(run), value(run >> 8));
            let n = self.random.i128(-1..=(number.width(target) + 2).into());
            let values = [(number, b), (Number::Int, n), (number, a)];
            let values = values.map(|(of, it)| Value::new(vec![Node::number(of, it)]));
            for engine in [&code as &dyn Engine, &Interpreted { core: &core, strict: true }] {
                let call = Call::new(&values, Direction::Forward);
                let numbers = |value: &Value| {
                    value.nodes().iter().filter_map(|it| it.literal()).map(Literal::value).collect()
                };
                let found = match engine.run(call, Conditions::within(engine.default_limits())) {
                    Ok(run) => Some(numbers(&run.value)),
                    Err(Halt::Failed(_)) => None,
                    Err(halt) => {
                        panic!("{text}\n{b} {n} {a} on {target}: {}", halt.diagnostic().message)
                    }
                };
                assert_eq!(found, right(self, a, [b, n]), "{text}\n{b} {n} {a} on {target}");
            }
        }
    }

    /// The operations side by side, each only read.
    fn check_read(&mut self, operations: &[Operation], runs: usize) {
        let each: Vec<_> = operations.iter().map(|&it| written(it, "a")).collect();
        self.check(&format!("(a, {})", each.join(", ")), runs, |this, a, others| {
            [Some(a)]
                .into_iter()
                .chain(operations.iter().map(|&it| this.apply(it, a, others)))
                .collect()
        });
    }
}

fn numbers() -> impl Iterator<Item = Number> {
    SizedInt::ALL.map(Number::Sized).into_iter().chain([Number::Int])
}

fn for_every_type(check: fn(&mut Subject)) {
    let mut all: Vec<_> =
        numbers().flat_map(|it| [(it, Target::Pisa), (it, Target::Bob)]).collect();
    if std::env::var_os("REVTAIL_EXHAUSTIVE").is_none() {
        all.retain(|&(number, target)| match target {
            Target::Pisa => ["Int8", "Word16", "Word32", "Int64", "Int"].contains(&number.name()),
            Target::Bob => ["Word8", "Word16", "Int32", "Word64"].contains(&number.name()),
        });
    }
    all.into_par_iter().enumerate().for_each(|(seed, (number, target))| {
        check(&mut Subject { number, target, random: fastrand::Rng::with_seed(seed as u64) });
    });
}

fn on_variables(names: &'static str) -> Vec<Operation> {
    names.split(' ').map(|name| (name, None)).collect()
}

#[test]
fn operators_on_variables() {
    for_every_type(|subject| {
        let all = "+ - * .&. .|. xor negate complement < >= == shiftL shiftR rotateR";
        subject.check_read(&on_variables(all), 30);
    });
}

#[test]
fn divisions() {
    for_every_type(|subject| subject.check_read(&on_variables("div mod quot rem"), 12));
}

#[test]
fn operators_with_constants() {
    for_every_type(|subject| {
        let width = i128::from(subject.number.width(subject.target));
        let mut all: Vec<Operation> =
            ["+", "*", "<", ">="].map(|it| (it, Some(subject.value()))).into();
        for name in ["shiftL", "shiftR", "shiftR", "rotateL"] {
            all.push((name, Some(subject.random.i128(0..=width))));
        }
        let large = subject.number.wrap(0x1234_5679_9ABC_DE71, subject.target);
        all.extend(
            [("div", 10), ("rem", 8), ("mod", 4), ("quot", large)]
                .map(|(name, by)| (name, Some(by))),
        );
        subject.check_read(&all, 20);
    });
}

#[test]
fn updates_in_place() {
    for_every_type(|subject| {
        let mut all = on_variables("+ rotateL - xor subtract negate complement");
        all.extend(["+", "xor"].map(|name| (name, Some(subject.value()))));
        all.extend([1, 8, 13, 21, 48].map(|by| ("rotateL", Some(by))));
        let body = all.iter().fold("a".into(), |inner: String, &it| written(it, &inner));
        subject.check(&body, 40, |this, a, others| {
            Some(vec![all.iter().try_fold(a, |value, &it| this.apply(it, value, others))?])
        });
    });
}

#[test]
fn conversions() {
    for_every_type(|subject| {
        let each: Vec<_> = numbers().map(|it| format!("fromIntegral b :: {}", it.name())).collect();
        subject.check(&format!("(a, {})", each.join(", ")), 30, |this, a, [b, _]| {
            let cast = |to: Number| expected("", [b, 0], to.width(this.target), to.is_signed());
            [Some(a)].into_iter().chain(numbers().map(cast)).collect()
        });
    });
}
