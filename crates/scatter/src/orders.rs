//! The orders of a mode that fix its size and its phase. They do not depend on where the mesh ends.

use crate::bordered::BlochWave;
use blochscat_coupled::internal::{Channel, End, Period};
use blochscat_linalg::largest;
use num_complex::Complex64;

/// An order this far below the strongest is taken to be absent, as symmetry often makes it.
const ABSENT: f64 = 1e-4;
/// An order that falls by more than this before it reaches an end tells nothing of its size.
const FADED: f64 = 1e3;
/// Symmetry often makes the two ends equals, so the bottom is chosen only if it is this much stronger.
const STRONGER: f64 = 2.7;

/// Of the orders that are bound to the grating, the one that reaches furthest; or the one of ξ =
/// `only`.
fn furthest(channels: &[Channel], only: Option<f64>) -> Option<usize> {
    let is_bound = |n: &usize| !channels[*n].mode.propagates();
    let most = largest((0..channels.len()).filter(is_bound).map(|n| channels[n].exit.norm()));
    let counts =
        |n: &usize| only.is_some() || is_bound(n) && channels[*n].exit.norm() > ABSENT * most;
    let gap = |n: &usize| (channels[*n].mode.xi.re - only.unwrap_or(0.0)).abs();
    // Of an order's two channels, the stronger.
    let stronger = |a: usize, b: usize| channels[b].exit.norm().total_cmp(&channels[a].exit.norm());
    (0..channels.len())
        .filter(counts)
        .min_by(|a, b| gap(a).total_cmp(&gap(b)).then(stronger(*a, *b)))
}

/// The size of an order on the outermost interface, or where flat layers take it from the mesh.
fn size(end: &End, channel: &Channel) -> f64 {
    let growth = end.to_crest(channel);
    if growth < FADED { growth * channel.trace().norm() } else { 0.0 }
}

/// A mode and the one that runs the other way, as equals at x = 0; and |ξ| of their strongest order.
///
/// The order that reaches furthest into the cover has no phase. That one, or else the same below if
/// it is far stronger, has the same size in both.
pub(crate) fn matched(
    period: &Period,
    [wave, other]: [BlochWave; 2],
    only: Option<f64>,
) -> ([BlochWave; 2], f64) {
    let (ends, channels) = (&period.ends, &wave.channels);
    let by_size = |a: &(usize, usize), b: &(usize, usize)| {
        let [a, b] = [a, b].map(|&(end, n)| size(&ends[end], &channels[end][n]));
        a.total_cmp(&b)
    };
    let all = (0..ends.len()).flat_map(|end| (0..channels[end].len()).map(move |n| (end, n)));
    let unfolded = all.max_by(by_size).map_or(0.0, |(end, n)| channels[end][n].mode.xi.re.abs());
    let phased = furthest(&channels[0], only).map(|n| (0, n));
    // A leaky mode turns on its way from the outermost interface.
    let turn = phased.map_or(0.0, |(_, n)| {
        channels[0][n].mode.beta.re * (ends[0].exit()[1] - ends[0].reach.crest).max(0.0)
    });
    let partner =
        |end: usize, n: usize| ends[end].place(-ends[end].order(n)) + n % ends[end].components();
    // Either of the two may come first, so both choose alike.
    let strength = |&(end, n): &(usize, usize)| {
        let mirrored = &other.channels[end][partner(end, n)];
        let product = size(&ends[end], &channels[end][n]) * size(&ends[end], mirrored);
        product.sqrt() / if end == 0 { 1.0 } else { STRONGER }
    };
    let sized = (0..ends.len()).filter_map(|end| Some((end, furthest(&channels[end], only)?)));
    let sized = sized.max_by(|a, b| strength(a).total_cmp(&strength(b)));
    let shapes = [(wave, false), (other, true)].map(|(shape, is_mirrored)| {
        let at_origin = |(end, n): (usize, usize), value: fn(&Channel) -> Complex64| {
            let all = &shape.channels[end];
            let channel = &all[if is_mirrored { partner(end, n) } else { n }];
            value(channel) * channel.mode.at(-ends[end].origin[0], 0.0)
        };

        let phase = phased.map_or(0.0, |name| at_origin(name, |channel| channel.exit).arg() - turn);
        let size =
            sized.map(|name| at_origin(name, Channel::trace).norm()).filter(|&size| size > 1e-100);
        shape.scaled(Complex64::from_polar(size.unwrap_or(1.0).recip(), -phase))
    });
    (shapes, unfolded)
}
