//! A drawing on white that saves as PNG or SVG.

use std::fmt::Write;
use std::path::Path;

use ab_glyph::{Font, FontRef, ScaleFont};
use image::codecs::png::{CompressionType, FilterType, PngEncoder};
use tiny_skia::{LineCap, LineJoin, Paint, PathBuilder, Pixmap, Stroke, Transform};

use crate::{Error, Result, curve, storage};

/// Red, green, blue and opacity.
type Colour = [u8; 4];

/// A label's colour, the same in every plot and figure. The palette is Okabe and Ito's without its black
/// and yellow, and two of Paul Tol's; all are told apart with the common kinds of colour blindness.
pub fn label_colour(label: &str) -> [u8; 3] {
    const PALETTE: [[u8; 3]; 8] = [
        [0, 114, 178],
        [230, 159, 0],
        [204, 121, 167],
        [153, 153, 51],
        [86, 180, 233],
        [213, 94, 0],
        [136, 102, 204],
        [0, 158, 115],
    ];
    // Neighbours in an alphabet get different colours.
    PALETTE
        [label.chars().fold(0_usize, |sum, c| sum.wrapping_mul(31).wrapping_add(c as usize)) % PALETTE.len()]
}

/// A figure for print is measured in points, and its PNG has 576 dots to the inch.
const DOTS_PER_POINT: f32 = 8.0;
/// The built-in font is small for its size.
const FONT_SCALE: f32 = 1.15;

enum Shape {
    Line { points: Vec<[f32; 2]>, width: f32 },
    Box { corners: [[f32; 2]; 2] },
    Text(Lettering),
}

struct Lettering {
    baseline: [f32; 2],
    size: f32,
    text: String,
    /// The share of the text that lies before `baseline`: 0, a half or 1.
    anchor: f32,
    reads_upwards: bool,
}

/// In pixels, or for print in points, with y downwards.
pub struct Figure {
    size: [u32; 2],
    is_for_print: bool,
    shapes: Vec<(Shape, Colour)>,
}

impl Figure {
    pub fn new(size: [u32; 2]) -> Self {
        Self { size, is_for_print: false, shapes: Vec::new() }
    }

    pub(crate) fn for_print(size_pt: [f32; 2]) -> Self {
        Self { is_for_print: true, ..Self::new(size_pt.map(|length| length.ceil() as u32)) }
    }

    pub fn line(&mut self, points: Vec<[f32; 2]>, width: f32, colour: Colour) {
        self.shapes.push((Shape::Line { points, width }, colour));
    }

    /// A pen's stroke, as a curve.
    pub fn stroke(&mut self, points: impl IntoIterator<Item = [f32; 2]>, width: f32, colour: Colour) {
        let mut points = curve::smooth(points);
        // A dot needs two points to be a line.
        points.extend(points.last().copied());
        self.line(points, width, colour);
    }

    pub fn fill(&mut self, corners: [[f32; 2]; 2], colour: Colour) {
        self.shapes.push((Shape::Box { corners }, colour));
    }

    pub fn text(&mut self, baseline: [f32; 2], size: f32, text: impl Into<String>, colour: Colour) {
        self.anchored_text(baseline, 0.0, size, &text.into(), colour);
    }

    /// With `anchor` 0 it starts at `baseline`, with a half it is centred there, and with 1 it ends there.
    pub(crate) fn anchored_text(
        &mut self,
        baseline: [f32; 2],
        anchor: f32,
        size: f32,
        text: &str,
        colour: Colour,
    ) {
        let lettering = Lettering { baseline, size, text: text.to_owned(), anchor, reads_upwards: false };
        self.shapes.push((Shape::Text(lettering), colour));
    }

    /// The same, turned to read upwards.
    pub(crate) fn upward_text(
        &mut self,
        baseline: [f32; 2],
        anchor: f32,
        size: f32,
        text: &str,
        colour: Colour,
    ) {
        let lettering = Lettering { baseline, size, text: text.to_owned(), anchor, reads_upwards: true };
        self.shapes.push((Shape::Text(lettering), colour));
    }

    /// With a little to spare, since an SVG is set in the reader's own font.
    pub(crate) fn text_width(text: &str, size: f32) -> f32 {
        font().map_or(0.0, |font| 1.06 * advance(&font, size, text))
    }

