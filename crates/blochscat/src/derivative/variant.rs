//! How a scene changes with one parameter, whatever its discretisation.
//!
//! Changes are measured in radians of phase, or as relative changes, so that a step can be chosen
//! without knowing the parameter's unit.

use super::parameter::{Kind, Parameter};
use crate::model::Model;
use crate::{Complex64, Derivative, Error, Part};
use blochscat_design::internal::Geometry;
use blochscat_fem::Medium;
use blochscat_linalg::largest;
use blochscat_mesh::Purpose;
use rayon::prelude::*;
use std::f64::consts::TAU;
use std::sync::Arc;

/// The change that a step aims at. Its square and rounding over it are then both about 1e-10.
const AIM: f64 = 2e-5;
/// The rounding of a position or a material, in radians.
const NOISE: f64 = 2e-15;
/// A second difference above this share of the first shows a kink.
const KINK: f64 = 0.03;
/// An order this near to grazing, in zones, is on its anomaly.
const GRAZING: f64 = 1e-9;

const TOUCHING: &str = "a shape begins to touch or to leave another here, or a corner appears; move the parameter a little, or tie the two shapes to it together";
const UNEVEN: &str = "the scene does not change smoothly with it here, as at a kink of a formula or on a row of an index table; move it a little";

pub(crate) struct Variant {
    pub parameter: Parameter,
    /// The geometries a `step` before and after.
    pub geometries: [Arc<Geometry>; 2],
    pub step: f64,
    /// The rate of each region's terms in the weak form.
    pub terms: Vec<[Complex64; 2]>,
    /// Whether nothing changes but the inside of the meshes.
    pub is_inside: bool,
    /// Whether nothing changes but the sources and what is asked for.
    pub keeps_grating: bool,
    /// The change for a unit of the parameter; and the same as seen from afar or beside an anomaly.
    pub rate: f64,
    pub steepness: f64,
    /// The relative error of these rates.
    pub floor: f64,
    /// The second difference of the materials and the light, over the first difference of all.
    bend: f64,
}

/// The numbers of a model, other than its interfaces.
struct Numbers {
    /// The wavenumber, the unit of length, and the flat layers with their materials.
    grating: Vec<f64>,
    light: Vec<f64>,
    terms: Vec<f64>,
    /// At an anomaly one of these is a whole number, or zero if it has `false`.
    anomalies: Vec<(f64, bool)>,
}

impl Numbers {
    /// They are weighed as in `base`.
    fn new(model: &Model, base: &Model) -> Self {
        let (scene, k, rate) = (model.scene, model.lattice.wavenumber(), base.fastest.max(1.0));
        let phase = base.phase();
        let weighed = |terms: [Complex64; 2], base_terms: [Complex64; 2]| {
            let sizes = base_terms.map(Complex64::norm);
            let sizes = if sizes[0] == 0.0 {
                [1.0, sizes[1].max(base.lattice.wavenumber())]
            } else {
                sizes.map(|size| 2.0 * size / phase)
            };
            terms.into_iter().zip(sizes).flat_map(|(term, size)| [term.re / size, term.im / size])
        };
        let terms = |item: usize| {
            weighed(
                model.media.plain[item].terms(k),
                base.media.plain[item].terms(base.lattice.wavenumber()),
            )
        };
        let inside = |item: usize| match (&model.media.general[item], &base.media.general[item]) {
            (Some(own), Some(places)) => {
                let size =
                    2.0 * largest(places.numbers(places).iter().map(|entry| entry.norm())) / phase;
                Vec::from_iter(
                    own.numbers(places).iter().flat_map(|entry| [entry.re / size, entry.im / size]),
                )
            }
            _ => terms(item).collect(),
        };
        let mut grating = vec![phase * k.ln(), model.scale.ln(), phase * model.media.sine()];
        for exterior in model.limits().map(|limit| &limit.exterior) {
            for &(region, thickness) in &exterior.layers {
                grating.extend(terms(region).chain([rate * thickness]));
            }
            grating.extend(terms(exterior.behind));
        }
        let sources = scene.sources.iter().flat_map(|source| source.numbers(rate * model.scale));
        let points = model.placed.probes.iter().chain(model.placed.lines.as_flattened());
        let places = points.flatten().map(|coordinate| rate * coordinate);
        let angles =
            scene.far_field.iter().chain(&scene.far_field_below).map(|angle| angle.to_radians());
        let back = model.placed.back.iter().flat_map(|back| {
            let [a, b] = back.fillings[0].terms(1.0).map(|term| [term.re.asinh(), term.im.asinh()]);
            let substrate =
                model.media.medium(model.geometry.tiling.lowest).unwrap_or(Medium::VACUUM);
            let thickness = model.geometry.floor - back.height;
            [a, b, [thickness.ln(), (k * thickness * substrate.index.im).asinh()]].concat()
        });
        let bloch = scene
            .rings
            .then(|| phase / base.fastest.max(1e-3) * scene.bloch.unwrap_or(0.0) / model.scale);
        let light = sources.chain(places).chain(angles).chain(back).chain(bloch).collect();

        let lines = model.light_lines();
        let has_orders = !base.is_layered();
        let mut anomalies = Vec::new();
        for (half, angle) in model.directions() {
            let along = lines[half] * angle.to_radians().sin();
            let behind = model.index_below().filter(|_| model.placed.back.is_some());
            let open = lines.into_iter().chain(behind.map(|index| k * index)).filter(|&k| k > 0.0);
            anomalies
                .extend(open.flat_map(|k| [k - along, k + along].map(|gap| (gap, has_orders))));
        }
        Self { grating, light, terms: base.media.all().flat_map(inside).collect(), anomalies }
    }
}

