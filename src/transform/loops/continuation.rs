//! The continuations of a recursive group: what each call must keep, and the types that hold it.
//!
//! Each member has a type of its own, which keeps tags small. Its constructors are `Id`, if the
//! member is called from outside, and a frame for each call of it within the group. A member with
//! one caller needs none: it carries that caller's continuation, and whatever else is live there.

use rustc_hash::FxHashMap;

use super::group::Group;
use super::kept::{Kept, Site, calls};
use crate::ir::core::{Core, FunctionId, Meaning, Origin, Pattern, StateId, Variable};
use crate::ir::program::{ConstructorId, DataId, DataTypes, Type, TypeArguments, parameter_name};

/// The most values that a member carries for its callers before it gets a type of its own.
const MOST_CARRIED: usize = 16;

#[derive(Default)]
pub(super) struct Continuations {
    /// The entries, and then the other members, each after one of its callers.
    pub members: Vec<FunctionId>,
    /// The variables that hold each member's continuation.
    pub carried: FxHashMap<FunctionId, Vec<Variable>>,
    /// The callee's continuation at each call, over the caller's variables.
    pub frames: FxHashMap<Site, Vec<Pattern>>,
    /// In the order of the group's entries.
    pub entries: Vec<Entry>,
    /// Where there are several entries, the types of the tagged input and output.
    pub tagged: Option<[Type; 2]>,
}

pub(super) struct Entry {
    pub identity: ConstructorId,
    /// Where there are several entries, what marks this one's input and its output.
    pub tags: Option<[ConstructorId; 2]>,
}

impl Continuations {
    pub fn declare(core: &mut Core, group: &Group, names: &mut Names) -> Self {
        let (members, calls) = calls(core, group);
        let entries = &members[..group.entries.len()];
        let tagged = entries.iter().filter(|_| entries.len() > 1);
        let ends = tagged.flat_map(|&it| core.functions[it].states.values().take(2));
        let live = calls.iter().flat_map(|call| &call.live);
        let held = live.map(|&it| &core.terms.variables[it].of_type);
        let mut parameters = vec![];
        for index in held.chain(ends.flat_map(|end| &end.types)).flat_map(Type::parameters) {
            if !parameters.contains(&Type::Parameter(index)) {
                parameters.push(Type::Parameter(index));
            }
        }
        let mut callers = FxHashMap::<_, Vec<_>>::default();
        calls.iter().for_each(|call| callers.entry(call.callee).or_default().push(call));

        let (own, made) = Default::default();
        let mut declarer = Declarer { core, names, parameters, own, made };
        for (index, &member) in members.iter().enumerate() {
            match callers[&member][..] {
                [only] if index >= entries.len() && declarer.can_carry(only) => {
                    declarer.carry(only)
                }
                _ => declarer.own_type(member),
            }
        }
        declarer.entries(entries);
        members.iter().for_each(|member| declarer.frames(*member, &callers[member]));
        Self { members, ..declarer.made }
    }
}

struct Declarer<'a> {
    core: &'a mut Core,
    names: &'a mut Names,
    /// The group's type parameters that frames mention. Each new data type has just these.
    parameters: Vec<Type>,
    own: FxHashMap<FunctionId, DataId>,
    made: Continuations,
}

impl Declarer<'_> {
    /// What a source function's caller keeps goes in a frame, which can reuse the caller's cell.
    fn can_carry(&self, call: &Kept) -> bool {
        let is_branches = matches!(self.core.functions[call.callee].origin, Origin::Branches(_));
        (is_branches || call.live.is_empty())
            && call.live.len() + self.made.carried[&call.site.0].len() <= MOST_CARRIED
    }

    fn carry(&mut self, call: &Kept) {
        let values = [&call.live[..], &self.made.carried[&call.site.0]].concat();
        let twins = values.iter().map(|&value| self.core.terms.twin(value));
        self.made.carried.insert(call.callee, twins.collect());
        self.made.frames.insert(call.site, values.into_iter().map(Pattern::Variable).collect());
    }

    fn own_type(&mut self, member: FunctionId) {
        let data = self.data(member, "Continuation");
        let span = self.core.functions[member].span;
        let of_type = Type::data(data, self.parameters.clone());
        let variable = self.core.terms.new_variable(Some("k".into()), span, of_type);
        self.core.terms.explain(variable, Some(Meaning::Continuation));
        self.own.insert(member, data);
        self.made.carried.insert(member, vec![variable]);
    }

    fn entries(&mut self, entries: &[FunctionId]) {
        let tag_types =
            (entries.len() > 1).then(|| ["Input", "Output"].map(|it| self.data(entries[0], it)));
        self.made.tagged =
            tag_types.map(|both| both.map(|it| Type::data(it, self.parameters.clone())));
        for &entry in entries {
            let identity = self.constructor(self.own[&entry], entry, "Id", vec![]);
            let mut tag = |data, suffix, state: StateId| {
                let fields = self.core.functions[entry].states[state].types.clone();
                self.constructor(data, entry, suffix, fields)
            };
            let tags = tag_types.map(|[input, output]| {
                [tag(input, "In", StateId::ENTRY), tag(output, "Out", StateId::EXIT)]
            });
            self.made.entries.push(Entry { identity, tags });
        }
    }

    fn frames(&mut self, member: FunctionId, calls: &[&Kept]) {
        let Some(&data) = self.own.get(&member) else { return };
        for (number, call) in (1..).zip(calls) {
            let (before, after) = call.live.split_at(call.place);
            let fields = [before, &self.made.carried[&call.site.0], after].concat();
            let types = self.core.terms.types_of(&fields);
            let suffix = if calls.len() == 1 { "Frame".into() } else { format!("Frame{number}") };
            let frame = self.constructor(data, member, &suffix, types);
            let fields = fields.into_iter().map(Pattern::Variable).collect();
            self.made.frames.insert(call.site, vec![Pattern::Construct(frame, fields)]);
        }
    }

    fn data(&mut self, after: FunctionId, suffix: &str) -> DataId {
        let name = self.names.fresh(&self.core.functions[after].name, suffix);
        let parameters = (0..self.parameters.len() as u32).map(parameter_name).collect();
        self.core.terms.types.declare(name, parameters)
    }

    fn constructor(
        &mut self,
        data: DataId,
        after: FunctionId,
        suffix: &str,
        fields: Vec<Type>,
    ) -> ConstructorId {
        let name = self.names.fresh(&self.core.functions[after].name, suffix);
        let own: Vec<_> = (0..self.parameters.len() as u32).map(Type::Parameter).collect();
        let renumbering = TypeArguments::matching(self.parameters.iter().zip(&own));
        let fields = fields.iter().map(|field| renumbering.apply(field)).collect();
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
