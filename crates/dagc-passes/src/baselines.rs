//! Pass: the published bounds for a graph without added edges, and the cores that each needs.

use dagc_ir::{Baselines, Chain, Cores, NodeId, Steps, Time};

use crate::Dag;
use crate::bound::Term;
use crate::goal::{Goal, Proposal};
use crate::multi_path::BestChains;
use crate::overlay::Overlay;
use crate::residue::ResidueChains;

/// Each chain of the multi-path bound costs a search. Past this many steps, the long-path bound stands in if lower.
const FLOW_STEPS: u64 = 100_000_000;

/// The analyses of a graph as written. They find only as many chains as a question needs.
pub struct Unchanged<'a> {
    /// The term of the longest path alone.
    graham: Term,
    long_path: ResidueChains<'a>,
    multi_path: Gains<'a>,
}

impl<'a> Unchanged<'a> {
    /// The analyses of a graph.
    pub fn new(dag: &'a Dag) -> Self {
        let graham = Term { length: dag.length, chains: 1, rest: dag.volume - dag.length };
        let multi_path = Gains { dag, best: None, gains: Vec::new(), steps: Steps::new(FLOW_STEPS) };
        Unchanged { graham, long_path: ResidueChains::new(dag), multi_path }
    }

    /// The three bounds on some cores.
    pub fn bounds(&mut self, cores: Cores) -> Baselines<Time> {
        let bound = |term: Term| term.bound(cores).expect("a best term has no more chains than cores");
        let long_path = bound(best_term(self.graham, cores, |index| self.long_path.work(index)));
        let multi_path = bound(best_term(self.graham, cores, |index| self.multi_path.gain(index)));
        Baselines { graham: bound(self.graham), long_path, multi_path: multi_path.min(long_path) }
    }

    /// The fewest cores on which each bound meets a deadline.
    pub fn cores(&mut self, deadline: Time) -> Baselines<Option<Cores>> {
        let long_path = fewest_cores(self.graham, deadline, |index| self.long_path.work(index));
        let multi_path = fewest_cores(self.graham, deadline, |index| self.multi_path.gain(index));
        Baselines {
            graham: self.graham.cores(deadline),
            long_path,
            multi_path: multi_path.into_iter().chain(long_path).min(),
        }
    }

    /// The graph as written under the long-path bound: the paper's Path(G).
    pub(crate) fn long_path_proposal(&mut self, goal: &Goal) -> Proposal {
        let cores = goal.cores.or_else(|| fewest_cores(self.graham, goal.deadline, |index| self.long_path.work(index)));
        let cores = cores.expect("with a core for each chain, the bound is the longest path");
        let term = best_term(self.graham, cores, |index| self.long_path.work(index));
        self.long_path.work(0);
        let chains = self.long_path.chains.iter().take(term.chains).cloned().collect();
        proposal(term, cores, chains)
    }

    /// The graph as written under the multi-path bound.
    pub(crate) fn multi_path_proposal(&mut self, goal: &Goal) -> Option<Proposal> {
        let gain = |index| self.multi_path.gain(index);
        let cores = goal.cores.or_else(|| fewest_cores(self.graham, goal.deadline, gain))?;
        let term = best_term(self.graham, cores, |index| self.multi_path.gain(index));
        (term.chains > 1).then(|| proposal(term, cores, self.multi_path.chains(term.chains)))
    }
}

fn proposal(term: Term, cores: Cores, mut chains: Vec<Chain>) -> Proposal {
    if chains.is_empty() {
        // The bound needs a chain even where there is no work.
        chains.push(vec![NodeId::default()]);
    }
    Proposal {
        cores,
        bound: term.bound(cores).expect("a best term has no more chains than cores"),
        added: vec![],
        chains,
    }
}

/// The lowest term, where `work` gives what each chain adds and never rises.
fn best_term(first: Term, cores: Cores, mut work: impl FnMut(usize) -> Time) -> Term {
    let mut term = first;
    // No chain adds more than the longest path, so some need not be looked for.
    while term.gains_from(term.length.min(term.rest), cores) {
        let next = work(term.chains);
        if !term.gains_from(next, cores) {
            break;
        }
        term = term.with_chain(next);
    }
    term
}

/// A chain takes a core, so it can only save cores if it holds more than a core's share of the slack.
fn fewest_cores(first: Term, deadline: Time, mut work: impl FnMut(usize) -> Time) -> Option<Cores> {
    let slack = Time(deadline.0.checked_sub(first.length.0)?);
    let mut term = first;
    while term.length.min(term.rest) > slack {
        let next = work(term.chains);
        if next <= slack {
            break;
        }
        term = term.with_chain(next);
    }
    term.cores(deadline)
}

/// The work that each further chain of the multi-path bound adds.
struct Gains<'a> {
    dag: &'a Dag,
    best: Option<BestChains<'a>>,
    gains: Vec<Time>,
    steps: Steps,
}

impl Gains<'_> {
    /// The best chains, of which the gains are already known.
    fn chains(&mut self, count: usize) -> Vec<Chain> {
        if let Some(best) = self.best.as_mut().filter(|best| best.flow.units <= count) {
            if best.flow.units < count {
                best.flow.send();
            }
            return best.chains();
        }
        let mut best = BestChains::new(self.dag, &Overlay::new(self.dag, &[]));
        for _ in 0..count {
            best.next_gain();
            best.flow.send();
        }
        best.chains()
    }

    fn gain(&mut self, index: usize) -> Time {
        let best = self.best.get_or_insert_with(|| BestChains::new(self.dag, &Overlay::new(self.dag, &[])));
        while self.gains.len() <= index && self.gains.last() != Some(&Time::ZERO) && self.steps.spend(best.flow.size())
        {
            // A unit is sent only when the next is asked for, since the last one looked at is usually not wanted.
            if best.flow.units < self.gains.len() {
                best.flow.send();
            }
            self.gains.push(best.next_gain());
        }
        self.gains.get(index).copied().unwrap_or_default()
    }
}
