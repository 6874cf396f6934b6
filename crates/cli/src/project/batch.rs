//! Rows on their way through: gathered, projected together, and written.

use super::{Options, horizon};
use crate::formats::table::{
    CoordinateSystem, Layout, MAX_PROSE, Reader, RowKind, comment_changes_columns, push_field,
};
use crate::formats::text::push_number;
use ellortho_core::Projection;
use ellortho_core::projection::view_of;
use std::io::Write;

const MAX_ROWS: usize = 2048;
const MAX_BYTES: usize = 1 << 18;

/// Where a row's new columns go in the kept text, and what they will hold.
struct Gap {
    at: usize,
    /// `None` for a point.
    mark: Option<&'static str>,
    has_third: bool,
}

pub struct Batch<'a> {
    projection: &'a Projection,
    options: &'a Options,
    /// `None` for `cs2cs`-style lines.
    pub layout: Option<Layout>,
    /// How many cells were kept from being formulas.
    pub guarded: u64,
    /// The bytes of comments so far in `cs2cs`-style lines.
    prose: usize,
    /// The output, but for the gaps.
    kept: Vec<u8>,
    gaps: Vec<Gap>,
    /// A value for each gap.
    coordinates: [Vec<f64>; 3],
    text: Vec<u8>,
}

impl<'a> Batch<'a> {
    /// It starts with the header, if there is one.
    pub fn new(projection: &'a Projection, options: &'a Options, layout: Option<Layout>) -> Self {
        let (prose, kept, gaps, coordinates, text) = Default::default();
        let mut batch = Self { projection, options, layout: None, guarded: 0, prose, kept, gaps, coordinates, text };
        if let Some(layout @ Layout { header: Some(header), separator, .. }) = &layout {
            let names = batch.written().names();
            let added = names[..batch.axes()].iter().chain(&["status"]).map(|name| unused(name, layout));
            for name in header.iter().cloned().chain(added) {
                batch.keep(&name, *separator);
                batch.kept.push(*separator);
            }
            batch.kept.pop();
            batch.kept.push(b'\n');
        }
        Self { layout, ..batch }
    }

    /// What the new coordinates are in.
    fn written(&self) -> CoordinateSystem {
        CoordinateSystem::of(&view_of(self.projection).parameters, !self.options.inverse)
    }

    fn axes(&self) -> usize {
        2 + usize::from(self.projection.is_3d())
    }

    fn keep(&mut self, field: &[u8], separator: u8) {
        self.guarded += u64::from(push_field(&mut self.kept, field, separator, !self.options.verbatim));
    }

    pub fn add(&mut self, kind: &RowKind, row: &Reader) {
        match (&self.layout, kind) {
            (Some(_), RowKind::Remark | RowKind::Title) => return,
            (None, RowKind::Remark | RowKind::Title) => {
                self.kept.extend_from_slice(row.rest());
                // The way back must not take the old header for that of the new coordinates.
                self.prose = self.prose.saturating_add(row.rest().len());
                if self.prose <= MAX_PROSE
                    && row.rest().starts_with(b"#")
                    && comment_changes_columns(row.rest(), &self.written())
                {
                    let names = self.written().names()[..self.axes()].join(" ");
                    self.kept.extend_from_slice(format!("\n# {names}").as_bytes());
                }
            }
            (None, _) => {
                self.add_gap(kind, row);
                self.kept.extend((!row.rest().is_empty()).then_some(b' '));
                self.kept.extend_from_slice(row.rest());
            }
            (&Some(Layout { separator, width, .. }), _) => {
                for column in 0..width {
                    self.keep(row.fields.raw(column), separator);
                    self.kept.push(separator);
                }
                // The new columns stay under their headers, even in a row that is too long.
                self.add_gap(kind, row);
                for column in width..row.fields.used() {
                    self.kept.push(separator);
                    self.keep(row.fields.raw(column), separator);
                }
            }
        }
        self.kept.push(b'\n');
    }

