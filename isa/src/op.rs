//! The table of operations. Each is declared once, with its text, form, inverse and codes;
//! the assembler, the printer, the encoder and the simulator's decoder all read that row.

use std::fmt;

use crate::Target;

struct Row {
    text: &'static str,
    form: Form,
    inverse: Op,
    /// The six-bit opcode, if PISA has the operation.
    pisa: Option<u8>,
    /// The instruction word with zero operands, if Bob has the operation.
    bob: Option<u16>,
}

macro_rules! operations {
    ($(#[$doc:meta] $op:ident: $text:literal, $form:ident, $inverse:ident, $pisa:expr, $bob:expr;)*) => {
        /// An operation of either machine. Effects are given going forward.
        #[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
        pub enum Op {
            $(#[$doc] $op,)*
        }

        const OPS: &[Op] = &[$(Op::$op),*];
        const ROWS: &[Row] = &[
            $(Row { text: $text, form: Form::$form, inverse: Op::$inverse, pisa: $pisa, bob: $bob }),*
        ];
    };
}

operations! {
    //      text      form          inverse PISA        Bob
    /// `d += s`
    Add:    "ADD",    RegReg,       Sub,    Some(0x01), Some(0xC004);
    /// `d -= s`
    Sub:    "SUB",    RegReg,       Add,    Some(0x02), Some(0xC00D);
    /// `d ^= s`
    Xor:    "XOR",    RegReg,       Xor,    Some(0x03), Some(0xC000);
    /// `d = -d`
    Neg:    "NEG",    Reg,          Neg,    Some(0x04), Some(0xC007);
    /// `d += imm`
    Addi:   "ADDI",   RegImm,       Addi,   Some(0x05), None;
    /// `d ^= imm`
    Xori:   "XORI",   RegImm,       Xori,   Some(0x06), Some(0x0000);
    /// `d += 1`
    Add1:   "ADD1",   Reg,          Sub1,   None,       Some(0xC006);
    /// `d -= 1`
    Sub1:   "SUB1",   Reg,          Add1,   None,       Some(0xC00F);
    /// Doubles `d`. In our reconstruction, a word that would overflow becomes an odd one.
    Mul2:   "MUL2",   Reg,          Div2,   None,       Some(0xA000);
    /// Halves an even `d`; undoes `MUL2` on an odd one.
    Div2:   "DIV2",   Reg,          Mul2,   None,       Some(0x9000);
    /// Rotates `d` left by `imm`.
    Rl:     "RL",     RegImm,       Rr,     Some(0x07), None;
    /// Rotates `d` right by `imm`.
    Rr:     "RR",     RegImm,       Rl,     Some(0x08), None;
    /// Rotates `d` left by `s`.
    Rlv:    "RLV",    RegReg,       Rrv,    Some(0x09), None;
    /// Rotates `d` right by `s`.
    Rrv:    "RRV",    RegReg,       Rlv,    Some(0x0A), None;
    /// `d ^= s & t`
    Andx:   "ANDX",   RegRegReg,    Andx,   Some(0x10), None;
    /// `d ^= s | t`
    Orx:    "ORX",    RegRegReg,    Orx,    Some(0x11), None;
    /// `d ^= !(s | t)`
    Norx:   "NORX",   RegRegReg,    Norx,   Some(0x12), None;
    /// `d ^= s < t`, signed
    Sltx:   "SLTX",   RegRegReg,    Sltx,   Some(0x13), None;
    /// `d ^= s & imm`
    Andix:  "ANDIX",  RegRegImm,    Andix,  Some(0x14), None;
    /// `d ^= s | imm`
    Orix:   "ORIX",   RegRegImm,    Orix,   Some(0x15), None;
    /// `d ^= s < imm`, signed
    Sltix:  "SLTIX",  RegRegImm,    Sltix,  Some(0x16), None;
    /// `d ^= s << imm`
    Sllx:   "SLLX",   RegRegImm,    Sllx,   Some(0x17), None;
    /// `d ^= s >> imm`, shifting in zeroes
    Srlx:   "SRLX",   RegRegImm,    Srlx,   Some(0x18), None;
    /// `d ^= s >> imm`, shifting in the sign
    Srax:   "SRAX",   RegRegImm,    Srax,   Some(0x19), None;
    /// `d ^= s << t`
    Sllvx:  "SLLVX",  RegRegReg,    Sllvx,  Some(0x1A), None;
    /// `d ^= s >> t`, shifting in zeroes
    Srlvx:  "SRLVX",  RegRegReg,    Srlvx,  Some(0x1B), None;
    /// `d ^= s >> t`, shifting in the sign
    Sravx:  "SRAVX",  RegRegReg,    Sravx,  Some(0x1C), None;
    /// Swaps `d` with the memory word at `a`.
    Exch:   "EXCH",   RegReg,       Exch,   Some(0x20), Some(0x8000);
    /// Branches if `a == b`.
    Beq:    "BEQ",    RegRegOffset, Beq,    Some(0x28), None;
    /// Branches if `a != b`.
    Bne:    "BNE",    RegRegOffset, Bne,    Some(0x29), None;
    /// Branches if `a >= 0`.
    Bgez:   "BGEZ",   RegOffset,    Bgez,   Some(0x2A), Some(0x3000);
    /// Branches if `a > 0`.
    Bgtz:   "BGTZ",   RegOffset,    Bgtz,   Some(0x2B), None;
    /// Branches if `a <= 0`.
    Blez:   "BLEZ",   RegOffset,    Blez,   Some(0x2C), None;
    /// Branches if `a < 0`, on PISA.
    Bltz:   "BLTZ",   RegOffset,    Bltz,   Some(0x2D), None;
    /// Branches if `a < 0`, on Bob.
    Blz:    "BLZ",    RegOffset,    Blz,    None,       Some(0x2000);
    /// Branches if `a` is even.
    Bevn:   "BEVN",   RegOffset,    Bevn,   None,       Some(0x5000);
    /// Branches if `a` is odd.
    Bodd:   "BODD",   RegOffset,    Bodd,   None,       Some(0x4000);
    /// Branches.
    Bra:    "BRA",    Offset,       Bra,    Some(0x2E), Some(0x1000);
    /// Branches and reverses direction.
    Rbra:   "RBRA",   Offset,       Rbra,   Some(0x2F), None;
    /// Swaps `d` with BR, on PISA.
    Swapbr: "SWAPBR", Reg,          Swapbr, Some(0x30), None;
    /// Swaps `d` with BR, on Bob.
    Swb:    "SWB",    Reg,          Swb,    None,       Some(0x6000);
    /// Swaps `d` with BR and reverses direction.
    Rswb:   "RSWB",   Reg,          Rswb,   None,       Some(0x7000);
    /// Halts a backward run.
    Start:  "START",  Bare,         Finish, Some(0x38), None;
    /// Halts a forward run.
    Finish: "FINISH", Bare,         Start,  Some(0x39), None;
    /// Announces a format, or prints a value in it.
    Out:    "OUT",    Reg,          Out,    Some(0x3A), None;
    /// Prints `d` and clears it, which nothing can undo.
    Emit:   "EMIT",   Reg,          Emit,   Some(0x3B), None;
}

/// Other spellings that are read but never printed.
const ALIASES: &[(&str, Op)] = &[("OUTPUT", Op::Out), ("SHOW", Op::Out), ("SWBR", Op::Swb)];

impl Op {
    /// The operations of one machine.
    pub fn all(target: Target) -> impl Iterator<Item = Op> + Clone {
        OPS.iter().copied().filter(move |op| op.exists_on(target))
    }

    /// The operation of either machine that has this mnemonic, in any case.
    pub(crate) fn from_text(text: &str) -> Option<Op> {
        let spellings = OPS.iter().map(|&op| (op.text(), op));
        let mut spellings = spellings.chain(ALIASES.iter().copied());
        spellings.find(|(spelling, _)| spelling.eq_ignore_ascii_case(text)).map(|(_, op)| op)
    }

    const fn row(self) -> &'static Row {
        &ROWS[self as usize]
    }

    /// The mnemonic, in capitals.
    pub const fn text(self) -> &'static str {
        self.row().text
    }

    /// The operands that it takes.
    pub const fn form(self) -> Form {
        self.row().form
    }

    /// The operation that undoes this one. `ADDI` and the branches also need their operand
    /// negated, which [`Instruction::inverse`](crate::Instruction::inverse) does.
    pub const fn inverse(self) -> Op {
        self.row().inverse
    }

    /// Whether the machine has this operation.
    pub fn exists_on(self, target: Target) -> bool {
        self.code(target).is_some()
    }

    /// Whether it adds an offset to BR when its condition holds.
    pub const fn is_branch(self) -> bool {
        matches!(self.form().immediate(), Some(Immediate::Offset))
    }

    /// Whether it swaps a register with BR.
    pub const fn swaps_branch_register(self) -> bool {
        matches!(self, Op::Swapbr | Op::Swb | Op::Rswb)
    }

    /// The instruction word with all operand fields zero.
    pub(crate) fn code(self, target: Target) -> Option<u32> {
        match target {
            Target::Pisa => self.row().pisa.map(|opcode| u32::from(opcode) << 26),
            Target::Bob => self.row().bob.map(u32::from),
        }
    }
}

