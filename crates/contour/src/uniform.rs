//! The earlier method: equal steps across the zone.

use crate::{Contour, Spacing};

/// g(t) = t over the whole zone, blind to the anomalies. Its error falls as N^{−3/2}.
#[derive(Debug, Clone, Copy, Default)]
pub struct Uniform(pub Spacing);

impl Contour for Uniform {
    fn map(&self, t: f64) -> (f64, f64) {
        (t, 1.0)
    }

    fn spacing(&self) -> Spacing {
        self.0
    }

    fn follows_anomalies(&self) -> bool {
        false
    }
}
