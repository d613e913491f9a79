//! Finds temporaries that are computed from a source, used, and uncomputed from the same source.
//!
//! Such a bracket may span forks, and so have several openings and closings. Whatever computing
//! the source leaves behind can stay until the bracket closes, which halves the work.

use rustc_hash::{FxHashMap, FxHashSet};

use super::code::{Code, nothing};
use crate::ir::flowchart::{
    Block, BlockId, Change, Gate, Link, Operation, OperationKind, Procedure, Source, Value,
};

/// A bracket over more operations and blocks than this is left alone, to keep the search linear.
const LONGEST_BRACKET: usize = 256;

/// Code to stand for the operations at these places.
pub(super) type Replacements = FxHashMap<(BlockId, usize), Code>;

/// The part of a bracket that lies in one block.
pub(super) struct Stretch {
    block: BlockId,
    /// Absent if the temporary comes in at the head.
    opening: Option<End>,
    /// Absent if it goes out at the tail.
    closing: Option<End>,
}

#[derive(Clone, Copy)]
struct End {
    /// The place of the update.
    index: usize,
    /// The temporary, on the inner side of the update.
    value: Value,
    source: Source,
}

impl Stretch {
    /// Passes a further value along with the temporary.
    pub fn carry(&self, procedure: &mut Procedure, value: Value) {
        let block = &mut procedure.blocks[self.block];
        block.head.values.extend(self.opening.is_none().then_some(value));
        block.tail.values.extend(self.closing.is_none().then_some(value));
    }

    /// `open` gives the code that makes the temporary from its source.
    pub fn replace_ends(
        &self,
        replacements: &mut Replacements,
        mut open: impl FnMut(Value, Source) -> Code,
    ) {
        if let Some(End { index, value, source }) = self.opening {
            replacements.insert((self.block, index - 1), nothing());
            replacements.insert((self.block, index), open(value, source));
        }
        if let Some(End { index, value, source }) = self.closing {
            replacements.insert((self.block, index), open(value, source).inverse());
            replacements.insert((self.block, index + 1), nothing());
        }
    }
}

/// Moves each `Create` of 0 towards the value's first use, and each such `Destroy` towards the last.
pub(super) fn tighten(procedure: &mut Procedure) {
    for _creates_and_destroys in 0..2 {
        procedure.blocks.values_mut().for_each(Block::delay_zeros);
        procedure.invert();
    }
}

/// The value and its source, if the operation at `index` fills a zero that has just been created.
pub(super) fn opening(body: &[Operation], index: usize) -> Option<(Value, Source)> {
    match (&body[index.checked_sub(1)?].kind, &body[index].kind) {
        (
            &OperationKind::Create { value, constant: 0 },
            &OperationKind::Update { from, to, change: Change::Add(source) | Change::Xor(source) },
        ) if value == from => Some((to, source)),
        _ => None,
    }
}

/// The inverse of [`opening`].
pub(super) fn closing(body: &[Operation], index: usize) -> Option<(Value, Source)> {
    match (&body[index].kind, &body.get(index + 1)?.kind) {
        (
            &OperationKind::Update {
                from,
                to,
                change: Change::Subtract(source) | Change::Xor(source),
            },
            &OperationKind::Destroy { value, constant: 0 },
        ) if value == to => Some((from, source)),
        _ => None,
    }
}

/// The brackets whose source is `wanted`, and within which every operation is `allowed` beside it.
pub(super) fn find(
    procedure: &Procedure,
    wanted: impl Fn(Source) -> bool,
    allowed: impl Fn(Source, &Operation) -> bool,
) -> Vec<Vec<Stretch>> {
    let mut brackets = vec![];
    let mut taken = FxHashSet::default();
    for block in procedure.order() {
        let body = &procedure.blocks[block].body;
        for index in 0..body.len() {
            let Some((value, source)) = opening(body, index) else { continue };
            if !wanted(source) || taken.contains(&(block, index)) {
                continue;
            }
            let search = Search {
                procedure,
                allowed: &allowed,
                budget: LONGEST_BRACKET,
                crossed: FxHashMap::default(),
                pending: vec![],
            };
            if let Some(bracket) = search.run(block, End { index, value, source }) {
                let openings = bracket.iter().filter_map(|at| Some((at.block, at.opening?.index)));
                taken.extend(openings);
                brackets.push(bracket);
            }
        }
    }
    brackets
}

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
enum Side {
    Head,
    Tail,
}

