//! The total field u, or its whole state, at any point. Inside the meshes it is Σ uᵢφᵢ, plus uⁱ − L
//! around a point source (see `inside.rs`).

use crate::Fields;
use crate::inside::Seen;
use blochscat_coupled::Error;
use blochscat_coupled::internal::{Complexes, Target};
use blochscat_linalg::Matrix;
use blochscat_mesh::Point;
use num_complex::Complex64;
use rayon::prelude::*;
use std::collections::BTreeMap;

impl Fields<'_> {
    /// The total field, with a row for each point and a column for each source.
    /// The points must not lie in a wall.
    pub fn total(&self, points: &[Point]) -> Result<Complexes, Error> {
        self.read(points, 1)
    }

    /// The same with a row for each number of the state at each point.
    #[doc(hidden)]
    pub fn states(&self, points: &[Point]) -> Result<Complexes, Error> {
        self.read(points, 3 * self.grating.period.cell.components())
    }

    /// The incident field of one source at every (x, y), row after row, as if its medium filled
    /// the plane. A guided wave has none.
    pub fn incident(&self, source: usize, xs: &[f64], ys: &[f64]) -> Vec<Complex64> {
        self.lighting().incident(source, xs, ys)
    }

    /// The first so many `parts` of the state at each point, with a column for each source.
    fn read(&self, points: &[Point], parts: usize) -> Result<Complexes, Error> {
        let mut groups: BTreeMap<Option<usize>, Vec<usize>> = BTreeMap::new();
        for (index, point) in points.iter().enumerate() {
            groups.entry(self.grating.end_beyond(point[1])).or_default().push(index);
        }
        let values = groups.par_iter().map(|(end, indices)| {
            let some: Vec<Point> = indices.iter().map(|&i| points[i]).collect();
            end.map_or_else(|| self.inside(&some, parts), |end| self.beyond(end, &some, parts))
        });
        let mut total = Matrix::zeros(parts * points.len(), self.sources.len());
        for (indices, values) in groups.values().zip(values.collect::<Vec<_>>()) {
            total.set_rows(&rows_of(indices, parts), &values?);
        }
        Ok(total)
    }

    fn inside(&self, points: &[Point], parts: usize) -> Result<Complexes, Error> {
        let mut groups: BTreeMap<i64, Vec<usize>> = BTreeMap::new();
        for (index, point) in points.iter().enumerate() {
            groups.entry(self.tile_at(point[0]).0).or_default().push(index);
        }
        let targets: Vec<Target> = groups.keys().map(|&start| (start, self.all())).collect();
        let groups: Vec<Vec<usize>> = groups.into_values().collect();
        let in_tile = |((target, kept), indices): ((&Target, Complexes), &Vec<usize>)| {
            let shift = target.0 as f64 * self.grating.period.length();
            let local =
                Vec::from_iter(indices.iter().map(|&i| [points[i][0] - shift, points[i][1]]));
            self.in_tile(target, &kept, &local, parts)
        };
        let values: Vec<Complexes> =
            targets.par_iter().zip(self.rims.kept(&targets)?).zip(&groups).map(in_tile).collect();
        let mut result = Matrix::zeros(parts * points.len(), self.sources.len());
        groups
            .iter()
            .zip(&values)
            .for_each(|(indices, values)| result.set_rows(&rows_of(indices, parts), values));
        Ok(result)
    }

    /// `points` are in the tile's own coordinates.
    fn in_tile(
        &self,
        target: &Target,
        kept: &Complexes,
        points: &[Point],
        parts: usize,
    ) -> Complexes {
        let cell = self.rims.cell(target.0);
        let space = cell.space();
        let locations: Vec<_> =
            points.par_iter().with_min_len(256).map(|&at| space.locate(at)).collect();
        let read = |field| {
            if parts == 1 {
                space.evaluate(field, &locations)
            } else {
                cell.states(field, &locations)
            }
        };
        let field = self.extend(target, kept, cell.support(&locations).into_iter());
        let mut values = read(&field);
        self.hold_still(target.0, &field, &locations, &mut values);
        let Some(split) = self.splits.get(&target.0) else { return values };
        let lifted = read(&split.lifting);
        for (j, &Seen { index, source, medium, .. }) in split.seen.iter().enumerate() {
            let is_split = |&i: &usize| cell.medium(space.region(locations[i])) == Some(medium);
            for (i, part) in (0..points.len())
                .filter(is_split)
                .flat_map(|i| (0..parts).map(move |part| (i, part)))
            {
                let incident = match part {
                    0 => source.value(points[i]),
                    _ => {
                        medium.stiffness
                            * source.slope(points[i], [1, 2].map(|axis| f64::from(part == axis)))
                    }
                };
                values[(parts * i + part, index)] += incident - lifted[(parts * i + part, j)];
            }
        }
        values
    }
}

/// The rows of the points with these `indices`, if each has so many `parts`.
pub(crate) fn rows_of(indices: &[usize], parts: usize) -> Vec<usize> {
    indices.iter().flat_map(|i| parts * i..parts * (i + 1)).collect()
}
