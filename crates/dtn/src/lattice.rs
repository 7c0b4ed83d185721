//! The modes of one period and one wavenumber: ξₙ = α + nΛ* and βₙ = √((k − ξₙ)(k + ξₙ)).

use crate::{Error, positive};
use num_complex::Complex64;
use std::f64::consts::TAU;

const MOST_MODES: f64 = 20_000.0;

/// The quasi-periodicity α = `anchor` + `offset`.
///
/// Beside an anomaly β is the root of a tiny difference. With the anomaly as the anchor, that
/// difference is the offset itself and keeps all its digits.
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Alpha {
    /// A real reference point.
    pub anchor: f64,
    /// The step from the anchor to α.
    pub offset: Complex64,
}

impl Alpha {
    /// α as one number.
    pub fn value(self) -> Complex64 {
        self.anchor + self.offset
    }
}

impl From<f64> for Alpha {
    fn from(anchor: f64) -> Self {
        Self { anchor, offset: Complex64::ZERO }
    }
}

impl std::ops::Neg for Alpha {
    type Output = Self;

    fn neg(self) -> Self {
        Self { anchor: -self.anchor, offset: -self.offset }
    }
}

/// The wave e^{iξx + iβy}.
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Mode {
    /// The wavenumber along the surface, ξₙ.
    pub xi: Complex64,
    /// The upward wavenumber βₙ. For real α it is positive, or positive imaginary, or zero.
    pub beta: Complex64,
}

impl Mode {
    /// Whether the wave carries power upwards.
    pub fn propagates(&self) -> bool {
        self.beta.re > self.beta.im.abs()
    }

    /// The wave's value at (x, y).
    pub fn at(&self, x: f64, y: f64) -> Complex64 {
        (Complex64::I * (self.xi * x + self.beta * y)).exp()
    }
}

/// A period Λ and a wavenumber k.
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Lattice {
    period: f64,
    wavenumber: f64,
    /// Im k.
    damping: f64,
    /// If β is continued to a complex frequency, the |ξ| below which modes ran where it began.
    continued_from: Option<f64>,
}

impl Lattice {
    /// A wavenumber within rounding of a multiple of π/Λ is taken to be that multiple.
    pub fn new(period: f64, wavenumber: f64) -> Result<Self, Error> {
        let period = positive("period", period)?;
        let given = positive("wavenumber", wavenumber)?;
        let half_zone = TAU / period / 2.0;
        let multiple = (given / half_zone).round() * half_zone;
        let snaps = (given - multiple).abs() <= Self::ROUNDING * given;
        // Just below π/Λ, k has one more digit than k − Λ* can hold. Without it the two branch
        // points there are exact mirror images; with it a sliver of the integral would be lost.
        let mirrored = if (0.5..1.0).contains(&(given / half_zone)) {
            (given - 2.0 * half_zone) + 2.0 * half_zone
        } else {
            given
        };
        let wavenumber = if snaps { multiple } else { mirrored };
        Ok(Self { period, wavenumber, damping: 0.0, continued_from: None })
    }

    /// The same for a medium that may be lossy, or a metal: k has no negative part.
    pub fn in_medium(period: f64, wavenumber: Complex64) -> Result<Self, Error> {
        if wavenumber.im == 0.0 {
            return Self::new(period, wavenumber.re);
        }
        let damping = positive("imaginary part of the wavenumber", wavenumber.im)?;
        let real = if wavenumber.re == 0.0 { 0.0 } else { positive("wavenumber", wavenumber.re)? };
        let period = positive("period", period)?;
        Ok(Self { period, wavenumber: real, damping, continued_from: None })
    }

    /// This lattice at any complex `wavenumber`. The modes that run in it go on running, and the
    /// others go on decaying, so β's cuts lie along the real axis and lead away from its own k.
    #[doc(hidden)]
    pub fn continued_to(self, wavenumber: Complex64) -> Self {
        // With loss, the branch point of this ξ lies straight below the present k. In a metal none runs.
        let from = self.wavenumber + self.damping.powi(2) / self.wavenumber;
        let continued_from = Some(if self.wavenumber > self.damping { from } else { 0.0 });
        Self { wavenumber: wavenumber.re, damping: wavenumber.im, continued_from, ..self }
    }

    /// This lattice, with its anomalies exactly on those of a denser `other` if they are within
    /// rounding of them. The smaller wavenumber has the digits to spare for that.
    pub fn aligned_with(self, other: &Self) -> Self {
        let (step, branch) = (self.reduce(self.wavenumber), other.branch_point());
        let gap = (step.abs() - branch).abs();
        let near = gap <= Self::ROUNDING * other.wavenumber && gap <= 1e-12 * self.wavenumber;
        if near && self.wavenumber < other.wavenumber && self.damping + other.damping == 0.0 {
            Self { wavenumber: self.wavenumber - step + branch.copysign(step), ..self }
        } else {
            self
        }
    }

