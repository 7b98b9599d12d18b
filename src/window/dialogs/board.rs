//! A Sokoban board in the editor, which may not be a valid level yet.

use plyscope_worlds::sokoban::MAX_SIDE;

#[derive(Clone, Copy, Default, PartialEq)]
pub enum Tool {
    #[default]
    Wall,
    Floor,
    Goal,
    Box,
    Player,
}

/// Rows of XSB letters, all of one length.
#[derive(Clone, Debug, PartialEq)]
pub struct Board(pub Vec<Vec<char>>);

impl Default for Board {
    fn default() -> Self {
        Self::room(8, 8)
    }
}

impl Board {
    pub const SIDES: std::ops::RangeInclusive<usize> = 3..=MAX_SIDE;

    /// An empty room with a wall around it.
    pub fn room(width: usize, height: usize) -> Self {
        let letter =
            |row, column| if row == 0 || column == 0 || row + 1 == height || column + 1 == width { '#' } else { ' ' };
        Self((0..height).map(|row| (0..width).map(|column| letter(row, column)).collect()).collect())
    }

    pub fn from_rows(rows: &[String]) -> Self {
        let width = rows.iter().map(|row| row.chars().count()).max().unwrap_or(0).clamp(1, MAX_SIDE);
        let letter = |letter: char| if "#.$*@+".contains(letter) { letter } else { ' ' };
        let rows: Vec<_> = rows
            .iter()
            .map(|row| row.chars().map(letter).chain(std::iter::repeat(' ')).take(width).collect())
            .collect();
        if rows.is_empty() { Self::default() } else { Self(rows) }
    }

    pub fn rows(&self) -> Vec<String> {
        self.0.iter().map(|row| row.iter().collect::<String>().trim_end().to_owned()).collect()
    }

    /// The rows with `separator` between them. Floor is `-`, so that no row is empty and none loses its indent.
    pub fn text(&self, separator: &str) -> String {
        let row =
            |row: &Vec<char>| row.iter().map(|&letter| if letter == ' ' { '-' } else { letter }).collect::<String>();
        self.0.iter().map(row).collect::<Vec<_>>().join(separator)
    }

    pub fn size(&self) -> (usize, usize) {
        (self.0[0].len(), self.0.len())
    }

    /// Adds or removes columns and rows just inside the right and the bottom edge, so that the outer wall moves.
    /// A board of another shape gains or loses them outside.
    pub fn resize(&mut self, width: usize, height: usize) {
        fn stretch<T: Clone>(line: &mut Vec<T>, length: usize, filler: T) {
            let last = line.pop();
            line.resize(length - 1, filler);
            line.extend(last);
        }
        let last_row = self.0.len() - 1;
        let is_wall = |row: &Vec<char>| row.iter().all(|&letter| letter == '#');
        if !(is_wall(&self.0[0]) && is_wall(&self.0[last_row]) && self.0.iter().all(|row| row.last() == Some(&'#'))) {
            self.0.iter_mut().for_each(|row| row.resize(width, ' '));
            return self.0.resize(height, vec![' '; width]);
        }
        for (index, row) in self.0.iter_mut().enumerate() {
            stretch(row, width, if index == 0 || index == last_row { '#' } else { ' ' });
        }
        stretch(&mut self.0, height, Self::room(width, 3).0.swap_remove(1));
    }

    /// Whether `tool` would have nothing to add at `cell`.
    pub fn has(&self, cell: usize, tool: Tool) -> bool {
        let width = self.size().0;
        let letters = match tool {
            Tool::Wall => "#",
            Tool::Floor => " ",
            Tool::Goal => ".*+",
            Tool::Box => "$*",
            Tool::Player => "@+",
        };
        letters.contains(self.0[cell / width][cell % width])
    }

    /// Adds the tool's piece to `cell`, or removes it. A goal stays under a box or the player.
    pub fn paint(&mut self, cell: usize, tool: Tool, adds: bool) {
        if tool == Tool::Player && adds {
            (0..self.size().0 * self.size().1).for_each(|other| self.paint(other, tool, false));
        }
        if !adds && !self.has(cell, tool) {
            return;
        }
        let width = self.size().0;
        let mut is_goal = self.has(cell, Tool::Goal);
        let mut piece = [Tool::Box, Tool::Player].into_iter().find(|&piece| self.has(cell, piece));
        match tool {
            Tool::Wall | Tool::Floor => (is_goal, piece) = (false, None),
            Tool::Goal => is_goal = adds,
            Tool::Box | Tool::Player => piece = adds.then_some(tool),
        }
        self.0[cell / width][cell % width] = match (piece, is_goal) {
            _ if tool == Tool::Wall && adds => '#',
            (Some(Tool::Box), true) => '*',
            (Some(Tool::Box), false) => '$',
            (Some(_), true) => '+',
            (Some(_), false) => '@',
            (None, true) => '.',
            (None, false) => ' ',
        };
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn tools_combine_and_the_wall_moves_with_the_size() {
        let mut board = Board::room(5, 3);
        for (cell, tool) in [(6, Tool::Player), (7, Tool::Goal), (7, Tool::Box), (8, Tool::Goal), (8, Tool::Player)] {
            board.paint(cell, tool, true);
        }
        board.paint(7, Tool::Goal, false);
        board.resize(6, 4);
        assert_eq!(board.text("|"), "######|#-$+-#|#----#|######");
    }
}
