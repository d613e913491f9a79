//! Tells which nodes are one value of the source, and how each clause refers to it.

use std::sync::Arc;

use cranelift_entity::PrimaryMap;
use rustc_hash::{FxHashMap, FxHashSet};

use super::{Node, NodeData, NodeKind};
use crate::ir::core::{Meaning, Mention, SourceValue, SourceValueId, SourceValues};
use crate::ir::program::{ExpressionKind, Function, PatternKind, Variable};
use crate::support::source::Span;

#[derive(Clone, Default)]
pub(super) struct Meanings {
    values: Arc<SourceValues>,
    of_nodes: PrimaryMap<Node, SourceValueId>,
}

impl Meanings {
    /// Each mention comes with its node and its scope.
    pub fn new(
        function: &Function,
        nodes: &PrimaryMap<Node, NodeData>,
        mut mentions: Vec<(Node, Span, Mention)>,
    ) -> Self {
        let shared = shared_spans(function);
        mentions.retain(|(.., mention)| match mention {
            Mention::Variable(span, name) => is_own(*span, &shared) && !name.is_empty(),
            Mention::Expression(span) => is_own(*span, &shared),
            Mention::Continuation => true,
        });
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

/// Whether the user's text at `span` stands for just one value.
fn is_own(span: Span, shared: &FxHashSet<Span>) -> bool {
    span.library.is_none() && !shared.contains(&span)
}

/// The places of several variables or expressions at once. Generated and inlined code has those.
fn shared_spans(function: &Function) -> FxHashSet<Span> {
    // Each clause has a variable of its own for a parameter that the function captures.
    let mut first_twins = FxHashMap::default();
    let mut twins = FxHashMap::default();
    for (position, pattern) in function.clauses.iter().flat_map(|it| it.patterns.iter().enumerate())
    {
        if let PatternKind::Variable(variable) = pattern.kind {
            twins.insert(variable, *first_twins.entry(position).or_insert(variable));
        }
    }
    let (mut owners, mut shared) = (FxHashMap::default(), FxHashSet::default());
    let mut claim = |span, variable: Option<Variable>| {
        let variable = variable.map(|it| twins.get(&it).copied().unwrap_or(it));
        if owners.insert(span, variable).is_some_and(|old| old != variable || old.is_none()) {
            shared.insert(span);
        }
    };
    function.variables.iter().for_each(|(variable, info)| claim(info.span, Some(variable)));
    function.each_expression(&mut |expression| match expression.kind {
        ExpressionKind::Variable(variable) => claim(expression.span, Some(variable)),
        _ => claim(expression.span, None),
    });
    shared
}
