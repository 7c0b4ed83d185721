//! Point sources below the top.
//!
//! In the cells around such a source the unknown is v = u − uⁱ, which is smooth; elsewhere it is u.
//! Let L be a lifting of uⁱ from the border of those cells. Then v + L joins u continuously, and
//! solves the same equations with the load a(L, φ) − ∮ (∂uⁱ/∂n) φ.

use crate::Complexes;
use blochscat_fem::{Cell, Chain, Coefficients, Side, Wall};
use blochscat_incident::PointSource;
use blochscat_linalg::Matrix;
use blochscat_mesh::Point;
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
    /// The load, condensed: what is left inside, and what reaches the kept unknowns.
    pub inside: Coefficients,
    pub load: Complexes,
}

impl Split {
    pub fn new(cell: &Cell, wavenumber: f64, seen: &[Seen]) -> Self {
        let (space, soft) = (cell.space(), cell.wall() == Wall::Soft);
        let robin = Complex64::I * wavenumber * cell.wall().admittance();
        let mut lifting = Coefficients::zeros(space.size(), seen.len());
        let mut fluxes = Coefficients::zeros(space.size(), seen.len());
        // Wall and top come last, so that they set the corners of a side that is shared.
        for side in [Side::Left, Side::Right, Side::Wall, Side::Top] {
            let chain = space.chain(side, space.order() + 3);
            let hidden = |seen: &Seen| {
                side == Side::Left && seen.shared[0] || side == Side::Right && seen.shared[1]
            };
            let sample = |f: &(dyn Fn(&PointSource, Point, Point) -> Complex64 + Sync)| {
                on_chain(&chain, seen, &hidden, f)
            };
            if soft || side != Side::Wall {
                lifting.set(
                    &chain.unknowns,
                    &chain.project(&sample(&|source, point, _| source.value(point))),
                );
            }
            if !(soft && side == Side::Wall) {
                let flux =
                    chain.test(&sample(&|source, point, normal| match blochscat_mesh::distance(
                        normal, [0.0; 2],
                    ) {
                        0.0 => Complex64::ZERO,
                        weight if side == Side::Wall && robin != Complex64::ZERO => {
                            source.slope(point, normal) - robin * weight * source.value(point)
                        }
                        _ => source.slope(point, normal),
                    }));
                // The foot of a side is not an unknown on a soft wall.
                let first = usize::from(soft && side != Side::Top);
                fluxes.add(&chain.unknowns[first..], &flux.row_block(first..flux.rows()));
            }
        }
        let mut inside = cell.load_of(&lifting);
        inside.subtract_all(&fluxes);
        let load = cell.condense(&mut inside);
        Self { sources: seen.iter().map(|seen| seen.index).collect(), lifting, inside, load }
    }

    /// Where each of `sources` is among this split's own.
    pub fn positions(&self, sources: &[usize]) -> Vec<Option<usize>> {
        sources.iter().map(|source| self.sources.binary_search(source).ok()).collect()
    }
}

/// `f(source, point, normal)` along a chain, a column for each source.
fn on_chain(
    chain: &Chain,
    seen: &[Seen],
    hidden: &(dyn Fn(&Seen) -> bool + Sync),
    f: &(dyn Fn(&PointSource, Point, Point) -> Complex64 + Sync),
) -> Complexes {
    let count = chain.points.len();
    let mut values = vec![Complex64::ZERO; count * seen.len()];
    values
        .par_chunks_mut(count)
        .zip(seen)
        .with_min_len(4)
        .filter(|(_, seen)| !hidden(seen))
        .for_each(|(column, seen)| {
            for ((value, &point), &normal) in
                column.iter_mut().zip(&chain.points).zip(&chain.normals)
            {
                *value = f(&seen.source, point, normal);
            }
        });
    Matrix::from_vec(count, seen.len(), values)
}
