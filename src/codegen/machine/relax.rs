//! Branch relaxation: gives pieces their addresses, and brings every branch within reach.
//!
//! A conditional pair that is too far apart becomes an unconditional one, which a short branch
//! skips where needed. Every check gets a failure handler within reach: in a gap that control never
//! passes if there is one, and otherwise with a pair of jumps around it. Code only ever grows, so
//! repeating these steps reaches a fixed point.

use cranelift_entity::SecondaryMap;
use revtail_isa::{Address, Instruction, Op, Target, Word};

use super::emit::trap;
use super::far::{LEAP, Sequence};
use super::piece::{Condition, Jump, Kind, Pair, Pairs, Piece, Stand};
use super::registers::Roles;
use crate::ir::flowchart::ProcedureId;

/// The most instructions in a program. Bob's BR spans half of its code memory, and a handler's
/// `LEAP` must leave the program one way or the other. On PISA it is the reach of a call.
pub(super) const fn most_instructions(target: Target) -> u32 {
    match target {
        Target::Pisa => (1 << 25) - 1,
        Target::Bob => 32_000,
    }
}

/// A new handler is put this much nearer than it need be, since the code between may grow.
const SLACK: u32 = 24;

/// The program is longer than `most_instructions`.
pub(super) struct TooLong;

/// The whole program's pieces, with their addresses.
#[derive(Clone, Debug)]
pub(super) struct Text {
    pub roles: Roles,
    pub pieces: Vec<Piece>,
    pub pairs: Pairs,
    /// Whether handlers print.
    pub reports: bool,
    /// The most instructions that a built-in input may add, which shifts the addresses here.
    pub reserve: u32,
    /// Where each piece starts, and at the end the length.
    addresses: Vec<Address>,
    /// The addresses of each pair's landing and leaving branches.
    ends: SecondaryMap<Pair, [Address; 2]>,
    entries: SecondaryMap<ProcedureId, Address>,
    /// For each piece, the address of the instruction in it that transfers control.
    pivots: Vec<Address>,
    /// The pivots of the handlers, rising.
    handlers: Vec<Address>,
}

impl Text {
    pub fn new(
        roles: Roles,
        pieces: Vec<Piece>,
        pairs: Pairs,
        reports: bool,
        reserve: u32,
    ) -> Result<Text, TooLong> {
        let (ends, entries) = Default::default();
        let (addresses, pivots, handlers) = Default::default();
        let mut text = Text {
            roles,
            pieces,
            pairs,
            reports,
            reserve,
            addresses,
            ends,
            entries,
            pivots,
            handlers,
        };
        loop {
            text.measure()?;
            if !text.carry_far_pairs() && !text.add_handlers() {
                return Ok(text);
            }
        }
    }

    pub fn len(&self) -> Address {
        self.addresses[self.pieces.len()]
    }

    /// The instructions of a piece, if it has any.
    pub fn sequence(&self, index: usize) -> Option<Sequence> {
        let here = self.pivots[index];
        let distance = |there: Address| there as Word - here as Word;
        let single = |instruction| Sequence { code: vec![instruction], pivot: 0 };
        Some(match self.pieces[index].kind {
            Kind::Plain(instruction) => single(instruction),
            Kind::Jump(Jump { pair, leaves, condition, .. }) => {
                self.roles.jump(condition, leaves, distance(self.ends[pair][usize::from(!leaves)]))
            }
            Kind::Check { failing, .. } => {
                let handler = self.handler_for(here, failing, &self.handlers).unwrap_or(here);
                single(Instruction::new(failing.op, failing.operands(), distance(handler)))
            }
            Kind::Call { callee, inverted } => {
                self.roles.call(inverted, distance(self.entries[callee]))
            }
            Kind::Entry { link, .. } => {
                let op = if self.roles.target == Target::Pisa { Op::Swapbr } else { Op::Swb };
                single(Instruction::new(op, &[link], 0))
            }
            Kind::Handler => self.roles.handler(self.reports),
            Kind::Gap | Kind::Heading(_) | Kind::Watch(_) | Kind::Preset | Kind::End => {
                return None;
            }
        })
    }

    /// Finds the addresses. Lengths depend on distances, so it starts with every distance zero and
    /// repeats until nothing changes.
    fn measure(&mut self) -> Result<(), TooLong> {
        let count = self.pieces.len();
        (self.addresses, self.pivots) = (vec![0; count + 1], vec![0; count]);
        (self.ends, self.entries, self.handlers) = Default::default();
        loop {
            let (mut addresses, mut pivots, mut next) = (vec![0], vec![], 0);
            for (index, piece) in self.pieces.iter().enumerate() {
                let (length, pivot) = match piece.kind {
                    Kind::Plain(_) | Kind::Check { .. } => (1, 0),
                    _ => self.sequence(index).map_or((0, 0), |it| (it.code.len(), it.pivot)),
                };
                pivots.push(next + pivot as Address);
                next += length as Address;
                addresses.push(next);
                if next + self.reserve > most_instructions(self.roles.target) {
                    return Err(TooLong);
                }
            }
            if addresses == self.addresses && pivots == self.pivots {
                return Ok(());
            }
            self.handlers.clear();
            for (piece, &pivot) in self.pieces.iter().zip(&pivots) {
                match piece.kind {
                    Kind::Jump(jump) => self.ends[jump.pair][usize::from(jump.leaves)] = pivot,
                    Kind::Entry { procedure, .. } => self.entries[procedure] = pivot,
                    Kind::Handler => self.handlers.push(pivot),
                    _ => {}
                }
            }
            (self.addresses, self.pivots) = (addresses, pivots);
        }
    }

