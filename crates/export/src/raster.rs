//! Turns a drawing into pixels, on the CPU.

use std::{
    collections::HashMap,
    io::Write,
    sync::{Arc, Mutex},
};

use plyscope_core::lock;
use plyscope_draw::{Anchor, Bitmap, Colour, Drawing, Pen, Point, Rect, Shape, font};
use tiny_skia::{
    FillRule, FilterQuality, LineCap, LineJoin, Paint, Path, PathBuilder, PixmapMut, PixmapPaint, PixmapRef, Stroke,
    StrokeDash, Transform,
};

/// An opaque picture: four bytes to a pixel, row by row.
pub(crate) struct Frame {
    pub(crate) size: (u32, u32),
    pub(crate) rgba: Vec<u8>,
}

impl Frame {
    pub(crate) fn write_png(&self, out: &mut dyn Write) -> Result<(), png::EncodingError> {
        let mut encoder = png::Encoder::new(out, self.size.0, self.size.1);
        encoder.set_color(png::ColorType::Rgb);
        encoder.set_source_srgb(png::SrgbRenderingIntent::Perceptual);
        let rgb: Vec<u8> =
            self.rgba.as_chunks::<4>().0.iter().flat_map(|&[red, green, blue, _]| [red, green, blue]).collect();
        let mut writer = encoder.write_header()?;
        writer.write_image_data(&rgb)?;
        writer.finish()
    }
}

/// A letter's outline at size 1,000, and its advance.
type Glyph = Arc<(Option<Path>, f64)>;

pub(crate) struct Raster {
    size: (u32, u32),
    to_pixels: Transform,
    glyphs: Mutex<HashMap<(char, bool), Glyph>>,
}

impl Raster {
    /// For frames of `size` pixels, with `scale` pixels to a point.
    pub(crate) fn new(size: (u32, u32), scale: f64) -> Self {
        Self { size, to_pixels: Transform::from_scale(scale as f32, scale as f32), glyphs: Mutex::default() }
    }

    pub(crate) fn paint(&self, drawing: &Drawing) -> Frame {
        let (width, height) = self.size;
        let mut rgba = [0, 0, 0, 255].repeat(width as usize * height as usize);
        if let Some(canvas) = &mut PixmapMut::from_bytes(&mut rgba, width, height) {
            drawing.shapes.iter().for_each(|shape| self.shape(canvas, shape));
        }
        Frame { size: self.size, rgba }
    }

    fn shape(&self, canvas: &mut PixmapMut<'_>, shape: &Shape) {
        let (path, fill, pen) = match shape {
            &Shape::Circle(at, radius, fill, pen) => {
                (PathBuilder::from_circle(at.x as f32, at.y as f32, radius as f32), fill, pen)
            }
            &Shape::Rect(rect, radius, fill, pen) => (rounded(self.snapped(rect, radius), radius), fill, pen),
            Shape::Polygon(corners, fill, pen) | Shape::Fan(_, corners, fill, pen) => {
                (through(corners, true), *fill, *pen)
            }
            Shape::Line(points, pen) | Shape::Dashes(points, pen) => (through(points, false), Colour::NONE, *pen),
            Shape::Image(rect, bitmap) => return self.image(canvas, *rect, bitmap),
            Shape::Text(text, at, anchor, size, colour) | Shape::Heading(text, at, anchor, size, colour) => {
                return self.text(canvas, text, (*at, *anchor), (*size, matches!(shape, Shape::Heading(..))), *colour);
            }
        };
        let Some(path) = path else { return };
        if fill != Colour::NONE {
            canvas.fill_path(&path, &paint(fill), FillRule::Winding, self.to_pixels, None);
        }
        if pen != Pen::NONE {
            let dash = matches!(shape, Shape::Dashes(..)).then(|| StrokeDash::new(vec![4.0, 3.0], 0.0)).flatten();
            let stroke = Stroke {
                width: pen.width as f32,
                line_cap: LineCap::Butt,
                line_join: LineJoin::Round,
                dash,
                ..Stroke::default()
            };
            canvas.stroke_path(&path, &paint(pen.colour), &stroke, self.to_pixels, None);
        }
    }

    fn image(&self, canvas: &mut PixmapMut<'_>, rect: Rect, bitmap: &Bitmap) {
        let [width, height] = bitmap.size;
        let Some(pixels) = PixmapRef::from_bytes(&bitmap.rgba, width, height) else { return };
        let place = self.to_pixels.pre_translate(rect.x0 as f32, rect.y0 as f32);
        let place = place.pre_scale(rect.width() as f32 / width as f32, rect.height() as f32 / height as f32);
        let quality = if bitmap.is_coarse() { FilterQuality::Nearest } else { FilterQuality::Bilinear };
        canvas.draw_pixmap(0, 0, pixels, &PixmapPaint { quality, ..PixmapPaint::default() }, place, None);
    }

