//! Pass: cut the graph wherever all that comes before must end before anything after can start.
//!
//! A node that is ordered against all others makes two such cuts. The shortest schedule is the sum of the parts'
//! shortest schedules, so they are bounded and searched one by one.

use dagc_ir::{Edge, Graph, NodeId, Time};

use crate::Dag;

/// A graph as parts that run one after the other.
pub struct Parts {
    /// The parts of more than one node, in order. Their `original` ids are those of the whole graph.
    pub parallel: Vec<Dag>,
    /// The work in the nodes that are parts by themselves.
    pub serial: Time,
}

impl Parts {
    pub fn new(dag: &Dag) -> Parts {
        let mut parts = Parts { parallel: Vec::new(), serial: Time::ZERO };
        let mut first = 0;
        for end in cuts(&dag.graph) {
            match end - first {
                1 => parts.serial += dag.wcet[first],
                _ => parts.parallel.push(part(dag, first, end)),
            }
            first = end;
        }
        parts
    }
}

fn part(dag: &Dag, first: usize, end: usize) -> Dag {
    let nodes: Vec<NodeId> = (first..end).map(NodeId::new).collect();
    let local = |node: NodeId| NodeId::new(node.index() - first);
    let edges = nodes.iter().flat_map(|&from| {
        let inside = dag.graph.successors(from).iter().take_while(|to| to.index() < end);
        inside.map(move |&to| Edge { from: local(from), to: local(to) })
    });
    Dag::measure(Graph::new(nodes.len(), edges.collect()), dag.wcet[first..end].to_vec(), nodes)
}

/// Where each part ends. A prefix of the order is cut off if each of its sinks has an edge to each source of the rest.
fn cuts(graph: &Graph) -> Vec<usize> {
    let mut waiting: Vec<usize> = graph.nodes().map(|node| graph.predecessors(node).len()).collect();
    let mut is_source: Vec<bool> = waiting.iter().map(|&count| count == 0).collect();
    let mut is_sink = vec![false; graph.node_count()];
    let among = |nodes: &[NodeId], set: &[bool]| nodes.iter().filter(|&&node| set[node]).count();
    let (mut sinks, mut sources, mut between) = (0, is_source.iter().filter(|&&is| is).count(), 0);
    let mut cuts = Vec::new();
    for node in graph.nodes() {
        (is_source[node], sources) = (false, sources - 1);
        between -= among(graph.predecessors(node), &is_sink);
        for &earlier in graph.predecessors(node) {
            if std::mem::take(&mut is_sink[earlier]) {
                sinks -= 1;
                between -= among(graph.successors(earlier), &is_source);
            }
        }
        (is_sink[node], sinks) = (true, sinks + 1);
        for &next in graph.successors(node) {
            waiting[next] -= 1;
            if waiting[next] == 0 {
                (is_source[next], sources) = (true, sources + 1);
                between += among(graph.predecessors(next), &is_sink);
            }
        }
        if between == sinks * sources {
            cuts.push(node.index() + 1);
        }
    }
    cuts
}
