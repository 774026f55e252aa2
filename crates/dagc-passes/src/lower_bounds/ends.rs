//! Heads and tails: the time that must pass before each node starts, and after it ends.

use dagc_ir::{Cores, NodeId, Time};

use crate::Dag;
use crate::lengths::Direction;

/// Tracing ancestors takes a bit for each pair of nodes, so large graphs go without.
pub const MOST_PAIRS: usize = 1 << 21;

/// All nodes together look back at this many. Those further back have raised the heads of the nearer ones already.
const LOOK_BACK: usize = 1 << 16;

/// A head and a tail for each node.
pub struct Ends {
    pub head: Vec<Time>,
    pub tail: Vec<Time>,
}

impl Ends {
    /// From the longest paths alone.
    pub fn by_paths(dag: &Dag) -> Ends {
        let beyond = |lengths: &[Time]| lengths.iter().zip(&dag.wcet).map(|(&length, &wcet)| length - wcet).collect();
        Ends { head: beyond(&dag.left), tail: beyond(&dag.right) }
    }

    /// Also from the work in each node's ancestors and descendants.
    pub fn by_work(dag: &Dag, cores: Cores) -> Ends {
        Ends { head: heads(dag, cores, Direction::Forward), tail: heads(dag, cores, Direction::Backward) }
    }
}

/// The ancestors whose own heads are at least h must all run between h and the node's start.
fn heads(dag: &Dag, cores: Cores, direction: Direction) -> Vec<Time> {
    let count = dag.wcet.len();
    let words = count.div_ceil(64);
    let (mut ancestors, mut own) = (vec![0_u64; count * words], vec![0_u64; words]);
    let (mut head, mut by_head) = (vec![Time::ZERO; count], Vec::<(Time, NodeId)>::with_capacity(count));
    for position in 0..count {
        let node = NodeId::new(if direction == Direction::Forward { position } else { count - 1 - position });
        own.fill(0);
        let mut earliest = Time::ZERO;
        for &earlier in direction.before(&dag.graph, node) {
            earliest = earliest.max(head[earlier] + dag.wcet[earlier]);
            own.iter_mut().zip(&ancestors[earlier.index() * words..]).for_each(|(word, more)| *word |= more);
            own[earlier.index() / 64] |= 1 << (earlier.index() % 64);
        }
        let (mut work, mut core_time) = (0, 0);
        let is_ancestor = |other: NodeId| own[other.index() / 64] >> (other.index() % 64) & 1;
        let before = &by_head[..by_head.partition_point(|&(head, _)| head <= earliest)];
        // Whether a node is an ancestor is too irregular to branch on.
        for &(head, other) in
            before.iter().rev().skip_while(|&&(_, other)| is_ancestor(other) == 0).take(LOOK_BACK / count)
        {
            work += dag.wcet[other].0 * is_ancestor(other);
            core_time = core_time.max(head.wide() * u128::from(cores.0) + u128::from(work));
        }
        head[node] = earliest.max(Time(core_time.div_ceil(cores.0.into()) as u64));
        ancestors[node.index() * words..][..words].copy_from_slice(&own);
        by_head.insert(by_head.partition_point(|&(other, _)| other <= head[node]), (head[node], node));
    }
    head
}
