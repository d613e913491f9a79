//! Finds the source's variables in a machine that stands at a watch.

use revtail_isa::{Address, Word};
use revtail_simulator::Machine;

use super::clipped;
use super::subject::Subject;
use super::value::Held;
use crate::codegen::machine::{Location, WatchPoint};
use crate::ir::core::Mention;

/// In characters.
const LONGEST_NAME: usize = 40;

pub(super) struct Variable<'a> {
    pub mention: &'a Mention,
    /// A value that has no name goes by the expression that made it.
    pub name: String,
    pub value: Held<'a>,
    /// Where its words are, unless it is a part of another value.
    pub locations: Option<&'a [Location]>,
}

impl Subject<'_> {
    /// Each once, although the code may hold copies.
    pub(super) fn variables<'a>(
        &'a self,
        watch: &'a WatchPoint,
        machine: &'a Machine,
    ) -> Vec<Variable<'a>> {
        let (call, _) = self.compiled.as_ref().expect("only compiled code has watches");
        let compiled = &call.executable.compiled;
        let stack = machine.register(compiled.code.stack_pointer);
        let read = |&location: &Location| match location {
            Location::Register(register) => machine.register(register),
            Location::Stack(offset) => machine.word(stack.wrapping_add(offset) as Address),
        };
        let mut variables = vec![];
        for watched in &watch.variables {
            let words: Vec<Word> = watched.words.iter().map(read).collect();
            let whole = Held::new(&compiled.lowered, machine, &watched.of_type, words);
            variables.extend(watched.labels.iter().filter_map(|label| {
                let value = label.path.iter().try_fold(whole.clone(), |it, &to| it.field(to))?;
                let name = match &label.mention {
                    Mention::Variable(_, name) => clipped(name, LONGEST_NAME),
                    Mention::Expression(span) => on_one_line(call.file.slice(*span)),
                    Mention::Continuation => "k".into(),
                };
                let locations = label.path.is_empty().then_some(&watched.words[..]);
                Some(Variable { mention: &label.mention, name, value, locations })
            }));
        }
        variables.sort_by_key(|variable| variable.mention);
        variables.dedup_by_key(|variable| variable.mention);
        if let Some((last, others)) = variables.split_last_mut() {
            let is_taken = |name: &str| others.iter().any(|other| other.name == name);
            while *last.mention == Mention::Continuation && is_taken(&last.name) {
                last.name.push('\'');
            }
        }
        variables
    }
}

/// An expression without the brackets around it.
fn on_one_line(expression: &str) -> String {
    let closes_early = |inner: &&str| {
        let step = |depth: u32, character| match character {
            '(' => Some(depth + 1),
            ')' => depth.checked_sub(1),
            _ => Some(depth),
        };
        inner.chars().try_fold(0, step).is_none()
    };
    let inner = expression.strip_prefix('(').and_then(|rest| rest.strip_suffix(')'));
    let bare = inner.filter(|inner| !closes_early(inner)).unwrap_or(expression);
    clipped(&bare.split_whitespace().take(LONGEST_NAME).collect::<Vec<_>>().join(" "), LONGEST_NAME)
}
