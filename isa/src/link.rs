//! Gives each line its address and each label its value, in two linear passes.
//!
//! Bob's operands must fit its 16-bit instruction word. PISA's may take a whole word, as other
//! compilers' output does; only writing ELF holds them to the width of a field.

use crate::error::most_similar;
use crate::{
    Address, AssemblyError, Image, Instruction, Item, Label, Listing, Operand, Placed, Problem,
    Segment, Space, Symbol, Target, Word,
};

/// After this many errors, more would only bury the first.
pub(crate) const MOST_ERRORS: usize = 20;

/// How many words of code, or of data, an image may hold. On PISA the limit is for both
/// together, and leaves every word a byte address in a 32-bit ELF file.
pub(crate) const fn most_words(target: Target) -> u32 {
    match target {
        Target::Pisa => 1 << 29,
        Target::Bob => 1 << 16,
    }
}

impl Listing {
    /// Resolves every label, or gives the first errors in the order of their lines.
    pub fn link(&self) -> Result<Image, Vec<AssemblyError>> {
        let mut linker =
            Linker { listing: self, definitions: vec![None; self.label_count()], errors: vec![] };
        let image = linker.place_labels().map(|()| linker.build());
        match image {
            Some(image) if linker.errors.is_empty() => Ok(image),
            _ => {
                linker.errors.sort_by_key(|error| error.line);
                Err(linker.errors)
            }
        }
    }
}

#[derive(Clone, Copy)]
struct Definition {
    label: Label,
    line: u32,
    space: Space,
    address: Address,
}

/// The next free address of each memory.
struct Cursor {
    target: Target,
    code: u64,
    data: u64,
}

impl Cursor {
    fn new(target: Target) -> Cursor {
        Cursor { target, code: 0, data: 0 }
    }

    /// Makes room for an item, and says where it went if it takes any.
    fn place(&mut self, item: &Item) -> Option<(Space, Address)> {
        let (space, size) = match item {
            Item::Instruction { .. } => (Space::Code, 1),
            Item::Data(_) => (Space::Data, 1),
            Item::Words(words) if !words.is_empty() => (Space::Data, words.len() as u64),
            Item::DataAt(address) => {
                self.data = u64::from(*address);
                return None;
            }
            Item::Empty | Item::Words(_) | Item::Start(_) => return None,
        };
        let separate = (self.target, space) == (Target::Bob, Space::Data);
        let next = if separate { &mut self.data } else { &mut self.code };
        *next += size;
        Some((space, (*next - size) as Address))
    }

    fn overflow(&self) -> Option<Problem> {
        let (target, limit) = (self.target, most_words(self.target));
        let part = if self.code > limit.into() { "program" } else { "data" };
        (self.code.max(self.data) > limit.into()).then_some(Problem::TooLarge {
            part,
            limit,
            target,
        })
    }
}

struct Linker<'a> {
    listing: &'a Listing,
    definitions: Vec<Option<Definition>>,
    errors: Vec<AssemblyError>,
}

