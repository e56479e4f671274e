//! Splits an expression into tokens.

use super::Fault;

#[derive(Debug, Clone, Copy, PartialEq)]
pub enum Token<'a> {
    Number(&'a str),
    Name(&'a str),
    /// One of `+ - * / ^ ( ) , =`.
    Symbol(char),
    End,
}

/// The tokens, each with its byte offset. The last is [`Token::End`].
pub fn tokens(text: &str) -> Result<Vec<(usize, Token<'_>)>, Fault> {
    let mut tokens = Vec::with_capacity(text.len() / 2 + 2);
    let mut rest = text.trim_start();
    while let Some(first) = rest.chars().next() {
        let at = text.len() - rest.len();
        let symbol = |symbol| (Token::Symbol(symbol), first.len_utf8());
        let (token, length) = match first {
            '*' if rest.starts_with("**") => (Token::Symbol('^'), 2),
            '+' | '-' | '*' | '/' | '^' | '(' | ')' | ',' | '=' => symbol(first),
            '−' | '–' => symbol('-'),
            '×' | '·' => symbol('*'),
            '°' => {
                let length = ["°C", "°F"].into_iter().find(|scale| rest.starts_with(scale)).unwrap_or("°").len();
                (Token::Name(&rest[..length]), length)
            }
            '0'..='9' | '.' => {
                let length = number_length(rest);
                (Token::Number(&rest[..length]), length)
            }
            '`' => match rest[1..].split_once('`') {
                Some((name, _)) => (Token::Name(name), name.len() + 2),
                None => return Err(Fault::new(at, "this quoted name is not closed", "end it with a backtick")),
            },
            _ if first == '_' || unicode_ident::is_xid_start(first) => {
                let within = |c: char| matches!(c, '.' | '²' | '³') || (c != '·' && unicode_ident::is_xid_continue(c));
                let length = rest.find(|c| !within(c)).unwrap_or(rest.len());
                (Token::Name(&rest[..length]), length)
            }
            _ => {
                let remedy = match first {
                    '<' | '>' | '≤' | '≥' => "give a requirement's limits as min and max",
                    '±' => "give the tolerance to a dimension, and use its name here",
                    _ => "the operators are + - * / ^ and round brackets",
                };
                return Err(Fault::new(at, format!("unexpected character {first:?}"), remedy));
            }
        };
        tokens.push((at, token));
        rest = rest[length..].trim_start();
    }
    tokens.push((text.len(), Token::End));
    Ok(tokens)
}

fn number_length(text: &str) -> usize {
    let mantissa = text.find(|c: char| !c.is_ascii_digit() && c != '.').unwrap_or(text.len());
    let Some(exponent) = text[mantissa..].strip_prefix(['e', 'E']) else { return mantissa };
    let digits = exponent.strip_prefix(['+', '-']).unwrap_or(exponent);
    let after = digits.trim_start_matches(|c: char| c.is_ascii_digit());
    if after.len() < digits.len() { text.len() - after.len() } else { mantissa }
}
