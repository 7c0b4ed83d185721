//! Meshes are conforming and periodic, and fill the right area.
#![allow(deprecated, reason = "a lone wall is the simplest case, and must keep working")]

use blochscat_legendre::gauss;
use blochscat_mesh::graded::{Resolution, meshes};
use blochscat_mesh::{Error, Join, Mesh, Profile};
use proptest::prelude::*;
use std::collections::HashSet;
use std::f64::consts::{PI, TAU};

/// Checks the mesh and returns the area between its wall and y = 0.
fn check(mesh: &Mesh, width: f64) -> f64 {
    let at = |vertex: usize| mesh.vertices()[vertex];
    let mut edges = HashSet::new();
    for &[a, b, c] in mesh.triangles() {
        let (p, q, r) = (at(a), at(b), at(c));
        let is_upright = (q[0] - p[0]) * (r[1] - p[1]) > (q[1] - p[1]) * (r[0] - p[0]);
        assert!(is_upright, "a triangle is inverted");
        assert!([(a, b), (b, c), (c, a)].into_iter().all(|edge| edges.insert(edge)));
    }
    let open: HashSet<_> =
        edges.iter().copied().filter(|&(a, b)| !edges.contains(&(b, a))).collect();
    let forwards = mesh.wall().windows(2).chain(mesh.right().windows(2)).map(|e| (e[0], e[1]));
    let backwards = mesh.top().windows(2).chain(mesh.left().windows(2)).map(|e| (e[1], e[0]));
    assert_eq!(open, forwards.chain(backwards).collect());
    assert_eq!(mesh.left().len(), mesh.right().len());
    for (&left, &right) in mesh.left().iter().zip(mesh.right()) {
        assert!(at(left)[1] == at(right)[1] && (at(right)[0] - at(left)[0] - width).abs() < 1e-13);
    }
    let under = |(index, edge): (usize, &[usize])| -> f64 {
        let on = |t| mesh.on_edge([edge[0], edge[1]], mesh.bulge(index), t);
        gauss(16).iter().map(|&(t, w)| w * on(t).0[1] * on(t).1[0]).sum()
    };
    mesh.wall().windows(2).enumerate().map(under).sum()
}

/// Checks the graded meshes and returns the area under the plain wall and that which defects add.
fn areas(profile: &Profile) -> (f64, f64) {
    let resolution = Resolution::new(8, 1.5, 1.0, 1e-8);
    let layout = profile.layout().unwrap();
    let meshes = meshes(&layout, profile.height_range()[1] + 1.0, &resolution).unwrap();
    assert!(meshes.omitted <= 1e-8);
    let plain = check(&meshes.plain, TAU);
    let counts = layout.patches.iter().map(|patch| patch.count as f64);
    (
        plain,
        meshes.patches.iter().zip(counts).map(|(mesh, n)| check(mesh, n * TAU) - n * plain).sum(),
    )
}

proptest! {
    #![proptest_config(ProptestConfig::with_cases(48))]

    #[test]
    fn column_meshes(amplitude in -0.8..0.8, size in 0.1..0.6, bump in -0.3..0.3f64) {
        let height = move |x: f64| 1.0 + amplitude * x.sin();
        let mesh = Mesh::columns(height, TAU, 4.0, size, 6).unwrap();
        assert!((check(&mesh, TAU) - TAU).abs() < 1e-12);
        let perturbed = mesh.perturbed(height, |x| bump * (1.0 - (x / PI).powi(2))).unwrap();
        assert!((check(&perturbed, TAU) - TAU - bump * 4.0 * PI / 3.0).abs() < 1e-12);
    }

    #[test]
    fn smooth_profiles(amplitude in -5.0..5.0, centre in -30.0..30.0f64, half in 0.01..9.0f64, bump in -1.0..1.0f64) {
        let mut profile = Profile::from_height(TAU, &|x| amplitude * x.sin() + 0.2 * (3.0 * x).cos() - 2.0).unwrap();
        let offset = |x: f64| bump * half * (1.0 - ((x - centre) / half).powi(2));
        profile.add_offset(centre - half, centre + half, &offset).unwrap();
        let (plain, added) = areas(&profile);
        assert!((plain + 2.0 * TAU).abs() < 1e-10 && (added - bump * half * half * 4.0 / 3.0).abs() < 1e-9);
    }

    #[test]
    fn a_missing_tooth(width in 0.02..6.2, depth in 0.01..12.0, lean in 0.0..0.3, cell in -9..9) {
        let (a, b) = (lean * width, width * (1.0 - lean));
        let points = [[0.0, 0.0], [a, depth], [b, depth], [width, 0.0], [TAU, 0.0]];
        let mut profile = Profile::from_points(TAU, &points, Join::Straight).unwrap();
        let start = TAU * f64::from(cell);
        profile.add_path(&[[start, 0.0], [start + width, 0.0]], Join::Straight).unwrap();
        let (plain, added) = areas(&profile);
        assert!((plain - b * depth).abs() < 1e-10 && (added + plain).abs() < 1e-10);
    }
}

