//! One step of the game, exactly as the official environment makes it.

use smallvec::SmallVec;

use super::{
    cells::{AREA, Cells, Move, Square},
    state::{BOMB_LIFE, Bomb, FLAME_LIFE, Flame, State, Tile},
};

pub(super) const MAX_AMMO: u8 = 10;

/// Where an agent or a bomb is, and where it intends to go.
#[derive(Clone, Copy)]
struct Intent {
    from: Square,
    to: Square,
}

impl Intent {
    fn moves(self) -> bool {
        self.from != self.to
    }

    fn shares_edge_with(self, other: Self) -> bool {
        self.moves()
            && ((self.from, self.to) == (other.to, other.from) || (self.from, self.to) == (other.from, other.to))
    }
}

/// The intended moves of all agents or all bombs, with the number of claims on each square.
struct Intents {
    intents: SmallVec<[Intent; 16]>,
    counts: [u8; AREA],
}

impl Intents {
    fn new(intents: SmallVec<[Intent; 16]>) -> Self {
        let mut counted = Self { intents, counts: [0; AREA] };
        (0..counted.intents.len()).for_each(|piece| counted.send(piece, counted.intents[piece].to));
        counted
    }

    fn at(&self, square: Square) -> u8 {
        self.counts[square.index()]
    }

    /// Redirects a piece. Its old target keeps its count, as the official rules require.
    fn send(&mut self, piece: usize, to: Square) {
        self.intents[piece].to = to;
        self.counts[to.index()] = self.at(to).saturating_add(1);
    }

    fn send_back(&mut self, piece: usize) {
        self.send(piece, self.intents[piece].from);
    }

    /// Sends back each moving piece whose target is claimed twice, here or in `other`. Returns whether there were any.
    fn cancel_collisions(&mut self, other: &Self) -> bool {
        let mut has_changed = false;
        for piece in 0..self.intents.len() {
            let intent = self.intents[piece];
            if intent.moves() && (self.at(intent.to) > 1 || other.at(intent.to) > 1) {
                self.send_back(piece);
                has_changed = true;
            }
        }
        has_changed
    }
}

/// The moves of one step while their conflicts are settled.
struct Conflicts {
    /// The numbers of the agents on the board, in the order of their intents.
    numbers: SmallVec<[usize; 4]>,
    agents: Intents,
    bombs: Intents,
    /// For each agent's intent, the bomb that it kicks.
    kicks: [Option<usize>; 4],
}

impl State {
    /// Plays one step. No agent's strength grows above `strongest`.
    pub(super) fn advance(&mut self, moves: [Move; 4], strongest: u8) {
        self.age_flames();
        let walkers = self.lift(moves);
        match self.undisputed(walkers) {
            Some(places) => {
                places.into_iter().enumerate().for_each(|(number, place)| self.arrive(number, place, strongest))
            }
            None => {
                let mut conflicts = self.intent(walkers);
                while conflicts.agents.cancel_collisions(&conflicts.bombs)
                    | conflicts.bombs.cancel_collisions(&conflicts.agents)
                {}
                self.kick(&mut conflicts, moves);
                while conflicts.settle() {}
                self.shift(&conflicts, strongest);
            }
        }
        let covered = self.explode();
        self.draw(covered);
        (self.step, self.moves) = (self.step.saturating_add(1), Some(moves));
    }

    fn age_flames(&mut self) {
        if self.flames.is_empty() {
            return;
        }
        for index in 0..self.flames.len() {
            if let Flame { place, life: 0 } = self.flames[index] {
                let item = self.items.iter().position(|item| item.0 == place);
                self[place] = item.map_or(Tile::Passage, |item| self.items.remove(item).1);
            }
        }
        self.flames.retain(|flame| flame.life.checked_sub(1).map(|life| flame.life = life).is_some());
        for index in 0..self.flames.len() {
            let place = self.flames[index].place;
            self[place] = Tile::Flame;
        }
    }

