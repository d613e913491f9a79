//! Names the printed functions: the user's own names where they are free, and the rest after them.

use rustc_hash::{FxHashMap, FxHashSet};

use super::names::Names;
use super::originals::is_nameless;
use super::plan::{Plan, Presentation};
use super::prelude::RESERVED;
use crate::front::Elaborated;
use crate::ir::core::{Core, Function, FunctionId, Origin, StateId, StateRole};
use crate::ir::program::{self, DataId, DataTypes, Notation, Program, Role};

/// Fills in the names of `plan`, and gives all that are now taken.
pub(super) fn name_functions(
    plan: &mut Plan,
    source: &Elaborated,
    core: &Core,
    as_written: &FxHashSet<FunctionId>,
    wrapped: &FxHashSet<FunctionId>,
) -> Names {
    let mut namer = Namer::new(source);
    namer.name(plan, core, as_written, wrapped);
    namer.names
}

struct Namer<'a> {
    program: &'a Program,
    names: Names,
    /// The source's top-level names, which only their own functions may have.
    declared: FxHashSet<&'a str>,
}

impl<'a> Namer<'a> {
    fn new(source: &'a Elaborated) -> Self {
        let mut declared: FxHashSet<_> =
            source.declarations.iter().map(|it| it.name.as_str()).collect();
        let mut names = Names::default();
        for name in RESERVED.split(' ').filter(|name| !declared.contains(name)) {
            names.take(name);
        }
        // A field's name is a function, though a variable may hide it.
        for constructor in source.program.types.constructors.values() {
            if let Notation::Record(labels) = &constructor.notation {
                declared.extend(labels.iter().map(String::as_str));
            }
        }
        Namer { program: &source.program, names, declared }
    }

    fn name(
        &mut self,
        plan: &mut Plan,
        core: &Core,
        as_written: &FxHashSet<FunctionId>,
        wrapped: &FxHashSet<FunctionId>,
    ) {
        let forms = plan.views.values().filter_map(|view| {
            if let Presentation::Library(it) = &view.form { Some(it) } else { None }
        });
        let imported = plan.helpers.library.values().chain(forms).map(|it| &it.name);
        imported
            .filter(|it| !self.declared.contains(&***it))
            .for_each(|it| _ = self.names.take(it));
        // The names that the command line promises come first.
        let mut bases = FxHashMap::default();
        let mut inverses = FxHashMap::default();
        for &root in &core.roots {
            self.names.take(&core.functions[root].name);
            bases.insert(root, identifier(&core.functions[root].name));
        }
        for &root in &core.roots {
            let exact = format!("un{}", bases[&root]);
            if !self.declared.contains(&*exact) && self.names.take(&exact) {
                inverses.insert(root, exact);
            }
        }
        for &root in &core.roots {
            inverses.entry(root).or_insert_with(|| self.primed(format!("un{}", bases[&root])));
        }
        for &root in core.roots.iter().filter(|root| as_written.contains(root)) {
            if let Origin::Source(of) = core.functions[root].origin {
                plan.written.insert(of, core.functions[root].name.clone());
            }
        }
        for &helper in &plan.helpers.written {
            plan.written.entry(helper).or_insert_with(|| match &self.program.functions[helper] {
                program::Function { name, span, .. }
                    if Notation::is_operator(name)
                        && span.library.is_none()
                        && self.names.take(name) =>
                {
                    name.clone()
                }
                _ => self.after_source(helper),
            });
        }
        for &helper in &plan.helpers.derived {
            plan.derived
                .insert(helper, self.new_name(&identifier(&core.terms.helpers[helper].name)));
        }

        let mut state_names = FxHashMap::default();
        for &key @ (id, inverted) in &plan.order {
            let Some(view) = plan.views.get_mut(&key) else { continue };
            let original = &core.functions[id];
            let (Origin::Source(of) | Origin::Branches(of)) = original.origin;
            let is_named = matches!(view.form, Presentation::Named(_));
            let mut own_name = String::new();
            if is_named || view.namesake.is_some() && matches!(view.form, Presentation::Starter) {
                let base = bases.entry(id).or_insert_with(|| match original.origin {
                    _ if wrapped.contains(&id) => self.new_name(&(self.stem(of) + "_loop")),
                    Origin::Branches(_) => self.new_name(&(self.stem(of) + "_case")),
                    _ if original.name != self.program.functions[of].name => {
                        self.new_name(&format!("un{}", self.stem(of)))
                    }
                    _ if let (true, Some(name)) =
                        (as_written.contains(&id), plan.written.get(&of)) =>
                    {
                        identifier(name)
                    }
                    _ => self.after_source(of),
                });
                own_name = match inverses.get(&id) {
                    Some(_) if !inverted => original.name.clone(),
                    None if !inverted => base.clone(),
                    Some(promised) => promised.clone(),
                    None => self.primed(format!("un{base}")),
                };
            }
            for (state, name) in view.states.iter_mut() {
                let Some(name) = name else { continue };
                if !is_named && view.namesake == Some(state) {
                    name.clone_from(&own_name);
                    continue;
                }
                let base = state_names.entry((id, state)).or_insert_with(|| {
                    self.state_name(original, state, view.is_linear, bases.get(&id))
                });
                *name = if inverted { self.primed(format!("un{base}")) } else { base.clone() };
            }
            if let Presentation::Named(name) = &mut view.form {
                *name = own_name;
            }
        }
        // What is reserved but declared by the source is still no name for a variable.
        RESERVED.split(' ').for_each(|name| _ = self.names.take(name));
    }

