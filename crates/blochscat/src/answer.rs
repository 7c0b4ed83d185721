//! The results of one level.

use crate::derivative::{self, Slope, Variant};
use crate::error::failed;
use crate::far::{Pattern, far_field};
use crate::level::{Level, Meshed};
use crate::model::Model;
use crate::resonance::Detunings;
use crate::{
    Absorption, Complex64, Error, Flux, Launched, List, ModeShare, Order, Point, Power, Probe,
    ScatteringWidth, Size, SourceResult, waves,
};
use blochscat_bloch::Watch;
use blochscat_bloch::scatter::{self, Grating, Half, RuleLimit, Solution, Source, SurfaceWave};
use blochscat_linalg::{Matrix, largest};
use blochscat_mesh::distance;
use blochscat_mesh::graded::Meshes;
use rayon::prelude::*;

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
    /// The error expected from detail of the shapes that the meshes leave out.
    pub omitted: f64,
    /// The corner that the meshes resolve least, and the error expected from it.
    pub unresolved: Option<(Point, f64)>,
    /// A cusp into which a plasmon runs.
    pub contact: Option<Point>,
    pub sources: Vec<SourceAnswer>,
    /// The detunings that all sources share.
    pub shared: scatter::Detunings,
    /// By parameter, and then by source.
    pub slopes: Vec<Result<Vec<Slope>, String>>,
}

pub(crate) struct SourceAnswer {
    /// Its `modes` or `launched` has an entry for each surface wave.
    pub result: SourceResult,
    pub lists: Vec<Values>,
    /// The perfect grating's least detuning, in the directions of this source and of its far field.
    detuning: f64,
    /// The energy that it stores there over its power, if only its orders are wanted.
    stored: Option<f64>,
    /// The relative change that one rounding of k or of an angle may cause.
    pub rounding: f64,
    /// The part of that which is there because the field has no limit at this anomaly.
    pub ambiguity: f64,
}

/// Results whose errors are measured against the largest of them.
pub(crate) struct Values {
    pub list: List,
    pub values: Vec<Complex64>,
    /// The size that the incident wave would give them.
    pub scale: f64,
    /// Their rounding error.
    pub noise: f64,
    /// They are never measured against less than this.
    pub least: f64,
}

/// What is computed for all sources together.
struct Gathered {
    total: Matrix<Complex64>,
    powers: Vec<Option<scatter::Power>>,
    far: [Vec<Pattern>; 2],
    /// By line, and then by source.
    flux: Vec<Vec<[f64; 2]>>,
    /// By source: the power that the defects send up and down, for a plane wave.
    scattered: Vec<Option<[f64; 2]>>,
    /// By surface wave, and then by source.
    amplitudes: Vec<Vec<[Complex64; 2]>>,
}

impl Gathered {
    fn new(
        model: &Model,
        grating: &Grating,
        solution: &Solution,
    ) -> Result<Self, blochscat_bloch::Error> {
        let scene = model.scene;
        let is_plane =
            |index: usize| scene.sources[index % scene.sources.len()].plane_angle().is_some();
        let is_scattered = |&index: &usize| model.has_defects() && is_plane(index);
        let planes: Vec<usize> = (0..solution.count()).filter(is_scattered).collect();
        let far = || {
            [(Half::Above, &scene.far_field), (Half::Below, &scene.far_field_below)]
                .map(|(half, angles)| far_field(model, solution, half, angles))
        };
        let flux =
            || model.lines.par_iter().map(|&line| solution.flux(line)).collect::<Result<_, _>>();
        let ((total, flux), ((powers, leaving), far)) = rayon::join(
            || rayon::join(|| solution.total(&model.probes), flux),
            || {
                rayon::join(
                    || rayon::join(|| solution.powers(), || solution.scattered_power(&planes)),
                    far,
                )
            },
        );
        let mut scattered = vec![None; solution.count()];
        planes.iter().zip(leaving?).for_each(|(&index, power)| scattered[index] = Some(power));
        let amplitudes = (0..grating.surface_waves().len())
            .map(|wave| solution.guided_amplitudes(wave))
            .collect();
        Ok(Self { total: total?, powers: powers?, far, flux: flux?, scattered, amplitudes })
    }
}

