//! The equations for fields that go as e^{iγz}.
//!
//! Each medium then acts in the plane as one with κ² = k²n² − γ² in the place of k²n². That is all for a
//! scalar field. Light has the two components u₀ = E_z and u₁ = H_z, with the fluxes
//!
//! ```text
//! F₀ = ik (−H_y, H_x),        F₁ = ik (E_y, −E_x).
//! ```
//!
//! In an isotropic medium they have the stiffnesses k²ε/κ² and k²/κ², the masses ε and 1, and the twist
//! kγ/κ². At γ = 0 those are the two scalar problems. Any other medium gets Maxwell's equations as a law.

use crate::media::Media;
use crate::substance::{Substance, Tensor};
use crate::{Complex64, Point, Polarisation};
use blochscat_fem::internal::{Law, Operator, Square};
use blochscat_fem::{Filling, Medium, Wall};
use blochscat_scatter::internal::Equation;
use std::sync::Arc;

/// κ² below this share of γ² is rounding, and the medium is on its light line.
const ROUNDING: f64 = 8.0 * f64::EPSILON;
/// κ/k is then this times i, so that it is not quite zero.
const ON_LINE: f64 = 1e-14;

/// How γ stands to k.
#[derive(Debug, Clone, Copy, Default)]
pub(crate) struct Slant {
    /// γ/k.
    pub sine: Complex64,
    /// Some n², and what is left of it in the plane. At a grazing angle that has digits which
    /// n² − γ²/k² has not.
    pub known: [Complex64; 2],
}

impl Slant {
    pub fn new(sine: Complex64) -> Self {
        Self { sine, known: [Complex64::ZERO, -sine * sine] }
    }

    /// κ²/k², in a medium whose n² is `square`.
    pub fn in_plane(&self, square: Complex64) -> Complex64 {
        let left = (square - self.known[0]) + self.known[1];
        let is_on_line = left.norm() < ROUNDING * self.sine.norm_sqr() && square != self.known[0];
        if is_on_line { (-ON_LINE * ON_LINE).into() } else { left }
    }

    /// What a scalar `filling` is in the plane.
    pub fn of(&self, filling: Filling, square: impl Fn(Medium) -> Complex64) -> Filling {
        let Some(medium) = filling.medium().filter(|_| self.sine != Complex64::ZERO) else {
            return filling;
        };
        let left = self.in_plane(square(medium));
        // Off the axis, κ² may pass below the negative numbers.
        let root = Complex64::new(left.re, left.im + 0.0).sqrt();
        let index = if root.re + root.im < 0.0 { -root } else { root };
        Filling::Medium(Medium {
            stiffness: medium.stiffness,
            index,
            mass: medium.stiffness * left,
        })
    }
}

/// n² of a scalar medium.
pub(crate) fn square(medium: Medium) -> Complex64 {
    medium.mass / medium.stiffness
}

/// What is this to E along the grooves, is that to H. It is its own reverse for a wall.
pub(crate) fn dual(filling: Filling) -> Filling {
    match filling {
        Filling::Medium(Medium { index, mass, .. }) => {
            Filling::Medium(Medium { stiffness: mass.inv(), index, mass: Complex64::ONE })
        }
        Filling::Wall(Wall::Admittance(Complex64::ZERO)) => Filling::Wall(Wall::Soft),
        Filling::Wall(Wall::Admittance(eta)) => Filling::Wall(Wall::Admittance(eta.inv())),
        Filling::Wall(_) => Filling::Wall(Wall::Admittance(Complex64::ZERO)),
    }
}

/// The law of light in the permittivity `e`, for the wavenumber `k` and γ = k `sine`.
fn maxwell(e: Tensor, k: Complex64, sine: Complex64) -> Square {
    let (o, one, ik) = (Complex64::ZERO, Complex64::ONE, Complex64::I * k);
    [
        [-k * k * e[2][2], o, o, o, ik * e[2][1], -ik * e[2][0]],
        [o, one, o, o, o, -sine],
        [o, o, one, o, sine, o],
        [o, o, o, -k * k, o, o],
        [ik * e[1][2], o, sine, o, e[1][1], -e[1][0]],
        [-ik * e[0][2], -sine, o, o, -e[0][1], e[0][0]],
    ]
}

/// That of a scalar `medium`.
fn helmholtz(medium: Medium, k: Complex64, sine: Complex64) -> Square {
    let mut law = Square::default();
    law[0][0] = -k * k * (medium.mass - sine * sine * medium.stiffness);
    (law[1][1], law[2][2]) = (medium.stiffness.inv(), medium.stiffness.inv());
    law
}

