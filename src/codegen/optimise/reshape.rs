//! Stores a hidden constructor, one that nothing outside the flowchart looks at, in cells of the
//! sizes that are freed just before it is built or allocated just after it is taken apart.
//!
//! A stack frame of three words that is made from two list cells, and becomes two again, is kept in
//! those two, one linked to the other. A frame smaller than its neighbour is padded. Either way
//! `reuse` can then save the allocations.

use std::collections::BTreeMap;

use rustc_hash::{FxHashMap, FxHashSet};

use crate::ir::flowchart::{
    BlockId, Flowchart, Link, Operation, OperationKind, Procedure, ProcedureId, Source, Value,
};
use crate::ir::program::ConstructorId;
use crate::ir::representation::Layout;

/// How many operations and blocks are searched for neighbouring cells.
const LONGEST_SEARCH: usize = 64;
/// The most cells that one constructor is spread over.
const MOST_CELLS: usize = 4;

/// One cell of a chain, and what each of its words holds.
#[derive(Clone)]
struct Cell {
    constructor: ConstructorId,
    words: Vec<Content>,
}

#[derive(Clone, Copy, PartialEq)]
enum Content {
    Word(usize),
    NextCell,
    Zero,
}

type Site = (ProcedureId, BlockId, usize);

pub(super) fn run(flowchart: &mut Flowchart, layout: &Layout, hidden: &[ConstructorId]) {
    // For each constructor, where it is taken apart and where it is built.
    let mut sites: BTreeMap<_, [Vec<Site>; 2]> =
        hidden.iter().map(|&it| (it, Default::default())).collect();
    let procedures = flowchart.callees_first();
    for &id in &procedures {
        let procedure = &flowchart.procedures[id];
        for block in procedure.order() {
            for (index, operation) in procedure.blocks[block].body.iter().enumerate() {
                if let Some((constructor, _, builds)) = cell_of(operation) {
                    sites
                        .entry(constructor)
                        .and_modify(|it| it[usize::from(builds)].push((id, block, index)));
                } else if let OperationKind::Update { change, .. } = operation.kind
                    && let Some(Source::Field { constructor, .. }) = change.source()
                {
                    sites.remove(&constructor);
                }
            }
        }
    }

    let (mut shapes, mut borrowed) = (FxHashMap::default(), FxHashSet::default());
    for (constructor, [unpacks, packs]) in sites {
        let (&[unpack], &[pack], None) =
            (&unpacks[..], &packs[..], layout.form(constructor).header())
        else {
            continue;
        };
        let sides = [pack, unpack]
            .map(|(id, block, index)| neighbours(&flowchart.procedures[id], block, index));
        if !borrowed.contains(&constructor)
            && let Some(shape) = best_shape(layout.size(constructor), &sides)
            && shape.iter().all(|cell| !shapes.contains_key(&cell.constructor))
        {
            borrowed.extend(shape.iter().map(|cell| cell.constructor));
            shapes.insert(constructor, shape);
        }
    }
    if !shapes.is_empty() {
        procedures.into_iter().for_each(|id| rewrite(&mut flowchart.procedures[id], &shapes));
    }
}

/// The constructor and words of a `Pack` or an `Unpack`, and whether it is a `Pack`.
fn cell_of(operation: &Operation) -> Option<(ConstructorId, &[Value], bool)> {
    match &operation.kind {
        OperationKind::Pack { constructor, words, .. } => Some((*constructor, words, true)),
        OperationKind::Unpack { constructor, words, .. } => Some((*constructor, words, false)),
        _ => None,
    }
}

/// The cells that are unpacked before the `Pack` at `index`, or packed after the `Unpack` there,
/// outermost first. Each shows which words of the site's own constructor it holds. A cell that
/// another constructor of its size could reuse is left out.
fn neighbours(procedure: &Procedure, mut id: BlockId, index: usize) -> Vec<Cell> {
    let Some((_, own, builds)) = cell_of(&procedure.blocks[id].body[index]) else { return vec![] };
    let mut contents: FxHashMap<Value, Content> =
        own.iter().copied().zip((0..).map(Content::Word)).collect();
    let (mut cells, mut rivals) = (vec![], vec![]);
    let mut passed = if builds { procedure.blocks[id].body.len() - index } else { index + 1 };
    let mut budget = LONGEST_SEARCH;
    while budget > 0 {
        let block = &procedure.blocks[id];
        for step in (passed..block.body.len()).take(budget) {
            let operation = &block.body[if builds { block.body.len() - 1 - step } else { step }];
            match cell_of(operation) {
                Some((_, words, same)) if same == builds => rivals.push(words.len()),
                Some((constructor, words, _)) => {
                    let words =
                        words.iter().map(|word| contents.remove(word).unwrap_or(Content::Zero));
                    cells.insert(0, Cell { constructor, words: words.collect() });
                    let address = if builds { operation.consumed() } else { operation.made() };
                    contents.insert(address[0], Content::NextCell);
                }
                None => {}
            }
        }
        budget = budget.saturating_sub(1 + block.body.len() - passed);
        let near = if builds { &block.head } else { &block.tail };
        let Link::Plain(next) = near.link else { break };
        let far = if builds { &procedure.blocks[next].tail } else { &procedure.blocks[next].head };
        let pairs = near.values.iter().zip(&far.values);
        contents = pairs.filter_map(|(old, &new)| Some((new, *contents.get(old)?))).collect();
        (id, passed) = (next, 0);
    }
    for size in rivals {
        if let Some(taken) = cells.iter().position(|cell| cell.words.len() == size) {
            cells.remove(taken);
        }
    }
    cells
}

