//! Pass: lanes.
//!
//! A schedule on m cores, with an edge between neighbours on each core, is a graph that m chains cover. Its bound is
//! its longest path, which is at most the schedule's length. So this pass looks for a short schedule on few cores, and
//! then for the fewest edges that keep what the aim needs of it.

mod cover;
mod list;
mod relink;
mod search;

use dagc_ir::{Cores, Optimize, Time};

use crate::Dag;
use crate::goal::{Goal, Proposal};
use crate::lengths::Direction;
use crate::lower_bounds::{LowerBounds, fewest};
use crate::work::Work;
use cover::Cover;
use list::Pass;
use search::Search;

/// The best of `as_written` and what lanes give.
pub fn lanes(dag: &Dag, goal: &Goal, lower: &mut LowerBounds, as_written: Proposal, work: &Work) -> Proposal {
    let least = goal.cores.or_else(|| lower.cores(goal.deadline)).unwrap_or(Cores::ONE);
    let is_unbeatable =
        as_written.cores == least && goal.target(lower.response(least)) == goal.target(as_written.bound);
    if goal.optimize == Optimize::None || is_unbeatable {
        return as_written;
    }

    // The schedule must keep the limit. If that takes more cores than the task gets, only some lanes become chains.
    let mut search = fewest_lanes(dag, goal.limit, least, lower, work);
    if search.cores <= as_written.cores {
        search.shorten(goal.target(Time::ZERO), work);
    }
    let starts = search.starts(dag);
    let Some(plain) = Cover::of_schedule(dag, &starts).propose(dag, goal) else { return as_written };
    let loyal = loyal_start(dag, goal, &plain, search.cores).unwrap_or_else(|| (plain.clone(), starts.clone()));
    let (first, second) = rayon::join(
        || relink::relink(dag, goal, plain, starts, work, 0),
        || relink::relink(dag, goal, loyal.0, loyal.1, work, 1),
    );
    goal.better(goal.better(as_written, Some(first)), Some(second))
}

/// A schedule within `limit` on as few cores as the search can manage, but no fewer than `least`.
fn fewest_lanes<'a>(dag: &Dag, limit: Time, least: Cores, lower: &mut LowerBounds<'a>, work: &Work) -> Search<'a> {
    let least = lower.cores(limit).map_or(least, |cores| cores.max(least));
    let mut found = None;
    let cores = fewest(least, Cores::new(dag.wcet.len()).max(least), |cores| {
        let mut search = Search::new(cores, lower);
        search.shorten(limit, work);
        let fits = search.length() <= limit;
        if fits {
            found = Some(search);
        }
        fits
    });
    found.filter(|search| search.cores == cores).unwrap_or_else(|| Search::new(cores, lower))
}

/// A schedule that keeps each core on one path for as long as the aim allows. The shortest schedule tends to weave.
fn loyal_start(dag: &Dag, goal: &Goal, rival: &Proposal, cores: Cores) -> Option<(Proposal, Vec<Time>)> {
    let latest = goal.target(rival.bound).min(goal.limit);
    let mut loyalties = (0..4).map(|step| Time(dag.length.0 >> (2 * step)));
    let schedule = loyalties.find_map(|loyalty| {
        Some(Pass::new(dag, cores, Direction::Forward, &dag.right).greedy(loyalty))
            .filter(|schedule| schedule.length <= latest)
    })?;
    let starts: Vec<Time> = dag.graph.nodes().map(|node| schedule.start(dag, node)).collect();
    Some((Cover::of_schedule(dag, &starts).propose(dag, goal)?, starts))
}
