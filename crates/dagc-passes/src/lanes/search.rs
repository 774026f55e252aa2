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
use crate::tune;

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
    pub fn shorten(&mut self, enough: Time, steps: &mut Steps) {
        let mut passes = FIRST_ROUND;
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

/// The steps that a pass costs beside its nodes and edges.
const PASS_OVERHEAD: usize = 30;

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
        let mean = part.volume.0.div_ceil(part.wcet.len() as u64);
        let mut priority = Vec::with_capacity(part.wcet.len());
        for _ in 0..passes {
            if best.length == *floor {
                return;
            }
            // The finish times are spread out first, so that there is room to shake even WCETs of 1.
            let spread = (Time::MAX.0 / 8 / part.volume.0).clamp(1, 16);
            let shake = (mean.saturating_mul(spread).saturating_mul(tune("A", 4)) / 2) >> random.index(tune("B", 5) as usize);
            let few = random.index(100) < tune("F", 50) as usize;
            let share = if few { tune("G", 4) as usize } else { usize::MAX };
            priority.clear();
            priority.extend(current.finish.iter().map(|finish| {
                let noise = if !few || random.index(part.wcet.len()) < share { random.between(0, if few { mean.saturating_mul(spread).saturating_mul(tune("H", 2)) } else { shake }) } else { 0 };
                Time((finish.0 * spread).saturating_add(noise).min(u64::MAX - 1))
            }));
            let pass = Pass::new(part, *cores, current.direction.reversed(), &priority);
            let next = if random.index(100) < tune("C", 50) as usize { pass.greedy(Time::ZERO) } else { pass.patient() };
            if next.length < best.length {
                best.clone_from(&next);
            }
            let tolerance = random.between(0, mean.saturating_mul(tune("D", 25)) / 100);
            if next.length.0 <= current.length.0.saturating_add(tolerance) {
                *current = next;
            }
        }
    }
}
