//! A clause before anything in it has a name: terms, and the calls that bind their variables.

use std::rc::Rc;

use super::tree::LibraryFunction;
use crate::ir::core::Term;
use crate::ir::program::FunctionId;

/// A clause or an alternative. Its patterns are terms, to be read through `Shapes::resolve`.
pub(super) struct Branch {
    pub number: usize,
    /// The read-only parameters of a clause. An alternative has none.
    pub known: Vec<Term>,
    pub pattern: Term,
    /// If one fails, the next branch is tried.
    pub guards: Vec<Term>,
    pub bindings: Vec<(Term, Value)>,
    /// If one fails, the run does.
    pub checks: Vec<Term>,
    /// Whether no later branch takes what passes `guards`, so that the checks may stand with them.
    pub is_last_chance: bool,
    pub result: Value,
}

pub(super) enum Value {
    Term(Term),
    /// `passed` are read-only parameters that a loop hands on as they are.
    Call {
        callee: Callee,
        passed: Vec<Term>,
        arguments: Vec<Term>,
    },
    Case(Term, Vec<Branch>),
}

pub(super) enum Callee {
    /// Printed from rules.
    Named(String),
    /// A function of the source, or a copy of one of the library's.
    Source(FunctionId),
    Library(Rc<LibraryFunction>),
}
