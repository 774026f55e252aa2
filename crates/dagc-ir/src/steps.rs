//! Effort counted in steps, so that no result depends on a clock.

/// The work that an analysis may still do.
#[derive(Clone, Debug)]
pub struct Steps(u64);

impl Steps {
    /// A budget of this many steps.
    pub fn new(steps: u64) -> Self {
        Steps(steps)
    }

    /// Pays for some work, and says whether the budget covered it. If not, the budget is spent.
    pub fn spend(&mut self, steps: usize) -> bool {
        let left = self.0.checked_sub(steps as u64);
        self.0 = left.unwrap_or(0);
        left.is_some()
    }

    /// The steps that remain.
    pub fn left(&self) -> u64 {
        self.0
    }

    /// Runs `work` on at most `most` of these steps.
    pub fn lend<T>(&mut self, most: u64, work: impl FnOnce(&mut Steps) -> T) -> T {
        let lent = most.min(self.0);
        let mut part = Steps(lent);
        let result = work(&mut part);
        self.0 -= lent - part.0;
        result
    }
}
