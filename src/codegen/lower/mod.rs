//! Lowers a monomorphic core program to a flowchart.
//!
//! Each function becomes a procedure on the words that the layout gives its values. A state splits
//! by a decision tree over the rules that leave it, and joins by the inverse of the same
//! construction over the rules that arrive.
//!
//! From any well-formed value, in either direction, the code gives the core program's answer or
//! stops at a `Check`: every join's assertion holds, and every `Destroy` meets its constant.

pub(crate) mod builder;
mod dispatch;
mod duplicate;
mod function;
mod print;
mod step;
mod structural;
mod tables;
mod term;
#[cfg(test)]
mod tests;
mod watch;

use cranelift_entity::PrimaryMap;
use rustc_hash::{FxHashMap, FxHashSet};

use crate::codegen::monomorphise::Monomorphic;
use crate::ir::core::{Failure, FunctionId};
use crate::ir::flowchart::{Bulk, Flowchart, Procedure, ProcedureId};
use crate::ir::program::{ConstructorId, DataId};
use crate::ir::representation::Layout;
use crate::support::source::{Diagnostic, Span};
use builder::Builder;
pub(crate) use print::{Characters, add_printer};
use tables::Tables;
use term::{Analysis, Scope, Traced};

/// The most procedures that read-only expressions may need. A large helper gets one for each way in
/// which it is given arguments that may fail and that it may not use.
const MOST_TRACED: usize = 20_000;

#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Options {
    /// Whether to mark the live source variables between steps, for the debugger.
    pub watch: bool,
    /// Whether a list is copied by loops, and not by recursion.
    pub loops: bool,
}

pub(crate) fn lower(
    program: &Monomorphic,
    layout: &Layout,
    options: Options,
) -> Result<Flowchart, Diagnostic> {
    let mut lowering = Lowering {
        program,
        layout,
        options,
        analysis: Analysis::new(program, layout),
        jobs: PrimaryMap::new(),
        ids: FxHashMap::default(),
        code: Builder::new(layout, program.core.functions[program.root()].span),
        scope: Scope::default(),
        pinned: FxHashSet::default(),
        tables: Tables::default(),
    };
    let main = lowering.procedure(Job::Function(program.root()));
    let (mut procedures, mut traced) = (PrimaryMap::new(), FxHashSet::default());
    let mut bulk = Bulk::default();
    while let Some((job, span)) = lowering.jobs.get(procedures.next_key()).cloned() {
        traced.extend(matches!(job, Job::Traced(_)).then(|| procedures.next_key()));
        if traced.len() > MOST_TRACED {
            return Err(too_many_helpers(span));
        }
        procedures.push(lowering.build(job, span, &mut bulk)?);
        lowering.check_tables(span)?;
    }
    let target = layout.target;
    let flowchart = Flowchart {
        tables: lowering.tables(),
        pinned: lowering.pinned,
        traced,
        ..Flowchart::new(target, procedures, main)
    };
    flowchart.debug_verify("lowering");
    Ok(flowchart)
}

fn too_many_helpers(span: Span) -> Diagnostic {
    Diagnostic::error("the read-only expressions are too large to compile")
        .at(span, "this is used in too many ways")
        .note(format!("the limit is {MOST_TRACED} procedures for read-only expressions"))
        .help("pass functions only arguments that cannot fail, or that they always use")
}

/// What a procedure is for.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
enum Job {
    Function(FunctionId),
    Traced(Traced),
    /// Copies a lent value. Run backward, it compares the two if there is a failure to give.
    Copy(DataId, Option<Failure>),
    /// The same for a value that is consumed and given back.
    Duplicate(DataId, Option<Failure>),
}

struct Lowering<'a> {
    program: &'a Monomorphic,
    layout: &'a Layout,
    options: Options,
    analysis: Analysis<'a>,
    /// Every procedure that has been asked for, with the place that first did.
    jobs: PrimaryMap<ProcedureId, (Job, Span)>,
    ids: FxHashMap<Job, ProcedureId>,
    /// The procedure being built.
    code: Builder<'a>,
    scope: Scope,
    /// As [`Flowchart::pinned`].
    pinned: FxHashSet<ConstructorId>,
    tables: Tables,
}

/// The name and the boundary of a procedure whose code is complete.
struct Signature {
    name: String,
    lent: Vec<builder::Slot>,
    inputs: Vec<builder::Slot>,
    outputs: Vec<builder::Slot>,
}

impl Lowering<'_> {
    /// The procedure for `job`, which will be built in its turn.
    fn procedure(&mut self, job: Job) -> ProcedureId {
        let span = match job {
            Job::Function(function) => self.program.core.functions[function].span,
            _ => self.code.span,
        };
        *self.ids.entry(job).or_insert_with_key(|job| self.jobs.push((job.clone(), span)))
    }

    fn build(&mut self, job: Job, span: Span, bulk: &mut Bulk) -> Result<Procedure, Diagnostic> {
        (self.code.span, self.scope) = (span, Scope::default());
        let Signature { name, lent, inputs, outputs } = match job {
            Job::Function(function) => self.function(function),
            Job::Traced(traced) => self.traced_procedure(&traced),
            Job::Copy(data, doubt) => self.copy_procedure(data, doubt),
            Job::Duplicate(data, doubt) => self.duplicate_procedure(data, doubt),
        };
        let code = std::mem::replace(&mut self.code, Builder::new(self.layout, span));
        code.finish(name, span, &lent, &inputs, &outputs, bulk)
    }
}
