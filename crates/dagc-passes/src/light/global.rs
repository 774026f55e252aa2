//! Global EDF: the density test (Goossens, Funk and Baruah, 2003) or Baruah's test (RTSS 2007), whichever accepts.

use std::cmp::Reverse;

use dagc_ir::{Cores, Load, Sporadic, Steps};

use super::demand::{FARTHEST, demand, edf_fits};
use super::{PACKING_STEPS, Slot, TEST_STEPS, edf_bounds, utilisation};

/// Puts all tasks on the fewest cores that pass. With a core each, no job ever waits.
pub fn place(tasks: &[Sporadic], at_least: Cores) -> Vec<Slot> {
    let load = utilisation(tasks);
    let (mut low, mut cores) = (at_least.0, tasks.len() as u64);
    // The answer is usually near the utilisation, so the stride starts small.
    let mut stride = 0;
    while low < cores {
        let middle = low + stride.min((cores - low) / 2);
        if fits(tasks, &load, middle) {
            cores = middle;
        } else {
            (low, stride) = (middle + 1, 2 * stride + u64::from(middle > at_least.0 + 2));
        }
    }
    let bounds = match cores {
        1 => edf_bounds(tasks, &mut Steps::new(TEST_STEPS)),
        _ => tasks.iter().map(|task| if cores == tasks.len() as u64 { task.wcet } else { task.deadline }).collect(),
    };
    bounds.into_iter().map(|bound| Slot { first: 0, cores: Cores(cores), bound }).collect()
}

fn fits(tasks: &[Sporadic], load: &Load, cores: u64) -> bool {
    if density_fits(tasks, cores) {
        return true;
    }
    let mut steps = Steps::new(PACKING_STEPS / 2);
    if cores == 1 {
        // On one core Baruah's test is the processor-demand test.
        return steps.lend(TEST_STEPS, |steps| edf_fits(tasks, load, steps));
    }
    (0..tasks.len()).all(|index| steps.lend(TEST_STEPS, |steps| cannot_miss(tasks, index, load, cores, steps)))
}

/// The total density, plus m - 1 times the largest, is at most m.
fn density_fits(tasks: &[Sporadic], cores: u64) -> bool {
    let mut total: Load = tasks.iter().map(|task| (task.wcet, task.deadline)).collect();
    if let Some(densest) = tasks.iter().max_by(|a, b| super::partition::by_density(a, b)) {
        total.add(densest.wcet.wide() * u128::from(cores - 1), densest.deadline);
    }
    total.compare(cores).is_le()
}

/// Baruah's condition for one task, over every window that ends at its deadline.
///
/// The comparison is strict: with the published `≤`, interference that is capped at the task's slack can hide a miss.
fn cannot_miss(tasks: &[Sporadic], index: usize, load: &Load, cores: u64, steps: &mut Steps) -> bool {
    let (wcet, deadline, m) = (tasks[index].wcet.wide(), tasks[index].deadline.wide(), u128::from(cores));
    // Interference stays below utilisation × window + the sum of the WCETs.
    let backlog = tasks.iter().map(|task| task.wcet.wide()).sum::<u128>() + m * wcet;
    let Some(mut window) = load.time_to_absorb(backlog, cores).filter(|&window| window <= FARTHEST) else {
        return false;
    };
    let mut carried = Vec::with_capacity(tasks.len());
    while window >= deadline {
        if !steps.spend(tasks.len()) {
            return false;
        }
        let slack = window - wcet;
        let mut interference = 0;
        carried.clear();
        for (other, task) in tasks.iter().enumerate() {
            let cap = |work: u128| if other == index { (work - wcet).min(window - deadline) } else { work.min(slack) };
            let period = task.period.wide();
            let with_carry_in = window / period * task.wcet.wide() + task.wcet.wide().min(window % period);
            let plain = cap(demand(task, window));
            interference += plain;
            carried.push(Reverse(cap(with_carry_in) - plain));
        }
        // At most m - 1 tasks carry a job into the window.
        let (largest, _, _) = carried.select_nth_unstable(cores as usize - 1);
        interference += largest.iter().map(|Reverse(extra)| extra).sum::<u128>();
        if interference >= m * slack {
            return false;
        }
        // Interference never falls as the window grows, so every window with more room than this much is settled.
        window = interference / m + wcet;
    }
    true
}
