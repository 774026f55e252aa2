//! Names: where they are defined and used, renaming them, and the outline.

use std::borrow::Cow;

use dagc_syntax::tree::{Block, BlockKind};
use dagc_syntax::{Span, is_name, normalised};
use serde_json::{Value, json};

use super::document::Document;

/// The name under the cursor.
pub struct Symbol<'a> {
    document: &'a Document,
    pub block: &'a Block,
    pub span: Span,
    pub name: Cow<'a, str>,
    /// The index that follows it, in an edge.
    pub index: Option<Span>,
}

impl<'a> Symbol<'a> {
    pub fn at(document: &'a Document, offset: usize) -> Option<Symbol<'a>> {
        let touches = |span: Span| (span.start()..=span.end()).contains(&offset);
        let block = document.parsed().0.blocks.iter().rfind(|block| touches(block.span))?;
        let reference = block.references.iter().find(|reference| touches(reference.span));
        let mut declared = block.nodes.iter().map(|node| node.name).chain([block.name]);
        let span = reference.map(|reference| reference.name).or_else(|| declared.find(|&name| touches(name)))?;
        Some(Symbol {
            document,
            block,
            span,
            name: normalised(span.of(document.text())),
            index: reference.and_then(|reference| reference.index),
        })
    }

    pub fn is_node(&self) -> bool {
        self.span != self.block.name
    }

    fn spells(&self, name: &str) -> impl Fn(&Span) -> bool {
        move |span| normalised(span.of(self.document.text())) == name
    }

    /// The names that share this one's scope.
    fn siblings(&self) -> Vec<Span> {
        let blocks = self.document.parsed().0.blocks.iter().filter(|block| block.kind == self.block.kind);
        if self.is_node() {
            self.block.nodes.iter().map(|node| node.name).collect()
        } else {
            blocks.map(|block| block.name).collect()
        }
    }

    fn declaration(&self) -> Option<Span> {
        self.siblings().into_iter().find(self.spells(&self.name))
    }

    /// Statements that are still being typed count too.
    fn uses(&self) -> impl Iterator<Item = Span> {
        let names = self
            .block
            .references
            .iter()
            .map(|reference| reference.name)
            .chain(self.block.unparsed_names.iter().copied());
        names.filter(|_| self.is_node()).filter(self.spells(&self.name))
    }
}

pub fn definition(document: &Document, offset: usize) -> Option<Value> {
    Some(document.location(Symbol::at(document, offset)?.declaration()?))
}

pub fn references(document: &Document, offset: usize, with_declaration: bool) -> Option<Value> {
    let symbol = Symbol::at(document, offset)?;
    let spans = symbol.declaration().filter(|_| with_declaration).into_iter().chain(symbol.uses());
    Some(spans.map(|span| document.location(span)).collect())
}

pub fn rename(document: &Document, offset: usize, name: &str) -> Result<Option<Value>, String> {
    let Some(symbol) = Symbol::at(document, offset) else { return Ok(None) };
    let name = normalised(name);
    if !is_name(&name) {
        return Err(format!("`{name}` is not a name: use letters, digits and `_`, and start with a letter"));
    }
    if name != symbol.name && symbol.siblings().iter().any(symbol.spells(&name)) {
        return Err(format!("`{name}` is taken"));
    }
    let edits = symbol
        .declaration()
        .into_iter()
        .chain(symbol.uses())
        .map(|span| json!({ "range": document.range(span), "newText": name }));
    Ok(Some(json!({ "changes": { &document.uri: edits.collect::<Vec<_>>() } })))
}

pub fn outline(document: &Document) -> Value {
    // The protocol's numbers for kinds of symbol.
    const MODULE: u8 = 2;
    const CLASS: u8 = 5;
    const FUNCTION: u8 = 12;
    let symbol = |kind: u8, name: Span, whole: Span, detail: &str, children: Vec<Value>| {
        let (range, selection) = (document.range(whole), document.range(name));
        json!({ "name": name.of(document.text()), "detail": detail, "kind": kind, "range": range, "selectionRange": selection, "children": children })
    };
    let block = |block: &Block| {
        let nodes = block.nodes.iter().map(|node| {
            symbol(
                FUNCTION,
                node.name,
                node.name.to(node.wcet.span()),
                node.wcet.span().of(document.text()),
                Vec::new(),
            )
        });
        symbol(
            if block.kind == BlockKind::Task { CLASS } else { MODULE },
            block.name,
            block.span,
            block.kind.keyword(),
            nodes.collect(),
        )
    };
    document.parsed().0.blocks.iter().map(block).collect()
}
