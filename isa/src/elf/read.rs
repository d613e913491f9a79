//! Reads an ELF file, trusting none of it. The result keeps every promise of [`Image`], and takes
//! memory in proportion to the file.

use goblin::elf32::header::{self, Header};
use goblin::elf32::section_header::{
    SHF_ALLOC, SHF_EXECINSTR, SHT_PROGBITS, SHT_SYMTAB, SIZEOF_SHDR, SectionHeader,
};
use goblin::elf32::sym::{STT_FILE, STT_NOTYPE, STT_OBJECT, Sym, st_type};
use rustc_hash::FxHashSet;
use scroll::{BE, LE, Pread};

use super::{
    ElfError, FORMAT_VERSION, LINE_ENTRY_BYTES, LINES_SECTION, machine_number, word_address,
    word_bytes,
};
use crate::link::most_words;
use crate::parse::is_label;
use crate::{Address, Image, Instruction, Placed, Segment, Space, Symbol, Target};

type Result<T> = std::result::Result<T, ElfError>;

/// `e_machine` has this place in every class of ELF.
const MACHINE_OFFSET: usize = 18;

fn damaged(how: impl Into<String>) -> ElfError {
    ElfError::Damaged(how.into())
}

fn require(condition: bool, otherwise: &str) -> Result<()> {
    if condition { Ok(()) } else { Err(damaged(otherwise)) }
}

impl Image {
    /// Reads a file that [`to_elf`](Image::to_elf) wrote. [`ElfError::NotElf`] comes at once, so
    /// this also tells ELF from assembly text.
    pub fn from_elf(bytes: &[u8]) -> Result<Image> {
        let (target, header) = read_header(bytes)?;
        let sections = read_sections(bytes, &header)?;
        let mut image = Image {
            target,
            entry: word_address(target, Space::Code, header.e_entry).unwrap_or(Address::MAX),
            code: Vec::new(),
            data: Vec::new(),
            symbols: Vec::new(),
            source_file: None,
        };
        image.read_words(&sections)?;
        require(image.has_entry(), "there is no instruction at its entry")?;

        let names = linked(&sections, header.e_shstrndx.into())?;
        let holds_lines = |section: &&Section| {
            let name = names.get(section.header.sh_name as usize..).unwrap_or_default();
            matches!(name.strip_prefix(LINES_SECTION.as_bytes()), Some([0, ..]))
        };
        let lines = sections.iter().find(holds_lines);
        image.read_lines(lines.ok_or_else(|| damaged("it has no table of lines"))?.contents)?;
        if let Some(table) = sections.iter().find(|each| each.header.sh_type == SHT_SYMTAB) {
            image.read_symbols(table.contents, linked(&sections, table.header.sh_link)?)?;
        }
        Ok(image)
    }

    fn read_words(&mut self, sections: &[Section]) -> Result<()> {
        let (target, width) = (self.target, word_bytes(self.target) as usize);
        let mut loaded: Vec<_> = (sections.iter())
            .filter(|section| section.header.sh_flags & SHF_ALLOC != 0)
            .filter(|section| !section.contents.is_empty())
            .collect();
        loaded.sort_by_key(|section| section.header.sh_addr);
        let mut gapless_end = 0;
        for Section { header, contents } in loaded {
            let space =
                if header.sh_flags & SHF_EXECINSTR != 0 { Space::Code } else { Space::Data };
            let is_whole = header.sh_type == SHT_PROGBITS && contents.len().is_multiple_of(width);
            require(is_whole, "a section of the program does not hold whole words")?;
            let count = (contents.len() / width) as Address;
            let address = word_address(target, space, header.sh_addr)
                .filter(|address| address.saturating_add(count) <= most_words(target))
                .ok_or_else(|| damaged("a section lies outside the machine's memory"))?;
            if (target, space) != (Target::Bob, Space::Data) {
                require(address == gapless_end, "its sections overlap or leave a gap")?;
                gapless_end += count;
            }
            let words = (contents.chunks(width))
                .map(|bytes| bytes.iter().rfold(0, |word, &byte| word << 8 | u32::from(byte)));
            match space {
                Space::Code => self.read_code(address, words)?,
                Space::Data => self.read_data(address, words)?,
            }
        }
        Ok(())
    }

    fn read_code(&mut self, start: Address, words: impl Iterator<Item = u32>) -> Result<()> {
        for (address, word) in (start..).zip(words) {
            let instruction = Instruction::decode(self.target, word).ok_or_else(|| {
                damaged(format!("the word {word:#X} at address {address} is not an instruction"))
            })?;
            self.code.push(Placed { address, instruction, line: 0, source_line: None });
        }
        Ok(())
    }

    fn read_data(&mut self, address: Address, words: impl Iterator<Item = u32>) -> Result<()> {
        let words = words.map(|word| self.target.wrap(word.into()));
        match self.data.last_mut() {
            Some(last) if last.end() > address => return Err(damaged("its data sections overlap")),
            Some(last) if last.end() == address => last.words.extend(words),
            _ => self.data.push(Segment { address, words: words.collect() }),
        }
        Ok(())
    }

