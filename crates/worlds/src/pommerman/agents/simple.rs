//! The official SimpleAgent, with all its faults.

use std::collections::VecDeque;

use plyscope_core::{Action, Player, Rng, Script};
use rand::{RngExt, seq::IndexedRandom};
use smallvec::SmallVec;

use crate::pommerman::{Cells, Move, Pommerman, Square, State, Tile, action, cells::AREA};

const DEPTH: u8 = 10;
const RECENT: usize = 6;
const UNREACHED: u8 = u8::MAX;

type Moves = SmallVec<[Move; 5]>;

#[derive(Default)]
pub(crate) struct Simple {
    chase: Option<Move>,
    recent: VecDeque<Square>,
}

/// What it works out of one observation.
struct Survey<'a> {
    seen: &'a State,
    agent: usize,
    here: Square,
    layers: [Cells; 14],
    enemies: SmallVec<[Tile; 3]>,
    open: Cells,
    distances: [u8; AREA],
    /// The first move of the way to each square.
    first_moves: [Move; AREA],
}

impl<'a> Survey<'a> {
    fn new(env: &Pommerman, seen: &'a State, agent: usize, here: Square, rng: &mut Rng) -> Self {
        let layers = seen.layers();
        let friends = [agent].into_iter().chain(env.rules.teammate(agent));
        let open = [Tile::Passage].into_iter().chain(Tile::POWER_UPS).chain(friends.map(|friend| Tile::AGENTS[friend]));
        let open: Cells = open.map(|tile| layers[tile as usize]).collect();
        let is_searched = |square: Square| {
            !matches!(seen[square], Tile::Fog | Tile::Rigid | Tile::Flame)
                && square.distance(here) <= DEPTH
                && (0..2).all(|axis| square.position()[axis] < here.position()[axis] + DEPTH)
        };
        let mut distances = [UNREACHED; AREA];
        let mut first_moves = [Move::Stop; AREA];
        let mut queue = VecDeque::from([here]);
        distances[here.index()] = 0;
        while let Some(from) = queue.pop_front() {
            let distance = distances[from.index()] + 1;
            for way in Move::WAYS {
                let Some(to) = from.next(way).filter(|&to| is_searched(to)) else { continue };
                let known = distances[to.index()];
                if known == UNREACHED || known == distance && rng.random() {
                    first_moves[to.index()] = if from == here { way } else { first_moves[from.index()] };
                    distances[to.index()] = distance;
                    queue.extend((known == UNREACHED && open.has(to)).then_some(to));
                }
            }
        }
        let enemies = env.rules.enemies(agent).map(|enemy| Tile::AGENTS[enemy]).collect();
        Self { seen, agent, here, layers, enemies, open, distances, first_moves }
    }

    /// The first move towards the nearest of `tiles` within `reach`. Of equally near ones the last wins.
    fn towards(&self, tiles: &[Tile], reach: u8) -> Option<Move> {
        let squares = tiles.iter().flat_map(|&tile| self.layers[tile as usize].iter()).map(Square::index);
        let near = squares.filter(|&square| self.distances[square] <= reach);
        near.max_by_key(|&square| reach - self.distances[square]).map(|square| self.first_moves[square])
    }

    fn can_bomb(&self) -> bool {
        let me = self.seen.agents[self.agent];
        let shelters = |square: Square| match self.distances[square.index()] {
            UNREACHED => false,
            distance => distance > me.strength || !square.is_in_line_with(self.here),
        };
        me.ammo > 0 && self.layers[Tile::Passage as usize].iter().any(shelters)
    }

    /// Whether `way` ends in line with no bomb that is near enough. It takes no account of walls.
    fn is_clear(&self, way: Move) -> bool {
        let is_threatened = |square: Square| {
            self.seen
                .bombs
                .iter()
                .any(|bomb| bomb.place.is_in_line_with(square) && bomb.place.distance(square) <= bomb.strength)
        };
        self.here.next(way).is_some_and(|square| !is_threatened(square))
    }

