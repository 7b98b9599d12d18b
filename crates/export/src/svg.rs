//! A drawing as SVG. Text stays text, so it can be searched and restyled.

use base64::{Engine, prelude::BASE64_STANDARD};
use plyscope_draw::{Anchor, Colour, Drawing, Pen, Point, Shape, Size, font};

pub(crate) fn document(drawing: &Drawing, Size { width, height }: Size, title: &str) -> String {
    let shapes: String = drawing.shapes.iter().map(|shape| element(shape) + "\n").collect();
    format!(
        "<?xml version=\"1.0\" encoding=\"UTF-8\"?>\n\
         <svg xmlns=\"http://www.w3.org/2000/svg\" width=\"{width:.0}\" height=\"{height:.0}\" viewBox=\"0 0 {width:.0} {height:.0}\" \
         font-family=\"Inter, Helvetica, Arial, sans-serif\" stroke=\"none\" stroke-linejoin=\"round\" xml:space=\"preserve\">\n\
         <title>{}</title>\n{shapes}</svg>\n",
        escaped(title)
    )
}

fn element(shape: &Shape) -> String {
    let list =
        |points: &[Point]| points.iter().map(|at| format!("{:.2},{:.2}", at.x, at.y)).collect::<Vec<_>>().join(" ");
    match shape {
        Shape::Circle(at, radius, fill, pen) => {
            format!(r#"<circle cx="{:.2}" cy="{:.2}" r="{radius:.2}"{}/>"#, at.x, at.y, style(*fill, *pen))
        }
        Shape::Rect(rect, radius, fill, pen) => {
            let rect = rect.abs();
            let style = style(*fill, *pen);
            let x = rect.x0;
            let y = rect.y0;
            let width = rect.width();
            let height = rect.height();
            format!(r#"<rect x="{x:.2}" y="{y:.2}" width="{width:.2}" height="{height:.2}" rx="{radius:.2}"{style}/>"#)
        }
        Shape::Polygon(corners, fill, pen) | Shape::Fan(_, corners, fill, pen) => {
            format!(r#"<polygon points="{}"{}/>"#, list(corners), style(*fill, *pen))
        }
        Shape::Line(points, pen) | Shape::Dashes(points, pen) => {
            let dashes = if matches!(shape, Shape::Dashes(..)) { r#" stroke-dasharray="4 3""# } else { "" };
            format!(r#"<polyline points="{}"{}{dashes}/>"#, list(points), style(Colour::NONE, *pen))
        }
        Shape::Image(rect, bitmap) => {
            let x = rect.x0;
            let y = rect.y0;
            let width = rect.width();
            let height = rect.height();
            let style = if bitmap.is_coarse() { "pixelated" } else { "auto" };
            let png = BASE64_STANDARD.encode(&bitmap.png);
            let place = format!(r#"x="{x:.2}" y="{y:.2}" width="{width:.2}" height="{height:.2}""#);
            format!(r#"<image {place} image-rendering="{style}" href="data:image/png;base64,{png}"/>"#)
        }
        Shape::Text(text, at, anchor, size, colour) | Shape::Heading(text, at, anchor, size, colour) => {
            let anchor = match anchor {
                Anchor::Left => "",
                Anchor::Middle => r#" text-anchor="middle""#,
                Anchor::Right => r#" text-anchor="end""#,
            };
            let weight = if matches!(shape, Shape::Heading(..)) { r#" font-weight="600""# } else { "" };
            let x = at.x;
            let y = at.y + size * font::MIDDLE;
            let fill = paint("fill", *colour);
            format!(
                r#"<text x="{x:.2}" y="{y:.2}" font-size="{size:.1}"{anchor}{weight}{fill}>{}</text>"#,
                escaped(text)
            )
        }
    }
}

fn style(fill: Colour, pen: Pen) -> String {
    let stroke = if pen == Pen::NONE {
        String::new()
    } else {
        format!(r#"{} stroke-width="{:.2}""#, paint("stroke", pen.colour), pen.width)
    };
    paint("fill", fill) + &stroke
}

fn paint(attribute: &str, colour: Colour) -> String {
    match colour.0[3] {
        0 => format!(r#" {attribute}="none""#),
        255 => format!(r#" {attribute}="{}""#, colour.hex()),
        alpha => format!(r#" {attribute}="{}" {attribute}-opacity="{:.2}""#, colour.hex(), f64::from(alpha) / 255.0),
    }
}

/// Text that XML reads back as it is. The characters that XML cannot hold at all become spaces.
pub(crate) fn escaped(text: &str) -> String {
    let is_forbidden = |letter: char| letter.is_control() || matches!(letter, '\u{fffe}' | '\u{ffff}');
    text.replace('&', "&amp;").replace('<', "&lt;").replace('>', "&gt;").replace(is_forbidden, " ")
}