    fn state_name(
        &mut self,
        function: &Function,
        state: StateId,
        is_linear: bool,
        base: Option<&String>,
    ) -> String {
        let state = &function.states[state];
        let (Origin::Source(own) | Origin::Branches(own)) = function.origin;
        let stem = |namer: &Self, of| match (of, base) {
            (Origin::Source(of) | Origin::Branches(of), Some(base))
                if of == own && !base.ends_with("_loop") =>
            {
                base.clone()
            }
            (Origin::Source(of) | Origin::Branches(of), _) => namer.stem(of),
        };
        let (of, suffix) = match (state.role, &state.name) {
            (StateRole::Eval { of: of @ Origin::Source(_), .. }, _) => {
                (of, if is_linear { "iter" } else { "eval" })
            }
            (StateRole::Apply { of: of @ Origin::Source(_), .. }, _) => {
                (of, if is_linear { "call" } else { "apply" })
            }
            (StateRole::Eval { of, .. }, _) => (of, "case"),
            (StateRole::Apply { of, .. }, _) => (of, "join"),
            (_, Some(name)) => {
                let name = identifier(name);
                let is_own =
                    Some(&name) == base || name == function.name && !self.names.is_free(&name);
                return match is_own {
                    true => self.new_name(&format!("{}_loop", base.unwrap_or(&name))),
                    false if self.names.take(&name) => name,
                    false => self.new_name(&format!("{}_{name}", stem(self, function.origin))),
                };
            }
            (StateRole::Within { of, .. }, None) => (of, "join"),
            (StateRole::Plain, None) => (function.origin, "join"),
        };
        // A recursive call under `invert` brings an inverse into the loop, under a name of its own.
        let is_inverse = matches!((of, state.role), (Origin::Source(of), StateRole::Eval { .. } | StateRole::Apply { .. })
   if state.name.as_ref() != Some(&self.program.functions[of].name));
        let prefix = if is_inverse { "un" } else { "" };
        self.new_name(&format!("{prefix}{}_{suffix}", stem(self, of)))
    }

    /// The user's name for a function, with its function arguments.
    fn stem(&self, id: program::FunctionId) -> String {
        /// More would make a name too long to read.
        const MOST_ARGUMENTS: usize = 3;
        let function = &self.program.functions[id];
        if let (true, &Role::Local { parent, .. }) = (is_nameless(function), &function.role) {
            let word = if function.name == "comprehension" { "list" } else { "step" };
            return format!("{}_{word}", self.outermost(parent));
        }
        let arguments = match &function.role {
            Role::Specialised { arguments, .. } => {
                &arguments[..arguments.len().min(MOST_ARGUMENTS)]
            }
            Role::TopLevel | Role::Local { .. } => &[],
        };
        let parts = [&function.name].into_iter().chain(arguments).map(|part| identifier(part));
        let mut parts: Vec<_> = parts.collect();
        // A section has its operator both as its name and as its argument.
        if !function.name.starts_with(char::is_alphabetic) {
            parts.dedup();
        }
        parts.join("_")
    }

