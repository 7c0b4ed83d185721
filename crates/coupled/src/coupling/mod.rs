//! The defects, as loads on the perfect grating.
//!
//! With ΔS the change in the cells' matrices, a defect acts as the load f = ℓ − ΔS u, where
//! u = u₀ + G f. A few patches make one [`Cluster`], which solves that at once. Of many, each is a
//! cluster by itself, and a [`Tree`] finds what they send to each other.

mod cluster;
mod patch;
mod relay;
mod tree;
mod ways;

pub use patch::{Patch, kinds};

use crate::green::{Green, Loads};
use crate::period::Period;
use crate::{Complexes, Error, Watch};
use blochscat_linalg::Matrix;
use cluster::{Cluster, Common, Site};
use patch::check_sides;
use rayon::prelude::*;
use std::sync::Arc;
use tree::Tree;
use ways::Ways;

/// Up to so many patches make one dense system. Beyond that, setting up a tree costs less.
pub const FEW_PATCHES: usize = 5;

pub struct Coupling {
    clusters: Vec<Cluster>,
    sites: Vec<Site>,
    tree: Option<Tree>,
    /// The owned unknowns of a cell.
    size: usize,
}

impl Coupling {
    /// G is passed on between clusters to within `tolerance`. Their factors are kept as far as they
    /// fit in `memory` bytes.
    pub fn new(
        period: &Period,
        patches: &[Patch],
        green: &dyn Green,
        tolerance: f64,
        memory: usize,
        watch: &dyn Watch,
    ) -> Result<Self, Error> {
        check_sides(period, patches)?;
        let extras = patches.iter().flat_map(|patch| patch.extras(period)).max().unwrap_or(0);
        let each = if patches.len() > FEW_PATCHES || extras > 0 { 1 } else { patches.len().max(1) };
        let groups: Vec<&[Patch]> = patches.chunks(each).collect();
        let (firsts, kinds) = kinds(&groups, |a, b| Arc::ptr_eq(&a[0].cell, &b[0].cell));
        let distinct = Vec::from_iter(firsts.iter().map(|&first| groups[first]));
        let common = Common::new(period, green, &distinct);
        let clusters = distinct.par_iter().map(|group| Cluster::new(period, group, &common));
        let mut clusters: Vec<Cluster> = clusters.collect::<Result<_, _>>()?;
        drop(common);
        let bytes = clusters.iter().scan(0, |sum, cluster| {
            Some(std::mem::replace(sum, *sum + 16 * cluster.size().pow(2)))
        });
        let kept = bytes.take_while(|&before| before <= memory).count();
        clusters.par_iter_mut().enumerate().try_for_each(|(index, cluster)| {
            watch.step().map(|()| (index < kept).then(|| cluster.keep_factors())).map(drop)
        })?;
        let site = |(index, (group, kind)): (usize, (&[Patch], usize))| Site {
            cells: group[0].cells.start..group[group.len() - 1].cells.end,
            patches: index * each..index * each + group.len(),
            kind,
        };
        let sites: Vec<Site> = groups.into_iter().zip(kinds).enumerate().map(site).collect();
        let mut tree = None;
        if let [first, .., last] = &sites[..] {
            let span = last.cells.end - first.cells.start;
            let ways = Ways::new([period.size, period.side], green, span, extras, tolerance)?;
            tree = Some(Tree::new(&ways, &clusters, &sites, watch)?);
        }
        Ok(Self { clusters, sites, tree, size: period.size })
    }

    /// The error that has been seen in what is passed on between clusters.
    pub fn error(&self) -> f64 {
        self.tree.as_ref().map_or(0.0, |tree| tree.error)
    }

    /// The cells in which [`Self::solve`] needs the background.
    pub fn cells(&self) -> impl Iterator<Item = i64> {
        self.sites.iter().flat_map(|site| {
            self.clusters[site.kind].slots.iter().map(|slot| site.cells.start + slot.cell)
        })
    }

    /// From the perfect grating's field in [`Self::cells`], and the load on each patch's kept
    /// unknowns: the field on those unknowns. The defects' own loads are added to `loads`, and
    /// what the plain cells that they replace would take from the field to `lost`.
    pub fn solve(
        &self,
        mut background: &[Complexes],
        direct: &[Complexes],
        loads: &mut Loads,
        lost: &mut [f64],
    ) -> Vec<Complexes> {
        let mut fields: Vec<Complexes> = Vec::new();
        for cluster in self.sites.iter().map(|site| &self.clusters[site.kind]) {
            let in_slots;
            (in_slots, background) = background.split_at(cluster.slots.len());
            fields.push(cluster.gather(in_slots));
        }
        let respond = |fields: &[Complexes]| -> Vec<Complexes> {
            let load = |(site, field): (&Site, &Complexes)| {
                self.clusters[site.kind].load(field, &direct[site.patches.clone()])
            };
            self.sites.par_iter().zip(fields).map(load).collect()
        };
        if let Some(tree) = &self.tree {
            let passed = tree.passed(&self.sites, &respond(&fields));
            fields.iter_mut().zip(&passed).for_each(|(field, passed)| *field += passed);
        }
        let (responses, mut result) = (respond(&fields), Vec::new());
        for ((site, field), load) in self.sites.iter().zip(fields).zip(responses) {
            let (cluster, sources) = (&self.clusters[site.kind], Vec::from_iter(0..load.cols()));
            for slot in &cluster.slots {
                let mut on_cell = Matrix::zeros(self.size, sources.len());
                on_cell.set_rows(&slot.owned, &load.select(&slot.rows, &sources));
                loads.add(site.cells.start + slot.cell, &sources, &on_cell);
            }
            result.extend(cluster.fields(field, &load, lost));
        }
        result
    }
}
