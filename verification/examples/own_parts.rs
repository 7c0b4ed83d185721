//! A contour and an incident field of one's own, run through the paper's harness.
//!
//! `cargo run --release --example own_parts`

use blochscat_contour::{Contour, G2};
use blochscat_dtn::Lattice;
use blochscat_incident::{Incident, Point, PointSource};
use blochscat_verification::Error;
use blochscat_verification::paper::{Example, Group, Method};
use num_complex::Complex64;

/// g(t) = t⁶/(t⁶ + (1 − t)⁶), a rational map of the kind used for corners in integral equations.
struct Sigmoid;

impl Contour for Sigmoid {
    fn map(&self, t: f64) -> (f64, f64) {
        let sum = t.powi(6) + (1.0 - t).powi(6);
        (t.powi(6) / sum, 6.0 * (t * (1.0 - t)).powi(5) / (sum * sum))
    }
}

/// A vertical dipole inside the wall: ∂/∂y of a point source at the origin.
struct Dipole(PointSource);

impl Incident for Dipole {
    fn value(&self, point: Point) -> Complex64 {
        self.0.slope(point, [0.0, 1.0])
    }

    fn transform(
        &self,
        lattice: &Lattice,
        alpha: f64,
        points: &[Point],
    ) -> Result<Vec<Complex64>, blochscat_incident::Error> {
        // The wall is more than 1 above the dipole, so 40 modes each way reach rounding.
        let modes = lattice.modes(alpha.into(), 40);
        let sum = |&[x, y]: &Point| modes.iter().map(|mode| mode.at(x, y)).sum::<Complex64>();
        Ok(points.iter().map(|point| -sum(point) / (2.0 * lattice.period())).collect())
    }
}

fn main() -> Result<(), Error> {
    let incident = Box::new(Dipole(PointSource::new(1.2, [0.0, 0.0])?));
    let example =
        Example { group: Group::One, name: "dipole", wavenumber: 1.2, perturbed: true, incident };
    let counts = [8, 16, 32, 64, 128];
    let method = Method { order: 8, ..Method::default() };
    let errors = method.errors(&example, &[(&Sigmoid, &counts), (&G2::default(), &counts)])?;
    println!("  N  sigmoid  g2");
    for (index, count) in counts.iter().enumerate() {
        println!("{count:3}  {:.1e}  {:.1e}", errors[0][index], errors[1][index]);
    }
    assert!(errors[0][4] < 1e-9);
    Ok(())
}

#[test]
fn it_converges() -> Result<(), Error> {
    main()
}
