//! Light tasks must run their nodes in a legal order, and pass their policy's test on the CPUs that they share.
//!
//! The EDF tests must hold for every window length up to a horizon. Demand never falls as a window grows, so a whole
//! range is settled when the demand at its top fits the supply at its bottom; any other range is halved.

use dagc_ir::{Cpu, LightPolicy, Load, Plan, Sporadic, Steps, System, Task, TaskId, TaskPlan, Time, cpu_list};

use crate::require;

/// Far more than the passes spend on a test that they accept. A test that runs out refuses.
const STEPS: u64 = 300_000_000;
const FIXED_POINT_STEPS: u64 = 4_000_000;
/// Below this horizon no sum of demands overflows.
const FARTHEST: u128 = 1 << 100;

pub fn check_order(task: &Task, plan: &TaskPlan) -> Result<(), String> {
    require!(plan.added_edges.is_empty() && plan.chains.is_empty(), "it is light, but has added edges or chains");
    require!(task.cores.is_none(), "it is light, but the spec gives it cores of its own");
    require!(plan.bound.is_some_and(|bound| bound >= task.volume()), "its bound does not cover its own work");
    let mut done = vec![false; task.nodes.len()];
    for &node in &plan.order {
        let name = &task.nodes.get(node.index()).ok_or("its order names no node of the task")?.name;
        require!(!done[node], "its order has `{name}` twice");
        if let Some(&earlier) = task.graph.predecessors(node).iter().find(|&&earlier| !done[earlier]) {
            return Err(format!("its order runs `{name}` before `{}`", task.nodes[earlier].name));
        }
        done[node] = true;
    }
    match done.iter().position(|done| !done) {
        Some(missing) => Err(format!("its order leaves out `{}`", task.nodes[missing].name)),
        None => Ok(()),
    }
}

/// Checks the claimed bound of every task on one set of CPUs.
pub fn check_group(system: &System, plan: &Plan, cpus: &[Cpu], ids: Vec<TaskId>) -> Result<(), String> {
    let bounds = group_bounds(system, cpus, ids)?;
    for (id, bound) in bounds {
        let (name, claimed) = (&system.tasks[id].name, plan.tasks[id].bound.unwrap_or_default());
        let (shown, claimed_shown) = (system.unit.show(bound), system.unit.show(claimed));
        require!(bound <= claimed, "task `{name}`: its test gives a bound of {shown}, not {claimed_shown}");
    }
    Ok(())
}

/// The bound of each task on one set of CPUs, if all meet their deadlines.
pub fn group_bounds(system: &System, cpus: &[Cpu], mut ids: Vec<TaskId>) -> Result<Vec<(TaskId, Time)>, String> {
    system.sort_by_priority(&mut ids);
    let tasks: Vec<Sporadic> = ids.iter().map(|&id| system.tasks[id].sequential()).collect();
    let (cores, policy) = (cpus.len() as u64, system.platform.light);
    let load: Load = tasks.iter().map(|task| (task.wcet, task.period)).collect();
    let bounds = if load.compare(cores).is_gt() || tasks.iter().any(|task| task.wcet > task.deadline) {
        None
    } else if tasks.len() <= cpus.len() {
        Some(tasks.iter().map(|task| task.wcet).collect())
    } else if cores > 1 && policy != LightPolicy::GlobalEdf {
        None
    } else if policy == LightPolicy::PartitionedDm {
        // A deadline is at most a period, so counting a task's own jobs among the others counts exactly one.
        let mut steps = Steps::new(2 * STEPS);
        let surely_fit = tasks.iter().map(|task| (task.wcet, task.deadline)).collect::<Load>().is_below_ln_2();
        let response = |(position, task): (usize, &Sporadic)| {
            let exact =
                steps.lend(FIXED_POINT_STEPS, |steps| idle_again(&tasks[..=position], task.deadline.wide(), steps));
            exact.map(|time| Time(time as u64)).or(surely_fit.then_some(task.deadline))
        };
        tasks.iter().enumerate().map(response).collect()
    } else if cores == 1 {
        let latest = tasks[tasks.len() - 1].deadline;
        let busy = idle_again(&tasks, latest.wide(), &mut Steps::new(FIXED_POINT_STEPS))
            .map_or(latest, |busy| Time(busy as u64));
        let fits = density_test(&tasks, 1) || demand_test(&tasks, &load);
        fits.then(|| tasks.iter().map(|task| task.deadline.min(busy)).collect())
    } else {
        let fits = density_test(&tasks, cores) || (0..tasks.len()).all(|own| baruah_test(&tasks, own, &load, cores));
        fits.then(|| tasks.iter().map(|task| task.deadline).collect::<Vec<_>>())
    };
    let Some(bounds) = bounds else {
        let names: Vec<String> = ids.iter().take(8).map(|&id| format!("`{}`", system.tasks[id].name)).collect();
        let (names, more) = (names.join(", "), if ids.len() > 8 { " and others" } else { "" });
        return Err(format!("light tasks {names}{more} fail the `{}` test on CPU {}", policy.name(), cpu_list(cpus)));
    };
    Ok(ids.into_iter().zip(bounds).collect())
}

