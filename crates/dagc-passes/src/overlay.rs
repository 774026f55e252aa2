//! A graph with added edges laid over it, cheap enough to rebuild for every trial.

use dagc_ir::{Edge, NodeId, Time};

use crate::Dag;

/// A [`Dag`] and some added edges, which must leave no cycle.
pub struct Overlay<'a> {
    dag: &'a Dag,
    /// The added edges of a node form a list: its head is here, and each entry holds a target and the next entry.
    first_added: Vec<u32>,
    added: Vec<(NodeId, u32)>,
    /// A topological order of the whole.
    pub order: Vec<NodeId>,
}

const END: u32 = u32::MAX;

impl<'a> Overlay<'a> {
    pub fn new(dag: &'a Dag, edges: &[Edge]) -> Self {
        let graph = &dag.graph;
        let mut overlay = Overlay { dag, first_added: vec![END; graph.node_count()], added: vec![], order: vec![] };
        let mut waiting: Vec<u32> = graph.nodes().map(|node| graph.predecessors(node).len() as u32).collect();
        for edge in edges {
            let next = std::mem::replace(&mut overlay.first_added[edge.from], overlay.added.len() as u32);
            overlay.added.push((edge.to, next));
            waiting[edge.to] += 1;
        }
        let mut order = Vec::with_capacity(graph.node_count());
        order.extend(graph.nodes().filter(|&node| waiting[node] == 0));
        let mut done = 0;
        while let Some(&node) = order.get(done) {
            done += 1;
            overlay.successors(node).for_each(|next| {
                waiting[next] -= 1;
                if waiting[next] == 0 {
                    order.push(next);
                }
            });
        }
        assert_eq!(order.len(), graph.node_count(), "added edges leave no cycle");
        Overlay { order, ..overlay }
    }

    #[inline]
    pub fn successors(&self, node: NodeId) -> impl Iterator<Item = NodeId> {
        let entry = |index: u32| self.added.get(index as usize);
        let added = std::iter::successors(entry(self.first_added[node]), move |(_, next)| entry(*next));
        self.dag.graph.successors(node).iter().copied().chain(added.map(|(target, _)| *target))
    }

    /// The longest path that ends with each node.
    pub fn left(&self) -> Vec<Time> {
        let mut left = vec![Time::ZERO; self.order.len()];
        for &node in &self.order {
            let finish = left[node] + self.dag.wcet[node];
            left[node] = finish;
            self.successors(node).for_each(|next| left[next] = left[next].max(finish));
        }
        left
    }

    /// The longest path that starts with each node.
    pub fn right(&self) -> Vec<Time> {
        let mut right = vec![Time::ZERO; self.order.len()];
        for &node in self.order.iter().rev() {
            right[node] = self.dag.wcet[node] + self.successors(node).map(|next| right[next]).max().unwrap_or_default();
        }
        right
    }

    /// The longest path.
    pub fn length(&self) -> Time {
        self.left().into_iter().max().unwrap_or_default()
    }
}
