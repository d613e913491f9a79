//! Gives the rules that arrive at each state their order, their exit tests and their rivals.

use cranelift_entity::SecondaryMap;
use rustc_hash::FxHashMap;

use super::assemble::{Assembled, TailCall};
use super::describe::{Detail, Source};
use super::fault::{self, Fault, Refusal};
use super::graph::{Graph, Node};
use super::instances::Quality;
use super::library::Library;
use super::plans::{Flaws, Tier};
use super::rank::{Claimed, ExitTests, PastLimit, make_total};
use super::runtime::is_exact;
use super::summary::{Case, Grammar, Relation};
use crate::ir::core::{
    Choice, End, Function, Head, Pattern, Rule, RuleId, Side, StateId, Term, TermKind, Terms,
};
use crate::ir::program::{FunctionId, Type};
use crate::support::source::Span;
use crate::support::stack::deep;

/// Grammars are compared in pairs, and only where no more branches than this overlap.
const MOST_GRAMMARS: usize = 16;

/// A function whose rules are made, but not yet told apart going backward.
pub(super) struct Draft {
    pub function: Function,
    source: FunctionId,
    pub quality: Quality,
    pub flaws: Flaws,
    pub arrivals: SecondaryMap<StateId, Vec<Arrival>>,
    /// What stands for a state's values in exit tests.
    pub symbols: SecondaryMap<StateId, Vec<Term>>,
    /// The function whose arguments a loop's state holds.
    pub owners: SecondaryMap<StateId, Option<FunctionId>>,
    start: Option<Start>,
    /// Whether the start must test all that the caller promises.
    pub relies_on_context: bool,
}

#[derive(Clone)]
pub(super) struct Arrival {
    pub rule: RuleId,
    pub source: Source,
    pub ending: Ending,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Ending {
    Plain,
    /// An ordinary call. If it `is_itself`, its results are just those of the other branches.
    TailCall {
        call: TailCall,
        callee: FunctionId,
        is_itself: bool,
    },
    /// An edge into a loop from outside it.
    Entry,
    /// An edge within a loop.
    Round,
}

/// The way into a function that works only in context. It counts as the earliest arrival.
struct Start {
    state: StateId,
    names: Vec<(Option<String>, Span)>,
    conditions: Vec<Term>,
    witnesses: usize,
}

impl Draft {
    pub fn new(function: Function, source: FunctionId, result: Term) -> Draft {
        let mut symbols = SecondaryMap::new();
        symbols[StateId::EXIT] = vec![result];
        let (arrivals, owners) = (SecondaryMap::new(), SecondaryMap::new());
        let quality = Quality::Proved;
        Draft {
            function,
            source,
            quality,
            flaws: Flaws::default(),
            arrivals,
            symbols,
            owners,
            start: None,
            relies_on_context: false,
        }
    }

    pub fn start(
        &mut self,
        state: StateId,
        graph: &Graph,
        values: &[(Node, Term)],
        conditions: Vec<Term>,
        witnesses: usize,
    ) {
        let names =
            values.iter().map(|&(node, _)| graph.any_name(node, self.function.span)).collect();
        self.start = Some(Start { state, names, conditions, witnesses });
    }

    /// The exit test of an arrival, on the symbols of its state.
    pub fn describe(
        &self,
        library: &mut Library,
        arrival: &Arrival,
        state: StateId,
        detail: Detail,
    ) -> Vec<Term> {
        let known: Vec<_> =
            self.function.known.iter().map(|&it| library.terms.variable(it)).collect();
        arrival.source.describe(library, &known, &self.symbols[state], detail)
    }

    /// The branches that end the function, for its callers to summarise it by.
    pub fn relation(&self, library: &mut Library) -> Relation {
        let (Function { known, states, rules, .. }, terms) = (&self.function, &mut library.terms);
        let known = &known[..known.len() - self.start.as_ref().map_or(0, |start| start.witnesses)];
        let inputs: Vec<_> = states[StateId::ENTRY].types.iter().map(|_| terms.symbol()).collect();
        let arguments = known.iter().map(|&it| terms.variable(it)).chain(inputs.clone()).collect();
        let case = |arrival: &Arrival| {
            let from = &rules[arrival.rule].from;
            let matches = match from.state {
                StateId::ENTRY => terms.accepts(&inputs, &from.patterns, Term::TRUE),
                _ => Term::TRUE,
            };
            Case { source: arrival.source.clone(), matches }
        };
        let cases = self.arrivals[StateId::EXIT].iter().map(case).collect();
        Relation { arguments, result: self.symbols[StateId::EXIT][0], cases }
    }