/// The chain of cells to keep `size` words in: the neighbours of the `Pack` or those of the
/// `Unpack`. `None` unless that takes fewer allocations than a single cell of that size.
fn best_shape(size: usize, sides: &[Vec<Cell>; 2]) -> Option<Vec<Cell>> {
    let sizes = |cells: &[Cell]| cells.iter().map(|cell| cell.words.len()).collect::<Vec<_>>();
    let cost =
        |shape: &[usize]| sides.iter().map(|side| unmatched(shape, sizes(side))).sum::<usize>();
    let holds =
        |cells: &[Cell]| sizes(cells).iter().sum::<usize>() + 1 >= size + cells.len().max(1);
    // A cell beyond those that are needed may be meant for another constructor.
    let fits = |cells: &&Vec<Cell>| {
        cells.len() <= MOST_CELLS && holds(cells) && !holds(&cells[..cells.len() - 1])
    };
    let mut shape =
        sides.iter().filter(fits).min_by_key(|cells| (cost(&sizes(cells)), cells.len()))?.clone();
    if cost(&sizes(&shape)) >= cost(&[size]) {
        return None;
    }

    let last = shape.len() - 1;
    for (index, Cell { words, .. }) in shape.iter_mut().enumerate() {
        let find = |content| words.iter().position(|&word| word == content);
        let link = find(Content::NextCell).or(find(Content::Zero)).unwrap_or(0);
        words
            .iter_mut()
            .filter(|word| **word == Content::NextCell)
            .for_each(|word| *word = Content::Zero);
        if index < last {
            words[link] = Content::NextCell;
        }
    }
    let is_placed = |word: &Content| shape.iter().any(|cell| cell.words.contains(word));
    let homeless: Vec<_> = (0..size).map(Content::Word).filter(|word| !is_placed(word)).collect();
    let spare =
        shape.iter_mut().flat_map(|cell| &mut cell.words).filter(|word| **word == Content::Zero);
    spare.zip(homeless).for_each(|(place, word)| *place = word);
    Some(shape)
}

/// How many cells have to be allocated or freed to get from one list of sizes to the other.
fn unmatched(first: &[usize], mut second: Vec<usize>) -> usize {
    let lacks = |size: &&usize| {
        second.iter().position(|other| other == *size).map(|at| second.remove(at)).is_none()
    };
    first.iter().filter(lacks).count() + second.len()
}

fn rewrite(procedure: &mut Procedure, shapes: &FxHashMap<ConstructorId, Vec<Cell>>) {
    for block in procedure.order() {
        let mut body = vec![];
        for operation in std::mem::take(&mut procedure.blocks[block].body) {
            let Some((shape, own, builds)) =
                cell_of(&operation).and_then(|(constructor, own, builds)| {
                    Some((shapes.get(&constructor)?, own, builds))
                })
            else {
                body.push(operation);
                continue;
            };
            let mut address = if builds { operation.made()[0] } else { operation.consumed()[0] };
            let mut kinds = vec![];
            for Cell { constructor, words: contents } in shape {
                let (cell, mut zeros) = (address, vec![]);
                let words = contents.iter().map(|content| match *content {
                    Content::Word(word) => own[word],
                    Content::NextCell => {
                        address = procedure.value_like(cell);
                        address
                    }
                    Content::Zero => {
                        zeros.push(procedure.new_value(None));
                        zeros[zeros.len() - 1]
                    }
                });
                kinds.push(OperationKind::Unpack {
                    constructor: *constructor,
                    words: words.collect(),
                    cell,
                });
                kinds.extend(
                    zeros.into_iter().map(|value| OperationKind::Destroy { value, constant: 0 }),
                );
            }
            let start = body.len();
            body.extend(kinds.into_iter().map(|kind| Operation { kind, span: operation.span }));
            if builds {
                body[start..].reverse();
                body[start..].iter_mut().for_each(Operation::invert);
            }
        }
        procedure.blocks[block].body = body;
    }
}
