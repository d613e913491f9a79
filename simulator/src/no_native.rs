//! Takes the place of `native/` where there is no code generator. The interpreter then does all.

use crate::{Machine, Program, Stop};

#[derive(Default)]
pub(crate) struct Shared {}

#[derive(Clone)]
pub(crate) struct State;

impl State {
    pub fn new(_: &Program) -> State {
        State
    }
}

impl Machine {
    pub(crate) fn run_natively(&mut self, _end: u64) -> Option<Stop> {
        None
    }
}
