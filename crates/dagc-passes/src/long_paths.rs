//! Pass: the paper's method, which is `strategy: long_paths`.
//!
//! It adds edges under each limit that the mode allows, and keeps the best result, or the graph as written if that is
//! no worse. For free cores in `deadline` mode, that is the paper's min{Path(G'), Edge(G)}.
//!
//! After every chain the bound is taken afresh, from the graph with only those edges that the chains so far run along.
//! So an edge that serves no chain is never proposed, and a path that outgrew the first chain is counted.

use dagc_ir::{Edge, Optimize, Steps, Time};
use rayon::prelude::*;

use crate::Dag;
use crate::add_edges::EdgeAdder;
use crate::bound::Term;
use crate::goal::{Goal, Proposal, Rank};
use crate::overlay::Overlay;

/// The steps of one run. A run that spends them keeps the chains that it has finished.
const STEPS: u64 = 60_000_000;

/// The limits that `latency` tries above the longest path.
const RUNGS: u64 = 8;

/// The best of `rival` and the paper's runs. `as_written` is the long-path bound.
pub fn long_paths(dag: &Dag, goal: &Goal, as_written: Time, rival: Proposal) -> Proposal {
    let ladder = ladder(dag, goal, as_written);
    let best_of = |limits: Vec<Time>, rival: Proposal| {
        let rank = goal.rank(&rival);
        let runs: Vec<_> = limits.into_par_iter().map(|limit| run(dag, goal, limit, rank)).collect();
        runs.into_iter().fold(rival, |best, run| goal.better(best, run))
    };
    let mut limits = match goal.optimize {
        Optimize::None => return rival,
        Optimize::Deadline | Optimize::Limit(_) => vec![dag.length, goal.limit],
        Optimize::Latency => [&[dag.length], &ladder[..], &[goal.deadline.min(goal.limit)]].concat(),
    };
    limits.sort_unstable();
    limits.dedup();
    let best = best_of(limits, rival);
    if goal.optimize == Optimize::Deadline && best.bound > goal.deadline {
        // Before fixed cores are said to miss the deadline, they get the tries that `latency` would give them.
        return best_of(ladder.into_iter().filter(|&limit| limit < goal.limit).collect(), best);
    }
    best
}

/// Evenly spaced limits over the range in which the best bound must lie.
fn ladder(dag: &Dag, goal: &Goal, as_written: Time) -> Vec<Time> {
    let (low, high) = match goal.cores {
        Some(cores) => (dag.length.max(dag.volume.div_ceil(cores.0)), as_written),
        None => (dag.length, goal.deadline),
    };
    let span = high.saturating_sub(low).wide();
    let mut limits: Vec<Time> =
        (0..RUNGS).map(|rung| low + Time((span * u128::from(rung) / u128::from(RUNGS)) as u64)).collect();
    limits.dedup();
    limits
}

/// The best prefix of one run's chains, if it beats `rival`.
fn run(dag: &Dag, goal: &Goal, limit: Time, mut rival: Rank) -> Option<Proposal> {
    let mut adder = EdgeAdder::new(dag, limit);
    let mut steps = Steps::new(STEPS);
    let mut term = Term { length: dag.length, chains: 0, rest: dag.volume };
    let (mut chains, mut used, mut best) = (Vec::new(), Vec::<Edge>::new(), None);
    while can_win(goal, term, used.len(), limit, rival, steps.left() / dag.size() as u64)
        && let Some(step) = adder.next_chain(&mut steps)
    {
        term = term.with_chain(dag.work(&step.chain));
        chains.push(step.chain);
        used.extend(step.used);
        used.sort_unstable();
        used.dedup();
        if limit > dag.length {
            term.length = Overlay::new(dag, &used).length();
        }
        let rank = goal.judge(term).map(|(cores, bound)| goal.rank_of(cores, bound, used.len()));
        if let Some(rank) = rank.filter(|rank| *rank < rival) {
            rival = rank;
            best = Some((chains.len(), used.clone()));
        }
    }
    let (count, added) = best?;
    chains.truncate(count);
    Some(Proposal { cores: rival.cores, bound: rival.bound, added, chains })
}

/// Whether more chains could still beat the rival: on fewer cores, with a lower bound, or with no more edges.
fn can_win(goal: &Goal, term: Term, edges: usize, limit: Time, rival: Rank, sweeps_left: u64) -> bool {
    // A further chain takes a sweep and holds at most the longest path. A core without one holds the slack.
    let could_reach = |cores: u64, target: Time| {
        let free = cores.saturating_sub(term.chains as u64);
        let slack = target.saturating_sub(term.length);
        let chains = u128::from(free.min(sweeps_left));
        let room = chains * limit.min(target).saturating_sub(slack).wide() + (u128::from(free) + 1) * slack.wide();
        free > 0 && term.length <= target && term.rest.wide() <= room
    };
    let lower_target = goal.target(rival.target.saturating_sub(Time(1)));
    (goal.cores.is_none() && could_reach(rival.cores.0 - 1, goal.deadline))
        || (lower_target < rival.target && could_reach(rival.cores.0, lower_target))
        || (edges <= rival.edges && rival.edges > 0 && could_reach(rival.cores.0, rival.target))
}
