//! Point sources inside the meshes.
//!
//! Around such a source, in the triangles of its own medium, the unknown is v = u − uⁱ, which is
//! smooth; elsewhere it is u. Let L be a lifting of uⁱ from the border of those triangles. Then
//! v + L joins u continuously, and solves the same equations with the load a(L, φ) − ∮ a ∂uⁱ/∂n φ.

use blochscat_coupled::internal::Complexes;
use blochscat_fem::{Across, Cell, Chain, Coefficients, Load, Medium, Wall};
use blochscat_incident::PointSource;
use blochscat_linalg::Matrix;
use num_complex::Complex64;
use rayon::prelude::*;

/// A source as one tile sees it.
pub(crate) struct Seen {
    pub index: usize,
    /// In the coordinates of the tile's mesh.
    pub source: PointSource,
    pub medium: Medium,
    /// Whether the neighbours to the left and to the right also hold u − uⁱ.
    pub shared: [bool; 2],
}

/// A plain cell or a patch in which some sources' own fields are taken out.
pub(crate) struct Split {
    pub seen: Vec<Seen>,
    /// Their indices.
    pub sources: Vec<usize>,
    pub lifting: Coefficients,
    pub load: Load,
    /// The part of [`Self::at_sources`] that does not depend on the field.
    constant: Vec<Complex64>,
}

impl Split {
    pub fn new(cell: &Cell, wavenumber: f64, seen: Vec<Seen>) -> Self {
        let mut constant = vec![Complex64::ZERO; seen.len()];
        let is_first =
            |&index: &usize| seen[..index].iter().all(|other| other.medium != seen[index].medium);
        let of_medium =
            |index: usize| lift(cell, wavenumber, &seen, seen[index].medium, &mut constant);
        let sums = (0..seen.len()).filter(is_first).map(of_medium).reduce(|mut sums, own| {
            sums.iter_mut().zip(&own).for_each(|(sum, own)| sum.add_all(own));
            sums
        });
        let [lifting, load] =
            sums.unwrap_or_else(|| [0, 1].map(|_| Coefficients::zeros(cell.size(), 0)));
        let (on_lifting, load) = (lifting.products(&load), cell.condense(load));
        let terms = on_lifting.into_iter().zip(&load.work);
        constant.iter_mut().zip(terms).for_each(|(sum, (lifted, work))| *sum += work - lifted);
        let sources = seen.iter().map(|seen| seen.index).collect();
        Self { sources, seen, constant, lifting, load }
    }

    /// A `load` for every source, of which none has a field of its own.
    pub fn of_load(cell: &Cell, load: Load) -> Self {
        let lifting = Coefficients::zeros(cell.size(), 0);
        let sources = (0..load.kept.cols()).collect();
        Self { seen: Vec::new(), sources, lifting, load, constant: Vec::new() }
    }

    /// This tile's share of each source's scattered field at that source, from its `kept` values.
    /// For a dipole it is the derivative that defines the dipole.
    ///
    /// Green's formula, a v(source) = ∮ a (uⁱ ∂v/∂n − v ∂uⁱ/∂n), is the load's product with v, but
    /// for an integral of known terms along the walls. Its error is the square of a point value's.
    pub fn at_sources(&self, kept: &Complexes) -> impl Iterator<Item = Complex64> {
        let products = self.load.kept.column_products(kept).zip(&self.constant).zip(&self.seen);
        products.map(|((product, constant), seen)| (product + constant) / seen.medium.stiffness)
    }

    /// Where each of `sources` is among this split's own.
    pub fn positions(&self, sources: &[usize]) -> Vec<Option<usize>> {
        sources.iter().map(|source| self.sources.binary_search(source).ok()).collect()
    }
}

/// The lifting and the load for the sources in `medium`; the other columns are zero. The integrals
/// along the walls are added to `constant`.
fn lift(
    cell: &Cell,
    wavenumber: f64,
    seen: &[Seen],
    medium: Medium,
    constant: &mut [Complex64],
) -> [Coefficients; 2] {
    let (space, inside) = (cell.space(), |region: usize| cell.medium(region) == Some(medium));
    let [mut lifting, mut fluxes] = [0, 1].map(|_| Coefficients::zeros(space.size(), seen.len()));
    let mut walls = Vec::new();
    // The sides come first, so that the other parts set the corners of one that is shared.
    for (across, chain) in space.border(inside, space.order() + 3) {
        let hidden = |seen: &Seen| {
            seen.medium != medium
                || across == Across::Left && seen.shared[0]
                || across == Across::Right && seen.shared[1]
        };
        let (values, mut slopes) = on_chain(&chain, seen, hidden);
        let wall =
            if let Across::Wall(region) = across { cell.fillings()[region].wall() } else { None };
        if let Some(Wall::Admittance(eta)) = wall {
            let robin: Vec<_> =
                chain.weights().map(|weight| Complex64::I * wavenumber * eta * weight).collect();
            slopes -= &Matrix::from_fn(robin.len(), seen.len(), |i, j| robin[i] * values[(i, j)]);
        } else {
            lifting.set(&chain.unknowns, &chain.project(&values));
        }
        if wall != Some(Wall::Soft) {
            fluxes.add(&chain.unknowns, &chain.test(&slopes));
        }
        walls.extend(wall.map(|wall| (wall, chain, values, slopes)));
    }
    for (wall, chain, mut values, slopes) in walls {
        if wall != Wall::Soft {
            values = values.map(|value| -value);
            values += &chain.evaluate(&lifting.get(&chain.unknowns));
        }
        let parts = values.column_products(&slopes);
        constant.iter_mut().zip(parts).for_each(|(sum, part)| *sum += part);
    }
    let mut load = cell.load_inside(inside, &lifting);
    load.subtract_all(&fluxes);
    [lifting, load]
}

/// uⁱ along a chain, and a ∂uⁱ/∂n times the weights: a column for each source, zero if it is `hidden`.
fn on_chain(
    chain: &Chain,
    seen: &[Seen],
    hidden: impl Fn(&Seen) -> bool + Sync,
) -> (Complexes, Complexes) {
    let column = |seen: &Seen| {
        let (source, a, hidden) = (seen.source, seen.medium.stiffness, hidden(seen));
        chain.points.iter().zip(&chain.normals).map(move |(&point, &normal)| match hidden {
            true => (Complex64::ZERO, Complex64::ZERO),
            false => (source.value(point), a * source.slope(point, normal)),
        })
    };
    let (values, slopes) = seen.par_iter().with_min_len(4).flat_map_iter(column).unzip();
    let by_source = |entries| Matrix::from_vec(chain.points.len(), seen.len(), entries);
    (by_source(values), by_source(slopes))
}
