//! Runs PISA and BobISA in both directions, with no history.
//!
//! A [`Program`] is an image that is ready to run, and is cheap to share. A [`Machine`] is one
//! run of it. [`Machine::step`] defines what each instruction does, and [`Machine::run`] reaches
//! the same states faster. With the feature `native`, it compiles hot code to the host's instructions.
//!
//! ```
//! use revtail_isa::{Register, Target, assemble};
//! use revtail_simulator::{Machine, Program, Stop};
//!
//! let text = "START \n ADDI $1 21 \n RL $1 1 \n FINISH";
//! let program = Program::new(assemble(Target::Pisa, text).unwrap().image);
//! let mut machine = Machine::new(&program);
//!
//! assert_eq!(machine.run(1000), Stop::Halted { pc: 3 });
//! assert_eq!(machine.register(Register::new(1)), 42);
//!
//! machine.reverse();
//! assert_eq!(machine.run(1000), Stop::Halted { pc: 0 });
//! assert_eq!(machine.register(Register::new(1)), 0);
//! ```

// Memory and programs have a few parts that only native code needs.
#![cfg_attr(not(feature = "native"), allow(dead_code))]

mod arithmetic;
mod console;
mod control;
mod engine;
mod machine;
mod memory;
cfg_select! {
    all(feature = "native", any(target_arch = "x86_64", target_arch = "aarch64"), target_pointer_width = "64", target_endian = "little") => {
        mod native;
    }
    _ => {
        #[path = "no_native.rs"]
        mod native;
    }
}
mod program;
mod run;
mod stepper;
mod stop;
#[cfg(test)]
mod tests;

pub use console::{Convention, Misprint};
pub use control::Direction;
pub use machine::Machine;
pub use program::Program;
pub use stop::{Fault, Hazards, Stop, StrayBranch, WriteError};
