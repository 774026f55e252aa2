//! rtdag: a list for each attribute of the nodes, an adjacency matrix, and times in microseconds.

use std::rc::Rc;

use dagc_syntax::Diagnostic;

use super::tree::Item;
use crate::Amount;
use crate::raw::{Attributes, File, Node, Owner, Raw, Task};

/// Keys that repeat what the lists say, or only size rtdag's buffers and its run.
const BOOKKEEPING: [&str; 9] = [
    "dag_name",
    "n_tasks",
    "n_edges",
    "max_out_edges",
    "max_in_edges",
    "max_msg_len",
    "repetitions",
    "hyperperiod",
    "adjacency_matrix",
];

pub fn read(file: File, document: &Item, raw: &mut Raw) -> Result<(), Diagnostic> {
    raw.unit = Some("us");
    let name = document.get("dag_name").map(|name| name.scalar(file)).transpose()?;
    let mut task = Task::new(name.map(|name| name.text), document.span);
    let names = document.field(file, "tasks_name")?.list(file)?;
    let one_each = |item| match Item::list(item, file)? {
        items if items.len() == names.len() => Ok(items),
        items => Err(file.malformed(
            format!("expected {} entries, one for each task, and found {}", names.len(), items.len()),
            item.span,
        )),
    };
    one_each(document.field(file, "tasks_wcet")?)?;

    let is_column = |key: &str, item: &Item| {
        key.starts_with("tasks_") && item.list(file).is_ok_and(|items| items.len() == names.len())
    };
    let columns: Vec<_> = document.entries().iter().filter(|(key, item)| is_column(&key.text, item)).collect();
    let structure: Vec<&str> = columns.iter().map(|(key, _)| &*key.text).chain(BOOKKEEPING).collect();
    task.attributes = document.attributes(file, &structure)?;
    raw.saw(Owner::Graph, &task.attributes);
    for (index, name) in names.iter().enumerate() {
        let mut own = Attributes::default();
        for (key, column) in columns.iter().filter(|(key, _)| &*key.text != "tasks_name") {
            own.set(file, &key.text, &column.list(file)?[index].scalar(file)?)?;
        }
        raw.add_node(file, &mut task, Node { id: name.scalar(file)?, own, defaults: Rc::default() })?;
    }

    for (from, row) in names.iter().zip(one_each(document.field(file, "adjacency_matrix")?)?) {
        for (to, cell) in names.iter().zip(one_each(row)?) {
            let bytes = cell.scalar(file)?;
            if !bytes
                .text
                .parse::<Amount>()
                .map_err(|why| file.malformed(format!("this entry {why}"), cell.span))?
                .is_zero()
            {
                raw.add_edge(
                    file,
                    &mut task,
                    &crate::raw::Text { span: cell.span, ..from.scalar(file)? },
                    &to.scalar(file)?,
                )?;
                raw.saw(Owner::Edge, &Attributes(vec![("bytes".into(), bytes)]));
            }
        }
    }
    raw.tasks.push(task);
    Ok(())
}
