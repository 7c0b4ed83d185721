//! Where a point source's power goes. Each part is computed by itself, so their sum is a check.
//!
//! Flux is Im ∮ ū ∂u/∂n, which for a source in free space is ¼.

use super::guided::dot;
use super::sweep::{Rows, Sweep};
use super::{Solution, SurfaceWave};
use crate::green::{Loads, Target};
use crate::{Complexes, Error};
use blochscat_fem::Side;
use blochscat_linalg::{Matrix, RealLinear};
use num_complex::Complex64;
use std::f64::consts::PI;

/// Powers, in units of what the source emits in free space.
#[derive(Debug, Clone, Copy, Default)]
#[non_exhaustive]
pub struct Power {
    /// From the field at the source.
    pub emitted: f64,
    /// From the upward spectrum.
    pub radiated: f64,
    /// From the residues of the guided waves.
    pub guided: f64,
    /// From |u|² on the wall.
    pub absorbed: f64,
}

impl Solution<'_> {
    /// The powers of each source that is a point source.
    pub fn powers(&self) -> Result<Vec<Option<Power>>, Error> {
        let sources: Vec<usize> =
            self.all().into_iter().filter(|&source| self.point_source(source).is_some()).collect();
        let mut result = vec![None; self.sources.len()];
        if sources.is_empty() {
            return Ok(result);
        }
        let sweep = Sweep::new(self, &sources, true, &[])?;
        let (emitted, (radiated, absorbed)) = rayon::join(
            || self.emitted(&sources),
            || rayon::join(|| self.radiated(&sources, &sweep), || self.absorbed(&sources, &sweep)),
        );
        let parts = emitted?.into_iter().zip(radiated).zip(absorbed?);
        let mut powers: Vec<Power> = parts
            .map(|((emitted, radiated), absorbed)| Power {
                emitted,
                radiated,
                guided: 0.0,
                absorbed,
            })
            .collect();
        for wave in self.grating.surface_waves() {
            // A wave that fades very slowly is a Lorentzian in α too narrow for the nodes. What
            // they miss of it is radiated and absorbed in the ratio of its two rates.
            let width = wave.leak + wave.loss;
            let lorentzian = |(weight, offset): (f64, f64)| {
                weight * width / (PI * ((offset - wave.alpha.offset.re).powi(2) + width * width))
            };
            let missed = if wave.is_guided() {
                0.0
            } else {
                (1.0 - self.grating.lattice().zone() * sweep.nodes().map(lorentzian).sum::<f64>())
                    / width
            };
            for (power, launched) in powers.iter_mut().zip(self.launched(&sources, wave)) {
                power.guided += if wave.is_guided() { launched } else { 0.0 };
                power.radiated += launched * missed * wave.leak;
                power.absorbed += launched * missed * wave.loss;
            }
        }
        sources.iter().zip(powers).for_each(|(&source, power)| result[source] = Some(power));
        Ok(result)
    }

    /// 1 + 4 Im uˢ at the source.
    fn emitted(&self, sources: &[usize]) -> Result<Vec<f64>, Error> {
        let mut scattered = vec![Complex64::ZERO; self.sources.len()];
        let targets: Vec<Target> =
            self.splits.iter().map(|(&start, split)| (start, split.sources.clone())).collect();
        for (split, kept) in self.splits.values().zip(self.kept(&targets)?) {
            split
                .sources
                .iter()
                .zip(split.at_sources(&kept))
                .for_each(|(&source, part)| scattered[source] += part);
        }
        let above = |&source: &usize| Some((source, self.descending(source)?.centre()));
        let (high, points): (Vec<usize>, Vec<_>) = sources.iter().filter_map(above).unzip();
        if !high.is_empty() {
            high.iter()
                .zip(self.own_above(&high, &points)?)
                .for_each(|(&source, value)| scattered[source] = value);
        }
        Ok(sources.iter().map(|&source| 1.0 + 4.0 * scattered[source].im).collect())
    }

    /// 4Λ times the mean over the zone of Σ β |amplitude|².
    fn radiated(&self, sources: &[usize], sweep: &Sweep) -> Vec<f64> {
        let (top, period) = (&self.grating.period.top, self.grating.lattice().period());
        let highest =
            ((top.lattice.wavenumber() / top.lattice.zone() + 0.5) as usize).min(top.highest);
        let sums = sweep.sum(Rows::Outgoing(highest), |batch| {
            let mut sums = vec![Complex64::ZERO; sources.len()];
            for (f, node) in batch.nodes.iter().enumerate().filter(|(_, node)| !node.is_pole) {
                for ((sum, &source), values) in
                    sums.iter_mut().zip(sources).zip(batch.values.col(f).chunks(node.modes.len()))
                {
                    for (mode, value) in
                        node.modes.iter().zip(values).filter(|(mode, _)| mode.propagates())
                    {
                        let direct = self.descending(source).map_or(Complex64::ZERO, |wave| {
                            wave.rising(mode, top.origin) / (period * mode.beta.re)
                        });
                        *sum += node.weight * mode.beta.re * (value + direct).norm_sqr();
                    }
                }
            }
            Matrix::column(sums)
        });
        sums.data().iter().map(|sum| 4.0 * period * sum.re).collect()
    }

    /// The power that each source puts into `wave` and into its mirror image: 2Λ |φᴴ b|² for each.
    fn launched(&self, sources: &[usize], wave: &SurfaceWave) -> Vec<f64> {
        let (period, loads) = (&self.grating.period, self.loads.of(sources));
        let mut powers = vec![0.0; sources.len()];
        for (alpha, shape) in
            [(wave.alpha, wave.shape.clone()), (-wave.alpha, wave.shape.map(|v| v.conj()))]
        {
            let ports = period.ports(alpha);
            let falling = |n: usize, j: usize| {
                self.descending(sources[j]).map_or(Complex64::ZERO, |wave| {
                    wave.falling(&ports.modes[n], period.top.origin)
                })
            };
            let mut load =
                ports.test.times(&Matrix::from_fn(ports.modes.len(), sources.len(), |n, j| {
                    -2.0 * Complex64::I * falling(n, j)
                }));
            Loads::transform(&loads, alpha, period.top.lattice.period(), &mut load);
            for (j, power) in powers.iter_mut().enumerate() {
                *power +=
                    2.0 * period.top.lattice.period() * dot(shape.data(), load.col(j)).norm_sqr();
            }
        }
        powers
    }

    /// 4k Re η ∫ |u|² along the whole wall.
    ///
    /// In a plain cell that integral is −Im uᴴSu, and Parseval's identity sums it over all cells.
    /// Cells with a defect or a source are then taken out, and integrated directly.
    fn absorbed(&self, sources: &[usize], sweep: &Sweep) -> Result<Vec<f64>, Error> {
        let period = &self.grating.period;
        let rate = period.top.lattice.wavenumber() * period.cell.wall().admittance().re;
        if rate == 0.0 {
            return Ok(vec![0.0; sources.len()]);
        }
        let form = period.cell.schur().to_complex().map(|v| -v.im);
        let losses = |kept: &Complexes| {
            let weighted = f64::on_complex(kept, |kept| form.times(kept));
            (0..kept.cols()).map(|j| dot(kept.col(j), weighted.col(j))).collect::<Vec<_>>()
        };
        let everywhere = sweep.sum(Rows::Own, |batch| {
            let mut sums = Matrix::zeros(sources.len(), 1);
            for (f, node) in batch.nodes.iter().enumerate().filter(|(_, node)| !node.is_pole) {
                let own =
                    Matrix::from_vec(period.size, sources.len(), batch.values.col(f).to_vec());
                sums.add_scaled(
                    node.weight,
                    &Matrix::column(losses(&period.unfold_at(node.alpha, &own))),
                );
            }
            sums
        });
        let mut sums = vec![0.0; self.sources.len()];
        sources.iter().zip(everywhere.data()).for_each(|(&source, sum)| sums[source] = sum.re);

        let patches = self.patches.iter().map(|patch| (patch.cells.start, sources.to_vec()));
        let splits = self.splits.iter().filter(|(start, _)| self.region(**start).1.is_none());
        let special: Vec<Target> =
            patches.chain(splits.map(|(&start, split)| (start, split.sources.clone()))).collect();
        let cells = special.iter().flat_map(|(start, sources)| {
            self.region(*start)
                .0
                .flat_map(|cell| [cell, cell + 1])
                .map(|cell| (cell, sources.clone()))
        });
        let cells: Vec<Target> = cells.collect();
        for (pair, targets) in self.owned(&cells)?.chunks(2).zip(cells.chunks(2)) {
            let kept = period.unfold(&pair[0], |i, j| pair[1][(i, j)]);
            targets[0]
                .1
                .iter()
                .zip(losses(&kept))
                .for_each(|(&source, loss)| sums[source] -= loss.re);
        }
        for (target, kept) in special.iter().zip(self.kept(&special)?) {
            let space = self.cell(target.0).space();
            let wall = space.chain(Side::Wall, space.order() + 4);
            let values = wall.evaluate(
                &self.extend(target, &kept, wall.unknowns.iter().copied()).get(&wall.unknowns),
            );
            let shift = target.0 as f64 * period.top.lattice.period();
            for (j, &source) in target.1.iter().enumerate() {
                let split =
                    self.splits.get(&target.0).is_some_and(|split| split.sources.contains(&source));
                let incident =
                    self.point_source(source).filter(|_| split).map(|point| point.seen_from(shift));
                let total = wall.points.iter().zip(values.col(j)).map(|(&at, value)| {
                    value + incident.map_or(Complex64::ZERO, |point| point.value(at))
                });
                sums[source] += rate
                    * total
                        .zip(wall.weights())
                        .map(|(u, weight)| weight * u.norm_sqr())
                        .sum::<f64>();
            }
        }
        Ok(sources.iter().map(|&source| 4.0 * sums[source]).collect())
    }
}
