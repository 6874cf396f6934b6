//! The words that headers are made of.

use super::number::plain;
use ellortho_crs::is_common;
use std::collections::HashMap;
use std::sync::LazyLock;

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Name {
    Longitude,
    Latitude,
    Height,
    X,
    Y,
    Z,
    Easting,
    Northing,
    Depth,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Unit {
    /// So many to the degree.
    Angle(f64),
    /// Degrees, minutes and seconds in one cell.
    Sexagesimal,
    /// So many metres.
    Length(f64),
}

/// The last letter of "lats", which is not south.
pub const PLURAL: &str = "-s";

/// In other languages.
pub const OTHER_HEIGHTS: [&str; 9] =
    ["höhe", "hoehe", "altura", "altitud", "elevación", "hauteur", "altezza", "altitudine", "hoogte"];

pub const DEGREE: Unit = Unit::Angle(1.0);
pub const FOOT: Unit = Unit::Length(0.3048);
pub const SURVEY_FOOT: Unit = Unit::Length(1200.0 / 3937.0);

/// The way in which numbers grow.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Direction {
    /// 0 is east, 1 north and 2 up.
    pub axis: usize,
    pub sign: f64,
}

/// What a column may hold of a coordinate, other than all of it.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Part {
    Minutes,
    Seconds,
    Hemisphere,
    Unit,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Meaning {
    Name(Name),
    Unit(Unit),
    Direction(Direction),
    /// "Positive" or "negative", of a direction.
    Sign(f64),
    Part(Part),
    /// Whether latitudes are geocentric.
    Geocentric(bool),
    /// Makes a foot the US survey foot.
    Survey,
    /// A unit or a notation that is not converted.
    Foreign,
    /// Something about a coordinate, such as its error.
    Statistic,
    /// It changes no number.
    Filler,
    Unknown,
}

#[derive(Debug)]
pub struct Word {
    pub text: String,
    pub meaning: Meaning,
    pub is_bracketed: bool,
}

/// The words that have each meaning.
#[rustfmt::skip]
static VOCABULARY: LazyLock<HashMap<&str, Meaning>> = LazyLock::new(|| {
    let angle = |per_degree| Meaning::Unit(Unit::Angle(per_degree));
    let length = |metres| Meaning::Unit(Unit::Length(metres));
    let towards = |axis, sign| Meaning::Direction(Direction { axis, sign });
    let groups = [
        (Meaning::Name(Name::Longitude), "lon long lng longitude"),
        (Meaning::Name(Name::Latitude), "lat latitude"),
        (Meaning::Name(Name::Height), "h ht hgt hae ellh height alt altitude ele elev elevation"),
        (Meaning::Name(Name::X), "x"), (Meaning::Name(Name::Y), "y"), (Meaning::Name(Name::Z), "z"),
        (Meaning::Name(Name::Easting), "easting eastings westing"),
        (Meaning::Name(Name::Northing), "northing northings southing"),
        (Meaning::Name(Name::Depth), "depth"),
        (angle(1.0), "d dd deg degs degree degrees decdeg ddeg grados 度"),
        (angle(1f64.to_radians()), "rad rads radian radians"),
        (angle(1e3f64.to_radians()), "mrad milliradian milliradians"),
        (angle(400.0 / 360.0), "gon gons grad grads grade grades gradian gradians"),
        (angle(60.0), "arcmin arcmins arcminute arcminutes"),
        (angle(3600.0), "arcsec arcsecs arcsecond arcseconds"),
        (angle(3.6e6), "mas milliarcseconds"),
        (angle(1e3), "mdeg millidegrees"),
        (angle(1e5), "e5"),
        (angle(1e6), "e6 udeg microdeg microdegree microdegrees"),
        (angle(1e7), "e7"),
        (Meaning::Unit(Unit::Sexagesimal), "dms dm ddm dmm sexagesimal"),
        (length(1.0), "m meter meters metre metres masl mamsl"),
        (length(1e3), "km kms kilometer kilometers kilometre kilometres"),
        (length(0.1), "decimeter decimeters decimetre decimetres"),
        (length(0.01), "cm centimeter centimeters centimetre centimetres"),
        (length(0.001), "mm millimeter millimeters millimetre millimetres"),
        (Meaning::Unit(FOOT), "ft foot feet ift"),
        (Meaning::Unit(SURVEY_FOOT), "ftus usft sft usfeet"),
        (length(1e6), "megametres megameters"),
        (length(304.8), "kft"),
        (length(0.0254), "inch inches"),
        (length(0.9144), "yd yds yard yards"),
        (length(1.8288), "fath fathom fathoms"),
        (length(1609.344), "mi mile miles"),
        (length(1852.0), "nmi kmi"),
        (Meaning::Survey, "us survey"),
        (Meaning::Foreign, "ddmm dddmm ddmmss dddmmss mmss mmsss nmea packed hms hour hours mil mils urad turns \
            semicircles nm nautical ch chains links furlong furlongs au radii px pixel pixels fl hpa mbar colatitude \
            kilo milli micro hundreds thousand thousands tenths scaled times magnetic geomagnetic galactic ecliptic \
            parametric reduced rotated"),
        (towards(0, 1.0), "e east eastward eastwards ost oost este leste"),
        (towards(0, -1.0), "w west westward westwards ouest oeste ovest"),
        (towards(1, 1.0), "n north northward northwards nord noord norte"),
        (towards(1, -1.0), "s south southward southwards süd sud sur sul zuid"),
        (towards(2, 1.0), "up upward upwards"),
        (towards(2, -1.0), "down downward downwards below"),
        (Meaning::Sign(1.0), "positive plus"),
        (Meaning::Sign(-1.0), "negative neg minus"),
        (Meaning::Part(Part::Minutes), "min mins minute minutes"),
        (Meaning::Part(Part::Seconds), "sec secs second seconds"),
        (Meaning::Part(Part::Hemisphere), "hem hemi hemis hemisphere dir direction ref sign indicator cardinal"),
        (Meaning::Part(Part::Unit), "unit units uom"),
        (Meaning::Geocentric(true), "geocentric planetocentric centric"),
        (Meaning::Geocentric(false), "geodetic planetographic"),
        (Meaning::Statistic, "err error sd std stdev stddev sigma var variance rms acc accuracy unc uncertainty \
            precision res resolution delta diff offset rate vel velocity speed accel size scale sin cos qc flag"),
        (Meaning::Filler, "-s ve decimal dec signed coord coords coordinate coordinates value in of is to the from for \
            or and arc map geographic greenwich above ellipsoid ellipsoidal mean sea level asl msl amsl intl \
            international statute float double number numeric required optional"),
    ];
    groups.iter().flat_map(|&(meaning, words)| words.split(' ').map(move |word| (word, meaning))).collect()
});

