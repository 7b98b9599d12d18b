//! Blackjack as two rows of cards, each as wide as its value, along a scale of totals.

use kurbo::{Insets, Point, Rect, Vec2};
use plyscope_core::{Action, World, decode_state, format};
use plyscope_draw::{
    Anchor, Colour, Drawing, Palette, Pen, font,
    worlds::{Drawn, Place, Shown, WorldView},
};

use crate::blackjack::{ACTIONS, BUST, Blackjack, DEALER_STANDS, Hands, stands_at};

/// The highest total on the scale.
const TOP: f64 = 28.0;
const FELT: Colour = Colour([0x17, 0x5c, 0x46, 255]);
const CHALK: Colour = Colour([0xd5, 0xea, 0xe1, 255]);
const CARD: Colour = Colour([0xfb, 0xf8, 0xf0, 255]);
const DEALER: usize = 0;
const PLAYER: usize = 1;

struct BlackjackView(Blackjack);

fn totals(hands: &Hands) -> [f64; 2] {
    [hands.dealer.0, hands.player.0]
}

struct Table(Rect);

impl Table {
    fn new(rect: Rect) -> Self {
        Self(Rect::from_center_size(rect.center(), (rect.width(), rect.height().min(rect.width() * 0.6))))
    }

    fn x(&self, total: f64) -> f64 {
        self.0.x0 + 9.0 + total.min(TOP) / TOP * (self.0.width() - 18.0)
    }

    /// Where a row's cards lie.
    fn row(&self, row: usize) -> Rect {
        let half = (self.0.height() - 18.0) / 2.0;
        Rect::new(self.x(0.0), 0.0, self.x(TOP), half) + Vec2::new(0.0, self.0.y0 + 2.0 + half * row as f64)
            - Insets::new(0.0, 16.0, 0.0, 9.0)
    }

    fn threshold(&self, row: usize, total: f64, name: &str, colour: Colour, drawing: &mut Drawing) {
        let x = self.x(total);
        let row = self.row(row);
        drawing.dashes([Point::new(x, row.y0 - 12.0), Point::new(x, row.y1 + 3.0)], Pen::new(1.2, colour));
        let (shift, anchor) = if total == BUST { (3.0, Anchor::Left) } else { (-3.0, Anchor::Right) };
        drawing.text(name, Point::new(x + shift, row.y0 - 8.0), anchor, 10.0, colour);
    }

    /// With an `outline` it is a card that the search only supposes.
    fn card(&self, row: usize, [from, to]: [f64; 2], is_several: bool, outline: Option<Colour>, drawing: &mut Drawing) {
        let card = Rect { x0: self.x(from) + 0.5, x1: self.x(to) - 0.5, ..self.row(row) };
        let (fill, pen) =
            outline.map_or((CARD, Pen::new(1.0, FELT.shaded(-0.4))), |colour| (FELT, Pen::new(1.5, colour)));
        drawing.rect(card, 3.0, fill, pen);
        let size = (card.height() * 0.42).clamp(9.0, 16.0);
        let ink = fill.contrast();
        let texts =
            [format!("{}{:.1}", if is_several { "draws " } else { "" }, to - from), format!("{:.0}", to - from)];
        if let Some(text) = texts.into_iter().find(|text| font::width(text, size, false) < card.width() - 2.0) {
            drawing.text(text, card.center(), Anchor::Middle, size, ink);
        }
    }

    fn pin(&self, row: usize, total: f64, colour: Colour, drawing: &mut Drawing) {
        let tip = Point::new(self.x(total), self.row(row).y1 - 7.0);
        let corners = [tip, tip + Vec2::new(4.5, 9.0), tip + Vec2::new(-4.5, 9.0)];
        drawing.polygon(corners, colour, Pen::new(0.8, FELT.shaded(-0.5)));
    }
}

impl BlackjackView {
    fn hands(&self, state: &[u8]) -> Option<Hands> {
        decode_state(state).filter(|hands| Blackjack::holds(&self.0, hands))
    }
}

impl Drawn for Blackjack {
    fn view(env: Self::Env, _start: &[u8]) -> Box<dyn WorldView> {
        Box::new(BlackjackView(env))
    }
}

impl WorldView for BlackjackView {
    fn aspect(&self) -> f64 {
        2.0
    }

