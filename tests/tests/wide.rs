//! Many defects and wide ones, which are joined in a tree, against the dense system of a few.

use blochscat::{Boundary, Defect, Error, Material, Polarisation, Scene, Shape, Source, Surface};
use blochscat_tests::{GOLD, TOLERANCE, WALLS, assert_same, dent, flat, ridges};
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, AtomicUsize, Ordering};

/// Defects that change nothing but the meshes make the same scene take the tree.
#[test]
fn a_tree_gives_what_the_dense_system_gives() {
    for (wall, wavenumber) in WALLS.into_iter().zip([7.0, 2.0, 7.0, 2.0]) {
        let few = ridges(wavenumber)
            .boundary(wall)
            .defect(dent(0.0, 0.1))
            .defect(dent(57.1, -0.1))
            .sources([Source::point([0.2, 0.6]), Source::plane(20.0)])
            .probes([[57.0, 0.5], [20.0, 0.3], [-30.0, 2.0]]);
        let dense = few.solve().unwrap();
        let air = |x: f64| Defect::shape(Shape::circle([x, 0.3], 0.05), Material::index(1.0));
        let many = [3.0, 8.0, 20.0, 22.0, 41.0].map(air).into_iter().fold(few, Scene::defect);
        let tree = many.polarisation(Polarisation::E).solve().unwrap();
        assert!(tree.size.unknowns > dense.size.unknowns);
        (0..2).for_each(|source| assert_same(&tree, &dense, source));
    }
}

/// With a period three times as long, it covers too few cells to be cut into tiles.
#[test]
fn a_wide_defect_is_the_same_in_tiles_and_whole() {
    let offset = |x: f64| (0.05 * (2.0 * x).sin() - 0.1) * (1.0 - (x / 9.0).powi(2)).powi(4);
    let scene = flat(3.0)
        .boundary(Boundary::Hard)
        .defect(Defect::offset(-9.0, 9.0, offset))
        .source(Source::point([-2.0, 0.1]))
        .probes([[5.0, 0.1], [12.0, 1.0]]);
    let (tiles, whole) = (scene.solve().unwrap(), scene.period(3.0).solve().unwrap());
    assert_same(&tiles, &whole, 0);
}

fn grooves(count: usize) -> Scene {
    let groove = Defect::shape(Shape::rectangle([-0.15, 0.15], [-0.06, 0.0]), Material::index(1.0));
    Scene::open(10.0)
        .polarisation(Polarisation::H)
        .surface(Surface::flat(0.0))
        .substrate(Material::index(GOLD))
        .defect(groove.repeat(count, 0.6))
        .tolerance(1e-4)
}

#[test]
fn a_hundred_grooves_are_reciprocal_and_keep_the_balance() {
    let sources = [Source::plane(20.0), Source::plane(-35.0), Source::point([30.1, 0.4])];
    let results = grooves(100).sources(sources).far_field([35.0, -20.0]).solve().unwrap().results;
    let [there, back] = [0, 1].map(|i| results[i].far_field[i].amplitude);
    assert!((there - back).norm() < 1e-4 * there.norm());
    let power = results[2].power.unwrap();
    assert!((power.emitted - power.radiated - power.absorbed).abs() < 1e-4);
    assert!(power.absorbed > 0.01);
}

#[test]
fn a_long_solve_shows_progress_and_can_be_stopped() {
    let (stop, steps) = (Arc::new(AtomicBool::new(false)), AtomicUsize::new(0));
    let bumps = (0..30).map(|i| dent(2.0 * f64::from(i), 0.002 * f64::from(i + 1)));
    let scene = bumps.fold(ridges(3.0), Scene::defect).source(Source::plane(0.0));
    let solved =
        scene.tolerance(1e4 * TOLERANCE).stop_on(stop.clone()).solve_with_progress(|progress| {
            steps.fetch_add(1, Ordering::Relaxed);
            stop.fetch_or(progress.done >= 20 && progress.total > 60, Ordering::Relaxed);
        });
    assert!(matches!(solved, Err(Error::Stopped)));
    assert!((20..60).contains(&steps.into_inner()));
}
