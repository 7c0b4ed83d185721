//! The field for numpy and for ParaView.

use base64::Engine;
use base64::engine::general_purpose::STANDARD;
use blochscat::{Complex64, Field};

/// A `complex128` array of shape (rows, columns), in version 1.0 of the `.npy` format.
pub fn npy(field: &Field, values: &[Complex64]) -> Vec<u8> {
    let header = format!(
        "{{'descr': '<c16', 'fortran_order': False, 'shape': ({}, {}), }}",
        field.y.len(),
        field.x.len()
    );
    // Magic, version and length take 10 bytes, and the data must begin at a multiple of 64.
    let header = format!("{header:117}\n");
    let mut bytes =
        [b"\x93NUMPY\x01\x00", &(header.len() as u16).to_le_bytes()[..], header.as_bytes()]
            .concat();
    bytes.reserve(16 * values.len());
    values
        .iter()
        .flat_map(|value| [value.re, value.im])
        .for_each(|part| bytes.extend(part.to_le_bytes()));
    bytes
}

/// The grid's points and squares outside the wall, as an unstructured grid in VTK's XML format.
pub fn vtu(field: &Field) -> String {
    let columns = field.x.len();
    let open: Vec<usize> =
        (0..field.total.len()).filter(|&pixel| field.total[pixel].is_finite()).collect();
    let mut numbers = vec![-1; field.total.len()];
    open.iter().zip(0..).for_each(|(&pixel, number)| numbers[pixel] = number);
    let corners = open
        .iter()
        .filter(|&&pixel| pixel % columns + 1 < columns && pixel + columns < numbers.len());
    let squares = corners.map(|&pixel| {
        [pixel, pixel + 1, pixel + columns + 1, pixel + columns].map(|corner| numbers[corner])
    });
    let squares: Vec<[i32; 4]> =
        squares.filter(|square| square.iter().all(|&corner| corner >= 0)).collect();

    let mut text = format!(
        "<?xml version=\"1.0\"?>\n<VTKFile type=\"UnstructuredGrid\" version=\"1.0\" byte_order=\"LittleEndian\" header_type=\"UInt64\">\n\
         <UnstructuredGrid>\n<Piece NumberOfPoints=\"{}\" NumberOfCells=\"{}\">\n<Points>\n",
        open.len(),
        squares.len()
    );
    let points =
        open.iter().flat_map(|pixel| [field.x[pixel % columns], field.y[pixel / columns], 0.0]);
    array(&mut text, "Float64", "Points\" NumberOfComponents=\"3", points.map(f64::to_le_bytes));
    text += "</Points>\n<Cells>\n";
    array(
        &mut text,
        "Int32",
        "connectivity",
        squares.as_flattened().iter().map(|corner| corner.to_le_bytes()),
    );
    array(
        &mut text,
        "Int32",
        "offsets",
        (1..=squares.len() as i32).map(|count| (4 * count).to_le_bytes()),
    );
    // 9 is VTK's code for a quadrilateral.
    array(&mut text, "UInt8", "types", squares.iter().map(|_| [9]));
    text += "</Cells>\n<PointData Scalars=\"total_re\">\n";
    for (name, values) in [("total", &field.total)]
        .into_iter()
        .chain(field.added.iter().map(|added| ("added", added)))
    {
        array(
            &mut text,
            "Float64",
            &format!("{name}_re"),
            open.iter().map(|&pixel| values[pixel].re.to_le_bytes()),
        );
        array(
            &mut text,
            "Float64",
            &format!("{name}_im"),
            open.iter().map(|&pixel| values[pixel].im.to_le_bytes()),
        );
    }
    array(
        &mut text,
        "Float64",
        "total_abs",
        open.iter().map(|&pixel| field.total[pixel].norm_sqr().sqrt().to_le_bytes()),
    );
    text + "</PointData>\n</Piece>\n</UnstructuredGrid>\n</VTKFile>\n"
}

/// Appends one array: its length in bytes and its data, together in Base64.
fn array<const N: usize>(
    text: &mut String,
    kind: &str,
    name: &str,
    items: impl Iterator<Item = [u8; N]>,
) {
    let mut bytes = vec![0; 8];
    items.for_each(|item| bytes.extend(item));
    let length = bytes.len() as u64 - 8;
    bytes[..8].copy_from_slice(&length.to_le_bytes());
    *text += &format!("<DataArray type=\"{kind}\" Name=\"{name}\" format=\"binary\">");
    STANDARD.encode_string(bytes, text);
    *text += "</DataArray>\n";
}
