//! A compiler for invertible functions.
