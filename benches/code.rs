//! The steps that an element costs in emitted code, against tuned assembly, and on Bob against
//! PISA. Every figure is a count, so none depends on the host.

mod code {
    pub mod input;
    pub mod table;
}

fn main() {
    println!("Emitted code, in steps and words an element\n\n{}", code::table::table());
}
