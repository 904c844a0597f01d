//! Just enough Tcl for ns-2's generated files: lines, commands and words.

use smallvec::SmallVec;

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
    pub(super) words: SmallVec<&'a str, 8>,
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
        // Within quotes, a quoted word has its quotes escaped.
        b'\\'
            if let Some(rest) = text.strip_prefix("\\\"")
                && let Some(end) = rest.find("\\\"") =>
        {
            return Ok(end + 4);
        }
        b'"' => (None, b'"'),
        b'{' => (Some(b'{'), b'}'),
        b'[' => (Some(b'['), b']'),
        _ => return Ok(text.find(|c: char| c.is_whitespace() || c == ';').unwrap_or(text.len())),
    };
    let (mut depth, mut is_escaped) = (1, false);
    for (index, byte) in text.bytes().enumerate().skip(1) {
        if std::mem::replace(&mut is_escaped, byte == b'\\') {
            is_escaped = false;
            continue;
        }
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

pub(super) fn is_simulator(word: &str) -> bool {
    matches!(word.strip_prefix('\\').unwrap_or(word), "$ns_" | "$ns")
}

/// The id in `$node_(3)`, `$node(3)`, `$node3`, `$n(3)` or `$n3`.
pub(super) fn node_id(word: &str) -> Option<u32> {
    let name = word.strip_prefix('\\').unwrap_or(word).strip_prefix("$n")?;
    let name = name.strip_prefix("ode").unwrap_or(name);
    let name = name.strip_prefix('_').unwrap_or(name);
    name.strip_prefix('(').and_then(|name| name.strip_suffix(')')).unwrap_or(name).parse().ok()
}
