//! Keeps the manual true: runs each `$ revtail …` line of its `console` blocks, and follows its links.
//!
//! What stands under a command is its standard output and then its standard error. A line `...`
//! stands for any lines. `REVTAIL_UPDATE=1` rewrites the outputs that have no such line.

use std::fs;
use std::path::{Path, PathBuf};
use std::process::{Command, Stdio};

use crate::binary::{PATH, finish};

const ROOT: &str = env!("CARGO_MANIFEST_DIR");

fn pages() -> Vec<PathBuf> {
    let docs = Path::new(ROOT).join("docs").read_dir().unwrap().map(|entry| entry.unwrap().path());
    let pages = docs.filter(|path| path.extension().is_some_and(|extension| extension == "md"));
    pages.chain([Path::new(ROOT).join("README.md")]).collect()
}

fn matches(expected: &[&str], found: &[&str]) -> bool {
    match expected {
        [] => found.is_empty(),
        ["...", rest @ ..] => (0..=found.len()).any(|skipped| matches(rest, &found[skipped..])),
        [line, rest @ ..] => found.first() == Some(line) && matches(rest, &found[1..]),
    }
}

fn output_of(command: &str, folder: &Path) -> String {
    let binaries = Path::new(PATH).parent().unwrap().display();
    let path = format!("{binaries}:{}", std::env::var("PATH").unwrap_or_default());
    let mut shell = Command::new("sh");
    shell.args(["-c", command]).env("PATH", path).current_dir(folder).stdin(Stdio::null());
    let finished = finish(&mut shell);
    finished.stdout + &finished.stderr
}

/// The page with true outputs, and what was wrong with it.
#[cfg(unix)]
fn run_page(text: &str) -> (String, Vec<String>) {
    // Commands see the project's files, and what they write goes nowhere near them.
    let folder = tempfile::tempdir().unwrap();
    for shared in ["examples", "tests"] {
        std::os::unix::fs::symlink(Path::new(ROOT).join(shared), folder.path().join(shared))
            .unwrap();
    }
    let (mut lines, mut page, mut faults) = (text.lines().peekable(), String::new(), vec![]);
    let mut in_console = false;
    while let Some(line) = lines.next() {
        page += &format!("{line}\n");
        in_console = line == "```console" || in_console && line != "```";
        let Some(command) = line.strip_prefix("$ ").filter(|_| in_console) else { continue };
        let is_output = |line: &&str| *line != "```" && !line.starts_with("$ ");
        let mut expected: Vec<_> = std::iter::from_fn(|| lines.next_if(is_output)).collect();
        let output = output_of(command, folder.path());
        let found: Vec<_> = output.trim_end().lines().map(str::trim_end).collect();
        if !matches(&expected, &found) {
            faults.push(format!("`{command}` gives\n{output}"));
            if !expected.contains(&"...") {
                expected = found;
            }
        }
        page.extend(expected.iter().map(|line| format!("{line}\n")));
    }
    (page, faults)
}

#[test]
#[cfg(unix)]
fn commands_give_the_output_shown() {
    let mut all = vec![];
    for path in pages() {
        let (page, faults) = run_page(&fs::read_to_string(&path).unwrap());
        if !faults.is_empty() && std::env::var_os("REVTAIL_UPDATE").is_some() {
            fs::write(&path, page).unwrap();
        }
        all.extend(faults.iter().map(|fault| format!("{}: {fault}", path.display())));
    }
    assert!(all.is_empty(), "{}", all.join("\n"));
}

#[test]
#[cfg(unix)]
fn a_wrong_output_is_noticed() {
    let page = |output| format!("```console\n$ echo one; echo two\n{output}\n```\n");
    assert_eq!(run_page(&page("...\ntwo")).1.len(), 0);
    assert_eq!(
        run_page(&page("one")),
        (page("one\ntwo"), vec!["`echo one; echo two` gives\none\ntwo\n".into()])
    );
}

#[test]
fn links_lead_somewhere() {
    for page in pages() {
        let text = fs::read_to_string(&page).unwrap();
        let prose = text.split("```").step_by(2).flat_map(|part| part.split("](").skip(1));
        for link in
            prose.map(|rest| rest.split_once(')').unwrap().0).filter(|it| !it.contains("://"))
        {
            let (file, heading) = link.split_once('#').unwrap_or((link, ""));
            let target = if file.is_empty() { page.clone() } else { page.with_file_name(file) };
            assert!(target.exists(), "{}: {link}", page.display());
            let is_heading = |line: &str| {
                let words = line.trim_start_matches('#').trim().to_lowercase().replace(' ', "-");
                line.starts_with('#') && words.replace(['`', '"', ','], "") == heading
            };
            let has_heading = || fs::read_to_string(&target).unwrap().lines().any(is_heading);
            assert!(heading.is_empty() || has_heading(), "{}: {link}", page.display());
        }
    }
}
