/* Every kind of bad argument gives its error. Buffers are on the heap, where the sanitizer guards
 * their ends. */

/* It comes first, since after mlsd.h it would stop the build for being too large. */
#include "large.h"

#include "expect.h"
#include "mlsd.h"
#include "plan.h"
#include "protected.h"
#include <string.h>

static mlsd_plan plan;
static mlsd_scheduler scheduler;
static mlsd_clock ticker;

static unsigned char *copy(const void *bytes, size_t len) {
    unsigned char *heap = malloc(len > 0 ? len : 1);
    EXPECT(heap != NULL, true);
    return memcpy(heap, bytes, len);
}

static void every_call_on_a_scheduler(mlsd_scheduler *bad, int32_t error) {
    mlsd_plan running;
    uint64_t number;
    int32_t state;
    unsigned char buffer[MLSD_SNAPSHOT_SIZE] = {0};
    EXPECT(mlsd_running_plan(bad, &running), error);
    EXPECT(mlsd_tick(bad), error);
    EXPECT(mlsd_next_play(bad), error);
    EXPECT(mlsd_request(bad, 0), error);
    EXPECT(mlsd_heard(bad, 0), error);
    EXPECT(mlsd_did_not_play(bad, 0), error);
    EXPECT(mlsd_got_no_answer(bad, 0), error);
    EXPECT(mlsd_got_answer(bad, 0), error);
    EXPECT(mlsd_set_longest_backoff(bad, 1), error);
    EXPECT(mlsd_set_available(bad, 0, true), error);
    EXPECT(mlsd_is_held(bad, 0), error);
    EXPECT(mlsd_held(bad, 0), error);
    EXPECT(mlsd_end_play(bad, 0), error);
    EXPECT(mlsd_ticks_until_release(bad), error);
    EXPECT(mlsd_idle_ticks(bad), error);
    EXPECT(mlsd_skip(bad, 1), error);
    EXPECT(mlsd_set_period(bad, 0, 5, 1), error);
    EXPECT(mlsd_period(bad, 0, &number, &number), error);
    EXPECT(mlsd_state(bad, 0, &state), error);
    EXPECT(mlsd_switch(bad, &plan), error);
    EXPECT(mlsd_rest_all(bad), error);
    EXPECT(mlsd_snapshot(bad, buffer, sizeof buffer), error);
    EXPECT(mlsd_restore(bad, buffer, sizeof buffer), error);
    EXPECT(mlsd_bookmark(bad, buffer, sizeof buffer), error);
    EXPECT(mlsd_resume(bad, buffer, sizeof buffer), error);
    EXPECT(mlsd_clock_tick(&ticker, bad, 0), error);
    EXPECT(mlsd_clock_wake_at(&ticker, bad, &number), error);
}

static void every_call_on_another_object(void *bad, int32_t error) {
    mlsd_scheduler other;
    mlsd_plan_info info;
    mlsd_plan active;
    mlsd_answer answer;
    const char *name;
    uint64_t time;
    EXPECT(mlsd_plan_describe(bad, &info), error);
    EXPECT(mlsd_plan_find(bad, "fast"), error);
    EXPECT(mlsd_plan_name(bad, 0, &name), error);
    EXPECT(mlsd_plan_duration(bad, 0), error);
    EXPECT(mlsd_start(&other, sizeof other, bad), error);
    EXPECT(mlsd_switch(&scheduler, bad), error);
    EXPECT(mlsd_clock_set_tick(bad, 1), error);
    EXPECT(mlsd_clock_tick(bad, &scheduler, 0), error);
    EXPECT(mlsd_clock_wake_at(bad, &scheduler, &time), error);
    EXPECT(mlsd_clock_delay(bad, &time), error);
    EXPECT(mlsd_updater_plan(bad, &active), error);
    EXPECT(mlsd_updater_feed(bad, 0), error);
    EXPECT(mlsd_updater_pending(bad), error);
    EXPECT(mlsd_updater_work(bad, &answer), error);
    EXPECT(mlsd_pacer_add(bad, 5, 1, 1, 0), error);
    EXPECT(mlsd_pacer_remove(bad, 0), error);
    EXPECT(mlsd_pacer_set_period(bad, 0, 5, 1), error);
    EXPECT(mlsd_pacer_set_available(bad, 0, true), error);
    EXPECT(mlsd_pacer_request(bad, 0), error);
    EXPECT(mlsd_pacer_tick(bad), error);
    EXPECT(mlsd_pacer_next_play(bad), error);
    EXPECT(mlsd_pacer_idle_ticks(bad), error);
    EXPECT(mlsd_pacer_skip(bad, 1), error);
    EXPECT(mlsd_pacer_start_clock(bad, 1, 0), error);
    EXPECT(mlsd_pacer_tick_at(bad, 0), error);
    EXPECT(mlsd_pacer_idle_micros(bad, 0), error);
}

