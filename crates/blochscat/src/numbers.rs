//! The numbers of a result, as plain lists that can be combined without knowing what they are.

use crate::{Complex64, List, SourceResult};

pub(crate) fn parts(value: &mut Complex64) -> [&mut f64; 2] {
    [&mut value.re, &mut value.im]
}

impl SourceResult {
    /// Every number but the labels and the pictures. A named list is judged by its largest value,
    /// and the others absolutely.
    pub(crate) fn numbers(&mut self) -> [(Option<List>, Vec<&mut f64>); 7] {
        let probes = self.probes.iter_mut().flat_map(|own| [&mut own.total, &mut own.scattered]);
        let [above, below] = [&mut self.far_field, &mut self.far_field_below]
            .map(|far| far.iter_mut().flat_map(|own| parts(&mut own.amplitude)).collect());
        let widths =
            self.scattering_width.iter_mut().flat_map(|own| [&mut own.above, &mut own.below]);
        let (mut amplitudes, mut shares) = (Vec::new(), Vec::from_iter(&mut self.absorbed));
        for order in self.orders.iter_mut().chain(&mut self.orders_below) {
            amplitudes.extend(parts(&mut order.amplitude));
            shares.push(&mut order.efficiency);
        }
        shares.extend(self.absorbed_by.iter_mut().map(|own| &mut own.share));
        shares.extend(self.power.iter_mut().flat_map(|own| {
            [
                &mut own.emitted,
                &mut own.radiated,
                &mut own.radiated_below,
                &mut own.guided,
                &mut own.absorbed,
            ]
        }));
        shares.extend(self.launched.iter_mut().flat_map(|own| [&mut own.plus_x, &mut own.minus_x]));
        let modes =
            self.modes.iter_mut().flat_map(|own| [&mut own.reflection, &mut own.transmission]);
        amplitudes.extend(modes.flat_map(parts));
        [
            (Some(List::Probes), probes.flat_map(parts).collect()),
            (Some(List::FarField), above),
            (Some(List::FarFieldBelow), below),
            (Some(List::Flux), self.flux.iter_mut().map(|own| &mut own.power).collect()),
            (Some(List::ScatteringWidth), widths.collect()),
            (None, amplitudes),
            (None, shares),
        ]
    }

    /// A copy of those.
    pub(crate) fn values(&self) -> [(Option<List>, Vec<f64>); 7] {
        self.clone()
            .numbers()
            .map(|(name, list)| (name, list.into_iter().map(|own| *own).collect()))
    }

    /// From what goes into every surface wave, to what goes into those with these `indices`.
    pub(crate) fn with_waves(mut self, indices: impl Iterator<Item = usize> + Clone) -> Self {
        self.modes = indices.clone().filter_map(|wave| self.modes.get(wave).copied()).collect();
        self.launched = indices.filter_map(|wave| self.launched.get(wave).copied()).collect();
        self
    }
}
