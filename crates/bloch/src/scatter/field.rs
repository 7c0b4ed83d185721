//! The field below the top, from the finite elements.

use super::{Solution, Source};
use crate::green::Target;
use crate::{Complexes, Error};
use blochscat_fem::Coefficients;
use blochscat_incident::{Descending, PointSource};
use blochscat_linalg::Matrix;
use blochscat_mesh::Point;
use num_complex::Complex64;
use rayon::prelude::*;
use std::collections::BTreeMap;

impl Solution<'_> {
    /// The total field, with a row for each point and a column for each source.
    /// The points must lie above the wall.
    pub fn total(&self, points: &[Point]) -> Result<Complexes, Error> {
        let top = self.grating.period.top.origin[1];
        let (low, high): (Vec<usize>, Vec<usize>) =
            (0..points.len()).partition(|&i| points[i][1] <= top);
        let pick = |indices: &[usize]| indices.iter().map(|&i| points[i]).collect::<Vec<_>>();
        let (below, above) = rayon::join(|| self.below(&pick(&low)), || self.above(&pick(&high)));
        let mut total = Matrix::zeros(points.len(), self.sources.len());
        total.set_rows(&low, &below?);
        total.set_rows(&high, &above?);
        Ok(total)
    }

    /// The incident field of one source at every (x, y), row after row.
    pub fn incident(&self, source: usize, xs: &[f64], ys: &[f64]) -> Vec<Complex64> {
        match &self.sources[source] {
            Source::Point(point) => {
                ys.par_chunks(16).flat_map_iter(|ys| point.on_grid(xs, ys)).collect()
            }
            Source::Wave(wave) => wave.on_grid(xs, ys),
            Source::Plane(angle) => {
                let (k, (sin, cos)) = (self.grating.lattice().wavenumber(), angle.sin_cos());
                let along: Vec<_> = xs.iter().map(|x| Complex64::cis(k * sin * x)).collect();
                let row = |y: &f64| {
                    std::iter::repeat(Complex64::cis(-k * cos * y)).zip(&along).map(|(a, b)| a * b)
                };
                ys.iter().flat_map(row).collect()
            }
        }
    }

    pub(super) fn point_source(&self, source: usize) -> Option<&PointSource> {
        if let Source::Point(point) = &self.sources[source] { Some(point) } else { None }
    }

    /// The total field at points below the top.
    fn below(&self, points: &[Point]) -> Result<Complexes, Error> {
        let mut groups: BTreeMap<i64, Vec<usize>> = BTreeMap::new();
        for (index, point) in points.iter().enumerate() {
            groups
                .entry(self.region(self.grating.cell_of(point[0])).0.start)
                .or_default()
                .push(index);
        }
        let targets: Vec<Target> = groups.keys().map(|&start| (start, self.all())).collect();
        let groups: Vec<Vec<usize>> = groups.into_values().collect();
        let in_region = |((target, kept), indices): ((&Target, Complexes), &Vec<usize>)| {
            let (space, shift) =
                (self.cell(target.0).space(), target.0 as f64 * self.grating.lattice().period());
            let locations: Vec<_> = indices
                .par_iter()
                .with_min_len(256)
                .map(|&i| space.locate([points[i][0] - shift, points[i][1]]))
                .collect();
            let mut values =
                space.evaluate(&self.extend(target, &kept, space.support(&locations)), &locations);
            for &source in self.splits.get(&target.0).iter().flat_map(|split| &split.sources) {
                let incident = indices
                    .iter()
                    .filter_map(|&i| Some(self.point_source(source)?.value(points[i])));
                values
                    .col_mut(source)
                    .iter_mut()
                    .zip(incident)
                    .for_each(|(sum, value)| *sum += value);
            }
            values
        };
        let values: Vec<Complexes> =
            targets.par_iter().zip(self.kept(&targets)?).zip(&groups).map(in_region).collect();
        let mut result = Matrix::zeros(points.len(), self.sources.len());
        groups.iter().zip(&values).for_each(|(indices, values)| result.set_rows(indices, values));
        Ok(result)
    }

    /// The values on the kept unknowns of the regions that begin at the targets' cells.
    pub(super) fn kept(&self, targets: &[Target]) -> Result<Vec<Complexes>, Error> {
        let plain = targets.iter().filter(|target| self.region(target.0).1.is_none());
        let both: Vec<Target> = plain
            .flat_map(|(cell, sources)| [(*cell, sources.clone()), (cell + 1, sources.clone())])
            .collect();
        let owned = self.owned(&both)?;
        let mut plain = owned
            .chunks(2)
            .map(|pair| self.grating.period.unfold(&pair[0], |i, j| pair[1][(i, j)]));
        let one =
            |(cell, sources): &Target| match self.region(*cell).1.map(|patch| &self.kept[patch]) {
                Some(kept) => {
                    Some(Matrix::from_fn(kept.rows(), sources.len(), |i, j| kept[(i, sources[j])]))
                }
                None => plain.next(),
            };
        Ok(targets.iter().filter_map(one).collect())
    }

    /// The field inside a region, less uⁱ for the sources that are split off there.
    pub(super) fn extend(
        &self,
        (start, sources): &Target,
        kept: &Complexes,
        wanted: impl Iterator<Item = usize>,
    ) -> Coefficients {
        let cell = self.cell(*start);
        let Some(split) = self.splits.get(start) else {
            return cell.extend(
                Coefficients::zeros(cell.space().size(), sources.len()),
                kept,
                wanted,
            );
        };
        let positions = split.positions(sources);
        let mut field = cell.extend(split.load.inside.columns(&positions), kept, wanted);
        field.subtract_all(&split.lifting.columns(&positions));
        field
    }
}
