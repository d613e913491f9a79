//! `sim`, `asm` and `disasm`, as a user meets them.

use std::fs;
use std::path::{Path, PathBuf};
use std::process::Command;

use revtail_isa::{Instruction, Op, Target};
use serde_json::{Value, json};
use tempfile::TempDir;

use crate::binary::{Finished, command, finish, revtail};

const MACHINES: [&str; 2] = ["pal", "bob"];

fn fixture(name: &str) -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR")).join("tests/machines").join(name)
}

/// A folder to run commands in.
struct Folder(TempDir);

impl Folder {
    fn with(name: &str, contents: impl AsRef<[u8]>) -> Self {
        let folder = Self(tempfile::tempdir().unwrap());
        fs::write(folder.0.path().join(name), contents).unwrap();
        folder
    }

    fn run(&self, arguments: &[&str]) -> Finished {
        finish(command().current_dir(&self.0).args(arguments))
    }

    fn state(&self, name: &str) -> Value {
        serde_json::from_str(&self.run(&["sim", name, "--json", "--round-trip"]).succeeds())
            .unwrap()
    }
}

/// Simulates assembly whose lines are separated by `/`.
fn sim(name: &str, text: &str, options: &[&str]) -> Finished {
    Folder::with(name, text.replace(" / ", "\n")).run(&[&["sim", name], options].concat())
}

fn state_of(name: &str) -> Value {
    Folder::with(name, fs::read(fixture(name)).unwrap()).state(name)
}

#[test]
fn the_programs_text_is_the_result_and_its_registers_the_summary() {
    let run = revtail(["sim", "tests/machines/sum.pal", "--round-trip"]);
    assert_eq!(run.stdout, "42");
    insta::assert_snapshot!(run.fails_with(0));
}

#[test]
fn json_has_the_final_state() {
    let (pisa, bob) = (state_of("sum.pal"), state_of("sum.bob"));
    assert_eq!(pisa["memory"], json!({"0": 10, "1": -3, "2": 35, "22": 42}));
    assert_eq!((&pisa["steps"], &pisa["output"]), (&json!(32), &json!("42")));
    assert_eq!(bob["memory"], json!({"0": 10, "1": -3, "2": 35, "100": 42}));
    assert_eq!(bob["registers"], json!([0, 3, 0, 0, 0, 0, 100, -3, 0, 0, 0, 0, 0, 0, 0, 0]));
}

#[test]
fn a_program_without_start_is_traced_back_to_its_entry() {
    let text = "ADDI $1 -1 / a: BLTZ $1 b / b: BRA a / XORI $2 7 / EXCH $2 $1 / FINISH";
    insta::assert_snapshot!(sim("p.pal", text, &["--trace", "--round-trip"]).fails_with(0));
}

#[test]
fn lost_information_is_warned_of_and_spoils_the_round_trip() {
    let text = "START / ADDI $1 w / EXCH $2 $1 / XOR $2 $2 / XOR $1 $1 / FINISH / w: DATA 9";
    assert!(sim("p.pal", text, &[]).fails_with(0).contains("p.pal:4:1"));
    let text =
        "START / ADDI $1 w / EXCH $2 $1 / XOR $2 $2 / ADDI $3 1 / SUB $3 $3 / FINISH / w: DATA 9";
    insta::assert_snapshot!(sim("p.pal", text, &["--round-trip"]).fails_with(3));
}

#[test]
fn an_unpaired_branch_is_shown_with_both_its_ends() {
    let text = "START / BRA far / FINISH / far: NEG $1 / FINISH";
    insta::assert_snapshot!(sim("p.pal", text, &[]).fails_with(3));
    let said = sim("p.bob", "BRA out / NEG $1 / out:", &[]).fails_with(3);
    assert!(said.contains("jumped out of the program") && said.contains("p.bob:1:1"), "{said}");
}