/// Half the greatest first and second difference of three lists.
fn differences([before, centre, after]: [&Vec<f64>; 3]) -> Result<[f64; 2], String> {
    if before.len() != centre.len() || after.len() != centre.len() {
        return Err("the scene's lists do not keep their lengths".to_owned());
    }
    let each = || before.iter().zip(centre).zip(after);
    let first = largest(each().map(|((a, _), c)| (c - a).abs() / 2.0));
    Ok([first, largest(each().map(|((a, b), c)| ((a + c) / 2.0 - b).abs()))])
}

impl Variant {
    /// For each parameter, its variant or why it has no derivative.
    pub fn all(model: &Model) -> Result<Vec<Result<Self, String>>, Error> {
        for (index, parameter) in model.scene.parameters.iter().enumerate() {
            let (scene, part) = (model.scene, Part::Derivative(index));
            let fault = match parameter.kind {
                Kind::Custom(..) => continue,
                Kind::Bloch if !scene.rings => "only resonances have a Bloch wavenumber",
                Kind::Bloch if model.has_defects() => {
                    "the resonances of defects have no Bloch wavenumber"
                }
                Kind::Bloch => continue,
                Kind::AlongGrooves if scene.along_grooves.is_none() => {
                    "the scene has no `along_grooves`; set it, if only to 0"
                }
                Kind::AlongGrooves => continue,
                _ if scene.rings => {
                    "a resonance does not depend on the light; differentiate it by a parameter, or by `bloch`"
                }
                _ => continue,
            };
            return Err(part.invalid(fault).into());
        }
        Ok(model.scene.parameters.par_iter().map(|parameter| Self::new(model, parameter)).collect())
    }

    fn new(model: &Model, parameter: &Parameter) -> Result<Self, String> {
        let (mut step, mut purpose, mut failures) =
            (parameter.first_step(model.scene), Purpose::Compare, 0);
        // Rounding over the least change, and the square of the greatest, stay within the tolerance.
        let tolerance = model.scene.tolerance.max(AIM * AIM);
        let enough = (NOISE / tolerance).clamp(1e-7, AIM / 2.0)..=tolerance.sqrt().min(3e-4) * 2.0;
        for attempt in (0..6).rev() {
            match Self::with_step(model, parameter, step, purpose) {
                Ok(variant) if attempt == 0 || enough.contains(&(variant.rate * step)) => {
                    return variant.if_smooth(model);
                }
                Ok(variant)
                    if failures > 0 && variant.rate * step < AIM
                        || variant.rate == 0.0 && attempt < 4 =>
                {
                    return Ok(variant);
                }
                Ok(Self { rate: 0.0, .. }) => (step, purpose) = (300.0 * step, Purpose::Vary),
                Ok(variant) => step = AIM / variant.rate,
                Err(reason) if failures == 2 || attempt == 0 => return Err(reason),
                Err(_) => (step, purpose, failures) = (step / 20.0, Purpose::Vary, failures + 1),
            }
        }
        Err(UNEVEN.to_owned())
    }

    /// A smooth bend falls with the step. One that stays is a kink, however slight.
    fn if_smooth(self, model: &Model) -> Result<Self, String> {
        let matters =
            self.bend > (Derivative::SLACK * model.scene.tolerance).max(self.rate * self.step);
        let finer = matters
            .then(|| Self::with_step(model, &self.parameter, self.step / 4.0, Purpose::Vary));
        if finer.transpose()?.is_some_and(|finer| finer.bend > 0.6 * self.bend) {
            Err(UNEVEN.to_owned())
        } else {
            Ok(self)
        }
    }

