//! Each source's results on one level, read from the solver's fields and put in the scene's units.

use crate::error::failed;
use crate::far::{Pattern, far_field};
use crate::model::Model;
use crate::vectors::{LooseVectors, Reader, intensity};
use crate::{
    Absorption, Complex64, Error, FarField, Flux, Launched, List, ModeShare, Point, Power, Probe,
    Region, ScatteringWidth, SourceResult,
};
use blochscat_fem::Medium;
use blochscat_linalg::{Matrix, largest};
use blochscat_mesh::distance;
use blochscat_results::internal::Computed;
use blochscat_scatter::internal::Echoed;
use blochscat_scatter::{self as scatter, Fields, Grating, Half, Source};
use rayon::prelude::*;

pub(crate) struct SourceAnswer {
    /// Its `modes` or `launched` has an entry for each surface wave.
    pub result: SourceResult,
    pub lists: Vec<Values>,
    pub vectors: LooseVectors,
    /// The perfect grating's least detuning, in the directions of this source and of its far field.
    pub detuning: f64,
    /// The same for modes in the flat layers. The meshes hardly move those.
    pub buried: f64,
    /// The energy that it stores there over its power, if only its orders are wanted.
    pub stored: Option<f64>,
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
    /// So many `parts` of the state at each probe.
    states: Matrix<Complex64>,
    parts: usize,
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
        solution: &Fields,
        with_vectors: bool,
    ) -> Result<Self, blochscat_coupled::Error> {
        let (scene, probes) = (model.scene, &model.placed.probes);
        let parts = if model.media.optics.has_both {
            6
        } else if with_vectors && model.is_optical && !scene.probes.is_empty() {
            3
        } else {
            1
        };
        let is_plane =
            |index: usize| scene.sources[index % scene.sources.len()].plane_angle().is_some();
        let is_scattered = |&index: &usize| model.has_defects() && is_plane(index);
        let planes: Vec<usize> = (0..solution.count()).filter(is_scattered).collect();
        let far = || {
            [(Half::Above, &scene.far_field), (Half::Below, &scene.far_field_below)]
                .map(|(half, angles)| far_field(model, solution, half, angles))
        };
        let flux = || {
            model.placed.lines.par_iter().map(|&line| solution.flux(line)).collect::<Result<_, _>>()
        };
        let near = || {
            rayon::join(
                || if parts > 1 { solution.states(probes) } else { solution.total(probes) },
                flux,
            )
        };
        let powers = || rayon::join(|| solution.powers(), || solution.scattered_power(&planes));
        let ((states, flux), ((powers, leaving), far)) =
            rayon::join(near, || rayon::join(powers, far));
        let mut scattered = vec![None; solution.count()];
        planes.iter().zip(leaving?).for_each(|(&index, power)| scattered[index] = Some(power));
        let amplitudes =
            (0..grating.waves().len()).map(|wave| solution.guided_amplitudes(wave)).collect();
        Ok(Self {
            states: states?,
            parts,
            powers: powers?,
            far,
            flux: flux?,
            scattered,
            amplitudes,
        })
    }
}

/// One column of the solver's fields.
struct Column<'a> {
    model: &'a Model<'a>,
    solution: &'a Fields<'a>,
    all: &'a Gathered,
    index: usize,
    /// The index of its source in the scene.
    source: usize,
    reader: Reader,
}

