//! Which attributes hold the WCETs, the period and the deadline.

use std::rc::Rc;

use dagc_syntax::{Code, Diagnostic, Span, excerpt};

use crate::raw::{File, Node, Owner, Raw, Task, Text, is_among};
use crate::{Amount, Options, in_label};

/// In any letter case. The first that some node has is taken.
const WCET_KEYS: &str =
    "wcet tasks_wcet execution_time exec_time exec c cost runtime time duration weight size label xlabel";
pub const PERIOD_KEYS: &str = "period dag_period t";
pub const DEADLINE_KEYS: &str = "deadline dag_deadline end_to_end_deadline d";
/// What is copied as it is, mostly from dagc's own diagrams.
const COPIED: [(Owner, &str); 2] = [
    (Owner::Node, "label text entry bcet"),
    (Owner::Graph, "generator optimize strategy task_cores platform_cores n_cpus overhead"),
];

/// A time, and where it came from. One from a flag points at its task.
#[derive(Clone)]
pub struct Given {
    pub amount: Amount,
    pub span: Span,
}

/// The times of a task.
pub struct Draft {
    /// For each node, unless it is left out.
    pub wcets: Vec<Option<Given>>,
    pub bcets: Vec<Option<Given>>,
    /// Every one that the file gives.
    pub periods: Vec<Given>,
    pub deadlines: Vec<Given>,
    pub overhead: Option<Given>,
    /// Whether the labels held the WCETs.
    pub labels_are_times: bool,
}

pub fn interpret(
    file: File,
    raw: &mut Raw,
    options: &Options,
    remarks: &mut Vec<Diagnostic>,
) -> Result<Vec<Draft>, Diagnostic> {
    let note = |text: String| Diagnostic::new(Code::ImportNote, text);
    let wcet_key = wcet_key(raw, options);
    if let Some((wanted, first)) =
        options.wcet_attribute.as_ref().filter(|_| wcet_key.is_none()).zip(raw.tasks[0].nodes.first())
    {
        let error =
            file.at(Code::MissingKey, format!("no node has the attribute `{}`", excerpt(wanted)), first.id.span);
        return Err(error.help("check the spelling after `--wcet-attr`"));
    }
    remarks.extend(wcet_key.iter().map(|key| note(format!("WCETs are taken from `{}`", excerpt(key)))));
    raw.unused.retain(|(owner, key), _| {
        !(*owner == Owner::Node && wcet_key.as_ref().is_some_and(|taken| taken.eq_ignore_ascii_case(key)))
    });
    let [period_keys, deadline_keys] = [PERIOD_KEYS, DEADLINE_KEYS].map(|keys| take_keys(raw, keys));
    raw.unused.retain(|(owner, key), _| !COPIED.iter().any(|(own, keys)| own == owner && is_among(key, keys)));
    let unit = raw.unit.or(options.unit);
    if options.unit.is_some() && unit != options.unit {
        remarks.push(note("this format counts microseconds, so `--unit` applies to the other flags alone".into()));
    }

    let given = |text: &str, span: Span| match text.parse::<Amount>() {
        Ok(amount) => Ok(Given { amount: amount.in_unit(unit), span }),
        Err(why) => Err(file.at(Code::BadValue, format!("the time `{}` {why}", excerpt(text)), span)),
    };
    let (mut drafts, mut defaulted) = (Vec::new(), 0);
    for task in &raw.tasks {
        let flag = |amount: &Option<Amount>| {
            amount.clone().map(|amount| Given { amount: amount.in_unit(options.unit.or(unit)), span: task.span })
        };
        let mut is_linked = vec![false; task.nodes.len()];
        task.edges.iter().for_each(|(edge, _)| (is_linked[edge.from], is_linked[edge.to]) = (true, true));
        let mut wcets = Vec::new();
        for (node, is_linked) in task.nodes.iter().zip(is_linked) {
            let written = wcet_key.as_ref().and_then(|key| wcet_text(node, key));
            let holds_timing =
                [&period_keys, &deadline_keys].iter().all(|keys| keys.iter().any(|key| node.own.get(key).is_some()));
            let is_no_work =
                !is_linked && (holds_timing || node.get("style").is_some_and(|style| style.text.contains("invis")));
            defaulted += usize::from(written.is_none() && !is_no_work);
            wcets.push(match written {
                Some((text, span)) => Some(given(text, span)?),
                None if is_no_work => {
                    let why = if holds_timing {
                        "only holds the period and the deadline"
                    } else {
                        "is invisible, with no WCET and no edge"
                    };
                    remarks.push(file.at(
                        Code::ImportNote,
                        format!("left out: node `{}`, which {why}", excerpt(&node.id.text)),
                        node.id.span,
                    ));
                    None
                }
                None => Some(flag(&options.default_wcet).ok_or_else(|| no_wcet(file, node, wcet_key.as_deref()))?),
            });
        }
        let bcets =
            task.nodes.iter().map(|node| node.get("bcet").map(|value| given(&value.text, value.span)).transpose());
        let mut timing = |keys: &[Rc<str>], amount: &Option<Amount>, name: &str| -> Result<Vec<Given>, Diagnostic> {
            let Some(from_flag) = flag(amount) else {
                return values(task, keys).map(|value| given(&value.text, value.span)).collect();
            };
            remarks
                .extend(values(task, keys).next().map(|_| note(format!("`--{name}` replaces the file's own {name}"))));
            Ok(vec![from_flag])
        };
        let (periods, deadlines) =
            (timing(&period_keys, &options.period, "period")?, timing(&deadline_keys, &options.deadline, "deadline")?);
        let overhead = task.attributes.get("overhead").map(|value| given(&value.text, value.span)).transpose()?;
        let labels_are_times = wcet_key.as_deref() == Some("label");
        drafts.push(Draft {
            wcets,
            bcets: bcets.collect::<Result<_, _>>()?,
            periods,
            deadlines,
            overhead,
            labels_are_times,
        });
    }
    let nodes = |count| dagc_ir::plural(count, "node");
    remarks.extend((defaulted > 0).then(|| note(format!("`--default-wcet` is used for {}", nodes(defaulted)))));
    Ok(drafts)
}

