//! The derivative of a cell's matrix, applied to a field:
//!
//! ```text
//! A′ = Σ a′K + aK′ − (k²b)′M − k²bM′,     and the same for the walls
//! ```
//!
//! A change of shape moves the mesh, so K′ and M′ come from the rate of each triangle's metric. That
//! keeps the elements' order of accuracy at corners, which an integral along the interfaces would not.
//! A twist does not depend on the shape. No region may have a law.

use crate::basis::Dual;
use crate::map::{Outline, metric};
use crate::pieces::Piece;
use crate::{Cell, Coefficients, Location, Space};
use blochscat_linalg::{Matrix, RealLinear};
use blochscat_mesh::{Motion, Point};
use num_complex::Complex64;
use rayon::prelude::*;

/// The triangles whose loads are held at one time.
const BATCH: usize = 128;

/// The rate at which a cell changes.
#[derive(Debug, Clone, Copy)]
pub struct Change<'a> {
    /// That of its mesh.
    pub motion: Option<&'a Motion>,
    /// That of each region's [terms](crate::Filling::terms): for each component in turn, and then
    /// of any twists.
    pub terms: &'a [[Complex64; 2]],
}

/// A′u for some fields u and some changes: all fields under the first change, and so on.
#[derive(Debug, Clone)]
#[non_exhaustive]
pub struct Changed {
    /// A′u.
    pub loads: Coefficients,
    /// Each region's part of uᴴA′u, a row for each region.
    pub forms: Matrix<Complex64>,
}

/// What one region adds to A′u on some unknowns, and to uᴴA′u.
struct Part {
    region: usize,
    unknowns: Vec<usize>,
    load: Matrix<Complex64>,
    forms: Vec<Complex64>,
}

impl Part {
    /// `values` are those of u on the `unknowns`.
    fn new(
        region: usize,
        unknowns: Vec<usize>,
        values: &Matrix<Complex64>,
        load: Matrix<Complex64>,
    ) -> Self {
        let form = |j: usize| {
            values.col(j % values.cols()).iter().zip(load.col(j)).map(|(u, f)| u.conj() * f).sum()
        };
        Self { region, unknowns, forms: (0..load.cols()).map(form).collect(), load }
    }
}

/// The determinant and the metric of `map`, and their rates under `velocity`.
fn metric_rates(map: [Dual; 2], [Dual(v), Dual(w)]: [Dual; 2]) -> [[f64; 4]; 2] {
    let ([Dual(x), Dual(y)], (det, present)) = (map, metric(map));
    let rate = v[1] * y[2] + x[1] * w[2] - v[2] * y[1] - x[2] * w[1];
    let mixed = -v[1] * x[2] - x[1] * v[2] - w[1] * y[2] - y[1] * w[2];
    let rates = [2.0 * (x[2] * v[2] + y[2] * w[2]), mixed, 2.0 * (x[1] * v[1] + y[1] * w[1])];
    let [ss, st, tt] = [0, 1, 2].map(|i| (rates[i] - present[i] * rate) / det);
    [[det, present[0], present[1], present[2]], [rate, ss, st, tt]]
}

impl Space {
    fn velocity<'a>(&self, triangle: usize, motion: Option<&'a Motion>) -> Outline<'a> {
        let nested = motion.and_then(|all| self.mesh().nested_shape(triangle, &all.vertices));
        if let Some(corners) = nested {
            return Outline { corners, bulges: [&[]; 3] };
        }
        let bulge = |edge: usize| {
            motion?.bulges.get(edge).map(|bulge| &bulge[..bulge.len().min(self.order() - 1)])
        };
        let velocity = |vertex: usize| motion.map_or([0.0; 2], |all| all.vertices[vertex]);
        let bulges = self.edges[triangle].map(|edge| bulge(edge.0).unwrap_or(&[]));
        Outline { corners: self.mesh().triangles()[triangle].map(velocity), bulges }
    }

    /// The velocity of the mesh at `location`.
    pub fn velocity_at(&self, Location { triangle, at }: Location, motion: &Motion) -> Point {
        let velocity = self.velocity(triangle, Some(motion));
        let relative = self.map(triangle, &velocity, at);
        let first = motion.vertices[self.mesh().triangles()[triangle][0]];
        [0, 1].map(|i| first[i] + relative[i].0[0])
    }
}

