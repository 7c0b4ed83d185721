//! The field beyond the top or the bottom, from its outgoing amplitudes c:
//!
//! ```text
//! u(x, z) = mean over the zone of Σₙ cₙ(α) e^{iξₙx} uₙ(z)
//! ```
//!
//! uₙ is the mode's field in the flat layers, and e^{iβₙz} behind them.

use crate::Fields;
use crate::integral::{Batch, Rows};
use crate::reading::rows_of;
use blochscat_coupled::Error;
use blochscat_coupled::internal::{Complexes, End};
use blochscat_dtn::Mode;
use blochscat_linalg::Matrix;
use blochscat_mesh::Point;
use num_complex::Complex64;
use std::collections::BTreeMap;

impl Fields<'_> {
    /// The modes of `end` that still matter at the nearest of `places`.
    fn rows(&self, end: usize, places: &[Point]) -> Result<Rows, Error> {
        let depth = places.iter().map(|place| place[1]).fold(f64::MAX, f64::min);
        let beyond = &self.grating.period.ends[end];
        let (highest, in_layers) = (beyond.highest_at(depth)?, !beyond.stack.lies_before(depth));
        Ok(Rows::Outgoing { end, highest, in_layers })
    }

    /// Whether anything but the Bloch waves of a perfect grating goes out.
    pub(crate) fn has_spectrum(&self) -> bool {
        !self.rims.patches.is_empty()
            || self.all().into_iter().any(|j| self.lighting().bloch_wave(j).is_none())
    }

    /// Groups places by distance, so that a far one does not make the near ones costly.
    fn by_distance(&self, places: &[Point]) -> Vec<Vec<usize>> {
        let mut groups: BTreeMap<(i32, bool), Vec<usize>> = BTreeMap::new();
        for (index, [x, depth]) in places.iter().enumerate() {
            let class = ((x.abs() + depth) / self.grating.period.length()).log(8.0) as i32;
            groups.entry((class.max(0), class > 0 && *x < 0.0)).or_default().push(index);
        }
        groups.into_values().collect()
    }

    /// So many `parts` of the state at `points` beyond the end with this `index`, a column for each
    /// source.
    pub(crate) fn beyond(
        &self,
        index: usize,
        points: &[Point],
        parts: usize,
    ) -> Result<Complexes, Error> {
        let (end, all) = (&self.grating.period.ends[index], self.all());
        let places: Vec<Point> = points.iter().map(|&[x, y]| [x, end.depth(y)]).collect();
        let mut total = Matrix::zeros(parts * points.len(), all.len());
        for group in self.by_distance(&places).into_iter().filter(|_| self.has_spectrum()) {
            let some: Vec<Point> = group.iter().map(|&i| places[i]).collect();
            let values = self.integral(&all, &some)?.sum(self.rows(index, &some)?, |batch| {
                let mut sum = Matrix::zeros(parts * group.len(), all.len());
                for (f, node) in batch.nodes.iter().enumerate() {
                    let mut waves = Matrix::zeros(sum.rows(), node.channels.len());
                    for (n, channel) in node.channels.iter().enumerate() {
                        for (&i, into) in group.iter().zip(waves.col_mut(n).chunks_mut(parts)) {
                            let state = end.read(channel, points[i]);
                            into.iter_mut()
                                .zip(state)
                                .for_each(|(into, part)| *into = node.weight * part);
                        }
                    }
                    let amplitudes =
                        Matrix::from_vec(waves.cols(), all.len(), batch.values.col(f).to_vec());
                    sum.add_product(&waves, &amplitudes);
                }
                sum
            });
            total.set_rows(&rows_of(&group, parts), &values);
        }
        // The spectrum leaves out the incident field, and the perfect grating's Bloch wave.
        let (lighting, layers) = (self.lighting(), end.stack.thickness());
        for (i, j) in (0..points.len()).flat_map(|i| all.iter().map(move |&j| (i, j))) {
            let (point @ [x, y], sums) = (points[i], &mut total.col_mut(j)[parts * i..][..parts]);
            if lighting.lit_end(j) == Some(index) && places[i][1] > layers {
                (0..parts)
                    .for_each(|part| sums[part] += lighting.incident_part(j, part, &[x], &[y])[0]);
            }
            for channel in lighting.bloch_wave(j).into_iter().flat_map(|wave| &wave.channels[index])
            {
                sums.iter_mut().zip(end.read(channel, point)).for_each(|(sum, part)| *sum += part);
            }
        }
        Ok(total)
    }

    /// What each point source beyond the end with this `index` reads of its own scattered field.
    pub(crate) fn echo_beyond(
        &self,
        index: usize,
        sources: &[usize],
    ) -> Result<Vec<Complex64>, Error> {
        let origin = self.grating.period.ends[index].origin;
        let waves: Vec<_> =
            sources.iter().filter_map(|&j| Some(self.lighting().spectrum(j)?.wave)).collect();
        let places: Vec<Point> =
            waves.iter().map(|wave| [wave.centre()[0], wave.centre()[1] - origin[1]]).collect();
        let values = self.integral(sources, &places)?.sum(self.rows(index, &places)?, |batch| {
            let mut sums = vec![Complex64::ZERO; sources.len()];
            for (f, node) in batch.nodes.iter().enumerate() {
                let amplitudes = batch.values.col(f).chunks(node.channels.len());
                for ((sum, wave), values) in sums.iter_mut().zip(&waves).zip(amplitudes) {
                    // By reciprocity, a source reads a wave as strongly as it sends out the reverse.
                    let terms = node.channels.iter().zip(values).map(|(channel, value)| {
                        value * wave.falling(&Mode { xi: -channel.mode.xi, ..channel.mode }, origin)
                    });
                    *sum -= 2.0 * Complex64::I * node.weight * terms.sum::<Complex64>();
                }
            }
            Matrix::column(sums)
        });
        Ok(values.into_data())
    }

    /// The total field at every (x, y), row after row, with a column for each source.
    /// `ys` must ascend, and lie all above the top or all below the bottom.
    pub fn total_on_grid(&self, xs: &[f64], ys: &[f64]) -> Result<Complexes, Error> {
        self.part_on_grid(0, xs, ys)
    }

    /// The same for one `part` of the state.
    #[doc(hidden)]
    pub fn part_on_grid(&self, part: usize, xs: &[f64], ys: &[f64]) -> Result<Complexes, Error> {
        let (Some(&first), Some(&last), Some(&lowest)) = (xs.first(), xs.last(), ys.first()) else {
            return Ok(Matrix::zeros(0, self.sources.len()));
        };
        let index = self.grating.end_beyond(lowest).unwrap_or(0);
        let (end, lighting) = (&self.grating.period.ends[index], self.lighting());
        // The rows are taken outwards, so that each mode reaches the first few of them.
        let outwards: Vec<f64> =
            if index == 0 { ys.to_vec() } else { ys.iter().rev().copied().collect() };
        let depths: Vec<f64> = outwards.iter().map(|&y| end.depth(y)).collect();
        let corners = [[first, depths[0]], [last, depths[ys.len() - 1]]];
        let mut data = Vec::with_capacity(xs.len() * ys.len() * self.sources.len());
        for source in self.all() {
            let mut field = Matrix::zeros(xs.len(), ys.len());
            if lighting.lit_end(source) == Some(index) {
                field = Matrix::from_vec(
                    xs.len(),
                    ys.len(),
                    lighting.incident_part(source, part, xs, &outwards),
                );
                let in_layers = depths.partition_point(|&depth| depth <= end.stack.thickness());
                (0..in_layers).for_each(|row| field.col_mut(row).fill(Complex64::ZERO));
            }
            if let Some(channels) = lighting.bloch_wave(source).map(|wave| &wave.channels[index]) {
                let along = |i: usize, n: usize| channels[n].mode.at(xs[i] - end.origin[0], 0.0);
                let across = |n: usize, j: usize| end.part(&channels[n], depths[j], part);
                let along = Matrix::from_fn(xs.len(), channels.len(), along);
                field.add_product(&along, &Matrix::from_fn(channels.len(), ys.len(), across));
            }
            if self.has_spectrum() {
                let integral = self.integral(&[source], &corners)?;
                field += &integral.sum(self.rows(index, &corners)?, |batch| {
                    spread(end, batch, part, xs, &depths)
                });
            }
            let rows = (0..ys.len()).map(|row| if index == 0 { row } else { ys.len() - 1 - row });
            rows.for_each(|row| data.extend_from_slice(field.col(row)));
        }
        Ok(Matrix::from_vec(xs.len() * ys.len(), self.sources.len(), data))
    }
}

