//! Task blocks.

use dagc_ir::{Cores, Graph, Optimize, Strategy, Task, Time};

use super::edges::Edges;
use super::nodes::Declarations;
use super::scope::Scope;
use super::time::Measure;
use super::{Size, TaskOrigin, cycles};
use crate::tree::{Block, Setting, Value};
use crate::{Code, Diagnostic, Diagnostics};

/// The keys of a task.
pub const TASK_KEYS: [&str; 5] = ["period", "deadline", "optimize", "strategy", "cores"];

/// A task whose names are resolved, but whose arrays and groups are not yet expanded.
pub struct Draft<'s> {
    name: String,
    period: Option<Time>,
    deadline: Option<Time>,
    optimize: Optimize,
    strategy: Strategy,
    cores: Option<Cores>,
    declarations: Declarations<'s>,
    edges: Edges<'s>,
    origin: TaskOrigin,
}

impl<'s> Draft<'s> {
    pub fn new(scope: &mut Scope<'s, '_>, block: &'s Block, size: &mut Size) -> Self {
        let name = scope.name(block.name).into_owned();
        let [period, deadline, mode, strategy, cores] = scope.settings(&block.settings, TASK_KEYS, "in a task");
        if period.is_none() && !scope.may_have_meant(block, &["period"]) {
            let error =
                scope.error(Code::MissingKey, format!("task `{name}` has no period"), block.name, "needs `period`");
            scope.report::<()>(error.help("add a line such as `period: 10ms` or `period: 30Hz`"));
        }
        if block.nodes.is_empty() && block.unparsed_names.is_empty() {
            let error = scope.error(Code::Empty, format!("task `{name}` has no node"), block.name, "needs a node");
            scope.report::<()>(error.help("add a line such as `node step: 1ms`"));
        }
        let [period_time, deadline_time] = [period, deadline].map(|setting| positive_time(scope, setting?));
        if let (Some(period), Some(deadline), Some(most), Some(given)) = (period, deadline, period_time, deadline_time)
            && given.unit == most.unit
            && given.time > most.time
        {
            let message = format!("the deadline of task `{name}` is longer than its period");
            let error = scope
                .error(Code::DeadlineAbovePeriod, message, deadline.value_span, "the deadline")
                .label(scope.at(period.value_span), format!("the period is {}", most.unit.show(most.time)));
            scope.report::<()>(
                error.help("a job must end before the next is released: shorten the deadline or remove it"),
            );
        }
        let declarations = Declarations::new(scope, block, size);
        let value_span = |setting: Option<&Setting>| setting.map(|setting| setting.value_span);
        Draft {
            period: period_time.map(|measure| measure.time),
            deadline: deadline_time.or(period_time).map(|measure| measure.time),
            optimize: mode.and_then(|setting| optimize(scope, setting)).unwrap_or_default(),
            strategy: strategy
                .and_then(|setting| scope.choice(setting, &Strategy::ALL, Strategy::name))
                .unwrap_or_default(),
            cores: cores.and_then(|setting| scope.cores(setting)),
            edges: Edges::new(scope, block, &declarations, size),
            declarations,
            origin: TaskOrigin {
                name: scope.at(block.name),
                deadline: value_span(deadline.or(period)).unwrap_or(block.name),
                cores: value_span(cores),
                optimize: value_span(mode),
                nodes: Vec::new(),
            },
            name,
        }
    }

    pub fn expand(self, overhead: Time, diagnostics: &mut Diagnostics) -> Option<(Task, TaskOrigin)> {
        let Draft { name, period, deadline, optimize, strategy, cores, declarations, edges, origin } = self;
        let file = origin.name.file;
        let expanded = declarations.expand(overhead);
        let mut volume = Some(Time::ZERO);
        if let Some(last) = expanded.nodes.iter().position(|node| {
            volume = volume.and_then(|sum| sum.checked_add(node.wcet));
            volume.is_none()
        }) {
            let error = Diagnostic::new(Code::Overflow, format!("the WCETs of task `{name}` add up to too much"))
                .label(file.at(expanded.spans[last]), "the sum overflows here");
            diagnostics.push(error.help("a task's volume, with overhead, is at most 2^63 - 1 nanoseconds or ticks"));
        }

        let mut list = Vec::new();
        edges.for_each(&expanded.ids, |edge, _| list.push(edge));
        let graph = Graph::new(expanded.nodes.len(), list);
        for cycle in cycles::find(&graph) {
            diagnostics.push(cycles::explain(&cycle, &name, &expanded, &edges, file));
        }
        let task = Task {
            name,
            period: period?,
            deadline: deadline?,
            optimize,
            strategy,
            cores,
            nodes: expanded.nodes,
            graph,
        };
        Some((task, TaskOrigin { nodes: expanded.spans, ..origin }))
    }
}

fn positive_time(scope: &mut Scope, setting: &Setting) -> Option<Measure> {
    let measure = scope.time_setting(setting)?;
    if measure.time > Time::ZERO {
        return Some(measure);
    }
    let message = format!("the {} is zero", setting.key.of(scope.text));
    scope.report(
        scope
            .error(Code::ZeroTime, message, setting.value_span, "must be above zero")
            .help("use a time such as `10ms`"),
    )
}

pub fn optimize(scope: &mut Scope, setting: &Setting) -> Option<Optimize> {
    match setting.value {
        Value::Word(word, Some(limit)) if word.of(scope.text) == "limit" => {
            Some(Optimize::Limit(Some(scope.time(limit)?.time)))
        }
        _ => scope.choice(setting, &Optimize::ALL, Optimize::name),
    }
}
