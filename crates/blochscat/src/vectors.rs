//! E and H, from what the solver knows of light: its state at a point, and the transfer of an order.

use crate::model::Model;
use crate::{Complex64, Order, Polarisation, Source, SourceResult};
use blochscat_linalg::largest;
use blochscat_scatter as scatter;
use blochscat_scatter::internal::{Square, Transfer, coherency, times};

pub(crate) type Vector = [Complex64; 3];

pub(crate) fn intensity(electric: &Vector) -> f64 {
    electric.iter().map(Complex64::norm_sqr).sum()
}

/// How one source's results are read.
#[derive(Clone, Copy)]
pub(crate) struct Reader {
    /// The scaled wavenumber.
    wavenumber: f64,
    /// For the one component of a scalar field, which it is.
    only: Option<Polarisation>,
    /// The component that `total` is, and its factor.
    shown: (usize, Complex64),
    amplitudes: Option<[Complex64; 2]>,
    has_azimuth: bool,
}

impl Reader {
    /// For the source with this `index`. Resonances have none.
    pub fn new(model: &Model, index: usize) -> Self {
        let (source, optics) = (model.scene.sources.get(index), model.media.optics);
        let amplitudes = source.and_then(Source::polarisation).map(|own| own.amplitudes());
        let lit = model
            .placed
            .lights
            .get(index)
            .and_then(|light| model.media.plain[light.item?].medium());
        let shown = match (amplitudes, lit) {
            (Some([Complex64::ZERO, _]), Some(medium)) => (1, medium.index.inv()),
            (None, _) if optics.has_both && optics.polarisation == Some(Polarisation::H) => {
                (1, Complex64::ONE)
            }
            _ => (0, Complex64::ONE),
        };
        Self {
            wavenumber: model.lattice.wavenumber(),
            only: optics.polarisation.filter(|_| !optics.has_both),
            has_azimuth: amplitudes.is_some()
                || source.is_some_and(|source| source.given_azimuth().is_some()),
            shown,
            amplitudes,
        }
    }

    /// The place of `total` in a state, and its factor.
    pub fn shown(&self) -> (usize, Complex64) {
        (3 * self.shown.0, self.shown.1)
    }

    pub fn total(&self, state: &[Complex64]) -> Complex64 {
        state[3 * self.shown.0] * self.shown.1
    }

    /// E and H. The fluxes of E_z and H_z are ik (−H_y, H_x) and ik (E_y, −E_x).
    pub fn vectors(&self, state: &[Complex64]) -> [Vector; 2] {
        let (mut both, turn) = ([Complex64::ZERO; 6], Complex64::I / self.wavenumber);
        let (first, count) =
            self.only.map_or((0, 6), |only| (3 * usize::from(only == Polarisation::H), 3));
        both[first..first + count].copy_from_slice(&state[..count]);
        [[turn * both[5], -turn * both[4], both[0]], [-turn * both[2], turn * both[1], both[3]]]
    }

    /// One that leaves `upwards` or else downwards, into a medium of this `index`.
    pub fn order(&self, own: &scatter::Order, upwards: bool, index: Complex64) -> Order {
        let azimuth = self.has_azimuth.then(|| own.azimuth.to_degrees());
        let mut order = Order::new(
            own.order,
            own.angle.to_degrees(),
            own.amplitude,
            own.efficiency,
            azimuth,
            None,
            None,
            None,
            None,
            None,
            None,
        );
        let Some((transfer, light)) = own.transfer.zip(self.amplitudes) else { return order };
        let [[s, _], [_, p]] = transfer.image(&coherency(light));
        (order.efficiency_s, order.efficiency_p) = (Some(s.re), Some(p.re));
        order.mueller = Some(mueller(&transfer));
        if let Some(jones @ [[ss, sp], [ps, pp]]) = transfer.jones {
            let ([s, p], (sin, s_z)) = (times(&jones, light), own.azimuth.sin_cos());
            let p_z = sin * own.angle.cos() * if upwards { -1.0 } else { 1.0 };
            order.amplitude =
                [s * s_z + p * p_z, index * (p * s_z - s * p_z)][self.shown.0] * self.shown.1;
            (order.s, order.p, order.jones) = (Some(s), Some(p), Some([[pp, ps], [sp, ss]]));
        }
        order
    }
}

/// The Stokes vector is (|p|² + |s|², |p|² − |s|², 2 Re p s̄, 2 Im p s̄), as ellipsometers have it.
fn mueller(transfer: &Transfer) -> [[f64; 4]; 4] {
    let (o, half, i) = (Complex64::ZERO, Complex64::from(0.5), Complex64::I);
    let units: [Square; 4] = [
        [[half, o], [o, half]],
        [[-half, o], [o, half]],
        [[o, half], [half, o]],
        [[o, -i * half], [i * half, o]],
    ];
    let stokes =
        |[[s, _], [mixed, p]]: Square| [p.re + s.re, p.re - s.re, 2.0 * mixed.re, 2.0 * mixed.im];
    let columns = units.map(|unit| stokes(transfer.image(&unit)));
    [0, 1, 2, 3].map(|row| columns.map(|column| column[row]))
}

/// E and H in a scene of one polarisation. They come from the field's gradient, which the tolerance
/// does not cover, so they are kept apart from what is judged and differentiated.
#[derive(Default)]
pub(crate) struct LooseVectors {
    probes: Vec<[Option<Vector>; 2]>,
    far: Vec<Option<Vector>>,
}

impl LooseVectors {
    /// Takes any out of `result`. With both polarisations there are none, and each vector has an
    /// intensity.
    pub fn take(result: &mut SourceResult) -> Self {
        let probes = result.probes.iter_mut().filter(|probe| probe.intensity.is_none());
        let far = result.far_field.iter_mut().chain(&mut result.far_field_below);
        result.vector_estimate = None;
        Self {
            probes: probes.map(|probe| [probe.electric.take(), probe.magnetic.take()]).collect(),
            far: far.filter(|far| far.intensity.is_none()).map(|far| far.electric.take()).collect(),
        }
    }

    /// Puts them back, with this `estimate`.
    pub fn put(&self, result: &mut SourceResult, estimate: f64) {
        for (probe, &vectors) in result.probes.iter_mut().zip(&self.probes) {
            [probe.electric, probe.magnetic] = vectors;
        }
        let far = result.far_field.iter_mut().chain(&mut result.far_field_below);
        far.zip(&self.far).for_each(|(far, &electric)| far.electric = electric);
        result.vector_estimate =
            self.probes.iter().any(|both| both[0].is_some()).then_some(estimate);
    }

    /// The largest change of E or of H from a `coarser` level, over its largest component.
    pub fn change(&self, coarser: &Self) -> f64 {
        largest([0, 1].map(|which| {
            let [own, other] = [self, coarser]
                .map(|all| all.probes.iter().flat_map(move |both| both[which]).flatten());
            let gap = largest(own.clone().zip(other).map(|(a, b)| (a - b).norm()));
            gap / largest(own.map(|part| part.norm())).max(gap).max(f64::MIN_POSITIVE)
        }))
    }
}
