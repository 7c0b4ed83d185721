//! Everything that a scene is built from, and the names of its regions.

use crate::{
    Back, Boundary, Complex64, Defect, Fill, Inclusion, Layer, Material, Part, Region, Surface,
};

#[derive(Debug, Clone, Default)]
pub struct Design {
    /// Without one, the cover is the vacuum, or the fluid that the wavenumber belongs to.
    pub cover: Option<Material>,
    pub surface: Option<Surface>,
    /// Without one, the surface is a soft wall.
    pub substrate: Option<Fill>,
    pub back: Option<Back>,
    pub layers: Vec<Layer>,
    pub inclusions: Vec<Inclusion>,
    pub defects: Vec<Defect>,
}

/// One thing that is painted.
pub struct Item {
    pub name: Region,
    /// `None` is the cover that no one has set.
    pub fill: Option<Fill>,
}

impl Item {
    /// Where an error in its filling belongs.
    pub fn part(&self) -> Part {
        match (self.name, &self.fill) {
            (Region::Substrate, Some(Fill::Wall(_))) => Part::Boundary,
            (name, _) => Part::Material(name),
        }
    }

    /// Whether no wave and no result can tell the two apart, at any wavelength.
    pub fn merges_with(&self, other: &Self) -> bool {
        let constants = |item: &Self| match &item.fill {
            Some(fill) => fill.material()?.lossless_constants(),
            None => Some([Complex64::ONE; 2]),
        };
        match (&self.fill, &other.fill) {
            (Some(Fill::Wall(wall)), Some(Fill::Wall(other))) => {
                wall == other && !matches!(wall, Boundary::Impedance(_))
            }
            _ => constants(self).is_some() && constants(self) == constants(other),
        }
    }
}

impl Design {
    pub fn has_defects(&self) -> bool {
        !self.defects.is_empty() || self.inclusions.iter().any(|one| !one.skipped.is_empty())
    }

    fn fills(&self) -> impl Iterator<Item = Fill> {
        self.items().into_iter().filter_map(|item| item.fill)
    }

    pub fn has_crystals(&self) -> bool {
        self.fills().any(|fill| fill.material().is_some_and(Material::is_crystal))
    }

    pub fn has_fluids(&self) -> bool {
        self.fills().any(|fill| fill.material().is_some_and(Material::is_fluid))
    }

    /// Whether it has anything that only light knows.
    pub fn is_optical(&self) -> bool {
        self.fills().any(|fill| match fill {
            Fill::Material(material) => !material.is_fluid(),
            Fill::Wall(boundary) => boundary == Boundary::Conductor,
        })
    }

    pub fn remove_defects(&mut self) {
        self.defects.clear();
        self.inclusions.iter_mut().for_each(|inclusion| inclusion.skipped.clear());
    }

    /// For each item, the first that it merges with: here, and in each of `others`.
    pub fn regions(&self, others: &[Self]) -> Vec<usize> {
        let mut all: Vec<Vec<Item>> = [self].into_iter().chain(others).map(Self::items).collect();
        let count = all[0].len();
        all.retain(|items| items.len() == count);
        let first = |index: usize| {
            (0..index)
                .find(|&other| all.iter().all(|items| items[other].merges_with(&items[index])))
        };
        (0..count).map(|index| first(index).unwrap_or(index)).collect()
    }

    /// In the order of painting. Layers without a surface stand on more of the cover, from y = 0.
    pub fn items(&self) -> Vec<Item> {
        let cover = self.cover.as_ref().map(|cover| Fill::Material(cover.in_half_space()));
        let mut items = vec![Item { name: Region::Cover, fill: cover.clone() }];
        if self.surface.is_some() {
            let fill = match (&self.substrate, &self.back) {
                (Some(Fill::Material(material)), None) => material.in_half_space().into(),
                (given, _) => given.clone().unwrap_or(Fill::Wall(Boundary::Soft)),
            };
            items.push(Item { name: Region::Substrate, fill: Some(fill) });
        } else if !self.layers.is_empty() {
            items.push(Item { name: Region::Substrate, fill: cover });
        }
        let mut add = |name, fill| items.push(Item { name, fill: Some(fill) });
        for (i, layer) in self.layers.iter().enumerate() {
            add(Region::Layer(i), layer.material.clone().into());
        }
        for (i, inclusion) in self.inclusions.iter().enumerate() {
            add(Region::Inclusion(i), inclusion.fill.clone());
        }
        for (i, defect) in self.defects.iter().enumerate() {
            defect.fill().into_iter().for_each(|fill| add(Region::Defect(i), fill.clone()));
        }

        items
    }
}
