//! Makes a file of the definitions, with the things around them that change no meaning.

use rustc_hash::FxHashMap;

use super::{Draft, ENTRY, Writer};

const HEADERS: [&str; 4] = [
    "import Data.Bits",
    "module Main (main) where\n\nimport Data.Bits\nimport Data.Int",
    "{-# LANGUAGE BinaryLiterals #-}\nimport Prelude hiding (iterate)\nimport Data.Bits",
    "-- A comment.\nimport Data.Bits {- and a {- nested -} one -}",
];
const MAIN: &str = "main :: IO ()\nmain = do\n  mapM_ (\\n -> print n) [1 .. 3]";
const SYNONYMS: &str = "type Number = Int\ntype Many a = [a]";
/// Each hides something built in.
const NAMESAKES: [&str; 3] = [
    "data Maybe a = Just a | Nothing deriving (Eq, Show)",
    "not True = False\nnot False = True",
    "complement x = -1 - x",
];

/// For the stems of made names, others that the printer of Haskell would like to use itself.
const CONTESTED: [(&[&str], &str); 3] = [
    (&["v"], "k k' x x' xs xs' y ys z n a b pair result"),
    (&["f", "g", "go", "h"], "go un@ @' @_iter @_call @_eval @_apply @_join @_loop iterate id"),
    (&["C", "T"], "EntryId EntryFrame EntryContinuation LT Word"),
];

impl Writer {
    pub(super) fn file(mut self) -> Draft {
        let mut parts = self.declarations();
        parts.append(&mut self.definitions);
        parts.extend(self.chance(10).then(|| MAIN.into()));
        parts.extend(self.has_synonyms.then(|| SYNONYMS.into()));
        parts.extend(NAMESAKES.into_iter().filter(|_| self.chance(5)).map(String::from));
        self.random.shuffle(&mut parts);
        let mut marked = format!("{}\n\n{}\n", self.pick(&HEADERS), parts.join("\n\n"));
        if self.chance(30) {
            marked = self.renamed(&marked);
        }
        Draft { marked, has_layout: self.chance(50) }
    }

    fn renamed(&mut self, text: &str) -> String {
        let mut names = FxHashMap::default();
        for (stems, contested) in CONTESTED {
            let is_made = |word: &&str| {
                let stem = word.trim_end_matches(|it: char| it.is_ascii_digit());
                stem != *word && stems.contains(&stem)
            };
            let made: Vec<_> = words(text).filter(is_made).collect();
            for name in contested.split(' ') {
                names.extend(self.random.choice(&made).map(|&it| (it, name.replace('@', ENTRY))));
            }
        }
        let pieces = text.split_inclusive(is_separator).flat_map(|piece| {
            let (word, separator) = piece.split_at(piece.trim_end_matches(is_separator).len());
            [names.get(word).map_or(word, String::as_str), separator]
        });
        pieces.collect()
    }
}

pub(super) fn words(text: &str) -> impl Iterator<Item = &str> {
    text.split(is_separator)
}

fn is_separator(character: char) -> bool {
    !character.is_ascii_alphanumeric()
}
