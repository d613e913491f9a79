//! Measures small examples by loop and by recursion, on both machines.

use revtail::{Options, Run, Strategy, Target};

use super::measure::{runs, slope};

const HEADING: &str = "\
| Function | Strategy | Words | PISA steps | Bob steps | Bob / PISA |
|---|---|--:|--:|--:|--:|
";

struct Example {
    file: &'static str,
    function: &'static str,
    sizes: [i32; 2],
    input: fn(i32) -> String,
}

const LENGTHS: [i32; 2] = [120, 240];
const EXAMPLES: [Example; 5] = [
    Example { file: "lists", function: "reverse", sizes: LENGTHS, input: list },
    Example { file: "lists", function: "snoc", sizes: LENGTHS, input: list_and_last },
    Example { file: "lists", function: "increment", sizes: LENGTHS, input: list },
    Example { file: "fibonacci", function: "fibonacci", sizes: [20, 40], input: |n| n.to_string() },
    Example { file: "trees", function: "mirror", sizes: [100, 200], input: tree },
];

/// What an element costs.
pub struct Row {
    pub function: &'static str,
    pub strategy: Strategy,
    /// The peak of stack and heap on PISA.
    words: f64,
    pub pisa_steps: f64,
    bob_steps: f64,
}

fn list(length: i32) -> String {
    format!("[1..{length}]")
}

fn list_and_last(length: i32) -> String {
    format!("({},99)", list(length))
}

/// A third of the nodes go to the left.
fn tree(nodes: i32) -> String {
    match nodes {
        0 => "Leaf".into(),
        _ => format!("Node ({}) {nodes} ({})", tree(nodes / 3), tree(nodes - 1 - nodes / 3)),
    }
}

pub fn rows() -> Vec<Row> {
    let strategies = [Strategy::Loop, Strategy::Recursion];
    EXAMPLES.iter().flat_map(|example| strategies.map(|by| example.measure(by))).collect()
}

pub fn table(rows: &[Row]) -> String {
    let line = |Row { function, strategy, words, pisa_steps, bob_steps }: &Row| {
        let (strategy, ratio) = (format!("{strategy:?}").to_lowercase(), bob_steps / pisa_steps);
        format!(
            "| `{function}` | {strategy} | {words} | {pisa_steps} | {bob_steps} | {ratio:.2} |\n"
        )
    };
    HEADING.to_owned() + &rows.iter().map(line).collect::<String>()
}

impl Example {
    fn measure(&self, strategy: Strategy) -> Row {
        let [pisa, bob] = [Target::Pisa, Target::Bob].map(|target| {
            let options = Options::default().target(target).strategy(strategy);
            let calls = self.sizes.map(|size| vec![(self.input)(size)]);
            runs(&format!("examples/{}.hs", self.file), self.function, &options, calls)
        });
        let each =
            |runs: &[Run; 2], count: fn(&Run) -> u64| slope(self.sizes, runs.each_ref().map(count));
        Row {
            function: self.function,
            strategy,
            words: each(&pisa, |run| run.stack_words() + run.heap_words()),
            pisa_steps: each(&pisa, Run::steps),
            bob_steps: each(&bob, Run::steps),
        }
    }
}
