//! A list of shapes, and its rendering by `plotters`.

use crate::{Error, failed};
use plotters::coord::Shift;
use plotters::prelude::*;
use plotters::style::text_anchor::{HPos, Pos, VPos};
use std::sync::Once;

pub(crate) type Xy = [f64; 2];

pub(crate) const INK: RGBColor = RGBColor(30, 30, 30);
pub(crate) const GRID: RGBColor = RGBColor(222, 222, 222);
const FONT: &str = "DejaVu Sans";

/// Colours that stay apart for colour-blind readers (Okabe and Ito), and one more.
pub(crate) fn colour(index: usize) -> RGBColor {
    let [_, r, g, b] =
        [0x0072b2_u32, 0xd55e00, 0x009e73, 0xcc79a7, 0xe69f00, 0x56b4e9, 0x444444, 0x8c6d31]
            [index % 8]
            .to_be_bytes();
    RGBColor(r, g, b)
}

#[derive(Debug, Clone, Copy)]
pub(crate) enum Align {
    Left,
    Centre,
    Right,
    /// Centred, and reading upwards.
    Upright,
}

enum Shape {
    Line(Vec<Xy>, RGBColor, u32),
    Disc(Xy, f64, RGBColor, bool),
    Text(String, Xy, Align),
    /// From left to right: x, and the upper and the lower edge there.
    Band(Vec<[f64; 3]>, RGBColor),
}

/// Shapes in pixel coordinates, from the top left.
pub struct Canvas {
    pub(crate) size: [u32; 2],
    shapes: Vec<Shape>,
}

impl Canvas {
    pub(crate) fn new(size: Xy) -> Self {
        Self { size: size.map(|side| side as u32), shapes: Vec::new() }
    }

    /// With `other` on its right.
    pub(crate) fn followed_by(mut self, other: Self) -> Self {
        let shift = f64::from(self.size[0]);
        for mut shape in other.shapes {
            match &mut shape {
                Shape::Line(points, ..) => points.iter_mut().for_each(|point| point[0] += shift),
                Shape::Disc(at, ..) | Shape::Text(_, at, _) => at[0] += shift,
                Shape::Band(columns, _) => columns.iter_mut().for_each(|column| column[0] += shift),
            }
            self.shapes.push(shape);
        }
        Self { size: [self.size[0] + other.size[0], self.size[1].max(other.size[1])], ..self }
    }

    pub(crate) fn line(&mut self, points: Vec<Xy>, colour: RGBColor, width: u32) {
        self.shapes.push(Shape::Line(points, colour, width));
    }

    pub(crate) fn band(&mut self, columns: Vec<[f64; 3]>, colour: RGBColor) {
        self.shapes.push(Shape::Band(columns, colour));
    }

    pub(crate) fn outline(&mut self, [x, y]: Xy, [width, height]: Xy) {
        let corners = [[x, y], [x + width, y], [x + width, y + height], [x, y + height], [x, y]];
        corners.windows(2).for_each(|side| self.line(side.to_vec(), INK, 2));
    }

    pub(crate) fn disc(&mut self, centre: Xy, radius: f64, colour: RGBColor, filled: bool) {
        self.shapes.push(Shape::Disc(centre, radius, colour, filled));
    }

    pub(crate) fn text(&mut self, text: &str, at: Xy, align: Align) {
        // XML cannot hold control characters at all, not even escaped.
        self.shapes.push(Shape::Text(text.replace(char::is_control, " "), at, align));
    }

    /// Draws the text through `plotters`, and with `all` the other shapes too.
    fn draw<B: DrawingBackend>(
        &self,
        area: &DrawingArea<B, Shift>,
        all: bool,
    ) -> Result<(), Error> {
        static REGISTER: Once = Once::new();
        // If the font were damaged, drawing the first text would report it.
        REGISTER.call_once(|| {
            drop(plotters::style::register_font(FONT, FontStyle::Normal, dejavu::sans::regular()))
        });
        let pixel = |[x, y]: Xy| (x.round() as i32, y.round() as i32);
        for shape in &self.shapes {
            match shape {
                Shape::Line(points, colour, width) if all => {
                    let mut points: Vec<_> = points.iter().copied().map(pixel).collect();
                    points.dedup();
                    area.draw(&PathElement::new(points, colour.stroke_width(*width)))
                }
                Shape::Disc(centre, radius, colour, filled) if all => {
                    let style =
                        ShapeStyle { color: colour.to_rgba(), filled: *filled, stroke_width: 2 };
                    area.draw(&Circle::new(pixel(*centre), *radius, style))
                }
                Shape::Band(columns, colour) if all => {
                    let upper = columns.iter().map(|&[x, y, _]| pixel([x, y]));
                    let mut points: Vec<_> =
                        upper.chain(columns.iter().rev().map(|&[x, _, y]| pixel([x, y]))).collect();
                    points.dedup();
                    area.draw(&Polygon::new(points, colour.filled()))
                }
                Shape::Text(text, at, align) => {
                    let (anchor, turn) = match align {
                        Align::Left => (HPos::Left, FontTransform::None),
                        Align::Centre => (HPos::Center, FontTransform::None),
                        Align::Right => (HPos::Right, FontTransform::None),
                        Align::Upright => (HPos::Center, FontTransform::Rotate270),
                    };
                    let font = (FONT, 29).into_font().transform(turn);
                    let style = font.color(&INK).pos(Pos::new(anchor, VPos::Center));
                    area.draw_text(text, &style, pixel(*at))
                }
                _ => Ok(()),
            }
            .map_err(failed)?;
        }
        area.present().map_err(failed)
    }

