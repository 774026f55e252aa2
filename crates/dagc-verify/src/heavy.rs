//! A heavy task's bound must follow from its chains, in the graph with its added edges.

use dagc_ir::{Chain, Cores, Edge, NodeId, Optimize, Task, TaskPlan, Time, TimeUnit};

use crate::order::Ordered;
use crate::require;

pub fn check(task: &Task, plan: &TaskPlan, unit: TimeUnit) -> Result<(), String> {
    require!(plan.order.is_empty(), "it is heavy, but has an order as a light task does");
    let (Some(cores), Some(claimed)) = (plan.cores, plan.bound) else {
        require!(plan.cores.is_none() && plan.bound.is_none(), "it has only one of `cores` and `bound`");
        require!(plan.length > task.deadline, "it has no bound, though its longest path meets its deadline");
        require!(plan.added_edges.is_empty() && plan.chains.is_empty(), "it has no bound, but added edges or chains");
        return Ok(());
    };
    let bound = bound(task, &plan.added_edges, &plan.chains, cores)?;
    require!(
        bound <= claimed,
        "its chains give a bound of {} on {cores}, not {}",
        unit.show(bound),
        unit.show(claimed)
    );
    Ok(())
}

pub fn check_mode(task: &Task, plan: &TaskPlan, unit: TimeUnit) -> Result<(), String> {
    let limit = match task.optimize {
        Optimize::None => {
            require!(plan.added_edges.is_empty(), "it has added edges under `optimize: none`");
            return Ok(());
        }
        Optimize::Limit(limit) => limit.unwrap_or_default().max(plan.length),
        Optimize::Deadline | Optimize::Latency => return Ok(()),
    };
    let length = Ordered::new(task, &task.graph.with_edges(&plan.added_edges)).map_err(|_| "it has a cycle")?.length();
    require!(
        length <= limit,
        "its added edges make a path of {}, past its limit of {}",
        unit.show(length),
        unit.show(limit)
    );
    Ok(())
}

/// The bound that the chains prove.
pub fn bound(task: &Task, added: &[Edge], chains: &[Chain], cores: Cores) -> Result<Time, String> {
    let name = |node: NodeId| &task.nodes[node].name;
    let mut named = added.iter().flat_map(|edge| [edge.from, edge.to]).chain(chains.iter().flatten().copied());
    require!(named.all(|node| node.index() < task.nodes.len()), "an added edge or a chain names no node of the task");
    require!(cores.0 > 0, "it has a bound on 0 cores");

    let graph = task.graph.with_edges(added);
    let ordered = Ordered::new(task, &graph);
    let mut ordered = ordered.map_err(|node| format!("its added edges close a cycle through `{}`", name(node)))?;

    let length = ordered.length();
    let mut in_chain = vec![false; task.nodes.len()];
    let mut outside = task.volume();
    // No chain at all is an empty first chain, which the theorem allows.
    let mut lowest = length + outside.div_ceil(cores.0);
    for (before, chain) in chains.iter().enumerate() {
        for &node in chain {
            require!(!in_chain[node], "its chains are not disjoint: `{}` is in them twice", name(node));
            in_chain[node] = true;
            outside -= task.nodes[node].wcet;
        }
        for pair in chain.windows(2) {
            let (earlier, later) = (name(pair[0]), name(pair[1]));
            let is_ordered = ordered.is_ancestor(pair[0], pair[1]);
            require!(is_ordered, "chain {} is not ordered: `{later}` does not wait for `{earlier}`", before + 1);
        }
        if (before as u64) < cores.0 {
            lowest = lowest.min(length + outside.div_ceil(cores.0 - before as u64));
        }
    }
    Ok(lowest)
}
