//! The tests that cross crates, in one binary so that they link once.

mod aims;
mod audit;
mod bad_day;
mod clock;
mod command;
mod damage;
mod docs;
mod events;
mod export;
mod fit;
mod input;
mod learn;
mod logs;
mod lp;
mod mixed_calls;
mod mixed_events;
mod paper;
mod planner;
mod rates;
mod scheduler;
mod stored;
mod support;
mod update;
mod update_on_chips;
mod words;
mod workbooks;
