//! The steps that can go more than one way: branches, and swaps of BR.

use revtail_isa::{Op, Register, Target, Word};

use super::{Edge, Node, Path, Translator};
use crate::arithmetic::is_taken;
use crate::native::assembler::{Label, Operand, Place, Relation, SCRATCH};

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Test {
    Equal(Register, Register),
    Negative(Register),
    Positive(Register),
    Odd(Register),
}

impl Test {
    /// With the result on which the branch is taken. None if it always is.
    fn of(node: &Node) -> Option<(Test, bool)> {
        let (op, [a, b, _]) = (node.instruction.op, node.instruction.registers);
        Some(match op {
            Op::Beq | Op::Bne => (Test::Equal(a, b), op == Op::Beq),
            Op::Bltz | Op::Blz | Op::Bgez => (Test::Negative(a), op != Op::Bgez),
            Op::Bgtz | Op::Blez => (Test::Positive(a), op == Op::Bgtz),
            Op::Bodd | Op::Bevn => (Test::Odd(a), op == Op::Bodd),
            _ => return None,
        })
    }

    pub fn reads(self, register: Register) -> bool {
        match self {
            Test::Equal(a, b) => a == register || b == register,
            Test::Negative(a) | Test::Positive(a) | Test::Odd(a) => a == register,
        }
    }
}

impl<'a> Translator<'a> {
    /// Gives the edge along which the path goes on, unless it has ended.
    pub(super) fn branch(&mut self, node: &'a Node, path: &mut Path) -> Option<Edge> {
        let usual = node.edges[0];
        let Some((test, sense)) = Test::of(node) else { return Some(usual) };
        let (used, target) = (node.instruction.used_registers(), self.program.target());
        if used.iter().all(|&register| path.constant(register).is_some()) {
            let values = node.instruction.registers.map(|it| target.wrap(path.known(it).offset.into()));
            return self.certainly(node, is_taken(node.instruction, values).into(), path);
        }
        if let Some(result) = path.result_of(test) {
            return self.certainly(node, (result == sense).into(), path);
        }
        let (left, relation, right) = self.comparison(test, path);
        let conclude = |path: &mut Path, result: bool| {
            path.learn(test, result);
            if let (Test::Equal(a, b), true, Operand::Constant(0)) = (test, result, right) {
                path.learn_home_is_zero(if left == self.homes[a.index()] { a } else { b });
            }
        };
        let (result, mut aside) = ((usual.outcome != 0) == sense, path.clone());
        conclude(&mut aside, !result);
        conclude(path, result);
        let label = match node.edges.get(1) {
            Some(&other) => self.side_branch(node, other, aside),
            None => self.exit(node.control, path),
        };
        self.code.jump_if(left, relation, right, !result, label);
        Some(usual)
    }

    /// The edge of an outcome that is known already. Leaves if there is none.
    fn certainly(&mut self, node: &Node, outcome: Word, path: &Path) -> Option<Edge> {
        let edge = node.edges.iter().find(|edge| edge.outcome == outcome);
        if edge.is_none() {
            self.leave(node.control, path);
        }
        edge.copied()
    }

    fn comparison(&mut self, test: Test, path: &mut Path) -> (Place, Relation, Operand) {
        let (a, relation, right) = match test {
            Test::Equal(a, b) => {
                let (a, b) = if path.constant(a).is_some() { (b, a) } else { (a, b) };
                return (self.settle(a, path), Relation::Equal, self.operand(b, path));
            }
            Test::Negative(a) if self.program.target() == Target::Bob => (a, Relation::Overlaps, 1 << 15),
            Test::Negative(a) => (a, Relation::Less, 0),
            Test::Positive(a) => (a, Relation::Greater, 0),
            Test::Odd(a) => (a, Relation::Overlaps, 1),
        };
        (self.settle(a, path), relation, Operand::Constant(right))
    }

    /// A call's entry, a return or a far jump: compares the register with each word that it was seen
    /// to hold. Gives the edge along which the path goes on, unless it has ended.
    pub(super) fn swap_branch_register(&mut self, node: &'a Node, path: &mut Path) -> Option<Edge> {
        let (register, target) = (node.instruction.registers[0], self.program.target());
        if let Some(word) = path.constant(register) {
            return self.certainly(node, target.wrap(word.into()), path);
        }
        let mut word = self.settle(register, path);
        if target == Target::Bob {
            self.code.copy(SCRATCH, word);
            self.code.extend_half(SCRATCH, true);
            word = SCRATCH.into();
        }
        let (usual, exit) = (node.edges[0], self.exit(node.control, path));
        let others = &node.edges[1..];
        let mut search = None;
        if !others.is_empty() {
            let mut cases: Vec<_> =
                others.iter().map(|&edge| (edge, self.side_branch(node, edge, path.clone()))).collect();
            cases.sort_by_key(|(edge, _)| edge.outcome);
            search = Some(Search { label: self.code.label(), word, cases, exit });
        }
        let otherwise = search.as_ref().map_or(exit, |search| search.label);
        self.code.jump_if(word, Relation::Equal, Operand::Constant(usual.outcome), false, otherwise);
        self.searches.extend(search);
        if usual.outcome == 0 && target == Target::Pisa {
            path.learn_home_is_zero(register);
        }
        Some(usual)
    }

    pub(super) fn search(&mut self, Search { label, word, cases, exit }: Search) {
        self.code.bind(label);
        self.search_among(word, &cases, exit);
    }

    /// A binary search, but a case that is frequent enough is tried first.
    fn search_among(&mut self, word: Place, cases: &[(Edge, Label)], exit: Label) {
        let total: u64 = cases.iter().map(|(edge, _)| edge.weight).sum();
        let heaviest = (0..cases.len()).max_by_key(|&index| cases[index].0.weight);
        let Some(heaviest) = heaviest else { return self.code.jump(exit) };
        if 4 * cases[heaviest].0.weight >= total {
            let mut rest = cases.to_vec();
            let (edge, label) = rest.remove(heaviest);
            self.code.jump_if(word, Relation::Equal, Operand::Constant(edge.outcome), true, label);
            return self.search_among(word, &rest, exit);
        }
        let ((lower, upper), label) = (cases.split_at(cases.len() / 2), self.code.label());
        self.code.jump_if(word, Relation::Less, Operand::Constant(upper[0].0.outcome), false, label);
        self.search_among(word, lower, exit);
        self.code.bind(label);
        self.search_among(word, upper, exit);
    }
}

/// Code, out of line, that finds the rarer edges of a swap of BR.
pub(super) struct Search {
    label: Label,
    word: Place,
    /// By rising outcome.
    cases: Vec<(Edge, Label)>,
    exit: Label,
}
