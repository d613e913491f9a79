//! Builds legal flowcharts for tests, as told or at random.

use cranelift_entity::PrimaryMap;
use fastrand::Rng;
use revtail_isa::Target;

use crate::ir::core::{Cause, Failure};
use crate::ir::flowchart::{
    Arm, Block, BlockId, Change, Direction, Flowchart, Link, Operand, Operation, OperationKind,
    Procedure, ProcedureId, Relation, Source, Test, Value,
};
use crate::ir::program::Operator;
use crate::support::source::Span;

/// Writes a procedure. Its words are named by their positions in `live`.
pub(super) struct Builder {
    procedure: Procedure,
    block: BlockId,
    pub live: Vec<Value>,
    /// Makes each failure different.
    next_span: u32,
}

impl Builder {
    pub fn new(number: u32, width: usize, borrowed: usize) -> Builder {
        let mut procedure = Procedure::new(format!("p{number}"), Span::default());
        let live: Vec<_> = (0..width).map(|_| procedure.new_value(None)).collect();
        let block = procedure.entry;
        (procedure.borrowed, procedure.blocks[block].head.values) = (borrowed, live.clone());
        Builder { procedure, block, live, next_span: number << 20 }
    }

    pub fn finish(mut self) -> Procedure {
        self.procedure.exit = self.close(Link::Boundary);
        self.procedure
    }

    pub fn push(&mut self, kind: OperationKind) {
        self.procedure.blocks[self.block].body.push(Operation { kind, span: Span::default() });
    }

    pub fn failure(&mut self) -> Failure {
        self.next_span += 1;
        Failure { span: Span { start: self.next_span, ..Span::default() }, cause: Cause::Mismatch }
    }

    pub fn word(&self, index: usize) -> Source {
        Source::Operand(self.live[index].into())
    }

    fn renew(&mut self, index: usize) -> (Value, Value) {
        let to = self.procedure.new_value(None);
        (std::mem::replace(&mut self.live[index], to), to)
    }

    pub fn update(&mut self, index: usize, change: Change) {
        let (from, to) = self.renew(index);
        self.push(OperationKind::Update { from, to, change });
    }

    pub fn add(&mut self, index: usize, constant: i32) {
        self.update(index, Change::Add(Source::Operand(Operand::Constant(constant))));
    }

    pub fn create(&mut self, index: usize, constant: i32) {
        let value = self.procedure.new_value(None);
        self.live.insert(index, value);
        self.push(OperationKind::Create { value, constant });
    }

    pub fn destroy(&mut self, index: usize, constant: i32) {
        let value = self.live.remove(index);
        self.push(OperationKind::Destroy { value, constant });
    }

    pub fn exchange(&mut self, index: usize, cell: usize) {
        let (from, to) = self.renew(index);
        self.push(OperationKind::Exchange { cell: self.live[cell], offset: 0, from, to });
    }

    pub fn check(&mut self, index: usize, relation: Relation) -> Failure {
        let (test, failure) = (self.test(index, relation), self.failure());
        self.push(OperationKind::Check { test, direction: Direction::Both, failure });
        failure
    }

    pub fn call(&mut self, callee: u32, inverted: bool, lent: &[usize], passed: &[usize]) {
        let lent = lent.iter().map(|&index| self.live[index]).collect();
        let (inputs, outputs) = passed.iter().map(|&index| self.renew(index)).unzip();
        let procedure = ProcedureId::from_u32(callee);
        self.push(OperationKind::Call { procedure, inverted, lent, inputs, outputs });
    }

    fn test(&self, index: usize, relation: Relation) -> Test {
        Test { relation, left: self.live[index], right: Operand::Constant(0), narrow: false }
    }

    fn fork(&self, index: usize, relation: Relation, [holds, fails]: [Arm; 2]) -> Link {
        Link::Fork { test: self.test(index, relation), holds, fails, span: Span::default() }
    }

    fn close(&mut self, link: Link) -> BlockId {
        let tail = &mut self.procedure.blocks[self.block].tail;
        (tail.values, tail.link) = (self.live.clone(), link);
        self.block
    }

    fn reserve(&mut self) -> BlockId {
        self.procedure.blocks.push(Block::empty(vec![], Link::Boundary, Link::Boundary))
    }

    fn open(&mut self, block: BlockId, link: Link) {
        let head = &mut self.procedure.blocks[block].head;
        (head.values, head.link, self.block) = (self.live.clone(), link, block);
    }

