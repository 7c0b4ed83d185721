//! The diffraction orders, in either half-space.

use super::ellipsometry::mueller_names;
use crate::shown::{Group, Sheet, Shown, Style, Table};
use blochscat_design::Complex64;

stored_item! {
    /// A propagating order of the perfect grating.
    Order {
        /// n in ξₙ = k sin θ + 2πn/Λ.
        label order: i64,
        /// Its direction, in degrees.
        label angle: f64,
        /// Its amplitude, in the field that a probe's `total` is, with the phase taken at the
        /// origin. It is NaN if the substrate has a far face, and under unpolarised light.
        judged amplitude: Complex64 = "crate::item::unknown",
        /// Its share of the incident power.
        follows efficiency: f64,
        /// Its azimuth in degrees, if the source has one or has a polarisation. Order 0 has the
        /// source's, and any other lies within ±90°.
        label azimuth: Option<f64> = "crate::item::unknown",
        /// The amplitude of E across its plane of incidence.
        follows s: Option<Complex64> = "crate::item::unknown",
        /// That within it.
        follows p: Option<Complex64> = "crate::item::unknown",
        /// The part of the efficiency in s.
        follows efficiency_s: Option<f64> = "crate::item::unknown",
        /// That in p.
        follows efficiency_p: Option<f64> = "crate::item::unknown",
        /// [[pp, ps], [sp, ss]], with the outgoing polarisation first.
        judged jones: Option<[[Complex64; 2]; 2]> = "crate::item::unknown",
        /// From the Stokes vector that comes in to the one that leaves, in shares of the power.
        judged mueller: Option<[[f64; 4]; 4]> = "crate::item::unknown",
    }

    /// Two efficiencies can agree by chance far more easily than two complex amplitudes. So the
    /// amplitude is judged, scaled to the root of the efficiency. A Mueller matrix is too many
    /// numbers for that.
    fn weight(&self) -> f64 {
        if self.mueller.is_some() {
            return 1.0;
        }
        (self.efficiency / self.amplitude.norm_sqr().max(f64::MIN_POSITIVE)).sqrt()
    }
}

fn sum(orders: &[stored::Order]) -> f64 {
    orders.iter().map(|order| order.efficiency).sum()
}

impl Shown for &[stored::Order] {
    fn columns(&self, name: &str, sheet: &mut Sheet) {
        let (each, all, stem) = match name {
            "orders" => (Group::Orders, Group::Sum, "efficiency"),
            _ if sheet.open_below => (Group::OrdersBelow, Group::Shares, "efficiency_below"),
            _ => return,
        };
        for stored::Order { order, efficiency, .. } in *self {
            sheet.set(each, *order, format!("{stem}_{order}"), *efficiency);
        }
        sheet.set(all, 0, format!("{stem}_sum"), sum(self));
        for (part, letter) in ["s", "p"].into_iter().enumerate() {
            let shares = self
                .iter()
                .filter_map(|own| Some((own.order, [own.efficiency_s, own.efficiency_p][part]?)));
            let (first, mut sum) =
                ((1 + part as i64 + 2 * i64::from(name != "orders")) << 20, None);
            for (order, share) in shares {
                sheet.set(
                    Group::Polarised,
                    first + order,
                    format!("{stem}_{letter}_{order}"),
                    share,
                );
                *sum.get_or_insert(0.0) += share;
            }
            sheet.set(
                Group::Polarised,
                first + (1 << 18),
                format!("{stem}_{letter}_sum"),
                sum.unwrap_or(f64::NAN),
            );
        }
    }

    fn second_table(&self, name: &str) -> Option<Table> {
        self.iter().find(|order| order.mueller.is_some())?;
        let complex = ["s", "p", "jones_pp", "jones_ps", "jones_sp", "jones_ss"]
            .map(|name| format!("{name}_re,{name}_im"));
        let head = format!(
            "order,angle,azimuth,efficiency_s,efficiency_p,{},{}",
            complex.join(","),
            Vec::from_iter(mueller_names()).join(",")
        );
        let row = |own: &stored::Order| {
            let reals = [own.azimuth, own.efficiency_s, own.efficiency_p]
                .map(|value| value.unwrap_or(f64::NAN));
            let jones = (0..4).map(|n| own.jones.map(|jones| jones[n / 2][n % 2]));
            let complex = [own.s, own.p]
                .into_iter()
                .chain(jones)
                .flat_map(|value| value.unwrap_or([f64::NAN; 2]));
            let mueller = own.mueller.into_iter().flatten().flatten();
            Vec::from_iter(
                [own.order as f64, own.angle]
                    .into_iter()
                    .chain(reals)
                    .chain(complex)
                    .chain(mueller),
            )
        };
        Some(Table::new(&format!("{name}_polarised"), &head, self.iter().map(row)))
    }

    fn table(&self, name: &str, _: bool) -> Table {
        let row = |&stored::Order { order, angle, amplitude: [re, im], efficiency, .. }| {
            [order as f64, angle, re, im, efficiency]
        };
        Table::new(name, "order,angle,amplitude_re,amplitude_im,efficiency", self.iter().map(row))
    }

    fn lines(&self, style: &Style) -> Vec<String> {
        let all = (self.len() > 1).then(|| style.share("all orders", sum(self)));
        let each = self.iter().map(
            |stored::Order {
                 order,
                 angle,
                 efficiency,
                 azimuth,
                 efficiency_s,
                 efficiency_p,
                 ..
             }| {
                let (digits, mut line) = (
                    style.digits,
                    style.share(&format!("{order:>+4} at {angle:>6.2}°"), *efficiency),
                );
                line.extend(
                    efficiency_s
                        .zip(*efficiency_p)
                        .map(|(s, p)| format!("   s {s:.digits$}   p {p:.digits$}")),
                );
                line.extend(azimuth.map(|azimuth| format!("   azimuth {azimuth:>6.2}°")));
                line
            },
        );
        all.into_iter().chain(each).collect()
    }
}
