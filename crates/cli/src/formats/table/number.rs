//! Coordinates as people type them.

use super::Kind;
use ellortho_core::definition::parse_angle;
use ellortho_core::error::excerpt;
use ellortho_core::projection::MAX_LATITUDE;

#[derive(Clone, Copy, PartialEq)]
pub enum Quantity {
    Longitude,
    Latitude,
    Length,
}

/// Reads the numbers of one file.
pub struct Numbers {
    /// The user has said so, or a number has left no doubt.
    pub has_decimal_comma: bool,
}

/// Whether a word starts as a number does.
pub fn looks_numeric(word: &[u8]) -> bool {
    let word = word.strip_prefix("−".as_bytes()).unwrap_or(word);
    word.iter().find(|byte| !b"+-.".contains(byte)).is_some_and(u8::is_ascii_digit)
        || [&b"nan"[..], b"inf"].iter().any(|name| word.eq_ignore_ascii_case(name))
}

/// Whether a cell is a dash, or a unit as in the row that some exports put under the header.
pub fn is_placeholder(cell: &[u8]) -> bool {
    if cell.iter().any(u8::is_ascii_digit) {
        return false;
    }
    let text = plain(cell).to_lowercase();
    let name = text.trim_matches(['(', ')', '[', ']']);
    ["deg", "met"].iter().any(|start| name.starts_with(start))
        || ["", "-", "°", "dd", "m", "km", "ft", "feet", "unit"].contains(&name)
}

/// Whether a word is a number or an angle, in range or not.
pub fn is_coordinate(word: &[u8]) -> bool {
    let text = plain(word);
    Numbers::new(false).angle(&text).is_some()
        || Numbers::new(true).length(&text).is_ok()
        || Numbers::new(false).length(&text).is_ok()
}

impl Numbers {
    pub fn new(has_decimal_comma: bool) -> Self {
        Self { has_decimal_comma }
    }

    pub fn point(&mut self, quantities: [Quantity; 3], pair: [&[u8]; 2], third: Option<&[u8]>) -> Kind {
        let mut read = || {
            let pair = [self.read(quantities[0], pair[0])?, self.read(quantities[1], pair[1])?];
            Ok(Kind::Point(pair, third.map(|cell| self.read(quantities[2], cell)).transpose()?))
        };
        read().unwrap_or_else(Kind::Bad)
    }

    fn read(&mut self, quantity: Quantity, cell: &[u8]) -> Result<f64, String> {
        let (name, limit, hemispheres) = match quantity {
            Quantity::Longitude => ("longitude", 720.0, ['E', 'W']),
            Quantity::Latitude => ("latitude", MAX_LATITUDE, ['N', 'S']),
            Quantity::Length => ("coordinate", 1e30, [' '; 2]),
        };
        let refusal = |problem: &str| format!("the {name} \"{}\" {problem}", excerpt(&String::from_utf8_lossy(cell)));
        // Among decimal commas, the point in a length may separate thousands.
        let is_plain = quantity != Quantity::Length || !self.has_decimal_comma;
        let value = match str::from_utf8(cell).ok().filter(|_| is_plain).and_then(|text| text.parse::<f64>().ok()) {
            Some(value) => value,
            None if cell.is_empty() => return Err(format!("a {name} is missing")),
            None if quantity == Quantity::Length => self.length(&plain(cell)).map_err(refusal)?,
            None => match self.angle(&plain(cell)).ok_or_else(|| refusal("is not an angle"))? {
                (_, Some(letter)) if !hemispheres.contains(&letter) => {
                    return Err(refusal(&format!("is marked {letter}; longitude must come first")));
                }
                (value, _) => value,
            },
        };
        if value.abs() <= limit {
            Ok(value)
        } else {
            Err(refusal(&format!("is not between -{0:?} and {0:?}", limit.round())))
        }
    }

    /// Degrees, and the letter of the hemisphere. Angles have no thousands, so a comma is decimal.
    fn angle(&mut self, text: &str) -> Option<(f64, Option<char>)> {
        const LETTERS: [char; 4] = ['N', 'S', 'E', 'W'];
        let text = text.to_ascii_uppercase().replace("''", "\"");
        let letter =
            [text.chars().next(), text.chars().last()].into_iter().flatten().find(|letter| LETTERS.contains(letter));
        let body = text.strip_prefix(LETTERS).or(text.strip_suffix(LETTERS)).unwrap_or(&text);
        // Spaces and colons stand for whichever mark comes next.
        let mut spelt = String::new();
        let parts: Vec<_> = body.split([' ', ':']).filter(|part| !part.is_empty()).collect();
        for (index, part) in parts.iter().enumerate() {
            spelt += &with_decimal_point(part)?;
            let is_bare = part.ends_with(|c: char| c.is_ascii_digit());
            if is_bare && parts.get(index + 1).is_some_and(|next| next.starts_with(|c: char| c.is_ascii_digit())) {
                spelt.push(if spelt.contains(['D', '°']) { '\'' } else { 'D' });
            }
        }
        spelt.extend(letter);
        let value = parse_angle(&spelt)?;
        self.has_decimal_comma |= text.contains(',');
        Some((value, letter))
    }

    /// A number that may have a decimal comma, and its thousands in groups.
    fn length(&mut self, text: &str) -> Result<f64, &'static str> {
        let with_mark = |mark: char| {
            let (whole, fraction) = text.split_once(mark).unwrap_or((text, ""));
            let between_groups = whole.chars().find(|c| ",. '".contains(*c)).unwrap_or(mark);
            let groups: Vec<_> = whole.split(between_groups).collect();
            let lead = groups[0].trim_start_matches(['-', '+']);
            let is_grouped = (1..=3).contains(&lead.len())
                && !lead.starts_with('0')
                && groups[1..].iter().all(|group| group.len() == 3);
            let number = if text.contains(mark) { format!("{}.{fraction}", groups.concat()) } else { groups.concat() };
            number.parse::<f64>().ok().filter(|_| (groups.len() == 1 || is_grouped) && !text.ends_with(','))
        };
        match (with_mark('.'), with_mark(',')) {
            (Some(point), Some(comma)) if point == comma => Ok(point),
            (Some(_), Some(_)) if !self.has_decimal_comma => {
                Err("may have thousands or decimals; use --decimal-comma, or remove the comma")
            }
            (_, Some(comma)) => {
                self.has_decimal_comma = true;
                Ok(comma)
            }
            (point, None) => point.ok_or("is not a number"),
        }
    }
}

/// A comma counts only between digits.
fn with_decimal_point(part: &str) -> Option<String> {
    let is_digit = |c: char| c.is_ascii_digit();
    part.split_once(',')
        .is_none_or(|(before, after)| before.ends_with(is_digit) && after.starts_with(is_digit))
        .then(|| part.replace(',', "."))
}

/// The cell with typographic signs and spaces in their plain forms. What is not UTF-8 is taken for
/// Windows-1252, whose degree sign most code pages share.
fn plain(cell: &[u8]) -> String {
    let text =
        str::from_utf8(cell).map_or_else(|_| encoding_rs::WINDOWS_1252.decode_without_bom_handling(cell).0, Into::into);
    let simplify = |c| match c {
        '−' | '–' => '-',
        'º' | '˚' => '°',
        '′' | '’' | '‘' | '´' => '\'',
        '″' | '”' | '“' => '"',
        c if c.is_whitespace() => ' ',
        c => c,
    };
    text.chars().map(simplify).collect::<String>().trim().into()
}
