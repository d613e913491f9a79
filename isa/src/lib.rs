//! The PISA and BobISA instruction sets.
