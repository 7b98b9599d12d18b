//! Gambit's `.nfg` files, in the payoff form and the outcome form.

use super::{MAX_ACTIONS, Payoffs, pairs::first_other_sum};
use crate::matrix::read_payoff;

#[derive(Clone, Copy, PartialEq)]
enum Token<'a> {
    Open,
    Close,
    /// What stands between two quotes, with its escapes.
    Text(&'a str),
    Word(&'a str),
    UnclosedQuote,
    End,
}

/// A file, read up to its next token.
struct Parser<'a> {
    token: Token<'a>,
    /// The token's line, from 1.
    line: usize,
    /// What follows the token.
    rest: &'a str,
}

/// Both players' payoffs for a row and a column, and the line that gives them.
type Entry = (usize, [f64; 2]);

/// Whether a text begins as Gambit's `.nfg` files do.
pub fn is_nfg(text: &str) -> bool {
    let mut parser = Parser::new(text);
    let start = [parser.advance(), parser.advance(), parser.advance()];
    matches!(start, [Token::Word("NFG"), Token::Word(version), Token::Word("R" | "D")] if version.parse::<u32>().is_ok())
}

/// Reads a text for which [`is_nfg`] holds. The game must be constant-sum, and for two.
pub(super) fn read(text: &str) -> Result<Payoffs, String> {
    let mut parser = Parser::new(text);
    parser.advance();
    parser.expect(Token::Word("1"), "the version 1")?;
    parser.advance();
    let title = parser.text("the title in quotes")?;
    let line = parser.line;
    let players = parser.names("a player's name in quotes")?.len();
    if players != 2 {
        return Err(format!("line {line}: only games for two can be played, and this one is for {players}"));
    }
    parser.expect(Token::Open, "`{` before the strategies")?;
    let rows = parser.strategies()?;
    let columns = parser.strategies()?;
    parser.expect(Token::Close, "`}` after the strategies of two players")?;
    if matches!(parser.token, Token::Text(_)) {
        parser.advance(); // The game's comment.
    }
    let count = rows.len() * columns.len();
    let entries = if parser.token == Token::Open { parser.outcome_form(count)? } else { parser.payoff_form(count)? };
    parser.expect(Token::End, &format!("the end of the file after {}×{} cells", rows.len(), columns.len()))?;

    // The first player's strategy varies fastest.
    let pairs: Vec<_> = entries.iter().map(|&(_, pair)| pair).collect();
    if let Some(index) = first_other_sum(&pairs) {
        let describe = |index: usize| {
            let [first, second] = pairs[index];
            format!("`{}` against `{}` pays ({first}, {second})", rows[index % rows.len()], columns[index / rows.len()])
        };
        return Err(format!(
            "line {}: {}, which has another sum than where {}. Only constant-sum games can be played",
            entries[index].0,
            describe(index),
            describe(0)
        ));
    }
    let payoffs_of = |row: usize| pairs[row..].iter().step_by(rows.len()).map(|&[payoff, _]| payoff).collect();
    let payoff = (0..rows.len()).map(payoffs_of).collect();
    Ok(Payoffs { name: Some(title).filter(|title| !title.is_empty()), payoff, rows, columns })
}

impl<'a> Parser<'a> {
    fn new(text: &'a str) -> Self {
        let mut parser = Self { token: Token::End, line: 1, rest: text };
        parser.advance();
        parser
    }