impl Linker<'_> {
    fn report(&mut self, line: u32, problem: Problem) {
        if self.errors.len() < MOST_ERRORS {
            self.errors.push(AssemblyError { line, problem });
        }
    }

    /// Gives `None` if the program does not fit the machine.
    fn place_labels(&mut self) -> Option<()> {
        let target = self.listing.target();
        let mut cursor = Cursor::new(target);
        let mut waiting = Vec::new();
        for (number, line) in self.listing.numbered_lines() {
            waiting.extend(line.label.map(|label| (label, number)));
            if target == Target::Pisa && matches!(line.item, Item::DataAt(_)) {
                self.report(number, Problem::DataDirectiveOnPisa);
            } else if let Some(place) = cursor.place(&line.item) {
                self.define(&mut waiting, place);
            }
            if let Some(problem) = cursor.overflow() {
                self.report(number, problem);
                return None;
            }
        }
        let space = if target == Target::Bob { Space::Code } else { Space::Data };
        self.define(&mut waiting, (space, cursor.code as Address));
        Some(())
    }

    fn define(&mut self, labels: &mut Vec<(Label, u32)>, (space, address): (Space, Address)) {
        for (label, line) in labels.drain(..) {
            let definition = Definition { label, line, space, address };
            if let Some(earlier) = self.definitions[label.index()].replace(definition) {
                let text = self.listing.name(label).to_owned();
                self.report(line, Problem::RepeatedLabel { text, earlier: earlier.line });
            }
        }
    }

    fn build(&mut self) -> Image {
        let target = self.listing.target();
        let mut cursor = Cursor::new(target);
        let (mut code, mut data) = (Vec::new(), Vec::new());
        let mut entry = None;
        for (number, line) in self.listing.numbered_lines() {
            let address = cursor.place(&line.item).map_or(0, |(_, address)| address);
            match line.item {
                Item::Instruction { op, registers, operand } => {
                    let origin = if op.is_branch() { address as Word } else { 0 };
                    let immediate =
                        self.resolve(number, operand).map_or(0, |v| v.wrapping_sub(origin));
                    let used = &registers[..op.form().register_count()];
                    let instruction = Instruction::new(op, used, immediate);
                    self.check(number, instruction, operand);
                    let source_line = line.source_line.filter(|&line| line != 0);
                    code.push(Placed { address, instruction, line: number, source_line });
                }
                Item::Data(operand) => {
                    let word = self.resolve(number, operand).unwrap_or(0);
                    self.fill(&mut data, number, address, &[word]);
                }
                Item::Words(ref words) if !words.is_empty() => {
                    self.fill(&mut data, number, address, words);
                }
                Item::Start(operand) => entry = Some((number, self.resolve(number, operand))),
                Item::Empty | Item::Words(_) | Item::DataAt(_) => {}
            }
        }
        let image = Image {
            target,
            entry: entry.and_then(|(_, address)| address).unwrap_or(0) as Address,
            code,
            data: self.join(data),
            symbols: self.symbols(),
            source_file: self.listing.source_file.clone(),
        };
        if self.errors.is_empty() && !image.has_entry() {
            let (line, problem) = match image.code.first() {
                Some(first) => (first.line, Problem::NoEntry { address: image.entry }),
                None => (1, Problem::NoInstructions),
            };
            self.report(entry.map_or(line, |(line, _)| line), problem);
        }
        image
    }

    fn resolve(&mut self, line: u32, operand: Operand) -> Option<Word> {
        let (label, sign) = match operand {
            Operand::Number(number) => return Some(number),
            Operand::Label(label) => (label, 1),
            Operand::Negated(label) => (label, -1),
        };
        let definition = self.definitions[label.index()];
        if definition.is_none() && self.errors.len() < MOST_ERRORS {
            let text = self.listing.name(label).to_owned();
            let defined = self.definitions.iter().flatten().map(|d| self.listing.name(d.label));
            let similar = most_similar(&text, defined).map(str::to_owned);
            self.report(line, Problem::UnknownLabel { text, similar });
        }
        Some(sign * definition?.address as Word)
    }

    fn check(&mut self, line: u32, instruction: Instruction, operand: Operand) {
        let checked = match self.listing.target() {
            Target::Pisa => instruction.check_exists(Target::Pisa),
            Target::Bob => instruction.word(Target::Bob),
        };
        match (checked, operand) {
            (Ok(_), _) => {}
            // A number that would fit as an offset was probably meant as one.
            (Err(Problem::TooWide { op, range, .. }), Operand::Number(address))
                if op.is_branch() && range.contains(&address) =>
            {
                self.report(line, Problem::FarAddress { op, address });
            }
            (Err(problem), _) => self.report(line, problem),
        }
    }

    fn fill(
        &mut self,
        data: &mut Vec<(u32, Segment)>,
        line: u32,
        address: Address,
        words: &[Word],
    ) {
        let target = self.listing.target();
        if target == Target::Bob
            && let Some(index) = words.iter().position(|word| !(-0x8000..=0xFFFF).contains(word))
        {
            let text = words[index].to_string();
            self.report(line + index as u32, Problem::NumberTooWide { text, target });
        }
        let words = words.iter().map(|&word| target.wrap(word.into()));
        match data.last_mut() {
            Some((_, last)) if last.end() == address => last.words.extend(words),
            _ => data.push((line, Segment { address, words: words.collect() })),
        }
    }

    /// Sorts the segments, each with its first line, and merges those that touch.
    fn join(&mut self, mut pieces: Vec<(u32, Segment)>) -> Vec<Segment> {
        pieces.sort_by_key(|(_, segment)| segment.address);
        let mut joined: Vec<Segment> = Vec::new();
        for (line, segment) in pieces {
            match joined.last_mut() {
                Some(last) if last.end() > segment.address => {
                    self.report(line, Problem::DataOverlap { address: segment.address });
                }
                Some(last) if last.end() == segment.address => last.words.extend(segment.words),
                _ => joined.push(segment),
            }
        }
        joined
    }

    fn symbols(&self) -> Vec<Symbol> {
        let mut defined: Vec<_> = self.definitions.iter().flatten().collect();
        defined.sort_by_key(|definition| (definition.space, definition.address, definition.line));
        let symbol = |&Definition { label, space, address, .. }| Symbol {
            name: self.listing.name(label).to_owned(),
            address,
            space,
        };
        defined.into_iter().map(symbol).collect()
    }
}