#[test]
fn a_number_after_a_branch_is_explained_as_an_address() {
    let said = sim("p.bob", "ADD1 $4 / BRA 2 / ADD1 $5 / BRA -2 / ADD1 $6", &[]).fails_with(3);
    let (_, error) = said.split_once("error:").unwrap();
    assert!(error.contains("addresses, not offsets: line 2 jumps to address 2"), "{said}");
}

#[test]
fn output_by_another_convention_is_warned_of_once_with_the_option() {
    let lines = "ADDI r1 1 / SUBI R2 -500 / OUT $0 / OUT $2 / OUT $1 / OUT $0 / OUT $2 / OUT $1";
    for (text, convention, printed) in
        [(lines, "r", "500\n500\n"), ("ADDI $1 41 / SHOW $1", "plain", "41\n")]
    {
        let text = format!("{text} / FINISH");
        let said = sim("p.pal", &text, &[]).fails_with(0);
        assert_eq!(said.matches("warning").count(), 1, "{said}");
        assert!(said.contains(&format!("`--console {convention}`")), "{said}");
        let run = sim("p.pal", &text, &["--console", convention]);
        assert!(run.stdout == printed && !run.stderr.contains("warning"), "{}", run.stderr);
    }
}

#[test]
fn mistakes_are_reported_together_before_the_run() {
    let run = sim("p.pal", "EMIT $1 / ADDD $1 $2 / top: BEZ $1 $2 / BRA tpo", &[]);
    assert_eq!(run.stdout, "");
    insta::assert_snapshot!(run.fails_with(1));
}

