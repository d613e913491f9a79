//! What a rule takes for granted, in the user's words.

use crate::ir::core::{Term, TermKind, Terms};
use crate::ir::program::{Literal, Operator};
use crate::support::source::write_quoted;

/// Operations nested more deeply than this are shown as `…`.
const DEEPEST_SHOWN: usize = 4;

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Assumption {
    /// From `low`, up to but not including `end`.
    Within {
        term: Term,
        low: Option<i128>,
        end: Option<i128>,
    },
    /// From 0, up to but not including the second.
    Below(Term, Term),
    Holds(Term),
    NoOverflow(Term),
    Odd(Term),
    Coprime(Term, Term),
}

impl Assumption {
    /// Whether the two can be stated as one.
    pub fn is_like(&self, other: &Self) -> bool {
        match (self, other) {
            (Self::Within { term, .. }, Self::Within { term: other, .. }) => term == other,
            _ => self == other,
        }
    }

    /// Takes in a like assumption that is made in the light of this one.
    pub fn strengthen(&mut self, newer: Self) {
        if let (Self::Within { low, end, .. }, Self::Within { low: from, end: to, .. }) =
            (self, newer)
        {
            (*low, *end) = (from.or(*low), to.or(*end));
        }
    }

    pub fn with_terms(self, mut new: impl FnMut(Term) -> Term) -> Self {
        match self {
            Self::Within { term, low, end } => Self::Within { term: new(term), low, end },
            Self::Below(term, end) => Self::Below(new(term), new(end)),
            Self::Holds(condition) => Self::Holds(new(condition)),
            Self::NoOverflow(term) => Self::NoOverflow(new(term)),
            Self::Odd(term) => Self::Odd(new(term)),
            Self::Coprime(a, b) => Self::Coprime(new(a), new(b)),
        }
    }

    pub fn text(&self, terms: &Terms) -> String {
        let shown = |term| show(terms, term, DEEPEST_SHOWN, false);
        let operand = |term| show(terms, term, DEEPEST_SHOWN, true);
        match *self {
            Self::Within { term, low, end } => {
                let above = low.map(|low| format!("{} >= {low}", operand(term)));
                let below = end.map(|end| format!("{} < {end}", operand(term)));
                format!("`{}`", above.into_iter().chain(below).collect::<Vec<_>>().join(" && "))
            }
            Self::Below(term, end) => {
                format!("`{0} >= 0 && {0} < {1}`", operand(term), operand(end))
            }
            Self::Holds(condition) => format!("`{}`", shown(condition)),
            Self::NoOverflow(term) => format!("that `{}` does not overflow", shown(term)),
            Self::Odd(term) => format!("`odd {}`", operand(term)),
            Self::Coprime(a, b) => format!("`gcd {} {} == 1`", operand(a), operand(b)),
        }
    }
}

fn show(terms: &Terms, term: Term, depth: usize, is_operand: bool) -> String {
    let inner = |term| show(terms, term, depth.saturating_sub(1), true);
    let applied = |name: &str, arguments: &[Term]| {
        arguments.iter().fold(name.to_owned(), |text, &it| format!("{text} {}", inner(it)))
    };
    let text = match &terms[term] {
        TermKind::Variable(variable) => {
            return terms.variables[*variable].name.clone().unwrap_or("…".into());
        }
        TermKind::Literal(Literal::Char(code)) => {
            let mut text = String::new();
            write_quoted(&mut text, '\'', [*code]);
            return text;
        }
        TermKind::Literal(literal) if literal.value() >= 0 => return literal.value().to_string(),
        TermKind::Literal(literal) => literal.value().to_string(),
        _ if is_operand && let Some(name) = terms.names.get(&term) => return name.clone(),
        _ if depth == 0 => return "…".into(),
        TermKind::Call(helper, none) if none.is_empty() => {
            return terms.helpers[*helper].name.clone();
        }
        TermKind::Call(helper, arguments) => applied(&terms.helpers[*helper].name, arguments),
        TermKind::Operate(operator, only) if only.len() == 1 => applied(operator.text(), only),
        TermKind::Operate(operator, both) => {
            let is_sum = |it: Operator| matches!(it.text(), "+" | "-");
            let side = |at: usize| match terms[both[at]] {
                TermKind::Operate(it, _)
                    if is_sum(*operator)
                        && (it.text() == "*" || is_sum(it) && at == 0)
                        && !terms.names.contains_key(&both[at]) =>
                {
                    show(terms, both[at], depth, false)
                }
                _ => inner(both[at]),
            };
            match operator.text() {
                name if name.starts_with(char::is_alphabetic) => applied(name, both),
                symbol => format!("{} {symbol} {}", side(0), side(1)),
            }
        }
        _ => return "…".into(),
    };
    if is_operand { format!("({text})") } else { text }
}
