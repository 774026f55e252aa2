//! What the passes propose for a system. Nothing here is trusted until `dagc-verify` has checked it.

use std::collections::{BTreeMap, BTreeSet};

use serde::{Deserialize, Serialize};

use crate::{Cores, Cpu, Edge, NodeId, TaskId, Time};

/// Nodes of which each is an ancestor of the next (the paper's generalized path).
pub type Chain = Vec<NodeId>;

/// Added edges, a core allocation and the evidence for them.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Plan {
    /// One entry for each task of the system, in its order.
    pub tasks: Vec<TaskPlan>,
    /// Why the system is not schedulable. A plan with none claims that it is.
    pub problems: Vec<Problem>,
}

impl Plan {
    /// The number of CPUs that hold a task.
    pub fn cores_used(&self) -> Cores {
        Cores::new(self.tasks.iter().flat_map(|task| &task.cpus).collect::<BTreeSet<_>>().len())
    }

    /// The light tasks that have cores, grouped by the set of CPUs that they share.
    pub fn shared_cores(&self) -> BTreeMap<&[Cpu], Vec<TaskId>> {
        let mut groups = BTreeMap::<_, Vec<_>>::new();
        for (id, task) in TaskId::range(self.tasks.len()).zip(&self.tasks) {
            if task.class == Class::Light && !task.cpus.is_empty() {
                groups.entry(task.cpus.as_slice()).or_default().push(id);
            }
        }
        groups
    }
}

/// The part of a plan for one task.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct TaskPlan {
    /// Whether the task has cores of its own.
    pub class: Class,
    /// The longest path of the graph as written (len).
    pub length: Time,
    /// The edges that the scheduler must enforce beside the written ones, sorted.
    pub added_edges: Vec<Edge>,
    /// For a heavy task, the disjoint chains from which its bound follows.
    pub chains: Vec<Chain>,
    /// For a light task, the order in which its nodes run.
    pub order: Vec<NodeId>,
    /// The cores that the bound assumes, or `None` if no number would do.
    pub cores: Option<Cores>,
    /// The CPUs, ascending. Empty if none were left.
    pub cpus: Vec<Cpu>,
    /// The guaranteed response time on `cores`.
    pub bound: Option<Time>,
    /// No schedule on `cores` is shorter.
    pub lower_bound: Time,
    /// No schedule on fewer cores meets the deadline.
    pub cores_lower_bound: Option<Cores>,
    /// The bounds on `cores` without added edges.
    pub baselines: Option<Baselines<Time>>,
    /// The cores that each of those bounds needs to meet the deadline, if any number does.
    pub baseline_cores: Baselines<Option<Cores>>,
}

/// The two kinds of task in federated scheduling.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[cfg_attr(feature = "schema", derive(schemars::JsonSchema))]
#[serde(rename_all = "lowercase")]
pub enum Class {
    /// Runs in parallel on cores of its own.
    Heavy,
    /// Runs sequentially on shared cores.
    Light,
}

impl Class {
    /// The word in reports and plan files.
    pub fn name(self) -> &'static str {
        match self {
            Class::Heavy => "heavy",
            Class::Light => "light",
        }
    }
}

/// One figure for each published bound that adds no edge.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
#[cfg_attr(feature = "schema", derive(schemars::JsonSchema))]
pub struct Baselines<T> {
    /// From the longest path alone.
    pub graham: T,
    /// From the longest path of each residue graph in turn.
    pub long_path: T,
    /// From the chains that hold the most work.
    pub multi_path: T,
}

impl<T> Baselines<T> {
    /// The same figures in another form.
    pub fn map<U>(self, convert: impl Fn(T) -> U) -> Baselines<U> {
        Baselines {
            graham: convert(self.graham),
            long_path: convert(self.long_path),
            multi_path: convert(self.multi_path),
        }
    }
}

/// A reason why a system is not schedulable.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Problem {
    /// A path is longer than the deadline.
    PathTooLong {
        /// The task.
        task: TaskId,
        /// Its longest path.
        path: Chain,
    },
    /// The bound on the cores that the spec fixes is past the deadline.
    DeadlineMissed {
        /// The task.
        task: TaskId,
        /// A number of cores on which it meets the deadline.
        enough: Cores,
        /// A deadline that it meets on its present cores.
        deadline: Time,
        /// Whether a better plan could exist.
        certainty: Certainty,
    },
    /// The tasks need more cores than the platform has.
    TooFewCores {
        /// The cores that this plan needs.
        needed: Cores,
        /// The cores that any federated plan needs.
        at_least: Cores,
        /// A deadline that would make the system fit, if one was found.
        relief: Option<Relief>,
    },
    /// The edges and CPUs of a reviewed plan no longer suffice.
    Outgrown {
        /// The task, or the first of those that share a core.
        task: TaskId,
        /// What fails.
        finding: String,
        /// How the times have changed since the plan was saved.
        changes: Vec<String>,
    },
}

/// Whether a failure lies in the system or may lie in the search.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Certainty {
    /// A lower bound rules out every plan.
    Impossible,
    /// No plan was found, and none is ruled out.
    NotProven,
}

/// A longer deadline with which a heavy task fits on the cores that the others leave.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Relief {
    /// The task.
    pub task: TaskId,
    /// The cores that are left for it.
    pub cores: Cores,
    /// Its bound on them.
    pub deadline: Time,
}
