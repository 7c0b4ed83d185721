//! The power that is taken up: ∫ k² Im b |u|² − Im a |∇u|² in a medium, and k Re η ∫ |u|² on a wall.

use crate::bordered::BlochWave;
use crate::integral::{Integral, Rows};
use crate::{Fields, Grating, dot};
use blochscat_coupled::Error;
use blochscat_coupled::internal::{Complexes, Target, loss_form};
use blochscat_fem::{Across, Cell, Change, Filling, Medium, Side};
use blochscat_linalg::{Dense, Matrix};
use num_complex::Complex64;

/// The fields inside a cell for all unknowns of its rim would take many times the memory of its factors.
const FIELDS_AT_ONCE: usize = 32;

impl Grating {
    /// What each region takes from `wave` between the top and the bottom, for each unit of length.
    pub(crate) fn lost_in_cell(&self, wave: &BlochWave) -> Vec<f64> {
        let (period, fillings) = (&self.period, self.period.cell.fillings());
        let mut losses = vec![0.0; fillings.len()];
        if !period.cell.is_lossy() {
            return losses;
        }
        let lossy = Vec::from_iter(
            (0..fillings.len()).filter(|&region| period.cell.operator().is_lossy(region)),
        );
        let kept = period.unfold_at(wave.alpha, &wave.owned);
        // All regions together lose −uᴴ (Im S) u, which needs no field inside.
        if let [only] = lossy[..]
            && let Some(form) = loss_without(&period.cell, None)
        {
            losses[only] = dot(kept.data(), form.times(&kept).data()).re / period.length();
            return losses;
        }
        for (&region, lost) in lossy.iter().zip(period.cell.lost_in(&kept, &lossy)) {
            losses[region] = lost / period.length();
        }
        losses
    }

    /// Those `losses`, with what is taken beyond the two.
    pub(crate) fn with_loss_beyond(&self, wave: &BlochWave, mut losses: Vec<f64>) -> Vec<f64> {
        let ends = self.period.ends.iter().zip(&wave.channels);
        for (end, channels) in ends.filter(|(end, _)| end.stack.is_lossy()) {
            for (region, filling, squares) in
                channels.iter().flat_map(|c| end.stack_of(c).squares(c))
            {
                losses[region] += filling.loss(self.period.wavenumber(), squares);
            }
        }
        losses
    }
}

