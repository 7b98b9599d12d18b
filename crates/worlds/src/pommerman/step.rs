//! One step of the game, exactly as the official environment makes it.

use smallvec::SmallVec;

use super::{
    cells::{AREA, Cells, Move, Square},
    state::{BOMB_LIFE, Bomb, FLAME_LIFE, Flame, State, Tile},
};

pub(super) const MOST_AMMO: u8 = 10;

/// Where an agent or a bomb is, and where it wishes to be.
#[derive(Clone, Copy)]
struct Wish {
    from: Square,
    to: Square,
}

impl Wish {
    fn moves(self) -> bool {
        self.from != self.to
    }

    fn shares_edge_with(self, other: Self) -> bool {
        self.moves()
            && ((self.from, self.to) == (other.to, other.from) || (self.from, self.to) == (other.from, other.to))
    }
}

/// The wishes of one kind of piece, and how many have been counted for each square.
struct Crowd {
    wishes: SmallVec<[Wish; 16]>,
    counts: [u8; AREA],
}

impl Crowd {
    fn new(wishes: SmallVec<[Wish; 16]>) -> Self {
        let mut crowd = Self { wishes, counts: [0; AREA] };
        (0..crowd.wishes.len()).for_each(|piece| crowd.send(piece, crowd.wishes[piece].to));
        crowd
    }

    fn at(&self, square: Square) -> u8 {
        self.counts[square.index()]
    }

    /// The count of the square that it gives up stays as it is, and the rules depend on that.
    fn send(&mut self, piece: usize, to: Square) {
        self.wishes[piece].to = to;
        self.counts[to.index()] = self.at(to).saturating_add(1);
    }

    fn send_back(&mut self, piece: usize) {
        self.send(piece, self.wishes[piece].from);
    }

    /// Sends back the movers whose square is wished for twice, here or in `other`. Says whether there were any.
    fn thin_out(&mut self, other: &Self) -> bool {
        let mut has_changed = false;
        for piece in 0..self.wishes.len() {
            let wish = self.wishes[piece];
            if wish.moves() && (self.at(wish.to) > 1 || other.at(wish.to) > 1) {
                self.send_back(piece);
                has_changed = true;
            }
        }
        has_changed
    }
}

/// The moves of one step while their conflicts are settled.
struct Traffic {
    /// The numbers of the agents that are on the board, in the order of their wishes.
    numbers: SmallVec<[usize; 4]>,
    agents: Crowd,
    bombs: Crowd,
    /// For each agent's wish, the bomb that it kicks.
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
                let mut traffic = self.wish(walkers);
                while traffic.agents.thin_out(&traffic.bombs) | traffic.bombs.thin_out(&traffic.agents) {}
                self.kick(&mut traffic, moves);
                while traffic.settle() {}
                self.shift(&traffic, strongest);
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

    /// Lays the new bombs, takes the agents off the board, and gives the wish of each agent that is on it.
    fn lift(&mut self, moves: [Move; 4]) -> [Option<Wish>; 4] {
        let mut walkers = [None; 4];
        for (number, way) in moves.into_iter().enumerate() {
            let Some(from) = self.agents[number].standing() else { continue };
            self[from] = Tile::Passage;
            if way == Move::Bomb && self.agents[number].ammo > 0 && self.bomb_at(from).is_none() {
                self.agents[number].ammo -= 1;
                let (owner, strength) = (Some(number as u8), self.agents[number].strength);
                self.bombs.push(Bomb { place: from, owner, life: BOMB_LIFE, strength, way: Move::Stop });
            }
            let ahead = from.next_or_same(way);
            walkers[number] = Some(Wish { from, to: if self[ahead].is_solid() { from } else { ahead } });
        }
        walkers
    }

    /// Where each agent ends up, if no bomb moves and no two agents touch the same square. Most steps are of that kind.
    fn undisputed(&mut self, walkers: [Option<Wish>; 4]) -> Option<[Option<Square>; 4]> {
        let (mut bombs, mut touched, mut places) = (Cells::NONE, Cells::NONE, [None; 4]);
        for bomb in &self.bombs {
            if bomb.way != Move::Stop {
                return None;
            }
            bombs |= bomb.place.into();
        }
        for (number, wish) in walkers.into_iter().enumerate() {
            let Some(Wish { from, to }) = wish else { continue };
            let (own, is_blocked) = (Cells::from(from) | to.into(), bombs.has(to));
            if (touched & own).any() || is_blocked && self.agents[number].can_kick {
                return None;
            }
            touched |= own;
            places[number] = Some(if is_blocked { from } else { to });
        }
        for index in 0..self.bombs.len() {
            let place = self.bombs[index].place;
            self[place] = Tile::Passage;
        }
        Some(places)
    }

