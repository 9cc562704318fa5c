/* Checks and runs any plan, as tests/device/checks/src/bin/run.rs does. With EMPTY it is start-up
 * code alone. */

#include "mlsd.h"

extern const unsigned char partition[];
static volatile int32_t played;

int main(void) {
#ifndef EMPTY
    static mlsd_scheduler scheduler;
    mlsd_plan plan;
    mlsd_plan_open(&plan, partition, 1 << 17);
    mlsd_start(&scheduler, sizeof scheduler, &plan);
    while (mlsd_tick(&scheduler) >= 0) {
        for (int32_t arm; (arm = mlsd_next_play(&scheduler)) >= 0;) {
            played = arm;
        }
    }
#endif
    return played;
}