    /// The name of the nearest function around `id` that has one.
    fn outermost(&self, mut id: program::FunctionId) -> String {
        while let function @ &program::Function { role: Role::Local { parent, .. }, .. } =
            &self.program.functions[id]
            && is_nameless(function)
        {
            id = parent;
        }
        identifier(&self.program.functions[id].name)
    }

    fn after_source(&mut self, id: program::FunctionId) -> String {
        let stem = self.stem(id);
        match self.program.functions[id].role {
            Role::TopLevel
                if self.program.functions[id].span.library.is_none() && self.names.take(&stem) =>
            {
                stem
            }
            Role::Local { parent, .. } if self.stem(parent) == stem => {
                self.new_name(&(stem + "_go"))
            }
            Role::Local { parent, .. } if !self.is_free(&stem) => {
                self.new_name(&format!("{}_{stem}", self.stem(parent)))
            }
            _ => self.new_name(&stem),
        }
    }

    fn is_free(&self, name: &str) -> bool {
        self.names.is_free(name) && !self.declared.contains(name)
    }

    fn new_name(&mut self, wanted: &str) -> String {
        loop {
            let name = self.names.fresh(wanted);
            if !self.declared.contains(&*name) {
                return name;
            }
        }
    }

    /// With as many primes as it takes.
    fn primed(&mut self, mut name: String) -> String {
        while !self.is_free(&name) {
            name.push('\'');
        }
        self.names.take(&name);
        name
    }
}

/// A word for a function's name, which may be a constructor or an operator.
pub(super) fn identifier(name: &str) -> String {
    const WORDS: [(&str, &str); 23] = [
        ("+", "plus"),
        ("-", "minus"),
        ("*", "times"),
        (".&.", "bitAnd"),
        (".|.", "bitOr"),
        ("==", "equal"),
        ("/=", "unequal"),
        ("<", "less"),
        ("<=", "atMost"),
        (">", "greater"),
        (">=", "atLeast"),
        ("&&", "both"),
        ("||", "or"),
        (":", "cons"),
        (".", "after"),
        ("$", "apply"),
        ("++", "append"),
        ("!!", "index"),
        ("!", "at"),
        ("<>", "combine"),
        ("^", "power"),
        ("<$>", "fmap"),
        (">>=", "bind"),
    ];
    let mut letters = name.chars();
    match (letters.next(), WORDS.iter().find(|row| row.0 == name)) {
        (_, Some((_, word))) => (*word).into(),
        (Some(first), _) if first.is_alphabetic() || first == '_' => {
            let is_kept = |letter: &char| letter.is_alphanumeric() || "_'".contains(*letter);
            first.to_lowercase().chain(letters).filter(is_kept).collect()
        }
        (Some('('), _) => "tuple".into(),
        (Some('['), _) | (None, _) => "value".into(),
        // The checker names its helpers after a function and a word, as in `++Inputs`.
        _ if let Some(word) = name.find(char::is_alphabetic) => {
            identifier(&name[..word]) + &name[word..]
        }
        _ => {
            let word = |symbol: char| {
                WORDS.iter().find(|row| row.0.chars().eq([symbol])).map_or("op", |row| row.1)
            };
            name.chars().map(word).collect::<Vec<_>>().join("_")
        }
    }
}

/// Makes the library's types in `opened` the program's own, under names that are free.
pub(super) fn adopt_types(types: &mut DataTypes, opened: &FxHashSet<DataId>) {
    let mut names = Names::default();
    for (_, data) in types.data.iter().filter(|(id, _)| !opened.contains(id)) {
        names.take(&data.name);
        data.constructors.iter().for_each(|&it| _ = names.take(&types.constructors[it].name));
    }
    for (_, data) in types.data.iter_mut().filter(|(id, _)| opened.contains(id)) {
        (data.name, data.built_in) = (names.fresh(&data.name), false);
        for &id in &data.constructors {
            types.constructors[id].name = names.fresh(&types.constructors[id].name);
        }
    }
}
