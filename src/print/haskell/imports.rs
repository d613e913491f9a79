//! What a printed program imports, and how it reaches a library name that it has taken for itself.

use std::cell::RefCell;
use std::collections::{BTreeMap, BTreeSet};

use rustc_hash::FxHashSet;

use super::prelude::{Space, home, is_in_prelude};
use crate::front::Elaborated;
use crate::ir::program::{
    Arithmetic, ConstructorId, DataId, DataTypes, Number, Operator, prefix_form,
};

/// The modules that are imported under a short name, since their names clash with the Prelude's.
const QUALIFIED: [(&str, &str); 2] = [("Data.Map", "Map"), ("Data.Set", "Set")];

pub(super) struct Imports {
    /// The names that the program defines at its top level.
    defined: FxHashSet<(Space, String)>,
    /// The import list of each module.
    listed: RefCell<BTreeMap<&'static str, BTreeSet<(Space, String)>>>,
    qualified: RefCell<BTreeSet<&'static str>>,
}

impl Imports {
    pub fn new(defined: impl IntoIterator<Item = (Space, String)>) -> Self {
        let (listed, qualified) = Default::default();
        Self { defined: defined.into_iter().collect(), listed, qualified }
    }

    /// How to write a function of `module`, or of the Prelude if that has it too.
    pub fn function(&self, module: &'static str, name: &str) -> String {
        self.reach(module, Space::Function, name, prefix_form(name))
    }

    pub fn class(&self, name: &str) -> String {
        self.reach(
            if name == "Ix" { "Data.Array" } else { "Prelude" },
            Space::Type,
            name,
            name.into(),
        )
    }

    pub fn number(&self, number: Number) -> String {
        let module = if number.is_signed() { "Data.Int" } else { "Data.Word" };
        self.reach(module, Space::Type, number.name(), number.name().into())
    }

    pub fn data(&self, data: DataId, types: &DataTypes) -> String {
        let name = &types.data[data].name;
        match types.data[data].built_in {
            true => self.reach(
                Elaborated::module_of_type(name).unwrap_or("Prelude"),
                Space::Type,
                name,
                name.clone(),
            ),
            false => name.clone(),
        }
    }

    pub fn constructor(&self, constructor: ConstructorId, types: &DataTypes) -> String {
        let constructor = &types.constructors[constructor];
        let data = &types.data[constructor.data];
        if !data.built_in {
            return constructor.name.clone();
        }
        let module = Elaborated::module_of_type(&data.name).unwrap_or("Prelude");
        let item = format!("{} ({})", data.name, prefix_form(&constructor.name));
        self.reach(module, Space::Constructor, &constructor.name, item)
    }

    pub fn operator(&self, operator: Operator) -> String {
        let module = match operator {
            Operator::Convert(..) => "Data.Char",
            _ if is_bitwise(operator) => "Data.Bits",
            _ => "Prelude",
        };
        self.function(module, operator.text())
    }

    /// `item` is what an import list says for the name.
    fn reach(&self, module: &'static str, space: Space, name: &str, item: String) -> String {
        let short = QUALIFIED.iter().find(|it| it.0 == module).map(|it| it.1);
        let module = if short.is_some() { module } else { home(module, space, name) };
        if short.is_some() || self.defined.contains(&(space, name.into())) {
            self.qualified.borrow_mut().insert(module);
            return format!("{}.{name}", short.unwrap_or(module));
        }
        if module != "Prelude" {
            self.listed.borrow_mut().entry(module).or_default().insert((space, item));
        }
        name.into()
    }

    /// The import declarations, once everything else is written.
    pub fn declarations(&self) -> Vec<String> {
        let list = |names: &BTreeSet<(Space, String)>| {
            let mut names: Vec<_> = names.iter().map(|it| it.1.as_str()).collect();
            names.dedup();
            names.join(", ")
        };
        let hidden = self.defined.iter().filter(|(space, name)| is_in_prelude(*space, name));
        let hidden: BTreeSet<_> =
            hidden.map(|(_, name)| (Space::Function, prefix_form(name))).collect();
        let listed = self.listed.borrow();
        let mut lines: Vec<_> = listed
            .iter()
            .map(|(module, names)| format!("import {module} ({})", list(names)))
            .collect();
        let qualified = self.qualified.borrow();
        if !hidden.is_empty() {
            lines.push(format!("import Prelude hiding ({})", list(&hidden)));
        }
        lines.extend(qualified.iter().map(
            |module| match QUALIFIED.iter().find(|it| it.0 == *module) {
                Some((_, short)) => format!("import qualified {module} as {short}"),
                None => format!("import qualified {module}"),
            },
        ));
        lines
    }
}

pub(super) fn is_bitwise(operator: Operator) -> bool {
    use Arithmetic::*;
    operator.arithmetic().is_some_and(|(it, _)| {
        matches!(it, BitAnd | BitOr | Xor | Complement) || it.shifts() || it.rotates()
    })
}

/// Whether a printed program may name this constructor of a built-in or library type.
pub(super) fn is_importable(constructor: ConstructorId, types: &DataTypes) -> bool {
    let constructor = &types.constructors[constructor];
    constructor.data <= DataId::tuple(DataTypes::WIDEST_TUPLE)
        || Elaborated::module_of_type(&types.data[constructor.data].name)
            .is_some_and(|module| Elaborated::exported_value(module, &constructor.name).is_some())
}
