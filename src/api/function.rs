//! A compiled function, and its confirmed runs.

use std::fmt;
use std::sync::{Arc, Mutex, PoisonError};

use revtail_simulator::Direction;
use rustc_hash::FxHashMap;

use super::source::decode;
use super::{Error, ErrorKind, Options, Source};
use crate::interpret::core::Limits;
use crate::invert::check;
use crate::ir::core::Core;
use crate::ir::program;
use crate::ir::program::FunctionId;
use crate::ir::value::Value;
use crate::run::{self, Arguments, Call, Conditions, Engine, Executable, Lowered, Signature};
use crate::support::source::{Diagnostic, Syntax};
use crate::support::stack::{self, Deep};

/// An invertible function, compiled for one machine. Threads may share it.
///
/// Values are text, as Haskell's `show` writes them: `(2,[Node Leaf (-1) Leaf])`. An argument may
/// also have spaces, `x : xs` and ranges such as `[1..1000]`. A polymorphic function is compiled
/// once for each choice of types that its arguments make.
///
/// Each run is confirmed. The machine is audited for garbage, and a fresh one runs the same code
/// the other way, which must give back the value that the run started from.
pub struct Function {
    source: Source,
    entry: FunctionId,
    options: Options,
    core: Deep<Core>,
    executables: Deep<Mutex<FxHashMap<Signature, Arc<Executable>>>>,
}

/// The value that a confirmed run found, and its cost in the direction that was asked for.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Run {
    value: String,
    steps: u64,
    stack_words: u64,
    heap_words: u64,
    code_words: u64,
}

impl Function {
    pub(super) fn new(
        source: &Source,
        entry: FunctionId,
        options: &Options,
    ) -> Result<Self, Vec<Diagnostic>> {
        let core = check::entry_point(&source.elaborated.program, entry, options.target)?;
        let (core, executables) = (Deep::new(core), Deep::new(Mutex::default()));
        let function =
            Self { source: source.clone(), entry, options: options.clone(), core, executables };
        function.executable(&function.plain_signature()).map_err(|error| vec![error])?;
        Ok(function)
    }

    /// Finds the result. `values` has one for each argument: the read-only ones, then the input.
    ///
    /// # Errors
    ///
    /// [`ErrorKind::Value`], [`ErrorKind::Domain`] or [`ErrorKind::Limit`]; or
    /// [`ErrorKind::Refused`], if the code for these values' types does not fit the machine.
    pub fn forward(&self, values: &[&str]) -> Result<Run, Error> {
        stack::ample(|| self.run(values, Direction::Forward))
    }

    /// Finds the input. `values` has the read-only arguments, then the result.
    ///
    /// # Errors
    ///
    /// As [`forward`](Self::forward).
    pub fn backward(&self, values: &[&str]) -> Result<Run, Error> {
        stack::ample(|| self.run(values, Direction::Backward))
    }

    /// The assembly text, as `revtail compile` prints it. Type variables are taken as `Int`.
    ///
    /// # Errors
    ///
    /// [`ErrorKind::Refused`], if the program does not fit the machine.
    pub fn assembly(&self) -> Result<String, Error> {
        stack::ample(|| {
            let lowered = self.lower(&self.plain_signature())?;
            Ok(lowered.listing(Direction::Forward, None, &self.source.file)?.to_string())
        })
        .map_err(|error| self.error(ErrorKind::Refused, error))
    }

    fn run(&self, texts: &[&str], direction: Direction) -> Result<Run, Error> {
        let (values, signature) = self.read(texts, direction)?;
        let code = self.executable(&signature).map_err(|it| self.error(ErrorKind::Refused, it))?;
        let (Options { max_steps, max_memory, .. }, usual) = (&self.options, code.default_limits());
        let (steps, words) = (max_steps.unwrap_or(usual.steps), max_memory.unwrap_or(usual.words));
        let (program, call) = (&self.source.elaborated.program, Call::new(&values, direction));
        let entry = run::Entry { program, function: self.entry, target: self.options.target };
        let run::Run { value, steps, stack_words, heap_words } = code
            .run(call, Conditions::within(Limits { steps, words }))
            .map_err(|halt| Error::halted(&self.source.file, &halt, entry.diagnose(call, &halt)))?;
        let value = value.show(&program.types, signature.found(direction));
        Ok(Run { value, steps, stack_words, heap_words, code_words: code.code_words() as u64 })
    }

    fn read(&self, texts: &[&str], direction: Direction) -> Result<(Vec<Value>, Signature), Error> {
        let (types, kind) = (&self.source.elaborated.program.types, ErrorKind::Value);
        let mut arguments = Arguments::new(types, self.function(), direction, self.options.target);
        arguments.expect(texts.len()).map_err(|error| self.error(kind, error))?;
        for text in texts {
            let file = decode(&arguments.next_name(), text.as_bytes(), Syntax::Value, kind)?;
            arguments.read(file.text()).map_err(|error| Error::new(kind, &file, vec![error]))?;
        }
        arguments.finish().map_err(|error| self.error(kind, error))
    }

    fn executable(&self, signature: &Signature) -> Result<Arc<Executable>, Diagnostic> {
        let known = || self.executables.lock().unwrap_or_else(PoisonError::into_inner);
        if let Some(executable) = known().get(signature) {
            return Ok(executable.clone());
        }
        // Not under the lock, so that runs at other types go on meanwhile.
        let executable = Arc::new(self.lower(signature)?.link(None)?);
        known().insert(signature.clone(), executable.clone());
        Ok(executable)
    }

    fn lower(&self, signature: &Signature) -> Result<Lowered, Diagnostic> {
        run::lower(Core::clone(&self.core), signature, self.options.strategy.into())
    }

    fn function(&self) -> &program::Function {
        &self.source.elaborated.program.functions[self.entry]
    }

    fn plain_signature(&self) -> Signature {
        Signature::new(self.function(), &[])
    }

    fn error(&self, kind: ErrorKind, diagnostic: Diagnostic) -> Error {
        Error::new(kind, &self.source.file, vec![diagnostic])
    }
}

impl fmt::Debug for Function {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        let mut fields = formatter.debug_struct("Function");
        fields.field("name", &self.function().name).field("options", &self.options);
        fields.finish_non_exhaustive()
    }
}

impl Run {
    /// The result, or going backward the input.
    pub fn value(&self) -> &str {
        &self.value
    }

    /// The instructions executed.
    pub fn steps(&self) -> u64 {
        self.steps
    }

    /// The peak of the stack.
    pub fn stack_words(&self) -> u64 {
        self.stack_words
    }

    /// The peak of the heap, beyond what the arguments took.
    pub fn heap_words(&self) -> u64 {
        self.heap_words
    }

    /// The size of the code that ran.
    pub fn code_words(&self) -> u64 {
        self.code_words
    }
}
