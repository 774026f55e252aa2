//! What the HTML page needs beyond the plan: more runs of the optimiser, and layouts from Graphviz.

use std::io::{Read, Write};
use std::process::{Command, Stdio};
use std::sync::mpsc;
use std::thread;
use std::time::{Duration, Instant};

use dagc_emit::{CurvePoint, Section, featured_tasks, page_diagrams};
use dagc_ir::{Class, Cores, Effort, Optimize, Strategy, Task, TaskPlan, Time};
use dagc_verify::CheckedPlan;
use rayon::prelude::*;

/// For all of a page's layouts together.
const TIME_LIMIT: Duration = Duration::from_secs(10);
/// The nodes and edges of a graph that Graphviz is given, and of all a page's graphs.
const MOST_DRAWN: usize = 5000;
const MOST_DRAWN_IN_ALL: usize = 20_000;
/// The nodes of a task that is planned on many numbers of cores.
const MOST_PLOTTED_NODES: usize = 5000;
const POINTS: u64 = 12;

pub fn sections(checked: &CheckedPlan) -> Vec<Section> {
    let (system, mut drawn, mut time_left) = (checked.system(), 0, TIME_LIMIT);
    let section = |id| {
        let (task, plan): (&Task, &TaskPlan) = (&system.tasks[id], &checked.plan().tasks[id]);
        let size = task.nodes.len() + task.graph.edge_count() + plan.added_edges.len();
        let mut graphs = vec![Err("The graph is too large to lay out here. `--emit dot` writes it.".to_owned())];
        if size <= MOST_DRAWN && drawn + size <= MOST_DRAWN_IN_ALL {
            let start = Instant::now();
            graphs =
                page_diagrams(system, id, plan).into_par_iter().map(|diagram| lay_out(diagram, time_left)).collect();
            graphs.dedup_by(|a, b| a.is_err() && a == b);
            (drawn, time_left) = (drawn + size, time_left.saturating_sub(start.elapsed()));
        }
        Section { task: id, graphs, curve: curve(task, plan) }
    };
    featured_tasks(checked).into_iter().map(section).collect()
}

fn curve(task: &Task, plan: &TaskPlan) -> Vec<CurvePoint> {
    if plan.class == Class::Light || task.nodes.len() > MOST_PLOTTED_NODES {
        return Vec::new();
    }
    let own = plan.cores.map_or(1, |cores| cores.0);
    let step = (2 * own).div_ceil(POINTS);
    // The points pass through the plan's own cores.
    let counts: Vec<u64> = ((own - 1) % step + 1..=(2 * own).max(8)).step_by(step as usize).collect();
    let point = |cores: Cores| {
        let [best, paper] = [Strategy::Best, Strategy::LongPaths].map(|strategy| {
            let (deadline, optimize) = (Time::MAX, Optimize::Latency);
            dagc_passes::plan_alone(
                &Task { cores: Some(cores), optimize, strategy, deadline, period: deadline, ..task.clone() },
                Effort::default(),
            )
        });
        Some(CurvePoint {
            cores,
            baselines: best.baselines?,
            long_paths: paper.bound?,
            best: best.bound?,
            lower_bound: best.lower_bound,
        })
    };
    counts.into_par_iter().map(Cores).filter_map(point).collect()
}

fn lay_out(diagram: String, patience: Duration) -> Result<String, String> {
    let spawned =
        Command::new("dot").arg("-Tsvg").stdin(Stdio::piped()).stdout(Stdio::piped()).stderr(Stdio::null()).spawn();
    let mut dot = spawned.map_err(|_| "Graphviz is not installed, so the graph is not drawn.")?;
    let (mut input, mut output) = dot.stdin.take().zip(dot.stdout.take()).expect("both are piped");
    let (sender, receiver) = mpsc::channel();
    thread::spawn(move || input.write_all(diagram.as_bytes()));
    thread::spawn(move || {
        let mut drawing = String::new();
        sender.send(output.read_to_string(&mut drawing).map(|_| drawing))
    });
    let result = receiver.recv_timeout(patience);
    let _ = dot.kill().and_then(|()| dot.wait());
    match result {
        Ok(Ok(drawing)) if drawing.trim_end().ends_with("</svg>") => Ok(drawing),
        Ok(_) => Err("Graphviz failed to lay out the graph.".into()),
        Err(_) => Err(format!(
            "Graphviz did not finish within the page's {} seconds. `--emit dot` writes the graph.",
            TIME_LIMIT.as_secs()
        )),
    }
}
