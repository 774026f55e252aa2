//! What a reader finds in a file, before any of it has a meaning.

use std::collections::{BTreeMap, HashMap};
use std::rc::Rc;

use dagc_ir::{Edge, NodeId, limits};
use dagc_syntax::lower::{too_many_edges, too_many_nodes};
use dagc_syntax::{Code, Diagnostic, FileId, Source, Span, excerpt};

/// The levels of subgraphs, lists or maps within each other.
pub const MOST_NESTING: usize = 100;
/// The attributes of one thing, beside those that only affect a drawing.
const MOST_ATTRIBUTES: usize = 64;

/// The file being read.
#[derive(Clone, Copy)]
pub struct File<'a> {
    pub id: FileId,
    pub source: &'a Source,
}

impl<'a> File<'a> {
    pub fn text(self) -> &'a str {
        &self.source.text
    }

    pub fn at(self, code: Code, message: impl Into<String>, span: Span) -> Diagnostic {
        Diagnostic::new(code, message).label(self.id.at(span), "here")
    }

    pub fn malformed(self, message: impl Into<String>, span: Span) -> Diagnostic {
        self.at(Code::BadImport, message, span)
    }

    /// Just after the last visible character.
    pub fn end(self) -> Span {
        let end = self.text().trim_end().len();
        Span::new(end, end)
    }

    pub fn too_deep(self, span: Span) -> Diagnostic {
        self.at(Code::Limit, format!("this passes the limit of {MOST_NESTING} levels of nesting"), span)
    }

    pub fn undirected(self, span: Span) -> Diagnostic {
        self.malformed("the graph is undirected", span).help("a task needs to know which end of each edge runs first")
    }
}

/// A value, and where it stands.
#[derive(Clone, Debug)]
pub struct Text {
    pub text: Rc<str>,
    pub span: Span,
}

impl Text {
    pub fn new(text: &str, span: Span) -> Text {
        Text { text: text.into(), span }
    }
}

/// Whether a key, in any letter case, is in a list with spaces between its words.
pub fn is_among(key: &str, list: &str) -> bool {
    list.split(' ').any(|word| word.eq_ignore_ascii_case(key))
}

/// Keys, in any letter case, with values. A later value replaces an earlier one.
#[derive(Clone, Default)]
pub struct Attributes(pub Vec<(Rc<str>, Text)>);

impl Attributes {
    pub fn set(&mut self, file: File, key: &Rc<str>, value: &Text) -> Result<(), Diagnostic> {
        self.0.retain(|(other, _)| !other.eq_ignore_ascii_case(key));
        self.0.push((key.clone(), value.clone()));
        let error =
            || file.at(Code::Limit, format!("this passes the limit of {MOST_ATTRIBUTES} attributes"), value.span);
        if self.0.len() <= MOST_ATTRIBUTES { Ok(()) } else { Err(error()) }
    }

    pub fn extend(&mut self, file: File, more: &Attributes) -> Result<(), Diagnostic> {
        more.0.iter().try_for_each(|(key, value)| self.set(file, key, value))
    }

    pub fn get(&self, key: &str) -> Option<&Text> {
        self.0.iter().find(|(other, _)| other.eq_ignore_ascii_case(key)).map(|(_, value)| value)
    }
}

pub struct Node {
    pub id: Text,
    pub own: Attributes,
    pub defaults: Rc<Attributes>,
}

impl Node {
    /// An empty value is none, as in Graphviz.
    pub fn get(&self, key: &str) -> Option<&Text> {
        self.own.get(key).or_else(|| self.defaults.get(key)).filter(|value| !value.text.trim().is_empty())
    }
}

#[derive(Default)]
pub struct Task {
    pub name: Option<Rc<str>>,
    pub span: Span,
    pub attributes: Attributes,
    /// The attributes of its subgraphs.
    pub inner: Vec<Attributes>,
    pub nodes: Vec<Node>,
    pub edges: Vec<(Edge, Span)>,
    ids: HashMap<Rc<str>, NodeId>,
}

impl Task {
    pub fn new(name: Option<Rc<str>>, span: Span) -> Task {
        Task { name, span, ..Task::default() }
    }

    /// Whether it comes from one of dagc's own diagrams.
    pub fn is_ours(&self) -> bool {
        self.attributes.get("generator").is_some_and(|value| &*value.text == "dagc")
    }

    pub fn find(&self, id: &str) -> Option<NodeId> {
        self.ids.get(id).copied()
    }
}

/// What an attribute belongs to.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Owner {
    Graph,
    Node,
    Edge,
}

/// The contents of a file.
#[derive(Default)]
pub struct Raw {
    pub tasks: Vec<Task>,
    /// The unit of bare numbers, if the format has one.
    pub unit: Option<&'static str>,
    /// Every attribute that nothing has used yet, with its first place.
    pub unused: BTreeMap<(Owner, Rc<str>), Span>,
    pub remarks: Vec<Diagnostic>,
    nodes: u64,
    edges: u64,
}

impl Raw {
    pub fn saw(&mut self, owner: Owner, attributes: &Attributes) {
        for (key, value) in attributes.0.iter().filter(|(_, value)| !value.text.is_empty()) {
            self.unused.entry((owner, key.clone())).or_insert(value.span);
        }
    }

    /// Adds a node, whose id must be new.
    pub fn add_node(&mut self, file: File, task: &mut Task, node: Node) -> Result<NodeId, Diagnostic> {
        self.nodes += 1;
        if self.nodes > limits::NODES {
            return Err(too_many_nodes(file.id.at(node.id.span)));
        }
        let id = NodeId::new(task.nodes.len());
        if let Some(first) = task.ids.insert(node.id.text.clone(), id) {
            let error =
                file.at(Code::Duplicate, format!("node `{}` is defined twice", excerpt(&node.id.text)), node.id.span);
            return Err(error.label(file.id.at(task.nodes[first].id.span), "first defined here"));
        }
        self.saw(Owner::Node, &node.own);
        task.nodes.push(node);
        Ok(id)
    }

    /// Counts edges before they are made.
    pub fn admit_edges(&mut self, file: File, count: u64, span: Span) -> Result<(), Diagnostic> {
        self.edges = self.edges.saturating_add(count);
        if self.edges <= limits::EDGES { Ok(()) } else { Err(too_many_edges(file.id.at(span))) }
    }

    /// Adds an edge between nodes that must exist.
    pub fn add_edge(&mut self, file: File, task: &mut Task, from: &Text, to: &Text) -> Result<(), Diagnostic> {
        self.admit_edges(file, 1, from.span)?;
        let find = |id: &Text| {
            task.find(&id.text)
                .ok_or_else(|| file.at(Code::UnknownNode, format!("unknown node `{}`", excerpt(&id.text)), id.span))
        };
        let edge = Edge { from: find(from)?, to: find(to)? };
        task.edges.push((edge, from.span));
        Ok(())
    }
}
