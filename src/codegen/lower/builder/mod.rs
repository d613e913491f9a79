//! Builds a procedure as if from statements on mutable words.
//!
//! Code names *slots*. A slot is made, updated in place and consumed, and keeps its name across
//! edges; paths that meet must have the same slots live. `finish` turns slots into values, and
//! finds what each gate holds. Code goes on the current path, which `pause` and `resume` change.
//!
//! `fragment` undoes and inverts code, `data` handles constructors, and `search` tells them apart.
//! `trace` serves the procedures that need not clean up after themselves.

mod data;
mod finish;
mod fragment;
mod search;
mod trace;

use std::sync::Arc;

use cranelift_entity::{PrimaryMap, SecondaryMap};
use revtail_isa::Target;

pub(crate) use fragment::Fragment;
pub(crate) use search::{Key, Search};
use trace::Event;
pub(crate) use trace::Stretch;

use crate::ir::core::Failure;
use crate::ir::flowchart::{
    Arm, BlockId, Change, Direction, Link, Operand, Operation, OperationKind, ProcedureId,
    Relation, Source, Test, Value,
};
use crate::ir::representation::Layout;
use crate::support::source::Span;

/// Until `finish`, each `Value` in an operation or a test is a slot.
pub(crate) type Slot = Value;

/// Code whose end is not yet linked to anything.
#[must_use]
#[derive(Debug)]
pub(crate) struct Path(BlockId);

/// Code whose start is not yet linked to anything.
#[must_use]
#[derive(Debug)]
pub(crate) struct Landing(BlockId);

pub(crate) struct Builder<'a> {
    pub layout: &'a Layout,
    /// The source of the operations that are added next.
    pub span: Span,
    nodes: PrimaryMap<BlockId, Node>,
    slots: PrimaryMap<Slot, Option<Arc<str>>>,
    /// How well each slot's name fits it. The least is the best.
    fits: SecondaryMap<Slot, Option<Fit>>,
    current: Option<BlockId>,
    /// Kept only in a traced procedure.
    history: Option<Vec<Event>>,
}

#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
struct Fit {
    /// How many words share the name.
    width: usize,
    is_provisional: bool,
}

/// A block in the making. An end that is not yet linked is a `Boundary`.
#[derive(Clone)]
struct Node {
    name: Option<Arc<str>>,
    head: Link,
    body: Vec<Item>,
    tail: Link,
}

#[derive(Clone)]
enum Item {
    Operation(Operation),
    /// Gives words other slots, all at once. It leaves no trace in the procedure.
    Rename {
        from: Vec<Slot>,
        to: Vec<Slot>,
    },
}

/// The paths of the code.
impl<'a> Builder<'a> {
    /// Starts at the procedure's entry.
    pub fn new(layout: &'a Layout, span: Span) -> Self {
        let (nodes, slots) = (PrimaryMap::new(), PrimaryMap::new());
        let fits = SecondaryMap::new();
        let mut builder =
            Builder { layout, span, nodes, slots, fits, current: None, history: None };
        builder.current = Some(builder.new_node());
        builder
    }

    fn new_node(&mut self) -> BlockId {
        let (head, tail) = (Link::Boundary, Link::Boundary);
        self.nodes.push(Node { name: None, head, body: vec![], tail })
    }

    fn node(&mut self) -> &mut Node {
        &mut self.nodes[self.current.expect("a path is current")]
    }

    pub fn pause(&mut self) -> Path {
        Path(self.current.take().expect("a path is current"))
    }

    pub fn resume(&mut self, path: Path) {
        assert!(self.current.replace(path.0).is_none(), "a path was left open");
    }

    /// An empty piece of code. Join its path at the top of a loop, and land on it from the bottom.
    pub fn gap(&mut self) -> (Landing, Path) {
        let node = self.new_node();
        (Landing(node), Path(node))
    }

    pub fn connect(&mut self, path: Path, landing: Landing) {
        self.nodes[path.0].tail = Link::Plain(landing.0);
        self.nodes[landing.0].head = Link::Plain(path.0);
    }

    /// Ends the current path. Gives those on which the test holds, and on which it fails.
    pub fn fork(&mut self, test: Test) -> [Path; 2] {
        self.note(|| Event::Fork);
        let Path(from) = self.pause();
        let arms = [self.new_node(), self.new_node()];
        self.nodes[from].tail = self.link(test, arms);
        arms.map(|arm| {
            self.nodes[arm].head = Link::Plain(from);
            Path(arm)
        })
    }

    /// Continues from two paths. The test must be sure to hold on the first and fail on the second.
    pub fn join(&mut self, test: Test, paths: [Path; 2]) {
        let joined = self.new_node();
        let arms = paths.map(|Path(arm)| arm);
        arms.iter().for_each(|&arm| self.nodes[arm].tail = Link::Plain(joined));
        self.nodes[joined].head = self.link(test, arms);
        self.resume(Path(joined));
    }

    fn link(&self, test: Test, arms: [BlockId; 2]) -> Link {
        let [holds, fails] = arms.map(|block| Arm { block, check: None });
        Link::Fork { test, holds, fails, span: self.span }
    }

