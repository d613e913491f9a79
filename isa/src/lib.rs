//! The two reversible instruction sets, PISA and BobISA, and the forms that a program takes.
//!
//! A [`Listing`] is symbolic assembly: built in memory, and printed as text. It links to an
//! [`Image`], in which every label is an address, and [`assemble`] makes one from text. An image
//! is what an ELF file holds, and disassembles to a listing again.
//!
//! ```
//! use revtail_isa::{Line, Listing, Op, Register, Target};
//!
//! let mut listing = Listing::new(Target::Pisa);
//! let input = listing.fresh_label("input");
//! listing.push(Line::plain(Op::Start, &[]));
//! listing.push(Line::with_operand(Op::Addi, &[Register::new(1)], input).comment("the argument"));
//! listing.push(Line::plain(Op::Finish, &[]));
//! listing.push(Line::words(vec![7, 8]).label(input));
//!
//! let image = listing.link().unwrap();
//! assert_eq!(image.code()[1].instruction.to_string(), "ADDI $1 3");
//! assert!(listing.to_string().starts_with(";; pendulum pal file\n"));
//! ```

mod disassemble;
mod elf;
mod error;
mod image;
mod instruction;
mod link;
mod listing;
mod op;
mod parse;
mod print;
mod target;
#[cfg(test)]
mod tests;

pub use elf::ElfError;
pub use error::AssemblyError;
use error::Problem;
pub use image::{Image, Placed, Segment, Space, Symbol};
pub use instruction::Instruction;
pub use listing::{Item, Label, Line, Listing, Operand};
pub use op::{Form, Immediate, Op};
pub use parse::{Assembled, assemble};
pub use target::{Address, Register, Target, Word};