    fn start_at(&self, state: StateId) -> Option<&Start> {
        self.start.as_ref().filter(|start| start.state == state)
    }

    /// The tests of the start, if it leads here, and then of the arrivals.
    pub fn exit_tests(
        &mut self,
        library: &mut Library,
        state: StateId,
    ) -> Result<ExitTests, Fault> {
        let rules = &self.function.rules;
        self.arrivals[state].sort_by_key(|arrival| {
            (arrival.ending == Ending::Round, rules[arrival.rule].span.start)
        });
        let (start, arrivals) = (self.start_at(state), &self.arrivals[state]);
        let matches = |arrival: &Arrival| {
            let can_arrive = Term::of_bool(!arrival.source.derivation.always_fails);
            library.terms.accepts(
                &self.symbols[state],
                &rules[arrival.rule].to.patterns,
                can_arrive,
            )
        };
        let patterns =
            start.map(|_| Term::TRUE).into_iter().chain(arrivals.iter().map(matches)).collect();
        let describe = |library: &mut Library, position: usize, detail| match start {
            Some(start) if position == 0 => start.conditions.clone(),
            _ => self.describe(
                library,
                &arrivals[position - usize::from(start.is_some())],
                state,
                detail,
            ),
        };
        let span = self.function.states[state].span;
        let tests = ExitTests::new(library, patterns, describe).and_then(|mut tests| {
            if library.tier > Tier::Direct {
                self.add_recursive_tests(library, state, &mut tests)?;
            }
            Ok(tests)
        });
        tests.map_err(|PastLimit(most)| fault::too_much_comparing(span, most))
    }

    /// Tells apart by their grammars those arrivals for which a check might stop a valid input.
    fn add_recursive_tests(
        &self,
        library: &mut Library,
        state: StateId,
        tests: &mut ExitTests,
    ) -> Result<(), PastLimit> {
        let first = usize::from(self.start_at(state).is_some());
        let arrival = |place: usize| &self.arrivals[state][place - first];
        let places: Vec<_> = tests.unclear.iter().copied().filter(|&it| it >= first).collect();
        if places.len() > MOST_GRAMMARS {
            return Ok(());
        }
        let grammars = |&place: &usize| {
            let Source { graph, results, .. } = &arrival(place).source;
            (place, results.iter().map(|&it| Grammar::of(library, graph.function, it)).collect())
        };
        let grammars: FxHashMap<_, Vec<_>> = places.iter().map(grammars).collect();
        let mut written = FxHashMap::default();
        for (count, &later) in places.iter().enumerate() {
            for &earlier in &places[..count] {
                let exact = [earlier, later].map(|it| {
                    is_exact(&self.function.rules[arrival(it).rule], End::To, &library.terms)
                });
                if !tests.may_stop_valid_input(&mut library.terms, [earlier, later], exact) {
                    continue;
                }
                let mut choices = (0..self.symbols[state].len())
                    .flat_map(|at| [(earlier, later, at), (later, earlier, at)]);
                let separation = choices.find_map(|(inside, outside, at)| {
                    let (own, other) =
                        (grammars[&inside][at].as_ref()?, grammars[&outside][at].as_ref()?);
                    own.is_disjoint_from(other).then_some(())?;
                    let (value, of_type) =
                        (self.symbols[state][at], &self.function.states[state].types[at]);
                    let test = written
                        .entry((inside, at))
                        .or_insert_with(|| own.test(library, value, of_type));
                    Some((inside, outside, (*test)?))
                });
                if let Some((inside, outside, test)) = separation {
                    let denial = library.terms.not(test);
                    tests.strengthen(&mut library.terms, inside, vec![test]);
                    tests.strengthen(&mut library.terms, outside, vec![denial]);
                }
            }
        }
        tests.narrow_down(&mut library.terms)
    }

