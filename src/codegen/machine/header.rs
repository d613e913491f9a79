//! The comments that say what the registers hold, for a program and for each procedure.

use std::sync::Arc;

use revtail_isa::Target;

use super::Code;
use super::allocation::{Convention, Home};
use super::registers::STACK_POINTER;
use crate::ir::flowchart::{Procedure, ProcedureId, Value};

/// Lists longer than this go on in the next line.
const WIDEST_LINE: usize = 90;

#[derive(Clone, Debug)]
pub(super) struct Signature {
    pub name: String,
    pub convention: Convention,
    /// The user's names for the inputs and the outputs.
    names: [Vec<Option<Arc<str>>>; 2],
}

impl Signature {
    pub fn new(procedure: &Procedure, convention: Convention) -> Signature {
        let names =
            |values: &[Value]| values.iter().map(|&it| procedure.values[it].clone()).collect();
        let names = [names(procedure.inputs()), names(procedure.outputs())];
        Signature { name: procedure.name.clone(), convention, names }
    }
}

pub(super) fn program(code: &Code) -> Vec<String> {
    let (roles, (_, main)) = (&code.text.roles, &code.signatures[0]);
    let direction = if code.is_backward { ", backward," } else { "" };
    let mut lines =
        vec![format!("`{}`{direction} compiled by revtail for {}.", main.name, code.target)];
    let mut describe =
        |register, text: &str| lines.push(format!("  {:<7} {text}", format!("{register}")));
    if code.target == Target::Pisa {
        describe(revtail_isa::Register::ZERO, "zero");
    } else {
        describe(roles.scratch, "zero, but for a moment the distance of a far jump");
    }
    describe(STACK_POINTER, "the stack pointer: the next free word, counting down from -1");
    for (constant, register) in &roles.constants {
        describe(*register, &format!("the constant {constant}"));
    }
    if code.target == Target::Pisa {
        describe(roles.scratch, "zero, but after a failed check the offset of its branch");
    }
    if !code.tables.words.is_empty() {
        let (first, last) = (code.tables.address, code.tables.end() - 1);
        lines.push(format!(
            "The tables must stay at addresses {first} to {last}. They are only read."
        ));
    }
    lines
}

pub(super) fn procedure(code: &Code, id: ProcedureId, label: &str) -> Vec<String> {
    let Signature { name, convention, names } = &code.signatures[code.positions[id]].1;
    let words = |places: &[Home], names: &[Option<Arc<str>>]| -> Vec<String> {
        let word = |(place, name): (&Home, &Option<Arc<str>>)| match name {
            Some(name) => format!("{} ({name:.20})", show(*place)),
            None => show(*place),
        };
        places.iter().zip(names).map(word).collect()
    };
    let mut zeros = convention.uses;
    convention.inputs.iter().filter_map(|place| place.register()).for_each(|it| zeros.remove(it));
    let zeros = zeros.iter().map(|register| register.to_string());
    let stack = (convention.depth > 0).then(|| "stack".to_owned());
    let origin = if name == label { String::new() } else { format!(", for `{name:.60}`") };
    let mut lines = vec![format!("Subroutine {label}{origin}")];
    lines.extend(listed("in:", words(&convention.inputs, &names[0])));
    lines.extend(listed("out:", words(&convention.outputs, &names[1])));
    lines.extend(listed("zero:", zeros.chain(stack).collect()));
    lines
}

fn show(place: Home) -> String {
    match place {
        Home::Register(register) => register.to_string(),
        Home::Slot(slot) => format!("[{STACK_POINTER}-{slot}]"),
    }
}

fn listed(title: &str, items: Vec<String>) -> Vec<String> {
    let (mut lines, mut line) = (vec![], format!("  {title:<5}"));
    for item in items {
        if line.len() + item.len() > WIDEST_LINE {
            lines.push(std::mem::replace(&mut line, " ".repeat(7)));
        }
        line = format!("{line} {item}");
    }
    lines.push(line);
    lines
}
