//! The passes that turn a [`System`] into a [`Plan`]. They only propose: `dagc-verify` decides.
//!
//! Internal to dagc, with no stable interface. Programs use `dagc-build`.

pub mod add_edges;
mod allocate;
mod baselines;
mod bound;
mod flow;
mod goal;
mod ir_text;
mod lengths;
mod light;
mod long_paths;
mod lower_bounds;
mod multi_path;
mod normalise;
mod overlay;
mod residue;

use dagc_ir::{Class, Cores, Plan, System, Task, TaskPlan};
use rayon::prelude::*;

pub use baselines::Unchanged;
use goal::{Goal, Proposal};
use ir_text::IrText;
pub use lengths::Dag;
pub use lower_bounds::LowerBounds;

/// How the passes run.
#[derive(Clone, Copy, Default)]
pub struct Options<'a> {
    /// The factor on the steps of the search.
    pub effort: dagc_ir::Effort,
    /// Whether to describe the IR after each pass.
    pub describe: bool,
    /// Called when a task is planned.
    pub task_done: Option<&'a (dyn Fn() + Sync)>,
}

/// The result of the passes.
pub struct Planned {
    /// The proposed plan.
    pub plan: Plan,
    /// The IR after each pass, if it was asked for.
    pub ir: String,
}

/// Plans a system.
pub fn plan(system: &System, options: Options) -> Planned {
    let packing = light::pack(system);
    let planned = system.tasks.par_iter().zip(&packing.slots).map(|(task, slot)| {
        let mut ir = IrText::new(task, system.unit, options.describe);
        let plan = plan_task(task, slot.as_ref(), &mut ir);
        options.task_done.inspect(|done| done());
        (plan, ir.finish())
    });
    let (tasks, mut ir): (Vec<TaskPlan>, String) = planned.unzip();
    let plan = allocate::allocate(system, tasks, &packing, &|task| plan_alone(task, options.effort));
    if options.describe {
        ir += &ir_text::allocation(system, &plan);
    }
    Planned { plan, ir }
}

/// Plans a task on cores of its own, whatever its class. The plan has no CPUs.
pub fn plan_alone(task: &Task, _effort: dagc_ir::Effort) -> TaskPlan {
    plan_task(task, None, &mut IrText::off(task))
}

/// The passes for one task, in order. A light task has a `slot` on the shared cores, and gets no edge.
fn plan_task(task: &Task, slot: Option<&light::Slot>, ir: &mut IrText) -> TaskPlan {
    ir.lowered();
    let dag = Dag::new(task);
    ir.normalised(&dag);
    ir.lengths(&dag);
    let lower = LowerBounds::new(&dag);
    let mut unchanged = Unchanged::new(&dag);

    let mut proposal = None;
    if slot.is_none() && dag.length <= task.deadline {
        let goal = Goal::new(task, &dag);
        let as_written = unchanged.long_path_proposal(&goal);
        ir.proposal("long-path bound", &dag, &as_written);
        let with_edges = long_paths::long_paths(&dag, &goal, as_written);
        ir.proposal("long paths", &dag, &with_edges);
        proposal = Some(with_edges);
    }

    let cores = slot.map(|slot| slot.cores).or(proposal.as_ref().map(|proposal| proposal.cores));
    let plan = TaskPlan {
        class: if slot.is_some() { Class::Light } else { Class::Heavy },
        length: dag.length,
        added_edges: proposal.as_ref().map(|proposal| dag.task_edges(&proposal.added)).unwrap_or_default(),
        chains: proposal.iter().flat_map(|proposal| &proposal.chains).map(|chain| dag.task_nodes(chain)).collect(),
        order: if slot.is_some() { dag.original.clone() } else { Vec::new() },
        cores,
        cpus: Vec::new(),
        bound: slot.map(|slot| slot.bound).or(proposal.map(|Proposal { bound, .. }| bound)),
        lower_bound: cores.map_or(dag.length, |cores| lower.response(cores)),
        cores_lower_bound: if slot.is_some() { Some(Cores::ONE) } else { lower.cores(task.deadline) },
        baselines: cores.map(|cores| unchanged.bounds(cores)),
        baseline_cores: unchanged.cores(task.deadline),
    };
    ir.bounds(&plan);
    plan
}
