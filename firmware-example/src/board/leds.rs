//! One row of the LED matrix, which stays lit while the core sleeps: 9 LEDs on the V1, 5 on the V2.

use super::pins::{IS_V2, drive, set_levels};
use mlsd_core::Arm;

const ROW: usize = if IS_V2 { 21 } else { 13 };
const COLUMNS: &[usize] =
    if IS_V2 { &[28, 11, 31, 37, 30] } else { &[4, 5, 6, 7, 8, 9, 10, 11, 12] };

/// Each arm's column, as a mask of pins. A table spares a division, which the V1 does slowly.
const MASKS: [u64; 256] = {
    let (mut masks, mut arm) = ([0; 256], 0);
    while arm < masks.len() {
        masks[arm] = 1 << COLUMNS[arm % COLUMNS.len()];
        arm += 1;
    }
    masks
};

pub(crate) fn init() {
    COLUMNS.iter().for_each(|&column| drive(column, true));
    drive(ROW, true);
}

/// Lights an LED for each of these arms, and no others. Arms past the row's end start it again.
pub fn light(arms: impl IntoIterator<Item = Arm>) {
    let row = COLUMNS.iter().fold(0, |row, column| row | 1 << column);
    set_levels(row, arms.into_iter().fold(0, |lit, arm| lit | MASKS[arm.index() % MASKS.len()]));
}
