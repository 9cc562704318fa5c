/* Counts the instructions of a tick, by the method of tests/device/checks/src/meter.rs. */

#include "expect.h"
#include "mlsd.h"

enum { TICKS = 20000, COUNTER_MASK = 0xffffff };

struct systick {
    uint32_t control, reload, current;
};
#define SYSTICK ((volatile struct systick *)0xe000e010)

extern const unsigned char partition[];
static mlsd_scheduler scheduler;
static volatile int32_t played;

static void nothing(void) {}

static void tick(void) {
    for (int32_t plays = mlsd_tick(&scheduler); plays > 0; plays--) {
        played = mlsd_next_play(&scheduler);
    }
}

/* A call that checks its argument and has no work to do. */
static void call(void) {
    played = mlsd_skip(&scheduler, 0);
}

__attribute__((noipa)) static unsigned long mean_instructions(void (*work)(void)) {
    uint64_t total = 0;
    for (int calls = 0; calls < TICKS; calls++) {
        uint32_t start = SYSTICK->current;
        work();
        total += (((start - SYSTICK->current) & COUNTER_MASK) * 125 + 64) / 128;
    }
    return (unsigned long)(total / TICKS);
}

int main(void) {
    mlsd_plan plan;
    SYSTICK->reload = COUNTER_MASK;
    SYSTICK->control = 5; /* Enabled, on the core's clock. */
    EXPECT(mlsd_plan_open(&plan, partition, 1 << 17), 0);
    EXPECT(mlsd_start(&scheduler, sizeof scheduler, &plan), 0);
    unsigned long overhead = mean_instructions(nothing);
    printf("tick %lu\n", mean_instructions(tick) - overhead);
    printf("call %lu\n", mean_instructions(call) - overhead);
    printf("ram %lu\nend\n", (unsigned long)sizeof scheduler);
    return 0;
}
