//! Exact answers for small cases, by trying everything. Nothing here shares code with dagc.

use std::collections::{HashMap, HashSet};

use dagc_ir::{Cores, Graph, LightPolicy, NodeId, Sporadic, Task, Time};

/// The worst response of each sporadic task over all release patterns, or `None` if a deadline can be missed.
///
/// The tasks come in order of deadline-monotonic priority, and have work.
pub fn sporadic_responses(tasks: &[Sporadic], cores: Cores, policy: LightPolicy) -> Option<Vec<Time>> {
    // For each task: the work left, and the time since its release, up to its period.
    let start: Vec<(u64, u64)> = tasks.iter().map(|task| (0, task.period.0)).collect();
    let (mut seen, mut pending) = (HashSet::from([start.clone()]), vec![start]);
    let mut worst = vec![Time::ZERO; tasks.len()];
    while let Some(before) = pending.pop() {
        let may_release = (0..tasks.len()).filter(|&i| before[i].1 == tasks[i].period.0).fold(0, |set, i| set | 1 << i);
        for released in (0..1_u32 << tasks.len()).filter(|set| set & !may_release == 0) {
            let mut state = before.clone();
            (0..tasks.len()).filter(|i| released >> i & 1 == 1).for_each(|i| state[i] = (tasks[i].wcet.0, 0));
            let mut active: Vec<usize> = (0..tasks.len()).filter(|&i| state[i].0 > 0).collect();
            if policy != LightPolicy::PartitionedDm {
                active.sort_by_key(|&i| tasks[i].deadline.0 - state[i].1);
            }
            for (rank, &i) in active.iter().enumerate() {
                state[i].0 -= u64::from(rank < cores.count());
                worst[i] = worst[i].max(Time(state[i].1 + 1));
                if state[i].0 > 0 && state[i].1 + 1 == tasks[i].deadline.0 {
                    return None;
                }
            }
            state.iter_mut().zip(tasks).for_each(|((_, since), task)| *since = (*since + 1).min(task.period.0));
            if seen.insert(state.clone()) {
                pending.push(state);
            }
        }
    }
    Some(worst)
}

/// The shortest non-preemptive schedule. Every order of starts is tried, each node as early as its order allows.
pub fn shortest_schedule(task: &Task, cores: Cores) -> Time {
    fn extend(task: &Task, finish: &mut [Option<u64>], free: &mut [u64], last_start: u64, best: &mut u64) {
        let end = finish.iter().flatten().copied().max().unwrap_or(0);
        if finish.iter().all(Option::is_some) || end >= *best {
            return *best = end.min(*best);
        }
        for node in task.graph.nodes() {
            let ready = task
                .graph
                .predecessors(node)
                .iter()
                .try_fold(last_start, |at, &earlier| Some(finish[earlier]?.max(at)));
            let Some(ready) = ready.filter(|_| finish[node].is_none()) else { continue };
            let (core, wcet) = ((0..free.len()).min_by_key(|&core| free[core]).unwrap(), task.nodes[node].wcet.0);
            // A node without work is given no core, which can only shorten the schedule.
            let (before, start) = (free[core], if wcet == 0 { ready } else { ready.max(free[core]) });
            (finish[node], free[core]) = (Some(start + wcet), if wcet == 0 { before } else { start + wcet });
            extend(task, finish, free, start, best);
            (finish[node], free[core]) = (None, before);
        }
    }
    let mut best = u64::MAX;
    extend(task, &mut vec![None; task.nodes.len()], &mut vec![0; cores.count()], 0, &mut best);
    Time(best)
}

/// The longest non-preemptive work-conserving schedule of a graph, over every whole run time up to each WCET.
///
/// A node without work needs a core like any other.
pub fn longest_schedule(task: &Task, graph: &Graph, cores: Cores) -> Time {
    let mut search = Longest { task, graph, cores: cores.count(), known: HashMap::new() };
    Time(search.from(vec![Progress::Waiting; task.nodes.len()]))
}

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
enum Progress {
    Waiting,
    /// The time that it has run.
    Running(u8),
    Done,
}

struct Longest<'a> {
    task: &'a Task,
    graph: &'a Graph,
    cores: usize,
    known: HashMap<Vec<Progress>, u64>,
}

impl Longest<'_> {
    /// At any instant a running node may end, or a ready one start. Time passes only when none can start.
    fn from(&mut self, state: Vec<Progress>) -> u64 {
        if let Some(&time) = self.known.get(&state) {
            return time;
        }
        let with = |node: NodeId, progress| {
            let mut next = state.clone();
            next[node] = progress;
            next
        };
        let graph = self.graph;
        let running: Vec<NodeId> = graph.nodes().filter(|&node| matches!(state[node], Progress::Running(_))).collect();
        let is_ready = |&node: &NodeId| {
            state[node] == Progress::Waiting
                && graph.predecessors(node).iter().all(|&earlier| state[earlier] == Progress::Done)
        };
        let starting: Vec<NodeId> = graph.nodes().filter(is_ready).filter(|_| running.len() < self.cores).collect();
        let mut longest = 0;
        running.iter().for_each(|&node| longest = longest.max(self.from(with(node, Progress::Done))));
        starting.iter().for_each(|&node| longest = longest.max(self.from(with(node, Progress::Running(0)))));
        let tick = |node: NodeId| match state[node] {
            Progress::Running(ran) => {
                (u64::from(ran) < self.task.nodes[node].wcet.0).then_some(Progress::Running(ran + 1))
            }
            other => Some(other),
        };
        if let Some(later) = graph.nodes().map(tick).collect::<Option<Vec<_>>>()
            && starting.is_empty()
            && !running.is_empty()
        {
            longest = longest.max(1 + self.from(later));
        }
        self.known.insert(state, longest);
        longest
    }
}
