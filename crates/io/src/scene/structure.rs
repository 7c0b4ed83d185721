//! The tables that build the structure, read in the order in which they are painted.

use super::keys::{BACK, DEFECT, FILE, FILL, INCLUSION, LAYER, SHAPES, SURFACE};
use super::materials::Materials;
use super::shapes::{Curves, shape};
use crate::document::{Problem, Table, Value};
use blochscat::{Back, Defect, Fill, Inclusion, Layer, Part, Region, Scene, limits};
use std::ops::Range;

pub struct Structure<'a> {
    pub curves: Curves<'a>,
    pub materials: Materials<'a>,
    /// Where each part of the scene is written.
    pub places: Vec<(Part, Range<usize>)>,
    /// What each region is made of, in words.
    pub labels: Vec<(Region, String)>,
    /// The numbers that define the materials.
    pub numbers: Vec<f64>,
}

impl<'a> Structure<'a> {
    pub fn read(&mut self, root: &Table<'a>, mut scene: Scene) -> Result<Scene, Problem> {
        if let Some(cover) = root.get("cover") {
            let (named, _) = self.materials.read(cover)?;
            self.note(Region::Cover, named.label, named.numbers, cover);
            self.materials.in_half_space(Some(cover))?;
            scene = scene.cover(named.material);
        }
        if let Some(surface) = root.get("surface") {
            let table = surface.table(&SURFACE.concat())?;
            let value = table.one_of(&["height", "points", "file"])?;
            self.places.push((Part::Surface, value.span()));
            scene = scene.surface(self.curves.surface(&table, value)?);
            match self.fill(&table, Region::Substrate)? {
                Some(Fill::Material(material)) => scene = scene.substrate(material),
                Some(Fill::Wall(boundary)) => scene = scene.boundary(boundary),
                None => self.labels.push((Region::Substrate, "soft wall".to_owned())),
            }
            self.materials
                .in_half_space(table.get("material").filter(|_| root.get("back").is_none()))?;
        }
        if let Some(back) = root.get("back") {
            scene = scene.back(self.back(&back.table(&BACK.concat())?)?);
        }
        let tables = |name: &'a str| {
            root.get(name).map_or(Vec::new(), |all| all.items()).into_iter().enumerate()
        };
        let mut layers = Vec::new();
        tables("layer").try_for_each(|(_, value)| unroll(value, false, &mut layers))?;
        for (index, value) in layers.into_iter().enumerate() {
            scene = scene.layer(self.layer(&value.table(&LAYER.concat())?, index)?);
        }
        for (index, value) in tables("inclusion") {
            let table = value.table(&INCLUSION.concat())?;
            let outline = table.one_of(SHAPES)?;
            self.places.push((Part::Inclusion(index), outline.span()));
            let skipped = table.get("skip").map_or(Vec::new(), |skip| skip.items());
            let skipped = skipped.iter().map(Value::whole).collect::<Result<Vec<_>, _>>()?;
            let fill = self.required_fill(&table, Region::Inclusion(index))?;
            scene = scene.inclusion(Inclusion::new(shape(outline)?, fill).skip(skipped));
        }
        for (index, value) in tables("defect") {
            scene = scene.defect(self.defect(&value.table(&DEFECT.concat())?, index)?);
        }
        Ok(scene)
    }

    fn note(&mut self, region: Region, label: String, numbers: Vec<f64>, value: Value) {
        self.places.push((Part::Material(region), value.span()));
        self.places.extend((region == Region::Substrate).then(|| (Part::Boundary, value.span())));
        self.labels.push((region, label));
        self.numbers.extend(numbers);
    }

    fn fill(&mut self, table: &Table<'a>, region: Region) -> Result<Option<Fill>, Problem> {
        let Some((fill, label, numbers, value)) = self.materials.fill(table)? else {
            return Ok(None);
        };
        self.note(region, label, numbers, value);
        Ok(Some(fill))
    }

    fn required_fill(&mut self, table: &Table<'a>, region: Region) -> Result<Fill, Problem> {
        let fault = "a shape needs a `material`, or a `boundary` if it is an obstacle; add one";
        let missing = || table.value.problem(fault);
        self.fill(table, region)?.ok_or_else(missing)
    }

    fn back(&mut self, table: &Table<'a>) -> Result<Back, Problem> {
        let thickness = table.require("thickness")?;
        self.places.push((Part::Back, thickness.span()));
        let (back, fill) = (Back::new(thickness.real()?), self.fill(table, Region::Back)?);
        self.labels.extend(fill.is_none().then(|| (Region::Back, "vacuum".to_owned())));
        self.materials.in_half_space(table.get("material"))?;
        Ok(fill.into_iter().fold(back, Back::on))
    }

    fn layer(&mut self, table: &Table<'a>, index: usize) -> Result<Layer, Problem> {
        let top = table.one_of(&["thickness", "height", "points", "file"])?;
        self.places.push((Part::Layer(index), top.span()));
        let (named, defined) = self.materials.read(table.require("material")?)?;
        self.note(Region::Layer(index), named.label, named.numbers, defined);
        if top.name != "thickness" {
            return Ok(Layer::under(self.curves.surface(table, top)?, named.material));
        }
        table.forbid(&[FILE, &["join"]].concat(), "`thickness`")?;
        Ok(Layer::conformal(top.real()?, named.material))
    }

    fn defect(&mut self, table: &Table<'a>, index: usize) -> Result<Defect, Problem> {
        let value = table.one_of(&[&["offset", "points", "file"], SHAPES].concat())?;
        self.places.push((Part::Defect(index), value.span()));
        let mut defect = if SHAPES.contains(&value.name) {
            let of_boundaries = [FILE, &["from", "to", "join", "layer"]].concat();
            table.forbid(&of_boundaries, "a shape, which is painted over everything")?;
            Defect::shape(shape(value)?, self.required_fill(table, Region::Defect(index))?)
        } else {
            let change = "a change of a boundary, which keeps the materials on its two sides";
            table.forbid(FILL, change)?;
            self.curves.defect(table, value)?
        };
        // The surface is the top of layer 0.
        if let Some(layer) = table.get("layer").filter(|layer| layer.real().ok() != Some(0.0)) {
            defect = defect.in_layer(layer.count()? - 1);
        }
        let Some(repeat) = table.get("repeat") else { return Ok(defect) };
        let repeat = repeat.table(&["count", "pitch"])?;
        let pitch = match (repeat.get("pitch"), self.curves.period) {
            (None, Some(period)) => period,
            _ => repeat.require("pitch")?.real()?,
        };
        Ok(defect.repeat(repeat.require("count")?.count()?, pitch))
    }
}

