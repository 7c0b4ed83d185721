//! Where a local source's power goes. Each part is computed by itself, so their sum is a check.
//!
//! ```text
//! emitted = 1 + 4 Im uˢ(source),    radiated = Λ · mean of Σₙ aβₙ|cₙ|²,    guided = Σ (Λ/2) |φᴴb|²
//! ```
//!
//! c are the outgoing amplitudes, φ the guided waves and b the transformed load; see `launch.rs`.

use crate::absorption::absorbs;
use crate::integral::{Batch, Integral, Rows};
use crate::{Fields, Source};
use blochscat_coupled::Error;
use blochscat_coupled::internal::{Complexes, Target};
use blochscat_fem::{Filling, Medium};
use blochscat_linalg::Matrix;
use num_complex::Complex64;

/// Powers, in units of what a point source emits in its own medium alone, or of what a guided wave
/// brings.
#[derive(Debug, Clone, Copy, Default)]
#[non_exhaustive]
pub struct Power {
    /// From the field at the source. For a guided wave it is 1, and in a lossy medium NaN.
    pub emitted: f64,
    /// From the upward spectrum.
    pub radiated: f64,
    /// From the downward spectrum, in a lossless substrate.
    pub radiated_below: f64,
    /// From the residues of the guided waves.
    pub guided: f64,
    /// From the integral of the loss, outside the medium of the source.
    pub absorbed: f64,
}

