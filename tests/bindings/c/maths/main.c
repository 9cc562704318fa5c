/* Firmware for a Cortex-M4F that runs a plan and does sums of its own. */

#include "mlsd.h"
#include <math.h>

static volatile float reading;
static unsigned char partition[256];

int main(void) {
    static mlsd_scheduler scheduler;
    mlsd_plan plan;
    mlsd_plan_open(&plan, partition, sizeof partition);
    mlsd_start(&scheduler, sizeof scheduler, &plan);
    while (mlsd_tick(&scheduler) >= 0) {
        reading = sqrtf(reading) + sinf(reading);
    }
    return 0;
}