/// The first instant at which a core has done all that the tasks released from time 0 on, unless it is past `limit`.
fn idle_again(tasks: &[Sporadic], limit: u128, steps: &mut Steps) -> Option<u128> {
    let mut now = 0;
    while now <= limit && steps.spend(tasks.len()) {
        let released = tasks.iter().map(|task| now.div_ceil(task.period.wide()).max(1) * task.wcet.wide()).sum();
        if released <= now {
            return Some(now);
        }
        now = released;
    }
    None
}

/// Whether `fits(low, high)` holds for ranges that together cover `first..=last`.
fn holds_throughout(first: u128, last: Option<u128>, cost: usize, fits: impl Fn(u128, u128) -> bool) -> bool {
    let Some(last) = last.filter(|&last| last <= FARTHEST) else { return false };
    let mut steps = Steps::new(STEPS);
    let mut ranges = vec![(first, last.max(first))];
    while let Some((low, high)) = ranges.pop() {
        if !fits(low, high) {
            if low == high || !steps.spend(2 * cost) {
                return false;
            }
            ranges.extend([(low.midpoint(high) + 1, high), (low, low.midpoint(high))]);
        }
    }
    true
}

/// The work of the jobs that lie wholly within a window.
fn due(task: &Sporadic, window: u128) -> u128 {
    (window + task.period.wide() - task.deadline.wide()) / task.period.wide() * task.wcet.wide()
}

fn demand_test(tasks: &[Sporadic], load: &Load) -> bool {
    let backlog = tasks.iter().filter(|task| task.deadline < task.period).map(|task| task.wcet.wide()).sum();
    let absorbed = load.time_to_absorb(backlog, 1);
    let horizon =
        idle_again(tasks, absorbed.unwrap_or(FARTHEST).min(FARTHEST), &mut Steps::new(FIXED_POINT_STEPS)).or(absorbed);
    holds_throughout(0, horizon, tasks.len(), |low, high| tasks.iter().map(|task| due(task, high)).sum::<u128>() <= low)
}

fn density_test(tasks: &[Sporadic], cores: u64) -> bool {
    let mut total: Load = tasks.iter().map(|task| (task.wcet, task.deadline)).collect();
    let mut densest = tasks[0];
    for task in tasks {
        if task.wcet.wide() * densest.deadline.wide() > densest.wcet.wide() * task.deadline.wide() {
            densest = *task;
        }
    }
    total.add(u128::from(cores - 1) * densest.wcet.wide(), densest.deadline);
    total.compare(cores).is_le()
}

/// Baruah, RTSS 2007, Theorem 2, with a strict comparison. The window is his A + D.
fn baruah_test(tasks: &[Sporadic], own: usize, load: &Load, cores: u64) -> bool {
    let (wcet, deadline) = (tasks[own].wcet.wide(), tasks[own].deadline.wide());
    let interference = |window: u128| {
        let (mut sum, mut extras) = (0, Vec::new());
        for (index, task) in tasks.iter().enumerate() {
            let (whole, part) = (window / task.period.wide(), window % task.period.wide());
            let demands = [due(task, window), whole * task.wcet.wide() + part.min(task.wcet.wide())];
            let [plain, carrying] = demands
                .map(|work| if index == own { (work - wcet).min(window - deadline) } else { work.min(window - wcet) });
            sum += plain;
            extras.push(carrying - plain);
        }
        extras.sort_unstable();
        sum + extras.iter().rev().take(cores as usize - 1).sum::<u128>()
    };
    let backlog = u128::from(cores) * wcet + tasks.iter().map(|task| task.wcet.wide()).sum::<u128>();
    let horizon = load.time_to_absorb(backlog, cores);
    holds_throughout(deadline, horizon, tasks.len(), |low, high| interference(high) < u128::from(cores) * (low - wcet))
}
