//! Chooses what to test next: what most rules ask about, and among equals what is cheapest.

use std::cmp::Reverse;
use std::collections::VecDeque;

use revtail_isa::Target;

use super::plan::{ATOMS_IN_VIEW, Planner, ROWS_IN_VIEW};
use super::row::{Atom, Ground, Row};
use crate::codegen::lower::builder::Key;
use crate::codegen::lower::term::Condition;
use crate::ir::core::{Term, TermKind};
use crate::ir::representation::Scheme;

/// The next test is chosen from this many of the first rows, and from this many atoms of each.
const LEADING_ROWS: usize = 3;
const OFFERED_ATOMS: usize = 12;

/// Roughly the instructions that reading a word of a closed cell adds to a test.
const PEEK_COST: u32 = 4;

impl Planner<'_, '_> {
    /// The condition to switch on. At least one row that asks for it is able to join that switch.
    pub fn choose(&mut self, rows: &VecDeque<Row>) -> Condition {
        let first = self.question(&rows[0], rows[0].atoms[0].condition.subject);
        let first = first.expect("a row's first atom is ready").condition;
        if rows.len() == 1 {
            return first;
        }
        let mut best = (Default::default(), first);
        for (index, row) in rows.iter().enumerate().take(LEADING_ROWS) {
            let rivals = &self.function.rules[row.rule].side(self.end).rivals;
            let holds_back =
                |earlier: &Row| earlier.may_fail || row.may_fail || rivals.contains(&earlier.rule);
            if rows.iter().take(index).any(holds_back) {
                continue;
            }
            let whole: u32 =
                row.atoms.iter().take(OFFERED_ATOMS).map(|atom| self.cost(atom.condition)).sum();
            let offered: Vec<_> =
                self.ready(row, None).take(OFFERED_ATOMS).map(|atom| atom.condition).collect();
            for lead in offered {
                if self.case_count(lead.key) == Some(1) {
                    return lead;
                }
                if self.question(row, lead.subject).is_none_or(|asked| asked.condition != lead) {
                    continue;
                }
                let in_view = rows.iter().take(ROWS_IN_VIEW);
                let asked: Vec<_> =
                    in_view.filter_map(|row| self.question(row, lead.subject)).collect();
                let separates = asked.iter().any(|atom| atom.condition != lead);
                // Where a row stands alone, all its atoms are tested before the next row is tried.
                let rest = if asked.len() == rows.len() { 0 } else { whole };
                let score = (asked.len(), separates, Reverse(rest), Reverse(self.cost(lead)));
                if score > best.0 {
                    best = (score, lead);
                }
            }
        }
        best.1
    }

    /// The row's atom about `subject`, if one may be tested now. An atom that asks for a key is
    /// preferred to one that excludes a key.
    pub fn question<'r>(&self, row: &'r Row, subject: Term) -> Option<&'r Atom> {
        self.ready(row, Some(subject)).min_by_key(|atom| !atom.condition.holds)
    }

    /// The atoms that are safe to test now, ahead of the row's earlier ones. With `only`, just
    /// those about that subject.
    fn ready<'r>(&self, row: &'r Row, only: Option<Term>) -> impl Iterator<Item = &'r Atom> {
        let (mut is_matched, mut is_barred) = (true, false);
        row.atoms.iter().take(ATOMS_IN_VIEW).enumerate().filter_map(move |(index, atom)| {
            let subject = atom.condition.subject;
            let is_safe = || is_matched && !atom.may_fail || self.is_place(subject);
            let is_ready =
                only.is_none_or(|only| only == subject) && (index == 0 || !is_barred && is_safe());
            is_matched &= atom.ground != Ground::Pattern;
            is_barred |= atom.may_fail && atom.ground == Ground::Guard;
            is_ready.then_some(atom)
        })
    }

    /// Whether the term is a part of the state's values that is known to exist.
    fn is_place(&self, mut term: Term) -> bool {
        loop {
            match self.analysis.terms[term] {
                TermKind::Variable(_) => return true,
                TermKind::Field(whole, constructor, _) => {
                    if self.established.contains_key(&Condition::is(whole, constructor)) {
                        return true;
                    } else if self.case_count(Key::Constructor(constructor)) != Some(1) {
                        return false;
                    }
                    term = whole;
                }
                _ => return false,
            }
        }
    }

    /// Roughly the instructions that the test takes.
    fn cost(&mut self, condition: Condition) -> u32 {
        let scheme = |constructor| self.layout.scheme(self.layout.data_of(constructor));
        let comparing = match (condition.key, self.layout.target) {
            (Key::Constructor(constructor), _) => match scheme(constructor) {
                Scheme::Single => return 0,
                Scheme::LowBits(_) | Scheme::Header => 1 + PEEK_COST,
                _ => 1,
            },
            (Key::Word(0), Target::Pisa) => 1,
            (Key::Word(_), Target::Pisa) => 2,
            (Key::Word(_), Target::Bob) => 5,
        };
        let fetching = match self.analysis.terms[condition.subject] {
            TermKind::Variable(_) => 0,
            TermKind::Field(whole, constructor, _) => {
                let is_open =
                    self.established.get(&Condition::is(whole, constructor)) == Some(&true);
                match scheme(constructor) {
                    Scheme::Single | Scheme::Tag => 0,
                    _ if is_open => 1,
                    _ => PEEK_COST,
                }
            }
            _ => self.analysis.traits(condition.subject).size.min(1000),
        };
        comparing + fetching
    }
}
