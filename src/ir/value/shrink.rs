//! Makes a failing case smaller for as long as it still fails.

use super::{Generator, Node, Value, extent};
use crate::ir::program::{TypeForm, TypeId};

const MOST_TRIALS: usize = 5000;
/// How many of a value's own parts are tried in its place.
const MOST_PARTS: usize = 16;

impl Generator<'_> {
    /// `values` must come from this generator. The result fails too, unless it is `values` itself.
    pub fn shrink(&self, values: &[Value], mut fails: impl FnMut(&[Value]) -> bool) -> Vec<Value> {
        let mut nodes: Vec<Node> = values.iter().flat_map(Value::nodes).copied().collect();
        let mut trials = 0;
        let mut improved = true;
        while std::mem::take(&mut improved) {
            let mut types = self.node_types(&nodes);
            let mut at = 0;
            while at < types.len() && trials < MOST_TRIALS {
                let end = at + extent(&nodes[at..], self.types);
                let candidates = self.simpler(&nodes[at..end], &types[at..end]).into_iter();
                let smaller = candidates
                    .map(|part| [&nodes[..at], &part, &nodes[end..]].concat())
                    .find(|whole| {
                        trials += 1;
                        fails(&Value::split(whole, self.types))
                    });
                match smaller {
                    Some(smaller) => {
                        (types, nodes, improved) = (self.node_types(&smaller), smaller, true)
                    }
                    None => at += 1,
                }
            }
        }
        Value::split(&nodes, self.types)
    }

    fn node_types(&self, nodes: &[Node]) -> Vec<TypeId> {
        let mut pending: Vec<_> = self.roots.iter().rev().copied().collect();
        let type_of = |&node: &Node| {
            let of = pending.pop().expect("the values have the generator's types");
            let mut variants = self.shapes[of].variants.iter();
            if let Some(variant) =
                variants.find(|variant| Node::Constructor(variant.constructor) == node)
            {
                pending.extend(variant.fields.iter().rev().map(|field| field.of));
            }
            of
        };
        nodes.iter().map(type_of).collect()
    }

    /// Trees to try in place of one, the simplest first.
    fn simpler(&self, tree: &[Node], types: &[TypeId]) -> Vec<Vec<Node>> {
        let mut simpler = match tree[0] {
            Node::Int(_) | Node::Sized(..) => {
                let literal = tree[0].literal().expect("this is a number");
                // 0, then halfway, and so on up to the neighbour.
                let steps = std::iter::successors(Some(literal.value()), |step| Some(step / 2));
                steps
                    .take_while(|&step| step != 0)
                    .map(|step| vec![Node::number(literal.number(), literal.value() - step)])
                    .collect()
            }
            Node::Char(_) => vec![self.smallest(types[0])],
            Node::Constructor(_) => {
                let parts = (1..tree.len()).filter(|&at| types[at] == types[0]).take(MOST_PARTS);
                let parts = parts.map(|at| tree[at..at + extent(&tree[at..], self.types)].to_vec());
                parts.chain([self.smallest(types[0])]).collect::<Vec<_>>()
            }
        };
        simpler.retain(|candidate| candidate != tree);
        simpler.sort_by_key(Vec::len);
        simpler.dedup();
        simpler
    }

    fn smallest(&self, of: TypeId) -> Vec<Node> {
        let (mut nodes, mut pending) = (vec![], vec![of]);
        while let Some(shape) = pending.pop().map(|of| &self.shapes[of]) {
            nodes.push(match shape.variants.first() {
                Some(variant) => {
                    pending.extend(variant.fields.iter().rev().map(|field| field.of));
                    Node::Constructor(variant.constructor)
                }
                None if shape.form == TypeForm::Char => Node::Char('a'.into()),
                None if let TypeForm::Sized(sized) = shape.form => Node::Sized(sized, [0, 0]),
                None => Node::Int(0),
            });
        }
        nodes
    }
}
