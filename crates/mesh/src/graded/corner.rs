//! How singular the field is where regions meet in a point, and how fine the mesh must be there.
//!
//! Near the point u = r^λ f(θ). Across a sector of angle φ in which the coefficient is a, the pair
//! (f, a f′/λ) is multiplied by [[cos λφ, sin λφ / a], [−a sin λφ, cos λφ]]. The exponents λ are
//! those for which the product of these meets the conditions on two walls, or closes up.

use super::landmarks::Landmarks;
use super::resolution::{Region, Resolution};
use crate::Point;
use num_complex::Complex64;
use std::f64::consts::PI;

/// The shortest edge, in periods. Positions keep four digits of it.
pub(super) const SHORTEST: f64 = 1e-12;
/// The size, in periods, of a fan that is cut into nested [rings](crate::rings). Its spokes keep eight
/// digits of their directions, and are as straight.
const FAN: f64 = 1e-8;
/// Rings go down by this many powers of ten for each digit. That resolves any λ above 0.08, and
/// with a smaller one it sets two levels apart by more than the finer one's error, or nearly.
const DEPTH: f64 = 6.4;
/// A corner that is not resolved may lie where the field is strong. Its error counts this often.
const HOT_SPOT: f64 = 30.0;
/// The strength taken for a term that has a whole exponent, but may carry a logarithm.
const FAINT: f64 = 0.02;
/// Where k² jumps by Δ across a sector of angle φ, the field has the term Δ sin φ/4π · r² log r cos 2θ.
const JUMP: f64 = 0.25 / PI;
/// Below this Re λ the field oscillates without end towards the corner, and has no finite energy.
const CRITICAL: f64 = 1e-6;

/// A sector below this angle is a cusp.
const CUSP: f64 = 1e-3;

/// A stiffness that varies by the factor e lowers an exponent by at most about this share.
const SPREAD: f64 = 0.3;

/// A sector around a point: its angle, and what fills it.
pub(super) type Sector = (f64, Region);

/// A term r^λ of the field.
#[derive(Debug, Clone, Copy)]
struct Term {
    /// Re λ.
    exponent: f64,
    /// Its size against the smooth field. It vanishes as λ nears a whole number.
    strength: f64,
}

/// The singular terms at one point.
pub(super) struct Corner(Vec<Term>);

impl Corner {
    /// That of all components. Each of the `sectors` has its angle and its region.
    pub fn among(sectors: &[(f64, usize)], resolution: &Resolution) -> Self {
        let of_component = |regions: &Vec<Region>| {
            let sectors =
                Vec::from_iter(sectors.iter().map(|&(angle, region)| (angle, regions[region])));
            Self::new(&sectors).with_admittance(&sectors, resolution.admittance).0
        };
        let all =
            [&resolution.regions, &resolution.second].into_iter().filter(|all| !all.is_empty());
        let mut terms = Vec::from_iter(all.flat_map(of_component));
        let turn = if sectors.len() > 2 { 1.0 } else { (sectors[0].0 - PI).abs().min(1.0) };
        let spreads = sectors.iter().filter_map(|sector| resolution.spreads.get(sector.1));
        let shift = SPREAD * turn * spreads.sum::<f64>().min(2.0);
        if shift > 3e-8 {
            let exponent =
                terms.iter().map(|term| term.exponent).fold(1.0, f64::min) / (1.0 + shift);
            terms.push(Term { exponent, strength: (1.0 - exponent).min(PI.recip()) });
        }
        Self(terms)
    }

    /// `sectors` run anticlockwise, all the way round.
    fn new(sectors: &[Sector]) -> Self {
        let medium = |sector: &Sector| match sector.1 {
            Region::Medium { stiffness, .. } => Some((sector.0, stiffness)),
            _ => None,
        };
        let (count, mut terms) = (sectors.len(), Vec::new());
        let walls: Vec<usize> = (0..count).filter(|&i| medium(&sectors[i]).is_none()).collect();
        if walls.is_empty() {
            terms = exponents(&sectors.iter().filter_map(medium).collect::<Vec<_>>(), None);
        }
        for &wall in &walls {
            let after = |step: usize| &sectors[(wall + step) % count];
            let fan: Vec<_> = (1..).map_while(|step| medium(after(step))).collect();
            let soft = [0, fan.len() + 1].map(|step| after(step).1 == Region::Soft);
            terms.extend(exponents(&fan, Some(soft)));
        }
        // A jump in k² leaves r² log r, and three interfaces may meet in a cusp that has no angle.
        if count - walls.len() > 1 {
            let turn = (sectors[0].0 - PI).abs().min(1.0);
            terms.push(Term { exponent: 2.0, strength: JUMP * turn });
        }
        if count > 2 && sectors.iter().any(|sector| sector.0 < CUSP) {
            terms.push(Term { exponent: 1.0, strength: FAINT });
        }
        Self(terms)
    }

