//! The data types of a generated program, and constants of them.

use super::{Writer, apply};

#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum Type {
    Int,
    Char,
    Parameter(usize),
    Tuple(Vec<Type>),
    Data(usize, Vec<Type>),
}

/// A constructor's name and fields.
pub(super) type Variant = (String, Vec<Type>);

pub(super) struct Data {
    name: String,
    parameters: usize,
    pub variants: Vec<Variant>,
    /// Whether branches are still adding constructors to it.
    pub is_open: bool,
}

pub(super) const BOOL: Type = Type::Data(0, vec![]);
pub(super) const LIST: usize = 1;
pub(super) const MAYBE: usize = 2;
const BUILT_IN: usize = 4;

pub(super) fn built_in() -> Vec<Data> {
    let [a, b] = [0, 1].map(Type::Parameter);
    let data = |name: &str, parameters, variants: [(&str, Vec<Type>); 2]| {
        let variants = variants.map(|(name, fields)| (name.into(), fields)).into();
        Data { name: name.into(), parameters, variants, is_open: false }
    };
    vec![
        data("Bool", 0, [("False", vec![]), ("True", vec![])]),
        data("[]", 1, [("[]", vec![]), (":", vec![a.clone(), Type::list(a.clone())])]),
        data("Maybe", 1, [("Nothing", vec![]), ("Just", vec![a.clone()])]),
        data("Either", 2, [("Left", vec![a]), ("Right", vec![b])]),
    ]
}

impl Type {
    pub fn list(element: Type) -> Type {
        Type::Data(LIST, vec![element])
    }

    /// One part stands for itself.
    pub fn tuple(parts: &[Type]) -> Type {
        match parts {
            [only] => only.clone(),
            _ => Type::Tuple(parts.to_vec()),
        }
    }

    pub fn parts(&self) -> &[Type] {
        match self {
            Type::Tuple(parts) | Type::Data(_, parts) => parts,
            Type::Int | Type::Char | Type::Parameter(_) => &[],
        }
    }

    fn substitute(&self, arguments: &[Type]) -> Type {
        let parts = self.parts().iter().map(|part| part.substitute(arguments));
        match self {
            Type::Parameter(index) => arguments[*index].clone(),
            Type::Tuple(_) => Type::Tuple(parts.collect()),
            Type::Data(data, _) => Type::Data(*data, parts.collect()),
            Type::Int | Type::Char => self.clone(),
        }
    }

    /// With parameters in place of its arguments.
    pub fn generalised(&self) -> Type {
        match self {
            Type::Data(data, parts) => {
                Type::Data(*data, (0..parts.len()).map(Type::Parameter).collect())
            }
            _ => self.clone(),
        }
    }

    pub fn has_parameter(&self) -> bool {
        matches!(self, Type::Parameter(_)) || self.parts().iter().any(Type::has_parameter)
    }
}

impl Writer {
    /// Declares a few groups of types. Those of one group may hold one another.
    pub(super) fn declare_types(&mut self) {
        for _ in 0..self.random.usize(..4) {
            let (parameters, count) = (self.pick(&[0, 0, 0, 1, 1, 2]), self.pick(&[1, 1, 1, 2, 3]));
            let own: Vec<_> = (0..parameters).map(Type::Parameter).collect();
            let first = self.data.len();
            let group: Vec<_> = (0..count).map(|_| self.open_type(&own)).collect();
            for data in first..self.data.len() {
                self.data[data].variants = self.choose_variants(&own, &group, data - first);
            }
            self.data[first..].iter_mut().for_each(|data| data.is_open = false);
        }
    }

