//! The IR after each pass, as text for people. It is no contract.

use std::fmt::Write;

use dagc_ir::{Cores, NodeId, Plan, System, Task, TaskPlan, Time, TimeUnit, cpu_list, plural};

use crate::Dag;
use crate::goal::Proposal;
use crate::parts::Parts;

/// The description of one task's passes. Switched off, it costs nothing.
pub struct IrText<'a> {
    task: &'a Task,
    unit: TimeUnit,
    text: Option<String>,
}

impl<'a> IrText<'a> {
    pub fn new(task: &'a Task, unit: TimeUnit, enabled: bool) -> Self {
        IrText { task, unit, text: enabled.then(String::new) }
    }

    pub fn off(task: &'a Task) -> Self {
        IrText::new(task, TimeUnit::Tick, false)
    }

    pub fn finish(self) -> String {
        self.text.unwrap_or_default()
    }

    fn section(&mut self, pass: &str, lines: impl FnOnce(&Self) -> Vec<String>) {
        if let Some(mut text) = self.text.take() {
            let _ = writeln!(text, "== task {}: after {pass} ==\n{}\n", self.task.name, lines(self).join("\n"));
            self.text = Some(text);
        }
    }

    fn time(&self, time: Time) -> String {
        self.unit.show(time)
    }

    fn names(&self, nodes: &[NodeId]) -> String {
        nodes.iter().map(|&node| self.task.nodes[node].name.as_str()).collect::<Vec<_>>().join(", ")
    }

    fn node_line(&self, node: NodeId, successors: &[NodeId]) -> String {
        let arrow = if successors.is_empty() { "" } else { " -> " };
        format!("{}: {}{arrow}{}", self.names(&[node]), self.time(self.task.nodes[node].wcet), self.names(successors))
    }

    pub fn lowered(&mut self) {
        self.section("lowering (arrays expanded, overhead added)", |this| {
            let Task { period, deadline, optimize, strategy, graph, .. } = this.task;
            let (period, deadline, optimize) = (this.time(*period), this.time(*deadline), optimize.show(this.unit));
            let head =
                format!("period {period}, deadline {deadline}, optimize {optimize}, strategy {}", strategy.name());
            [head].into_iter().chain(graph.nodes().map(|node| this.node_line(node, graph.successors(node)))).collect()
        });
    }

    pub fn normalised(&mut self, dag: &Dag) {
        self.section("normalise", |this| {
            let dropped = plural(this.task.graph.edge_count() - dag.graph.edge_count(), "implied edge");
            let line = |node| this.node_line(dag.original[node], &dag.task_nodes(dag.graph.successors(node)));
            [format!("{dropped} dropped")].into_iter().chain(dag.graph.nodes().map(line)).collect()
        });
    }

    pub fn lengths(&mut self, dag: &Dag) {
        self.section("lengths", |this| {
            let head = format!("volume {}, length {}", this.time(dag.volume), this.time(dag.length));
            let line = |node: NodeId| {
                let (left, right) = (this.time(dag.left[node]), this.time(dag.right[node]));
                format!("{}: left {left}, right {right}", this.names(&[dag.original[node]]))
            };
            [head].into_iter().chain(dag.graph.nodes().map(line)).collect()
        });
    }

    pub fn proposal(&mut self, pass: &str, dag: &Dag, proposal: Proposal) -> Proposal {
        self.section(pass, |this| {
            let head = format!("bound {} on {}", this.time(proposal.bound), proposal.cores);
            let edges =
                dag.task_edges(&proposal.added).into_iter().map(|edge| format!("add {}", this.task.show_edge(edge)));
            let chain = |chain: &Vec<_>| {
                format!("chain of {}: {}", this.time(dag.work(chain)), this.names(&dag.task_nodes(chain)))
            };
            [head].into_iter().chain(edges).chain(proposal.chains.iter().map(chain)).collect()
        });
        proposal
    }

    pub fn parts(&mut self, dag: &Dag, parts: &Parts) {
        self.section("parts", |this| {
            let line = |part: &Dag| format!("part: {}", this.names(&dag.task_nodes(&part.original)));
            let head = format!("{} in nodes that are ordered against all others", this.time(parts.serial));
            [head].into_iter().chain(parts.parallel.iter().map(line)).collect()
        });
    }

    pub fn bounds(&mut self, plan: &TaskPlan) {
        self.section("baselines and lower bounds", |this| {
            let (bounds, cores) = (plan.baselines, plan.baseline_cores);
            let line = |name: &str, bound: Option<Time>, needs: Option<Cores>| {
                let on = bound.zip(plan.cores).map(|(bound, cores)| format!("{} on {cores}, ", this.time(bound)));
                let needs = needs.map_or("no number of cores".into(), |cores| cores.to_string());
                format!("{name}: {}meets the deadline on {needs}", on.unwrap_or_default())
            };
            vec![
                line("Graham", bounds.map(|bounds| bounds.graham), cores.graham),
                line("long-path", bounds.map(|bounds| bounds.long_path), cores.long_path),
                line("multi-path", bounds.map(|bounds| bounds.multi_path), cores.multi_path),
                line("lower bound", Some(plan.lower_bound), plan.cores_lower_bound),
            ]
        });
    }
}

/// The IR after the last pass.
pub fn describe_allocation(system: &System, plan: &Plan) -> String {
    let mut text = format!("== platform {}: after allocation ==\n", system.platform.name);
    for (task, plan) in system.tasks.iter().zip(&plan.tasks) {
        let bound = plan.bound.map_or("none".into(), |bound| system.unit.show(bound));
        let _ = writeln!(text, "{}: {}, CPUs [{}], bound {bound}", task.name, plan.class.name(), cpu_list(&plan.cpus));
    }
    text
}
