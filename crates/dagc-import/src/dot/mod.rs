//! Graphviz DOT, read as Graphviz reads it. Each graph of a file is a task.
//!
//! The crates that parse DOT either misread parts of the language or keep no positions for errors.

mod label;
mod tokens;

use std::collections::{BTreeSet, HashMap};
use std::rc::Rc;

use dagc_ir::{Edge, NodeId, plural};
use dagc_syntax::{Code, Diagnostic, Span};

use crate::in_label;
use crate::meaning::{DEADLINE_KEYS, PERIOD_KEYS};
use crate::raw::{Attributes, File, MOST_NESTING, Node, Owner, Raw, Task, Text, is_among};
use tokens::Tokens;

/// The attributes that only affect the drawing, and are no loss.
const DRAWING: &str = "URL arrowhead arrowsize arrowtail bb bgcolor center charset class clusterrank color colorscheme \
    compound concentrate constraint decorate distortion dpi fillcolor fixedsize fontcolor fontname fontsize gradientangle \
    group headport height href id image labelangle labeldistance labelfontcolor labelfontname labelfontsize labeljust \
    labelloc layout lhead lheight lp ltail lwidth margin minlen newrank nodesep nojustify ordering orientation outputorder \
    overlap pad pencolor penwidth peripheries pos rank rankdir ranksep ratio rects regular rotate samehead sametail shape \
    sides skew splines tailport tooltip width xlp";

/// `wanted` names an attribute to keep, even if it is one of those.
pub fn read(file: File, wanted: Option<&str>) -> Result<Raw, Diagnostic> {
    let (mut raw, mut tokens) = (Raw::default(), Tokens::new(file));
    while raw.tasks.is_empty() || !tokens.is_at_end() {
        let (strict, span) = (tokens.take("strict"), tokens.span);
        if tokens.is("graph") {
            return Err(file.undirected(span));
        }
        tokens.expect("digraph")?;
        let task = Task::new(tokens.id()?.map(|name| name.text), span);
        let (subgraphs, named, marks, merged) =
            (vec![Subgraph::default()], HashMap::new(), Vec::new(), strict.then(HashMap::new));
        let mut reader =
            Reader { file, wanted, tokens: &mut tokens, raw: &mut raw, task, subgraphs, named, marks, merged };
        reader.body(Scope { subgraph: 0, depth: 0, node: Rc::default(), edge: Marks::default() })?;
        reader.read_labels()?;
        let task = reader.finish();
        raw.tasks.push(task);
        while tokens.take(";") {}
    }
    raw.unused.retain(|(owner, key), _| {
        &**key != "style" && !(*owner == Owner::Graph && ["label", "size"].contains(&&**key))
    });
    let split = |span| file.at(Code::NotModelled, "this number runs into a name, and Graphviz reads them as two", span);
    raw.remarks.extend(tokens.first_split.map(|span| split(span).help("put quotes around it to make it one")));
    raw.unused.remove(&(Owner::Edge, "added".into()));
    Ok(raw)
}

/// What decides whether an edge counts. `None` leaves it to a default.
#[derive(Clone, Copy, Default)]
struct Marks {
    invisible: Option<bool>,
    added: Option<bool>,
}

impl Marks {
    fn of(attributes: &Attributes) -> Marks {
        let invisible = attributes.get("style").map(|style| style.text.contains("invis"));
        Marks { invisible, added: attributes.get("added").map(|added| &*added.text == "true") }
    }

    fn or(self, default: Marks) -> Marks {
        Marks { invisible: self.invisible.or(default.invisible), added: self.added.or(default.added) }
    }
}

/// A subgraph keeps its members and its own defaults when it is opened again.
#[derive(Default)]
struct Subgraph {
    members: BTreeSet<NodeId>,
    node: Attributes,
    edge: Marks,
}

/// The defaults in force.
struct Scope {
    subgraph: usize,
    depth: usize,
    node: Rc<Attributes>,
    edge: Marks,
}

/// One side of an edge.
enum End {
    Nodes(Vec<NodeId>),
    Subgraph(usize),
}

struct Reader<'a, 'f> {
    file: File<'f>,
    wanted: Option<&'a str>,
    tokens: &'a mut Tokens<'f>,
    raw: &'a mut Raw,
    task: Task,
    subgraphs: Vec<Subgraph>,
    /// Subgraphs by their parent and their name.
    named: HashMap<(usize, Rc<str>), usize>,
    /// For each of the task's edges.
    marks: Vec<Marks>,
    /// In a strict graph, where each edge was first made.
    merged: Option<HashMap<Edge, usize>>,
}

