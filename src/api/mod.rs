//! The library's public face. It is kept for ever, so its types are opaque and its values are text.

mod error;
mod function;
mod options;
mod source;

pub use error::{Error, ErrorKind};
pub use function::{Function, Run};
pub use options::Options;
pub use source::Source;
