/* Counts the instructions of a play for bus.h and for a plain loop, on an emulated Cortex-M0.
 * The method is that of tests/device/checks/src/meter.rs. */

#include "bus.h"
#include <stdio.h>

/* LOST is the ticks that the bad day loses before each wake-up. */
enum { PLAYS = 4000, LOST = 5 };

/* SysTick's control, reload and current values. */
#define SYSTICK ((volatile uint32_t *)0xe000e010)

static bus_schedule schedule;
/* The sum depends on the order of the plays. */
static uint32_t plays, sum;

__attribute__((noipa)) static void send(int arm) {
    plays++;
    sum = sum * 31 + (uint32_t)arm;
}

/* Plays the earliest deadline and waits for its end, or else sleeps until an arm is due. */
static void plain(void) {
    uint32_t due[BUS_ARMS], now = 0;
    for (int arm = 0; arm < BUS_ARMS; arm++) {
        due[arm] = bus_table[arm].offset;
    }
    while (plays < PLAYS) {
        int32_t first = -1, earliest = INT32_MAX, soonest = INT32_MAX;
        for (int arm = 0; arm < BUS_ARMS; arm++) {
            int32_t wait = (int32_t)(due[arm] - now);
            if (wait > 0) {
                soonest = wait < soonest ? wait : soonest;
            } else if (wait + bus_table[arm].period < earliest) {
                earliest = wait + bus_table[arm].period;
                first = arm;
            }
        }
        if (first >= 0) {
            send(first);
            due[first] += bus_table[first].period;
            now += bus_table[first].duration;
        } else {
            now += (uint32_t)soonest;
        }
    }
}

/* A program has one of these loops, so each is built alone, as WAY says. */
static void ours(void) {
    enum { ticks, clock, late };
    uint32_t now = 0;
    bus_start_at(&schedule, now);
    while (plays < PLAYS) {
        if (WAY == clock) {
            bus_tick_at(&schedule, now);
        } else {
            bus_tick(&schedule);
        }
        for (int arm; (arm = bus_next_play(&schedule)) >= 0;) {
            send(arm);
        }
        if (WAY == clock) {
            now += bus_idle_micros(&schedule, now);
        } else {
            bus_skip(&schedule, bus_idle_ticks(&schedule) + (WAY == late ? LOST : 0));
        }
    }
}

__attribute__((noipa)) static void report(const char *name, void (*run)(void)) {
    plays = sum = 0;
    uint32_t start = SYSTICK[2];
    run();
    uint32_t count = ((start - SYSTICK[2]) & 0xffffff) * 125 / 128;
    printf("%s %d %lu %lu\n", name, BUS_ARMS, count / PLAYS, sum);
}

int main(void) {
    SYSTICK[1] = 0xffffff;
    SYSTICK[0] = 5; /* Enabled, on the core's clock. */
    report("plain", plain);
    report(NAME_OF_WAY, ours);
    printf("ram %d %u 0\nend\n", BUS_ARMS, sizeof schedule);
    return 0;
}
