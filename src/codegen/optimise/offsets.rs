//! Chooses where each word of a constructor stands in its cell.
//!
//! Words that pass from a cell that is taken apart to one that is built get the same offset, so
//! that they stay put when the cell is reused. Those that move most come first, since only offset 0
//! is reached without changing the pointer.

use std::collections::BTreeMap;

use rustc_hash::FxHashSet;

use super::trace::{PathPoint, follow};
use crate::ir::flowchart::{BlockId, Flowchart, OperationKind, Procedure, Source};
use crate::ir::program::ConstructorId;
use crate::ir::representation::Layout;

/// A constructor's word, by source order.
type Word = (ConstructorId, usize);

/// The gain when one word leaves an offset and another takes it, relative to that when a word stays
/// where it is.
const TURNS: f64 = 1.0 / 64.0;
/// How often a procedure is taken to run for each run of `main`.
const CALLS: f64 = 8.0;

#[derive(Default)]
struct Usage {
    /// How often each word is loaded or stored.
    heat: BTreeMap<Word, f64>,
    /// What two words gain by sharing an offset.
    affinity: BTreeMap<(Word, Word), f64>,
    /// How often a word passes unchanged to another, which saves both if they share an offset.
    stays: Vec<(Word, Word, f64)>,
}

pub(super) fn choose(flowchart: &Flowchart, layout: &mut Layout) {
    let mut usage = Usage::default();
    for id in flowchart.callees_first() {
        let procedure = &flowchart.procedures[id];
        let frequencies = procedure.frequencies();
        let calls = if id == flowchart.main { 1.0 } else { CALLS };
        for block in procedure.order() {
            usage.note_block(procedure, block, calls * frequencies[block], layout);
        }
    }
    assign(usage.classes(layout), &flowchart.pinned, layout);
}

impl Usage {
    fn note_block(&mut self, procedure: &Procedure, id: BlockId, frequency: f64, layout: &Layout) {
        use OperationKind::*;
        for (index, operation) in procedure.blocks[id].body.iter().enumerate() {
            if let Pack { constructor, words, .. } | Unpack { constructor, words, .. } =
                &operation.kind
            {
                (0..words.len()).for_each(|word| self.warm((*constructor, word), frequency));
            }
            match &operation.kind {
                Unpack { constructor, words, .. } => {
                    // Each word is followed twice: as it is, and through its updates.
                    let start = PathPoint::after(id, index, words.iter().chain(words).copied());
                    self.note_unpack(procedure, start, *constructor, frequency, layout);
                }
                Update { change, .. } => {
                    if let Some(Source::Field { constructor, word, .. }) = change.source() {
                        self.warm((constructor, word as usize), frequency);
                    }
                }
                _ => {}
            }
        }
    }

    fn warm(&mut self, word: Word, heat: f64) {
        *self.heat.entry(word).or_default() += heat;
    }

    /// Follows the words of an unpacked cell to the `Pack`s of the same size that could reuse it,
    /// and records which words would gain by sharing an offset.
    fn note_unpack(
        &mut self,
        procedure: &Procedure,
        start: PathPoint,
        old: ConstructorId,
        frequency: f64,
        layout: &Layout,
    ) {
        let size = layout.size(old);
        follow(procedure, start, 0, |place, operation| {
            let (intact, updated) = place.values.split_at_mut(size);
            let (new, words) = match &operation.kind {
                OperationKind::Pack { constructor, words, .. } if words.len() == size => {
                    (*constructor, words)
                }
                OperationKind::Update { from, to, .. } => {
                    updated
                        .iter_mut()
                        .filter(|it| **it == Some(*from))
                        .for_each(|it| *it = Some(*to));
                    return true;
                }
                _ => return true,
            };
            let weight = frequency * place.chance;
            let (mut leaving, mut arriving) = (by_offset(old, layout), by_offset(new, layout));
            for (to, &value) in words.iter().enumerate() {
                let Some(from) = updated.iter().position(|&it| it == Some(value)) else { continue };
                let stays = intact[from] == Some(value);
                if stays {
                    self.stays.push(((old, from), (new, to), weight));
                }
                let gain = if stays { weight } else { weight / 2.0 };
                *self.affinity.entry(((old, from), (new, to))).or_default() += gain;
                leaving.retain(|&word| word != from);
                arriving.retain(|&word| word != to);
            }
            let is_unrelated = leaving.len() == size;
            let gain = weight * if is_unrelated { TURNS * TURNS } else { TURNS };
            for (from, to) in leaving.into_iter().zip(arriving) {
                *self.affinity.entry(((old, from), (new, to))).or_default() += gain;
            }
            is_unrelated
        });
    }