    /// A square-cornered rectangle moved onto whole pixels, so that no seam shows where two meet.
    fn snapped(&self, rect: Rect, radius: f64) -> Rect {
        let scale = f64::from(self.to_pixels.sx);
        let is_large = radius == 0.0 && rect.width().min(rect.height()) * scale >= 2.0;
        if is_large { rect.scale_from_origin(scale).round().scale_from_origin(1.0 / scale) } else { rect }
    }

    fn text(
        &self,
        canvas: &mut PixmapMut<'_>,
        text: &str,
        (at, anchor): (Point, Anchor),
        (size, is_bold): (f64, bool),
        colour: Colour,
    ) {
        let glyphs: Vec<_> = text.chars().map(|letter| self.glyph(letter, is_bold)).collect();
        let unit = size / 1000.0;
        let scale = f64::from(self.to_pixels.sy);
        let width: f64 = glyphs.iter().map(|glyph| glyph.1 * unit).sum();
        let mut x = match anchor {
            Anchor::Left => at.x,
            Anchor::Middle => at.x - width / 2.0,
            Anchor::Right => at.x - width,
        };
        // A baseline on a whole pixel keeps small text sharp.
        let baseline = ((at.y + size * font::MIDDLE) * scale).round() / scale;
        for glyph in glyphs {
            if let Some(outline) = &glyph.0 {
                let place =
                    self.to_pixels.pre_translate(x as f32, baseline as f32).pre_scale(unit as f32, -unit as f32);
                canvas.fill_path(outline, &paint(colour), FillRule::Winding, place, None);
            }
            x += glyph.1 * unit;
        }
    }

    fn glyph(&self, letter: char, is_bold: bool) -> Glyph {
        let mut glyphs = lock(&self.glyphs);
        let trace = || {
            let mut tracer = Tracer(PathBuilder::new());
            let advance = font::outline(letter, is_bold, &mut tracer);
            Arc::new((tracer.0.finish(), advance))
        };
        Arc::clone(glyphs.entry((letter, is_bold)).or_insert_with(trace))
    }
}

fn paint(Colour([red, green, blue, alpha]): Colour) -> Paint<'static> {
    let mut paint = Paint::default();
    paint.set_color_rgba8(red, green, blue, alpha);
    paint
}

fn through(points: &[Point], is_closed: bool) -> Option<Path> {
    let (mut path, (first, rest)) = (PathBuilder::new(), points.split_first()?);
    path.move_to(first.x as f32, first.y as f32);
    rest.iter().for_each(|point| path.line_to(point.x as f32, point.y as f32));
    if is_closed {
        path.close();
    }
    path.finish()
}

fn rounded(rect: Rect, radius: f64) -> Option<Path> {
    let radius = radius.min(rect.width() / 2.0).min(rect.height() / 2.0) as f32;
    let [left, top, right, bottom] = [rect.x0, rect.y0, rect.x1, rect.y1].map(|edge| edge as f32);
    let mut path = PathBuilder::new();
    path.move_to(left, top + radius);
    for (corner, to, next) in [
        ((left, top), (left + radius, top), (right - radius, top)),
        ((right, top), (right, top + radius), (right, bottom - radius)),
        ((right, bottom), (right - radius, bottom), (left + radius, bottom)),
        ((left, bottom), (left, bottom - radius), (left, top + radius)),
    ] {
        path.quad_to(corner.0, corner.1, to.0, to.1);
        path.line_to(next.0, next.1);
    }
    path.close();
    path.finish()
}

struct Tracer(PathBuilder);

impl font::OutlinePen for Tracer {
    fn move_to(&mut self, x: f32, y: f32) {
        self.0.move_to(x, y);
    }

    fn line_to(&mut self, x: f32, y: f32) {
        self.0.line_to(x, y);
    }

    fn quad_to(&mut self, cx: f32, cy: f32, x: f32, y: f32) {
        self.0.quad_to(cx, cy, x, y);
    }

    fn curve_to(&mut self, cx0: f32, cy0: f32, cx1: f32, cy1: f32, x: f32, y: f32) {
        self.0.cubic_to(cx0, cy0, cx1, cy1, x, y);
    }

    fn close(&mut self) {
        self.0.close();
    }
}
