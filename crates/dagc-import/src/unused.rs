//! A warning for each thing in the file that the spec does not hold, with how that affects the result.

use dagc_syntax::{Code, Diagnostic, Span, excerpt};

use crate::raw::{File, Owner, Raw};

const MOST_LISTED: usize = 12;

/// What is not modelled, its effect, and the keys that tools use for it.
const KINDS: [(&str, &str, &str); 5] = [
    (
        "costs on edges",
        "the bound assumes that data passes in no time, so add any delay to the WCET of the receiving node",
        "",
    ),
    (
        "bindings to cores",
        "dagc chooses the cores itself and takes them as identical, so its bound does not hold under these bindings",
        "p s affinity tasks_affinity core core_id cpu processor tasks_type",
    ),
    ("cores of different speeds", "each WCET is taken as written, on identical cores", "network cpus_freq"),
    (
        "offsets and jitter",
        "each node is taken as ready once its predecessors end, so the bound may be too low",
        "offset jitter release",
    ),
    ("deadlines of single nodes", "only the deadline of the whole task is checked", "tasks_rel_deadline"),
];
const EDGE_COSTS: &str =
    "bytes comm communication communication_time cost data delay latency size time transfer weight";

pub fn report(file: File, raw: &Raw, remarks: &mut Vec<Diagnostic>) {
    let kind_of = |owner: Owner, key: &str| {
        let is_in = |keys: &str| keys.split(' ').any(|known| key.eq_ignore_ascii_case(known));
        if owner == Owner::Edge {
            is_in(EDGE_COSTS).then_some(0)
        } else {
            (1..KINDS.len()).find(|&kind| is_in(KINDS[kind].2))
        }
    };
    for kind in (0..KINDS.len()).map(Some).chain([None]) {
        let found: Vec<(&str, Span)> = raw
            .unused
            .iter()
            .filter(|((owner, key), _)| kind_of(*owner, key) == kind)
            .map(|((_, key), span)| (&**key, *span))
            .collect();
        let Some(&(_, first)) = found.first() else { continue };
        let keys: Vec<String> = found.iter().take(MOST_LISTED).map(|(key, _)| format!("`{}`", excerpt(key))).collect();
        let keys = keys.join(", ") + if found.len() > MOST_LISTED { " and others" } else { "" };
        let (message, effect) = match kind.map(|kind| KINDS[kind]) {
            Some((what, effect, _)) => (format!("{what} are not modelled: {keys}"), effect),
            None => (
                format!("attributes that dagc does not know are left out: {keys}"),
                "the result takes no account of them",
            ),
        };
        remarks.push(file.at(Code::NotModelled, message, first).help(effect));
    }
}
