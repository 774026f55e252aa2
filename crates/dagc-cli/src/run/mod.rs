//! `dagc run`: the plan on this machine, with a synthetic load.

mod load;
mod measure;

use std::path::PathBuf;
use std::sync::{Arc, OnceLock};

use clap::Args;
use dagc_build::driver::Driver;
use dagc_emit::{Table, needs_real_time, to_json, trace_json};
use dagc_ir::{System, Time};
use dagc_rt::{Event, Stats};
use dagc_syntax::{Code, Diagnostic};
use dagc_verify::CheckedPlan;
use serde_json::{Value, json};

use crate::options::{Format, Planning};
use crate::simulate::responses_json;
use crate::terminal;
use measure::Measured;

const SECOND: u128 = 1_000_000_000;
/// Every run of a node is recorded, in memory that is set aside and locked first.
const MOST_RUNS: usize = 2_000_000;

#[derive(Args)]
pub struct Run {
    #[command(flatten)]
    planning: Planning,
    /// The jobs of each task [default: as many as fit in two seconds, up to 1000]
    #[arg(long, value_name = "N", value_parser = clap::value_parser!(u32).range(1..))]
    jobs: Option<u32>,
    /// The share of its WCET, without the overhead, for which each node computes
    #[arg(long, value_name = "PERCENT", default_value_t = 90, value_parser = clap::value_parser!(u32).range(0..=200))]
    load: u32,
    /// Refuse a run that would take longer
    #[arg(long, value_name = "SECONDS", default_value_t = 60)]
    time_limit: u32,
    /// Run even without the privileges or the CPUs; the guarantee is then off
    #[arg(long)]
    best_effort: bool,
    /// The form of the result
    #[arg(long, default_value = "text")]
    format: Format,
    /// Write the run as a Chrome trace, which Perfetto opens
    #[arg(long, value_name = "FILE")]
    trace: Option<PathBuf>,
}

impl Run {
    pub fn run(self, driver: &mut Driver) -> Option<()> {
        let compiled = self.planning.compile(driver, false)?;
        let (checked, system) = (&compiled.checked, compiled.checked.system());
        let real_time = needs_real_time(system)
            .map_err(|refusal| Diagnostic::new(Code::Unsupported, refusal.message).help(refusal.help));
        driver.diagnostics.keep(real_time).filter(|()| checked.is_schedulable())?;
        driver.warn_of_crowding(&compiled);
        let jobs = driver.diagnostics.keep(self.jobs(system))?;
        let (events, stats, guaranteed) = driver.diagnostics.keep(self.execute(checked, jobs))?;

        let measured = Measured::new(checked, &events);
        if let Some(path) = &self.trace {
            driver.write_file(path, trace_json(system, &measured.trace))?;
        }
        let show = if self.format == Format::Json { as_json } else { as_text };
        terminal::print(driver, &show(system, &measured, &stats, guaranteed))
    }

    fn jobs(&self, system: &System) -> Result<u32, Diagnostic> {
        let nodes: usize = system.tasks.iter().map(|task| task.nodes.len()).sum();
        let period = system.tasks.iter().map(|task| task.period.wide()).max().unwrap_or(1);
        let jobs = self.jobs.unwrap_or(((2 * SECOND / period).clamp(1, 1000) as usize).min(MOST_RUNS / nodes) as u32);
        // If everything ran on one CPU, this is when it would end.
        let work: u128 =
            system.tasks.iter().map(|task| task.volume().wide() * u128::from(jobs) * u128::from(self.load) / 100).sum();
        let seconds = (u128::from(jobs - 1) * period).max(work).div_ceil(SECOND);
        let refuse = |message: String, help| Err(Diagnostic::new(Code::Limit, message).help(help));
        if seconds > u128::from(self.time_limit) {
            return refuse(
                format!("the run could take {seconds}s, past the limit of {}s", self.time_limit),
                "lower `--jobs`, or raise `--time-limit`",
            );
        }
        if nodes.saturating_mul(jobs as usize) > MOST_RUNS {
            return refuse("the run would pass the limit of 2,000,000 runs of nodes".into(), "lower `--jobs`");
        }
        Ok(jobs)
    }

