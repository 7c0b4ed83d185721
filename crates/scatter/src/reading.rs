//! The total field u, or the flux a d·∇u, at any point. Inside the meshes it is Σ uᵢφᵢ, plus uⁱ − L
//! around a point source (see `inside.rs`).

use crate::Fields;
use blochscat_coupled::Error;
use blochscat_coupled::internal::{Complexes, Target};
use blochscat_linalg::Matrix;
use blochscat_mesh::Point;
use num_complex::Complex64;
use rayon::prelude::*;
use std::collections::BTreeMap;

/// What is wanted at a point: the total field u, or with a direction d, the flux a d·∇u.
pub(crate) type Reading = (Point, Option<Point>);

impl Fields<'_> {
    /// The total field, with a row for each point and a column for each source.
    /// The points must not lie in a wall.
    pub fn total(&self, points: &[Point]) -> Result<Complexes, Error> {
        self.read(&points.iter().map(|&point| (point, None)).collect::<Vec<_>>())
    }

    /// The incident field of one source at every (x, y), row after row, as if its medium filled
    /// the plane. A guided wave has none.
    pub fn incident(&self, source: usize, xs: &[f64], ys: &[f64]) -> Vec<Complex64> {
        self.lighting().incident(source, xs, ys)
    }

    /// A row for each reading, and a column for each source.
    pub(crate) fn read(&self, readings: &[Reading]) -> Result<Complexes, Error> {
        let mut groups: BTreeMap<Option<usize>, Vec<usize>> = BTreeMap::new();
        for (index, (point, _)) in readings.iter().enumerate() {
            groups.entry(self.grating.end_beyond(point[1])).or_default().push(index);
        }
        let values = groups.par_iter().map(|(end, indices)| {
            let some: Vec<Reading> = indices.iter().map(|&i| readings[i]).collect();
            end.map_or_else(|| self.inside(&some), |end| self.beyond(end, &some))
        });
        let mut total = Matrix::zeros(readings.len(), self.sources.len());
        for (indices, values) in groups.values().zip(values.collect::<Vec<_>>()) {
            total.set_rows(indices, &values?);
        }
        Ok(total)
    }

    fn inside(&self, readings: &[Reading]) -> Result<Complexes, Error> {
        let mut groups: BTreeMap<i64, Vec<usize>> = BTreeMap::new();
        for (index, (point, _)) in readings.iter().enumerate() {
            groups.entry(self.tile_at(point[0]).0).or_default().push(index);
        }
        let targets: Vec<Target> = groups.keys().map(|&start| (start, self.all())).collect();
        let groups: Vec<Vec<usize>> = groups.into_values().collect();
        let in_tile = |((target, kept), indices): ((&Target, Complexes), &Vec<usize>)| {
            let shift = target.0 as f64 * self.grating.period.length();
            let local = |&i: &usize| ([readings[i].0[0] - shift, readings[i].0[1]], readings[i].1);
            self.in_tile(target, &kept, &indices.iter().map(local).collect::<Vec<_>>())
        };
        let values: Vec<Complexes> =
            targets.par_iter().zip(self.rims.kept(&targets)?).zip(&groups).map(in_tile).collect();
        let mut result = Matrix::zeros(readings.len(), self.sources.len());
        groups.iter().zip(&values).for_each(|(indices, values)| result.set_rows(indices, values));
        Ok(result)
    }

    /// `readings` are in the tile's own coordinates.
    fn in_tile(&self, target: &Target, kept: &Complexes, readings: &[Reading]) -> Complexes {
        let cell = self.rims.cell(target.0);
        let space = cell.space();
        let locations: Vec<_> =
            readings.par_iter().with_min_len(256).map(|r| space.locate(r.0)).collect();
        let directions: Vec<Option<Point>> = readings.iter().map(|reading| reading.1).collect();
        let media: Vec<_> =
            locations.iter().map(|&at| cell.fillings()[space.region(at)].medium()).collect();
        let field = self.extend(target, kept, space.support(&locations));
        let mut values = space.evaluate_along(&field, &locations, &directions);
        self.hold_still(target.0, &field, &locations, &mut values);
        if let Some(split) = self.splits.get(&target.0) {
            let lifted = space.evaluate_along(&split.lifting, &locations, &directions);
            for (j, seen) in split.seen.iter().enumerate() {
                for (i, &(at, direction)) in readings.iter().enumerate() {
                    if media[i] == Some(seen.medium) {
                        let incident = direction
                            .map_or_else(|| seen.source.value(at), |d| seen.source.slope(at, d));
                        values[(i, seen.index)] += incident - lifted[(i, j)];
                    }
                }
            }
        }
        for (i, (medium, direction)) in media.iter().zip(&directions).enumerate() {
            if let (Some(medium), Some(_)) = (medium, direction) {
                (0..values.cols()).for_each(|j| values[(i, j)] *= medium.stiffness);
            }
        }
        values
    }
}
