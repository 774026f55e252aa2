//! What ran where and when, in a simulation or on a machine.

use crate::{Cpu, NodeId, TaskId};

/// A stretch of one node's run.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Slice {
    /// The task.
    pub task: TaskId,
    /// The node.
    pub node: NodeId,
    /// The task's job, from 0.
    pub job: u32,
    /// The CPU.
    pub cpu: Cpu,
    /// The start, counted from that of the run. Many periods can outgrow a [`crate::Time`].
    pub start: u128,
    /// The end.
    pub end: u128,
}
