//! What a program tells the runtime, and what it hears back.

use std::fmt;
use std::time::Duration;

use crate::{NodeId, TaskId};

pub(super) type Hook = Box<dyn Fn(&Event) + Send + Sync>;

/// How to run. Hooks run on the real-time threads, several at once, so keep them short.
#[must_use]
pub struct Options {
    pub(super) on_fault: Option<Hook>,
    pub(super) on_node: Option<Hook>,
    pub(super) sporadic: Vec<TaskId>,
    pub(super) jobs: Option<u64>,
    pub(super) stack_size: usize,
    pub(super) priority: u8,
    pub(super) best_effort: bool,
}

impl Default for Options {
    fn default() -> Self {
        let (on_fault, on_node, sporadic) = (None, None, Vec::new());
        Options { on_fault, on_node, sporadic, jobs: None, stack_size: 256 * 1024, priority: 80, best_effort: false }
    }
}

impl Options {
    /// Every task periodic and endless, at priority 80, on stacks of 256 KiB.
    pub fn new() -> Self {
        Options::default()
    }

    /// Hears of overruns, late jobs and panics.
    pub fn on_fault(self, hook: impl Fn(&Event) + Send + Sync + 'static) -> Self {
        Options { on_fault: Some(Box::new(hook)), ..self }
    }

    /// Hears of every node that ends, for tracing.
    pub fn on_node(self, hook: impl Fn(&Event) + Send + Sync + 'static) -> Self {
        Options { on_node: Some(Box::new(hook)), ..self }
    }

    /// Has a task released by [`Runtime::release`](super::Runtime::release) rather than by the timer.
    pub fn sporadic(mut self, task: TaskId) -> Self {
        self.sporadic.push(task);
        self
    }

    /// Ends each task after this many jobs.
    pub fn jobs(self, jobs: u64) -> Self {
        Options { jobs: Some(jobs), ..self }
    }

    /// The bytes of stack for each thread.
    pub fn stack_size(self, stack_size: usize) -> Self {
        Options { stack_size, ..self }
    }

    /// The `SCHED_FIFO` priority of nodes, from 2 to 98. The one above and the one below are used too.
    pub fn priority(self, priority: u8) -> Self {
        Options { priority, ..self }
    }

    /// Runs even without the privileges or the CPUs. The guarantee is then off, and standard error says so.
    pub fn best_effort(self, best_effort: bool) -> Self {
        Options { best_effort, ..self }
    }
}

/// What happened.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum EventKind {
    /// A node has ended.
    NodeEnded,
    /// A node has ended, and took longer than its WCET.
    Overrun,
    /// A job has ended with this node, after its deadline.
    LateJob,
    /// A node has panicked. Its task starts no further node, and the other tasks go on.
    Panicked,
}

/// One run of a node. Times are on `CLOCK_MONOTONIC`.
#[derive(Clone, Copy, Debug)]
#[non_exhaustive]
pub struct Event {
    /// What happened.
    pub kind: EventKind,
    /// The task.
    pub task: TaskId,
    /// The node.
    pub node: NodeId,
    /// The job, from 0.
    pub job: u64,
    /// Where the node started.
    pub cpu: u32,
    /// When the job was due to be released.
    pub release: Duration,
    /// When the node started.
    pub start: Duration,
    /// When it ended.
    pub end: Duration,
}

/// The counters of a task.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct Stats {
    /// The jobs that have ended.
    pub jobs: u64,
    /// Those that ended after their deadline.
    pub late_jobs: u64,
    /// The runs of nodes that took longer than their WCET.
    pub overruns: u64,
    /// The longest time from a release to the end of its job.
    pub worst_response: Duration,
}

/// Why the runtime could not start, or did not end well.
#[derive(Clone, PartialEq, Eq)]
pub struct Error(pub(super) String);

impl fmt::Display for Error {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&self.0)
    }
}

/// The same as `Display`, so that `?` in `main` prints the message.
impl fmt::Debug for Error {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&self.0)
    }
}

impl std::error::Error for Error {}
