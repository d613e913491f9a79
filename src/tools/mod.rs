//! The work of the commands `verify`, `bench` and `debug`, apart from their input and output.

pub(crate) mod bench;
pub(crate) mod debug;
pub(crate) mod verify;
