//! Seeded random tasks. All arithmetic is on integers, so a seed gives the same tasks on any machine.
//!
//! Internal to dagc, with no stable interface.

mod range;
mod shape;

use dagc_ir::{Cores, Graph, Load, Node, NodeId, Optimize, Platform, Random, Strategy, System, Task, Time, TimeUnit};

pub use range::{Fraction, Range};
pub use shape::Shape;

/// How tasks are drawn. The default is the workload of He, Guan and Lv (arXiv 2307.13401).
#[derive(Clone, Copy, Debug)]
pub struct Workload {
    /// The kind of graph.
    pub shape: Shape,
    /// The number of nodes, from 1.
    pub nodes: Range<u64>,
    /// Each node's WCET, in ticks.
    pub wcet: Range<u64>,
    /// The probability of each edge that the shape allows (pf).
    pub parallelism_factor: Range<Fraction>,
    /// The nodes in a layer or between a fork and its join, from 1.
    pub width: Range<u64>,
    /// Where the deadline lies between the longest path and the volume (α).
    pub alpha: Range<Fraction>,
}

impl Default for Workload {
    fn default() -> Self {
        let half = Range(Fraction::ZERO, Fraction::percent(50));
        let (nodes, wcet, width) = (Range(50, 250), Range(50, 100), Range(2, 10));
        Workload { shape: Shape::ErdosRenyi, nodes, wcet, parallelism_factor: half, width, alpha: half }
    }
}

impl Workload {
    /// The most pairs of nodes in a task that could have an edge.
    pub fn most_pairs(&self) -> u64 {
        let nodes = self.nodes.1;
        match self.shape {
            Shape::ErdosRenyi => nodes * nodes / 2,
            Shape::Layered => nodes * self.width.1.min(nodes / 2),
            Shape::ForkJoin | Shape::Window => 3 * nodes,
        }
    }

    /// Draws a task. Its period and deadline are len + α (vol - len), rounded down.
    pub fn task(&self, name: &str, random: &mut Random) -> Task {
        let count = self.nodes.draw(random) as usize;
        let graph = Graph::new(count, shape::edges(self, count, random));
        let node = |index| Node { name: format!("v{index}"), wcet: Time(self.wcet.draw(random)), ..Node::default() };
        let nodes: Vec<Node> = (0..count).map(node).collect();

        let mut left = vec![Time::ZERO; count];
        for node in NodeId::range(count) {
            left[node] = nodes[node].wcet
                + graph.predecessors(node).iter().map(|&earlier| left[earlier]).max().unwrap_or_default();
        }
        let (length, volume) =
            (left.into_iter().max().unwrap_or_default(), nodes.iter().map(|node| node.wcet).sum::<Time>());
        let period = (length + Time(self.alpha.draw(random).of((volume - length).0))).max(Time(1));
        let (optimize, strategy) = (Optimize::default(), Strategy::default());
        Task { name: name.to_owned(), period, deadline: period, optimize, strategy, cores: None, nodes, graph }
    }

    /// Draws tasks until their utilisation reaches a share of some cores. The task that overshoots it is kept whole.
    pub fn task_set(&self, cores: Cores, share: Fraction, random: &mut Random) -> impl Iterator<Item = Task> {
        // The share is reached when the tasks and the unwanted rest together fill the cores.
        let mut load = Load::default();
        load.add(u128::from(cores.0) * u128::from(Fraction::ONE.0 - share.0), Time(Fraction::ONE.0));
        (0..).map_while(move |index| {
            let task =
                (index == 0 || load.compare(cores.0).is_lt()).then(|| self.task(&format!("t{index}"), random))?;
            load.add(task.volume().wide(), task.period);
            Some(task)
        })
    }
}

/// Tasks in ticks on a plain platform.
pub fn system(cores: Cores, tasks: Vec<Task>) -> System {
    System { unit: TimeUnit::Tick, platform: Platform::plain("board", cores), tasks }
}
