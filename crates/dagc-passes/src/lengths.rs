//! Pass: the volume, and the longest paths to and from every node.

use dagc_ir::{Chain, Edge, Graph, NodeId, Task, Time};

use crate::normalise::normalise;

/// A normalised graph with its lengths: what every later pass reads.
pub struct Dag {
    /// The reduced graph. Every edge goes to a higher id.
    pub graph: Graph,
    /// The id that each node has in its task.
    pub original: Vec<NodeId>,
    /// Each node's WCET (c).
    pub wcet: Vec<Time>,
    /// The longest path that ends with each node (l).
    pub left: Vec<Time>,
    /// The longest path that starts with each node (r).
    pub right: Vec<Time>,
    /// The sum of the WCETs (vol).
    pub volume: Time,
    /// The longest path (len).
    pub length: Time,
}

impl Dag {
    /// Normalises and measures a task.
    pub fn new(task: &Task) -> Dag {
        let (graph, original) = normalise(task);
        let wcet = original.iter().map(|&node| task.nodes[node].wcet).collect();
        Dag::measure(graph, wcet, original)
    }

    pub(crate) fn measure(graph: Graph, wcet: Vec<Time>, original: Vec<NodeId>) -> Dag {
        let (mut left, mut right) = (wcet.clone(), wcet.clone());
        for node in graph.nodes() {
            left[node] = wcet[node] + longest(graph.predecessors(node), &left);
        }
        for node in graph.nodes().rev() {
            right[node] = wcet[node] + longest(graph.successors(node), &right);
        }
        let (volume, length) = (wcet.iter().copied().sum(), left.iter().copied().max().unwrap_or_default());
        Dag { graph, original, wcet, left, right, volume, length }
    }

    /// The steps that one sweep over the graph counts for.
    pub(crate) fn size(&self) -> usize {
        self.graph.node_count() + self.graph.edge_count()
    }

    /// The work in some nodes.
    pub(crate) fn work(&self, nodes: &[NodeId]) -> Time {
        nodes.iter().map(|&node| self.wcet[node]).sum()
    }

    /// The nodes of a longest path.
    pub fn longest_path(&self) -> Chain {
        let first = self.graph.nodes().rev().max_by_key(|&node| self.right[node]);
        let next =
            |&node: &NodeId| self.graph.successors(node).iter().rev().copied().max_by_key(|&next| self.right[next]);
        std::iter::successors(first, next).collect()
    }

    /// Nodes by their ids in the task.
    pub fn task_nodes(&self, nodes: &[NodeId]) -> Vec<NodeId> {
        nodes.iter().map(|&node| self.original[node]).collect()
    }

    /// Edges by their ids in the task, sorted.
    pub fn task_edges(&self, edges: &[Edge]) -> Vec<Edge> {
        let renamed = edges.iter().map(|edge| Edge { from: self.original[edge.from], to: self.original[edge.to] });
        let mut edges: Vec<Edge> = renamed.collect();
        edges.sort_unstable();
        edges
    }
}

/// The largest length among some nodes, or zero.
#[inline]
pub(crate) fn longest(nodes: &[NodeId], lengths: &[Time]) -> Time {
    nodes.iter().map(|&node| lengths[node]).max().unwrap_or_default()
}

/// Whether time runs along the edges or against them.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Direction {
    Forward,
    Backward,
}

impl Direction {
    pub fn reversed(self) -> Direction {
        if self == Direction::Forward { Direction::Backward } else { Direction::Forward }
    }

    #[inline]
    pub fn after(self, graph: &Graph, node: NodeId) -> &[NodeId] {
        if self == Direction::Forward { graph.successors(node) } else { graph.predecessors(node) }
    }

    #[inline]
    pub fn before(self, graph: &Graph, node: NodeId) -> &[NodeId] {
        self.reversed().after(graph, node)
    }
}
