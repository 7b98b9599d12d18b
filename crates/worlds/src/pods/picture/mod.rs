//! The arena of Pod Pursuit, with the search drawn onto it.

mod fan;
mod layout;
mod pieces;
mod scenario_boards;

use kurbo::{Point, Rect, Vec2};
use layout::{ArenaLayout, SQUARES, square_of};
use pieces::Pose;
use plyscope_core::{Action, Pair, Player, Tree, World, decode_state, format};
use plyscope_draw::{
    Anchor, Colour, Drawing, Palette, Pen,
    worlds::{Drag, Drawn, Place, ScenarioBoards, Shown, Trail, WorldView},
};
use plyscope_planners::{
    scenarios::{self, ScenarioRule, rule_at},
    strategies::{StrategyTree, player_colour},
};

use crate::pods::{self, CHECKPOINT_RADIUS, Control, Motion, POD_RADIUS, Pods, PodsWorld, Race, Vector};

/// The signs of the controls.
const SIGNS: [&str; 7] = ["‹", "·", "›", "↖", "↑", "↗", "○"];

/// Its places are the squares of the heatmap's grid, and then the buttons of the actions.
struct PodsView(Pods);

impl PodsView {
    fn race(&self, state: &[u8]) -> Option<Race> {
        decode_state(state).filter(|race| PodsWorld::holds(&self.0, race))
    }

