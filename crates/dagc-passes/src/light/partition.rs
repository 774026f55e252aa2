//! First-fit bin packing with an exact test on each core.

use std::cmp::Ordering;

use dagc_ir::{Cores, LightPolicy, Load, Sporadic, Steps, Time};

use super::demand::edf_fits;
use super::response::busy_period;
use super::{PACKING_STEPS, Slot, TEST_STEPS, edf_bounds};

pub fn by_density(a: &Sporadic, b: &Sporadic) -> Ordering {
    (a.wcet.wide() * b.deadline.wide()).cmp(&(b.wcet.wide() * a.deadline.wide()))
}

/// Gives each task a core. The tasks come in order of deadline-monotonic priority.
pub fn place(tasks: &[Sporadic], policy: LightPolicy, at_least: Cores) -> Vec<Slot> {
    let by_priority: Vec<usize> = (0..tasks.len()).collect();
    let mut densest_first = by_priority.clone();
    densest_first.sort_by(|&a, &b| by_density(&tasks[b], &tasks[a]));
    let mut cores = first_fit(tasks, &densest_first, policy);
    if cores.len() > at_least.count() {
        // In this order a new task delays none that is already placed, which sometimes packs tighter.
        cores = std::cmp::min_by_key(cores, first_fit(tasks, &by_priority, policy), Vec::len);
    }

    let mut slots = vec![Slot { first: 0, cores: Cores::ONE, bound: Time::ZERO }; tasks.len()];
    let mut steps = Steps::new(PACKING_STEPS);
    for (first, core) in cores.into_iter().enumerate() {
        let bounds = match policy {
            LightPolicy::PartitionedDm if core.responses.is_empty() => {
                core.tasks.iter().map(|task| task.deadline).collect()
            }
            LightPolicy::PartitionedDm => core.responses,
            _ => edf_bounds(&core.tasks, &mut steps),
        };
        for (member, bound) in core.members.into_iter().zip(bounds) {
            slots[member] = Slot { first, cores: Cores::ONE, bound };
        }
    }
    slots
}

fn first_fit(tasks: &[Sporadic], order: &[usize], policy: LightPolicy) -> Vec<Core> {
    let mut steps = Steps::new(PACKING_STEPS);
    let mut cores: Vec<Core> = Vec::new();
    for &index in order {
        // With the steps spent, only the newest core is tried.
        let first = if steps.left() == 0 { cores.len() - 1 } else { 0 };
        let mut admit =
            |core: &mut Core| steps.lend(TEST_STEPS, |steps| core.admit(index, tasks[index], policy, steps));
        if !cores[first..].iter_mut().any(&mut admit) {
            cores.push(Core::with(index, tasks[index]));
        }
    }
    cores
}

/// The tasks on one core, from the highest priority to the lowest.
struct Core {
    members: Vec<usize>,
    tasks: Vec<Sporadic>,
    /// The response times under fixed priorities, if that is the policy and they are known.
    responses: Vec<Time>,
    utilisation: Load,
    density: Load,
}

impl Core {
    fn with(index: usize, task: Sporadic) -> Core {
        let load = |window| Load::from_iter([(task.wcet, window)]);
        let (utilisation, density) = (load(task.period), load(task.deadline));
        Core { members: vec![index], tasks: vec![task], responses: vec![task.wcet], utilisation, density }
    }

    /// Takes the task if every deadline still holds.
    fn admit(&mut self, index: usize, task: Sporadic, policy: LightPolicy, steps: &mut Steps) -> bool {
        steps.spend(4);
        self.utilisation.add(task.wcet.wide(), task.period);
        if self.utilisation.compare(1).is_le() {
            let position = self.members.partition_point(|&member| member < index);
            self.tasks.insert(position, task);
            self.density.add(task.wcet.wide(), task.deadline);
            let fits = match policy {
                LightPolicy::PartitionedDm => self.priorities_fit(position, steps),
                _ => self.density.compare(1).is_le() || edf_fits(&self.tasks, &self.utilisation, steps),
            };
            if fits {
                self.members.insert(position, index);
                return true;
            }
            self.density.undo();
            self.tasks.remove(position);
        }
        self.utilisation.undo();
        false
    }

    /// Once the steps are spent, the bound of Liu and Layland still admits tasks, with their deadlines as bounds.
    fn priorities_fit(&mut self, position: usize, steps: &mut Steps) -> bool {
        if !self.responses.is_empty() && self.update_responses(position, steps).is_some() {
            return true;
        }
        let fits = self.density.is_below_ln_2();
        if fits {
            self.responses.clear();
        }
        fits
    }

    /// Recomputes the responses from a new task down, unless one of them misses.
    fn update_responses(&mut self, first: usize, steps: &mut Steps) -> Option<()> {
        let response = |position: usize| {
            let task = self.tasks[position];
            busy_period(task.wcet, &self.tasks[..position], task.deadline.wide(), steps).map(|time| Time(time as u64))
        };
        let lower: Vec<Time> = (first..self.tasks.len()).map(response).collect::<Option<_>>()?;
        self.responses.splice(first.., lower);
        Some(())
    }
}
