//! CPUs must exist, match the cores that a bound assumes, and not be shared where the analysis says they are not.

use std::collections::BTreeMap;

use dagc_ir::{Class, Cores, LightPolicy, Plan, System, Task, TaskPlan, cpu_list};

use crate::require;

pub fn check_own(system: &System, task: &Task, plan: &TaskPlan) -> Result<(), String> {
    let platform = &system.platform;
    for cpu in &plan.cpus {
        let exists = platform.cpus.binary_search(cpu).is_ok();
        require!(exists, "CPU {cpu} does not exist: platform `{}` has {}", platform.name, cpu_list(&platform.cpus));
    }
    for pair in plan.cpus.windows(2) {
        require!(pair[0] < pair[1], "its CPUs are not distinct: it has CPU {} twice", pair[1]);
    }
    let held = Cores::new(plan.cpus.len());
    let assumed = plan.cores.unwrap_or(Cores(0));
    require!(plan.cpus.is_empty() || held == assumed, "its bound assumes {assumed}, but its CPUs are {held}");
    if let (Some(fixed), Some(cores)) = (task.cores, plan.cores) {
        require!(fixed == cores, "the spec fixes {fixed}, but the plan has {cores}");
    }
    if plan.class == Class::Light && platform.light != LightPolicy::GlobalEdf {
        require!(assumed == Cores::ONE, "it has {assumed}, but `{}` keeps a task on one", platform.light.name());
    }
    Ok(())
}

/// Two tasks may meet on a CPU only if both are light and have the same CPUs, so that one test covers both.
pub fn check_exclusive(system: &System, plan: &Plan) -> Result<(), String> {
    let mut first_on = BTreeMap::new();
    for (task, entry) in system.tasks.iter().zip(&plan.tasks) {
        for cpu in &entry.cpus {
            let Some((other, other_entry)) = first_on.insert(cpu, (task, entry)) else { continue };
            let (a, b) = (&other.name, &task.name);
            let both_light = entry.class == Class::Light && other_entry.class == Class::Light;
            require!(both_light, "tasks `{a}` and `{b}` share CPU {cpu}, but a heavy task needs its CPUs to itself");
            require!(
                entry.cpus == other_entry.cpus,
                "light tasks `{a}` and `{b}` share CPU {cpu}, but not all their CPUs"
            );
        }
    }
    Ok(())
}
