//! What a header says of its column: a name, a unit and a direction. Headers, commented headers
//! and rows of units are all read here.

use super::number::{plain, shown};
use super::words::{
    DEGREE, Direction, FOOT, Meaning, Name, OTHER_HEIGHTS, PLURAL, Part, SURVEY_FOOT, Unit, Word, is_latin, words,
};

/// A longer header is prose, and names nothing.
const MAX_LENGTH: usize = 200;

#[derive(Clone, Debug, Default)]
pub struct Heading {
    /// As a message shows it.
    pub text: String,
    pub name: Option<Name>,
    /// The words that tell this point from others, as "stop" in `stop_lat`.
    pub qualifier: String,
    /// Of columns with one name the lowest is taken: `lon` before `lon_rad`.
    pub rank: u8,
    pub unit: Option<Unit>,
    pub direction: Option<Direction>,
    /// It says which direction is positive, and so expects negative numbers too.
    pub is_signed: bool,
    pub is_geocentric: Option<bool>,
    pub part: Option<Part>,
    /// The axis of a header such as "N/S".
    pub hemisphere_axis: Option<usize>,
    /// A word that cannot be honoured.
    pub refused_word: Option<String>,
    /// A word that is not known, where a unit might stand; and whether it is in brackets.
    pub unknown_word: Option<(String, bool)>,
}

