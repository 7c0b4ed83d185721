//! Every result of a source, declared once.
//!
//! An entry has its type in Rust and in the JSON, and when it is left out there. Then come its
//! [`Measure`](crate::declare::Measure), its heading in the summary, and how its columns begin.

mod absorption;
mod ellipsometry;
mod far_field;
mod flux;
mod modes;
mod orders;
mod power;
mod probes;
mod share;
mod width;

pub mod items {
    pub use super::ellipsometry::Ellipsometry;
    pub use super::modes::{Launched, ModeShare};
    pub use super::{absorption::Absorption, far_field::FarField, flux::Flux, orders::Order};
    pub use super::{power::Power, probes::Probe, width::ScatteringWidth};
}

pub mod stored {
    pub use super::ellipsometry::stored::*;
    pub use super::{absorption::stored::*, far_field::stored::*, flux::stored::*};
    pub use super::{modes::stored::*, orders::stored::*, power::stored::*};
    pub use super::{probes::stored::*, width::stored::*};
}

use crate::declare::Measure::{Absolute, Relative};
use crate::declare::{Declared, Holder, List};
use crate::item::{Item, Number, Store};
use crate::shown::Shown;
use items::*;

results! {
    /// The field at each probe.
    probes: Vec<Probe> => Vec<stored::Probe>;
        Relative(List::Probes), "Total field", ["probe_"];
    /// The far field at each angle.
    far_field: Vec<FarField> => Vec<stored::FarField>;
        Relative(List::FarField), "Far field", ["far_field_"];
    /// The far field in the substrate, at each angle from the downward normal.
    far_field_below: Vec<FarField> => Vec<stored::FarField>;
        Relative(List::FarFieldBelow), "Far field below", ["far_field_below_"];
    /// For a plane wave, the perfect grating's orders that go up.
    orders: Vec<Order> => Option<Vec<stored::Order>>, unless "Option::is_none";
        Absolute, "Efficiencies of the perfect grating", ["efficiency_"];
    /// For a plane wave, the orders that go down into a lossless substrate.
    orders_below: Vec<Order> => Option<Vec<stored::Order>>, unless "Option::is_none";
        Absolute, "Efficiencies below it", ["efficiency_below_"];
    /// For a plane wave, the share of its power that the perfect grating takes up.
    absorbed: Option<f64> => Option<f64>, unless "Option::is_none";
        Absolute, "", [];
    /// That share, for each region that is lossy.
    absorbed_by: Vec<Absorption> => Option<Vec<stored::Absorption>>, unless "Option::is_none";
        Absolute, "Absorbed", ["absorbed"];
    /// For a plane wave on a grating with defects, how much they scatter.
    scattering_width: Option<ScatteringWidth> => Option<stored::ScatteringWidth>, unless "Option::is_none";
        Relative(List::ScatteringWidth), "Scattering width of the defects", ["scattering_width_"];
    /// For a guided wave, or a point source that is not in a metal, where its power goes.
    power: Option<Power> => Option<stored::Power>, unless "Option::is_none";
        Absolute, "Power, over that in its medium alone", ["emitted", "radiated", "guided", "absorbed"];
    /// For a guided wave, what becomes of it in each guided and leaky mode.
    modes: Vec<ModeShare> => Vec<stored::ModeShare>, unless "Vec::is_empty";
        Absolute, "Power in each mode", ["mode_"];
    /// For a beam, a Herglotz wave or a point source, what it puts into each guided and leaky mode.
    launched: Vec<Launched> => Vec<stored::Launched>, unless "Vec::is_empty";
        Absolute, "Power in each mode", ["mode_"];
    /// The flux through each line.
    flux: Vec<Flux> => Vec<stored::Flux>, unless "Vec::is_empty";
        Relative(List::Flux), "Flux", ["flux_"];
    /// For a plane wave, the share that enters the substrate, lossy or not; from below, the cover.
    transmitted: Option<f64> => Option<f64>, unless "Option::is_none";
        Absolute, "Transmitted", ["transmitted"];
    /// For a plane wave with a polarisation of its own, Ψ of the order 0 in reflection, in degrees.
    psi: Option<f64> => Option<f64>, unless "Option::is_none";
        Absolute, "", [];
    /// Its Δ.
    delta: Option<f64> => Option<f64>, unless "Option::is_none";
        Absolute, "", [];
    /// Those two, and its Mueller matrix over its first entry.
    ellipsometry: Option<Ellipsometry> => Option<stored::Ellipsometry>, unless "Option::is_none";
        Absolute, "Ellipsometry of the order 0", ["psi", "delta", "mueller_"];
}
