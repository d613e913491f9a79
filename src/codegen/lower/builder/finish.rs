//! Turns slots into values that are local to a block, and chains of nodes into single blocks.

use cranelift_entity::{PrimaryMap, SecondaryMap};
use rustc_hash::FxHashMap;

use super::{Builder, Item, Path, Slot};
use crate::ir::flowchart::{Block, BlockId, Bulk, Gate, Link, Procedure, Role, Value};
use crate::support::source::{Diagnostic, Span};

/// The value that each live slot holds.
struct Live(FxHashMap<Slot, Value>);

impl Live {
    fn read(&self, slot: Slot) -> Value {
        *self.0.get(&slot).expect("only a live slot is read")
    }

    fn consume(&mut self, slot: Slot) -> Value {
        self.0.remove(&slot).expect("only a live slot is consumed")
    }

    fn make(&mut self, slot: Slot, value: Value) -> Value {
        assert!(self.0.insert(slot, value).is_none(), "a live slot is made again");
        value
    }

    fn gate(&self, slots: &[Slot], link: Link) -> Gate {
        let mut gate = Gate { values: slots.to_vec(), link };
        gate.rename(|slot| self.read(slot));
        gate
    }
}

impl Builder<'_> {
    /// Ends the procedure on the current path. It gives back `lent`, and then `outputs`.
    pub fn finish(
        mut self,
        name: String,
        span: Span,
        lent: &[Slot],
        inputs: &[Slot],
        outputs: &[Slot],
        bulk: &mut Bulk,
    ) -> Result<Procedure, Diagnostic> {
        let Path(exit) = self.pause();
        let entry = BlockId::from_u32(0);
        let (mut blocks, mut values) = (PrimaryMap::<BlockId, Block>::new(), PrimaryMap::new());
        let mut homes = SecondaryMap::<BlockId, Option<BlockId>>::new();
        let mut pending = vec![(entry, [lent, inputs].concat())];
        while let Some((mut node, slots)) = pending.pop() {
            if let Some(home) = homes[node] {
                assert_eq!(blocks[home].head.values.len(), slots.len(), "paths that meet differ");
                continue;
            }
            let mut live = Live(FxHashMap::default());
            slots
                .iter()
                .for_each(|&slot| _ = live.make(slot, values.push(self.slots[slot].clone())));
            let head = live.gate(&slots, self.nodes[node].head.clone());
            let (mut name, mut body) = (None, vec![]);
            loop {
                homes[node] = Some(blocks.next_key());
                name = name.or(self.nodes[node].name.take());
                for item in std::mem::take(&mut self.nodes[node].body) {
                    match item {
                        Item::Operation(mut operation) => {
                            operation.visit_mut(|role, slot| {
                                *slot = match role {
                                    Role::Read => live.read(*slot),
                                    Role::Consumed => live.consume(*slot),
                                    Role::Made => {
                                        live.make(*slot, values.push(self.slots[*slot].clone()))
                                    }
                                }
                            });
                            body.push(operation);
                        }
                        Item::Rename { from, to } => {
                            let moved: Vec<_> =
                                from.iter().map(|&slot| live.consume(slot)).collect();
                            for (slot, value) in to.into_iter().zip(moved) {
                                live.make(slot, value);
                                values[value] = values[value].take().or(self.slots[slot].clone());
                            }
                        }
                    }
                }
                match self.nodes[node].tail {
                    Link::Plain(next) if matches!(self.nodes[next].head, Link::Plain(_)) => {
                        node = next;
                    }
                    _ => break,
                }
            }
            let mut slots: Vec<_> = live.0.keys().copied().collect();
            slots.sort_unstable();
            if node == exit {
                assert_eq!(
                    slots.len(),
                    lent.len() + outputs.len(),
                    "a slot outlives the procedure"
                );
                slots = [lent, outputs].concat();
            }
            let tail = live.gate(&slots, self.nodes[node].tail.clone());
            pending.extend(tail.link.blocks().rev().map(|next| (next, slots.clone())));
            bulk.add_block(body.len(), head.values.len() + slots.len(), span)?;
            body.shrink_to_fit();
            blocks.push(Block { name, head, body, tail });
        }
        let home = |node| homes[node].expect("all code is reached from the entry");
        for block in blocks.values_mut() {
            block.head.link.rename_blocks(home);
            block.tail.link.rename_blocks(home);
        }
        Ok(Procedure { name, span, borrowed: lent.len(), entry, exit: home(exit), blocks, values })
    }
}