    fn races<'a>(&self, states: impl IntoIterator<Item = &'a &'a [u8]>) -> Vec<Race> {
        states.into_iter().filter_map(|state| self.race(state)).collect()
    }

    fn discs(&self, leaf: &[u8], player: Player, rule: ScenarioRule) -> Option<scenario_boards::Discs> {
        let boards = pods::disc_scenario(&self.0, self.race(leaf)?, player, rule);
        Some(scenario_boards::Discs { pods: self.0.clone(), player: usize::from(player) % 2, boards })
    }

    fn floor(&self, layout: &ArenaLayout, shown: &Shown<'_>, drawing: &mut Drawing, palette: &Palette) {
        drawing.rect(layout.arena, 6.0, palette.canvas, Pen::new(1.0, palette.rule));
        if let Some((map, scale)) = shown.heat {
            for (cell, fill) in map.cells.iter().filter_map(|cell| Some((cell, scale.fill(cell, palette)?))) {
                drawing.rect(layout.square(cell.place).expand().intersect(layout.arena), 0.0, fill, Pen::NONE);
            }
            return;
        }
        let step = plyscope_draw::round_step(26.0 / layout.scale);
        let [near, far] =
            [layout.arena.origin(), Point::new(layout.arena.x1, layout.arena.y1)].map(|corner| layout.place(corner));
        let lines = |from: f64, to: f64| {
            (0..200).map(move |line| ((from / step).ceil() + f64::from(line)) * step).take_while(move |&at| at < to)
        };
        let pen = Pen::new(1.0, palette.rule.mixed(palette.canvas, 0.55));
        // On the middle of a pixel, all are equally sharp.
        let at = |x: f64, y: f64| layout.at(Vector::new(x, y)).floor() + Vec2::splat(0.5);
        for x in lines(near.x, far.x) {
            drawing.line([layout.arena.y0, layout.arena.y1].map(|y| Point::new(at(x, 0.0).x, y)), pen);
        }
        for y in lines(near.y, far.y) {
            drawing.line([layout.arena.x0, layout.arena.x1].map(|x| Point::new(x, at(0.0, y).y)), pen);
        }
    }

    /// A pod's way through some states, bent where it was hit.
    fn way(races: &[Race], pod: usize) -> Vec<Vector> {
        let turn = |pair: &[Race]| {
            let contact = Motion::between(pair[0].pods, pair[1].pods).and_then(|motion| motion.contact);
            contact.map(|contact| contact.places[pod]).into_iter().chain([pair[1].pods[pod].place()])
        };
        races.first().map(|first| first.pods[pod].place()).into_iter().chain(races.windows(2).flat_map(turn)).collect()
    }

    fn trail(&self, layout: &ArenaLayout, trail: &Trail<'_>, drawing: &mut Drawing) {
        let races = self.races(&trail.states);
        (0..2).flat_map(|pod| layout.pieces(Self::way(&races, pod))).for_each(|piece| trail.draw(piece, drawing));
    }

    /// Each player's controls, filled by the search's strategy.
    fn controls(&self, layout: &ArenaLayout, shown: &Shown<'_>, drawing: &mut Drawing, palette: &Palette) {
        for (player, name) in (0..).zip(PodsWorld::PLAYERS) {
            let half = layout.half(player);
            let colour = player_colour(player as usize, palette);
            if layout.button(player * Control::COUNT).x0 > half.x0 + 40.0 {
                drawing.heading(*name, Point::new(half.x0 + 2.0, half.center().y), 11.0, colour);
            }
            let mover = shown.search.and_then(|(tree, slot)| tree.table(slot)?.movers.get(player as usize));
            let strategy = mover.map(|mover| mover.strategy()).unwrap_or_default();
            for (number, sign) in (0..).zip(SIGNS) {
                let action = pods::action(player as Player, Control(number));
                let button = layout.button(action);
                let share = strategy.get(number as usize).copied().unwrap_or(0.0);
                let outline = if shown.pointed == Some(SQUARES + action) {
                    palette.pointed
                } else {
                    palette.canvas.mixed(colour, 0.45)
                };
                drawing.rect(button, 3.0, palette.canvas, Pen::new(1.0, outline));
                if share > 0.01 {
                    let area = Rect { y0: button.y1 - button.height() * share.min(1.0), ..button };
                    drawing.rect(area, 2.0, palette.canvas.mixed(colour, 0.65), Pen::NONE);
                }
                drawing.text(sign, button.center(), Anchor::Middle, 14.0, palette.ink);
            }
        }
    }

    fn words(&self, layout: &ArenaLayout, race: &Race, shown: &Shown<'_>, drawing: &mut Drawing, palette: &Palette) {
        let clock = match self.0.winner(race) {
            Some(0) => "The runner is through".into(),
            Some(_) => "Time is up".into(),
            None => format!("{} left for checkpoint {}", format::counted(race.timeout, "turn"), race.passed + 1),
        };
        drawing.tag(&clock, layout.arena.origin() + Vec2::new(7.0, 13.0), Anchor::Left, palette.ink, palette);
        let note = match shown.heat {
            Some((map, _)) => {
                format!("Heat: Runner's value, with {} there", PodsWorld::PLAYERS[usize::from(map.player) % 2])
            }
            None if shown.futures && shown.search.is_some_and(|(tree, slot)| tree.table(slot).is_some()) => {
                "Fans: searched futures, then coasting. Bolder is likelier".into()
            }
            None if shown.futures && shown.search.is_some_and(|(tree, _)| tree.is_minimax()) => {
                "Rings: where the other pod is feared to be".into()
            }
            None => return,
        };
        if plyscope_draw::font::width(&note, 11.0, false) + 14.0 < layout.arena.width() {
            let at = Point::new(layout.arena.x0 + 7.0, layout.arena.y1 - 12.0);
            drawing.tag(&note, at, Anchor::Left, palette.muted, palette);
        }
    }

    /// The pod, or from 2 on the checkpoint, that a drag from `point` takes hold of.
    fn gripped(&self, layout: &ArenaLayout, race: &Race, point: Point) -> Option<usize> {
        let pods = race.pods.iter().map(|pod| (pod.place(), POD_RADIUS)).enumerate();
        let ahead = (usize::from(race.passed)..self.0.checkpoints.len())
            .map(|index| (index + 2, (self.0.checkpoint(index), CHECKPOINT_RADIUS)));
        let is_near = |(_, (place, radius)): &(usize, (Vector, f64))| {
            layout.at(*place).distance(point) <= (radius * layout.scale).max(8.0)
        };
        pods.chain(ahead).find(is_near).map(|(piece, _)| piece).filter(|_| self.0.winner(race).is_none())
    }

    /// The track and the state as a drag would leave them.
    fn dropped(&self, layout: &ArenaLayout, mut race: Race, drag: Drag) -> Option<(Pods, Race)> {
        let mut track = self.0.clone();
        let piece = self.gripped(layout, &race, drag.from)?;
        let inner = layout.arena.inflate(-4.0, -4.0).abs();
        let to = Point::new(drag.to.x.clamp(inner.x0, inner.x1), drag.to.y.clamp(inner.y0, inner.y1));
        let moved = (to - drag.from) / layout.scale;
        let shifted = |place: Vector| [place.x + moved.x, place.y + moved.y].map(|at| at as i32);
        match race.pods.get_mut(piece) {
            Some(pod) if drag.turns => {
                pod.angle = (layout.place(to) - pod.place()).atan2().to_degrees().round().rem_euclid(360.0) as u16
            }
            Some(pod) => [pod.x, pod.y] = shifted(pod.place()),
            None => track.checkpoints[piece - 2] = shifted(track.checkpoint(piece - 2)),
        }
        Some((track, race))
    }
}

