//! The keys of a scene file, by the table that holds them.

pub const ROOT: &[&str] = &[
    "period",
    "wavenumber",
    "wavelength",
    "polarisation",
    "unit",
    "cover",
    "materials",
    "parameters",
    "surface",
    "layer",
    "inclusion",
    "defect",
    "source",
    "solver",
    "output",
];
/// The keys that go with `file`.
pub const FILE: &[&str] = &["columns", "scale", "fold", "smooth", "row"];
pub const SHAPES: &[&str] = &["circle", "ellipse", "rectangle", "polygon"];
pub const FILL: &[&str] = &["material", "boundary", "admittance"];
const PATH: &[&str] = &["points", "file", "join"];

pub const SURFACE: &[&[&str]] = &[&["height"], PATH, FILE, FILL];
pub const LAYER: &[&[&str]] = &[&["thickness", "height", "material"], PATH, FILE];
pub const INCLUSION: &[&[&str]] = &[SHAPES, FILL, &["skip"]];
pub const DEFECT: &[&[&str]] =
    &[&["from", "to", "offset", "layer", "repeat"], PATH, FILE, SHAPES, FILL];
pub const SOURCE: &[&str] = &[
    "kind", "at", "angle", "density", "waist", "focus", "from", "axis", "moment", "mode", "towards",
];
pub const SOLVER: &[&str] = &["tolerance", "top", "memory"];
pub const OUTPUT: &[&str] =
    &["probes", "far_field", "far_field_below", "flux", "field", "derivatives"];

/// A key as the lists above spell it.
pub fn spelling(key: &str) -> String {
    match &key.to_lowercase()[..] {
        "polarization" => "polarisation",
        "center" => "centre",
        other => other,
    }
    .to_owned()
}

/// Where a known key must stand.
pub fn home_of(key: &str) -> Option<&'static str> {
    let homes = [
        (&[ROOT][..], "at the start of the scene, before any table"),
        (SURFACE, "under [surface]"),
        (LAYER, "under [[layer]]"),
        (DEFECT, "under [[defect]]"),
        (INCLUSION, "under [[inclusion]]"),
        (&[SOURCE], "under [[source]]"),
        (&[SOLVER], "under [solver]"),
        (&[OUTPUT], "under [output]"),
    ];
    homes.into_iter().find(|home| home.0.concat().contains(&key)).map(|home| home.1)
}