    /// Splits and joins on a word. The arms that are `checked`, at both ends, may change it.
    pub fn branch(
        &mut self,
        index: usize,
        relation: Relation,
        checked: [bool; 2],
        mut arm: impl FnMut(&mut Self, usize),
    ) {
        let guarded = |this: &mut Self, block, way: usize| Arm {
            block,
            check: checked[way].then(|| this.failure()),
        };
        let (firsts, join) = ([self.reserve(), self.reserve()], self.reserve());
        let arms = [0, 1].map(|way| guarded(self, firsts[way], way));
        let split = self.close(self.fork(index, relation, arms));
        let arms = [0, 1].map(|way| {
            self.open(firsts[way], Link::Plain(split));
            arm(self, way);
            let last = self.close(Link::Plain(join));
            guarded(self, last, way)
        });
        self.open(join, self.fork(index, relation, arms));
    }

    /// Runs part 0 `rounds` times, with part 1 in between. Two counters stand before the words.
    pub fn repeat(&mut self, rounds: i32, mut part: impl FnMut(&mut Self, usize)) {
        let [top, back, after] = [(); 3].map(|()| self.reserve());
        let arm = |block| Arm { block, check: None };
        self.create(0, -1);
        self.create(1, -rounds);
        let before = self.close(Link::Plain(top));
        self.open(top, self.fork(0, Relation::Less, [arm(before), arm(back)]));
        self.add(0, 1);
        part(self, 0);
        self.add(1, 1);
        let bottom = self.close(self.fork(1, Relation::Less, [arm(back), arm(after)]));
        self.open(back, Link::Plain(bottom));
        part(self, 1);
        let last = self.close(Link::Plain(top));
        self.procedure.blocks[top].head.link.redirect(back, last);
        self.open(after, Link::Plain(bottom));
        self.destroy(1, 0);
        self.destroy(0, rounds - 1);
    }
}

/// The last procedure is main.
pub(super) fn flowchart(target: Target, procedures: Vec<Procedure>) -> Flowchart {
    let procedures: PrimaryMap<ProcedureId, _> = procedures.into_iter().collect();
    let main = procedures.keys().next_back().expect("there is a procedure");
    Flowchart::new(target, procedures, main)
}

/// Where random programs keep words in memory.
pub(super) fn cells(target: Target) -> std::ops::Range<i32> {
    let first = if target == Target::Pisa { 1 << 24 } else { 20_000 };
    first..first + 4
}

#[derive(Clone, Copy)]
struct Shape {
    width: usize,
    borrowed: usize,
    /// Then its first word counts down the depth.
    recurses: bool,
}

struct Generator<'a> {
    random: &'a mut Rng,
    target: Target,
    shapes: Vec<Shape>,
    /// How many procedures may be called freely.
    earlier: usize,
    longest_run: usize,
    may_fail: bool,
}

/// Procedures 1 and 2 call each other, and the others those before them.
pub(super) fn random_flowchart(random: &mut Rng, target: Target) -> Flowchart {
    let widest = [4, 9, 20, 45][random.usize(..4)];
    let shapes = (0..5).map(|number| {
        let recurses = matches!(number, 1 | 2);
        let borrowed = if number == 4 { 0 } else { random.usize(usize::from(recurses)..3) };
        Shape { width: borrowed + random.usize(2..=widest), borrowed, recurses }
    });
    let mut shapes: Vec<_> = shapes.collect();
    // So a recursive call never lacks words.
    shapes[2] = shapes[1];
    let (longest_run, may_fail) = ([2, 6, 60][random.usize(..3)], random.u8(..3) == 0);
    let mut generator = Generator { random, target, shapes, earlier: 0, longest_run, may_fail };
    let mut chart = flowchart(target, (0..5).map(|number| generator.procedure(number)).collect());
    chart.constants = [vec![], vec![2, -70]][random.usize(..2)].clone();
    chart
}

