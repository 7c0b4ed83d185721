//! The diffraction orders, in either half-space.

use crate::shown::{Group, Sheet, Shown, Style, Table};
use blochscat_design::Complex64;

stored_item! {
    /// A propagating order of the perfect grating.
    Order {
        /// n in ξₙ = k sin θ + 2πn/Λ.
        label order: i64,
        /// Its direction, in degrees.
        label angle: f64,
        /// Its amplitude, with the phase taken at the origin. It is NaN if the substrate has a far
        /// face.
        judged amplitude: Complex64 = "crate::item::unknown",
        /// Its share of the incident power.
        follows efficiency: f64,
    }

    /// Two efficiencies can agree by chance far more easily than two complex amplitudes. So the
    /// amplitude is judged, scaled to the root of the efficiency.
    fn weight(&self) -> f64 {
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
    }

    fn table(&self, name: &str, _: bool) -> Table {
        let row = |&stored::Order { order, angle, amplitude: [re, im], efficiency }| {
            [order as f64, angle, re, im, efficiency]
        };
        Table::new(name, "order,angle,amplitude_re,amplitude_im,efficiency", self.iter().map(row))
    }

    fn lines(&self, style: &Style) -> Vec<String> {
        let all = (self.len() > 1).then(|| style.share("all orders", sum(self)));
        let each = self.iter().map(|stored::Order { order, angle, efficiency, .. }| {
            style.share(&format!("{order:>+4} at {angle:>6.2}°"), *efficiency)
        });
        all.into_iter().chain(each).collect()
    }
}