/// The temporary and its source, by their names in one block.
type Held = (Value, Source);

struct Search<'a> {
    procedure: &'a Procedure,
    allowed: &'a dyn Fn(Source, &Operation) -> bool,
    budget: usize,
    /// The gates that the stretches found so far end at.
    crossed: FxHashMap<(BlockId, Side), Held>,
    /// The gates that face those.
    pending: Vec<(BlockId, Side, Held)>,
}

impl<'a> Search<'a> {
    fn run(mut self, block: BlockId, opening: End) -> Option<Vec<Stretch>> {
        let held = (opening.value, opening.source);
        let closing = self.scan(block, held, opening.index + 1, Side::Tail)?;
        let mut stretches = vec![Stretch { block, opening: Some(opening), closing }];
        while let Some((block, side, held)) = self.pending.pop() {
            if let Some(&before) = self.crossed.get(&(block, side)) {
                (before == held).then_some(())?;
                continue;
            }
            self.cross(block, side, held)?;
            let (opening, closing) = match side {
                Side::Head => (None, self.scan(block, held, 0, Side::Tail)?),
                Side::Tail => (self.scan(block, held, 0, Side::Head)?, None),
            };
            stretches.push(Stretch { block, opening, closing });
        }
        Some(stretches)
    }

    /// Follows the temporary towards one side, after `skip` operations from the other, to an end
    /// of the bracket or else through the gate.
    fn scan(&mut self, block: BlockId, held: Held, skip: usize, to: Side) -> Option<Option<End>> {
        let (mut value, source) = held;
        let body = &self.procedure.blocks[block].body;
        for distance in skip..body.len() {
            self.budget = self.budget.checked_sub(1)?;
            let index = if to == Side::Tail { distance } else { body.len() - 1 - distance };
            let end = if to == Side::Tail { closing(body, index) } else { opening(body, index) };
            if end == Some((value, source)) {
                return Some(Some(End { index, value, source }));
            }
            let mut operation = body[index].clone();
            if to == Side::Head {
                operation.invert();
            }
            let consumed = operation.consumed();
            let spoils_source = source.read().iter().any(|read| consumed.contains(read));
            (!spoils_source && (self.allowed)(source, &operation)).then_some(())?;
            // It may change meanwhile: at the closing it is its source again.
            if consumed.contains(&value) {
                let OperationKind::Update { to, .. } = operation.kind else { return None };
                value = to;
            }
        }
        self.cross(block, to, (value, source))?;
        Some(None)
    }

    fn cross(&mut self, block: BlockId, side: Side, held: Held) -> Option<()> {
        self.budget = self.budget.checked_sub(1)?;
        let gate = self.gate(block, side);
        let is_new = self.crossed.insert((block, side), held).is_none();
        (is_new && !matches!(gate.link, Link::Boundary)).then_some(())?;
        let facing_side = if side == Side::Head { Side::Tail } else { Side::Head };
        for next in gate.link.blocks() {
            let facing = self.gate(next, facing_side);
            let rename = |value| facing.values[gate.position(value).expect("it is live")];
            self.pending.push((next, facing_side, (rename(held.0), held.1.renamed(rename))));
        }
        Some(())
    }

    fn gate(&self, block: BlockId, side: Side) -> &'a Gate {
        let block = &self.procedure.blocks[block];
        if side == Side::Head { &block.head } else { &block.tail }
    }
}
