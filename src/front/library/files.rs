//! The library's source, embedded.

/// Each file's name and text.
pub(super) const FILES: &[(&str, &str)] = &[("Prelude.hs", include_str!("Prelude.hs"))];
