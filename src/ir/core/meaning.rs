//! What a variable holds, in the source's own words. The debugger shows a value under these alone.
//!
//! A variable's name is only a hint for printing: it may come from another clause, or outlive an
//! update. A meaning is exact, so a pass that cannot keep it so leaves the variable without one.

use std::collections::BTreeMap;
use std::sync::Arc;

use cranelift_entity::{PrimaryMap, entity_impl};

use crate::ir::program::ConstructorId;
use crate::support::source::Span;

#[derive(Clone, Debug)]
pub(crate) enum Meaning {
    /// What is left to do, after the tail-recursion transformation.
    Continuation,
    /// One of the values of a call of a source function.
    Source(Arc<SourceValues>, SourceValueId),
    /// A read-only value that several functions of one loop share, each under its own names.
    Shared(Arc<[Meaning]>),
}

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub(crate) struct SourceValueId(u32);
entity_impl!(SourceValueId, "value");

pub(crate) type SourceValues = PrimaryMap<SourceValueId, SourceValue>;

#[derive(Debug, Default)]
pub(crate) struct SourceValue {
    /// Each with the clause or alternative in which it stands for this value.
    pub mentions: Vec<(Span, Mention)>,
    /// The parts of it that some pattern reaches.
    pub fields: BTreeMap<Field, SourceValueId>,
}

pub(crate) type Field = (ConstructorId, usize);

/// A way to refer to a value. They sort in the order in which they are shown.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) enum Mention {
    /// With the place where it is bound.
    Variable(Span, Arc<str>),
    Expression(Span),
    Continuation,
}

/// A mention of the part of a value that `path` leads to.
#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) struct Label {
    pub mention: Mention,
    pub path: Vec<Field>,
}

impl Meaning {
    pub fn field(&self, field: Field) -> Option<Meaning> {
        Some(match self {
            Meaning::Continuation => return None,
            Meaning::Source(values, id) => {
                Meaning::Source(values.clone(), *values[*id].fields.get(&field)?)
            }
            Meaning::Shared(all) => {
                Meaning::Shared(all.iter().filter_map(|each| each.field(field)).collect())
            }
        })
    }

    /// How the branch at `branch` knows the value: by name, or else as an expression, or in parts.
    pub fn labels(&self, branch: Span) -> Vec<Label> {
        let (values, id) = match self {
            Meaning::Continuation => {
                return vec![Label { mention: Mention::Continuation, path: vec![] }];
            }
            Meaning::Source(values, id) => (values, id),
            Meaning::Shared(all) => {
                return all.iter().flat_map(|each| each.labels(branch)).collect();
            }
        };
        let (mut labels, mut pending) = (vec![], vec![(*id, vec![])]);
        while let Some((id, path)) = pending.pop() {
            let SourceValue { mentions, fields, .. } = &values[id];
            let in_scope = mentions.iter().filter(|(scope, _)| scope.to(branch) == *scope);
            let (names, expressions): (Vec<_>, Vec<_>) = in_scope
                .map(|(_, mention)| Label { mention: mention.clone(), path: path.clone() })
                .partition(|label| matches!(label.mention, Mention::Variable(..)));
            match (names.is_empty(), expressions.into_iter().next()) {
                (false, _) => labels.extend(names),
                (true, Some(expression)) => labels.push(expression),
                (true, None) => pending.extend(
                    fields.iter().map(|(&field, &part)| (part, [&path[..], &[field]].concat())),
                ),
            }
        }
        labels
    }
}
