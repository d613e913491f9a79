//! Runs flowcharts before and after they are optimised, on an interpreter that trusts neither.

mod build;
mod generated;
mod passes;

use revtail_isa::Target;

use crate::ir::flowchart::interpret::{Interpreter, Stop};
use crate::ir::flowchart::{Flowchart, Procedure, ProcedureId};
use crate::ir::program::{ConstructorId, DataId, DataTypes, Type};
use crate::ir::representation::Layout;

/// What a procedure takes or gives: numbers, and then lists of numbers.
#[derive(Clone, Debug, PartialEq, Eq)]
struct Words {
    numbers: Vec<i32>,
    lists: Vec<Vec<i32>>,
}

struct Case {
    original: Flowchart,
    optimised: Flowchart,
    layout: Layout,
}

impl Case {
    /// The last procedure is the main one.
    fn new(target: Target, procedures: impl IntoIterator<Item = Procedure>) -> Case {
        let mut types = DataTypes::built_in();
        types.data.values_mut().for_each(|data| data.parameters.clear());
        types.constructors.values_mut().for_each(|constructor| constructor.fields.fill(Type::Int));
        types.constructors[ConstructorId::CONS].fields[1] = Type::data(DataId::LIST, []);
        let mut layout = Layout::new(&types, target);
        let procedures: cranelift_entity::PrimaryMap<ProcedureId, _> =
            procedures.into_iter().collect();
        let main = procedures.keys().next_back().expect("there is a procedure");
        let original = Flowchart::new(target, procedures, main);
        let mut optimised = original.clone();
        super::optimise(&mut optimised, &mut layout, &[]);
        Case { original, optimised, layout }
    }

    /// The result and its steps. Every word of memory must be in a list or in a free cell.
    fn run(
        &self,
        flowchart: &Flowchart,
        given: &Words,
        forward: bool,
    ) -> Result<(Words, u64), Stop> {
        let mut machine = Interpreter::new(flowchart);
        (machine.layout, machine.fuel) = (Some(&self.layout), 5_000);
        let nil = if flowchart.target == Target::Pisa { 0 } else { -1 };
        let [head, tail] = [0, 1].map(|word| self.layout.offsets(ConstructorId::CONS)[word] as i32);
        let (mut words, mut cell) = (given.numbers.clone(), 100);
        for list in &given.lists {
            words.push(list.iter().rfold(nil, |rest, &element| {
                cell += 2;
                machine.exchange(cell + head, element);
                machine.exchange(cell + tail, rest);
                cell
            }));
        }
        words.extend(flowchart.free_lists.iter().map(|_| 1000));
        let mut words = if forward { machine.forward(&words) } else { machine.backward(&words) }?;

        let free = flowchart.free_lists.first().and_then(|_| words.pop());
        let lists = words.split_off(given.numbers.len()).into_iter().map(|mut cell| {
            let elements = std::iter::from_fn(|| {
                let at = Some(cell).filter(|&at| at != nil)?;
                cell = machine.exchange(at + tail, 0);
                Some(machine.exchange(at + head, 0))
            });
            elements.take(1000).collect()
        });
        let result = Words { lists: lists.collect(), numbers: words };
        if let Some(mut cell) = free {
            (0..1000).for_each(|_| cell += 2 + machine.exchange(cell, 0));
        }
        match machine.memory.is_empty() {
            true => Ok((result, machine.steps)),
            false => Err(Stop::Wrong(format!("garbage is left: {:?}", machine.memory))),
        }
    }

    /// Requires that both flowcharts give one result, or that both fail at a check. Returns the
    /// result with the optimised flowchart's steps.
    fn agree(&self, given: &Words, forward: bool) -> Option<(Words, u64)> {
        let before = self.run(&self.original, given, forward);
        match (before, self.run(&self.optimised, given, forward)) {
            (Ok((expected, _)), Ok(after)) if expected == after.0 => Some(after),
            (Err(Stop::Failed(_)), Err(Stop::Failed(_))) => None,
            (Err(Stop::OutOfFuel), Ok(_) | Err(Stop::OutOfFuel | Stop::Failed(_))) => None,
            (before, after) => panic!(
                "{given:?}, forward: {forward}\nbefore: {before:?}\nafter: {after:?}\n{}\n{}",
                self.original, self.optimised
            ),
        }
    }
}
