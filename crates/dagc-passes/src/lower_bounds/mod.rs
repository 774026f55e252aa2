//! Pass: what no schedule can beat.
//!
//! A schedule here runs each node in one piece. Every bound covers such schedules too, so no plan can beat them either.

mod ends;
mod window;

use std::cmp::Reverse;
use std::collections::BTreeMap;

use dagc_ir::{Cores, NodeId, Time};

use crate::Dag;
use crate::parts::Parts;
use ends::Ends;

/// Lower bounds for one graph.
pub struct LowerBounds<'a> {
    dag: &'a Dag,
    pub parts: &'a Parts,
    known: BTreeMap<Cores, Vec<Time>>,
}

impl<'a> LowerBounds<'a> {
    pub fn new(dag: &'a Dag, parts: &'a Parts) -> Self {
        LowerBounds { dag, parts, known: BTreeMap::new() }
    }

    /// A bound for each parallel part.
    pub fn of_parts(&mut self, cores: Cores) -> &[Time] {
        let parts = &self.parts.parallel;
        let traced = |part: &Dag| part.wcet.len() * self.dag.wcet.len() <= ends::MOST_PAIRS || part.wcet.len() <= 64;
        self.known.entry(cores).or_insert_with(|| parts.iter().map(|part| of_part(part, cores, traced(part))).collect())
    }

    /// No schedule on these cores is shorter.
    pub fn response(&mut self, cores: Cores) -> Time {
        self.parts.serial + self.of_parts(cores).iter().copied().sum()
    }

    /// No schedule on fewer cores ends by the deadline. `None` if none does on any number.
    pub fn cores(&mut self, deadline: Time) -> Option<Cores> {
        let by_work = Cores(self.dag.volume.0.div_ceil(deadline.0.max(1)).max(1));
        let every_node = Cores::new(self.dag.wcet.len());
        (self.dag.length <= deadline).then(|| fewest(by_work, every_node, |cores| self.response(cores) <= deadline))
    }
}

/// A count from `low` to `high` that suffices while one less does not. `high` must suffice, and `low` usually does.
pub fn fewest(Cores(mut low): Cores, Cores(mut high): Cores, mut suffice: impl FnMut(Cores) -> bool) -> Cores {
    let mut stride = 0;
    while low < high {
        let middle = low + (stride / 2).min((high - low) / 2);
        if suffice(Cores(middle)) { high = middle } else { (low, stride) = (middle + 1, 2 * stride + 1) }
    }
    Cores(high)
}

fn of_part(part: &Dag, cores: Cores, trace_ancestors: bool) -> Time {
    if cores == Cores::ONE {
        return part.volume;
    }
    if part.wcet.len() <= cores.count() || part.volume == Time::ZERO {
        return part.length;
    }
    let ends = if trace_ancestors { Ends::by_work(part, cores) } else { Ends::by_paths(part) };
    let through = part.graph.nodes().map(|node| ends.head[node] + part.wcet[node] + ends.tail[node]).max();
    let bound = through.unwrap_or_default().max(window::bound(part, &ends, cores)).max(packing(part, &ends, cores));
    // A shortest schedule can be pushed together until its length is a sum of WCETs.
    let grain = part.wcet.iter().fold(0, |grain, wcet| gcd(grain, wcet.0));
    Time(bound.0.next_multiple_of(grain))
}

/// Of the k × m + 1 longest nodes, some core runs k + 1.
fn packing(part: &Dag, ends: &Ends, cores: Cores) -> Time {
    let mut longest_first: Vec<NodeId> = part.graph.nodes().collect();
    longest_first.sort_by_key(|&node| Reverse(part.wcet[node]));
    let (mut sums, mut head, mut tail, mut best) = (vec![Time::ZERO], Time::MAX, Time::MAX, Time::ZERO);
    for (position, &node) in longest_first.iter().enumerate().take_while(|(_, node)| part.wcet[**node] > Time::ZERO) {
        sums.push(sums[position] + part.wcet[node]);
        (head, tail) = (head.min(ends.head[node]), tail.min(ends.tail[node]));
        best = best.max(head + (sums[position + 1] - sums[position - position / cores.count()]) + tail);
    }
    best
}

fn gcd(a: u64, b: u64) -> u64 {
    if b == 0 { a } else { gcd(b, a % b) }
}
