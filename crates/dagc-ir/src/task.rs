//! A system of tasks, as a spec describes it.

use std::sync::Arc;

use crate::{Class, Cores, Edge, Graph, NodeId, Platform, TaskId, Time, TimeUnit, compare_names};

/// Tasks and the platform that they run on.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct System {
    /// What every time in the system counts.
    pub unit: TimeUnit,
    /// The chosen platform.
    pub platform: Platform,
    /// The tasks, in the order written, with distinct names.
    pub tasks: Vec<Task>,
}

impl System {
    /// Every task's id.
    pub fn task_ids(&self) -> impl DoubleEndedIterator<Item = TaskId> + Clone + use<> {
        TaskId::range(self.tasks.len())
    }

    /// Each task's place by deadline-monotonic priority, from 0.
    pub fn ranks(&self) -> Vec<usize> {
        let mut ids: Vec<TaskId> = self.task_ids().collect();
        self.sort_by_priority(&mut ids);
        let mut ranks = vec![0; ids.len()];
        ids.into_iter().enumerate().for_each(|(rank, id)| ranks[id] = rank);
        ranks
    }

    /// Sorts tasks from the highest deadline-monotonic priority to the lowest.
    pub fn sort_by_priority(&self, tasks: &mut [TaskId]) {
        tasks.sort_by(|&a, &b| {
            let (a, b) = (&self.tasks[a], &self.tasks[b]);
            a.deadline.cmp(&b.deadline).then_with(|| compare_names(&a.name, &b.name))
        });
    }
}

/// A sporadic DAG task.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Task {
    /// The name in the spec.
    pub name: String,
    /// The least time between releases (T), above zero.
    pub period: Time,
    /// The relative deadline (D), above zero and at most the period.
    pub deadline: Time,
    /// What added edges are for.
    pub optimize: Optimize,
    /// How they are searched for.
    pub strategy: Strategy,
    /// The number of dedicated cores, if the spec fixes it.
    pub cores: Option<Cores>,
    /// At least one node, sorted by [`compare_names`]. So a tie broken by id is broken by name.
    pub nodes: Vec<Node>,
    /// The edges as written, without a cycle.
    pub graph: Graph,
}

impl Task {
    /// The sum of the WCETs (vol), at most [`Time::MAX`].
    pub fn volume(&self) -> Time {
        self.nodes.iter().map(|node| node.wcet).sum()
    }

    /// Whether the task gets cores of its own.
    pub fn class(&self) -> Class {
        if self.cores.is_some() || self.volume() >= self.deadline { Class::Heavy } else { Class::Light }
    }

    /// The node with this name.
    pub fn find_node(&self, name: &str) -> Option<NodeId> {
        self.nodes.binary_search_by(|node| compare_names(&node.name, name)).ok().map(NodeId::new)
    }

    /// An edge as a spec would write it.
    pub fn show_edge(&self, edge: Edge) -> String {
        format!("{} -> {}", self.nodes[edge.from].name, self.nodes[edge.to].name)
    }

    /// The task as a light-task test sees it.
    pub fn sequential(&self) -> Sporadic {
        Sporadic { wcet: self.volume(), deadline: self.deadline, period: self.period }
    }
}

/// A piece of sequential work.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Node {
    /// The name, with its index for an array's element: `lidar[2]`.
    pub name: String,
    /// The worst-case execution time (c), with the platform's overhead.
    pub wcet: Time,
    /// The best-case execution time.
    pub bcet: Time,
    /// Free text for diagrams. An array's elements share it.
    pub label: Option<Arc<str>>,
    /// The function that generated code calls.
    pub entry: Option<Arc<str>>,
}

impl Node {
    /// The name as declared, and the index if the node is an array's element.
    pub fn declared_name(&self) -> (&str, Option<u32>) {
        match self.name.strip_suffix(']').and_then(|name| name.split_once('[')) {
            Some((array, index)) => (array, index.parse().ok()),
            None => (&self.name, None),
        }
    }
}

/// A task run as one sequential job per release.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Sporadic {
    /// The work of a job (C).
    pub wcet: Time,
    /// The relative deadline (D).
    pub deadline: Time,
    /// The least time between releases (T).
    pub period: Time,
}

/// How far added edges may lengthen the longest path, and to what end.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Optimize {
    /// Up to the deadline. Fewest cores, then fewest edges.
    #[default]
    Deadline,
    /// Up to the given time, or not at all. Fewest cores, then lowest bound, then fewest edges.
    Limit(Option<Time>),
    /// To any length, with the aims of `Limit`.
    Latency,
    /// No edge is added.
    None,
}

impl Optimize {
    /// Every mode, without an explicit limit.
    pub const ALL: [Optimize; 4] = [Self::Deadline, Self::Limit(None), Self::Latency, Self::None];

    /// The word in a spec.
    pub fn name(self) -> &'static str {
        match self {
            Self::Deadline => "deadline",
            Self::Limit(_) => "limit",
            Self::Latency => "latency",
            Self::None => "none",
        }
    }

    /// The whole value in a spec.
    pub fn show(self, unit: TimeUnit) -> String {
        match self {
            Self::Limit(Some(limit)) => format!("limit {}", unit.show(limit)),
            _ => self.name().to_owned(),
        }
    }
}

/// Which methods look for edges.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Strategy {
    /// All of them.
    #[default]
    Best,
    /// Only that of He, Guan and Lv.
    LongPaths,
}

impl Strategy {
    /// Every strategy.
    pub const ALL: [Strategy; 2] = [Self::Best, Self::LongPaths];

    /// The word in a spec.
    pub fn name(self) -> &'static str {
        match self {
            Self::Best => "best",
            Self::LongPaths => "long_paths",
        }
    }
}
