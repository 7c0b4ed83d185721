//! A released caller's grating still solves.
#![allow(deprecated, reason = "that is what is tested")]

use blochscat_dtn::Lattice;
use blochscat_mesh::Mesh;
use blochscat_scatter::{Discretisation, Grating, Source};
use std::f64::consts::TAU;

#[test]
fn a_flat_soft_wall_reflects_with_the_opposite_sign() {
    let mesh = Mesh::columns(|_| 0.0, TAU, 2.0, 1.0, 8).unwrap();
    let described = Discretisation::new(Lattice::new(TAU, 0.4).unwrap(), mesh, 8, 2.0, 1e-8);
    let grating = Grating::new(described).unwrap();
    let (orders, _) = grating.solve_for(&[Source::Plane(0.3)]).unwrap().orders(0).unwrap();
    assert!(orders.len() == 1 && (orders[0].amplitude + 1.0).norm() < 1e-8);
}
