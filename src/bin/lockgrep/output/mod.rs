//! What is printed, and how the threads take turns at standard output.

mod colors;
mod fields;
mod hyperlink;
pub mod json;
mod line;
mod printer;
mod queue;
mod record;
mod specs;
mod stats;
mod style;
mod text;

pub use colors::Colors;
pub use fields::TextPrinter;
pub use hyperlink::{BadFormat, Hyperlinks};
pub use printer::Printer;
pub use queue::{Output, Ticket, Writer};
pub use record::{Matches, Record, Role};
pub use specs::BadColorSpec;
pub use stats::Stats;
pub use style::{Origin, Shown, Style};
