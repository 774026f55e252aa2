//! What no schedule can beat.

use dagc_ir::{Cores, Time};

use crate::Dag;

/// Lower bounds for one graph.
pub struct LowerBounds<'a> {
    dag: &'a Dag,
}

impl<'a> LowerBounds<'a> {
    /// The bounds of a graph.
    pub fn new(dag: &'a Dag) -> Self {
        LowerBounds { dag }
    }

    /// No schedule on these cores is shorter.
    pub fn response(&self, cores: Cores) -> Time {
        self.dag.length.max(self.dag.volume.div_ceil(cores.0))
    }

    /// No schedule on fewer cores meets the deadline. `None` if none does on any number.
    pub fn cores(&self, deadline: Time) -> Option<Cores> {
        (self.dag.length <= deadline).then(|| Cores(self.dag.volume.0.div_ceil(deadline.0).max(1)))
    }
}
