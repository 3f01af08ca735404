//! Refusing what would overflow the parser's stack, or keep it busy for long.

use super::lexer::{Kind, Token};

const DEEPEST: usize = 1000;

/// In one query or operation, apart from data and templates.
const MOST_TOKENS: u64 = 100_000;

/// How many tokens the parser may read again, in one request, after it has backed up.
const MOST_REREAD: u64 = 300_000;

/// The parser reads the arguments of these, and of any IRI, twice.
const READ_TWICE: [&str; 4] = ["REGEX", "SUBSTR", "REPLACE", "GROUP_CONCAT"];

/// An open bracket.
#[derive(Clone, Copy)]
struct Level {
    /// How often the parser reads what is inside.
    readings: u64,
    /// Whether it holds only terms, which make no deep tree however many they are.
    is_data: bool,
    is_round: bool,
}

const TOP: Level = Level { readings: 1, is_data: false, is_round: false };

#[derive(Default)]
pub(super) struct Guard<'a> {
    levels: Vec<Level>,
    previous: Option<Token<'a>>,
    follows_negation: bool,
    follows_values: bool,
    tokens: u64,
    reread: u64,
}

impl<'a> Guard<'a> {
    pub(super) fn is_at_top(&self) -> bool {
        self.levels.is_empty()
    }

    /// Whether the parser could take this IRI for a comparison, as in `(?a<?b&&?c>1)`.
    pub(super) fn is_ambiguous(&self, token: &Token<'_>) -> bool {
        let is_operand =
            |token: Token<'_>| token.kind != Kind::Mark || matches!(token.text, ")" | "}");
        let level = self.level();
        token.kind == Kind::Iri
            && level.is_round
            && !level.is_data
            && self.previous.is_some_and(is_operand)
    }

    /// Takes in the next token, or names the limit that it passes.
    pub(super) fn pass(&mut self, token: Token<'a>) -> Result<(), String> {
        let level = self.level();
        if !level.is_data {
            // Operators can hide in a word, as in `1-1-1`.
            let hidden = match token.kind {
                Kind::Word => token.text.matches(['-', '.']).count(),
                _ if self.is_ambiguous(&token) => {
                    token.text.matches(|c: char| c.is_ascii_punctuation()).count()
                }
                _ => 0,
            };
            self.tokens += 1 + hidden as u64;
        }
        let length = 1 + token.text.len() as u64 / 64;
        self.reread = self.reread.saturating_add((level.readings - 1).saturating_mul(length));
        match token.text {
            "(" | "[" | "{" => self.open(level, token.text),
            ")" | "]" | "}" => drop(self.levels.pop()),
            ";" if self.is_at_top() => self.tokens = 0,
            _ => self.follows_values |= token.is("VALUES"),
        }
        self.follows_negation = token.text == "!"
            || self.follows_negation && matches!(token.kind, Kind::Word | Kind::Iri);
        self.previous = Some(token);
        if self.levels.len() > DEEPEST {
            Err(format!("brackets are nested deeper than the limit of {DEEPEST}"))
        } else if self.tokens > MOST_TOKENS {
            Err(format!(
                "there are more tokens than the limit of {MOST_TOKENS}, apart from data and VALUES"
            ))
        } else if self.reread > MOST_REREAD {
            Err("negations, EXISTS and function calls are nested too deep to be parsed in good time".to_owned())
        } else {
            Ok(())
        }
    }

    fn open(&mut self, around: Level, bracket: &str) {
        let follows = |test: &dyn Fn(Token<'_>) -> bool| self.previous.is_some_and(test);
        let is_call = |name: Token<'_>| {
            name.kind == Kind::Iri
                || name.prefix().is_some()
                || READ_TWICE.iter().any(|word| name.ends_with(word))
        };
        let opens_data = |word: Token<'_>| {
            ["DATA", "INSERT", "DELETE", "CONSTRUCT"].iter().any(|it| word.is(it))
        };
        let factor = match bracket {
            "(" if !around.is_data && follows(&is_call) => 2,
            "{" if follows(&|word| word.ends_with("EXISTS")) => 4,
            _ => 1,
        };
        let is_data =
            around.is_data || bracket == "{" && (self.follows_values || follows(&opens_data));
        let readings = around.readings.saturating_mul(factor << u8::from(self.follows_negation));
        self.follows_values &= bracket != "{";
        self.levels.push(Level { readings, is_data, is_round: bracket == "(" });
    }

    fn level(&self) -> Level {
        self.levels.last().copied().unwrap_or(TOP)
    }
}
