//! Measures the examples and their tuned rivals. A test holds `docs/performance.md` to this table.

use revtail::{Options, Run, Source, Strategy, Target};
use revtail_isa::{Word, assemble};
use revtail_simulator::{Machine, Program, Stop};

use super::input::Input;

const HEADING: &str = "\
| Function    | Strategy  | Words | PISA steps | Tuned | PISA / tuned | Bob steps | Bob / PISA |
|-------------|-----------|------:|-----------:|------:|-------------:|----------:|-----------:|
";

struct Row {
    file: &'static str,
    function: &'static str,
    input: Input,
    strategy: Strategy,
    /// A program in `tuned/`, and the register of its result.
    tuned: Option<(&'static str, u8)>,
}

pub fn table() -> String {
    use Input::{List, ListAndLast, Number, Tree};
    use Strategy::{Loop, Recursion};
    let row =
        |file, function, input, strategy, tuned| Row { file, function, input, strategy, tuned };
    let rows = [
        row("lists", "reverse", List, Loop, Some(("reverse", 2))),
        row("lists", "snoc", ListAndLast, Loop, Some(("snoc", 3))),
        row("lists", "snoc", ListAndLast, Recursion, Some(("snoc-recursive", 3))),
        row("lists", "increment", List, Loop, Some(("increment", 1))),
        row("lists", "increment", List, Recursion, None),
        row("fibonacci", "fibonacci", Number, Loop, Some(("fibonacci", 2))),
        row("fibonacci", "fibonacci", Number, Recursion, None),
        row("trees", "mirror", Tree, Loop, Some(("mirror", 1))),
        row("trees", "mirror", Tree, Recursion, None),
    ];
    HEADING.to_owned() + &rows.map(|row| row.line()).concat()
}

fn read(path: &str) -> String {
    std::fs::read_to_string(format!("{}/{path}", env!("CARGO_MANIFEST_DIR"))).unwrap()
}

impl Row {
    fn line(&self) -> String {
        let [small, large] = self.input.sizes();
        let slope = |counts: [u64; 2]| (counts[1] - counts[0]) as f64 / f64::from(large - small);
        let runs = [Target::Pisa, Target::Bob].map(|target| self.runs(target));
        let [pisa, bob] = runs.each_ref().map(|runs| slope(runs.each_ref().map(Run::steps)));
        let words = slope(runs[0].each_ref().map(|run| run.stack_words() + run.heap_words()));
        let tuned = self.tuned.map(|tuned| {
            slope([(small, 0), (large, 1)].map(|(size, at)| self.tuned(tuned, size, &runs[0][at])))
        });
        let against = tuned.map(|tuned| format!("{:.2}", pisa / tuned)).unwrap_or_default();
        let tuned = tuned.map(|tuned| tuned.to_string()).unwrap_or_default();
        let strategy = format!("{:?}", self.strategy).to_lowercase();
        format!(
            "| {:11} | {strategy:9} | {words:5} | {pisa:10} | {tuned:>5} | {against:>12} | {bob:9} | {:10.2} |\n",
            format!("`{}`", self.function),
            bob / pisa
        )
    }

    fn runs(&self, target: Target) -> [Run; 2] {
        let source = Source::parse(self.file, read(&format!("examples/{}.hs", self.file))).unwrap();
        let options = Options::default().target(target).strategy(self.strategy);
        let function = source.compile(self.function, &options).unwrap();
        self.input.sizes().map(|size| function.forward(&[&self.input.text(size)]).unwrap())
    }

    /// The steps of the tuned program, which must find what `ours` found.
    fn tuned(&self, (name, register): (&str, u8), size: Word, ours: &Run) -> u64 {
        let text = read(&format!("benches/code/tuned/{name}.pal"));
        let image = assemble(Target::Pisa, &text).unwrap().image;
        let address = image.symbol("input").unwrap().address;
        let mut machine = Machine::new(&Program::new(image));
        for (address, word) in (address..).zip(self.input.words(size, address as Word)) {
            machine.set_word(address, word).unwrap();
        }
        assert!(matches!(machine.run(1 << 20), Stop::Halted { .. }), "{name}");
        let numbers = ours.value().split(|each: char| !each.is_ascii_digit());
        let numbers: Vec<Word> = numbers.filter_map(|digits| digits.parse().ok()).collect();
        assert_eq!(self.input.result(&machine, register), numbers, "{name}");
        machine.steps()
    }
}
