//! Blackjack's true values, by integration on a grid whose lines hold every threshold of the rules.

use std::sync::{Arc, Mutex, PoisonError};

use super::{BUST, CARDS, DEALER_STANDS, Hands, stands_at};

/// Cells for each point of a total. The error at a cell's middle falls with the square of this.
const FINE: usize = 50;

const fn cells(total: f64) -> usize {
    total as usize * FINE
}

fn middle(cell: usize) -> f64 {
    (cell as f64 + 0.5) / FINE as f64
}

/// A function of the total with suffix sums, so that its mean over the next card takes constant time.
struct SuffixMeans {
    values: Vec<f64>,
    /// The sum of the values from each cell up.
    sums: Vec<f64>,
}

impl SuffixMeans {
    /// `value` is given a cell, and the mean value after a card is added to its middle.
    fn new(value: impl Fn(usize, f64) -> f64) -> Self {
        let (top, [near, far]) = (cells(BUST + CARDS[1]) + 1, CARDS.map(cells));
        let mut means = Self { values: vec![0.0; top], sums: vec![0.0; top + 1] };
        for cell in (0..top).rev() {
            let after_card = if cell + far < top {
                means.after_edge(cell)
                    + (means.values[cell + far] - means.values[cell + near]) / (2 * (far - near)) as f64
            } else {
                0.0
            };
            means.values[cell] = value(cell, after_card);
            means.sums[cell] = means.sums[cell + 1] + means.values[cell];
        }
        means
    }

    /// The mean value after a card is added to the lower edge of `cell`.
    fn after_edge(&self, cell: usize) -> f64 {
        let [near, far] = CARDS.map(cells);
        (self.sums[cell + near] - self.sums[cell + far]) / (far - near) as f64
    }
}

/// The values for one policy and discount.
pub(super) struct Table {
    key: (bool, u64),
    /// For each cell of the dealer's card, the value with no card of one's own, and with a total in each cell.
    rows: Vec<(f64, Vec<f32>)>,
    before_deal: f64,
}

impl Table {
    /// The latest table is kept, since every episode asks for the same.
    pub(crate) fn shared(is_free: bool, discount: f64) -> Arc<Self> {
        static LATEST: Mutex<Option<Arc<Table>>> = Mutex::new(None);
        let mut latest = LATEST.lock().unwrap_or_else(PoisonError::into_inner);
        let kept = latest.take().filter(|table| table.key == (is_free, discount.to_bits()));
        Arc::clone(latest.insert(kept.unwrap_or_else(|| Arc::new(Self::new(is_free, discount)))))
    }

    fn new(is_free: bool, discount: f64) -> Self {
        let stands = cells(DEALER_STANDS);
        let bust = cells(BUST);
        // What standing pays, by the dealer's total. All the player's totals below 17 fare alike.
        let standing = |total: usize| {
            SuffixMeans::new(|dealer, after_card| match dealer {
                _ if dealer < stands => after_card,
                _ if dealer >= bust => 1.0,
                _ => f64::from(total.cmp(&dealer) as i8),
            })
        };
        let standing: Vec<_> = (stands - 1..bust).map(standing).collect();
        let row = |card: usize| {
            let stand = |total: usize| standing[total.saturating_sub(stands - 1)].values[card];
            // Kept as what arriving at a total is worth, which for a bust is the undiscounted loss.
            let arriving = SuffixMeans::new(|total, hit| match total {
                _ if total >= bust => -1.0,
                _ if is_free => discount * hit.max(stand(total)),
                _ => discount * if middle(total) < stands_at(middle(card)) { hit } else { stand(total) },
            });
            let value = |total: usize| {
                let hit = (arriving.after_edge(total) + arriving.after_edge(total + 1)) / 2.0;
                let hits = if is_free { hit > stand(total) } else { middle(total) < stands_at(middle(card)) };
                (if hits { hit } else { stand(total) }) as f32
            };
            (arriving.after_edge(0).max(if is_free { stand(0) } else { f64::MIN }), (0..bust).map(value).collect())
        };
        let rows: Vec<(f64, Vec<f32>)> = (0..stands).map(row).collect();
        let dealt = &rows[cells(CARDS[0])..cells(CARDS[1])];
        let before_deal = discount * dealt.iter().map(|row| row.0).sum::<f64>() / dealt.len() as f64;
        Self { key: (is_free, discount.to_bits()), rows, before_deal }
    }

    /// The value of a game that is not over. After the deal it is that of the nearest cell, to about 0.003.
    pub(crate) fn value(&self, hands: &Hands) -> f64 {
        let cell = |total: f64, count: usize| ((total * FINE as f64) as usize).min(count - 1);
        let (empty_handed, by_total) = &self.rows[cell(hands.dealer.0, self.rows.len())];
        match (hands.dealer.0, hands.player.0) {
            (0.0, _) => self.before_deal,
            (_, 0.0) => *empty_handed,
            (_, total) => by_total[cell(total, by_total.len())].into(),
        }
    }
}

#[cfg(test)]
mod tests {
    use plyscope_core::Solvable;
    use plyscope_core::{Environment, Stream, look_ahead, seeded};

    use super::{super::Blackjack, *};
    use crate::Real;

    #[test]
    fn the_papers_policy_has_its_published_value_and_free_play_a_better_one() {
        let [table, free] = [false, true].map(|is_free| Table::new(is_free, 1.0).before_deal);
        assert!((table + 0.086_591).abs() < 2e-6, "{table}");
        assert!(free > table + 1e-3 && free < 0.0, "{free}");
    }

    #[test]
    fn each_value_is_the_mean_of_the_best_actions_outcomes() {
        let rng = &mut seeded(0, 0, Stream::Play);
        for (is_free, discount) in [(false, 1.0), (true, 1.0), (true, 0.8)] {
            let game = Blackjack { is_free };
            let table = Table::new(is_free, discount);
            let mut exact = Blackjack::exact(&game, discount).unwrap();
            for (player, dealer) in [(0.0, 0.0), (0.0, 7.3), (9.9, 2.2), (14.1, 9.0), (19.5, 4.4)] {
                let hands = Hands { player: Real(player), dealer: Real(dealer) };
                let mut actions = Vec::new();
                game.actions(&hands, 0, &mut actions);
                let mean = |&action| {
                    look_ahead(&mut *exact, &game, &hands, &[action; 40_000], discount, rng)
                        .unwrap()
                        .iter()
                        .sum::<f64>()
                        / 4e4
                };
                let best = actions.iter().map(mean).fold(f64::MIN, f64::max);
                assert!((best - table.value(&hands)).abs() < 0.015, "{hands:?}: {best} and {}", table.value(&hands));
            }
        }
    }
}
