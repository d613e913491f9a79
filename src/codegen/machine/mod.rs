//! From a legal flowchart to assembly, for both machines.
//!
//! [`compile`] allocates registers and lays the code out. [`Code::assemble`] then gives a listing,
//! bare or with an input built in.
//!
//! The passes, in order:
//!
//! 1. `zeros` shortens the live ranges of words that are zero.
//! 2. `allocate` places every word, as an `allocation`, and `check` proves that right.
//! 3. `select` and `peephole` make the instructions of each straight route between forks
//!    (`routes`), with help from `constant` and `output`.
//! 4. `arrange` chooses which routes fall through, and `emit` pairs the branches. The result is a
//!    list of `piece`s, to which `stub` adds the code that calls main.
//! 5. `relax` gives them addresses and brings the branches within reach, with sequences from `far`.
//! 6. `listing` writes the text with the comments from `header`, and records in `halts` how to tell
//!    which check stopped a run.
//!
//! A bare program runs forward from [`Assembly::start`] and, on a fresh machine, backward from
//! [`Assembly::end`]. At both ends every register and every stack word is zero, the stack pointer
//! included, apart from [`Code::inputs`] at the start and [`Code::outputs`] at the end. The stack
//! grows down from the top of memory.

mod allocate;
mod allocation;
mod arrange;
mod check;
mod constant;
mod emit;
mod far;
mod halts;
mod header;
mod listing;
mod output;
mod peephole;
mod piece;
mod registers;
mod relax;
mod routes;
mod select;
mod stub;
#[cfg(test)]
mod tests;
mod zeros;

use cranelift_entity::SecondaryMap;
use revtail_isa::{Address, Listing, Register, Segment, Target, Word};

use self::allocation::{Allocations, Home};
use self::halts::Halts;
use self::header::Signature;
use self::piece::Pairs;
use self::registers::{Roles, STACK_POINTER};
use self::relax::{Text, TooLong};
use self::select::{Illegal, Selector};
use self::stub::{STACK_TOP, Stub};
use crate::ir::core::{Failure, Label};
use crate::ir::flowchart::{Flowchart, Moment, ProcedureId};
use crate::ir::program::Type;
use crate::support::source::{Diagnostic, SourceFile, Span};

#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Options {
    /// Makes the program that uncalls main, so that a forward run takes a result to its input.
    pub backward: bool,
    /// A procedure that takes the words that the run ends with, all of them, prints, and gives
    /// them back. With one, a failed check prints a line that starts with `error`.
    pub printer: Option<ProcedureId>,
}

/// Where a word is kept.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Location {
    Register(Register),
    /// At the stack pointer plus this. At a program's two ends the stack pointer is 0.
    Stack(Word),
}

/// A compiled program.
#[derive(Clone, Debug)]
pub(crate) struct Code {
    pub target: Target,
    /// The words that a forward run starts with: main's inputs, or its outputs if `backward`.
    pub inputs: Vec<Location>,
    /// The words that it ends with.
    pub outputs: Vec<Location>,
    pub stack_pointer: Register,
    /// Data must stay below this address, or the stack may run into it.
    pub data_end: Address,
    /// The constant tables, which have the lowest addresses. On PISA the code follows them.
    tables: Segment,
    is_backward: bool,
    text: Text,
    /// Main's comes first.
    signatures: Vec<(ProcedureId, Signature)>,
    /// Where each procedure is in `signatures`.
    positions: SecondaryMap<ProcedureId, usize>,
}

/// An input to build into a program.
#[derive(Clone, Debug, Default)]
pub(crate) struct Preset {
    /// One for each of [`Code::inputs`].
    pub words: Vec<Word>,
    /// By rising address, from [`Code::data_start`] on. On PISA gaps are filled with zero words.
    pub data: Vec<Segment>,
}

#[derive(Clone, Debug)]
pub(crate) struct Assembly {
    pub listing: Listing,
    /// The first instruction of a forward run.
    pub start: Address,
    /// The first instruction of a backward run.
    pub end: Address,
    /// By rising address.
    pub watches: Vec<WatchPoint>,
    halts: Halts,
    /// Where the code for each part of the source starts, by rising address.
    spans: Vec<(Address, Span)>,
}

/// For the debugger: where source variables can be read, just before the instruction at `address`
/// is run forward.
#[derive(Clone, Debug)]
pub(crate) struct WatchPoint {
    pub address: Address,
    pub span: Span,
    pub moment: Moment,
    pub variables: Vec<WatchedVariable>,
}

#[derive(Clone, Debug)]
pub(crate) struct WatchedVariable {
    pub labels: Vec<Label>,
    pub of_type: Type,
    pub words: Vec<Location>,
}

