/* Prints what `mlsd trace plan.bin --events events` prints, on the host or on a micro:bit.
 *
 * It takes the events that test_traces.py writes: in order, with arms as numbers.
 */

#include "expect.h"
#include "mlsd.h"
#include "next.h"
#include "plan.h"
#include <string.h>

static mlsd_plan plan;
static mlsd_scheduler scheduler;
static bool is_off[MLSD_MAX_ARMS], is_dead[MLSD_MAX_ARMS];

static void print_tick(void) {
    bool plays[MLSD_MAX_ARMS] = {false};
    const char *space = "";
    EXPECT(mlsd_tick(&scheduler) >= 0, true);
    for (int32_t arm; (arm = mlsd_next_play(&scheduler)) >= 0;) {
        plays[arm] = true;
    }
    for (int arm = 0; arm < MLSD_MAX_ARMS; arm++) {
        if (plays[arm]) {
            printf("%s%d", space, arm);
            space = " ";
            EXPECT((is_dead[arm] ? mlsd_got_no_answer : mlsd_got_answer)(&scheduler, arm), 0);
        }
    }
    putchar('\n');
}

static void reset(void) {
    EXPECT(mlsd_start(&scheduler, sizeof scheduler, &plan), 0);
    EXPECT(mlsd_rest_all(&scheduler), 0);
    for (int arm = 0; arm < MLSD_MAX_ARMS; arm++) {
        if (is_off[arm]) {
            EXPECT(mlsd_set_available(&scheduler, arm, false), 0);
        }
    }
}

/* Returns the ticks that the event takes up. */
static int apply(const char *word, int value, int ticks, int parts) {
    if (strcmp(word, "lost") == 0) {
        EXPECT(mlsd_skip(&scheduler, (uint32_t)value), 0);
        return value;
    } else if (strcmp(word, "off") == 0 || strcmp(word, "on") == 0) {
        is_off[value] = strcmp(word, "off") == 0;
        EXPECT(mlsd_set_available(&scheduler, value, !is_off[value]), 0);
    } else if (strcmp(word, "dead") == 0 || strcmp(word, "alive") == 0) {
        is_dead[value] = strcmp(word, "dead") == 0;
    } else if (strcmp(word, "request") == 0) {
        EXPECT(mlsd_request(&scheduler, value), 0);
    } else if (strcmp(word, "heard") == 0) {
        EXPECT(mlsd_heard(&scheduler, value), 0);
    } else if (strcmp(word, "reset") == 0) {
        reset();
    } else if (strcmp(word, "switch") == 0) {
        EXPECT(mlsd_plan_open(&plan, NEXT_BYTES, NEXT_LEN), 0);
        EXPECT(mlsd_switch(&scheduler, &plan) >= 0, true);
    } else {
        EXPECT(strcmp(word, "period"), 0);
        EXPECT(mlsd_set_period(&scheduler, value, (uint64_t)ticks, (uint64_t)parts), 0);
    }
    return 0;
}

int main(void) {
    FILE *events = fopen("events", "r");
    EXPECT(events != NULL, true);
    EXPECT(mlsd_plan_open(&plan, PLAN_BYTES, PLAN_LEN), 0);
    EXPECT(mlsd_start(&scheduler, sizeof scheduler, &plan), 0);
    int tick = 0;
    for (char line[64]; fgets(line, sizeof line, events) != NULL;) {
        int at = 0, value = 0, ticks = 0, parts = 0;
        char word[8];
        EXPECT(sscanf(line, "%d %7s %d %d/%d", &at, word, &value, &ticks, &parts) >= 2, true);
        for (; tick < at; tick++) {
            print_tick();
        }
        for (int lost = apply(word, value, ticks, parts); lost > 0; lost--, tick++) {
            putchar('\n');
        }
    }
    fclose(events);
    puts("end");
    return 0;
}
