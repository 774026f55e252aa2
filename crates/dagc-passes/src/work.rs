//! How hard the passes work on a task, and how far they have come.

use std::sync::atomic::{AtomicU64, Ordering};

use dagc_ir::Effort;

/// The progress that one finished task counts for.
pub const PROGRESS_PER_TASK: u64 = 1000;

/// The effort for one task, and a meter that only rises. No result depends on the meter.
pub struct Work<'a> {
    pub effort: Effort,
    listener: Option<&'a (dyn Fn(u64) + Sync)>,
    reached: AtomicU64,
}

/// The stages that can take long, each with its stretch of the meter.
#[derive(Clone, Copy)]
pub enum Stage {
    Search,
    Relink,
    Finish,
}

impl<'a> Work<'a> {
    pub fn new(effort: Effort, listener: Option<&'a (dyn Fn(u64) + Sync)>) -> Self {
        Work { effort, listener, reached: AtomicU64::new(0) }
    }

    pub fn report(&self, stage: Stage, done: u64, total: u64) {
        let (from, to) = match stage {
            Stage::Search => (50, 550),
            Stage::Relink => (550, 900),
            Stage::Finish => (900, PROGRESS_PER_TASK),
        };
        if let Some(listener) = self.listener {
            let now = from + (to - from) * done / total.max(1);
            listener(now.saturating_sub(self.reached.fetch_max(now, Ordering::Relaxed)));
        }
    }
}
