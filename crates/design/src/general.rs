//! Crystals and graded materials: what a survey of one finds, and the scalar medium that stands for
//! it when meshes are planned.

use crate::geometry::Geometry;
use crate::substance::Substance;
use crate::{Complex64, Material, Point};
use blochscat_linalg::largest;
use blochscat_mesh::Tile;
use blochscat_words::internal::shown;
use std::f64::consts::TAU;

/// A region is surveyed along so many lines each way, with so many points on each, in at most so
/// many tiles.
const LINES: usize = 10;
const POINTS: usize = 160;
const TILES: usize = 12;
/// A formula repeats if it does so to this share of its size.
const REPEATS: f64 = 1e-9;
/// When the step is halved, a sixth difference falls by 64. At a kink it falls by less than this.
const SMOOTH: f64 = 8.0;
/// A rough place is looked at so many times, each time more closely.
const LOOKS: usize = 4;

#[derive(Debug, Clone)]
pub struct General {
    material: Material,
    wavelength: f64,
    /// What it is at the places that have been looked at.
    pub(crate) samples: Vec<Substance>,
    /// Those places.
    pub(crate) places: Vec<Point>,
    /// Their permittivities across the grooves.
    pub(crate) across: Vec<Complex64>,
    /// Whether its law is symmetric.
    pub is_symmetric: bool,
    pub varies_along_x: bool,
    /// The wavenumber of the sine that bends as sharply as it does, over that in vacuum.
    pub rate: f64,
    /// A kink or a jump.
    pub rough: Option<Point>,
}

/// The largest entry of the difference of two tensors, or of any sum of them with `weights`.
fn size(terms: &[Substance], weights: &[f64]) -> f64 {
    let tensors = Vec::from_iter(terms.iter().map(Substance::tensor));
    let entry = |n: usize| {
        tensors.iter().zip(weights).map(|(tensor, weight)| tensor[n / 3][n % 3] * weight).sum()
    };
    largest((0..9).map(entry).map(|sum: Complex64| sum.norm_sqr())).sqrt()
}

/// Lines across the part of `tile` in which `region` lies, in its own coordinates.
fn lines(tile: &Tile, region: usize, width: [f64; 2]) -> Vec<Vec<Point>> {
    let borders = || tile.interfaces.iter().filter(|interface| interface.sides.contains(&region));
    let corners = Vec::from_iter(borders().flat_map(|interface| interface.curve.bounds()));
    let range = |axis: usize| {
        corners.iter().fold([f64::MAX, f64::MIN], |[a, b], at| [a.min(at[axis]), b.max(at[axis])])
    };
    let [[left, right], y] = [range(0), range(1)];
    let (x, at) =
        ([left.max(width[0]), right.min(width[1])], |[from, to]: [f64; 2], share: f64| {
            from + share * (to - from)
        });
    let line = |index: usize| {
        let across = ((index / 2) as f64 + 0.382) / LINES as f64;
        let shares = (0..POINTS).map(|i| (i as f64 + 0.5) / POINTS as f64);
        shares
            .map(|along| {
                if index.is_multiple_of(2) {
                    [at(x, along), at(y, across)]
                } else {
                    [at(x, across), at(y, along)]
                }
            })
            .collect()
    };
    (0..2 * LINES).filter(|_| !corners.is_empty()).map(line).collect()
}

impl General {
    /// It has been looked at in those of some `places` in which it is sound. A crystal that is not
    /// graded must be.
    pub(crate) fn new(
        material: &Material,
        wavelength: f64,
        places: &[Point],
    ) -> Result<Self, String> {
        let (samples, across) = (Vec::new(), Vec::new());
        let mut general = Self {
            material: material.clone(),
            wavelength,
            samples,
            places: Vec::new(),
            across,
            is_symmetric: true,
            varies_along_x: false,
            rate: 0.0,
            rough: None,
        };
        for &place in if material.is_graded() { places } else { &[[0.0; 2]] } {
            match general.look(place) {
                Err(fault) if !material.is_graded() => return Err(fault),
                _ => {}
            }
        }
        Ok(general)
    }

    pub fn is_graded(&self) -> bool {
        self.material.is_graded()
    }

    pub fn is_dispersive(&self) -> bool {
        self.material.depends().on_wavelength
    }

    /// It is not finite where it is not sound.
    pub(crate) fn at(&self, place: Point) -> Substance {
        self.material
            .substance(place, self.wavelength)
            .unwrap_or(Substance::of_index(f64::NAN.into()))
    }

