//! Pass: renumber the nodes in topological order, and drop the edges that other edges imply.
//!
//! The order takes the first name whenever it has a choice, so it does not depend on how the spec was laid out.

use dagc_ir::{Edge, Graph, NodeId, Steps, Task};

/// The nodes whose ancestry one sweep settles, as bits.
type Targets = [u64; WORDS];
const WORDS: usize = 8;

/// The reduction only saves time later, so past this many steps the remaining edges simply stay.
const REDUCTION_STEPS: u64 = 60_000_000;

/// The reduced graph, in which every edge goes to a higher id, and the task's id for each of its nodes.
pub fn normalise(task: &Task) -> (Graph, Vec<NodeId>) {
    let order = task.graph.topological_order().expect("a task has no cycle");
    let mut renumbered = vec![NodeId::default(); order.len()];
    for (new, &old) in task.graph.nodes().zip(&order) {
        renumbered[old] = new;
    }
    let edges = order.iter().flat_map(|&from| task.graph.successors(from).iter().map(move |&to| (from, to)));
    let edges = edges.map(|(from, to)| Edge { from: renumbered[from], to: renumbered[to] });
    (reduce(&Graph::new(order.len(), edges.collect())), order)
}

/// Only an edge from a fork to a join can be implied. Joins are taken a block at a time, and each block sweeps only the
/// stretch of the order that its edges span, so memory stays linear and local graphs cost little.
pub fn reduce(graph: &Graph) -> Graph {
    let is_fork = |node: &&NodeId| graph.successors(**node).len() > 1;
    let first_fork = |join: NodeId| graph.predecessors(join).iter().find(is_fork).copied();
    let joins = graph.nodes().filter(|&node| graph.predecessors(node).len() > 1 && first_fork(node).is_some());
    let joins: Vec<NodeId> = joins.collect();

    let mut implied = Vec::new();
    let mut steps = Steps::new(REDUCTION_STEPS);
    let mut bits: Vec<Option<(u8, u8)>> = vec![None; graph.node_count()];
    let mut reaches: Vec<Targets> = Vec::new();
    for block in joins.chunks(64 * WORDS) {
        let first = block.iter().filter_map(|&join| first_fork(join)).min().unwrap_or_default().index();
        let last = block[block.len() - 1];
        for (position, &join) in block.iter().enumerate() {
            bits[join] = Some(((position / 64) as u8, (position % 64) as u8));
        }
        reaches.resize(last.index() + 1 - first, Targets::default());
        for from in (first..=last.index()).rev().map(NodeId::new) {
            let successors = graph.successors(from);
            let successors = &successors[..successors.partition_point(|&next| next <= last)];
            steps.spend(1 + successors.len());
            let mut reached = Targets::default();
            // Only an earlier successor can reach a later one.
            for &to in successors {
                if let Some((word, bit)) = bits[to] {
                    let word = &mut reached[usize::from(word)];
                    if *word >> bit & 1 == 1 {
                        implied.push(Edge { from, to });
                        continue;
                    }
                    *word |= 1 << bit;
                }
                reached.iter_mut().zip(&reaches[to.index() - first]).for_each(|(word, more)| *word |= more);
            }
            reaches[from.index() - first] = reached;
        }
        block.iter().for_each(|&join| bits[join] = None);
        if steps.left() == 0 {
            break;
        }
    }
    implied.sort_unstable();
    let mut implied = implied.into_iter().peekable();
    Graph::new(graph.node_count(), graph.edges().filter(|edge| implied.next_if_eq(edge).is_none()).collect())
}
