//! A field of any medium inside a cell: its fluxes, the power that it loses, and its energy.

use crate::law::{Square, solved};
use crate::pieces::Piece;
use crate::relaxed::Relaxed;
use crate::sampled::Sampled;
use crate::{Cell, Coefficients, Location};
use blochscat_linalg::{Matrix, RealLinear};
use num_complex::Complex64;
use rayon::prelude::*;

/// Three numbers for each component, as in a [`Square`].
type Numbers = [Complex64; 6];

/// One field at one point.
#[derive(Clone, Copy, Default)]
struct State {
    /// (u, ∇u).
    field: Numbers,
    /// (s, F).
    answer: Numbers,
}

fn times(square: &Square, numbers: &Numbers, count: usize) -> Numbers {
    std::array::from_fn(|i| match i < count {
        true => square[i].iter().zip(numbers).take(count).map(|(a, b)| a * b).sum(),
        false => Complex64::ZERO,
    })
}

impl State {
    /// The weak form of the field with its conjugate: the part of the fluxes, and that of the sources.
    fn forms(&self) -> [Complex64; 2] {
        let sum = |all: &[usize]| all.iter().map(|&i| self.field[i].conj() * self.answer[i]).sum();
        [sum(&[1, 2, 4, 5]), sum(&[0, 3])]
    }
}

#[doc(hidden)]
impl Cell {
    /// Those of all components on which the field at `locations` depends.
    pub fn support(&self, locations: &[Location]) -> Vec<usize> {
        self.space().in_components(self.space().support(locations), self.components())
    }

    /// For each location and component, a row for the value and two for the flux.
    pub fn states(&self, field: &Coefficients, locations: &[Location]) -> Matrix<Complex64> {
        let (count, mut order) = (3 * self.components(), Vec::from_iter(0..locations.len()));
        order.sort_unstable_by_key(|&index| locations[index].triangle);
        let groups = order.par_chunk_by(|&a, &b| locations[a].triangle == locations[b].triangle);
        let in_triangle = |group: &[usize]| {
            let points = group.iter().map(|&index| locations[index].at).collect();
            self.states_of(field, &Sampled::at(self.space(), locations[group[0]].triangle, points))
        };
        let mut result = Matrix::zeros(count * locations.len(), field.width());
        for (group, states) in Vec::from_par_iter(groups.map(|group| (group, in_triangle(group)))) {
            for (at, State { field, answer }) in states.into_iter().enumerate() {
                let rows = &mut result.col_mut(at / group.len())[count * group[at % group.len()]..];
                (0..count).for_each(|i| rows[i] = if i % 3 == 0 { field[i] } else { answer[i] });
            }
        }
        result
    }

    /// The power that each field loses in a `region`.
    pub fn losses(&self, field: &Coefficients, region: usize) -> Vec<f64> {
        let (operator, space) = (&self.operator, self.space());
        if operator.law(region).is_some() {
            return self.integral(
                field,
                |at| at == region,
                |state| -state.forms().iter().sum::<Complex64>().im,
            );
        }
        let mut sums = self.losses_in_twist(field, region);
        for (component, fillings) in operator.components.iter().enumerate() {
            let squares = space.squares_of(field, component, region);
            let losses =
                squares.into_iter().map(|of| fillings[region].loss(operator.wavenumber, of));
            sums.iter_mut().zip(losses).for_each(|(sum, loss)| *sum += loss);
        }
        sums
    }

    fn losses_in_twist(&self, field: &Coefficients, region: usize) -> Vec<f64> {
        let (space, rate, mut sums) =
            (self.space(), self.operator.twist(region).im, vec![0.0; field.width()]);
        let triangles = space
            .mesh()
            .regions()
            .iter()
            .enumerate()
            .filter(|(_, own)| **own == region && rate != 0.0);
        for (triangle, local) in
            triangles.flat_map(|(at, _)| space.on_border(at).map(move |local| (at, local)))
        {
            let own = field.get(&space.unknowns_in(triangle, Piece::Twist(local), &self.operator));
            let turned =
                f64::on_complex(&own, |own| space.twist_matrix(triangle, local).times(own));
            let conjugate = own.map(|value| value.conj());
            sums.iter_mut()
                .zip(conjugate.column_products(&turned))
                .for_each(|(sum, form)| *sum -= rate * form.re);
        }
        sums
    }