impl Fields<'_> {
    /// The power that a source's [`Power`] is measured in, if it has any.
    pub fn unit_of_power(&self, source: usize) -> Option<f64> {
        if let Source::Guided { power, .. } = self.sources[source] {
            return Some(power);
        }
        let runs = |medium: &Medium| medium.index.im < medium.index.re;
        self.medium_of(source).filter(runs).map(|medium| medium.stiffness.norm() / 4.0)
    }

    /// The medium of a point source, if it is lossy. What that takes up is not counted.
    pub(crate) fn lossy_medium_of(&self, source: usize) -> Option<Medium> {
        self.medium_of(source).filter(|&medium| Filling::Medium(medium).is_lossy())
    }

    /// The powers of each guided wave, and of each point source that is not in a metal.
    pub fn powers(&self) -> Result<Vec<Option<Power>>, Error> {
        let mut open = self.all();
        open.retain(|&source| self.unit_of_power(source).is_some());
        let mut powers = vec![None; self.sources.len()];
        if open.is_empty() {
            return Ok(powers);
        }
        let mut groups: Vec<(Option<Medium>, Vec<usize>)> = Vec::new();
        for source in open {
            let own = self.lossy_medium_of(source);
            match groups.iter_mut().find(|group| group.0 == own) {
                Some(group) => group.1.push(source),
                None => groups.push((own, vec![source])),
            }
        }
        let all = || {
            let spent = groups.iter().map(|(own, sources)| self.spent(sources, *own));
            spent.collect::<Result<Vec<_>, Error>>()
        };
        let (emitted, spent) = rayon::join(|| self.emitted(), all);
        let emitted = emitted?;
        for ((own, sources), spent) in groups.iter().zip(spent?) {
            for (&source, parts) in sources.iter().zip(spent) {
                let unit = self.unit_of_power(source).unwrap_or(1.0);
                let [radiated, radiated_below, absorbed, guided] = parts.map(|power| power / unit);
                let emitted = if own.is_some() { f64::NAN } else { emitted[source] };
                powers[source] =
                    Some(Power { emitted, radiated, radiated_below, guided, absorbed });
            }
        }
        Ok(powers)
    }

    /// What `sources` radiate up and down, lose outside their `own` lossy medium, and guide.
    fn spent(&self, sources: &[usize], own: Option<Medium>) -> Result<Vec<[f64; 4]>, Error> {
        let integral = self.integral(sources, &[])?;
        let (mut spent, inside) = rayon::join(
            || self.leaving(sources, &integral, true),
            || self.absorbed_inside(sources, &integral, own),
        );
        spent.iter_mut().zip(inside?).for_each(|(spent, inside)| spent[2] += inside);
        let guided = self.take_guided(sources, &mut spent);
        let parts = spent.into_iter().zip(guided);
        Ok(parts.map(|([up, down, lost], guided)| [up, down, lost, guided]).collect())
    }

    /// The power that the defects send into the cover and into the substrate, for some `sources`
    /// that are plane waves.
    pub fn scattered_power(&self, sources: &[usize]) -> Result<Vec<[f64; 2]>, Error> {
        if self.rims.patches.is_empty() || sources.is_empty() {
            return Ok(vec![[0.0; 2]; sources.len()]);
        }
        let leaving = self.leaving(sources, &self.integral(sources, &[])?, false);
        Ok(leaving.into_iter().map(|[up, down, _]| [up, down]).collect())
    }

    /// For every source, 1 + 4 Im uˢ at it.
    fn emitted(&self) -> Result<Vec<f64>, Error> {
        let mut scattered = vec![Complex64::ZERO; self.sources.len()];
        let targets: Vec<Target> =
            self.splits.iter().map(|(&start, split)| (start, split.sources.clone())).collect();
        for (split, kept) in self.splits.values().zip(self.rims.kept(&targets)?) {
            let parts = split.sources.iter().zip(split.at_sources(&kept));
            parts.for_each(|(&source, part)| scattered[source] += part);
        }
        for end in 0..self.grating.period.ends.len() {
            let mut beyond = self.all();
            beyond.retain(|&j| {
                matches!(self.sources[j], Source::Point(_))
                    && self.lighting().lit_end(j) == Some(end)
            });
            if !beyond.is_empty() {
                let values = self.echo_beyond(end, &beyond)?;
                beyond.iter().zip(values).for_each(|(&j, value)| scattered[j] = value);
            }
        }
        Ok(scattered.iter().map(|value| 1.0 + 4.0 * value.im).collect())
    }

    /// What `sources` radiate through the top and through the bottom, and `with_loss` what they
    /// lose beyond the two: Λ times the mean over the zone of each channel's power.
    fn leaving(&self, sources: &[usize], integral: &Integral, with_loss: bool) -> Vec<[f64; 3]> {
        let (period, mut powers) = (&self.grating.period, vec![[0.0; 3]; sources.len()]);
        let own = self.lossy_medium_of(sources[0]);
        for (index, end) in period.ends.iter().enumerate() {
            let lossy = with_loss && end.stack.is_lossy();
            if !lossy && !end.stack.radiates() {
                continue;
            }
            let open = (end.lattice.wavenumber() / end.lattice.zone() + 0.5) as usize;
            let highest = if lossy { end.highest } else { open.min(end.highest) };
            let counts = |alpha| lossy || end.lattice.mode(alpha, 0).propagates();
            let rows = Rows::Outgoing { end: index, highest, in_layers: lossy };
            let sums = integral.sum_where(counts, rows, |batch| {
                self.leaving_in(batch, (sources, own), index, lossy)
            });
            for (power, sums) in powers.iter_mut().zip(sums.data().chunks(2)) {
                power[index] += period.length() * sums[0].re;
                power[2] += period.length() * sums[1].re;
            }
        }
        self.add_faint_waves(sources, integral, &mut powers);
        powers
    }

    /// One batch's part of what leaves through the end with this `index`, and of what is lost there if
    /// that is `lossy`: a column for each source.
    fn leaving_in(
        &self,
        batch: &Batch,
        (sources, own): (&[usize], Option<Medium>),
        index: usize,
        lossy: bool,
    ) -> Complexes {
        let period = &self.grating.period;
        let (end, mut sums) = (&period.ends[index], Matrix::zeros(2, sources.len()));
        for (f, node) in batch.nodes.iter().enumerate().filter(|(_, node)| !node.is_pole) {
            for (n, channel) in node.channels.iter().enumerate() {
                let squares =
                    if lossy { end.stack_of(channel).squares(channel) } else { Vec::new() };
                let counted = squares.iter().filter(|part| absorbs(&part.1, own));
                let loss: f64 = counted.map(|part| part.1.loss(period.wavenumber(), part.2)).sum();
                let carried = end.stack_of(channel).carried_off(&channel.mode);
                for (j, &source) in sources.iter().enumerate() {
                    let amplitude = batch.values[(j * node.channels.len() + n, f)];
                    let shining = self.lighting().spectrum(source);
                    let shining = shining.filter(|shining| shining.end == index && carried > 0.0);
                    let direct = shining.map_or(Complex64::ZERO, |shining| {
                        shining.wave.rising(&channel.mode, end.origin)
                            / (period.length() * channel.mode.beta.re)
                    });
                    let sent = (amplitude * channel.exit + direct).norm_sqr();
                    sums[(0, j)] += node.weight * carried * sent;
                    sums[(1, j)] += node.weight * loss * amplitude.norm_sqr();
                }
            }
        }
        sums
    }
}
