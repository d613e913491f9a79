//! The checker rejects wrong allocations.

use fastrand::Rng;
use revtail_isa::{Register, Target};

use super::build::{Builder, flowchart, random_flowchart};
use crate::codegen::machine::allocation::{Allocation, Allocations, Home, Step};
use crate::codegen::machine::registers::Roles;
use crate::codegen::machine::{Options, allocate::allocate, call_groups, check::check};
use crate::ir::flowchart::{Change, Flowchart, Relation};

fn allocated(chart: &Flowchart) -> Allocations {
    let roles = Roles::new(chart.target, &chart.constants);
    let allocations = allocate(chart, &call_groups(chart, Options::default()), &roles);
    assert_eq!(check(chart, &allocations, chart.main), Ok(()));
    allocations
}

/// Main makes a temporary, branches, and keeps a word across a call.
fn complaint(spoil: impl FnOnce(&mut Allocation, &mut Allocation)) -> String {
    let mut callee = Builder::new(0, 1, 0);
    callee.add(0, 1);
    let mut main = Builder::new(1, 3, 0);
    main.create(0, 5);
    main.update(1, Change::Add(main.word(0)));
    main.destroy(0, 5);
    main.branch(0, Relation::Less, [false; 2], |code, way| code.add(1, way as i32 + 1));
    main.call(0, false, &[], &[1]);
    let chart = flowchart(Target::Pisa, vec![callee.finish(), main.finish()]);
    let mut allocations = allocated(&chart);
    let mut both = allocations.values_mut();
    let (callee, main) = (both.next().unwrap(), both.next().unwrap());
    spoil(main, callee);
    check(&chart, &allocations, chart.main).unwrap_err()
}

fn steps(allocation: &mut Allocation, block: usize) -> &mut Vec<Step> {
    &mut allocation.blocks.values_mut().nth(block).unwrap().steps
}

fn input(allocation: &Allocation, index: usize) -> Register {
    allocation.convention.inputs[index].register().unwrap()
}

fn rotation(allocation: &Allocation, inputs: [usize; 2], is_open: bool) -> Step {
    Step::Rotate { registers: inputs.iter().map(|&it| input(allocation, it)).collect(), is_open }
}

#[track_caller]
fn rejects(reason: &str, spoil: impl FnOnce(&mut Allocation, &mut Allocation)) {
    let complaint = complaint(spoil);
    assert!(complaint.contains(reason), "{complaint}");
}

#[test]
fn each_rule_is_enforced() {
    rejects("is left out", |main, _| _ = steps(main, 0).pop());
    rejects("out of turn", |main, _| steps(main, 0).swap(0, 1));
    rejects("is not zero", |main, _| {
        let taken = main.convention.inputs[2];
        let Step::Perform { places, .. } = &mut steps(main, 0)[0] else { panic!() };
        places[0] = taken;
    });
    rejects("a move goes into", |main, _| {
        let step = rotation(main, [0, 1], true);
        steps(main, 0).insert(0, step);
    });
    rejects("holds", |main, _| {
        let step = rotation(main, [0, 2], false);
        steps(main, 0).push(step);
    });
    rejects("disagree", |main, _| {
        let step = rotation(main, [1, 2], false);
        steps(main, 1).push(step);
    });
    rejects("disagree", |main, _| steps(main, 1).push(Step::Adjust(1)));
    rejects("not zero at a call", |main, callee| callee.convention.uses.insert(input(main, 2)));
    rejects("the exit is not", |main, _| main.convention.outputs.swap(0, 2));
    rejects("does not admit Slot(0)", |main, _| {
        let step = Step::Exchange(input(main, 0));
        steps(main, 0).splice(0..0, [step.clone(), step]);
    });
    rejects("does not admit", |main, _| main.convention.inputs[0] = Home::Register(Register::ZERO));
}

#[test]
fn no_move_can_be_left_out() {
    let mut rejected = 0;
    for seed in 0..40 {
        let random = &mut Rng::with_seed(seed);
        let chart = random_flowchart(random, Target::Bob);
        let mut allocations = allocated(&chart);
        let blocks = allocations[chart.main].blocks.values_mut();
        let is_move = |step: &Step| !matches!(step, Step::Perform { .. });
        let blocks: Vec<_> = blocks.filter(|block| block.steps.iter().any(is_move)).collect();
        let Some(block) = random.choice(blocks) else { continue };
        block.steps.remove(block.steps.iter().position(is_move).unwrap());
        assert!(check(&chart, &allocations, chart.main).is_err(), "seed {seed}");
        rejected += 1;
    }
    assert!(rejected > 10);
}
