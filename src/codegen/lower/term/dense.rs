//! Turns a long chain of tests of one word, each of which gives a constant, into a look-up.

use std::collections::BTreeMap;
use std::rc::Rc;

use revtail_isa::Target;

use super::Analysis;
use crate::codegen::lower::builder::Key;
use crate::ir::core::{Term, TermKind};
use crate::ir::program::{ConstructorId, Operator};
use crate::ir::representation::{Form, Scheme};

/// Fewer cases than this are tried one by one.
const FEWEST_CASES: usize = 8;
/// A table has at most this many entries for each case.
const MOST_ENTRIES_A_CASE: usize = 4;

/// The constants for the keys from `low` on. A call of its helper must be given one of those keys.
#[derive(Clone)]
pub(in crate::codegen::lower) struct Lookup {
    pub low: i32,
    pub entries: Rc<[Term]>,
}

pub(in crate::codegen::lower) fn is_dense<T>(cases: &BTreeMap<i32, T>) -> bool {
    let ends = cases.keys().next().zip(cases.keys().next_back());
    ends.is_some_and(|(low, high)| {
        (low.abs_diff(*high) as usize) < MOST_ENTRIES_A_CASE * cases.len()
    })
}

impl Analysis<'_> {
    /// The table that the term reads, if it is a look-up.
    pub fn lookup(&self, term: Term) -> Option<&Lookup> {
        let TermKind::Call(helper, _) = self.terms[term] else { return None };
        self.lookups.get(&helper)
    }

    /// The one word of a constructor whose type has nothing but tags.
    pub fn enumeration_tag(&self, constructor: ConstructorId) -> Option<i32> {
        let data = self.layout.data_of(constructor);
        let is_bare = self.layout.scheme(data) == Scheme::Tag && self.layout.data_width(data) == 1;
        let Form::Inline { tag } = self.layout.form(constructor) else { return None };
        tag.filter(|_| is_bare)
    }

    /// That the one word of `key` is from `low` to `high`.
    pub fn between(&mut self, key: Term, low: i32, high: i32) -> Term {
        let terms = &mut self.terms;
        let mut with = |operator, left, word| {
            let word = terms.integer(word);
            terms.operate(operator, vec![left, word])
        };
        if self.layout.target == Target::Pisa && low == 0 && (high as u32 + 1).is_power_of_two() {
            let excess = with(Operator::BitAnd, key, !high);
            return with(Operator::Equal, excess, 0);
        }
        let both =
            [with(Operator::GreaterOrEqual, key, low), with(Operator::LessOrEqual, key, high)];
        self.terms.all(both)
    }

    pub(super) fn as_lookup(&mut self, term: Term) -> Option<Term> {
        let (mut cases, mut key, mut rest) = (BTreeMap::new(), None, term);
        while let TermKind::If([test, then, otherwise]) = self.terms[rest]
            && self.traits(then).constant_size.is_some()
            && let Some((subject, word)) = self.as_case(test)
            && subject == *key.get_or_insert(subject)
            && self.searched.insert(rest)
        {
            cases.entry(word).or_insert(then);
            rest = otherwise;
        }
        let key = key.filter(|_| cases.len() >= FEWEST_CASES && is_dense(&cases))?;
        let ((&low, &first), &high) = cases.first_key_value().zip(cases.keys().next_back())?;
        let filler = self.traits(rest).constant_size.map(|_| rest);
        let mut has_entry = self.between(key, low, high);
        if filler.is_none() && low.abs_diff(high) as usize >= cases.len() {
            let is_case = (low..=high).map(|word| Term::of_bool(cases.contains_key(&word)));
            let is_case = self.new_lookup(key, Lookup { low, entries: is_case.collect() });
            has_entry = self.terms.and(has_entry, is_case);
        }
        let entry = |word| cases.get(&word).copied().or(filler).unwrap_or(first);
        let found =
            self.new_lookup(key, Lookup { low, entries: (low..=high).map(entry).collect() });
        Some(self.terms.choose(has_entry, found, rest))
    }

    /// The subject of a test, and the one word with which it passes.
    fn as_case(&mut self, test: Term) -> Option<(Term, i32)> {
        let condition = Some(self.condition(test, true)).filter(|condition| condition.holds)?;
        match condition.key {
            Key::Word(word) => Some((condition.subject, word)),
            Key::Constructor(tag) => Some((condition.subject, self.enumeration_tag(tag)?)),
        }
    }

    fn new_lookup(&mut self, key: Term, lookup: Lookup) -> Term {
        let [key_type, result] = [key, lookup.entries[0]].map(|term| self.some_type(term));
        let helper = self.terms.generated_helper("table", &[key_type], result, true);
        self.lookups.insert(helper, lookup);
        self.terms.intern(TermKind::Call(helper, vec![key]))
    }
}
