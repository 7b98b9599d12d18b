//! Another program's world, as that program shows it.

mod pitch;
mod plain;

use std::{
    collections::VecDeque,
    sync::{Arc, Mutex},
};

use kurbo::{Point, Rect};
use pitch::PitchView;
use plyscope_core::{Action, Environment, decode_state, lock};
use plyscope_draw::{
    Bitmap, Drawing, Palette, Shape,
    worlds::{Drawn, Place, Shown, WorldView},
};

use crate::{Bridge, Foreign, Picture, Position};

const BITMAPS_KEPT: usize = 8;

struct ForeignView {
    env: Foreign,
    aspect: f64,
    bitmaps: Mutex<VecDeque<Arc<Bitmap>>>,
}

fn position(state: &[u8]) -> Option<Position> {
    decode_state(state)
}

/// The largest rectangle of these proportions in the middle of `rect`.
fn fitted(rect: Rect, width: f64, height: f64) -> Rect {
    let scale = (rect.width() / width).min(rect.height() / height);
    Rect::from_center_size(rect.center(), (width * scale, height * scale))
}

impl ForeignView {
    fn of(env: Foreign, start: &[u8]) -> Box<dyn WorldView> {
        let mut view = Self { env, aspect: 1.0, bitmaps: Mutex::default() };
        let aspect = match position(start).as_ref().map(Position::picture) {
            Some(Picture::Pitch(_)) => return Box::new(PitchView::default()),
            Some(Picture::Image(png)) => {
                view.bitmap(png).map_or(1.0, |bitmap| f64::from(bitmap.size[0]) / f64::from(bitmap.size[1]))
            }
            Some(Picture::Text(text)) => plain::text_aspect(text),
            _ => 1.0,
        };
        view.aspect = aspect.clamp(1.0, 1.6);
        Box::new(view)
    }

    fn bitmap(&self, png: &[u8]) -> Result<Arc<Bitmap>, String> {
        let mut kept = lock(&self.bitmaps);
        let key = Bitmap::key_of(png);
        if let Some(known) = kept.iter().find(|known| known.key == key) {
            return Ok(Arc::clone(known));
        }
        let bitmap = Arc::new(Bitmap::decode(png)?);
        kept.truncate(BITMAPS_KEPT - 1);
        kept.push_front(Arc::clone(&bitmap));
        Ok(bitmap)
    }
}

impl Drawn for Bridge {
    fn view(env: Self::Env, start: &[u8]) -> Box<dyn WorldView> {
        ForeignView::of(env, start)
    }
}

impl WorldView for ForeignView {
    fn aspect(&self) -> f64 {
        self.aspect
    }

    fn draw(&self, rect: Rect, shown: &Shown<'_>, palette: &Palette) -> Drawing {
        let mut drawing = Drawing::default();
        let state = position(shown.state);
        let before = shown.history.last().and_then(|state| position(state));
        let before = before.as_ref().map(Position::picture);
        match state.as_ref().map_or(&Picture::Blank, Position::picture) {
            Picture::Text(text) => plain::text(text, before, rect, &mut drawing, palette),
            Picture::Grid(rows) => plain::grid(rows, before, rect, &mut drawing, palette),
            Picture::Image(png) => match self.bitmap(png) {
                Ok(bitmap) => drawing
                    .shapes
                    .push(Shape::Image(fitted(rect, bitmap.size[0].into(), bitmap.size[1].into()), bitmap)),
                Err(cause) => plain::note(&format!("Its image cannot be read: {cause}."), rect, &mut drawing, palette),
            },
            Picture::Pitch(_) => return PitchView::default().draw(rect, shown, palette),
            _ => plain::note("The program shows no state here.", rect, &mut drawing, palette),
        }
        drawing
    }

    fn place_at(&self, _rect: Rect, _point: Point) -> Option<Place> {
        None
    }

    fn place_of(&self, _state: &[u8]) -> Option<Place> {
        None
    }

    fn describe(&self, _place: Place) -> String {
        String::new()
    }

    fn brief(&self, _before: &[u8], state: &[u8]) -> String {
        position(state).map(|state| state.via().chars().take(24).collect()).unwrap_or_default()
    }

    fn label(&self, action: Action, state: Option<&[u8]>) -> String {
        // Under chance the nodes with labels stand in the state before their action.
        let name_in = |state: Position| match self.env.traits().chance {
            true => Some(self.env.action_name(&state, action)),
            false => Some(state.via().to_owned()).filter(|via| !via.is_empty()),
        };
        shortened(
            &self.env.name_of(action).or_else(|| name_in(position(state?)?)).unwrap_or_else(|| action.to_string()),
        )
    }

    /// A board in letters has short lines, or few spaces between words.
    fn prose(&self, state: &[u8]) -> Option<String> {
        let position = position(state)?;
        let Picture::Text(text) = position.picture() else { return None };
        let is_sentence = |line: &str| {
            line.chars().count() > 30
                && line.chars().filter(|letter| letter.is_alphabetic()).count() * 2 > line.chars().count()
        };
        text.lines().any(is_sentence).then(|| text.clone())
    }
}

/// The end of a name with digits tells it from its siblings, as in `x(1,2)` or `Nf3`, and the start of any other.
fn shortened(name: &str) -> String {
    let arrows = [("left", "←"), ("right", "→"), ("up", "↑"), ("down", "↓")];
    if let Some((_, arrow)) = arrows.iter().find(|(word, _)| name.eq_ignore_ascii_case(word)) {
        return (*arrow).into();
    }
    let letters: Vec<_> = name.chars().filter(|letter| letter.is_alphanumeric()).collect();
    match () {
        () if let Some(last) = name.rsplit(' ').next().filter(|last| (1..=2).contains(&last.chars().count())) => {
            last.into()
        }
        () if letters.iter().any(char::is_ascii_digit) => letters[letters.len().saturating_sub(2)..].iter().collect(),
        () => letters.iter().take(2).collect(),
    }
}