impl Cell {
    /// The rates of the cell's matrix under `changes`, times `fields`.
    pub fn changed(&self, fields: &Coefficients, changes: &[Change]) -> Changed {
        let (space, width) = (self.space(), fields.width() * changes.len());
        let mut loads = Coefficients::zeros(self.size(), width);
        loads.reserve_all();
        let mut forms = Matrix::zeros(self.fillings().len(), width);
        let parts = |&triangle: &usize| {
            let mut parts = self.of_twist(triangle, fields, changes);
            for component in 0..self.components() {
                let (on, mut local) =
                    ((triangle, component), space.local(fields, component, triangle));
                let walls = (0..3).filter_map(|edge| self.along_wall(on, edge, &local, changes));
                let mut own =
                    Vec::from_iter(self.inside(on, &local, changes).into_iter().chain(walls));
                own.iter_mut()
                    .map(|part| &mut part.1)
                    .chain([&mut local])
                    .for_each(|rows| space.flip_rows(triangle, rows));
                parts.extend(own.into_iter().map(|(region, load)| {
                    Part::new(region, space.unknowns_of(component, triangle), &local, load)
                }));
            }
            parts
        };
        for batch in Vec::from_iter(0..space.mesh().triangles().len()).chunks(BATCH) {
            for part in Vec::from_par_iter(batch.par_iter().with_min_len(16).flat_map_iter(parts)) {
                part.forms.iter().enumerate().for_each(|(j, form)| forms[(part.region, j)] += form);
                loads.add(&part.unknowns, &part.load);
            }
        }
        Changed { loads, forms }
    }

    /// The parts of a triangle's twist, if that changes.
    fn of_twist(&self, triangle: usize, fields: &Coefficients, changes: &[Change]) -> Vec<Part> {
        let (space, region) = (self.space(), self.space().mesh().regions()[triangle]);
        let place = self.components() * self.operator.regions() + region;
        let rate =
            |change: &Change| change.terms.get(place).map_or(Complex64::ZERO, |terms| terms[0]);
        let on_edge = |local: usize| {
            let unknowns = space.unknowns_in(triangle, Piece::Twist(local), &self.operator);
            let values = fields.get(&unknowns);
            let unit = f64::on_complex(&values, |u| space.twist_matrix(triangle, local).times(u));
            let loads =
                changes.iter().flat_map(|change| unit.map(|v| v * rate(change)).into_data());
            let load = Matrix::from_vec(unit.rows(), unit.cols() * changes.len(), loads.collect());
            Part::new(region, unknowns, &values, load)
        };
        let varies = changes.iter().any(|change| rate(change) != Complex64::ZERO);
        space.on_border(triangle).filter(|_| varies).map(on_edge).collect()
    }

