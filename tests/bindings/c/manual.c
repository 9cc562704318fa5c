/* The loop of docs/c.md, which the test copies into loop.h. With SEMIHOSTING it prints each play of
 * the first ten seconds, and without it reads and writes what stands for a chip's registers. */

#include <stdbool.h>
#include <stdint.h>
#include <stdio.h>
#include <stdlib.h>

static volatile uint64_t timer;
static volatile int32_t bus;

static uint64_t micros(void) {
    return timer;
}

static void sleep_until(uint64_t time) {
    timer = time;
#ifdef SEMIHOSTING
    if (time >= 10000000) {
        puts("end");
        exit(0);
    }
#endif
}

static bool poll(int32_t arm) {
#ifdef SEMIHOSTING
    printf("%d %d\n", (int)(timer / 1000), (int)arm);
#endif
    bus = arm;
    return bus >= 0;
}

#include "loop.h"

int main(void) {
    return (int)run();
}
