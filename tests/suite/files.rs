//! Files as users save and name them, and things that are not the file that a command wants.

use std::fs;

use tempfile::TempDir;

use crate::binary::{Finished, command, finish};

const SOURCE: &str = "-- café\nf :: [Int] -> [Int]\nf [] = []\nf (x : xs) =\n  x + 1 : f xs\n";
const ASSEMBLY: &str = "; café\n  START\n  ADDI $1, 5\n  ADD $2,$1\n  FINISH\n";

struct Folder(TempDir);

impl Folder {
    fn new() -> Self {
        Self(tempfile::tempdir().unwrap())
    }

    fn save(&self, name: &str, bytes: impl AsRef<[u8]>) {
        fs::write(self.0.path().join(name), bytes).unwrap();
    }

    fn read(&self, name: &str) -> String {
        fs::read_to_string(self.0.path().join(name)).unwrap()
    }

    fn run(&self, arguments: &[&str]) -> Finished {
        finish(command().current_dir(&self.0).args(arguments))
    }
}

/// The same text as several editors save it.
fn saved_forms(text: &str) -> [Vec<u8>; 4] {
    let windows = text.replace('\n', "\r\n");
    [
        format!("\u{FEFF}{windows}").into(),
        format!("\u{FEFF}{windows}").encode_utf16().flat_map(u16::to_le_bytes).collect(),
        windows.chars().map(|character| character as u8).collect(),
        text.replace("  ", "\t").replace('\n', " \n").trim_end().into(),
    ]
}

#[test]
fn the_way_that_a_file_is_saved_changes_no_result() {
    let folder = Folder::new();
    folder.save("f.hs", SOURCE);
    for (text, arguments) in [
        (SOURCE, &["run", "a file", "f", "[1]"][..]),
        (SOURCE, &["check", "a file"]),
        (SOURCE, &["invert", "a file"]),
        (SOURCE, &["compile", "a file", "f"]),
        (ASSEMBLY, &["sim", "a file", "--json"]),
        (ASSEMBLY, &["asm", "a file"]),
        ("[1,\n  2]\n", &["run", "f.hs", "f", "@a file"]),
    ] {
        folder.save("a file", text);
        let expected = folder.run(arguments).succeeds();
        for bytes in saved_forms(text) {
            folder.save("a file", bytes);
            assert_eq!(folder.run(arguments).succeeds(), expected);
        }
    }
}

#[test]
fn every_reader_refuses_what_is_no_text_by_name() {
    let folder = Folder::new();
    folder.save("f.hs", SOURCE);
    folder.save("binary", b"\x89PNG\r\n\x1A\n\0\0\0\rIHDR\0\0");
    fs::create_dir(folder.0.path().join("folder")).unwrap();
    for name in ["binary", "folder", "absent"] {
        let value = format!("@{name}");
        let alone = ["check", "transform", "invert", "verify", "sim", "asm", "disasm"];
        let others = [
            vec!["run", name, "f", "1"],
            vec!["compile", name, "f"],
            vec!["run", "f.hs", "f", &value],
        ];
        for arguments in alone.map(|command| vec![command, name]).into_iter().chain(others) {
            let said = folder.run(&arguments).fails_with(1);
            assert!(said.contains(&format!("`{name}`")), "{arguments:?}: {said}");
        }
    }
}

#[test]
fn a_file_for_another_command_is_pointed_there() {
    let folder = Folder::new();
    folder.save("f.hs", SOURCE);
    folder.save("f.pal", ASSEMBLY);
    folder.save("empty.hs", "");
    assert!(folder.run(&["sim", "f.hs"]).fails_with(1).contains("`revtail run`"));
    assert!(folder.run(&["run", "f.pal", "f", "1"]).fails_with(1).contains("`revtail sim`"));
    assert!(folder.run(&["check", "empty.hs"]).stderr.contains("defines no function"));
}

#[test]
fn a_refusal_leaves_the_output_as_it_was() {
    let folder = Folder::new();
    folder.save("f.hs", SOURCE);
    folder.save("out", "earlier");
    folder.run(&["compile", "f.hs", "f", "--input", "[True]", "-o", "out"]).fails_with(1);
    assert_eq!(folder.read("out"), "earlier");
}

#[cfg(unix)]
#[test]
fn odd_names_stay_in_comments_and_lines_stay_short() {
    let folder = Folder::new();
    let (path, name) = (format!("a\nFINISH \"'\r{}.hs", "é".repeat(115)), "ñ'".repeat(200));
    let constructor = "Ä".repeat(300);
    let data = format!("data T = L | {constructor} Int T");
    folder.save(
        &path,
        format!("{data}\n{name} ({constructor} x t) = (x + 1, t) -- \u{2028}FINISH\n"),
    );
    let value = format!("{constructor} 41 L");
    folder
        .run(&["compile", &path, &name, "--input", &value, "--print", "-o", "out.pal"])
        .succeeds();
    assert!(folder.read("out.pal").lines().all(|line| line.len() <= 254));
    assert_eq!(folder.run(&["sim", "out.pal"]).succeeds(), "(42,L)\n");
}

#[test]
fn an_output_whose_name_says_something_else_is_warned_of() {
    let folder = Folder::new();
    folder.save("f.hs", SOURCE);
    let compile = |more: &[&str]| folder.run(&[&["compile", "f.hs", "f"], more].concat());
    for (name, right) in [("x.bob", "--target=bob"), ("x.elf", "--emit=elf")] {
        let warned = compile(&["-o", name]);
        assert_eq!(warned.status, Some(0));
        assert!(warned.stderr.contains("holds PISA assembly"), "{}", warned.stderr);
        assert_eq!(compile(&["-o", name, right]).stderr, "");
    }
}

/// The signal for a file that grows too large comes in the middle of writing, as Ctrl-C may.
#[cfg(unix)]
#[test]
fn a_signal_while_writing_leaves_no_draft() {
    let folder = Folder::new();
    folder.save("f.hs", SOURCE);
    folder.save("f.pal", "as it was");
    let script = r#"ulimit -f 1; exec "$0" compile f.hs f -o f.pal"#;
    let mut shell = std::process::Command::new("sh");
    let ended = finish(shell.current_dir(&folder.0).args(["-c", script, crate::binary::PATH]));
    assert_eq!(ended.status, None, "{}", ended.stderr);
    assert_eq!(folder.read("f.pal"), "as it was");
    assert_eq!(fs::read_dir(&folder.0).unwrap().count(), 2);
}
