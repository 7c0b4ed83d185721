//! A material at one wavelength and one place, and what may be wrong with it.

use crate::{Complex64, Polarisation, limits};
use blochscat_fem::Medium;
use blochscat_words::internal::shown;

/// A relative permittivity, by rows, in x, y and z.
pub(crate) type Tensor = [[Complex64; 3]; 3];

/// A loss below this share of a tensor is rounding.
const ROUNDING: f64 = 1e-14;

#[derive(Debug, Clone, Copy)]
pub(crate) enum Substance {
    /// The square is kept by itself, so that rounding gives it no loss.
    Optical {
        index: Complex64,
        square: Complex64,
    },
    Crystal(Tensor),
    Fluid {
        density: Complex64,
        speed: Complex64,
    },
}

impl Substance {
    pub fn of_index(index: Complex64) -> Self {
        Self::Optical { index, square: index * index }
    }

    pub fn of_permittivity(square: Complex64) -> Self {
        // Adding zero turns −0 into +0, which keeps a metal's root on the right side.
        Self::Optical { index: Complex64::new(square.re, square.im + 0.0).sqrt(), square }
    }

    /// ε_o + (ε_e − ε_o) a aᵀ, for the unit vector a along `axis`.
    pub fn uniaxial(
        [ordinary, extraordinary]: [Complex64; 2],
        axis: [Complex64; 3],
    ) -> Result<Self, String> {
        let length = axis.iter().fold(0.0_f64, |sum, part| sum.hypot(part.re));
        if axis.iter().any(|part| part.im != 0.0 || !part.re.is_finite()) {
            return Err("the crystal's axis must be three real, finite numbers".to_owned());
        } else if length == 0.0 {
            return Err("the crystal's axis is zero, so it has no direction; give one, such as [0, 0, 1] along the grooves".to_owned());
        }
        let axis = axis.map(|part| part.re / length);
        let entry = |i: usize, j: usize| {
            ordinary * f64::from(i == j) + (extraordinary - ordinary) * (axis[i] * axis[j])
        };
        Ok(Self::Crystal([0, 1, 2].map(|i| [0, 1, 2].map(|j| entry(i, j)))))
    }

    /// Its index; for a fluid, one over its speed.
    pub fn index(&self) -> Option<Complex64> {
        match *self {
            Self::Optical { index, .. } => Some(index),
            Self::Crystal(_) => None,
            Self::Fluid { speed, .. } => Some(speed.inv()),
        }
    }

    /// ε. A fluid has 1/ρ across the grooves, and n²/ρ along them.
    pub fn tensor(&self) -> Tensor {
        let diagonal = |[across, along]: [Complex64; 2]| {
            [0, 1, 2].map(|i| {
                [0, 1, 2].map(|j| {
                    if i != j {
                        Complex64::ZERO
                    } else if i < 2 {
                        across
                    } else {
                        along
                    }
                })
            })
        };
        match *self {
            Self::Optical { square, .. } => diagonal([square; 2]),
            Self::Crystal(tensor) => tensor,
            Self::Fluid { density, speed } => {
                diagonal([density.inv(), (density * speed * speed).inv()])
            }
        }
    }

    /// The two eigenvalues of ε across the grooves.
    pub fn across(&self) -> [Complex64; 2] {
        let [[a, b, _], [c, d, _], _] = self.tensor();
        let root = ((a - d) * (a - d) / 4.0 + b * c).sqrt();
        [(a + d) / 2.0 + root, (a + d) / 2.0 - root]
    }

    /// (ε − εᴴ)/2i over the size of ε. A field loses Ēᵀ times that times E.
    fn losses(&self) -> Tensor {
        let tensor = self.tensor();
        let size = tensor.as_flattened().iter().map(|entry| entry.norm()).fold(0.0, f64::max);
        [0, 1, 2].map(|i| {
            [0, 1, 2].map(|j| (tensor[i][j] - tensor[j][i].conj()) / (2.0 * Complex64::I * size))
        })
    }

    pub fn is_lossy(&self) -> bool {
        let least = if matches!(self, Self::Crystal(_)) { ROUNDING } else { 0.0 };
        self.losses().as_flattened().iter().any(|loss| loss.norm() > least)
    }

