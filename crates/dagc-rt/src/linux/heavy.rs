//! A heavy task: one pinned worker for each CPU, and a shared queue of ready nodes. The worker that ends a job sleeps
//! until the next release.

use std::collections::VecDeque;

use super::jobs::{Group, Shared, State};
use super::sync::Guard;
use super::sys;
use crate::{NodeId, Task};

/// Every collection has its full size from the start.
#[derive(Default)]
pub struct Queue {
    /// For each node, its unfinished predecessors.
    waiting: Vec<u32>,
    ready: VecDeque<NodeId>,
    unfinished: usize,
    /// The seats that sleep until a node is ready.
    idle: Vec<usize>,
    /// The seat that waits for the next release.
    pub timekeeper: Option<usize>,
}

impl Queue {
    pub fn new(task: &Task) -> Queue {
        let (nodes, idle) = (task.nodes.len(), Vec::with_capacity(task.cpus.len()));
        Queue {
            waiting: vec![0; nodes],
            ready: VecDeque::with_capacity(nodes),
            unfinished: 0,
            idle,
            timekeeper: Some(0),
        }
    }

    fn begin(&mut self, task: &Task) {
        for (index, node) in task.nodes.iter().enumerate() {
            self.waiting[index] = node.predecessors;
            self.ready.extend((node.predecessors == 0).then_some(NodeId(index)));
        }
        (self.unfinished, self.timekeeper) = (task.nodes.len(), None);
    }

    fn finish(&mut self, task: &Task, node: NodeId) {
        let node = &task.nodes[node.0];
        for &next in node.successors.iter().chain(node.added_successors) {
            self.waiting[next.0] -= 1;
            self.ready.extend((self.waiting[next.0] == 0).then_some(next));
        }
        self.unfinished -= 1;
    }

    fn wake_idle(&mut self, group: &Group, most: usize) {
        let staying = self.idle.len().saturating_sub(most);
        self.idle.drain(staying..).for_each(|seat| group.bells[seat].ring());
    }
}

pub fn work<'a>(shared: &Shared, group: &'a Group, seat: usize, mut state: Guard<'a, State>) {
    let task = state.tasks[0].task;
    while !state.tasks[0].is_over() {
        if let Some(node) = state.queue.ready.pop_front() {
            // No core may idle while a node is ready.
            let others = state.queue.ready.len();
            state.queue.wake_idle(group, others);
            let event;
            (state, event) = shared.run_node(state, 0, node, sys::now());
            state.queue.finish(task, node);
            if state.queue.unfinished == 0 && state.tasks[0].panicked.is_none() {
                state = shared.end_job(state, 0, event, sys::now());
                state.queue.timekeeper = Some(seat);
            }
        } else if state.queue.timekeeper != Some(seat) {
            state.queue.idle.push(seat);
            while state.queue.idle.contains(&seat) {
                state = state.sleep(&group.bells[seat], None);
            }
        } else if state.tasks[0].begin_if_due(sys::now()) {
            state.queue.begin(task);
        } else {
            let until = state.tasks[0].next_job_at();
            state = state.sleep(&group.bells[seat], until);
        }
    }
    state.queue.wake_idle(group, usize::MAX);
}
