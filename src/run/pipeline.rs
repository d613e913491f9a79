//! The stages after the checker, in order.

use std::ops::Range;

use revtail_isa::{Address, Listing, Segment, Target};
use revtail_simulator::{Direction, Program};

use super::codec::{Codec, Encoded, Order};
use super::halt::Excess;
use super::memory::MemoryMap;
use super::{Call, Executable, Signature, legend};
use crate::codegen::legalise;
use crate::codegen::lower;
use crate::codegen::lower::Characters;
use crate::codegen::machine::{self, Code, Preset};
use crate::codegen::monomorphise;
use crate::codegen::monomorphise::Monomorphic;
use crate::codegen::{optimise, reading, words};
use crate::ir::core::{Cause, Core, Failure};
use crate::ir::flowchart::Flowchart;
use crate::ir::program::{DataTypes, Type};
use crate::ir::representation::Layout;
use crate::support::source::{Diagnostic, SourceFile};
use crate::transform;

/// How recursive calls are compiled. The optimiser is the same for both.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Strategy {
    /// The tail-recursion transformation turns them into loops.
    #[default]
    Loop,
    /// They stay calls, with a stack. The source's own loops stay loops.
    Recursion,
}

#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Options {
    pub strategy: Strategy,
    /// Marks where the source's variables are, for the debugger.
    pub watch: bool,
    /// Leaves the loops as `transform` prints them, for a picture or a structured language.
    pub keep_loops: bool,
}

/// An optimised flowchart of words, and what those words mean.
#[derive(Clone, Debug)]
pub(crate) struct Lowered {
    pub flowchart: Flowchart,
    pub layout: Layout,
    pub program: Monomorphic,
    /// The source's types, and the continuations' after them.
    pub source_types: DataTypes,
}

/// Code with its registers allocated. Its flowchart is the legal one.
#[derive(Clone, Debug)]
pub(crate) struct Compiled {
    pub lowered: Lowered,
    pub code: Code,
    /// The addresses that code and stack leave to the heap.
    pub room: Range<Address>,
}

/// Compiles the first root of a checked program as far as the flowchart.
pub(crate) fn lower(
    mut core: Core,
    signature: &Signature,
    options: Options,
) -> Result<Lowered, Diagnostic> {
    // The debugger too shows the continuation that `transform` prints.
    if options.strategy == Strategy::Loop && !options.keep_loops && !options.watch {
        transform::unroll_recursions(&mut core);
    }
    let core = match options.strategy {
        Strategy::Loop => transform::to_cheap_loops(core),
        Strategy::Recursion => core,
    };
    let core = match options.watch {
        true => transform::thread_all_keeping_frames(core),
        false => transform::thread_all(core),
    };
    let mut program = monomorphise::monomorphise(&core, &signature.parameters, &signature.result)?;
    let source_types = core.terms.types.clone();
    drop(core);
    reading::prepare(&mut program.core);
    words::to_words(&mut program);
    let mut layout = Layout::new(&program.core.terms.types, program.core.terms.target);
    let lowering =
        lower::Options { watch: options.watch, loops: options.strategy == Strategy::Loop };
    let mut flowchart = lower::lower(&program, &layout, lowering)?;
    // The debugger reads every cell by the layout.
    let hidden = if options.watch { vec![] } else { program.hidden_constructors() };
    optimise::optimise(&mut flowchart, &mut layout, &hidden);
    Ok(Lowered { flowchart, layout, program, source_types })
}

impl From<Strategy> for Options {
    fn from(strategy: Strategy) -> Self {
        Options { strategy, ..Options::default() }
    }
}

impl Strategy {
    pub(crate) const ALL: [Strategy; 2] = [Strategy::Loop, Strategy::Recursion];

    /// As `--strategy` takes it.
    pub(crate) fn name(self) -> &'static str {
        match self {
            Strategy::Loop => "loop",
            Strategy::Recursion => "recursion",
        }
    }
}

