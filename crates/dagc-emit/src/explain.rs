//! Why a system is not schedulable and what would help, in the words that reports and diagnostics share.

use dagc_ir::{
    Certainty, Class, Cores, Cpu, Load, Optimize, Problem, Relief, System, Task, TaskId, Time, cpu_list, limits,
};
use dagc_verify::CheckedPlan;

/// A problem in words.
pub struct Explanation {
    /// What is wrong. It starts with "impossible" or "not proven".
    pub message: String,
    /// What would help.
    pub help: String,
}

/// Paths longer than this are shown by their two ends.
const MOST_PATH_NODES: usize = 60;

/// Explains one of a plan's problems.
pub fn explain(checked: &CheckedPlan, problem: &Problem) -> Explanation {
    let (system, show) = (checked.system(), |time| checked.system().unit.show(time));
    match *problem {
        Problem::PathTooLong { task: id, ref path } => {
            let (task, length) = (&system.tasks[id], checked.plan().tasks[id].length);
            let mut steps: Vec<String> = path
                .iter()
                .map(|&node| format!("{} ({})", task.nodes[node].name, show(task.nodes[node].wcet)))
                .collect();
            if steps.len() > MOST_PATH_NODES {
                let hidden = MOST_PATH_NODES / 2..steps.len() - MOST_PATH_NODES / 2;
                steps.splice(hidden.clone(), [format!("... {} more ...", hidden.len())]);
            }
            let (name, deadline) = (&task.name, show(task.deadline));
            Explanation {
                message: format!(
                    "impossible: task `{name}` has a path of {}, past its deadline of {deadline}",
                    show(length)
                ),
                help: format!(
                    "the path is {}\nno number of cores helps: shorten it by {}, or allow {}",
                    steps.join(" -> "),
                    show(length - task.deadline),
                    longer_deadline(system, id, length),
                ),
            }
        }
        Problem::DeadlineMissed { task: id, enough, deadline, certainty } => {
            let (task, plan) = (&system.tasks[id], &checked.plan().tasks[id]);
            let (name, cores, due) = (&task.name, plan.cores.unwrap_or(Cores::ONE), show(task.deadline));
            let finding = match certainty {
                Certainty::Impossible => format!("takes at least {}", show(plan.lower_bound)),
                Certainty::NotProven => format!("has a bound of {}", show(plan.bound.unwrap_or_default())),
            };
            Explanation {
                message: format!(
                    "{}: on {cores}, task `{name}` {finding}, past its deadline of {due}",
                    verdict(certainty)
                ),
                help: format!(
                    "give it {enough}{}, or {}{}",
                    past_the_limit(enough),
                    longer_deadline(system, id, deadline),
                    hint(std::slice::from_ref(task), certainty)
                ),
            }
        }
        Problem::Outgrown { ref finding, ref changes, .. } => Explanation {
            message: format!("not proven: the reviewed plan no longer suffices: {finding}"),
            help: if changes.is_empty() { "no time differs from the plan's".into() } else { changes.join("\n") },
        },
        Problem::TooFewCores { needed, at_least, relief } => {
            let has = system.platform.cores();
            let certainty = if at_least > has { Certainty::Impossible } else { Certainty::NotProven };
            let finding = match certainty {
                Certainty::Impossible if at_least == needed => format!("the tasks need {needed}"),
                Certainty::Impossible => format!("the tasks need at least {at_least} ({} in this plan)", needed.0),
                Certainty::NotProven => format!("the best plan found needs {needed}"),
            };
            let mut help = format!("add {}{}", Cores(needed.0 - has.0), past_the_limit(needed));
            let plans = || checked.tasks().map(|(task, plan)| (task, plan.cores, plan.cores_lower_bound));
            if let Some((task, ..)) = plans().find(|(task, cores, least)| task.cores.is_some() && cores > least) {
                help += &format!(", or lower the `cores:` of task `{}`", task.name);
            }
            // Unless the load alone is too much, a scheduler that shares all cores might do with fewer.
            let load: Load = system.tasks.iter().map(|task| (task.volume(), task.period)).collect();
            let dedicates = system.tasks.iter().any(|task| task.class() == Class::Heavy) && load.compare(has.0).is_le();
            let premise = if dedicates { "with cores of their own for heavy tasks, " } else { "" };
            let relief = relief.map(|Relief { task, cores, deadline }| {
                let name = &system.tasks[task].name;
                format!(
                    ", or give task `{name}` {}, which it meets on {cores}",
                    longer_deadline(system, task, deadline)
                )
            });
            Explanation {
                message: format!(
                    "{}: {premise}{finding}, and platform `{}` has {}",
                    verdict(certainty),
                    system.platform.name,
                    has.0
                ),
                help: help + &relief.unwrap_or_default() + hint(&system.tasks, certainty),
            }
        }
    }
}

fn verdict(certainty: Certainty) -> &'static str {
    match certainty {
        Certainty::Impossible => "impossible",
        Certainty::NotProven => "not proven",
    }
}

fn past_the_limit(cores: Cores) -> &'static str {
    if cores.0 > limits::CORES.into() { " (past dagc's limit of 4,096)" } else { "" }
}

fn longer_deadline(system: &System, task: TaskId, deadline: Time) -> String {
    let what = if deadline > system.tasks[task].period { "a period and deadline" } else { "a deadline" };
    format!("{what} of {}", system.unit.show(deadline))
}

/// Where no lower bound rules a plan out, the spec itself may be what holds the search back.
fn hint(tasks: &[Task], certainty: Certainty) -> &'static str {
    let restricts = |optimize| matches!(optimize, Optimize::None | Optimize::Limit(_));
    let restricted = tasks.iter().any(|task| task.class() == Class::Heavy && restricts(task.optimize));
    if certainty == Certainty::NotProven && restricted { "; `optimize: deadline` allows more edges" } else { "" }
}

/// The load that some tasks put on each of their CPUs, on average.
pub(crate) fn load_per_core(system: &System, tasks: &[TaskId], cpus: &[Cpu]) -> Load {
    let mut load = Load::default();
    for &id in tasks {
        let task = &system.tasks[id];
        load.add(task.volume().wide().div_ceil(cpus.len() as u128), task.period);
    }
    load
}

/// Each set of CPUs that holds tasks, with those tasks.
pub(crate) fn cpu_groups(checked: &CheckedPlan) -> Vec<(&[Cpu], Vec<TaskId>)> {
    let (system, plan) = (checked.system(), checked.plan());
    let own = system.task_ids().filter(|&id| plan.tasks[id].class == Class::Heavy && !plan.tasks[id].cpus.is_empty());
    own.map(|id| (plan.tasks[id].cpus.as_slice(), vec![id])).chain(plan.shared_cores()).collect()
}

/// A remark for each set of CPUs that is planned above the 95% that Linux lets real-time threads use by default.
pub fn crowded_cores(checked: &CheckedPlan) -> Vec<String> {
    let system = checked.system();
    let crowded = cpu_groups(checked).into_iter().filter_map(|(cpus, tasks)| {
        let mut load = load_per_core(system, &tasks, cpus);
        let percent = load.percent();
        load.add(5, Time(100));
        load.compare(1).is_gt().then(|| format!("the load on CPU {} is {percent}", cpu_list(cpus)))
    });
    crowded.collect()
}
