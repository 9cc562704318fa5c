//! Keeps the V2's debug port open. Newer chips lock it at each reset unless both of these say not
//! to.

use nrf_pac::nvmc::vals::Wen;
use nrf_pac::{APPROTECT, FICR, NVMC, UICR};

const UNLOCKED: u32 = 0x5a;
const ERASED: u32 = u32::MAX;

pub(super) fn unlock() {
    // Chips before build code B are open as they are, and this value would lock them.
    let [_, build_code, ..] = FICR.info().variant().read().0.to_le_bytes();
    if build_code < b'B' {
        return;
    }
    APPROTECT.disable().write(|w| w.0 = UNLOCKED);
    if UICR.approtect().read().0 == ERASED {
        NVMC.config().write(|w| w.set_wen(Wen::Wen));
        UICR.approtect().write(|w| w.0 = UNLOCKED);
        while !NVMC.ready().read().ready() {}
        NVMC.config().write(|w| w.set_wen(Wen::Ren));
        // The chip reads this setting at a reset.
        cortex_m::peripheral::SCB::sys_reset();
    }
}