    /// Every run of a node, each task's counters, and whether the machine granted all that the plan assumes.
    fn execute(&self, checked: &CheckedPlan, jobs: u32) -> Result<(Vec<Event>, Vec<Stats>, bool), Diagnostic> {
        let tasks = &checked.system().tasks;
        let slots = |nodes: usize| (nodes, (0..nodes * jobs as usize).map(|_| OnceLock::new()).collect::<Vec<_>>());
        let record: Arc<Vec<_>> = Arc::new(tasks.iter().map(|task| slots(task.nodes.len())).collect());
        let recorder = Arc::clone(&record);
        let options = dagc_rt::Options::new().jobs(jobs.into()).best_effort(self.best_effort).on_node(move |event| {
            let (nodes, slots) = &recorder[event.task.0];
            assert!(slots[event.job as usize * nodes + event.node.0].set(*event).is_ok(), "a node ran twice");
        });
        let failed = |error: dagc_rt::Error| Diagnostic::new(Code::Machine, error.to_string());
        let runtime = dagc_rt::start(load::Synthetic::new(checked, self.load), options);
        let runtime =
            runtime.map_err(|error| failed(error).help("`--best-effort` runs anyway, with the guarantee off"))?;
        runtime.wait().map_err(failed)?;
        let events = record.iter().flat_map(|(_, slots)| slots).filter_map(|slot| slot.get().copied()).collect();
        Ok((
            events,
            (0..tasks.len()).map(|task| runtime.stats(dagc_rt::TaskId(task))).collect(),
            runtime.is_guaranteed(),
        ))
    }
}

fn as_text(system: &System, measured: &Measured, stats: &[Stats], guaranteed: bool) -> String {
    let show = |time: Time| system.unit.show_roughly(time);
    let mut table = Table::new(&["Task", ">Jobs", ">Median", ">99%", ">Worst", ">Bound", ">Late jobs", ">Overruns"]);
    for ((task, seen), stats) in system.tasks.iter().zip(&measured.responses).zip(stats) {
        let (times, faults) =
            ([seen.median, seen.p99, seen.worst, seen.bound].map(show), [stats.late_jobs, stats.overruns]);
        table.row(
            [task.name.clone(), seen.jobs.to_string()]
                .into_iter()
                .chain(times)
                .chain(faults.map(|count| count.to_string())),
        );
    }
    let [median, p99, worst] = [measured.dispatch.median, measured.dispatch.p99, measured.dispatch.worst].map(show);
    let caveat = if guaranteed { "" } else { "This was a best-effort run, so the guarantee was off.\n" };
    format!(
        "{}\n\nDispatch overhead per node: median {median}, 99% {p99}, worst {worst}.\n\
         The spec has `overhead: {}`. This run suggests at least `overhead: {worst}`.\n{caveat}",
        table.lines().join("\n"),
        system.unit.show(system.platform.overhead),
    )
}

fn as_json(system: &System, measured: &Measured, stats: &[Stats], guaranteed: bool) -> String {
    let results = system.tasks.iter().zip(&measured.responses).zip(stats).map(|((task, &seen), stats)| {
        json!({ "task": task.name, "responses": responses_json(seen), "late_jobs": stats.late_jobs, "overruns": stats.overruns })
    });
    let (results, dispatch): (Vec<Value>, _) = (results.collect(), measured.dispatch);
    let dispatch = json!({ "median": dispatch.median.0, "p99": dispatch.p99.0, "worst": dispatch.worst.0 });
    to_json(&json!({ "time_unit": system.unit, "guaranteed": guaranteed, "dispatch": dispatch, "results": results }), 3)
}