    /// Adds `code` to a paused path.
    pub fn extend(&mut self, path: Path, code: impl FnOnce(&mut Self)) -> Path {
        self.resume(path);
        code(self);
        self.pause()
    }

    /// Names the block that the current path is in.
    pub fn label(&mut self, name: &str) {
        self.node().name.get_or_insert_with(|| name.into());
    }
}

/// Operations on words.
impl Builder<'_> {
    /// Slots that are not yet live.
    pub fn slots(&mut self, count: usize) -> Vec<Slot> {
        (0..count).map(|_| self.slot()).collect()
    }

    pub fn slot(&mut self) -> Slot {
        self.slots.push(None)
    }

    /// Gives the user's name to the slots. A slot keeps its first, unless fewer words share this one.
    pub fn name(&mut self, slots: &[Slot], name: &str) {
        let fit = Fit { width: slots.len(), is_provisional: false };
        for &slot in slots {
            if self.fits[slot].is_none_or(|old| fit < old) {
                (self.slots[slot], self.fits[slot]) = (Some(name.into()), Some(fit));
            }
        }
    }

    /// Lets the slots' names give way to later ones that fit as well.
    pub fn unsettle_names(&mut self, slots: &[Slot]) {
        for &slot in slots {
            self.fits[slot].iter_mut().for_each(|fit| fit.is_provisional = true);
        }
    }

    pub fn emit(&mut self, kind: OperationKind) {
        let operation = Operation { kind, span: self.span };
        self.note(|| Event::Operation(operation.clone()));
        self.node().body.push(Item::Operation(operation));
    }

    pub fn rename(&mut self, from: &[Slot], to: &[Slot]) {
        assert_eq!(from.len(), to.len());
        if from != to {
            self.note(|| Event::Consumed(from.to_vec()));
            self.note_made(to);
            self.node().body.push(Item::Rename { from: from.to_vec(), to: to.to_vec() });
        }
    }

    pub fn create(&mut self, constant: i32) -> Slot {
        let value = self.slot();
        self.emit(OperationKind::Create { value, constant });
        value
    }

    pub fn destroy(&mut self, value: Slot, constant: i32) {
        self.emit(OperationKind::Destroy { value, constant });
    }

    pub fn update(&mut self, slot: Slot, change: Change) {
        self.emit(OperationKind::Update { from: slot, to: slot, change });
    }

    pub fn add(&mut self, slot: Slot, constant: i32) {
        self.update(slot, Change::Add(Source::Operand(Operand::Constant(constant))));
    }

    pub fn complement(&mut self, slot: Slot) {
        if self.layout.target == Target::Pisa {
            self.update(slot, Change::Xor(Source::Operand(Operand::Constant(-1))));
        } else {
            self.update(slot, Change::Negate);
            self.add(slot, -1);
        }
    }

    pub fn check(&mut self, test: Test, direction: Direction, failure: Failure) {
        self.emit(OperationKind::Check { test, direction, failure });
    }

    /// A new slot that holds the word.
    pub fn copy(&mut self, source: Source) -> Slot {
        if let Source::Operand(Operand::Constant(constant)) = source {
            return self.create(constant);
        }
        let slot = self.create(0);
        self.update(slot, Change::Xor(source));
        slot
    }

    /// The word as an operand, copied to a new slot if it is not one already.
    pub fn operand(&mut self, source: Source) -> Operand {
        match source {
            Source::Operand(operand) => operand,
            _ => self.copy(source).into(),
        }
    }

    /// The word in a slot, which is new only if it is not in one already.
    pub fn in_slot(&mut self, source: Source) -> Slot {
        match source {
            Source::Operand(Operand::Value(slot)) => slot,
            _ => self.copy(source),
        }
    }

    /// The words in distinct slots, as a call needs them. Some may be new.
    pub fn lend(&mut self, sources: &[Source]) -> Vec<Slot> {
        let mut taken = rustc_hash::FxHashSet::default();
        let lent = sources.iter().map(|&source| match source {
            Source::Operand(Operand::Value(slot)) if taken.insert(slot) => slot,
            _ => self.copy(source),
        });
        lent.collect()
    }

    /// Calls forward a procedure that consumes nothing, and gives its `width` results.
    pub fn call(&mut self, procedure: ProcedureId, lent: Vec<Slot>, width: usize) -> Vec<Slot> {
        let results = self.slots(width);
        let (inputs, outputs) = (vec![], results.clone());
        self.emit(OperationKind::Call { procedure, inverted: false, lent, inputs, outputs });
        results
    }
}

/// A comparison of whole words.
pub(crate) fn compare(left: Slot, relation: Relation, right: impl Into<Operand>) -> Test {
    Test { relation, left, right: right.into(), narrow: false }
}

pub(crate) fn equals(left: Slot, constant: i32) -> Test {
    compare(left, Relation::Equal, Operand::Constant(constant))
}

pub(crate) fn read(slot: Slot) -> Source {
    Source::Operand(slot.into())
}
