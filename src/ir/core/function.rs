//! Functions as rules between states.
//!
//! To run forward from a state, take the first rule in `leaving` whose `from` side accepts the
//! values: its patterns match and its guard holds. Run its steps, and build the values of its `to`
//! side. That side's guard must then hold, and none of its rivals' `to` sides may accept the
//! values. Running backward is the same with the two ends exchanged. So no two inputs can run to
//! one result, whatever the rules are.

use cranelift_entity::{PrimaryMap, entity_impl};

use super::{Cause, Pattern, Step, Term, Variable};
use crate::ir::program::{self, Type};
use crate::support::source::Span;

#[derive(Clone, Copy, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub(crate) struct FunctionId(u32);
entity_impl!(FunctionId, "f");

#[derive(Clone, Copy, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub(crate) struct StateId(u32);
entity_impl!(StateId, "state");

#[derive(Clone, Copy, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub(crate) struct RuleId(u32);
entity_impl!(RuleId, "rule");

impl StateId {
    /// No rule arrives here.
    pub const ENTRY: Self = Self(0);
    /// No rule leaves from here.
    pub const EXIT: Self = Self(1);
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) struct Function {
    /// The user's name for it. Several functions may share one.
    pub name: String,
    pub origin: Origin,
    pub span: Span,
    /// The read-only parameters. Every rule may read them, and none consumes them.
    pub known: Vec<Variable>,
    pub states: PrimaryMap<StateId, State>,
    pub rules: PrimaryMap<RuleId, Rule>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Origin {
    /// A source function, for one choice of read-only arguments and perhaps one calling context.
    Source(program::FunctionId),
    /// A `case` or `if` within that source function, whose branches join again. It has one caller.
    Branches(program::FunctionId),
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) struct State {
    /// The source function whose arguments these are, if any.
    pub name: Option<String>,
    pub role: StateRole,
    pub span: Span,
    /// Those of the values that it holds, over the type parameters of its function.
    pub types: Vec<Type>,
    /// In the order in which they are tried going forward.
    pub leaving: Vec<RuleId>,
    /// In the order in which they are tried going backward.
    pub arriving: Vec<RuleId>,
}

/// What the tail-recursion transformation made a state from.
///
/// The first `continuation` values say what is left to do, and the rest are those of the original
/// state. The last of the first is a continuation proper. Any before it are what the caller keeps,
/// where a function that is called from just one place needs no continuation type of its own.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum StateRole {
    /// The transformation has not touched it.
    Plain,
    /// The `ENTRY` of a function in a recursive group.
    Eval { of: Origin, continuation: usize },
    /// Its `EXIT`.
    Apply { of: Origin, continuation: usize },
    /// Another of its states.
    Within { of: Origin, continuation: usize },
}

impl StateRole {
    pub fn word(self) -> &'static str {
        match self {
            StateRole::Plain | StateRole::Within { .. } => "state",
            StateRole::Eval { .. } => "eval",
            StateRole::Apply { .. } => "apply",
        }
    }
}

/// Within a rule, each variable is made once and consumed once.
#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) struct Rule {
    pub from: Side,
    pub steps: Vec<Step>,
    pub to: Side,
    pub span: Span,
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) struct Side {
    pub state: StateId,
    pub patterns: Vec<Pattern>,
    /// Reads the variables of `patterns`, and the read-only parameters.
    pub guard: Term,
    pub choice: Choice,
    /// The rules before this one, at this end of the state, that are not proved disjoint from it.
    pub rivals: Vec<RuleId>,
    /// The recursive call at which the transformation cut the rule, if that made this side.
    pub call: Option<Span>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Choice {
    /// The user's patterns and guard. The guard narrows the domain, so both directions evaluate it.
    Clause,
    /// An exit test. The guard cannot fail to evaluate, and is sure to hold when the rule has just
    /// built this side. Coming the other way it serves only to tell the rules apart: a value that
    /// fails it, and takes this rule anyway, fails later.
    Result,
}

/// One of a rule's two sides.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) enum End {
    From,
    To,
}

impl End {
    pub fn other(self) -> End {
        match self {
            End::From => End::To,
            End::To => End::From,
        }
    }
}

impl State {
    pub fn new(name: Option<String>, span: Span, types: Vec<Type>) -> Self {
        Self { name, role: StateRole::Plain, span, types, leaving: vec![], arriving: vec![] }
    }

    /// How many values it holds.
    pub fn width(&self) -> usize {
        self.types.len()
    }

    /// The rules whose side `end` is at this state.
    pub fn rules(&self, end: End) -> &[RuleId] {
        match end {
            End::From => &self.leaving,
            End::To => &self.arriving,
        }
    }
}

impl Side {
    /// A side that has only its patterns to tell it from others.
    pub fn plain(state: StateId, patterns: Vec<Pattern>, end: End) -> Self {
        let choice = if end == End::From { Choice::Clause } else { Choice::Result };
        Self { state, patterns, guard: Term::TRUE, choice, rivals: vec![], call: None }
    }
}

impl Rule {
    pub fn side(&self, end: End) -> &Side {
        match end {
            End::From => &self.from,
            End::To => &self.to,
        }
    }

    /// Why a run fails when `rival` accepts what this rule has built at `end`.
    pub fn claimed_by(&self, rival: &Rule, end: End) -> Cause {
        // The start of a loop states its caller's promise as a clause, but its rivals are results.
        match [self, rival].map(|it| it.side(end).choice) {
            [Choice::Clause, Choice::Clause] => Cause::NotChosen,
            _ => Cause::Overlap { rival: rival.span },
        }
    }

    pub fn inverse(self) -> Rule {
        let steps = self.steps.into_iter().rev().map(Step::inverse).collect();
        Rule { from: self.to, steps, to: self.from, span: self.span }
    }
}

impl Function {
    /// Adds a rule, to be tried last in both directions.
    pub fn add_rule(&mut self, rule: Rule) -> RuleId {
        let (from, to) = (rule.from.state, rule.to.state);
        let id = self.rules.push(rule);
        self.states[from].leaving.push(id);
        self.states[to].arriving.push(id);
        id
    }

    /// The inverse function, under the same name and with the same rule ids.
    pub fn inverse(mut self) -> Function {
        if let Ok([entry, exit]) = self.states.get_disjoint_mut([StateId::ENTRY, StateId::EXIT]) {
            std::mem::swap(entry, exit);
        }
        for state in self.states.values_mut() {
            std::mem::swap(&mut state.leaving, &mut state.arriving);
        }
        let opposite = |state| match state {
            StateId::ENTRY => StateId::EXIT,
            StateId::EXIT => StateId::ENTRY,
            inner => inner,
        };
        let rules = self.rules.into_iter().map(|(_, rule)| {
            let mut rule = rule.inverse();
            (rule.from.state, rule.to.state) = (opposite(rule.from.state), opposite(rule.to.state));
            rule
        });
        Function { rules: rules.collect(), ..self }
    }
}
