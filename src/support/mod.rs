//! What every stage needs, and which knows no stage.

pub(crate) mod components;
pub(crate) mod source;
pub(crate) mod stack;
