//! What must hold for any structure of materials.

use blochscat::{
    Boundary, Complex64, Defect, Inclusion, Join, Layer, Material, Polarisation, Scene, Shape,
    Source, Surface,
};
use blochscat_tests::{
    GOLD, POLARISATIONS, TOLERANCE, assert_close, assert_same, dent, ridges, totals,
};
use blochscat_verification::study::relative;

fn on_glass(polarisation: Polarisation) -> Scene {
    ridges(5.0).polarisation(polarisation).substrate(Material::index(1.5))
}

#[test]
fn reciprocity_holds_across_an_interface() {
    let (above, below) = ([0.3, 0.6], [-1.2, -0.5]);
    for (polarisation, stiffness) in POLARISATIONS.into_iter().zip([1.0, 1.0 / 2.25]) {
        let scene = on_glass(polarisation).defect(dent(0.1, 0.2));
        let [down, up] = [(above, below), (below, above)].map(|(source, probe)| {
            scene.clone().source(Source::point(source)).probes([probe]).solve().unwrap()
        });
        let estimate = down.error_estimate + up.error_estimate;
        assert_close([totals(&down, 0)[0] * stiffness], totals(&up, 0), estimate);
    }
}

#[test]
fn what_is_reflected_transmitted_and_absorbed_sums_to_one() {
    for polarisation in POLARISATIONS {
        let rod = Inclusion::new(Shape::circle([0.0, 0.35], 0.1), Material::index(GOLD));
        let film = Layer::conformal(0.05, Material::index(Complex64::new(2.0, 0.3)));
        let scene = on_glass(polarisation).layer(film).inclusion(rod);
        let sources = [Source::plane(25.0), Source::plane(-10.0).from_below()];
        let solution = scene.sources(sources).solve().unwrap();
        for result in &solution.results {
            let orders = result.orders.iter().chain(&result.orders_below);
            let shares = orders.map(|order| order.efficiency);
            let sum: f64 = shares.chain(result.absorbed_by.iter().map(|region| region.share)).sum();
            assert!(result.absorbed_by.iter().filter(|region| region.share > 1e-3).count() == 2);
            assert_close([sum.into()], [Complex64::ONE], solution.error_estimate);
        }
    }
}

#[test]
fn a_layer_of_the_cover_s_index_changes_nothing_however_thin() {
    let scene = on_glass(Polarisation::H).defect(dent(0.0, 0.1));
    let scene = scene.source(Source::plane(15.0)).probes([[0.2, 0.5], [3.0, -0.4]]);
    let bare = scene.solve().unwrap();
    for thickness in [0.4, 1e-3] {
        let layer = Layer::conformal(thickness, Material::index(1.0));
        let coated = scene.clone().layer(layer).solve().unwrap();
        assert_same(&coated, &bare, 0);
    }
}

#[test]
fn a_metal_tends_to_its_impedance_wall() {
    let scene = ridges(5.0).source(Source::plane(20.0)).probes([[0.1, 0.5], [0.5, 0.0]]);
    let [near, nearer] = [10.0, 40.0].map(|size| {
        let index = size * Complex64::new(0.3, 1.0);
        let metal = scene.clone().polarisation(Polarisation::H).substrate(Material::index(index));
        let wall = scene.clone().boundary(Boundary::Impedance(index.inv()));
        let [metal, wall] = [metal, wall].map(|scene| totals(&scene.solve().unwrap(), 0));
        relative(metal.into_iter().zip(wall))
    });
    // The wall leaves out the curvature, which enters with 1/n².
    assert!(near < 0.05 && nearer < near / 12.0, "{near} {nearer}");
}

#[test]
fn a_point_source_s_power_is_all_accounted_for() {
    let void = Defect::shape(Shape::rectangle([-0.2, 0.1], [0.0, 0.3]), Material::index(GOLD));
    let scene = on_glass(Polarisation::E).defect(void).source(Source::point([0.4, 0.3]));
    let square = [[0.3, 0.2], [0.3, 0.45], [0.6, 0.45], [0.6, 0.2], [0.3, 0.2]];
    let solution = scene.flux(square.windows(2).map(|ends| [ends[0], ends[1]])).solve().unwrap();
    let (result, estimate) = (&solution.results[0], solution.error_estimate);
    let power = result.power.unwrap();
    let shares = power.radiated + power.radiated_below + power.absorbed;
    // A point source in vacuum emits 1/(4k) in the unit of the flux.
    let flux = 4.0 * 5.0 * result.flux.iter().map(|flux| flux.power).sum::<f64>();
    assert_close([shares.into(), flux.into()], [power.emitted.into(); 2], estimate);
}

#[test]
fn a_fin_is_the_limit_of_thin_ridges() {
    for (wall, lean) in [(Boundary::Hard, 0.0), (Boundary::Soft, 0.1), (Boundary::Hard, -0.2)] {
        let [fin, thin, thick] = [0.0, 1e-5, 1e-3].map(|width| {
            let (tip, foot) = ([0.5 + lean, 0.3], [0.5 + width, 0.0]);
            let points = [[0.0, 0.0], [0.5, 0.0], tip, [tip[0] + width, 0.3], foot, [1.0, 0.0]];
            let scene =
                Scene::new(1.0, 9.0, Surface::points(points, Join::Straight)).boundary(wall);
            let scene = scene.source(Source::plane(10.0)).probes([[0.35, 0.1], [0.6, 0.1]]);
            totals(&scene.tolerance(100.0 * TOLERANCE).solve().unwrap(), 0)
        });
        let [near, far] = [thin, thick].map(|ridge| relative(ridge.into_iter().zip(fin.clone())));
        assert!(near < 1e-3 && near < far / 30.0, "{near} {far}");
    }
}

#[test]
fn a_fin_counts_wherever_the_period_starts_and_a_crack_never_does() {
    let field = |points: &[[f64; 2]]| {
        let scene = Scene::new(1.0, 9.0, Surface::points(points.to_vec(), Join::Straight));
        let scene = scene.boundary(Boundary::Hard).source(Source::plane(10.0)).tolerance(TOLERANCE);
        totals(&scene.probes([[0.3, 0.5]]).solve().unwrap(), 0)
    };
    let at_seam = field(&[[0.0, 0.3], [0.0, 0.0], [1.0, 0.0], [1.0, 0.3]]);
    let inside = field(&[[-0.5, 0.0], [0.0, 0.0], [0.0, 0.3], [0.0, 0.0], [0.5, 0.0]]);
    assert_close(at_seam, inside, TOLERANCE);
    let cracked = field(&[[0.0, 0.0], [0.5, 0.0], [0.5, -0.3], [0.5, 0.0], [1.0, 0.0]]);
    assert_close(cracked, field(&[[0.0, 0.0], [1.0, 0.0]]), TOLERANCE);
}

/// There the field has a term r log r, which a hard wall lacks.
#[test]
fn an_interface_may_meet_an_impedance_wall_at_a_right_angle() {
    let block = Shape::rectangle([-0.2, 0.3], [0.1, 0.5]);
    let solution = Scene::open(10.0)
        .period(1.0)
        .polarisation(Polarisation::H)
        .layer(Layer::conformal(0.2, Material::index(1.5)))
        .inclusion(Inclusion::new(block, Boundary::Impedance(Complex64::new(0.1, -0.5))))
        .source(Source::plane(45.0))
        .probes([[-0.3, 0.9]])
        .tolerance(1e-9)
        .solve();
    assert!(solution.unwrap().error_estimate < 1e-9);
}
