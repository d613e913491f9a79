//! From a core program to assembly: [`monomorphise`], [`lower`] to a flowchart, [`optimise`] it,
//! [`legalise`] it for one machine, and give it registers and addresses in [`machine`].

pub(crate) mod legalise;
pub(crate) mod lower;
pub(crate) mod machine;
pub(crate) mod monomorphise;
pub(crate) mod optimise;
pub(crate) mod reading;
pub(crate) mod words;
