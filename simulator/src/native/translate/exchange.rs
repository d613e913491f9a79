//! `EXCH`: finds a word's index in the arena, checks that it was exchanged before, and swaps it.
//!
//! The index stays in a cursor, so that a neighbouring word, such as the next field or stack slot,
//! needs no lookup. If the neighbour lies past the end of the page, the cursor reaches a guard word.
//! That is never in use, so the check fails, as it does for a new word, and a detour looks it up.
//!
//! This file makes the only accesses whose place depends on the simulated program, so the argument
//! for safety in `host.rs` rests on it.

use std::mem::offset_of;

use revtail_isa::{Target, Word};

use super::path::Anchor;
use super::{Fields, Node, Path, Translator};
use crate::memory::{GUARD_WORDS, PAGE_BITS, PAGE_WORDS, Usage};
use crate::native::assembler::{
    Cell, HostRegister, Label, Operand, Operation, Place, Relation, SCRATCH,
};

/// Any two words that one cursor reaches are then within `GUARD_WORDS` of each other.
const CURSOR_REACH: u32 = GUARD_WORDS as u32 / 2;

/// An address: the word at a place, plus a constant.
type Sum = (Place, Word);

/// Code, out of line, for a word whose check has failed.
pub(super) struct Detour {
    label: Label,
    address: Sum,
    cell: Cell,
    back: Label,
    exit: Label,
}

impl Translator<'_> {
    pub(super) fn exchange(&mut self, node: &Node, path: &mut Path) {
        let [data, register, _] = node.instruction.registers;
        let home = self.settle(data, path);
        let offset = path.known(register).offset;
        let address = (self.homes[register.index()], offset);

        let distance_from = |anchor: Anchor| offset.wrapping_sub(anchor.offset);
        let cursor = path.take_cursor(|anchor| {
            anchor.register == register && distance_from(anchor).unsigned_abs() <= CURSOR_REACH
        });
        let old = cursor.anchor;
        let anchor = old.unwrap_or(Anchor { register, offset, checked: 0 });
        let cell = Cell { cursor: cursor.host, distance: distance_from(anchor) };
        cursor.anchor = Some(Anchor { checked: cell.distance, ..anchor });

        if old.is_none_or(|old| old.checked != cell.distance) {
            let (label, back, exit) = (self.code.label(), self.code.label(), self.exit(node.control, path));
            if old.is_none() {
                self.load_address(cell.cursor, address);
                if node.leaves_window {
                    self.look_up_page(cell.cursor);
                } else {
                    self.look_up_in_window(cell.cursor, exit);
                }
            }
            self.code.jump_if_usage(cell, Usage::Exchanged, false, label);
            self.code.bind(back);
            self.detours.push(Detour { label, address, cell, back, exit });
        }
        self.swap(Place::Cell(cell), home, path);
        path.overwrite(data, 0);
    }

    /// Looks the word up in full, and marks it as exchanged. It leaves if the word is new and has no
    /// page, may be code, or is past the limit.
    pub(super) fn detour(&mut self, Detour { label, address, cell, back, exit }: Detour) {
        let (cursor, mark) = (cell.cursor, self.code.label());
        let (found, spare) = (Cell { cursor, distance: 0 }, Place::Field(offset_of!(Fields, spare_words)));
        self.code.bind(label);
        self.load_address(cursor, address);
        self.look_up_page(cursor);
        self.code.jump_if_usage(found, Usage::Unused, false, mark);

        let first_index = Operand::Constant(PAGE_WORDS as Word);
        self.code.jump_if(cursor.into(), Relation::Below, first_index, true, exit);
        self.load_address(SCRATCH, address);
        let past_code = Operand::Constant(self.program.first_address_past_code().cast_signed());
        self.code.jump_if(SCRATCH.into(), Relation::Below, past_code, true, exit);
        self.code.jump_if(spare, Relation::Equal, Operand::Constant(0), true, exit);
        self.code.apply(Operation::Subtract, spare, Operand::Constant(1));

        self.code.bind(mark);
        self.code.mark_exchanged(found);
        self.code.sum(cursor, cursor.into(), -cell.distance);
        self.code.jump(back);
    }

    fn load_address(&mut self, to: HostRegister, (place, offset): Sum) {
        self.code.sum(to, place, offset);
        if self.program.target() == Target::Bob {
            self.code.extend_half(to, false);
        }
    }

    /// Turns an address into its index. One just below the window gets an index in the arena's first
    /// page, where no word is in use.
    fn look_up_in_window(&mut self, cursor: HostRegister, exit: Label) {
        self.code.apply(Operation::Add, cursor, Place::Field(Fields::WINDOW_SHIFT));
        let end = Place::Field(Fields::WINDOW_END).into();
        self.code.jump_if(cursor.into(), Relation::Below, end, false, exit);
    }

    /// Turns an address into its index. One with no page gets an index in the arena's first.
    fn look_up_page(&mut self, cursor: HostRegister) {
        self.code.copy(SCRATCH, cursor);
        self.code.apply(Operation::ShiftRight, SCRATCH, Operand::Constant(PAGE_BITS as Word));
        self.code.apply(Operation::And, cursor, Operand::Constant(PAGE_WORDS as Word - 1));
        self.code.apply(Operation::Add, cursor, Place::Element(Fields::PAGES, SCRATCH));
    }
}
