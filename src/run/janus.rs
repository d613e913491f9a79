//! What a Janus program starts from: its input, in a heap that is as small as the run allows.

use revtail_isa::Address;
use revtail_simulator::Direction;

use super::codec::{Encoded, Order};
use super::halt::Excess;
use super::memory::MemoryMap;
use super::{Call, Conditions, Engine, Lowered, legend};
use crate::interpret::core::Limits;
use crate::print::flowchart::{self, Start};
use crate::support::source::{Diagnostic, SourceFile};

/// A run on the simulator, within these limits, tells how much heap the program needs. Janus's
/// interpreters are slow with a large array, and would not get further in any case.
const TRIAL: Limits = Limits { steps: 10_000_000, words: 1_000_000 };
/// The words for each size of cell if there is no such run, beyond as many as the input takes.
const GUESSED_WORDS: usize = 500;

impl Lowered {
    /// A program whose `main` takes the function in `direction`, from the arguments of `call`.
    pub fn janus(
        &self,
        direction: Direction,
        call: Option<Call>,
        source: &SourceFile,
    ) -> Result<String, Diagnostic> {
        let start = self.start(direction, call, source).map_err(Excess::diagnostic)?;
        Ok(flowchart::janus(&self.flowchart, &start, source))
    }

    fn start(
        &self,
        direction: Direction,
        call: Option<Call>,
        source: &SourceFile,
    ) -> Result<Start, Excess> {
        let (codec, types) = (self.codec(), self.types_at_start(direction));
        let taken = call.map_or(0, |call| codec.cell_words(types, call.values()));
        let sizes = &self.flowchart.free_lists;
        let measured = call.filter(|_| !sizes.is_empty()).and_then(|call| self.peak_heap(call));
        let share = measured.unwrap_or(taken + GUESSED_WORDS);
        let tables = &self.flowchart.tables;
        let first = tables.end().max(*self.layout.addresses().start() as Address);
        let words = taken + sizes.iter().map(|&size| share + size.max(1) as usize).sum::<usize>();
        let heap_size = first.saturating_add(words.try_into().unwrap_or(Address::MAX));
        let map = MemoryMap::new(&self.layout, first..heap_size, taken, sizes)?;
        let heap_size = map.end();

        let Encoded { mut words, cells } = match call {
            Some(call) => {
                codec.encode(types, call.values(), map.arguments.clone(), Order::Rising)?
            }
            None => Encoded { words: vec![0; codec.width(types)], cells: vec![] },
        };
        words.extend(map.heads());
        // Each free list ends outside the array, so that running out stops the interpreter.
        let lists = map.regions.iter().filter(|it| !it.is_trace);
        let links = lists.map(|it| (it.last_cell, (heap_size - it.end()) as i32));
        let constants = (tables.address..).zip(tables.words.iter().copied());
        Ok(Start {
            comment: self.comment(source),
            is_backward: direction == Direction::Backward,
            has_input: call.is_some(),
            words,
            heap_size,
            heap: constants.chain(map.arguments.clone().zip(cells)).chain(links).collect(),
        })
    }

    fn peak_heap(&self, call: Call) -> Option<usize> {
        let mut silent = self.clone();
        // Printing takes no heap, and Bob has no instruction for it.
        silent.flowchart.printer = None;
        let run = silent.link(None).ok()?.run(call, Conditions::within(TRIAL)).ok()?;
        run.heap_words.try_into().ok()
    }

    fn comment(&self, source: &SourceFile) -> Vec<String> {
        let name = &self.flowchart.procedures[self.flowchart.main].name;
        let bits = self.flowchart.target.word_bits();
        let mut lines = vec![
            format!("`{name}` of {}, compiled by revtail.", source.name()),
            format!("Integers wrap at {bits} bits: run it with -m{bits}."),
        ];
        lines.extend(legend::types(self).iter().flat_map(|line| legend::wrap(line)));
        lines
    }
}