    /// Lays the new bombs, takes the agents off the board, and returns each living agent's intended move.
    fn lift(&mut self, moves: [Move; 4]) -> [Option<Intent>; 4] {
        let mut walkers = [None; 4];
        for (number, way) in moves.into_iter().enumerate() {
            let Some(from) = self.agents[number].standing() else { continue };
            self[from] = Tile::Passage;
            if way == Move::Bomb && self.agents[number].ammo > 0 && self.bomb_at(from).is_none() {
                self.agents[number].ammo -= 1;
                let owner = Some(number as u8);
                let strength = self.agents[number].strength;
                self.bombs.push(Bomb { place: from, owner, life: BOMB_LIFE, strength, way: Move::Stop });
            }
            let ahead = from.next_or_same(way);
            walkers[number] = Some(Intent { from, to: if self[ahead].is_solid() { from } else { ahead } });
        }
        walkers
    }

    /// Where each agent ends up, if no bomb moves and no two agents touch the same square. Most steps are of that kind.
    fn undisputed(&mut self, walkers: [Option<Intent>; 4]) -> Option<[Option<Square>; 4]> {
        let (mut bombs, mut touched, mut places) = (Cells::NONE, Cells::NONE, [None; 4]);
        for bomb in &self.bombs {
            if bomb.way != Move::Stop {
                return None;
            }
            bombs |= bomb.place.into();
        }
        for (number, intent) in walkers.into_iter().enumerate() {
            let Some(Intent { from, to }) = intent else { continue };
            let squares = Cells::from(from) | to.into();
            let is_blocked = bombs.has(to);
            if (touched & squares).any() || is_blocked && self.agents[number].can_kick {
                return None;
            }
            touched |= squares;
            places[number] = Some(if is_blocked { from } else { to });
        }
        for index in 0..self.bombs.len() {
            let place = self.bombs[index].place;
            self[place] = Tile::Passage;
        }
        Some(places)
    }

    fn intent(&mut self, walkers: [Option<Intent>; 4]) -> Conflicts {
        let numbers = (0..4).filter(|&number| walkers[number].is_some()).collect();
        let agents: SmallVec<[Intent; 4]> = walkers.into_iter().flatten().collect();
        let mut bombs = SmallVec::<[Intent; 16]>::new();
        for index in 0..self.bombs.len() {
            let Bomb { place: from, way, .. } = self.bombs[index];
            self[from] = Tile::Passage;
            bombs.push(Intent { from, to: from.next(way).filter(|&to| self.lets_bombs_in(to)).unwrap_or(from) });
        }
        let uncrossed = |intents: &[Intent], others: &[Intent]| {
            let uncross = |&intent: &Intent| {
                let crossings = intents.iter().chain(others).filter(|&&other| intent.shares_edge_with(other));
                if intent.moves() && crossings.count() > 1 { Intent { to: intent.from, ..intent } } else { intent }
            };
            Intents::new(intents.iter().map(uncross).collect())
        };
        Conflicts { numbers, agents: uncrossed(&agents, &[]), bombs: uncrossed(&bombs, &agents), kicks: [None; 4] }
    }

    fn lets_bombs_in(&self, square: Square) -> bool {
        !self[square].is_solid() && !self[square].is_power_up()
    }

    fn kick(&mut self, conflicts: &mut Conflicts, moves: [Move; 4]) {
        let Conflicts { numbers, agents, bombs, kicks } = conflicts;
        let (mut bombs_sent, mut agents_sent) = (SmallVec::<[_; 4]>::new(), SmallVec::<[_; 4]>::new());
        for bomb in 0..bombs.intents.len() {
            let intent = bombs.intents[bomb];
            let Some(agent) = agents.intents.iter().position(|walker| walker.to == intent.to) else { continue };
            if !agents.intents[agent].moves() {
                bombs_sent.extend(intent.moves().then_some((bomb, intent.from)));
                continue;
            }
            let way = moves[numbers[agent]];
            let can_kick = self.agents[numbers[agent]].can_kick;
            let is_free = |&to: &Square| self.lets_bombs_in(to) && agents.at(to) == 0 && bombs.at(to) == 0;
            match intent.to.next(way).filter(is_free).filter(|_| can_kick) {
                Some(to) => {
                    (bombs.counts[intent.to.index()], self.bombs[bomb].way, kicks[agent]) = (0, way, Some(bomb));
                    bombs_sent.push((bomb, to));
                }
                None => {
                    bombs_sent.push((bomb, intent.from));
                    agents_sent.push(agent);
                }
            }
        }
        bombs_sent.into_iter().for_each(|(bomb, to)| bombs.send(bomb, to));
        agents_sent.into_iter().for_each(|agent| agents.send_back(agent));
    }

