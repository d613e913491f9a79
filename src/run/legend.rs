//! The part of an assembly's header that says where the values are, and how each type is laid out.

use revtail_isa::{Item, Line, Listing};
use revtail_simulator::Direction;

use super::{Compiled, Lowered};
use crate::codegen::machine::Location;
use crate::ir::flowchart::TRACE;
use crate::ir::program::{ConstructorId, DataId, Type, parameter_name};
use crate::ir::representation::{Form, Mark};

const WIDEST_COMMENT: usize = 96;

/// Adds to the comments that open the listing.
pub(super) fn add(listing: &mut Listing, compiled: &Compiled, direction: Direction) {
    let (lowered, code) = (&compiled.lowered, &compiled.code);
    let mut text = vec![String::new(), "At the start:".into()];
    text.extend(places(lowered, direction, &code.inputs));
    text.push("At the end:".into());
    text.extend(places(lowered, direction.reversed(), &code.outputs));
    text.extend(types(lowered));
    let is_comment = |line: &&Line| {
        line.item == Item::Empty
            && line.label.is_none()
            && line.comment.is_some()
            && line.source_line.is_none()
    };
    let header = listing.lines.iter().take_while(is_comment).count();
    let lines = text.iter().flat_map(|line| wrap(line)).map(|line| Line::default().comment(line));
    listing.lines.splice(header..header, lines);
}

/// What the locations hold when a run in this direction starts.
fn places(lowered: &Lowered, direction: Direction, locations: &[Location]) -> Vec<String> {
    let types = lowered.types_at_start(direction);
    let values = types.iter().zip(1..).map(|(of_type, number)| {
        let role = match direction {
            _ if number < types.len() => format!("read-only argument {number}"),
            Direction::Forward => "the input".into(),
            Direction::Backward => "the result".into(),
        };
        (format!("{role} :: {}", type_name(lowered, of_type)), lowered.layout.width(of_type))
    });
    let heads = lowered.flowchart.free_lists.iter();
    let heads = heads.map(|&size| match size {
        TRACE => ("the bottom of the trace, which grows upward into zero words".into(), 1),
        _ => (format!("the first free cell of {}", words(size as usize)), 1),
    });
    let mut locations = locations.iter().map(|location| match location {
        Location::Register(register) => register.to_string(),
        Location::Stack(offset) => format!("memory[{offset}]"),
    });
    let line = |(what, width)| {
        let at: Vec<_> = locations.by_ref().take(width).collect();
        format!("  {:<7} {what}", if at.is_empty() { "no word".into() } else { at.join(" ") })
    };
    values.chain(heads).map(line).collect()
}

pub(super) fn types(lowered: &Lowered) -> Vec<String> {
    let (program, layout) = (&lowered.program, &lowered.layout);
    let table = &program.core.terms.types;
    let fields = table.constructors.values().flat_map(|constructor| &constructor.fields);
    let mut stored = fields.chain(program.input_types()).chain(program.output_types());
    let stores_bool = stored.any(|each| matches!(each, Type::Data(DataId::BOOL, _)));
    let mut text = vec![];
    let is_shown = |data| (data != DataId::BOOL || stores_bool) && !program.is_scratch(data);
    for (data, declared) in table.data.iter().filter(|it| is_shown(it.0)) {
        let name = type_name(lowered, &Type::data(data, []));
        if program.sized(&Type::data(data, [])).is_some() {
            let width = words(layout.data_width(data));
            text.push(format!("{name} takes {width}, the least significant first."));
            continue;
        }
        text.push(format!("{name} takes {}:", words(layout.data_width(data))));
        for &constructor in &declared.constructors {
            let held = held_as(lowered, constructor, layout.data_width(data));
            text.push(format!("  {} = {held}", shape(lowered, constructor)));
        }
    }
    if lowered.flowchart.free_lists.iter().any(|&size| size != TRACE) {
        text.push("A free cell is [next free cell - (this cell + its size), 0, ...].".into());
    }
    if !text.is_empty() {
        text.insert(0, String::new());
    }
    text
}

/// The constructor, with a letter and a type for each field.
fn shape(lowered: &Lowered, constructor: ConstructorId) -> String {
    let declared = &lowered.program.core.terms.types.constructors[constructor];
    let fields = (0..).zip(&declared.fields).map(|(index, of_type)| {
        format!("{} :: {}", parameter_name(index), type_name(lowered, of_type))
    });
    let fields: Vec<_> = fields.collect();
    match lowered.program.source_constructor(constructor) {
        ConstructorId::CONS => format!("({})", fields.join(") : (")),
        source if source.is_tuple() => format!("({})", fields.join(", ")),
        _ if fields.is_empty() => declared.name.clone(),
        _ => format!("{} ({})", declared.name, fields.join(") (")),
    }
}

fn held_as(lowered: &Lowered, constructor: ConstructorId, width: usize) -> String {
    let (layout, form) = (&lowered.layout, lowered.layout.form(constructor));
    let mut words: Vec<_> = form.header().iter().map(i32::to_string).collect();
    for index in 0..lowered.program.core.terms.types.arity(constructor) {
        let name = parameter_name(index as u32);
        match layout.field(constructor, index).len() {
            1 => words.push(name),
            length => words.extend((0..length).map(|word| format!("{name}.{word}"))),
        }
    }
    match form {
        Form::Inline { .. } if width == 0 => "nothing".into(),
        Form::Inline { tag } => {
            words.splice(0..0, tag.map(|tag| tag.to_string()));
            words.resize(width, "0".into());
            words.join(", ")
        }
        Form::Constant(word) => word.to_string(),
        Form::Successor => format!("{} + 1", words[0]),
        Form::Cell { mark, .. } => {
            let mut placed: Vec<_> = layout.offsets(constructor).iter().zip(words).collect();
            placed.sort();
            let words: Vec<_> = placed.into_iter().map(|(_, word)| word).collect();
            let address = format!("the address of [{}]", words.join(", "));
            match mark {
                Mark::Plain => address,
                Mark::Negated => format!("minus {address}"),
                Mark::Tagged { bits, tag } => format!("{tag} + {} * {address}", 1 << bits),
            }
        }
    }
}

fn type_name(lowered: &Lowered, instance: &Type) -> String {
    lowered.source_types.show_type(&lowered.program.source_type(instance))
}

fn words(count: usize) -> String {
    format!("{count} word{}", if count == 1 { "" } else { "s" })
}

pub(super) fn wrap(line: &str) -> Vec<String> {
    let mut lines = vec![String::new()];
    for word in line.split_inclusive(' ') {
        let last = lines.len() - 1;
        if lines[last].len() + word.len() > WIDEST_COMMENT {
            lines.push(format!("      {word}"));
        } else {
            lines[last].push_str(word);
        }
    }
    lines
}
