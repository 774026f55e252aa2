//! A saved plan against today's spec.
//!
//! The file's own copies of WCETs, edges and deadlines never enter a proof. They only show what has changed.

use std::collections::BTreeMap;

use dagc_ir::plan_file::{Name, PlanFile, TaskEntry};
use dagc_ir::{Baselines, Cores, Cpu, Edge, Graph, NodeId, Plan, System, Task, TaskPlan, Time};

use crate::{CheckedPlan, Refusal, check, figures, require};

/// The differences that one message lists.
const MOST_LISTED: usize = 8;

/// Checks every claim of a saved plan, the first being that the system is schedulable.
///
/// A task whose WCETs have only fallen since then is checked on today's, and named in the second result.
pub fn verify(system: System, file: &PlanFile) -> Result<(CheckedPlan, Vec<Refusal>), Vec<Refusal>> {
    let (mut plan, entries) = (resolve(&system, file)?, by_name(file));
    let (mut refusals, mut eased) = (Vec::new(), Vec::new());
    for (task, proposal) in system.tasks.iter().zip(&mut plan.tasks) {
        let entry = entries[task.name.as_str()];
        let Some(change) = changed_times_of(&system, task, entry) else { continue };
        if has_only_eased(task, entry) {
            figures::forget(task, proposal);
            eased.push(change);
        } else {
            refusals.push(change);
        }
    }
    let (saved, platform, used) = (&file.platform, &system.platform, plan.cores_used());
    let mut refuse_unless = |holds: bool, reason: String| refusals.extend((!holds).then(|| Refusal::new(reason)));
    refuse_unless(file.schedulable, "the plan itself says that the system is not schedulable".into());
    refuse_unless(
        saved.name == platform.name,
        format!("the plan is for platform `{}`, not `{}`", saved.name, platform.name),
    );
    refuse_unless(
        saved.cores == platform.cores().0,
        format!("the platform has {}, not {}", platform.cores(), saved.cores),
    );
    refuse_unless(saved.cores_used == used.0, format!("the plan uses {used}, not {}", saved.cores_used));
    match check(system, plan) {
        Ok(checked) if refusals.is_empty() => Ok((checked, eased)),
        outcome => Err(outcome.err().into_iter().flatten().chain(refusals).collect()),
    }
}

/// The plan in the system's ids, unchecked. It must have the same tasks, with the same nodes and written edges.
pub fn resolve(system: &System, file: &PlanFile) -> Result<Plan, Vec<Refusal>> {
    let mut refusals = Vec::new();
    if file.time_unit != system.unit {
        refusals.push(Refusal::new("one of the plan and the spec counts ticks, and the other real time".into()));
    }
    let policy = system.platform.light.name();
    let other_policy = file.platform.light.as_ref().filter(|saved| *saved != policy);
    refusals.extend(
        other_policy.map(|saved| Refusal::new(format!("its light tasks were planned under `{saved}`, not `{policy}`"))),
    );
    let mut entries = BTreeMap::new();
    for entry in &file.tasks {
        if entries.insert(&*entry.name, entry).is_some() {
            refusals.push(Refusal::new(format!("the plan has task `{}` twice", entry.name)));
        }
    }
    let mut tasks = Vec::new();
    for task in &system.tasks {
        let entry = entries.remove(task.name.as_str()).ok_or_else(|| "it is not in the plan".to_owned());
        match entry.and_then(|entry| resolve_task(task, entry)) {
            Ok(plan) => tasks.push(plan),
            Err(reason) => refusals.push(Refusal::about(task, reason)),
        }
    }
    refusals
        .extend(entries.keys().map(|name| Refusal::new(format!("the plan has task `{name}`, but the spec does not"))));
    if refusals.is_empty() { Ok(Plan { tasks, problems: Vec::new() }) } else { Err(refusals) }
}

