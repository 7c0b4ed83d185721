//! The field for numpy and for ParaView. Nothing here holds a copy of it.

use super::views::has_phase;
use base64::engine::general_purpose::STANDARD;
use base64::write::EncoderWriter;
use blochscat::{Complex64, Field};
use std::io::{Result, Write};

/// One of a field's arrays.
pub struct Array<'a> {
    pub name: &'static str,
    values: Values<'a>,
}

enum Values<'a> {
    Real(&'a [f64]),
    /// So many for each pixel.
    Complex(usize, &'a [Complex64]),
}

impl<'a> Array<'a> {
    /// Those that `field` has.
    pub fn all(field: &'a Field) -> Vec<Self> {
        let complex = [
            ("total", 1, if has_phase(field) { &field.total[..] } else { &[] }),
            ("added", 1, field.added.as_deref().unwrap_or_default()),
            ("electric", 3, field.electric.as_flattened()),
            ("magnetic", 3, field.magnetic.as_flattened()),
        ];
        let complex = complex.into_iter().filter(|array| !array.2.is_empty());
        let complex =
            complex.map(|(name, parts, all)| Self { name, values: Values::Complex(parts, all) });
        let intensity = Self { name: "intensity", values: Values::Real(&field.intensity) };
        complex.chain((!field.intensity.is_empty()).then_some(intensity)).collect()
    }
}

/// In version 1.0 of the `.npy` format, with the shape (rows, columns), or for a vector (rows,
/// columns, 3).
pub fn npy(file: &mut dyn Write, field: &Field, array: &Array) -> Result<()> {
    let (kind, parts) = match array.values {
        Values::Real(_) => ("f8", ""),
        Values::Complex(parts, _) => ("c16", if parts == 1 { "" } else { ", 3" }),
    };
    let shape = format!("({}, {}{parts})", field.y.len(), field.x.len());
    let header = format!("{{'descr': '<{kind}', 'fortran_order': False, 'shape': {shape}, }}");
    // Magic, version and length take 10 bytes, and the data must begin at a multiple of 64.
    let header = format!("{header:117}\n");
    let length = (header.len() as u16).to_le_bytes();
    file.write_all(&[b"\x93NUMPY\x01\x00", &length[..], header.as_bytes()].concat())?;
    match array.values {
        Values::Real(all) => in_blocks(file, all.iter().map(|value| value.to_le_bytes())),
        Values::Complex(_, all) => {
            in_blocks(file, all.iter().flat_map(|value| [value.re, value.im]).map(f64::to_le_bytes))
        }
    }
}

fn in_blocks<const N: usize>(
    file: &mut dyn Write,
    mut items: impl Iterator<Item = [u8; N]>,
) -> Result<()> {
    let mut block = Vec::new();
    loop {
        block.clear();
        block.extend(items.by_ref().take(3 << 12));
        if block.is_empty() {
            return Ok(());
        }
        file.write_all(block.as_flattened())?;
    }
}

fn begin(file: &mut dyn Write, kind: &str) -> Result<()> {
    let form = r#"version="1.0" byte_order="LittleEndian" header_type="UInt64""#;
    writeln!(file, "<?xml version=\"1.0\"?>\n<VTKFile type=\"{kind}\" {form}>")
}

/// The grid's points and squares outside the walls, as an unstructured grid in VTK's XML format.
pub fn vtu(file: &mut dyn Write, field: &Field) -> Result<()> {
    let (columns, mut points) = (field.x.len(), 0);
    let is_known = |pixel: usize| {
        field.intensity.get(pixel).map_or(field.total[pixel].is_finite(), |own| own.is_finite())
    };
    let number = |pixel: usize| if is_known(pixel) { (points, points += 1).0 } else { -1 };
    let numbers: Vec<i32> = (0..field.total.len()).map(number).collect();
    let open = || (0..numbers.len()).filter(|&pixel| numbers[pixel] >= 0);
    let squares = || {
        let corners = open()
            .filter(|&pixel| pixel % columns + 1 < columns && pixel + columns < numbers.len());
        let all = corners.map(|pixel| {
            [pixel, pixel + 1, pixel + columns + 1, pixel + columns].map(|corner| numbers[corner])
        });
        all.filter(|square| square.iter().all(|&corner| corner >= 0))
    };
    let (points, cells) = (points as usize, squares().count());
    begin(file, "UnstructuredGrid")?;
    let piece = format!(r#"<Piece NumberOfPoints="{points}" NumberOfCells="{cells}">"#);
    writeln!(file, "<UnstructuredGrid>\n{piece}\n<Points>")?;
    let places = open().flat_map(|pixel| [field.x[pixel % columns], field.y[pixel / columns], 0.0]);
    let name = "Points\" NumberOfComponents=\"3";
    array(file, "Float64", name, 3 * points, places.map(f64::to_le_bytes))?;
    writeln!(file, "</Points>\n<Cells>")?;
    array(file, "Int32", "connectivity", 4 * cells, squares().flatten().map(i32::to_le_bytes))?;
    let offsets = (1..=cells as i32).map(|count| (4 * count).to_le_bytes());
    array(file, "Int32", "offsets", cells, offsets)?;
    // 9 is VTK's code for a quadrilateral.
    array(file, "UInt8", "types", cells, (0..cells).map(|_| [9]))?;
    writeln!(file, "</Cells>")?;
    point_data(file, field, points, open())?;
    writeln!(file, "</Piece>\n</UnstructuredGrid>\n</VTKFile>")
}

/// The whole grid as VTK image data, which needs no points and cells. It has NaN in the walls.
pub fn vti(file: &mut dyn Write, field: &Field) -> Result<()> {
    let step = |values: &[f64]| (values[values.len() - 1] - values[0]) / (values.len() - 1) as f64;
    let extent = format!("0 {} 0 {} 0 0", field.x.len() - 1, field.y.len() - 1);
    let [dx, dy] = [step(&field.x), step(&field.y)];
    begin(file, "ImageData")?;
    let origin = format!("{:e} {:e} 0", field.x[0], field.y[0]);
    let grid = format!(r#"Origin="{origin}" Spacing="{dx:e} {dy:e} {dx:e}""#);
    writeln!(file, r#"<ImageData WholeExtent="{extent}" {grid}>"#)?;
    writeln!(file, "<Piece Extent=\"{extent}\">")?;
    point_data(file, field, field.total.len(), 0..field.total.len())?;
    writeln!(file, "</Piece>\n</ImageData>\n</VTKFile>")
}

/// The values at `count` `pixels`.
fn point_data(
    file: &mut dyn Write,
    field: &Field,
    count: usize,
    pixels: impl Iterator<Item = usize> + Clone,
) -> Result<()> {
    writeln!(
        file,
        "<PointData Scalars=\"{}\">",
        if has_phase(field) { "total_re" } else { "intensity" }
    )?;
    let mut add = |name: &str, parts: usize, value: &dyn Fn(usize) -> f64| {
        let name = if parts == 1 {
            name.to_owned()
        } else {
            format!("{name}\" NumberOfComponents=\"{parts}")
        };
        let places = pixels.clone().flat_map(|pixel| parts * pixel..parts * (pixel + 1));
        array(file, "Float64", &name, parts * count, places.map(|place| value(place).to_le_bytes()))
    };
    for Array { name, values } in Array::all(field) {
        match values {
            Values::Real(all) => add(name, 1, &|place| all[place])?,
            Values::Complex(parts, all) => {
                add(&format!("{name}_re"), parts, &|place| all[place].re)?;
                add(&format!("{name}_im"), parts, &|place| all[place].im)?;
            }
        }
    }
    if has_phase(field) {
        add("total_abs", 1, &|pixel| field.total[pixel].norm_sqr().sqrt())?;
    }
    writeln!(file, "</PointData>")
}

/// One array of `count` items: its length in bytes and its data, together in Base64.
fn array<const N: usize>(
    file: &mut dyn Write,
    kind: &str,
    name: &str,
    count: usize,
    items: impl Iterator<Item = [u8; N]>,
) -> Result<()> {
    write!(file, "<DataArray type=\"{kind}\" Name=\"{name}\" format=\"binary\">")?;
    let mut encoder = EncoderWriter::new(file, &STANDARD);
    encoder.write_all(&((N * count) as u64).to_le_bytes())?;
    in_blocks(&mut encoder, items)?;
    writeln!(encoder.finish()?, "</DataArray>")
}