    /// Gives the current token, and moves to the next.
    fn advance(&mut self) -> Token<'a> {
        let current = self.token;
        // Commas between payoffs are optional.
        let is_gap = |letter: char| letter.is_whitespace() || letter == ',';
        let mut rest = self.rest.trim_start_matches(is_gap);
        while rest.starts_with('#') {
            rest = rest.split_once('\n').map_or("", |(_, next)| next).trim_start_matches(is_gap);
        }
        // The end of the file counts as being on the last line that holds a token.
        if !rest.is_empty() {
            let text = if let Token::Text(text) = current { text } else { "" };
            let gap = &self.rest[..self.rest.len() - rest.len()];
            self.line += text.matches('\n').count() + gap.matches('\n').count();
        }
        (self.token, self.rest) = match rest.chars().next() {
            None => (Token::End, rest),
            Some('{') => (Token::Open, &rest[1..]),
            Some('}') => (Token::Close, &rest[1..]),
            Some('"') => match closing_quote(rest) {
                Some(end) => (Token::Text(&rest[1..end]), &rest[end + 1..]),
                None => (Token::UnclosedQuote, ""),
            },
            Some(_) => {
                let end = rest.find(|letter| is_gap(letter) || "{}\"".contains(letter)).unwrap_or(rest.len());
                (Token::Word(&rest[..end]), &rest[end..])
            }
        };
        current
    }

    /// The current token's value, if `read` finds one. Otherwise an error says that `wanted` should be there.
    fn take<T>(&mut self, wanted: &str, read: impl FnOnce(Token<'a>) -> Option<T>) -> Result<T, String> {
        if let Some(value) = read(self.token) {
            self.advance();
            return Ok(value);
        }
        let found = match self.token {
            Token::Open => "`{`".into(),
            Token::Close => "`}`".into(),
            Token::Text(text) => format!("`\"{text:.40}\"`"),
            Token::Word(word) => format!("`{word:.40}`"),
            Token::UnclosedQuote => "a quote that is not closed".into(),
            Token::End => "the end of the file".into(),
        };
        Err(format!("line {}: expected {wanted}, and found {found}", self.line))
    }

    fn expect(&mut self, token: Token<'a>, wanted: &str) -> Result<(), String> {
        self.take(wanted, |found| (found == token).then_some(()))
    }

    fn word<T>(&mut self, wanted: &str, read: impl FnOnce(&str) -> Option<T>) -> Result<T, String> {
        self.take(wanted, |token| if let Token::Word(word) = token { read(word) } else { None })
    }

    /// A text in quotes, on one line and without its escapes.
    fn text(&mut self, wanted: &str) -> Result<String, String> {
        let text = self.take(wanted, |token| if let Token::Text(text) = token { Some(text) } else { None })?;
        Ok(text.replace("\\\"", "\"").split_whitespace().collect::<Vec<_>>().join(" "))
    }

    /// Texts between braces.
    fn names(&mut self, wanted: &str) -> Result<Vec<String>, String> {
        self.expect(Token::Open, &format!("`{{` before {wanted}"))?;
        let mut names = Vec::new();
        while self.token != Token::Close {
            names.push(self.text(wanted)?);
        }
        self.advance();
        Ok(names)
    }

    /// The names of one player's strategies, from a list of them or from their number.
    fn strategies(&mut self) -> Result<Vec<String>, String> {
        let line = self.line;
        let checked = |count: usize| match count {
            1..=MAX_ACTIONS => Ok(count),
            _ => Err(format!("line {line}: a player has {count} strategies, and may have 1 to {MAX_ACTIONS}")),
        };
        if self.token != Token::Open {
            let count = self.word("a number of strategies", |word| word.parse().ok())?;
            return Ok((1..=checked(count)?).map(|number| number.to_string()).collect());
        }
        let names = self.names("a strategy's name in quotes")?;
        checked(names.len())?;
        Ok(distinct(&names))
    }

    fn pair(&mut self, wanted: &str) -> Result<[f64; 2], String> {
        let payoff = |word: &str| read_payoff(word).filter(|payoff| payoff.is_finite());
        Ok([self.word(wanted, payoff)?, self.word(wanted, payoff)?])
    }

    /// Two payoffs for each of `count` cells.
    fn payoff_form(&mut self, count: usize) -> Result<Vec<Entry>, String> {
        (1..=count).map(|cell| Ok((self.line, self.pair(&format!("a payoff for cell {cell} of {count}"))?))).collect()
    }

    /// A list of outcomes, and then the number of one for each of `count` cells.
    fn outcome_form(&mut self, count: usize) -> Result<Vec<Entry>, String> {
        self.advance();
        // The outcome 0 is not listed, and pays nothing.
        let mut outcomes = vec![[0.0; 2]];
        while self.token != Token::Close {
            self.expect(Token::Open, "`{` before an outcome, or `}` after the last")?;
            self.text("an outcome's name in quotes")?;
            outcomes.push(self.pair("a payoff")?);
            self.expect(Token::Close, "`}` after an outcome's two payoffs")?;
        }
        self.advance();
        let outcome = |word: &str| outcomes.get(word.parse::<usize>().ok()?).copied();
        let wanted = |cell| format!("an outcome from 0 to {} for cell {cell} of {count}", outcomes.len() - 1);
        (1..=count).map(|cell| Ok((self.line, self.word(&wanted(cell), outcome)?))).collect()
    }
}

/// Where the quote that opens `text` is closed.
fn closing_quote(text: &str) -> Option<usize> {
    let mut is_escaped = false;
    for (index, byte) in text.bytes().enumerate().skip(1) {
        if byte == b'"' && !is_escaped {
            return Some(index);
        }
        is_escaped = byte == b'\\' && !is_escaped;
    }
    None
}

/// Gambit allows empty and repeated names. Each of those gets its strategy's number.
fn distinct(names: &[String]) -> Vec<String> {
    let mut distinct: Vec<String> = Vec::new();
    for (number, name) in (1..).zip(names) {
        let mut name = if name.is_empty() { format!("{number}") } else { name.clone() };
        while distinct.iter().any(|other| other.eq_ignore_ascii_case(&name)) {
            name = format!("{name}_{number}");
        }
        distinct.push(name);
    }
    distinct
}
