//! The curves of a spectrum.

use blochscat_io::record::{Order, SourceRecord};

/// What is plotted for one source, each with its rank and its name.
pub fn quantities(source: &SourceRecord) -> Vec<(i64, String, f64)> {
    let shares = source.modes.iter().flat_map(|share| {
        [("reflected", share.reflected), ("transmitted", share.transmitted)]
            .map(|(name, value)| (format!("mode {} {name}", share.mode), value))
    });
    let launched = source.launched.iter().filter(|_| source.power.is_none()).flat_map(|share| {
        [("+x", share.plus_x), ("−x", share.minus_x)]
            .map(|(name, value)| (format!("mode {} to {name}", share.mode), value))
    });
    let parts = source.power.iter().flat_map(|power| power.parts());
    let parts =
        parts.filter(|part| source.modes.is_empty() || !["emitted", "guided"].contains(&part.0));
    let powers =
        parts.map(|(name, value)| (name.replace('_', " "), value)).chain(shares).chain(launched);
    let mut found: Vec<_> =
        powers.zip(0..).map(|((name, value), rank)| (rank, name, value)).collect();
    for (orders, half) in [(&source.orders, ""), (&source.orders_below, " below")] {
        let named = |o: &Order| {
            (o.order.abs(), format!("order {}{half}", o.order).replace('-', "−"), o.efficiency)
        };
        found.extend(orders.iter().flatten().map(named));
    }
    found.extend(source.absorbed.map(|share| (1, "absorbed".to_owned(), share)));
    if !found.is_empty() {
        return found;
    }
    let size =
        |[re, im]: [f64; 2], intensity: Option<f64>| intensity.map_or(re.hypot(im), f64::sqrt);
    let probes = source.probes.iter().zip(1..).map(|(probe, n)| {
        let symbol = if probe.intensity.is_some() { 'E' } else { 'u' };
        (format!("|{symbol}| at probe {n}"), size(probe.total, probe.intensity))
    });
    let far = source
        .far_field
        .iter()
        .map(|far| (format!("|F| at {}°", far.angle), size(far.amplitude, far.intensity)));
    probes.chain(far).zip(0..).map(|((name, value), rank)| (rank, name, value)).collect()
}
