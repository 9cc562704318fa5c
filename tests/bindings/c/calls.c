/* What each call does, on a plan with a tick of 1 ms: "fast" every 7.5 ticks, and "long" for 3
 * ticks in 30. */

#include "expect.h"
#include "mlsd.h"
#include "plan.h"
#include <string.h>

static mlsd_plan plan;
static mlsd_scheduler scheduler;

static void start(void) {
    EXPECT(mlsd_plan_open(&plan, PLAN_BYTES, PLAN_LEN), 0);
    EXPECT(mlsd_start(&scheduler, sizeof scheduler, &plan), 0);
}

static int plays(int32_t arm, int ticks) {
    int count = 0;
    while (ticks-- > 0) {
        EXPECT(mlsd_tick(&scheduler) >= 0, true);
        count += mlsd_next_play(&scheduler) == arm;
    }
    return count;
}

static bool is_near(int count, int wanted) {
    return abs(count - wanted) <= 2;
}

static void go_to_a_play_of(int32_t arm) {
    for (int tick = 0; plays(arm, 1) == 0; tick++) {
        EXPECT(tick < 100, true);
    }
}

static void a_plan_says_what_it_holds(void) {
    mlsd_plan running;
    mlsd_plan_info info;
    const char *name = NULL;
    EXPECT(mlsd_running_plan(&scheduler, &running), 0);
    EXPECT(mlsd_plan_describe(&running, &info), 0);
    EXPECT(info.bytes == PLAN_BYTES && info.len == PLAN_LEN && info.id == PLAN_ID, true);
    EXPECT(info.arms == 2 && info.k == 1 && info.version == 2 && info.tick_micros == 1000, true);
    EXPECT(info.policy, MLSD_POLICY_PACED);
    EXPECT(mlsd_plan_find(&plan, "long"), PLAN_ARM_LONG);
    EXPECT(mlsd_plan_find(&plan, "lon"), MLSD_NONE);
    EXPECT(mlsd_plan_find(&plan, "\xff"), MLSD_NONE);
    EXPECT(mlsd_plan_name(&plan, PLAN_ARM_LONG, &name), 4);
    EXPECT(memcmp(name, "long", 4), 0);
    EXPECT(mlsd_plan_duration(&plan, PLAN_ARM_LONG), 3);
}

static void a_long_play_is_held_until_it_ends(void) {
    go_to_a_play_of(PLAN_ARM_LONG);
    EXPECT(mlsd_is_held(&scheduler, PLAN_ARM_LONG), 1);
    EXPECT(mlsd_is_held(&scheduler, PLAN_ARM_FAST), 0);
    EXPECT(mlsd_held(&scheduler, 0), PLAN_ARM_LONG);
    EXPECT(mlsd_held(&scheduler, 1), MLSD_NONE);
    EXPECT(mlsd_ticks_until_release(&scheduler), 3);
    EXPECT(mlsd_idle_ticks(&scheduler) >= 2, true);
    EXPECT(mlsd_end_play(&scheduler, PLAN_ARM_LONG), 0);
    EXPECT(mlsd_tick(&scheduler) >= 0, true);
    EXPECT(mlsd_is_held(&scheduler, PLAN_ARM_LONG), 0);
}

static void a_play_that_did_not_happen_is_a_rest(void) {
    int32_t state = 0;
    go_to_a_play_of(PLAN_ARM_FAST);
    EXPECT(mlsd_state(&scheduler, PLAN_ARM_FAST, &state), 0);
    EXPECT(state, -1);
    EXPECT(mlsd_did_not_play(&scheduler, PLAN_ARM_FAST) >= MLSD_NONE, true);
    EXPECT(mlsd_state(&scheduler, PLAN_ARM_FAST, &state), 0);
    EXPECT(state > 0, true);
}

static void a_period_can_be_set(void) {
    uint64_t ticks = 0, parts = 0;
    EXPECT(is_near(plays(PLAN_ARM_FAST, 3000), 400), true);
    EXPECT(mlsd_set_period(&scheduler, PLAN_ARM_FAST, 25, 2), 0);
    EXPECT(mlsd_period(&scheduler, PLAN_ARM_FAST, &ticks, &parts), 0);
    EXPECT(parts > 0 && 2 * ticks == 25 * parts, true);
    EXPECT(is_near(plays(PLAN_ARM_FAST, 3000), 240), true);
}

static void a_request_plays_once_and_what_is_heard_is_not_polled(void) {
    go_to_a_play_of(PLAN_ARM_LONG);
    plays(0, 5);
    EXPECT(mlsd_request(&scheduler, PLAN_ARM_LONG), 0);
    EXPECT(mlsd_request(&scheduler, PLAN_ARM_LONG), 0);
    EXPECT(plays(PLAN_ARM_LONG, 1), 1);
    EXPECT(plays(PLAN_ARM_LONG, 20), 0);
    EXPECT(mlsd_heard(&scheduler, PLAN_ARM_LONG), 0);
    EXPECT(plays(PLAN_ARM_LONG, 29), 0);
    EXPECT(plays(PLAN_ARM_LONG, 4), 1);
}

static void a_silent_arm_backs_off_to_the_cap(void) {
    int tries = 0;
    EXPECT(mlsd_set_longest_backoff(&scheduler, 120), 0);
    for (int tick = 0; tick < 6000; tick++) {
        if (plays(PLAN_ARM_FAST, 1) > 0) {
            tries++;
            EXPECT(mlsd_got_no_answer(&scheduler, PLAN_ARM_FAST), 0);
        }
    }
    EXPECT(tries >= 45 && tries <= 105, true);
    EXPECT(mlsd_got_answer(&scheduler, PLAN_ARM_FAST), 0);
    EXPECT(is_near(plays(PLAN_ARM_FAST, 3000), 400), true);
}