impl Lowered {
    /// Code that runs on the simulator in either direction.
    pub fn link(self, source: Option<&SourceFile>) -> Result<Executable, Diagnostic> {
        let compiled = self.generate(machine::Options::default())?;
        let assembly = compiled.code.assemble(None, source);
        let image = assembly.listing.link().map_err(|errors| {
            Diagnostic::error(format!("the program does not assemble: {}", errors[0]))
        })?;
        Ok(Executable { compiled, assembly, program: Program::new(image) })
    }

    /// Makes a run in this direction end by printing what it found.
    pub fn add_printer(
        &mut self,
        direction: Direction,
        characters: Characters,
    ) -> Result<(), Diagnostic> {
        let types = self.types_at_start(direction.reversed()).to_vec();
        lower::add_printer(
            &mut self.flowchart,
            &self.program,
            &self.source_types,
            &self.layout,
            &types,
            characters,
        )
    }

    /// A program whose forward run takes the function in `direction`. With a `call` in that
    /// direction, the program has its arguments built in.
    pub fn listing(
        self,
        direction: Direction,
        call: Option<Call>,
        source: &SourceFile,
    ) -> Result<Listing, Diagnostic> {
        let (backward, printer) = (direction == Direction::Backward, self.flowchart.printer);
        let compiled = self.generate(machine::Options { backward, printer })?;
        let preset =
            call.map(|call| compiled.preset(call)).transpose().map_err(Excess::diagnostic)?;
        let mut listing = compiled.code.assemble(preset.as_ref(), Some(source)).listing;
        legend::add(&mut listing, &compiled, direction);
        Ok(listing)
    }

    fn generate(mut self, options: machine::Options) -> Result<Compiled, Diagnostic> {
        legalise::legalise(&mut self.flowchart);
        self.flowchart.check_bulk()?;
        let code = machine::compile(&mut self.flowchart, options)?;
        Ok(Compiled { lowered: self, room: code.data_start()..code.data_end, code })
    }

    /// The types of the values that a run in this direction starts from.
    pub fn types_at_start(&self, direction: Direction) -> &[Type] {
        match direction {
            Direction::Forward => self.program.input_types(),
            Direction::Backward => self.program.output_types(),
        }
    }

    pub(super) fn codec(&self) -> Codec<'_> {
        Codec { program: &self.program, layout: &self.layout }
    }
}

impl Compiled {
    pub fn memory_map(&self, call: Call) -> Result<MemoryMap, Excess> {
        let lowered = &self.lowered;
        let words =
            lowered.codec().cell_words(lowered.types_at_start(call.direction), call.values());
        MemoryMap::new(&lowered.layout, self.room.clone(), words, &lowered.flowchart.free_lists)
    }

    /// The call's values, with the heads of the free lists after their own words.
    pub(super) fn encode(
        &self,
        call: Call,
        map: &MemoryMap,
        order: Order,
    ) -> Result<Encoded, Excess> {
        let (codec, types) = (self.lowered.codec(), self.lowered.types_at_start(call.direction));
        let mut encoded = codec.encode(types, call.values(), map.arguments.clone(), order)?;
        encoded.words.extend(map.heads());
        Ok(encoded)
    }

    fn preset(&self, call: Call) -> Result<Preset, Excess> {
        let map = self.memory_map(call)?;
        let Encoded { words, cells } = self.encode(call, &map, Order::Rising)?;
        let mut data = vec![Segment { address: map.arguments.start, words: cells }];
        // A PISA file would have to spell out every word up to a link, and its regions are huge.
        if self.code.target == Target::Bob {
            data.extend(
                map.last_links().map(|(address, link)| Segment { address, words: vec![link] }),
            );
        }
        data.retain(|segment| !segment.words.is_empty());
        Ok(Preset { words, data })
    }

    pub(super) fn out_of_memory(&self) -> Failure {
        let flowchart = &self.lowered.flowchart;
        Failure { span: flowchart.procedures[flowchart.main].span, cause: Cause::OutOfMemory }
    }
}
