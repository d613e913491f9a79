//! Shows on a terminal that long work is going on. Short work, and a pipe, see nothing.

use std::sync::Once;
use std::time::{Duration, Instant};

use indicatif::{ProgressBar, ProgressDrawTarget, ProgressStyle};

use super::output;

const PATIENCE: Duration = Duration::from_millis(700);

/// May be shared between threads. Dropping it clears its line, so drop it before printing.
/// An update reads the clock: make one every million steps or so, not every step.
pub(super) struct Progress {
    bar: ProgressBar,
    started: Instant,
    shown: Once,
}

impl Progress {
    /// Counts `unit`s, such as "steps", with a bar if their `total` is known.
    pub fn new(unit: &str, total: Option<u64>) -> Self {
        let template = match total {
            Some(_) => "{bar:30} {human_pos}/{human_len} {msg}, {elapsed}",
            None => "{spinner} {human_pos} {msg}, {elapsed}",
        };
        let style = ProgressStyle::with_template(template).expect("the templates are well formed");
        let bar = ProgressBar::with_draw_target(total, ProgressDrawTarget::hidden());
        let bar = bar.with_style(style).with_message(unit.to_owned());
        Self { bar, started: Instant::now(), shown: Once::new() }
    }

    pub fn advance(&self, more: u64) {
        if self.started.elapsed() > PATIENCE {
            self.shown.call_once(|| {
                if output::is_capable(std::io::stderr()) {
                    self.bar.set_draw_target(ProgressDrawTarget::stderr());
                }
            });
        }
        self.bar.inc(more);
    }
}

impl Drop for Progress {
    fn drop(&mut self) {
        self.bar.finish_and_clear();
    }
}