    fn choose_variants(&mut self, own: &[Type], group: &[Type], index: usize) -> Vec<Variant> {
        let plain = |writer: &mut Self| match writer.chance(40) && !own.is_empty() {
            true => writer.pick(own),
            false => writer.any_type(1),
        };
        let mut all: Vec<Vec<Type>> = match self.random.u8(..10) {
            0 => vec![vec![]; self.random.usize(1..10)],
            1 => vec![vec![], vec![group[index].clone()]],
            kind => (0..self.pick(&[1, 2, 2, 2, 3, 3, 4, 7]))
                .map(|position| {
                    let fields =
                        self.pick(if position == 0 { &[0, 0, 1, 2] } else { &[0, 1, 2, 3] });
                    let mut fields: Vec<_> = (0..fields).map(|_| plain(self)).collect();
                    // The first constructor has a finite value.
                    let links =
                        if position == 0 || kind < 4 { 0 } else { self.pick(&[0, 1, 1, 2]) };
                    for _ in 0..links {
                        let link = self.pick(group);
                        fields.push(match self.random.u8(..12) {
                            0 => Type::list(link),
                            1 => Type::Tuple(vec![Type::Int, link]),
                            _ => link,
                        });
                    }
                    self.random.shuffle(&mut fields);
                    fields
                })
                .collect(),
        };
        self.random.shuffle(&mut all);
        all.into_iter().map(|fields| (self.name("C"), fields)).collect()
    }

    /// A new type that has no constructors yet.
    pub(super) fn open_type(&mut self, parameters: &[Type]) -> Type {
        let name = self.name("T");
        let count = parameters.len();
        self.data.push(Data { name, parameters: count, variants: vec![], is_open: true });
        Type::Data(self.data.len() - 1, parameters.to_vec())
    }

    pub(super) fn data_of(&mut self, of: &Type) -> &mut Data {
        let Type::Data(data, _) = of else { panic!("{of:?} is no data type") };
        &mut self.data[*data]
    }

    pub(super) fn any_type(&mut self, depth: usize) -> Type {
        let closed: Vec<_> = (0..self.data.len()).filter(|&it| !self.data[it].is_open).collect();
        let data = match self.random.u8(..20) {
            0 => return Type::Char,
            1 => return BOOL,
            _ if depth == 0 => return Type::Int,
            2..8 => return Type::Int,
            8..10 => {
                let count = self.pick(&[0, 2, 2, 2, 2, 3, 3]);
                return Type::Tuple((0..count).map(|_| self.any_type(depth - 1)).collect());
            }
            10..13 => LIST,
            13..15 => self.pick(&closed),
            _ => self.pick_where(&closed, |&data| data >= BUILT_IN).unwrap_or(LIST),
        };
        Type::Data(
            data,
            (0..self.data[data].parameters).map(|_| self.any_type(depth - 1)).collect(),
        )
    }

    /// A type whose values can be of any size.
    pub(super) fn growing_type(&mut self) -> Type {
        let tries: Vec<_> = (0..6).map(|_| self.any_type(2)).collect();
        tries.into_iter().find(|of| self.grows(of)).unwrap_or(Type::list(Type::Int))
    }

    pub(super) fn variants(&self, of: &Type) -> Vec<Variant> {
        let instance = |(name, fields): &Variant| {
            (name.clone(), fields.iter().map(|field| field.substitute(of.parts())).collect())
        };
        match of {
            Type::Tuple(parts) => vec![(",".into(), parts.clone())],
            Type::Data(data, _) if !self.data[*data].is_open => {
                self.data[*data].variants.iter().map(instance).collect()
            }
            _ => vec![],
        }
    }

    /// Whether no part of it is still open.
    pub(super) fn is_closed(&self, of: &Type) -> bool {
        !matches!(of, Type::Data(data, _) if self.data[*data].is_open)
            && of.parts().iter().all(|part| self.is_closed(part))
    }

    /// Whether constants of it can be written.
    pub(super) fn is_ground(&self, of: &Type) -> bool {
        self.is_closed(of) && !of.has_parameter()
    }

    /// The types of the parts of its values, at any depth.
    fn inside(&self, of: &Type) -> Vec<Type> {
        let (mut found, mut pending) = (vec![], vec![of.clone()]);
        while let Some(whole) = pending.pop() {
            for field in self.variants(&whole).into_iter().flat_map(|variant| variant.1) {
                if !found.contains(&field) {
                    found.push(field.clone());
                    pending.push(field);
                }
            }
        }
        found
    }

