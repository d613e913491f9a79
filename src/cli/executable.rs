//! Loads a machine program from assembly or ELF, and points at its instructions in messages.

use std::path::Path;

use revtail_isa::{Address, AssemblyError, ElfError, Image, assemble};
use revtail_simulator::{Hazards, Program, StrayBranch};

use super::failure::Failure;
use super::options::TargetOption;
use super::{Exit, Outcome, input, output};
use crate::support::source::{Diagnostic, SourceFile, Span, Syntax};

/// A program that is ready to run, with the file that it came from.
pub(super) struct Executable {
    pub program: Program,
    /// The assembly. For ELF it has the file's name and no text.
    pub file: SourceFile,
}

impl Executable {
    /// The file's first bytes tell ELF from assembly. Shows the assembler's warnings.
    pub fn load(path: &Path, target: TargetOption) -> Outcome<Self> {
        let bytes = input::read_bytes(path)?;
        let claims_elf = input::has_extension(path, &["elf"]);
        let (image, file) = match Image::from_elf(&bytes) {
            Ok(image) => (image, SourceFile::new(input::name_of(path), "")),
            Err(ElfError::NotElf) if !claims_elf => {
                let file = input::decode(path, &bytes, Syntax::Assembly)?;
                drop(bytes);
                if file.text().trim().is_empty() {
                    return Err(Exit::Refused.because(format!("`{}` is empty", file.name())));
                }
                let assembled = assemble(target.for_assembly(path), file.text())
                    .map_err(|errors| {
                        if !input::has_extension(path, &["hs"]) {
                            return refuse_assembly(&file, &errors);
                        }
                        let error = Diagnostic::error(format!("`{}` is not assembly", file.name()));
                        let help = "`revtail run` runs Haskell, and `revtail compile` makes assembly of it";
                        Exit::Refused.explained(error.help(help))
                    })?;
                output::warn(&file, &explain(&file, &assembled.warnings, Diagnostic::warning));
                (assembled.image, file)
            }
            Err(error) => return Err(refuse_elf(path, &error)),
        };
        if let Some(asked) = target.target.filter(|&asked| asked != image.target()) {
            let (name, actual) = (file.name(), image.target());
            let error = Diagnostic::error(format!("`{name}` is for {actual}, not for {asked}"));
            return Err(Exit::Refused.explained(error.help("leave out `--target`")));
        }
        Ok(Self { program: Program::new(image), file })
    }

    pub fn image(&self) -> &Image {
        self.program.image()
    }

    /// Adds a remark on the instruction at `address`: a label in assembly, and a note for ELF.
    pub fn point_at(&self, diagnostic: Diagnostic, address: Address, remark: &str) -> Diagnostic {
        let image = self.image();
        let Some(placed) = image.instruction_at(address) else {
            let address = address.cast_signed();
            return diagnostic.note(format!("{remark}: address {address}, which holds no code"));
        };
        let diagnostic = if self.file.text().is_empty() {
            let (text, line) = (image.describe(placed), placed.line);
            diagnostic.note(format!("{remark}: `{text}` at address {address}, from line {line}"))
        } else {
            diagnostic.at(statement(&self.file, placed.line), remark)
        };
        match (image.source_file(), placed.source_line) {
            (Some(source), Some(line)) => {
                let source = source.replace(char::is_control, "\u{FFFD}");
                diagnostic.note(format!("address {address} was compiled from {source}:{line}"))
            }
            _ => diagnostic,
        }
    }

    /// Warnings of the mistakes that a run has met.
    pub fn warnings(&self, hazards: Hazards) -> Vec<Diagnostic> {
        let loss = hazards.information_loss.map(|address| {
            let warning = Diagnostic::warning("this instruction loses information");
            self.point_at(warning, address, "running backward cannot undo it")
                .help("an instruction must not read the register that it writes, nor be `EMIT`")
        });
        let stray = hazards.stray_branch.map(|StrayBranch { from, to, .. }| {
            let warning = Diagnostic::warning("this branch lands on no partner");
            let warning = self.point_at(warning, from, "it jumps from here");
            let mut warning = self.point_at(warning, to, "BR is not zero after it lands here");
            warning.notes.extend(self.numeric_target(from));
            warning.help("the target must be a branch back that is taken too, or must swap BR")
        });
        loss.into_iter().chain(stray).collect()
    }

    /// A note for a branch whose target is written as a number, which some take for an offset.
    pub fn numeric_target(&self, address: Address) -> Option<String> {
        let placed = self.image().instruction_at(address)?;
        if self.file.text().is_empty() || !placed.instruction.op.is_branch() {
            return None;
        }
        let code = self.file.line_text(placed.line as usize).split(';').next()?;
        let operand = code.rsplit([' ', '\t', ',']).find(|word| !word.is_empty())?;
        let is_number =
            operand.trim_start_matches(['-', '+']).starts_with(|c: char| c.is_ascii_digit());
        let target = address.cast_signed().wrapping_add(placed.instruction.immediate);
        is_number.then(|| {
            format!(
                "numbers after a branch are addresses, not offsets: line {} jumps to address {target}",
                placed.line
            )
        })
    }
}

pub(super) fn refuse_elf(path: &Path, error: &ElfError) -> Failure {
    Exit::Refused.because(format!("cannot load `{}`: {error}", input::name_of(path)))
}

pub(super) fn refuse_assembly(file: &SourceFile, errors: &[AssemblyError]) -> Failure {
    Exit::Refused.in_file(file, &explain(file, errors, Diagnostic::error))
}

fn explain(
    file: &SourceFile,
    errors: &[AssemblyError],
    severity: fn(String) -> Diagnostic,
) -> Vec<Diagnostic> {
    let diagnostic = |error: &AssemblyError| {
        let line = error.line() as usize;
        let span = file.span_in_line(line, error.span_in(file.line_text(line)));
        Diagnostic { help: error.help(), ..severity(error.message()).at(span, "") }
    };
    errors.iter().map(diagnostic).collect()
}

/// A line without its indentation and its comment.
fn statement(file: &SourceFile, line: u32) -> Span {
    let text = file.line_text(line as usize).split(';').next().unwrap_or_default().trim_end();
    file.span_in_line(line as usize, text.len() - text.trim_start().len()..text.len())
}