    fn draw(&self, rect: Rect, shown: &Shown<'_>, palette: &Palette) -> Drawing {
        let table = Table::new(rect);
        let mut drawing = Drawing::default();
        drawing.rect(table.0, 8.0, FELT, Pen::new(2.0, palette.wood.shaded(-0.28)));
        let Some(hands) = self.hands(shown.state) else { return drawing };
        let line: Vec<_> = [Hands::default()]
            .into_iter()
            .chain(shown.history.iter().filter_map(|state| self.hands(state)))
            .chain([hands])
            .collect();
        for (row, name) in ["Dealer", "Player"].into_iter().enumerate() {
            drawing.rect(table.row(row), 3.0, FELT.shaded(-0.2), Pen::NONE);
            drawing.heading(name, Point::new(table.x(0.0), table.row(row).y0 - 8.0), 11.0, CHALK);
            for ends in line
                .windows(2)
                .map(|pair| [totals(&pair[0])[row], totals(&pair[1])[row]])
                .filter(|ends| ends[1] > ends[0])
            {
                table.card(row, ends, row == DEALER && ends[0] > 0.0, None, &mut drawing);
            }
            table.threshold(row, BUST, "bust", Palette::DARK.danger.shaded(0.3), &mut drawing);
        }
        table.threshold(DEALER, DEALER_STANDS, "stands", CHALK, &mut drawing);
        if let Some(card) =
            line.iter().map(|hands| hands.dealer.0).find(|&card| card > 0.0 && card < DEALER_STANDS && !self.0.is_free)
        {
            table.threshold(PLAYER, stands_at(card), "stands", CHALK, &mut drawing);
        }
        for total in [0, 7, 14, 21] {
            let at = Point::new(table.x(total.into()), table.0.y1 - 9.0);
            drawing.text(total.to_string(), at, Anchor::Middle, 10.0, CHALK);
        }
        let result = hands.result().map_or("", |result| if result > 0.0 { "won" } else { "lost" });
        let corner = Point::new(table.x(TOP), table.0.y1 - 10.0);
        drawing.shapes.push(plyscope_draw::Shape::Heading(result.into(), corner, Anchor::Right, 12.0, CARD));
        for seen in shown.nodes().filter_map(|(_, state)| self.hands(state)) {
            for (row, total) in
                totals(&seen).into_iter().enumerate().filter(|&(row, total)| total > totals(&hands)[row])
            {
                drawing.circle(Point::new(table.x(total), table.row(row).y1 + 5.0), 1.2, CHALK, Pen::NONE);
            }
        }
        for (index, trail) in shown.trails.iter().enumerate() {
            let way: Vec<_> =
                trail.states.iter().filter_map(|state| self.hands(state)).map(|hands| totals(&hands)).collect();
            let colour = if trail.colour.0[..3] == palette.ink.0[..3] { CHALK } else { trail.colour };
            for (pair, row) in way
                .windows(2)
                .flat_map(|pair| [(pair, DEALER), (pair, PLAYER)])
                .filter(|(pair, row)| pair[1][*row] > pair[0][*row])
            {
                let ends = [pair[0][row], pair[1][row]];
                if index == 0 && ends[0] >= totals(&hands)[row] {
                    table.card(row, ends, row == DEALER && ends[0] > 0.0, Some(colour), &mut drawing);
                } else {
                    table.pin(row, ends[1], colour, &mut drawing);
                }
            }
        }
        if let Some(place) = shown.pointed.map(f64::from) {
            let area = Rect { x0: table.x(place), x1: table.x(place + 1.0), ..table.row(PLAYER) };
            drawing.rect(area, 1.0, Colour::NONE, Pen::new(1.5, Palette::DARK.pointed));
        }
        drawing
    }

    fn place_at(&self, rect: Rect, point: Point) -> Option<Place> {
        let row = Some(Table::new(rect).row(PLAYER)).filter(|row| row.inflate(0.0, 8.0).contains(point))?;
        Some(((point.x - row.x0) / row.width() * TOP) as Place)
    }

    fn place_of(&self, state: &[u8]) -> Option<Place> {
        self.hands(state).map(|hands| hands.player.0 as Place)
    }

    fn describe(&self, place: Place) -> String {
        format!(
            "The player has {place} to {}\nOutlines and pins are the cards of a line of the search, and dots the totals in the tree",
            place + 1
        )
    }

    fn label(&self, action: Action, _state: Option<&[u8]>) -> String {
        ACTIONS.get(action as usize).map_or("?".into(), |name| name[..1].to_uppercase())
    }

    fn brief(&self, _before: &[u8], state: &[u8]) -> String {
        let total = |total: f64| format::short_number((total * 10.0).round() / 10.0);
        self.hands(state)
            .map_or(String::new(), |hands| format!("{} against {}", total(hands.player.0), total(hands.dealer.0)))
    }
}
