//! Everything that a scene is built from, and the names of its regions.

use crate::{Boundary, Complex64, Defect, Fill, Inclusion, Layer, Material, Part, Surface};

/// A part of the plane, named after what paints it. Indices count from 0, in the order given.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
#[non_exhaustive]
pub enum Region {
    /// The medium above everything.
    Cover,
    /// All that is below the surface: a medium or a wall.
    Substrate,
    /// A layer.
    Layer(usize),
    /// All copies of an inclusion.
    Inclusion(usize),
    /// A defect that is a shape.
    Defect(usize),
}

/// Shown as in a scene file, which counts from 1.
impl std::fmt::Display for Region {
    fn fmt(&self, formatter: &mut std::fmt::Formatter) -> std::fmt::Result {
        match self {
            Self::Cover => write!(formatter, "cover"),
            Self::Substrate => write!(formatter, "substrate"),
            Self::Layer(index) => write!(formatter, "layer {}", index + 1),
            Self::Inclusion(index) => write!(formatter, "inclusion {}", index + 1),
            Self::Defect(index) => write!(formatter, "defect {}", index + 1),
        }
    }
}

#[derive(Debug, Clone, Default)]
pub(crate) struct Design {
    /// Without one, the cover is the vacuum, or the fluid that the wavenumber belongs to.
    pub cover: Option<Material>,
    pub surface: Option<Surface>,
    /// Without one, the surface is a soft wall.
    pub substrate: Option<Fill>,
    pub layers: Vec<Layer>,
    pub inclusions: Vec<Inclusion>,
    pub defects: Vec<Defect>,
}

/// One thing that is painted.
pub(crate) struct Item {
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
            (Some(Fill::Wall(own)), Some(Fill::Wall(other))) => {
                own == other && !matches!(own, Boundary::Impedance(_))
            }
            _ => constants(self).is_some() && constants(self) == constants(other),
        }
    }
}

impl Design {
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
        let cover = self.cover.clone().map(Fill::Material);
        let mut items = vec![Item { name: Region::Cover, fill: cover.clone() }];
        if self.surface.is_some() {
            let fill = self.substrate.clone().unwrap_or(Fill::Wall(Boundary::Soft));
            items.push(Item { name: Region::Substrate, fill: Some(fill) });
        } else if !self.layers.is_empty() {
            items.push(Item { name: Region::Substrate, fill: cover });
        }
        let layers = self
            .layers
            .iter()
            .enumerate()
            .map(|(i, own)| (Region::Layer(i), own.material.clone().into()));
        let inclusions = self
            .inclusions
            .iter()
            .enumerate()
            .map(|(i, own)| (Region::Inclusion(i), own.fill.clone()));
        let defects = self
            .defects
            .iter()
            .enumerate()
            .filter_map(|(i, own)| Some((Region::Defect(i), own.fill()?.clone())));
        items.extend(
            layers
                .chain(inclusions)
                .chain(defects)
                .map(|(name, fill)| Item { name, fill: Some(fill) }),
        );
        items
    }
}
