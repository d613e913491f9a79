//! Hands read-only arguments to a function that takes them as values and gives them back.
//!
//! A variable is lent as it is, and a field once its owner is open. A constructor is built around
//! what is lent. `n + e` and the like are updated in place and undone. Only what remains, or is
//! needed twice, is a copy.

use rustc_hash::FxHashSet;

use super::holdings::Holdings;
use crate::ir::core::{Certainty, Change, Pattern, StepKind, Term, TermKind, Terms, Variable};
use crate::ir::program::{ConstructorId, Operator};
use crate::support::stack::deep;

/// The most operations that are applied in place for one argument.
const LONGEST_UPDATE: usize = 4;

pub(in crate::transform) fn is_undoable(operator: Operator) -> bool {
    operator.inverse().is_some()
}

/// How one part of an argument gets to the callee.
enum Loan {
    Lent(Variable),
    Updated(Variable, Vec<Change>),
    Copied(Term),
}

/// Emits the steps that go before the call, then what `call` makes of the patterns that go in and
/// those that come back, then the steps that go after. The call also reads the `shared` arguments,
/// which it is told in their current form.
pub(super) fn lend(
    holdings: &mut Holdings,
    arguments: &[Term],
    shared: &[Term],
    call: impl FnOnce(Vec<Term>, Vec<Pattern>, Vec<Pattern>) -> StepKind,
) {
    open_paths(holdings, arguments);
    let arguments: Vec<_> = arguments.iter().map(|&argument| holdings.current(argument)).collect();
    let (mut parts, mut seen) = (vec![], FxHashSet::default());
    let layouts = arguments.iter().map(|&it| divide(holdings, it, &mut parts, &mut seen));
    let layouts: Vec<_> = layouts.collect();
    let shared: Vec<_> = shared.iter().map(|&argument| holdings.current(argument)).collect();
    let loans = plan(holdings, &parts, &shared);

    // Copies are made first and erased last, while every variable has its own value.
    let mut order: Vec<_> = (0..loans.len()).collect();
    order.sort_by_key(|&index| match loans[index] {
        Loan::Copied(_) => 0,
        Loan::Updated(..) => 1,
        Loan::Lent(_) => 2,
    });
    let mut handed: Vec<_> = order
        .iter()
        .map(|&index| (index, prepare(holdings, &loans[index], parts[index])))
        .collect();
    handed.sort_unstable();
    let handed: Vec<_> = handed.into_iter().map(|(_, variable)| variable).collect();
    let returned = loans.iter().zip(&handed).map(|(loan, &handed)| match loan {
        Loan::Lent(_) => holdings.renew(handed),
        _ => holdings.terms.twin(handed),
    });
    let returned: Vec<_> = returned.collect();
    let patterns = |parts: &[_]| layouts.iter().map(|layout| layout.pattern(parts)).collect();
    holdings.emit(call(shared, patterns(&handed), patterns(&returned)));
    order.iter().rev().for_each(|&index| restore(holdings, &loans[index], returned[index]));
}

/// Opens the owner of each field that the arguments are sure to read and might lend.
fn open_paths(holdings: &mut Holdings, arguments: &[Term]) {
    let mut pending: Vec<_> = arguments.iter().rev().map(|&term| (term, false)).collect();
    let mut seen = FxHashSet::default();
    while let Some((term, owner_is_reached)) = pending.pop() {
        match holdings.terms[term] {
            TermKind::Field(owner, constructor, _) if owner_is_reached => {
                let owner = holdings.current(owner);
                if let TermKind::Variable(owner) = holdings.terms[owner]
                    && holdings.owns(owner)
                {
                    let to = holdings.open(owner, constructor);
                    holdings.emit(StepKind::Match { from: Pattern::Variable(owner), to });
                }
            }
            _ if !seen.insert(term) => {}
            TermKind::Field(owner, ..) => pending.extend([(term, true), (owner, false)]),
            TermKind::Operate(operator, _) if !is_undoable(operator) => {}
            TermKind::Construct(_, ref operands) | TermKind::Operate(_, ref operands) => {
                pending.extend(operands.iter().rev().map(|&operand| (operand, false)));
            }
            _ => {}
        }
    }
}

/// The constructors of an argument, around its numbered parts.
enum Layout {
    Part(usize),
    Built(ConstructorId, Vec<Layout>),
}

impl Layout {
    fn pattern(&self, parts: &[Variable]) -> Pattern {
        match self {
            Layout::Part(index) => Pattern::Variable(parts[*index]),
            Layout::Built(constructor, fields) => {
                let fields = deep(|| fields.iter().map(|field| field.pattern(parts)).collect());
                Pattern::Construct(*constructor, fields)
            }
        }
    }
}

