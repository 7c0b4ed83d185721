//! A source's results as plain numbers, which can be compared and combined without knowing them.

use crate::declare::Measure;
use crate::item::Number;
use crate::kinds::DECLARED;
use crate::{List, SourceResult};
use blochscat_design::Complex64;
use blochscat_linalg::largest;

#[doc(hidden)]
impl SourceResult {
    /// Every number but the labels and the pictures: each list that is measured by its largest
    /// value, and then all the others.
    pub fn whole_numbers(&mut self) -> Vec<(Option<List>, Vec<Number<'_>>)> {
        let (mut lists, mut others) = (Vec::new(), Vec::new());
        for (declared, numbers) in DECLARED.iter().zip(self.declared()) {
            match declared.measure {
                Measure::Relative(list) => lists.push((Some(list), numbers)),
                Measure::Absolute => others.extend(numbers),
            }
        }
        lists.into_iter().chain([(None, others)]).collect()
    }

    /// Their parts. Of the others, the complex amplitudes come first, and then the shares.
    pub fn numbers(&mut self) -> Vec<(Option<List>, Vec<&mut f64>)> {
        let mut lists = self.whole_numbers();
        let others = lists.pop().into_iter().flat_map(|(_, others)| others);
        let (amplitudes, shares) = others.partition(|number| number.im.is_some());
        let lists = lists.into_iter().chain([(None, amplitudes), (None, shares)]);
        lists
            .map(|(list, numbers)| (list, numbers.into_iter().flat_map(Number::parts).collect()))
            .collect()
    }

    /// A copy of those.
    pub fn values(mut self) -> Vec<Vec<f64>> {
        let copy = |(_, list): (_, Vec<&mut f64>)| list.into_iter().map(|value| *value).collect();
        self.numbers().into_iter().map(copy).collect()
    }

    /// What the tolerance measures in each list that is measured by its largest value.
    pub fn relative_lists(&mut self) -> Vec<(List, Vec<Complex64>)> {
        let lists = DECLARED.iter().zip(self.declared()).filter_map(|(declared, numbers)| {
            let Measure::Relative(list) = declared.measure else { return None };
            let weighed = numbers.iter().filter(|number| number.weight > 0.0);
            Some((list, weighed.map(Number::value).collect()))
        });
        lists.collect()
    }

    /// The name of each other result, and its largest change from a `coarse` level.
    pub fn absolute_changes(mut self, mut coarse: Self) -> Vec<(&'static str, f64)> {
        let change = |(fine, coarse): (&Number, &Number)| {
            (fine.value() - coarse.value()).norm()
                * fine.weight
                * if fine.im.is_some() { 2.0 } else { 1.0 }
        };
        let all = DECLARED.iter().zip(self.declared().into_iter().zip(coarse.declared()));
        let absolute = all.filter(|(declared, _)| declared.measure == Measure::Absolute);
        let worst =
            |(fine, coarse): (Vec<_>, Vec<_>)| largest(fine.iter().zip(&coarse).map(change));
        absolute.map(|(declared, both)| (declared.name, worst(both))).collect()
    }

    /// From what goes into every surface wave, to what goes into those with these `indices`.
    #[must_use]
    pub fn with_waves(mut self, indices: impl Iterator<Item = usize> + Clone) -> Self {
        self.modes = indices.clone().filter_map(|wave| self.modes.get(wave).copied()).collect();
        self.launched = indices.filter_map(|wave| self.launched.get(wave).copied()).collect();
        self
    }
}
