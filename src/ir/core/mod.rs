//! The core program: a symmetric form in which inverting is reading from the other end.
//!
//! A function is a set of rules between states. A rule takes values apart at one state, runs
//! reversible steps, and builds values at another. An ordinary function has only the states
//! `ENTRY` and `EXIT`; a loop, or a `case` that follows a call, has more.

mod arithmetic;
mod calls;
mod change;
mod conditions;
mod failure;
mod function;
mod generated;
mod meaning;
mod open_types;
mod parts;
mod pattern;
mod show;
mod step;
mod term;
mod typing;
mod verify;

use cranelift_entity::PrimaryMap;

pub(crate) use change::Change;
pub(crate) use conditions::Head;
pub(crate) use failure::{Cause, Check, Failure};
pub(crate) use function::{
    Choice, End, Function, FunctionId, Origin, Rule, RuleId, Side, State, StateId, StateRole,
};
pub(crate) use meaning::{
    Field, Label, Meaning, Mention, SourceValue, SourceValueId, SourceValues,
};
pub(crate) use pattern::Pattern;
pub(crate) use step::{Certainty, Step, StepKind};
pub(crate) use term::{Helper, HelperId, Term, TermKind, Terms, Variable, VariableInfo};
pub(crate) use typing::{TermTypes, Typer};

#[derive(Clone, Debug)]
pub(crate) struct Core {
    pub terms: Terms,
    pub functions: PrimaryMap<FunctionId, Function>,
    /// The entry points. Every function is reached from one of them.
    pub roots: Vec<FunctionId>,
}