static void bad_objects(void) {
    static mlsd_scheduler zeroed;
    void *misaligned = (char *)&zeroed + 1;
    every_call_on_a_scheduler(NULL, MLSD_ERROR_NULL);
    every_call_on_a_scheduler(misaligned, MLSD_ERROR_MISALIGNED);
    every_call_on_a_scheduler(&zeroed, MLSD_ERROR_NOT_STARTED);
    every_call_on_a_scheduler((void *)&plan, MLSD_ERROR_NOT_STARTED);
    every_call_on_another_object(NULL, MLSD_ERROR_NULL);
    every_call_on_another_object(misaligned, MLSD_ERROR_MISALIGNED);
    every_call_on_another_object(&zeroed, MLSD_ERROR_NOT_STARTED);
    EXPECT(mlsd_start(NULL, sizeof zeroed, &plan), MLSD_ERROR_NULL);
    EXPECT(mlsd_start(misaligned, sizeof zeroed, &plan), MLSD_ERROR_MISALIGNED);
    EXPECT(mlsd_plan_open(NULL, PLAN_BYTES, PLAN_LEN), MLSD_ERROR_NULL);
    EXPECT(mlsd_plan_open(misaligned, PLAN_BYTES, PLAN_LEN), MLSD_ERROR_MISALIGNED);
    EXPECT(mlsd_clock_start(NULL, 1, 0, false), MLSD_ERROR_NULL);
    EXPECT(mlsd_clock_start(misaligned, 1, 0, false), MLSD_ERROR_MISALIGNED);
    EXPECT(mlsd_updater_start(NULL, MLSD_UPDATER_SIZE, NULL), MLSD_ERROR_NULL);
}

static void bad_results_and_numbers(void) {
    uint64_t number;
    mlsd_clock other;
    EXPECT(mlsd_plan_describe(&plan, NULL), MLSD_ERROR_NULL);
    EXPECT(mlsd_plan_find(&plan, NULL), MLSD_ERROR_NULL);
    EXPECT(mlsd_plan_name(&plan, 0, NULL), MLSD_ERROR_NULL);
    EXPECT(mlsd_running_plan(&scheduler, NULL), MLSD_ERROR_NULL);
    EXPECT(mlsd_state(&scheduler, 0, NULL), MLSD_ERROR_NULL);
    EXPECT(mlsd_state(&scheduler, 0, (void *)((char *)&number + 1)), MLSD_ERROR_MISALIGNED);
    EXPECT(mlsd_snapshot(&scheduler, NULL, MLSD_SNAPSHOT_SIZE), MLSD_ERROR_NULL);
    EXPECT(mlsd_restore(&scheduler, NULL, MLSD_SNAPSHOT_SIZE), MLSD_ERROR_NULL);
    EXPECT(mlsd_bookmark(&scheduler, NULL, MLSD_BOOKMARK_SIZE), MLSD_ERROR_NULL);
    EXPECT(mlsd_resume(&scheduler, NULL, MLSD_BOOKMARK_SIZE), MLSD_ERROR_NULL);
    EXPECT(mlsd_clock_wake_at(&ticker, &scheduler, NULL), MLSD_ERROR_NULL);
    EXPECT(mlsd_clock_start(&other, 0, 0, false), MLSD_ERROR_NO_TICK);
    EXPECT(mlsd_set_period(&scheduler, 0, 1, 0), MLSD_ERROR_ARGUMENT);
    EXPECT(mlsd_set_period(&scheduler, 0, UINT64_MAX, 1), MLSD_ERROR_ARGUMENT);
    const int32_t unknown[] = {MLSD_NONE, INT32_MIN, PLAN_ARMS, 65536, INT32_MAX};
    for (size_t at = 0; at < sizeof unknown / sizeof *unknown; at++) {
        EXPECT(mlsd_set_available(&scheduler, unknown[at], false), MLSD_ERROR_ARM);
        EXPECT(mlsd_did_not_play(&scheduler, unknown[at]), MLSD_ERROR_ARM);
        EXPECT(mlsd_request(&scheduler, unknown[at]), MLSD_ERROR_ARM);
        EXPECT(mlsd_heard(&scheduler, unknown[at]), MLSD_ERROR_ARM);
        EXPECT(mlsd_is_held(&scheduler, unknown[at]), MLSD_ERROR_ARM);
        EXPECT(mlsd_plan_duration(&plan, unknown[at]), MLSD_ERROR_ARM);
    }
}

