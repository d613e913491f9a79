//! A compact text of a core program, for tests and for finding faults. Nothing reads it back.
//!
//! A side is `state(patterns) | guard`, with `?` in place of `|` for an exit test, and then its
//! rivals after `unless`. Read-only arguments stand in square brackets.

use std::fmt::{Display, Formatter, Result};

use cranelift_entity::EntityRef;

use super::{
    Choice, Core, Function, Pattern, Side, StateId, Step, StepKind, Term, TermKind, Variable,
};
use crate::ir::program::{ConstructorId, Literal};
use crate::support::stack::deep;

/// Terms share their parts, so a whole one can be far larger than the program.
const MOST_SHOWN_PARTS: usize = 200;

impl Display for Core {
    fn fmt(&self, out: &mut Formatter<'_>) -> Result {
        for (id, helper) in &self.terms.helpers {
            let parameters = list(&helper.parameters, |&it| self.show_variable(it));
            writeln!(out, "{id} {}({parameters}) = {}", helper.name, self.show_term(helper.body))?;
        }
        for (id, function) in &self.functions {
            let known = list(&function.known, |&it| self.show_variable(it));
            let root = if self.roots.contains(&id) { " root" } else { "" };
            writeln!(out, "{id} {}[{known}]{root}", function.name)?;
            for &id in function.states.values().flat_map(|state| &state.leaving) {
                let Some(rule) = function.rules.get(id) else { continue };
                writeln!(out, "  {id}: {}", self.show_side(function, &rule.from))?;
                for step in &rule.steps {
                    writeln!(out, "      {}", self.show_step(step))?;
                }
                writeln!(out, "    -> {}", self.show_side(function, &rule.to))?;
            }
        }
        Ok(())
    }
}

fn list<T>(items: &[T], show: impl FnMut(&T) -> String) -> String {
    items.iter().map(show).collect::<Vec<_>>().join(", ")
}

fn show_literal(literal: Literal) -> String {
    match literal {
        Literal::Int(number) => number.to_string(),
        Literal::Char(code) => format!("'\\{code}'"),
        Literal::Sized(sized, _) => format!("{}:{}", literal.value(), sized.name()),
    }
}

impl Core {
    fn show_side(&self, function: &Function, side: &Side) -> String {
        let mut text = match side.state {
            StateId::ENTRY => "entry".into(),
            StateId::EXIT => "exit".into(),
            inner => {
                let role = function.states.get(inner).map_or("state", |state| state.role.word());
                format!("{role}{}", inner.index())
            }
        };
        text += &format!("({})", self.show_patterns(&side.patterns));
        if side.guard != Term::TRUE {
            let mark = if side.choice == Choice::Clause { '|' } else { '?' };
            text += &format!(" {mark} {}", self.show_term(side.guard));
        }
        if !side.rivals.is_empty() {
            text += &format!(" unless {}", list(&side.rivals, ToString::to_string));
        }
        text
    }

    fn show_step(&self, step: &Step) -> String {
        let (name, term) = (|it: &_| self.show_variable(*it), |it: &_| self.show_term(*it));
        match &step.kind {
            StepKind::Match { from, to } => {
                format!("{} = {}", self.show_pattern(to), self.show_pattern(from))
            }
            StepKind::Call { function, inverted, known, inputs, outputs } => {
                let verb = if *inverted { "uncall" } else { "call" };
                let (inputs, outputs) = (self.show_patterns(inputs), self.show_patterns(outputs));
                format!("({outputs}) = {verb} {function}[{}]({inputs})", list(known, term))
            }
            StepKind::Copy { variable, value, certainty } => {
                format!("copy {} = {} ({certainty:?})", name(variable), term(value))
            }
            StepKind::Erase { variable, value, certainty } => {
                format!("erase {} = {} ({certainty:?})", name(variable), term(value))
            }
            StepKind::Update { from, to, change } => {
                let (from, to) = (name(from), name(to));
                let operator = change.operator().text();
                match &change.arrange(from, change.operand().as_ref().map(term))[..] {
                    [left, right] => format!("{to} = {left} {operator} {right}"),
                    only => format!("{to} = {operator} {}", only[0]),
                }
            }
        }
    }

    fn show_variable(&self, variable: Variable) -> String {
        let name = self.terms.variables[variable].name.as_deref().unwrap_or("");
        format!("{name}_{}", variable.index())
    }

    fn show_construct(&self, constructor: ConstructorId, fields: Vec<String>) -> String {
        match (self.terms.types.constructors[constructor].name.as_str(), &fields[..]) {
            (name, []) => name.into(),
            (":", [head, tail]) => format!("({head} : {tail})"),
            (name, _) if name.starts_with('(') => format!("({})", fields.join(", ")),
            (name, _) => format!("({name} {})", fields.join(" ")),
        }
    }

    fn show_patterns(&self, patterns: &[Pattern]) -> String {
        list(patterns, |pattern| self.show_pattern(pattern))
    }

    pub fn show_pattern(&self, pattern: &Pattern) -> String {
        match pattern {
            Pattern::Variable(variable) => self.show_variable(*variable),
            Pattern::Literal(literal) => show_literal(*literal),
            Pattern::Construct(constructor, fields) => {
                let fields = deep(|| fields.iter().map(|it| self.show_pattern(it)).collect());
                self.show_construct(*constructor, fields)
            }
        }
    }

    pub fn show_term(&self, term: Term) -> String {
        self.show_parts(term, &mut { MOST_SHOWN_PARTS })
    }

    fn show_parts(&self, term: Term, parts: &mut usize) -> String {
        let Some(left) = parts.checked_sub(1) else { return "...".into() };
        *parts = left;
        let kind = &self.terms[term];
        let operands: Vec<_> =
            deep(|| kind.operands().iter().map(|&it| self.show_parts(it, parts)).collect());
        let name = |of: &ConstructorId| &self.terms.types.constructors[*of].name;
        match kind {
            TermKind::Variable(variable) => self.show_variable(*variable),
            TermKind::Literal(literal) => show_literal(*literal),
            TermKind::Construct(constructor, _) => self.show_construct(*constructor, operands),
            TermKind::Operate(operator, _) => match &operands[..] {
                [left, right] => format!("({left} {} {right})", operator.text()),
                _ => format!("({} {})", operator.text(), operands.join(" ")),
            },
            TermKind::Is(_, of) => format!("({} is {})", operands[0], name(of)),
            TermKind::Field(_, of, index) => format!("{}.{}#{index}", operands[0], name(of)),
            TermKind::If(_) => format!("if({})", operands.join(", ")),
            TermKind::Call(helper, _) => format!("{helper}({})", operands.join(", ")),
            TermKind::Unmatched(_) => "unmatched".into(),
        }
    }
}