/// Adds a layer to `layers`, or all those that a group stands for.
fn unroll<'a>(
    value: Value<'a>,
    is_repeated: bool,
    layers: &mut Vec<Value<'a>>,
) -> Result<(), Problem> {
    let table = value.table(&LAYER.concat())?;
    let Some(group) = table.get("layers") else {
        if let Some(repeat) = table.get("repeat") {
            return Err(repeat.problem("`repeat` needs the group that it repeats, as in layers = [{ thickness = 0.1, material = 2.3 }, { thickness = 0.2, material = 1.45 }]"));
        }
        if is_repeated {
            table.forbid(
                &["height", "points", "file"],
                "a layer that is repeated, which needs a `thickness`",
            )?;
        }
        layers.push(value);
        return Ok(());
    };
    let mut others = LAYER.concat();
    others.retain(|key| !["layers", "repeat"].contains(key));
    table.forbid(&others, "a group, whose `layers` each have their own")?;
    let repeat = table.require("repeat")?;
    let count = usize::try_from(repeat.whole()?)
        .map_err(|_| repeat.problem("`repeat` cannot be negative"))?;
    let mut once = Vec::new();
    group
        .items()
        .into_iter()
        .try_for_each(|layer| unroll(layer, is_repeated || count > 1, &mut once))?;
    let (total, most) =
        (count.saturating_mul(once.len()).saturating_add(layers.len()), limits::LAYERS);
    if total > most {
        return Err(repeat.problem(format!(
            "with this group there are {total} layers, and a scene may have at most {most}"
        )));
    }
    layers.extend(once.iter().cycle().take(total - layers.len()));
    Ok(())
}
