//! One row of the LED matrix, which stays lit while the core sleeps: 9 LEDs on the V1, 5 on the V2.

use mlsd_core::Arm;
use nrf_pac::gpio::Gpio;

#[cfg(not(target_abi = "eabihf"))]
const PORTS: [Gpio; 1] = [nrf_pac::GPIO];
#[cfg(target_abi = "eabihf")]
const PORTS: [Gpio; 2] = [nrf_pac::P0, nrf_pac::P1];

/// Pins from 32 on are in the second port.
const ROW: usize = if crate::IS_V2 { 21 } else { 13 };
const COLUMNS: &[usize] =
    if crate::IS_V2 { &[28, 11, 31, 37, 30] } else { &[4, 5, 6, 7, 8, 9, 10, 11, 12] };

/// Makes a pin an output at this level.
pub fn drive(pin: usize, high: bool) {
    let port = PORTS[pin / 32];
    port.out().modify(|w| w.set_pin(pin % 32, high));
    port.dirset().write(|w| w.set_pin(pin % 32, true));
}

pub fn init() {
    light(&[]);
    drive(ROW, true);
}

/// Lights an LED for each arm. Arms past the row's end start it again.
pub fn light(played: &[Arm]) {
    for (place, &column) in COLUMNS.iter().enumerate() {
        drive(column, !played.iter().any(|arm| arm.index() % COLUMNS.len() == place));
    }
}
