//! Turns an image back into a listing that links to the same words.

use rustc_hash::FxHashMap;

use crate::{Address, Image, Item, Label, Line, Listing, Operand, Placed, Segment, Space, Target};

impl Image {
    /// The image as assembly, with its symbols and source lines. A comment gives each
    /// instruction's address and word, and a branch's target gets a label if it has none.
    pub fn disassemble(&self) -> Listing {
        let mut writer = Writer::new(self);
        if self.entry != 0 {
            let entry = writer.target_operand(self.entry);
            writer.listing.push(Item::Start(entry));
        }
        let mut segments = self.data.iter().peekable();
        for placed in &self.code {
            let comes_first = |segment: &&Segment| {
                self.target == Target::Pisa && segment.address < placed.address
            };
            if let Some(segment) = segments.next_if(comes_first) {
                writer.data(segment);
            }
            writer.instruction(placed);
        }
        segments.for_each(|segment| writer.data(segment));
        let last_labels = writer.labelled(self.end(), Line::default());
        if last_labels.label.is_some() {
            writer.listing.push(last_labels);
        }
        writer.listing
    }
}

fn branch_target(placed: &Placed) -> Option<Address> {
    let instruction = placed.instruction;
    instruction.op.is_branch().then(|| placed.address.wrapping_add_signed(instruction.immediate))
}

struct Writer<'a> {
    image: &'a Image,
    listing: Listing,
    labels: FxHashMap<(Space, Address), Vec<Label>>,
}

impl Writer<'_> {
    fn new(image: &Image) -> Writer<'_> {
        let mut listing = Listing::new(image.target);
        listing.source_file = image.source_file.clone();
        let mut labels: FxHashMap<_, Vec<_>> = FxHashMap::default();
        for symbol in &image.symbols {
            let label = listing.named_label(&symbol.name);
            labels.entry((symbol.space, symbol.address)).or_default().push(label);
        }
        let targets = image.code.iter().filter_map(branch_target);
        for address in targets.filter(|&address| image.instruction_at(address).is_some()) {
            let fresh = || vec![listing.fresh_label(&format!("at_{address}"))];
            labels.entry((Space::Code, address)).or_insert_with(fresh);
        }
        Writer { image, listing, labels }
    }

    fn target_operand(&self, address: Address) -> Operand {
        let label = self.labels.get(&(Space::Code, address)).and_then(|labels| labels.last());
        label.map_or(Operand::Number(address.cast_signed()), |&label| label.into())
    }

    /// Puts a place's last label on `line`, and the others on lines of their own.
    fn labelled(&mut self, place: (Space, Address), line: Line) -> Line {
        let labels = self.labels.get(&place).and_then(|labels| labels.split_last());
        let Some((&last, others)) = labels else { return line };
        self.listing.lines.extend(others.iter().map(|&label| Line::default().label(label)));
        line.label(last)
    }

    fn instruction(&mut self, placed: &Placed) {
        let (instruction, address) = (placed.instruction, placed.address);
        let operand = (branch_target(placed))
            .map_or(instruction.immediate.into(), |target| self.target_operand(target));
        let digits = self.image.target.word_bits() as usize / 4;
        let comment = match instruction.encode(self.image.target) {
            Some(word) => format!("word {word:0digits$X} at {address}"),
            None => format!("at {address}"),
        };
        let line = Line::with_operand(instruction.op, instruction.used_registers(), operand);
        let line = self.labelled((Space::Code, address), line);
        self.listing.push(line.comment(comment).source_line(placed.source_line));
    }

    fn data(&mut self, segment: &Segment) {
        if self.image.target == Target::Bob {
            self.listing.push(Item::DataAt(segment.address));
        }
        let index = |address: Address| (address - segment.address) as usize;
        let mut start = segment.address;
        while start < segment.end() {
            let end = (start + 1..segment.end())
                .find(|&address| self.labels.contains_key(&(Space::Data, address)))
                .unwrap_or(segment.end());
            let words = Line::words(segment.words[index(start)..index(end)].to_vec());
            let line = self.labelled((Space::Data, start), words);
            self.listing.push(line);
            start = end;
        }
    }
}
