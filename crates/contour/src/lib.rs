//! Rules for integrating over the Brillouin zone.
//!
//! The integrand has square-root branch points at the Wood anomalies. A [`Contour`] is a change of
//! variable that tames them, and a [`Rule`] holds its nodes and weights: this is the paper's
//! method. [`adaptive`] also copes with poles, and chooses its own nodes.
//!
//! ```
//! use blochscat_contour::{Gauss, Rule};
//!
//! let rule = Rule::new(&Gauss, &[-1.0, 1.0], 16)?;
//! let mean: f64 = rule.nodes().iter().map(|node| node.weight * (1.0 - node.alpha.powi(2)).sqrt()).sum();
//! assert!((mean - std::f64::consts::FRAC_PI_4).abs() < 1e-14);
//! # Ok::<(), blochscat_contour::Error>(())
//! ```

pub mod adaptive;
mod g1;
mod g2;
mod gauss;
mod rule;
mod uniform;
mod zeros;

/// For the crates of this workspace. It is no interface, and changes without notice.
#[doc(hidden)]
pub mod internal {
    pub use crate::zeros::{zero_near, zeros_within};
}

pub use g1::G1;
pub use g2::G2;
pub use gauss::Gauss;
pub use rule::{Node, Rule};
pub use uniform::Uniform;

/// Where the nodes tⱼ lie in [0, 1].
#[derive(Debug, Clone, Copy, PartialEq, Eq, Default)]
#[non_exhaustive]
pub enum Spacing {
    /// (j − ½)/N, as in the paper's tables.
    #[default]
    Midpoints,
    /// j/N, as in the paper's text.
    EndPoints,
    /// The Gauss-Legendre nodes.
    Legendre,
}

/// A change of variable α = A₀ + (A₁ − A₀) g(t) between two neighbouring anomalies.
pub trait Contour: Send + Sync {
    /// g(t) and g′(t). g must rise from g(0) = 0 to g(1) = 1.
    fn map(&self, t: f64) -> (f64, f64);

    /// Where the nodes lie.
    fn spacing(&self) -> Spacing {
        Spacing::Midpoints
    }

    /// Whether the zone is divided at the anomalies. If not, one interval is centred on α = 0.
    fn follows_anomalies(&self) -> bool {
        true
    }
}

/// A rule that cannot be built.
#[derive(Debug, Clone, PartialEq, thiserror::Error)]
#[non_exhaustive]
pub enum Error {
    /// The number of nodes is zero or absurdly large.
    #[error("the number of nodes must be between 1 and {most}, not {0}", most = Rule::MOST_NODES)]
    BadCount(usize),
    /// Trigonometric interpolation needs an even number of nodes.
    #[error("equally spaced nodes must be even in number, not {0}")]
    OddCount(usize),
    /// The break points are too few, out of order or not finite.
    #[error("the anomalies must be two or more finite numbers in ascending order")]
    BadAnomalies,
    /// The order of g₁ is out of range.
    #[error("the order of g1 must be between 1 and 30, not {0}")]
    BadOrder(u32),
    /// A contour leaves [0, 1], falls, or is not finite.
    #[error("the contour must rise from 0 to 1, but does not at t = {0}")]
    BadMap(f64),
    /// The adaptive rule met a sample that is not finite.
    #[error("the cell problem is singular at a node of the zone")]
    Singular,
}
