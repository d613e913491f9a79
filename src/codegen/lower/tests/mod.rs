//! The flowchart's interpreter, which trusts nothing, is held to the core program's.

mod generated;
mod programs;
mod words;

use revtail_isa::Target;

use super::{Options, lower};
use crate::codegen::monomorphise::{Monomorphic, monomorphise};
use crate::interpret::core::{Interpreter, Limits, Stop};
use crate::ir::core::{Core, Failure};
use crate::ir::flowchart::{Flowchart, interpret as flow};
use crate::ir::program::Type;
use crate::ir::representation::Layout;
use crate::ir::value::{Generator, Value};

struct Subject {
    core: Core,
    program: Monomorphic,
    layout: Layout,
    flowchart: Flowchart,
}

impl Subject {
    fn new(core: Core, arguments: &[Type], result: &Type, options: Options) -> Subject {
        let program = monomorphise(&core, arguments, result).unwrap();
        let layout = Layout::new(&program.core.terms.types, program.core.terms.target);
        let flowchart = lower(&program, &layout, options).unwrap();
        flowchart.verify().unwrap();
        Subject { core, program, layout, flowchart }
    }

    fn target(&self) -> Target {
        self.layout.target
    }

    /// Runs the flowchart, and sees that it leaves no garbage. Also gives its steps.
    fn run(&self, values: &[Value], backward: bool) -> (Result<Vec<Value>, Failure>, u64) {
        let mut machine = flow::Interpreter::new(&self.flowchart);
        machine.layout = Some(&self.layout);
        let typed = values.iter().zip(self.types_at_start(backward));
        let words =
            typed.flat_map(|(value, of_type)| self.encode(value, of_type, &mut machine)).collect();
        let result = match machine.call(self.flowchart.main, backward, words) {
            Ok(words) => Ok(self.decode_all(self.types_at_start(!backward), &words, &mut machine)),
            Err(flow::Stop::Failed(failure)) => Err(failure),
            Err(stop) => panic!("{stop:?} for {values:?}, backward {backward}\n{}", self.flowchart),
        };
        let at_first = flow::Interpreter::new(&self.flowchart).memory;
        assert!(result.is_err() || machine.memory == at_first, "garbage\n{}", self.flowchart);
        (result, machine.steps)
    }

    fn types_at_start(&self, backward: bool) -> &[Type] {
        if backward { self.program.output_types() } else { self.program.input_types() }
    }

    /// Sees that both interpreters give one result or both fail. Gives that result.
    fn compare(&self, values: &[Value], backward: bool) -> Option<Vec<Value>> {
        let core = Interpreter::strict(&self.core, Limits { steps: 5000, words: 10_000 });
        let expected = match core.call(self.core.roots[0], backward, values) {
            Ok(finished) => Some(finished.outputs),
            Err(Stop::Failed(_)) => None,
            Err(Stop::StepLimit(_) | Stop::MemoryLimit(_)) => return None,
            Err(broken) => panic!("{broken:?}"),
        };
        let (found, _) = self.run(values, backward);
        let flowchart = &self.flowchart;
        assert_eq!(
            found.as_ref().ok(),
            expected.as_ref(),
            "{values:?} {backward} {found:?}\n{flowchart}"
        );
        expected
    }

    /// Runs random values each way, and each result back. Gives how many had a result.
    fn exercise(&self, cases: u64) -> usize {
        let mut results = 0;
        for backward in [false, true] {
            let types = self.types_at_start(backward).iter();
            let types: Vec<_> = types.map(|each| self.program.source_type(each)).collect();
            let generator = Generator::new(&self.core.terms.types, &types, self.target());
            for values in generator.iter().flat_map(|it| (0..cases).map(|seed| it.random(seed))) {
                if let Some(result) = self.compare(&values, backward) {
                    assert_eq!(self.run(&result, !backward).0, Ok(values), "{}", self.flowchart);
                    results += 1;
                }
            }
        }
        results
    }
}
