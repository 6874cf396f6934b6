//! Angles as PROJ users write them.

/// Reads an angle, and returns degrees: `-12.5`, `12d30'W`, `12°30'15.5"N`, `0.2r`.
///
/// Unlike PROJ it refuses anything left over, and a sign together with a hemisphere.
pub fn parse_angle(text: &str) -> Option<f64> {
    if let Some(degrees) = parse_number(text) {
        return Some(degrees);
    }
    let (negative, unsigned) = match text.strip_suffix(['N', 'n', 'E', 'e', 'S', 's', 'W', 'w']) {
        Some(rest) => (text.ends_with(['S', 's', 'W', 'w']), rest),
        None => (text.starts_with('-'), text.strip_prefix(['-', '+']).unwrap_or(text)),
    };
    let size = match unsigned.strip_suffix(['r', 'R']) {
        Some(radians) => parse_unsigned(radians)?.to_degrees(),
        None => parse_sexagesimal(unsigned)?,
    };
    size.is_finite().then_some(if negative { -size } else { size })
}

/// Reads a finite decimal number, the same in every locale.
pub fn parse_number(text: &str) -> Option<f64> {
    text.parse().ok().filter(|number: &f64| number.is_finite())
}

fn parse_unsigned(text: &str) -> Option<f64> {
    parse_number(text).filter(|_| !text.starts_with(['-', '+']))
}

/// Degrees, minutes and seconds, in that order. Any may be absent, and the last may lack its mark.
fn parse_sexagesimal(mut text: &str) -> Option<f64> {
    const MARKS: [&[char]; 3] = [&['d', 'D', '°'], &['\''], &['"']];
    let (mut parts, mut next) = ([0.0; 3], 0);
    loop {
        let end = text.find(|c| MARKS.iter().any(|marks| marks.contains(&c))).unwrap_or(text.len());
        let mut rest = text[end..].chars();
        let place = match rest.next() {
            Some(mark) => MARKS.iter().position(|marks| marks.contains(&mark))?,
            None => next,
        };
        let value = parse_unsigned(&text[..end])?;
        if place < next || place > 2 || (next > 0 && value > 60.0) {
            return None;
        }
        (parts[place], next, text) = (value, place + 1, rest.as_str());
        if text.is_empty() {
            return Some(parts[0] + (parts[1] * 60.0 + parts[2]) / 3600.0);
        }
    }
}
