//! The paper's seven sweeps. Each changes one parameter of its default setting.

use dagc_generate::{Fraction, Range, Workload};
use dagc_ir::Cores;

/// Each variant's number enters its seeds, so the order is fixed.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Sweep {
    BoundCores,
    BoundPf,
    BoundNodes,
    AcceptanceCores,
    AcceptanceUtilisation,
    AcceptanceAlpha,
    AcceptancePf,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Measure {
    Bound,
    Acceptance,
}

#[derive(Clone, Copy)]
pub struct Setting {
    pub workload: Workload,
    pub cores: Cores,
    /// Of a task set, as a share of the cores.
    pub utilisation: Range<Fraction>,
}

impl Measure {
    pub fn samples(self) -> u32 {
        if self == Measure::Bound { 500 } else { 1000 }
    }

    pub fn name(self) -> &'static str {
        if self == Measure::Bound { "bound / Graham's bound" } else { "acceptance ratio" }
    }
}

impl Sweep {
    pub const ALL: [(&str, Sweep); 7] = [
        ("bound-cores", Sweep::BoundCores),
        ("bound-pf", Sweep::BoundPf),
        ("bound-nodes", Sweep::BoundNodes),
        ("acceptance-cores", Sweep::AcceptanceCores),
        ("acceptance-utilisation", Sweep::AcceptanceUtilisation),
        ("acceptance-alpha", Sweep::AcceptanceAlpha),
        ("acceptance-pf", Sweep::AcceptancePf),
    ];

    pub fn measure(self) -> Measure {
        if matches!(self, Sweep::BoundCores | Sweep::BoundPf | Sweep::BoundNodes) {
            Measure::Bound
        } else {
            Measure::Acceptance
        }
    }

    /// The parameter's name in a table, and on an axis.
    pub fn parameter(self) -> (&'static str, &'static str) {
        match self {
            Sweep::BoundCores | Sweep::AcceptanceCores => ("cores", "cores"),
            Sweep::BoundPf | Sweep::AcceptancePf => ("pf", "parallelism factor"),
            Sweep::BoundNodes => ("nodes", "nodes"),
            Sweep::AcceptanceUtilisation => ("utilisation", "utilisation / cores"),
            Sweep::AcceptanceAlpha => ("alpha", "α"),
        }
    }

    /// Each value of the parameter, with the setting that it gives.
    pub fn settings(self) -> Vec<(String, Setting)> {
        let cores = Cores(if self.measure() == Measure::Bound { 4 } else { 32 });
        let usual =
            Setting { workload: Workload::default(), cores, utilisation: Range(Fraction::ZERO, Fraction::percent(80)) };
        let (values, step) = match self {
            Sweep::BoundCores => (2..=10, 1),
            Sweep::BoundNodes => (50..=250, 25),
            Sweep::AcceptanceCores => (8..=64, 8),
            Sweep::AcceptanceUtilisation => (10..=80, 10),
            Sweep::BoundPf | Sweep::AcceptancePf | Sweep::AcceptanceAlpha => (0..=50, 5),
        };
        let setting = |value: u64| {
            let (mut setting, share) = (usual, Range::only(Fraction::percent(value)));
            match self {
                Sweep::BoundCores | Sweep::AcceptanceCores => setting.cores = Cores(value),
                Sweep::BoundNodes => setting.workload.nodes = Range::only(value),
                Sweep::BoundPf | Sweep::AcceptancePf => setting.workload.parallelism_factor = share,
                Sweep::AcceptanceUtilisation => setting.utilisation = share,
                Sweep::AcceptanceAlpha => setting.workload.alpha = share,
            }
            let is_count = matches!(self, Sweep::BoundCores | Sweep::AcceptanceCores | Sweep::BoundNodes);
            (if is_count { value.to_string() } else { share.to_string() }, setting)
        };
        values.step_by(step).map(setting).collect()
    }
}