    /// A triangle's region and its load, unless nothing changes there.
    fn inside(
        &self,
        (triangle, component): (usize, usize),
        local: &Matrix<Complex64>,
        changes: &[Change],
    ) -> Option<(usize, Matrix<Complex64>)> {
        let (space, region) = (self.space(), self.space().mesh().regions()[triangle]);
        let place = component * self.operator.regions() + region;
        changes.iter().find(|change| {
            change.motion.is_some() || change.terms[place] != [Complex64::ZERO; 2]
        })?;
        let (reference, terms) = (
            space.reference(triangle),
            self.operator.components[component][region].terms(self.operator.wavenumber),
        );
        let maps = space.maps(triangle, &space.outline(triangle));
        let velocities = changes
            .iter()
            .map(|change| space.maps(triangle, &space.velocity(triangle, change.motion)));
        let velocities: Vec<_> = velocities.collect();
        // The factors of φψ, φₛψₛ, φₛψₜ + φₜψₛ and φₜψₜ at a quadrature point.
        let factors = |change: usize, q: usize| {
            let at = |all: &[[Dual; 2]]| all[q.min(all.len() - 1)];
            let [present, rates] = metric_rates(at(&maps), at(&velocities[change]));
            let factor = |i: usize, term: usize| {
                terms[term] * rates[i] + changes[change].terms[place][term] * present[i]
            };
            [factor(0, 1), factor(1, 0), factor(2, 0), factor(3, 0)]
        };
        let (width, mut data) = (local.cols() * changes.len(), Vec::new());
        if velocities.iter().chain([&maps]).all(|maps| maps.len() == 1) {
            let apply = |product: &Matrix<f64>| f64::on_complex(local, |u| product.times(u));
            let [a, b, c, d] = reference.products.each_ref().map(apply);
            for f in (0..changes.len()).map(|change| factors(change, 0)) {
                let parts = a.data().iter().zip(b.data()).zip(c.data().iter().zip(d.data()));
                data.extend(
                    parts.map(|((a, b), (c, d))| f[0] * a + f[1] * b + f[2] * c + f[3] * d),
                );
            }
            return Some((region, Matrix::from_vec(local.rows(), width, data)));
        }
        let (values, count) =
            (f64::on_complex(local, |u| reference.table.times(u)), reference.points.len());
        for change in 0..changes.len() {
            let weighted =
                |q: usize| factors(change, q).map(|factor| factor * reference.points[q].1);
            let factors: Vec<_> = (0..count).map(weighted).collect();
            for samples in (0..local.cols()).map(|j| values.col(j)) {
                let slopes =
                    || factors.iter().zip(samples[count..].iter().zip(&samples[2 * count..]));
                data.extend(factors.iter().zip(samples).map(|(f, u)| f[0] * u));
                data.extend(slopes().map(|(f, (s, t))| f[1] * s + f[2] * t));
                data.extend(slopes().map(|(f, (s, t))| f[2] * s + f[3] * t));
            }
        }
        let fluxes = Matrix::from_vec(3 * count, width, data);
        Some((region, f64::on_complex(&fluxes, |fluxes| reference.table.transpose_times(fluxes))))
    }

    /// The same for the wall on one `side` of a triangle.
    fn along_wall(
        &self,
        (triangle, component): (usize, usize),
        side: usize,
        local: &Matrix<Complex64>,
        changes: &[Change],
    ) -> Option<(usize, Matrix<Complex64>)> {
        let space = self.space();
        let region = space.wall_beyond(space.edges[triangle][side].0)?;
        let place = component * self.operator.regions() + region;
        let term = self.operator.components[component][region].terms(self.operator.wavenumber)[1];
        changes
            .iter()
            .find(|change| term != Complex64::ZERO || change.terms[place][1] != Complex64::ZERO)?;
        let times = |speed: &dyn Fn(f64, Point) -> f64| {
            f64::on_complex(local, |u| space.wall_matrix(triangle, side, speed).times(u))
        };
        let (still, mut data) = (times(&|_, [dx, dy]| dx.hypot(dy)), Vec::new());
        for change in changes {
            let Outline { corners, bulges } = space.velocity(triangle, change.motion);
            let stretched = times(&|t, [dx, dy]| {
                let chord = [0, 1].map(|i| (corners[(side + 1) % 3][i] - corners[side][i]) / 2.0);
                let bubbles = bulges[side].iter().zip(blochscat_legendre::bubbles(t));
                let [vx, vy] = bubbles.fold(chord, |sum, (shift, (_, slope))| {
                    [0, 1].map(|i| sum[i] + shift[i] * slope)
                });
                (vx * dx + vy * dy) / dx.hypot(dy)
            });
            let parts = still.data().iter().zip(stretched.data());
            data.extend(
                parts.map(|(still, stretched)| change.terms[place][1] * still + term * stretched),
            );
        }
        Some((region, Matrix::from_vec(local.rows(), local.cols() * changes.len(), data)))
    }
}
