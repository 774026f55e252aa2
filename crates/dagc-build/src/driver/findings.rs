//! What the analysis finds, pointed at the spec's text.

use dagc_emit::explain;
use dagc_ir::{Class, Optimize, Problem, System, Time};
use dagc_passes::Dag;
use dagc_syntax::lower::Places;
use dagc_syntax::{Code, Diagnostic};
use dagc_verify::CheckedPlan;

/// The nodes of a path that get a label. The help lists more.
const MOST_LABELS: usize = 12;

/// An error for each problem of the plan.
pub fn problems(checked: &CheckedPlan, places: &Places) -> impl Iterator<Item = Diagnostic> {
    checked.plan().problems.iter().map(|problem| {
        let explanation = explain(checked, problem);
        let error = |code| Diagnostic::new(code, explanation.message).help(explanation.help);
        match problem {
            Problem::PathTooLong { task, path } => {
                let (system, origin) = (checked.system(), &places.tasks[*task]);
                let mut error = error(Code::PathTooLong).label(origin.at(origin.deadline), "the deadline");
                let mut finish = Time::ZERO;
                for (position, &id) in path.iter().enumerate().take(MOST_LABELS) {
                    let node = &system.tasks[*task].nodes[id];
                    finish += node.wcet;
                    let text = format!("{}. `{}` ends at {}", position + 1, node.name, system.unit.show(finish));
                    error = error.label(origin.at(origin.nodes[id]), text);
                }
                error
            }
            Problem::DeadlineMissed { task, .. } => {
                let origin = &places.tasks[*task];
                let cores = origin.cores.map_or(origin.name, |span| origin.at(span));
                error(Code::DeadlineMissed).label(cores, "too few").label(origin.at(origin.deadline), "the deadline")
            }
            Problem::Outgrown { task, .. } => error(Code::PlanOutgrown).label(places.tasks[*task].name, "this task"),
            Problem::TooFewCores { .. } => {
                places.platform_cores.into_iter().fold(error(Code::TooFewCores), |error, at| error.label(at, "too few"))
            }
        }
    })
}

/// An error for each heavy task whose explicit limit is passed before any edge is added.
pub fn limits_below_length(system: &System, places: &Places) -> impl Iterator<Item = Diagnostic> {
    system.tasks.iter().zip(&places.tasks).filter_map(|(task, origin)| {
        let Optimize::Limit(Some(limit)) = task.optimize else { return None };
        let length = (task.class() == Class::Heavy).then(|| Dag::new(task).length).filter(|&length| length > limit)?;
        let (limit, length) = (system.unit.show(limit), system.unit.show(length));
        let message =
            format!("the limit of {limit} is below the longest path of task `{}`, which is {length}", task.name);
        let place = origin.optimize.map_or(origin.name, |span| origin.at(span));
        let help = format!("added edges never shorten a path: use a limit of {length} or more, or `limit` alone");
        Some(Diagnostic::new(Code::LimitBelowLength, message).label(place, "no plan keeps this limit").help(help))
    })
}