fn meaning(word: &str) -> Meaning {
    match VOCABULARY.get(word) {
        Some(&meaning) => meaning,
        _ if OTHER_HEIGHTS.contains(&word) => Meaning::Name(Name::Height),
        // As in "DD.dddd".
        _ if word.len() > 1 && ['d', 'x'].iter().any(|&letter| word.trim_matches(letter).is_empty()) => Meaning::Filler,
        _ if is_datum(word.trim_end_matches(|c: char| c.is_ascii_digit())) && !is_other_crs(word) => Meaning::Filler,
        _ => Meaning::Unknown,
    }
}

fn is_datum(word: &str) -> bool {
    matches!(word, "wgs" | "grs" | "nad" | "etrs" | "itrf" | "gda" | "sirgas" | "nzgd" | "navd" | "egm" | "epsg")
}

/// Whether a word such as "epsg3857" names a CRS that is not, to a metre or two, degrees on WGS 84.
pub fn is_other_crs(word: &str) -> bool {
    let code = word.strip_prefix("epsg").map(|code| code.trim_start_matches(':')).filter(|code| !code.is_empty());
    matches!(word, "nad27" | "nad1927" | "nzgd49") || code.is_some_and(|code| !is_common(&format!("EPSG:{code}")))
}

pub fn is_latin(letter: char) -> bool {
    letter < '\u{250}' || letter == 'μ'
}

