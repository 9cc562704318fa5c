//! Division by shifting and subtracting, so that no division routine is linked on a Cortex-M0.

/// `(value / by, value % by)`, in one step for each bit of the quotient. `by` = 0 gives
/// `(0, value)`.
#[inline(never)]
pub(crate) fn quotient(mut value: u64, mut by: u64) -> (u64, u64) {
    let mut doublings = 0u32;
    while by != 0 && by <= value >> 1 {
        by <<= 1;
        doublings = doublings.wrapping_add(1);
    }
    let mut times = 0;
    for _ in 0..=doublings {
        times <<= 1;
        if by != 0 && value >= by {
            value -= by;
            times |= 1;
        }
        by >>= 1;
    }
    (times, value)
}

#[cfg(test)]
mod tests {
    #[test]
    fn it_agrees_with_the_operators() {
        let numbers = [1, 2, 3, 7, 1000, 65_535, 1 << 32, (1 << 63) + 5, u64::MAX];
        for value in numbers {
            for by in numbers {
                assert_eq!(super::quotient(value, by), (value / by, value % by));
            }
            assert_eq!(super::quotient(value, 0), (0, value));
        }
    }
}
