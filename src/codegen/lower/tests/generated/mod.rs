//! Random core functions, with rules that overlap, shadow each other, fail and lead nowhere, as no checked
//! program's would. The core's meaning covers them all.

mod terms;

use cranelift_entity::PrimaryMap;
use fastrand::Rng;
use revtail_isa::Target;

use super::Subject;
use crate::codegen::lower::Options;
use crate::invert::prover;
use crate::ir::core::*;
use crate::ir::program::{self, ConstructorId, DataId, DataTypes, Literal, Operator, Type};
use crate::support::source::Span;

const INT: usize = 0;
const BOOL: usize = 1;

/// The fields of each constructor of the types after `Int` and `Bool`: one for each scheme.
const DATA: &[&[&[usize]]] = &[
    &[&[], &[INT, 2]],
    &[&[], &[3]],
    &[&[], &[INT], &[BOOL, 2]],
    &[&[], &[INT, 5], &[5, 5], &[]],
    &[&[INT], &[], &[6], &[6, 3], &[]],
    &[&[INT, 4]],
    &[&[], &[], &[7, 8]],
    &[&[], &[], &[], &[], &[], &[]],
];

type Variables = Vec<(Variable, usize)>;

struct Maker {
    random: Rng,
    terms: Terms,
    types: Vec<Type>,
    /// Each helper, with the types of its parameters and its result.
    helpers: Vec<(HelperId, Vec<usize>, usize)>,
    /// Whether terms that may fail are allowed.
    is_partial: bool,
}

impl Maker {
    fn new(seed: u64, target: Target) -> Maker {
        let mut table = DataTypes::built_in();
        let ids: Vec<_> = DATA.iter().map(|_| table.declare("T".into(), vec![])).collect();
        let data = [DataId::BOOL].into_iter().chain(ids.clone()).map(|data| Type::data(data, []));
        let types: Vec<_> = [Type::Int].into_iter().chain(data).collect();
        for (data, constructors) in ids.into_iter().zip(DATA) {
            for fields in *constructors {
                let fields = fields.iter().map(|&field| types[field].clone()).collect();
                table.add_constructor(data, "C".into(), fields);
            }
        }
        let (random, terms) = (Rng::with_seed(seed).fork(), Terms::new(table, target));
        Maker { random, terms, types, helpers: vec![], is_partial: false }
    }

    fn any_type(&mut self) -> usize {
        self.random.usize(..self.types.len() + 3).saturating_sub(3)
    }

    fn variable(&mut self, of_type: usize, variables: &mut Variables) -> Variable {
        let variable =
            self.terms.new_variable(Some("x".into()), Span::default(), self.types[of_type].clone());
        variables.push((variable, of_type));
        variable
    }

    fn constructors(&self, of_type: usize) -> Vec<(ConstructorId, &'static [usize])> {
        let Type::Data(data, _) = self.types[of_type] else { return vec![] };
        let fields = if of_type == BOOL { &[&[][..]; 2][..] } else { DATA[of_type - 2] };
        self.terms.types.data[data]
            .constructors
            .iter()
            .copied()
            .zip(fields.iter().copied())
            .collect()
    }

    fn pattern(&mut self, of_type: usize, depth: u32, variables: &mut Variables) -> Pattern {
        let constructors = self.constructors(of_type);
        match self.random.choice(constructors) {
            _ if self.random.u32(..=depth) == 0 => {
                Pattern::Variable(self.variable(of_type, variables))
            }
            None => Pattern::Literal(Literal::Int(self.random.i64(-2..4))),
            Some((constructor, fields)) => {
                let fields = fields.iter().map(|&field| self.pattern(field, depth - 1, variables));
                Pattern::Construct(constructor, fields.collect())
            }
        }
    }

    fn guard(&mut self, variables: &Variables) -> Term {
        let parts = (0..self.random.usize(..4).saturating_sub(1)).map(|_| {
            let depth = self.random.u32(..4);
            self.term(BOOL, depth, variables)
        });
        let parts: Vec<_> = parts.collect();
        self.terms.all(parts)
    }

    /// Builds other patterns by erasing and copying whatever the two do not have in common.
    fn rule(&mut self, types: &[usize], depth: u32, index: usize) -> Rule {
        let span = Span::of(index..index + 1);
        let (mut before, mut after) = (vec![], vec![]);
        let from: Vec<_> =
            types.iter().map(|&each| self.pattern(each, depth, &mut before)).collect();
        let guard = self.guard(&before);
        let side = |state, patterns, guard, choice| Side {
            state,
            patterns,
            guard,
            choice,
            rivals: vec![],
            call: None,
        };
        let first = side(StateId::ENTRY, from.clone(), guard, Choice::Clause);
        if self.random.bool() {
            let choice = if self.is_partial { Choice::Clause } else { Choice::Result };
            return Rule {
                from: first,
                steps: vec![],
                to: side(StateId::EXIT, from, guard, choice),
                span,
            };
        }
        let to: Vec<_> = types.iter().map(|&each| self.pattern(each, depth, &mut after)).collect();
        let (mut live, mut steps, certainty) = (before.clone(), vec![], Certainty::Compared);
        for &(variable, of_type) in &after {
            let reused = before
                .iter()
                .position(|(_, other)| *other == of_type)
                .map(|at| before.remove(at).0);
            live.retain(|(other, _)| Some(*other) != reused);
            let value = self.term(of_type, 3, &live);
            steps.push(match reused {
                None => StepKind::Copy { variable, value, certainty },
                Some(from) if of_type == INT => {
                    let changes = [Operator::Add, Operator::Subtract, Operator::Xor]
                        .map(|it| Change::of(it, 1, Some(value)).unwrap());
                    StepKind::Update {
                        from,
                        to: variable,
                        change: self.random.choice(changes).unwrap(),
                    }
                }
                Some(from) => StepKind::Match {
                    from: Pattern::Variable(from),
                    to: Pattern::Variable(variable),
                },
            });
            live.push((variable, of_type));
        }
        for (variable, of_type) in before {
            live.retain(|(other, _)| *other != variable);
            steps.push(StepKind::Erase {
                variable,
                value: self.term(of_type, 1, &live),
                certainty,
            });
        }
        let steps = steps.into_iter().map(|kind| Step { kind, span }).collect();
        Rule {
            from: first,
            steps,
            to: side(StateId::EXIT, to, self.guard(&after), Choice::Clause),
            span,
        }
    }

