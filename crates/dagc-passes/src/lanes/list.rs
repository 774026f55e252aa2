//! List scheduling: from a priority for each node to a schedule. A node without work takes no core.

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use dagc_ir::{Cores, NodeId, Time};

use crate::Dag;
use crate::lengths::Direction;

/// When each node ends, in a direction of time.
#[derive(Clone)]
pub struct Schedule {
    pub direction: Direction,
    pub finish: Vec<Time>,
    pub length: Time,
}

impl Schedule {
    /// When a node starts, in forward time.
    pub fn start(&self, dag: &Dag, node: NodeId) -> Time {
        match self.direction {
            Direction::Forward => self.finish[node] - dag.wcet[node],
            Direction::Backward => self.length - self.finish[node],
        }
    }
}

/// One run of a list scheduler.
pub struct Pass<'a> {
    dag: &'a Dag,
    cores: usize,
    priority: &'a [Time],
    waiting: Vec<u32>,
    ready: BinaryHeap<(Time, Reverse<NodeId>)>,
    schedule: Schedule,
}

impl<'a> Pass<'a> {
    /// The higher priority goes first.
    pub fn new(dag: &'a Dag, cores: Cores, direction: Direction, priority: &'a [Time]) -> Self {
        let waiting: Vec<u32> = dag.graph.nodes().map(|node| direction.before(&dag.graph, node).len() as u32).collect();
        let schedule = Schedule { direction, finish: vec![Time::ZERO; waiting.len()], length: Time::ZERO };
        let ready = BinaryHeap::with_capacity(waiting.len());
        Pass { dag, cores: cores.count().min(waiting.len()), priority, waiting, ready, schedule }
    }

    fn sources(&self) -> Vec<NodeId> {
        self.dag.graph.nodes().filter(|&node| self.waiting[node] == 0).collect()
    }

    #[inline]
    fn make_ready(&mut self, node: NodeId) {
        let priority = if self.dag.wcet[node] == Time::ZERO { Time(u64::MAX) } else { self.priority[node] };
        self.ready.push((priority, Reverse(node)));
    }

    #[inline]
    fn run(&mut self, node: NodeId, start: Time) -> Time {
        let finish = start + self.dag.wcet[node];
        self.schedule.finish[node] = finish;
        self.schedule.length = self.schedule.length.max(finish);
        finish
    }

    /// Moves through time, and never leaves a core idle while a node is ready.
    ///
    /// A node that its predecessor has just released gains `loyalty` in the contest for that predecessor's core. Such
    /// a hand-over needs no added edge.
    pub fn greedy(mut self, loyalty: Time) -> Schedule {
        let (dag, direction) = (self.dag, self.schedule.direction);
        self.sources().into_iter().for_each(|node| self.make_ready(node));
        let (mut running, mut idle, mut now) = (BinaryHeap::with_capacity(self.cores + 1), self.cores, Time::ZERO);
        loop {
            while let Some(&(_, Reverse(node))) = self.ready.peek() {
                let takes_core = usize::from(dag.wcet[node] > Time::ZERO);
                if idle < takes_core || running.peek().is_some_and(|&Reverse((end, _))| end == now && takes_core == 1) {
                    break;
                }
                self.ready.pop();
                idle -= takes_core;
                running.push(Reverse((self.run(node, now), node)));
            }
            let Some(Reverse((end, node))) = running.pop() else { return self.schedule };
            now = end;
            let mut frees_core = dag.wcet[node] > Time::ZERO;
            for &next in direction.after(&dag.graph, node) {
                self.waiting[next] -= 1;
                if self.waiting[next] > 0 {
                    continue;
                }
                let prevails = |best: &(Time, _)| best.0.saturating_sub(loyalty) <= self.priority[next];
                if loyalty > Time::ZERO
                    && frees_core
                    && dag.wcet[next] > Time::ZERO
                    && self.ready.peek().is_none_or(prevails)
                {
                    frees_core = false;
                    running.push(Reverse((self.run(next, now), next)));
                } else {
                    self.make_ready(next);
                }
            }
            idle += usize::from(frees_core);
        }
    }

    /// Takes the nodes by priority, and starts each as early as it can. A core may thus wait for an urgent node.
    pub fn patient(mut self) -> Schedule {
        let (dag, direction) = (self.dag, self.schedule.direction);
        self.sources().into_iter().for_each(|node| self.make_ready(node));
        let mut free_from = vec![Time::ZERO; self.cores];
        while let Some((_, Reverse(node))) = self.ready.pop() {
            // Until a node runs, its entry holds when its predecessors end.
            let released = self.schedule.finish[node];
            if dag.wcet[node] > Time::ZERO {
                // The core that wastes least is the last to come free before the release.
                let core = free_from.partition_point(|&free| free <= released).saturating_sub(1);
                let finish = self.run(node, released.max(free_from[core]));
                let place = free_from.partition_point(|&free| free < finish);
                free_from.copy_within(core + 1..place, core);
                free_from[place - 1] = finish;
            }
            let finish = self.schedule.finish[node];
            for &next in direction.after(&dag.graph, node) {
                self.schedule.finish[next] = self.schedule.finish[next].max(finish);
                self.waiting[next] -= 1;
                if self.waiting[next] == 0 {
                    self.make_ready(next);
                }
            }
        }
        self.schedule
    }
}
