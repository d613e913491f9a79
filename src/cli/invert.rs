//! `revtail invert`: the inverse in the source's own recursive style, as Haskell.

use clap::Args;

use super::Outcome;
use super::transform::Printing;
use crate::print::haskell::Stage;

/// Print the inverse as Haskell, in the source's own recursive style
#[derive(Args)]
#[command(after_help = "\
Example:
  revtail invert examples/lists.hs snoc")]
pub(super) struct Invert {
    #[command(flatten)]
    printing: Printing,
}

impl Invert {
    pub fn run(self) -> Outcome {
        self.printing.run(Stage::Inverse)
    }
}
