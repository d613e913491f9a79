use revtail_isa::Target;
use rustc_hash::FxHashMap;

use super::{Index, possible};
use crate::ir::core::{Term, Terms};
use crate::ir::program::{Arithmetic, DataTypes, Number, Operator, SizedInt};

const BYTE: Number = Number::Sized(SizedInt::Word8);
const WORD32: Number = Number::Sized(SizedInt::Word32);

fn with(terms: &mut Terms, left: Term, operator: Operator, number: Number, right: i128) -> Term {
    let right = terms.number(operator.operand(1).unwrap_or(number), right);
    terms.operate(operator, vec![left, right])
}

#[test]
fn types_masks_and_shifts_bound_values() {
    use Operator::*;
    let terms = &mut Terms::new(DataTypes::built_in(), Target::Bob);
    let (byte, word) = (terms.symbol(), terms.symbol());
    let widened = terms.operate(Convert(BYTE, WORD32), vec![byte]);
    let tag = with(terms, byte, Arithmetic::BitAnd.at(BYTE), BYTE, 0xE0);
    let marked = with(terms, byte, Arithmetic::BitOr.at(BYTE), BYTE, 0x80);
    let rest = with(terms, word, Arithmetic::ShiftRight.at(WORD32), WORD32, 7);
    let contradictions = [
        vec![with(terms, word, Less, WORD32, 0)],
        vec![with(terms, widened, Greater, WORD32, 255)],
        vec![with(terms, marked, Less, BYTE, 0x80)],
        vec![with(terms, tag, Equal, BYTE, 0xC0), with(terms, widened, Less, WORD32, 0x80)],
        vec![with(terms, rest, Equal, WORD32, 0), with(terms, word, Greater, WORD32, 0x7F)],
    ];
    for conditions in contradictions {
        assert!(!possible(terms, &conditions), "{conditions:?}");
    }
    let large = with(terms, word, Greater, WORD32, 1 << 31);
    assert!(possible(terms, &[large]));
}

struct Maker {
    terms: Terms,
    random: fastrand::Rng,
    /// Two variables of each of two types.
    variables: Vec<(Term, Number)>,
}

impl Maker {
    fn constant(&mut self, number: Number) -> Term {
        let (least, most) = number.range(self.terms.target).into_inner();
        let edges = [0, 1, 2, 3, 4, 7, -1, 127, 128, least, most, most / 2 + 1];
        self.terms.number(number, edges[self.random.usize(..edges.len())])
    }

    fn number(&mut self, number: Number, depth: u32) -> Term {
        let (variable, own) = self.variables[self.random.usize(..4)];
        if depth == 0 || self.random.u8(..3) == 0 {
            let leaf = self.terms.operate(Operator::Convert(own, number), vec![variable]);
            return if self.random.bool() { leaf } else { self.constant(number) };
        }
        let operator = match Arithmetic::all().nth(self.random.usize(..18)) {
            Some(arithmetic) => arithmetic.at(number),
            None => Operator::Convert(own, number),
        };
        let operand = |at| self.number(operator.operand(at).unwrap(), (depth - 1) >> at);
        let operands = (0..operator.arity()).map(operand).collect();
        self.terms.operate(operator, operands)
    }
}

#[test]
fn never_refutes_what_some_sized_values_satisfy() {
    use Operator::*;
    for seed in 0..500 {
        let (mut terms, mut random) =
            (Terms::new(DataTypes::built_in(), Target::Bob), fastrand::Rng::with_seed(seed));
        let numbers = [(); 2].map(|()| Number::Sized(random.choice(SizedInt::ALL).unwrap()));
        let variables = (0..4).map(|at| (terms.symbol(), numbers[at % 2])).collect();
        let mut maker = Maker { terms, random, variables };
        let values = maker.variables.clone().into_iter().map(|(it, of)| (it, maker.constant(of)));
        let (mut values, mut true_ones): (FxHashMap<_, _>, _) = (values.collect(), vec![]);
        for at in 0..6 {
            let sides = [2, 1].map(|depth| maker.number(numbers[at % 2], depth));
            let relation = maker.random.choice([Equal, Less, LessOrEqual]).unwrap();
            let test = maker.terms.operate(relation, sides.into());
            match maker.terms.substitute(test, &mut values) {
                Term::TRUE => true_ones.push(test),
                Term::FALSE => true_ones.push(maker.terms.not(test)),
                _ => {}
            }
        }
        assert!(possible(&mut maker.terms, &true_ones), "seed {seed}");
        let index = Index::new(&maker.terms, true_ones.iter().copied());
        for &query in true_ones.iter().take(2) {
            let found = index.overlapping(&mut maker.terms, query).count();
            assert_eq!(found, true_ones.len(), "seed {seed}");
        }
    }
}
