//! Tests of the judge alone, on schedules that no search chose.

mod bounds;
mod random;
mod worked;
