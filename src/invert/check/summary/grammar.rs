//! The values that an expression can have, as a regular tree grammar.
//!
//! A flow analysis finds the constructors and literals in the source that can reach each node.
//! Where two grammars share no value, membership in one is an exit test, however far down the
//! values first differ: at the last token, say, or only in whether a length is even.

use std::collections::{BTreeMap, BTreeSet};

use rustc_hash::{FxHashMap, FxHashSet};

use crate::invert::check::graph::{Node, NodeKind};
use crate::invert::check::library::Library;
use crate::ir::core::{HelperId, Term, TermKind};
use crate::ir::program::{ConstructorId, FunctionId, Literal, Type};
use crate::support::components::components;
use crate::support::stack::deep;

/// The most steps in finding a grammar, in comparing two, or in writing a test.
const MOST_STEPS: usize = 20_000;

type Place = (FunctionId, Node);

/// Where a value may come from: a constructor or a literal in the source, or else anywhere.
type Producer = Option<Place>;

enum Production {
    Literal(Literal),
    /// With a nonterminal for each field.
    Construct(ConstructorId, Vec<usize>),
}

pub(in crate::invert::check) struct Grammar {
    /// By nonterminal, with the start first. One that is `None` stands for any value.
    productions: Vec<Option<Vec<Production>>>,
}

/// How the producers of one place lead to those of another.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Flow {
    Whole(Place),
    Field(Place, ConstructorId, usize),
}

#[derive(Default)]
struct Flows {
    producers: FxHashMap<Place, BTreeSet<Producer>>,
    flows: FxHashMap<Place, BTreeSet<Flow>>,
    pending: Vec<(Producer, Flow)>,
}

impl Flows {
    fn produce(&mut self, place: Place, producer: Producer) {
        if self.producers.entry(place).or_default().insert(producer) {
            let flows = self.flows.get(&place).into_iter().flatten();
            self.pending.extend(flows.map(|&flow| (producer, flow)));
        }
    }

    fn connect(&mut self, from: Place, flow: Flow) {
        if self.flows.entry(from).or_default().insert(flow) {
            let producers = self.producers.get(&from).into_iter().flatten();
            self.pending.extend(producers.map(|&producer| (producer, flow)));
        }
    }

    /// All that can reach `start` and its parts, whatever the arguments of its own function are.
    fn of(library: &Library, start: Place) -> Option<Flows> {
        let (mut flows, mut steps) = (Flows::default(), 0..MOST_STEPS);
        let (mut places, mut seen) = (vec![start], FxHashSet::default());
        while let Some(place) = places.pop() {
            steps.next()?;
            if seen.insert(place) {
                let used = flows.add(library, place, start.0);
                places.extend(used);
            }
        }
        while let Some((producer, flow)) = flows.pending.pop() {
            steps.next()?;
            match (flow, producer) {
                (Flow::Whole(to), _) | (Flow::Field(to, ..), None) => flows.produce(to, producer),
                (Flow::Field(to, wanted, index), Some((function, node))) => {
                    if let NodeKind::Construct(made, fields) = &library.graphs[function][node]
                        && *made == wanted
                    {
                        flows.connect((function, fields[index]), Flow::Whole(to));
                    }
                }
            }
        }
        Some(flows)
    }

    /// Adds what defines `place`, and gives the places that it draws on.
    fn add(&mut self, library: &Library, place: Place, outermost: FunctionId) -> Vec<Place> {
        let (function, graph) = (place.0, &library.graphs[place.0]);
        let here = |nodes: &[Node]| nodes.iter().map(|&node| (function, node)).collect::<Vec<_>>();
        let mut used = here(graph.operands(place.1));
        match &graph[place.1] {
            NodeKind::Parameter if function != outermost => {}
            NodeKind::Parameter
            | NodeKind::Operate(..)
            | NodeKind::Invoke { inverted: true, .. } => {
                self.produce(place, None);
                used.clear();
            }
            NodeKind::Literal(_) | NodeKind::Construct(..) => self.produce(place, Some(place)),
            NodeKind::Expect(..) => self.connect(used[0], Flow::Whole(place)),
            &NodeKind::Field(_, made, index) => {
                self.connect(used[0], Flow::Field(place, made, index))
            }
            NodeKind::Select(select) => {
                used = select.arms.iter().map(|arm| (function, arm.result)).collect();
                used.iter().for_each(|&result| self.connect(result, Flow::Whole(place)));
            }
            &NodeKind::Invoke { function: callee, .. } => {
                let inner = &library.graphs[callee];
                for (&argument, &parameter) in used.iter().zip(&inner.parameters) {
                    self.connect(argument, Flow::Whole((callee, parameter)));
                }
                self.connect((callee, inner.body), Flow::Whole(place));
                used.push((callee, inner.body));
            }
        }
        used
    }
}