    /// −uᴴ (dA/dk) u for a field that loses nothing, at fixed indices, admittances and γ. With light that
    /// is k ∫ Ē·εE + |H|². The weak form lacks a part of it, which belongs to the flux along z.
    pub fn energy(&self, field: &Coefficients) -> f64 {
        let (k, gamma) = (self.operator.wavenumber, self.operator.axial);
        if self.components() == 1 && self.operator.laws.iter().all(Option::is_none) {
            let of_region = |at: usize| {
                self.fillings()[at].energy([k, gamma], self.space().squares(field, at)[0])
            };
            return self.space().regions().into_iter().map(of_region).sum();
        }
        let density = |state @ State { field, answer }: &State| {
            let along = match self.components() {
                1 => {
                    let slope = field[1].norm_sqr() + field[2].norm_sqr();
                    gamma * field[0].norm_sqr() * state.forms()[0].re / slope.max(f64::MIN_POSITIVE)
                }
                _ => (answer[1].conj() * answer[5] - answer[2].conj() * answer[4]).re / k,
            };
            let [fluxes, sources] = state.forms();
            ((fluxes - sources).re + 2.0 * gamma * along) / k
        };
        self.integral(field, |_| true, density)[0]
    }

    /// That of a `density` over the regions that `count`, for each field.
    fn integral(
        &self,
        field: &Coefficients,
        count: impl Fn(usize) -> bool + Sync,
        density: impl Fn(&State) -> f64 + Sync,
    ) -> Vec<f64> {
        let on_triangle = |triangle: usize| {
            let all = Sampled::all_over(self.space(), triangle).ok()?;
            let sum = |states: &[State]| {
                states
                    .iter()
                    .zip(&all.weights)
                    .map(|(at, weight)| weight * density(at))
                    .sum::<f64>()
            };
            Some(Vec::from_iter(self.states_of(field, &all).chunks(all.points.len()).map(sum)))
        };
        let regions = self.space().mesh().regions().par_iter().enumerate().with_min_len(16);
        let counted = regions.filter(|(_, region)| count(**region));
        let parts = Vec::from_par_iter(counted.filter_map(|(triangle, _)| on_triangle(triangle)));
        (0..field.width()).map(|j| parts.iter().map(|part| part[j]).sum()).collect()
    }

    /// The first field at all points, and then the next.
    fn states_of(&self, field: &Coefficients, sampled: &Sampled) -> Vec<State> {
        let (on @ (space, operator), m) = ((self.space(), &self.operator), self.components());
        let (triangle, size) = (sampled.triangle, sampled.tables[0].cols());
        let unknowns = (0..m).flat_map(|component| space.unknowns_of(component, triangle));
        let local = field.get(&Vec::from_iter(unknowns));
        let mut states = vec![State::default(); sampled.points.len() * field.width()];
        for i in 0..3 * m {
            let own = local.row_block(i / 3 * size..(i / 3 + 1) * size);
            let values = f64::on_complex(&own, |own| sampled.tables[i % 3].times(own));
            states.iter_mut().zip(values.data()).for_each(|(state, &value)| state.field[i] = value);
        }
        let region = space.mesh().regions()[triangle];
        let forms = match operator.law(region) {
            None => vec![operator.form(region)],
            Some(law) if !law.is_relaxed => sampled.of_law(on, law, |law| solved(law, m)),
            Some(law) => {
                let Ok(all) = Sampled::all_over(space, triangle) else { return states };
                let [x, y] = Relaxed::new(on, law, &all).fluxes(&local, &sampled.points);
                let halves = sampled.of_law(on, law, |law| solved(law, 1));
                for (at, (state, half)) in states.iter_mut().zip(halves.iter().cycle()).enumerate()
                {
                    let mut given = state.field;
                    (given[4], given[5]) = (x.data()[at], y.data()[at]);
                    state.answer = times(half, &given, 6);
                    (state.answer[4], state.answer[5]) = (given[4], given[5]);
                }
                return states;
            }
        };
        let pairs = states.iter_mut().zip(forms.iter().cycle());
        pairs.for_each(|(state, form)| state.answer = times(form, &state.field, 3 * m));
        states
    }
}
