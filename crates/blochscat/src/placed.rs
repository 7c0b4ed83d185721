//! A scene's sources, probes and lines, checked and scaled.

use crate::{Part, Point, Scene, back};
use blochscat_design::internal::{Geometry, Invalid, Media, Placement, ScenePeriod};
use blochscat_fem::Medium;
use blochscat_scatter::Source;
use blochscat_scatter::internal::Back;
use std::f64::consts::TAU;

/// A source, ready for the solver.
pub(crate) struct Lit {
    /// A guided wave has its index among the guided modes.
    pub source: Source,
    /// The item in which its incident field is given. A guided wave has none.
    pub item: Option<usize>,
    /// The power of a beam or a Herglotz wave.
    pub power: Option<f64>,
    /// The relative change that rounding a position may cause.
    pub blur: f64,
}

pub(crate) struct Placed {
    pub lights: Vec<Lit>,
    /// The point sources' positions.
    pub emitters: Vec<Point>,
    /// The scene's probes, and then a sample of the field's grid.
    pub probes: Vec<Point>,
    /// The probes that lie on a soft wall, where the field is exactly zero.
    pub silent: Vec<usize>,
    /// Those that lie on an interface, where light has no one E.
    pub parted: Vec<usize>,
    /// The lines through which the flux is wanted.
    pub lines: Vec<[Point; 2]>,
    /// The least and the greatest x of sources, defects, probes and grid.
    pub span: [f64; 2],
    /// The greatest distance of any of them from the origin.
    pub radius: f64,
    pub back: Option<Back>,
}

impl Placed {
    /// `k` is the scaled wavenumber in vacuum.
    pub fn new(
        scene: &Scene,
        geometry: &Geometry,
        media: &Media,
        period: ScenePeriod,
        k: f64,
    ) -> Result<Self, Invalid> {
        let (tiling, scale) = (&geometry.tiling, TAU / period.length);
        let scaled = |at: Point| at.map(|v| v * scale);
        let back = back::face(scene, geometry, media, scale)?;
        if !scene.far_field_below.is_empty() {
            require_open(media, tiling.lowest, Part::FarFieldBelow(0), "a far field below")?;
        }
        let (mut placement, mut lights) = (Placement::new(geometry, media, period)?, Vec::new());
        for (part, source) in (0..).map(Part::Source).zip(&scene.sources) {
            let (item, blur) = if let Some(at) = source.position().map(scaled) {
                let blur = placement.source(part, at)?;
                (tiling.item_at(at), blur)
            } else if source.is_from_below() {
                if back.is_none() {
                    require_open(media, tiling.lowest, part, "light from below")?;
                }
                (tiling.item_at([tiling.left, f64::MIN]), 0.0)
            } else {
                (0, 0.0)
            };
            source.focus().map(|focus| placement.add(part, scaled(focus))).transpose()?;
            let medium = media.medium(item).unwrap_or(Medium::VACUUM);
            let item = (!source.is_guided()).then_some(item);
            let (own, (source, power)) =
                (source, source.scaled(part, k * medium.index, scale, scene.wavenumber)?);
            let power =
                power.map(
                    |power| if media.optics.has_both { power } else { power * medium.stiffness.re },
                );
            let source = back.iter().try_fold(source, |source, back| {
                back::refracted(part, source, back, media, tiling.lowest)
            })?;
            let plain = item.and_then(|item| media.plain[item].medium()).unwrap_or(Medium::VACUUM);
            lights.push(Lit { source: own.completed(source, plain.index), item, power, blur });
        }
        let is_in_loss = |light: &Lit| {
            matches!(light.source, Source::Point(_))
                && light.item.is_some_and(|item| media.fillings[item].is_lossy())
        };
        if let Some(index) = lights.iter().position(is_in_loss).filter(|_| media.has_laws()) {
            return Err(Part::Source(index).invalid("a point source in a lossy medium does not go with graded materials; move it into a lossless one"));
        }
        let mut probes: Vec<Point> = scene.probes.iter().copied().map(scaled).collect();
        let blurs =
            (0..).map(Part::Probe).zip(&probes).map(|(part, &at)| placement.probe(part, at));
        let blurs = blurs.collect::<Result<Vec<_>, _>>()?;
        // The probes are judged by the largest, so the one furthest from a soft wall counts.
        let clearest = blurs.iter().flatten().copied().reduce(f64::min).unwrap_or(0.0);
        lights.iter_mut().for_each(|light| light.blur += clearest);
        let is_optical = scene.is_optical();
        let parted = Vec::from_iter(
            (0..probes.len())
                .filter(|&index| is_optical && placement.is_on_interface(probes[index])),
        );
        if let Some(&index) = parted.first().filter(|_| media.optics.has_both) {
            return Err(Part::Probe(index).invalid("the probe lies on an interface, where E jumps; move it into one of the two media, by more than 1e-9 periods"));
        }
        let lines: Vec<[Point; 2]> = scene.flux.iter().map(|line| line.map(scaled)).collect();
        for (index, &line) in lines.iter().enumerate() {
            placement.line(Part::Flux(index), line)?;
        }
        if let Some(grid) = &scene.grid {
            probes.extend(placement.grid(grid, scale)?);
        }
        let silent = (0..blurs.len()).filter(|&index| blurs[index].is_none()).collect();
        let Placement { span, radius, emitters, .. } = placement;
        Ok(Self { lights, emitters, probes, silent, parted, lines, span, radius, back })
    }
}

fn require_open(media: &Media, lowest: usize, part: Part, what: &str) -> Result<(), Invalid> {
    part.require(media.plain[lowest].is_clear(), || {
        let (is, cure) = match media.medium(lowest) {
            Some(_) => (
                "a lossy substrate or a metal",
                "give it a real index, drop a table's k with lossless = true, or make it a layer on a lossless one",
            ),
            None => ("a wall", "give [surface] a material in place of its boundary"),
        };
        format!("{what} needs a lossless substrate, but below is {is}; {cure}")
    })
}
