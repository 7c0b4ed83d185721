//! A plane wave, recovered from its values on the boundary of a curved cell.

use blochscat_fem::internal::Operator;
use blochscat_fem::{
    Cell, Coefficients, Error, Filling, Medium, Narrowing, Side, Space, Wall, assemble,
};
use blochscat_linalg::{Matrix, largest};
use blochscat_mesh::{Mesh, Point};
use num_complex::Complex64;
use proptest::prelude::*;
use std::f64::consts::{PI, SQRT_2, TAU};
use std::sync::Arc;

fn space(amplitude: f64, size: f64, order: usize) -> Space {
    Space::new(Mesh::columns(|x| amplitude * x.sin(), TAU, PI, size, order).unwrap(), order)
        .unwrap()
}

/// The largest error inside, given the wave on all four sides.
fn error(amplitude: f64, size: f64, order: usize) -> f64 {
    let wave = |[x, y]: &Point| Complex64::cis(0.3 * x + 0.4 * y);
    let cell = Cell::new(space(amplitude, size, order), 0.5, Wall::Soft).unwrap();
    let space = cell.space();
    let mut lifting = Coefficients::zeros(space.size(), 1);
    for side in [Side::Wall, Side::Left, Side::Top, Side::Right] {
        let chain = space.chain(side, order + 3);
        let values = Matrix::column(chain.points.iter().map(|p| -wave(p)).collect());
        lifting.set(&chain.unknowns, &chain.project(&values));
    }
    let load = cell.condense(cell.load_of(&lifting));
    let rim = Matrix::zeros(load.kept.rows(), 1);
    let points: Vec<Point> =
        (0..200).map(|i| [f64::from(i) * 0.03 - 3.0, 1.8 + 1.3 * f64::from(i).sin()]).collect();
    let locations: Vec<_> = points.iter().map(|&point| space.locate(point)).collect();
    let mut field = cell.extend(load.inside, &rim, space.support(&locations));
    field.subtract_all(&lifting);
    let values = space.evaluate(&field, &locations);
    largest(points.iter().zip(values.data()).map(|(point, value)| (wave(point) - value).norm()))
}

#[test]
fn the_error_falls_at_the_order_of_the_elements() {
    for order in 1..=4 {
        let rate = (error(0.4, 0.4, order) / error(0.4, 0.1, order)).log2() / 2.0;
        assert!(rate > order as f64 + 0.6, "order {order} converges at the rate {rate}");
    }
    assert!(error(0.4, 0.8, 12) < 1e-13);
    assert!(error(0.4, 1.5, Space::HIGHEST_ORDER) < 1e-12);
}

#[test]
fn a_second_narrowing_acts_on_what_the_first_has_kept() {
    let cell = || Cell::new(space(0.3, 1.0, 3), 0.5, Wall::Soft).unwrap();
    let size = cell().space().along(Side::Top).len() - 2;
    // Unknown i of the result is the unknown `pick(i)`.
    let keeping = |size: usize, rank: usize, pick: &dyn Fn(usize) -> usize| {
        Narrowing::new([(Matrix::from_fn(size, size, |i, j| f64::from(i == pick(j))), rank)])
    };
    let first = keeping(size, 6, &|j| (j + 2) % size);
    let twice = cell().narrowed_on(Side::Top, &first);
    let twice = twice.narrowed_on(Side::Top, &keeping(6, 3, &|j| (j + 1) % 6));
    let once = cell().narrowed_on(Side::Top, &keeping(size, 3, &|j| (j + 3) % size));
    let [mut gap, exact] = [twice, once].map(|cell| cell.schur().to_complex());
    gap -= &exact;
    assert!(gap.max_norm() < 1e-12 && exact.rows() < cell().schur().to_complex().rows());
}

proptest! {
    #![proptest_config(ProptestConfig::with_cases(16))]

    #[test]
    fn constants_carry_no_flux_and_have_the_cell_s_area(amplitude in -0.5..0.5, order in 1..9usize) {
        let space = space(amplitude, 0.7, order);
        let vertices = space.mesh().vertices().len();
        for row in assemble(&space, 0.0).unwrap().row_iter() {
            let flux: f64 = row.col_indices().iter().zip(row.values()).filter(|(j, _)| **j < vertices).map(|entry| entry.1).sum();
            assert!(flux.abs() < 1e-13);
        }
        let mut one = Coefficients::zeros(space.size(), 1);
        one.set(&(0..vertices).collect::<Vec<_>>(), &Matrix::column(vec![Complex64::ONE; vertices]));
        assert!((space.squares(&one, Mesh::OPEN)[0][0] - TAU * PI).abs() < 1e-12);
    }
}

#[test]
fn a_clamped_resonance_leaves_a_spare_unknown_and_a_bounded_matrix() {
    let cell = Cell::new(space(0.0, 1.0, 12), SQRT_2, Wall::Soft).unwrap();
    assert!(cell.counts()[2] >= 1);
    assert!(cell.schur().to_complex().max_norm() < 100.0);
}

#[test]
fn bad_parameters_are_errors() {
    let mesh = Mesh::columns(f64::sin, TAU, PI, 1.0, 1).unwrap();
    assert_eq!(Space::new(mesh, 0).err(), Some(Error::BadOrder(0)));
    assert_eq!(Cell::new(space(0.0, 1.0, 1), f64::NAN, Wall::Soft).err(), Some(Error::NotFinite));
}

/// Lossy glass over an impedance wall, with E or with H along the grooves.
fn polarised() -> [Vec<Filling>; 2] {
    let (index, one) = (Complex64::new(1.5, 0.1), Complex64::ONE);
    [(one, index * index), (index.powi(-2), one)].map(|(stiffness, mass)| {
        vec![
            Filling::Medium(Medium { stiffness, index, mass }),
            Filling::Wall(Wall::Admittance(index)),
        ]
    })
}

#[test]
fn a_space_that_keeps_its_integrals_gives_every_operator_the_same_digits() {
    let shared = Arc::new(space(0.4, 1.0, 6).keeping_integrals(1e9));
    for (k, fillings) in [0.5, 0.7].into_iter().zip(polarised()) {
        let alone = Cell::filled(space(0.4, 1.0, 6), k, &fillings).unwrap();
        let cell = Cell::of(shared.clone(), &Operator::scalar(k, &fillings)).unwrap();
        assert_eq!(cell.schur().to_complex(), alone.schur().to_complex());
        assert!(shared.integrals_kept() > 0 && alone.space().integrals_kept() == 0);
    }
}

#[test]
fn both_polarisations_as_two_components_give_the_two_scalar_cells() {
    let space = Arc::new(space(0.4, 1.0, 6));
    let both = Cell::of(
        space.clone(),
        &Operator { wavenumber: 0.5, components: polarised().into(), ..Operator::default() },
    )
    .unwrap();
    let scalar = polarised()
        .map(|fillings| Cell::of(space.clone(), &Operator::scalar(0.5, &fillings)).unwrap());
    let [e, h] = scalar.map(|cell| cell.schur().to_complex());
    let mut gap = Matrix::from_fn(2 * e.rows(), 2 * e.rows(), |i, j| {
        [&e, &h][i % 2][(i / 2, j / 2)] * f64::from(i % 2 == j % 2)
    });
    gap -= &both.schur().to_complex();
    assert!(gap.max_norm() < 1e-12);
}
