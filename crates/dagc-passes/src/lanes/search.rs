//! The search for a short schedule on a number of cores.
//!
//! It starts from critical-path list scheduling. Each further pass runs against the direction of the one before, and
//! takes its finish times, slightly shaken, as priorities. Every part of the graph has two such walks with seeds of
//! their own. They meet only between rounds, so the number of threads cannot change the result.

use dagc_ir::{Cores, Random, Steps, Time};
use rayon::prelude::*;

use super::list::{Pass, Schedule};
use crate::Dag;
use crate::lengths::Direction;
use crate::lower_bounds::LowerBounds;
use crate::work::{Stage, Work};

/// The steps of one search at the usual effort, and how many more it gets for each node and edge.
const STEPS: u64 = 600_000;
const STEPS_PER_SIZE: u64 = 40;
/// The steps that a pass costs beside its nodes and edges.
const PASS_OVERHEAD: usize = 30;
/// The passes of each walk in the first round. They double up to the most.
const FIRST_ROUND: usize = 2;
const LONGEST_ROUND: usize = 64;

/// A search that can be taken up again with a lower aim.
pub struct Search<'a> {
    pub cores: Cores,
    serial: Time,
    walks: Vec<[Walk<'a>; 2]>,
}

impl<'a> Search<'a> {
    /// The critical-path schedules.
    pub fn new(cores: Cores, lower: &mut LowerBounds<'a>) -> Self {
        let (parts, floors) = (lower.parts, lower.of_parts(cores));
        let walks = parts.parallel.par_iter().zip(floors).map(|(part, &floor)| {
            [Direction::Forward, Direction::Backward].map(|direction| Walk::new(part, cores, floor, direction))
        });
        Search { cores, serial: parts.serial, walks: walks.collect() }
    }

    /// The length of the best schedule so far.
    pub fn length(&self) -> Time {
        self.serial + self.walks.iter().map(|pair| leader(pair).best.length).sum()
    }

    /// Searches until the schedule is within `enough` or meets its lower bound, or the steps run out.
    pub fn shorten(&mut self, enough: Time, work: &Work) {
        let size: usize = self.walks.iter().map(|pair| pair[0].part.size()).sum();
        let budget = work.effort.scale(STEPS + STEPS_PER_SIZE * size as u64);
        let (mut steps, mut passes) = (Steps::new(budget), FIRST_ROUND);
        while self.length() > enough {
            let is_open = |pair: &&mut [Walk; 2]| leader(pair).best.length > pair[0].floor;
            let open: Vec<&mut Walk> = self.walks.iter_mut().filter(is_open).flatten().collect();
            let cost: usize = open.iter().map(|walk| walk.part.size() + PASS_OVERHEAD).sum();
            passes = passes.min(steps.left() as usize / cost.max(1));
            if open.is_empty() || passes == 0 {
                return;
            }
            steps.spend(passes * cost);
            open.into_par_iter().for_each(|walk| walk.advance(passes));
            work.report(Stage::Search, budget - steps.left(), budget);
            passes = LONGEST_ROUND.min(2 * passes);
        }
    }

    /// When each node of the whole graph starts in the best schedule.
    pub fn starts(&self, dag: &Dag) -> Vec<Time> {
        let (mut starts, mut now) = (Vec::with_capacity(dag.wcet.len()), Time::ZERO);
        let mut parts = self.walks.iter().map(leader).peekable();
        while starts.len() < dag.wcet.len() {
            if let Some(Walk { part, best, .. }) = parts.next_if(|walk| walk.part.original[0].index() == starts.len()) {
                starts.extend(part.graph.nodes().map(|node| now + best.start(part, node)));
                now += best.length;
            } else {
                starts.push(now);
                now += dag.wcet[starts.len() - 1];
            }
        }
        starts
    }
}

fn leader<'w, 'a>([first, second]: &'w [Walk<'a>; 2]) -> &'w Walk<'a> {
    if second.best.length < first.best.length { second } else { first }
}

struct Walk<'a> {
    part: &'a Dag,
    cores: Cores,
    floor: Time,
    random: Random,
    current: Schedule,
    best: Schedule,
}

impl<'a> Walk<'a> {
    fn new(part: &'a Dag, cores: Cores, floor: Time, direction: Direction) -> Self {
        let to_the_end = if direction == Direction::Forward { &part.right } else { &part.left };
        let best = Pass::new(part, cores, direction, to_the_end).greedy(Time::ZERO);
        Walk { part, cores, floor, random: Random::new(direction as u64), current: best.clone(), best }
    }

    fn advance(&mut self, passes: usize) {
        let Walk { part, cores, floor, random, current, best } = self;
        // The finish times are spread out first, so that there is room to shake even WCETs of 1.
        let spread = (Time::MAX.0 / 8 / part.volume.0).clamp(1, 16);
        let (count, mean) = (part.wcet.len(), part.volume.0.div_ceil(part.wcet.len() as u64));
        let mut priority = Vec::with_capacity(count);
        for _ in 0..passes {
            if best.length == *floor {
                return;
            }
            priority.clear();
            priority.extend(current.finish.iter().map(|finish| Time(finish.0 * spread)));
            // Either all nodes move a little, or a few move far.
            if random.index(2) == 0 {
                let most = (mean * spread) >> random.index(5);
                priority.iter_mut().for_each(|time| *time += Time(random.between(0, most)));
            } else {
                for _ in 0..random.between(2, 6) {
                    let time = &mut priority[random.index(count)].0;
                    *time = time.saturating_add(random.between(0, 2 * mean * spread)).min(u64::MAX - 1);
                }
            }
            let pass = Pass::new(part, *cores, current.direction.reversed(), &priority);
            let next = if random.index(2) == 0 { pass.greedy(Time::ZERO) } else { pass.patient() };
            if next.length < best.length {
                best.clone_from(&next);
            }
            // A slightly longer schedule is followed too, which leads out of dead ends.
            if next.length <= current.length + Time(random.between(0, mean / 4)) {
                *current = next;
            }
        }
    }
}