    /// The ordinary tail calls whose exit tests overlap another's, with their callees.
    pub fn unclear_tail_calls(&self, exits: &ExitTests) -> Vec<(TailCall, FunctionId)> {
        let arrivals = &self.arrivals[StateId::EXIT];
        let tail_call = |branch: usize| match arrivals[branch].ending {
            Ending::TailCall { call, callee, .. } => Some((call, callee)),
            _ => None,
        };
        // A call of itself has the results of other branches. If it seems not to, it has none.
        let is_unclear = |branch: &usize| {
            matches!(arrivals[*branch].ending, Ending::TailCall { is_itself: true, .. })
                || exits.unclear.binary_search(branch).is_ok()
        };
        (0..arrivals.len()).filter(is_unclear).filter_map(tail_call).collect()
    }

    pub fn finish(mut self, library: &mut Library, exits: ExitTests) -> Result<Assembled, Refusal> {
        let mut faults = vec![];
        for state in self.function.states.keys().skip(2) {
            let tests = self.exit_tests(library, state);
            faults.extend(tests.and_then(|tests| self.settle(library, state, tests)).err());
        }
        faults.extend(self.settle(library, StateId::EXIT, exits).err());
        if self.arrivals[StateId::EXIT].is_empty() {
            faults.push(fault::never_returns(library, self.source));
        }
        if !faults.is_empty() {
            return Err(Refusal::of(faults));
        }
        let Function { known, rules, .. } = &self.function;
        let read = library.terms.reads(rules.values().map(|rule| rule.to.guard));
        let witnesses = &known[known.len() - self.start.map_or(0, |start| start.witnesses)..];
        let witnesses = witnesses.iter().map(|witness| read.contains(witness)).collect();
        let members = self.owners.values().flatten().copied().collect();
        Ok(Assembled {
            function: self.function,
            quality: self.quality,
            flaws: self.flaws,
            members,
            witnesses,
        })
    }

    fn settle(
        &mut self,
        library: &mut Library,
        state: StateId,
        mut tests: ExitTests,
    ) -> Result<(), Fault> {
        let has_start = self.start_at(state).is_some();
        let start = has_start.then_some((Ending::Entry, self.function.span));
        let each =
            self.arrivals[state].iter().map(|it| (it.ending, self.function.rules[it.rule].span));
        let (endings, spans): (Vec<_>, Vec<_>) = start.into_iter().chain(each).unzip();
        let having =
            |ending| (0..endings.len()).filter(|&at| endings[at] == ending).collect::<Vec<_>>();
        let (entries, rounds) = (having(Ending::Entry), having(Ending::Round));
        let is_lenient = library.tier == Tier::Ambiguous;
        let (owner, terms) = (self.owners[state], &mut library.terms);
        let at = |places: &[usize]| places.iter().map(|&place| spans[place]).collect::<Vec<_>>();
        if let Some(owner) = owner
            && !is_lenient
            && !rounds.is_empty()
            && rounds.iter().all(|&round| tests.is_covered(terms, round, &entries))
        {
            return Err(fault::no_loop(library, owner, &at(&rounds)));
        }
        let repeats =
            |place: &usize| matches!(endings[*place], Ending::TailCall { is_itself: true, .. });
        let (repeating, by): (Vec<_>, Vec<_>) =
            tests.unclear.iter().partition(|place| repeats(place));
        let ranked = match repeating.first() {
            Some(&branch) => Err(Claimed { branch, by }),
            None => {
                let span = self.function.states[state].span;
                tests
                    .find_pairs(terms)
                    .map_err(|PastLimit(most)| fault::too_much_comparing(span, most))?;
                tests.rank(terms, is_lenient)
            }
        };
        let order = ranked.map_err(|Claimed { branch, by }| {
            fault::claimed(library, self.source, owner, spans[branch], &at(&by))
        })?;
        tests.minimise(&mut library.terms, &order);
        let mut rules = vec![];
        if has_start {
            rules.push(self.add_start_rule(library, &tests.guards[0]));
        }
        for (arrival, guards) in self.arrivals[state].iter().zip(&tests.guards[rules.len()..]) {
            let side = &mut self.function.rules[arrival.rule].to;
            side.guard = restate(library, &self.symbols[state], &side.patterns, guards);
            if arrival.source.derivation.always_fails {
                side.guard = Term::FALSE;
            } else if library.definedness.of(&mut library.terms, side.guard).is_none() {
                // It may fail, as the guard that it restates may.
                side.choice = Choice::Clause;
            }
            rules.push(arrival.rule);
        }
        let mut is_ranked = vec![false; rules.len()];
        for place in order {
            let rivals = tests.overlaps[place].iter().filter(|&&other| is_ranked[other]);
            self.function.rules[rules[place]].to.rivals =
                rivals.map(|&other| rules[other]).collect();
            self.function.states[state].arriving.push(rules[place]);
            is_ranked[place] = true;
            if owner.is_some() && !tests.overlaps[place].is_empty() {
                self.quality = self.quality.max(Quality::CheckedLoop);
            }
        }
        Ok(())
    }

