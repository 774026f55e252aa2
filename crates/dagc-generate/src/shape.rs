//! The kinds of random graph. Every edge goes to a higher id.

use dagc_ir::{Edge, NodeId, Random};

use crate::Workload;

/// A kind of random graph.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Shape {
    /// Each pair of nodes has an edge with the same probability.
    ErdosRenyi,
    /// Each node waits for one node of the layer before it, and for each other with the same probability.
    Layered,
    /// Single nodes alternate with groups that run in parallel.
    ForkJoin,
    /// Each node waits for three of the 200 before it.
    Window,
}

impl Shape {
    /// Every shape, with its word on the command line.
    pub const ALL: [(&str, Shape); 4] = [
        ("erdos-renyi", Shape::ErdosRenyi),
        ("layered", Shape::Layered),
        ("fork-join", Shape::ForkJoin),
        ("window", Shape::Window),
    ];
}

pub fn edges(workload: &Workload, count: usize, random: &mut Random) -> Vec<Edge> {
    let probability = workload.parallelism_factor.draw(random);
    let mut edges = Vec::new();
    let mut add = |from, to| edges.push(Edge { from: NodeId::new(from), to: NodeId::new(to) });
    match workload.shape {
        Shape::ErdosRenyi => {
            for from in 0..count {
                (from + 1..count).filter(|_| probability.happens(random)).for_each(|to| add(from, to));
            }
        }
        Shape::Window => {
            for to in 1..count {
                let mut earlier = Vec::new();
                while earlier.len() < to.min(3) {
                    let from = to - 1 - random.index(to.min(200));
                    earlier.extend((!earlier.contains(&from)).then_some(from));
                }
                earlier.into_iter().for_each(|from| add(from, to));
            }
        }
        Shape::Layered | Shape::ForkJoin => {
            let (joins, mut before, mut was_single) = (workload.shape == Shape::ForkJoin, 0..0, false);
            while before.end < count {
                let (left, width) = (count - before.end, workload.width.draw(random) as usize);
                was_single = joins && !was_single;
                let width = if was_single { 1 } else { width.min(left - usize::from(joins)).max(1) };
                let layer = before.end..before.end + width;
                for to in layer.clone().filter(|_| !before.is_empty()) {
                    let certain = before.start + random.index(before.len());
                    let waits_for = |&from: &usize| joins || from == certain || probability.happens(random);
                    before.clone().filter(waits_for).for_each(|from| add(from, to));
                }
                before = layer;
            }
        }
    }
    edges
}
