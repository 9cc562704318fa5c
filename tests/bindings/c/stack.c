/* Measures the stack of each call that handles every arm, as the first call after the start. */

#include "expect.h"
#include "mlsd.h"

enum { WATCHED_WORDS = 1024, PAINT = 0x5a5aa5a5 };

extern const unsigned char partition[];
static mlsd_plan plan;
static mlsd_scheduler scheduler;
static unsigned char saved[MLSD_SNAPSHOT_SIZE];
static size_t saved_len;

static int32_t start(void) {
    return mlsd_start(&scheduler, sizeof scheduler, &plan);
}

static int32_t tick(void) {
    return mlsd_tick(&scheduler);
}

static int32_t snapshot(void) {
    return mlsd_snapshot(&scheduler, saved, sizeof saved);
}

static int32_t restore(void) {
    return mlsd_restore(&scheduler, saved, saved_len);
}

static int32_t bookmark(void) {
    return mlsd_bookmark(&scheduler, saved, sizeof saved);
}

static int32_t resume(void) {
    return mlsd_resume(&scheduler, saved, saved_len);
}

static int32_t switch_plan(void) {
    return mlsd_switch(&scheduler, &plan);
}

static int32_t start_pacer(void) {
    static mlsd_pacer pacer;
    return mlsd_pacer_start(&pacer, sizeof pacer, 1);
}

/* Paints the words below the stack pointer, and prints how many bytes the call overwrote. */
__attribute__((noipa)) static size_t measure(const char *name, int32_t (*call)(void)) {
    volatile uint32_t *top = NULL;
    EXPECT(start(), 0);
    __asm__ volatile("mov %0, sp" : "=r"(top));
    for (int depth = 1; depth <= WATCHED_WORDS; depth++) {
        top[-depth] = PAINT;
    }
    int32_t result = call();
    int used = WATCHED_WORDS;
    while (used > 0 && top[-used] == PAINT) {
        used--;
    }
    EXPECT(result >= 0, 1);
    printf("%s %d\n", name, 4 * used);
    return (size_t)result;
}

int main(void) {
    EXPECT(mlsd_plan_open(&plan, partition, 1 << 17), 0);
    measure("start", start);
    measure("tick", tick);
    saved_len = measure("snapshot", snapshot);
    measure("restore", restore);
    saved_len = measure("bookmark", bookmark);
    measure("resume", resume);
    measure("switch", switch_plan);
    measure("pacer", start_pacer);
    printf("end\n");
    return 0;
}
