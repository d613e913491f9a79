//! What each convention prints. PendVM's texts are those of sjmurdoch/PendVM.

use revtail_isa::{Target, Word};

use super::machine;
use crate::{Convention, Misprint};

fn print(convention: Convention, words: &[Word]) -> (String, Option<Misprint>) {
    let send = |word| format!("XORI $1 {word} / OUT $1 / XORI $1 {word} / ");
    let mut machine =
        machine(Target::Pisa, &(words.iter().map(send).collect::<String>() + "FINISH"));
    machine.set_convention(convention);
    machine.run(1000);
    (String::from_utf8(machine.take_output()).unwrap(), machine.misprint())
}

#[test]
fn each_convention_prints_its_formats_with_no_warning() {
    let float = |number: f32| number.to_bits().cast_signed();
    for (convention, words, text) in [
        (Convention::PendVm, &[0, -2, 0xFF00, 1, -2, 0x10, -2][..], "-2\n4294967294fffffffe"),
        (Convention::PendVm, &[0x100, 0x6463_6261, 0x6B6F20, 0, 5], "abcd ok5"),
        (Convention::PendVm, &[-1, 0, 7, -1], "7"),
        (Convention::PendVm, &[0x200, float(-2.5), 0x201, float(1234.5)], "-2.5000001.234500e+03"),
        (Convention::PendVm, &[0x201, 1, 0x201, 0x7F80_0000, 0x200, -1], "1.401298e-45inf-nan"),
        (Convention::R, &[0, 500, 0, 1, 1, 0, -3, 1], "500 1\n-3\n"),
        (Convention::Plain, &[41, 0, -1], "41\n0\n-1\n"),
    ] {
        assert_eq!(print(convention, words), (text.to_owned(), None), "{words:?}");
    }
}

#[test]
fn the_first_misprint_names_the_convention_that_fits() {
    use Convention::*;
    for (convention, words, text, culprit, lacks_value, likely) in [
        (PendVm, &[0, 500, 1, 0, 2000, 1][..], "5000unknown type: 1\n", 4, false, R),
        (PendVm, &[0, 500, 1], "500", 2, true, R),
        (PendVm, &[1000, 7, 26], "unknown type: 7\nunknown type: 1a\n", 0, false, Plain),
        (PendVm, &[41, 7, 42, 8], "78", 0, false, Plain),
        (PendVm, &[41], "", 0, true, Plain),
        (PendVm, &[0], "", 0, true, Plain),
        (R, &[0, 5, 0xFF00], "5", 2, false, PendVm),
    ] {
        let misprint =
            Misprint { pc: 3 * culprit as u32 + 1, word: words[culprit], lacks_value, likely };
        assert_eq!(print(convention, words), (text.to_owned(), Some(misprint)), "{words:?}");
    }
}

#[test]
fn emit_prints_eight_digits() {
    let mut machine = machine(Target::Pisa, "XORI $3 0x10 / EMIT $3 / FINISH");
    machine.run(100);
    assert_eq!(machine.output(), b"00000016\n");
}