fn resolve_task(task: &Task, entry: &TaskEntry) -> Result<TaskPlan, String> {
    let changes = changed_graph(task, entry);
    require!(changes.is_empty(), "its graph differs from the plan's: {}", listed(changes));
    let node =
        |name: &Name| task.find_node(name).ok_or_else(|| format!("the plan names `{name}`, which is no node of it"));
    let nodes = |names: &Vec<Name>| names.iter().map(node).collect::<Result<Vec<NodeId>, String>>();
    let added = entry.added_edges.iter().map(|[from, to]| Ok(Edge { from: node(from)?, to: node(to)? }));
    let added = Graph::new(task.nodes.len(), added.collect::<Result<_, String>>()?);
    let mut cpus: Vec<Cpu> = entry.cpus.iter().copied().map(Cpu).collect();
    cpus.sort_unstable();
    Ok(TaskPlan {
        class: entry.class,
        length: Time(entry.length),
        added_edges: added.edges().filter(|&edge| !task.graph.has_edge(edge)).collect(),
        chains: entry.chains.iter().map(nodes).collect::<Result<_, _>>()?,
        order: nodes(&entry.order)?,
        cores: entry.cores.map(Cores),
        cpus,
        bound: entry.bound.map(Time),
        lower_bound: Time(entry.lower_bound),
        cores_lower_bound: entry.cores_lower_bound.map(Cores),
        baselines: entry.baselines.map(|baselines| baselines.map(Time)),
        baseline_cores: Baselines::default(),
    })
}

fn changed_graph(task: &Task, entry: &TaskEntry) -> Vec<String> {
    let (mut changes, mut in_plan, mut edges) = (Vec::new(), vec![false; task.nodes.len()], Vec::new());
    for node in &entry.nodes {
        match task.find_node(&node.name).map(|id| std::mem::replace(&mut in_plan[id], true)) {
            None => changes.push(format!("node `{}` is gone", node.name)),
            Some(true) => changes.push(format!("node `{}` is in the plan twice", node.name)),
            Some(false) => {}
        }
    }
    changes.extend(
        task.graph.nodes().filter(|&id| !in_plan[id]).map(|id| format!("node `{}` is new", task.nodes[id].name)),
    );
    for [from, to] in &entry.edges {
        let edge = task.find_node(from).zip(task.find_node(to)).map(|(from, to)| Edge { from, to });
        match edge.filter(|&edge| task.graph.has_edge(edge)) {
            Some(edge) => edges.push(edge),
            None => changes.push(format!("edge `{from} -> {to}` is gone")),
        }
    }
    let saved = Graph::new(task.nodes.len(), edges);
    let new_edges = task.graph.edges().filter(|&edge| !saved.has_edge(edge));
    changes.extend(new_edges.map(|edge| format!("edge `{}` is new", task.show_edge(edge))));
    changes
}

fn by_name<'a>(file: &'a PlanFile) -> BTreeMap<&'a str, &'a TaskEntry<'a>> {
    file.tasks.iter().map(|entry| (&*entry.name, entry)).collect()
}

/// For each task whose times differ from the plan's copies, how they do.
pub fn changed_times(system: &System, file: &PlanFile) -> Vec<Refusal> {
    let entries = by_name(file);
    system.tasks.iter().filter_map(|task| changed_times_of(system, task, entries.get(task.name.as_str())?)).collect()
}

fn changed_times_of(system: &System, task: &Task, entry: &TaskEntry) -> Option<Refusal> {
    let change = |what: &dyn Fn() -> String, saved: u64, now: Time| {
        (saved != now.0)
            .then(|| format!("{} is {}, not {}", what(), system.unit.show(now), system.unit.show(Time(saved))))
    };
    let timing = [("period", entry.period, task.period), ("deadline", entry.deadline, task.deadline)];
    let timing = timing.into_iter().filter_map(|(what, saved, now)| change(&|| format!("the {what}"), saved, now));
    let wcets = entry.nodes.iter().filter_map(|node| {
        change(&|| format!("the WCET of `{}`", node.name), node.wcet, task.nodes[task.find_node(&node.name)?].wcet)
    });
    let changes: Vec<String> =
        timing.chain(wcets).chain(change(&|| "the volume".into(), entry.volume, task.volume())).collect();
    (!changes.is_empty())
        .then(|| Refusal::about(task, format!("its times differ from the plan's: {}", listed(changes))))
}

/// Whether the entry describes the same task with WCETs that were no shorter.
fn has_only_eased(task: &Task, entry: &TaskEntry) -> bool {
    let today = |name: &str| task.find_node(name).map(|id| task.nodes[id].wcet.0);
    (entry.period, entry.deadline) == (task.period.0, task.deadline.0)
        && entry.nodes.iter().all(|node| Some(node.wcet) >= today(&node.name))
        && entry.nodes.iter().map(|node| u128::from(node.wcet)).sum::<u128>() == entry.volume.into()
}

fn listed(mut changes: Vec<String>) -> String {
    if changes.len() > MOST_LISTED {
        changes[MOST_LISTED - 1] = format!("and {} more", changes.len() - MOST_LISTED + 1);
        changes.truncate(MOST_LISTED);
    }
    changes.join("; ")
}
