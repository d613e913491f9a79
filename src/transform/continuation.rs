//! The continuations of a recursive group: what each call must keep, and the types that hold it.
//!
//! Each member has a type of its own, which keeps tags small. Its constructors are `Id`, if the
//! member is called from outside, and a frame for each call of it within the group. A member with
//! one caller needs none: it carries that caller's continuation, and whatever else is live there.

use std::collections::BTreeSet;

use rustc_hash::{FxHashMap, FxHashSet};

use super::group::Group;
use crate::core::{Core, End, FunctionId, Origin, Pattern, Rule, RuleId, StateId, Variable};
use crate::program::{ConstructorId, DataId, DataTypes, Type, parameter_name};
use crate::typing::Typing;

/// The most values that a member carries for its callers before it gets a type of its own.
const MOST_CARRIED: usize = 16;

/// A call within the group: the caller, its rule, and the index of the step.
pub(super) type Site = (FunctionId, RuleId, usize);

pub(super) struct Continuations {
    /// The members, each after one of its callers.
    pub members: Vec<FunctionId>,
    /// The variables that hold each member's continuation.
    pub carried: FxHashMap<FunctionId, Vec<Variable>>,
    /// The callee's continuation at each call, over the caller's variables.
    pub frames: FxHashMap<Site, Vec<Pattern>>,
    /// In the order of the group's entries.
    pub entries: Vec<Entry>,
}

pub(super) struct Entry {
    pub identity: ConstructorId,
    /// Where there are several entries, what marks this one's input and its output.
    pub tags: Option<[ConstructorId; 2]>,
}

/// The variables that are live across a call, and where the caller's continuation goes among them.
struct Kept {
    site: Site,
    callee: FunctionId,
    live: Vec<Variable>,
    place: usize,
}

impl Kept {
    fn around<T>(&self, continuation: Vec<T>, each: impl FnMut(&Variable) -> T) -> Vec<T> {
        let mut fields: Vec<_> = self.live.iter().map(each).collect();
        fields.splice(self.place..self.place, continuation);
        fields
    }
}

impl Continuations {
    pub fn declare(core: &mut Core, group: &Group, typing: &mut Typing, names: &mut Names) -> Self {
        let (members, mut calls) = calls(core, group);
        let ends = group.entries.iter().filter(|_| group.entries.len() > 1);
        let ends: Vec<_> = ends
            .flat_map(|&(entry, _)| [(entry, StateId::ENTRY), (entry, StateId::EXIT)])
            .collect();
        let live: Vec<_> = calls.iter().flat_map(|call| &call.live).copied().collect();
        let known = typing.abstracted(&live, &ends);
        let mut declarer = Declarer { core, names, parameters: known.parameters };

        let mut callers = FxHashMap::<_, Vec<_>>::default();
        calls
            .iter()
            .enumerate()
            .for_each(|(index, it)| callers.entry(it.callee).or_default().push(index));
        let is_entry: FxHashSet<_> = group.entries.iter().map(|&(entry, _)| entry).collect();
        let mut own_types = FxHashMap::default();
        let mut carried = FxHashMap::<_, Vec<(Variable, Type)>>::default();
        for &member in &members {
            let function = &declarer.core.functions[member];
            let values = match callers[&member][..] {
                // A frame that a source function keeps to itself can reuse that function's cell.
                [only]
                    if !is_entry.contains(&member)
                        && (calls[only].live.is_empty()
                            || matches!(function.origin, Origin::Branches(_)))
                        && calls[only].live.len() + carried[&calls[only].site.0].len()
                            <= MOST_CARRIED =>
                {
                    let call = &mut calls[only];
                    call.place = call.live.len();
                    let values = call.around(carried[&call.site.0].clone(), |it| {
                        (*it, known.variables[it].clone())
                    });
                    values.into_iter().map(|(it, of)| (declarer.core.terms.twin(it), of)).collect()
                }
                _ => {
                    let span = function.span;
                    let (data, own) = declarer.data(member, "Continuation");
                    own_types.insert(member, data);
                    vec![(declarer.core.terms.new_variable(Some("k".into()), span), own)]
                }
            };
            carried.insert(member, values);
        }

        let leader = group.entries[0].0;
        let tag_types =
            (!ends.is_empty()).then(|| ["Input", "Output"].map(|it| declarer.data(leader, it).0));
        let entries = group.entries.iter().map(|&(entry, _)| {
            let identity = declarer.constructor(own_types[&entry], entry, "Id", vec![]);
            let tags = tag_types.map(|[input, output]| {
                [(input, "In", StateId::ENTRY), (output, "Out", StateId::EXIT)].map(
                    |(data, suffix, state)| {
                        declarer.constructor(
                            data,
                            entry,
                            suffix,
                            known.states[&(entry, state)].clone(),
                        )
                    },
                )
            });
            Entry { identity, tags }
        });
        let entries = entries.collect();

        let mut frames = FxHashMap::default();
        for member in &members {
            for (number, call) in (1..).zip(callers[member].iter().map(|&index| &calls[index])) {
                let outer = carried[&call.site.0].clone();
                let (variables, fields): (Vec<_>, _) =
                    call.around(outer, |it| (*it, known.variables[it].clone())).into_iter().unzip();
                let mut patterns = variables.into_iter().map(Pattern::Variable).collect();
                if let Some(&data) = own_types.get(member) {
                    let suffix = if callers[member].len() == 1 {
                        "Frame".into()
                    } else {
                        format!("Frame{number}")
                    };
                    let frame = declarer.constructor(data, *member, &suffix, fields);
                    patterns = vec![Pattern::Construct(frame, patterns)];
                }
                frames.insert(call.site, patterns);
            }
        }
        let variables = |values: Vec<(Variable, Type)>| values.into_iter().map(|it| it.0).collect();
        let carried = carried.into_iter().map(|(id, values)| (id, variables(values))).collect();
        Self { members, carried, frames, entries }
    }
}

