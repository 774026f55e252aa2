//! The formats that are written in YAML or JSON.

mod json;
mod rtdag;
mod tree;
mod yaml;

use std::rc::Rc;

use dagc_syntax::{Diagnostic, FileId, Sources};

use crate::Format;
use crate::raw::{File, Node, Owner, Raw, Task};
use tree::Item;

/// RD-Gen writes its JSON as one quoted string. This is the file with what that string holds, or else the same file.
pub fn unquoted(sources: &mut Sources, id: FileId) -> FileId {
    let source = &sources[id];
    match source.text.trim_start().starts_with('"').then(|| serde_json::from_str::<String>(&source.text)) {
        Some(Ok(inside)) => sources.add_text(&source.name.clone(), inside),
        _ => id,
    }
}

pub fn read(file: File, format: Option<Format>) -> Result<Raw, Diagnostic> {
    let documents = match file.text().trim_start().starts_with(['{', '[']) {
        // YAML can start like this too. If it is neither, the file was meant as JSON.
        true => {
            json::document(file).map(|item| vec![item]).or_else(|error| yaml::documents(file).map_err(|_| error))?
        }
        false => yaml::documents(file)?,
    };
    let unknown = |span| {
        let formats = Format::ALL.map(|(name, _)| name).join(", ");
        file.malformed("this is in no format that dagc can import", span)
            .help(format!("the formats are {formats}; `--from` names one"))
    };
    let mut raw = Raw::default();
    for document in &documents {
        let telling_keys = [
            ("task_graph", Format::Dagbench),
            ("tasks_wcet", Format::Rtdag),
            ("tasks_name", Format::Rtdag),
            ("tasks", Format::DagScheduling),
            ("nodes", Format::NodeLink),
            ("links", Format::NodeLink),
        ];
        match format.or(telling_keys.into_iter().find(|(key, _)| document.get(key).is_some()).map(|(_, format)| format))
        {
            Some(Format::Dagbench) => dagbench(file, document, &mut raw)?,
            Some(Format::Rtdag) => rtdag::read(file, document, &mut raw)?,
            Some(Format::DagScheduling) => dag_scheduling(file, document, &mut raw)?,
            Some(Format::NodeLink) => node_link(file, document, &mut raw)?,
            _ => return Err(unknown(document.span)),
        }
    }
    if raw.tasks.is_empty() { Err(unknown(file.end())) } else { Ok(raw) }
}

/// The keys under which a format lists its nodes and edges.
struct Layout<'a> {
    nodes: &'a str,
    id: &'a str,
    edges: &'a str,
    ends: [&'a str; 2],
}

fn node_link(file: File, document: &Item, raw: &mut Raw) -> Result<(), Diagnostic> {
    let directed = document.get("directed").map(|item| item.scalar(file)).transpose()?;
    if let Some(directed) = directed.filter(|directed| !["true", "yes"].contains(&&*directed.text.to_lowercase())) {
        return Err(file.undirected(directed.span));
    }
    let edges = if document.get("edges").is_some() { "edges" } else { "links" };
    raw.saw(Owner::Graph, &document.attributes(file, &["directed", "multigraph", "graph", "nodes", edges])?);
    graph(
        file,
        document,
        document.get("graph"),
        &Layout { nodes: "nodes", id: "id", edges, ends: ["source", "target"] },
        raw,
    )
}

fn dag_scheduling(file: File, document: &Item, raw: &mut Raw) -> Result<(), Diagnostic> {
    raw.saw(Owner::Graph, &document.attributes(file, &["tasks"])?);
    let layout = Layout { nodes: "vertices", id: "id", edges: "edges", ends: ["from", "to"] };
    document.field(file, "tasks")?.list(file)?.iter().try_for_each(|task| graph(file, task, Some(task), &layout, raw))
}

fn dagbench(file: File, document: &Item, raw: &mut Raw) -> Result<(), Diagnostic> {
    let (layout, inner) = (
        Layout { nodes: "tasks", id: "name", edges: "dependencies", ends: ["source", "target"] },
        document.field(file, "task_graph")?,
    );
    raw.saw(Owner::Graph, &inner.attributes(file, &[layout.nodes, layout.edges])?);
    graph(file, inner, Some(document), &layout, raw)
}

/// Reads lists of nodes and of edges. `about` holds the task's name and attributes.
fn graph(file: File, lists: &Item, about: Option<&Item>, layout: &Layout, raw: &mut Raw) -> Result<(), Diagnostic> {
    let name = about.and_then(|about| about.get("name")).map(|name| name.scalar(file)).transpose()?;
    let (mut task, defaults) = (Task::new(name.map(|name| name.text), lists.span), Rc::default());
    if let Some(about) = about {
        task.attributes = about.attributes(file, &["name", "task_graph", layout.nodes, layout.edges])?;
        raw.saw(Owner::Graph, &task.attributes);
    }
    for node in lists.field(file, layout.nodes)?.list(file)? {
        let (id, own) = (node.field(file, layout.id)?.id(file)?, node.attributes(file, &[layout.id])?);
        raw.add_node(file, &mut task, Node { id, own, defaults: Rc::clone(&defaults) })?;
    }
    // Without its list of edges, a file that was cut short would pass for a graph that is all parallel.
    let edges = if task.nodes.len() == 1 && lists.get(layout.edges).is_none() {
        &[]
    } else {
        lists.field(file, layout.edges)?.list(file)?
    };
    for edge in edges {
        let [from, to] = layout.ends;
        raw.add_edge(file, &mut task, &edge.field(file, from)?.id(file)?, &edge.field(file, to)?.id(file)?)?;
        raw.saw(Owner::Edge, &edge.attributes(file, &[from, to, "key"])?);
    }
    raw.tasks.push(task);
    Ok(())
}
