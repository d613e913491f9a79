//! The steps that an element costs in emitted code: against tuned assembly, by loop against
//! recursion, and on Bob against PISA. Every figure is a count, so none depends on the host.

mod code {
    pub mod kernels;
    pub mod measure;
    pub mod strategies;
}

fn main() {
    println!("Steps an element, against tuned assembly\n\n{}", code::kernels::table());
    println!("By loop and by recursion\n\n{}", code::strategies::table(&code::strategies::rows()));
}