    fn with_step(
        model: &Model,
        parameter: &Parameter,
        step: f64,
        purpose: Purpose,
    ) -> Result<Self, String> {
        let invalid = |error: &dyn std::fmt::Display| {
            format!("the scene is not valid on both sides of this value: {error}")
        };
        let [before, after] = [-step, step]
            .map(|step| parameter.stepped(model.scene, step).map_err(|error| invalid(&error)));
        let (before, after) = (before?, after?);
        let [before, after] = [&before, &after]
            .map(|scene| model.beside(scene, purpose).map_err(|error| invalid(&error)));
        let others = [before?, after?];
        let kinds = |Model { placed, scene, geometry, .. }: &Model| {
            let points = placed.probes.iter().take(scene.probes.len()).chain(&placed.emitters);
            (Vec::from_iter(points.map(|&at| geometry.tiling.region_at(at))), placed.silent.clone())
        };
        if others.iter().any(|other| other.media.optics.has_both != model.media.optics.has_both) {
            Err(
                "the light has one polarisation here, and two beside it; give the source a polarisation of its own",
            )?;
        }
        if others.iter().any(|other| kinds(other) != kinds(model)) {
            Err("an interface passes over a probe or a source here; move that a little")?;
        }

        let [before, after] = others.each_ref().map(|other| other.geometry.tiling.tiles());
        let (mut drift, rate) = ([0.0_f64; 2], model.fastest.max(1.0));
        for (tile, others) in model.geometry.tiling.tiles().zip(before.zip(after)) {
            let moved = tile.drift(others.into()).ok_or(TOUCHING)?;
            drift = [0, 1].map(|i| drift[i].max(rate * moved[i]));
        }
        let numbers = [&others[0], model, &others[1]].map(|other| Numbers::new(other, model));
        let of = |list: fn(&Numbers) -> &Vec<f64>| differences(numbers.each_ref().map(list));
        let (grating, light) = (of(|numbers| &numbers.grating)?, of(|numbers| &numbers.light)?);
        let terms = of(|numbers| &numbers.terms)?;
        let [first, second] = [0, 1].map(|i| largest([drift[i], grating[i], light[i], terms[i]]));
        let furthest = model.geometry.places.iter().map(|(_, x)| x.abs() / TAU).fold(1.0, f64::max);
        let noise = NOISE * rate * furthest;
        if second > KINK * first + 100.0 * noise {
            return Err(if drift[1] == second { TOUCHING } else { UNEVEN }.to_owned());
        }
        let first = if first > 10.0 * noise { first } else { 0.0 };

        let far = (grating[0] + light[0]) * model.fastest * model.placed.radius / 10.0;
        let steepest = first.max(far).max(towards_anomalies(&numbers, noise)?);
        let [a, b] = others.each_ref().map(|other| other.operator().equation.inside.terms());
        let rates = a.iter().zip(&b).map(|(a, b)| [0, 1].map(|i| (b[i] - a[i]) / (2.0 * step)));
        let floor = first * first + (second / first).powi(2) + noise / first;
        Ok(Self {
            parameter: parameter.clone(),
            geometries: others.each_ref().map(|other| other.geometry.clone()),
            step,
            terms: rates.collect(),
            // A sum of echoes is more than quadratic in the field.
            is_inside: grating[0] + light[0] == 0.0 && model.placed.back.is_none(),
            keeps_grating: drift[0] + grating[0] + terms[0] == 0.0,
            rate: first / step,
            bend: (largest([grating[1], light[1], terms[1]]) - 100.0 * noise)
                / first.max(f64::MIN_POSITIVE),
            steepness: steepest / step,
            floor: if first > 0.0 { floor } else { 0.0 },
        })
    }
}

/// The largest share of its way to an anomaly that an order goes in one step.
fn towards_anomalies([before, here, after]: &[Numbers; 3], noise: f64) -> Result<f64, String> {
    let mut steepest = 0.0_f64;
    for ((a, &(along, has_orders)), b) in
        before.anomalies.iter().zip(&here.anomalies).zip(&after.anomalies)
    {
        let gap = if has_orders { along - along.round() } else { along }.abs();
        let change = (b.0 - a.0).abs() / 2.0;
        if gap < GRAZING && change > noise {
            return Err("an order grazes here, at a Wood anomaly or a critical angle, and the results vary as a square root; move the wavelength or the angle a little".to_owned());
        }
        steepest = steepest.max(change / gap.max(GRAZING));
    }
    Ok(steepest)
}
