//! Counts steps against their limit, and grows tables without wasting address space.

use super::{Progress, Stop};

const STEPS_BETWEEN_REPORTS: u64 = 1 << 20;

pub(super) struct Meter<'a> {
    pub steps: u64,
    limit: u64,
    progress: Progress<'a>,
}

impl<'a> Meter<'a> {
    pub fn new(limit: u64, progress: Progress<'a>) -> Self {
        Self { steps: 0, limit, progress }
    }

    pub fn step(&mut self) -> Result<(), Stop> {
        if self.steps == self.limit {
            return Err(Stop::StepLimit(None));
        }
        self.steps += 1;
        if self.steps.is_multiple_of(STEPS_BETWEEN_REPORTS) {
            (self.progress)(STEPS_BETWEEN_REPORTS);
        }
        Ok(())
    }
}

/// Pushes, growing by a quarter. Doubling would pass a cap on address space long before the limit.
pub(super) fn push<T>(table: &mut Vec<T>, item: T) -> Result<(), Stop> {
    if table.len() == table.capacity() {
        table.try_reserve_exact(table.len() / 4 + 4).map_err(|_| Stop::MemoryLimit(None))?;
    }
    table.push(item);
    Ok(())
}
