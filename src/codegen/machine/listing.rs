//! Writes relaxed code as a listing for people to read, and notes what its addresses mean.

use cranelift_entity::SecondaryMap;
use revtail_isa::{Address, Instruction, Item, Label, Line, Listing, Op, Segment, Target, Word};
use rustc_hash::FxHashMap;

use super::far::Sequence;
use super::halts::Halts;
use super::piece::{Kind, Pair, Piece};
use super::{Assembly, Code, Preset, WatchPoint, header, stub};
use crate::ir::core::Cause;
use crate::ir::flowchart::ProcedureId;
use crate::support::source::{SourceFile, Span};

/// How many characters of a source line a comment quotes.
const LONGEST_QUOTE: usize = 72;

pub(super) fn write(code: &Code, preset: Option<&Preset>, source: Option<&SourceFile>) -> Assembly {
    let mut listing = Listing::new(code.target);
    listing.source_file = source.map(|file| file.name().to_owned());
    let mut entries = SecondaryMap::new();
    for (id, signature) in &code.signatures {
        entries[*id] = Some(listing.fresh_label(&signature.name));
    }
    let mut writer = Writer {
        code,
        source,
        listing,
        entries,
        stems: SecondaryMap::new(),
        counts: FxHashMap::default(),
        labels: FxHashMap::default(),
        branches: vec![],
        address: 0,
        line: None,
        end: 0,
        halts: Halts::new(code.target, code.text.roles.scratch),
        watches: vec![],
        spans: vec![],
    };
    writer.comments(header::program(code));
    writer.listing.push(Line::default());
    if code.target == Target::Pisa && !code.tables.words.is_empty() {
        let remark = "never run: a free list that has ended leads here, and must meet code";
        writer.instruction(Instruction::new(Op::Finish, &[], 0), None, Some(remark.into()));
    }
    writer.data(std::slice::from_ref(&code.tables), "tables");
    let start = writer.address;
    if start > 0 {
        writer.listing.push(Item::Start((start as Word).into()));
    }
    writer.blank_line();
    for (index, piece) in code.text.pieces.iter().enumerate() {
        match (code.text.sequence(index), &piece.kind, preset) {
            (Some(sequence), ..) => writer.sequence(piece, sequence),
            (_, Kind::Preset, Some(preset)) => writer.preset(preset),
            _ => writer.mark(piece),
        }
    }
    writer.name_targets();
    writer.data(preset.map_or(&[], |preset| &preset.data), "cells");
    let Writer { listing, end, halts, watches, spans, .. } = writer;
    Assembly { listing, start, end, watches, halts, spans }
}

struct Writer<'a> {
    code: &'a Code,
    source: Option<&'a SourceFile>,
    listing: Listing,
    entries: SecondaryMap<ProcedureId, Option<Label>>,
    /// The stem of each pair's two labels, once the first has been written.
    stems: SecondaryMap<Pair, Option<String>>,
    /// How many pairs each word has named.
    counts: FxHashMap<String, usize>,
    labels: FxHashMap<Address, Label>,
    /// The line and the target of each branch.
    branches: Vec<(usize, Address)>,
    address: Address,
    /// The source line of the last instruction.
    line: Option<u32>,
    end: Address,
    halts: Halts,
    watches: Vec<WatchPoint>,
    spans: Vec<(Address, Span)>,
}

