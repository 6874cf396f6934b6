//! Collections that fail with an error when memory runs out, where the standard ones would abort
//! the host. Whatever grows with a geometry grows through these.

use crate::error::Error;
use std::collections::{BinaryHeap, TryReserveError};
use std::fmt::{Display, Write};

/// Longer than any message of ours, with the longest numbers in it.
const MESSAGE_SIZE: usize = 2048;

const EXHAUSTED: &str = "out of memory";

#[cold]
pub fn exhausted(_: TryReserveError) -> Error {
    Error::input(EXHAUSTED)
}

pub fn is_exhausted(error: &Error) -> bool {
    *error == Error::input(EXHAUSTED)
}

/// An error about the input, if there is memory for its text.
#[cold]
pub fn refusal(cause: impl Display) -> Error {
    text(cause).map_or_else(|error| error, Error::input)
}

pub fn text(cause: impl Display) -> Result<String, Error> {
    let mut text = String::new();
    text.try_reserve(MESSAGE_SIZE).map_err(exhausted)?;
    write!(text, "{cause}").expect("a string takes any text");
    Ok(text)
}

pub trait Grow<T>: Extend<T> {
    fn make_room(&mut self, more: usize) -> Result<(), Error>;

    fn add(&mut self, item: T) -> Result<(), Error>;

    #[inline]
    fn add_all(&mut self, items: impl IntoIterator<Item = T>) -> Result<(), Error> {
        let mut items = items.into_iter();
        match items.size_hint() {
            (least, Some(most)) if least == most => self.make_room(most).map(|()| self.extend(items)),
            _ => items.try_for_each(|item| self.add(item)),
        }
    }
}

macro_rules! grow {
    ($collection:ident $(: $bound:ident)?) => {
        impl<T $(: $bound)?> Grow<T> for $collection<T> {
            #[inline]
            fn make_room(&mut self, more: usize) -> Result<(), Error> {
                if self.capacity() - self.len() < more { self.try_reserve(more).map_err(exhausted) } else { Ok(()) }
            }

            #[inline]
            fn add(&mut self, item: T) -> Result<(), Error> {
                self.make_room(1).map(|()| self.push(item))
            }
        }
    };
}
grow!(Vec);
grow!(BinaryHeap: Ord);

pub fn with_room<T>(count: usize) -> Result<Vec<T>, Error> {
    let mut list = Vec::new();
    list.try_reserve_exact(count).map_err(exhausted)?;
    Ok(list)
}

pub fn gather<T>(items: impl Iterator<Item = T>) -> Result<Vec<T>, Error> {
    let mut list = with_room(items.size_hint().0)?;
    list.add_all(items)?;
    Ok(list)
}

/// It stops at the first error.
pub fn try_gather<T>(mut items: impl Iterator<Item = Result<T, Error>>) -> Result<Vec<T>, Error> {
    let mut list = with_room(items.size_hint().0)?;
    items.try_for_each(|item| list.add(item?))?;
    Ok(list)
}
