//! Response-time analysis on one core (Joseph and Pandya, 1986).

use dagc_ir::{Sporadic, Steps, Time};

/// How long the core can stay busy with `own` work and the jobs of `others`, all released together.
///
/// With the tasks of higher priority as `others`, that is the exact worst response. `None` if it passes `limit`.
pub fn busy_period(own: Time, others: &[Sporadic], limit: u128, steps: &mut Steps) -> Option<u128> {
    if !steps.spend(others.len()) {
        return None;
    }
    let mut window = own.wide() + others.iter().map(|task| task.wcet.wide()).sum::<u128>();
    while window <= limit && steps.spend(others.len()) {
        let released = |task: &Sporadic| window.div_ceil(task.period.wide()) * task.wcet.wide();
        let work = others.iter().map(released).fold(own.wide(), u128::saturating_add);
        if work == window {
            return Some(window);
        }
        window = work;
    }
    None
}
