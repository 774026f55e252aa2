//! `dagc experiment`: the evaluation of He, Guan and Lv, "Longer Is Shorter" (arXiv 2307.13401).

mod plot;
mod sample;
mod statistics;
mod sweeps;

use std::path::PathBuf;

use clap::Args;
use dagc_build::driver::Driver;
use dagc_emit::{Output, Table};
use dagc_ir::Random;
use dagc_syntax::{Code, Diagnostic};
use rayon::prelude::*;

use crate::options::one_of;
use crate::terminal::{self, Progress};
use sample::SERIES;
use statistics::Estimate;
use sweeps::{Measure, Sweep};

/// `--quick` takes one sample in this many.
const QUICK_DIVISOR: u32 = 25;

#[derive(Args)]
pub struct Experiment {
    /// The sweeps to run [default: all]
    #[arg(long, value_name = "SWEEP,...", value_delimiter = ',', value_parser = one_of(Sweep::ALL.to_vec()))]
    sweep: Vec<Sweep>,
    /// Take a twenty-fifth of the paper's samples
    #[arg(long)]
    quick: bool,
    /// The samples for each point [default: the paper's 500 tasks or 1000 task sets]
    #[arg(long, value_name = "N", conflicts_with = "quick", value_parser = clap::value_parser!(u32).range(2..=1_000_000))]
    samples: Option<u32>,
    /// Decides every random choice
    #[arg(long, default_value_t = 0)]
    seed: u64,
    /// The folder for the tables and the plots
    #[arg(short, long, value_name = "DIR", default_value = "dagc-experiment")]
    out: PathBuf,
}

/// One value of a sweep's parameter, with an estimate for each series.
pub struct Point {
    value: String,
    estimates: [Estimate; SERIES.len()],
}

impl Experiment {
    pub fn run(self, driver: &mut Driver) -> Option<()> {
        // A folder that cannot be written should fail now, not after the work.
        driver.write(&self.out, &[])?;
        for (name, sweep) in
            Sweep::ALL.into_iter().filter(|(_, sweep)| self.sweep.is_empty() || self.sweep.contains(sweep))
        {
            let samples =
                self.samples.unwrap_or(sweep.measure().samples() / if self.quick { QUICK_DIVISOR } else { 1 });
            let points = self.measure(name, sweep, samples).map_err(|reason| {
                Diagnostic::new(Code::PlanRefused, format!("dagc's own plan fails its check: {reason}"))
                    .help("this is a bug in dagc; please report it with the seed")
            });
            let points = driver.diagnostics.keep(points)?;
            let files = [("csv", csv(sweep, &points, samples)), ("svg", plot::plot(sweep, &points, samples))];
            driver.write(
                &self.out,
                &files.map(|(extension, text)| Output { name: format!("{name}.{extension}"), text }),
            )?;
            terminal::print(driver, &summary(name, sweep, &points))?;
        }
        Some(())
    }

    fn measure(&self, name: &'static str, sweep: Sweep, samples: u32) -> Result<Vec<Point>, String> {
        let settings = sweep.settings();
        let progress = Progress::new(name, settings.len() as u64 * u64::from(samples));
        let point = |(value, setting)| {
            let sample = |index: u32| {
                // The points of a sweep share their random numbers, so they differ in the parameter alone.
                let mut random = Random::stream(self.seed, (sweep as u64) << 32 | u64::from(index));
                let figures = if sweep.measure() == Measure::Bound {
                    sample::bounds(&setting, &mut random)
                } else {
                    sample::acceptance(&setting, &mut random)
                };
                progress.advance(1);
                figures
            };
            let rows: Vec<_> = (0..samples).into_par_iter().map(sample).collect::<Result<_, String>>()?;
            let estimate = if sweep.measure() == Measure::Bound { Estimate::of_mean } else { Estimate::of_share };
            Ok(Point {
                value,
                estimates: std::array::from_fn(|series| {
                    estimate(&rows.iter().map(|row| row[series]).collect::<Vec<_>>())
                }),
            })
        };
        settings.into_iter().map(point).collect()
    }
}

fn csv(sweep: Sweep, points: &[Point], samples: u32) -> String {
    let rows = points.iter().flat_map(|point| {
        let row = move |(series, Estimate { mean, low, high })| {
            format!("{},{series},{mean:.5},{low:.5},{high:.5},{samples}\n", point.value)
        };
        SERIES.into_iter().zip(point.estimates).map(row)
    });
    format!("{},series,mean,low,high,samples\n{}", sweep.parameter().0, rows.collect::<String>())
}

fn summary(name: &str, sweep: Sweep, points: &[Point]) -> String {
    let headings: Vec<String> =
        [sweep.parameter().0].into_iter().chain(SERIES).map(|heading| format!(">{heading}")).collect();
    let mut table = Table::new(&headings.iter().map(String::as_str).collect::<Vec<_>>());
    for point in points {
        table.row(
            [point.value.clone()].into_iter().chain(point.estimates.map(|estimate| format!("{:.3}", estimate.mean))),
        );
    }
    format!("{name}: {}\n{}\n\n", sweep.measure().name(), table.lines().join("\n"))
}