impl Answer {
    /// The grating comes with it, since it takes much memory and may not be needed again.
    pub fn new(
        model: &Model,
        meshed: Meshed,
        variants: &[Result<Variant, String>],
        watch: &dyn Watch,
    ) -> Result<(Self, Grating), Error> {
        let (level, size) = (meshed.level, meshed.size);
        let Meshes { omitted, unresolved, contact, .. } = meshed.meshes;
        watch.step().map_err(failed)?;
        let grating = Grating::watched(
            level.discretisation(model, meshed.meshes.plain, meshed.meshes.patches, size.order),
            watch,
        )
        .map_err(failed)?;
        watch.step().map_err(failed)?;
        let lights = waves::sources(model, &grating, level)?;
        let solution = grating.solve_for(&lights).map_err(failed)?;
        let sources = SourceAnswer::all(model, &grating, &solution)?;
        let base = derivative::Base {
            model,
            level,
            grating: &grating,
            solution: &solution,
            lights: &lights,
            sources: &sources,
            watch,
        };
        let slopes = base.slopes(variants);
        let size = Size { unknowns: grating.unknowns(), ..size };
        let (waves, rule_error) = (grating.surface_waves().to_vec(), grating.rule_error());
        let shared = grating.detunings().map_err(failed)?;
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
            |detuning: f64| if model.lets_waves_graze() { f64::INFINITY } else { detuning };
        Detunings {
            grating: unless_flat(self.sources[index].detuning),
            band_edge: unless_flat(self.shared.band_edge),
            defects: self.shared.defects,
            stored: self.sources[index].stored,
        }
    }
}

impl SourceAnswer {
    /// One for each column of `solution`, which may repeat the model's sources.
    pub fn all(model: &Model, grating: &Grating, solution: &Solution) -> Result<Vec<Self>, Error> {
        let gathered = Gathered::new(model, grating, solution).map_err(failed)?;
        let indices = (0..solution.count()).into_par_iter();
        let sources: Vec<Self> =
            indices.map(|index| Self::new(model, solution, &gathered, index)).collect();
        if sources.iter().all(Self::is_finite) {
            Ok(sources)
        } else {
            Err(failed("the system is singular"))
        }
    }

    fn new(model: &Model, solution: &Solution, all: &Gathered, index: usize) -> Self {
        let (scene, tiling, own) =
            (model.scene, &model.geometry.tiling, index % model.lights.len());
        let (light, source) = (&model.lights[own], &scene.sources[own]);
        let (at_probes, sample) = all.total.col(index).split_at(scene.probes.len());
        let incident = |[x, y]: Point| solution.incident(index, &[x], &[y])[0];
        let probe = |(i, (&at, &total)): (usize, (&Point, &Complex64))| {
            let total =
                if model.silent.binary_search(&i).is_ok() { Complex64::ZERO } else { total };
            let own = if light.item == Some(model.open_item_at(model.probes[i])) {
                incident(model.probes[i])
            } else {
                Complex64::ZERO
            };
            Probe { at, total, scattered: total - own }
        };
        let [(orders, rounding), (orders_below, _)] = [Half::Above, Half::Below].map(|half| {
            let (orders, rounding) = solution.orders_in(half, index).unwrap_or_default();
            let order = |o: scatter::Order| Order {
                order: o.order,
                angle: o.angle.to_degrees(),
                amplitude: o.amplitude,
                efficiency: o.efficiency,
            };
            (orders.into_iter().map(order).collect(), rounding)
        });
        let shares = solution.absorbed_by(index);
        let lossy = shares
            .iter()
            .flatten()
            .zip(model.media.periodic())
            .filter(|own| model.media.fillings[own.1].is_lossy());
        let flux = scene.flux.iter().zip(&all.flux);
        // ∫ |F|² dθ is the power over a k.
        let width = |power: f64, item: usize| {
            let rate = model
                .media
                .medium(item)
                .map_or(0.0, |own| (own.stiffness * own.index).re * scene.wavenumber);
            if power == 0.0 { 0.0 } else { power / rate }
        };
        let mut result = SourceResult {
            error_estimate: f64::INFINITY,
            probes: scene.probes.iter().zip(at_probes).enumerate().map(probe).collect(),
            far_field: all.far[0][index].values.clone(),
            far_field_below: all.far[1][index].values.clone(),
            orders,
            orders_below,
            absorbed: shares.as_ref().map(|shares| shares.iter().sum()),
            absorbed_by: lossy
                .map(|(&share, item)| Absorption { region: model.geometry.names[item], share })
                .collect(),
            power: all.powers[index].map(|p| Power {
                emitted: p.emitted,
                radiated: p.radiated,
                radiated_below: p.radiated_below,
                guided: p.guided,
                absorbed: p.absorbed,
            }),
            flux: flux
                .map(|(&[from, to], own)| Flux {
                    from,
                    to,
                    power: own[index][0] / scene.wavenumber,
                })
                .collect(),
            scattering_width: all.scattered[index].map(|[up, down]| ScatteringWidth {
                above: width(up, 0),
                below: width(down, tiling.lowest),
            }),
            ..SourceResult::default()
        };

        // The incident wave's amplitude: at its focus, a wavelength from a point, or across a guide.
        let amplitude = match (&light.source, source.focus()) {
            (_, Some(focus)) => incident(focus.map(|v| v * model.scale)).norm(),
            (Source::Point(_), _) => 0.1,
            (Source::Guided { .. }, _) => scene.wavenumber.sqrt(),
            _ => 1.0,
        };
        let unit = light.power.or(solution.unit_of_power(index)).filter(|&unit| unit > 0.0);
        let amplitudes = unit.into_iter().flat_map(|unit| {
            all.amplitudes.iter().map(move |own| own[index].map(|v| v / unit.sqrt()))
        });
        for [plus, minus] in amplitudes {
            match light.source {
                Source::Guided { positive: true, .. } => {
                    result.modes.push(ModeShare { reflection: minus, transmission: plus })
                }
                Source::Guided { .. } => {
                    result.modes.push(ModeShare { reflection: plus, transmission: minus })
                }
                _ => result
                    .launched
                    .push(Launched { plus_x: plus.norm_sqr(), minus_x: minus.norm_sqr() }),
            }
        }
        // A grazing wave that needs no load changes the field, but no efficiency.
        let reads_field =
            model.has_defects() || !model.probes.is_empty() || !model.lines.is_empty();
        let doubt = solution.doubt(index).filter(|_| reads_field).unwrap_or_default();
        let far = all.far.iter().map(|half| half[index].detuning);
        // What a plane wave has no defects to scatter has no far field.
        let far = far.filter(|_| model.has_defects() || source.plane_angle().is_none());
        Self {
            ambiguity: doubt.ambiguity,
            lists: lists(model, all, index, &result, sample, amplitude),
            detuning: far.fold(solution.detuning(index).unwrap_or(f64::INFINITY), f64::min),
            stored: solution.stored(index).filter(|_| model.wants_only_orders()),
            rounding: largest([
                rounding,
                doubt.field,
                all.far[0][index].rounding,
                all.far[1][index].rounding,
            ]),
            result,
        }
    }

