//! Tests of the `revtail` binary. They are modules of one program, which is linked once.

mod bench;
mod binary;
mod calling;
mod cases;
mod check;
mod cost;
mod debug;
mod figures;
mod files;
mod haskell;
mod janus;
mod library;
mod limits;
mod machines;
mod manual;
mod performance;
mod pictures;
mod print;
mod reading;
mod run;
mod shell;
mod skip;
mod verify;