    fn shift(&mut self, conflicts: &Conflicts, strongest: u8) {
        for (index, (bomb, intent)) in self.bombs.iter_mut().zip(&conflicts.bombs.intents).enumerate() {
            bomb.place = intent.to;
            if !intent.moves() && !conflicts.kicks.contains(&Some(index)) {
                bomb.way = Move::Stop;
            }
        }
        for (&number, intent) in conflicts.numbers.iter().zip(&conflicts.agents.intents) {
            self.arrive(number, Some(intent.to), strongest);
        }
    }

    #[inline]
    fn arrive(&mut self, number: usize, place: Option<Square>, strongest: u8) {
        let Some(place) = place else { return };
        let tile = self[place];
        let agent = &mut self.agents[number];
        agent.place = Some(place);
        match tile {
            _ if !tile.is_power_up() => {}
            Tile::ExtraBomb => agent.ammo = agent.ammo.saturating_add(1).min(MAX_AMMO),
            Tile::LongerBlast => agent.strength = agent.strength.saturating_add(1).min(strongest),
            _ => agent.can_kick = true,
        }
    }

    /// Sets off the bombs that are due and those that they reach, and gives the squares covered.
    fn explode(&mut self) -> Cells {
        let mut covered = Cells::NONE;
        self.bombs.iter_mut().for_each(|bomb| bomb.life = bomb.life.saturating_sub(1));
        while let Some(due) = (self.bombs.iter())
            .position(|bomb| bomb.life == 0 || self[bomb.place] == Tile::Flame || covered.has(bomb.place))
        {
            let Bomb { place, owner, strength, .. } = self.bombs.remove(due);
            if let Some(owner) = owner.map(|owner| &mut self.agents[usize::from(owner)]) {
                owner.ammo = owner.ammo.saturating_add(1).min(MAX_AMMO);
            }
            covered |= place.into();
            for way in Move::WAYS {
                let ray = std::iter::successors(place.next(way), |&square| {
                    square.next(way).filter(|_| self[square] != Tile::Wood)
                });
                let reach = strength.saturating_sub(1).into();
                covered |= ray.take(reach).take_while(|&square| self[square] != Tile::Rigid).collect();
            }
        }
        covered
    }

    fn draw(&mut self, covered: Cells) {
        for index in 0..self.bombs.len() {
            let place = self.bombs[index].place;
            self[place] = Tile::Bomb;
        }
        if covered.any() {
            self.flames.extend(covered.iter().map(|place| Flame { place, life: FLAME_LIFE }));
        }
        for index in 0..self.flames.len() {
            let place = self.flames[index].place;
            self[place] = Tile::Flame;
        }
        for (number, tile) in Tile::AGENTS.into_iter().enumerate() {
            match self.agents[number].standing() {
                Some(place) if self[place] == Tile::Flame => self.agents[number].is_alive = false,
                Some(place) => self[place] = tile,
                None => {}
            }
        }
    }
}

impl Conflicts {
    /// One round of the conflicts that kicks have left. Says whether there were any.
    fn settle(&mut self) -> bool {
        let (Self { agents, bombs, kicks, .. }, mut has_changed) = (self, false);
        for (agent, kick) in kicks.iter_mut().enumerate().take(agents.intents.len()) {
            let intent = agents.intents[agent];
            if intent.moves() && (agents.at(intent.to) > 1 || bombs.at(intent.to) > 0) {
                if let Some(bomb) = kick.take() {
                    bombs.send_back(bomb);
                }
                agents.send_back(agent);
                has_changed = true;
            }
        }
        for bomb in 0..bombs.intents.len() {
            let intent = bombs.intents[bomb];
            let kicker = kicks.iter().position(|&kick| kick == Some(bomb));
            if (intent.moves() || kicker.is_some()) && (bombs.at(intent.to) > 1 || agents.at(intent.to) > 0) {
                bombs.send_back(bomb);
                if let Some(kicker) = kicker {
                    kicks[kicker] = None;
                    agents.send_back(kicker);
                }
                has_changed = true;
            }
        }
        has_changed
    }
}
