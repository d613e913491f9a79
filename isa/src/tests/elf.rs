use fastrand::Rng;

use super::{assert_disassembles, listing};
use crate::{ElfError, Image, Problem, Target, assemble};

fn file(rng: &mut Rng, target: Target) -> Vec<u8> {
    listing(rng, target).link().unwrap().to_elf().unwrap()
}

#[test]
fn every_image_survives_the_file() {
    let rng = &mut Rng::with_seed(4);
    let targets = Target::ALL.into_iter().flat_map(|target| [target; 300]);
    let empty = assemble(Target::Bob, "DATA 5\nend:").unwrap().image;
    for image in targets.map(|target| listing(rng, target).link().unwrap()).chain([empty]) {
        assert_eq!(Image::from_elf(&image.to_elf().unwrap()), Ok(image));
    }
}

#[test]
fn what_has_no_encoding_is_refused_at_its_line() {
    let errors = |text: &str| assemble(Target::Pisa, text).unwrap().image.to_elf().unwrap_err();
    let wide = errors("ADDI $1 32767\nADDI $1 32768");
    assert!(wide.len() == 1 && wide[0].line == 2, "{wide:?}");
    let striped = errors(&"START\nDATA 1\n".repeat(32_501));
    assert_eq!(striped[0].problem, Problem::TooManyRuns { limit: 65_000 });
}

#[test]
fn a_file_cut_anywhere_is_truncated() {
    for target in Target::ALL {
        let bytes = file(&mut Rng::with_seed(5), target);
        for length in 1..bytes.len() {
            let error = Image::from_elf(&bytes[..length]);
            assert!(matches!(error, Err(ElfError::Truncated(_))), "{length}: {error:?}");
        }
    }
}

#[test]
fn other_files_are_refused_with_the_reason() {
    let patched = |offset: usize, patch: &[u8]| {
        let mut bytes = file(&mut Rng::with_seed(6), Target::Pisa);
        bytes[offset..][..patch.len()].copy_from_slice(patch);
        Image::from_elf(&bytes).unwrap_err()
    };
    assert_eq!(patched(0, b"MZ"), ElfError::NotElf);
    assert_eq!(patched(18, &[243, 0]), ElfError::Foreign("RISCV".into()));
    assert_eq!(patched(36, &[2]), ElfError::Version(2));
    assert!(patched(24, &[0, 0, 1]).to_string().contains("no instruction at its entry"));
}

#[test]
fn a_mangled_file_is_refused_or_gives_a_sound_image() {
    let rng = &mut Rng::with_seed(7);
    let mut accepted = 0;
    for target in Target::ALL.into_iter().flat_map(|target| [target; 100]) {
        let whole = file(rng, target);
        for _ in 0..30 {
            let mut bytes = whole.clone();
            for _ in 0..rng.usize(1..4) {
                let byte = &mut bytes[rng.usize(..whole.len())];
                *byte = [0, 0xFF, rng.u8(..), *byte ^ 1 << rng.u8(..8)][rng.usize(..4)];
            }
            if let Ok(image) = Image::from_elf(&bytes) {
                assert_disassembles(&image);
                assert_eq!(Image::from_elf(&image.to_elf().unwrap()), Ok(image));
                accepted += 1;
            }
        }
    }
    assert!((600..5400).contains(&accepted), "{accepted} were accepted");
}
