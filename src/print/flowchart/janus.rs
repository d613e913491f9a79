//! Writes a flowchart as structured Janus, in the dialect that both Jana and PyJanus run.
//!
//! Each procedure keeps its meaning under `call` and `uncall` if integers wrap at the machine's
//! width. The heap is one array, which every procedure is given if any has a use for it.

use cranelift_entity::SecondaryMap;
use revtail_isa::{Address, Word};
use rustc_hash::FxHashSet;

use super::names::HEAP;
use super::on_one_line;
use super::statement::{Statement, Variable, Variables, constant};
use super::structure::structure;
use super::variables::{Routine, routines};
use crate::ir::flowchart::{Change, Flowchart, Operand, Printed, ProcedureId, Source};
use crate::ir::program::Operator;
use crate::support::source::SourceFile;

/// The words of either interpreter's own, and the name that rotations use.
const RESERVED: &str = "ancilla assert bool by call char constant delocal do else empty end error \
    external false fi from i8 i16 i32 i64 if int iterate local loop main nil pop print printf \
    procedure push read rotate scanf show size skip stack string struct then to top true u8 u16 \
    u32 u64 uncall until write";

/// Rotates a word of 32 bits leftward. It is right without wrapping too, if no bit reaches the sign.
const ROTATE: &str = "\
procedure rotate(int x, int bits)
    local int y = 0
        y += ((x & ((1 << (32 - bits)) - 1)) << bits) | ((x >> (32 - bits)) & ((1 << bits) - 1))
        x -= ((y >> bits) & ((1 << (32 - bits)) - 1)) | ((y & ((1 << bits) - 1)) << (32 - bits))
        x <=> y
    delocal int y = 0";

/// What Janus's `main` sets up.
pub(crate) struct Start {
    /// The lines of the comment that opens the program.
    pub comment: Vec<String>,
    pub is_backward: bool,
    /// Whether the arguments are built in. If not, `main` only shows how to call.
    pub has_input: bool,
    /// The words that the run starts with.
    pub words: Vec<Word>,
    pub heap_size: Address,
    pub heap: Vec<(Address, Word)>,
}

pub(crate) fn janus(flowchart: &Flowchart, start: &Start, source: &SourceFile) -> String {
    let (routines, procedures) = routines(flowchart, spelling);
    let mut edges = routines.iter().flat_map(|routine| routine.graph.edges.values());
    let has_heap = !start.heap.is_empty() || edges.any(|it| it.statements.iter().any(uses_heap));
    let mut writer = Writer {
        flowchart,
        procedures,
        source,
        has_heap,
        rotates: false,
        depth: 0,
        text: String::new(),
    };
    start
        .comment
        .iter()
        .for_each(|line| writer.line(format!("// {}", on_one_line(line)).trim_end()));
    let main = writer.main(&routines[0], start);
    routines.into_iter().for_each(|routine| writer.procedure(routine));
    if writer.rotates {
        let bits = flowchart.target.word_bits().to_string();
        writer.text += &format!("\n{}\n", ROTATE.replace("32", &bits));
    }
    writer.line("");
    writer.line("procedure main()");
    writer.indented(|writer| main.iter().for_each(|line| writer.line(line)));
    writer.text
}

fn spelling(name: &str) -> String {
    let name = name.replace(|letter: char| !letter.is_ascii_alphanumeric(), "_");
    if !name.starts_with(|first: char| first.is_ascii_alphabetic()) {
        format!("v{name}")
    } else if RESERVED.split(' ').any(|word| word == name) {
        name + "_"
    } else {
        name
    }
}

fn uses_heap(statement: &Statement) -> bool {
    match statement {
        Statement::Update(_, change) => matches!(change.source(), Some(Source::Memory { .. })),
        other => matches!(other, Statement::Exchange { .. }),
    }
}

struct Writer<'a> {
    flowchart: &'a Flowchart,
    procedures: SecondaryMap<ProcedureId, String>,
    source: &'a SourceFile,
    has_heap: bool,
    rotates: bool,
    depth: usize,
    text: String,
}