    /// Whether those losses are positive in every direction, by Cholesky's method.
    fn is_passive(&self) -> bool {
        let mut rest = self.losses();
        (0..3).all(|n| {
            let (row, pivot) = (rest[n], rest[n][n].re + ROUNDING);
            for (i, j) in (n + 1..3).flat_map(|i| (n + 1..3).map(move |j| (i, j))) {
                rest[i][j] -= row[i].conj() * row[j] / pivot;
            }
            pivot > 0.0
        })
    }

    /// What is wrong with it, if anything is.
    pub fn check(&self) -> Result<(), String> {
        let require =
            |holds: bool, fault: &dyn Fn() -> String| if holds { Ok(()) } else { Err(fault()) };
        let (least, most) = (limits::INDEX.start(), limits::INDEX.end());
        match *self {
            Self::Optical { index, .. } => {
                require(index.im >= 0.0 || !index.is_finite(), &|| {
                    "this material has gain; the sign convention here is exp(-i omega t), so loss is a positive imaginary part: write n + ik, not n - ik".to_owned()
                })?;
                require(index.re >= 0.0 && limits::INDEX.contains(&index.norm()), &|| {
                    format!(
                        "the index must have no negative real part, and a magnitude from {least} to {most}; beyond that, a metal is as good as boundary = \"impedance\" or \"conductor\""
                    )
                })
            }
            Self::Crystal(tensor) => {
                let is_sound = |value: &Complex64| limits::INDEX.contains(&value.norm().sqrt());
                let is_finite =
                    tensor.as_flattened().iter().all(|entry| entry.norm() <= most * most);
                require(
                    is_finite && self.across().iter().chain([&tensor[2][2]]).all(is_sound),
                    &|| {
                        format!(
                            "the permittivity must be finite, and along and across the grooves its magnitude must lie from {} to {}",
                            shown(least * least),
                            shown(most * most)
                        )
                    },
                )?;
                require(self.is_passive(), &|| {
                    "this tensor has gain for some direction of E: (eps - eps^H)/2i has a negative eigenvalue. The sign convention here is exp(-i omega t), so loss is a positive imaginary part on the diagonal, and without loss each entry is the conjugate of its mirror image".to_owned()
                })
            }
            Self::Fluid { density, speed } => {
                let sound =
                    |value: Complex64| value.re > 0.0 && limits::FLUID.contains(&value.norm());
                require(sound(density) && sound(speed), &|| {
                    let (least, most) = (limits::FLUID.start(), limits::FLUID.end());
                    format!(
                        "density and speed are relative to the fluid whose wavenumber the scene gives, and must be positive, from {least:e} to {most:e}"
                    )
                })?;
                let mass = self.tensor()[2][2];
                require(
                    density.im >= 0.0 && speed.im <= 0.0 && mass.im >= -1e-15 * mass.norm(),
                    &|| {
                        "this fluid has gain; the sign convention here is exp(-i omega t), so loss needs Im speed <= 0, Im density >= 0 and Im(density * speed^2) <= 0: conjugate values that were given for exp(+i omega t)".to_owned()
                    },
                )
            }
        }
    }

    /// What it is to a scalar field. A crystal is taken for one of its permittivities across the grooves.
    pub fn medium(&self, polarisation: Polarisation) -> Medium {
        match (*self, polarisation) {
            (Self::Optical { index, square }, Polarisation::E) => {
                Medium { stiffness: Complex64::ONE, index, mass: square }
            }
            (Self::Optical { index, square }, Polarisation::H) => {
                Medium { stiffness: square.inv(), index, mass: Complex64::ONE }
            }
            (Self::Crystal(_), _) => Self::of_permittivity(self.across()[0]).medium(polarisation),
            (Self::Fluid { density, speed }, _) => {
                let (stiffness, index) = (density.inv(), speed.inv());
                let mass = stiffness * index * index;
                Medium { stiffness, index, mass: Complex64::new(mass.re, mass.im.max(0.0)) }
            }
        }
    }
}