    fn is_finite(&self) -> bool {
        let SourceResult { probes, orders, orders_below, power, absorbed, .. } = &self.result;
        probes.iter().all(|probe| probe.scattered.is_finite())
            && self.lists.iter().flat_map(|list| &list.values).all(|value| value.is_finite())
            && orders
                .iter()
                .chain(orders_below)
                .all(|o| o.amplitude.is_finite() && o.efficiency.is_finite())
            && absorbed.is_none_or(f64::is_finite)
            && power.iter().all(|p| {
                (p.emitted + p.radiated + p.radiated_below + p.guided + p.absorbed).is_finite()
            })
    }
}

/// One source's lists, for an incident wave of the given `amplitude`.
fn lists(
    model: &Model,
    all: &Gathered,
    index: usize,
    result: &SourceResult,
    sample: &[Complex64],
    amplitude: f64,
) -> Vec<Values> {
    let (scene, k) = (model.scene, model.scene.wavenumber);
    let plain = |list: List, values: Vec<Complex64>, scale: f64| Values {
        list,
        values,
        scale,
        noise: 0.0,
        least: 0.0,
    };
    let far = |list: List, pattern: &Pattern| {
        let values = pattern.values.iter().map(|far| far.amplitude).collect();
        Values { noise: pattern.noise, ..plain(list, values, amplitude / k.sqrt()) }
    };
    let lengths = largest(scene.flux.iter().map(|&[a, b]| distance(a, b)));
    let gross = largest(all.flux.iter().map(|own| own[index][1])) / k;
    let flux = plain(
        List::Flux,
        result.flux.iter().map(|own| own.power.into()).collect(),
        gross.max(lengths * amplitude * amplitude),
    );
    let widths =
        result.scattering_width.iter().flat_map(|own| [own.above.into(), own.below.into()]);
    // A scene that asks for no far field does not pay for the digits of a faint one.
    let least =
        if scene.far_field.is_empty() && scene.far_field_below.is_empty() { 1.0 / k } else { 0.0 };
    vec![
        plain(List::Probes, result.probes.iter().map(|probe| probe.total).collect(), amplitude),
        plain(List::Field, sample.to_vec(), amplitude),
        far(List::FarField, &all.far[0][index]),
        far(List::FarFieldBelow, &all.far[1][index]),
        Values { noise: 100.0 * f64::EPSILON * gross, ..flux },
        Values { least, ..plain(List::ScatteringWidth, widths.collect(), 1.0 / k) },
    ]
}