impl Writer<'_> {
    fn line(&mut self, line: &str) {
        self.text.extend(std::iter::repeat_n("    ", self.depth).chain([line, "\n"]));
    }

    fn indented(&mut self, write: impl FnOnce(&mut Self)) {
        self.depth += 1;
        write(self);
        self.depth -= 1;
    }

    fn main(&self, routine: &Routine, start: &Start) -> Vec<String> {
        let Routine { id, variables, parameters, inputs, outputs, .. } = routine;
        let (first, last) = if start.is_backward { (outputs, inputs) } else { (inputs, outputs) };
        let mut lines: Vec<_> =
            variables.list(parameters).iter().map(|it| format!("int {it}")).collect();
        lines.extend(self.has_heap.then(|| format!("int {HEAP}[{}]", start.heap_size)));
        let cells = start.heap.iter().map(|&(address, word)| (format!("{HEAP}[{address}]"), word));
        let words = variables.list(first).into_iter().zip(start.words.iter().copied());
        let set = cells.chain(words).filter(|&(_, word)| word != 0);
        lines.extend(set.map(|(place, word)| format!("{place} += {word}")));
        let call = self.call(*id, start.is_backward, variables.list(parameters));
        let [first, found] = [first, last].map(|words| variables.list(words).join(", "));
        lines.push(format!("// This takes ({first}) to ({found})."));
        if start.has_input {
            lines.push(call);
        } else {
            lines.extend([format!("// {call}"), "skip".into()]);
        }
        lines.extend(self.flowchart.printer.map(|id| self.call(id, false, variables.list(last))));
        lines
    }

    fn call(&self, procedure: ProcedureId, inverted: bool, mut arguments: Vec<String>) -> String {
        arguments.extend(self.has_heap.then(|| HEAP.into()));
        let verb = if inverted { "uncall" } else { "call" };
        format!("{verb} {}({})", self.procedures[procedure], arguments.join(", "))
    }

    fn procedure(&mut self, Routine { id, mut variables, parameters, graph, .. }: Routine) {
        let body = structure(graph, &mut variables);
        let mut declared = variables.list(&parameters);
        declared.extend(self.has_heap.then(|| format!("{HEAP}[]")));
        let declared: Vec<_> = declared.iter().map(|name| format!("int {name}")).collect();
        self.line("");
        self.line(&format!("procedure {}({})", self.procedures[id], declared.join(", ")));
        let parameters: FxHashSet<_> = parameters.into_iter().collect();
        let locals = variables.names.iter().filter(|(variable, _)| !parameters.contains(variable));
        let locals: Vec<_> = locals.map(|(_, name)| format!("int {name} = 0")).collect();
        if locals.is_empty() {
            return self.block(&body, &variables);
        }
        let locals: Vec<_> = locals.chunks(5).map(|some| some.join(", ")).collect();
        let locals = locals.join(",\n            ");
        self.indented(|writer| {
            writer.line(&format!("local {locals}"));
            writer.block(&body, &variables);
            writer.line(&format!("delocal {locals}"));
        });
    }

    fn block(&mut self, statements: &[Statement], variables: &Variables) {
        self.indented(|writer| {
            statements.iter().for_each(|statement| writer.statement(statement, variables));
            if statements.is_empty() {
                writer.line("skip");
            }
        });
    }

    fn statement(&mut self, statement: &Statement, variables: &Variables) {
        let name = |variable: &Variable| &variables.names[*variable];
        let line = match statement {
            Statement::Update(variable, change) => {
                return self.update(*variable, *change, variables);
            }
            Statement::Swap(one, other) => format!("{} <=> {}", name(one), name(other)),
            Statement::Exchange { variable, cell, offset } => {
                format!("{} <=> {}", name(variable), variables.word(*cell, *offset))
            }
            Statement::Check(test, failure) => {
                let (line, test) =
                    (self.source.line(failure.span.start), variables.test(test.negated()));
                let reason = string(&format!("line {line}: {}", failure.diagnostic().message));
                format!("if {test} then error({reason}) fi {test}")
            }
            Statement::Call { procedure, inverted, arguments } => {
                self.call(*procedure, *inverted, variables.list(arguments))
            }
            // Janus ends a line after whatever it prints.
            Statement::Print(Printed::Text(text)) => {
                format!("print({})", string(text.trim_end_matches('\n')))
            }
            Statement::Print(Printed::Number(word) | Printed::Byte(word)) => {
                format!("printf(\"%d\", {})", name(word))
            }
            Statement::If { test, then, otherwise, assertion } => {
                self.line(&format!("if {} then", variables.condition(test)));
                self.block(then, variables);
                if !otherwise.is_empty() {
                    self.line("else");
                    self.block(otherwise, variables);
                }
                format!("fi {}", variables.condition(assertion))
            }
            Statement::Loop { assertion, body, back, until } => {
                let (word, first) = if body.is_empty() { ("loop", back) } else { ("do", body) };
                self.line(&format!("from {} {word}", variables.condition(assertion)));
                self.block(first, variables);
                if !body.is_empty() && !back.is_empty() {
                    self.line("loop");
                    self.block(back, variables);
                }
                format!("until {}", variables.condition(until))
            }
        };
        self.line(&line);
    }

    /// Spells out the changes that Janus has no statement for.
    fn update(&mut self, variable: Variable, change: Change, variables: &Variables) {
        let (name, bits) = (&variables.names[variable], self.flowchart.target.word_bits() as i32);
        let by = |source| variables.update(variable, change.map_source(|_| source));
        let line = match (change, change.source()) {
            (Change::Negate, _) => {
                self.line(&format!("{name} ^= -1"));
                format!("{name} += 1")
            }
            (Change::Rotate(amount), _) => {
                self.rotates = true;
                let (verb, amount) =
                    (if amount < 0 { "uncall" } else { "call" }, amount.abs() % bits);
                // PyJanus takes only variables as arguments. No variable's name is a reserved word.
                let local = format!("int rotate = {amount}");
                format!("local {local} {verb} rotate({name}, rotate) delocal {local}")
            }
            (_, Some(Source::Truth(test))) => {
                let test = variables.test(test);
                format!("if {test} then {} fi {test}", by(constant(1)))
            }
            // An interpreter shifts first and wraps afterwards, which can fill its memory.
            (_, Some(shift @ Source::Binary(Operator::ShiftLeft, _, amount))) => match amount {
                Operand::Constant(amount) if amount >= bits => "skip".into(),
                Operand::Constant(_) => by(shift),
                Operand::Value(amount) => {
                    let test = format!("{} < {bits}", variables.names[amount]);
                    format!("if {test} then {} fi {test}", by(shift))
                }
            },
            _ => variables.update(variable, change),
        };
        self.line(&line);
    }
}

fn string(text: &str) -> String {
    format!("\"{}\"", text.replace('\\', "\\\\").replace('"', "\\\""))
}
