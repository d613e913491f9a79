//! Types as Haskell writes them.

use super::{DataId, DataTypes, Number, Type};

/// Where a type stands, which decides whether it needs parentheses.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum TypePosition {
    Alone,
    /// An argument of a type, or a field of a constructor.
    Argument,
}

/// `a` to `z`, then `a1` and so on.
pub(crate) fn parameter_name(index: u32) -> String {
    let letter = char::from(b'a' + (index % 26) as u8);
    match index / 26 {
        0 => letter.into(),
        round => format!("{letter}{round}"),
    }
}

impl DataTypes {
    pub fn show_type(&self, shown: &Type) -> String {
        self.show_type_at(shown, TypePosition::Alone, &[])
    }

    /// Parameters take their `names`, or `a`, `b` and so on where those run out.
    pub fn show_type_at(&self, shown: &Type, position: TypePosition, names: &[String]) -> String {
        self.show_type_with(shown, position, names, &|named| match named {
            Type::Data(data, _) => self.data[*data].name.clone(),
            _ => Number::of(named).map_or("", Number::name).into(),
        })
    }

    /// `spell` gives the name of a number type or of a data type.
    pub fn show_type_with(
        &self,
        shown: &Type,
        position: TypePosition,
        names: &[String],
        spell: &impl Fn(&Type) -> String,
    ) -> String {
        let (data, arguments) = match shown {
            Type::Int | Type::Char | Type::Sized(_) => return spell(shown),
            Type::Parameter(index) => {
                return names
                    .get(*index as usize)
                    .cloned()
                    .unwrap_or_else(|| parameter_name(*index));
            }
            Type::Data(data, arguments) => (*data, &arguments[..]),
        };
        let inner = |position, separator| {
            let each =
                arguments.iter().map(|each| self.show_type_with(each, position, names, spell));
            each.collect::<Vec<_>>().join(separator)
        };
        match (data, arguments) {
            (DataId::LIST, [Type::Char]) if !self.hides_string => "String".into(),
            (DataId::LIST, _) => format!("[{}]", inner(TypePosition::Alone, "")),
            _ if data.is_tuple() => format!("({})", inner(TypePosition::Alone, ", ")),
            (_, []) => spell(shown),
            _ => {
                let applied = format!("{} {}", spell(shown), inner(TypePosition::Argument, " "));
                if position == TypePosition::Alone { applied } else { format!("({applied})") }
            }
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn parentheses_stand_only_where_needed() {
        let types = DataTypes::built_in();
        let maybe = Type::data(DataId::MAYBE, [Type::Parameter(1)]);
        let string = Type::data(DataId::LIST, [Type::Char]);
        let pair =
            Type::data(DataId::tuple(2), [string, Type::data(DataId::LIST, [maybe.clone()])]);
        let either = Type::data(DataId::EITHER, [maybe.clone(), pair]);
        assert_eq!(types.show_type(&either), "Either (Maybe b) (String, [Maybe b])");
        let names = ["k".into(), "v".into()];
        assert_eq!(types.show_type_at(&maybe, TypePosition::Argument, &names), "(Maybe v)");
    }
}