/// A constructor that is met again, or is given nothing that can be lent, is one part.
fn divide(
    holdings: &Holdings,
    term: Term,
    parts: &mut Vec<Term>,
    seen: &mut FxHashSet<Term>,
) -> Layout {
    if let TermKind::Construct(constructor, fields) = &holdings.terms[term]
        && seen.insert(term)
    {
        let first = parts.len();
        let fields: Vec<_> =
            deep(|| fields.iter().map(|&field| divide(holdings, field, parts, seen)).collect());
        let is_worth = |field: &Layout| match field {
            Layout::Built(..) => true,
            Layout::Part(index) => match holdings.terms[parts[*index]] {
                TermKind::Variable(variable) => holdings.owns(variable),
                TermKind::Operate(operator, _) => is_undoable(operator),
                _ => false,
            },
        };
        if fields.iter().any(is_worth) {
            return Layout::Built(*constructor, fields);
        }
        parts.truncate(first);
    }
    parts.push(term);
    Layout::Part(parts.len() - 1)
}

fn plan(holdings: &Holdings, parts: &[Term], shared: &[Term]) -> Vec<Loan> {
    let terms = &*holdings.terms;
    let mut claimed = FxHashSet::from_iter(terms.reads(shared.iter().copied()));
    let whole = |&part: &Term| match terms[part] {
        TermKind::Variable(it) if holdings.owns(it) && claimed.insert(it) => Loan::Lent(it),
        _ => Loan::Copied(part),
    };
    let mut loans: Vec<_> = parts.iter().map(whole).collect();
    let mut updated = FxHashSet::default();
    for loan in &mut loans {
        let Loan::Copied(part) = *loan else { continue };
        let is_free = |variable| holdings.owns(variable) && !claimed.contains(&variable);
        if !terms.reads([part]).iter().any(|read| updated.contains(read))
            && let Some((variable, changes)) = as_update(terms, part, &is_free, LONGEST_UPDATE)
        {
            claimed.insert(variable);
            updated.insert(variable);
            *loan = Loan::Updated(variable, changes);
        }
    }
    loans
}

/// A variable, and the changes that give it the value of `term`.
fn as_update(
    terms: &Terms,
    term: Term,
    is_free: &impl Fn(Variable) -> bool,
    longest: usize,
) -> Option<(Variable, Vec<Change>)> {
    let (operator, operands) = match &terms[term] {
        TermKind::Variable(variable) => return is_free(*variable).then(|| (*variable, vec![])),
        TermKind::Operate(operator, operands) if longest > 0 => (*operator, operands),
        _ => return None,
    };
    operands.iter().zip(operands.iter().rev()).enumerate().find_map(
        |(place, (&changed, &other))| {
            let change = Change::of(operator, place, Some(other))?;
            let (variable, mut changes) = as_update(terms, changed, is_free, longest - 1)?;
            changes.push(change);
            (!terms.reads(change.operand()).contains(&variable)).then_some((variable, changes))
        },
    )
}

/// Gives the variable that is handed over for `part`.
fn prepare(holdings: &mut Holdings, loan: &Loan, part: Term) -> Variable {
    match loan {
        Loan::Lent(variable) => *variable,
        Loan::Updated(variable, changes) => changes.iter().fold(*variable, |from, &change| {
            let to = holdings.terms.twin(from);
            holdings.terms.explain(to, None);
            holdings.emit(StepKind::Update { from, to, change });
            to
        }),
        Loan::Copied(_) => {
            let variable = holdings.variable_for(part);
            holdings.emit(StepKind::Copy { variable, value: part, certainty: Certainty::Proved });
            variable
        }
    }
}

fn restore(holdings: &mut Holdings, loan: &Loan, returned: Variable) {
    match loan {
        Loan::Lent(_) => {}
        Loan::Updated(variable, changes) => {
            let mut from = returned;
            for change in changes.iter().rev() {
                let (to, mut change) = (holdings.renew(*variable), change.inverse());
                if let Some(operand) = change.operand_mut() {
                    *operand = holdings.current(*operand);
                }
                holdings.emit(StepKind::Update { from, to, change });
                from = to;
            }
        }
        Loan::Copied(value) => {
            let (value, certainty) = (holdings.current(*value), Certainty::Proved);
            holdings.emit(StepKind::Erase { variable: returned, value, certainty });
        }
    }
}
