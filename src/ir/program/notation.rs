//! How a constructor is written, and so how derived `Show` writes its values.

use super::Constructor;

#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub(crate) enum Notation {
    #[default]
    Prefix,
    Infix,
    /// With the name of each field.
    Record(Vec<String>),
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Associativity {
    Left,
    Right,
    Neither,
}

/// With the precedence, from 0 to 9.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Fixity(pub Associativity, pub u8);

impl Fixity {
    pub const DEFAULT: Self = Self(Associativity::Left, 9);
    pub const NEGATION: Self = Self(Associativity::Left, 6);
    pub const CONS: Self = Self(Associativity::Right, 5);
    /// The precedence at which a constructor's argument is shown.
    pub const ARGUMENT: u8 = 11;

    const KEYWORDS: [(&str, Associativity); 3] = [
        ("infixl", Associativity::Left),
        ("infixr", Associativity::Right),
        ("infix", Associativity::Neither),
    ];

    pub fn of(keyword: &str, precedence: u8) -> Option<Self> {
        let (_, associativity) = Self::KEYWORDS.into_iter().find(|row| row.0 == keyword)?;
        (precedence <= 9).then_some(Self(associativity, precedence))
    }
}

/// The text of a value, round its fields.
pub(crate) struct Shown {
    /// What stands before each field, and then what follows the last.
    pub texts: Vec<String>,
    /// The precedence at which the fields are shown.
    pub inner: u8,
    /// At any higher precedence, the whole goes in parentheses.
    pub outer: u8,
}

/// A name as it is written before its arguments: `Just` or `(:+)`.
pub(crate) fn prefix_form(name: &str) -> String {
    if Notation::is_operator(name) { format!("({name})") } else { name.into() }
}

impl Notation {
    /// A name as it is written between its operands: `:+`, or `Pair` in backticks.
    pub fn infix_form(name: &str) -> String {
        if Notation::is_operator(name) { name.into() } else { format!("`{name}`") }
    }

    /// Whether a name, which may be qualified, is made of symbols.
    pub fn is_operator(name: &str) -> bool {
        name.ends_with(|last: char| !last.is_alphanumeric() && !"_')]".contains(last))
    }
}

impl Constructor {
    /// Not for lists, whose brackets go round many constructors.
    pub fn shown(&self) -> Shown {
        let (name, arity) = (prefix_form(&self.name), self.fields.len());
        let spaced = |first: String, between: &str, last: &str| {
            let between = std::iter::repeat_n(between.into(), arity - 1);
            [first].into_iter().chain(between).chain([last.into()]).collect()
        };
        let (texts, inner, outer) = match &self.notation {
            _ if arity == 0 => (vec![name], 0, Fixity::ARGUMENT),
            _ if name.starts_with("(,") => (spaced("(".into(), ",", ")"), 0, Fixity::ARGUMENT),
            Notation::Prefix => (spaced(name + " ", " ", ""), Fixity::ARGUMENT, 10),
            Notation::Infix => {
                let operator = format!(" {} ", Notation::infix_form(&self.name));
                (spaced(String::new(), &operator, ""), self.fixity.1 + 1, self.fixity.1)
            }
            Notation::Record(labels) => {
                let before = [name + " {"].into_iter().chain(std::iter::repeat(", ".into()));
                let texts =
                    before.zip(labels).map(|(before, it)| before + &prefix_form(it) + " = ");
                (texts.chain(["}".into()]).collect(), 0, 10)
            }
        };
        Shown { texts, inner, outer }
    }
}
