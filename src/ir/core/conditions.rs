//! What a condition says of the value that it tests, and whether a term may fail.

use super::{Term, TermKind, Terms};
use crate::ir::program::{ConstructorId, DataTypes, Literal, Operator};

/// The outermost part of a value, as a pattern would name it.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub(crate) enum Head {
    Constructor(ConstructorId),
    Literal(Literal),
}

/// That `subject` has this head, or that it has not.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Test {
    pub subject: Term,
    pub head: Head,
    /// Always true where the type has two constructors, since not to have one is to have the other.
    pub holds: bool,
}

impl DataTypes {
    /// The other constructor of a type that has two.
    pub fn other_constructor(&self, constructor: ConstructorId) -> Option<ConstructorId> {
        let &[first, second] = self.siblings(constructor) else { return None };
        Some(if constructor == first { second } else { first })
    }
}

impl Terms {
    /// None unless `condition` only tests a value for a constructor or a literal.
    pub fn test(&self, condition: Term) -> Option<Test> {
        use Operator::{Equal, Not, NotEqual};
        match &self[condition] {
            &TermKind::Is(subject, of) => {
                Some(Test { subject, head: Head::Constructor(of), holds: true })
            }
            TermKind::Operate(operator @ (Equal | NotEqual), both) => {
                let TermKind::Literal(literal) = self[both[1]] else { return None };
                Some(Test {
                    subject: both[0],
                    head: Head::Literal(literal),
                    holds: *operator == Equal,
                })
            }
            TermKind::Operate(Not, inner) => {
                let test = self.test(inner[0])?;
                Some(match test.head {
                    Head::Constructor(of) if let Some(other) = self.types.other_constructor(of) => {
                        Test { head: Head::Constructor(other), ..test }
                    }
                    _ => Test { holds: !test.holds, ..test },
                })
            }
            _ => None,
        }
    }

    /// The head that `condition` demands of a value, if that is all that it says.
    pub fn demanded_head(&self, condition: Term) -> Option<(Term, Head)> {
        self.test(condition).filter(|test| test.holds).map(|test| (test.subject, test.head))
    }

    /// As [`Self::demanded_head`], for constructors alone.
    pub fn demanded(&self, condition: Term) -> Option<(Term, ConstructorId)> {
        let (subject, Head::Constructor(constructor)) = self.demanded_head(condition)? else {
            return None;
        };
        Some((subject, constructor))
    }

    /// Whether the term may fail though its operands, and the helper that it calls, do not.
    pub fn may_itself_fail(&self, term: Term) -> bool {
        match self[term] {
            TermKind::Unmatched(_) => true,
            TermKind::Field(_, constructor, _) => self.types.siblings(constructor).len() > 1,
            _ => self.is_partial_operation(term),
        }
    }

    /// Whether it is plain, without a look into helpers, that `term` has a value wherever the fields
    /// that it reads exist.
    pub fn is_total_given_fields(&self, term: Term) -> bool {
        self.subterms([term]).into_iter().all(|part| match self[part] {
            TermKind::Call(..) => false,
            TermKind::Field(..) => true,
            _ => !self.may_itself_fail(part),
        })
    }
}