impl Reader<'_, '_> {
    /// Returns the nodes that it names.
    fn body(&mut self, mut scope: Scope) -> Result<BTreeSet<NodeId>, Diagnostic> {
        self.tokens.expect("{")?;
        let mut named = BTreeSet::new();
        while !self.tokens.take("}") {
            if self.tokens.take("graph") {
                let attributes = self.attributes()?;
                self.graph_attributes(&scope, &attributes)?;
            } else if self.tokens.take("node") {
                let attributes = self.attributes()?;
                self.raw.saw(Owner::Node, &attributes);
                self.subgraphs[scope.subgraph].node.extend(self.file, &attributes)?;
                if !attributes.0.is_empty() {
                    Rc::make_mut(&mut scope.node).extend(self.file, &attributes)?;
                }
            } else if self.tokens.take("edge") {
                let attributes = self.attributes()?;
                self.raw.saw(Owner::Edge, &attributes);
                let (marks, own) = (Marks::of(&attributes), &mut self.subgraphs[scope.subgraph].edge);
                (*own, scope.edge) = (marks.or(*own), marks.or(scope.edge));
            } else if !self.tokens.take(";") {
                self.statement(&scope, &mut named)?;
            }
        }
        Ok(named)
    }

    fn graph_attributes(&mut self, scope: &Scope, attributes: &Attributes) -> Result<(), Diagnostic> {
        self.raw.saw(Owner::Graph, attributes);
        if scope.depth == 0 {
            return self.task.attributes.extend(self.file, attributes);
        }
        self.task.inner.push(attributes.clone());
        Ok(())
    }

    fn statement(&mut self, scope: &Scope, named: &mut BTreeSet<NodeId>) -> Result<(), Diagnostic> {
        let first = self.tokens.id()?;
        if let Some(key) = first.as_ref().filter(|_| self.tokens.take("=")) {
            let mut attributes = Attributes::default();
            self.value(key, &mut attributes)?;
            return self.graph_attributes(scope, &attributes);
        }
        let mut ends = vec![(self.end(first, scope, named)?, Span::default())];
        while self.tokens.is("->") {
            let arrow = self.tokens.span;
            self.tokens.take("->");
            let first = self.tokens.id()?;
            ends.push((self.end(first, scope, named)?, arrow));
        }
        if self.tokens.is("--") {
            return Err(self.file.undirected(self.tokens.span));
        }
        let attributes = self.attributes()?;
        self.raw.saw(if ends.len() == 1 { Owner::Node } else { Owner::Edge }, &attributes);
        if let [(End::Nodes(nodes), _)] = &ends[..] {
            nodes.iter().try_for_each(|&node| self.task.nodes[node].own.extend(self.file, &attributes))?;
        }
        ends.windows(2)
            .try_for_each(|pair| self.connect([&pair[0].0, &pair[1].0], pair[1].1, Marks::of(&attributes), scope))
    }

    fn connect(&mut self, ends: [&End; 2], arrow: Span, marks: Marks, scope: &Scope) -> Result<(), Diagnostic> {
        let size = |end: &End| match end {
            End::Nodes(nodes) => nodes.len(),
            End::Subgraph(index) => self.subgraphs[*index].members.len(),
        };
        let count = size(ends[0]) as u64 * size(ends[1]) as u64;
        self.raw.admit_edges(self.file, count, arrow)?;
        let [tails, heads] = ends.map(|end| match end {
            End::Nodes(nodes) => nodes.clone(),
            End::Subgraph(index) => self.subgraphs[*index].members.iter().copied().take_while(|_| count > 0).collect(),
        });
        for edge in tails.iter().flat_map(|&from| heads.iter().map(move |&to| Edge { from, to })) {
            let index =
                self.merged.as_mut().map_or(self.marks.len(), |merged| *merged.entry(edge).or_insert(self.marks.len()));
            if index == self.marks.len() {
                self.task.edges.push((edge, arrow));
                self.marks.push(scope.edge);
            }
            self.marks[index] = marks.or(self.marks[index]);
        }
        Ok(())
    }

    fn end(&mut self, first: Option<Text>, scope: &Scope, named: &mut BTreeSet<NodeId>) -> Result<End, Diagnostic> {
        let Some(mut id) = first else { return self.subgraph(scope, named).map(End::Subgraph) };
        let mut nodes = Vec::new();
        loop {
            let node = match self.task.find(&id.text) {
                Some(node) => node,
                None => self.raw.add_node(
                    self.file,
                    &mut self.task,
                    Node { id, own: Attributes::default(), defaults: scope.node.clone() },
                )?,
            };
            named.extend((scope.depth > 0).then_some(node));
            nodes.push(node);
            // A port only says where an edge is drawn.
            while self.tokens.take(":") {
                self.required_id("a port")?;
            }
            if !self.tokens.take(",") {
                return Ok(End::Nodes(nodes));
            }
            id = self.required_id("a node")?;
        }
    }

