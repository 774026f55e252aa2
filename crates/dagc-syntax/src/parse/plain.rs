//! A short cut for the two statements that make up nearly all of a large spec: `a, b[1] -> c` and `node a: 5ms`.
//!
//! pest takes about 3 µs for a statement, which was most of a build. This takes a statement only if it is plain ASCII
//! alone on its line, and leaves all else, errors included, to the grammar. A test holds the two to the same trees.

use crate::Span;
use crate::tree::{Block, Joint, NodeDeclaration, Quantity, Reference};

/// What a plain statement added to its task.
pub struct Taken {
    pub span: Span,
    pub nodes: u64,
    pub arrows: u64,
}

/// Adds the statement after `offset` to a task, if it is plain.
pub fn statement(text: &str, offset: usize, task: &mut Block) -> Option<Taken> {
    let mut cursor = Cursor { bytes: text.as_bytes(), offset };
    cursor.run(|byte| matches!(byte, b' ' | b'\t' | b'\n'));
    let first = cursor.name()?;
    if first.of(text) == "node" {
        let node = cursor.node()?;
        let span = first.to(node.wcet.span());
        task.nodes.push(node);
        return Some(Taken { span, nodes: 1, arrows: 0 });
    }
    let before = task.references.len();
    let arrows = cursor.edges(first, &mut task.references);
    let taken = arrows.map(|arrows| Taken { span: Span::new(first.start(), cursor.offset), nodes: 0, arrows });
    if taken.is_none() {
        task.references.truncate(before);
    }
    taken
}

struct Cursor<'a> {
    bytes: &'a [u8],
    offset: usize,
}

impl Cursor<'_> {
    fn run(&mut self, belongs: impl Fn(u8) -> bool) -> Option<Span> {
        let start = self.offset;
        self.offset += self.bytes[start..].iter().take_while(|&&byte| belongs(byte)).count();
        (self.offset > start).then(|| Span::new(start, self.offset))
    }

    fn skip_spaces(&mut self) {
        self.run(|byte| byte == b' ');
    }

    fn take(&mut self, token: &[u8]) -> Option<()> {
        self.bytes[self.offset..].starts_with(token).then(|| self.offset += token.len())
    }

    fn name(&mut self) -> Option<Span> {
        self.bytes.get(self.offset).filter(|byte| byte.is_ascii_alphabetic())?;
        self.run(|byte| byte.is_ascii_alphanumeric() || byte == b'_')
    }

    fn number(&mut self) -> Option<Span> {
        self.run(|byte| byte.is_ascii_digit())
    }

    fn at_line_end(&self) -> bool {
        self.bytes.get(self.offset) == Some(&b'\n')
    }

    fn node(&mut self) -> Option<NodeDeclaration> {
        self.skip_spaces();
        let name = self.name()?;
        self.take(b":")?;
        self.skip_spaces();
        let wcet = Quantity { number: self.number()?, unit: self.name() };
        self.at_line_end().then_some(NodeDeclaration { name, size: None, wcet, attributes: Vec::new() })
    }

    fn edges(&mut self, mut name: Span, references: &mut Vec<Reference>) -> Option<u64> {
        let (mut joint, mut arrows) = (Joint::Start, 0);
        loop {
            let mut index = None;
            if self.take(b"[").is_some() {
                index = Some(self.number()?);
                self.take(b"]")?;
            }
            references.push(Reference { joint, name, index, span: Span::new(name.start(), self.offset) });
            if self.at_line_end() {
                return (arrows > 0).then_some(arrows);
            }
            self.skip_spaces();
            joint = self.take(b",").map(|()| Joint::Comma).or_else(|| self.take(b"->").map(|()| Joint::Arrow))?;
            arrows += u64::from(joint == Joint::Arrow);
            self.skip_spaces();
            name = self.name()?;
        }
    }
}