impl Grammar {
    pub fn of(library: &Library, function: FunctionId, node: Node) -> Option<Grammar> {
        let flows = Flows::of(library, (function, node))?;
        // Places with the same producers share a nonterminal.
        let (mut numbers, mut sets) = (BTreeMap::new(), vec![]);
        let mut nonterminal = |sets: &mut Vec<BTreeSet<Producer>>, place| {
            let mut set = flows.producers.get(&place).cloned().unwrap_or_default();
            if set.contains(&None) {
                set = [None].into();
            }
            *numbers.entry(set.clone()).or_insert_with(|| (sets.len(), sets.push(set)).0)
        };
        nonterminal(&mut sets, (function, node));
        let mut productions = vec![];
        while let Some(set) = sets.get(productions.len()).cloned() {
            let production = |producer: Producer| {
                let (function, node) = producer?;
                match &library.graphs[function][node] {
                    NodeKind::Literal(literal) => Some(Production::Literal(*literal)),
                    NodeKind::Construct(made, fields) => {
                        let fields =
                            fields.iter().map(|&it| nonterminal(&mut sets, (function, it)));
                        Some(Production::Construct(*made, fields.collect()))
                    }
                    _ => None,
                }
            };
            productions.push(set.into_iter().map(production).collect());
        }
        Some(Grammar { productions })
    }

    /// True only if no value belongs to both.
    pub fn is_disjoint_from(&self, other: &Grammar) -> bool {
        self.differ(0, other, 0)
    }

    /// Whether the product of two nonterminals is proved empty.
    fn differ(&self, own: usize, other: &Grammar, theirs: usize) -> bool {
        // For each pair, the ways to a common value, each with the pairs that must have one first.
        let (mut ways, mut pending) = (BTreeMap::<_, Vec<Vec<_>>>::new(), vec![(own, theirs)]);
        let mut steps = 0;
        while let Some(pair) = pending.pop() {
            if ways.contains_key(&pair) {
                continue;
            }
            let found = match (&self.productions[pair.0], &other.productions[pair.1]) {
                (Some(these), Some(those)) => {
                    steps += 1 + these.len() * those.len();
                    if steps > MOST_STEPS {
                        return false;
                    }
                    these.iter().flat_map(|a| those.iter().filter_map(|b| a.meets(b))).collect()
                }
                _ => vec![vec![]],
            };
            pending.extend(found.iter().flatten());
            ways.insert(pair, found);
        }
        let mut inhabited = FxHashSet::default();
        loop {
            let is_new = |(pair, ways): &(_, &Vec<Vec<_>>)| {
                !inhabited.contains(*pair)
                    && ways.iter().any(|way| way.iter().all(|it| inhabited.contains(it)))
            };
            let new: Vec<_> = ways.iter().filter(is_new).map(|(&pair, _)| pair).collect();
            if new.is_empty() {
                return !inhabited.contains(&(own, theirs));
            }
            inhabited.extend(new);
        }
    }

    /// Whether `value` belongs to the grammar, as a test that takes linear time and cannot fail.
    pub fn test(&self, library: &mut Library, value: Term, of_type: &Type) -> Option<Term> {
        let fields = |all: &Option<Vec<Production>>| {
            all.iter().flatten().flat_map(Production::fields).copied().collect::<Vec<_>>()
        };
        let edges: Vec<_> = self.productions.iter().map(fields).collect();
        let mut recursive = vec![false; edges.len()];
        for group in components(&edges) {
            group.iter().for_each(|&it| recursive[it] = group.len() > 1 || edges[it].contains(&it));
        }
        let helpers = FxHashMap::default();
        let mut writer =
            Writer { grammar: self, library, recursive, helpers, steps: 0..MOST_STEPS };
        writer.member(0, value, of_type)
    }
}

