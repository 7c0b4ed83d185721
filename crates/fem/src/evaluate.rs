//! A field u = Σ uᵢφᵢ inside a cell: its values, its slopes, and ∫ |u|² and ∫ |∇u|² over a region.

use crate::basis::Dual;
use crate::map::metric;
use crate::{Across, Coefficients, Location, Space};
use blochscat_linalg::{Matrix, RealLinear};
use blochscat_mesh::Point;
use num_complex::Complex64;
use rayon::prelude::*;

impl Space {
    /// The unknowns on which the values at `locations` depend.
    pub fn support(&self, locations: &[Location]) -> impl Iterator<Item = usize> {
        let mut triangles: Vec<usize> =
            locations.iter().map(|location| location.triangle).collect();
        triangles.sort_unstable();
        triangles.dedup();
        triangles.into_iter().flat_map(|triangle| self.unknowns(triangle))
    }

    /// The fields' coefficients for the functions of the reference triangle.
    pub(crate) fn local(
        &self,
        field: &Coefficients,
        component: usize,
        triangle: usize,
    ) -> Matrix<Complex64> {
        let mut local = field.get(&self.unknowns_of(component, triangle));
        self.flip_rows(triangle, &mut local);
        local
    }

    /// The fields' values, a row for each location.
    pub fn evaluate(&self, field: &Coefficients, locations: &[Location]) -> Matrix<Complex64> {
        self.evaluate_along(field, locations, &[])
    }

    /// The same, but at a location that has one of `directions`, that vector times the gradient.
    pub fn evaluate_along(
        &self,
        field: &Coefficients,
        locations: &[Location],
        directions: &[Option<Point>],
    ) -> Matrix<Complex64> {
        self.evaluate_component((field, 0), locations, directions)
    }

    /// The same for one `component` of the fields.
    #[doc(hidden)]
    pub fn evaluate_component(
        &self,
        (field, component): (&Coefficients, usize),
        locations: &[Location],
        directions: &[Option<Point>],
    ) -> Matrix<Complex64> {
        let mut order: Vec<usize> = (0..locations.len()).collect();
        order.sort_unstable_by_key(|&index| locations[index].triangle);
        let mut result = Matrix::zeros(locations.len(), field.width());
        for group in order.chunk_by(|&a, &b| locations[a].triangle == locations[b].triangle) {
            let triangle = locations[group[0]].triangle;
            let local = self.local(field, component, triangle);
            let mut shapes = Vec::with_capacity(local.rows() * group.len());
            for &index in group {
                let at = locations[index].at;
                let Some(&Some([dx, dy])) = directions.get(index) else {
                    self.reference(triangle).basis.evaluate(at, &mut shapes);
                    continue;
                };
                let ([Dual(x), Dual(y)], mut duals) =
                    (self.map(triangle, &self.outline(triangle), at), Vec::new());
                let [ds, dt] = [y[2] * dx - x[2] * dy, x[1] * dy - y[1] * dx]
                    .map(|v| v / (x[1] * y[2] - x[2] * y[1]));
                self.reference(triangle).basis.evaluate(Dual::coordinates(at), &mut duals);
                shapes.extend(duals.iter().map(|Dual(shape)| shape[1] * ds + shape[2] * dt));
            }
            let shapes = Matrix::from_vec(local.rows(), group.len(), shapes);
            result.set_rows(group, &f64::on_complex(&local, |local| shapes.transpose_times(local)));
        }
        result
    }

    /// [∫ |u|², ∫ |∇u|²] over `region`, for each field. For a wall it is ∫ |u|² along it, and zero.
    pub fn squares(&self, field: &Coefficients, region: usize) -> Vec<[f64; 2]> {
        self.squares_of(field, 0, region)
    }

    /// The same for one `component` of the fields.
    pub(crate) fn squares_of(
        &self,
        field: &Coefficients,
        component: usize,
        region: usize,
    ) -> Vec<[f64; 2]> {
        let regions = self.mesh().regions().par_iter().enumerate().with_min_len(64);
        let triangles = regions.filter(|entry| *entry.1 == region);
        let mut parts: Vec<Vec<[f64; 2]>> =
            triangles.map(|(t, _)| self.on_triangle(field, component, t)).collect();
        if parts.is_empty() {
            let border = self.border(|_| true, self.order() + 4).into_iter();
            parts.extend(border.filter(|part| part.0 == Across::Wall(region)).map(|(_, wall)| {
                let unknowns =
                    wall.unknowns.iter().map(|function| component * self.size() + function);
                let values = wall.evaluate(&field.get(&Vec::from_iter(unknowns)));
                let squares = |j| wall.weights().zip(values.col(j)).map(|(w, u)| w * u.norm_sqr());
                (0..field.width()).map(|j| [squares(j).sum(), 0.0]).collect()
            }));
        }
        let sum = |j: usize| [0, 1].map(|i| parts.iter().map(|part| part[j][i]).sum());
        (0..field.width()).map(sum).collect()
    }

    pub(crate) fn on_triangle(
        &self,
        field: &Coefficients,
        component: usize,
        triangle: usize,
    ) -> Vec<[f64; 2]> {
        let reference = self.reference(triangle);
        let count = reference.points.len();
        let values = f64::on_complex(&self.local(field, component, triangle), |local| {
            reference.table.times(local)
        });
        let metrics: Vec<_> =
            self.maps(triangle, &self.outline(triangle)).into_iter().map(metric).collect();
        let mut sums = vec![[0.0; 2]; field.width()];
        for (q, (&(_, weight), &(det, [ss, st, tt]))) in
            reference.points.iter().zip(metrics.iter().cycle()).enumerate()
        {
            for (j, sum) in sums.iter_mut().enumerate() {
                let [u, s, t] = [0, 1, 2].map(|part| values[(part * count + q, j)]);
                sum[0] += weight * det * u.norm_sqr();
                sum[1] +=
                    weight * (ss * s.norm_sqr() + 2.0 * st * (s * t.conj()).re + tt * t.norm_sqr());
            }
        }
        sums
    }
}
