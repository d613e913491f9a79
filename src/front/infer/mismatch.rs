//! Type errors: what was found, what was expected, and why.

use super::unify::Clash;
use super::{Checked, Inference};
use crate::front::class::Class;
use crate::front::count;
use crate::front::term::Term;
use crate::ir::program::ConstructorId;
use crate::support::source::{Diagnostic, Span};

/// Why a place calls for the type that it does.
#[derive(Clone, Copy)]
pub(super) enum Because<'a> {
    Nothing,
    Signature(Span),
    /// An earlier result.
    Branch(Span),
    /// The patterns of an earlier clause.
    Clause(Span),
    /// The left side of a pattern binding.
    Pattern(Span),
    /// What a `case` matches.
    Subject(Span),
    Condition,
    Argument {
        name: Option<&'a str>,
        span: Span,
        function: &'a Term,
    },
    Field(ConstructorId),
    /// The found type is that of an inverse.
    Inverse,
}

/// For a class of the library, or a built-in one.
pub(in crate::front) fn no_instance(class: &str, shown: &str) -> Diagnostic {
    Diagnostic::error(format!("the type `{shown}` is not in the class `{class}`"))
        .help("write a function for this type; only the library declares instances")
}

impl Inference<'_, '_> {
    pub(super) fn expect(
        &mut self,
        span: Span,
        found: &Term,
        expected: &Term,
        because: Because<'_>,
    ) -> Checked {
        self.solver
            .unify(found, expected)
            .map_err(|clash| self.explain(clash, span, found, expected, because))
    }

    #[cold]
    fn explain(
        &mut self,
        clash: Clash,
        span: Span,
        found: &Term,
        expected: &Term,
        because: Because<'_>,
    ) -> Diagnostic {
        let types = &self.resolved.types;
        let whole = match because {
            Because::Argument { function, .. } => function,
            _ => &Term::int(),
        };
        let missing = self.solver.arity(found).0.saturating_sub(self.solver.arity(expected).0);
        let are_numbers = self.solver.is_number(found) && self.solver.is_number(expected);
        let [found, expected, whole] = self.solver.show([found, expected, whole]);
        let label = match because {
            Because::Inverse => format!("the inverse of this has type `{found}`"),
            _ => format!("this has type `{found}`"),
        };
        let lacks = format!(
            "is {} missing?",
            if missing == 1 { "an argument" } else { "more than one argument" }
        );
        let mismatch =
            Diagnostic::error(format!("type mismatch: expected `{expected}`, found `{found}`"));
        let error = match clash {
            Clash::TooLarge(limit) => return limit.at(span),
            Clash::NoInstance(Class::EQ | Class::ORD, _) => {
                Diagnostic::error("a value of a function type cannot be compared").help(lacks)
            }
            Clash::NoInstance(Class::DATA, _) => {
                Diagnostic::error("`invert` works on data, and here it would meet a function")
                    .help(lacks)
            }
            Clash::NoInstance(class, term) if !matches!(class, Class::NUM | Class::BITS) => {
                let [shown] = self.solver.show([&term]);
                let error = no_instance(self.resolved.classes.name(class), &shown);
                if term.arrow().is_some() { error.help(lacks) } else { error }
            }
            Clash::NotNumeric(name) => mismatch
                .note(format!("a signature promises that `{name}` can be any type"))
                .help(format!("start the signature with `Num {name} =>`, or name a number type")),
            Clash::Circular => mismatch
                .note("the two could agree only if a type contained itself")
                .help("look for a missing or extra `[…]`, tuple or argument; a recursive type needs `data`"),
            Clash::Rigid(name) => mismatch
                .note(format!("a signature promises that `{name}` can be any type"))
                .help("make the signature more specific, or remove it"),
            Clash::Escapes(name) => {
                Diagnostic::error(format!("a local signature promises that `{name}` can be any type"))
                    .note("a type from outside the definition fixes it; each signature has its own variables")
                    .help("remove the local signature, or bind the variable with `forall` in the outer one")
            }
            _ if found == expected => mismatch
                .note("one of these is built in, and the other is the program's type of that name")
                .help("rename the program's type"),
            _ if missing > 0 => mismatch.help(lacks),
            _ if are_numbers => mismatch.help("convert it with `fromIntegral`"),
            Clash::Different | Clash::NoInstance(..) => mismatch.help(match because {
                Because::Signature(_) => "change the definition or its signature, so that they agree",
                Because::Branch(_) => "give all the results one type; `Either` can hold one of two",
                Because::Clause(_) | Because::Subject(_) | Because::Pattern(_) => {
                    "a pattern must have the type of the value that it matches"
                }
                Because::Condition => "compare it with something, as in `n /= 0`",
                _ if [&*found, &*expected] == ["Char", "Int"] || [&*found, &*expected] == ["Int", "Char"] => "`ord` gives a character's number, and `chr` a number's character",
                _ => "check the order and the grouping of the arguments",
            }),
        };
        let error = error.at(span, label);
        match because {
            Because::Nothing | Because::Inverse => error,
            Because::Signature(at) => error.at(at, "expected because of this signature"),
            Because::Branch(at) => error.at(at, "expected because of this earlier result"),
            Because::Clause(at) => error.at(at, "expected because of the clauses from here on"),
            Because::Pattern(at) => error.at(at, "expected because of this pattern"),
            Because::Subject(at) => error.at(at, "expected because this is what is matched"),
            Because::Condition => error.note("a guard or a condition has type `Bool`"),
            Because::Field(id) => {
                error.note(format!("it is a field of `{}`", types.constructors[id].name))
            }
            // The constructor of a tuple or a list in brackets has no place of its own.
            Because::Argument { span: at, .. } if at.to(span) == at => error,
            Because::Argument { name: Some(name), span: at, .. } if name != "invert" => {
                error.at(at, format!("`{name}` has type `{whole}` here"))
            }
            Because::Argument { span: at, .. } => {
                error.at(at, format!("the function has type `{whole}` here"))
            }
        }
    }

    pub(super) fn extra_argument(
        &mut self,
        name: Option<&str>,
        span: Span,
        function: &Term,
        extra: Span,
    ) -> Diagnostic {
        let subject = name.map_or("this".into(), |name| format!("`{name}`"));
        let takes = count(self.solver.arity(function).0, "argument");
        let [shown] = self.solver.show([function]);
        Diagnostic::error(format!("{subject} is given more arguments than its type allows"))
            .at(extra, "this is one too many")
            .at(span, format!("the type is `{shown}`, which takes {takes}"))
            .help("`f (g x)` and `f (x, y)` each pass one argument; `f g x` passes two")
    }
}