impl Media {
    /// What the `plain` fillings are in the plane: to the scalar field or to E, and to H.
    pub(crate) fn in_plane(&self, plain: Filling, slant: Slant) -> [Filling; 2] {
        let own = slant.of(plain, square);
        [
            own,
            if self.optics.has_both {
                slant.of(dual(plain), |_| plain.medium().map_or(Complex64::ONE, square))
            } else {
                own
            },
        ]
    }

    /// κ/k in an item that has this `plain` filling at the complex wavenumber `k`, in the scene's unit.
    pub fn index_in_plane(&self, plain: Filling, k: Complex64) -> Option<Complex64> {
        Some(self.slant_at(k).of(plain, square).medium()?.index)
    }

    /// Its own, if lengths are multiplied by `scale`, which makes the wavenumber `k`.
    pub fn equation(&self, k: f64, scale: f64) -> Equation {
        self.equation_of(&self.plain, self.slant, (k, Complex64::ONE), scale)
    }

    /// The same at `ratio` times another `k`, where the items have these `plain` fillings.
    pub fn equation_at(
        &self,
        plain: &[Filling],
        (k, ratio): (f64, Complex64),
        scale: f64,
    ) -> Equation {
        self.equation_of(plain, self.slant_at(k * ratio * scale), (k, ratio), scale)
    }

    fn equation_of(
        &self,
        plain: &[Filling],
        slant: Slant,
        (k, ratio): (f64, Complex64),
        scale: f64,
    ) -> Equation {
        let (count, wavenumber) = (1 + usize::from(self.optics.has_both), k * ratio);
        let in_plane = Vec::from_iter(plain.iter().map(|&filling| self.in_plane(filling, slant)));
        let beyond = Vec::from_iter(
            (0..count).map(|c| Vec::from_iter(in_plane.iter().map(|both| both[c].at_ratio(ratio)))),
        );
        let laws = self
            .all()
            .map(|item| self.law(item, plain[item], (wavenumber, slant.sine), scale))
            .collect();
        let axial = (wavenumber * slant.sine).re;
        let mut inside = Operator {
            wavenumber: k,
            axial,
            components: beyond.clone(),
            laws,
            ..Operator::default()
        };
        if self.optics.has_both {
            inside.twists = vec![Complex64::ZERO; plain.len()];
            for (item, medium) in self.all().filter_map(|item| Some((item, plain[item].medium()?)))
            {
                let over = (slant.in_plane(medium.mass) + self.treatments[item].slack).inv();
                for (fillings, mass) in
                    inside.components.iter_mut().zip([medium.mass, Complex64::ONE])
                {
                    let index = fillings[item].medium().map_or(Complex64::ONE, |own| own.index);
                    let stiffness = mass * over;
                    fillings[item] =
                        Filling::Medium(Medium { stiffness, index, mass: mass * ratio * ratio });
                }
                inside.twists[item] = slant.sine * over;
            }
        }
        let slacks = self.treatments.iter().map(|treatment| treatment.slack / k).collect();
        Equation { inside, beyond, wavenumber, slacks }
    }

    /// That of an `item` with this `plain` filling, if it needs one.
    fn law(
        &self,
        item: usize,
        plain: Filling,
        (k, sine): (Complex64, Complex64),
        scale: f64,
    ) -> Option<Law> {
        let (treatment, general) = (self.treatments[item], self.general[item].clone());
        let uniform = Substance::of_permittivity(plain.medium()?.mass);
        if general.is_none() && !treatment.is_relaxed {
            return None;
        }
        let (varies, is_symmetric) =
            general.as_ref().map_or((false, true), |own| (own.is_graded(), own.is_symmetric));
        let (has_both, polarisation) =
            (self.optics.has_both, self.optics.polarisation.unwrap_or(Polarisation::E));
        let at = move |place: Point| {
            let substance =
                general.as_ref().map_or(uniform, |own| own.at(place.map(|v| v / scale)));
            let mut tensor = substance.tensor();
            (0..3).for_each(|i| tensor[i][i] += treatment.slack);
            if has_both {
                maxwell(tensor, k, sine)
            } else {
                helmholtz(substance.medium(polarisation), k, sine)
            }
        };
        Some(Law { at: Arc::new(at), varies, is_symmetric, is_relaxed: treatment.is_relaxed })
    }
}