impl Production {
    fn fields(&self) -> &[usize] {
        match self {
            Production::Literal(_) => &[],
            Production::Construct(_, fields) => fields,
        }
    }

    /// The pairs of fields that must agree for both to give one value, unless they cannot.
    fn meets(&self, other: &Production) -> Option<Vec<(usize, usize)>> {
        let is_alike = match (self, other) {
            (Production::Literal(this), Production::Literal(that)) => this == that,
            (Production::Construct(this, _), Production::Construct(that, _)) => this == that,
            _ => false,
        };
        is_alike
            .then(|| self.fields().iter().copied().zip(other.fields().iter().copied()).collect())
    }
}

/// Writes a test. Each recursive nonterminal becomes a helper, once for each type.
struct Writer<'a, 'p> {
    grammar: &'a Grammar,
    library: &'a mut Library<'p>,
    recursive: Vec<bool>,
    helpers: FxHashMap<(usize, Type), HelperId>,
    steps: std::ops::Range<usize>,
}

impl Writer<'_, '_> {
    fn member(&mut self, nonterminal: usize, value: Term, of_type: &Type) -> Option<Term> {
        self.steps.next()?;
        if !self.recursive[nonterminal] {
            return deep(|| self.alternatives(nonterminal, value, of_type));
        }
        let key = (nonterminal, of_type.clone());
        if !self.helpers.contains_key(&key) {
            let (helper, parameters) =
                self.library.declare("fits".into(), std::slice::from_ref(of_type), Type::bool());
            self.helpers.insert(key.clone(), helper);
            self.library.definedness.add_total(helper);
            self.library.terms.helpers[helper].body =
                deep(|| self.alternatives(nonterminal, parameters[0], of_type))?;
        }
        Some(self.library.terms.intern(TermKind::Call(self.helpers[&key], vec![value])))
    }

    fn alternatives(&mut self, nonterminal: usize, value: Term, of_type: &Type) -> Option<Term> {
        let Some(productions) = &self.grammar.productions[nonterminal] else {
            return Some(Term::TRUE);
        };
        let mut cases = vec![];
        for (place, production) in productions.iter().enumerate() {
            self.steps.nth(place)?;
            (!productions[..place].iter().any(|it| self.backtracks(it, production)))
                .then_some(())?;
            let terms = &mut self.library.terms;
            // A polymorphic function may have let in what belongs to another of its uses.
            match (production, of_type) {
                (Production::Literal(literal), _) if literal.number().to_type() == *of_type => {
                    let literal = terms.literal(*literal);
                    cases.push(terms.equal(value, literal));
                }
                (&Production::Construct(made, ref fields), Type::Data(data, _))
                    if terms.types.constructors[made].data == *data =>
                {
                    let (mut case, types) =
                        (terms.is(value, made), terms.types.field_types(of_type, made));
                    let mut order: Vec<_> = (0..fields.len()).collect();
                    order.sort_by_key(|&index| self.recursive[fields[index]]);
                    for index in order {
                        let field = self.library.terms.field(value, made, index);
                        let fits = self.member(fields[index], field, &types[index])?;
                        case = self.library.terms.and(case, fits);
                    }
                    cases.push(case);
                }
                _ => {}
            }
        }
        Some(self.library.terms.any(cases))
    }

    /// Whether a test might walk one field twice, once for each of two productions.
    fn backtracks(&self, one: &Production, other: &Production) -> bool {
        one.meets(other).is_some_and(|pairs| {
            let walks = |&(a, b): &(usize, usize)| a != b && self.recursive[a] && self.recursive[b];
            let decides = |&(a, b): &(usize, usize)| {
                !self.recursive[a] && !self.recursive[b] && self.grammar.differ(a, self.grammar, b)
            };
            pairs.iter().any(walks) && !pairs.iter().any(decides)
        })
    }
}
