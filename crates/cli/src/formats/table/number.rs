//! Coordinates as people type them.

use super::fields::value;
use ellortho_core::definition::parse_angle;
use ellortho_core::error::excerpt;

/// Reads the numbers of one file, and learns from them which mark is its decimal one.
#[derive(Default)]
pub struct Numbers {
    /// The user has said so, or a number has left no doubt.
    pub has_decimal_comma: bool,
    /// A length has had points between its thousands.
    groups_by_point: bool,
    /// A length has been read with a decimal point.
    has_decimal_point: bool,
    /// The user has said that commas are decimal.
    is_flagged: bool,
}

/// Whether a word starts as a number does.
pub fn looks_numeric(word: &[u8]) -> bool {
    let word = word.strip_prefix("−".as_bytes()).unwrap_or(word);
    word.iter().find(|byte| !b"+-.".contains(byte)).is_some_and(u8::is_ascii_digit)
        || [&b"nan"[..], b"inf"].iter().any(|name| word.eq_ignore_ascii_case(name))
}

/// Whether a word is three digits, and perhaps decimals.
pub fn is_group_of_thousands(word: &[u8]) -> bool {
    word.iter().take_while(|byte| byte.is_ascii_digit()).count() == 3
        && word.get(3).is_none_or(|next| b".,".contains(next))
}

/// Whether a word is a number or an angle, in range or not.
pub fn is_coordinate(word: &[u8]) -> bool {
    Numbers::new(false).angle(word).is_some()
        || Numbers::new(true).length(word).is_ok()
        || Numbers::new(false).length(word).is_ok()
}

/// Whether a row has coordinates in both columns.
pub fn has_numbers(row: &[Vec<u8>], pair: [usize; 2]) -> bool {
    pair.iter().all(|&column| row.get(column).is_some_and(|field| is_coordinate(&value(field))))
}

/// What the last digit of a length is worth.
pub fn last_digit(cell: &[u8], has_decimal_comma: bool) -> f64 {
    let text = plain(cell);
    let (digits, exponent) = text.split_once(['e', 'E']).unwrap_or((&text, "0"));
    let decimals = digits.split_once(if has_decimal_comma && digits.contains(',') { ',' } else { '.' });
    10f64.powf(exponent.parse().unwrap_or(0.0) - decimals.map_or(0.0, |(_, decimals)| decimals.len() as f64))
}

/// A cell as a message shows it.
pub fn shown(text: &[u8]) -> String {
    excerpt(&String::from_utf8_lossy(text))
}

/// A number as Rust writes them.
#[inline]
pub fn parse(cell: &[u8]) -> Option<f64> {
    fast_float2::parse(cell).ok()
}

impl Numbers {
    pub fn new(has_decimal_comma: bool) -> Self {
        Self { has_decimal_comma, is_flagged: has_decimal_comma, ..Self::default() }
    }

    /// Whether another length with a decimal point would tell nothing new.
    pub fn is_settled_on_points(&self) -> bool {
        self.has_decimal_point && !self.has_decimal_comma
    }

    pub fn is_mixed(&self) -> bool {
        self.has_decimal_comma && self.has_decimal_point
    }

    /// Degrees, and the letter of the hemisphere. Angles have no thousands, so a comma is decimal.
    pub fn angle(&mut self, cell: &[u8]) -> Option<(f64, Option<char>)> {
        const LETTERS: [char; 4] = ['N', 'S', 'E', 'W'];
        let text = plain(cell).to_ascii_uppercase().replace("''", "\"");
        let letter =
            [text.chars().next(), text.chars().last()].into_iter().flatten().find(|letter| LETTERS.contains(letter));
        let body = text.strip_prefix(LETTERS).or(text.strip_suffix(LETTERS)).unwrap_or(&text);
        // Spaces and colons stand for whichever mark comes next.
        let mut spelt = String::new();
        let parts: Vec<_> = body.split([' ', ':']).filter(|part| !part.is_empty()).collect();
        for (index, part) in parts.iter().enumerate() {
            // As in "500 000": minutes have two digits.
            if index > 0 && is_group_of_thousands(part.as_bytes()) {
                return None;
            }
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
    #[inline]
    pub fn length(&mut self, cell: &[u8]) -> Result<f64, &'static str> {
        // Among decimal commas, a point may separate thousands.
        let Some(value) = parse(cell).filter(|_| !self.has_decimal_comma) else {
            return self.grouped(&plain(cell));
        };
        self.has_decimal_point = self.has_decimal_point || cell.contains(&b'.');
        Ok(value)
    }

    fn grouped(&mut self, text: &str) -> Result<f64, &'static str> {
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
            (Some(_), Some(_))
                if !self.is_flagged && (self.has_decimal_point || (text.contains('.') && !self.groups_by_point)) =>
            {
                Err(
                    "may have thousands or decimals, as the file mixes decimal commas and points; keep to one style, or use --decimal-comma",
                )
            }
            (_, Some(comma)) => {
                self.has_decimal_comma = true;
                self.groups_by_point |= text.contains('.');
                Ok(comma)
            }
            (Some(point), None) => {
                self.has_decimal_point = true;
                Ok(point)
            }
            (None, None) => Err("is not a number"),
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
pub fn plain(cell: &[u8]) -> String {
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
