//! The group of one input, with an element for each feature that shows.

use super::labels::Label;
use super::shapes::Path;
use crate::formats::svg::{Canvas, Color, escape};
use ellortho_core::PathKind;
use std::collections::HashSet;

/// The fill and the stroke of each layer in turn.
const PALETTE: [(&str, &str); 4] =
    [("#e9e2c6", "#8d8a6e"), ("#d9a679", "#a8744f"), ("#8fb8d8", "#4f87b5"), ("#a9c79a", "#5f8a52")];

/// The width of a stroke, in pens.
const STROKE: f64 = 0.6;

pub struct LayerWriter<'a> {
    canvas: &'a Canvas,
    pen: f64,
    /// The user's. Lines are stroked in it, and other shapes in its border.
    color: Option<&'a Color>,
    /// The cells, each narrower than a stroke, that hold a point or a speck already.
    marked: HashSet<(u8, [i32; 2])>,
}

impl<'a> LayerWriter<'a> {
    pub fn new(canvas: &'a Canvas, pen: f64, color: Option<&'a Color>) -> Self {
        Self { canvas, pen, color, marked: HashSet::new() }
    }

    pub fn id(index: usize) -> String {
        format!("layer-{}", index + 1)
    }

    /// Round caps make a dot of what is too small to have a length.
    pub fn opening(&self, index: usize, title: &str) -> String {
        let (fill, stroke) = self.color.map_or(PALETTE[index % PALETTE.len()], |color| (&color.name, &color.border));
        let style = format!(r#"fill="{fill}" stroke="{stroke}" stroke-width="{:.2}""#, STROKE * self.pen);
        format!("<g id=\"{}\" {style} stroke-linecap=\"round\"><title>{}</title>\n", Self::id(index), escape(title))
    }

    /// One element, which is a group if need be; or nothing.
    pub fn feature(&mut self, label: &Label, paths: &[Path]) -> String {
        let is_labelled = *label != Label::default();
        let (mut rings, mut lines, mut elements) = (String::new(), String::new(), Vec::new());
        for &(kind, path) in paths {
            match kind {
                _ if !is_labelled && self.is_drawn_already(kind, path) => {}
                PathKind::Point => elements.push(("circle", self.canvas.circle(path[0]))),
                PathKind::Line => self.canvas.add_path(&mut lines, path, false),
                PathKind::Ring => self.canvas.add_path(&mut rings, path, true),
            }
        }
        if !lines.is_empty() {
            let stroke = self.color.map_or(String::new(), |color| format!(r#" stroke="{}""#, color.name));
            elements.insert(0, ("path", format!(r#"class="line" fill="none"{stroke} d="{lines}""#)));
        }
        if !rings.is_empty() {
            elements.insert(0, ("path", format!(r#"d="{rings}""#)));
        }

        let plain = || elements.iter().map(|(name, attributes)| format!("<{name} {attributes}/>\n")).collect();
        let id = label.id.as_deref().map_or(String::new(), |id| format!(r#" id="{}""#, escape(id)));
        let title = label.title.as_deref().map_or(String::new(), |title| format!("<title>{}</title>", escape(title)));
        match &elements[..] {
            [(name, attributes)] if is_labelled => format!("<{name}{id} {attributes}>{title}</{name}>\n"),
            [_, _, ..] if is_labelled => format!("<g{id}>{title}\n{}</g>\n", plain()),
            _ => plain(),
        }
    }

    /// Whether a path is no larger than a cell, in which there is one like it. It marks the cell.
    fn is_drawn_already(&mut self, kind: PathKind, path: &[[f64; 2]]) -> bool {
        let (cell, start) = (0.5 * self.pen.min(1.0), self.canvas.pixel(path[0]));
        let is_near = |at: &[f64; 2]| (0..2).all(|axis| (at[axis] - path[0][axis]).abs() * self.canvas.scale < cell);
        path.iter().all(is_near) && !self.marked.insert((kind as u8, start.map(|pixels| (pixels / cell) as i32)))
    }
}
