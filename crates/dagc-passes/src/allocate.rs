//! Pass: federated allocation. Heavy tasks get CPUs of their own, and the light tasks' cores come from the rest.

use dagc_ir::{
    Certainty, Class, Cores, Optimize, Plan, Problem, Relief, System, Task, TaskId, TaskPlan, Time, compare_names,
};

use crate::Dag;
use crate::light::Packing;

/// Plans a variant of a task, to find out what would help.
type Replan<'a> = &'a dyn Fn(&Task) -> TaskPlan;

/// Gives out the CPUs, and says what stands between the system and its deadlines.
pub fn allocate(system: &System, mut tasks: Vec<TaskPlan>, packing: &Packing, replan: Replan) -> Plan {
    let by_name = |a: &TaskId, b: &TaskId| compare_names(&system.tasks[*a].name, &system.tasks[*b].name);
    let heavy = system.task_ids().filter(|&id| tasks[id].class == Class::Heavy);
    let mut heavy: Vec<(TaskId, Cores)> = heavy.filter_map(|id| Some((id, tasks[id].cores?))).collect();

    // Where not all fit, the smallest go first, so that the most do.
    heavy.sort_by(|a, b| a.1.cmp(&b.1).then_with(|| by_name(&a.0, &b.0)));
    let mut left = system.platform.cores().0;
    let fitting =
        heavy.iter().take_while(|(_, cores)| left.checked_sub(cores.0).map(|less| left = less).is_some()).count();
    let mut placed = heavy[..fitting].to_vec();
    placed.sort_by(|a, b| by_name(&a.0, &b.0));
    let mut free = system.platform.cpus.as_slice();
    for (id, cores) in placed {
        let (own, rest) = free.split_at(cores.count());
        (tasks[id].cpus, free) = (own.to_vec(), rest);
    }
    for (task, slot) in tasks.iter_mut().zip(&packing.slots) {
        if let Some(cpus) = slot.as_ref().and_then(|slot| free.get(slot.first..slot.first + slot.cores.count())) {
            task.cpus = cpus.to_vec();
        }
    }

    let mut problems: Vec<Problem> =
        system.task_ids().filter_map(|id| own_problem(id, &system.tasks[id], &tasks[id], replan)).collect();
    let needed = heavy.iter().fold(packing.cores.0, |sum, (_, cores)| sum.saturating_add(cores.0));
    let missing = needed.saturating_sub(system.platform.cores().0);
    if missing > 0 {
        let least = |id: TaskId| system.tasks[id].cores.or(tasks[id].cores_lower_bound).map_or(0, |cores| cores.0);
        let at_least = heavy.iter().fold(packing.at_least.0, |sum, &(id, _)| sum.saturating_add(least(id)));
        let widest = heavy.iter().rev().find(|&&(id, cores)| system.tasks[id].cores.is_none() && cores.0 > missing);
        let relief = widest.and_then(|&(id, cores)| relief(id, &system.tasks[id], Cores(cores.0 - missing), replan));
        problems.push(Problem::TooFewCores { needed: Cores(needed), at_least: Cores(at_least), relief });
    }
    Plan { tasks, problems }
}

/// What keeps a task from its deadline whatever the other tasks do.
fn own_problem(id: TaskId, task: &Task, plan: &TaskPlan, replan: Replan) -> Option<Problem> {
    let (Some(cores), Some(bound)) = (plan.cores, plan.bound) else {
        let dag = Dag::new(task);
        return Some(Problem::PathTooLong { task: id, path: dag.task_nodes(&dag.longest_path()) });
    };
    if bound <= task.deadline {
        return None;
    }
    let enough = replan(&Task { cores: None, ..task.clone() }).cores.unwrap_or(cores);
    let deadline = deadline_that_does(task, cores, replan).map_or(bound, |deadline| deadline.min(bound));
    let certainty = if plan.lower_bound > task.deadline { Certainty::Impossible } else { Certainty::NotProven };
    Some(Problem::DeadlineMissed { task: id, enough, deadline, certainty })
}

fn relief(id: TaskId, task: &Task, cores: Cores, replan: Replan) -> Option<Relief> {
    Some(Relief { task: id, cores, deadline: deadline_that_does(task, cores, replan)? })
}

/// A deadline with which the task fits on some cores. The search is a heuristic, so the advice is tried out first.
fn deadline_that_does(task: &Task, cores: Cores, replan: Replan) -> Option<Time> {
    let optimize = if task.optimize == Optimize::Deadline { Optimize::Latency } else { task.optimize };
    let deadline = replan(&Task { cores: Some(cores), optimize, ..task.clone() }).bound?;
    let tried = replan(&Task { deadline, period: deadline.max(task.period), ..task.clone() });
    (tried.cores? <= cores && tried.bound? <= deadline).then_some(deadline)
}