fn wcet_key(raw: &Raw, options: &Options) -> Option<Rc<str>> {
    let nodes = || raw.tasks.iter().flat_map(|task| &task.nodes);
    let on_nodes = || raw.unused.keys().filter(|(owner, _)| *owner == Owner::Node).map(|(_, key)| key);
    let spelt = |wanted: &str| {
        on_nodes().find(|key| &***key == wanted).or_else(|| on_nodes().find(|key| key.eq_ignore_ascii_case(wanted)))
    };
    if let Some(wanted) = &options.wcet_attribute {
        return spelt(wanted).cloned();
    }
    // Labels that only number the nodes are no times.
    let only_number = |key: &str| {
        let labels = || nodes().filter_map(|node| Some((node, node.get(key)?.text.trim())));
        let mut numbers: Vec<Option<usize>> = labels().map(|(_, label)| label.parse().ok()).collect();
        numbers.sort_unstable();
        let counts_from = |first: usize| {
            numbers.len() > 1 && numbers.iter().zip(first..).all(|(&number, count)| number == Some(count))
        };
        counts_from(0) || counts_from(1) || labels().all(|(node, label)| label == &*node.id.text)
    };
    let holds_times = |key: &&Rc<str>| {
        nodes().any(|node| wcet_text(node, key).is_some()) && !(key.ends_with("label") && only_number(key))
    };
    WCET_KEYS.split(' ').filter_map(spelt).find(holds_times).cloned()
}

fn wcet_text<'a>(node: &'a Node, key: &str) -> Option<(&'a str, Span)> {
    let value = node.get(key)?;
    Some((if key.ends_with("label") { in_label::wcet(&value.text)? } else { &value.text }, value.span))
}

/// The file's spellings of some keys, which then count as used.
fn take_keys(raw: &mut Raw, known: &str) -> Vec<Rc<str>> {
    let is_known = |(owner, key): &(Owner, Rc<str>)| *owner != Owner::Edge && is_among(key, known);
    raw.unused.extract_if(.., |key, _| is_known(key)).map(|((_, key), _)| key).collect()
}

fn values<'a>(task: &'a Task, keys: &'a [Rc<str>]) -> impl Iterator<Item = &'a Text> {
    let of_graph = task
        .inner
        .iter()
        .chain([&task.attributes])
        .flat_map(move |attributes| keys.iter().filter_map(|key| attributes.get(key)))
        .filter(|value| !value.text.is_empty());
    of_graph.chain(task.nodes.iter().flat_map(move |node| keys.iter().filter_map(|key| node.get(key))))
}

fn no_wcet(file: File, node: &Node, key: Option<&str>) -> Diagnostic {
    let place = key.map(|key| format!(" in `{}`", excerpt(key))).unwrap_or_default();
    let error =
        file.at(Code::MissingKey, format!("node `{}` has no WCET{place}", excerpt(&node.id.text)), node.id.span);
    error.help("name the attribute that holds it with `--wcet-attr`, or give one with `--default-wcet`")
}
