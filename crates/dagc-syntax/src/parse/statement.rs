//! pest's pairs for one statement, as tree nodes.

use dagc_grammar::Rule;
use pest::iterators::Pair;

use crate::Span;
use crate::tree::{Block, BlockKind, Joint, NodeDeclaration, Quantity, Reference, Setting, Value};

/// Builds tree nodes from pairs whose offsets count from `base`, and sets their comments aside.
pub struct Builder<'a> {
    pub base: usize,
    pub comments: &'a mut Vec<Span>,
}

impl Builder<'_> {
    pub fn span(&self, pair: &Pair<Rule>) -> Span {
        let span = pair.as_span();
        Span::new(self.base + span.start(), self.base + span.end())
    }

    /// Visits the children of a pair that are not comments.
    fn each<'t>(&mut self, pair: Pair<'t, Rule>, mut visit: impl FnMut(&mut Self, Rule, Span, Pair<'t, Rule>)) {
        for child in pair.into_inner() {
            let span = self.span(&child);
            match child.as_rule() {
                Rule::comment | Rule::inline_comment => self.comments.push(span),
                rule => visit(self, rule, span, child),
            }
        }
    }

    pub fn head(&mut self, kind: BlockKind, pair: Pair<Rule>) -> Block {
        let mut block = Block::new(kind, self.span(&pair), Span::default());
        self.each(pair, |_, rule, span, _| {
            if rule == Rule::name {
                block.name = span;
            }
        });
        block
    }

    pub fn setting(&mut self, pair: Pair<Rule>) -> Setting {
        let whole = self.span(&pair);
        let (mut key, mut value, mut value_start) = (None, Value::Text, None);
        self.each(pair, |this, rule, span, child| {
            match (rule, &mut value) {
                (Rule::name, _) if key.is_none() => return key = Some(span),
                (Rule::colon, _) => return,
                (Rule::name, _) => value = Value::Word(span, None),
                (Rule::quantity, Value::Word(_, argument)) => *argument = Some(this.quantity(child)),
                (Rule::quantity, _) => value = Value::Quantity(this.quantity(child)),
                (Rule::cpu_list, _) => value = Value::Ranges(this.ranges(child)),
                _ => {}
            }
            value_start.get_or_insert(span);
        });
        Setting { key: key.unwrap_or(whole), value, value_span: value_start.unwrap_or(whole).to(whole) }
    }

    pub fn quantity(&mut self, pair: Pair<Rule>) -> Quantity {
        let mut quantity = Quantity { number: Span::default(), unit: None };
        self.each(pair, |_, rule, span, _| match rule {
            Rule::number => quantity.number = span,
            _ => quantity.unit = Some(span),
        });
        quantity
    }

    fn ranges(&mut self, pair: Pair<Rule>) -> Vec<(Span, Span)> {
        let mut ranges = Vec::new();
        self.each(pair, |this, _, _, child| {
            let mut range: Option<(Span, Span)> = None;
            this.each(child, |_, _, number, _| range.get_or_insert((number, number)).1 = number);
            ranges.extend(range);
        });
        ranges
    }

    pub fn node(&mut self, pair: Pair<Rule>) -> NodeDeclaration {
        let wcet = Quantity { number: Span::default(), unit: None };
        let mut node = NodeDeclaration { name: Span::default(), size: None, wcet, attributes: Vec::new() };
        self.each(pair, |this, rule, span, child| match rule {
            Rule::name => node.name = span,
            Rule::number => node.size = Some(span),
            Rule::quantity => node.wcet = this.quantity(child),
            Rule::attributes => this.each(child, |this, rule, _, child| {
                if rule == Rule::attribute {
                    node.attributes.push(this.setting(child));
                }
            }),
            _ => {}
        });
        node
    }

    /// Appends the statement's references, and returns the number of its arrows.
    pub fn edges(&mut self, pair: Pair<Rule>, references: &mut Vec<Reference>) -> u64 {
        let (mut joint, mut arrows) = (Joint::Start, 0);
        self.each(pair, |_, rule, span, _| match (rule, references.last_mut()) {
            (Rule::name, _) => references.push(Reference { joint, name: span, index: None, span }),
            (Rule::number, Some(last)) => last.index = Some(span),
            (Rule::close_index, Some(last)) => last.span = last.span.to(span),
            (Rule::comma, _) => joint = Joint::Comma,
            (Rule::arrow, _) => (joint, arrows) = (Joint::Arrow, arrows + 1),
            _ => {}
        });
        arrows
    }
}
