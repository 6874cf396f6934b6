//! Tables: `cs2cs`-style lines, or delimited columns. `docs/tables.md` has the rules.
//!
//! `search` finds the header. `heading` reads what each of its cells says, and `header` makes a
//! `schema` of that. `reader` follows the schema on each row, and `features` makes a layer of the rows.

mod checks;
mod comment;
mod coordinate;
mod features;
mod fields;
mod header;
mod heading;
mod lines;
mod notes;
mod number;
mod point;
mod reader;
mod schema;
mod search;
mod wkt;
mod words;

pub use comment::comment_changes_columns;
pub use coordinate::CoordinateSystem;
pub use features::{Field, FieldType, Record, Table};
pub use fields::{Fields, Layout, push_field};
pub use header::ColumnFlags;
pub use point::RowKind;
pub use reader::{MAX_PROSE, Reader};
