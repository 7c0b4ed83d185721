//! The contract that every solver keeps, and their agreement.

use blochscat_contour::{Contour, G2, Gauss, Rule, Spacing};
use blochscat_coupled::Error;
use blochscat_dtn::Lattice;
use blochscat_incident::{HalfSpaceGreen, Incident};
use blochscat_mesh::Mesh;
use blochscat_paper::{Block, Condensed, Problem, Solver, Sparse21, TopField};
use proptest::prelude::*;
use std::f64::consts::{PI, SQRT_2, TAU};

fn problem(k: f64, size: f64, order: usize) -> Problem {
    let height = |x: f64| 1.9 + x.sin() / 3.0;
    let plain = Mesh::columns(height, TAU, 4.0, size, order).unwrap();
    let mut problem = Problem::new(Lattice::new(TAU, k).unwrap(), plain, order);
    problem.perturbed =
        Some(problem.plain.perturbed(height, |x| 0.4 * (1.0 - (x / PI).powi(2)).powi(4)).unwrap());
    problem
}

fn solve(
    solver: &dyn Solver,
    problem: &Problem,
    height: f64,
    rule: (&dyn Contour, usize),
    cells: &[i64],
) -> Vec<TopField> {
    let incident = HalfSpaceGreen::new(problem.lattice.wavenumber(), [0.5, height]).unwrap();
    let rule = Rule::new(rule.0, &problem.lattice.anomalies(), rule.1).unwrap();
    solver.solve(problem, &incident, &[rule], cells).unwrap().remove(0)
}

/// The error for a source at the height 0.4, inside the wall, whose scattered field is −uⁱ.
fn error(field: &TopField, k: f64) -> f64 {
    let incident = HalfSpaceGreen::new(k, [0.5, 0.4]).unwrap();
    field.relative_error(
        &field.points.iter().map(|&point| -incident.value(point)).collect::<Vec<_>>(),
    )
}

#[test]
fn every_solver_cancels_a_source_inside_the_wall() {
    for solver in [&Condensed as &dyn Solver, &Block, &Sparse21] {
        for field in solve(solver, &problem(1.0, 1.5, 2), 0.4, (&Gauss, 10), &[0, 1, -2]) {
            assert!(error(&field, 1.0) < 0.1);
        }
    }
}

#[test]
fn the_three_solvers_agree() {
    let problem = problem(1.3, 1.0, 1);
    let [block, direct, fast] = [&Block as &dyn Solver, &Sparse21, &Condensed]
        .map(|solver| solve(solver, &problem, 3.0, (&Gauss, 24), &[0, 2]));
    for cell in 0..2 {
        let [between, to_fast] =
            [&block, &fast].map(|field| field[cell].relative_error(&direct[cell].values));
        assert!(between < 1e-10 && to_fast < 1e-9, "{between:e} {to_fast:e}");
    }
}

#[test]
fn narrowing_a_fine_top_changes_nothing() {
    let problem = problem(1.0, 0.05, 1);
    let [block, fast] = [&Block as &dyn Solver, &Condensed]
        .map(|solver| solve(solver, &problem, 3.0, (&Gauss, 32), &[0]));
    assert!(fast[0].relative_error(&block[0].values) < 1e-9);
}

#[test]
fn a_distant_cell_needs_no_more_nodes() {
    let problem = problem(1.2, 0.7, 9);
    for rule in
        [(&Gauss as &dyn Contour, 32), (&G2::default(), 128), (&G2(Spacing::EndPoints), 128)]
    {
        assert!(error(&solve(&Condensed, &problem, 0.4, rule, &[500])[0], 1.2) < 1e-6);
    }
}

#[test]
fn a_cell_resonance_costs_no_digits() {
    for k in [SQRT_2, SQRT_2 + 1e-9] {
        let plain = Mesh::columns(|_| 2.0, TAU, 2.0 + PI, 0.8, 12).unwrap();
        let problem = Problem::new(Lattice::new(TAU, k).unwrap(), plain, 12);
        assert!(error(&solve(&Condensed, &problem, 0.4, (&Gauss, 24), &[0])[0], k) < 1e-11);
    }
}

proptest! {
    #![proptest_config(ProptestConfig::with_cases(8))]

    #[test]
    fn any_wavenumber_converges(k in 0.2..2.5) {
        assert!(error(&solve(&Condensed, &problem(k, 0.7, 10), 0.4, (&Gauss, 48), &[0])[0], k) < 1e-8);
    }
}

#[test]
fn the_direct_solver_refuses_a_large_system() {
    let (problem, incident) = (problem(1.0, 0.1, 1), HalfSpaceGreen::new(1.0, [0.0, 3.0]).unwrap());
    let rule = Rule::new(&Gauss, &problem.lattice.anomalies(), 8).unwrap();
    let solved = Sparse21.solve(&problem, &incident, &[rule], &[0]);
    assert!(matches!(solved, Err(Error::TooLarge { .. })));
}
