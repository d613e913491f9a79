//! The library's source, embedded.

macro_rules! embedded {
    ($($name:literal),* $(,)?) => { &[$(($name, include_str!($name))),*] };
}

/// Each file's name and text, in the order of the manual.
pub(super) const FILES: &[(&str, &str)] = embedded![
    "Prelude.hs",
    "Maybe.hs",
    "Numbers.hs",
    "Enum.hs",
    "Char.hs",
    "List.hs",
    "Folds.hs",
    "Search.hs",
    "Zips.hs",
    "Show.hs",
    "Read.hs",
    "Functor.hs",
    "Combinators.hs",
    "Array.hs",
    "Map.hs",
    "WholeMap.hs",
    "Set.hs",
];
