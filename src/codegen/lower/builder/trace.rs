//! The trace: a stack in memory that takes the words which a computation would otherwise forget,
//! and the cells that it builds. Running the computation backward empties it again.
//!
//! The trace pointer is implicit here. Code takes it with `Allocate` and gives it back with `Free`,
//! of size [`TRACE`], and the optimiser threads it like the head of a free list.

use std::cmp::Reverse;

use cranelift_entity::EntityRef;
use revtail_isa::Target;
use rustc_hash::{FxHashMap, FxHashSet};

use super::data::unmarking;
use super::{Builder, Slot, read};
use crate::ir::core::{Cause, Failure};
use crate::ir::flowchart::{
    Change, Direction, Operand, Operation, OperationKind, Relation, Source, TRACE, Test,
};
use crate::ir::program::{ConstructorId, Operator};
use crate::ir::representation::Form;

/// A word that takes more instructions than this to uncompute goes on the trace instead.
const DEAREST_UNDOING: u32 = 6;

/// What a traced procedure has done on the current path.
pub(super) enum Event {
    Operation(Operation),
    /// Slots that nothing but the trace can clear.
    Made(Vec<Slot>),
    Consumed(Vec<Slot>),
    Fork,
}

/// The start of a stretch of traced code.
#[derive(Clone, Copy)]
pub(crate) struct Stretch {
    first_event: usize,
    first_slot: usize,
}

impl Stretch {
    pub fn owns(self, slot: Slot) -> bool {
        slot.index() >= self.first_slot
    }
}

/// A slot that a stretch has left live.
pub(crate) struct Leftover {
    slot: Slot,
    first_event: usize,
    last_event: usize,
    /// The operations that computed it, by event, if they can be undone cheaply.
    recipe: Option<Vec<(usize, Operation)>>,
}

