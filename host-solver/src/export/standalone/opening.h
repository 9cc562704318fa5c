/* The schedule of plan @id@: @shape@.
 * Written by `mlsd export --standalone`. Export the plan again rather than edit this.
 * It is C99 and C++, and needs no library, heap, division or floats.
 *
 * An arm is one of the things that take turns, and a play is one turn. On each tick, run:
 *
 *     bus_tick(&schedule);
 *     for (int arm; (arm = bus_next_play(&schedule)) >= 0;) send(arm);
 *
 * `schedule` is a bus_schedule that bus_start has set up. Do not call from an interrupt.
//if clock
 * With a clock in microseconds, use bus_start_at and bus_tick_at, at the end of this file.
//end
 *
//if paced
 * It keeps each arm's period, offset and duration, and the most plays at once. It plays what the
 * mlsd library would, also after lost ticks, outages and requests.
 * It lacks the library's back-off for arms that do not answer, stand-ins for failed plays, new
 * periods at run time, snapshots and plan updates.
//end
//if not paced
 * It plays a fixed list, which is what the mlsd library plays when nothing goes wrong. It always
 * keeps the most plays at once, groups, min_gap, min_rest and max_run.
 * Lost ticks delay the list for good, and the slots of an unavailable arm stay empty. Rates,
 * max_gap, min_share, min_run, fixed offsets and followers hold only without those.
 * It lacks the library's requests, back-off for arms that do not answer, stand-ins for failed
 * plays, rest after a reset, snapshots and plan updates.
//end
 */
/* clang-format off */
#ifndef BUS_H_FROM_MLSD
#define BUS_H_FROM_MLSD

#include <stdbool.h>
#include <stdint.h>

/* The number of arms, and the most plays at once. */
#define BUS_ARMS @arms@
#define BUS_K @k@
/* The length of a tick in microseconds, or 0 if the problem gave none. */
#define BUS_TICK_MICROS @tick_micros@u
/* The plan's CRC. */
#define BUS_ID 0x@id@u

/* Each arm, by its name in the problem. */
enum bus_arm {
@enumerators@
};

/* An AVR copies constants to RAM, unless they are marked and read in its own way. */
#ifdef __AVR__
#include <avr/pgmspace.h>
#define BUS_IN_FLASH PROGMEM
#define BUS_READ(field) \
    (sizeof(field) == 1 ? pgm_read_byte(&(field)) \
   : sizeof(field) == 2 ? pgm_read_word(&(field)) \
                        : pgm_read_dword(&(field)))
#else
#define BUS_IN_FLASH
#define BUS_READ(field) (field)
#endif