impl Writer<'_> {
    fn comments(&mut self, lines: Vec<String>) {
        lines.into_iter().for_each(|text| self.listing.push(Line::default().comment(text)));
    }

    /// Deals with a piece that has no instructions.
    fn mark(&mut self, piece: &Piece) {
        match &piece.kind {
            Kind::Heading(id) => {
                let label = self.entries[*id].expect("it has a signature");
                let lines = header::procedure(self.code, *id, self.listing.name(label));
                self.blank_line();
                self.comments(lines);
                self.line = None;
            }
            Kind::Watch((moment, variables)) => self.watches.push(WatchPoint {
                moment: *moment,
                address: self.address,
                span: piece.span.unwrap_or_default(),
                variables: variables.clone(),
            }),
            Kind::Gap => self.blank_line(),
            Kind::End => self.end = self.address - 1,
            _ => {}
        }
    }

    fn blank_line(&mut self) {
        if self.listing.lines.last() != Some(&Line::default()) {
            self.listing.push(Line::default());
        }
    }

    fn preset(&mut self, preset: &Preset) {
        let pieces = stub::preset(&self.code.text.roles, &self.code.inputs, &preset.words);
        let mut comment = Some("the input".to_owned());
        for piece in pieces {
            if let Kind::Plain(instruction) = piece.kind {
                self.instruction(instruction, None, comment.take());
            }
        }
    }

    fn sequence(&mut self, piece: &Piece, sequence: Sequence) {
        let pivot = self.address + sequence.pivot as Address;
        let is_far = sequence.code.len() > 1;
        let (mut label, mut remark) = (None, None);
        match piece.kind {
            Kind::Entry { procedure, .. } => label = self.entries[procedure],
            Kind::Jump(jump) => {
                label = Some(self.pair_label(jump.pair));
                let action = if jump.leaves { "a far jump" } else { "a far jump lands" };
                remark = is_far.then(|| action.to_owned());
            }
            Kind::Check { failures, .. } => {
                self.halts.add_check(pivot, failures);
                let mut reasons = failures.map(|failure| reason(failure.cause)).to_vec();
                reasons.dedup();
                remark = Some(format!("fails: {}", reasons.join("; backward, ")));
            }
            Kind::Call { callee, inverted } if is_far => {
                let name = self.listing.name(self.entries[callee].expect("it has a signature"));
                remark = Some(format!("{} {name}", if inverted { "uncall" } else { "call" }));
            }
            Kind::Handler => {
                self.blank_line();
                self.line = None;
                self.halts.add_handler(self.address, &sequence);
                label = Some(self.listing.fresh_label("failed"));
                remark = Some("a check has failed: halt".to_owned());
            }
            _ => {}
        }
        let mut quote = self.enter_line(piece);
        for (index, instruction) in sequence.code.into_iter().enumerate() {
            if index == sequence.pivot {
                let comment = match (remark.take(), quote.take()) {
                    (Some(remark), Some(quote)) => Some(format!("{quote}  -- {remark}")),
                    (remark, quote) => remark.or(quote),
                };
                self.instruction(instruction, label, comment);
            } else {
                // Only a handler has branches beside its pivot, and they name each other.
                let label = instruction.op.is_branch().then(|| self.listing.fresh_label("turn"));
                self.instruction(instruction, label, quote.take());
            }
        }
        if matches!(piece.kind, Kind::Handler) {
            self.blank_line();
        }
    }

    /// The two branches of a pair are called `go_1a` and `go_1b`.
    fn pair_label(&mut self, pair: Pair) -> Label {
        if let Some(stem) = self.stems[pair].take() {
            return self.listing.fresh_label(&format!("{stem}b"));
        }
        let word = format!("{:.10}", self.code.text.pairs[pair]);
        let count = self.counts.entry(word.clone()).or_default();
        *count += 1;
        let room = 11 - count.ilog10() as usize;
        let stem = self.stems[pair].insert(format!("{word:.room$}_{count}"));
        self.listing.fresh_label(&format!("{stem}a"))
    }

    /// Moves on to the piece's source line, and gives its text if that is another.
    fn enter_line(&mut self, piece: &Piece) -> Option<String> {
        let span = piece.span.filter(|span| span.end > 0)?;
        if self.spans.last().is_none_or(|last| last.1 != span) {
            self.spans.push((self.address, span));
        }
        let source = self.source?;
        let line = source.line(span.start);
        let is_new = self.line.replace(line as u32) != Some(line as u32);
        let text = source.line_text(line).trim_start().chars().take(LONGEST_QUOTE);
        is_new.then(|| text.collect())
    }

    fn instruction(
        &mut self,
        instruction: Instruction,
        label: Option<Label>,
        text: Option<String>,
    ) {
        let Instruction { op, immediate, .. } = instruction;
        if op.is_branch() {
            let target = self.address.strict_add_signed(immediate);
            self.branches.push((self.listing.lines.len(), target));
        }
        self.labels.extend(label.map(|label| (self.address, label)));
        let mut line = Line::with_operand(op, instruction.used_registers(), immediate);
        (line.label, line.comment) = (label, text);
        self.listing.push(line.source_line(self.line));
        self.address += 1;
    }

    fn name_targets(&mut self) {
        for &(line, target) in &self.branches {
            if let Item::Instruction { operand, .. } = &mut self.listing.lines[line].item {
                *operand = self.labels[&target].into();
            }
        }
    }

    fn data(&mut self, segments: &[Segment], name: &str) {
        for (index, segment) in segments.iter().filter(|it| !it.words.is_empty()).enumerate() {
            self.blank_line();
            match self.code.target {
                Target::Bob => self.listing.push(Item::DataAt(segment.address)),
                Target::Pisa => {
                    let padding: Vec<Word> = vec![0; (segment.address - self.address) as usize];
                    self.listing.push(Line::words(padding));
                    self.address = segment.end();
                }
            }
            let mut line = Line::words(segment.words.clone());
            line.label = (index == 0).then(|| self.listing.fresh_label(name));
            self.listing.push(line.comment(format!("address {}", segment.address)));
        }
    }
}

fn reason(cause: Cause) -> &'static str {
    match cause {
        Cause::NoClause => "no clause matches",
        Cause::NoBranch | Cause::NotChosen => "no input gives this result",
        Cause::Overlap { .. } => "another branch claims this result",
        Cause::Mismatch => "the pattern does not match",
        Cause::Check(_) => "a run-time check fails",
        Cause::UnequalCopies => "two copies differ",
        Cause::DivisionByZero => "division by zero",
        Cause::NegativeShift => "negative shift",
        Cause::Overflow => "overflow",
        Cause::NoCharacter => "no character",
        Cause::OutOfMemory => "out of memory",
    }
}