    /// As SVG if `path` ends in `.svg`, and otherwise as PNG.
    pub fn save(&self, path: &Path) -> Result<()> {
        if path.extension().is_some_and(|ending| ending.eq_ignore_ascii_case("svg")) {
            return storage::write_text(path, &self.svg());
        }
        let pixels = self.pixels().ok_or_else(|| Error::invalid("the figure is too large to draw"))?;
        storage::replace_file(path, |out| {
            let (mut png, layout) = (Vec::new(), image::ExtendedColorType::Rgba8);
            let encoder = PngEncoder::new_with_quality(&mut png, CompressionType::Fast, FilterType::Up);
            image::ImageEncoder::write_image(encoder, pixels.data(), pixels.width(), pixels.height(), layout)
                .map_err(std::io::Error::other)?;
            std::io::Write::write_all(out, &if self.is_for_print { with_resolution(&png) } else { png })
        })
    }

    pub(crate) fn svg(&self) -> String {
        let ([width, height], unit) = (self.size, if self.is_for_print { "pt" } else { "" });
        let mut svg = format!(
            "<svg xmlns=\"http://www.w3.org/2000/svg\" width=\"{width}{unit}\" height=\"{height}{unit}\" viewBox=\"0 0 {width} {height}\">\n<rect width=\"100%\" height=\"100%\" fill=\"white\"/>\n"
        );
        for (shape, [red, green, blue, alpha]) in &self.shapes {
            let paint =
                format!("\"#{red:02x}{green:02x}{blue:02x}\" opacity=\"{:.2}\"", f32::from(*alpha) / 255.0);
            match shape {
                // Some editors drop a line without length.
                Shape::Line { points, width } if points.len() > 1 && points.iter().all(|own| *own == points[0]) => {
                    let [x, y] = points[0];
                    writeln!(svg, "<circle cx=\"{x:.1}\" cy=\"{y:.1}\" r=\"{:.2}\" fill={paint}/>", width / 2.0)
                }
                Shape::Line { points, width } => {
                    let points: String = points.iter().map(|[x, y]| format!("{x:.1},{y:.1} ")).collect();
                    writeln!(svg, "<polyline points=\"{points}\" fill=\"none\" stroke-linecap=\"round\" stroke-linejoin=\"round\" stroke-width=\"{width}\" stroke={paint}/>")
                }
                Shape::Box { corners: [[left, top], [right, bottom]] } => {
                    writeln!(svg, "<rect x=\"{left}\" y=\"{top}\" width=\"{}\" height=\"{}\" fill={paint}/>", right - left, bottom - top)
                }
                Shape::Text(Lettering { baseline: [x, y], size, text, anchor, reads_upwards }) => {
                    let text = html_escape::encode_text(&crate::text::harmless(text)).into_owned();
                    let anchor = ["start", "middle", "end"][((2.0 * anchor) as usize).min(2)];
                    let turn = if *reads_upwards { format!(" transform=\"rotate(-90 {x:.1} {y:.1})\"") } else { String::new() };
                    writeln!(svg, "<text x=\"{x:.1}\" y=\"{y:.1}\"{turn} text-anchor=\"{anchor}\" font-family=\"Helvetica, Arial, sans-serif\" font-size=\"{size}\" fill={paint}>{text}</text>")
                }
            }
            .ok();
        }
        svg + "</svg>\n"
    }

    fn pixels(&self) -> Option<Pixmap> {
        const LONGEST_SIDE_PX: f32 = 16_000.0;
        let (font, [width, height]) = (font()?, self.size.map(|length| length as f32));
        let scale =
            if self.is_for_print { DOTS_PER_POINT.min(LONGEST_SIDE_PX / width.max(height)) } else { 1.0 };
        let mut pixels = Pixmap::new((width * scale) as u32, (height * scale) as u32)?;
        pixels.fill(tiny_skia::Color::WHITE);
        for (shape, colour) in &self.shapes {
            match shape {
                Shape::Line { points, width } => {
                    let mut path = PathBuilder::new();
                    points.iter().take(1).for_each(|&[x, y]| path.move_to(x, y));
                    points.iter().for_each(|&[x, y]| path.line_to(x, y));
                    let stroke = Stroke {
                        width: *width,
                        line_cap: LineCap::Round,
                        line_join: LineJoin::Round,
                        ..Stroke::default()
                    };
                    path.finish().inspect(|path| {
                        pixels.stroke_path(
                            path,
                            &paint(*colour),
                            &stroke,
                            Transform::from_scale(scale, scale),
                            None,
                        )
                    });
                }
                Shape::Box { corners } => fill(&mut pixels, corners.map(|at| at.map(|v| v * scale)), *colour),
                Shape::Text(lettering) => lettering.draw(&mut pixels, &font, scale, *colour),
            }
        }
        Some(pixels)
    }
}