    /// The words that are to share an offset, hottest first. Headers are in none.
    fn classes(mut self, layout: &Layout) -> Vec<Vec<Word>> {
        let words = layout
            .cells()
            .flat_map(|cell| by_offset(cell, layout).into_iter().map(move |word| (cell, word)));
        let mut classes: Vec<Vec<Word>> = words.map(|word| vec![word]).collect();
        let mut class_of: BTreeMap<Word, usize> =
            classes.iter().map(|class| class[0]).zip(0..).collect();
        let mut affinity: Vec<_> = std::mem::take(&mut self.affinity).into_iter().collect();
        // Two constructors are lined up wholly before the next two, so that the classes fit together.
        let mut totals = BTreeMap::<_, f64>::new();
        for &((from, to), gain) in &affinity {
            *totals.entry((from.0, to.0)).or_default() += gain;
        }
        let pair = |(from, to): (Word, Word)| (from.0, to.0);
        affinity.sort_by(|&(a, a_gain), &(b, b_gain)| {
            let by_total = totals[&pair(b)].total_cmp(&totals[&pair(a)]);
            by_total.then(pair(a).cmp(&pair(b))).then(b_gain.total_cmp(&a_gain))
        });
        for ((first, second), _) in affinity {
            let (Some(&a), Some(&b)) = (class_of.get(&first), class_of.get(&second)) else {
                continue;
            };
            let (small, large) = if classes[a].len() < classes[b].len() { (a, b) } else { (b, a) };
            let clashes = |&(cell, _): &Word| {
                class_of.range((cell, 0)..(cell, usize::MAX)).any(|(_, &class)| class == large)
            };
            if !classes[small].iter().any(clashes) {
                let moved = std::mem::take(&mut classes[small]);
                class_of.extend(moved.iter().map(|&word| (word, large)));
                classes[large].extend(moved);
            }
        }
        for (from, to, weight) in std::mem::take(&mut self.stays) {
            if class_of.get(&from) == class_of.get(&to) {
                self.warm(from, -2.0 * weight);
            }
        }
        let heat = |class: &[Word]| {
            class.iter().filter_map(|word| self.heat.get(word)).fold(0.0, |sum, heat| sum + heat)
        };
        let mut classes: Vec<(f64, _)> =
            classes.into_iter().map(|class| (heat(&class), class)).collect();
        classes.sort_by(|a, b| b.0.total_cmp(&a.0));
        classes.into_iter().map(|(_, class)| class).filter(|class| !class.is_empty()).collect()
    }
}

/// A constructor's words other than its header, in the layout's present order.
fn by_offset(constructor: ConstructorId, layout: &Layout) -> Vec<usize> {
    let first = usize::from(layout.form(constructor).header().is_some());
    let mut words: Vec<_> = (first..layout.size(constructor)).collect();
    words.sort_by_key(|&word| layout.offsets(constructor)[word]);
    words
}

/// Gives each class the lowest offset that all its constructors have free, if there is one. The
/// words of a pinned constructor stay where they are, and their classes follow them.
fn assign(mut classes: Vec<Vec<Word>>, pinned: &FxHashSet<ConstructorId>, layout: &mut Layout) {
    let mut offsets = BTreeMap::new();
    let mut free = BTreeMap::<ConstructorId, Vec<u32>>::new();
    for cell in layout.cells() {
        let size = layout.size(cell);
        offsets.insert(cell, vec![0; size]);
        free.insert(cell, (u32::from(layout.form(cell).header().is_some())..size as u32).collect());
    }
    let pin = |&(cell, word): &Word| pinned.contains(&cell).then(|| layout.offsets(cell)[word]);
    classes.sort_by_key(|class| class.iter().all(|word| pin(word).is_none()));
    for class in classes {
        let suits_all = |offset: &u32| class.iter().all(|(cell, _)| free[cell].contains(offset));
        let mut candidates = class.iter().filter_map(pin).chain(free[&class[0].0].clone());
        let shared = candidates.find(suits_all);
        for &(cell, word) in &class {
            let offset = pin(&(cell, word)).or(shared).unwrap_or(free[&cell][0]);
            free.entry(cell).and_modify(|free| free.retain(|&other| other != offset));
            offsets.entry(cell).and_modify(|offsets| offsets[word] = offset);
        }
    }
    offsets.into_iter().for_each(|(cell, offsets)| layout.set_offsets(cell, offsets));
}
