//! One level, solved: the results of each source, their derivatives, and what the estimate needs.

use crate::derivative::{Base, Slope, Variant};
use crate::detuning::Detunings;
use crate::error::failed;
use crate::gather::SourceAnswer;
use crate::level::Level;
use crate::model::Model;
use crate::shared::Discretised;
use crate::{Error, Point, Size, waves};
use blochscat_coupled::Watch;
use blochscat_scatter::internal::{RuleLimit, SharedDetunings};
use blochscat_scatter::{Grating, Source, SurfaceWave};

/// A panel that misses a pole is wrong by its whole size, which is far more than this.
const HIDES_POLES: f64 = 1e-5;

pub(crate) struct Answer {
    pub level: Level,
    pub size: Size,
    pub waves: Vec<SurfaceWave>,
    /// An estimate of the error of the rule in α.
    pub rule_error: f64,
    /// What stopped that rule so early that it may have passed over a pole.
    pub modes_hidden_by: Option<RuleLimit>,
    /// The sources as this grating knows them.
    pub lights: Vec<Source>,
    /// These three are those of the [`Discretised`].
    pub omitted: f64,
    pub unresolved: Option<(Point, f64)>,
    pub contact: Option<Point>,
    pub sources: Vec<SourceAnswer>,
    /// The detunings that all sources share.
    pub shared: SharedDetunings,
    /// By parameter, and then by source.
    pub slopes: Vec<Result<Vec<Slope>, String>>,
}

impl Answer {
    /// The grating comes with it, since it takes much memory and may not be needed again.
    pub fn new(
        model: &Model,
        level: Level,
        discretised: &Discretised,
        variants: &[Result<Variant, String>],
        watch: &dyn Watch,
    ) -> Result<(Self, Grating), Error> {
        let Discretised { size, omitted, unresolved, contact, ref spaces, .. } = *discretised;
        watch.step().map_err(failed)?;
        let grating = model.grating(spaces, level.error(), None, watch)?;
        watch.step().map_err(failed)?;
        let lights = waves::sources(model, &grating, level)?;
        let solve = || {
            let solution = grating.solve_for(&lights).map_err(failed)?;
            SourceAnswer::all(model, &grating, &solution, true).map(|sources| (solution, sources))
        };
        let (solved, shared) = rayon::join(solve, || grating.detunings());
        let ((solution, sources), shared) = (solved?, shared.map_err(failed)?);
        let base = Base {
            model,
            level,
            order: size.order,
            grating: &grating,
            solution: &solution,
            lights: &lights,
            sources: &sources,
            watch,
        };
        let slopes = base.slopes(variants);
        let size = Size { unknowns: grating.unknowns(), ..size };
        let (waves, rule_error) = (grating.waves().to_vec(), grating.rule_error());

        let answer = Self {
            level,
            size,
            waves,
            rule_error,
            modes_hidden_by: grating.rule_cut_short_by().filter(|_| rule_error > HIDES_POLES),
            lights,
            omitted,
            unresolved,
            contact,
            sources,
            shared,
            slopes,
        };
        Ok((answer, grating))
    }

    /// Those that the source with this `index` feels.
    pub fn detunings(&self, model: &Model, index: usize) -> Detunings {
        // A uniform medium and a flat hard wall cannot resonate, but have a pole at each anomaly.
        let unless_flat =
            |detuning: f64| if model.lets_waves_graze { f64::INFINITY } else { detuning };
        Detunings {
            grating: unless_flat(self.sources[index].detuning),
            band_edge: unless_flat(self.shared.band_edge),
            defects: self.shared.defects,
            stored: self.sources[index].stored,
        }
    }
}