    fn is_open(&self, way: Move) -> bool {
        self.here.next(way).is_some_and(|square| self.open.has(square))
    }

    /// The ways in which a bomb threatens, in the order of their first marking, each with the greatest strength.
    fn marks(&self) -> SmallVec<[(Move, u8); 4]> {
        let mut marks = SmallVec::<[(Move, u8); 4]>::new();
        for bomb in self.seen.bombs.iter().filter(|bomb| self.distances[bomb.place.index()] <= bomb.strength) {
            let leads_there = |&way: &Move| {
                let nearer = |next: Square| next.distance(bomb.place) < self.here.distance(bomb.place);
                bomb.place == self.here
                    || bomb.place.is_in_line_with(self.here) && self.here.next(way).is_some_and(nearer)
            };
            for way in [Move::Right, Move::Left, Move::Up, Move::Down].into_iter().filter(leads_there) {
                match marks.iter_mut().find(|mark| mark.0 == way) {
                    Some(mark) => mark.1 = mark.1.max(bomb.strength),
                    None => marks.push((way, bomb.strength)),
                }
            }
        }
        marks
    }

    fn flee(&self, rng: &mut Rng) -> Option<Move> {
        let marks = self.marks();
        if marks.len() == 4 {
            let escapes = |&&(way, strength): &&(Move, u8)| {
                self.here.next(way).filter(|&next| self.open.has(next)).is_some_and(|next| {
                    let mut flood = Cells::from(next).flooded(self.open - self.here.into()).iter();
                    flood.any(|square| !square.is_in_line_with(next) || square.distance(next) > strength)
                })
            };
            return Some(marks.iter().find(escapes).map_or(Move::Stop, |mark| mark.0));
        }
        let marked: Moves = marks.iter().map(|mark| mark.0).collect();
        let is_free = |way: &Move| !marked.is_empty() && !marked.contains(way) && self.is_open(*way);
        let free: Moves = Move::WAYS.into_iter().filter(is_free).collect();
        free.choose(rng).or_else(|| marked.choose(rng)).copied()
    }
}

impl Simple {
    fn decide(&mut self, survey: &Survey<'_>, rng: &mut Rng) -> Move {
        if let Some(way) = survey.flee(rng) {
            return way;
        }
        if survey.towards(&survey.enemies, 1).is_some() && survey.can_bomb() {
            return Move::Bomb;
        }
        if let Some(way) = survey.towards(&survey.enemies, 3).filter(|&way| self.chase != Some(way) || rng.random()) {
            self.chase = Some(way);
            return way;
        }
        if let Some(way) = survey.towards(&Tile::POWER_UPS, 2) {
            return way;
        }
        if survey.towards(&[Tile::Wood], 1).is_some() {
            return if survey.can_bomb() { Move::Bomb } else { Move::Stop };
        }
        survey.towards(&[Tile::Wood], 2).filter(|&way| survey.is_clear(way)).unwrap_or_else(|| self.wander(survey, rng))
    }

    fn wander(&mut self, survey: &Survey<'_>, rng: &mut Rng) -> Move {
        let mut ways: Moves =
            Move::ALL[..5].iter().copied().filter(|&way| survey.is_open(way) && survey.is_clear(way)).collect();
        let is_new = |way: &Move| survey.here.next(*way).is_some_and(|square| !self.recent.contains(&square));
        if ways.iter().any(is_new) {
            ways.retain(|way| is_new(way));
        }
        ways.retain(|way| *way != Move::Stop);
        self.recent.push_front(survey.here);
        self.recent.truncate(RECENT);
        ways.choose(rng).copied().unwrap_or_default()
    }
}

impl Script<Pommerman> for Simple {
    fn act(&mut self, env: &Pommerman, seen: &State, player: Player, rng: &mut Rng) -> Action {
        let agent = usize::from(player);
        let mv = seen.agents[agent].standing().map(|here| self.decide(&Survey::new(env, seen, agent, here, rng), rng));
        action(agent, mv.unwrap_or_default())
    }
}
