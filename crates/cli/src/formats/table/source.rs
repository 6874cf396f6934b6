//! Lines, of which some may be looked at before they are read.

use crate::formats::text::Lines;
use anyhow::Result;
use std::collections::VecDeque;
use std::io::Read;

#[derive(Default)]
pub struct Line {
    pub number: u64,
    /// What ended the line before.
    pub parted_by: &'static [u8],
    pub text: Vec<u8>,
}

pub struct Source<R> {
    lines: Lines<R>,
    pub ahead: VecDeque<Line>,
}

impl<R: Read> Source<R> {
    pub fn new(text: R) -> Self {
        Self { lines: Lines::new(text), ahead: VecDeque::new() }
    }

    /// False at the end.
    pub fn read(&mut self, line: &mut Line) -> Result<bool> {
        match self.ahead.pop_front() {
            Some(next) => *line = next,
            None => return self.read_new(line),
        }
        Ok(true)
    }

    /// The line that follows `index` others.
    pub fn peek(&mut self, index: usize) -> Result<Option<&Line>> {
        while self.ahead.len() <= index {
            let mut line = Line::default();
            if !self.read_new(&mut line)? {
                break;
            }
            self.ahead.push_back(line);
        }
        Ok(self.ahead.get(index))
    }

    fn read_new(&mut self, line: &mut Line) -> Result<bool> {
        let is_read = self.lines.read(&mut line.text)?;
        (line.number, line.parted_by) = (self.lines.number, self.lines.parted_by);
        Ok(is_read)
    }

    /// Whether the next line may have to be waited for.
    pub fn is_drained(&self) -> bool {
        self.ahead.is_empty() && self.lines.is_drained()
    }
}
