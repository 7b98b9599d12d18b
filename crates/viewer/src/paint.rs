//! Puts the drawings of `plyscope_draw` on the screen.

use std::collections::HashMap;

use egui::{
    Align2, Color32, ColorImage, Context, FontId, Mesh, Painter, Pos2, Stroke, StrokeKind, TextureHandle, TextureId,
    TextureOptions,
    ecolor::{gamma_u8_from_linear_f32, linear_f32_from_gamma_u8},
    epaint::RectShape,
    pos2,
};
use plyscope_draw::{Anchor, Bitmap, Colour, Drawing, Pen, Point, Rect, Shape};

/// A colour for egui. The host blends in linear light, so the alpha is multiplied in there. egui's own way would drain the hue.
pub fn colour(Colour([red, green, blue, alpha]): Colour) -> Color32 {
    let faded = |channel| match alpha {
        255 => channel,
        _ => gamma_u8_from_linear_f32(linear_f32_from_gamma_u8(channel) * f32::from(alpha) / 255.0),
    };
    Color32::from_rgba_premultiplied(faded(red), faded(green), faded(blue), alpha)
}

fn stroke(pen: Pen) -> Stroke {
    Stroke::new(pen.width as f32, colour(pen.colour))
}

fn to_screen(point: Point) -> Pos2 {
    pos2(point.x as f32, point.y as f32)
}

/// A drawing's rectangle as egui's.
pub fn rect_to_screen(rect: Rect) -> egui::Rect {
    egui::Rect::from_min_max(to_screen(rect.origin()), to_screen(Point::new(rect.x1, rect.y1)))
}

/// egui's point as a drawing's.
pub fn point(at: Pos2) -> Point {
    Point::new(at.x.into(), at.y.into())
}

/// egui's rectangle as a drawing's.
pub fn rect(rect: egui::Rect) -> Rect {
    Rect::from_points(point(rect.min), point(rect.max))
}

/// Paints `drawing`.
pub fn drawing(painter: &Painter, drawing: &Drawing) {
    let mut shapes = Vec::with_capacity(drawing.shapes.len());
    let path = |points: &[Point]| points.iter().copied().map(to_screen).collect::<Vec<_>>();
    for shape in &drawing.shapes {
        match shape {
            &Shape::Circle(centre, radius, fill, pen) => {
                // egui draws a circle's outline outside its radius.
                let center = to_screen(centre);
                let radius = (radius - pen.width / 2.0) as f32;
                shapes
                    .push(egui::epaint::CircleShape { center, radius, fill: colour(fill), stroke: stroke(pen) }.into());
            }
            &Shape::Rect(rect, radius, fill, pen) => {
                let shape =
                    RectShape::new(rect_to_screen(rect), radius as f32, colour(fill), stroke(pen), StrokeKind::Middle);
                shapes.push(shape.into());
            }
            Shape::Polygon(corners, fill, pen) => polygon(path(corners), colour(*fill), stroke(*pen), &mut shapes),
            Shape::Fan(middle, corners, fill, pen) => {
                fan(to_screen(*middle), path(corners), colour(*fill), stroke(*pen), &mut shapes)
            }
            Shape::Line(points, pen) => shapes.push(egui::Shape::line(path(points), stroke(*pen))),
            Shape::Dashes(points, pen) => {
                egui::Shape::dashed_line_many(&path(points), stroke(*pen), 4.0, 3.0, &mut shapes)
            }
            Shape::Image(rect, bitmap) => {
                let whole = egui::Rect::from_min_max(Pos2::ZERO, pos2(1.0, 1.0));
                shapes.push(egui::Shape::image(
                    texture(painter.ctx(), bitmap),
                    rect_to_screen(*rect),
                    whole,
                    Color32::WHITE,
                ));
            }
            Shape::Text(text, at, anchor, size, ink) | Shape::Heading(text, at, anchor, size, ink) => {
                let align = match anchor {
                    Anchor::Left => Align2::LEFT_CENTER,
                    Anchor::Middle => Align2::CENTER_CENTER,
                    Anchor::Right => Align2::RIGHT_CENTER,
                };
                let is_bold = matches!(shape, Shape::Heading(..));
                let font = if is_bold {
                    super::theme::bold(painter.ctx(), *size as f32)
                } else {
                    FontId::proportional(*size as f32)
                };
                let galley = painter.layout_no_wrap(text.clone(), font, colour(*ink));
                shapes.push(egui::Shape::galley(
                    align.anchor_size(to_screen(*at), galley.size()).min,
                    galley,
                    colour(*ink),
                ));
            }
        }
    }
    painter.extend(shapes);
}

/// A texture is dropped once a frame has gone by without it.
fn texture(ctx: &Context, bitmap: &Bitmap) -> TextureId {
    let id = egui::Id::new("textures");
    let frame = ctx.cumulative_pass_nr();
    let mut kept: HashMap<u64, (TextureHandle, u64)> = ctx.data_mut(|data| data.remove_temp(id)).unwrap_or_default();
    let load = || {
        let image = ColorImage::from_rgba_premultiplied(bitmap.size.map(|side| side as usize), &bitmap.rgba);
        let options = if bitmap.is_coarse() { TextureOptions::NEAREST } else { TextureOptions::LINEAR };
        (ctx.load_texture("state", image, options), frame)
    };
    let (handle, used) = kept.entry(bitmap.key).or_insert_with(load);
    let texture = handle.id();
    *used = frame;
    kept.retain(|_, (_, used)| *used + 2 >= frame);
    ctx.data_mut(|data| data.insert_temp(id, kept));
    texture
}

/// egui fills only convex polygons, so one with more corners, such as a star, is filled as a fan from its middle.
fn polygon(corners: Vec<Pos2>, fill: Color32, outline: Stroke, shapes: &mut Vec<egui::Shape>) {
    if corners.len() <= 4 {
        return shapes.push(egui::Shape::convex_polygon(corners, fill, outline));
    }
    let middle = corners.iter().fold(Pos2::ZERO, |sum, corner| sum + corner.to_vec2() / corners.len() as f32);
    fan(middle, corners, fill, outline, shapes);
}

fn fan(middle: Pos2, corners: Vec<Pos2>, fill: Color32, outline: Stroke, shapes: &mut Vec<egui::Shape>) {
    let mut fan = Mesh::default();
    let count = corners.len() as u32;
    corners.iter().chain([&middle]).for_each(|&corner| fan.colored_vertex(corner, fill));
    (0..count).for_each(|corner| fan.add_triangle(corner, (corner + 1) % count, count));
    shapes.extend([fan.into(), egui::Shape::closed_line(corners, outline)]);
}
