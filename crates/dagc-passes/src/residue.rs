//! The chains of the long-path bound: the longest path of each residue graph in turn (He et al., arXiv 2211.08800).

use std::cmp::Reverse;

use dagc_ir::{Chain, NodeId, Steps, Time};

use crate::Dag;
use crate::lengths::longest;

/// Each chain costs a sweep. Past this many steps, one last sweep covers what is left.
const STEPS: u64 = 100_000_000;

/// The chains, found as they are asked for. No chain holds more work than the one before it.
pub struct ResidueChains<'a> {
    dag: &'a Dag,
    /// The WCETs, with zero for the nodes in chains.
    residue: Vec<Time>,
    right: Vec<Time>,
    steps: Steps,
    covered: bool,
    pub chains: Vec<Chain>,
}

impl<'a> ResidueChains<'a> {
    pub fn new(dag: &'a Dag) -> Self {
        let (residue, right) = (dag.wcet.clone(), dag.right.clone());
        ResidueChains { dag, residue, right, steps: Steps::new(STEPS), covered: false, chains: Vec::new() }
    }

    /// The work in a chain, or zero if the chains before it hold everything.
    pub fn work(&mut self, index: usize) -> Time {
        while self.chains.len() <= index && !self.covered {
            self.extend();
        }
        self.chains.get(index).map_or(Time::ZERO, |chain| self.dag.work(chain))
    }

    fn extend(&mut self) {
        let graph = &self.dag.graph;
        for node in graph.nodes().rev() {
            self.right[node] = self.residue[node] + longest(graph.successors(node), &self.right);
        }
        if !self.chains.is_empty() && !self.steps.spend(self.dag.size()) {
            return self.cover_the_rest();
        }
        let first = graph.nodes().rev().max_by_key(|&node| self.right[node]).unwrap_or_default();
        let chain = self.take_path(first);
        self.covered = chain.is_empty();
        if !self.covered {
            self.chains.push(chain);
        }
    }

    fn cover_the_rest(&mut self) {
        let mut rest = Vec::new();
        for node in self.dag.graph.nodes() {
            if self.residue[node] > Time::ZERO {
                rest.push(self.take_path(node));
            }
        }
        rest.sort_by_cached_key(|chain| Reverse(self.dag.work(chain)));
        self.chains.append(&mut rest);
        self.covered = true;
    }

    /// Follows the longest way on from a node, and takes its work. No later path passes here before the next sweep.
    fn take_path(&mut self, first: NodeId) -> Chain {
        let (mut chain, mut next) = (Vec::new(), Some(first));
        while let Some(node) = next.filter(|&node| self.right[node] > Time::ZERO) {
            if std::mem::take(&mut self.residue[node]) > Time::ZERO {
                chain.push(node);
            }
            self.right[node] = Time::ZERO;
            next = self.dag.graph.successors(node).iter().rev().copied().max_by_key(|&next| self.right[next]);
        }
        chain
    }
}