    pub(super) fn grows(&self, of: &Type) -> bool {
        self.inside(of).iter().any(|part| self.inside(part).contains(part))
    }

    /// The smallest value that holds none of the types `within`.
    fn smallest(&self, of: &Type, within: &[&Type]) -> Option<String> {
        match of {
            Type::Int => Some("0".into()),
            Type::Char => Some("'a'".into()),
            _ if within.contains(&of) => None,
            _ => {
                let (mut variants, within) = (self.variants(of), [within, &[of]].concat());
                variants.sort_by_key(|variant| variant.1.len());
                variants.iter().find_map(|(name, fields)| {
                    let fields = fields.iter().map(|field| self.smallest(field, &within));
                    Some(apply(name, &fields.collect::<Option<Vec<_>>>()?))
                })
            }
        }
    }

    /// Also a pattern. The type must be ground.
    pub(super) fn constant(&mut self, of: &Type, depth: usize) -> String {
        match of {
            Type::Int => {
                let number = match self.random.u8(..10) {
                    0 => self.pick(&[32767, -32768, 16384, 255, 256, -128, 127, 128]),
                    1 => self.random.i32(-32768..32768),
                    2 if self.is_wide => self.pick(&[i32::MAX, i32::MIN, 32768, 65536, -32769]),
                    3 if self.is_wide => self.random.i32(..),
                    _ => self.random.i32(-3..10),
                };
                match number {
                    ..0 => format!("({number})"),
                    255 | 256 | 65536 => format!("{number:#x}"),
                    _ => number.to_string(),
                }
            }
            Type::Char => {
                self.pick(&["'a'", "'b'", "'c'", "'z'", "' '", r"'\n'", r"'\233'"]).into()
            }
            Type::Data(LIST, of) if of[0] == Type::Char && self.chance(60) => {
                self.pick(&[r#""""#, r#""a""#, r#""b\n\233""#]).into()
            }
            _ if depth == 0 => self.smallest(of, &[]).expect("each type has a finite value"),
            _ => {
                let (name, fields) = self.pick(&self.variants(of));
                let fields: Vec<_> = fields.iter().map(|it| self.constant(it, depth - 1)).collect();
                apply(&name, &fields)
            }
        }
    }

    pub(super) fn show(&self, of: &Type) -> String {
        let parts: Vec<_> = of.parts().iter().map(|part| self.show(part)).collect();
        match of {
            Type::Int if self.has_synonyms => "Number".into(),
            Type::Int => "Int".into(),
            Type::Char => "Char".into(),
            Type::Parameter(index) => ["a", "b"][*index].into(),
            Type::Tuple(_) => apply(",", &parts),
            Type::Data(LIST, _) if parts[0] == "Char" => "String".into(),
            Type::Data(LIST, _) if self.has_synonyms => apply("Many", &parts),
            Type::Data(LIST, _) => format!("[{}]", parts[0]),
            Type::Data(data, _) => apply(&self.data[*data].name, &parts),
        }
    }

    pub(super) fn declarations(&self) -> Vec<String> {
        let variant = |(name, fields): &Variant| {
            fields.iter().fold(name.clone(), |text, field| text + " " + &self.show(field))
        };
        let declaration = |data: &Data| {
            let head = (data.name.clone(), (0..data.parameters).map(Type::Parameter).collect());
            let variants: Vec<_> = data.variants.iter().map(variant).collect();
            let is_wrapper = matches!(&data.variants[..], [(_, fields)] if fields.len() == 1);
            let keyword = if is_wrapper && self.has_synonyms { "newtype" } else { "data" };
            format!("{keyword} {} = {} deriving (Eq, Show)", variant(&head), variants.join(" | "))
        };
        self.data[BUILT_IN..].iter().map(declaration).collect()
    }
}
