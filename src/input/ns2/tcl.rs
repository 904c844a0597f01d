//! Just enough Tcl for ns-2's generated files: commands, words and literal numbers.

use smallvec::SmallVec;

use crate::input::numbers::Decimals;

/// A fault in a slice of the file.
pub(super) struct Fault<'a> {
    pub(super) at: &'a str,
    pub(super) message: String,
}

pub(super) fn fault<'a, T>(at: &'a str, message: impl Into<String>) -> Result<T, Fault<'a>> {
    Err(Fault { at, message: message.into() })
}

/// One command. Its words keep their quotes, braces or brackets.
pub(super) struct Statement<'a> {
    pub(super) text: &'a str,
    pub(super) words: SmallVec<[&'a str; 8]>,
}

/// The lines, each with its number. One that ends in a backslash, or leaves a brace open, takes in those that follow.
pub(super) fn lines(text: &str) -> impl Iterator<Item = (usize, &str)> {
    let (mut lines, mut offset) = ((1..).zip(text.split_inclusive('\n')), 0);
    std::iter::from_fn(move || {
        let (start, (number, mut line), mut depth) = (offset, lines.next()?, 0);
        loop {
            offset += line.len();
            let is_comment = line.trim_start().starts_with('#');
            let code = if is_comment { "" } else { line };
            if code.contains('{') || depth > 0 {
                let code = code.split_once(";#").map_or(code, |(code, _)| code);
                let code = code.split_once(" #").map_or(code, |(code, _)| code);
                depth += code.matches('{').count() as i64 - code.matches('}').count() as i64;
            }
            match (depth > 0 || code.ends_with("\\\n")).then(|| lines.next()).flatten() {
                Some((_, next)) => line = next,
                None => return Some((number, text[start..offset].trim_end())),
            }
        }
    })
}

/// Calls `each` for the commands of one line, up to any comment.
pub(super) fn statements<'a>(
    line: &'a str,
    mut each: impl FnMut(Statement<'a>) -> Result<(), Fault<'a>>,
) -> Result<(), Fault<'a>> {
    let mut rest = line;
    loop {
        rest = rest.trim_start_matches(|c: char| c.is_whitespace() || c == ';');
        let (start, mut words) = (rest, SmallVec::new());
        while !rest.is_empty() && !rest.starts_with(['#', ';']) {
            let (word, after) = rest.split_at(word_length(rest)?);
            words.push(word);
            rest = after.trim_start();
            while let Some(continued) = rest.strip_prefix("\\\n") {
                rest = continued.trim_start();
            }
        }
        if words.is_empty() {
            return Ok(());
        }
        each(Statement { text: start[..start.len() - rest.len()].trim_end(), words })?;
    }
}

fn word_length(text: &str) -> Result<usize, Fault<'_>> {
    let (open, close) = match text.as_bytes()[0] {
        b'"' => (None, b'"'),
        b'{' => (Some(b'{'), b'}'),
        b'[' => (Some(b'['), b']'),
        _ => return Ok(text.find(|c: char| c.is_whitespace() || c == ';').unwrap_or(text.len())),
    };
    let mut depth = 1;
    for (index, byte) in text.bytes().enumerate().skip(1) {
        depth += i64::from(Some(byte) == open) - i64::from(byte == close);
        if depth == 0 {
            return Ok(index + 1);
        }
    }
    fault(
        text,
        format!(
            "expected a closing `{}`; and Tcl's loops, conditions and procedures cannot be followed",
            char::from(close)
        ),
    )
}

/// What is inside a word's quotes, braces or brackets.
pub(super) fn inside(word: &str) -> &str {
    if word.starts_with(['"', '{', '[']) { &word[1..word.len() - 1] } else { word }
}

/// A number that may end in one of `units`, in any letter case.
pub(super) fn quantity<'a>(
    decimals: &mut Decimals,
    word: &'a str,
    what: &str,
    units: &[(&str, f64)],
) -> Result<f64, Fault<'a>> {
    let text = if word.starts_with('[') { word } else { inside(word) };
    let digits = |(unit, factor): &(&str, f64)| {
        let (digits, end) = text.split_at_checked(text.len().checked_sub(unit.len())?)?;
        end.eq_ignore_ascii_case(unit).then_some((digits, *factor))
    };
    let (digits, factor) = units.iter().find_map(digits).unwrap_or((text, 1.0));
    match decimals.read(digits).map(|number| number * factor) {
        Some(number) if number.is_finite() => Ok(number),
        _ if text.contains(['$', '[']) => {
            fault(word, format!("{what} must be written as a number: Tcl variables and `expr` cannot be followed"))
        }
        _ => fault(word, format!("{what} must be a finite number")),
    }
}

/// A plain number from `low` to `high`.
pub(super) fn number<'a>(
    decimals: &mut Decimals,
    word: &'a str,
    what: &str,
    low: f64,
    high: f64,
) -> Result<f64, Fault<'a>> {
    match quantity(decimals, word, what, &[])? {
        number if number < low => fault(word, format!("{what} must be at least {low}")),
        number if number > high => fault(word, format!("{what} must be at most {high}")),
        number => Ok(number),
    }
}

/// The id in `$node_(3)`, `$node(3)`, `$node3`, `$n(3)` or `$n3`.
pub(super) fn node_id(word: &str) -> Option<u32> {
    let name = word.strip_prefix('\\').unwrap_or(word).strip_prefix("$n")?;
    let name = name.strip_prefix("ode").unwrap_or(name);
    let name = name.strip_prefix('_').unwrap_or(name);
    name.strip_prefix('(').and_then(|name| name.strip_suffix(')')).unwrap_or(name).parse().ok()
}
