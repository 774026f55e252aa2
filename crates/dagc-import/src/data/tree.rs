//! YAML and JSON as one kind of tree, in which numbers stay as written and everything keeps its place.

use std::collections::HashSet;
use std::rc::Rc;

use dagc_syntax::{Code, Diagnostic, Span, excerpt};

use crate::raw::{Attributes, File, Text};

/// A value. Clones share their contents, so a YAML alias costs nothing until it is walked.
#[derive(Clone)]
pub struct Item {
    pub value: Value,
    pub span: Span,
}

#[derive(Clone)]
pub enum Value {
    /// Null is the empty text.
    Scalar(Rc<str>),
    List(Rc<[Item]>),
    Map(Rc<[(Text, Item)]>),
}

impl Item {
    /// A map, whose keys must differ.
    pub fn map(file: File, entries: Vec<(Text, Item)>, span: Span) -> Result<Item, Diagnostic> {
        let mut keys = HashSet::new();
        match entries.iter().find(|(key, _)| !keys.insert(&key.text)) {
            Some((key, _)) => Err(file.at(Code::Duplicate, format!("`{}` is set twice", excerpt(&key.text)), key.span)),
            None => Ok(Item { value: Value::Map(entries.into()), span }),
        }
    }

    pub fn entries(&self) -> &[(Text, Item)] {
        if let Value::Map(entries) = &self.value { entries } else { &[] }
    }

    pub fn get(&self, key: &str) -> Option<&Item> {
        self.entries().iter().find(|(other, _)| other.text.eq_ignore_ascii_case(key)).map(|(_, item)| item)
    }

    pub fn field(&self, file: File, key: &str) -> Result<&Item, Diagnostic> {
        self.get(key).ok_or_else(|| {
            file.malformed(format!("expected a map with `{key}`"), self.span).help("is the file cut short?")
        })
    }

    pub fn scalar(&self, file: File) -> Result<Text, Diagnostic> {
        match &self.value {
            Value::Scalar(text) => Ok(Text { text: text.clone(), span: self.span }),
            _ => Err(file.malformed("expected a name or a number", self.span)),
        }
    }

    /// A node's id. networkx writes a tuple as a list.
    pub fn id(&self, file: File) -> Result<Text, Diagnostic> {
        let Value::List(parts) = &self.value else { return self.scalar(file) };
        let parts = parts.iter().map(|part| Ok(part.id(file)?.text)).collect::<Result<Vec<_>, Diagnostic>>()?;
        Ok(Text::new(&format!("({})", parts.join(", ")), self.span))
    }

    /// The items of a list. Null is an empty one.
    pub fn list(&self, file: File) -> Result<&[Item], Diagnostic> {
        match &self.value {
            Value::List(items) => Ok(items),
            Value::Scalar(text) if text.is_empty() => Ok(&[]),
            _ => Err(file.malformed("expected a list", self.span)),
        }
    }

    /// The entries of a map, but for those that give the graph its shape.
    pub fn attributes(&self, file: File, structure: &[&str]) -> Result<Attributes, Diagnostic> {
        let mut attributes = Attributes::default();
        for (key, item) in
            self.entries().iter().filter(|(key, _)| !structure.iter().any(|word| key.text.eq_ignore_ascii_case(word)))
        {
            let text = if let Value::Scalar(text) = &item.value { text.clone() } else { "[...]".into() };
            attributes.set(file, &key.text, &Text { text, span: item.span })?;
        }
        Ok(attributes)
    }
}
