//! Every choice that the checker has, each as a ranked list with the cheapest at run time first.
//!
//! | For each | It chooses | In |
//! |---|---|---|
//! | call | a [`CallPlan`], and the [`Promise`] that the callee may rely on | `callees` |
//! | function | what it [`Reads`], and how it takes its [`Tails`] | `assemble` |
//! | branch | the [`Hoisting`] of its bindings | `recover` |
//! | entry point | a [`Remedy`], if its checks stop valid inputs | `search` |
//!
//! [`choose`] takes the first plan that works, and a later one only for fewer [`Flaws`].

use crate::ir::program::{FunctionId, Program};

/// Which rules a function and all its callees may use.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub(super) enum Tier {
    /// Those that undo each step of the source in place.
    Direct,
    /// Also those that read a recursion, solve equations, or rest on a summary.
    Extended,
    /// Also branches that no exit test tells apart. Such a function is of use only to a [`Remedy`].
    Ambiguous,
}

/// One definition of a function, and the rules by which it is checked.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) struct CallPlan {
    pub function: FunctionId,
    pub tier: Tier,
}

/// The plans for a call of `function` by one of the tier `caller`.
pub(super) fn call_plans(program: &Program, function: FunctionId, caller: Tier) -> Vec<CallPlan> {
    let plan = |function, tier| CallPlan { function, tier };
    let definitions = match program.functions[function].inverse {
        Some(_) => vec![function],
        None => program.definitions(function),
    };
    let mut plans = vec![plan(function, Tier::Direct)];
    if caller >= Tier::Extended {
        for definition in definitions {
            plans.extend((definition != function).then_some(plan(definition, Tier::Direct)));
            plans.push(plan(definition, Tier::Extended));
        }
    }
    plans.extend((caller == Tier::Ambiguous).then_some(plan(function, caller)));
    plans
}

/// What a caller says of the arguments that it passes. A loop needs that to tell where it began.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Promise {
    /// What the text of the arguments shows, such as an empty accumulator.
    Written,
    /// Also what the caller's guards and earlier calls show of a loop's state.
    Inferred,
    /// Also what they show of a loop's read-only arguments. That holds in every round, so it helps
    /// only where it proves that there is no round at all.
    Invariant,
}

impl Promise {
    pub const ALL: [Promise; 3] = [Promise::Written, Promise::Inferred, Promise::Invariant];
}

/// Which functions a read-only expression may call.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(super) enum Reads {
    /// Those that reach no recursion. Any other call consumes an argument, or a copy of one.
    Simple,
    Any,
}

/// Which tail calls become edges of a loop, among those whose exit tests overlap another's.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Tails {
    /// Those that lead to a loop, and those that call the same function as another.
    Shared,
    /// Those that lead to a loop.
    Loops,
    /// None: they get run-time checks.
    Calls,
    /// All, so that branches may be told apart by what they pass on.
    Joins,
}

impl Tails {
    pub const ALL: [Tails; 4] = [Tails::Shared, Tails::Loops, Tails::Calls, Tails::Joins];
}

/// Which of the bindings that an inner `case` is sure to need are evaluated before it.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Hoisting {
    All,
    /// Only those that something else uses too. The others may then serve as mere tests.
    Shared,
    /// All but those that only its choice needs, however many bindings away.
    Needed,
    /// All, and the values that it matches on too.
    Matched,
    /// None, so that an arm may make a call before a binding that only reads its result.
    None,
}

impl Hoisting {
    pub const ALL: [Hoisting; 5] =
        [Hoisting::All, Hoisting::Shared, Hoisting::Needed, Hoisting::Matched, Hoisting::None];
}

/// What is done for an entry point whose checks stop inputs that collide with no other.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Remedy {
    /// A branch claims a result only if its own inverse would succeed.
    ExactTests,
    /// The whole input is found by backtracking, so that a caller may settle its callee's doubts.
    Search,
}

impl Remedy {
    pub const ALL: [Remedy; 2] = [Remedy::ExactTests, Remedy::Search];
}

/// What an accepted function, with all that it calls, leaves to be desired.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(super) struct Flaws {
    /// Places where a run may stop although the source has a result.
    pub checks: u32,
    /// Those that may stop an input that collides with no other, since an exit test is too wide.
    pub wide_checks: u32,
    /// Those that test an assumption about numbers or lengths.
    pub assumptions: u32,
    /// Calls that consume a copy of their argument, although reading it would be safer or cheaper.
    pub copies: u32,
    /// Whether it goes beyond [`Tier::Direct`].
    pub is_extended: bool,
}

impl Flaws {
    pub fn plus(self, other: Flaws) -> Flaws {
        Flaws {
            checks: self.checks.saturating_add(other.checks),
            wide_checks: self.wide_checks.saturating_add(other.wide_checks),
            assumptions: self.assumptions.saturating_add(other.assumptions),
            copies: self.copies.saturating_add(other.copies),
            is_extended: self.is_extended || other.is_extended,
        }
    }

    /// Whether a later plan might do better.
    pub fn can_improve(self) -> bool {
        self.copies > 0 || self.checks > 0
    }

    /// Whether a later plan with these flaws should replace an earlier one. It may not add a check,
    /// nor an assumption, which could stop an input that the earlier plan lets through.
    fn improve_on(self, earlier: Flaws) -> bool {
        let rank = |flaws: Flaws| (flaws.checks, flaws.wide_checks, flaws.copies);
        rank(self) < rank(earlier) && self.assumptions <= earlier.assumptions
    }
}

/// Tries `plans` in order, until one works and has no flaw. If none works, the error is that of the
/// last one that `explains`.
pub(super) fn choose<Plan: Copy, Found, Error>(
    plans: impl IntoIterator<Item = Plan>,
    explains: impl Fn(Plan) -> bool,
    mut attempt: impl FnMut(Plan) -> Result<(Found, Flaws), Error>,
) -> Result<Found, Error> {
    let mut best: Option<Result<(Found, Flaws), Error>> = None;
    for plan in plans {
        best = Some(match (best, attempt(plan)) {
            (Some(Ok(old)), Ok(new)) if new.1.improve_on(old.1) => Ok(new),
            (Some(Ok(old)), _) => Ok(old),
            (Some(Err(old)), Err(_)) if !explains(plan) => Err(old),
            (_, new) => new,
        });
        if matches!(best, Some(Ok((_, flaws))) if !flaws.can_improve()) {
            break;
        }
    }
    best.expect("there is a plan").map(|(found, _)| found)
}
