/* The programs whose sizes are measured. CALLS is 0 for the empty one, 1 for a loop on a timer's
 * ticks, 2 for a loop on a clock in microseconds, and 3 for every call. */

#include "bus.h"

#if CALLS > 0
volatile int out;
static bus_schedule schedule;
#endif
#if CALLS > 1
volatile uint32_t micros;
#endif

int main(void) {
#if CALLS == 1
    bus_start(&schedule);
#elif CALLS > 1
    bus_start_at(&schedule, micros);
#endif
    for (;;) {
#if CALLS == 1
        bus_tick(&schedule);
#elif CALLS > 1
        bus_tick_at(&schedule, micros);
#endif
#if CALLS > 0
        for (int arm; (arm = bus_next_play(&schedule)) >= 0;) {
            out = arm;
        }
#endif
#if CALLS > 2
        bus_set_available(&schedule, out, out > 0);
        bus_request(&schedule, out);
        micros = bus_idle_micros(&schedule, micros);
#endif
    }
}
