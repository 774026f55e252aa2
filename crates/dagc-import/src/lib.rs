//! Other tools' task graphs as specs.
//!
//! Each reader only finds nodes, edges and their attributes. What the attributes mean is decided once, for all formats.
//!
//! Internal to dagc, with no stable interface.

mod amount;
mod data;
mod dot;
mod graph;
mod in_label;
mod meaning;
mod names;
mod raw;
mod scale;
mod spec;
mod stg;
mod unused;

use dagc_ir::Cores;
use dagc_syntax::{Diagnostic, FileId, Sources};

pub use amount::Amount;
use raw::{File, Raw};

/// A format that can be read.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Format {
    /// Graphviz.
    Dot,
    /// The Standard Task Graph Set.
    Stg,
    /// networkx's node-link form, as RD-Gen writes it.
    NodeLink,
    /// The task sets of DAG-scheduling.
    DagScheduling,
    /// rtdag.
    Rtdag,
    /// DAGBench.
    Dagbench,
}

impl Format {
    /// Every format, with its word on the command line.
    pub const ALL: [(&str, Format); 6] = [
        ("dot", Format::Dot),
        ("stg", Format::Stg),
        ("node-link", Format::NodeLink),
        ("dag-scheduling", Format::DagScheduling),
        ("rtdag", Format::Rtdag),
        ("dagbench", Format::Dagbench),
    ];
}

/// What the user knows beyond the file.
#[derive(Clone, Debug, Default)]
pub struct Options {
    /// The format, which is otherwise detected.
    pub format: Option<Format>,
    /// The attribute that holds the WCET.
    pub wcet_attribute: Option<String>,
    /// The WCET of a node that has none.
    pub default_wcet: Option<Amount>,
    /// The unit of a bare number.
    pub unit: Option<&'static str>,
    /// Every task's period.
    pub period: Option<Amount>,
    /// Every task's deadline.
    pub deadline: Option<Amount>,
    /// The platform's cores.
    pub cores: Option<Cores>,
}

/// A spec, and what the user should know about how it was made.
#[derive(Debug)]
pub struct Imported {
    /// The formatted spec.
    pub spec: String,
    /// Notes and warnings. The spec repeats them as comments.
    pub remarks: Vec<Diagnostic>,
}

/// Reads a file.
pub fn import(sources: &mut Sources, id: FileId, options: &Options) -> Result<Imported, Diagnostic> {
    let id = data::unquoted(sources, id);
    let file = File { id, source: &sources[id] };
    let raw = match options.format.or_else(|| detect(file.text())) {
        Some(Format::Dot) => dot::read(file, options.wcet_attribute.as_deref())?,
        Some(Format::Stg) => stg::read(file)?,
        format => data::read(file, format)?,
    };
    convert(file, raw, options)
}

fn convert(file: File, mut raw: Raw, options: &Options) -> Result<Imported, Diagnostic> {
    let mut remarks = std::mem::take(&mut raw.remarks);
    let drafts = meaning::interpret(file, &mut raw, options, &mut remarks)?;
    unused::report(file, &raw, &mut remarks);
    let spec = spec::write(file, &raw, drafts, options, &mut remarks)?;
    Ok(Imported { spec, remarks })
}

/// The formats that their first word gives away. The others are YAML or JSON.
fn detect(text: &str) -> Option<Format> {
    let first_line = text.lines().map(str::trim).find(|line| !line.is_empty() && !line.starts_with('#'))?;
    let (word, rest) =
        first_line.split_at(first_line.find(|c: char| !c.is_ascii_alphanumeric()).unwrap_or(first_line.len()));
    let is_keyword = ["strict", "digraph", "graph"].iter().any(|keyword| word.eq_ignore_ascii_case(keyword));
    if first_line.starts_with('/') || (is_keyword && !rest.trim_start().starts_with([':', '_'])) {
        return Some(Format::Dot);
    }
    word.starts_with(|first: char| first.is_ascii_digit()).then_some(Format::Stg)
}