    /// Its numbers at the places at which `other` has been looked at.
    pub fn numbers(&self, other: &Self) -> Vec<Complex64> {
        let places = other.places.iter().step_by(other.places.len().div_ceil(200).max(1));
        places.flat_map(|&place| self.at(place).tensor()).flatten().collect()
    }

    fn look(&mut self, place @ [x, y]: Point) -> Result<Substance, String> {
        let substance =
            self.material.substance(place, self.wavelength).map_err(|fault| {
                match self.is_graded() {
                    true => format!("at ({}, {}), {fault}", shown(x), shown(y)),
                    false => fault,
                }
            })?;
        // With E_z and H_z as the unknowns, a term between z and the plane must change its sign.
        let e = substance.tensor();
        self.is_symmetric &= e[0][1] == e[1][0] && e[0][2] == -e[2][0] && e[1][2] == -e[2][1];
        self.across.extend(substance.across());
        self.samples.push(substance);
        self.places.push(place);
        Ok(substance)
    }

    /// Looks at it all over its `region`. `period` is a cell's length, and whether the scene has
    /// that period; a region that `repeats` must do so.
    pub(crate) fn survey(
        &mut self,
        geometry: &Geometry,
        region: usize,
        period: (f64, bool),
        repeats: bool,
    ) -> Result<(), String> {
        let (tiling, unit, mut runs) = (&geometry.tiling, period.0 / TAU, Vec::<Vec<Point>>::new());
        let holds = |tile: &&Tile| {
            tile.interfaces.iter().any(|interface| interface.sides.contains(&region))
        };
        let tiles = Vec::from_iter(tiling.tiles().filter(holds).enumerate());
        for &(index, tile) in tiles.iter().step_by(tiles.len().div_ceil(TILES).max(1)) {
            let is_plain = index == 0 && std::ptr::eq(tile, &tiling.plain);
            let shift = if is_plain { 0.0 } else { TAU * tile.cells.start as f64 };
            let is_inside = |at: &Point| tiling.regions[tile.item_at(*at)] == region;
            for line in lines(tile, region, [tiling.left, tiling.right(tile)]) {
                let marked = Vec::from_iter(
                    line.iter().map(|at| (is_inside(at), [(at[0] + shift) * unit, at[1] * unit])),
                );
                let inside = marked.chunk_by(|a, b| a.0 == b.0).filter(|run| run[0].0);
                runs.extend(inside.map(|run| run.iter().map(|point| point.1).collect()));
            }
        }
        (self.samples, self.places, self.across) = Default::default();
        let mut bend = 0.0_f64;
        for run in &runs {
            let values =
                run.iter().map(|&place| self.look(place)).collect::<Result<Vec<_>, _>>()?;
            self.varies_along_x |= run[0][1] == run[run.len() - 1][1]
                && values.windows(2).any(|pair| size(pair, &[1.0, -1.0]) > 0.0);
            self.rough = self.rough.or_else(|| self.roughest(run, &values, LOOKS));
            bend = bend.max(self.bend(run));
            if repeats {
                run.iter()
                    .zip(&values)
                    .step_by(8)
                    .try_for_each(|(&place, value)| self.check_period(place, value, period))?;
            }
        }
        let swing = largest(
            self.samples.iter().map(|other| size(&[*other, self.samples[0]], &[1.0, -1.0])),
        );
        self.rate =
            if swing > 0.0 { (2.0 * bend / swing).sqrt() * self.wavelength / TAU } else { 0.0 };
        Ok(())
    }

    /// Whether it is the same after a `step` along x, to this `share` of its size.
    pub fn repeats_after(&self, step: f64, share: f64) -> bool {
        let mut samples = self.places.iter().zip(&self.samples).step_by(7);
        samples.all(|(&[x, y], value)| self.gap(value, [x + step, y]) <= share)
    }

    /// How far it is from a `value` at this `place`, over the size of that.
    fn gap(&self, value: &Substance, place: Point) -> f64 {
        size(&[*value, self.at(place)], &[1.0, -1.0]) / size(&[*value], &[1.0])
    }

