//! Pass: pack the light tasks onto as few shared cores as their policy's test allows.
//!
//! Each test ends within a number of steps, and one that runs out of them says no. That costs a core, never a deadline.

mod demand;
mod global;
mod partition;
mod response;

use dagc_ir::{Class, Cores, LightPolicy, Load, Sporadic, Steps, System, TaskId, Time};

/// The steps of one test, where a step is one task's demand at one instant.
const TEST_STEPS: u64 = 2_000_000;
/// The steps of one packing.
const PACKING_STEPS: u64 = 200_000_000;

/// Where the light tasks go, on as many cores as they need. The platform may have fewer.
pub struct Packing {
    /// For each task of the system, its place if it is light.
    pub slots: Vec<Option<Slot>>,
    pub cores: Cores,
    /// No scheduler gets by with fewer cores.
    pub at_least: Cores,
}

/// A light task's place.
#[derive(Clone)]
pub struct Slot {
    /// The first of its cores, counted among the shared ones.
    pub first: usize,
    pub cores: Cores,
    pub bound: Time,
}

pub fn pack(system: &System) -> Packing {
    let mut ids: Vec<TaskId> = system.task_ids().filter(|&id| system.tasks[id].class() == Class::Light).collect();
    system.sort_by_priority(&mut ids);
    let tasks: Vec<Sporadic> = ids.iter().map(|&id| system.tasks[id].sequential()).collect();
    let at_least = least_cores(&tasks);
    let places = match system.platform.light {
        LightPolicy::GlobalEdf => global::place(&tasks, at_least),
        policy => partition::place(&tasks, policy, at_least),
    };
    let cores = Cores::new(places.iter().map(|slot| slot.first + slot.cores.count()).max().unwrap_or(0));
    let mut slots = vec![None; system.tasks.len()];
    for (id, slot) in ids.into_iter().zip(places) {
        slots[id] = Some(slot);
    }
    Packing { slots, cores, at_least }
}

/// The cores must carry the load in the long run, and by each deadline the first jobs that are due by then.
fn least_cores(by_deadline: &[Sporadic]) -> Cores {
    let mut due = 0;
    let by_first_jobs = by_deadline.iter().map(|task| {
        due += task.wcet.wide();
        due.div_ceil(task.deadline.wide()).max(1) as u64
    });
    Cores(by_first_jobs.fold(utilisation(by_deadline).whole_cores(), u64::max))
}

fn utilisation(tasks: &[Sporadic]) -> Load {
    tasks.iter().map(|task| (task.wcet, task.period)).collect()
}

/// The bound on a core under EDF, which has passed its test. No job outlasts the core's longest busy period.
fn edf_bounds(tasks: &[Sporadic], steps: &mut Steps) -> Vec<Time> {
    let latest = tasks.iter().map(|task| task.deadline).max().unwrap_or_default();
    let busy = steps.lend(TEST_STEPS, |steps| response::busy_period(Time::ZERO, tasks, latest.wide(), steps));
    tasks.iter().map(|task| busy.map_or(task.deadline, |busy| task.deadline.min(Time(busy as u64)))).collect()
}
