//! Lays out an ELF file: the header, the program headers, the contents, the section headers.

use goblin::elf32::header::{self, Header};
use goblin::elf32::program_header::{self, PF_R, PF_W, PF_X, PT_LOAD, ProgramHeader};
use goblin::elf32::section_header::{
    SHF_ALLOC, SHF_EXECINSTR, SHF_WRITE, SHN_ABS, SHT_PROGBITS, SHT_STRTAB, SHT_SYMTAB,
    SIZEOF_SHDR, SectionHeader,
};
use goblin::elf32::sym::{STT_FILE, STT_NOTYPE, STT_OBJECT, Sym};
use scroll::ctx::TryIntoCtx;
use scroll::{Endian, LE, Pwrite};

use super::{
    FORMAT_VERSION, LINE_ENTRY_BYTES, LINES_SECTION, byte_address, machine_number, word_bytes,
};
use crate::link::MOST_ERRORS;
use crate::{Address, AssemblyError, Image, Problem, Space, Target};

/// ELF numbers its sections in 16 bits, and reserves the last few hundred.
const MOST_RUNS: usize = 65_000;
const SECTION_NAMES: [&str; 6] =
    [".text", ".data", LINES_SECTION, ".symtab", ".strtab", ".shstrtab"];

/// Instructions or data at consecutive addresses.
struct Run {
    space: Space,
    address: Address,
    words: Vec<u32>,
}

impl Image {
    /// The image as an ELF file, or the first instructions that have no encoding.
    pub fn to_elf(&self) -> Result<Vec<u8>, Vec<AssemblyError>> {
        let runs = self.runs()?;
        let mut file = File::new(runs.len());
        for run in &runs {
            file.load(self.target, run);
        }
        let lines = (self.code.iter())
            .flat_map(|placed| [placed.line, placed.source_line.unwrap_or(0)])
            .flat_map(u32::to_le_bytes);
        file.section(LINES_SECTION, SHT_PROGBITS, lines).sh_entsize = LINE_ENTRY_BYTES as u32;
        file.symbols(self, &runs);
        Ok(file.finish(self))
    }

    /// Those of code first, each kind by rising address.
    fn runs(&self) -> Result<Vec<Run>, Vec<AssemblyError>> {
        let mut errors = Vec::new();
        let mut runs = Vec::new();
        for run in self.code.chunk_by(|placed, next| placed.address + 1 == next.address) {
            let mut words = Vec::with_capacity(run.len());
            for placed in run {
                match placed.instruction.word(self.target) {
                    Ok(word) => words.push(word),
                    Err(_) if errors.len() == MOST_ERRORS => return Err(errors),
                    Err(problem) => errors.push(AssemblyError { line: placed.line, problem }),
                }
            }
            runs.push(Run { space: Space::Code, address: run[0].address, words });
        }
        if runs.is_empty() {
            runs.push(Run { space: Space::Code, address: 0, words: Vec::new() });
        }
        runs.extend(self.data.iter().map(|segment| Run {
            space: Space::Data,
            address: segment.address,
            words: segment.words.iter().map(|&word| word as u32).collect(),
        }));
        if runs.len() > MOST_RUNS {
            let line = self.code.last().map_or(1, |last| last.line);
            errors.push(AssemblyError { line, problem: Problem::TooManyRuns { limit: MOST_RUNS } });
        }
        if errors.is_empty() { Ok(runs) } else { Err(errors) }
    }
}

struct File {
    bytes: Vec<u8>,
    loads: Vec<ProgramHeader>,
    sections: Vec<SectionHeader>,
}

impl File {
    fn new(loads: usize) -> File {
        File {
            bytes: vec![0; header::SIZEOF_EHDR + loads * program_header::SIZEOF_PHDR],
            loads: Vec::new(),
            sections: vec![SectionHeader::default()],
        }
    }

    fn align(&mut self) -> u32 {
        self.bytes.resize(self.bytes.len().next_multiple_of(4), 0);
        self.bytes.len() as u32
    }

    fn section(
        &mut self,
        name: &str,
        sh_type: u32,
        contents: impl IntoIterator<Item = u8>,
    ) -> &mut SectionHeader {
        let sh_offset = self.align();
        self.bytes.extend(contents);
        let earlier_names = SECTION_NAMES.iter().take_while(|&&each| each != name);
        self.sections.push_mut(SectionHeader {
            sh_name: 1 + earlier_names.map(|each| each.len() as u32 + 1).sum::<u32>(),
            sh_type,
            sh_offset,
            sh_size: self.bytes.len() as u32 - sh_offset,
            sh_addralign: if sh_type == SHT_STRTAB { 1 } else { 4 },
            ..SectionHeader::default()
        })
    }