    fn find_rivals(&mut self, function: &mut Function, types: &[usize], end: End) {
        let values: Vec<_> = types.iter().map(|_| self.terms.symbol()).collect();
        let mut by_state = vec![Vec::<(RuleId, Term)>::new(); function.states.len()];
        for (id, rule) in &mut function.rules {
            let side = if end == End::From { &mut rule.from } else { &mut rule.to };
            let earlier = &mut by_state[side.state.as_u32() as usize];
            let guard = if self.is_partial { Term::TRUE } else { side.guard };
            let accepts = self.terms.accepts(&values, &side.patterns, guard);
            let overlapping = earlier
                .iter()
                .filter(|(_, other)| prover::possible(&mut self.terms, &[*other, accepts]));
            side.rivals = overlapping.map(|(rival, _)| *rival).collect();
            earlier.push((id, accepts));
        }
    }

    fn subject(mut self) -> Subject {
        self.is_partial = self.random.bool();
        (0..4).for_each(|_| self.helper());
        let types: Vec<_> = (0..self.random.usize(1..4)).map(|_| self.any_type()).collect();
        let (span, origin) = (Span::default(), Origin::Source(program::FunctionId::from_u32(0)));
        let inner = self.random.u32(..5).saturating_sub(2);
        let held: Vec<_> = types.iter().map(|&each| self.types[each].clone()).collect();
        let states = (0..2 + inner).map(|_| State::new(None, span, held.clone())).collect();
        let mut function = Function {
            name: "f".into(),
            origin,
            span,
            known: vec![],
            states,
            rules: PrimaryMap::new(),
        };
        let depth = self.random.u32(1..4);
        for index in 0..self.random.usize(1..9) {
            let mut rule = self.rule(&types, depth, index);
            for side in [&mut rule.from, &mut rule.to] {
                side.state = self
                    .random
                    .choice(2..2 + inner)
                    .filter(|_| self.random.bool())
                    .map_or(side.state, StateId::from_u32);
            }
            function.add_rule(rule);
        }
        [End::From, End::To]
            .into_iter()
            .for_each(|end| self.find_rivals(&mut function, &types, end));
        let (root, whole) = self.on_tuple(&types);
        let functions = [function, root].into_iter().collect();
        let core = Core { terms: self.terms, functions, roots: vec![FunctionId::from_u32(1)] };
        Subject::new(
            core,
            std::slice::from_ref(&whole),
            &whole,
            Options { watch: self.random.bool(), loops: self.random.bool() },
        )
    }

    /// A root that calls function 0 on the parts of a tuple, and that tuple's type.
    fn on_tuple(&mut self, types: &[usize]) -> (Function, Type) {
        let span = Span::default();
        let [inputs, outputs]: [Vec<_>; 2] = [(); 2].map(|()| {
            types.iter().map(|&each| Pattern::Variable(self.variable(each, &mut vec![]))).collect()
        });
        let side = |state, parts: &Vec<_>| {
            let patterns =
                vec![Pattern::Construct(ConstructorId::tuple(types.len()), parts.clone())];
            Side {
                state,
                patterns,
                guard: Term::TRUE,
                choice: Choice::Clause,
                rivals: vec![],
                call: None,
            }
        };
        let (from, to) = (side(StateId::ENTRY, &inputs), side(StateId::EXIT, &outputs));
        let function = FunctionId::from_u32(0);
        let kind = StepKind::Call { function, inverted: false, known: vec![], inputs, outputs };
        let origin = Origin::Source(program::FunctionId::from_u32(1));
        let parts = types.iter().map(|&each| self.types[each].clone());
        let whole = Type::data(DataId::tuple(types.len()), parts);
        let states =
            [(); 2].map(|()| State::new(None, span, vec![whole.clone()])).into_iter().collect();
        let mut root = Function {
            name: "root".into(),
            origin,
            span,
            known: vec![],
            states,
            rules: PrimaryMap::new(),
        };
        root.add_rule(Rule { from, steps: vec![Step { kind, span }], to, span });
        (root, whole)
    }
}

#[test]
fn random_rules_run_as_the_core_says_in_both_directions() {
    let results = (0..300)
        .map(|seed: u64| Maker::new(seed, Target::ALL[seed as usize % 2]).subject().exercise(20));
    assert!(results.sum::<usize>() > 1000, "too few values are in any domain");
}
