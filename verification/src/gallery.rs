//! The gallery: each example with its question, a number that answers it, and its picture.

use crate::study::INVERSES;
use crate::{Error, Progress, Report};
use blochscat_io::Record;
use blochscat_io::columns::{cells, find};
use std::path::Path;
use std::process::Command;

/// An example, its question, the column that answers it, and its picture.
const ENTRIES: [[&str; 4]; 17] = [
    [
        "paper",
        "How much more does a source emit over the paper's surface and bump?",
        "emitted",
        "field-real",
    ],
    [
        "staircase",
        "How much of a source's power does a hard staircase trap?",
        "guided",
        "field-real",
    ],
    [
        "lamellar",
        "How strongly does one missing line scatter?",
        "scattering_width_above",
        "field-added",
    ],
    [
        "blazed",
        "What field does a chipped blazed grating send back along the beam?",
        "far_field_1_re",
        "field-magnitude",
    ],
    ["measured", "How much does a sampled profile reflect?", "efficiency_0", "field-added"],
    [
        "scan",
        "How much goes into the order −1 of a grating that is known from a raw scan?",
        "efficiency_-1",
        "field-added",
    ],
    [
        "metal",
        "How much of an emitter's power does a pitted metal grating absorb?",
        "absorbed",
        "field-magnitude",
    ],
    [
        "particle",
        "How strongly does a dust particle on a wafer scatter?",
        "scattering_width_above",
        "field-added",
    ],
    [
        "slit-groove",
        "How much light passes a slit that has a groove beside it?",
        "flux_1",
        "field-magnitude",
    ],
    [
        "missing-rod",
        "How much does a missing rod scatter forwards?",
        "scattering_width_below",
        "field-added",
    ],
    [
        "slab",
        "How much of a source's power does a corrugated slab guide away?",
        "guided",
        "field-real",
    ],
    [
        "sonar",
        "What does a sonar hear from a rippled sea bed with a buried pipe?",
        "probe_1_re",
        "field-real",
    ],
    ["coupler", "How much of a guided wave does a coupler send up?", "radiated", "field-real"],
    [
        "plasmon",
        "How much does a silver grating absorb at its plasmon?",
        "absorbed",
        "field-magnitude",
    ],
    ["dipole", "What is the Purcell factor 20 nm above gold?", "emitted", "field-real"],
    ["silicon-line", "How wide is a silicon line, given its spectrum?", "width", "fit"],
    ["dent", "How deep is a dent, given its far field?", "depth", "shape"],
];

const HEAD: &str = "# Gallery

`blochscat example NAME --out .` writes each scene, and `cargo xtask gallery` rebuilds this page. Each number is checked
against a run with a tolerance 100 times tighter. A fitted one is checked against the value that its made-up data came
from. The names are those of a [sweep's columns](sweeps.md).
";

/// The PNG file `bytes` at half its width and height.
fn halved(bytes: &[u8]) -> Result<Vec<u8>, Error> {
    let mut reader = png::Decoder::new(std::io::Cursor::new(bytes)).read_info()?;
    let mut pixels = vec![0; reader.output_buffer_size().ok_or("the picture is too large")?];
    let info = reader.next_frame(&mut pixels)?;
    let ([width, height], stride) = ([info.width / 2, info.height / 2], info.line_size);
    let mean = |index: usize| {
        let (row, within) = (index / (3 * width as usize), index % (3 * width as usize));
        let first = 2 * row * stride + within / 3 * 6 + within % 3;
        // Six bits of each colour look the same, and take a third less room.
        ([0, 3, stride, stride + 3].map(|step| u16::from(pixels[first + step])).iter().sum::<u16>()
            / 4) as u8
            | 3
    };
    let mut file = Vec::new();
    let mut encoder = png::Encoder::new(&mut file, width, height);
    encoder.set_color(png::ColorType::Rgb);
    encoder.set_compression(png::Compression::High);
    encoder
        .write_header()?
        .write_image_data(&Vec::from_iter((0..3 * (width * height) as usize).map(mean)))?;
    Ok(file)
}

/// Runs the examples in `root` with `binary`, and writes their pictures. The report holds the page.
pub fn run(binary: &Path, root: &Path, progress: Progress) -> Result<Report, Error> {
    let (scratch, pictures) = (root.join("target/gallery"), root.join("docs/gallery"));
    std::fs::create_dir_all(&pictures)?;
    let command = |arguments: String, out: bool| -> Result<String, Error> {
        let mut command = Command::new(binary);
        command.args(arguments.split(' ')).arg("--json").current_dir(root.join("examples"));
        let output = command
            .args(out.then_some(["--out".as_ref(), scratch.as_os_str()]).into_iter().flatten())
            .output()?;
        match output.status.success() {
            true => Ok(String::from_utf8(output.stdout)?),
            false => {
                Err(format!("{arguments}: {}", String::from_utf8_lossy(&output.stderr)).into())
            }
        }
    };
    let (mut page, mut misses) = (HEAD.to_owned(), Vec::new());
    for (index, [name, question, column, picture]) in ENTRIES.into_iter().enumerate() {
        progress(index, ENTRIES.len(), name);
        let (answer, holds) = if let Some(example) = INVERSES.iter().find(|own| own.name == name) {
            let (free, truth) = (example.truth.map(|own| own.0).join(","), example.truth[0].1);
            let found: serde_json::Value = serde_json::from_str(&command(
                format!("fit {name}.toml --data {name}.csv --free {free}"),
                true,
            )?)?;
            let [value, sigma] = ["value", "uncertainty"]
                .map(|key| found["parameters"][column][key].as_f64().unwrap_or(f64::NAN));
            (
                format!("{value:.5} ± {sigma:.5}, where the truth is {truth}"),
                (value - truth).abs() <= 3.0 * sigma,
            )
        } else {
            let found =
                Record::from_json(&command(format!("solve {name}.toml --files png"), true)?)?;
            let tighter = Record::from_json(&command(
                format!("solve {name}.toml --tolerance {:e}", found.tolerance / 100.0),
                false,
            )?)?;
            let [value, exact] = [&found, &tighter]
                .map(|own| find(&cells(&own.results[0], true, true), column).unwrap_or(f64::NAN));
            let (gap, digits) = ((value - exact).abs(), -found.tolerance.log10().round() as usize);
            (
                format!("{value:.digits$}, within {gap:.0e} of the tighter run"),
                gap <= found.tolerance * exact.abs().max(1.0),
            )
        };
        misses.extend((!holds).then(|| format!("{name}: {column} = {answer}")));
        std::fs::write(
            pictures.join(format!("{name}.png")),
            halved(&std::fs::read(scratch.join(format!("{picture}.png")))?)?,
        )?;
        page += &format!(
            "\n## [{name}](../examples/{name}.toml)\n\n{question} `{column}` = {answer}.\n\n![{name}](gallery/{name}.png)\n"
        );
    }
    Ok(Report { summary: String::new(), files: vec![("gallery.md".to_owned(), page)], misses })
}