    /// The `value` at a place must be that a period further on.
    fn check_period(
        &self,
        [x, y]: Point,
        value: &Substance,
        (length, is_given): (f64, bool),
    ) -> Result<(), String> {
        let is_same = |step: &f64| self.gap(value, [x + step * length, y]) <= REPEATS;
        let Some(step) = [1.0, -1.0, 0.377, 7.0]
            .into_iter()
            .filter(|step: &f64| !is_given || step.fract() == 0.0)
            .find(|step| !is_same(step))
        else {
            return Ok(());
        };
        let [here, there, y] = [x, x + step * length, y].map(shown);
        Err(match is_given {
            true => format!("this material does not repeat with the period: at y = {y} it differs between x = {here} and x = {there}. Write it with cos(2*pi*x/period) and the like; only a [[defect]] may have any formula"),
            false => "this material varies with x, so the scene needs a `period`; for a single flaw, make it a [[defect]]".to_owned(),
        })
    }

    /// Its largest second derivative along a `run` of points, but for kinks.
    fn bend(&self, run: &[Point]) -> f64 {
        let at = |pair: &[Point]| {
            let [a, b, c] = [0.3, 0.4, 0.5].map(|share| {
                self.at([0, 1].map(|i| pair[0][i] + share * (pair[1][i] - pair[0][i])))
            });
            let (step, rounding) = (
                0.1 * blochscat_mesh::distance(pair[0], pair[1]),
                8.0 * f64::EPSILON * size(&[b], &[1.0]),
            );
            (size(&[a, b, c], &[1.0, -2.0, 1.0]) - rounding) / (step * step)
        };
        let mut bends =
            Vec::from_iter(run.windows(2).step_by(3).map(at).filter(|bend| bend.is_finite()));
        bends.sort_by(|a, b| b.total_cmp(a));
        bends.get(usize::from(self.rough.is_some()) * 2).copied().unwrap_or(0.0)
    }

    /// A place along a `run` with these `values` that still seems rough after so many `looks`.
    fn roughest(&self, run: &[Point], values: &[Substance], looks: usize) -> Option<Point> {
        const SIXTH: [f64; 7] = [1.0, -6.0, 15.0, -20.0, 15.0, -6.0, 1.0];
        let (first, fine) = values
            .windows(7)
            .map(|seven| size(seven, &SIXTH))
            .enumerate()
            .max_by(|a, b| a.1.total_cmp(&b.1))?;
        let every_other = Vec::from_iter(values.iter().step_by(2).copied());
        let coarse = largest(every_other.windows(7).map(|seven| size(seven, &SIXTH)));
        if fine < 1e-11 * size(&values[..1], &[1.0]) || SMOOTH * fine < coarse {
            return None;
        } else if looks == 0 {
            return Some(run[first + 3]);
        }
        let closer = Vec::from_iter((0..=48).map(|n| {
            [0, 1]
                .map(|i| run[first][i] + f64::from(n) / 48.0 * (run[first + 6][i] - run[first][i]))
        }));
        self.roughest(
            &closer,
            &Vec::from_iter(closer.iter().map(|&place| self.at(place))),
            looks - 1,
        )
    }

    /// The isotropic substance with its largest n², which is lossy if any part of it is.
    pub(crate) fn stand_in(&self) -> Substance {
        let square = |substance: &Substance| match substance.index() {
            Some(index) => index * index,
            None => {
                // No eigenvalue is larger than the sum of a row.
                let rows =
                    substance.tensor().map(|row| row.iter().map(|entry| entry.norm()).sum::<f64>());
                Complex64::from_polar(largest(rows), substance.across()[0].arg())
            }
        };
        let Some(densest) =
            self.samples.iter().max_by(|a, b| square(a).norm().total_cmp(&square(b).norm()))
        else {
            return if self.material.is_fluid() {
                Substance::Fluid { density: Complex64::ONE, speed: Complex64::ONE }
            } else {
                Substance::of_index(Complex64::ONE)
            };
        };
        let (square, is_lossy) = (square(densest), self.samples.iter().any(Substance::is_lossy));
        let loss = if is_lossy { square.im.max(1e-9 * square.norm()) } else { 0.0 };
        match *densest {
            Substance::Fluid { density, .. } => Substance::Fluid {
                density: density.re.into(),
                speed: Complex64::new(square.re, loss).sqrt().inv(),
            },
            _ => Substance::of_permittivity(Complex64::new(square.re, loss)),
        }
    }

    /// The logarithm of the ratio by which ε across the grooves, or a fluid's density, varies.
    pub fn spread(&self) -> f64 {
        let ratio = |other: &Complex64| (other / self.across[0]).ln().norm();
        largest(self.across.iter().map(ratio))
    }
}
