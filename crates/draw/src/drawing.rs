//! A picture as a list of shapes, in points with y downwards.

use std::sync::Arc;

use kurbo::{Point, Rect, Vec2};

use crate::{Bitmap, Colour};

/// How a line is drawn.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Pen {
    /// Its width.
    pub width: f64,
    /// Its colour.
    pub colour: Colour,
}

impl Pen {
    /// No line.
    pub const NONE: Self = Self::new(0.0, Colour::NONE);

    /// A pen of this width and colour.
    pub const fn new(width: f64, colour: Colour) -> Self {
        Self { width, colour }
    }
}

/// Which part of a line of text stands at its point. Text is always centred vertically.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Anchor {
    /// Its left end.
    Left,
    /// Its middle.
    Middle,
    /// Its right end.
    Right,
}

/// One shape. Outlines are centred on its edge.
#[derive(Clone, Debug, PartialEq)]
pub enum Shape {
    /// A centre, a radius, a fill and an outline.
    Circle(Point, f64, Colour, Pen),
    /// A rectangle, the radius of its corners, a fill and an outline.
    Rect(Rect, f64, Colour, Pen),
    /// Corners, a fill and an outline. The window fills only shapes whose corners can all be seen from their mean.
    Polygon(Vec<Point>, Colour, Pen),
    /// A polygon whose corners can all be seen from a point: that point, the corners, a fill and an outline.
    Fan(Point, Vec<Point>, Colour, Pen),
    /// A line through points.
    Line(Vec<Point>, Pen),
    /// A dashed line through points.
    Dashes(Vec<Point>, Pen),
    /// One line of text, with its place, its size and its colour.
    Text(String, Point, Anchor, f64, Colour),
    /// The same in the heavier weight.
    Heading(String, Point, Anchor, f64, Colour),
    /// An image, stretched to a rectangle.
    Image(Rect, Arc<Bitmap>),
}

/// Shapes, from the back to the front.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Drawing {
    /// The shapes.
    pub shapes: Vec<Shape>,
}

impl Drawing {
    /// Adds a [`Shape::Circle`].
    pub fn circle(&mut self, centre: Point, radius: f64, fill: Colour, pen: Pen) {
        self.shapes.push(Shape::Circle(centre, radius, fill, pen));
    }

    /// Adds a [`Shape::Rect`].
    pub fn rect(&mut self, rect: Rect, radius: f64, fill: Colour, pen: Pen) {
        self.shapes.push(Shape::Rect(rect, radius, fill, pen));
    }

    /// Adds a [`Shape::Polygon`].
    pub fn polygon(&mut self, corners: impl Into<Vec<Point>>, fill: Colour, pen: Pen) {
        self.shapes.push(Shape::Polygon(corners.into(), fill, pen));
    }

    /// Adds a [`Shape::Line`].
    pub fn line(&mut self, points: impl Into<Vec<Point>>, pen: Pen) {
        self.shapes.push(Shape::Line(points.into(), pen));
    }

    /// Adds a [`Shape::Dashes`].
    pub fn dashes(&mut self, points: impl Into<Vec<Point>>, pen: Pen) {
        self.shapes.push(Shape::Dashes(points.into(), pen));
    }

    /// Adds a [`Shape::Text`].
    pub fn text(&mut self, text: impl Into<String>, at: Point, anchor: Anchor, size: f64, colour: Colour) {
        self.shapes.push(Shape::Text(text.into(), at, anchor, size, colour));
    }

    /// Adds a [`Shape::Heading`] that starts at `at`.
    pub fn heading(&mut self, text: impl Into<String>, at: Point, size: f64, colour: Colour) {
        self.shapes.push(Shape::Heading(text.into(), at, Anchor::Left, size, colour));
    }

    /// Adds small text on a solid background, so that it is readable over anything.
    pub fn tag(&mut self, text: &str, at: Point, anchor: Anchor, colour: Colour, palette: &crate::Palette) {
        const SIZE: f64 = 11.0;
        let width = crate::font::width(text, SIZE, false);
        let share = match anchor {
            Anchor::Left => 0.0,
            Anchor::Middle => 0.5,
            Anchor::Right => 1.0,
        };
        let left = at.x - width * share;
        self.rect(Rect::new(left - 3.0, at.y - 8.0, left + width + 3.0, at.y + 8.0), 3.0, palette.canvas, Pen::NONE);
        self.text(text, at, anchor, SIZE, colour);
    }

    /// Adds all of `other` in front.
    pub fn add(&mut self, mut other: Self) {
        self.shapes.append(&mut other.shapes);
    }

    /// The same drawing, shifted.
    pub fn moved(mut self, by: Vec2) -> Self {
        for shape in &mut self.shapes {
            match shape {
                Shape::Circle(at, ..) | Shape::Text(_, at, ..) | Shape::Heading(_, at, ..) => *at += by,
                Shape::Rect(rect, ..) | Shape::Image(rect, _) => *rect = *rect + by,
                Shape::Fan(centre, points, ..) => points.iter_mut().chain([centre]).for_each(|at| *at += by),
                Shape::Polygon(points, ..) | Shape::Line(points, _) | Shape::Dashes(points, _) => {
                    points.iter_mut().for_each(|at| *at += by)
                }
            }
        }
        self
    }

    /// Adds an ×.
    pub fn cross(&mut self, centre: Point, reach: f64, pen: Pen) {
        for arm in [Vec2::new(reach, reach), Vec2::new(reach, -reach)] {
            self.line([centre - arm, centre + arm], pen);
        }
    }

    /// Adds a star with five points.
    pub fn star(&mut self, centre: Point, radius: f64, fill: Colour, pen: Pen) {
        let corner = |index: u8| {
            let angle = (f64::from(index) / 5.0 - 0.5) * std::f64::consts::PI;
            centre + Vec2::from_angle(angle) * if index.is_multiple_of(2) { radius } else { radius * 0.48 }
        };
        self.polygon((0..10).map(corner).collect::<Vec<_>>(), fill, pen);
    }

    /// The head of an arrow that comes from the direction of `from` and ends at `tip`.
    pub fn arrowhead(&mut self, from: Point, tip: Point, length: f64, colour: Colour) {
        if from != tip {
            let back = (from - tip).normalize() * length;
            let side = back.turn_90() * 0.5;
            self.polygon([tip, tip + back + side, tip + back - side], colour, Pen::NONE);
        }
    }

    /// A bar with the colour ramp from left to right.
    pub fn ramp(&mut self, rect: Rect, palette: &crate::Palette) {
        self.gradient(rect, |share| palette.ramp(share));
    }

    /// Fills `rect` with `colour` of the share of the way across.
    pub fn gradient(&mut self, rect: Rect, colour: impl Fn(f64) -> Colour) {
        const STEPS: u8 = 24;
        for step in 0..STEPS {
            // Each strip reaches the right end, so that no seam shows between two.
            let left = rect.x0 + rect.width() * f64::from(step) / f64::from(STEPS);
            let colour = colour(f64::from(step) / f64::from(STEPS - 1));
            self.rect(Rect { x0: left, ..rect }, 0.0, colour, Pen::NONE);
        }
    }
}
