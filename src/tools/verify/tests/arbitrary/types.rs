//! The types of arbitrary programs, and their constructors.

use std::fmt;

use super::Writer;

#[derive(Clone, Debug, PartialEq, Eq)]
pub(super) enum Type {
    Number(&'static str),
    Bool,
    Char,
    List(Box<Type>),
    Maybe(Box<Type>),
    Pair(Box<[Type; 2]>),
    Either(Box<[Type; 2]>),
    Colour,
    Tree,
    Record,
}

pub(super) const INT: Type = Type::Number("Int");
pub(super) const BYTE: Type = Type::Number("Word8");
const SIZED: [&str; 7] = ["Word8", "Word8", "Word16", "Word32", "Word64", "Int8", "Int32"];

/// The declarations of the types that `text` names.
pub(super) fn declarations(text: &str) -> String {
    let all = [
        (&["Colour", "Red", "Green", "Blue"][..], "Colour = Red | Green | Blue", ", Enum, Bounded"),
        (&["Tree", "Tip", "Leaf", "Fork"], "Tree = Tip | Leaf Int | Fork Tree Tree", ""),
        (&["Record", "size", "mark"], "Record = Record { size :: Int, mark :: Word8 }", ""),
    ];
    let named = all.iter().filter(|(names, ..)| names.iter().any(|name| text.contains(name)));
    named.map(|(_, data, more)| format!("data {data} deriving (Eq, Ord, Show{more})\n")).collect()
}

impl Type {
    pub fn list(self) -> Type {
        Type::List(self.into())
    }

    pub fn pair(self, second: Type) -> Type {
        Type::Pair([self, second].into())
    }

    /// Each as its text, with `#` for a field, and the types of its fields.
    pub fn constructors(&self) -> Vec<(&'static str, Vec<Type>)> {
        let nullary = |names: &[&'static str]| names.iter().map(|&it| (it, vec![])).collect();
        match self {
            Type::Number(_) => nullary(&["0", "0", "1", "1", "2", "3", "7", "16", "100", "(-1)"]),
            Type::Bool => nullary(&["False", "True"]),
            Type::Char => nullary(&["'a'", "'b'", "'0'", "','"]),
            Type::Colour => nullary(&["Red", "Green", "Blue"]),
            Type::List(of) => {
                let (cons, one) = (vec![*of.clone(), self.clone()], vec![*of.clone()]);
                vec![("[]", vec![]), ("(# : #)", cons.clone()), ("(# : #)", cons), ("[#]", one)]
            }
            Type::Maybe(of) => vec![("Nothing", vec![]), ("(Just #)", vec![*of.clone()])],
            Type::Pair(both) => vec![("(#, #)", both.to_vec())],
            Type::Either(of) => vec![("(Left #)", of[..1].into()), ("(Right #)", of[1..].into())],
            Type::Tree => {
                vec![("Tip", vec![]), ("(Leaf #)", vec![INT]), ("(Fork # #)", vec![Type::Tree; 2])]
            }
            Type::Record => {
                vec![
                    ("(Record # #)", vec![INT, BYTE]),
                    ("(Record { mark = #, size = # })", vec![BYTE, INT]),
                ]
            }
        }
    }
}

impl fmt::Display for Type {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Type::Number(name) => write!(out, "{name}"),
            Type::List(of) => write!(out, "[{of}]"),
            Type::Maybe(of) => write!(out, "(Maybe {of})"),
            Type::Pair(both) => write!(out, "({}, {})", both[0], both[1]),
            Type::Either(both) => write!(out, "(Either {} {})", both[0], both[1]),
            named => write!(out, "{named:?}"),
        }
    }
}

impl Writer<'_> {
    pub(super) fn number_type(&mut self) -> Type {
        if self.chance(60) { INT } else { Type::Number(self.pick(&SIZED)) }
    }

    pub(super) fn any_type(&mut self, depth: u8) -> Type {
        match self.random.u8(..if depth == 0 { 10 } else { 24 }) {
            0..6 => self.number_type(),
            6 => Type::Bool,
            7 => Type::Char,
            8 => Type::Colour,
            9 => self.pick(&[Type::Tree, Type::Record]),
            10..16 => self.any_type(depth - 1).list(),
            16..22 => self.any_type(depth - 1).pair(self.any_type(depth - 1)),
            22 => Type::Maybe(self.any_type(depth - 1).into()),
            _ => Type::Either([self.any_type(depth - 1), self.any_type(depth - 1)].into()),
        }
    }

    /// Mostly one that has room for a value of `input`.
    pub(super) fn related_type(&mut self, input: &Type) -> Type {
        match self.random.u8(..12) {
            0..5 => input.clone(),
            5 | 6 => input.clone().pair(self.any_type(1)),
            7 => self.part_of(input).pair(input.clone()),
            8 => Type::Either([input.clone(), self.part_of(input)].into()),
            9 => self.part_of(input).list(),
            _ => self.any_type(2),
        }
    }

    /// The type itself, or that of something within it.
    pub(super) fn part_of(&mut self, whole: &Type) -> Type {
        let fields: Vec<_> = whole.constructors().into_iter().flat_map(|it| it.1).collect();
        if fields.is_empty() || self.chance(50) {
            return whole.clone();
        }
        let field = self.pick(&fields);
        self.part_of(&field)
    }
}
