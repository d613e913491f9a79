//! Small programs whose results follow from the machines' definitions.

use revtail_isa::{Register, Target};

use super::machine;
use crate::{Fault, Stop, StrayBranch};

#[test]
fn each_update_gives_its_value() {
    let pisa = [
        ("ADD $1 $2", -4),
        ("SUB $1 $2", 14),
        ("XOR $1 $2", -14),
        ("NEG $1", -5),
        ("RL $1 30", 0x4000_0001),
        ("RR $1 1", -0x7FFF_FFFE),
        ("RLV $1 $3", 20),
        ("RRV $1 $3", 0x4000_0001),
        ("ANDX $1 $2 $3", 7),
        ("ORX $1 $2 $3", -14),
        ("NORX $1 $2 $3", 13),
        ("SLTX $1 $2 $3", 4),
        ("ANDIX $1 $2 12", 1),
        ("ORIX $1 $3 8", 15),
        ("SLTIX $1 $2 0", 4),
        ("SLLX $1 $3 33", 1),
        ("SRLX $1 $2 28", 10),
        ("SRAX $1 $2 28", -6),
        ("SLLVX $1 $3 $3", 13),
        ("SRLVX $1 $2 $3", 0x3FFF_FFF8),
        ("SRAVX $1 $2 $3", -8),
    ];
    let bob = [("ADD1 $1", 6), ("SUB1 $1", 4), ("XORI $1 255", 250), ("DIV2 $1", 16386)];
    for (target, cases) in [(Target::Pisa, &pisa[..]), (Target::Bob, &bob[..])] {
        for &(text, wanted) in cases {
            let mut machine = machine(target, text);
            for (number, word) in [(1, 5), (2, -9), (3, 2)] {
                machine.set_register(Register::new(number), word);
            }
            machine.step();
            assert_eq!(machine.registers()[1], wanted, "{text}");
        }
    }
}

#[test]
fn an_uncall_runs_a_subroutine_backward() {
    let text = "START / BRA f / RBRA f / RBRA f / FINISH
                top: BRA bot / f: SWAPBR $2 / NEG $2 / ADDI $1 7 / bot: BRA top";
    let mut machine = machine(Target::Pisa, text);
    assert_eq!(machine.run(100), Stop::Halted { pc: 4 });
    assert_eq!((&machine.registers()[..3], machine.steps()), (&[0, -7, 0][..], 25));
}

#[test]
fn a_return_counts_the_data_that_it_jumps_over() {
    // Counting only instructions, the return would land on the decoy, which has the same offset.
    let text = "BRA main / top: BRA bot / f: SWAPBR $2 / NEG $2 / EXCH $2 $3 / EXCH $2 $3
                bot: BRA top / DATA 0 / DATA 0 / DATA 0 / main: BRA 0 / ADDI $3 7
                loop: BNE $1 $0 end / RBRA f / ADDI $1 1 / end: BRA loop / RBRA 5 / FINISH";
    let mut machine = machine(Target::Pisa, text);
    assert_eq!(machine.run(4 + 12 * 1000), Stop::StepLimit);
    assert_eq!((machine.registers()[1], machine.hazards().stray_branch), (1000, None));
}

#[test]
fn faults_and_hazards_have_their_places() {
    let mut lossy = machine(Target::Pisa, "START / XOR $1 $1 / BRA 4 / FINISH / NEG $1");
    assert_eq!(lossy.run(100), Stop::Fault { cause: Fault::NoInstruction, pc: 6 });
    assert_eq!(lossy.hazards().information_loss, Some(1));
    assert_eq!(lossy.hazards().stray_branch, Some(StrayBranch { from: 2, to: 4 }));

    let cause = Fault::ExchangeWithCode { address: 0 };
    assert_eq!(machine(Target::Pisa, "EXCH $1 $0").run(9), Stop::Fault { cause, pc: 0 });
}

#[test]
fn the_memory_limit_is_exact_and_can_be_raised() {
    let pushes = "top: BNE $1 $0 bot / ADDI $1 -1 / EXCH $2 $1 / bot: BRA top";
    let mut machine = machine(Target::Pisa, pushes);
    for limit in [1000, 5000] {
        machine.set_memory_limit(limit);
        assert_eq!(machine.run(u64::MAX), Stop::MemoryLimit);
        assert_eq!((machine.used_words(), machine.pc()), (limit, 2));
        assert_eq!(machine.exchanged_words_in(1 << 31..), limit);
        assert_eq!(machine.exchanged_words_in(u32::MAX - 700..u32::MAX - 100), 600);
    }
}

#[test]
fn data_can_be_given_apart_from_the_image() {
    let program = machine(Target::Pisa, "START / FINISH").program().clone();
    let data = |address| revtail_isa::Segment { address, words: vec![7, 0] };
    assert_eq!(
        crate::Machine::with_data(&program, &data(1)).unwrap_err(),
        crate::WriteError::Code(1)
    );
    let mut machine = crate::Machine::with_data(&program, &data(2)).unwrap();
    machine.set_word(900, 0).unwrap();
    assert_eq!((machine.word(2), machine.used_words()), (7, 3));
    assert_eq!([3, 901].map(|from| machine.used_span_in(from..)), [Some(3..=900), None]);
}
