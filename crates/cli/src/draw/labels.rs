//! A feature's id and title, from its fields.

use crate::features::Attributes;
use anyhow::{Result, ensure};
use ellortho_core::error::excerpt;
use std::collections::HashMap;

#[derive(clap::Args)]
pub struct LabelFlags {
    /// Give each feature an id from this field, for styles and scripts
    #[arg(long, value_name = "FIELD")]
    id_field: Option<String>,
    /// Give each feature a title from this field, which a browser shows under the pointer
    #[arg(long, value_name = "FIELD")]
    title_field: Option<String>,
}

#[derive(Default, PartialEq)]
pub struct Label {
    pub id: Option<String>,
    pub title: Option<String>,
}

pub struct Labeller<'a> {
    /// For the id and for the title: the field, and whether any feature has had a value in it.
    fields: [Option<(&'a str, bool)>; 2],
    has_features: bool,
    /// The ids that are taken, each with the last number that was put after it.
    ids: HashMap<String, u64>,
}

impl<'a> Labeller<'a> {
    /// `reserved` are the drawing's own ids.
    pub fn new(flags: &'a LabelFlags, reserved: impl Iterator<Item = String>) -> Self {
        let fields = [&flags.id_field, &flags.title_field].map(|name| name.as_deref().map(|name| (name, false)));
        Self { fields, has_features: false, ids: reserved.map(|id| (id, 1)).collect() }
    }

    /// Hidden features take their ids too, so that a feature has the same one in every view.
    pub fn label(&mut self, attributes: &Attributes) -> Label {
        self.has_features = true;
        let [id, title] = self.fields.each_mut().map(|field| {
            let (name, is_found) = field.as_mut()?;
            let text = attributes.text(name)?;
            *is_found = true;
            Some(text.trim().to_owned()).filter(|text| !text.is_empty())
        });
        Label { id: id.map(|text| self.unique(&text)), title }
    }

    /// An id has no blanks, and names one element.
    fn unique(&mut self, text: &str) -> String {
        let is_blank = |c: char| c.is_whitespace() || c.is_control() || matches!(c, '\u{fffe}' | '\u{ffff}');
        let stem = text.replace(is_blank, "_");
        let mut id = stem.clone();
        while self.ids.contains_key(&id) {
            let number = self.ids.entry(stem.clone()).or_default();
            *number += 1;
            id = format!("{stem}-{number}");
        }
        self.ids.insert(id.clone(), 1);
        id
    }

    /// Fails for a field that no feature had.
    pub fn finish(&self) -> Result<()> {
        for (flag, field) in ["--id-field", "--title-field"].into_iter().zip(self.fields) {
            let Some((name, is_found)) = field else { continue };
            ensure!(is_found || !self.has_features, "{flag}: no feature has a value in a field \"{}\"", excerpt(name));
        }
        Ok(())
    }
}
