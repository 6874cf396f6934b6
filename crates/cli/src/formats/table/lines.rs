//! Lines that end in LF, CRLF or CR, with lookahead.

use anyhow::{Result, ensure};
use std::collections::VecDeque;
use std::io::{BufRead, BufReader, Read};

#[derive(Default)]
pub struct Line {
    /// From 1.
    pub number: u64,
    pub previous_ending: &'static [u8],
    pub text: Vec<u8>,
}

pub struct Lines<'a> {
    source: BufReader<Box<dyn Read + 'a>>,
    /// The lines that `peek` has seen, and `read` has not.
    pub ahead: VecDeque<Line>,
    /// The longest line or row, in bytes.
    pub limit: usize,
    count: u64,
    after_return: bool,
}

impl<'a> Lines<'a> {
    pub fn new(source: Box<dyn Read + 'a>, limit: usize) -> Self {
        let source = BufReader::with_capacity(1 << 16, source);
        Self { source, ahead: VecDeque::new(), limit, count: 0, after_return: false }
    }

    /// False at the end.
    pub fn read(&mut self, line: &mut Line) -> Result<bool> {
        self.ahead.pop_front().map(|next| *line = next).map_or_else(|| self.read_new(line), |()| Ok(true))
    }

    /// The line that follows `index` others, which have been seen.
    pub fn peek(&mut self, index: usize) -> Result<Option<&Line>> {
        let mut line = Line::default();
        if self.ahead.len() == index && self.read_new(&mut line)? {
            self.ahead.push_back(line);
        }
        Ok(self.ahead.get(index))
    }

    fn read_new(&mut self, Line { number, previous_ending, text }: &mut Line) -> Result<bool> {
        text.clear();
        self.count += 1;
        (*number, *previous_ending) = (self.count, if self.after_return { b"\r" } else { b"\n" });
        if std::mem::take(&mut self.after_return) && self.source.fill_buf()?.starts_with(b"\n") {
            *previous_ending = b"\r\n";
            self.source.consume(1);
        }
        loop {
            let buffer = self.source.fill_buf()?;
            let (end, is_over) = (memchr::memchr2(b'\n', b'\r', buffer), buffer.is_empty());
            text.extend_from_slice(&buffer[..end.unwrap_or(buffer.len())]);
            ensure!(text.len() <= self.limit, "line {number} is longer than the limit of {} MiB", self.limit >> 20);
            self.after_return = end.is_some_and(|end| buffer[end] == b'\r');
            let used = end.map_or(buffer.len(), |end| end + 1);
            self.source.consume(used);
            if end.is_some() || is_over {
                // DOS ends a file with Ctrl-Z.
                text.pop_if(|last| is_over && *last == 0x1a);
                return Ok(!is_over || !text.is_empty());
            }
        }
    }

    /// Whether the next line may have to be waited for.
    pub fn is_drained(&self) -> bool {
        self.ahead.is_empty() && self.source.buffer().len() <= usize::from(self.after_return)
    }
}