    /// On a wall with this `admittance`, ∂u/∂n = ikηu/a jumps where a or η does. That leaves
    /// r log r, even at an angle at which a hard wall has no singular term.
    fn with_admittance(mut self, sectors: &[Sector], admittance: f64) -> Self {
        let jumps = sectors.len() > 2 && sectors.iter().any(|sector| sector.1 == Region::Hard);
        let term = Term { exponent: 1.0, strength: admittance / PI };
        self.0.extend((jumps && admittance > 0.0).then_some(term));
        self
    }

    /// Whether a plasmon runs into a cusp among `sectors`.
    ///
    /// In a thin gap d a wave has r₁r₂ e^{−2κd} = 1, where the r are its sides' static reflections.
    /// If r₁r₂ > 1 that wave exists for every d, and gets shorter without end as the gap closes.
    pub fn guides_into_cusp(sectors: &[Sector]) -> bool {
        let count = sectors.len();
        let guides = |index: usize| {
            let (angle, Region::Medium { stiffness: gap, .. }) = sectors[index] else {
                return false;
            };
            let reflection = |side: usize| match sectors[side % count].1 {
                Region::Medium { stiffness, .. } => (gap - stiffness) / (gap + stiffness),
                Region::Hard => Complex64::ONE,
                _ => -Complex64::ONE,
            };
            let rate = (reflection(index + 1) * reflection(index + count - 1)).ln();
            angle < CUSP && rate.re > rate.im.abs() + 1e-9
        };
        (0..count).any(guides)
    }

    /// Whether no solution of finite energy exists.
    pub fn is_critical(&self) -> bool {
        self.0.iter().any(|term| term.exponent < CRITICAL)
    }

    /// The share of the energy within this `share` of the radius. The smooth field has λ = 1.
    pub fn energy_within(&self, share: f64) -> f64 {
        let terms =
            self.0.iter().map(|term| (PI * term.strength * share.powf(term.exponent)).powi(2));
        terms.fold(share * share, f64::max)
    }

    /// The share of the radius within which lies this share of the `energy`.
    pub fn radius_of(&self, energy: f64) -> f64 {
        let terms = self
            .0
            .iter()
            .map(|term| (energy.sqrt() / (PI * term.strength)).powf(term.exponent.recip()));
        terms.fold(energy.sqrt(), f64::min)
    }

    /// How a corner at the point `at`, among these `sectors`, can be graded.
    ///
    /// Rings need room, and their vertices are not where their shapes are. So nothing may be watched
    /// among them, except by a probe on the corner itself.
    pub fn grading(&self, at: Point, sectors: &[Sector], landmarks: &Landmarks) -> Grading {
        let (resolution, period) = (landmarks.resolution, landmarks.period);
        let plain = Grading::without_rings(at, landmarks);
        let needed = self.size(resolution.order, resolution, Grading { least: 0.0, ..plain }).0;
        let has_room = sectors.iter().all(|sector| sector.0 >= CUSP)
            && landmarks.nearest_but_on(at, plain.least) > 100.0 * FAN * period;
        if needed < plain.least && has_room {
            let least = plain.least * resolution.tolerance.powf(DEPTH);
            Grading { least, fan: Some(FAN * period), ..plain }
        } else {
            plain
        }
    }

    /// The longest edge of this `order` that may end here; and the error that remains if that would
    /// be less than the `grading` allows.
    ///
    /// An element of size h and order p leaves an error (h/p²)^λ inside it, and the square of that
    /// far away. The factor 0.3 covers the constant in that law.
    pub fn size(&self, order: usize, resolution: &Resolution, grading: Grading) -> (f64, f64) {
        let (&Resolution { tolerance, wavenumber, .. }, Grading { nearest, least, .. }) =
            (resolution, grading);
        let unit = 0.3 * (order * order) as f64 / wavenumber;
        let (mut size, mut error) = (f64::INFINITY, 0.0_f64);
        for &Term { exponent, strength } in &self.0 {
            let afar = unit * (tolerance / strength.powi(2)).powf(0.5 / exponent);
            let inside = (tolerance / strength).powf(1.0 / exponent) / wavenumber;
            let seen = afar * (nearest * wavenumber).min(1.0).sqrt();
            size = size.min(seen.min(nearest / 2.0).max(inside).max(least));
            let left = strength * (least / unit).powf(exponent);
            if afar < least {
                error = error.max(HOT_SPOT * left * left);
            }
            if nearest < least && left > tolerance {
                error = error.max(left);
            }
        }
        (size, error)
    }
}

/// What limits the mesh at one corner.
#[derive(Clone, Copy)]
pub(super) struct Grading {
    /// The distance to a source, a probe or a segment.
    nearest: f64,
    /// The shortest edge.
    least: f64,
    /// The size of the fan, if rings make the edges below it.
    pub fan: Option<f64>,
}

impl Grading {
    pub fn without_rings(at: Point, landmarks: &Landmarks) -> Self {
        Self { nearest: landmarks.nearest(at), least: 4.0 * SHORTEST * landmarks.period, fan: None }
    }
}

