//! The results of one level.

use crate::error::failed;
use crate::level::{Level, Meshed};
use crate::model::Model;
use crate::{Complex64, Error, FarField, Order, Power, Probe, Size, SourceResult};
use blochscat_bloch::scatter::{self, Grating};
use blochscat_linalg::largest;

pub(crate) struct Answer {
    pub level: Level,
    pub size: Size,
    pub grating: Grating,
    /// The error expected from detail of the wall that the meshes leave out.
    pub omitted: f64,
    pub sources: Vec<SourceAnswer>,
}

pub(crate) struct SourceAnswer {
    pub result: SourceResult,
    /// The total field at the sample of the grid.
    pub sample: Vec<Complex64>,
    /// The relative change that one rounding of k or of an angle may cause.
    pub rounding: f64,
}

impl Answer {
    /// `condensed` is called between the two halves of the work.
    pub fn new(model: &Model, meshed: Meshed, condensed: impl FnOnce()) -> Result<Self, Error> {
        let (level, size, omitted) = (meshed.level, meshed.size, meshed.meshes.omitted);
        let grating = Grating::new(meshed.discretisation(model)).map_err(failed)?;
        condensed();
        let solution = grating.solve_for(&model.sources).map_err(failed)?;
        let (total, (powers, far)) = rayon::join(
            || solution.total(&model.probes),
            || {
                rayon::join(
                    || solution.powers(),
                    || far_field(model, &solution, &model.scene.far_field),
                )
            },
        );
        let (total, powers) = (total.map_err(failed)?, powers.map_err(failed)?);

        let source =
            |(index, ((far_field, far_rounding), power)): (usize, (_, Option<scatter::Power>))| {
                let (at_probes, sample) = total.col(index).split_at(model.scene.probes.len());
                let probe = |(i, (&at, &total)): (usize, (&[f64; 2], &Complex64))| {
                    let total = if model.silent.binary_search(&i).is_ok() {
                        Complex64::ZERO
                    } else {
                        total
                    };
                    let [x, y] = model.probes[i];
                    Probe { at, total, scattered: total - solution.incident(index, &[x], &[y])[0] }
                };
                let (orders, rounding) = solution.orders(index).unwrap_or_default();
                let order = |o: scatter::Order| Order {
                    order: o.order,
                    angle: o.angle.to_degrees(),
                    amplitude: o.amplitude,
                    efficiency: o.efficiency,
                };
                let result = SourceResult {
                    error_estimate: f64::INFINITY,
                    probes: model
                        .scene
                        .probes
                        .iter()
                        .zip(at_probes)
                        .enumerate()
                        .map(probe)
                        .collect(),
                    far_field,
                    pattern: Vec::new(),
                    orders: orders.into_iter().map(order).collect(),
                    power: power.map(|p| Power {
                        emitted: p.emitted,
                        radiated: p.radiated,
                        guided: p.guided,
                        absorbed: p.absorbed,
                    }),
                    field: None,
                };
                SourceAnswer {
                    result,
                    sample: sample.to_vec(),
                    rounding: f64::max(rounding, far_rounding),
                }
            };
        let sources: Vec<SourceAnswer> =
            far.into_iter().zip(powers).enumerate().map(source).collect();
        if !sources.iter().all(SourceAnswer::is_finite) {
            return Err(failed("the system is singular"));
        }
        Ok(Self {
            level,
            size: Size { unknowns: grating.unknowns(), ..size },
            grating,
            omitted,
            sources,
        })
    }
}

impl SourceAnswer {
    fn is_finite(&self) -> bool {
        let SourceResult { probes, far_field, orders, power, .. } = &self.result;
        probes.iter().all(|probe| probe.scattered.is_finite())
            && far_field.iter().all(|far| far.amplitude.is_finite())
            && orders
                .iter()
                .all(|order| order.amplitude.is_finite() && order.efficiency.is_finite())
            && power.iter().all(|p| (p.emitted + p.radiated + p.guided + p.absorbed).is_finite())
    }
}

/// Each source's far field at `angles` in degrees, and the relative error that rounding may cause.
pub(crate) fn far_field(
    model: &Model,
    solution: &scatter::Solution,
    angles: &[f64],
) -> Vec<(Vec<FarField>, f64)> {
    let values =
        solution.far_field(&angles.iter().map(|angle| angle.to_radians()).collect::<Vec<_>>());
    // Nothing radiates along a soft or an impedance wall.
    let open =
        || angles.iter().zip(&values).filter(|(angle, _)| angle.abs() < 90.0).map(|(_, far)| far);
    let of_source = |index: usize| {
        let amplitude = |angle: f64, far: &scatter::FarField| {
            if angle.abs() < 90.0 {
                far.amplitudes[index] / model.scale.sqrt()
            } else {
                Complex64::ZERO
            }
        };
        let (noise, size) = (
            largest(open().map(|far| far.noise[index])),
            largest(open().map(|far| far.amplitudes[index].norm())),
        );
        let rounding = largest(open().map(|far| far.rounding)).max(if noise > 0.0 {
            noise / size
        } else {
            0.0
        });
        (
            angles
                .iter()
                .zip(&values)
                .map(|(&angle, far)| FarField { angle, amplitude: amplitude(angle, far) })
                .collect(),
            rounding,
        )
    };
    (0..model.sources.len()).map(of_source).collect()
}
