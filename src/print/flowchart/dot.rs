//! Draws a flowchart in Graphviz's language and the paper's notation: a circle for an assertion, a
//! diamond for a test and a box for statements. Each procedure has a frame.

use cranelift_entity::SecondaryMap;

use super::graph::{Edge, EdgeId, ForkId, Graph, Kind};
use super::on_one_line;
use super::simplify::simplify;
use super::statement::{Condition, Statement, Variable};
use super::variables::{Routine, routines};
use crate::ir::flowchart::{Flowchart, Printed, ProcedureId, Relation};

const STYLE: &str = r##"  graph [fontname="Helvetica", fontsize=12, labelloc=t, nodesep=0.6, ranksep=0.55, color="#bbbbbb"];
  node [fontname="Courier", fontsize=11, style=filled, height=0.3, width=0.3];
  edge [fontname="Helvetica", fontsize=10, arrowsize=0.7, labelangle=0, labeldistance=1.7];"##;
const END: &str = r##"shape=box, style="rounded,filled", color="#eeeeee", fillcolor="#eeeeee""##;
const STATEMENTS: &str = r##"shape=box, margin="0.14,0.08", fillcolor=white"##;
const BEND: &str = "shape=point, width=0, height=0";
const ASSERTION: &str = r##"shape=circle, margin=0.06, width=0.65, fillcolor="#e3eefa""##;
const TEST: &str = r##"shape=diamond, margin=0.02, height=0.6, fillcolor="#fdf2d9""##;
/// A longer assertion is broken before its relation, which keeps its circle small.
const WIDEST_ASSERTION: usize = 10;

pub(crate) fn dot(flowchart: &Flowchart, title: &str) -> String {
    let (mut routines, procedures) = routines(flowchart, str::to_owned);
    let mut lines = vec!["digraph flowchart {".into(), STYLE.into()];
    lines.push(format!("  label={};", quoted(title, "")));
    for routine in &mut routines {
        routine.graph.rewrite(simplify);
        orient(&mut routine.graph);
        let picture = Picture { routine, procedures: &procedures };
        lines.push(format!("  subgraph cluster_{} {{", routine.id));
        lines.extend(picture.lines().into_iter().map(|line| format!("    {line};")));
        lines.push("  }".into());
    }
    lines.join("\n") + "\n}\n"
}

/// Whether an edge closes a loop.
fn is_back(edge: &Edge) -> bool {
    edge.to.is_some() && edge.to <= edge.from
}

/// As in the paper, a loop's assertion holds on entry and its test on exit. Elsewhere `=` is
/// easier to read than `!=`.
fn orient(graph: &mut Graph) {
    for fork in graph.forks.values_mut().flatten() {
        let turns = match (fork.arms.map(|arm| is_back(&graph.edges[arm])), &fork.condition) {
            ([holds, fails], _) if holds != fails => holds,
            (_, Condition::Test(test)) => test.relation == Relation::NotEqual,
            (_, compound) => matches!(compound, Condition::Any(_)),
        };
        if turns {
            fork.condition = fork.condition.negated();
            fork.arms.reverse();
        }
    }
}

struct Picture<'a> {
    routine: &'a Routine,
    procedures: &'a SecondaryMap<ProcedureId, String>,
}