#[test]
fn formulas_may_have_kinks_jumps_and_vertical_tangents() {
    let area = |height: &dyn Fn(f64) -> f64| areas(&Profile::from_height(TAU, height).unwrap()).0;
    assert!((area(&|x| (x - 0.3).sin().abs()) - 4.0).abs() < 1e-11);
    assert!((area(&|x| 1.0 + (x - 0.3).sin().signum()) - TAU).abs() < 1e-11);
    assert!((area(&|x| 1.0 + x.sin().signum()) - TAU).abs() < 1e-11);
    for sign in [1.0, -1.0] {
        let mut profile = Profile::from_height(TAU, &|_| 0.0).unwrap();
        profile.add_offset(-1.0, 1.0, &|x| sign * (1.0 - x * x).sqrt()).unwrap();
        assert!((areas(&profile).1 - sign * PI / 2.0).abs() < 1e-11);
    }
}

#[test]
fn overhangs_wedges_and_slits_are_meshed() {
    let area =
        |points: &[[f64; 2]]| areas(&Profile::from_points(TAU, points, Join::Straight).unwrap()).0;
    assert!(
        (area(&[[0.0, 0.0], [2.0, 0.0], [1.0, -1.0], [4.0, -1.0], [3.0, 0.0], [TAU, 0.0]]) + 2.0)
            .abs()
            < 1e-12
    );
    assert!((area(&[[0.0, 0.0], [0.1, -3.0], [0.15, 0.0], [TAU, 0.0]]) + 0.225).abs() < 1e-12);
    let slit = [[0.0, 0.0], [0.0, -2.0], [0.01, -2.0], [0.01, 0.0], [TAU, 0.0]];
    assert!((area(&slit) + 0.02).abs() < 1e-12);
}

#[test]
fn splines_reproduce_smooth_shapes() {
    let wave: Vec<_> =
        (0..=400).map(|i| f64::from(i) * TAU / 400.0).map(|x| [x, 1.0 + x.cos()]).collect();
    let mut profile = Profile::from_points(TAU, &wave, Join::Spline).unwrap();
    assert!((profile.layout().unwrap().heights(0.123)[0] - 1.0 - 0.123f64.cos()).abs() < 1e-9);
    let cubic = |x: f64| 2.0 + x * (TAU - x) * (x + 1.0) / 50.0;
    profile.add_path(&[0.0, 1.0, 1.5, 4.0, TAU].map(|x| [x, cubic(x)]), Join::Spline).unwrap();
    assert!((profile.layout().unwrap().heights(5.0)[0] - cubic(5.0)).abs() < 1e-13);
}

#[test]
fn bad_geometry_is_an_error() {
    assert!(matches!(Mesh::columns(f64::sin, TAU, 0.5, 0.1, 1), Err(Error::TopTooLow { .. })));
    assert!(matches!(Mesh::columns(f64::sin, TAU, f64::NAN, 0.1, 1), Err(Error::TopTooLow { .. })));
    assert!(matches!(Mesh::columns(f64::sin, TAU, 2.0, 0.0, 1), Err(Error::NotPositive { .. })));
    assert!(matches!(Mesh::columns(f64::sin, TAU, 2.0, 1e-5, 1), Err(Error::TooFine(_))));
    assert!(matches!(Profile::from_height(6.0, &f64::sin), Err(Error::NotPeriodic { .. })));
    let pole = Profile::from_height(TAU, &|x| (x - 0.1).tan()).err();
    assert!(matches!(pole, Some(Error::NotFinite(_))), "{pole:?}");
    let knot = [[0.0, 0.0], [4.0, 1.0], [4.0, 0.0], [1.0, 1.0], [1.0, 2.0], [TAU, 2.0], [TAU, 0.0]];
    assert!(matches!(Profile::from_points(TAU, &knot, Join::Straight), Err(Error::Crosses(_))));
    let mut flat = Profile::from_height(TAU, &|_| 0.0).unwrap();
    assert!(matches!(flat.add_offset(0.0, 1.0, &|_| 0.1), Err(Error::OffsetAtEnd { .. })));
    let loose_end = flat.add_path(&[[0.0, 0.0], [1.0, 0.1]], Join::Straight);
    assert!(matches!(loose_end, Err(Error::EndOffSurface { .. })));
    flat.add_offset(0.0, PI, &f64::sin).unwrap();
    flat.add_offset(PI, TAU, &f64::sin).unwrap();
    assert!(matches!(flat.add_offset(-1.0, 1.0, &|x| 1.0 - x * x), Err(Error::Overlaps { .. })));
}

#[test]
fn steep_and_narrow_defects_are_meshed() {
    let mut profile = Profile::from_height(TAU, &|x| 0.6 * x.cos().exp()).unwrap();
    profile.add_offset(1.0, 1.06, &|x| (PI * (x - 1.03) / 0.03).sin()).unwrap();
    profile.add_offset(14.1, 14.2, &|x| 3.0 * (1.0 - ((x - 14.15) / 0.05).powi(2)).sqrt()).unwrap();
    assert!((areas(&profile).1 - 0.075 * PI).abs() < 1e-10);
}

#[test]
fn the_height_range_holds_a_coarse_spline_s_overshoot() {
    let profile =
        Profile::from_points(TAU, &[[0.0, 0.0], [0.6, 1.0], [TAU, 0.0]], Join::Spline).unwrap();
    let layout = profile.layout().unwrap();
    let crest =
        (0..1000).map(|i| layout.heights(f64::from(i) * TAU / 1000.0)[0]).fold(0.0, f64::max);
    assert!(crest > 1.2 && (profile.height_range()[1] - crest).abs() < 1e-2);
}
