//! The paper's meshes: equal columns over a graph, and the map Φₚ.

use crate::{CurvedEdge, Error, HIGHEST_ORDER, Mesh, Point};
use blochscat_curves::internal::positive;
use blochscat_legendre::{bubble_coefficients, gauss, polynomials};

const MOST_TRIANGLES: usize = 4_000_000;

impl Mesh {
    /// Meshes |x| ≤ `period`/2 between the periodic `height` and `top`, in columns of equally many
    /// triangles whose legs are about `size` long. The wall's edges have degree `order`.
    pub fn columns(
        height: impl Fn(f64) -> f64,
        period: f64,
        top: f64,
        size: f64,
        order: usize,
    ) -> Result<Self, Error> {
        if !(1..=HIGHEST_ORDER).contains(&order) {
            return Err(Error::BadOrder(order));
        }
        let columns = (positive("period", period)? / positive("mesh size", size)?).round().max(2.0);
        let too_fine = Err(Error::TooFine(MOST_TRIANGLES));
        if columns > MOST_TRIANGLES as f64 {
            return too_fine;
        }
        let columns = columns as usize;
        let xs: Vec<f64> =
            (0..=columns).map(|i| period * (i as f64 / columns as f64 - 0.5)).collect();
        let floor = (0..=columns)
            .map(|i| below(top, &height, xs[i % columns]))
            .collect::<Result<Vec<_>, _>>()?;
        let mean = floor[1..].iter().sum::<f64>() / columns as f64;
        let rows = ((top - mean) / size).round().max(1.0);
        if 2.0 * rows * columns as f64 > MOST_TRIANGLES as f64 {
            return too_fine;
        }
        let rows = rows as usize;
        let index = |column: usize, row: usize| column * (rows + 1) + row;
        let mut vertices = Vec::new();
        for (&x, &y) in xs.iter().zip(&floor) {
            let height = |row: usize| top - (top - y) * (rows - row) as f64 / rows as f64;
            vertices.extend((0..=rows).map(|row| [x, height(row)]));
        }
        let mut triangles = Vec::new();
        for column in 0..columns {
            for row in 0..rows {
                let [a, b] = [index(column, row), index(column + 1, row)];
                // The shorter diagonal gives the better angles on a slope.
                triangles.extend(if floor[column + 1] < floor[column] {
                    [[a, b, b + 1], [a, b + 1, a + 1]]
                } else {
                    [[a, b, a + 1], [b, b + 1, a + 1]]
                });
            }
        }
        let mut mesh = Self {
            vertices,
            regions: vec![Self::OPEN; triangles.len()],
            orders: Vec::new(),
            nested: Vec::new(),
            apexes: vec![None; triangles.len()],
            triangles,
            wall: (0..=columns).map(|column| index(column, 0)).collect(),
            curves: Vec::new(),
            bottom: Vec::new(),
            left: (0..=rows).map(|row| index(0, row)).collect(),
            top: (0..=columns).map(|column| index(column, rows)).collect(),
            right: (0..=rows).map(|row| index(columns, row)).collect(),
        };
        mesh.bend_wall(height, order - 1);
        Ok(mesh)
    }

    /// The image of this mesh over `height` under the paper's map
    /// Φₚ(x, y) = (x, y + offset(x) ((y − H)/(height(x) − H))³).
    ///
    /// `offset` must vanish on both sides, so that the rim stays in place.
    pub fn perturbed(
        &self,
        height: impl Fn(f64) -> f64,
        offset: impl Fn(f64) -> f64,
    ) -> Result<Self, Error> {
        let top = self.vertices[self.top[0]][1];
        let new_height = |x: f64| height(x) + offset(x);
        for side in [&self.left, &self.right] {
            let x = self.vertices[side[0]][0];
            if offset(x) != 0.0 {
                return Err(Error::OffsetAtEnd { x, offset: offset(x) });
            }
        }
        for &vertex in &self.wall {
            below(top, new_height, self.vertices[vertex][0])?;
        }
        let mut mesh = self.clone();
        for [x, y] in &mut mesh.vertices {
            *y += offset(*x) * ((*y - top) / (height(*x) - top)).powi(3);
        }
        mesh.bend_wall(new_height, self.bulge(0).len());
        Ok(mesh)
    }

    fn bend_wall(&mut self, height: impl Fn(f64) -> f64, bubbles: usize) {
        let bulge = |edge: &[usize]| -> Vec<Point> {
            let mut moments = vec![0.0; bubbles];
            for &(t, weight) in gauss(bubbles + 6).iter() {
                let [x, chord] = self.on_edge([edge[0], edge[1]], &[], t).0;
                let gap = weight * (height(x) - chord);
                moments.iter_mut().zip(polynomials(t)).for_each(|(moment, p)| *moment += gap * p);
            }
            bubble_coefficients(&moments).into_iter().map(|y| [0.0, y]).collect()
        };
        let curve = |edge: &[usize]| CurvedEdge {
            course: crate::mesh::Course::Unknown,
            ends: [edge[0], edge[1]],
            bulge: bulge(edge),
            wall: Some(Self::WALL),
        };
        self.curves = self.wall.windows(2).map(curve).collect();
    }
}

/// The height at `x`, checked to be finite and below `top`.
fn below(top: f64, height: impl Fn(f64) -> f64, x: f64) -> Result<f64, Error> {
    match height(x) {
        y if !y.is_finite() => Err(Error::NotFinite(x)),
        y if y < top && top.is_finite() => Ok(y),
        surface => Err(Error::TopTooLow { top, surface }),
    }
}
