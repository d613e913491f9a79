//! Finds brackets: temporaries that are computed, used, and then uncomputed from the same source.
//!
//! A bracket opens with `t = 0; t += source` and closes with `t -= source; destroy t`, or with xor
//! in either. It may span forks, and so have several openings and closings. A by-product of
//! computing the source, such as a division's remainder, can then stay live until the closing and
//! need not be uncomputed at each end, which halves the work.

use rustc_hash::{FxHashMap, FxHashSet};

use super::code::{Code, nothing};
use crate::ir::flowchart::{
    Block, BlockId, Change, Gate, Link, Operation, OperationKind, Procedure, Source, Value,
};

/// A bracket over more operations and blocks than this is left alone, to keep the search linear.
const LONGEST_BRACKET: usize = 256;

/// The code that replaces each operation, by its block and its index there.
pub(super) type Replacements = FxHashMap<(BlockId, usize), Code>;

/// The part of a bracket that lies in one block.
pub(super) struct Stretch {
    block: BlockId,
    /// Absent if the temporary comes in at the head.
    opening: Option<End>,
    /// Absent if it goes out at the tail.
    closing: Option<End>,
}

/// An opening or a closing of a bracket.
#[derive(Clone, Copy)]
struct End {
    /// The index of the update in its block. The `Create` is just before it, or the `Destroy` just
    /// after.
    index: usize,
    /// The temporary's name inside the bracket: after an opening, or before a closing.
    value: Value,
    source: Source,
}

impl Stretch {
    /// Keeps `value` live beside the temporary, by adding it to the gates that the temporary
    /// passes.
    pub fn carry(&self, procedure: &mut Procedure, value: Value) {
        let block = &mut procedure.blocks[self.block];
        block.head.values.extend(self.opening.is_none().then_some(value));
        block.tail.values.extend(self.closing.is_none().then_some(value));
    }

    /// Replaces the opening by the code that `open` gives for the temporary and its source, and the
    /// closing by the inverse of that. The code must create the temporary itself.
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

/// Moves each `Create` of 0 towards the value's first use, and each such `Destroy` towards the
/// last, so that they stand next to the updates with which they open and close brackets.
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

/// The brackets whose source is `wanted`, each as its stretches. `allowed` is asked about the
/// source and each operation inside, and one refusal rules the bracket out.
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

/// Follows one temporary along every edge, forward and backward, until each path ends at an opening
/// or a closing. `None` from any method means that it is not a bracket.
struct Search<'a> {
    procedure: &'a Procedure,
    allowed: &'a dyn Fn(Source, &Operation) -> bool,
    /// How many more operations and gates may be visited.
    budget: usize,
    /// The gates that the temporary is known to pass, with the names that it and its source have
    /// there.
    crossed: FxHashMap<(BlockId, Side), Held>,
    /// The work list: gates at the other ends of those gates' edges, whose blocks may not have been
    /// scanned yet.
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

    /// Follows the temporary through a block towards the side `to`, skipping the first `skip`
    /// operations on the way. Gives the end of the bracket that it meets, or `Some(None)` if it
    /// leaves through the gate.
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
            // The temporary may be updated inside the bracket, since the closing still proves that
            // it equals its source there.
            if consumed.contains(&value) {
                let OperationKind::Update { to, .. } = operation.kind else { return None };
                value = to;
            }
        }
        self.cross(block, to, (value, source))?;
        Some(None)
    }

    /// Records that the temporary passes a gate, and queues the gates across its edges. Fails at
    /// the procedure's entry or exit, and at a gate that was passed before.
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
