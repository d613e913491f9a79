//! What `OUT` and `EMIT` print. A first `OUT` announces a format, and the next gives the value.

use revtail_isa::Word;

const NEWLINE: Word = 0xFF00;
const KIND: Word = 0xFF00;
const TEXT: Word = 0x100;
const HEXADECIMAL: Word = 0x10;
const UNSIGNED: Word = 1;

#[derive(Clone, Debug, Default)]
pub(crate) struct Console {
    pub printed: Vec<u8>,
    pub is_muted: bool,
    format: Option<Word>,
}

impl Console {
    pub fn out(&mut self, word: Word) {
        if self.is_muted {
            return;
        }
        match self.format.take() {
            None if word == NEWLINE => self.printed.push(b'\n'),
            None => self.format = Some(word),
            Some(format) if format & KIND == TEXT => {
                let bytes = word.to_le_bytes();
                self.printed.extend(bytes.iter().take_while(|&&byte| byte != 0));
                self.format = (bytes[3] != 0).then_some(format);
            }
            Some(format) if format & HEXADECIMAL != 0 => self.print(&format!("{word:x}")),
            Some(format) if format & UNSIGNED != 0 => self.print(&(word as u32).to_string()),
            Some(_) => self.print(&word.to_string()),
        }
    }

    pub fn emit(&mut self, word: Word) {
        if !self.is_muted {
            self.print(&format!("{word:08}\n"));
        }
    }

    fn print(&mut self, text: &str) {
        self.printed.extend_from_slice(text.as_bytes());
    }
}
