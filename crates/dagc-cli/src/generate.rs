//! `dagc generate`.

use std::path::PathBuf;

use clap::Args;
use dagc_build::driver::Driver;
use dagc_generate::{Fraction, Range, Shape, Workload, system};
use dagc_ir::{Cores, Random, Task, Time, limits};
use dagc_syntax::{Code, Diagnostic, print_system};

use crate::options::{cores, one_of};
use crate::terminal;

#[derive(Args)]
#[command(after_help = "A range is written LOW-HIGH, or as one value. Each task draws from it uniformly.")]
pub struct Generate {
    /// The kind of graph
    #[arg(long, default_value = "erdos-renyi", value_parser = one_of(Shape::ALL.to_vec()))]
    shape: Shape,
    /// Decides every random choice
    #[arg(long, default_value_t = 0)]
    seed: u64,
    /// The nodes of a task
    #[arg(long, value_name = "RANGE", default_value_t = Workload::default().nodes)]
    nodes: Range<u64>,
    /// The WCET of a node, in ticks
    #[arg(long, value_name = "RANGE", default_value_t = Workload::default().wcet)]
    wcet: Range<u64>,
    /// The parallelism factor: the probability of each edge that the shape allows
    #[arg(long, value_name = "RANGE", default_value_t = Workload::default().parallelism_factor)]
    pf: Range<Fraction>,
    /// The nodes in a layer, or between a fork and its join
    #[arg(long, value_name = "RANGE", default_value_t = Workload::default().width)]
    width: Range<u64>,
    /// Where the period and deadline lie, from the longest path (0) to the volume (1)
    #[arg(long, value_name = "RANGE", default_value_t = Workload::default().alpha)]
    alpha: Range<Fraction>,
    /// The platform's cores
    #[arg(long, value_name = "N", default_value = "32", value_parser = cores())]
    cores: Cores,
    /// The number of tasks
    #[arg(long, value_name = "N", default_value_t = 1, value_parser = clap::value_parser!(u64).range(1..))]
    tasks: u64,
    /// Add tasks until they use this share of the cores; the last one may overshoot it
    #[arg(long, alias = "utilization", value_name = "RANGE", conflicts_with = "tasks")]
    utilisation: Option<Range<Fraction>>,
    /// Write the spec here rather than to standard output
    #[arg(short, long, value_name = "FILE")]
    out: Option<PathBuf>,
}

impl Generate {
    pub fn run(self, driver: &mut Driver) -> Option<()> {
        let tasks = driver.diagnostics.keep(self.draw())?;
        let shape = Shape::ALL.iter().find(|(_, shape)| *shape == self.shape).map_or("", |(name, _)| name);
        let count =
            self.utilisation.map_or(format!("--tasks {}", self.tasks), |share| format!("--utilisation {share}"));
        let Generate { seed, nodes, wcet, pf, width, alpha, cores, .. } = self;
        let graphs = format!("--shape {shape} --nodes {nodes} --wcet {wcet} --pf {pf} --width {width} --alpha {alpha}");
        let spec = format!(
            "// dagc generate --seed {seed} --cores {} {count} {graphs}\n\n{}",
            cores.0,
            print_system(&system(cores, tasks))
        );
        terminal::print_or_write(driver, self.out.as_deref(), spec)
    }

    fn draw(&self) -> Result<Vec<Task>, Diagnostic> {
        let Generate { shape, nodes, wcet, pf, width, alpha, .. } = *self;
        let workload = Workload { shape, nodes, wcet, parallelism_factor: pf, width, alpha };
        let too_large = |what: &str| Diagnostic::new(Code::Limit, format!("the spec would pass the limit of {what}"));
        if nodes.0 == 0 || width.0 == 0 || (wcet.1 == 0 && self.utilisation.is_some()) {
            return Err(Diagnostic::new(
                Code::BadValue,
                "`--nodes` and `--width` start at 1, and so must `--wcet` with `--utilisation`",
            ));
        }
        if nodes.1 > limits::NODES || self.tasks.saturating_mul(nodes.0) > limits::NODES {
            return Err(too_large("1,000,000 nodes"));
        }
        if u128::from(nodes.1) * u128::from(wcet.1) > Time::MAX.wide() {
            return Err(too_large("2^63 - 1 for a task's volume"));
        }
        // Each pair that could have an edge takes a random number.
        if workload.most_pairs() > 100 * limits::EDGES || pf.1.of(workload.most_pairs()) > limits::EDGES {
            return Err(too_large("10,000,000 edges, or of 1,000,000,000 pairs of nodes")
                .help("`--shape window` stays sparse at any size"));
        }

        let random = &mut Random::new(self.seed);
        let drawn: Box<dyn Iterator<Item = Task>> = match self.utilisation {
            Some(share) => Box::new(workload.task_set(self.cores, share.draw(random), random)),
            None => Box::new((0..self.tasks).map(|index| workload.task(&format!("t{index}"), random))),
        };
        let (mut all_nodes, mut all_edges) = (0, 0);
        let admit = |task: Task| {
            (all_nodes, all_edges) = (all_nodes + task.nodes.len() as u64, all_edges + task.graph.edge_count() as u64);
            (all_nodes <= limits::NODES && all_edges <= limits::EDGES)
                .then_some(task)
                .ok_or_else(|| too_large("1,000,000 nodes or 10,000,000 edges"))
        };
        drawn.map(admit).collect()
    }
}
