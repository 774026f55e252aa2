//! Pass: remove every added edge that the aim does not need.
//!
//! First go the edges that others imply. Then each edge is tried: without it, do the best chains still meet the aim?

use dagc_ir::{Edge, Effort, Graph, NodeId, Steps};
use rayon::prelude::*;

use crate::Dag;
use crate::goal::{Goal, Proposal};
use crate::multi_path::best_proposal;
use crate::normalise::reduce;
use crate::overlay::Overlay;

/// Each try costs a flow. If trying every edge once would take more steps than this, none is tried.
const STEPS: u64 = 100_000_000;

pub fn prune(dag: &Dag, goal: &Goal, mut best: Proposal, effort: Effort) -> Proposal {
    if best.added.is_empty() {
        return best;
    }
    best.added = without_implied(dag, &best.added);
    let mut steps = Steps::new(effort.scale(STEPS));
    let cost = (4 * dag.size() + 2 * best.added.len()).saturating_mul(best.cores.count());
    let without = |proposal: &Proposal, edge: Edge| {
        let others = proposal.added.iter().copied().filter(|&other| other != edge).collect();
        best_proposal(dag, goal, others, goal.rank(proposal))
    };
    // A removal can shorten the longest path and so free an edge that was needed before.
    while steps.spend(cost.saturating_mul(best.added.len())) {
        let spare: Vec<Edge> = best.added.par_iter().copied().filter(|&edge| without(&best, edge).is_some()).collect();
        if spare.is_empty() {
            break;
        }
        for edge in spare {
            best = without(&best, edge).unwrap_or(best);
        }
    }
    best
}

fn without_implied(dag: &Dag, added: &[Edge]) -> Vec<Edge> {
    // The reduction is quick where edges span little of the order, as they do in the order of time.
    let overlay = Overlay::new(dag, added);
    let (left, mut order) = (overlay.left(), overlay.order);
    order.sort_by_key(|&node| left[node]);
    let mut position = vec![NodeId::default(); order.len()];
    dag.graph.nodes().zip(&order).for_each(|(new, &old)| position[old] = new);
    let renumber = |edge: Edge| Edge { from: position[edge.from], to: position[edge.to] };
    let reduced =
        reduce(&Graph::new(order.len(), dag.graph.edges().chain(added.iter().copied()).map(renumber).collect()));
    added.iter().copied().filter(|&edge| reduced.has_edge(renumber(edge))).collect()
}
