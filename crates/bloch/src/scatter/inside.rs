//! Point sources below the top.
//!
//! In the cells around such a source the unknown is v = u − uⁱ, which is smooth; elsewhere it is u.
//! Let L be a lifting of uⁱ from the border of those cells. Then v + L joins u continuously, and
//! solves the same equations with the load a(L, φ) − ∮ (∂uⁱ/∂n) φ.

use crate::Complexes;
use blochscat_fem::{Cell, Chain, Coefficients, Load, Side, Wall};
use blochscat_incident::PointSource;
use blochscat_linalg::Matrix;
use num_complex::Complex64;
use rayon::prelude::*;

/// A source as one region sees it.
pub(super) struct Seen {
    pub index: usize,
    /// In the coordinates of the region's mesh.
    pub source: PointSource,
    /// Whether the neighbours to the left and to the right also hold u − uⁱ.
    pub shared: [bool; 2],
}

/// A plain cell or a patch in which some sources' own fields are taken out.
pub(super) struct Split {
    pub sources: Vec<usize>,
    pub lifting: Coefficients,
    pub load: Load,
    /// The part of [`Self::at_sources`] that does not depend on the field.
    constant: Vec<Complex64>,
}

impl Split {
    pub fn new(cell: &Cell, wavenumber: f64, seen: &[Seen]) -> Self {
        let space = cell.space();
        let [mut lifting, mut fluxes] =
            [0, 1].map(|_| Coefficients::zeros(space.size(), seen.len()));
        let sample = |side: Side| {
            let chain = space.chain(side, space.order() + 3);
            let shared = |seen: &Seen| {
                side == Side::Left && seen.shared[0] || side == Side::Right && seen.shared[1]
            };
            let (values, slopes) = on_chain(&chain, seen, shared);
            (chain, values, slopes)
        };
        // The top and a soft wall come after the sides, to set the corners of one that is shared.
        for (chain, values, slopes) in [Side::Left, Side::Right, Side::Top].map(sample) {
            lifting.set(&chain.unknowns, &chain.project(&values));
            fluxes.add(&chain.unknowns, &chain.test(&slopes));
        }
        let (wall, mut values, mut slopes) = sample(Side::Wall);
        if cell.wall() == Wall::Soft {
            lifting.set(&wall.unknowns, &wall.project(&values));
        } else {
            let robin: Vec<_> = wall
                .weights()
                .map(|weight| Complex64::I * wavenumber * cell.wall().admittance() * weight)
                .collect();
            slopes -= &Matrix::from_fn(robin.len(), seen.len(), |i, j| robin[i] * values[(i, j)]);
            fluxes.add(&wall.unknowns, &wall.test(&slopes));
            values = values.map(|value| -value);
            values += &wall.evaluate(&lifting.get(&wall.unknowns));
        }
        let mut load = cell.load_of(&lifting);
        load.subtract_all(&fluxes);
        let (on_lifting, load) = (lifting.products(&load), cell.condense(load));
        let constant = values
            .column_products(&slopes)
            .zip(on_lifting)
            .zip(&load.work)
            .map(|((wall, lifted), work)| wall - lifted + work);
        Self {
            sources: seen.iter().map(|seen| seen.index).collect(),
            constant: constant.collect(),
            lifting,
            load,
        }
    }

    /// This region's share of each source's scattered field at that source, from its `kept` values.
    ///
    /// Green's formula, v(source) = ∮ (uⁱ ∂v/∂n − v ∂uⁱ/∂n), is the load's product with v, but for
    /// an integral of known terms along the wall. Its error is the square of that of a point value.
    pub fn at_sources(&self, kept: &Complexes) -> impl Iterator<Item = Complex64> {
        self.load
            .kept
            .column_products(kept)
            .zip(&self.constant)
            .map(|(product, constant)| product + constant)
    }

    /// Where each of `sources` is among this split's own.
    pub fn positions(&self, sources: &[usize]) -> Vec<Option<usize>> {
        sources.iter().map(|source| self.sources.binary_search(source).ok()).collect()
    }
}

/// uⁱ along a chain, and ∂uⁱ/∂n times the weights: a column for each source, zero if it is `hidden`.
fn on_chain(
    chain: &Chain,
    seen: &[Seen],
    hidden: impl Fn(&Seen) -> bool + Sync,
) -> (Complexes, Complexes) {
    let column = |seen: &Seen| {
        let (source, hidden) = (seen.source, hidden(seen));
        chain.points.iter().zip(&chain.normals).map(move |(&point, &normal)| match hidden {
            true => (Complex64::ZERO, Complex64::ZERO),
            false => (source.value(point), source.slope(point, normal)),
        })
    };
    let (values, slopes) = seen.par_iter().with_min_len(4).flat_map_iter(column).unzip();
    (
        Matrix::from_vec(chain.points.len(), seen.len(), values),
        Matrix::from_vec(chain.points.len(), seen.len(), slopes),
    )
}
