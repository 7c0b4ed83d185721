//! The benchmarks' scenes.

use std::f64::consts::{PI, TAU};

pub(super) const PAPER_POINT: &str = include_str!("../../data/scenes/paper-point.toml");
pub(super) const METAL: &str = include_str!("../../data/scenes/metal-lamellar-h.toml");
pub(super) const DIELECTRIC: &str = include_str!("../../data/scenes/dielectric-lamellar.toml");
pub(super) const SINUSOID: &str = include_str!("../../data/bench/sinusoid.toml");
pub(super) const SLIT: &str = include_str!("../../data/bench/slit.toml");
pub(super) const GROOVES: &str = include_str!("../../data/bench/grooves.toml");
pub(super) const XRAY: &str = include_str!("../../data/bench/xray.toml");

const SOURCE: &str = "[[source]]\nkind = \"point\"\nat = [0.5, 3]\n";
const DEFECT: &str =
    "[[defect]]\nfrom = -1\nto = 1\noffset = \"exp(1/(x^2 - 1)) * sin(pi*(x + 1))\"\n";
const HEIGHT: &str = "height = \"1.9 + sin(x)/3 - cos(2*x)/4\"";

/// `scene` with another tolerance.
pub(super) fn at(scene: &str, tolerance: f64) -> String {
    let line = |line: &str| match line.starts_with("tolerance") {
        true => format!("tolerance = {tolerance:e}\n"),
        false => format!("{line}\n"),
    };
    scene.lines().map(line).collect()
}

fn paper_point(tolerance: f64) -> String {
    at(PAPER_POINT, tolerance)
}

/// `paper-point` at 1e-6 with one passage replaced.
fn with(old: &str, new: &str) -> String {
    let scene = paper_point(1e-6);
    assert!(scene.contains(old), "the benchmark's scene has changed");
    scene.replace(old, new)
}

fn defect([from, to]: [f64; 2], offset: &str) -> String {
    format!("[[defect]]\nfrom = {from}\nto = {to}\noffset = \"{offset}\"\n")
}

fn bump(x: f64, height: f64) -> String {
    defect([x - 1.0, x + 1.0], &format!("{height}*(1 - (x - {x})^2)^4"))
}

