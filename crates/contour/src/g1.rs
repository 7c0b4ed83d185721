//! The paper's polynomial change of variable.

use crate::{Contour, Error, Spacing};

/// g′(t) ∝ tᵐ(1 − t)ᵐ. The paper's g₁ has order m = 3.
#[derive(Debug, Clone, Copy)]
pub struct G1 {
    order: i32,
    spacing: Spacing,
}

impl G1 {
    /// The order of the paper's g₁.
    pub const PAPER_ORDER: u32 = 3;

    /// The map whose derivative vanishes to the given `order` at both ends.
    pub fn new(order: u32, spacing: Spacing) -> Result<Self, Error> {
        if (1..=30).contains(&order) {
            Ok(Self { order: order as i32, spacing })
        } else {
            Err(Error::BadOrder(order))
        }
    }
}

impl Contour for G1 {
    fn map(&self, t: f64) -> (f64, f64) {
        // The upper half of a binomial sum of degree 2m + 1: all its terms are positive.
        let (m, degree) = (self.order, 2 * self.order + 1);
        let choose =
            |k: i32| (1..=k).fold(1.0, |c, i| c * f64::from(degree - i + 1) / f64::from(i));
        let lower = |t: f64| -> f64 {
            (m + 1..=degree).map(|k| choose(k) * t.powi(k) * (1.0 - t).powi(degree - k)).sum()
        };
        let slope = choose(m + 1) * f64::from(m + 1) * (t * (1.0 - t)).powi(m);
        (if t <= 0.5 { lower(t) } else { 1.0 - lower(1.0 - t) }, slope)
    }

    fn spacing(&self) -> Spacing {
        self.spacing
    }
}
