//! The runs that a program file states in its `-- case:` and `-- fails:` comments.

/// One run, in one direction.
#[derive(Clone, Debug)]
pub struct Case {
    pub file: String,
    pub function: String,
    pub values: Vec<String>,
    pub is_backward: bool,
    /// None if the run must fail.
    pub expected: Option<String>,
}

impl Case {
    /// The arguments of the command that builds this run into a program.
    pub fn compile(&self) -> Vec<String> {
        let command = ["compile", &self.file, &self.function].map(String::from).into_iter();
        let inputs = self.values.iter().map(|value| format!("--input={value}"));
        command.chain(inputs).chain(self.is_backward.then(|| "--backward".into())).collect()
    }
}

/// A case that succeeds gives a run in each direction. `file` is relative to the checkout.
pub fn cases_in(file: &str) -> Vec<Case> {
    let text = std::fs::read_to_string(format!("{}/{file}", env!("CARGO_MANIFEST_DIR"))).unwrap();
    let mut cases = vec![];
    for (kind, rest) in text.lines().filter_map(|line| line.strip_prefix("-- ")?.split_once(": ")) {
        let (call, result) = rest.split_once(" ==> ").unwrap_or((rest, ""));
        let mut values: Vec<_> = call.split(" ; ").map(String::from).collect();
        let function = values.remove(0);
        let case = Case { file: file.into(), function, values, is_backward: false, expected: None };
        match kind {
            "fails" | "fails32" => cases.push(case),
            "fails backward" => cases.push(Case { is_backward: true, ..case }),
            "case" | "case32" => {
                let mut back = Case { is_backward: true, ..case.clone() };
                back.expected = back.values.pop();
                back.values.push(result.into());
                cases.extend([Case { expected: Some(result.into()), ..case }, back]);
            }
            _ => {}
        }
    }
    assert!(!cases.is_empty(), "{file} has no cases");
    cases
}

/// The Haskell files in a folder of the checkout.
pub fn programs_in(folder: &str) -> Vec<String> {
    let entries = std::fs::read_dir(format!("{}/{folder}", env!("CARGO_MANIFEST_DIR"))).unwrap();
    let paths = entries.map(|entry| format!("{folder}/{}", entry.unwrap().file_name().display()));
    let mut paths: Vec<_> = paths.filter(|path| path.ends_with(".hs")).collect();
    paths.sort();
    paths
}
