//! Algorithms 1 and 2 of He, Guan and Lv (arXiv 2307.13401), line by line, with el(u) + er(v) as their lemma has it.
//!
//! It is the oracle for the fast version, and the baseline for its speed.

use dagc_ir::{Cores, Edge, NodeId, Task, Time};

/// The graph G, which gains edges, and its residue Gr.
pub struct Paper {
    successors: Vec<Vec<NodeId>>,
    predecessors: Vec<Vec<NodeId>>,
    wcet: Vec<Time>,
    residue: Vec<Time>,
    limit: Time,
    /// The edges so far.
    pub added: Vec<Edge>,
    /// The work in each chain so far.
    pub chains: Vec<Time>,
}

/// The longest paths that end and start at each node, under some WCETs.
struct Lengths {
    left: Vec<Time>,
    right: Vec<Time>,
    longest: Time,
}

/// What the conditions on an edge read.
pub struct Measured {
    whole: Lengths,
    effective: Lengths,
}

impl Paper {
    /// The start, for a limit on the longest path. Without one, it may not grow.
    pub fn new(task: &Task, limit: Option<Time>) -> Paper {
        let wcet: Vec<Time> = task.nodes.iter().map(|node| node.wcet).collect();
        let mut paper = Paper {
            successors: task.graph.nodes().map(|node| task.graph.successors(node).to_vec()).collect(),
            predecessors: task.graph.nodes().map(|node| task.graph.predecessors(node).to_vec()).collect(),
            residue: wcet.clone(),
            wcet,
            limit: Time::ZERO,
            added: Vec::new(),
            chains: Vec::new(),
        };
        paper.limit = limit.unwrap_or(paper.length());
        paper
    }

    /// Algorithm 1, taking the first edge that fits, until there are enough chains or they hold all the work.
    pub fn run(mut self, most_chains: usize) -> Paper {
        while self.chains.len() < most_chains && self.residue.iter().any(|&work| work > Time::ZERO) {
            let measured = self.measure();
            let path = self.longest_residue_path(&measured.effective);
            match self.first_fitting_edge(&path, &measured) {
                Some(edge) => self.add(edge),
                None => self.take(&path),
            }
        }
        self
    }

    /// Algorithm 2.
    pub fn first_fitting_edge(&self, path: &[NodeId], measured: &Measured) -> Option<Edge> {
        let edges = path.iter().flat_map(|&to| self.parallel_to(to).into_iter().map(move |from| Edge { from, to }));
        edges.into_iter().find(|&edge| self.fits(edge, measured))
    }

    /// The two conditions on lengths.
    pub fn fits(&self, Edge { from, to }: Edge, Measured { whole, effective }: &Measured) -> bool {
        whole.left[from] + whole.right[to] <= self.limit
            && effective.left[from] + effective.right[to] > effective.longest
    }

    /// para(v)
    pub fn parallel_to(&self, node: NodeId) -> Vec<NodeId> {
        let mut related = vec![false; self.wcet.len()];
        related[node] = true;
        for neighbours in [&self.predecessors, &self.successors] {
            let mut pending = vec![node];
            while let Some(here) = pending.pop() {
                pending.extend(neighbours[here].iter().filter(|&&next| !std::mem::replace(&mut related[next], true)));
            }
        }
        NodeId::range(related.len()).filter(|&other| !related[other]).collect()
    }

    /// Adds an edge to G and Gr.
    pub fn add(&mut self, edge: Edge) {
        self.successors[edge.from].push(edge.to);
        self.predecessors[edge.to].push(edge.from);
        self.added.push(edge);
    }

    /// Makes a path the next chain.
    pub fn take(&mut self, path: &[NodeId]) {
        self.chains.push(path.iter().map(|&node| std::mem::take(&mut self.residue[node])).sum());
    }

    /// l, r, el and er, afresh.
    pub fn measure(&self) -> Measured {
        Measured { whole: self.lengths(&self.wcet), effective: self.lengths(&self.residue) }
    }

    /// len(G)
    pub fn length(&self) -> Time {
        self.lengths(&self.wcet).longest
    }

    /// len(Gr)
    pub fn residue_length(&self) -> Time {
        self.lengths(&self.residue).longest
    }

    /// The bound that the chains give.
    pub fn bound(&self, cores: Cores) -> Time {
        let (length, mut rest) = (self.length(), self.wcet.iter().copied().sum::<Time>());
        let terms = self.chains.iter().zip((1..=cores.0).rev()).map(|(&work, sharing)| {
            rest -= work;
            length + rest.div_ceil(sharing)
        });
        terms.min().unwrap_or(length)
    }

    fn lengths(&self, wcet: &[Time]) -> Lengths {
        let mut waiting: Vec<usize> = self.predecessors.iter().map(Vec::len).collect();
        let mut order: Vec<NodeId> = NodeId::range(wcet.len()).filter(|&node| waiting[node] == 0).collect();
        for position in 0..wcet.len() {
            for &next in &self.successors[order[position]] {
                waiting[next] -= 1;
                order.extend((waiting[next] == 0).then_some(next));
            }
        }
        let sweep = |order: &mut dyn Iterator<Item = &NodeId>, neighbours: &[Vec<NodeId>]| {
            let mut lengths = wcet.to_vec();
            for &node in order {
                lengths[node] =
                    wcet[node] + neighbours[node].iter().map(|&other| lengths[other]).max().unwrap_or_default();
            }
            lengths
        };
        let (left, right) =
            (sweep(&mut order.iter(), &self.predecessors), sweep(&mut order.iter().rev(), &self.successors));
        Lengths { longest: left.iter().copied().max().unwrap_or_default(), left, right }
    }

    fn longest_residue_path(&self, effective: &Lengths) -> Vec<NodeId> {
        let best = |nodes: &[NodeId]| nodes.iter().rev().copied().max_by_key(|&node| effective.right[node]);
        let sources: Vec<_> =
            NodeId::range(self.wcet.len()).filter(|&node| self.predecessors[node].is_empty()).collect();
        std::iter::successors(best(&sources), |&node| best(&self.successors[node])).collect()
    }
}
