//! The far field of one level, in the scene's units, with its limits at ±90°.

use crate::model::Model;
use crate::vectors::{Reader, intensity};
use crate::{Complex64, FarField};
use blochscat_linalg::largest;
use blochscat_scatter::{Fields, Half};
use std::f64::consts::FRAC_PI_2;

/// Where the far field does not vanish at ±90°, the cell problem is singular there. The limit is
/// extrapolated from the angles 1, 2, … steps short of it, with these weights.
const WEIGHTS: [f64; 6] = [6.0, -15.0, 20.0, -15.0, 6.0, -1.0];
/// A step, in radians of phase across the scene. The error is its sixth power.
const STEP: f64 = 0.005;

/// One source's far field.
pub(crate) struct Pattern {
    pub values: Vec<FarField>,
    /// The rounding error that the defects' change of the matrix leaves in it.
    pub noise: f64,
    /// The relative change that one rounding of k or of an angle may cause.
    pub rounding: f64,
    /// The perfect grating's least detuning in any of the directions.
    pub detuning: f64,
    pub buried: f64,
}

/// For each source, at `angles` in degrees.
pub(crate) fn far_field(
    model: &Model,
    solution: &Fields,
    half: Half,
    angles: &[f64],
) -> Vec<Pattern> {
    let step = STEP / (1.0 + model.fastest * model.placed.radius);
    // Each angle's value is a weighted sum over some directions.
    let terms = |&angle: &f64| -> Vec<(f64, f64)> {
        if angle.abs() < 90.0 {
            return vec![(angle.to_radians(), 1.0)];
        }
        let short = (1..).map(|n| (FRAC_PI_2 - f64::from(n) * step).copysign(angle));
        short.zip(WEIGHTS).filter(|_| model.lets_waves_graze).collect()
    };
    let terms: Vec<Vec<(f64, f64)>> = angles.iter().map(terms).collect();
    let values =
        solution.far_field_in(half, &terms.iter().flatten().map(|term| term.0).collect::<Vec<_>>());
    let of_source = |index: usize| {
        let (mut each, mut noise) = (values.iter(), 0.0_f64);
        let reader = Reader::new(model, index % model.placed.lights.len());
        let value = |(&angle, terms): (&f64, &Vec<(f64, f64)>)| {
            let weighted = terms.iter().zip(each.by_ref());
            let (mut state, mut blur) = ([Complex64::ZERO; 6], 0.0);
            for (&(_, weight), far) in weighted {
                let parts = state.iter_mut().zip(far.states[index]);
                parts.for_each(|(sum, part)| *sum += weight * part / model.scale.sqrt());
                blur += weight.abs() * far.noise[index];
            }
            noise = noise.max(blur);
            let electric = model.is_optical.then(|| reader.vectors(&state)[0]);
            let intensity =
                electric.as_ref().filter(|_| model.media.optics.has_both).map(intensity);
            FarField::new(angle, reader.total(&state), electric, intensity)
        };
        let pattern = angles.iter().zip(&terms).map(value).collect();
        Pattern {
            values: pattern,
            noise: noise / model.scale.sqrt(),
            rounding: largest(values.iter().map(|far| far.rounding)),
            buried: values.iter().map(|far| far.buried).fold(f64::INFINITY, f64::min),
            detuning: values.iter().map(|far| far.detuning).fold(f64::INFINITY, f64::min),
        }
    };
    (0..solution.count()).map(of_source).collect()
}
