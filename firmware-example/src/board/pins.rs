//! Which micro:bit this is, and its output pins.

use nrf_pac::gpio::Gpio;

/// The V2 has a floating-point unit, and the V1 does not.
pub const IS_V2: bool = cfg!(target_abi = "eabihf");

/// The ports of 32 pins each.
#[cfg(not(target_abi = "eabihf"))]
const PORTS: [Gpio; 1] = [nrf_pac::GPIO];
#[cfg(target_abi = "eabihf")]
const PORTS: [Gpio; 2] = [nrf_pac::P0, nrf_pac::P1];

/// Makes a pin an output at this level.
pub fn drive(pin: usize, high: bool) {
    let port = PORTS[pin / 32];
    port.out().modify(|w| w.set_pin(pin % 32, high));
    port.dirset().write(|w| w.set_pin(pin % 32, true));
}

/// Of the output pins in the mask `pins`, sets those in `low` low and the others high.
pub fn set_levels(pins: u64, low: u64) {
    for (port, shift) in PORTS.iter().zip([0, 32]) {
        port.outset().write(|w| w.0 = ((pins & !low) >> shift) as u32);
        port.outclr().write(|w| w.0 = ((pins & low) >> shift) as u32);
    }
}