static void bad_rates(void) {
    mlsd_pacer pacer;
    EXPECT(mlsd_pacer_start(NULL, sizeof pacer, 1), MLSD_ERROR_NULL);
    EXPECT(mlsd_pacer_start(&pacer, sizeof pacer - 1, 1), MLSD_ERROR_SHORT);
    EXPECT(mlsd_pacer_start(&pacer, sizeof pacer, 0), MLSD_ERROR_ARGUMENT);
    EXPECT(mlsd_pacer_start(&pacer, sizeof pacer, MLSD_MAX_K + 1), MLSD_ERROR_CAPACITY);
    EXPECT(mlsd_pacer_start(&pacer, sizeof pacer, 1), 0);
    EXPECT(mlsd_pacer_start_clock(&pacer, 0, 0), MLSD_ERROR_ARGUMENT);
    EXPECT(mlsd_pacer_add(&pacer, 5, 0, 1, 0), MLSD_ERROR_ARGUMENT);
    EXPECT(mlsd_pacer_add(&pacer, 5, 1, 0, 0), MLSD_ERROR_ARGUMENT);
    EXPECT(mlsd_pacer_add(&pacer, 0, 1, 65536, 0), MLSD_ERROR_ARGUMENT);
    EXPECT(mlsd_pacer_add(&pacer, 5, 1, 1, -2), MLSD_ERROR_ARGUMENT);
    EXPECT(mlsd_pacer_add(&pacer, 5, 1, 1, INT32_MAX), MLSD_ERROR_ARGUMENT);
    EXPECT(mlsd_pacer_add(&pacer, 5, 1, 6, 0), MLSD_ERROR_PERIOD);
    EXPECT(mlsd_pacer_request(&pacer, 0), MLSD_ERROR_ARM);
    for (int arm = 0; arm < MLSD_MAX_ARMS; arm++) {
        EXPECT(mlsd_pacer_add(&pacer, 1000, 1, 2, MLSD_NONE), arm);
    }
    EXPECT(mlsd_pacer_add(&pacer, 1000, 1, 2, MLSD_NONE), MLSD_ERROR_CAPACITY);
    EXPECT(mlsd_pacer_set_period(&pacer, 0, 1, 1), MLSD_ERROR_PERIOD);
    EXPECT(mlsd_pacer_remove(&pacer, 0), 0);
    EXPECT(mlsd_pacer_remove(&pacer, 0), MLSD_ERROR_ARM);
    EXPECT(mlsd_pacer_remove(&pacer, 65537), MLSD_ERROR_ARM);
}

static void short_memory(void) {
    for (size_t size = 0; size < sizeof scheduler; size++) {
        void *memory = copy(&scheduler, size);
        EXPECT(mlsd_start(memory, size, &plan), MLSD_ERROR_SHORT);
        if (size >= sizeof(uint32_t)) {
            EXPECT(mlsd_tick(memory), MLSD_ERROR_NOT_STARTED);
        }
        free(memory);
    }
    unsigned char whole[MLSD_SNAPSHOT_SIZE];
    int32_t used = mlsd_snapshot(&scheduler, whole, sizeof whole);
    for (int32_t len = 0; len < used; len++) {
        unsigned char *part = copy(whole, (size_t)len);
        EXPECT(mlsd_restore(&scheduler, part, (size_t)len), MLSD_ERROR_TRUNCATED);
        int32_t result = mlsd_snapshot(&scheduler, part, (size_t)len);
        EXPECT(result == MLSD_ERROR_SHORT || (result > 0 && result <= len), true);
        result = mlsd_bookmark(&scheduler, part, (size_t)len);
        EXPECT(result, len < MLSD_BOOKMARK_SIZE ? MLSD_ERROR_SHORT : MLSD_BOOKMARK_SIZE);
        free(part);
    }
}

