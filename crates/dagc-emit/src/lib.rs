//! The back ends: each turns a checked plan into text. None touches a file.
//!
//! Internal to dagc, with no stable interface. Programs use `dagc-build`.

mod augmented;
mod dot;
mod explain;
mod json;
mod markup;
mod palette;
mod report;
mod table;
mod trace;

use std::collections::BTreeSet;

use dagc_ir::{System, Task, TaskPlan};
use dagc_verify::CheckedPlan;
use rayon::prelude::*;

pub use augmented::Augmented;
pub use explain::{Explanation, crowded_cores, explain};
pub use json::{plan_json, to_json};
pub use report::{Medium, report};
pub use table::Table;
pub use trace::trace_json;

/// A kind of output.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
#[non_exhaustive]
pub enum Emit {
    /// A Graphviz diagram of each task: `NAME.TASK.dot`.
    Dot,
    /// The allocation report: `NAME.txt`.
    Report,
    /// The plan: `NAME.json`.
    Json,
    /// The IR after each pass: `NAME.ir`.
    Ir,
}

/// Every kind, with its word on the command line.
pub const KINDS: &[(&str, Emit)] =
    &[("dot", Emit::Dot), ("report", Emit::Report), ("json", Emit::Json), ("ir", Emit::Ir)];

/// What the back ends describe.
#[derive(Clone, Copy)]
pub struct Subject<'a> {
    /// The name that the outputs start with.
    pub name: &'a str,
    /// The system and its plan.
    pub checked: &'a CheckedPlan,
    /// The IR after each pass.
    pub ir: &'a str,
}

/// A file to write.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Output {
    /// Its name, without a folder.
    pub name: String,
    /// Its contents.
    pub text: String,
}

impl Subject<'_> {
    fn output(&self, suffix: &str, text: String) -> Output {
        Output { name: format!("{}.{suffix}", self.name), text }
    }

    fn for_each_task(&self, extension: &str, draw: fn(&System, &Task, &TaskPlan) -> String) -> Vec<Output> {
        let system = self.checked.system();
        let tasks = system.tasks.par_iter().zip(&self.checked.plan().tasks);
        tasks.map(|(task, plan)| self.output(&format!("{}.{extension}", task.name), draw(system, task, plan))).collect()
    }
}

/// The files of some kinds.
pub fn emit(kinds: &[Emit], subject: Subject) -> Vec<Output> {
    let kinds: BTreeSet<Emit> = kinds.iter().copied().collect();
    kinds.into_par_iter().flat_map(|kind| emit_one(kind, subject)).collect()
}

fn emit_one(kind: Emit, subject: Subject) -> Vec<Output> {
    let Subject { checked, ir, .. } = subject;
    match kind {
        Emit::Dot => subject.for_each_task("dot", dot::diagram),
        Emit::Report => vec![subject.output("txt", report(checked, Medium::File))],
        Emit::Json => vec![subject.output("json", plan_json(checked))],
        Emit::Ir => vec![subject.output("ir", ir.to_owned())],
    }
}