    fn add_start_rule(&mut self, library: &mut Library, needed: &[Term]) -> RuleId {
        let start = self.start.as_ref().expect("there is a start");
        let conditions = if self.relies_on_context { &start.conditions } else { needed };
        let (symbols, span) = (&self.symbols[start.state], self.function.span);
        let whole = library.terms.all(conditions.iter().copied());
        let whole = make_total(library, whole);
        let demands = Demands::of(&library.terms, whole);
        let pattern = |(&symbol, (name, span)): (&Term, &(Option<String>, Span))| {
            demands.pattern(&mut library.terms, symbol, name.clone(), *span)
        };
        let patterns: Vec<_> = symbols.iter().zip(&start.names).map(pattern).collect();
        let guard = restate(library, symbols, &patterns, conditions);
        let side = |state, choice| Side {
            state,
            patterns: patterns.clone(),
            guard,
            choice,
            rivals: vec![],
            call: None,
        };
        let (from, to) = (side(StateId::ENTRY, Choice::Clause), side(start.state, Choice::Clause));
        let rule = self.function.rules.push(Rule { from, steps: vec![], to, span });
        self.function.states[StateId::ENTRY].leaving.push(rule);
        rule
    }
}

/// Conditions on `symbols`, as a guard on the variables of the patterns that build them.
fn restate(
    library: &mut Library,
    symbols: &[Term],
    patterns: &[Pattern],
    conditions: &[Term],
) -> Term {
    let terms = &mut library.terms;
    let built = patterns.iter().map(|pattern| terms.built_by(pattern));
    let mut replacements = symbols.iter().copied().zip(built).collect();
    let whole = terms.all(conditions.iter().copied());
    let guard = terms.substitute(whole, &mut replacements);
    make_total(library, guard)
}

/// The constructors and literals that a condition demands, by the term that must have them.
struct Demands(FxHashMap<Term, Head>);

impl Demands {
    fn of(terms: &Terms, condition: Term) -> Demands {
        let opened = |term| match terms[term] {
            TermKind::Field(whole, made_by, _) if terms.types.siblings(made_by).len() == 1 => {
                Some((whole, Head::Constructor(made_by)))
            }
            _ => None,
        };
        let demanded = |conjunct| terms.demanded_head(conjunct);
        let opened = terms.subterms([condition]).into_iter().filter_map(opened);
        Demands(opened.chain(terms.conjuncts(condition).into_iter().filter_map(demanded)).collect())
    }

    fn pattern(&self, terms: &mut Terms, value: Term, name: Option<String>, span: Span) -> Pattern {
        match self.0.get(&value) {
            Some(&Head::Literal(literal)) => Pattern::Literal(literal),
            Some(&Head::Constructor(constructor)) => {
                let arity = terms.types.arity(constructor);
                let field = |index| {
                    let field = terms.field(value, constructor, index);
                    deep(|| self.pattern(terms, field, None, span))
                };
                Pattern::Construct(constructor, (0..arity).map(field).collect())
            }
            None => Pattern::Variable(terms.new_variable(name, span, Type::OPEN)),
        }
    }
}