    fn read_lines(&mut self, table: &[u8]) -> Result<()> {
        let fits = table.len() == self.code.len() * LINE_ENTRY_BYTES;
        require(fits, "its table of lines does not match its code")?;
        let entries = table.as_chunks::<4>().0.as_chunks().0;
        for (placed, entry) in self.code.iter_mut().zip(entries) {
            let [line, source_line] = entry.map(u32::from_le_bytes);
            (placed.line, placed.source_line) = (line, Some(source_line).filter(|&line| line != 0));
        }
        Ok(())
    }

    fn read_symbols(&mut self, table: &[u8], names: &[u8]) -> Result<()> {
        let mut seen = FxHashSet::default();
        let mut name_bytes = 0;
        for entry in table.chunks(size_of::<Sym>()).skip(1) {
            let entry: Sym =
                entry.pread_with(0, LE).map_err(|_| damaged("a symbol is incomplete"))?;
            let name: &str = (names.pread(entry.st_name as usize))
                .map_err(|_| damaged("a symbol's name is missing, or is not UTF-8"))?;
            name_bytes += name.len();
            require(name_bytes <= names.len(), "its symbols' names overlap")?;
            let space = match st_type(entry.st_info) {
                STT_NOTYPE => Space::Code,
                STT_OBJECT => Space::Data,
                STT_FILE => {
                    self.source_file = Some(name.to_owned());
                    continue;
                }
                _ => return Err(damaged("a symbol has an unknown type")),
            };
            require(is_label(name), "a symbol's name cannot be a label")?;
            require(seen.insert(name), "two symbols have the same name")?;
            let address = word_address(self.target, space, entry.st_value)
                .filter(|&address| self.can_label(space, address))
                .ok_or_else(|| damaged("a symbol points outside the program"))?;
            self.symbols.push(Symbol { name: name.to_owned(), address, space });
        }
        self.symbols.sort_by_key(|symbol| (symbol.space, symbol.address));
        Ok(())
    }

    fn can_label(&self, space: Space, address: Address) -> bool {
        let holds_word = match space {
            Space::Code => self.instruction_at(address).is_some(),
            Space::Data => {
                let before = self.data.partition_point(|segment| segment.end() <= address);
                self.data.get(before).is_some_and(|segment| segment.address <= address)
            }
        };
        holds_word || (space, address) == self.end()
    }
}

fn read_header(bytes: &[u8]) -> Result<(Target, Header)> {
    if bytes.is_empty() || !header::ELFMAG.iter().zip(bytes).all(|(magic, byte)| magic == byte) {
        return Err(ElfError::NotElf);
    }
    if bytes.len() < header::SIZEOF_EHDR {
        return Err(ElfError::Truncated("its header"));
    }
    let (class, order) = (bytes[header::EI_CLASS], bytes[header::EI_DATA]);
    let endian = if order == header::ELFDATA2MSB { BE } else { LE };
    let unreadable = || damaged("its header is not that of a little-endian ELF32 executable");
    let machine = bytes.pread_with(MACHINE_OFFSET, endian).map_err(|_| unreadable())?;
    let Some(target) = Target::ALL.into_iter().find(|&each| machine_number(each) == machine) else {
        return Err(ElfError::Foreign(match header::machine_to_str(machine) {
            "EM_UNKNOWN" => format!("number {machine}"),
            name => name.to_owned(),
        }));
    };
    let header = (bytes.pread_with::<Header>(0, LE).ok())
        .filter(|_| (class, order) == (header::ELFCLASS32, header::ELFDATA2LSB))
        .ok_or_else(unreadable)?;
    if header.e_flags != FORMAT_VERSION {
        return Err(ElfError::Version(header.e_flags));
    }
    if header.e_type != header::ET_EXEC || usize::from(header.e_shentsize) != SIZEOF_SHDR {
        return Err(unreadable());
    }
    Ok((target, header))
}

struct Section<'a> {
    header: SectionHeader,
    contents: &'a [u8],
}

fn read_sections<'a>(bytes: &'a [u8], header: &Header) -> Result<Vec<Section<'a>>> {
    let table = bytes.get(header.e_shoff as usize..).unwrap_or_default();
    let (mut sections, mut total) = (Vec::new(), 0);
    for number in 0..usize::from(header.e_shnum) {
        let header: SectionHeader = (table.pread_with(number * SIZEOF_SHDR, LE))
            .map_err(|_| ElfError::Truncated("its table of sections"))?;
        let contents = (bytes.get(header.sh_offset as usize..))
            .and_then(|rest| rest.get(..header.sh_size as usize))
            .ok_or(ElfError::Truncated("a section"))?;
        total += contents.len();
        require(total <= bytes.len(), "its sections share their bytes")?;
        sections.push(Section { header, contents });
    }
    Ok(sections)
}

fn linked<'a>(sections: &[Section<'a>], number: u32) -> Result<&'a [u8]> {
    let section = sections.get(number as usize);
    Ok(section.ok_or_else(|| damaged("a table of names is missing"))?.contents)
}
