//! Chooses rules, runs their steps, and keeps the pending calls.

use std::slice;

use super::heap::{Heap, Object};
use super::meter::{Meter, push};
use super::term::Evaluation;
use super::variables::Variables;
use super::{Claim, Finished, Interpreter, Stop};
use crate::ir::core::{
    Cause, Certainty, Change, Choice, Core, End, Function, FunctionId, Pattern, Rule, RuleId,
    StateId, Step, StepKind, Term, TermKind, Variable,
};
use crate::ir::value::Value;
use crate::support::source::Span;

/// A place in a rule.
#[derive(Clone, Copy)]
struct Frame {
    function: FunctionId,
    rule: RuleId,
    steps_done: u32,
    /// The side at which the rule was entered.
    start: End,
}

/// What a pending call counts for, against the limit on memory.
const FRAME_WORDS: u64 = 2;

pub(super) struct Machine<'a> {
    pub core: &'a Core,
    pub heap: Heap,
    pub variables: Variables<'a>,
    pub meter: Meter<'a>,
    /// What is on its way from one set of patterns to the next.
    pub values: Vec<Object>,
    /// Room for matching: what is left to match, and what the variables would get.
    pub unmatched: Vec<(&'a Pattern, Object)>,
    pub bound: Vec<(Variable, Object)>,
    pub evaluation: Evaluation,
    /// The variable that failed a check, its value, and the value that it should have had.
    disagreement: Option<(Variable, [Object; 2])>,
    callers: Vec<Frame>,
    strict: bool,
    most_words: u64,
    peak_stack: u64,
}

impl Frame {
    /// The step that comes next, as it is written.
    fn step(self, core: &Core) -> Option<&Step> {
        let steps = &core.functions[self.function].rules[self.rule].steps;
        match self.start {
            End::From => steps.get(self.steps_done as usize),
            End::To => steps.iter().nth_back(self.steps_done as usize),
        }
    }
}

/// A pair that is written from `From` to `To`, in the order in which a run meets it.
fn oriented<T>(start: End, from: T, to: T) -> (T, T) {
    match start {
        End::From => (from, to),
        End::To => (to, from),
    }
}

impl<'a> Machine<'a> {
    pub fn new(settings: &Interpreter<'a>) -> Self {
        Self {
            core: settings.core,
            heap: Heap::new(settings.limits.words),
            variables: Variables::new(&settings.core.terms),
            meter: Meter::new(settings.limits.steps, settings.progress),
            values: vec![],
            unmatched: vec![],
            bound: vec![],
            evaluation: Evaluation::default(),
            disagreement: None,
            callers: vec![],
            strict: settings.strict,
            most_words: settings.limits.words,
            peak_stack: 0,
        }
    }

