//! Two interpreters. They share nothing with each other or with the code generator, so each can
//! judge the others.

pub(crate) mod core;
pub(crate) mod source;