impl Fields<'_> {
    /// For a plane wave: the share of its power that each region of the perfect grating takes up.
    pub fn absorbed_by(&self, source: usize) -> Option<Vec<f64>> {
        let (plane, grating) = (self.lighting().plane(source)?, self.grating);
        let inside = match &self.varied {
            Some(varied) => varied.losses[source].clone(),
            None => grating.lost_in_cell(&plane.wave),
        };
        let incoming = plane.power(&grating.period);
        Some(
            grating
                .with_loss_beyond(&plane.wave, inside)
                .into_iter()
                .map(|loss| loss / incoming)
                .collect(),
        )
    }

    /// What `sources` lose between the top and the bottom, in all cells.
    ///
    /// In a plain cell that is −Im uᴴSu, and Parseval's identity sums it over all cells. Cells with
    /// a defect or a source are then taken out, and done by themselves. If the sources lie in a lossy
    /// medium of their `own`, that is left out.
    pub(crate) fn absorbed_inside(
        &self,
        sources: &[usize],
        integral: &Integral,
        own: Option<Medium>,
    ) -> Result<Vec<f64>, Error> {
        let (period, mut sums) = (&self.grating.period, vec![0.0; self.sources.len()]);
        if !period.cell.fillings().iter().any(|filling| absorbs(filling, own)) {
            return Ok(vec![0.0; sources.len()]);
        }
        let patches = self.rims.patches.iter().map(|patch| (patch.cells.start, sources.to_vec()));
        let splits = self.splits.iter().filter(|(start, _)| self.rims.patch(**start).is_none());
        let special: Vec<Target> =
            patches.chain(splits.map(|(&start, split)| (start, split.sources.clone()))).collect();
        for (target, kept) in special.iter().zip(self.rims.kept(&special)?) {
            for (&j, loss) in target.1.iter().zip(self.absorbed_in(target, &kept, own)) {
                sums[j] += loss;
            }
        }
        if let Some(form) = loss_without(&period.cell, own) {
            let losses = |kept: &Complexes| {
                let weighted = form.times(kept);
                (0..kept.cols()).map(|j| dot(kept.col(j), weighted.col(j))).collect::<Vec<_>>()
            };
            let everywhere = integral.sum(Rows::Owned, |batch| {
                let mut sums = Matrix::zeros(sources.len(), 1);
                for (f, node) in batch.nodes.iter().enumerate().filter(|(_, node)| !node.is_pole) {
                    let owned =
                        Matrix::from_vec(period.size, sources.len(), batch.values.col(f).to_vec());
                    let lost = losses(&period.unfold_at(node.alpha, &owned));
                    sums.add_scaled(node.weight, &Matrix::column(lost));
                }
                sums
            });
            sources.iter().zip(everywhere.data()).for_each(|(&j, sum)| sums[j] += sum.re);
            let mut cells = special[self.rims.patches.len()..].to_vec();
            if own.is_none() && !sources.iter().any(|&source| self.leaky_wave(source).is_some()) {
                sums.iter_mut().zip(&self.rims.replaced_loss).for_each(|(sum, lost)| *sum -= lost);
            } else {
                let replaced = self.rims.patches.iter().flat_map(|patch| patch.cells.clone());
                cells.extend(replaced.map(|cell| (cell, sources.to_vec())));
            }
            for (target, mut kept) in cells.iter().zip(self.rims.kept_plain(&cells)?) {
                // The sum over all cells holds only what the defects add to a leaky mode.
                for (j, wave) in target
                    .1
                    .iter()
                    .enumerate()
                    .filter_map(|(j, &source)| Some((j, self.leaky_wave(source)?)))
                {
                    let (incident, phase) = (
                        period.unfold_at(wave.alpha, &wave.owned),
                        period.phase(wave.alpha, target.0),
                    );
                    kept.col_mut(j)
                        .iter_mut()
                        .zip(incident.data())
                        .for_each(|(value, part)| *value -= phase * part);
                }
                target.1.iter().zip(losses(&kept)).for_each(|(&j, loss)| sums[j] -= loss.re);
            }
        }
        Ok(sources.iter().map(|&source| sums[source]).collect())
    }

    /// What the target's sources lose in its tile.
    fn absorbed_in(&self, target: &Target, kept: &Complexes, own: Option<Medium>) -> Vec<f64> {
        let (cell, k) = (self.rims.cell(target.0), self.grating.period.wavenumber());
        if own.is_none() && !self.splits.contains_key(&target.0) {
            let mut fluxes = cell.schur().times(kept);
            let patch = self.rims.patch(target.0);
            if let Some(load) = patch.and_then(|patch| self.varied.as_ref()?.on_patch(patch)) {
                fluxes -= &load.select(&Vec::from_iter(0..load.rows()), &target.1);
            }
            return (0..kept.cols()).map(|j| -dot(kept.col(j), fluxes.col(j)).im).collect();
        }
        let (space, fillings) = (cell.space(), cell.fillings());
        let lossy = || fillings.iter().enumerate().filter(|(_, filling)| absorbs(filling, own));
        let in_media = lossy().any(|(_, filling)| filling.medium().is_some());
        let wanted = if in_media {
            (0..cell.size()).collect()
        } else {
            space.in_components(space.along(Side::Wall), cell.components())
        };
        let (field, mut sums) =
            (self.extend(target, kept, wanted.into_iter()), vec![0.0; target.1.len()]);
        for (region, _) in lossy() {
            sums.iter_mut().zip(cell.losses(&field, region)).for_each(|(sum, loss)| *sum += loss);
        }
        // On a wall beside a source's own medium, the unknowns hold v + L in the place of u.
        let has_wall = lossy().any(|(_, filling)| filling.wall().is_some());
        let Some(split) = self.splits.get(&target.0).filter(|_| has_wall) else { return sums };
        for (j, position) in split.positions(&target.1).into_iter().enumerate() {
            let Some(seen) = position.map(|position| &split.seen[position]) else { continue };
            let inside = |region: usize| cell.medium(region) == Some(seen.medium);
            for (across, wall) in space.border(inside, space.order() + 4) {
                let Across::Wall(region) = across else { continue };
                let [held, lifted] =
                    [(&field, j), (&split.lifting, position.unwrap_or(0))].map(|(all, j)| {
                        wall.evaluate(&Matrix::column(all.get(&wall.unknowns).col(j).to_vec()))
                    });
                let change =
                    wall.points.iter().zip(wall.weights()).enumerate().map(|(i, (&at, weight))| {
                        let total: Complex64 =
                            held[(i, 0)] - lifted[(i, 0)] + seen.source.value(at);
                        weight * (total.norm_sqr() - held[(i, 0)].norm_sqr())
                    });
                sums[j] += fillings[region].loss(k, [change.sum(), 0.0]);
            }
        }
        sums
    }
}

/// Whether what it takes up counts, for a source whose own medium is `left_out`.
pub(crate) fn absorbs(filling: &Filling, left_out: Option<Medium>) -> bool {
    filling.is_lossy() && Some(*filling) != left_out.map(Filling::Medium)
}

/// The Q for which `cell` takes uᴴQu from the values u on its rim, in all but the medium `left_out`.
fn loss_without(cell: &Cell, left_out: Option<Medium>) -> Option<Dense> {
    let (schur, wavenumber) =
        (Some(cell.schur()).filter(|_| cell.is_lossy())?, cell.operator().wavenumber);
    if left_out.is_none() {
        return loss_form(schur, cell.is_symmetric());
    }
    let lossy = |filling: &Filling| {
        filling
            .terms(wavenumber)
            .map(|term| (-term.im * f64::from(absorbs(filling, left_out))).into())
    };
    let (terms, every) =
        (Vec::from_iter(cell.fillings().iter().map(lossy)), Vec::from_iter(0..cell.space().size()));
    // Q = EᴴLE, where E extends from the rim and L is the loss. To condense a load is to apply Eᵀ.
    let (size, conjugate) = (schur.rows(), |values: Matrix<Complex64>| values.map(|v| v.conj()));
    let mut form = Vec::with_capacity(size * size);
    for first in (0..size).step_by(FIELDS_AT_ONCE) {
        let width = FIELDS_AT_ONCE.min(size - first);
        let units = Matrix::from_fn(size, width, |i, j| f64::from(i == first + j).into());
        let fields = cell.field(&units);
        let mut loads = cell.changed(&fields, &[Change { motion: None, terms: &terms }]).loads;
        loads.set(&every, &conjugate(loads.get(&every)));
        form.extend(conjugate(cell.condense(loads).kept).data());
    }
    Some(Dense::Complex(Matrix::from_vec(size, size, form)))
}