    fn subgraph(&mut self, scope: &Scope, named: &mut BTreeSet<NodeId>) -> Result<usize, Diagnostic> {
        if !self.tokens.is("{") && !self.tokens.is("subgraph") {
            return Err(self.tokens.expected("a node, a subgraph or `}`"));
        }
        if scope.depth == MOST_NESTING {
            return Err(self.file.too_deep(self.tokens.span));
        }
        let (name, fresh) = (if self.tokens.take("subgraph") { self.tokens.id()? } else { None }, self.subgraphs.len());
        let index = name.map_or(fresh, |name| *self.named.entry((scope.subgraph, name.text)).or_insert(fresh));
        self.subgraphs.extend((index == fresh).then(Subgraph::default));
        let (own, mut node) = (&self.subgraphs[index], scope.node.clone());
        if !own.node.0.is_empty() {
            Rc::make_mut(&mut node).extend(self.file, &own.node)?;
        }
        let inside =
            self.body(Scope { subgraph: index, depth: scope.depth + 1, node, edge: own.edge.or(scope.edge) })?;
        named.extend(inside.iter().filter(|_| scope.depth > 0));
        self.subgraphs[index].members.extend(inside);
        Ok(index)
    }

    fn attributes(&mut self) -> Result<Attributes, Diagnostic> {
        let mut attributes = Attributes::default();
        while self.tokens.take("[") {
            while !self.tokens.take("]") {
                let key = self.required_id("an attribute or `]`")?;
                self.tokens.expect("=")?;
                self.value(&key, &mut attributes)?;
                let _ = self.tokens.take(",") || self.tokens.take(";");
            }
        }
        Ok(attributes)
    }

    fn value(&mut self, key: &Text, attributes: &mut Attributes) -> Result<(), Diagnostic> {
        let is_html = self.tokens.is("<");
        let mut value = self.required_id("a value")?;
        if ["label", "xlabel", "text"].contains(&&*key.text) {
            value.text = if is_html { label::from_html(&value.text) } else { label::from_plain(&value.text) }.into();
        }
        let is_drawing = key.text.starts_with('_') || DRAWING.split(' ').any(|word| word == &*key.text);
        if is_drawing && self.wanted != Some(&key.text) { Ok(()) } else { attributes.set(self.file, &key.text, &value) }
    }

    fn required_id(&mut self, what: &str) -> Result<Text, Diagnostic> {
        self.tokens.id()?.ok_or_else(|| self.tokens.expected(what))
    }

    /// Makes attributes of the periods, deadlines and cores in labels.
    fn read_labels(&mut self) -> Result<(), Diagnostic> {
        let keys = format!("{PERIOD_KEYS} {DEADLINE_KEYS} p");
        let is_ours = self.task.is_ours();
        let Task { attributes, inner, nodes, .. } = &mut self.task;
        let of_graphs = inner.iter_mut().chain([attributes]).map(|attributes| (Owner::Graph, attributes));
        for (owner, attributes) in
            of_graphs.chain(nodes.iter_mut().map(|node| (Owner::Node, &mut node.own))).filter(|_| !is_ours)
        {
            let Some(label) = attributes.get("label").cloned() else { continue };
            for (key, value) in in_label::assignments(&label.text) {
                if is_among(key, &keys) && attributes.get(key).is_none() {
                    attributes.set(self.file, &key.into(), &Text::new(value, label.span))?;
                }
            }
            self.raw.saw(owner, attributes);
        }
        Ok(())
    }

    /// The task without the edges that only steer the layout, and without those that dagc had added.
    fn finish(mut self) -> Task {
        let is_ours = self.task.is_ours();
        let reason = |marks: &Marks| match (marks.invisible, marks.added) {
            (Some(true), _) => Some("drawn invisible, to steer the layout"),
            (_, Some(true)) if is_ours => Some("that dagc had added"),
            _ => None,
        };
        for why in self.marks.iter().filter_map(reason).collect::<BTreeSet<_>>() {
            let count = self.marks.iter().filter(|marks| reason(marks) == Some(why)).count();
            self.raw
                .remarks
                .push(Diagnostic::new(Code::ImportNote, format!("left out: {} {why}", plural(count, "edge"))));
        }
        let mut marks = self.marks.iter();
        self.task.edges.retain(|_| marks.next().and_then(reason).is_none());
        self.task
    }
}
