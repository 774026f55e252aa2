//! A heavy task on its own cores. Each job starts on empty cores, as it does while deadlines hold.

use std::cmp::Reverse;
use std::collections::{BTreeMap, BTreeSet, BinaryHeap};

use dagc_ir::{Cpu, Graph, NodeId, Random, Slice, Task, TaskId, TaskPlan, Time};

use super::{Outcome, Responses, Settings, Simulation, gap, idle};
use crate::order::Ordered;

/// A work-conserving scheduler.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Policy {
    /// Which ready node goes first.
    pub priority: Priority,
    /// Whether it takes the core of a running node.
    pub preemptive: bool,
}

/// Which ready node goes first.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Priority {
    /// The one that has been ready longest.
    Fifo,
    /// Any.
    Random,
    /// The one with the longest path still ahead.
    CriticalPath,
    /// The one with the shortest, which starves the critical path.
    Starve,
}

impl Policy {
    /// Every policy, with its word on the command line.
    pub const ALL: [(&str, Policy); 8] = [
        ("fifo", Policy { priority: Priority::Fifo, preemptive: false }),
        ("random", Policy { priority: Priority::Random, preemptive: false }),
        ("critical-path", Policy { priority: Priority::CriticalPath, preemptive: false }),
        ("starve", Policy { priority: Priority::Starve, preemptive: false }),
        ("fifo-preemptive", Policy { priority: Priority::Fifo, preemptive: true }),
        ("random-preemptive", Policy { priority: Priority::Random, preemptive: true }),
        ("critical-path-preemptive", Policy { priority: Priority::CriticalPath, preemptive: true }),
        ("starve-preemptive", Policy { priority: Priority::Starve, preemptive: true }),
    ];

    fn name(self) -> &'static str {
        Policy::ALL.iter().find(|(_, policy)| *policy == self).map_or("", |(name, _)| name)
    }
}

pub fn simulate(id: TaskId, task: &Task, plan: &TaskPlan, settings: &Settings, simulation: &mut Simulation) {
    let augmented = task.graph.with_edges(&plan.added_edges);
    for (position, &policy) in settings.policies.iter().enumerate() {
        let mut run = |graph: &Graph, bound: Option<Time>, traced_slices: usize| {
            let to_end = Ordered::new(task, graph).expect("a plan has no cycle").to_end;
            // Every run draws the same releases and run times, so that runs differ in their scheduler alone.
            let [mut workload, mut choices] =
                [0, 1].map(|use_| Random::stream(settings.seed, 2 * id.index() as u64 + use_));
            let (mut release, trace_end) = (0, simulation.trace.len() + traced_slices);
            let responses = (0..settings.jobs).map(|job| {
                let left = task.nodes.iter().map(|node| settings.run_times.draw(node, job, &mut workload)).collect();
                let traced = simulation.trace.len() < trace_end;
                let record = |node, cpu, start: Time, end: Time| {
                    let slice =
                        Slice { task: id, node, job, cpu, start: release + start.wide(), end: release + end.wide() };
                    simulation.trace.extend(traced.then_some(slice));
                };
                let response =
                    Job { graph, policy, to_end: &to_end, left, random: &mut choices }.run(&plan.cpus, record);
                release += gap(task.period, &mut workload).max(response.wide());
                response
            });
            Responses::new(responses.collect(), bound.unwrap_or_default())
        };
        let with_edges = run(&augmented, plan.bound, if position == 0 { settings.traced_slices } else { 0 });
        let without_edges = Some(run(&task.graph, plan.baselines.map(|bounds| bounds.multi_path), 0));
        simulation.outcomes.push(Outcome { task: id, policy: policy.name().into(), with_edges, without_edges });
    }
}

/// A node's place in the queue. The greater goes first.
type Rank = (u64, Reverse<NodeId>);

struct Job<'a> {
    graph: &'a Graph,
    policy: Policy,
    to_end: &'a [Time],
    /// The time that each node still has to run.
    left: Vec<Time>,
    random: &'a mut Random,
}

impl Job<'_> {
    fn rank(&mut self, node: NodeId, now: Time) -> Rank {
        let urgency = match self.policy.priority {
            Priority::Fifo => u64::MAX - now.0,
            Priority::Random => self.random.bits(),
            Priority::CriticalPath => self.to_end[node].0,
            Priority::Starve => u64::MAX - self.to_end[node].0,
        };
        (urgency, Reverse(node))
    }

    fn run(mut self, cpus: &[Cpu], mut record: impl FnMut(NodeId, Cpu, Time, Time)) -> Time {
        let (graph, mut now, mut idle) = (self.graph, Time::ZERO, idle(cpus));
        let mut waiting: Vec<usize> = graph.nodes().map(|node| graph.predecessors(node).len()).collect();
        let mut ready: BinaryHeap<Rank> =
            graph.nodes().filter(|&node| waiting[node] == 0).map(|node| self.rank(node, now)).collect();
        let (mut running, mut ends) = (BTreeMap::<Rank, (Cpu, Time)>::new(), BTreeSet::<(Time, Rank)>::new());
        loop {
            while let Some(&next) = ready.peek() {
                if let Some(cpu) = idle.pop() {
                    ready.pop();
                    running.insert(next, (cpu, now));
                    ends.insert((now + self.left[next.1.0], next));
                    continue;
                }
                let outranked = running.first_entry().filter(|lowest| self.policy.preemptive && *lowest.key() < next);
                let Some((rank @ (_, Reverse(node)), (cpu, start))) = outranked.map(|lowest| lowest.remove_entry())
                else {
                    break;
                };
                ends.remove(&(start + self.left[node], rank));
                self.left[node] -= now - start;
                if start < now {
                    record(node, cpu, start, now);
                }
                ready.push(rank);
                idle.push(cpu);
            }
            let Some(&(end, _)) = ends.first() else { return now };
            now = end;
            while let Some(&(_, rank @ (_, Reverse(node)))) = ends.first().filter(|first| first.0 == now) {
                ends.pop_first();
                let (cpu, start) = running.remove(&rank).expect("a node with an end is running");
                record(node, cpu, start, now);
                idle.push(cpu);
                for &next in graph.successors(node) {
                    waiting[next] -= 1;
                    if waiting[next] == 0 {
                        ready.push(self.rank(next, now));
                    }
                }
            }
        }
    }
}