/// The terms of a fan of (angle, coefficient), between two walls that may be `soft`, or closed.
fn exponents(fan: &[(f64, Complex64)], soft: Option<[bool; 2]>) -> Vec<Term> {
    let uniform = fan.iter().all(|sector| sector.1 == fan[0].1);
    let opening: f64 = fan.iter().map(|sector| sector.0).sum();
    let roots = match soft {
        None if uniform => Vec::new(),
        // Two walls side by side have no field between them.
        Some(_) if opening <= 0.0 => Vec::new(),
        Some([a, b]) if uniform => vec![(PI / opening / if a == b { 1.0 } else { 2.0 }).into()],
        _ => roots(|lambda| condition(fan, soft, lambda)),
    };
    let term = |lambda: Complex64| {
        let floor = if lambda.re > 1.5 && uniform { FAINT } else { 0.0 };
        let strength = ((PI * lambda).sin().norm().min(1.0) / PI).max(floor);
        Term { exponent: lambda.re, strength }
    };
    let terms = roots.into_iter().map(term);
    terms.filter(|term| term.exponent <= 4.0 && term.strength > 3e-8).collect()
}

/// A function of λ that vanishes at the exponents, but not at the constant's λ = 0.
fn condition(fan: &[(f64, Complex64)], soft: Option<[bool; 2]>, lambda: Complex64) -> Complex64 {
    let [zero, one] = [Complex64::ZERO, Complex64::ONE];
    let across = |start: [Complex64; 2]| {
        fan.iter().fold(start, |[value, flux], &(angle, a)| {
            let (sin, cos) = ((lambda * angle).sin(), (lambda * angle).cos());
            [cos * value + sin * flux / a, cos * flux - a * sin * value]
        })
    };
    match soft {
        None => (across([one, zero])[0] + across([zero, one])[1] - 2.0) / (lambda * lambda),
        Some([first, last]) => {
            let end = across(if first { [zero, one] } else { [one, zero] })[usize::from(!last)];
            if first == last { end / lambda } else { end }
        }
    }
}

/// The zeros of an even function up to Re λ = 2, by the secant method from a grid of starts.
fn roots(function: impl Fn(Complex64) -> Complex64) -> Vec<Complex64> {
    let real = [0.2, 0.5, 0.8, 1.2, 1.6].map(|re| Complex64::new(re, 0.03));
    let mut found: Vec<Complex64> = Vec::new();
    for start in
        real.into_iter().chain([0.3, -0.3, 1.5, -1.5, 4.0].map(|im| Complex64::new(0.05, im)))
    {
        let (mut before, mut lambda) = ((start + 0.02, function(start + 0.02)), start);
        for _ in 0..60 {
            let value = function(lambda);
            let step = value * (lambda - before.0) / (value - before.1);
            if value == Complex64::ZERO || step.norm() < 1e-10 {
                let root = Complex64::new(lambda.re.abs(), lambda.im.abs());
                found
                    .extend(found.iter().all(|other| (other - root).norm() > 1e-6).then_some(root));
                break;
            }
            (before, lambda) = ((lambda, value), lambda - step / (2.0 * step.norm()).max(1.0));
        }
    }
    found
}

#[cfg(test)]
mod tests {
    use super::*;

    fn right_angle(contrast: Complex64) -> Corner {
        let medium = |a: Complex64| Region::medium(a, 1.0, 1.0);
        Corner::new(&[(PI / 2.0, medium(contrast.inv())), (1.5 * PI, medium(Complex64::ONE))])
    }

    #[test]
    fn a_right_angle_has_its_closed_form_exponent() {
        for contrast in [2.25, 12.0, 0.1, -3.5, -10.0, -45.0, -0.2_f64] {
            let exact = 2.0 / PI * ((contrast - 1.0) / (2.0 * contrast + 2.0)).abs().acos();
            let corner = right_angle(contrast.into());
            let found = corner.0.iter().map(|term| term.exponent).fold(f64::MAX, f64::min);
            assert!((found - exact).abs() < 1e-8, "{contrast}: {found} is not {exact}");
        }
    }

    #[test]
    fn a_soft_wall_may_touch_a_hard_one() {
        let air = Region::medium(Complex64::ONE, 1.0, 1.0);
        let corner = Corner::new(&[(PI / 2.0, Region::Soft), (PI / 2.0, Region::Hard), (PI, air)]);
        assert_eq!(Vec::from_iter(corner.0.iter().map(|term| term.exponent)), [0.5]);
    }

    #[test]
    fn it_is_critical_between_minus_three_and_minus_a_third_without_loss() {
        assert!([-2.9, -2.0, -1.1, -0.5].iter().all(|&c| right_angle(c.into()).is_critical()));
        assert!(![-3.1, -0.3].iter().any(|&c| right_angle(c.into()).is_critical()));
        assert!(!right_angle(Complex64::new(-2.0, 0.1)).is_critical());
    }
}
