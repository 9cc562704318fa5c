//! Results for people, in their own units: text for a terminal, and one HTML page.
//!
//! `facts`, `arms` and `comparison` say what to show. `terminal` and `html` lay it out.

mod arms;
mod axis;
mod bound;
mod charts;
mod comparison;
mod facts;
mod html;
mod inspect;
mod table;
pub(crate) mod terminal;
mod timeline;

pub(crate) use arms::{Answer, aim_name};
pub(crate) use bound::Bound;
pub(crate) use facts::{shape, warnings, worst_arm};
pub(crate) use html::page;
pub(crate) use inspect::{Inspection, starts};
