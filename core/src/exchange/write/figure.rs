//! A drawing on white that saves as PNG or SVG.

use std::fmt::Write;
use std::path::Path;

use ab_glyph::{Font, FontRef, ScaleFont};
use tiny_skia::{LineCap, LineJoin, Paint, PathBuilder, Pixmap, Rect, Stroke, Transform};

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

enum Shape {
    Line { points: Vec<[f32; 2]>, width: f32 },
    Box { corners: [[f32; 2]; 2] },
    Text { baseline: [f32; 2], size: f32, text: String },
}

/// In pixels, with y downwards.
pub struct Figure {
    size: [u32; 2],
    shapes: Vec<(Shape, Colour)>,
}

impl Figure {
    pub fn new(size: [u32; 2]) -> Self {
        Self { size, shapes: Vec::new() }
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
        self.shapes.push((Shape::Text { baseline, size, text: text.into() }, colour));
    }

    /// As SVG if `path` ends in `.svg`, and otherwise as PNG.
    pub fn save(&self, path: &Path) -> Result<()> {
        if path.extension().is_some_and(|ending| ending.eq_ignore_ascii_case("svg")) {
            return storage::write_text(path, &self.svg());
        }
        let pixels = self.pixels().ok_or_else(|| Error::invalid("the figure is too large to draw"))?;
        storage::replace_file(path, |out| {
            let encoder = image::codecs::png::PngEncoder::new(out);
            image::ImageEncoder::write_image(
                encoder,
                pixels.data(),
                self.size[0],
                self.size[1],
                image::ExtendedColorType::Rgba8,
            )
            .map_err(std::io::Error::other)
        })
    }

    fn svg(&self) -> String {
        let [width, height] = self.size;
        let mut svg = format!(
            "<svg xmlns=\"http://www.w3.org/2000/svg\" width=\"{width}\" height=\"{height}\" viewBox=\"0 0 {width} {height}\">\n<rect width=\"100%\" height=\"100%\" fill=\"white\"/>\n"
        );
        for (shape, [red, green, blue, alpha]) in &self.shapes {
            let paint =
                format!("\"#{red:02x}{green:02x}{blue:02x}\" opacity=\"{:.2}\"", f32::from(*alpha) / 255.0);
            match shape {
                Shape::Line { points, width } => {
                    let points: String = points.iter().map(|[x, y]| format!("{x:.1},{y:.1} ")).collect();
                    writeln!(svg, "<polyline points=\"{points}\" fill=\"none\" stroke-linecap=\"round\" stroke-linejoin=\"round\" stroke-width=\"{width}\" stroke={paint}/>")
                }
                Shape::Box { corners: [[left, top], [right, bottom]] } => {
                    writeln!(svg, "<rect x=\"{left}\" y=\"{top}\" width=\"{}\" height=\"{}\" fill={paint}/>", right - left, bottom - top)
                }
                Shape::Text { baseline: [x, y], size, text } => {
                    let text = html_escape::encode_text(&crate::text::harmless(text)).into_owned();
                    writeln!(svg, "<text x=\"{x:.1}\" y=\"{y:.1}\" font-family=\"sans-serif\" font-size=\"{size}\" fill={paint}>{text}</text>")
                }
            }
            .ok();
        }
        svg + "</svg>\n"
    }

    fn pixels(&self) -> Option<Pixmap> {
        let font = FontRef::try_from_slice(epaint_default_fonts::UBUNTU_LIGHT).ok()?;
        let mut pixels = Pixmap::new(self.size[0], self.size[1])?;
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
                        pixels.stroke_path(path, &paint(*colour), &stroke, Transform::identity(), None)
                    });
                }
                Shape::Box { corners } => fill(&mut pixels, *corners, *colour),
                Shape::Text { baseline, size, text } => {
                    draw_text(&mut pixels, &font, *baseline, *size, text, *colour)
                }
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

fn fill(pixels: &mut Pixmap, [[left, top], [right, bottom]]: [[f32; 2]; 2], colour: Colour) {
    let (left, top) = (left.round(), top.round());
    if let Some(rect) =
        Rect::from_ltrb(left, top, right.round().max(left + 1.0), bottom.round().max(top + 1.0))
    {
        pixels.fill_rect(rect, &Paint { anti_alias: false, ..paint(colour) }, Transform::identity(), None);
    }
}

/// The built-in font has Latin, Greek and Cyrillic. Any other character is spelt as its code point.
fn draw_text(
    pixels: &mut Pixmap,
    font: &FontRef,
    [mut x, y]: [f32; 2],
    size: f32,
    text: &str,
    [red, green, blue, alpha]: Colour,
) {
    let scaled = font.as_scaled(size * 1.15);
    let spelt =
        |c: char| if font.glyph_id(c).0 == 0 { format!("U+{:04X} ", c as u32) } else { c.to_string() };
    for character in text.chars().map(spelt).collect::<String>().chars() {
        let mut glyph = scaled.scaled_glyph(character);
        glyph.position = ab_glyph::point(x, y);
        x += scaled.h_advance(glyph.id);
        let Some(outline) = font.outline_glyph(glyph) else { continue };
        outline.draw(|column, row, coverage| {
            let corner = [outline.px_bounds().min.x + column as f32, outline.px_bounds().min.y + row as f32];
            fill(pixels, [corner, corner], [red, green, blue, (f32::from(alpha) * coverage.sqrt()) as u8]);
        });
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