/// Each case with one source and with a hundred.
pub(super) fn many_sources() -> [(&'static str, [String; 2]); 3] {
    let point = |x: f64, y: f64| format!("[[source]]\nkind = \"point\"\nat = [{x}, {y}]\n");
    let plane = |i: f64| format!("[[source]]\nkind = \"plane\"\nangle = {}\n", 1.6 * i - 79.0);
    let hundred = |source: &dyn Fn(f64) -> String| {
        with(SOURCE, &(0..100).map(f64::from).map(source).collect::<String>())
    };
    let close = hundred(&|i| point(0.061 * i - 3.0, 3.0));
    let spread = hundred(&|i| point(1.25 * i - 62.0, 2.7 + 3.0 * (0.618 * i).fract()));
    [
        ("100 point sources in one period", [paper_point(1e-6), close]),
        ("100 point sources over 20 periods, at all heights", [paper_point(1e-6), spread]),
        ("100 plane waves", [with(SOURCE, &plane(62.0)), hundred(&plane)]),
    ]
}

pub(super) fn picture() -> String {
    let (x, y) = (10.0 * TAU, 20.0 * TAU / 3.0);
    paper_point(1e-6) + &format!("field = {{ x = [-{x}, {x}], y = [0, {y}], pixels = 900 }}\n")
}

pub(super) fn wavenumber(times_period: f64, tolerance: f64) -> String {
    paper_point(tolerance).replace("1.4142135623730951", &(times_period / TAU).to_string())
}

pub(super) fn wide_defect(periods: u32) -> String {
    let half = PI * f64::from(periods);
    with(DEFECT, &defect([-half, half], &format!("-0.4*(1 - (x/{half})^2)^4")))
}

pub(super) fn two_defects(apart: u32) -> String {
    let x = TAU * f64::from(apart);
    with(DEFECT, &(DEFECT.to_owned() + &bump(x, 0.3)))
}

/// A dent with a ripple whose pitch changes all along it.
pub(super) fn chirp(periods: u32) -> String {
    let half = PI * f64::from(periods);
    let offset = format!("(0.1*sin(0.7*x + 0.001*x^2) - 0.3)*(1 - (x/{half})^2)^4");
    with(DEFECT, &defect([-half, half], &offset))
}

/// Bumps of uneven height, at uneven distances of about three periods.
pub(super) fn separate_defects(count: u32) -> String {
    let bump = |i: u32| {
        let x = TAU * f64::from(3 * i + i % 2) + 0.5 * (0.618 * f64::from(i)).fract();
        bump(x, 0.1 + 0.2 * (0.414 * f64::from(i)).fract())
    };
    with(DEFECT, &(0..count).map(bump).collect::<String>())
}

/// Lit just beside an anomaly, where two orders all but graze.
pub(super) fn large_period(boundary: &str) -> String {
    format!(
        "period = 50\nwavelength = 0.5\n[surface]\nboundary = \"{boundary}\"\n\
         points = [[0, 0], [12.5, 0], [12.5, -0.37], [37.5, -0.37], [37.5, 0], [50, 0]]\n\
         [[source]]\nkind = \"plane\"\nangle = 1e-5\n"
    )
}

pub(super) fn sampled(file: &str) -> String {
    with(HEIGHT, &format!("file = \"{file}\""))
}

pub(super) fn samples(count: u32) -> String {
    let row = |x: f64| format!("{x:.9},{:.9}\n", 1.9 + x.sin() / 3.0 - (2.0 * x).cos() / 4.0);
    (0..count).map(|i| row(TAU * f64::from(i) / f64::from(count))).collect()
}

/// A grating with a particle, over glass with a flat mirror of so many `pairs` of layers on it.
pub(super) fn mirror(pairs: usize) -> String {
    let layer = |thickness: f64, index: f64| {
        format!("[[layer]]\nthickness = {thickness}\nmaterial = {index}\n")
    };
    let (mirror, y) = ((layer(0.07, 2.3) + &layer(0.11, 1.46)).repeat(pairs), 0.18 * pairs as f64);
    format!(
        "period = 1\nwavelength = 0.633\npolarisation = \"E\"\n[surface]\nheight = 0\nmaterial = 1.5\n{mirror}\
         [[layer]]\nheight = \"{y} + 0.2 + 0.1*cos(2*pi*x)\"\nmaterial = 1.5\n\
         [[defect]]\ncircle = {{ centre = [0.5, \"{y} + 0.3\"], radius = 0.1 }}\nmaterial = 2\n\
         [[source]]\nkind = \"plane\"\nangle = 10\n\
         [solver]\ntolerance = 1e-6\n[output]\nprobes = [[0, \"{y} + 0.5\"], [3, \"{y} + 1\"]]\n"
    )
}

/// A scene with the parameters p0 to p19, of which the first `count` are differentiated.
fn with_parameters(scene: &str, value: impl Fn(f64) -> f64, count: usize) -> String {
    let values: String = (0..20).map(|i| format!("p{i} = {}\n", value(f64::from(i)))).collect();
    let names: Vec<String> = (0..count).map(|i| format!("\"p{i}\"")).collect();
    format!("{scene}derivatives = [{}]\n[parameters]\n{values}", names.join(", "))
}

/// Scenes whose shapes have 20 parameters, for any number of derivatives.
pub(super) fn shaped() -> [(&'static str, impl Fn(usize) -> String); 2] {
    const PLANE: &str = "[[source]]\nkind = \"plane\"\nangle = 20\n";
    let line: fn(usize) -> String = |count| {
        let corners = (0..10).map(|i| format!("[\"p{}\", \"p{}\"]", 2 * i, 2 * i + 1));
        let scene = format!(
            "period = 1\nwavelength = 0.8\npolarisation = \"H\"\nsurface = {{ height = 0, material = 1.45 }}\n\
             inclusion = {{ polygon = [{}], material = [3.7, 0.01] }}\n{PLANE}[output]\n",
            Vec::from_iter(corners).join(", ")
        );
        let corner = |i: f64| (0.3 + (i / 2.0).floor() * TAU / 10.0).sin_cos();
        with_parameters(
            &scene,
            |i| if i % 2.0 == 0.0 { 0.3 * corner(i).1 } else { 0.3 + 0.2 * corner(i).0 },
            count,
        )
    };
    let dent: fn(usize) -> String = |count| {
        let terms = Vec::from_iter((0..20).map(|i| format!("p{i}*cos({i}*(x + 3)/4)"))).join(" + ");
        let scene = with(DEFECT, &defect([-3.0, 3.0], &format!("({terms})*(1 - x^2/9)^4")));
        with_parameters(&scene.replace(SOURCE, PLANE), |i| -0.3 / (1.0 + i * i), count)
    };
    [("a silicon line with ten corners", line), ("a dent given as a series", dent)]
}
