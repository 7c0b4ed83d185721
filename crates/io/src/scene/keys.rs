//! The keys of a scene file, by the table that holds them.

pub const ROOT: &[&str] = &[
    "period",
    "wavenumber",
    "wavelength",
    "polarisation",
    "along_grooves",
    "unit",
    "cover",
    "materials",
    "parameters",
    "surface",
    "back",
    "layer",
    "inclusion",
    "defect",
    "source",
    "solver",
    "output",
    "resonances",
];
/// The keys that go with `file`.
pub const FILE: &[&str] = &["columns", "scale", "fold", "smooth", "row"];
pub const SHAPES: &[&str] = &["circle", "ellipse", "rectangle", "polygon"];
pub const FILL: &[&str] = &["material", "boundary", "admittance"];
pub const MATERIAL: &[&str] = &[
    "index",
    "permittivity",
    "density",
    "speed",
    "file",
    "unit",
    "columns",
    "lossless",
    "ordinary",
    "extraordinary",
    "axis",
];
const PATH: &[&str] = &["points", "file", "join"];

pub const SURFACE: &[&[&str]] = &[&["height"], PATH, FILE, FILL];
pub const LAYER: &[&[&str]] =
    &[&["thickness", "height", "material", "repeat", "layers"], PATH, FILE];
pub const BACK: &[&[&str]] = &[&["thickness"], FILL];
pub const INCLUSION: &[&[&str]] = &[SHAPES, FILL, &["skip"]];
pub const DEFECT: &[&[&str]] =
    &[&["from", "to", "offset", "layer", "repeat"], PATH, FILE, SHAPES, FILL];

pub const SOLVER: &[&str] = &["tolerance", "top", "memory"];
pub const OUTPUT: &[&str] =
    &["probes", "far_field", "far_field_below", "flux", "field", "derivatives", "modes", "vectors"];
pub const RESONANCES: &[&str] = &["wavelength", "wavenumber", "q", "bloch"];

/// Each table's keys, and where they must stand.
pub fn homes() -> Vec<(Vec<&'static str>, &'static str)> {
    vec![
        (ROOT.to_vec(), "at the start of the scene, before any table"),
        (SURFACE.concat(), "under [surface]"),
        (LAYER.concat(), "under [[layer]]"),
        (DEFECT.concat(), "under [[defect]]"),
        (INCLUSION.concat(), "under [[inclusion]]"),
        (super::light::keys(), "under [[source]]"),
        (SOLVER.to_vec(), "under [solver]"),
        (OUTPUT.to_vec(), "under [output]"),
        (RESONANCES.to_vec(), "under [resonances]"),
    ]
}