static void a_snapshot_goes_on_exactly(void) {
    unsigned char saved[MLSD_SNAPSHOT_SIZE];
    mlsd_scheduler restored;
    plays(0, 77);
    int32_t len = mlsd_snapshot(&scheduler, saved, sizeof saved);
    EXPECT(mlsd_start(&restored, sizeof restored, &plan), 0);
    EXPECT(mlsd_restore(&restored, saved, (size_t)len), MLSD_SAME_PLAN);
    EXPECT(mlsd_switch(&restored, &plan), MLSD_SAME_PLAN);
    for (int tick = 0; tick < 200; tick++) {
        EXPECT(mlsd_tick(&restored), mlsd_tick(&scheduler));
        EXPECT(mlsd_next_play(&restored), mlsd_next_play(&scheduler));
    }
}

static void a_bookmark_keeps_the_phase(void) {
    unsigned char saved[MLSD_BOOKMARK_SIZE];
    go_to_a_play_of(PLAN_ARM_LONG);
    plays(0, 10);
    EXPECT(mlsd_bookmark(&scheduler, saved, sizeof saved), MLSD_BOOKMARK_SIZE);
    start();
    EXPECT(mlsd_resume(&scheduler, saved, sizeof saved), MLSD_SAME_PLAN);
    EXPECT(plays(PLAN_ARM_LONG, 17), 0);
    EXPECT(plays(PLAN_ARM_LONG, 6), 1);
}

static void the_clock_wakes_only_for_plays(void) {
    mlsd_clock ticker;
    uint64_t now = 5000000, delay = 1;
    int wakes = 0, counts[PLAN_ARMS] = {0};
    EXPECT(mlsd_clock_start(&ticker, 1, now, false), 0);
    EXPECT(mlsd_clock_set_tick(&ticker, PLAN_TICK_MICROS), 0);
    for (; now < 8000000; wakes++) {
        EXPECT(mlsd_clock_tick(&ticker, &scheduler, now), 1);
        for (int32_t arm; (arm = mlsd_next_play(&scheduler)) >= 0;) {
            counts[arm]++;
        }
        EXPECT(mlsd_clock_tick(&ticker, &scheduler, now + 1), 0);
        EXPECT(mlsd_clock_wake_at(&ticker, &scheduler, &now), 0);
    }
    EXPECT(is_near(counts[PLAN_ARM_FAST], 400) && is_near(counts[PLAN_ARM_LONG], 100), true);
    EXPECT(wakes < 1000, true);
    EXPECT(mlsd_clock_delay(&ticker, &delay), 0);
    EXPECT(delay, 0);
}

/* Runs a pacer by its clock for 300 ticks, over a wrap, and returns the plays of one arm. */
static int paced_plays(mlsd_pacer *pacer, int32_t arm) {
    const uint32_t origin = UINT32_MAX - 100000;
    int count = 0;
    EXPECT(mlsd_pacer_start_clock(pacer, 1000, origin), 0);
    for (uint32_t now = origin; now - origin < 300000;) {
        EXPECT(mlsd_pacer_tick_at(pacer, now), 1);
        count += mlsd_pacer_next_play(pacer) == arm;
        now += (uint32_t)mlsd_pacer_idle_micros(pacer, now);
    }
    return count;
}

static void a_pacers_list_can_change(void) {
    mlsd_pacer pacer;
    EXPECT(mlsd_pacer_start(&pacer, sizeof pacer, 1), 0);
    EXPECT(mlsd_pacer_add(&pacer, 15, 2, 2, 4), 0);
    EXPECT(mlsd_pacer_add(&pacer, 0, 0, 1, MLSD_NONE), 1);
    EXPECT(mlsd_pacer_tick(&pacer), 0);
    EXPECT(mlsd_pacer_idle_ticks(&pacer), 3);
    EXPECT(mlsd_pacer_skip(&pacer, 3), 0);
    EXPECT(mlsd_pacer_tick(&pacer), 0);
    EXPECT(mlsd_pacer_next_play(&pacer), 0);
    EXPECT(is_near(paced_plays(&pacer, 0), 40), true);
    EXPECT(mlsd_pacer_request(&pacer, 1), 0);
    EXPECT(paced_plays(&pacer, 1), 1);
    EXPECT(mlsd_pacer_set_period(&pacer, 1, 30, 1), 0);
    EXPECT(is_near(paced_plays(&pacer, 1), 10), true);
    EXPECT(mlsd_pacer_set_available(&pacer, 1, false), 0);
    EXPECT(paced_plays(&pacer, 1), 0);
    EXPECT(mlsd_pacer_remove(&pacer, 0), 0);
    EXPECT(paced_plays(&pacer, 0), 0);
    EXPECT(mlsd_pacer_add(&pacer, 10, 1, 1, MLSD_NONE), 0);
    EXPECT(is_near(paced_plays(&pacer, 0), 30), true);
}

int main(void) {
    void (*const tests[])(void) = {
        a_plan_says_what_it_holds,
        a_long_play_is_held_until_it_ends,
        a_play_that_did_not_happen_is_a_rest,
        a_period_can_be_set,
        a_request_plays_once_and_what_is_heard_is_not_polled,
        a_silent_arm_backs_off_to_the_cap,
        a_snapshot_goes_on_exactly,
        a_bookmark_keeps_the_phase,
        the_clock_wakes_only_for_plays,
        a_pacers_list_can_change,
    };
    for (size_t at = 0; at < sizeof tests / sizeof *tests; at++) {
        start();
        tests[at]();
    }
    puts("end");
    return 0;
}
