//! How many times the processor time and the peak memory each command takes on ten times the source.
//!
//! `cargo bench --bench compiler -- ring` takes only the shapes with that in their name, and a number
//! sets the lines of the smaller source.

mod compiler {
    pub mod shapes;
}

use std::path::Path;
use std::process::{Command, Stdio};

use compiler::shapes::{self, Shape};
use wait4::Wait4;

const USUAL_LINES: usize = 500;
/// A command is repeated until it has taken this long, and the mean counts.
const LEAST_SECONDS: f64 = 0.3;

/// Each heading, with the subcommand and what follows the file.
fn commands(input: &str) -> [(&str, &str, Vec<&str>); 6] {
    [
        ("check", "check", vec![]),
        ("transform", "transform", vec!["f"]),
        ("compile", "compile", vec!["f"]),
        ("recursion", "compile", vec!["f", "--strategy", "recursion"]),
        ("Bob", "compile", vec!["f", "--target", "bob"]),
        ("run", "run", vec!["f", input]),
    ]
}

struct Usage {
    seconds: f64,
    peak_bytes: f64,
}

/// Gives the first line of the error if the source is refused.
fn measure(subcommand: &str, file: &Path, rest: &[&str]) -> Result<Usage, String> {
    let (mut seconds, mut runs) = (0.0, 0.0);
    let errors = file.with_extension("errors");
    loop {
        let mut command = Command::new(env!("CARGO_BIN_EXE_revtail"));
        command.arg(subcommand).arg(file).args(rest).stdout(Stdio::null());
        command.stderr(std::fs::File::create(&errors).expect("the folder is writable"));
        let finished = command.spawn().and_then(Wait4::wait4).expect("the binary runs");
        if !finished.status.success() {
            let errors = std::fs::read_to_string(errors).expect("errors are text");
            assert_eq!(finished.status.code(), Some(1), "{errors}");
            return Err(errors.lines().next().unwrap_or_default().into());
        }
        seconds += (finished.rusage.utime + finished.rusage.stime).as_secs_f64();
        runs += 1.0;
        if seconds >= LEAST_SECONDS {
            let peak_bytes = finished.rusage.maxrss as f64;
            return Ok(Usage { seconds: seconds / runs, peak_bytes });
        }
    }
}

fn print_row(shape: &Shape, lines: usize, folder: &Path) {
    let files = [lines, 10 * lines].map(|lines| {
        let file = folder.join(format!("{lines}.hs"));
        std::fs::write(&file, (shape.source)(lines)).expect("the folder is writable");
        file
    });
    let mut refusals = String::new();
    print!("{:17}", shape.name);
    for (heading, subcommand, rest) in commands(shape.input) {
        match files.each_ref().map(|file| measure(subcommand, file, &rest)) {
            [Ok(small), Ok(large)] => {
                let time = large.seconds / small.seconds;
                print!("  {time:4.1} /{:4.1}", large.peak_bytes / small.peak_bytes);
            }
            [Err(error), _] | [_, Err(error)] => {
                print!("  {:>10}", "refused");
                refusals += &format!("    {heading}: {error}\n");
            }
        }
    }
    print!("\n{refusals}");
}

fn main() {
    let arguments: Vec<_> = std::env::args().skip(1).filter(|it| !it.starts_with('-')).collect();
    let lines = arguments.iter().find_map(|it| it.parse().ok()).unwrap_or(USUAL_LINES);
    let filter = arguments.iter().find(|it| it.parse::<usize>().is_err());
    let folder = tempfile::tempdir().expect("there is a folder for temporary files");
    println!("From {lines} to {} lines: times the processor time / times the memory", 10 * lines);
    println!("{:17}{}", "shape", commands("").map(|it| format!("  {:>10}", it.0)).concat());
    for shape in shapes::all().filter(|shape| filter.is_none_or(|it| shape.name.contains(it))) {
        print_row(&shape, lines, folder.path());
    }
}
