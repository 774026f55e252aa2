//! Better lanes for given start times, by minimum-cost flow.
//!
//! The network is that of the multi-path bound, with a timeline beside it. A chain may leave a node for the timeline,
//! at the price of an edge, and come back at any node that starts later. So the flow weighs the work that the chains
//! hold against the edges that they need. The new edges allow new start times, and the two steps alternate.

use dagc_ir::{Cores, NodeId, Random, Steps, Time};

use super::cover::{Cover, Lane, by_start};
use crate::Dag;
use crate::flow::{Arc, Flow, Vertex};
use crate::goal::{Goal, Proposal};
use crate::multi_path::{SINK, SOURCE, entry, exit, node_arcs, node_at};
use crate::overlay::Overlay;
use crate::work::{Stage, Work};

const ROUNDS: u64 = 9;
/// The steps of all rounds. A large graph gets fewer rounds, or none.
const STEPS: u64 = 30_000_000;

/// Improves a proposal that came from a schedule with these starts.
pub fn relink(dag: &Dag, goal: &Goal, mut best: Proposal, mut starts: Vec<Time>, work: &Work, seed: u64) -> Proposal {
    let (mut steps, mut random) = (Steps::new(work.effort.scale(STEPS)), Random::new(seed));
    let scale = Scale::new(dag);
    // The price of an edge rises while the lanes that it gives still meet the aim, and falls when they do not.
    let mut price = scale.of(dag.volume) / dag.wcet.len() as i64;
    let rounds = work.effort.scale(ROUNDS);
    for round in 0..rounds {
        work.report(Stage::Relink, round, rounds);
        let cost = (8 * dag.wcet.len() + 2 * dag.size()).saturating_mul(best.cores.count());
        if !steps.spend(cost) {
            break;
        }
        let target = goal.target(best.bound);
        if round > 0 {
            starts = retime(dag, &best, target.min(goal.limit), &mut random);
        }
        let horizon = starts.iter().zip(&dag.wcet).map(|(&start, &wcet)| start + wcet).max().unwrap_or_default();
        // Where the cores are free and some work is in no chain, a chain that is worth a core's slack saves one.
        let aim = if goal.cores.is_none() && round % 3 == 0 { goal.deadline } else { target };
        let spends_slack = round > 0 && target == goal.deadline;
        let prices =
            Prices { edge: if spends_slack { price.max(1) } else { 1 }, chain: scale.of(aim.saturating_sub(horizon)) };
        let found = cheapest_lanes(dag, &starts, best.cores, scale, prices).propose(dag, goal);
        let meets = found.as_ref().is_some_and(|found| (found.cores, goal.target(found.bound)) <= (best.cores, target));
        price = if meets { price.saturating_add(price / 2).min(scale.of(dag.volume)) } else { price / 2 };
        // An equal proposal is taken too, so that the next round starts somewhere new.
        let standing = |proposal: &Proposal| (proposal.cores, goal.target(proposal.bound), proposal.added.len());
        best = found.filter(|found| standing(found) <= standing(&best)).unwrap_or(best);
    }
    best
}

/// Start times that keep a proposal's edges and end by `latest`: between the earliest and the latest, and spread out.
fn retime(dag: &Dag, proposal: &Proposal, latest: Time, random: &mut Random) -> Vec<Time> {
    let overlay = Overlay::new(dag, &proposal.added);
    let (left, right) = (overlay.left(), overlay.right());
    let length = left.iter().copied().max().unwrap_or_default();
    let horizon = length + Time(random.between(0, (latest - length).0) >> random.index(3));
    let lateness = random.between(0, 2);
    let start = |node: NodeId| {
        let (early, late) = (left[node] - dag.wcet[node], length - right[node]);
        let start = early.wide() + (late - early).wide() * u128::from(lateness) / 2;
        Time((start * horizon.wide() / length.wide().max(1)) as u64)
    };
    dag.graph.nodes().map(start).collect()
}

/// Turns time into cost, so that any work outweighs any number of edges at the lowest price, and no sum overflows.
#[derive(Clone, Copy)]
struct Scale {
    unit: u64,
    factor: i64,
}

impl Scale {
    fn new(dag: &Dag) -> Scale {
        Scale { unit: dag.volume.0.div_ceil(1 << 32).max(1), factor: dag.wcet.len() as i64 + 1 }
    }

    fn of(self, time: Time) -> i64 {
        (time.div_ceil(self.unit).0 as i64).saturating_mul(self.factor)
    }
}

struct Prices {
    edge: i64,
    chain: i64,
}

fn cheapest_lanes(dag: &Dag, starts: &[Time], cores: Cores, scale: Scale, prices: Prices) -> Cover {
    let (order, count) = (by_start(starts), starts.len());
    let moment = |position: usize| (2 + 2 * count + position) as Vertex;
    let free = |from, to| Arc { from, to, cost: 0, single: false };
    let mut arcs = Vec::with_capacity(6 * count + dag.size());
    for (position, &node) in order.iter().enumerate() {
        arcs.push(free(if position == 0 { SOURCE } else { moment(position - 1) }, moment(position)));
        arcs.push(free(moment(position), entry(node)));
        node_arcs(dag, node, scale.of(dag.wcet[node]), dag.graph.successors(node).iter().copied(), &mut arcs);
        let later = order.partition_point(|&other| starts[other] < starts[node] + dag.wcet[node]);
        if dag.wcet[node] > Time::ZERO && later < count {
            arcs.push(Arc { from: exit(node), to: moment(later), cost: prices.edge, single: false });
        }
    }
    let mut flow = Flow::new(3 * count + 2, SOURCE, SINK, &arcs);
    while flow.units < cores.count() && -flow.search() > if flow.units == 0 { 0 } else { prices.chain } {
        flow.send();
    }

    let (mut lanes, mut jumped) = (vec![Lane::new(); flow.units], false);
    flow.trace(|unit, vertex, cost| {
        jumped |= cost > 0;
        if cost < 0 {
            let continues = !std::mem::take(&mut jumped);
            match lanes[unit].last_mut().filter(|_| continues) {
                Some(stretch) => stretch.push(node_at(vertex)),
                None => lanes[unit].push(vec![node_at(vertex)]),
            }
        }
    });
    Cover { lanes }
}