    /// The distance from an anomaly, relative to k, that counts as being on it.
    pub const ROUNDING: f64 = 4.0 * f64::EPSILON;

    /// Λ.
    pub fn period(&self) -> f64 {
        self.period
    }

    /// k, or its real part.
    pub fn wavenumber(&self) -> f64 {
        self.wavenumber
    }

    /// Im k.
    pub fn damping(&self) -> f64 {
        self.damping
    }

    /// The width of the Brillouin zone, Λ* = 2π/Λ.
    pub fn zone(&self) -> f64 {
        TAU / self.period
    }

    /// The one Wood anomaly in [0, π/Λ]: the distance from k to the nearest multiple of Λ*.
    pub fn branch_point(&self) -> f64 {
        self.reduce(self.wavenumber).abs()
    }

    /// `alpha` moved by whole zones into [−π/Λ, π/Λ].
    pub fn reduce(&self, alpha: f64) -> f64 {
        alpha - (alpha / self.zone()).round() * self.zone()
    }

    /// An α over half the zone, and its mirror images in that half's ends.
    #[doc(hidden)]
    pub fn images(&self, alpha: Complex64) -> [Complex64; 3] {
        [alpha, -alpha, self.zone() - alpha]
    }

    /// The anomalies that bound and divide one zone: two in the paper's Case 1, three in Case 2.
    pub fn anomalies(&self) -> Vec<f64> {
        let (branch, zone) = (self.branch_point(), self.zone());
        if branch.min(zone / 2.0 - branch) <= Self::ROUNDING * self.wavenumber {
            vec![-branch, zone - branch]
        } else {
            vec![-branch, branch, zone - branch]
        }
    }

    /// Mode `n` at `alpha`. The cuts of β run up from ξ = k and down from ξ = −k.
    pub fn mode(&self, alpha: Alpha, n: i64) -> Mode {
        let shift = n as f64 * self.zone();
        let below = ((self.wavenumber - shift) - alpha.anchor) - alpha.offset;
        let above = ((self.wavenumber + shift) + alpha.anchor) + alpha.offset;
        let beta = if let Some(from) = self.continued_from {
            let damping = Complex64::new(0.0, self.damping);
            // Only k² counts. With a wavenumber along the grooves, k itself has a cut from the
            // light line.
            let square = (below + damping) * (above + damping);
            match (alpha.value().re + shift).abs() < from {
                true => square.sqrt(),
                false => Complex64::I * (-square).sqrt(),
            }
        } else if self.wavenumber == 0.0 {
            Complex64::I * (self.damping.powi(2) - below * above).sqrt()
        } else if alpha.offset.im != 0.0 || self.damping != 0.0 {
            let root = |gap: Complex64| (self.damping - Complex64::I * gap).sqrt();
            Complex64::I * root(below) * root(above)
        } else if below.re * above.re >= 0.0 {
            Complex64::new((below.re * above.re).sqrt(), 0.0)
        } else {
            Complex64::new(0.0, (-below.re * above.re).sqrt())
        };
        Mode { xi: alpha.value() + shift, beta }
    }

    /// The modes −`highest` to `highest` at `alpha`.
    pub fn modes(&self, alpha: Alpha, highest: usize) -> Vec<Mode> {
        (-(highest as i64)..=highest as i64).map(|n| self.mode(alpha, n)).collect()
    }

    /// The α in the first zone, and the n, for which ξₙ = k sin `angle` (in radians).
    ///
    /// β keeps its digits at grazing angles.
    pub fn direction(&self, angle: f64) -> (Alpha, i64) {
        let (k, sign, sine) = (self.wavenumber, angle.signum(), sine(angle));
        let n = (k * sine / self.zone()).round();
        let short_of_k = k * angle.cos().powi(2) / (1.0 + sine.abs());
        if short_of_k < 0.1 * k.min(self.zone()) {
            let offset = Complex64::from(-sign * short_of_k);
            return (Alpha { anchor: sign * k - n * self.zone(), offset }, n as i64);
        }
        (k.mul_add(sine, -n * self.zone()).into(), n as i64)
    }

    /// An n such that every mode with |ξ| > nΛ* falls by `tolerance` over the height `gap`.
    pub fn highest_mode(&self, gap: f64, tolerance: f64) -> Result<usize, Error> {
        let gap = positive("height of the top above the surface", gap)?;
        let decay = (-positive("tolerance", tolerance)?.ln()).max(0.0) / gap;
        let highest = (self.wavenumber.hypot(decay) / self.zone()).ceil().max(1.0);
        if 2.0 * highest < MOST_MODES {
            Ok(highest as usize)
        } else {
            Err(Error::TooManyModes(2.0 * highest))
        }
    }
}

/// sin `angle`. Among round angles only 30° has a rational sine besides 0° and 90°, so only there
/// can round numbers put an order exactly on an anomaly. It must not miss by a rounding of π.
fn sine(angle: f64) -> f64 {
    if angle.abs() == 30f64.to_radians() { 0.5f64.copysign(angle) } else { angle.sin() }
}
