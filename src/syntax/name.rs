//! Names, bare and quoted.

use logos::Logos;
use std::borrow::Cow;
use unicode_normalization::{UnicodeNormalization, is_nfc};

use super::Token;

/// A name as a file writes it: bare where it can be, else in quotes.
pub fn quote(name: &str) -> Cow<'_, str> {
    let mut lexer = Token::lexer(name);
    let is_word = lexer.next() == Some(Ok(Token::Word)) && lexer.span() == (0..name.len());
    if is_word { name.into() } else { string(name).into() }
}

/// `text` in quotes, as `import` takes it.
pub fn string(text: &str) -> String {
    format!("\"{}\"", text.replace('\\', "\\\\").replace('"', "\\\""))
}

/// The form in which names are compared, so that composed and decomposed accents are equal.
pub fn normalize(name: &str) -> Cow<'_, str> {
    if name.is_ascii() || is_nfc(name) {
        name.into()
    } else {
        name.nfc().collect::<String>().into()
    }
}

/// A name as the compiler knows it. It may be given in quotes, as the file writes it.
pub fn bare(name: &str) -> String {
    let quoted = name.strip_prefix('"').and_then(|rest| rest.strip_suffix('"'));
    normalize(quoted.unwrap_or(name)).into_owned()
}

/// The name that a quoted token stands for.
pub(super) fn unquote(token: &str) -> String {
    let mut characters = token.chars();
    let opening = characters.next();
    if opening != Some('"') {
        // The wrong kind of quotes, which the scanner has reported.
        characters.next_back();
        return characters.collect();
    }
    let mut name = String::with_capacity(token.len());
    while let Some(character) = characters.next().filter(|&c| c != '"') {
        name.extend(if character == '\\' { characters.next() } else { Some(character) });
    }
    name
}

/// The most characters of a user's text that a message repeats.
const MAX_CITED: usize = 80;

/// Text in backticks for a message, cut short if it is very long.
pub fn cite(text: &str) -> String {
    match text.char_indices().nth(MAX_CITED) {
        Some((end, _)) => format!("`{}…`", &text[..end]),
        None => format!("`{text}`"),
    }
}

/// The first of the candidates that are most like `word`, if one is close enough to be meant.
pub fn nearest<'a>(word: &str, candidates: impl IntoIterator<Item = &'a str>) -> Option<&'a str> {
    if word.len() > 4 * MAX_CITED {
        return None;
    }
    let word = word.to_lowercase();
    let length = word.chars().count();
    let most = length.div_ceil(3).min(3).min(length.saturating_sub(1));
    let close = candidates.into_iter().filter(|other| other.len().abs_diff(word.len()) <= 4 * most);
    let scored = close.map(|other| (strsim::osa_distance(&word, &other.to_lowercase()), other));
    scored.filter(|&(edits, _)| edits <= most).min_by_key(|&(edits, _)| edits).map(|best| best.1)
}

/// A name as the file writes it, in backticks.
pub fn code(name: &str) -> String {
    cite(&quote(name))
}
