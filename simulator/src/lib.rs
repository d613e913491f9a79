//! Runs PISA and BobISA in both directions.