fn paint([red, green, blue, alpha]: Colour) -> Paint<'static> {
    let mut paint = Paint::default();
    paint.set_color_rgba8(red, green, blue, alpha);
    paint
}

/// Whole pixels, and at least one. Text comes this way a pixel at a time, for which a painter is far too slow.
fn fill(
    pixels: &mut Pixmap,
    [[left, top], [right, bottom]]: [[f32; 2]; 2],
    [red, green, blue, alpha]: Colour,
) {
    let between = |from: f32, to: f32, size: u32| {
        from.round() as usize..(to.round().max(from.round() + 1.0) as usize).min(size as usize)
    };
    let (width, columns) = (pixels.width() as usize, between(left, right, pixels.width()));
    let (rows, data) = (between(top, bottom, pixels.height()), pixels.data_mut());
    for at in rows.flat_map(|row| columns.clone().map(move |column| 4 * (row * width + column))) {
        for (old, new) in data[at..].iter_mut().zip([red, green, blue]) {
            let mixed = u32::from(*old) * u32::from(255 - alpha) + u32::from(new) * u32::from(alpha);
            *old = ((mixed + 127) / 255) as u8;
        }
    }
}

/// Adds the `pHYs` chunk after the header, by which a word processor knows the figure's size.
fn with_resolution(png: &[u8]) -> Vec<u8> {
    const HEADER_BYTES: usize = 33;
    let per_metre = ((DOTS_PER_POINT * 72.0 / 0.0254).round() as u32).to_be_bytes();
    let chunk = [&b"pHYs"[..], &per_metre, &per_metre, &[1]].concat();
    let (header, rest) = png.split_at(HEADER_BYTES.min(png.len()));
    [header, &9_u32.to_be_bytes(), &chunk, &crc32fast::hash(&chunk).to_be_bytes(), rest].concat()
}

fn font() -> Option<FontRef<'static>> {
    FontRef::try_from_slice(epaint_default_fonts::UBUNTU_LIGHT).ok()
}

/// The built-in font has Latin, Greek and Cyrillic. Any other character is spelt as its code point.
fn spelt(font: &FontRef, text: &str) -> String {
    let spelt =
        |c: char| if font.glyph_id(c).0 == 0 { format!("U+{:04X} ", c as u32) } else { c.to_string() };
    text.chars().map(spelt).collect()
}

fn advance(font: &FontRef, size: f32, text: &str) -> f32 {
    spelt(font, text).chars().map(|c| font.as_scaled(size * FONT_SCALE).h_advance(font.glyph_id(c))).sum()
}

impl Lettering {
    fn draw(&self, pixels: &mut Pixmap, font: &FontRef, scale: f32, [red, green, blue, alpha]: Colour) {
        let (size, [x, y]) = (self.size * scale, self.baseline.map(|at| (at * scale).round()));
        let (scaled, mut along) =
            (font.as_scaled(size * FONT_SCALE), -self.anchor * advance(font, size, &self.text));
        // The font is light, and in print would fade beside the lines.
        let weight = (scale / 4.0).floor();
        for character in spelt(font, &self.text).chars() {
            let mut glyph = scaled.scaled_glyph(character);
            glyph.position = ab_glyph::point(along, 0.0);
            along += scaled.h_advance(glyph.id);
            let Some(outline) = font.outline_glyph(glyph) else { continue };
            outline.draw(|column, row, coverage| {
                let [along, down] =
                    [outline.px_bounds().min.x + column as f32, outline.px_bounds().min.y + row as f32];
                let corner = if self.reads_upwards { [x + down, y - along] } else { [x + along, y + down] };
                let opacity = (f32::from(alpha) * coverage.sqrt()) as u8;
                fill(pixels, [corner, corner.map(|at| at + weight)], [red, green, blue, opacity]);
            });
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn markup_in_a_label_stays_text() {
        let mut figure = Figure::new([10, 10]);
        figure.text([0.0; 2], 8.0, "<b>&\u{fffe}\x1b", [0; 4]);
        assert!(figure.svg().contains(">&lt;b&gt;&amp;  </text>"));
    }
}
