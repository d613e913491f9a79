//! Programs as text for people: a core program as Haskell, a flowchart as a picture or as Janus.

pub(crate) mod flowchart;
pub(crate) mod haskell;
