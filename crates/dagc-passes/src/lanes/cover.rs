//! Chains that added edges hold together, and how to make them from a schedule.

use std::cmp::Reverse;
use std::collections::{BTreeSet, BinaryHeap};

use dagc_ir::{Chain, Edge, NodeId, Time};

use crate::Dag;
use crate::bound::Term;
use crate::goal::{Goal, Proposal};
use crate::multi_path::heaviest_first;
use crate::overlay::Overlay;

/// A chain as stretches in which the written edges already give the order. One added edge joins each to the next.
pub type Lane = Vec<Chain>;

/// Lanes whose nodes follow each other in time, so that their edges close no cycle.
pub struct Cover {
    pub lanes: Vec<Lane>,
}

/// The nodes by their start. Ties go by id, so every written edge points forward.
pub fn by_start(starts: &[Time]) -> Vec<NodeId> {
    let mut order: Vec<NodeId> = NodeId::range(starts.len()).collect();
    order.sort_by_key(|&node| starts[node]);
    order
}

impl Cover {
    /// As many lanes as nodes ever run at once. A node follows an ancestor where it finds one at a free lane's end.
    pub fn of_schedule(dag: &Dag, starts: &[Time]) -> Cover {
        let mut lanes: Vec<Lane> = Vec::new();
        let (mut free, mut busy) = (BTreeSet::new(), BinaryHeap::<Reverse<(Time, usize)>>::new());
        // The last node of each lane, and the lane that each node is the last of.
        let (mut last, mut ends_lane) = (Vec::new(), vec![None; starts.len()]);
        let order = by_start(starts);
        for batch in order.chunk_by(|&a, &b| starts[a] == starts[b]) {
            while let Some(&Reverse((_, lane))) = busy.peek().filter(|top| top.0.0 <= starts[batch[0]]) {
                busy.pop();
                free.insert(lane);
            }
            // Those that can follow an ancestor choose first.
            let mut placed: Vec<(NodeId, Option<usize>)> = Vec::with_capacity(batch.len());
            for &node in batch.iter().filter(|&&node| dag.wcet[node] > Time::ZERO) {
                let parents = dag.graph.predecessors(node);
                let grandparents =
                    parents.iter().take(4).flat_map(|&parent| dag.graph.predecessors(parent).iter().take(4));
                let mut behind = parents.iter().chain(grandparents).filter_map(|&earlier| ends_lane[earlier]);
                placed.push((node, behind.find(|lane| free.remove(lane))));
            }
            for (node, behind_ancestor) in placed {
                let lane = behind_ancestor.or_else(|| free.pop_first()).unwrap_or_else(|| {
                    lanes.push(Lane::new());
                    last.push(node);
                    lanes.len() - 1
                });
                match lanes[lane].last_mut().filter(|_| behind_ancestor.is_some()) {
                    Some(stretch) => stretch.push(node),
                    None => lanes[lane].push(vec![node]),
                }
                ends_lane[std::mem::replace(&mut last[lane], node)] = None;
                ends_lane[node] = Some(lane);
                busy.push(Reverse((starts[node] + dag.wcet[node], lane)));
            }
        }
        Cover { lanes }
    }

    fn edges(&self, dag: &Dag) -> Vec<Edge> {
        let joints = self.lanes.iter().flat_map(|lane| lane.windows(2));
        let edges = joints.map(|pair| Edge { from: pair[0][pair[0].len() - 1], to: pair[1][0] });
        edges.filter(|&edge| !dag.graph.has_edge(edge)).collect()
    }

    /// The best proposal from the heaviest lanes, with whatever slack it has spent on fewer edges.
    pub fn propose(mut self, dag: &Dag, goal: &Goal) -> Option<Proposal> {
        let work = |lane: &Lane| lane.iter().map(|stretch| dag.work(stretch)).sum::<Time>();
        self.lanes.retain(|lane| !lane.is_empty());
        self.lanes.sort_by_cached_key(|lane| Reverse(work(lane)));
        let mut term = Term { length: Overlay::new(dag, &self.edges(dag)).length(), chains: 0, rest: dag.volume };
        let prefixes = self.lanes.iter().filter_map(|lane| {
            term = term.with_chain(work(lane));
            goal.judge(term).map(|(cores, bound)| (cores, goal.target(bound), bound, term.chains, term.rest))
        });
        let (cores, target, _, chains, mut rest) = prefixes.min()?;
        self.lanes.truncate(chains);

        // Fewer edges can shorten the longest path, which frees more slack.
        loop {
            let added = self.edges(dag);
            let length = Overlay::new(dag, &added).length();
            let room = (target - length).wide() * u128::from(cores.0 - chains as u64 + 1) - rest.wide();
            let dropped = self.drop_stretches(dag, room);
            if dropped == Time::ZERO {
                let (cores, bound) = goal.judge(Term { length, chains, rest })?;
                let chains = heaviest_first(dag, self.lanes.into_iter().map(|lane| lane.concat()).collect());
                return Some(Proposal { cores, bound, added, chains });
            }
            rest += dropped;
        }
    }

    /// Leaves the lightest stretches out, up to `room` of work, which it returns. Each one saves an edge.
    fn drop_stretches(&mut self, dag: &Dag, room: u128) -> Time {
        let mut candidates = Vec::new();
        for (lane, stretches) in self.lanes.iter().enumerate() {
            let sized = stretches.iter().enumerate().map(|(position, stretch)| (dag.work(stretch), lane, position));
            candidates.extend(sized.filter(|(work, ..)| work.wide() <= room));
        }
        candidates.sort_unstable();
        let (mut left, mut dropped): (Vec<usize>, _) = (self.lanes.iter().map(Vec::len).collect(), Time::ZERO);
        for (work, lane, position) in candidates {
            if left[lane] > 1 && (dropped + work).wide() <= room {
                (left[lane], dropped) = (left[lane] - 1, dropped + work);
                self.lanes[lane][position].clear();
            }
        }
        self.lanes.iter_mut().for_each(|lane| lane.retain(|stretch| !stretch.is_empty()));
        dropped
    }
}
