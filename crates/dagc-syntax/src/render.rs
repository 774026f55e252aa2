//! Diagnostics as text, for people and for programs.

use std::fmt::{self, Write};

use miette::{GraphicalReportHandler, GraphicalTheme, LabeledSpan, MietteError, SourceSpan, SpanContents};
use serde_json::json;

use crate::{Diagnostic, Label, Location, Severity, Source, Sources, Span};

/// The form in which diagnostics are printed.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum MessageFormat {
    /// With the source lines and their labels.
    Human {
        /// Whether to use terminal colours.
        colour: bool,
    },
    /// One line each: `file:line:column: error[code]: message`.
    Short,
    /// One JSON object on each line.
    Json,
}

/// Lines longer than this are cited by position instead of being shown.
const LONGEST_SHOWN_LINE: usize = 400;
/// Labels that span more lines than this are cut to their first.
const MOST_LABELLED_LINES: usize = 6;

/// The diagnostics in a format, each ending in a line end.
pub fn render(diagnostics: &[Diagnostic], sources: &Sources, format: MessageFormat) -> String {
    let one = |diagnostic| match format {
        MessageFormat::Human { colour } => human(diagnostic, sources, colour),
        MessageFormat::Short => short(diagnostic, sources),
        MessageFormat::Json => format!("{}\n", as_json(diagnostic, sources)),
    };
    diagnostics.iter().map(one).collect()
}

fn severity_name(diagnostic: &Diagnostic) -> &'static str {
    match diagnostic.severity() {
        Severity::Error => "error",
        Severity::Warning => "warning",
        Severity::Note => "note",
    }
}

fn cite(location: Location, sources: &Sources) -> String {
    let source = &sources[location.file];
    let position = source.position(location.span.start());
    format!("{}:{}:{}", source.name, position.line, position.column)
}

/// Messages quote users' text, which must not drive their terminal.
fn printable(text: &str) -> String {
    text.chars().map(|c| if c.is_control() && c != '\n' { c.escape_default().to_string() } else { c.into() }).collect()
}

fn short(diagnostic: &Diagnostic, sources: &Sources) -> String {
    let place = diagnostic.labels.first().map_or("dagc".into(), |label| cite(label.location, sources));
    let (severity, code) = (severity_name(diagnostic), diagnostic.code.text());
    let help = diagnostic.help.as_ref().map(|help| format!(" (help: {help})")).unwrap_or_default();
    printable(&format!("{place}: {severity}[{code}]: {}{help}", diagnostic.message)).replace('\n', "; ") + "\n"
}

fn as_json(diagnostic: &Diagnostic, sources: &Sources) -> serde_json::Value {
    let labels = diagnostic.labels.iter().map(|Label { location, text }| {
        let source = &sources[location.file];
        let (start, end) = (source.position(location.span.start()), source.position(location.span.end()));
        json!({
            "file": source.name, "line": start.line, "column": start.column,
            "end_line": end.line, "end_column": end.column, "label": text,
        })
    });
    let labels: Vec<_> = labels.collect();
    let first = labels.first().cloned().unwrap_or_default();
    json!({
        "severity": severity_name(diagnostic), "code": diagnostic.code.text(), "message": diagnostic.message,
        "file": first["file"], "line": first["line"], "column": first["column"],
        "labels": labels, "help": diagnostic.help,
    })
}

/// miette draws the snippets, one call for each file. The heading and help are ours, in rustc's shape.
fn human(diagnostic: &Diagnostic, sources: &Sources, colour: bool) -> String {
    let paint = |style: &str, text: &str| if colour { format!("\x1b[{style}m{text}\x1b[0m") } else { text.into() };
    let style = if diagnostic.severity() == Severity::Error { "1;31" } else { "1;33" };
    let heading = paint(style, &format!("{}[{}]", severity_name(diagnostic), diagnostic.code.text()));
    let mut out = format!("{heading}: {}\n", paint("1", &printable(&diagnostic.message)));

    let theme = if colour { GraphicalTheme::unicode() } else { GraphicalTheme::unicode_nocolor() };
    let handler = GraphicalReportHandler::new_themed(theme).with_context_lines(1).with_links(false);
    for labels in diagnostic.labels.chunk_by(|a, b| a.location.file == b.location.file) {
        let source = &sources[labels[0].location.file];
        let mut drawn = String::new();
        let showable = labels.iter().all(|label| can_show(source, shown_span(source, label.location.span)));
        if showable && handler.render_report(&mut drawn, &Snippet { source, labels }).is_ok() {
            // What precedes the frame is miette's own heading, which is empty.
            out.extend(drawn.split_inclusive('\n').skip_while(|line| !line.contains('╭')));
        } else {
            for label in labels {
                let _ = writeln!(out, "  {}", printable(&format!("{}: {}", cite(label.location, sources), label.text)));
            }
        }
    }
    if let Some(help) = &diagnostic.help {
        let _ = writeln!(out, "  {}: {}", paint("1;36", "help"), printable(help).replace('\n', "\n        "));
    }
    if diagnostic.labels.is_empty() && diagnostic.help.is_none() { out } else { out + "\n" }
}

fn shown_span(source: &Source, span: Span) -> Span {
    let (first, last) = (source.line_number(span.start()), source.line_number(span.end()));
    if last - first < MOST_LABELLED_LINES { span } else { span.to(source.line(first)) }
}

fn can_show(source: &Source, span: Span) -> bool {
    (source.line_number(span.start()) - 1..=source.line_number(span.end()) + 1).all(|number| {
        let line = source.line(number).of(&source.text);
        line.len() <= LONGEST_SHOWN_LINE && !line.contains(|c: char| c.is_control() && c != '\t')
    })
}

/// The labels of one file, as miette wants them.
#[derive(Debug)]
struct Snippet<'a> {
    source: &'a Source,
    labels: &'a [Label],
}

impl fmt::Display for Snippet<'_> {
    fn fmt(&self, _: &mut fmt::Formatter<'_>) -> fmt::Result {
        Ok(())
    }
}

impl std::error::Error for Snippet<'_> {}

impl miette::Diagnostic for Snippet<'_> {
    fn source_code(&self) -> Option<&dyn miette::SourceCode> {
        Some(self)
    }

    fn labels(&self) -> Option<Box<dyn Iterator<Item = LabeledSpan> + '_>> {
        Some(Box::new(self.labels.iter().enumerate().map(|(index, label)| {
            let span = shown_span(self.source, label.location.span);
            let new = if index == 0 { LabeledSpan::new_primary_with_span } else { LabeledSpan::new_with_span };
            new(Some(printable(&label.text)), span.start()..span.end())
        })))
    }
}

/// miette's own reader scans from the top of the file for each label, and counts columns in bytes.
impl miette::SourceCode for Snippet<'_> {
    fn read_span<'a>(
        &'a self,
        span: &SourceSpan,
        before: usize,
        after: usize,
    ) -> Result<Box<dyn SpanContents<'a> + 'a>, MietteError> {
        let Source { name, text, .. } = self.source;
        let start = self.source.position(span.offset());
        let first = start.line.saturating_sub(before).max(1);
        let last = self.source.line_number(span.offset() + span.len()) + after;
        let (from, to) = (self.source.line(first).start(), (self.source.line(last).end() + 1).min(text.len()));
        let column = if before == 0 { start.column - 1 } else { 0 };
        let (data, lines) = (&text.as_bytes()[from..to], last - first + 1);
        let name = printable(name);
        Ok(Box::new(miette::MietteSpanContents::new_named(name, data, (from..to).into(), first - 1, column, lines)))
    }
}
