//! The passes that turn a [`System`] into a [`Plan`]. They only propose: `dagc-verify` decides.
//!
//! Internal to dagc, with no stable interface. Programs use `dagc-build`.

pub mod add_edges;
mod allocate;
mod baselines;
mod bound;
mod figures;
mod flow;
mod goal;
mod ir_text;
mod lanes;
mod lengths;
mod light;
mod long_paths;
mod lower_bounds;
mod multi_path;
mod normalise;
mod overlay;
mod parts;
mod prune;
mod residue;
mod work;

use dagc_ir::{Class, Effort, Plan, Strategy, System, Task, TaskPlan};
use rayon::prelude::*;

use baselines::Unchanged;
use figures::measure;
pub use figures::{better_chains, figures};
use goal::{Goal, Proposal};
use ir_text::IrText;
pub use ir_text::describe_allocation;
use lanes::lanes;
pub use lengths::Dag;
use long_paths::long_paths;
use lower_bounds::LowerBounds;
use parts::Parts;
use prune::prune;
pub use work::PROGRESS_PER_TASK;
use work::{Stage, Work};

/// How the passes run.
#[derive(Clone, Copy, Default)]
pub struct Options<'a> {
    /// The factor on the steps of the search.
    pub effort: Effort,
    /// Whether to describe the IR after each pass.
    pub describe: bool,
    /// Hears of progress, which adds up to [`PROGRESS_PER_TASK`] for each task.
    pub progress: Option<&'a (dyn Fn(u64) + Sync)>,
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
        let plan = plan_task(task, slot.as_ref(), &Work::new(options.effort, options.progress), &mut ir);
        (plan, ir.finish())
    });
    let (tasks, mut ir): (Vec<TaskPlan>, String) = planned.unzip();
    let plan = allocate::allocate(system, tasks, &packing, &|task| plan_alone(task, options.effort));
    if options.describe {
        ir += &describe_allocation(system, &plan);
    }
    Planned { plan, ir }
}

/// Plans a task on cores of its own, whatever its class. The plan has no CPUs.
pub fn plan_alone(task: &Task, effort: Effort) -> TaskPlan {
    plan_task(task, None, &Work::new(effort, None), &mut IrText::off(task))
}

/// The passes for one task, in order. A light task has a `slot` on the shared cores, and gets no edge.
fn plan_task(task: &Task, slot: Option<&light::Slot>, work: &Work, ir: &mut IrText) -> TaskPlan {
    ir.lowered();
    let dag = Dag::new(task);
    ir.normalised(&dag);
    ir.lengths(&dag);
    let parts = Parts::new(&dag);
    ir.parts(&dag, &parts);
    let mut lower = LowerBounds::new(&dag, &parts);
    let mut unchanged = Unchanged::new(&dag);

    let proposal = (slot.is_none() && dag.length <= task.deadline).then(|| {
        let goal = Goal::new(task, &dag);
        let mut shown = |pass, proposal| ir.proposal(pass, &dag, proposal);
        let mut best = shown("long-path bound", unchanged.long_path_proposal(&goal));
        let as_written = best.bound;
        if task.strategy == Strategy::LongPaths {
            return shown("long paths", long_paths(&dag, &goal, as_written, best));
        }
        best = shown("multi-path bound", goal.better(best, unchanged.multi_path_proposal(&goal)));
        best = shown("lanes", lanes(&dag, &goal, &mut lower, best, work));
        best = shown("long paths", long_paths(&dag, &goal, as_written, best));
        shown("prune", prune(&dag, &goal, best, work.effort))
    });

    let cores = slot.map(|slot| slot.cores).or(proposal.as_ref().map(|proposal| proposal.cores));
    let mut plan = measure(task, &dag, cores, &mut lower, &mut unchanged);
    if let Some(slot) = slot {
        (plan.class, plan.order, plan.bound) = (Class::Light, dag.original.clone(), Some(slot.bound));
    }
    if let Some(Proposal { added, chains, bound, .. }) = proposal {
        (plan.added_edges, plan.bound) = (dag.task_edges(&added), Some(bound));
        plan.chains = chains.iter().map(|chain| dag.task_nodes(chain)).collect();
    }
    ir.bounds(&plan);
    work.report(Stage::Finish, 1, 1);
    plan
}