impl Column<'_> {
    fn results(&self) -> Computed {
        let (&Self { model, all, index, .. }, k) = (self, self.model.scene.wavenumber);
        let plane = self.plane_wave();
        let shares = plane.as_ref().map(|plane| &plane.absorbed);
        let lossy = shares.into_iter().flatten().zip(model.media.periodic());
        let lossy = lossy.filter(|&(_, item)| model.media.fillings[item].is_lossy());
        let lossy = lossy.map(|(&share, item)| Absorption::new(model.geometry.names[item], share));
        let behind =
            plane.iter().filter(|_| model.media.plain_back.is_some_and(|back| back.is_lossy()));
        let behind = behind.map(|plane| Absorption::new(Region::Back, plane.absorbed_behind));
        let orders = |half: Half| {
            let item = if half == Half::Above { 0 } else { model.geometry.tiling.lowest };
            let index = model.media.plain[item].medium().unwrap_or(Medium::VACUUM).index;
            let each = plane.iter().flat_map(|plane| &plane.orders[half as usize]);
            // Where nothing repeats, the others belong to the cell alone, and are empty.
            each.filter(|o| model.period.given || o.order == 0)
                .map(|order| self.reader.order(order, half == Half::Above, index))
                .collect()
        };
        let flux = model.scene.flux.iter().zip(&all.flux);
        // ∫ |F|² dθ is the power over a k. With both polarisations F is that of E.
        let width = |power: f64, item: usize| {
            let a = |medium: Medium| {
                if model.media.optics.has_both { Complex64::ONE } else { medium.stiffness }
            };
            let rate = model.media.medium(item).map_or(0.0, |m| (a(m) * m.index).re * k);
            if power == 0.0 { 0.0 } else { power / rate }
        };
        let lowest = model.geometry.tiling.lowest;
        let (modes, launched) = self.guided();
        Computed {
            probes: self.probes(),
            far_field: all.far[Half::Above as usize][index].values.clone(),
            far_field_below: all.far[Half::Below as usize][index].values.clone(),
            orders: orders(Half::Above),
            orders_below: orders(Half::Below),
            absorbed: plane
                .as_ref()
                .map(|plane| plane.absorbed.iter().sum::<f64>() + plane.absorbed_behind),
            absorbed_by: lossy.chain(behind).collect(),
            scattering_width: all.scattered[index]
                .map(|[up, down]| ScatteringWidth::new(width(up, 0), width(down, lowest))),
            power: all.powers[index].map(|p| {
                let emitted = if model.is_in_loss(self.source) { 0.0 } else { p.emitted };
                Power::new(emitted, p.radiated, p.guided, p.absorbed, p.radiated_below)
            }),
            modes,
            launched,
            transmitted: plane.as_ref().map(|plane| self.transmitted(plane)),
            flux: flux.map(|(&[from, to], line)| Flux::new(from, to, line[index][0] / k)).collect(),
            psi: None,
            delta: None,
            ellipsometry: None,
        }
    }

    /// Where a plane wave's power ends up.
    fn plane_wave(&self) -> Option<Echoed> {
        if let Some(back) = &self.model.placed.back {
            return self.solution.with_echoes(self.index, back);
        }
        let orders = [Half::Above, Half::Below]
            .map(|half| self.solution.orders_in(half, self.index).unwrap_or_default().0);
        Some(Echoed {
            orders,
            absorbed: self.solution.absorbed_by(self.index)?,
            absorbed_behind: 0.0,
        })
    }

    /// What the far side of all carries off or takes up.
    fn transmitted(&self, plane: &Echoed) -> f64 {
        let substrate =
            self.model.geometry.names.iter().position(|name| *name == Region::Substrate);
        let (half, lost) = match substrate {
            _ if self.model.scene.sources[self.source].is_from_below() => (Half::Above, 0.0),
            Some(item) if self.model.placed.back.is_none() => (Half::Below, plane.absorbed[item]),
            _ => (Half::Below, plane.absorbed_behind),
        };
        plane.orders[half as usize].iter().fold(lost, |sum, order| sum + order.efficiency)
    }

    fn incident(&self, [x, y]: Point) -> Complex64 {
        self.solution.incident(self.index, &[x], &[y])[0]
    }

    fn probes(&self) -> Vec<Probe> {
        let model = self.model;
        let (place, factor) = self.reader.shown();
        let factor =
            factor * model.placed.lights[self.source].source.parts().1.components[place / 3];
        let probe = |(i, (&at, state)): (usize, (&Point, &[Complex64]))| {
            let is_silent =
                model.placed.silent.binary_search(&i).is_ok() && !model.media.optics.has_both;
            let total = if is_silent { Complex64::ZERO } else { self.reader.total(state) };
            let is_lit = model.placed.lights[self.source].item
                == Some(model.open_item_at(model.placed.probes[i]));
            let scattered =
                if is_lit { total - factor * self.incident(model.placed.probes[i]) } else { total };
            let has_vectors = state.len() > 1 && model.placed.parted.binary_search(&i).is_err();
            let (electric, magnetic) =
                has_vectors.then(|| self.reader.vectors(state).into()).unzip();
            let intensity =
                electric.as_ref().filter(|_| model.media.optics.has_both).map(intensity);
            Probe::new(at, total, scattered, electric, magnetic, intensity)
        };
        model.scene.probes.iter().zip(self.states()).enumerate().map(probe).collect()
    }

    /// At the probes, and then in the sample of the grid.
    fn states(&self) -> impl Iterator<Item = &[Complex64]> {
        self.all.states.col(self.index).chunks(self.all.parts)
    }

    /// The lists of `result` that are judged by their largest value, and the sample of the grid.
    /// With both polarisations those are vectors, of which `total` is just one component.
    fn judged(&self, result: &mut SourceResult) -> Vec<(List, Vec<Complex64>)> {
        let (mut lists, sample) =
            (result.relative_lists(), self.states().skip(result.probes.len()));
        if !self.model.media.optics.has_both {
            lists.push((List::Field, sample.map(|state| state[0]).collect()));
            return lists;
        }
        let far = |all: &[FarField]| all.iter().flat_map(|far| far.electric).flatten().collect();
        lists.retain(|(list, _)| {
            ![List::Probes, List::FarField, List::FarFieldBelow].contains(list)
        });
        lists.extend([
            (
                List::Electric,
                result.probes.iter().flat_map(|probe| probe.electric).flatten().collect(),
            ),
            (
                List::Magnetic,
                result.probes.iter().flat_map(|probe| probe.magnetic).flatten().collect(),
            ),
            (List::FarField, far(&result.far_field)),
            (List::FarFieldBelow, far(&result.far_field_below)),
            (List::Field, sample.flat_map(|state| self.reader.vectors(state)).flatten().collect()),
        ]);
        lists
    }

    /// What goes into each surface wave: from a guided wave, or else from any other that has a power.
    fn guided(&self) -> (Vec<ModeShare>, Vec<Launched>) {
        let light = &self.model.placed.lights[self.source];
        let unit =
            light.power.or(self.solution.unit_of_power(self.index)).filter(|&unit| unit > 0.0);
        let (mut modes, mut launched) = (Vec::new(), Vec::new());
        for wave in &self.all.amplitudes {
            let Some([plus, minus]) = unit.map(|unit| wave[self.index].map(|v| v / unit.sqrt()))
            else {
                break;
            };
            match light.source {
                Source::Guided { positive: true, .. } => modes.push(ModeShare::new(minus, plus)),
                Source::Guided { .. } => modes.push(ModeShare::new(plus, minus)),
                _ => launched.push(Launched::new(plus.norm_sqr(), minus.norm_sqr())),
            }
        }
        (modes, launched)
    }

    /// The incident wave's amplitude: at its focus, a wavelength from a point, or across a guide.
    fn amplitude(&self) -> f64 {
        let (model, scene) = (self.model, self.model.scene);
        match (&model.placed.lights[self.source].source, scene.sources[self.source].focus()) {
            (_, Some(focus)) => self.incident(focus.map(|v| v * model.scale)).norm(),
            (Source::Point(_), _) => 0.1,
            (Source::Guided { .. }, _) => scene.wavenumber.sqrt(),
            _ => 1.0,
        }
    }

    /// Those, with what they are measured against.
    fn lists(&self, result: &mut SourceResult) -> Vec<Values> {
        let (scene, k, amplitude) =
            (self.model.scene, self.model.scene.wavenumber, self.amplitude());
        let far =
            |half: Half| (amplitude / k.sqrt(), self.all.far[half as usize][self.index].noise, 0.0);
        let lengths = largest(scene.flux.iter().map(|&[a, b]| distance(a, b)));
        let gross = largest(self.all.flux.iter().map(|line| line[self.index][1])) / k;
        // A scene that asks for no far field does not pay for the digits of a faint one.
        let least_width =
            f64::from(scene.far_field.is_empty() && scene.far_field_below.is_empty()) / k;

        let lists = self.judged(result).into_iter().map(|(list, values)| {
            let (scale, noise, least) = match list {
                List::FarField => far(Half::Above),
                List::FarFieldBelow => far(Half::Below),
                List::Flux => {
                    (gross.max(lengths * amplitude * amplitude), 100.0 * f64::EPSILON * gross, 0.0)
                }
                List::ScatteringWidth => (1.0 / k, 0.0, least_width),
                _ => (amplitude, 0.0, 0.0),
            };
            Values { list, values, scale, noise, least }
        });
        lists.collect()
    }

    /// There is none if any number is not finite.
    fn answer(&self) -> Option<SourceAnswer> {
        let Self { model, solution, all, index, source, .. } = *self;
        let mut result = self.results().into_result();
        result.is_from_below = model.scene.sources[source].is_from_below();
        let vectors = LooseVectors::take(&mut result);
        let lists = self.lists(&mut result);
        let is_finite = result.numbers().iter().flat_map(|(_, list)| list).all(|v| v.is_finite())
            && self.states().all(|state| state[0].is_finite());
        // A grazing wave that needs no load changes the field, but no efficiency.
        let reads_field = model.has_defects()
            || !model.placed.probes.is_empty()
            || !model.placed.lines.is_empty();
        let doubt = solution.doubt(index).unwrap_or_default();
        let (in_field, ambiguity) =
            if reads_field { (doubt.field, doubt.ambiguity) } else { (0.0, 0.0) };

        // What a plane wave has no defects to scatter has no far field.
        let has_far_field =
            model.has_defects() || model.scene.sources[source].plane_angle().is_none();
        let far = || all.far.iter().map(|half| &half[index]).filter(|_| has_far_field);
        let least = |of: fn(&Pattern) -> f64, own: Option<f64>| {
            far().map(of).chain(own).fold(f64::INFINITY, f64::min)
        };
        is_finite.then(|| SourceAnswer {
            result,
            lists,
            vectors,
            detuning: least(|far| far.detuning, solution.detuning(index)),
            buried: least(|far| far.buried, solution.buried_detuning(index)),
            stored: solution
                .stored(index)
                .filter(|_| model.wants_only_orders() && model.placed.back.is_none()),
            rounding: largest(
                far().map(|pattern| pattern.rounding).chain([doubt.orders, in_field]),
            ),
            ambiguity,
        })
    }
}

impl SourceAnswer {
    /// Puts `blank` in the place of each number that the source with this `index` does not have.
    pub fn blank_unknown(model: &Model, index: usize, result: &mut SourceResult, blank: f64) {
        if model.is_in_loss(index) {
            result.power.iter_mut().for_each(|power| power.emitted = blank);
        }
        if model.placed.back.is_some() {
            let orders = result.orders.iter_mut().chain(&mut result.orders_below);
            orders.for_each(|order| order.amplitude = Complex64::new(blank, blank));
        }
    }

    /// One for each column of `solution`, which may repeat the model's sources. In a scene of one
    /// polarisation, it may go without E and H.
    pub fn all(
        model: &Model,
        grating: &Grating,
        solution: &Fields,
        with_vectors: bool,
    ) -> Result<Vec<Self>, Error> {
        let all = &Gathered::new(model, grating, solution, with_vectors).map_err(failed)?;
        let count = model.placed.lights.len();
        let column = |index: usize| Column {
            model,
            solution,
            all,
            index,
            source: index % count,
            reader: Reader::new(model, index % count),
        };
        let answers = (0..solution.count()).into_par_iter().map(|index| column(index).answer());
        answers.collect::<Option<_>>().ok_or_else(|| failed("the system is singular"))
    }
}