impl Generator<'_> {
    fn procedure(&mut self, number: usize) -> Procedure {
        let Shape { width, borrowed, recurses } = self.shapes[number];
        let mut code = Builder::new(number as u32, width, borrowed);
        self.earlier = if recurses { 1 } else { number };
        self.statements(&mut code, borrowed, 3);
        if recurses {
            code.branch(0, Relation::Less, [false; 2], |code, way| {
                self.statements(code, borrowed, 1);
                for _ in 0..way * self.random.usize(1..=2) {
                    code.create(0, -1);
                    code.update(0, Change::Add(code.word(1)));
                    let callee = self.random.usize(1..=2);
                    self.call(code, borrowed + 1, callee);
                    code.update(0, Change::Subtract(code.word(1)));
                    code.destroy(0, -1);
                    self.statements(code, borrowed, 1);
                }
            });
        }
        code.finish()
    }

    fn constant(&mut self) -> i32 {
        self.target.wrap((self.random.i32(..) >> self.random.u32(..32)).into())
    }

    fn relation(&mut self) -> Relation {
        use Relation::*;
        let relations = match self.target {
            Target::Pisa => &[Equal, NotEqual, Less, LessOrEqual, Greater, GreaterOrEqual][..],
            Target::Bob => &[Less, GreaterOrEqual, Even, Odd],
        };
        relations[self.random.usize(..relations.len())]
    }

    /// Leaves the first `frozen` words as they are.
    fn statements(&mut self, code: &mut Builder, frozen: usize, depth: usize) {
        for _ in 0..self.random.usize(..4) {
            let width = code.live.len();
            let (changed, any) = (self.random.usize(frozen..width), self.random.usize(..width));
            match self.random.u8(..if depth == 0 { 5 } else { 11 }) {
                0 | 1 => (0..self.random.usize(..=self.longest_run))
                    .for_each(|_| self.update(code, frozen)),
                2 => code.live.swap(changed, self.random.usize(frozen..width)),
                3 => {
                    let cell = self.random.i32(cells(self.target));
                    code.create(0, cell);
                    code.exchange(changed + 1, 0);
                    code.destroy(0, cell);
                }
                4 if self.may_fail && self.random.u8(..4) == 0 => {
                    _ = code.check(any, self.relation())
                }
                4 => self.random.shuffle(&mut code.live[frozen..]),
                5 => {
                    let constant = self.constant() * self.random.i32(0..2);
                    code.create(0, constant);
                    self.statements(code, frozen + 1, depth - 1);
                    code.destroy(0, constant);
                }
                6 | 7 if width - frozen > 1 => {
                    let checked = [(); 2].map(|()| self.may_fail && self.random.bool());
                    code.branch(frozen, self.relation(), checked, |code, way| {
                        self.statements(code, frozen + usize::from(!checked[way]), depth - 1)
                    });
                }
                8 => code.repeat(self.random.i32(1..4), |code, part| {
                    if part == 0 || self.random.bool() {
                        self.statements(code, frozen + 2, depth - 1);
                    }
                }),
                _ if self.earlier > 0 => {
                    let (callee, depth) =
                        (self.random.usize(..self.earlier), self.random.i32(0..2));
                    code.create(0, depth);
                    self.call(code, frozen + 1, callee);
                    code.destroy(0, depth);
                }
                _ => {}
            }
        }
    }

    /// Lends word 0 first. Missing words come from memory, and go back there.
    fn call(&mut self, code: &mut Builder, frozen: usize, callee: usize) {
        let Shape { width, borrowed, .. } = self.shapes[callee];
        let own = code.live.len();
        let frozen = frozen.max(borrowed);
        let missing = (frozen + width - borrowed).saturating_sub(own);
        let address = cells(self.target).end + 64 * self.earlier as i32;
        let transfer = |code: &mut Builder| {
            for (index, cell) in (own..own + missing).zip(address..) {
                code.create(0, cell);
                code.exchange(index + 1, 0);
                code.destroy(0, cell);
            }
        };
        (0..missing).for_each(|_| code.create(own, 0));
        transfer(code);
        let mut words: Vec<_> = (frozen..own + missing).collect();
        self.random.shuffle(&mut words);
        let (passed, spare) = words.split_at(width - borrowed);
        let lent = [0].into_iter().chain(spare.iter().copied()).chain(1..frozen).take(borrowed);
        code.call(callee as u32, self.random.bool(), &lent.collect::<Vec<_>>(), passed);
        transfer(code);
        (0..missing).for_each(|_| code.destroy(own, 0));
    }

    fn update(&mut self, code: &mut Builder, frozen: usize) {
        let (width, is_pisa) = (code.live.len(), self.target == Target::Pisa);
        let index = self.random.usize(frozen..width);
        let mut other = || Operand::Value(code.live[(index + self.random.usize(1..width)) % width]);
        let (left, right) = (other(), other());
        let change = match self.random.u8(..9) {
            0 | 1 => Change::Add(Source::Operand(left)),
            2 => Change::Subtract(Source::Operand(left)),
            3 => Change::Xor(Source::Operand(left)),
            4 => Change::Negate,
            5 => Change::Add(Source::Operand(Operand::Constant(self.constant()))),
            6 => Change::Xor(Source::Operand(Operand::Constant(self.constant()))),
            7 if is_pisa => Change::Xor(Source::Binary(Operator::BitAnd, left, right)),
            _ if is_pisa => Change::Rotate(self.random.i32(-31..32)),
            7 => Change::Double,
            _ => Change::Halve,
        };
        code.update(index, change);
    }
}