#[test]
fn limits_end_a_run_and_are_named() {
    let pushes = "top: BNE $1 $0 end / ADDI $1 -1 / EXCH $2 $1 / end: BRA top";
    for (option, reached) in
        [("--max-steps", "limit of 5000 steps"), ("--max-memory", "5000 words")]
    {
        let run = sim("p.pal", pushes, &[option, "5e3", "--json"]);
        assert!(run.stdout.contains(r#""halted":false"#));
        let said = run.fails_with(3);
        assert!(said.contains(reached) && said.contains(option), "{said}");
    }
    sim("p.pal", "START / NEG $1 / FINISH", &["--max-steps=2", "--round-trip"]).succeeds();
}

#[test]
fn assembly_reads_alike_however_it_was_saved() {
    for extension in MACHINES {
        let name = format!("sum.{extension}");
        let (text, wanted) = (fs::read_to_string(fixture(&name)).unwrap(), state_of(&name));
        let wide = || "\u{FEFF}".encode_utf16().chain(text.encode_utf16());
        let variants: [Vec<u8>; 10] = [
            format!("\u{FEFF}{text}").into(),
            wide().flat_map(u16::to_le_bytes).collect(),
            wide().flat_map(u16::to_be_bytes).collect(),
            [text.as_bytes(), b"; caf\xE9 \x93quoted\x94"].concat(),
            text.replace('\n', "\r\n").into(),
            text.replace('\n', " \t\r").into(),
            text.replace(' ', "\t").into(),
            text.replace(' ', "\u{A0}").into(),
            text.replace(" $", ", $").into(),
            text.trim_end().into(),
        ];
        let name = format!("my sum.{}", extension.to_uppercase());
        for (number, bytes) in variants.into_iter().enumerate() {
            assert_eq!(Folder::with(&name, bytes).state(&name), wanted, "variant {number}");
        }
    }
}

#[test]
fn files_of_format_version_1_still_open() {
    for extension in MACHINES {
        let name = format!("sum-{extension}-version-1.elf");
        assert_eq!(state_of(&name), state_of(&format!("sum.{extension}")));
        let text = revtail([Path::new("disasm"), &fixture(&name)]).succeeds();
        let kept = ["@source sum.hs", "again:", "; @4 ", "total:", "end:"];
        assert!(kept.iter().all(|piece| text.contains(piece)), "{text}");
    }
}

#[test]
fn assembly_elf_and_disassembly_run_alike_and_satisfy_readelf() {
    for extension in MACHINES {
        let (name, again) = (format!("sum.{extension}"), format!("again.{extension}"));
        let folder = Folder::with(&name, fs::read(fixture(&name)).unwrap());
        folder.run(&["asm", &name, "-o", "out"]).succeeds();
        folder.run(&["disasm", "out", "-o", &again]).succeeds();
        assert_eq!(folder.state("out"), folder.state(&name));
        assert_eq!(folder.state(&again), folder.state(&name));

        let mut readelf = Command::new("readelf");
        let Ok(listing) = readelf.args(["-a", "out"]).current_dir(&folder.0).output() else {
            crate::skip::skipped("readelf is not installed");
            continue;
        };
        assert_eq!(String::from_utf8_lossy(&listing.stderr), "");
        assert!(String::from_utf8_lossy(&listing.stdout).contains("total"));
    }
}

#[test]
fn a_warning_in_elf_names_the_instruction_and_its_lines() {
    let folder = Folder::with("p.pal", "; @source f.hs\nXOR $1 $1 ; @7\nFINISH");
    folder.run(&["asm", "p.pal", "-o", "p.elf"]).succeeds();
    let said = folder.run(&["sim", "p.elf"]).fails_with(0);
    assert!(said.contains("`XOR $1 $1` at address 0, from line 2") && said.contains("f.hs:7"));
}

#[test]
fn a_wide_operand_runs_but_leaves_no_elf_file() {
    let folder = Folder::with("p.pal", "START\nADDI $1 100000\nFINISH");
    assert_eq!(folder.state("p.pal")["registers"][1], 100_000);
    let said = folder.run(&["asm", "p.pal", "-o", "p.elf"]).fails_with(1);
    assert!(said.contains("p.pal:2:1") && said.contains("too wide"), "{said}");
    assert_eq!(fs::read_dir(&folder.0).unwrap().count(), 1);
}

#[test]
fn a_broken_or_foreign_file_is_refused_with_the_reason() {
    let whole = fs::read(fixture("sum-bob-version-1.elf")).unwrap();
    let foreign = [&whole[..18], &[62, 0], &whole[20..]].concat();
    for (bytes, reason) in [(&whole[..200], "truncated"), (&foreign, "X86_64"), (b"", "not an ELF")]
    {
        for command in ["sim", "disasm"] {
            let said = Folder::with("p.elf", bytes).run(&[command, "p.elf"]).fails_with(1);
            assert!(said.contains(reason), "{said}");
        }
    }
    let mismatch = Folder::with("p.elf", whole).run(&["sim", "p.elf", "--target=pisa"]);
    assert!(mismatch.fails_with(1).contains("is for BobISA"));
}

#[test]
fn an_empty_file_is_not_taken_for_a_program() {
    assert!(sim("p.bob", "\n", &[]).fails_with(1).contains("`p.bob` is empty"));
}

#[test]
fn the_manual_has_every_instruction_and_its_opcode() {
    let (machines, elf) =
        (include_str!("../../docs/machines.md"), include_str!("../../docs/elf.md"));
    for op in Target::ALL.into_iter().flat_map(Op::all) {
        assert!(machines.contains(&format!("`{op} ")) || machines.contains(&format!("`{op}`")));
    }
    for op in Op::all(Target::Pisa) {
        let name = format!("`{op}`");
        let row = elf.lines().rfind(|line| line.contains(&name)).unwrap();
        let position =
            row.split(' ').filter(|word| word.starts_with('`')).position(|it| it == name);
        let opcode = u32::from_str_radix(&row[2..4], 16).unwrap() + position.unwrap() as u32;
        let blank = Instruction { op, registers: Default::default(), immediate: 0 };
        assert_eq!(blank.encode(Target::Pisa), Some(opcode << 26), "{op}");
    }
    let said = revtail(["sim", "tests/machines/sum.bob", "--round-trip"]).fails_with(0);
    assert!(machines.contains(&said), "{said}");
}