pub(crate) fn compile(flowchart: &mut Flowchart, options: Options) -> Result<Code, Diagnostic> {
    let (target, span) = (flowchart.target, flowchart.procedures[flowchart.main].span);
    let roles = Roles::new(target, &flowchart.constants);
    let groups = call_groups(flowchart, options);
    groups.iter().flatten().for_each(|&id| zeros::shorten(&mut flowchart.procedures[id]));
    let flowchart = &*flowchart;
    let allocations = allocate::allocate(flowchart, &groups, &roles);
    let mut order: Vec<_> = groups.into_iter().flatten().rev().collect();
    order.sort_by_key(|&id| id != flowchart.main);
    for &id in &order {
        check::check(flowchart, &allocations, id)
            .map_err(|reason| fault("the registers were allocated wrongly", span).note(reason))?;
    }

    let mut pairs = Pairs::new();
    let stub = Stub::new(flowchart.main, options, &allocations, &roles, &mut pairs);
    let (mut pieces, mut signatures, mut positions) = (stub.opening, vec![], SecondaryMap::new());
    for &id in &order {
        let (procedure, allocation) = (&flowchart.procedures[id], &allocations[id]);
        let selector =
            Selector { roles: &roles, allocations: &allocations, group: allocation.group };
        let code = emit::emit(flowchart, id, &selector, &mut pairs);
        pieces.extend(code.map_err(|Illegal(span)| fault("no instruction does this", span))?);
        positions[id] = signatures.len();
        signatures.push((id, Signature::new(procedure, allocation.convention.clone())));
    }
    pieces.extend(stub.closing);

    let (reports, reserve) =
        (options.printer.is_some(), stub::longest_preset(target, &stub.inputs));
    let locations =
        |places: &[Home]| places.iter().map(|&it| Location::of(it, STACK_TOP)).collect();
    Ok(Code {
        target,
        inputs: locations(&stub.inputs),
        outputs: locations(&stub.outputs),
        stack_pointer: STACK_POINTER,
        data_end: data_end(flowchart, &order, &allocations)?,
        tables: flowchart.tables.clone(),
        is_backward: options.backward,
        text: Text::new(roles, pieces, pairs, reports, reserve).map_err(|TooLong| {
            let most = relax::most_instructions(target);
            too_large(target, span, format!("this takes more than {most} instructions"))
        })?,
        signatures,
        positions,
    })
}

/// The strongly connected components of the call graph from main and the printer, callees first.
fn call_groups(flowchart: &Flowchart, options: Options) -> Vec<Vec<ProcedureId>> {
    let mut reached: Vec<_> = [flowchart.main].into_iter().chain(options.printer).collect();
    let mut numbers = SecondaryMap::<ProcedureId, Option<usize>>::new();
    reached.iter().enumerate().for_each(|(number, &id)| numbers[id] = Some(number));
    let mut edges = vec![];
    while let Some(&caller) = reached.get(edges.len()) {
        let number = |callee: ProcedureId| {
            *numbers[callee].get_or_insert_with(|| {
                reached.push(callee);
                reached.len() - 1
            })
        };
        edges.push(flowchart.procedures[caller].callees().into_iter().map(number).collect());
    }
    let members = |group: Vec<usize>| group.into_iter().map(|number| reached[number]).collect();
    crate::support::components::components(&edges).into_iter().map(members).collect()
}

/// The address that data must stay below. The stack has the upper half of memory. Bob checks for
/// overflow only at recursive calls, so there the stack may overshoot by as much as one call uses.
fn data_end(
    flowchart: &Flowchart,
    order: &[ProcedureId],
    allocations: &Allocations,
) -> Result<Address, Diagnostic> {
    let half: Address = 1 << (flowchart.target.word_bits() - 1);
    let depth = order.iter().map(|&id| allocations[id].convention.depth).max().unwrap_or(0);
    if depth > half / 2 {
        let span = flowchart.procedures[flowchart.main].span;
        return Err(too_large(flowchart.target, span, format!("a call takes {depth} stack words")));
    }
    let recurses = order.iter().any(|&id| {
        let is_in_group =
            |&callee: &ProcedureId| allocations[callee].group == allocations[id].group;
        flowchart.procedures[id].callees().iter().any(is_in_group)
    });
    Ok(half - if recurses && flowchart.target == Target::Bob { depth } else { 0 })
}

fn too_large(target: Target, span: Span, label: String) -> Diagnostic {
    let error = Diagnostic::error(format!("the program does not fit {target}")).at(span, label);
    if target == Target::Bob { error.help("`--target pisa` has far more room") } else { error }
}

fn fault(what: &str, span: Span) -> Diagnostic {
    Diagnostic::error(format!("internal error: {what}"))
        .at(span, "while compiling this")
        .help("this is a fault in revtail, not in the program; please report it")
}

impl Location {
    /// A place, given how far slot 0 is above the stack pointer.
    fn of(place: Home, origin: Word) -> Location {
        match place {
            Home::Register(register) => Location::Register(register),
            Home::Slot(slot) => Location::Stack(origin - slot as Word),
        }
    }
}

impl Code {
    /// The lowest address that is free for data, with any preset or none.
    pub fn data_start(&self) -> Address {
        let code =
            if self.target == Target::Pisa { self.text.len() + self.text.reserve } else { 0 };
        self.tables.end() + code
    }

    /// With `source`, instructions are attributed to its lines, which comments quote.
    pub fn assemble(&self, preset: Option<&Preset>, source: Option<&SourceFile>) -> Assembly {
        listing::write(self, preset, source)
    }
}

impl Assembly {
    /// The source of an instruction, or else of the nearest one that has any.
    pub fn span_at(&self, address: Address) -> Option<Span> {
        let later = self.spans.partition_point(|&(start, _)| start <= address);
        self.spans.get(later.saturating_sub(1)).map(|&(_, span)| span)
    }

    /// The check that failed, given PC, BR and the registers of a machine that has halted after a
    /// run in either direction. `None` if the run came to its proper end.
    pub fn failure(&self, pc: Address, br: Word, registers: &[Word]) -> Option<Failure> {
        self.halts.failure(pc, br, registers)
    }
}