/// One source's waves on a grid. Each factors as e^{iαx} e^{inΛ*x} times a function of the depth,
/// so that one mode's sum over the nodes is a matrix product, on the rows that the mode reaches.
fn spread(end: &End, batch: &Batch, part: usize, xs: &[f64], depths: &[f64]) -> Complexes {
    let (middle, nodes) = (end.origin[0], &batch.nodes);
    let mut along = Matrix::from_fn(xs.len(), nodes.len(), |i, f| {
        nodes[f].channels[0].mode.at(xs[i] - middle, 0.0)
    });
    let step: Vec<_> =
        xs.iter().map(|x| Complex64::cis(end.lattice.zone() * (x - middle))).collect();
    let (mut field, faded) =
        (Matrix::zeros(xs.len(), depths.len()), 3.0 - end.reach.tolerance.ln());
    for n in 0..batch.values.rows() {
        let least =
            nodes.iter().map(|node| node.channels[n].mode.xi.re.abs()).fold(f64::MAX, f64::min);
        let decay = (least.powi(2) - end.reach.fastest.wavenumber().powi(2)).max(0.0).sqrt();
        let reached = depths.partition_point(|depth| decay * (depth + end.reach.gap) < faded);
        let across = |f: usize, j: usize| {
            let value = end.part(&nodes[f].channels[n], depths[j], part);
            nodes[f].weight * batch.values[(n, f)] * value
        };
        field.add_leading_product(&along, &Matrix::from_fn(nodes.len(), reached, across));
        let ends_order = (n + 1).is_multiple_of(end.components());
        (0..nodes.len()).filter(|_| ends_order).for_each(|f| {
            along.col_mut(f).iter_mut().zip(&step).for_each(|(value, step)| *value *= step)
        });
    }
    field
}
