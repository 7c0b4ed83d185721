//! A solution from some beside it, where the equations are singular but their results are smooth.

use crate::{Complex64, Solution};
use blochscat_linalg::largest;
use blochscat_results::internal::Number;

/// The sum of the `samples` with the first row of `weights`, and its change from that with the
/// second. There is none if their lists differ. It takes in the grid if that is `with_field`; what
/// is only for drawing is left as it is in the first sample.
pub(crate) fn extrapolated<const N: usize>(
    mut samples: Vec<Solution>,
    weights: [[f64; N]; 2],
    with_field: bool,
) -> Option<(Solution, f64)> {
    let copy = |sample: &mut Solution| -> Vec<Vec<f64>> {
        let mut lists = Vec::new();
        visit(sample, with_field, |_, _, list| {
            lists.push(list.into_iter().map(|value| *value).collect())
        });
        lists
    };
    let values: Vec<Vec<Vec<f64>>> = samples.iter_mut().map(copy).collect();
    if values.iter().any(|sample| !sample.iter().map(Vec::len).eq(values[0].iter().map(Vec::len))) {
        return None;
    }
    let (mut solution, mut change, mut index) = (samples.swap_remove(0), 0.0, 0);
    visit(&mut solution, with_field, |scale, slack, list| {
        let (mut gap, mut size) = (0.0_f64, f64::MIN_POSITIVE);
        for (place, value) in list.into_iter().enumerate() {
            let [fine, coarse]: [f64; 2] = weights.map(|weights| {
                weights
                    .iter()
                    .zip(&values)
                    .map(|(weight, sample)| weight * sample[index][place])
                    .sum()
            });
            // A pixel in a wall is NaN throughout, and drops out here.
            (*value, gap, size) = (fine, gap.max((fine - coarse).abs()), size.max(fine.abs()));
        }
        change = largest([change, gap / slack / scale.unwrap_or(size)]);
        index += 1;
    });
    Some((solution, change))
}

/// Every number that may differ between the samples, in lists. Each comes with what it is measured
/// against, unless that is its largest value, and with the tolerances that its error may be.
fn visit(
    solution: &mut Solution,
    with_field: bool,
    mut each: impl FnMut(Option<f64>, f64, Vec<&mut f64>),
) {
    solution.visit(|list| {
        each(list.scale, list.slack, list.all.into_iter().flat_map(Number::parts).collect())
    });
    let fields = solution.results.iter_mut().filter_map(|result| result.field.as_mut());
    for field in fields.filter(|_| with_field) {
        let vectors = field.electric.iter_mut().chain(&mut field.magnetic).flatten();
        let values = field.total.iter_mut().chain(field.added.iter_mut().flatten()).chain(vectors);
        each(None, 1.0, values.flat_map(|Complex64 { re, im }| [re, im]).collect());
        each(None, 1.0, field.intensity.iter_mut().collect());
    }
}
