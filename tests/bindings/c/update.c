/* A device with NOR flash in RAM, and its serial line on standard input and output.
 *
 * It runs its plan between the slices of an update. After each switch it reports, on standard
 * error, the id of the plan that runs and of the one that it would find after a reset. It ends at a
 * refusal.
 */

#include "expect.h"
#include "mlsd.h"
#include <string.h>

enum { PAGE = 96, PARTITION = 20 * PAGE };

static bool erase(void *context, uint32_t offset) {
    EXPECT(offset % PAGE, 0);
    memset((unsigned char *)context + offset, 0xff, PAGE);
    return true;
}

static bool program(void *context, uint32_t offset, const uint8_t *bytes, size_t len) {
    unsigned char *cells = (unsigned char *)context + offset;
    EXPECT(offset % MLSD_FLASH_WRITE_SIZE + len % MLSD_FLASH_WRITE_SIZE, 0);
    for (size_t at = 0; at < len; at++) {
        EXPECT(cells[at], 0xff);
        cells[at] = bytes[at];
    }
    return true;
}

static void bad_partitions_are_refused(mlsd_flash good) {
    mlsd_updater updater;
    mlsd_flash bad[] = {good, good, good, good, good, good};
    bad[0].start = NULL;
    bad[1].write = NULL;
    bad[2].page_size = 0;
    bad[3].page_size = 48;
    bad[4].len = PARTITION - 1;
    bad[5].len = PAGE;
    for (int at = 0; at < 6; at++) {
        int32_t error = at < 2 ? MLSD_ERROR_NULL : MLSD_ERROR_ARGUMENT;
        EXPECT(mlsd_updater_start(&updater, sizeof updater, &bad[at]), error);
    }
    EXPECT(mlsd_updater_start(&updater, sizeof updater, NULL), MLSD_ERROR_NULL);
    EXPECT(mlsd_updater_start(&updater, sizeof updater - 1, &good), MLSD_ERROR_SHORT);
}

static void print_id(const mlsd_plan *plan) {
    mlsd_plan_info info;
    EXPECT(mlsd_plan_describe(plan, &info), 0);
    fprintf(stderr, "%08lx\n", (unsigned long)info.id);
}

static void take_up_the_new_plan(const mlsd_updater *updater, mlsd_scheduler *scheduler,
                                 const mlsd_flash *flash) {
    mlsd_updater after_reset;
    mlsd_plan plan;
    EXPECT(mlsd_updater_plan(updater, &plan), 0);
    if (mlsd_switch(scheduler, &plan) == MLSD_ERROR_NOT_STARTED) {
        EXPECT(mlsd_start(scheduler, sizeof *scheduler, &plan), 0);
    }
    EXPECT(mlsd_running_plan(scheduler, &plan), 0);
    print_id(&plan);
    EXPECT(mlsd_updater_start(&after_reset, sizeof after_reset, flash), 0);
    EXPECT(mlsd_updater_plan(&after_reset, &plan), 0);
    print_id(&plan);
}

int main(void) {
    static unsigned char cells[PARTITION];
    static mlsd_scheduler scheduler;
    static mlsd_updater updater;
    const mlsd_flash flash = {cells, PARTITION, PAGE, cells, erase, program, NULL};
    mlsd_plan plan;
    bad_partitions_are_refused(flash);
    EXPECT(mlsd_updater_start(&updater, sizeof updater, &flash), 0);
    EXPECT(mlsd_updater_plan(&updater, &plan), MLSD_NONE);

    for (int byte; (byte = getchar()) != EOF;) {
        EXPECT(mlsd_updater_feed(&updater, (uint8_t)byte), 0);
        while (mlsd_updater_pending(&updater) >= 0) {
            mlsd_answer answer;
            mlsd_tick(&scheduler);
            EXPECT(mlsd_updater_work(&updater, NULL), MLSD_ERROR_NULL);
            if (mlsd_updater_work(&updater, &answer) != 1) {
                continue;
            }
            if (answer.switched) {
                take_up_the_new_plan(&updater, &scheduler, &flash);
            }
            fwrite(answer.reply, 1, answer.reply_len, stdout);
            fflush(stdout);
            if (answer.refusal != 0) {
                fprintf(stderr, "%s\n", mlsd_error_text(answer.refusal));
                return 0;
            }
        }
    }
    return 1;
}