impl fmt::Display for Op {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(self.text())
    }
}

/// The operands of an operation: up to three registers, then at most one number.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Form {
    /// `START`
    Bare,
    /// `NEG d`
    Reg,
    /// `ADD d s`
    RegReg,
    /// `ANDX d s t`
    RegRegReg,
    /// `ADDI d imm`
    RegImm,
    /// `ANDIX d s imm`
    RegRegImm,
    /// `BRA L`
    Offset,
    /// `BGEZ a L`
    RegOffset,
    /// `BEQ a b L`
    RegRegOffset,
}

/// What the number in an instruction means.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Immediate {
    /// A value to compute with.
    Value,
    /// A branch's target minus its own address. Assembly text gives the target.
    Offset,
}

impl Form {
    /// How many registers come first.
    pub const fn register_count(self) -> usize {
        match self {
            Form::Bare | Form::Offset => 0,
            Form::Reg | Form::RegImm | Form::RegOffset => 1,
            Form::RegReg | Form::RegRegImm | Form::RegRegOffset => 2,
            Form::RegRegReg => 3,
        }
    }

    /// The number that follows the registers, if there is one.
    pub const fn immediate(self) -> Option<Immediate> {
        match self {
            Form::Bare | Form::Reg | Form::RegReg | Form::RegRegReg => None,
            Form::RegImm | Form::RegRegImm => Some(Immediate::Value),
            Form::Offset | Form::RegOffset | Form::RegRegOffset => Some(Immediate::Offset),
        }
    }

    /// Operands of this form, to show in a message.
    pub(crate) const fn example(self) -> &'static str {
        match self {
            Form::Bare => "",
            Form::Reg => " $1",
            Form::RegReg => " $1 $2",
            Form::RegRegReg => " $1 $2 $3",
            Form::RegImm => " $1 5",
            Form::RegRegImm => " $1 $2 5",
            Form::Offset => " label",
            Form::RegOffset => " $1 label",
            Form::RegRegOffset => " $1 $2 label",
        }
    }
}
