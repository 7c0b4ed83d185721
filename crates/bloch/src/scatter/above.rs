//! The field above the top, from its upward spectrum.

use super::Solution;
use super::sweep::{Batch, Rows, Sweep};
use crate::{Complexes, Error};
use blochscat_dtn::Mode;
use blochscat_linalg::Matrix;
use blochscat_mesh::Point;
use num_complex::Complex64;
use std::collections::BTreeMap;

/// A wave that has fallen by e^{−FADED} is left out.
const FADED: f64 = 36.0;

fn wave(mode: &Mode, x: f64, y: f64) -> Complex64 {
    if mode.beta.im * y > FADED { Complex64::ZERO } else { mode.at(x, y) }
}

impl Solution<'_> {
    /// The modes that still matter at the lowest of `heights`.
    fn rows(&self, heights: impl Iterator<Item = f64>) -> Result<Rows, Error> {
        let (grating, top) = (self.grating, &self.grating.period.top);
        let rise = heights.fold(f64::MAX, f64::min) - top.origin[1];
        Ok(Rows::Outgoing(
            top.lattice.highest_mode(grating.gap + rise, grating.tolerance)?.min(top.highest),
        ))
    }

    /// Whether anything but the orders of a perfect grating goes up.
    fn has_spectrum(&self) -> bool {
        !self.patches.is_empty() || self.planes.iter().any(Option::is_none)
    }

    /// Groups points by distance, so that a far one does not make the near ones costly.
    fn by_distance(&self, points: &[Point]) -> Vec<Vec<usize>> {
        let ([_, top], period) = (self.grating.period.top.origin, self.grating.lattice().period());
        let mut groups: BTreeMap<(i32, bool), Vec<usize>> = BTreeMap::new();
        for (index, [x, y]) in points.iter().enumerate() {
            let class = ((x.abs() + y - top) / period).log(8.0) as i32;
            groups.entry((class.max(0), class > 0 && *x < 0.0)).or_default().push(index);
        }
        groups.into_values().collect()
    }

    /// The total field at points above the top, a column for each source.
    pub(super) fn above(&self, points: &[Point]) -> Result<Complexes, Error> {
        let ([middle, top], all) = (self.grating.period.top.origin, self.all());
        let mut total = Matrix::zeros(points.len(), all.len());
        for group in self.by_distance(points).into_iter().filter(|_| self.has_spectrum()) {
            let some: Vec<Point> = group.iter().map(|&i| points[i]).collect();
            let values = Sweep::new(self, &all, true, &some)?.sum(
                self.rows(some.iter().map(|p| p[1]))?,
                |batch| {
                    let mut sum = Matrix::zeros(some.len(), all.len());
                    for (f, node) in batch.nodes.iter().enumerate() {
                        let waves = Matrix::from_fn(some.len(), node.modes.len(), |i, n| {
                            node.weight
                                * wave(&node.modes[n], some[i][0] - middle, some[i][1] - top)
                        });
                        sum.add_product(
                            &waves,
                            &Matrix::from_vec(
                                node.modes.len(),
                                all.len(),
                                batch.values.col(f).to_vec(),
                            ),
                        );
                    }
                    sum
                },
            );
            total.set_rows(&group, &values);
        }
        for (i, &[x, y]) in points.iter().enumerate() {
            all.iter().for_each(|&j| total[(i, j)] += self.direct(j, &[x], &[y]).data()[0]);
        }
        Ok(total)
    }

    /// The scattered field of each of `sources` at its own point, above the top.
    pub(super) fn own_above(
        &self,
        sources: &[usize],
        points: &[Point],
    ) -> Result<Vec<Complex64>, Error> {
        let [middle, top] = self.grating.period.top.origin;
        let values = Sweep::new(self, sources, true, points)?.sum(
            self.rows(points.iter().map(|p| p[1]))?,
            |batch| {
                let mut sums = vec![Complex64::ZERO; sources.len()];
                for (f, node) in batch.nodes.iter().enumerate() {
                    for ((sum, [x, y]), values) in sums
                        .iter_mut()
                        .zip(points)
                        .zip(batch.values.col(f).chunks(node.modes.len()))
                    {
                        let terms = node
                            .modes
                            .iter()
                            .zip(values)
                            .map(|(mode, value)| value * wave(mode, x - middle, y - top));
                        *sum += node.weight * terms.sum::<Complex64>();
                    }
                }
                Matrix::column(sums)
            },
        );
        Ok(values.data().to_vec())
    }

    /// The total field at every (x, y), row after row, with a column for each source.
    /// `ys` must ascend, and lie above the top.
    pub fn total_on_grid(&self, xs: &[f64], ys: &[f64]) -> Result<Complexes, Error> {
        let mut data = Vec::with_capacity(xs.len() * ys.len() * self.sources.len());
        for source in self.all() {
            let mut field = self.direct(source, xs, ys);
            if let (true, Some(first), Some(last), Some(&height)) =
                (self.has_spectrum(), xs.first(), xs.last(), ys.last())
            {
                let sweep =
                    Sweep::new(self, &[source], true, &[[*first, height], [*last, height]])?;
                field +=
                    &sweep.sum(self.rows(ys.iter().copied())?, |batch| self.spread(batch, xs, ys));
            }
            data.extend_from_slice(field.data());
        }
        Ok(Matrix::from_vec(xs.len() * ys.len(), self.sources.len(), data))
    }

    /// One source's waves on a grid. Each factors as e^{iαx} e^{inΛ*x} e^{iβy}, so that one
    /// mode's sum over the nodes is a matrix product, on the rows that the mode reaches.
    fn spread(&self, batch: &Batch, xs: &[f64], ys: &[f64]) -> Complexes {
        let ([middle, top], nodes) = (self.grating.period.top.origin, &batch.nodes);
        let mut along = Matrix::from_fn(xs.len(), nodes.len(), |i, f| {
            nodes[f].modes[0].at(xs[i] - middle, 0.0)
        });
        let step: Vec<_> = xs
            .iter()
            .map(|x| Complex64::cis(self.grating.lattice().zone() * (x - middle)))
            .collect();
        let (mut field, faded) =
            (Matrix::zeros(xs.len(), ys.len()), 3.0 - self.grating.tolerance.ln());
        for n in 0..batch.values.rows() {
            let decay = nodes.iter().map(|node| node.modes[n].beta.im).fold(f64::MAX, f64::min);
            let reached = ys.partition_point(|y| decay * (y - top + self.grating.gap) < faded);
            let across = |f: usize, j: usize| {
                nodes[f].weight * batch.values[(n, f)] * nodes[f].modes[n].at(0.0, ys[j] - top)
            };
            field.add_leading_product(&along, &Matrix::from_fn(nodes.len(), reached, across));
            (0..nodes.len()).for_each(|f| {
                along.col_mut(f).iter_mut().zip(&step).for_each(|(value, step)| *value *= step)
            });
        }
        field
    }

    /// What the spectrum leaves out, with a row for each x: the incident field of a source from
    /// above, and the orders of the perfect grating.
    fn direct(&self, source: usize, xs: &[f64], ys: &[f64]) -> Complexes {
        if self.planes[source].is_none() && self.descending(source).is_none() {
            return Matrix::zeros(xs.len(), ys.len());
        }
        let mut field = Matrix::from_vec(xs.len(), ys.len(), self.incident(source, xs, ys));
        if let Some(plane) = &self.planes[source] {
            let ([middle, top], orders) =
                (self.grating.period.top.origin, plane.outgoing(self.grating).collect::<Vec<_>>());
            let along =
                Matrix::from_fn(xs.len(), orders.len(), |i, n| orders[n].0.at(xs[i] - middle, 0.0));
            field.add_product(
                &along,
                &Matrix::from_fn(orders.len(), ys.len(), |n, j| {
                    orders[n].1 * wave(&orders[n].0, 0.0, ys[j] - top)
                }),
            );
        }
        field
    }
}