    fn load(&mut self, target: Target, run: &Run) {
        let (name, section_flag, load_flag) = match run.space {
            Space::Code => (".text", SHF_EXECINSTR, PF_X),
            Space::Data => (".data", SHF_WRITE, PF_W),
        };
        let width = word_bytes(target);
        let bytes = |word: &u32| word.to_le_bytes().into_iter().take(width as usize);
        let section = self.section(name, SHT_PROGBITS, run.words.iter().flat_map(bytes));
        section.sh_flags = SHF_ALLOC | section_flag;
        section.sh_addr = byte_address(target, run.space, run.address);
        section.sh_addralign = width;
        let SectionHeader { sh_addr, sh_offset, sh_size, .. } = *section;
        self.loads.push(ProgramHeader {
            p_type: PT_LOAD,
            p_offset: sh_offset,
            p_vaddr: sh_addr,
            p_paddr: sh_addr,
            p_filesz: sh_size,
            p_memsz: sh_size,
            p_flags: PF_R | load_flag,
            p_align: width,
        });
    }

    fn symbols(&mut self, image: &Image, runs: &[Run]) {
        let (mut table, mut names) = (vec![0; size_of::<Sym>()], vec![0]);
        let mut add = |name: &str, st_info, st_value, st_shndx| {
            let st_name = names.len() as u32;
            append(&mut table, Sym { st_name, st_value, st_info, st_shndx, ..Sym::default() });
            names.extend(name.replace('\0', "\u{FFFD}").bytes().chain([0]));
        };
        if let Some(file) = &image.source_file {
            add(file, STT_FILE, 0, SHN_ABS as u16);
        }
        for symbol in &image.symbols {
            let place = (symbol.space, symbol.address);
            // Sections are numbered from 1. A label after the last word is in none.
            let section = Some(runs.partition_point(|run| (run.space, run.address) <= place))
                .filter(|&number| {
                    let run = &runs[number - 1];
                    place < (run.space, run.address + run.words.len() as Address)
                });
            let kind = if symbol.space == Space::Code { STT_NOTYPE } else { STT_OBJECT };
            let value = byte_address(image.target, symbol.space, symbol.address);
            add(&symbol.name, kind, value, section.unwrap_or(SHN_ABS as usize) as u16);
        }
        let names_section = self.sections.len() as u32 + 1;
        let section = self.section(".symtab", SHT_SYMTAB, table);
        section.sh_entsize = size_of::<Sym>() as u32;
        section.sh_link = names_section;
        // The number of local symbols, which is all of them.
        section.sh_info = section.sh_size / section.sh_entsize;
        self.section(".strtab", SHT_STRTAB, names);
    }

    fn finish(mut self, image: &Image) -> Vec<u8> {
        let names = format!("\0{}\0", SECTION_NAMES.join("\0"));
        self.section(".shstrtab", SHT_STRTAB, names.into_bytes());
        let mut e_ident = [0; header::SIZEOF_IDENT];
        e_ident[..header::SELFMAG].copy_from_slice(header::ELFMAG);
        e_ident[header::EI_CLASS] = header::ELFCLASS32;
        e_ident[header::EI_DATA] = header::ELFDATA2LSB;
        e_ident[header::EI_VERSION] = header::EV_CURRENT;
        let header = Header {
            e_ident,
            e_type: header::ET_EXEC,
            e_machine: machine_number(image.target),
            e_version: header::EV_CURRENT.into(),
            e_entry: byte_address(image.target, Space::Code, image.entry),
            e_phoff: header::SIZEOF_EHDR as u32,
            e_shoff: self.align(),
            e_flags: FORMAT_VERSION,
            e_ehsize: header::SIZEOF_EHDR as u16,
            e_phentsize: program_header::SIZEOF_PHDR as u16,
            e_phnum: self.loads.len() as u16,
            e_shentsize: SIZEOF_SHDR as u16,
            e_shnum: self.sections.len() as u16,
            e_shstrndx: self.sections.len() as u16 - 1,
        };
        let mut front = Vec::new();
        append(&mut front, header);
        self.loads.sort_by_key(|load| load.p_vaddr);
        self.loads.into_iter().for_each(|load| append(&mut front, load));
        self.bytes[..front.len()].copy_from_slice(&front);
        self.sections.into_iter().for_each(|section| append(&mut self.bytes, section));
        self.bytes
    }
}

/// Appends one of goblin's records, which have the size in memory that they have in a file.
fn append<T>(bytes: &mut Vec<u8>, record: T)
where
    T: TryIntoCtx<Endian, Error: From<scroll::Error> + std::fmt::Debug>,
{
    let offset = bytes.len();
    bytes.resize(offset + size_of::<T>(), 0);
    bytes.pwrite_with(record, offset, LE).expect("there is room for the record");
}