impl Picture<'_> {
    fn lines(&self) -> Vec<String> {
        let Routine { id, variables, parameters, inputs, outputs, graph } = self.routine;
        let heading = format!("{}({})", self.procedures[*id], self.list(parameters));
        let mut lines = vec![format!("label={}", quoted(&heading, ""))];
        let end = |end, words: &[Variable]| {
            let label = quoted(format!("{end} {}", self.list(words)).trim_end(), "");
            format!("{id}_{end} [{END}, label={label}]")
        };
        lines.push(end("in", inputs));
        for (fork_id, fork) in graph.forks() {
            let look = if fork.kind == Kind::Join { ASSERTION } else { TEST };
            let text = variables.condition(&fork.condition);
            let mut text = text.replace(" && ", " &&\n").replace(" || ", " ||\n");
            let is_wide = text.chars().count() > WIDEST_ASSERTION && !text.contains('\n');
            if is_wide && fork.kind == Kind::Join {
                text = text.replacen(' ', "\n", 1);
            }
            lines.push(format!("{id}_{fork_id} [{look}, label={}]", label(text.lines(), "\\n")));
        }
        lines.push(format!("{{rank=sink; {}}}", end("out", outputs)));
        lines.extend(graph.live_edges().flat_map(|edge| self.edge(edge)));
        lines
    }

    fn edge(&self, id: EdgeId) -> Vec<String> {
        let Routine { id: prefix, graph, .. } = self.routine;
        let edge = &graph.edges[id];
        let node = |fork: Option<ForkId>, end: &str| {
            format!("{prefix}_{}", fork.map_or(end.into(), |fork| fork.to_string()))
        };
        let answer = |fork: Option<ForkId>| {
            let arms = graph.forks[fork?].as_ref()?.arms;
            arms.iter().position(|&arm| arm == id).map(|arm| ["yes", "no"][arm])
        };
        let course = if is_back(edge) { Course::Up } else { Course::Down };
        let (mut lines, mut last) = (vec![], (node(edge.from, "in"), answer(edge.from)));
        let mut pass_through = |stop: String, look: &str, course| {
            lines.push(format!("{stop} [{look}]"));
            lines.push(arrow([(&last.0, last.1), (&stop, None)], course));
            last = (stop, None);
        };
        if self.is_outer_way_back(id) {
            pass_through(format!("{prefix}_{id}_bend"), BEND, Course::ToBend);
        }
        if !edge.statements.is_empty() {
            let mut texts: Vec<_> = edge.statements.iter().map(|it| self.statement(it)).collect();
            // Each direction may have a check of its own for the same test.
            texts.dedup_by(|next, text| next == text && text.starts_with("check "));
            let text = label(texts.iter().map(|it| &it[..]), "\\l");
            pass_through(format!("{prefix}_{id}"), &format!("{STATEMENTS}, label={text}"), course);
        }
        lines.push(arrow([(&last.0, last.1), (&node(edge.to, "out"), answer(edge.to))], course));
        lines
    }

    /// If both arms of a split close loops, one starts downward, or its label may hide the other's.
    fn is_outer_way_back(&self, id: EdgeId) -> bool {
        let Graph { forks, edges, .. } = &self.routine.graph;
        let split = edges[id].from.and_then(|fork| forks[fork].as_ref());
        split.filter(|fork| fork.kind == Kind::Split).is_some_and(|split| {
            let (own, other) = (&edges[id], &edges[split.other(id)]);
            is_back(own) && is_back(other) && (own.to, id) < (other.to, split.other(id))
        })
    }

    fn statement(&self, statement: &Statement) -> String {
        let variables = &self.routine.variables;
        let name = |variable: Variable| &variables.names[variable];
        match *statement {
            Statement::Update(variable, change) => variables.update(variable, change),
            Statement::Swap(one, other) => format!("{} <=> {}", name(one), name(other)),
            Statement::Exchange { variable, cell, offset } => {
                format!("{} <=> {}", name(variable), variables.word(cell, offset))
            }
            Statement::Check(test, _) => format!("check {}", variables.test(test)),
            Statement::Call { procedure, inverted, ref arguments } => {
                let verb = if inverted { "uncall" } else { "call" };
                format!("{verb} {}({})", self.procedures[procedure], self.list(arguments))
            }
            Statement::Print(Printed::Text(ref text)) => format!("print {text:?}"),
            Statement::Print(Printed::Number(number)) => format!("print {}", name(number)),
            Statement::Print(Printed::Byte(byte)) => format!("print byte {}", name(byte)),
            Statement::If { .. } | Statement::Loop { .. } => unreachable!("nothing is nested"),
        }
    }

    fn list(&self, variables: &[Variable]) -> String {
        self.routine.variables.list(variables).join(", ")
    }
}

#[derive(Clone, Copy, PartialEq, Eq)]
enum Course {
    Down,
    Up,
    ToBend,
}

/// From one node to another, each with the answer that its fork gives on this edge, if any.
fn arrow(mut ends: [(&str, Option<&str>); 2], course: Course) -> String {
    // An edge is laid out from its upper end. To stay straight, it must outweigh its frame.
    ends.rotate_left((course == Course::Up).into());
    let mut look = String::from(match course {
        Course::Down => "weight=1000",
        Course::Up => "dir=back",
        Course::ToBend => "weight=1000, arrowhead=none",
    });
    if ends.iter().all(|(_, answer)| answer.is_some()) {
        look += ", minlen=2";
    }
    for (key, (_, answer)) in ["taillabel", "headlabel"].into_iter().zip(ends) {
        // Only a table has a background, which keeps the line from striking the word out.
        let table = r#"<table border="0" cellpadding="0" cellspacing="0" bgcolor="white">"#;
        look.extend(answer.map(|it| format!(", {key}=<{table}<tr><td>{it}</td></tr></table>>")));
    }
    format!("{} -> {} [{look}]", ends[0].0, ends[1].0)
}

/// Each line is a string of its own, since Graphviz limits the length of one.
fn label<'a>(lines: impl Iterator<Item = &'a str>, ending: &str) -> String {
    lines.map(|line| quoted(line, ending)).collect::<Vec<_>>().join("\n      + ")
}

/// Graphviz reads escapes and HTML's entities in a label.
fn quoted(text: &str, ending: &str) -> String {
    let text = on_one_line(text).replace('\\', "\\\\").replace('"', "\\\"").replace('&', "&amp;");
    format!("\"{text}{ending}\"")
}