    pub fn call<'v>(
        mut self,
        function: FunctionId,
        inverted: bool,
        arguments: impl IntoIterator<Item = &'v Value>,
    ) -> Result<Finished, Stop> {
        let argument_words = self.run_call(function, inverted, arguments)?;
        drop((self.callers, self.variables));
        let outputs = self.values.iter().map(|&object| self.heap.export(object));
        Ok(Finished {
            outputs: outputs.collect::<Result<_, _>>()?,
            steps: self.meter.steps,
            stack_words: self.peak_stack,
            heap_words: self.heap.words() - argument_words,
        })
    }

    /// Runs a call that is to fail a comparison, and shows the two values.
    pub fn disagreement<'v>(
        mut self,
        function: FunctionId,
        inverted: bool,
        arguments: impl IntoIterator<Item = &'v Value>,
    ) -> Option<[String; 2]> {
        self.run_call(function, inverted, arguments).err()?;
        let ((variable, both), terms) = (self.disagreement?, &self.core.terms);
        let show = |it| {
            Some(self.heap.export(it).ok()?.show(&terms.types, &terms.variables[variable].of_type))
        };
        Some([show(both[0])?, show(both[1])?])
    }

    /// Gives the words that the arguments took.
    fn run_call<'v>(
        &mut self,
        function: FunctionId,
        inverted: bool,
        arguments: impl IntoIterator<Item = &'v Value>,
    ) -> Result<u64, Stop> {
        let mut known = self.core.functions[function].known.iter();
        for argument in arguments {
            let object = self.heap.import(argument, &self.core.terms.types)?;
            match known.next() {
                Some(&parameter) => self.variables.make(parameter, object)?,
                None => self.values.push(object),
            }
        }
        let argument_words = self.heap.words();
        let mut frame = self.enter(function, if inverted { End::To } else { End::From })?;
        self.run(&mut frame).map_err(|stop| {
            stop.while_running(self.core.functions[frame.function].rules[frame.rule].span)
        })?;
        Ok(argument_words)
    }

    fn run(&mut self, frame: &mut Frame) -> Result<(), Stop> {
        loop {
            self.meter.step()?;
            if let Some(step) = frame.step(self.core) {
                *frame = self.step(step, *frame)?;
                continue;
            }
            let function = &self.core.functions[frame.function];
            let state = self.arrive(function, frame.rule, frame.start.other())?;
            if state != oriented(frame.start, StateId::ENTRY, StateId::EXIT).1 {
                *frame = self.leave(frame.function, state, frame.start)?;
                continue;
            }
            for &parameter in &function.known {
                self.heap.release(self.variables.consume(parameter)?);
            }
            let Some(caller) = self.callers.pop() else { return Ok(()) };
            if let Some(Step { kind: StepKind::Call { inputs, outputs, .. }, span }) =
                caller.step(self.core)
            {
                self.take_apart(oriented(caller.start, inputs, outputs).1, *span)?;
            }
            *frame = Frame { steps_done: caller.steps_done + 1, ..caller };
        }
    }

    /// Holds the stack, with these words of an evaluation on top, to the limit on memory.
    pub fn note_stack(&mut self, words: u64) -> Result<(), Stop> {
        let stack = self.variables.live + FRAME_WORDS * self.callers.len() as u64 + words;
        self.peak_stack = self.peak_stack.max(stack);
        if self.peak_stack + self.heap.words() > self.most_words {
            return Err(Stop::MemoryLimit(None));
        }
        Ok(())
    }

    fn enter(&mut self, function: FunctionId, start: End) -> Result<Frame, Stop> {
        self.note_stack(0)?;
        self.leave(function, oriented(start, StateId::ENTRY, StateId::EXIT).0, start)
    }

    /// Takes the values apart by the first rule that accepts them.
    fn leave(&mut self, id: FunctionId, state: StateId, start: End) -> Result<Frame, Stop> {
        let function = &self.core.functions[id];
        let (state, rules) = (&function.states[state], &function.rules);
        for &rule in state.rules(start) {
            if self.accepts(&rules[rule], start)? {
                self.discard_values();
                return Ok(Frame { function: id, rule, steps_done: 0, start });
            }
        }
        let is_exit = |&rule: &RuleId| rules[rule].side(start).choice == Choice::Result;
        let no_result = state.rules(start).first().map_or(start == End::To, is_exit);
        Err(Stop::failed(state.span, if no_result { Cause::NoBranch } else { Cause::NoClause }))
    }

    /// Leaves the side's variables bound if it accepts the values.
    fn accepts(&mut self, rule: &'a Rule, end: End) -> Result<bool, Stop> {
        self.meter.step()?;
        let side = rule.side(end);
        if !self.bind(&side.patterns, rule.span)? {
            return Ok(false);
        }
        let holds = self.holds(side.guard, rule.span)?;
        if !holds {
            self.unbind()?;
        }
        Ok(holds)
    }

    /// Builds the values of a rule's last side, and sees that they lead back to this rule.
    fn arrive(&mut self, function: &'a Function, id: RuleId, end: End) -> Result<StateId, Stop> {
        let rule = &function.rules[id];
        let side = rule.side(end);
        match side.choice {
            Choice::Clause if !self.holds(side.guard, rule.span)? => {
                return Err(Stop::failed(rule.span, Cause::NotChosen));
            }
            Choice::Result if self.strict => {
                claim(self.holds(side.guard, rule.span), rule.span, Claim::ExitTest)?;
            }
            _ => {}
        }
        self.build(&side.patterns)?;
        for rival in side.rivals.iter().map(|&rival| &function.rules[rival]) {
            if self.accepts(rival, end)? {
                return Err(Stop::failed(rule.span, rule.claimed_by(rival, end)));
            }
        }
        if self.strict {
            let rules = function.states[side.state].rules(end);
            for &earlier in rules.iter().take_while(|&&each| each != id) {
                let refuses = self.accepts(&function.rules[earlier], end).map(|accepts| !accepts);
                claim(refuses, rule.span, Claim::Disjoint)?;
            }
        }
        Ok(side.state)
    }

    /// Runs a step or its inverse, and gives the place where the run goes on.
    fn step(&mut self, step: &'a Step, frame: Frame) -> Result<Frame, Stop> {
        let (span, start) = (step.span, frame.start);
        match &step.kind {
            StepKind::Match { from, to } => {
                let (from, to) = oriented(start, from, to);
                self.build(slice::from_ref(from))?;
                self.take_apart(slice::from_ref(to), span)?;
            }
            StepKind::Call { function, inverted, known, inputs, outputs } => {
                // A recursive call's arguments read the caller's parameters, so those change last.
                for &argument in known {
                    let object = self.evaluate(argument, span)?;
                    self.values.push(object);
                }
                self.build(oriented(start, inputs, outputs).0)?;
                let parameters = &self.core.functions[*function].known;
                for (&parameter, object) in parameters.iter().zip(self.values.drain(..known.len()))
                {
                    self.variables.make(parameter, object)?;
                }
                push(&mut self.callers, frame)?;
                return self.enter(*function, if *inverted { start.other() } else { start });
            }
            StepKind::Copy { variable, value, certainty }
            | StepKind::Erase { variable, value, certainty } => {
                if matches!(step.kind, StepKind::Copy { .. }) == (start == End::From) {
                    self.copy(*variable, *value, *certainty, span)?;
                } else {
                    self.erase(*variable, *value, *certainty, span)?;
                }
            }
            StepKind::Update { from, to, change } => {
                let (from, to) = oriented(start, *from, *to);
                let change = oriented(start, *change, change.inverse()).0;
                let old = self.variables.consume(from)?;
                let new = self.changed(old, change, span)?;
                self.variables.make(to, new)?;
            }
        }
        Ok(Frame { steps_done: frame.steps_done + 1, ..frame })
    }

    fn changed(&mut self, old: Object, change: Change, span: Span) -> Result<Object, Stop> {
        let operand = change.operand().map(|term| self.evaluate(term, span)).transpose()?;
        let operands = change.arrange(old, operand);
        let new = self.calculate(change.operator(), &operands, span)?;
        operands.into_iter().for_each(|object| self.heap.release(object));
        self.heap.number(new)
    }

    fn copy(&mut self, to: Variable, value: Term, how: Certainty, span: Span) -> Result<(), Stop> {
        let object = self.evaluate(value, span)?;
        if self.strict && how == Certainty::Lent {
            self.variables.lend(self.lender(value, span)?)?;
        }
        self.variables.make(to, object)
    }

    fn erase(&mut self, of: Variable, value: Term, how: Certainty, span: Span) -> Result<(), Stop> {
        let copy = self.variables.consume(of)?;
        if let Some(cause) = how.cause() {
            if !self.equals(copy, value, span)? {
                self.disagreement = Some((of, [copy, self.evaluate(value, span)?]));
                return Err(Stop::failed(span, cause));
            }
        } else if self.strict {
            if how == Certainty::Lent {
                self.variables.take_back(self.lender(value, span)?)?;
            }
            claim(self.equals(copy, value, span), span, Claim::EqualCopies)?;
        }
        self.heap.release(copy);
        Ok(())
    }

    fn equals(&mut self, copy: Object, value: Term, span: Span) -> Result<bool, Stop> {
        let original = self.evaluate(value, span)?;
        let equal = self.heap.equal(copy, original, &mut self.meter);
        self.heap.release(original);
        equal
    }

    fn lender(&self, value: Term, span: Span) -> Result<Variable, Stop> {
        match self.core.terms[value] {
            TermKind::Variable(variable) => Ok(variable),
            _ => Err(Stop::Broken(span, Claim::Loan)),
        }
    }
}

/// A claim is also broken if its test fails to evaluate.
fn claim(test: Result<bool, Stop>, span: Span, claim: Claim) -> Result<(), Stop> {
    match test {
        Ok(true) => Ok(()),
        Ok(false) | Err(Stop::Failed(_)) => Err(Stop::Broken(span, claim)),
        Err(stop) => Err(stop),
    }
}
