//! Nodes and weights from a contour: αₘ = A₀ + (A₁ − A₀) g(tₘ) and ωₘ = wₘ g′(tₘ) (A₁ − A₀)/Λ*.

use crate::{Contour, Error, Spacing};

/// One node of a [`Rule`].
#[derive(Debug, Clone, Copy, PartialEq)]
#[non_exhaustive]
pub struct Node {
    /// The node before the change of variable, in [0, 1].
    pub t: f64,
    /// αₘ.
    pub alpha: f64,
    /// ωₘ. The weights of a converged rule sum to 1.
    pub weight: f64,
}

/// A rule for the mean over one zone: Σ ωₘ f(αₘ).
#[derive(Clone)]
pub struct Rule<'a> {
    contour: &'a dyn Contour,
    anomalies: Vec<f64>,
    count: usize,
    nodes: Vec<Node>,
}

impl<'a> Rule<'a> {
    /// The most nodes that an interval may have.
    pub const MOST_NODES: usize = 1 << 20;

    /// Puts `count` nodes on each interval between the `anomalies`, which span one zone.
    pub fn new(contour: &'a dyn Contour, anomalies: &[f64], count: usize) -> Result<Self, Error> {
        let &[first, .., last] = anomalies else { return Err(Error::BadAnomalies) };
        let zone = last - first;
        if !(zone.is_finite() && anomalies.windows(2).all(|pair| pair[0] < pair[1])) {
            return Err(Error::BadAnomalies);
        }
        let centred = [-zone / 2.0, zone / 2.0];
        let breaks = if contour.follows_anomalies() { anomalies } else { &centred };
        let mut unit = Vec::new();
        let mut reached = 0.0;
        for (t, weight) in unit_rule(contour.spacing(), count)? {
            let (g, slope) = contour.map(t);
            if !(g >= reached - 1e-14 && g <= 1.0 + 1e-14 && slope >= 0.0 && slope.is_finite()) {
                return Err(Error::BadMap(t));
            }
            reached = g;
            unit.push((t, g, weight * slope));
        }
        let stretch = |ends: &[f64], &(t, g, weight): &(f64, f64, f64)| {
            let length = ends[1] - ends[0];
            Node { t, alpha: ends[0] + length * g, weight: weight * length / zone }
        };
        let nodes =
            breaks.windows(2).flat_map(|ends| unit.iter().map(move |node| stretch(ends, node)));
        Ok(Self { contour, anomalies: anomalies.to_vec(), count, nodes: nodes.collect() })
    }

    /// The same contour with another number of nodes.
    pub fn with_count(&self, count: usize) -> Result<Self, Error> {
        Self::new(self.contour, &self.anomalies, count)
    }

    /// The change of variable.
    pub fn contour(&self) -> &'a dyn Contour {
        self.contour
    }

    /// N, the number of nodes on each interval.
    pub fn count(&self) -> usize {
        self.count
    }

    /// All nodes, interval after interval.
    pub fn nodes(&self) -> &[Node] {
        &self.nodes
    }
}

fn unit_rule(spacing: Spacing, count: usize) -> Result<Vec<(f64, f64)>, Error> {
    if !(1..=Rule::MOST_NODES).contains(&count) {
        return Err(Error::BadCount(count));
    }
    let first = match spacing {
        Spacing::Legendre => {
            let rule = blochscat_legendre::gauss(count);
            return Ok(rule.iter().map(|(t, w)| ((1.0 + t) / 2.0, w / 2.0)).collect());
        }
        _ if !count.is_multiple_of(2) => return Err(Error::OddCount(count)),
        Spacing::Midpoints => 0.5,
        Spacing::EndPoints => 1.0,
    };
    Ok((0..count).map(|j| ((j as f64 + first) / count as f64, 1.0 / count as f64)).collect())
}
