//! The life of jobs, which is the same for heavy and light tasks.

use std::panic::{AssertUnwindSafe, catch_unwind};
use std::time::Duration;

use super::options::Hook;
use super::sync::{Bell, Guard, Lock};
use super::sys::{self, Thread};
use super::{Event, EventKind, Options, Stats, heavy};
use crate::{Class, NodeId, Program, Task, TaskId};

/// What all threads read.
pub struct Shared {
    pub program: Box<dyn Program>,
    pub options: Options,
    pub groups: Vec<Group>,
}

/// A heavy task, or the light tasks that share some CPUs.
pub struct Group {
    pub state: Lock<State>,
    /// One for each seat.
    pub bells: Vec<Bell>,
}

pub struct State {
    pub tasks: Vec<Jobs>,
    /// A heavy task has a seat for each CPU. Light tasks have one each, in their order, and the last is their timekeeper's.
    pub seats: Vec<Seat>,
    pub queue: heavy::Queue,
    /// When the timekeeper of light tasks will wake.
    pub alarm: Duration,
    pub started: bool,
    /// What the machine has granted.
    pub pinned: bool,
    pub real_time: bool,
}

/// A thread's place.
pub struct Seat {
    pub thread: Thread,
    pub cpu: u32,
    /// For a light task, whether its job holds that CPU, and whether its thread is at the lowest priority.
    pub chosen: bool,
    pub held: bool,
}

/// Where a task's jobs stand.
pub struct Jobs {
    pub id: TaskId,
    pub task: &'static Task,
    pub stats: Stats,
    pub active: bool,
    pub stopping: bool,
    pub panicked: Option<NodeId>,
    pub release: Duration,
    pub next_release: Duration,
    /// For a sporadic task, the calls whose jobs have not begun.
    pub calls_waiting: Option<u64>,
    limit: Option<u64>,
}

impl Jobs {
    pub fn new(id: TaskId, task: &'static Task, options: &Options) -> Jobs {
        Jobs {
            id,
            task,
            stats: Stats::default(),
            active: false,
            stopping: false,
            panicked: None,
            release: Duration::ZERO,
            next_release: Duration::MAX,
            calls_waiting: options.sporadic.contains(&id).then_some(0),
            limit: options.jobs,
        }
    }

    pub fn is_over(&self) -> bool {
        self.panicked.is_some()
            || (!self.active && (self.stopping || self.limit.is_some_and(|limit| self.stats.jobs >= limit)))
    }

    pub fn next_job_at(&self) -> Option<Duration> {
        (!self.active && !self.is_over() && self.calls_waiting != Some(0)).then_some(self.next_release)
    }

    /// Begins a job if one is due. It counts from when it was due, so a late wake-up shows in its response and does not
    /// shift later releases.
    pub fn begin_if_due(&mut self, now: Duration) -> bool {
        let Some(release) = self.next_job_at().filter(|&release| release <= now) else { return false };
        (self.active, self.release, self.next_release) = (true, release, release.saturating_add(self.task.period));
        self.calls_waiting = self.calls_waiting.map(|calls| calls - 1);
        true
    }
}

/// A hook that panics must not take a worker with it.
fn report(hook: &Option<Hook>, event: Event, kind: EventKind) {
    if let Some(hook) = hook {
        let _ = catch_unwind(AssertUnwindSafe(|| hook(&Event { kind, ..event })));
    }
}

impl Shared {
    /// Runs a node without the lock. A light node can be preempted, so only its own processor time counts as its run.
    pub fn run_node<'a>(
        &self,
        state: Guard<'a, State>,
        member: usize,
        node: NodeId,
        start: Duration,
    ) -> (Guard<'a, State>, Event) {
        let Jobs { id, task, release, stats, .. } = state.tasks[member];
        let (mut state, (event, overran, panicked)) = state.unlocked(|| {
            let (processor_time, cpu) = ((task.class == Class::Light).then(sys::processor_time), sys::current_cpu());
            let panicked = catch_unwind(AssertUnwindSafe(|| self.program.run(id, node))).is_err();
            let event = Event {
                kind: EventKind::NodeEnded,
                task: id,
                node,
                job: stats.jobs,
                cpu,
                release,
                start,
                end: sys::now(),
            };
            let wcet = task.nodes[node.0].wcet;
            let overran =
                event.end - start > wcet && processor_time.is_none_or(|before| sys::processor_time() - before > wcet);
            report(&self.options.on_node, event, EventKind::NodeEnded);
            if panicked || overran {
                report(&self.options.on_fault, event, if panicked { EventKind::Panicked } else { EventKind::Overrun });
            }
            (event, overran && !panicked, panicked)
        });
        let jobs = &mut state.tasks[member];
        jobs.stats.overruns += u64::from(overran);
        jobs.panicked = jobs.panicked.or(panicked.then_some(node));
        (state, event)
    }

    pub fn end_job<'a>(
        &self,
        mut state: Guard<'a, State>,
        member: usize,
        last: Event,
        end: Duration,
    ) -> Guard<'a, State> {
        let (jobs, response) = (&mut state.tasks[member], end - last.release);
        jobs.stats.worst_response = jobs.stats.worst_response.max(response);
        if response > jobs.task.deadline {
            jobs.stats.late_jobs += 1;
            state = state.unlocked(|| report(&self.options.on_fault, last, EventKind::LateJob)).0;
        }
        state.tasks[member].stats.jobs += 1;
        state.tasks[member].active = false;
        state
    }
}
