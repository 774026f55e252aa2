//! The figures that a plan reports beside its proof. No deadline rests on them.
//!
//! The length and Graham's bound are recomputed. The others would take the optimiser, so they are only held to
//! the order that they must have among themselves.

use dagc_ir::{Cores, Task, TaskPlan, TimeUnit};

use crate::order::Ordered;
use crate::require;

/// Puts trivial figures in place of those that were measured on other WCETs.
pub fn forget(task: &Task, plan: &mut TaskPlan) {
    plan.length = Ordered::new(task, &task.graph).map_or(plan.length, |ordered| ordered.length());
    (plan.lower_bound, plan.baselines) = (plan.length, None);
    plan.cores_lower_bound = (plan.length <= task.deadline).then_some(Cores::ONE);
}

pub fn check(task: &Task, plan: &TaskPlan, unit: TimeUnit) -> Result<(), String> {
    let show = |time| unit.show(time);
    let length = Ordered::new(task, &task.graph).map_err(|_| "its graph has a cycle")?.length();
    require!(plan.length == length, "its longest path is {}, not {}", show(length), show(plan.length));
    let least = plan.cores_lower_bound;
    require!(
        least.is_some() == (length <= task.deadline),
        "`cores_lower_bound` must be null exactly if no cores would do"
    );
    let (Some(cores), Some(bound)) = (plan.cores, plan.bound) else {
        require!(plan.lower_bound <= length, "its `lower_bound` is above its longest path, which enough cores reach");
        require!(plan.baselines.is_none(), "it has baselines without cores");
        return Ok(());
    };
    require!(cores.0 > 0, "it has a bound on 0 cores");
    let graham = length + (task.volume() - length).div_ceil(cores.0);
    let lower = plan.lower_bound;
    require!(lower <= bound.min(graham), "its `lower_bound` of {} is above a bound that holds", show(lower));
    if let Some(least) = least.filter(|_| bound <= task.deadline) {
        require!(least <= cores, "its `cores_lower_bound` is {least}, but it meets its deadline on {cores}");
    }
    if let Some(baselines) = plan.baselines {
        require!(baselines.graham == graham, "Graham's bound is {}, not {}", show(graham), show(baselines.graham));
        let floor = lower.max(length).max(task.volume().div_ceil(cores.0));
        let rising = [floor, baselines.multi_path, baselines.long_path, graham].is_sorted();
        require!(rising, "its baselines do not rise from the lower bound through multi-path and long-path to Graham's");
    }
    Ok(())
}
