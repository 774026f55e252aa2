//! Minimum-cost flow by successive shortest paths, on a network without cycles.
//!
//! Every vertex must be reachable from the source by arcs without a limit, and no path may cost more than `i64::MAX`
//! either way. Then the potentials stay between the cheapest path's cost and the dearest one's, and fit.

use std::cmp::Reverse;
use std::collections::BinaryHeap;

/// A vertex of the network.
pub type Vertex = u32;

/// An arc as it is given.
#[derive(Clone, Copy)]
pub struct Arc {
    pub from: Vertex,
    pub to: Vertex,
    pub cost: i64,
    /// Whether it carries one unit at most, rather than any number.
    pub single: bool,
}

/// An arc of the residual network.
#[derive(Clone, Copy, Default)]
struct Residual {
    to: Vertex,
    /// The index of the arc that undoes this one.
    reverse: u32,
    capacity: u32,
    forward: bool,
    cost: i64,
}

/// A flow of whole units that is the cheapest of its size.
pub struct Flow {
    starts: Vec<u32>,
    arcs: Vec<Residual>,
    potential: Vec<i64>,
    distance: Vec<i64>,
    /// The arc by which the last search reached each vertex.
    via: Vec<u32>,
    source: Vertex,
    sink: Vertex,
    pub units: usize,
}

impl Flow {
    /// The empty flow. Each vertex's outgoing arcs must follow all of its incoming ones in `arcs`.
    pub fn new(vertices: usize, source: Vertex, sink: Vertex, arcs: &[Arc]) -> Flow {
        let mut starts = vec![0_u32; vertices + 1];
        let mut potential = vec![i64::MAX; vertices];
        potential[source as usize] = 0;
        for arc in arcs {
            starts[arc.from as usize] += 1;
            starts[arc.to as usize] += 1;
            potential[arc.to as usize] = potential[arc.to as usize].min(potential[arc.from as usize] + arc.cost);
        }
        for index in 1..=vertices {
            starts[index] += starts[index - 1];
        }
        let mut residuals = vec![Residual::default(); 2 * arcs.len()];
        for &Arc { from, to, cost, single } in arcs.iter().rev() {
            starts[from as usize] -= 1;
            starts[to as usize] -= 1;
            let (out, back) = (starts[from as usize], starts[to as usize]);
            let capacity = if single { 1 } else { u32::MAX };
            residuals[out as usize] = Residual { to, reverse: back, capacity, forward: true, cost };
            residuals[back as usize] = Residual { to: from, reverse: out, capacity: 0, forward: false, cost: -cost };
        }
        let (distance, via) = (vec![0; vertices], vec![0; vertices]);
        Flow { starts, arcs: residuals, potential, distance, via, source, sink, units: 0 }
    }

    /// The steps that one search counts for.
    pub fn size(&self) -> usize {
        self.arcs.len()
    }

    fn arcs_of(&self, vertex: Vertex) -> std::ops::Range<usize> {
        self.starts[vertex as usize] as usize..self.starts[vertex as usize + 1] as usize
    }

    /// Finds the cheapest way to send one more unit, and returns its cost.
    pub fn search(&mut self) -> i64 {
        self.distance.fill(i64::MAX);
        self.distance[self.source as usize] = 0;
        // Most reduced costs are zero, and vertices at the present distance need no heap.
        let (mut level, mut heap) = (vec![self.source], BinaryHeap::new());
        let mut here = 0;
        while here < self.distance[self.sink as usize] {
            let Some(vertex) = level.pop() else {
                let Some(Reverse((distance, vertex))) = heap.pop() else { break };
                here = distance;
                if distance == self.distance[vertex as usize] {
                    level.push(vertex);
                }
                continue;
            };
            let potential = self.potential[vertex as usize];
            for index in self.arcs_of(vertex) {
                let Residual { to, capacity, cost, .. } = self.arcs[index];
                if capacity == 0 {
                    continue;
                }
                let distance = here.saturating_add(cost.saturating_add(potential - self.potential[to as usize]));
                if distance < self.distance[to as usize] {
                    self.distance[to as usize] = distance;
                    self.via[to as usize] = index as u32;
                    if distance == here { level.push(to) } else { heap.push(Reverse((distance, to))) }
                }
            }
        }
        let reach = self.distance[self.sink as usize];
        self.potential
            .iter_mut()
            .zip(&self.distance)
            .for_each(|(potential, distance)| *potential += reach.min(*distance));
        self.potential[self.sink as usize]
    }

    /// Sends a unit along the way that the last search found. That way must cost less than zero.
    pub fn send(&mut self) {
        let mut vertex = self.sink;
        while vertex != self.source {
            let arc = &mut self.arcs[self.via[vertex as usize] as usize];
            arc.capacity -= 1;
            let reverse = arc.reverse as usize;
            self.arcs[reverse].capacity += 1;
            vertex = self.arcs[reverse].to;
        }
        self.units += 1;
    }

    /// Splits the flow into its units, and visits each unit's arcs in order, with the vertex left and the cost.
    pub fn trace(&self, mut visit: impl FnMut(usize, Vertex, i64)) {
        let flow = |arc: &Residual| if arc.forward { self.arcs[arc.reverse as usize].capacity } else { 0 };
        let mut left: Vec<u32> = self.arcs.iter().map(flow).collect();
        let mut next = self.starts.clone();
        for unit in 0..self.units {
            let mut vertex = self.source;
            while vertex != self.sink {
                let index = &mut next[vertex as usize];
                while left[*index as usize] == 0 {
                    *index += 1;
                }
                left[*index as usize] -= 1;
                let arc = self.arcs[*index as usize];
                visit(unit, vertex, arc.cost);
                vertex = arc.to;
            }
        }
    }
}
