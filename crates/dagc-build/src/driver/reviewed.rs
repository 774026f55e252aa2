//! Saved plans: reading one, verifying it, and building on it without optimising again.

use dagc_ir::plan_file::{FORMAT, Header, PlanFile};
use dagc_ir::{Class, Cores, Plan, Problem, System, Task, TaskPlan, limits};
use dagc_syntax::lower::{Places, Spec};
use dagc_syntax::{Code, Diagnostic};
use dagc_verify::{CheckedPlan, Refusal, saved};

use super::{Compiled, Driver, Input, findings};

impl Driver {
    /// Checks a saved plan against a system. No optimiser runs.
    pub fn verify(&mut self, spec: Spec, input: &Input) -> Option<CheckedPlan> {
        let file = self.read_plan(input)?;
        let (checked, eased) =
            saved::verify(spec.system, &file).map_err(|refusals| self.refuse(refusals, &spec.places, input)).ok()?;
        for change in eased {
            let warning = self.at_task(Diagnostic::new(Code::PlanEased, change.to_string()), &change, &spec.places);
            self.diagnostics.push(warning.help("its bound still holds; `dagc build --plan` gives today's figures"));
        }
        self.warn_of_modes(&checked, &spec.places, input);
        Some(checked)
    }

    /// Takes the edges and CPUs of a saved plan, and gives them the bounds that today's times allow.
    pub fn reuse(&mut self, spec: Spec, input: &Input) -> Option<Compiled> {
        let Spec { system, places } = spec;
        let file = self.read_plan(input)?;
        let plan = saved::resolve(&system, &file)
            .and_then(|plan| refresh(&system, plan, &saved::changed_times(&system, &file)));
        let checked = plan.and_then(|plan| dagc_verify::check(system, plan));
        let checked = checked.map_err(|refusals| self.refuse(refusals, &places, input)).ok()?;
        for problem in findings::problems(&checked, &places) {
            let changes = problem.help.clone().unwrap_or_default();
            self.diagnostics.push(problem.help(format!("{changes}\n{}", how_to_refresh(input))));
        }
        self.warn_of_modes(&checked, &places, input);
        let ir = dagc_passes::describe_allocation(checked.system(), checked.plan());
        Some(Compiled { checked, ir, places })
    }

    fn read_plan(&mut self, input: &Input) -> Option<PlanFile<'static>> {
        let (name, bytes) = (input.name(), self.read_bytes(input, limits::PLAN_BYTES)?);
        self.reviewed = self.inputs.last().filter(|_| matches!(input, Input::File(_))).cloned();
        let text = dagc_syntax::decode_text(bytes);
        let error = match serde_json::from_str::<Header>(&text) {
            Ok(Header { format }) if format != FORMAT => {
                let error = Diagnostic::new(
                    Code::BadPlan,
                    format!("`{name}` has plan format {format}, and this dagc reads format {FORMAT}"),
                );
                self.diagnostics.push(error.help(if format > FORMAT {
                    "it needs a newer dagc"
                } else {
                    "no dagc has written that format"
                }));
                return None;
            }
            _ => match serde_json::from_str(&text) {
                Ok(file) => return Some(file),
                Err(error) => error,
            },
        };
        let id = self.sources.add_text(&name, text);
        let (reason, place) = self.sources[id].json_error(&error);
        let diagnostic =
            Diagnostic::new(Code::BadPlan, format!("`{name}` is not a plan: {reason}")).label(id.at(place), "here");
        self.diagnostics.push(diagnostic.help("a plan is the NAME.json that `dagc build` writes"));
        None
    }

    fn refuse(&mut self, refusals: Vec<Refusal>, places: &Places, input: &Input) {
        for refusal in refusals {
            let message = format!("`{}` is refused: {refusal}", input.name());
            let error = self.at_task(Diagnostic::new(Code::PlanRefused, message), &refusal, places);
            self.diagnostics.push(error.help(how_to_refresh(input)));
        }
    }

    fn warn_of_modes(&mut self, checked: &CheckedPlan, places: &Places, input: &Input) {
        for refusal in checked.mode_refusals() {
            let warning = self.at_task(Diagnostic::new(Code::PlanPastMode, refusal.to_string()), &refusal, places);
            self.diagnostics.push(warning.help(format!("no deadline rests on this; {}", how_to_refresh(input))));
        }
    }

    fn at_task(&self, diagnostic: Diagnostic, refusal: &Refusal, places: &Places) -> Diagnostic {
        let mut names = places.tasks.iter().map(|origin| origin.name);
        let place = names.find(|name| Some(name.span.of(&self.sources[name.file].text)) == refusal.task.as_deref());
        place.into_iter().fold(diagnostic, |diagnostic, place| diagnostic.label(place, "this task"))
    }
}

