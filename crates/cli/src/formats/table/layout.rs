//! Finds out how a table is laid out, from its first lines.

use super::fields::{Fields, first_word};
use super::number::is_coordinate;
use crate::formats::text::Lines;
use anyhow::{Result, bail, ensure};
use ellortho_core::error::excerpt;
use std::collections::VecDeque;
use std::io::Read;

/// How many lines of text may come before the header or the first point.
const MAX_TITLES: usize = 50;

/// The same for comments and blank lines.
const MAX_AHEAD: usize = 10_000;
const MAX_BYTES_AHEAD: usize = 4 << 20;

const SEPARATORS: [u8; 5] = *b"\t;,| ";

/// Headers, without case, punctuation or units. A name in an earlier group beats a later one.
type Names = &'static [&'static [&'static str]];
const LONGITUDE: Names = &[&["lon", "long", "lng", "longitude", "decimallongitude"], &["x"]];
const LATITUDE: Names = &[&["lat", "latitude", "decimallatitude"], &["y"]];
const HEIGHT: Names = &[&["h", "height", "alt", "altitude", "ele", "elev", "elevation"], &["z"]];
// The second names are our own, from a table that had an x already. Nothing says which is meant.
const EASTING: Names = &[&["x", "x2", "east", "easting"], &["e"]];
const NORTHING: Names = &[&["y", "y2", "north", "northing"], &["n"]];
const DEPTH: Names = &[&["z", "z2"], &["depth"]];

/// What the user says about a table.
#[derive(clap::Args, Default)]
pub struct Columns {
    /// The column of longitudes, or of x: its header, or its number from 1
    #[arg(short, long, visible_alias = "lon", value_name = "COLUMN", requires = "y")]
    pub x: Option<String>,
    /// The column of latitudes, or of y
    #[arg(short, long, visible_alias = "lat", value_name = "COLUMN", requires = "x")]
    pub y: Option<String>,
    /// With +mode=3d, the column of heights, or of z
    #[arg(short, long, value_name = "COLUMN")]
    pub z: Option<String>,
    /// Read 1,234 as a little over one. Needed only where the numbers leave a doubt
    #[arg(long)]
    pub decimal_comma: bool,
}

/// A delimited table.
#[derive(Clone, Debug, PartialEq)]
pub struct Layout {
    /// A space stands for any run of blanks.
    pub separator: u8,
    pub header: Option<Vec<Vec<u8>>>,
    /// How many fields a row has.
    pub width: usize,
    /// The columns of the coordinates.
    pub pair: [usize; 2],
    pub third: Option<usize>,
}

/// Numbered lines.
type Ahead = VecDeque<(u64, Vec<u8>)>;

/// The layout, `None` for `cs2cs`-style lines; and the lines read so far that belong to the table.
pub fn find(
    lines: &mut Lines<impl Read>,
    columns: &Columns,
    is_inverse: bool,
    is_3d: bool,
) -> Result<(Option<Layout>, Ahead)> {
    ensure!(is_3d || columns.z.is_none(), "--z needs +mode=3d");
    let names = if is_inverse { [EASTING, NORTHING, DEPTH] } else { [LONGITUDE, LATITUDE, HEIGHT] };
    let search = Search { flags: [&columns.x, &columns.y, &columns.z].map(Option::as_deref), names, is_3d };
    let (mut ahead, mut line) = (Ahead::new(), Vec::new());
    let (mut titles, mut bytes): (Vec<usize>, _) = (Vec::new(), 0);
    let mut separators = SEPARATORS.to_vec();
    while titles.len() <= MAX_TITLES && ahead.len() <= MAX_AHEAD && bytes <= MAX_BYTES_AHEAD && lines.read(&mut line)? {
        // Excel's own hint.
        if let [b's', b'e', b'p', b'=', separator] = line[..] {
            separators = vec![separator];
            continue;
        }
        let is_remark = matches!(line.trim_ascii(), [] | [b'#', ..]);
        for &separator in &separators {
            // A comment in lines may read like a header, but it does not make them a table.
            if !(is_remark && b" \t".contains(&separator))
                && let Some(layout) = search.by_header(&line, separator)?
            {
                return Ok((Some(layout), Ahead::new()));
            }
        }
        ahead.push_back((lines.number, line.clone()));
        bytes += line.len();
        if is_remark {
            continue;
        }
        let above = titles.last().map(|&index| &ahead[index].1[..]);
        if search.is_plain_line(&line, above)? {
            return Ok((None, ahead));
        }
        for &separator in &separators {
            if let Some(layout) = search.by_position(&line, above, separator)? {
                let first_row = if layout.header.is_some() { ahead.len() - 1 } else { 0 };
                return Ok((Some(layout), ahead.split_off(first_row)));
            }
        }
        titles.push(ahead.len() - 1);
    }
    match titles.first() {
        Some(&index) => bail!("line {}: {}", ahead[index].0, search.advice(&ahead[index].1)),
        None => Ok((None, ahead)),
    }
}

struct Search<'a> {
    flags: [Option<&'a str>; 3],
    names: [Names; 3],
    is_3d: bool,
}

impl Search<'_> {
    fn by_header(&self, line: &[u8], separator: u8) -> Result<Option<Layout>> {
        let header = split(line, separator);
        if (0..2).all(|axis| self.numbered(axis).is_some()) {
            return Ok(None);
        }
        let (Some(x), Some(y)) = (self.column(&header, 0)?, self.column(&header, 1)?) else {
            return Ok(None);
        };
        // A title may well speak of latitude and longitude. A header with blanks alone is short.
        let is_prose =
            separator == b' ' && header.iter().any(|name| name.eq_ignore_ascii_case(b"and") || name.ends_with(b","));
        if is_prose { Ok(None) } else { self.layout(separator, header.len(), Some(header), [x, y]).map(Some) }
    }

    /// Whether a line starts with two coordinates, as `cs2cs` wants them.
    fn is_plain_line(&self, line: &[u8], above: Option<&[u8]>) -> Result<bool> {
        let (first, rest) = first_word(line);
        let is_plain = self.flags[0].is_none()
            && [first, first_word(rest).0].iter().all(|word| *word == b"*" || is_coordinate(word));
        // Under a header that we do not know, the first two columns may be anything.
        let width = |line| split(line, b'\t').len();
        if let Some(above) = above.filter(|above| is_plain && width(above) > 1 && width(above) == width(line)) {
            bail!(self.advice(above));
        }
        Ok(is_plain)
    }

    /// A row with coordinates in the columns that the flags number, or with nothing else.
    fn by_position(&self, line: &[u8], above: Option<&[u8]>, separator: u8) -> Result<Option<Layout>> {
        let row = split(line, separator);
        let pair = match (self.numbered(0), self.numbered(1)) {
            (Some(x), Some(y)) => [x, y],
            _ if self.flags[0].is_none() && row.len() <= 2 + usize::from(self.is_3d) => [0, 1],
            _ => return Ok(None),
        };
        if !pair.iter().all(|&column| row.get(column).is_some_and(|cell| is_coordinate(cell))) {
            return Ok(None);
        }
        let header = above.map(|above| split(above, separator)).filter(|header| header.len() == row.len());
        if let Some(above) = above.filter(|_| header.is_some() && self.flags[0].is_none()) {
            bail!(self.advice(above));
        }
        self.layout(separator, row.len(), header, pair).map(Some)
    }

    fn layout(&self, separator: u8, width: usize, header: Option<Vec<Vec<u8>>>, pair: [usize; 2]) -> Result<Layout> {
        let third = match &header {
            _ if !self.is_3d => None,
            Some(header) => self.column(header, 2)?,
            None => self.numbered(2).or((self.flags[0].is_none() && width == 3).then_some(2)),
        };
        if let Some(flag) = self.flags[2] {
            ensure!(third.is_some_and(|column| column < width), "there is no column \"{}\"", excerpt(flag));
        }
        ensure!(pair[0] != pair[1] && !pair.map(Some).contains(&third), "two coordinates cannot come from one column");
        Ok(Layout { separator, header, width, pair, third })
    }

    fn numbered(&self, axis: usize) -> Option<usize> {
        self.flags[axis]?.parse::<usize>().ok()?.checked_sub(1)
    }

    fn column(&self, header: &[Vec<u8>], axis: usize) -> Result<Option<usize>> {
        if let Some(column) = self.numbered(axis) {
            return Ok(Some(column).filter(|&column| column < header.len()));
        }
        let matching = |holds: &dyn Fn(&[u8]) -> bool| {
            (0..header.len()).filter(|&column| holds(&header[column])).collect::<Vec<_>>()
        };
        let groups: Vec<_> = match self.flags[axis] {
            Some(flag) => vec![
                matching(&|name| name == flag.as_bytes()),
                matching(&|name| String::from_utf8_lossy(name).trim().to_lowercase() == flag.to_lowercase()),
            ],
            None => self.names[axis].iter().map(|group| matching(&|name| group.contains(&&*bare(name)))).collect(),
        };
        match groups.iter().find(|group| !group.is_empty()).map(Vec::as_slice) {
            Some(&[first, second, ..]) => bail!(
                "columns {} and {} (\"{}\", \"{}\") could both be the {}; choose with --x and --y",
                first + 1,
                second + 1,
                shown(&header[first]),
                shown(&header[second]),
                self.names[axis][0][0]
            ),
            found => Ok(found.map(|columns| columns[0])),
        }
    }

    fn advice(&self, line: &[u8]) -> String {
        let [x, y] = [0, 1].map(|axis| excerpt(self.flags[axis].unwrap_or(self.names[axis][0][0])));
        format!(
            "found no columns \"{x}\" and \"{y}\", nor coordinates, in \"{}\"; name or number the columns with --x and --y",
            shown(line)
        )
    }
}

fn split(line: &[u8], separator: u8) -> Vec<Vec<u8>> {
    // Setting up a parser takes longer than reading most lines.
    if !line.contains(&separator) {
        return vec![line.into()];
    }
    let mut fields = Fields::new(separator);
    fields.start(line);
    (0..fields.len()).map(|index| fields.get(index).to_vec()).collect()
}

fn shown(text: &[u8]) -> String {
    excerpt(&String::from_utf8_lossy(text))
}

/// "Longitude (°)" and "LON_DEG" as "longitude" and "lon".
fn bare(name: &[u8]) -> String {
    let letters = name.iter().take_while(|byte| !b"([".contains(byte)).filter(|byte| byte.is_ascii_alphanumeric());
    let name: String = letters.map(|&byte| char::from(byte.to_ascii_lowercase())).collect();
    ["degrees", "deg", "dd", "dms", "wgs84"].iter().find_map(|unit| name.strip_suffix(unit)).unwrap_or(&name).into()
}