impl Builder<'_> {
    /// From here on, the procedure's temporary words may be left on the trace.
    pub fn start_tracing(&mut self) {
        self.history = Some(vec![]);
    }

    pub(super) fn note(&mut self, event: impl FnOnce() -> Event) {
        if let Some(history) = &mut self.history {
            history.push(event());
        }
    }

    /// Says that the slots are live, and that only the trace can clear them.
    pub fn note_made(&mut self, slots: &[Slot]) {
        self.note(|| Event::Made(slots.to_vec()));
    }

    pub(super) fn event_count(&self) -> usize {
        self.history.as_ref().map_or(0, Vec::len)
    }

    pub fn stretch(&self) -> Stretch {
        Stretch { first_event: self.event_count(), first_slot: self.slots.len() }
    }

    /// Ends a stretch whose leftovers have been cleared on every path.
    pub fn forget(&mut self, stretch: Stretch) {
        self.history.iter_mut().for_each(|history| history.truncate(stretch.first_event));
    }

    /// The slots that the stretch has made and not consumed, each before those that it reads.
    pub fn leftovers(&self, stretch: Stretch) -> Vec<Leftover> {
        let history = self.history.as_ref().expect("the procedure is traced");
        let (mut live, mut last_fork) = (FxHashMap::<Slot, Leftover>::default(), 0);
        for (at, event) in history.iter().enumerate().skip(stretch.first_event) {
            let fresh = |slot, recipe| Leftover { slot, first_event: at, last_event: at, recipe };
            let (consumed, made) = match event {
                Event::Operation(operation) => match operation.kind {
                    OperationKind::Create { value, .. } => {
                        live.insert(value, fresh(value, Some(vec![(at, operation.clone())])));
                        continue;
                    }
                    OperationKind::Update { to, .. } => {
                        if let Some(entry) = live.get_mut(&to) {
                            entry.last_event = at;
                            entry.recipe.take_if(|_| entry.first_event < last_fork);
                            entry.recipe.iter_mut().for_each(|it| it.push((at, operation.clone())));
                        }
                        continue;
                    }
                    _ => (operation.consumed().to_vec(), operation.made().to_vec()),
                },
                Event::Made(slots) => (vec![], slots.clone()),
                Event::Consumed(slots) => (slots.clone(), vec![]),
                Event::Fork => {
                    last_fork = at;
                    continue;
                }
            };
            consumed.iter().for_each(|slot| _ = live.remove(slot));
            live.extend(made.into_iter().map(|slot| (slot, fresh(slot, None))));
        }
        let settled: FxHashMap<_, _> = live.values().map(|it| (it.slot, it.last_event)).collect();
        let is_repeatable = |(at, operation): &(usize, Operation)| {
            let is_intact = |slot| settled.get(&slot).is_some_and(|last| last < at);
            operation.read().into_iter().all(|slot| !stretch.owns(slot) || is_intact(slot))
        };
        let mut leftovers: Vec<_> = live.into_values().filter(|it| stretch.owns(it.slot)).collect();
        for Leftover { recipe, .. } in &mut leftovers {
            recipe.take_if(|recipe| {
                let cost: u32 = recipe.iter().map(|(_, operation)| self.cost(operation)).sum();
                cost > DEAREST_UNDOING || !recipe.iter().all(is_repeatable)
            });
        }
        leftovers.sort_by_key(|it| Reverse((it.last_event, it.slot)));
        leftovers
    }

    /// Roughly the instructions that the operation takes.
    fn cost(&self, operation: &Operation) -> u32 {
        use Operator::*;
        let OperationKind::Update { change, .. } = operation.kind else { return 0 };
        match (change.source(), self.layout.target) {
            (None | Some(Source::Operand(_)), _) => 1,
            (Some(Source::Field { .. } | Source::Memory { .. }), _) => 4,
            (Some(Source::Truth(_)), Target::Pisa) => 3,
            (Some(Source::Binary(BitAnd | BitOr | ShiftLeft | ShiftRight, ..)), Target::Pisa) => 1,
            _ => DEAREST_UNDOING + 1,
        }
    }

    /// Clears the leftovers, other than those that are `kept`, by undoing them or by the trace.
    pub fn clear(&mut self, leftovers: &[Leftover], kept: &[Slot]) {
        let kept: FxHashSet<_> = kept.iter().collect();
        let mut pushed = vec![];
        for leftover in leftovers.iter().filter(|it| !kept.contains(&it.slot)) {
            let Some(recipe) = &leftover.recipe else {
                pushed.push(leftover.slot);
                continue;
            };
            for (_, operation) in recipe.iter().rev() {
                let mut inverse = operation.clone();
                inverse.invert();
                self.emit(inverse.kind);
            }
        }
        self.push(&pushed);
    }

    /// Moves the words onto the trace.
    pub fn push(&mut self, words: &[Slot]) {
        if !words.is_empty() {
            self.extend_trace(words.iter().copied().zip(0..).collect(), |_, _| ());
        }
    }

    /// As `close`, but the constructor's cell lies on the trace, where it may be shared. The cell's
    /// words must then keep their offsets.
    pub fn close_on_trace(&mut self, constructor: ConstructorId, mut words: Vec<Slot>) -> Slot {
        let Form::Cell { mark, header } = self.layout.form(constructor) else {
            unreachable!("the constructor has a cell")
        };
        words.splice(..0, header.map(|header| self.create(header)));
        let offsets = self.layout.offsets(constructor).iter().map(|&offset| offset as i32);
        let placed = words.into_iter().zip(offsets).collect();
        let cell = self.extend_trace(placed, |code, top| code.copy(read(top)));
        unmarking(mark).into_iter().rev().for_each(|undo| self.update(cell, undo.inverse()));
        cell
    }

    /// Stores each word at its offset from the top of the trace, visits that top, and moves it up.
    fn extend_trace<T>(
        &mut self,
        mut words: Vec<(Slot, i32)>,
        visit: impl FnOnce(&mut Self, Slot) -> T,
    ) -> T {
        let cell = self.slot();
        self.emit(OperationKind::Allocate { cell, size: TRACE });
        words.sort_by_key(|&(_, offset)| Reverse(offset));
        for &(value, offset) in words.iter().rev() {
            self.emit(OperationKind::Store { cell, offset, value });
        }
        let seen = visit(self, cell);
        self.update(cell, Change::Add(Source::Operand(Operand::Constant(words.len() as i32))));
        if self.layout.target == Target::Bob {
            self.check_room(not_negative(cell));
        }
        self.emit(OperationKind::Free { cell, size: TRACE });
        seen
    }

    fn check_room(&mut self, test: Test) {
        self.check(
            test,
            Direction::Forward,
            Failure { span: self.span, cause: Cause::OutOfMemory },
        );
    }

    /// A count of the times that control has passed some point.
    pub fn tally(&mut self) -> Slot {
        let tally = self.create(self.tally_start());
        self.note_made(&[tally]);
        tally
    }

    /// PISA compares with zero by one branch, and Bob tests the sign.
    fn tally_start(&self) -> i32 {
        if self.layout.target == Target::Bob { -1 } else { 0 }
    }

    /// Whether nothing has been added to the tally.
    pub fn is_untouched(&self, tally: Slot) -> Test {
        match self.layout.target {
            Target::Pisa => super::equals(tally, 0),
            Target::Bob => not_negative(tally).negated(),
        }
    }

    /// Stops the run if the tally has wrapped round.
    pub fn check_tally(&mut self, tally: Slot) {
        self.check_room(self.is_untouched(tally).negated());
    }
}

fn not_negative(left: Slot) -> Test {
    Test { relation: Relation::GreaterOrEqual, left, right: Operand::Constant(0), narrow: true }
}