impl Heading {
    /// The headings of a row of headers.
    pub fn of_each<'a>(cells: impl Iterator<Item = &'a [u8]>) -> Vec<Self> {
        let (mut follows_minutes, mut follows_degrees) = (false, false);
        let read = |cell: &[u8]| {
            let words = if cell.len() <= MAX_LENGTH { words(cell) } else { Vec::new() };
            let leads_with_degrees = words.first().is_some_and(|word| word.meaning == Meaning::Unit(DEGREE));
            let heading = Self::of(cell, words, follows_degrees, follows_minutes);
            (follows_minutes, follows_degrees) = (heading.part == Some(Part::Minutes), leads_with_degrees);
            heading
        };
        cells.map(read).collect()
    }

    fn of(cell: &[u8], mut words: Vec<Word>, follows_degrees: bool, follows_minutes: bool) -> Self {
        let mut heading = Self { text: shown(cell), ..Self::default() };
        let at = heading.take_name(&words);
        let is_angle = matches!(heading.name, Some(Name::Longitude | Name::Latitude));
        for (index, word) in words.iter_mut().enumerate() {
            let is_prefix = !word.is_bracketed && at.map_or(index == 0, |at| index < at);
            word.meaning = match (&*word.text, word.meaning) {
                // As in lat_d, lat_m, lat_s.
                ("m", _) if is_angle && !is_prefix && !word.is_bracketed => Meaning::Part(Part::Minutes),
                ("s" | PLURAL, _) if follows_minutes && index > 0 && !is_prefix && at == Some(index - 1) => {
                    Meaning::Part(Part::Seconds)
                }
                ("h", _) if is_angle && !is_prefix && !word.is_bracketed => Meaning::Part(Part::Hemisphere),
                // As in deg_lat, min_lat, second_lat.
                ("min", meaning) if follows_degrees => meaning,
                ("second", meaning) if follows_minutes => meaning,
                // As in min_lat and ref_lat.
                ("min" | "second" | "ref" | "d" | "m" | "grade", _) if is_prefix && at.is_some() => Meaning::Unknown,
                ("mean" | "from" | "to" | "is" | "in" | "of" | "for" | "level", _) if is_prefix => Meaning::Unknown,
                // In German it is the degree.
                ("grad", _) if at.is_none() => Meaning::Foreign,
                (_, Meaning::Unit(_) | Meaning::Foreign) if is_prefix && at.is_none() => Meaning::Unknown,
                (_, meaning) => meaning,
            };
        }
        heading.take_notes(&words, at);
        // "-lon" may be negated, or only dashed.
        if at.is_some() && matches!(plain(cell).trim_start().as_bytes(), [b'-', b'A'..=b'Z' | b'a'..=b'z', ..]) {
            heading.refused_word = Some("-".into());
        }
        if at.is_none() {
            // A column that is only called "west" is a bound, not a convention.
            heading.direction = heading.direction.filter(|_| words.len() > 1);
            heading.unknown_word.take_if(|(_, is_bracketed)| !*is_bracketed);
        } else if words.iter().any(|word| word.meaning == Meaning::Statistic && !word.is_bracketed) {
            heading.name = None;
            heading.part = None;
        }
        heading
    }

    /// A cell in a row of units.
    pub fn of_note(cell: &[u8]) -> Self {
        let mut words = words(&cell[..cell.len().min(MAX_LENGTH)]);
        words.iter_mut().for_each(|word| word.is_bracketed = true);
        let mut heading = Self { text: shown(cell), ..Self::default() };
        // A header that comes again may have its columns in another order.
        if !words.first().is_some_and(|word| matches!(word.meaning, Meaning::Name(_))) {
            heading.take_notes(&words, None);
        }
        heading
    }

    /// Whether it is a unit or a direction and no more, be it one that is refused.
    pub fn is_note(&self) -> bool {
        let is_foreign = self.refused_word.as_ref().is_some_and(|word| word.chars().all(char::is_alphabetic));
        (self.unit.is_some() || self.direction.is_some() || is_foreign) && self.unknown_word.is_none()
    }

    /// Whether the column may hold a whole coordinate: "Lat (N/S)" may, and "lat_min" may not.
    pub fn may_be_whole(&self) -> bool {
        self.part.is_none() || self.unit.is_some() || self.hemisphere_axis.is_some()
    }

    /// Finds the word that names the column.
    fn take_name(&mut self, words: &[Word]) -> Option<usize> {
        let find = |name| words.iter().position(|word| word.meaning == Meaning::Name(name));
        let leads = |at: usize| words[..at].iter().all(|word| word.meaning == Meaning::Filler);
        let (at, name) = match (find(Name::Longitude), find(Name::Latitude)) {
            (Some(_), Some(_)) => return None,
            (Some(at), None) => (at, Name::Longitude),
            (None, Some(at)) => (at, Name::Latitude),
            (None, None) => words.iter().enumerate().find_map(|(at, word)| match word.meaning {
                _ if word.is_bracketed => None,
                Meaning::Name(name) => (word.text != "h" || leads(at)).then_some((at, name)),
                Meaning::Direction(Direction { axis: axis @ 0..2, sign: 1.0 }) => {
                    let is_alone = words[at + 1..]
                        .iter()
                        .all(|other| other.is_bracketed || matches!(other.meaning, Meaning::Unit(_) | Meaning::Filler));
                    (is_alone && leads(at)).then_some((at, [Name::Easting, Name::Northing][axis]))
                }
                _ => None,
            })?,
        };
        let is_usual = |word: &Word| {
            word.is_bracketed || matches!(&*word.text, "decimal" | "degrees" | "deg" | "dd" | "dms" | "wgs84")
        };
        let is_marked = words.iter().enumerate().any(|(index, word)| index != at && !is_usual(word));
        let is_last_resort = matches!(&*words[at].text, "e" | "n") || OTHER_HEIGHTS.contains(&&*words[at].text);
        self.rank = u8::from(is_marked) + 4 * u8::from(is_last_resort);
        self.name = Some(name);
        Some(at)
    }

    /// Reads the words around the name, which is `words[at]`.
    fn take_notes(&mut self, words: &[Word], at: Option<usize>) {
        let (mut directions, mut sign) = (Vec::new(), None);
        let has = |meaning| words.iter().any(|word| word.meaning == meaning);
        for (index, word) in words.iter().enumerate() {
            match word.meaning {
                Meaning::Name(name @ (Name::Easting | Name::Northing)) => directions.push(Direction {
                    axis: usize::from(name == Name::Northing),
                    sign: if matches!(&*word.text, "westing" | "southing") { -1.0 } else { 1.0 },
                }),
                // As in "d m s".
                Meaning::Direction(_) if word.text == "s" && index > 0 && words[index - 1].text == "m" => {}
                Meaning::Direction(direction) => directions.push(direction),
                Meaning::Name(_) if Some(index) == at || word.is_bracketed || word.text.len() == 1 => {}
                Meaning::Unit(FOOT) if has(Meaning::Survey) => self.take_unit(SURVEY_FOOT, word),
                Meaning::Survey if has(Meaning::Unit(FOOT)) => {}
                // To a length, "dm" is not degrees and minutes, and "in" alone is not a preposition.
                Meaning::Unit(_)
                    if word.text == "dm" && !matches!(self.name, Some(Name::Longitude | Name::Latitude)) =>
                {
                    self.take_unit(Unit::Length(0.1), word);
                }
                Meaning::Filler if word.text == "in" && index + 1 == words.len() => {
                    self.take_unit(Unit::Length(0.0254), word);
                }
                Meaning::Unit(unit) => self.take_unit(unit, word),
                Meaning::Part(part @ (Part::Minutes | Part::Seconds)) => {
                    self.part = Some(part);
                    if word.is_bracketed || word.text.len() > 4 || self.unit.is_some() {
                        self.take_unit(Unit::Angle(if part == Part::Minutes { 60.0 } else { 3600.0 }), word);
                    }
                }
                Meaning::Part(_) if word.is_bracketed => {}
                Meaning::Part(part) => self.part = Some(part),
                Meaning::Sign(value) => sign = sign.or(Some(value)),
                Meaning::Geocentric(is_geocentric) => self.is_geocentric = Some(is_geocentric),
                Meaning::Foreign => self.refused_word = Some(word.text.clone()),
                // Ost, or ouest. In "lon_o" it is more likely to be an origin.
                Meaning::Unknown if word.text == "o" && (word.is_bracketed || self.unit == Some(DEGREE)) => {
                    self.refused_word = Some(word.text.clone());
                }
                Meaning::Filler => {}
                _ => self.take_unknown(word, at.is_some_and(|at| index < at)),
            }
        }
        match self.unit {
            Some(Unit::Sexagesimal) => self.part = None,
            Some(Unit::Angle(60.0)) => self.part = Some(Part::Minutes),
            Some(Unit::Angle(3600.0)) => self.part = Some(Part::Seconds),
            _ => {}
        }
        if directions.is_empty() && !has(Meaning::Sign(1.0)) && has(Meaning::Sign(-1.0)) {
            self.unknown_word = Some(("negative".into(), true));
        }
        self.take_direction(&directions, sign);
        self.rank += 2 * u8::from(self.part.is_some());
    }

    fn take_unit(&mut self, unit: Unit, word: &Word) {
        let is_sexagesimal = |unit| matches!(unit, DEGREE | Unit::Angle(60.0 | 3600.0) | Unit::Sexagesimal);
        self.unit = Some(match self.unit {
            None => unit,
            Some(first) if first == unit => unit,
            // As in "deg min" and "DD MM SS".
            Some(first) if is_sexagesimal(first) && (is_sexagesimal(unit) || matches!(&*word.text, "m" | "mm")) => {
                Unit::Sexagesimal
            }
            Some(DEGREE) if word.text.starts_with('e') => unit,
            Some(first) => {
                self.refused_word = Some(word.text.clone());
                first
            }
        });
    }

    fn take_unknown(&mut self, word: &Word, is_prefix: bool) {
        if self.unit == Some(Unit::Sexagesimal) && word.text.bytes().all(|byte| b"ms".contains(&byte)) {
            return;
        }
        if !word.is_bracketed && word.text.starts_with(is_latin) {
            self.qualifier += &word.text;
        }
        // A digit counts the points of a row, and a power of ten is a factor.
        let is_number = word.text.trim_start_matches('x').starts_with(|c: char| c.is_ascii_digit());
        let is_power = word.text.contains(['e', 'x']) || (word.is_bracketed && word.text.trim_matches('0') == "1");
        if is_number && word.text.len() > 1 && is_power {
            self.refused_word = Some(word.text.clone());
        } else if word.is_bracketed || !(is_prefix || (is_number && word.text.len() == 1)) {
            self.unknown_word = Some((word.text.clone(), word.is_bracketed));
        }
    }

    fn take_direction(&mut self, directions: &[Direction], sign: Option<f64>) {
        let Some(&first) = directions.first() else { return };
        self.is_signed = sign.is_some();
        if sign.is_none() && directions.contains(&Direction { sign: -first.sign, ..first }) {
            (self.part, self.hemisphere_axis) = (Some(Part::Hemisphere), Some(first.axis));
        } else {
            self.direction = Some(Direction { sign: first.sign * sign.unwrap_or(1.0), ..first });
        }
    }
}
