//! What is being debugged: a program, the texts that it came from, and any call that it makes.

use revtail_isa::Image;
use revtail_simulator::{Convention, Direction, Machine, Program};

use super::clipped;
use super::source_map::SourceMap;
use crate::ir::program::{self, FunctionId};
use crate::run::{Call, Executable, Halt, Leg, Loaded, MemoryMap, Signature};
use crate::support::source::SourceFile;

const LONGEST_ARGUMENT: usize = 40;

pub(crate) struct Subject<'a> {
    pub(super) start: Machine,
    /// The file that a program was loaded from. For ELF it has no text.
    pub(super) assembly: Option<&'a SourceFile>,
    /// The file that the code was compiled from, if that is at hand.
    pub(super) source: Option<&'a SourceFile>,
    pub(super) compiled: Option<(CompiledCall<'a>, MemoryMap)>,
    pub(super) map: SourceMap<'a>,
}

/// A source function, with its code and its arguments.
#[derive(Clone, Copy)]
pub(crate) struct CompiledCall<'a> {
    pub file: &'a SourceFile,
    pub program: &'a program::Program,
    pub function: FunctionId,
    pub signature: &'a Signature,
    pub executable: &'a Executable,
    pub call: Call<'a>,
}

impl<'a> Subject<'a> {
    pub fn of_program(
        program: &Program,
        assembly: &'a SourceFile,
        source: Option<&'a SourceFile>,
    ) -> Self {
        // Lines that can be read are of more use than those of a source that is not at hand.
        let prefers_source = source.is_some() || assembly.text().is_empty();
        let (start, map) =
            (Machine::new(program), SourceMap::of_image(program.image(), prefers_source));
        Subject { start, assembly: Some(assembly), source, compiled: None, map }
    }

    pub fn of_call(compiled: CompiledCall<'a>) -> Result<Self, Halt> {
        let CompiledCall { file, executable, call, .. } = compiled;
        let memory = executable.compiled.memory_map(call).map_err(Halt::TooLarge)?;
        let Loaded { machine, map: memory } = executable.load(call, memory, Leg::Outward)?;
        let map = match &executable.assembly.watches[..] {
            [] => SourceMap::of_image(executable.program.image(), true),
            watches => SourceMap::of_watches(executable.program.image(), watches, file),
        };
        let compiled = Some((compiled, memory));
        Ok(Subject { start: machine, assembly: None, source: Some(file), compiled, map })
    }

    pub fn printing_by(mut self, convention: Convention) -> Self {
        self.start.set_convention(convention);
        self
    }

    pub(super) fn image(&self) -> &Image {
        self.start.program().image()
    }

    pub(super) fn title(&self) -> String {
        let target = self.start.target();
        let Some((CompiledCall { program, function, signature, call, .. }, _)) = self.compiled
        else {
            return format!("{} on {target}", self.assembly.map_or("", SourceFile::name));
        };
        let mut words = vec![program.functions[function].name.clone()];
        let shown = |text: String| clipped(&text, LONGEST_ARGUMENT);
        let arguments = call.read_only.iter().zip(&signature.parameters);
        words.extend(arguments.map(|(it, of)| shown(it.show_as_argument(&program.types, of))));
        let (words, of) = (words.join(" "), signature.found(call.direction.reversed()));
        let given = shown(call.given.show_as_argument(&program.types, of));
        match call.direction {
            Direction::Forward => format!("{words} {given} on {target}"),
            Direction::Backward => format!("{words} backward from {given} on {target}"),
        }
    }

    /// The name of the file whose lines [`Self::map`] counts.
    pub(super) fn line_file_name(&self) -> String {
        let name = match self.line_file() {
            Some(file) => file.name(),
            None if self.map.has_source() => self.image().source_file().unwrap_or("source"),
            None => "assembly",
        };
        clipped(base_name(name), usize::MAX)
    }

    pub(super) fn line_file(&self) -> Option<&'a SourceFile> {
        if self.map.has_source() { self.source } else { self.assembly_text() }
    }

    pub(super) fn assembly_text(&self) -> Option<&'a SourceFile> {
        self.assembly.filter(|file| !file.text().is_empty())
    }
}

pub(super) fn base_name(path: &str) -> &str {
    path.rsplit(['/', '\\']).next().unwrap_or(path)
}
