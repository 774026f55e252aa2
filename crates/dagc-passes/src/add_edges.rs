//! The edge adding of He, Guan and Lv (arXiv 2307.13401, Algorithms 1 and 2).
//!
//! While the longest path γ of the residue graph has a node v, and some u is parallel to v with l(u) + r(v) ≤ limit
//! and el(u) + er(v) > len(Gr), add the edge (u, v). Then γ is the next chain. (The paper prints el(v) for er(v); its
//! lemma has it right.) Which fitting edge to take is left open, and this module uses that freedom for speed.
//!
//! It walks γ from its end. At v it takes the fitting u with the largest el, and goes on from u: the path to u with the
//! part already walked is the new longest path. Every edge of one walk points at a descendant of the present node, so
//!
//! - l and el stay exact for all nodes that are not its descendants, which are the only candidates;
//! - r is final for a node once it is a descendant, and is computed when the node is first marked as one;
//! - r(v) only grows and marks only spread, so a candidate that fails once is out for the whole walk.
//!
//! One walk thus adds many edges, each on exact lengths, for one sweep and one sort.

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use dagc_ir::{Chain, Edge, NodeId, Steps, Time};

use crate::Dag;
use crate::overlay::Overlay;

/// What taking a candidate off the heap costs beside a step of a sweep.
const POP_STEPS: usize = 4;

/// A run of the algorithm, one chain at a time.
pub struct EdgeAdder<'a> {
    dag: &'a Dag,
    limit: Time,
    /// The least WCET above zero. With less room than that, no edge fits.
    lightest: Time,
    /// The WCETs of the residue graph.
    residue: Vec<Time>,
    /// Every edge so far, in the order of adding.
    pub added: Vec<Edge>,
}

/// A finished chain.
pub struct Step {
    /// Its nodes, without those that have no work left.
    pub chain: Chain,
    /// The added edges that its path runs along.
    pub used: Vec<Edge>,
}

/// The lengths that end at a node.
#[derive(Clone, Copy, Default)]
struct Left {
    /// l
    whole: Time,
    /// el
    effective: Time,
    /// The predecessor on the way that gives el.
    from: Option<NodeId>,
}

impl<'a> EdgeAdder<'a> {
    /// A run that keeps the longest path within `limit`.
    pub fn new(dag: &'a Dag, limit: Time) -> Self {
        let lightest = dag.wcet.iter().copied().filter(|&wcet| wcet > Time::ZERO).min().unwrap_or_default();
        EdgeAdder { dag, limit, lightest, residue: dag.wcet.clone(), added: Vec::new() }
    }

    /// Lengthens the residue graph's longest path until no edge fits, and takes it out.
    ///
    /// `None` if no work is left, or the steps run out first.
    pub fn next_chain(&mut self, steps: &mut Steps) -> Option<Step> {
        while steps.spend(self.dag.size() + self.added.len()) {
            let overlay = Overlay::new(self.dag, &self.added);
            let left = self.left_lengths(&overlay);
            // Of equals the last node is taken, so that a row of like nodes ends up in the order of their names.
            let mut candidates: BinaryHeap<_> =
                (self.dag.graph.nodes().filter(|&node| self.residue[node] > Time::ZERO))
                    .map(|node| (left[node].effective, Reverse(left[node].whole), node))
                    .collect();
            let (_, _, last) = candidates.pop()?;

            let edges_before = self.added.len();
            let mut descendants = Descendants::new(self.dag, &overlay);
            let (mut path, mut next, mut behind) = (Vec::new(), Some(last), Time::ZERO);
            while let Some(node) = next {
                path.push(node);
                next = left[node].from;
                behind = descendants.mark(node, behind);
                // An edge into a node without work would fit the next node with work as well, which came first.
                if self.residue[node] == Time::ZERO {
                    continue;
                }
                let to_beat = left[node].effective - self.residue[node];
                let has_room = behind + self.lightest <= self.limit;
                while let Some(&(_, Reverse(whole), from)) =
                    candidates.peek().filter(|best| has_room && best.0 > to_beat)
                {
                    candidates.pop();
                    steps.spend(POP_STEPS);
                    if whole + behind <= self.limit && descendants.right[from].is_none() {
                        self.added.push(Edge { from, to: node });
                        next = Some(from);
                        break;
                    }
                }
            }
            if self.added.len() == edges_before {
                path.reverse();
                return Some(self.take(path));
            }
        }
        None
    }

    fn left_lengths(&self, overlay: &Overlay) -> Vec<Left> {
        let mut left = vec![Left::default(); overlay.order.len()];
        for &node in &overlay.order {
            left[node].whole += self.dag.wcet[node];
            left[node].effective += self.residue[node];
            let Left { whole, effective, .. } = left[node];
            overlay.successors(node).for_each(|next| {
                let next = &mut left[next];
                next.whole = next.whole.max(whole);
                if effective > next.effective {
                    (next.effective, next.from) = (effective, Some(node));
                }
            });
        }
        left
    }

    fn take(&mut self, mut path: Vec<NodeId>) -> Step {
        let links = path.windows(2).map(|pair| Edge { from: pair[0], to: pair[1] });
        let used = links.filter(|&edge| !self.dag.graph.has_edge(edge)).collect();
        path.retain(|&node| std::mem::take(&mut self.residue[node]) > Time::ZERO);
        Step { chain: path, used }
    }
}

/// The descendants of the walk's present node, with their right lengths.
struct Descendants<'a> {
    dag: &'a Dag,
    overlay: &'a Overlay<'a>,
    /// r, for the marked nodes.
    right: Vec<Option<Time>>,
    /// Nodes to visit, and whether their successors are done.
    stack: Vec<(NodeId, bool)>,
}

impl<'a> Descendants<'a> {
    fn new(dag: &'a Dag, overlay: &'a Overlay) -> Self {
        Descendants { dag, overlay, right: vec![None; dag.wcet.len()], stack: Vec::new() }
    }

    /// Marks a node and all below it, and returns its r. `behind` is the r of the node that the walk came from.
    fn mark(&mut self, top: NodeId, behind: Time) -> Time {
        self.stack.push((top, false));
        while let Some((node, expanded)) = self.stack.pop() {
            if expanded {
                let below = self.overlay.successors(node).filter_map(|next| self.right[next]).max().unwrap_or_default();
                self.right[node] = Some(self.dag.wcet[node] + if node == top { below.max(behind) } else { below });
            } else if self.right[node].is_none() {
                self.stack.push((node, true));
                self.overlay
                    .successors(node)
                    .filter(|&next| self.right[next].is_none())
                    .for_each(|next| self.stack.push((next, false)));
            }
        }
        self.right[top].unwrap_or_default()
    }
}
