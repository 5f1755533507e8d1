//! Rust source as words and punctuation, without its comments and literals.

/// Identifiers, `::`, and every other mark by itself.
pub fn tokens(mut source: &str) -> Vec<&str> {
    let mut tokens = Vec::new();
    while let Some(first) = source.chars().next() {
        if let Some(rest) = after_comment(source).or_else(|| after_literal(source)) {
            source = rest;
            continue;
        }
        let length = match source.find(|c| !is_word_character(c)).unwrap_or(source.len()) {
            0 if source.starts_with("::") => 2,
            0 => first.len_utf8(),
            word => word,
        };
        if !first.is_whitespace() {
            tokens.push(&source[..length]);
        }
        source = &source[length..];
    }
    tokens
}

pub fn is_word(token: &str) -> bool {
    token.starts_with(is_word_character)
}

fn is_word_character(c: char) -> bool {
    c.is_alphanumeric() || c == '_'
}

fn after_comment(source: &str) -> Option<&str> {
    if source.starts_with("//") {
        return Some(source.split_once('\n').map_or("", |(_, rest)| rest));
    }
    let mut rest = source.strip_prefix("/*")?;
    while !rest.starts_with("*/") {
        rest = after_nested_comment(rest).or_else(|| after_one_character(rest))?;
    }
    Some(&rest[2..])
}

fn after_nested_comment(source: &str) -> Option<&str> {
    source.starts_with("/*").then(|| after_comment(source))?
}

fn after_literal(source: &str) -> Option<&str> {
    if let Some(raw) = ["r", "br", "cr"].iter().find_map(|prefix| source.strip_prefix(prefix)) {
        let (hashes, quoted) = raw.split_at(raw.find(|c| c != '#')?);
        return Some(quoted.strip_prefix('"')?.split_once(&format!("\"{hashes}"))?.1);
    }
    if let Some(escape) = source.strip_prefix("'\\") {
        return Some(after_one_character(escape)?.split_once('\'')?.1);
    }
    if let Some(character) = source.strip_prefix('\'') {
        // A lifetime has no closing quote.
        return after_one_character(character)?.strip_prefix('\'');
    }
    let mut rest = source.strip_prefix('"')?;
    while !rest.starts_with('"') {
        rest = after_one_character(rest.strip_prefix('\\').unwrap_or(rest))?;
    }
    Some(&rest[1..])
}

fn after_one_character(text: &str) -> Option<&str> {
    text.strip_prefix(|_: char| true)
}
