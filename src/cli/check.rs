//! `revtail check`: each function's type, verdict and run-time checks.

use std::path::PathBuf;

use clap::Args;
use revtail_isa::Target;
use serde_json::json;

use super::options::{JsonOption, TargetOption};
use super::source::Source;
use super::{Exit, Outcome, output};
use crate::front::Declaration;
use crate::interpret::source::find_collision;
use crate::invert::check::{self, CheckKind, Rival, RuntimeCheck, Verdict};
use crate::support::source::{Diagnostic, Severity, SourceFile};

/// How many functions of one file are searched for two inputs with one result.
const MOST_SEARCHES: usize = 40;

/// Say which functions are invertible, and what they check at run time
#[derive(Args)]
#[command(after_help = "\
Examples:
  revtail check examples/lists.hs
  revtail check examples/lists.hs reverse --strict")]
pub(super) struct CheckCommand {
    /// A Haskell source file
    file: PathBuf,
    /// Check just this function, as an entry point
    function: Option<String>,
    /// Refuse a function that needs a run-time check
    #[arg(long)]
    strict: bool,
    #[command(flatten)]
    target: TargetOption,
    #[command(flatten)]
    json: JsonOption,
}

struct Row<'a> {
    declaration: &'a Declaration,
    verdict: Verdict,
    checks: Vec<RuntimeCheck>,
}

impl CheckCommand {
    pub fn run(self) -> Outcome {
        let (source, target) = (Source::load(&self.file)?, self.target.get());
        let (mut rows, mut diagnostics) = match &self.function {
            Some(name) => one_function(&source, name, target)?,
            None => whole_file(&source, target),
        };
        for (index, row) in rows.iter_mut().filter(|row| !row.checks.is_empty()).enumerate() {
            let Declaration { name, functions, .. } = row.declaration;
            let collision = (row.verdict == Verdict::Checked && index < MOST_SEARCHES)
                .then(|| find_collision(source.program(), functions[0], target))
                .flatten();
            if self.strict {
                diagnostics.extend(check::strict_errors(name, &row.checks, collision.as_ref()));
                row.verdict = Verdict::Refused;
            } else if let Some(collision) = collision {
                diagnostics.push(check::collision_warning(name, &row.checks, &collision));
            }
        }
        for row in rows.iter_mut().filter(|row| self.strict && row.verdict == Verdict::Checked) {
            row.verdict = Verdict::Refused;
        }
        if rows.is_empty() && diagnostics.is_empty() {
            let name = source.file.name();
            diagnostics.push(Diagnostic::warning(format!("`{name}` defines no function")));
        }
        output::warn(&source.file, &diagnostics);
        if self.json.json { print_json(&source.file, &rows) } else { print(&source.file, &rows) }?;
        match diagnostics.iter().any(|diagnostic| diagnostic.severity == Severity::Error) {
            true => Err(Exit::Refused.quietly()),
            false => Ok(()),
        }
    }
}

/// The function with every check that a run of it may meet.
fn one_function<'a>(
    source: &'a Source,
    name: &str,
    target: Target,
) -> Outcome<(Vec<Row<'a>>, Vec<Diagnostic>)> {
    let function = source.entry(name)?;
    let (verdict, checks, errors) = match check::entry_point(source.program(), function, target) {
        Ok(core) => {
            let checks = check::runtime_checks(&core, core.functions.keys());
            (if checks.is_empty() { Verdict::Invertible } else { Verdict::Checked }, checks, vec![])
        }
        Err(errors) => (Verdict::Refused, vec![], errors),
    };
    let declaration = source.elaborated.declarations.iter().find(|each| each.name == name);
    let row = declaration.map(|declaration| Row { declaration, verdict, checks });
    Ok((row.into_iter().collect(), errors))
}

/// Each function with the checks that stand in its own text.
fn whole_file(source: &Source, target: Target) -> (Vec<Row<'_>>, Vec<Diagnostic>) {
    let survey = check::survey(&source.elaborated, target);
    let row = |((declaration, verdict), checks)| Row { declaration, verdict, checks };
    let rows = source
        .elaborated
        .declarations
        .iter()
        .zip(survey.verdicts)
        .zip(survey.checks)
        .map(row)
        .collect();
    (rows, survey.errors)
}

fn print(file: &SourceFile, rows: &[Row]) -> Outcome {
    output::stream(|out| {
        for Row { declaration, verdict, checks } in rows {
            let elsewhere = *verdict == Verdict::Checked && checks.is_empty();
            let suffix = if elsewhere { ", in the functions that it calls" } else { "" };
            writeln!(out, "{} :: {}", declaration.name, declaration.type_text)?;
            writeln!(out, "    {}{suffix}", verdict.text())?;
            for check in checks {
                writeln!(out, "    {}: {}", file.locate(check.span), describe(file, check))?;
            }
        }
        Ok(())
    })
}

fn describe(file: &SourceFile, check: &RuntimeCheck) -> String {
    let (rivals, entering, is_exact) = match &check.kind {
        CheckKind::Overlap { rivals, entering, is_exact } => (rivals, entering, is_exact),
        CheckKind::Assumption(text) => return format!("assumes {text}"),
        CheckKind::SuppliedInverse => return "checks that the supplied inverse leads back".into(),
        CheckKind::Search => return "checks that no earlier input gives the same result".into(),
    };
    let place = |rival: &Rival| match rival {
        Rival::Start(_) => "the start of the loop".into(),
        Rival::Branch(span) => format!("that of line {}", file.line(span.start)),
    };
    let mut rivals: Vec<_> = rivals.iter().map(place).collect();
    rivals.dedup();
    let subject = entering
        .as_ref()
        .map_or("the result".into(), |callee| format!("the argument of `{callee}`"));
    let caveat = if *is_exact { "" } else { ", which may stop a valid input" };
    format!("checks that {subject} does not look like {}{caveat}", rivals.join(" or "))
}

fn print_json(file: &SourceFile, rows: &[Row]) -> Outcome {
    let check = |check: &RuntimeCheck| {
        let line = |&(Rival::Start(span) | Rival::Branch(span))| file.line(span.start);
        let rivals: Vec<_> = match &check.kind {
            CheckKind::Overlap { rivals, .. } => rivals.iter().map(line).collect(),
            _ => vec![],
        };
        json!({ "line": file.line(check.span.start), "rivals": rivals, "text": describe(file, check) })
    };
    let function = |Row { declaration, verdict, checks }: &Row| {
        json!({
            "name": declaration.name,
            "type": declaration.type_text,
            "line": file.line(declaration.span.start),
            "verdict": verdict.text(),
            "checks": checks.iter().map(check).collect::<Vec<_>>(),
        })
    };
    let report = json!({ "functions": rows.iter().map(function).collect::<Vec<_>>() });
    output::stream(|out| writeln!(out, "{report}"))
}