impl Drawn for PodsWorld {
    fn view(env: Self::Env, _start: &[u8]) -> Box<dyn WorldView> {
        Box::new(PodsView(env))
    }
}

impl WorldView for PodsView {
    fn aspect(&self) -> f64 {
        1.45
    }

    fn fills_pane(&self) -> bool {
        true
    }

    fn is_continuous(&self) -> bool {
        true
    }

    fn has_momentum(&self) -> bool {
        true
    }

    fn draw(&self, rect: Rect, shown: &Shown<'_>, palette: &Palette) -> Drawing {
        let layout = ArenaLayout::new(&self.0, rect);
        let mut drawing = Drawing::default();
        self.floor(&layout, shown, &mut drawing, palette);
        let Some(now) = self.race(shown.state) else { return drawing };
        let dropped = shown.drag.and_then(|drag| self.dropped(&layout, now, drag));
        let (track, posed) = dropped.as_ref().map_or((&self.0, now), |(track, race)| (track, *race));
        let mut past = self.races(shown.history.iter().chain([&shown.state]));
        let turns: Vec<_> = past.windows(2).map(|pair| Motion::between(pair[0].pods, pair[1].pods)).collect();
        // A step back runs the same turn in reverse.
        let under_way = shown.coming_from.and_then(|(other, share)| {
            let other = self.race(other)?;
            let forwards = Motion::between(other.pods, now.pods).map(|motion| (other, motion, share));
            forwards.or_else(|| Motion::between(now.pods, other.pods).map(|motion| (now, motion, 1.0 - share)))
        });
        let poses = [0, 1].map(|pod| match &under_way {
            Some((before, motion, time)) => Pose::moving(before, motion, pod, *time),
            None => Pose::resting(&posed, pod, turns.last().and_then(Option::as_ref)),
        });
        let is_arriving = under_way.is_some_and(|(before, ..)| before != now);
        past.truncate(past.len() - usize::from(is_arriving));

        pieces::checkpoints(&layout, track, &under_way.map_or(now, |(before, ..)| before), &mut drawing, palette);
        for (pod, pose) in poses.iter().enumerate() {
            let way = Self::way(&past, pod).into_iter().chain(under_way.map(|_| pose.place));
            layout.line(way, Pen::new(1.3, palette.canvas.mixed(player_colour(pod, palette), 0.45)), &mut drawing);
        }
        for contact in turns.iter().rev().skip(1).filter_map(|turn| turn.as_ref()?.contact) {
            pieces::collision(&layout, &contact, false, &mut drawing, palette);
        }
        if let Some((tree, slot)) = shown.search.filter(|_| shown.futures && dropped.is_none()) {
            fan::draw(&layout, tree, slot, |state| self.race(state), &mut drawing, palette);
            let leaf = scenarios::focus(tree, slot).and_then(|leaf| tree.state(leaf));
            if let Some(discs) = leaf.and_then(|leaf| self.discs(leaf, tree.agent, scenarios::rule_at(tree, None)?)) {
                discs.overlay(&layout, discs.boards.len() - 1, &mut drawing, palette);
            }
        }
        let ghost = shown.ghost.and_then(|ghost| self.race(ghost)).filter(|ghost| *ghost != now);
        for ghost in ghost.iter().flat_map(|ghost| ghost.pods) {
            let ring =
                (0..=24).map(|step| ghost.place() + Vec2::from_angle(f64::from(step * 15).to_radians()) * POD_RADIUS);
            layout.line(ring, Pen::new(1.0, palette.pass), &mut drawing);
        }
        for trail in shown.trails.iter().filter(|_| dropped.is_none()) {
            let thinner = Trail { states: trail.states.clone(), weight: trail.weight * 0.4, ..*trail };
            self.trail(&layout, &thinner, &mut drawing);
        }
        poses.into_iter().enumerate().for_each(|(pod, pose)| pieces::pod(&layout, pod, pose, &mut drawing, palette));
        let latest = match under_way {
            Some((_, motion, time)) => motion.contact.filter(|contact| contact.time <= time),
            None => turns.last().and_then(|turn| turn.as_ref()?.contact),
        };
        if let Some(contact) = latest {
            pieces::collision(&layout, &contact, true, &mut drawing, palette);
        }
        if let Some(square) = shown.pointed.filter(|&place| place < SQUARES && dropped.is_none()) {
            drawing.rect(layout.square(square), 1.0, Colour::NONE, Pen::new(1.0, palette.pointed));
        }
        if layout.controls.height() > 0.0 {
            self.words(&layout, &now, shown, &mut drawing, palette);
            self.controls(&layout, shown, &mut drawing, palette);
        }
        drawing
    }

