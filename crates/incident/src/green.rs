//! The Green's function of the half-space y > 0 with a soft floor: (i/4) (H₀(kr) − H₀(kr′)).

use crate::{Descending, Error, Incident, Point, PointSource};
use blochscat_dtn::Lattice;
use num_complex::Complex64;

/// A point source minus its mirror image in y = 0.
#[derive(Debug, Clone, Copy)]
pub struct HalfSpaceGreen {
    source: PointSource,
    image: PointSource,
}

impl HalfSpaceGreen {
    /// The source at `at`.
    pub fn new(wavenumber: f64, at: Point) -> Result<Self, Error> {
        Ok(Self {
            source: PointSource::new(wavenumber, at)?,
            image: PointSource::new(wavenumber, [at[0], -at[1]])?,
        })
    }
}

impl Incident for HalfSpaceGreen {
    fn value(&self, point: Point) -> Complex64 {
        self.source.value(point) - self.image.value(point)
    }

    /// (1/Λ) Σ e^{iξ(x − x₀)} e^{iβ high} sin(β low)/β, where low and high order |y| and |y₀|.
    fn transform(
        &self,
        lattice: &Lattice,
        alpha: f64,
        points: &[Point],
    ) -> Result<Vec<Complex64>, Error> {
        let [x0, y0] = self.source.centre();
        let gap = |point: &Point| (point[1].abs() - y0.abs()).abs();
        let least = points.iter().map(gap).fold(f64::MAX, f64::min);
        let highest = lattice.highest_mode(least, 1e-16).map_err(|_| Error::LevelWithSource(y0))?;
        let modes = lattice.modes(lattice.reduce(alpha).into(), highest);
        let at = |point: &Point| {
            let (low, high) = (point[1].abs().min(y0.abs()), point[1].abs().max(y0.abs()));
            let step = Complex64::cis(lattice.zone() * (point[0] - x0));
            let (mut along, mut sum) =
                (Complex64::cis(modes[0].xi.re * (point[0] - x0)), Complex64::ZERO);
            for mode in &modes {
                let (beta, decay) = (mode.beta.re, mode.beta.im);
                if beta > 0.0 {
                    sum += along * Complex64::cis(beta * high) * ((beta * low).sin() / beta);
                } else if decay == 0.0 {
                    sum += along * low;
                } else if decay * (high - low) < 37.0 {
                    // The exponents are joined, or sinh would overflow.
                    sum -= along
                        * ((decay * (low - high)).exp() * (-2.0 * decay * low).exp_m1()
                            / (2.0 * decay));
                }
                along *= step;
            }
            sum * ((point[1] * y0).signum() / lattice.period())
        };
        Ok(points.iter().map(at).collect())
    }
}
