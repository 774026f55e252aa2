//! A directed graph, stored compactly for sweeps in both directions.

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use crate::NodeId;

/// A precedence constraint: `to` starts only after `from` has finished.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Edge {
    /// The earlier node.
    pub from: NodeId,
    /// The later node.
    pub to: NodeId,
}

/// The neighbours of every node, in one array.
#[derive(Clone, Debug, PartialEq, Eq)]
struct Adjacency {
    starts: Vec<u32>,
    neighbours: Vec<NodeId>,
}

impl Adjacency {
    fn new(nodes: usize, pairs: impl DoubleEndedIterator<Item = (NodeId, NodeId)> + Clone) -> Self {
        let mut starts = vec![0_u32; nodes + 1];
        for (node, _) in pairs.clone() {
            starts[node] += 1;
        }
        for index in 1..=nodes {
            starts[index] += starts[index - 1];
        }
        let mut neighbours = vec![NodeId::default(); starts[nodes] as usize];
        for (node, neighbour) in pairs.rev() {
            starts[node] -= 1;
            neighbours[starts[node] as usize] = neighbour;
        }
        Adjacency { starts, neighbours }
    }

    #[inline]
    fn of(&self, node: NodeId) -> &[NodeId] {
        &self.neighbours[self.starts[node] as usize..self.starts[node.index() + 1] as usize]
    }
}

/// A set of edges over the nodes `0..node_count`. Neighbours are sorted, so the order of insertion leaves no trace.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Graph {
    successors: Adjacency,
    predecessors: Adjacency,
}

impl Graph {
    /// The graph with these edges. Repeats count once.
    pub fn new(nodes: usize, mut edges: Vec<Edge>) -> Self {
        // The stable sort merges runs, which makes a sorted list with a few more edges behind it cheap.
        edges.sort();
        edges.dedup();
        Graph {
            successors: Adjacency::new(nodes, edges.iter().map(|edge| (edge.from, edge.to))),
            predecessors: Adjacency::new(nodes, edges.iter().map(|edge| (edge.to, edge.from))),
        }
    }

    /// This graph with more edges.
    pub fn with_edges(&self, added: &[Edge]) -> Graph {
        Graph::new(self.node_count(), self.edges().chain(added.iter().copied()).collect())
    }

    /// The number of nodes.
    #[inline]
    pub fn node_count(&self) -> usize {
        self.successors.starts.len() - 1
    }

    /// The number of edges.
    pub fn edge_count(&self) -> usize {
        self.successors.neighbours.len()
    }

    /// Every node, in order of id.
    #[inline]
    pub fn nodes(&self) -> impl DoubleEndedIterator<Item = NodeId> + ExactSizeIterator + Clone + use<> {
        NodeId::range(self.node_count())
    }

    /// Every edge, sorted.
    pub fn edges(&self) -> impl Iterator<Item = Edge> {
        self.nodes().flat_map(|from| self.successors(from).iter().map(move |&to| Edge { from, to }))
    }

    /// The nodes that wait for this one.
    #[inline]
    pub fn successors(&self, node: NodeId) -> &[NodeId] {
        self.successors.of(node)
    }

    /// The nodes that this one waits for.
    #[inline]
    pub fn predecessors(&self, node: NodeId) -> &[NodeId] {
        self.predecessors.of(node)
    }

    /// Whether this very edge is present.
    pub fn has_edge(&self, edge: Edge) -> bool {
        self.successors(edge.from).binary_search(&edge.to).is_ok()
    }

    /// The topological order that always takes the lowest id, or `None` if there is a cycle.
    pub fn topological_order(&self) -> Option<Vec<NodeId>> {
        let mut waiting: Vec<usize> = self.nodes().map(|node| self.predecessors(node).len()).collect();
        let mut ready: BinaryHeap<_> = self.nodes().filter(|&node| waiting[node] == 0).map(Reverse).collect();
        let mut order = Vec::with_capacity(self.node_count());
        while let Some(Reverse(node)) = ready.pop() {
            order.push(node);
            for &next in self.successors(node) {
                waiting[next] -= 1;
                if waiting[next] == 0 {
                    ready.push(Reverse(next));
                }
            }
        }
        (order.len() == self.node_count()).then_some(order)
    }
}
