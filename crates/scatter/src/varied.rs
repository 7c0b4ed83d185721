//! Solutions for slightly different meshes and materials, to first order, from the same factors.
//!
//! If the matrix changes at the rate A′, the field u changes as under the load −A′u. Each variation
//! gives every source two columns, u ∓ step · u′. No result is more than quadratic in the field, so
//! the difference of the two gives its derivative exactly.
//!
//! That load must be local, or have a single α. So either the plain cell stays as it is, or there
//! are only plane waves on a perfect grating.

use crate::bordered::{BlochWave, Bordered};
use crate::lighting::{Drive, Lighting};
use crate::variation::{Variation, Varied};
use crate::{Fields, Source};
use blochscat_coupled::Error;
use blochscat_coupled::internal::{Complexes, Patch};
use blochscat_fem::{Cell, Change, Changed, Coefficients, Location};
use blochscat_linalg::Matrix;
use blochscat_mesh::{Mesh, Point};
use num_complex::Complex64;
use rayon::prelude::*;

impl<'a> Fields<'a> {
    fn tiles(&self) -> impl Iterator<Item = &'a Cell> {
        [&*self.grating.period.cell]
            .into_iter()
            .chain(self.rims.patches.iter().map(|patch| &*patch.cell))
    }

    fn tile_index(&self, cell: i64) -> usize {
        self.rims.patch(cell).map_or(0, |patch| patch + 1)
    }

    /// The mesh of the plain cell, and then that of each patch.
    pub fn meshes(&self) -> Vec<&'a Mesh> {
        self.tiles().map(|cell| cell.space().mesh()).collect()
    }

    /// Whether [`Self::varied`] can follow `variation`. It cannot beside a point source, whose own
    /// field is taken out on the mesh as it is; nor for one in a lossy medium, nor with a medium
    /// that has a law.
    pub fn can_vary(&self, variation: &Variation) -> bool {
        let cells = Vec::from_iter(self.tiles());
        let touches = |tile: usize| variation.touches(tile, cells[tile]);
        let has_laws = cells[0].operator().laws.iter().any(Option::is_some);
        let is_plain = |drive: &Drive| matches!(drive, Drive::Plane(own) if !own.grazes);
        if has_laws || self.all().into_iter().any(|source| self.lossy_medium_of(source).is_some()) {
            return false;
        }
        match touches(0) {
            true => cells.len() == 1 && self.lighting().drives.iter().all(is_plain),
            false => !self.splits.keys().any(|&start| touches(self.tile_index(start))),
        }
    }

    /// The solution for these sources a step before the first of `variations`, then a step after
    /// it, and so on. `sources` must repeat them for each of those. Inside the meshes it knows only
    /// the field, and only at `probes`.
    pub fn varied<'b>(
        &'b self,
        sources: &'b [Source],
        variations: &'b [Variation],
        probes: &[Point],
    ) -> Result<Fields<'b>, Error> {
        let (all, count) = (self.all(), self.sources.len());
        let is_linear = variations.iter().all(|variation| self.can_vary(variation));
        if sources.len() != 2 * count * variations.len() || !is_linear {
            return Err(Error::Mismatch("this variation needs a solve of its own"));
        }
        let column = |index: usize| {
            let (change, sign) = (index / (2 * count), [1.0, -1.0][index / count % 2]);
            (change * count + index % count, sign * variations[change].step)
        };
        let columns: Vec<(usize, f64)> = (0..sources.len()).map(column).collect();
        let lost = |&source: &usize| {
            self.lighting()
                .plane(source)
                .map_or(Vec::new(), |plane| self.grating.lost_in_cell(&plane.wave))
        };
        let losses: Vec<Vec<f64>> = all.par_iter().map(lost).collect();
        let losses = losses.iter().cycle().take(sources.len()).cloned().collect();
        let is_read =
            |tile: usize| probes.iter().any(|at| self.tile_index(self.tile_at(at[0]).0) == tile);
        let patch = |(index, patch): (usize, &Patch)| {
            if !variations.iter().any(|variation| variation.touches(index + 1, &patch.cell)) {
                return (None, None);
            }
            let (_, changed) =
                change(&patch.cell, &self.rims.on_patches[index], variations, index + 1);
            let load = patch.cell.condense(changed.loads);
            let kept = Matrix::from_fn(load.kept.rows(), columns.len(), |i, j| {
                load.kept[(i, columns[j].0)] * columns[j].1
            });
            (Some(kept), is_read(index + 1).then_some(load.inside))
        };
        let (kept, mut inside): (_, Vec<_>) =
            self.rims.patches.par_iter().enumerate().map(patch).unzip();
        inside.insert(0, None);
        let mut varied = Varied { variations, columns, kept, inside, losses };
        let mut drives: Vec<Drive> =
            self.lighting().drives.iter().cycle().take(sources.len()).cloned().collect();
        if variations.iter().any(|variation| variation.touches(0, &self.grating.period.cell)) {
            self.vary_plain(&mut varied, &mut drives);
        }
        let lighting = Lighting { grating: self.grating, drives };
        Fields::new(self.rims.patches, sources, lighting, Some(varied))
    }

    /// Adds the rates of the plane waves' responses to `drives`, and those of their losses.
    fn vary_plain(&self, varied: &mut Varied, drives: &mut [Drive]) {
        let (period, cell, count) =
            (&self.grating.period, &self.grating.period.cell, self.sources.len());
        let waves: Vec<_> =
            (0..count).filter_map(|source| self.lighting().bloch_wave(source)).collect();
        let unfolded = |waves: &[&BlochWave]| {
            let kept = waves.iter().map(|wave| period.unfold_at(wave.alpha, &wave.owned));
            let kept = kept.flat_map(Matrix::into_data);
            Matrix::from_vec(period.size + period.side, waves.len(), kept.collect())
        };
        let system = |wave: &&BlochWave| {
            Bordered::new(period, wave.alpha, period.ports(wave.alpha), Complex64::ZERO)
        };
        let systems: Vec<Bordered> = waves.par_iter().map(system).collect();
        // These are the responses to +A′u, so minus the rates. There is a wave for each source.
        let respond = |waves: &[&BlochWave]| {
            let (fields, Changed { loads, forms, .. }) =
                change(cell, &unfolded(waves), varied.variations, 0);
            let load = cell.condense(loads);
            let respond = |j: usize| {
                let column = Matrix::column(load.kept.col(j).to_vec());
                systems[j % count].loaded(period.fold_at(waves[j % count].alpha, &column).data())
            };
            (
                Vec::from_par_iter((0..load.kept.cols()).into_par_iter().map(respond)),
                fields,
                forms,
                load,
            )
        };
        let (responses, fields, forms, load) = respond(&waves);
        let of_basis = |index: usize| {
            let waves = (0..count).map(|source| self.lighting().plane(source)?.basis.get(index));
            Some(respond(&waves.collect::<Option<Vec<_>>>()?).0)
        };
        let of_basis = Vec::from_iter((0..2).filter_map(of_basis));
        for (drive, &(j, factor)) in drives.iter_mut().zip(&varied.columns) {
            let Drive::Plane(plane) = drive else { continue };
            let pairs =
                plane.basis.iter_mut().zip(&of_basis).chain([(&mut plane.wave, &responses)]);
            pairs.for_each(|(wave, responses)| {
                wave.add(&responses[j].clone().scaled(factor.into()))
            });
        }
        // A region loses −uᴴ (Im A) u.
        let (every, mut inside) = (Vec::from_iter(0..cell.size()), None);
        let regions = cell.operator().regions();
        for region in (0..regions).filter(|&region| cell.operator().is_lossy(region)) {
            let responses = inside.get_or_insert_with(|| {
                let kept = unfolded(&Vec::from_iter(&responses));
                cell.extend(load.inside.clone(), &kept, 0..every.len()).get(&every)
            });
            let lossy = |(part, terms): (usize, [Complex64; 2])| {
                terms.map(|term| (term.im * f64::from(part % regions == region)).into())
            };
            let terms = Vec::from_iter(cell.operator().terms().into_iter().enumerate().map(lossy));
            let weighted =
                cell.changed(&fields, &[Change { motion: None, terms: &terms }]).loads.get(&every);
            for (losses, &(j, factor)) in varied.losses.iter_mut().zip(&varied.columns) {
                let through_field = 2.0 * crate::dot(responses.col(j), weighted.col(j % count)).re;
                losses[region] +=
                    factor * (forms[(region, j)].im - through_field) / period.length();
            }
        }
        varied.inside[0] = Some(load.inside);
    }

    /// The inside of the condensed loads of some `columns`, in the tile that begins at `start`.
    pub(crate) fn varied_inside(&self, start: i64, columns: &[usize]) -> Option<Coefficients> {
        let (varied, tile) = (self.varied.as_ref()?, self.tile_index(start));
        let column = |&column: &usize| {
            let wave = self.lighting().bloch_wave(column).filter(|_| tile == 0);
            let phase =
                wave.map_or(Complex64::ONE, |wave| self.grating.period.phase(wave.alpha, start));
            Some((varied.columns[column].0, phase * varied.columns[column].1))
        };
        let columns = Vec::from_iter(columns.iter().map(column));
        Some(varied.inside[tile].as_ref()?.scaled_columns(&columns))
    }

    /// The `values` of `field` ride with the mesh. This takes the first at each location back to a
    /// point that stays still.
    pub(crate) fn hold_still(
        &self,
        start: i64,
        field: &Coefficients,
        locations: &[Location],
        values: &mut Complexes,
    ) {
        let Some(varied) = &self.varied else { return };
        let (space, width) =
            (self.rims.cell(start).space(), values.cols() / varied.variations.len());
        let parts = values.rows() / locations.len();
        for (index, variation) in varied.variations.iter().enumerate() {
            let Some(motion) = &variation.motions[self.tile_index(start)] else { continue };
            let velocities =
                Vec::from_iter(locations.iter().map(|&at| Some(space.velocity_at(at, motion))));
            let slopes = space.evaluate_along(field, locations, &velocities);
            for j in index * width..(index + 1) * width {
                let pairs = values.col_mut(j).iter_mut().step_by(parts).zip(slopes.col(j));
                pairs.for_each(|(value, slope)| *value += varied.columns[j].1 * slope);
            }
        }
    }
}

/// The fields all over a `tile` that have the values `kept`, and A′ times them.
fn change(
    cell: &Cell,
    kept: &Complexes,
    variations: &[Variation],
    tile: usize,
) -> (Coefficients, Changed) {
    let fields = cell.field(kept);
    let changes = Vec::from_iter(variations.iter().map(|variation| variation.change(tile)));
    let changed = cell.changed(&fields, &changes);
    (fields, changed)
}