/// The words of a header, in lower case. Signs such as ° are spelt out.
pub fn words(text: &[u8]) -> Vec<Word> {
    let text = plain(text).replace("a.s.l", "asl").replace("m.s.l", "msl").replace("U.S.", "US ");
    let text = text.strip_prefix('"').and_then(|text| text.strip_suffix('"')).unwrap_or(&text);
    let script = |c: char| c.is_alphanumeric().then_some(is_latin(c));
    let (mut words, mut depth, mut at) = (Vec::new(), 0usize, 0);
    while let Some(first) = text[at..].chars().next() {
        let run = || text[at..].find(|c| script(c) != script(first)).unwrap_or(text.len() - at);
        let end = at + if first.is_alphanumeric() { run() } else { first.len_utf8() };
        let (before, after) = (text[..at].chars().next_back(), text[end..].chars().next());
        let is_letter = |c: Option<char>| c.is_some_and(char::is_alphabetic);
        let is_edge = matches!(before, Some('(' | '[')) || matches!(after, Some(')' | ']'));
        let is_sign =
            depth > 0 && (is_edge || is_letter(before) != is_letter(after)) && !after.is_some_and(char::is_numeric);
        let spelt = match first {
            '(' | '[' | '{' | ')' | ']' | '}' => {
                depth = if "([{".contains(first) { depth + 1 } else { depth.saturating_sub(1) };
                ""
            }
            '°' => "deg",
            '\'' if !is_letter(after) => "minutes",
            '"' if depth > 0 || after.is_none() => "seconds",
            '+' if !after.is_some_and(char::is_numeric) => "positive",
            '-' if is_sign && !before.is_some_and(char::is_numeric) => "negative",
            '*' | '×' | '^' if after.is_some() && before.is_some() && depth > 0 => "times",
            'M' if &text[at..end] == "Mm" => "megametres",
            _ if first.is_alphanumeric() => &text[at..end],
            _ => "",
        };
        for text in split_compound(spelt) {
            // As in "WGS 84", and in a range such as "(0 to 360)".
            let follows_datum = words
                .last()
                .is_some_and(|last: &Word| is_datum(&last.text) && !is_other_crs(&(last.text.clone() + &text)));
            let is_idle = (follows_datum && text.parse::<u32>().is_ok())
                || (depth > 0 && matches!(&*text, "0" | "90" | "180" | "360"));
            let meaning = if is_idle { Meaning::Filler } else { meaning(&text) };
            words.push(Word { text, meaning, is_bracketed: depth > 0 });
        }
        at = end;
    }
    words
}

/// The angles that a text speaks of, be it by words that are too vague to choose a column by.
pub fn angles(text: &[u8]) -> Vec<Name> {
    let words = words(text);
    let angle = |word: &Word| match (word.meaning, &*word.text) {
        (Meaning::Name(name @ (Name::Longitude | Name::Latitude)), _) => Some(name),
        (_, "länge" | "laenge" | "längengrad" | "longitud" | "longitudine" | "lambda") => Some(Name::Longitude),
        (_, "breite" | "breitengrad" | "latitud" | "latitudine" | "phi") => Some(Name::Latitude),
        (Meaning::Direction(way), _) if words.len() == 2 => [Name::Longitude, Name::Latitude].get(way.axis).copied(),
        _ => None,
    };
    words.iter().filter_map(angle).collect()
}

/// "GPSLatitudeRef" and "latdeg" as the words that they are made of.
fn split_compound(run: &str) -> Vec<String> {
    let whole = run.to_lowercase();
    if run.is_empty() || meaning(&whole) != Meaning::Unknown || !run.is_ascii() {
        return if run.is_empty() { Vec::new() } else { vec![whole] };
    }
    let bytes = run.as_bytes();
    let starts_word = |at: usize| {
        bytes[at].is_ascii_uppercase()
            && (bytes[at - 1].is_ascii_lowercase() || bytes.get(at + 1).is_some_and(u8::is_ascii_lowercase))
    };
    let (mut parts, mut start) = (Vec::new(), 0);
    for end in (1..=run.len()).filter(|&end| end == run.len() || starts_word(end)) {
        while start < end {
            let next = split_point(&whole[start..end]).map_or(end, |at| start + at);
            parts.push(if start > 0 && &run[start..next] == "s" { PLURAL } else { &whole[start..next] }.into());
            start = next;
        }
    }
    parts
}

/// Where two words were run together. "Late" and "flat" are one word.
fn split_point(word: &str) -> Option<usize> {
    if word.len() > 32 || meaning(word) != Meaning::Unknown {
        return None;
    } else if matches!(word, "ns" | "ew" | "sn") {
        return Some(1);
    }
    (1..word.len()).rev().find(|&at| {
        let (head, tail) = word.split_at(at);
        match (meaning(head), meaning(tail)) {
            (Meaning::Name(_), _) if tail.bytes().all(|byte| byte.is_ascii_digit()) => true,
            (Meaning::Name(_), Meaning::Name(_)) => head.len() > 1 && tail.len() > 1,
            (Meaning::Name(_), _) if matches!(tail, "ns" | "ew" | "max") => head.len() > 1,
            (Meaning::Name(_), Meaning::Unknown) => false,
            (Meaning::Name(_), _) => head != "h" && !matches!(tail, "e" | "in" | "is" | "to" | "or" | "us"),
            (Meaning::Unit(DEGREE), Meaning::Direction(_)) => head.len() > 2,
            (Meaning::Filler, Meaning::Name(_) | Meaning::Unit(_)) => head.len() > 2 && tail.len() > 2,
            _ => matches!(tail, "longitude" | "latitude") && head != "co",
        }
    })
}