fn how_to_refresh(input: &Input) -> String {
    format!(
        "to refresh the plan, run `dagc build` without `--plan`, review the diagrams, and copy the new plan to `{}`",
        input.name()
    )
}

/// The plan with today's figures, and a problem for each task that it no longer serves.
fn refresh(system: &System, old: Plan, changes: &[Refusal]) -> Result<Plan, Vec<Refusal>> {
    let refreshed = system.tasks.iter().zip(old.tasks).map(|(task, old)| {
        refresh_task(task, old).map_err(|reason| vec![Refusal { task: Some(task.name.clone()), reason }])
    });
    let mut plan = Plan { tasks: refreshed.collect::<Result<_, _>>()?, problems: Vec::new() };
    let outgrown = |tasks: &[dagc_ir::TaskId], finding: String| {
        let concerns = |change: &&Refusal| tasks.iter().any(|&id| change.task.as_ref() == Some(&system.tasks[id].name));
        Problem::Outgrown {
            task: tasks[0],
            finding,
            changes: changes.iter().filter(concerns).map(Refusal::to_string).collect(),
        }
    };

    let groups: Vec<_> = plan.shared_cores().into_iter().map(|(cpus, ids)| (cpus.to_vec(), ids)).collect();
    for (cpus, ids) in groups {
        match dagc_verify::light_bounds(system, &cpus, ids.clone()) {
            Ok(bounds) => bounds.into_iter().for_each(|(id, bound)| plan.tasks[id].bound = Some(bound)),
            Err(finding) => {
                ids.iter().for_each(|&id| plan.tasks[id].cpus.clear());
                plan.problems.push(outgrown(&ids, finding));
            }
        }
    }
    for id in system.task_ids().filter(|&id| plan.tasks[id].class == Class::Heavy) {
        let (task, entry) = (&system.tasks[id], &plan.tasks[id]);
        if let Some(bound) = entry.bound.filter(|&bound| bound > task.deadline) {
            let (bound, deadline) = (system.unit.show(bound), system.unit.show(task.deadline));
            let finding = format!("task `{}` now has a bound of {bound}, past its deadline of {deadline}", task.name);
            plan.problems.push(outgrown(&[id], finding));
        }
    }
    Ok(plan)
}

fn refresh_task(task: &Task, old: TaskPlan) -> Result<TaskPlan, String> {
    let TaskPlan { class, added_edges, mut chains, order, cpus, .. } = old;
    let cores = Some(Cores::new(cpus.len())).filter(|_| !cpus.is_empty()).ok_or("the plan gives it no CPU")?;
    let mut bound = task.volume();
    if class == Class::Heavy {
        bound = dagc_verify::heavy_bound(task, &added_edges, &chains, cores)?;
        // Chains are only the proof. If the saved ones fall short, others along the same edges may not.
        if bound > task.deadline
            && let Some(better) = dagc_passes::better_chains(task, &added_edges, cores, bound)
        {
            (chains, bound) = better;
        }
    }
    Ok(TaskPlan { class, added_edges, chains, order, cpus, bound: Some(bound), ..dagc_passes::figures(task, cores) })
}