    fn scenario_boards(&self, tree: &Tree, leaf: usize, level: Option<u32>) -> Option<Box<dyn ScenarioBoards>> {
        Some(Box::new(self.discs(tree.state(leaf)?, tree.agent, rule_at(tree, level)?)?))
    }

    fn place_at(&self, rect: Rect, point: Point) -> Option<Place> {
        let layout = ArenaLayout::new(&self.0, rect);
        let button = (0..2 * Control::COUNT).find(|&action| layout.button(action).contains(point));
        button
            .map(|action| SQUARES + action)
            .or_else(|| square_of(&self.0, layout.place(point)).filter(|_| layout.arena.contains(point)))
    }

    fn place_of(&self, state: &[u8]) -> Option<Place> {
        self.place_of_player(state, 0)
    }

    fn place_of_player(&self, state: &[u8], player: Player) -> Option<Place> {
        square_of(&self.0, self.race(state)?.pods.get(usize::from(player))?.place())
    }

    fn placed(&self, placement: u32) -> (Player, Place) {
        ((placement / SQUARES) as Player, placement % SQUARES)
    }

    fn nodes_at(&self, tree: &Tree, place: Place) -> Vec<usize> {
        match place.checked_sub(SQUARES) {
            Some(action) => tree
                .children(0)
                .filter(|&child| Pair::of(tree.nodes()[child].action).is_some_and(|pair| pair.0.contains(&action)))
                .collect(),
            None => {
                let is_there = |state| (0..2).any(|player| self.place_of_player(state, player) == Some(place));
                (0..tree.nodes().len()).filter(|&slot| tree.state(slot).is_some_and(is_there)).collect()
            }
        }
    }

    fn describe(&self, place: Place) -> String {
        match place.checked_sub(SQUARES) {
            Some(action) => {
                let player = PodsWorld::PLAYERS[(action / Control::COUNT) as usize % 2];
                format!("{player}: {}\nThe fill is its share of the search's strategy", pods::control(action).name())
            }
            None => {
                let layout = ArenaLayout::new(&self.0, Rect::new(0.0, 0.0, 100.0, 100.0));
                let centre = layout.place(layout.square(place).center());
                format!("About x {:.0}, y {:.0}", centre.x, centre.y)
            }
        }
    }

    fn action_towards(&self, state: &[u8], place: Place) -> Option<Action> {
        place.checked_sub(SQUARES).filter(|_| self.race(state).is_some_and(|race| self.0.winner(&race).is_none()))
    }

    fn arrow_action(&self, arrow: u32, player: Player) -> Option<Action> {
        let controls = [
            Control::steer(0, true),
            Control::SHIELD,
            Control::steer(-1, true),
            Control::steer(1, true),
            Control::COAST,
        ];
        controls.get(arrow as usize).map(|&control| pods::action(player, control))
    }

    fn can_drag(&self, rect: Rect, state: &[u8], point: Point) -> bool {
        self.race(state).and_then(|race| self.gripped(&ArenaLayout::new(&self.0, rect), &race, point)).is_some()
    }

    fn settings_after(&self, rect: Rect, state: &[u8], drag: Drag) -> Vec<(&'static str, String)> {
        let dropped = self.race(state).and_then(|race| self.dropped(&ArenaLayout::new(&self.0, rect), race, drag));
        dropped.into_iter().flat_map(|(track, race)| track.starting_in(&race)).collect()
    }

    fn label(&self, action: Action, _state: Option<&[u8]>) -> String {
        let sign = |action| SIGNS[pods::control(action).0 as usize];
        Pair::of(action).map_or_else(|| sign(action).into(), |pair| pair.0.map(sign).concat())
    }
}
