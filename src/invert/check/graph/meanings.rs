//! Tells which nodes are one value of the source, and how each clause refers to it.

use std::sync::Arc;

use cranelift_entity::PrimaryMap;

use super::{Node, NodeData, NodeKind};
use crate::ir::core::{Meaning, Mention, SourceValue, SourceValueId, SourceValues};
use crate::support::source::Span;

#[derive(Clone, Default)]
pub(super) struct Meanings {
    values: Arc<SourceValues>,
    of_nodes: PrimaryMap<Node, SourceValueId>,
}

impl Meanings {
    /// Each mention comes with its node and its scope.
    pub fn new(nodes: &PrimaryMap<Node, NodeData>, mentions: Vec<(Node, Span, Mention)>) -> Self {
        let (mut values, mut of_nodes) =
            (SourceValues::new(), PrimaryMap::<Node, SourceValueId>::new());
        for node in nodes.values() {
            let new = values.next_key();
            let id = match node.kind {
                NodeKind::Expect(value, _) => of_nodes[value],
                // Every clause has nodes of its own for the fields that it matches.
                NodeKind::Field(whole, constructor, index) => {
                    *values[of_nodes[whole]].fields.entry((constructor, index)).or_insert(new)
                }
                _ => new,
            };
            if id == new {
                values.push(SourceValue::default());
            }
            of_nodes.push(id);
        }
        for (node, scope, mention) in mentions {
            values[of_nodes[node]].mentions.push((scope, mention));
        }
        Meanings { values: Arc::new(values), of_nodes }
    }

    pub fn of(&self, node: Node) -> Meaning {
        Meaning::Source(self.values.clone(), self.of_nodes[node])
    }
}
