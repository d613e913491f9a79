use fastrand::Rng;

use super::{assert_disassembles, listing};
use crate::{Target, assemble};

#[test]
fn printed_listings_read_back_and_disassemble() {
    let rng = &mut Rng::with_seed(2);
    for target in Target::ALL.into_iter().flat_map(|target| [target; 300]) {
        let listing = listing(rng, target);
        let image = listing.link().unwrap();
        assert_eq!(assemble(target, &listing.to_string()).unwrap().image, image, "{listing}");
        assert_disassembles(&image);
    }
}

#[test]
fn each_refusal_has_its_line_its_words_and_its_culprit() {
    for (target, line, message, culprit) in [
        (Target::Pisa, "ADDD $1 $2", "not a PISA instruction", "ADDD"),
        (Target::Pisa, "a: rbez $1 $2", "Vieri's older dialect", "rbez"),
        (Target::Pisa, "read $4", "in Frank's PISA, but is not supported", "read"),
        (Target::Pisa, "SUBI r1", "`SUBI` takes 2 operands", "SUBI r1"),
        (Target::Pisa, "NEG r32", "not a PISA register", "r32"),
        (Target::Bob, "BRA -128", "addresses, not offsets", "BRA -128"),
        (Target::Pisa, "MUL2 $1", "not a PISA instruction", "MUL2"),
        (Target::Pisa, "BRA nowhere", "`nowhere` is not defined", "nowhere"),
        (Target::Pisa, "ADD $1 ; $2", "takes 2 operands but has 1", "ADD $1"),
        (Target::Pisa, "ADDI $1 4294967296", "does not fit", "4294967296"),
        (Target::Pisa, "ADDI $1 \u{2212}1", "typographic minus", "\u{2212}"),
        (Target::Pisa, "ADDI $1 09", "neither a number nor a label", "09"),
        (Target::Bob, "NEG $16", "not a BobISA register", "$16"),
        (Target::Bob, "XORI $1 256", "encodes 0 to 255", "XORI $1 256"),
        (Target::Bob, "BRA 129", "offset 128 is too wide", "BRA 129"),
    ] {
        let errors = assemble(target, &format!("NEG $1\n\n{line}")).unwrap_err();
        let [error] = &errors[..] else { panic!("{errors:?}") };
        assert!(error.line == 3 && error.to_string().contains(message), "{error}");
        assert_eq!(&line[error.span_in(line)], culprit);
    }
}

#[test]
fn janus_spellings_are_read_and_r5_can_still_be_a_label() {
    let image = |text| assemble(Target::Pisa, text).unwrap().image;
    assert_eq!(
        image("SUBI r5 9 \n r5: subi R31, r5 \n SUBI r0 -r5 \n BEQ r5 $5 r5"),
        image("ADDI $5 -9 \n r5: ADDI $31 -1 \n ADDI $0 1 \n BEQ $5 $5 1")
    );
}

#[test]
fn mangled_text_is_refused_at_a_place_or_gives_a_sound_image() {
    const PIECES: &str = "$|$31|$99999999999|-|:|;|,|\n|\n|\r| |0x|08|65535|-32768|4294967295|\
        DATA |.data |.start |loop|loop:|; @7|; @source |; @-|é|ß|\u{A0}|\u{201C}|\0|BEZ|\n.data 65535\n";
    let pieces: Vec<_> = PIECES.split('|').collect();
    let rng = &mut Rng::with_seed(3);
    let mut accepted = 0;
    for target in Target::ALL.into_iter().flat_map(|target| [target; 2000]) {
        let mut text = listing(rng, target).to_string();
        for _ in 0..rng.usize(1..4) {
            let start = text.floor_char_boundary(rng.usize(..=text.len()));
            let end = text.floor_char_boundary(start + rng.usize(..3).pow(3));
            text.replace_range(start..end, pieces[rng.usize(..pieces.len())]);
        }
        match assemble(target, &text) {
            Ok(assembled) => {
                assert_disassembles(&assembled.image);
                accepted += 1;
            }
            Err(errors) => {
                assert!(!errors.is_empty());
                for error in errors {
                    let line = text.lines().nth(error.line as usize - 1).expect(&text);
                    assert!(line.get(error.span_in(line)).is_some(), "{error} in {line}");
                    assert_ne!(error.help().as_deref(), Some(""));
                }
            }
        }
    }
    assert!((400..3600).contains(&accepted), "{accepted} were accepted");
}
