//! A compiler for invertible functions.

mod program;
mod source;
mod value;
