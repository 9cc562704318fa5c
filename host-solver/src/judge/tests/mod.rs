//! Tests of the judge alone, on schedules that no search chose.

mod random;
mod worked;
