//! A solution as plain numbers, so that solutions at neighbouring wavenumbers can be combined.

use crate::vectors::LooseVectors;
use crate::{Complex64, Derivative, Order, Solution, SourceResult};
use blochscat_linalg::largest;
use blochscat_results::internal::Number;

/// Numbers whose errors are measured alike.
pub(crate) struct Numbers<'a> {
    pub all: Vec<Number<'a>>,
    /// What they are measured against, unless that is the largest of them.
    pub scale: Option<f64>,
    /// Their errors may be so many times the tolerance.
    pub slack: f64,
}

impl<'a> Numbers<'a> {
    fn real(scale: Option<f64>, all: impl Iterator<Item = &'a mut f64>) -> Self {
        Self { all: all.map(Number::from).collect(), scale, slack: 1.0 }
    }

    /// Each one, with the size of an error that is as bad as the whole of a result.
    pub fn with_scales(&self) -> impl Iterator<Item = (Complex64, f64)> {
        // Under unpolarised light only the intensities are known.
        let known = || self.all.iter().filter(|number| !number.value().is_nan());
        let has_judged = known().any(|number| number.weight > 0.0);
        let size = || {
            largest(
                known()
                    .filter(|number| number.weight > 0.0 || !has_judged)
                    .map(|number| number.value().norm()),
            )
        };
        let scale = self.slack * self.scale.unwrap_or_else(size);
        self.all.iter().map(move |number| {
            let in_power = if self.scale.is_some() && number.im.is_some() { 2.0 } else { 1.0 };
            (number.value(), scale / (in_power * number.weight.max(1.0)))
        })
    }

    pub fn set(&mut self, values: impl Iterator<Item = Complex64>) {
        for (Number { re, im, .. }, value) in self.all.iter_mut().zip(values) {
            **re = value.re;
            im.iter_mut().for_each(|im| **im = value.im);
        }
    }
}

impl Solution {
    /// Its orders and those of its derivatives.
    pub(crate) fn orders(&mut self) -> impl Iterator<Item = &mut Order> {
        self.results.iter_mut().flat_map(|result| {
            let of_rates = rates(&mut result.derivatives)
                .flat_map(|rates| rates.orders.iter_mut().chain(&mut rates.orders_below));
            result.orders.iter_mut().chain(&mut result.orders_below).chain(of_rates)
        })
    }

    /// Gives `each` every number that depends on k, but for those of pictures and grids.
    ///
    /// What cannot be combined is taken out: Ψ and Δ, and vectors that the tolerance does not cover.
    pub(crate) fn visit(&mut self, mut each: impl FnMut(Numbers)) {
        for result in &mut self.results {
            result.renew_ellipsometry(false);
            LooseVectors::take(result);
        }
        let (guided, leaky) = (&mut self.guided_modes, self.leaky_modes.iter_mut());
        each(Numbers::real(None, guided.iter_mut().map(|mode| &mut mode.wavenumber)));
        each(Numbers::real(Some(1.0), guided.iter_mut().map(|mode| &mut mode.group_velocity)));
        let leaky = leaky.flat_map(|mode| [&mut mode.wavenumber, &mut mode.attenuation]);
        each(Numbers::real(None, leaky));
        each(Numbers::real(None, self.light_lines.iter_mut()));
        each(Numbers::real(Some(1.0), self.orders().map(|order| &mut order.angle)));
        each(Numbers::real(
            Some(1f64.to_degrees()),
            self.orders().flat_map(|order| &mut order.azimuth),
        ));
        for result in &mut self.results {
            let tiny = result.tiny.clone();
            for (list, all) in result.whole_numbers() {
                let of_list = |list| tiny.iter().find(|tiny| tiny.0 == list).map(|tiny| tiny.1);
                each(Numbers { all, scale: list.map_or(Some(1.0), of_list), slack: 1.0 });
            }
            for (_, all) in rates(&mut result.derivatives).flat_map(SourceResult::whole_numbers) {
                each(Numbers { all, scale: None, slack: Derivative::SLACK });
            }
        }
    }
}

/// Those that exist.
fn rates(derivatives: &mut [Derivative]) -> impl Iterator<Item = &mut SourceResult> {
    derivatives.iter_mut().filter_map(|derivative| derivative.rates.as_mut().ok())
}
