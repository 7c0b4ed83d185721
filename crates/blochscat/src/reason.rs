//! Why the tolerance was not reached, for the user.
//!
//! A cause is named only if the solver has seen it, and it accounts for the estimate.

use crate::answer::Answer;
use crate::detuning::{NearPole, Resonator};
use crate::error::DERIVATIVE;
use crate::estimate::Estimate;
use crate::model::Model;
use crate::{Derivative, Error, Point};
use blochscat_scatter::Grating;
use blochscat_scatter::internal::RuleLimit;
use blochscat_words::internal::shown;

/// Why a solution at a crossing falls short.
pub(crate) const CROSSING: &str = "a symmetry of the structure lets two bands cross at this wavenumber, and the results are extrapolated from beside it; if it repeats within its period, give the true one, or none if it is flat";

/// Why one on a light line does.
pub(crate) const LIGHT_LINE: &str = "a medium is on its light line, where the wavenumber along the grooves equals its own, and the results are extrapolated from beside it; move the angle or the azimuth a little";

/// From this factor on, its rounding can account for a shortfall.
const NEAR_LINE: f64 = 30.0;

/// Why the meshes leave out too much of the shapes.
pub(crate) const NOISY: &str = "the profile has noise or detail finer than the mesh can follow; if the noise is not real, remove it with `smooth`";

/// Why a derivative falls short.
pub(crate) fn of_derivative(Derivative { name, rates, .. }: &Derivative) -> String {
    of_rate(name, rates.as_ref().map(|rates| rates.error_estimate))
}

/// The same from its `name`, and its `estimate` or why there is none.
pub(crate) fn of_rate(name: &str, estimate: Result<f64, &String>) -> String {
    match estimate {
        Err(reason) => format!("{DERIVATIVE} `{name}` does not exist: {reason}"),
        Ok(estimate) => format!(
            "{DERIVATIVE} `{name}` has the error estimate {estimate:.1e}, which is more than {} times the tolerance; the results may have a kink or a sharp resonance here, or the tolerance be too near rounding",
            Derivative::SLACK
        ),
    }
}

/// The best level, whose worst source has this `estimate`.
pub(crate) struct Shortfall<'a> {
    pub model: &'a Model<'a>,
    pub answer: &'a Answer,
    pub grating: &'a Grating,
    pub estimate: &'a Estimate,
}

impl Shortfall<'_> {
    /// `obstacle` is what kept the solver from the next level, if anything did.
    pub fn reason(&self, obstacle: Option<Error>) -> String {
        let cause = self.hard_part().or_else(|| self.resonance()).or_else(|| self.rough_zone());
        match (obstacle, cause) {
            (Some(error), Some(cause)) => {
                format!("{cause}; the next refinement is out of reach: {error}")
            }
            (Some(error), None) => format!("the next refinement is out of reach: {error}"),
            (None, Some(cause)) => cause,
            (None, None) => self.near_rounding().unwrap_or_else(|| {
                format!(
                    "refining no longer lowers the change in {} between levels; no resonance, sharp contact or noise in the shapes accounts for it",
                    self.estimate.changing
                )
            }),
        }
    }

    fn place(&self, at: Point) -> String {
        let [x, y] = at.map(|v| shown(if v.abs() < 1e-12 { 0.0 } else { v / self.model.scale }));
        format!("({x}, {y})")
    }

    /// What no level can get right in this scene.
    fn hard_part(&self) -> Option<String> {
        let (answer, total) = (self.answer, self.estimate.total());
        let corner = answer.unresolved.filter(|corner| corner.1 > 1e-3 * total);
        if answer.sources.iter().any(|source| source.ambiguity > 0.5 * total) {
            Some("the field is not unique at this Wood anomaly: a grazing standing wave needs no source here, and its size depends on how the anomaly is approached; move the wavelength or the angle a little, or ask only for the efficiencies".to_owned())
        } else if answer.modes_hidden_by == Some(RuleLimit::Memory) {
            Some("the samples over the Bloch wavenumber ran out of memory before they had resolved every surface wave; raise memory in [solver]".to_owned())
        } else if let Some((at, _)) = corner {
            Some(format!(
                "the field is so singular at the corner at {} that no mesh resolves it, as happens where a metal with little loss has a permittivity near minus its neighbour's; round the corner",
                self.place(at)
            ))
        } else if let Some(at) = self.model.rough_material() {
            let [x, y] = at.map(shown);
            Some(format!(
                "a graded material has a kink or a jump near ({x}, {y}), which the mesh does not follow; split it there into two layers or shapes"
            ))
        } else if self.estimate.omitted >= total {
            Some(NOISY.to_owned())
        } else {
            let contact = answer.contact.filter(|_| !self.estimate.is_rounding());
            contact.map(|at| format!(
                "a plasmon runs into the contact at {}, where a metal touches its neighbour, and its waves get shorter without end; leave a gap of the real size there, or let the two overlap",
                self.place(at)
            ))
        }
    }

    fn resonance(&self) -> Option<String> {
        let NearPole { resonator, detuning, is_placed, .. } = self.estimate.resonance?;
        if self.estimate.faint.is_some() && is_placed {
            return None;
        }
        let (what, cure) = match resonator {
            Resonator::Grating => ("a narrow resonance of the grating", " or the angle"),
            Resonator::Defects => ("a narrow resonance of the defects", ""),
            Resonator::BandEdge => {
                ("a band edge of a surface wave, where the group velocity vanishes,", "")
            }
        };
        let effect = match self.estimate.largest_power {
            _ if !is_placed => "no level has placed it well enough to tell how near".to_owned(),
            power if power > 10.0 => format!(
                "that magnifies every error, rounding too, and the powers are as large as {power:.0e} while their tolerance is absolute"
            ),
            _ => "that magnifies every error, rounding too".to_owned(),
        };
        Some(format!(
            "the wavenumber is at {what} (within about {detuning:.0e} of its own size), and {effect}; move the wavelength{cure}, add some loss, or loosen the tolerance"
        ))
    }

    fn rough_zone(&self) -> Option<String> {
        self.answer.modes_hidden_by.map(|_| {
            "the samples over the Bloch wavenumber reached their greatest number before they had resolved every surface wave".to_owned()
        })
    }

    fn near_rounding(&self) -> Option<String> {
        let (poles, branches) = (self.grating.poles(), self.grating.branch_points());
        let mut poles =
            poles.iter().filter(|&pole| branches.iter().all(|b| (pole - b).norm() > 1e-7));
        if let Some((list, share)) = self.estimate.faint {
            Some(format!(
                "`{list}` is only {share:.0e} of the incident wave, so rounding leaves it no more digits; add a place where the field is strong, to ask for absolute accuracy"
            ))
        } else if self.estimate.rounding >= self.estimate.total() {
            Some("rounding alone changes the result that much, as it does beside a Wood anomaly, a light line or a soft wall, far from the origin, or where a defect scatters next to nothing".to_owned())
        } else if self.model.media.loss_to_rounding() > NEAR_LINE {
            Some("a medium is so near its light line, where the wavenumber along the grooves equals its own, that rounding is magnified; loosen the tolerance, or move the angle or the azimuth".to_owned())
        } else if self.model.has_local_loads()
            && poles.any(|pole| (1e-14..1e-5).contains(&pole.im.abs()))
        {
            Some("a surface wave fades so slowly, by loss or by leakage, that rounding blurs where its power goes".to_owned())
        } else {
            self.estimate.is_rounding().then(|| format!(
                "the levels differ in {} only by the rounding of their solves; loosen the tolerance",
                self.estimate.changing
            ))
        }
    }
}