static void damaged_plans(void) {
    mlsd_plan damaged;
    mlsd_scheduler other;
    unsigned char blank[64];
    for (size_t at = 0; at < PLAN_LEN; at++) {
        unsigned char *cut = copy(PLAN_BYTES, at), *flipped = copy(PLAN_BYTES, PLAN_LEN);
        flipped[at] ^= (unsigned char)(1u << at % 8);
        EXPECT(mlsd_plan_open(&damaged, cut, at), MLSD_ERROR_TRUNCATED);
        EXPECT(mlsd_plan_open(&damaged, flipped, PLAN_LEN) < MLSD_NONE, true);
        EXPECT(mlsd_start(&other, sizeof other, &damaged), MLSD_ERROR_NOT_STARTED);
        free(cut);
        free(flipped);
    }
    memset(blank, 0xff, sizeof blank);
    EXPECT(mlsd_plan_open(&damaged, blank, sizeof blank), MLSD_ERROR_ERASED);
    EXPECT(mlsd_plan_open(&damaged, "some other kind of file", 23), MLSD_ERROR_WRONG_KIND);
    EXPECT(mlsd_plan_open(&damaged, NULL, PLAN_LEN), MLSD_ERROR_NULL);
    EXPECT(mlsd_plan_open(&damaged, PLAN_BYTES, SIZE_MAX), MLSD_ERROR_ARGUMENT);

    mlsd_plan large;
    EXPECT(mlsd_plan_open(&large, LARGE_BYTES, LARGE_LEN), 0);
    EXPECT(mlsd_start(&other, sizeof other, &large), MLSD_ERROR_CAPACITY);
    EXPECT(mlsd_switch(&scheduler, &large), MLSD_ERROR_CAPACITY);
    EXPECT(mlsd_tick(&scheduler) >= 0, true);
}

/* `protected` is a version 1 plan whose one arm has a minimum rest. */
static void a_version_1_plan_takes_no_request_and_a_null_bookmark_gives_the_rest(void) {
    mlsd_plan protected;
    mlsd_scheduler other;
    EXPECT(mlsd_plan_open(&protected, PROTECTED_BYTES, PROTECTED_LEN), 0);
    EXPECT(mlsd_start(&other, sizeof other, &protected), 0);
    EXPECT(mlsd_request(&other, 0), MLSD_ERROR_REQUEST);
    EXPECT(mlsd_idle_ticks(&other), 0);
    EXPECT(mlsd_resume(&other, NULL, 0), MLSD_ERROR_NULL);
    for (int tick = 0; tick < 9; tick++) {
        EXPECT(mlsd_tick(&other), 0);
    }
    EXPECT(mlsd_tick(&other), 1);
}

static void each_error_has_its_own_text(void) {
    for (int32_t one = 0; one >= MLSD_ERROR_REQUEST; one--) {
        for (int32_t other = one - 1; other >= MLSD_ERROR_REQUEST - 1; other--) {
            EXPECT(strcmp(mlsd_error_text(one), mlsd_error_text(other)) != 0, true);
        }
    }
}

int main(void) {
    EXPECT(mlsd_plan_open(&plan, PLAN_BYTES, PLAN_LEN), 0);
    EXPECT(mlsd_start(&scheduler, sizeof scheduler, &plan), 0);
    EXPECT(mlsd_clock_start(&ticker, PLAN_TICK_MICROS, 0, false), 0);
    bad_objects();
    bad_results_and_numbers();
    bad_rates();
    short_memory();
    damaged_plans();
    a_version_1_plan_takes_no_request_and_a_null_bookmark_gives_the_rest();
    each_error_has_its_own_text();
    puts("end");
    return 0;
}