    fn wish(&mut self, walkers: [Option<Wish>; 4]) -> Traffic {
        let numbers = (0..4).filter(|&number| walkers[number].is_some()).collect();
        let agents: SmallVec<[Wish; 4]> = walkers.into_iter().flatten().collect();
        let mut bombs = SmallVec::<[Wish; 16]>::new();
        for index in 0..self.bombs.len() {
            let Bomb { place: from, way, .. } = self.bombs[index];
            self[from] = Tile::Passage;
            bombs.push(Wish { from, to: from.next(way).filter(|&to| self.lets_bombs_in(to)).unwrap_or(from) });
        }
        let uncrossed = |wishes: &[Wish], others: &[Wish]| {
            let own = |&wish: &Wish| {
                let crossings = wishes.iter().chain(others).filter(|&&other| wish.shares_edge_with(other));
                if wish.moves() && crossings.count() > 1 { Wish { to: wish.from, ..wish } } else { wish }
            };
            Crowd::new(wishes.iter().map(own).collect())
        };
        Traffic { numbers, agents: uncrossed(&agents, &[]), bombs: uncrossed(&bombs, &agents), kicks: [None; 4] }
    }

    fn lets_bombs_in(&self, square: Square) -> bool {
        !self[square].is_solid() && !self[square].is_power_up()
    }

    fn kick(&mut self, traffic: &mut Traffic, moves: [Move; 4]) {
        let Traffic { numbers, agents, bombs, kicks } = traffic;
        let (mut bombs_sent, mut agents_sent) = (SmallVec::<[_; 4]>::new(), SmallVec::<[_; 4]>::new());
        for bomb in 0..bombs.wishes.len() {
            let wish = bombs.wishes[bomb];
            let Some(agent) = agents.wishes.iter().position(|own| own.to == wish.to) else { continue };
            if !agents.wishes[agent].moves() {
                bombs_sent.extend(wish.moves().then_some((bomb, wish.from)));
                continue;
            }
            let (way, can_kick) = (moves[numbers[agent]], self.agents[numbers[agent]].can_kick);
            let is_free = |&to: &Square| self.lets_bombs_in(to) && agents.at(to) == 0 && bombs.at(to) == 0;
            match wish.to.next(way).filter(is_free).filter(|_| can_kick) {
                Some(to) => {
                    (bombs.counts[wish.to.index()], self.bombs[bomb].way, kicks[agent]) = (0, way, Some(bomb));
                    bombs_sent.push((bomb, to));
                }
                None => {
                    bombs_sent.push((bomb, wish.from));
                    agents_sent.push(agent);
                }
            }
        }
        bombs_sent.into_iter().for_each(|(bomb, to)| bombs.send(bomb, to));
        agents_sent.into_iter().for_each(|agent| agents.send_back(agent));
    }

    fn shift(&mut self, traffic: &Traffic, strongest: u8) {
        for (index, (bomb, wish)) in self.bombs.iter_mut().zip(&traffic.bombs.wishes).enumerate() {
            bomb.place = wish.to;
            if !wish.moves() && !traffic.kicks.contains(&Some(index)) {
                bomb.way = Move::Stop;
            }
        }
        for (&number, wish) in traffic.numbers.iter().zip(&traffic.agents.wishes) {
            self.arrive(number, Some(wish.to), strongest);
        }
    }

    #[inline]
    fn arrive(&mut self, number: usize, place: Option<Square>, strongest: u8) {
        let Some(place) = place else { return };
        let (tile, agent) = (self[place], &mut self.agents[number]);
        agent.place = Some(place);
        match tile {
            _ if !tile.is_power_up() => {}
            Tile::ExtraBomb => agent.ammo = agent.ammo.saturating_add(1).min(MOST_AMMO),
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
                owner.ammo = owner.ammo.saturating_add(1).min(MOST_AMMO);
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

impl Traffic {
    /// One round of the conflicts that kicks have left. Says whether there were any.
    fn settle(&mut self) -> bool {
        let (Self { agents, bombs, kicks, .. }, mut has_changed) = (self, false);
        for (agent, kick) in kicks.iter_mut().enumerate().take(agents.wishes.len()) {
            let wish = agents.wishes[agent];
            if wish.moves() && (agents.at(wish.to) > 1 || bombs.at(wish.to) > 0) {
                kick.take().inspect(|&bomb| bombs.send_back(bomb));
                agents.send_back(agent);
                has_changed = true;
            }
        }
        for bomb in 0..bombs.wishes.len() {
            let (wish, kicker) = (bombs.wishes[bomb], kicks.iter().position(|&kick| kick == Some(bomb)));
            if (wish.moves() || kicker.is_some()) && (bombs.at(wish.to) > 1 || agents.at(wish.to) > 0) {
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