    fn add_gap(&mut self, kind: &RowKind, row: &Reader) {
        let (mark, [x, y], z) = match *kind {
            RowKind::Point(pair, None) if self.options.inverse => {
                (None, horizon::unround(view_of(self.projection), pair, || row.last_digits()).unwrap_or(pair), None)
            }
            RowKind::Point(pair, third) => (None, pair, third),
            RowKind::Empty | RowKind::Units => (Some("empty"), [0.0; 2], None),
            _ => (Some("invalid"), [0.0; 2], None),
        };
        self.gaps.push(Gap { at: self.kept.len(), mark, has_third: z.is_some() });
        for (values, value) in self.coordinates.iter_mut().zip([x, y, z.unwrap_or(0.0)]) {
            values.push(value);
        }
    }

    pub fn is_full(&self) -> bool {
        self.gaps.len() >= MAX_ROWS || self.kept.len() >= MAX_BYTES
    }

    /// The text of the rows so far, which it then forgets.
    pub fn finish(&mut self, has_decimal_comma: bool) -> &[u8] {
        self.project();
        let mut text = std::mem::take(&mut self.text);
        text.clear();
        let mut written = 0;
        for (index, gap) in self.gaps.iter().enumerate() {
            text.extend_from_slice(&self.kept[written..gap.at]);
            written = gap.at;
            self.fill(&mut text, index, has_decimal_comma);
        }
        text.extend_from_slice(&self.kept[written..]);
        self.kept.clear();
        self.gaps.clear();
        self.coordinates.iter_mut().for_each(Vec::clear);
        self.text = text;
        &self.text
    }

    /// Points that fail are found later, by their infinities.
    fn project(&mut self) {
        let [x, y, z] = &mut self.coordinates;
        if !self.options.inverse {
            let _ = self.projection.forward(x, y, Some(z));
            return;
        }
        // Without a depth, a point is on the visible surface.
        let mut first = 0;
        for run in self.gaps.chunk_by(|a, b| a.has_third == b.has_third) {
            let [x, y, z] = [&mut *x, &mut *y, &mut *z].map(|values| &mut values[first..first + run.len()]);
            let _ = self.projection.inverse(x, y, run[0].has_third.then_some(z));
            first += run.len();
        }
    }

    /// Writes the new columns of one row.
    fn fill(&self, text: &mut Vec<u8>, index: usize, has_decimal_comma: bool) {
        let failure = if self.options.inverse { "outside" } else { "hidden" };
        let mark = self.gaps[index].mark.or(self.coordinates[0][index].is_infinite().then_some(failure));
        let separator = self.layout.as_ref().map(|layout| layout.separator);
        for axis in 0..self.axes() {
            if axis > 0 {
                // As cs2cs does.
                text.push(separator.unwrap_or(if axis == 1 { b'\t' } else { b' ' }));
            }
            let start = text.len();
            match (mark, self.options.decimals) {
                (Some(_), _) if separator.is_none() && axis == 2 => drop(text.pop()),
                (Some(_), _) => text.extend(matches!(separator, None | Some(b' ')).then_some(b'*')),
                (None, None) => push_number(text, self.coordinates[axis][index]),
                (None, Some(decimals)) => drop(write!(text, "{:.*}", decimals.into(), self.coordinates[axis][index])),
            }
            // A spreadsheet that wrote decimal commas would misread our points.
            if has_decimal_comma && matches!(separator, Some(b';' | b'\t' | b'|')) {
                text[start..].iter_mut().filter(|byte| **byte == b'.').for_each(|byte| *byte = b',');
            }
        }
        if let Some(separator) = separator {
            text.push(separator);
            text.extend_from_slice(mark.unwrap_or("ok").as_bytes());
        }
    }
}

/// `name`, or if the table has that already, `name_2` and so on.
fn unused(name: &str, layout: &Layout) -> Vec<u8> {
    let taken: std::collections::HashSet<_> = layout.names().map(|name| name.to_ascii_lowercase()).collect();
    let (mut candidate, mut number) = (name.as_bytes().to_vec(), 1);
    while taken.contains(&candidate) {
        number += 1;
        candidate = format!("{name}_{number}").into();
    }
    candidate
}
