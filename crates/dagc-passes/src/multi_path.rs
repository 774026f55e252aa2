//! The chains that together hold the most work, by minimum-cost flow (He, Guan, Zhao and Lv, arXiv 2310.15471).
//!
//! Each unit of flow is a chain. A node is split in two, with one unit of capacity that earns its WCET beside a free
//! bypass, so a chain may pass through nodes that belong to others.

use std::cmp::Reverse;

use dagc_ir::{Chain, Edge, NodeId, Time};

use crate::Dag;
use crate::bound::Term;
use crate::flow::{Arc, Flow, Vertex};
use crate::goal::{Goal, Proposal, Rank};
use crate::overlay::Overlay;

pub const SOURCE: Vertex = 0;
pub const SINK: Vertex = 1;

pub fn entry(node: NodeId) -> Vertex {
    2 + 2 * node.index() as Vertex
}

pub fn exit(node: NodeId) -> Vertex {
    entry(node) + 1
}

/// The node whose entry or exit this is.
pub fn node_at(vertex: Vertex) -> NodeId {
    NodeId::new(vertex as usize / 2 - 1)
}

/// Appends the arcs into, through and out of one node.
pub fn node_arcs(dag: &Dag, node: NodeId, reward: i64, successors: impl Iterator<Item = NodeId>, arcs: &mut Vec<Arc>) {
    let free = |from, to| Arc { from, to, cost: 0, single: false };
    if dag.graph.predecessors(node).is_empty() {
        arcs.push(free(SOURCE, entry(node)));
    }
    if reward > 0 {
        arcs.push(Arc { from: entry(node), to: exit(node), cost: -reward, single: true });
    }
    arcs.push(free(entry(node), exit(node)));
    successors.for_each(|next| arcs.push(free(exit(node), entry(next))));
    if dag.graph.successors(node).is_empty() {
        arcs.push(free(exit(node), SINK));
    }
}

/// The best chains of a graph, one more at a time. Each adds no more work than the one before it.
pub struct BestChains<'a> {
    dag: &'a Dag,
    pub flow: Flow,
}

impl<'a> BestChains<'a> {
    /// No chain yet, in the graph with these edges added.
    pub fn new(dag: &'a Dag, overlay: &Overlay) -> Self {
        let mut arcs = Vec::with_capacity(2 * dag.size());
        for &node in &overlay.order {
            node_arcs(dag, node, dag.wcet[node].0 as i64, overlay.successors(node), &mut arcs);
        }
        BestChains { dag, flow: Flow::new(2 * overlay.order.len() + 2, SOURCE, SINK, &arcs) }
    }

    /// The work that one more chain would add. `flow.send()` then adds it.
    pub fn next_gain(&mut self) -> Time {
        Time(self.flow.search().unsigned_abs())
    }

    /// The chains so far, heaviest first.
    pub fn chains(&self) -> Vec<Chain> {
        let mut chains = vec![Chain::new(); self.flow.units];
        self.flow.trace(|unit, vertex, cost| {
            if cost < 0 {
                chains[unit].push(node_at(vertex));
            }
        });
        heaviest_first(self.dag, chains)
    }
}

/// The best chains of the graph with some added edges, if they give a proposal that beats `rival`.
pub fn best_proposal(dag: &Dag, goal: &Goal, added: Vec<Edge>, rival: Rank) -> Option<Proposal> {
    let overlay = Overlay::new(dag, &added);
    let length = overlay.length();
    let (mut chains, mut term) = (BestChains::new(dag, &overlay), Term { length, chains: 0, rest: dag.volume });
    let slack = Time(rival.target.0.checked_sub(length.0)?);
    while term.chains < rival.cores.count() && term.rest > Time::ZERO {
        let gain = chains.next_gain();
        // No later chain gains more, and a core without one takes the slack.
        let room = gain.max(slack).wide() * u128::from(rival.cores.0 - term.chains as u64) + slack.wide();
        if term.rest.wide() > room {
            return None;
        }
        if term.chains > 0 && !term.gains_from(gain, rival.cores) {
            break;
        }
        chains.flow.send();
        term = term.with_chain(gain);
    }
    let (cores, bound) = goal.judge(term)?;
    (goal.rank_of(cores, bound, added.len()) < rival).then(|| Proposal { cores, bound, added, chains: chains.chains() })
}

/// The chains that hold any work, in the order that gives the lowest bound.
pub fn heaviest_first(dag: &Dag, mut chains: Vec<Chain>) -> Vec<Chain> {
    chains.retain(|chain| !chain.is_empty());
    chains.sort_by_cached_key(|chain| (Reverse(dag.work(chain)), chain[0]));
    chains
}
