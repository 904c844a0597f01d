//! Numbers as spreadsheets and other countries write them.

/// The latest time, and the furthest coordinate, that a scenario takes.
pub(super) const LIMIT: f64 = 1e9;

/// What a file has shown of its decimal mark. `1,500` alone could be one and a half, or fifteen hundred.
#[derive(Default)]
pub(super) struct Decimals {
    /// Whether a number has had a point, or a comma, that can only be a decimal mark.
    is_sure: [bool; 2],
    /// Whether a number has had a point, or a comma, that can only mark thousands.
    groups: [bool; 2],
    /// The first number whose point, or comma, could as well mark thousands; and its line.
    doubtful: [Option<(usize, String)>; 2],
    /// Whether something else says that commas are decimal, as semicolons between cells do.
    pub(super) expects_commas: bool,
    /// The line that is being read.
    pub(super) line: usize,
}

const POINT: usize = 0;
const COMMA: usize = 1;

pub(super) fn is_number(text: &str) -> bool {
    Decimals::default().read(text).is_some()
}

impl Decimals {
    /// A finite number. Its decimal mark may be a point or a comma.
    pub(super) fn read(&mut self, text: &str) -> Option<f64> {
        let (number, mark, digits) = match text.parse::<f64>() {
            Ok(number) if self.is_sure[POINT] => return number.is_finite().then_some(number),
            Ok(number) => (number, POINT, text.split_once('.')),
            Err(_) => match text.split_once(',').filter(|(_, tail)| tail.starts_with(|c: char| c.is_ascii_digit())) {
                Some(digits) if let Ok(number) = text.replacen(',', ".", 1).parse() => (number, COMMA, Some(digits)),
                _ => return self.read_typeset(text),
            },
        };
        match digits {
            Some((whole, fraction)) if fraction.len() == 3 && is_first_group(whole) => {
                if self.groups[mark] && !self.is_sure[mark] {
                    return format!("{whole}{fraction}").parse().ok();
                }
                self.doubtful[mark].get_or_insert_with(|| (self.line, text.to_owned()));
            }
            Some(_) => self.is_sure[mark] = true,
            None => {}
        }
        number.is_finite().then_some(number)
    }

    /// `−5`, `1 234,5`, `1'234.5`, `1,234.5` or `1.234,5`.
    fn read_typeset(&mut self, text: &str) -> Option<f64> {
        if let Some(rest) = text.strip_prefix('−').filter(|rest| rest.starts_with(|c: char| c.is_ascii_digit())) {
            return self.read(rest).map(|number| -number);
        }
        let separator = text.chars().find(|c| matches!(c, ',' | '.' | ' ' | '\'' | '’' | '\u{a0}' | '\u{202f}'))?;
        let mark = text.rfind(['.', ',']).filter(|place| !text[*place..].starts_with(separator));
        let (whole, fraction) = mark.map_or((text, "0"), |place| (&text[..place], &text[place + 1..]));
        let mut groups = whole.split(separator);
        if !(is_first_group(groups.next()?) && groups.all(|group| group.len() == 3)) {
            return None;
        }
        let number: f64 = format!("{}.{fraction}", whole.replace(separator, "")).parse().ok()?;
        self.groups[POINT] |= separator == '.';
        self.groups[COMMA] |= separator == ',';
        match (separator, mark.map(|place| text.as_bytes()[place])) {
            (',', _) | (_, Some(b'.')) => self.is_sure[POINT] = true,
            ('.', _) | (_, Some(_)) => self.is_sure[COMMA] = true,
            _ => {}
        }
        number.is_finite().then_some(number)
    }

    /// Once all is read: the line and the cause, if a number may have been misread.
    pub(super) fn doubt(&self) -> Option<(usize, String)> {
        let has_points = self.is_sure[POINT] || self.doubtful[POINT].is_some();
        let has_commas = self.is_sure[COMMA] || (self.expects_commas && !has_points);
        let (line, number) = match &self.doubtful {
            [_, Some(doubt)] if !has_commas || self.is_sure[POINT] => doubt,
            [Some(doubt), _] if has_commas && !self.is_sure[POINT] => doubt,
            _ => return None,
        };
        let advice = "save the file with decimal points and no thousands separators";
        Some((*line, format!("the mark in `{number}` could be for decimals or for thousands; {advice}")))
    }
}

fn is_first_group(digits: &str) -> bool {
    let digits = digits.strip_prefix(['-', '+']).unwrap_or(digits);
    (1..=3).contains(&digits.len()) && !digits.starts_with('0') && digits.bytes().all(|byte| byte.is_ascii_digit())
}

/// Seconds, from `12:00:05.5` or SUMO's `1:12:00:05`, which begins with days.
pub(super) fn clock_time(text: &str) -> Option<f64> {
    let parts: Vec<&str> = text.rsplit(':').collect();
    let seconds = |(part, unit): (&&str, f64)| Some(part.replace(',', ".").parse::<f64>().ok()? * unit);
    let parts = (3..=4).contains(&parts.len()).then_some(parts)?;
    parts.iter().zip([1.0, 60.0, 3600.0, 86400.0]).map(seconds).sum::<Option<f64>>().filter(|sum| sum.is_finite())
}

#[cfg(test)]
mod tests {
    use super::*;

    fn read(numbers: &[&str]) -> Option<Vec<f64>> {
        let mut decimals = Decimals::default();
        let values = numbers.iter().map(|number| decimals.read(number)).collect();
        if decimals.doubt().is_some() { None } else { values }
    }

    #[test]
    fn a_file_settles_its_own_decimal_mark_or_is_refused() {
        assert_eq!(read(&["1,500", "2,5", "-0,125", "1,5E+2"]), Some(vec![1.5, 2.5, -0.125, 150.0]));
        assert_eq!(read(&["1.500", "7"]), Some(vec![1.5, 7.0]));
        assert_eq!(
            read(&["1,234.5", "−1.234,5", "1 234", "1,234,567"]),
            Some(vec![1234.5, -1234.5, 1234.0, 1234567.0])
        );
        assert_eq!(read(&["1,200.25", "1,045"]), Some(vec![1200.25, 1045.0]));
        for doubtful in
            [&["1,500", "7"][..], &["1,500", "2.5"], &["1.500", "2,5"], &["nan"], &["1,"], &["1,2,3"], &["1e999"]]
        {
            assert_eq!(read(doubtful), None, "{doubtful:?}");
        }
    }
}