/// The members in the order in which calls lead to them, and those calls.
fn calls(core: &Core, group: &Group) -> (Vec<FunctionId>, Vec<Kept>) {
    let mut members: Vec<_> = group.entries.iter().map(|&(entry, _)| entry).collect();
    let mut seen: FxHashSet<_> = members.iter().copied().collect();
    let (mut calls, mut next) = (vec![], 0);
    while let Some(&member) = members.get(next) {
        for (id, rule) in &core.functions[member].rules {
            for call in kept_by(rule, (member, id), group, &core.terms.types) {
                members.extend(seen.insert(call.callee).then_some(call.callee));
                calls.push(call);
            }
        }
        next += 1;
    }
    (members, calls)
}

/// Values keep the places that they had in the cell that they came from. The continuation takes
/// the place of the part that the call is given, so the cell can become the frame.
fn kept_by(
    rule: &Rule,
    (caller, id): (FunctionId, RuleId),
    group: &Group,
    types: &DataTypes,
) -> Vec<Kept> {
    let mut places = places_in_cells(&rule.from.patterns, types);
    let with_place = |places: &FxHashMap<_, usize>, it| (places.get(&it).copied(), it);
    let start = Pattern::variables(&rule.from.patterns);
    let mut live: BTreeSet<_> = start.into_iter().map(|it| with_place(&places, it)).collect();
    let mut calls = vec![];
    for (index, step) in rule.steps.iter().enumerate() {
        let consumed = step.variables(End::From);
        for &variable in &consumed {
            live.remove(&with_place(&places, variable));
        }
        let given = consumed.iter().filter_map(|it| places.get(it).copied()).min();
        if let Some(callee) = step.callee().filter(|_| group.is_called_by(step)) {
            let place = live.iter().take_while(|it| given.is_none() || it.0 < given).count();
            let live = live.iter().map(|it| it.1).collect();
            calls.push(Kept { site: (caller, id, index), callee, live, place });
        }
        for made in step.variables(End::To) {
            places.extend(given.map(|place| (made, place)));
            live.insert((given, made));
        }
    }
    calls
}

/// Numbers the variables that lie within a constructor that has siblings.
fn places_in_cells(patterns: &[Pattern], types: &DataTypes) -> FxHashMap<Variable, usize> {
    let (mut pending, mut inside): (Vec<_>, _) = (patterns.iter().rev().collect(), vec![]);
    while let Some(pattern) = pending.pop() {
        match pattern {
            Pattern::Construct(of, fields) if types.siblings(*of).len() == 1 => {
                pending.extend(fields.iter().rev());
            }
            Pattern::Construct(_, fields) => inside.extend(Pattern::variables(fields)),
            Pattern::Variable(_) | Pattern::Literal(_) => {}
        }
    }
    inside.into_iter().zip(0..).collect()
}

struct Declarer<'a> {
    core: &'a mut Core,
    names: &'a mut Names,
    parameters: u32,
}

impl Declarer<'_> {
    fn data(&mut self, after: FunctionId, suffix: &str) -> (DataId, Type) {
        let name = self.names.fresh(&self.core.functions[after].name, suffix);
        let parameters = (0..self.parameters).map(parameter_name).collect();
        let data = self.core.terms.types.declare(name, parameters);
        (data, Type::data(data, (0..self.parameters).map(Type::Parameter)))
    }

    fn constructor(
        &mut self,
        data: DataId,
        after: FunctionId,
        suffix: &str,
        fields: Vec<Type>,
    ) -> ConstructorId {
        let name = self.names.fresh(&self.core.functions[after].name, suffix);
        self.core.terms.types.add_constructor(data, name, fields)
    }
}

/// The names of types and constructors that are taken, with how often each has been asked for.
pub(super) struct Names(FxHashMap<String, usize>);

impl Names {
    pub fn new(types: &DataTypes) -> Self {
        let data = types.data.values().map(|data| &data.name);
        let constructors = types.constructors.values().map(|constructor| &constructor.name);
        Self(data.chain(constructors).map(|name| (name.clone(), 1)).collect())
    }

    /// `SnocFrame` for `snoc` and `Frame`, and after that `SnocFrame_2` and so on.
    fn fresh(&mut self, function: &str, suffix: &str) -> String {
        let letters = function.chars().filter(|&it| it.is_alphanumeric() || "_'".contains(it));
        let mut letters = letters.skip_while(|it| !it.is_lowercase());
        let first = letters.next().into_iter().flat_map(char::to_uppercase);
        let stem: String = first.chain(letters).chain(suffix.chars()).collect();
        let mut name = stem.clone();
        while self.0.contains_key(&name) {
            let count = self.0.entry(stem.clone()).or_default();
            *count += 1;
            name = format!("{stem}_{count}");
        }
        self.0.insert(name.clone(), 1);
        name
    }
}