    /// Makes each conditional pair that is out of reach unconditional, and writes out the checks
    /// that it made for free. At a fork, a short branch on the opposite condition skips the far
    /// jump. Returns whether there was any.
    fn carry_far_pairs(&mut self) -> bool {
        let target = self.roles.target;
        let far_jump = |ends: &SecondaryMap<Pair, [Address; 2]>, piece: &Piece| match piece.kind {
            Kind::Jump(jump) if jump.condition != Condition::ALWAYS => {
                let [one, other] = ends[jump.pair];
                (one.abs_diff(other) > jump.condition.reach(target)).then_some(jump)
            }
            _ => None,
        };
        if !self.pieces.iter().any(|piece| far_jump(&self.ends, piece).is_some()) {
            return false;
        }
        for piece in std::mem::take(&mut self.pieces) {
            let Some(jump) = far_jump(&self.ends, &piece) else {
                self.pieces.push(piece);
                continue;
            };
            let (opposite, leaves) = (jump.condition.negated(target), jump.leaves);
            let at = |jump| Piece { kind: Kind::Jump(jump), span: piece.span };
            let carrier = at(Jump::always(jump.pair, leaves));
            // In the order in which a run that leaves here meets them.
            let mut pieces = match jump.stand {
                Stand::Pad => jump.check.map(|it| trap(opposite, it)).into_iter().collect(),
                Stand::Fork => vec![],
            };
            if jump.stand == Stand::Fork {
                let pair = self.pairs.push(self.pairs[jump.pair].clone());
                let skip = Jump { pair, condition: opposite, check: None, ..jump };
                pieces.extend([
                    at(skip),
                    carrier,
                    Kind::Gap.into(),
                    at(Jump::always(pair, !leaves)),
                ]);
                pieces.extend(jump.check.map(|failure| trap(jump.condition, failure)));
            } else {
                pieces.push(carrier);
            }
            if !leaves {
                pieces.reverse();
            }
            self.pieces.extend(pieces);
        }
        true
    }

    /// Whether a check at `site` may use a handler at `handler`. It must be within reach, and on
    /// Bob near enough to the end of the program that its `LEAP` leaves the code.
    fn serves(&self, handler: Address, site: Address, reach: u32) -> bool {
        let to_edge = if site < handler { self.len() - handler } else { handler + self.reserve };
        let leaves = self.roles.target == Target::Pisa || to_edge + SLACK < LEAP as u32;
        handler.abs_diff(site) <= reach && leaves
    }

    fn handler_for(&self, site: Address, check: Condition, all: &[Address]) -> Option<Address> {
        let next = all.partition_point(|&handler| handler <= site);
        let neighbours = all[next.saturating_sub(1)..].iter().take(2).copied();
        let reach = check.reach(self.roles.target);
        neighbours.into_iter().find(|&handler| self.serves(handler, site, reach))
    }

    /// Adds a handler for each check that has none within reach. Returns whether it added any.
    fn add_handlers(&mut self) -> bool {
        let mut handlers = self.handlers.clone();
        let mut is_chosen = vec![false; self.pieces.len()];
        for (index, piece) in self.pieces.iter().enumerate() {
            let site = self.addresses[index];
            if let Kind::Check { failing, .. } = piece.kind
                && self.handler_for(site, failing, &handlers).is_none()
            {
                let room = self.room_for_handler(index, failing.reach(self.roles.target) - SLACK);
                let address = self.addresses[room];
                handlers.insert(handlers.partition_point(|&other| other < address), address);
                is_chosen[room] = true;
            }
        }
        if !is_chosen.contains(&true) {
            return false;
        }
        for (piece, is_chosen) in std::mem::take(&mut self.pieces).into_iter().zip(is_chosen) {
            match piece.kind {
                _ if !is_chosen => self.pieces.push(piece),
                Kind::Gap => self.pieces.push(Kind::Handler.into()),
                _ => {
                    let pair = self.pairs.push("onward".into());
                    let [leave, land] = [true, false].map(|it| Jump::always(pair, it).into());
                    self.pieces.extend([leave, Kind::Handler.into(), land, piece]);
                }
            }
        }
        true
    }

    /// The piece before which to put a handler for the check at `index`. The farther ahead it is,
    /// the more checks it serves.
    fn room_for_handler(&self, index: usize, reach: u32) -> usize {
        let site = self.addresses[index];
        let is_near = |&other: &usize| self.addresses[other].abs_diff(site) <= reach;
        let mut rooms: Vec<_> = (index + 1..self.pieces.len()).take_while(is_near).collect();
        rooms.reverse();
        rooms.extend((0..=index).rev().take_while(is_near));
        rooms.retain(|&room| self.serves(self.addresses[room], site, reach));
        let gap = rooms.iter().find(|&&room| matches!(self.pieces[room].kind, Kind::Gap));
        *gap.or(rooms.first()).expect("one end of the program is within a leap")
    }
}
