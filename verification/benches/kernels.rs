//! The stages of a solve, each by itself: `cargo bench -p blochscat-verification`.
#![allow(missing_docs, reason = "criterion's macros define undocumented items")]

use blochscat_dtn::Lattice;
use blochscat_fem::{Cell, Filling, Medium, Space, Wall, assemble};
use blochscat_incident::PointSource;
use blochscat_mesh::Mesh;
use blochscat_scatter::internal::{Accuracy, Equation, PeriodicOperator, Spaces};
use blochscat_scatter::{Exterior, Grating, Half, Source};
use criterion::{Criterion, criterion_group, criterion_main};
use std::f64::consts::{SQRT_2, TAU};

const ORDER: usize = 8;

fn mesh() -> Mesh {
    Mesh::columns(|x| 1.9 + x.sin() / 3.0 - (2.0 * x).cos() / 4.0, TAU, 4.0, 0.7, ORDER).unwrap()
}

fn cell(criterion: &mut Criterion) {
    let (mesh, space) = (mesh(), Space::new(mesh(), ORDER).unwrap());
    criterion
        .bench_function("assembly", |bencher| bencher.iter(|| assemble(&space, SQRT_2).unwrap()));
    let condense =
        || Cell::new(Space::new(mesh.clone(), ORDER).unwrap(), SQRT_2, Wall::Soft).unwrap();
    criterion.bench_function("condensation", |bencher| bencher.iter(condense));
}

fn grating(criterion: &mut Criterion) {
    let lattice = Lattice::new(TAU, SQRT_2).unwrap();
    let fillings = [Filling::Medium(Medium::VACUUM), Filling::Wall(Wall::Soft)];
    let operator = PeriodicOperator {
        continued: None,
        extent: None,
        heights: [0.0; 2],
        lattice,
        equation: Equation::scalar(SQRT_2, &fillings),
        exteriors: vec![Exterior::new(0, 1.0, SQRT_2)],
    };
    let accuracy = Accuracy {
        fall: 1e-8,
        enters_patches: true,
        tolerance: 1e-8,
        reach: Some(20.0 * TAU),
        memory: [1 << 31; 2],
    };
    let spaces = Spaces::new(mesh(), Vec::new(), ORDER, 0.0, &[]).unwrap();
    let grating = Grating::of(&spaces, &operator, accuracy, &()).unwrap();
    // A plane wave on the perfect grating is one node in α and nothing else.
    let plane = [Source::Plane(0.3)];
    criterion.bench_function("one alpha node", |bencher| {
        bencher.iter(|| grating.solve_for(&plane).unwrap().orders_in(Half::Above, 0))
    });

    let point = [Source::Point(PointSource::new(SQRT_2, [0.5, 3.0]).unwrap())];
    let solution = grating.solve_for(&point).unwrap();
    let xs: Vec<f64> = (0..900).map(|i| 0.14 * f64::from(i) - 63.0).collect();
    let low: Vec<_> =
        xs.iter().flat_map(|&x| (0..10).map(move |j| [x, 2.55 + 0.14 * f64::from(j)])).collect();
    let high: Vec<f64> = (1..=100).map(|j| 4.0 + 0.14 * f64::from(j)).collect();
    criterion.bench_function("field below the top, 9000 points", |bencher| {
        bencher.iter(|| solution.total(&low).unwrap())
    });
    criterion.bench_function("field above the top, 90000 points", |bencher| {
        bencher.iter(|| solution.total_on_grid(&xs, &high).unwrap())
    });
}

criterion_group!(benches, cell, grating);
criterion_main!(benches);
