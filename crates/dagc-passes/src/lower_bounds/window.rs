//! The head-and-tail bound: the work that can run neither in the first h nor in the last t must fit between them.
//!
//! Any h and t that leave some such work give a bound. The best h for a given t takes one sweep, so the two are
//! improved in turn.

use dagc_ir::{Cores, Time};

use super::ends::Ends;
use crate::Dag;

/// The turns from each side. More seldom gain anything.
const TURNS: usize = 3;

pub fn bound(dag: &Dag, ends: &Ends, cores: Cores) -> Time {
    let mut best = dag.volume.wide();
    for (mut near, mut far) in [(&ends.head, &ends.tail), (&ends.tail, &ends.head)] {
        let (mut cut, mut reached) = (Time::ZERO, 0);
        for _ in 0..TURNS {
            let (core_time, next) = best_cut(&dag.wcet, near, far, cut, cores);
            if core_time <= reached {
                break;
            }
            (reached, cut, near, far) = (core_time, next, far, near);
        }
        best = best.max(reached);
    }
    Time(best.div_ceil(cores.0.into()) as u64)
}

/// The most core time, m (h + t) + the work between, and the h that gives it. `far_cut` is t.
fn best_cut(wcet: &[Time], near: &[Time], far: &[Time], far_cut: Time, cores: Cores) -> (u128, Time) {
    // As h grows, each node's share falls to nothing over a stretch that starts at its head.
    let (mut starts, mut ends, mut between) = (Vec::new(), Vec::new(), 0);
    for ((&wcet, &head), &tail) in wcet.iter().zip(near).zip(far) {
        let share = wcet.saturating_sub(far_cut.saturating_sub(tail));
        if share > Time::ZERO {
            starts.push(head);
            ends.push(head + share);
            between += share.wide();
        }
    }
    starts.sort_unstable();
    ends.sort_unstable();
    // The core time peaks only where one more share starts to fall.
    let (mut best, mut now, mut ended) = ((0, Time::ZERO), Time::ZERO, 0);
    for (started, &start) in starts.iter().enumerate() {
        while ends[ended] <= start {
            between -= (ends[ended] - now).wide();
            ended += 1;
        }
        between -= (start - now).wide() * (started - ended) as u128;
        now = start;
        best = best.max(((now + far_cut).wide() * u128::from(cores.0) + between, now));
    }
    best
}
