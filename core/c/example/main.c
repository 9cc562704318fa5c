/* Prints the first ticks of a plan. Make plan.h first, with `mlsd export plan.bin -o plan.h`. */

#include "mlsd.h"
#include "plan.h"
#include <stdio.h>

static mlsd_scheduler scheduler;

int main(void) {
    mlsd_plan plan;
    int32_t result = mlsd_plan_open(&plan, PLAN_BYTES, PLAN_LEN);
    if (result >= 0) {
        result = mlsd_start(&scheduler, sizeof scheduler, &plan);
    }
    if (result < 0) {
        fprintf(stderr, "no usable plan: %s\n", mlsd_error_text(result));
        return 1;
    }
    for (int tick = 0; tick < 20; tick++) {
        mlsd_tick(&scheduler);
        for (int32_t arm; (arm = mlsd_next_play(&scheduler)) >= 0;) {
            printf("tick %d: poll arm %d, %s\n", tick, (int)arm, PLAN_NAMES[arm]);
        }
    }
    return 0;
}
