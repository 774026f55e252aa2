//! What can be said of a task without choosing any edge.

use dagc_ir::{Chain, Class, Cores, Edge, Optimize, Task, TaskPlan, Time};

use crate::Dag;
use crate::baselines::Unchanged;
use crate::goal::Goal;
use crate::lower_bounds::LowerBounds;
use crate::parts::Parts;

/// An empty plan with the task's length, lower bounds and baselines on some cores.
pub fn figures(task: &Task, cores: Cores) -> TaskPlan {
    let dag = Dag::new(task);
    measure(task, &dag, Some(cores), &mut LowerBounds::new(&dag, &Parts::new(&dag)), &mut Unchanged::new(&dag))
}

pub(crate) fn measure(
    task: &Task,
    dag: &Dag,
    cores: Option<Cores>,
    lower: &mut LowerBounds,
    unchanged: &mut Unchanged,
) -> TaskPlan {
    TaskPlan {
        class: Class::Heavy,
        length: dag.length,
        added_edges: Vec::new(),
        chains: Vec::new(),
        order: Vec::new(),
        cores,
        cpus: Vec::new(),
        bound: None,
        lower_bound: cores.map_or(dag.length, |cores| lower.response(cores)),
        cores_lower_bound: lower.cores(task.deadline),
        baselines: cores.map(|cores| unchanged.bounds(cores)),
        baseline_cores: unchanged.cores(task.deadline),
    }
}

/// The best chains along the written and the added edges, and their bound, if it is below `to_beat`.
pub fn better_chains(task: &Task, added: &[Edge], cores: Cores, to_beat: Time) -> Option<(Vec<Chain>, Time)> {
    let task =
        Task { graph: task.graph.with_edges(added), cores: Some(cores), optimize: Optimize::None, ..task.clone() };
    let dag = Dag::new(&task);
    let (goal, mut unchanged) = (Goal::new(&task, &dag), Unchanged::new(&dag));
    let best = goal.better(unchanged.long_path_proposal(&goal), unchanged.multi_path_proposal(&goal));
    (best.bound < to_beat).then(|| (best.chains.iter().map(|chain| dag.task_nodes(chain)).collect(), best.bound))
}