    /// White pixels, three bytes each.
    pub(crate) fn paper(&self) -> Vec<u8> {
        vec![255; 3 * self.size[0] as usize * self.size[1] as usize]
    }

    /// Paints with smooth edges where `depth`, the distance inside the shape, is positive.
    fn paint(
        &self,
        pixels: &mut [u8],
        [low, high]: [Xy; 2],
        colour: RGBColor,
        depth: impl Fn(Xy) -> f64,
    ) {
        let [xs, ys] =
            [0, 1].map(|i| low[i] as usize..((high[i] + 1.0) as usize).min(self.size[i] as usize));
        for (x, y) in ys.flat_map(|y| xs.clone().map(move |x| (x, y))) {
            let cover = (depth([x as f64 + 0.5, y as f64 + 0.5]) + 0.5).min(1.0);
            if cover > 0.0 {
                let pixel = &mut pixels[3 * (y * self.size[0] as usize + x)..][..3];
                for (old, new) in pixel.iter_mut().zip([colour.0, colour.1, colour.2]) {
                    *old = (f64::from(*old) * (1.0 - cover) + f64::from(new) * cover) as u8;
                }
            }
        }
    }

    /// The shapes over `pixels`. The bitmap backend's thick lines are jagged, so it does only text.
    pub(crate) fn png(&self, mut pixels: Vec<u8>) -> Result<Vec<u8>, Error> {
        let length = |x: f64, y: f64| (x * x + y * y).sqrt();
        let around = |a: Xy, b: Xy, margin: f64| {
            [[0, 1].map(|i| a[i].min(b[i]) - margin), [0, 1].map(|i| a[i].max(b[i]) + margin)]
        };
        for shape in &self.shapes {
            match *shape {
                Shape::Line(ref points, colour, width) => {
                    for (a, b) in points.windows(2).map(|pair| (pair[0], pair[1])) {
                        let (half, [dx, dy]) = (f64::from(width) / 2.0, [b[0] - a[0], b[1] - a[1]]);
                        self.paint(&mut pixels, around(a, b, half + 1.0), colour, |[x, y]| {
                            let along = (x - a[0]) * dx + (y - a[1]) * dy;
                            let t = (along / (dx * dx + dy * dy).max(1e-9)).clamp(0.0, 1.0);
                            half - length(x - a[0] - t * dx, y - a[1] - t * dy)
                        });
                    }
                }
                Shape::Disc(at, radius, colour, filled) => {
                    self.paint(&mut pixels, around(at, at, radius + 2.0), colour, |[x, y]| {
                        let inside = radius - length(x - at[0], y - at[1]);
                        if filled { inside } else { 1.0 - inside.abs() }
                    })
                }
                Shape::Band(ref columns, colour) => {
                    for (a, b) in columns.windows(2).map(|pair| (pair[0], pair[1])) {
                        let bounds = [[a[0], a[1].min(b[1])], [b[0], a[2].max(b[2])]];
                        self.paint(&mut pixels, bounds, colour, |[x, y]| {
                            let edge = |i: usize| a[i] + (b[i] - a[i]) * (x - a[0]) / (b[0] - a[0]);
                            if (a[0]..b[0]).contains(&x) {
                                (y - edge(1)).min(edge(2) - y) + 0.5
                            } else {
                                -1.0
                            }
                        });
                    }
                }
                Shape::Text(..) => {}
            }
        }
        let [width, height] = self.size;
        let backend = BitMapBackend::with_buffer(&mut pixels, (width, height));
        self.draw(&backend.into_drawing_area(), false)?;
        encoded(self.size, &pixels)
    }

    /// The shapes over `images`, which are SVG elements.
    pub(crate) fn svg(&self, images: &str) -> Result<String, Error> {
        let mut text = String::new();
        let area = SVGBackend::with_string(&mut text, self.size.into()).into_drawing_area();
        area.fill(&WHITE).map_err(failed)?;
        self.draw(&area, true)?;
        drop(area);
        // The first element is the white background.
        text.insert_str(text.find("/>\n").map_or(0, |end| end + 3), images);
        let family = format!("font-family=\"{FONT}");
        Ok(text.replace(&format!("{family}\""), &format!("{family}, sans-serif\"")))
    }
}

/// `pixels`, three bytes each, as a PNG file.
pub(crate) fn encoded([width, height]: [u32; 2], pixels: &[u8]) -> Result<Vec<u8>, Error> {
    let mut bytes = Vec::new();
    let mut encoder = png::Encoder::new(&mut bytes, width, height);
    encoder.set_color(png::ColorType::Rgb);
    encoder.set_compression(png::Compression::Fast);
    encoder.write_header().map_err(failed)?.write_image_data(pixels).map_err(failed)?;
    Ok(bytes)
}

/// A line drawing.
pub trait Figure {
    /// The drawing's shapes.
    #[doc(hidden)]
    fn canvas(&self) -> Canvas;

    /// The drawing as an SVG document.
    fn svg(&self) -> Result<String, Error> {
        self.canvas().svg("")
    }

    /// The drawing as a PNG file.
    fn png(&self) -> Result<Vec<u8>, Error> {
        let canvas = self.canvas();
        canvas.png(canvas.paper())
    }
}
