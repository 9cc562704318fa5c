/* mlsd's scheduler for C99 and C++. Made by cbindgen from core/c/src: do not edit.
 *
 * A call returns 0 or more if it worked, MLSD_NONE if it has nothing to give, and otherwise an
 * MLSD_ERROR_ code, which is below MLSD_NONE. Nothing allocates.
 *
 * Every pointer is checked for null and for alignment. The caller sees to the rest: a pointer
 * reaches as many bytes as its length says, the arguments of one call do not overlap, and one
 * object is in one call at a time, also across threads and interrupts.
 */

#ifndef MLSD_H
#define MLSD_H

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

/* The largest plan that a scheduler has room for. The library is built for these two numbers. */
#ifndef MLSD_MAX_ARMS
#define MLSD_MAX_ARMS 32
#endif
#ifndef MLSD_MAX_K
#define MLSD_MAX_K 4
#endif

/* The newest plan format that the library was built to run. With 1 it lacks some calls. */
#ifndef MLSD_FORMAT_VERSION
#define MLSD_FORMAT_VERSION 3
#endif
#if MLSD_FORMAT_VERSION > 1
#define MLSD_RUNS_VERSION_2
#endif

#define MLSD_POINTER_SIZE sizeof(void *)

/**
 * The size of an `mlsd_clock` in bytes.
 */
#define MLSD_CLOCK_SIZE 48

#define MLSD_CLOCK_WORDS (MLSD_CLOCK_SIZE / 8)

/**
 * The offset and the length of every write are multiples of this.
 */
#define MLSD_FLASH_WRITE_SIZE 32

/**
 * The size of an `mlsd_pacer` in bytes.
 */
#define MLSD_PACER_SIZE (8 * MLSD_PACER_WORDS)

#define MLSD_PACER_WORDS ((5 + (3 * MLSD_MAX_ARMS)) + (((3 + MLSD_MAX_K) * MLSD_POINTER_SIZE) / 4))

/**
 * The size of an `mlsd_plan` in bytes.
 */
#define MLSD_PLAN_SIZE (16 + (12 * MLSD_POINTER_SIZE))

#define MLSD_PLAN_WORDS (MLSD_PLAN_SIZE / 8)

/**
 * Bytes that are enough for any snapshot.
 */
#define MLSD_SNAPSHOT_SIZE (128 + (48 * MLSD_MAX_ARMS))

/**
 * The size of a bookmark in bytes.
 */
#define MLSD_BOOKMARK_SIZE 36

#if defined(MLSD_RUNS_VERSION_2)
#define MLSD_SCHEDULER_WORDS ((((427 + (45 * MLSD_POINTER_SIZE)) + (32 * MLSD_MAX_ARMS)) + (28 * MLSD_MAX_K)) / 8)
#endif

#if !defined(MLSD_RUNS_VERSION_2)
#define MLSD_SCHEDULER_WORDS ((((83 + (18 * MLSD_POINTER_SIZE)) + (8 * MLSD_MAX_ARMS)) + (12 * MLSD_MAX_K)) / 8)
#endif

/**
 * The size of an `mlsd_scheduler` in bytes.
 */
#define MLSD_SCHEDULER_SIZE (8 * MLSD_SCHEDULER_WORDS)

/**
 * The size of an `mlsd_updater` in bytes.
 */
#define MLSD_UPDATER_SIZE (544 + (24 * MLSD_POINTER_SIZE))

#define MLSD_UPDATER_WORDS (MLSD_UPDATER_SIZE / 8)

/**
 * The negative results of a call. A later release may add codes.
 */
enum mlsd_error
#ifdef __cplusplus
  : int32_t
#endif // __cplusplus
 {
    /**
     * Not an error: there is no arm, or no value, to give.
     */
    MLSD_NONE = -1,
    MLSD_ERROR_NULL = -2,
    MLSD_ERROR_MISALIGNED = -3,
    MLSD_ERROR_SHORT = -4,
    MLSD_ERROR_NOT_STARTED = -5,
    MLSD_ERROR_ARGUMENT = -6,
    MLSD_ERROR_ARM = -7,
    MLSD_ERROR_CAPACITY = -8,
    MLSD_ERROR_ERASED = -9,
    MLSD_ERROR_WRONG_KIND = -10,
    MLSD_ERROR_TOO_NEW = -11,
    MLSD_ERROR_TRUNCATED = -12,
    MLSD_ERROR_DAMAGED = -13,
    MLSD_ERROR_OTHER_ARMS = -14,
    MLSD_ERROR_PERIOD = -15,
    MLSD_ERROR_NO_TICK = -16,
    MLSD_ERROR_FLASH = -17,
    MLSD_ERROR_TOO_LONG = -18,
    MLSD_ERROR_OUT_OF_ORDER = -19,
    MLSD_ERROR_REQUEST = -20,
};
#ifndef __cplusplus
typedef int32_t mlsd_error;
#endif // __cplusplus

/**
 * How much of the past a scheduler kept, after a new plan, a snapshot or a bookmark.
 */
enum mlsd_handover
#ifdef __cplusplus
  : int32_t
#endif // __cplusplus
 {
    /**
     * It is the same plan, and the schedule goes on.
     */
    MLSD_SAME_PLAN = 0,
    /**
     * It is another plan for the same arms, which keep their rests and runs.
     */
    MLSD_SAME_ARMS = 1,
    /**
     * The arms or the tick differ.
     */
    MLSD_OTHER_ARMS = 2,
};
#ifndef __cplusplus
typedef int32_t mlsd_handover;
#endif // __cplusplus

/**
 * How a plan picks its arms.
 */
enum mlsd_policy
#ifdef __cplusplus
  : int32_t
#endif // __cplusplus
 {
    MLSD_POLICY_PAPER = 0,
    MLSD_POLICY_MIRROR = 1,
    MLSD_POLICY_INDEX = 2,
    MLSD_POLICY_PACED = 3,
};
#ifndef __cplusplus
typedef int32_t mlsd_policy;
#endif // __cplusplus

/**
 * What the next slice of an updater's work does.
 */
enum mlsd_work
#ifdef __cplusplus
  : int32_t
#endif // __cplusplus
 {
    /**
     * It erases one page, which can stall the processor. Turn outputs off first.
     */
    MLSD_WORK_ERASE = 0,
    /**
     * It writes up to 128 bytes.
     */
    MLSD_WORK_WRITE = 1,
    /**
     * It only reads and computes.
     */
    MLSD_WORK_CHECK = 2,
};
#ifndef __cplusplus
typedef int32_t mlsd_work;
#endif // __cplusplus

/**
 * Turns times into ticks. Times are microseconds from any origin, and must not wrap.
 */
typedef struct {
    uint64_t opaque[MLSD_CLOCK_WORDS];
} mlsd_clock;

/**
 * The memory for one scheduler.
 */
typedef struct {
    uint64_t opaque[MLSD_SCHEDULER_WORDS];
} mlsd_scheduler;

/**
 * Plays arms at their periods, with no plan. It has no limits, groups or back-off.
 */
typedef struct {
    uint64_t opaque[MLSD_PACER_WORDS];
} mlsd_pacer;

/**
 * A checked plan. It points into the plan's bytes, and may be copied or dropped at any time.
 */
typedef struct {
    uint64_t opaque[MLSD_PLAN_WORDS];
} mlsd_plan;

/**
 * What a plan holds.
 */
typedef struct {
    /**
     * The length of a tick in microseconds, or 0 if the problem gave none.
     */
    uint64_t tick_micros;
    /**
     * The plan's own bytes.
     */
    const uint8_t *bytes;
    /**
     * How many there are, without the rest of a partition.
     */
    size_t len;
    /**
     * The plan's CRC, which tells it from other plans.
     */
    uint32_t id;
    /**
     * The number of arms.
     */
    int32_t arms;
    /**
     * The most plays at once.
     */
    int32_t k;
    /**
     * The version of the plan's format.
     */
    int32_t version;
    /**
     * How it picks its arms.
     */
    mlsd_policy policy;
} mlsd_plan_info;

/**
 * The memory for one updater. A power cut at any moment leaves the old plan or the new one.
 */
typedef struct {
    uint64_t opaque[MLSD_UPDATER_WORDS];
} mlsd_updater;

/**
 * A partition of NOR flash for two plans, which the processor can read in place.
 *
 * Offsets count from `start`. The callbacks must not call the updater.
 */
typedef struct {
    /**
     * Where the processor sees the partition.
     */
    const void *start;
    /**
     * Its length: two or more whole pages.
     */
    size_t len;
    /**
     * The bytes that one erase clears: a multiple of `MLSD_FLASH_WRITE_SIZE`.
     */
    size_t page_size;
    /**
     * Passed to each callback. It may be null.
     */
    void *context;
    /**
     * Erases the page at `offset`, and returns whether that worked.
     */
    bool (*erase)(void *context, uint32_t offset);
    /**
     * Writes `bytes`, which may have any alignment, and returns whether that worked.
     */
    bool (*write)(void *context, uint32_t offset, const uint8_t *bytes, size_t len);
    /**
     * May be null. On flash with ECC, it returns whether a part can be read without a fault.
     */
    bool (*is_readable)(void *context, uint32_t offset, size_t len);
} mlsd_flash;

/**
 * What to do after a request.
 */
typedef struct {
    /**
     * Bytes to send back to the host. They last until the next call of the updater.
     */
    const uint8_t *reply;
    /**
     * How many there are.
     */
    size_t reply_len;
    /**
     * 0, or the error for which the request was turned down. The old plan then runs on.
     */
    int32_t refusal;
    /**
     * A new plan is active. Switch to it before the next feed, as the next transfer erases
     * the old one.
     */
    bool switched;
} mlsd_answer;

#ifdef __cplusplus
extern "C" {
#endif // __cplusplus

/**
 * Starts a clock whose first tick is due `now`.
 *
 * With `holds_outputs`, as for relays, it also wakes the firmware when a play ends.
 */
int32_t mlsd_clock_start(mlsd_clock *clock, uint64_t tick_micros, uint64_t now, bool holds_outputs);

/**
 * Changes the length of a tick, as a new plan may need.
 */
int32_t mlsd_clock_set_tick(mlsd_clock *clock, uint64_t tick_micros);

/**
 * Says what time it is. Returns 1 if a tick began, whose plays `mlsd_next_play` gives, or else 0.
 *
 * It skips idle and late ticks itself, and may be called early or often.
 */
int32_t mlsd_clock_tick(mlsd_clock *clock, mlsd_scheduler *scheduler, uint64_t now);

/**
 * Fills in when to call `mlsd_clock_tick` again. Ask after reporting on the tick's plays.
 */
int32_t mlsd_clock_wake_at(const mlsd_clock *clock,
                           const mlsd_scheduler *scheduler,
                           uint64_t *time);

/**
 * Fills in for how many microseconds late wake-ups have held the plan back.
 */
int32_t mlsd_clock_delay(const mlsd_clock *clock, uint64_t *micros);

/**
 * What a call's result means, in English. The text is never null, and lasts for ever.
 */
const char *mlsd_error_text(int32_t result);

/**
 * Starts a pacer with no arms, of which at most `k` will play at once. `size` is
 * `sizeof(mlsd_pacer)`.
 */
int32_t mlsd_pacer_start(mlsd_pacer *pacer, size_t size, size_t k);

/**
 * Adds an arm, and returns its position, which is the lowest that is free.
 *
 * Its period is `numerator / denominator` ticks, from 1 to 2^30. With a numerator of 0 it plays
 * only on request. A play lasts `duration` ticks, from 1 to 65,535. The first falls due after
 * `offset` ticks, up to 2^30. With `MLSD_NONE`, the pacer chooses an offset that is quiet.
 */
int32_t mlsd_pacer_add(mlsd_pacer *pacer,
                       uint64_t numerator,
                       uint64_t denominator,
                       uint32_t duration,
                       int32_t offset);

/**
 * Frees an arm's position. The other arms keep theirs.
 */
int32_t mlsd_pacer_remove(mlsd_pacer *pacer, int32_t arm);

/**
 * Gives an arm another period, as `mlsd_pacer_add` takes it.
 */
int32_t mlsd_pacer_set_period(mlsd_pacer *pacer,
                              int32_t arm,
                              uint64_t numerator,
                              uint64_t denominator);

/**
 * Marks an arm as unavailable, or as available again, until further notice.
 */
int32_t mlsd_pacer_set_available(mlsd_pacer *pacer, int32_t arm, bool available);

/**
 * Plays an arm once, ahead of those that are due. Repeats merge until it has played.
 */
int32_t mlsd_pacer_request(mlsd_pacer *pacer, int32_t arm);

/**
 * Starts the next tick, and returns 0. `mlsd_pacer_next_play` gives its plays.
 */
int32_t mlsd_pacer_tick(mlsd_pacer *pacer);

/**
 * Returns the next arm to play on this tick, or else `MLSD_NONE`.
 */
int32_t mlsd_pacer_next_play(mlsd_pacer *pacer);

/**
 * Returns on how many of the coming ticks no play starts. Sleep, and then call `mlsd_pacer_skip`.
 */
int32_t mlsd_pacer_idle_ticks(const mlsd_pacer *pacer);

/**
 * Lets ticks pass with no play, because they were idle or were missed.
 */
int32_t mlsd_pacer_skip(mlsd_pacer *pacer, uint32_t ticks);

/**
 * Sets the length of a tick, up to half an hour, and makes the next tick due `now`.
 *
 * A pacer's times are microseconds in 32 bits, which may wrap, as Arduino's `micros()` does.
 */
int32_t mlsd_pacer_start_clock(mlsd_pacer *pacer, uint32_t tick_micros, uint32_t now);

/**
 * Says what time it is. Returns 1 if a tick began, or else 0.
 *
 * It skips idle and late ticks itself, and may be called early or often.
 */
int32_t mlsd_pacer_tick_at(mlsd_pacer *pacer, uint32_t now);

/**
 * Returns the microseconds from `now` until `mlsd_pacer_tick_at` must be called again.
 */
int32_t mlsd_pacer_idle_micros(const mlsd_pacer *pacer, uint32_t now);

/**
 * Checks the plan at the start of `bytes`, which may be a whole flash partition.
 *
 * The bytes are read in place. They must stay as they are while a scheduler runs the plan.
 */
int32_t mlsd_plan_open(mlsd_plan *plan, const void *bytes, size_t len);

/**
 * Fills in what the plan holds.
 */
int32_t mlsd_plan_describe(const mlsd_plan *plan, mlsd_plan_info *info);

/**
 * Returns the arm with this name, which is UTF-8 and ends in a zero, or else `MLSD_NONE`.
 */
int32_t mlsd_plan_find(const mlsd_plan *plan, const char *name);

/**
 * Points `name` at an arm's name and returns its length, or `MLSD_NONE` in a plan without names.
 *
 * The name does not end in a zero: print it with `printf("%.*s", length, name)`.
 */
int32_t mlsd_plan_name(const mlsd_plan *plan, int32_t arm, const char **name);

/**
 * Returns how many ticks one play of an arm lasts.
 */
int32_t mlsd_plan_duration(const mlsd_plan *plan, int32_t arm);

/**
 * Changes to another plan between two ticks, and returns an `mlsd_handover`.
 *
 * Arms are matched by name, and the old plan's bytes are free afterwards. On an error it runs on.
 */
int32_t mlsd_switch(mlsd_scheduler *scheduler, const mlsd_plan *plan);

/**
 * Assumes the worst of an unknown past: each arm gets its whole minimum rest before it plays.
 */
int32_t mlsd_rest_all(mlsd_scheduler *scheduler);

/**
 * Saves every arm's state into a buffer of `MLSD_SNAPSHOT_SIZE`, and returns the bytes it used.
 */
int32_t mlsd_snapshot(const mlsd_scheduler *scheduler, void *buffer, size_t len);

/**
 * Goes on from a snapshot, and returns an `mlsd_handover`. On an error nothing changes.
 *
 * Report the ticks since the snapshot with `mlsd_skip`. If arms may have been played since, call
 * `mlsd_rest_all` too.
 */
int32_t mlsd_restore(mlsd_scheduler *scheduler, const void *bytes, size_t len);

/**
 * Saves where the plan stands, and returns `MLSD_BOOKMARK_SIZE`. Cheap enough for every tick.
 */
int32_t mlsd_bookmark(const mlsd_scheduler *scheduler, void *buffer, size_t len);

/**
 * Goes on from a bookmark after a reset, and returns an `mlsd_handover`.
 *
 * The schedule keeps its phase, and the arms' past is taken at its worst, as by `mlsd_rest_all`.
 * The arms get that rest even if the bookmark is null or damaged.
 */
int32_t mlsd_resume(mlsd_scheduler *scheduler, const void *bytes, size_t len);

/**
 * Starts a plan at its first tick, with every arm available and free to play.
 *
 * `size` is `sizeof(mlsd_scheduler)`. It shows whether the library was built for more arms than
 * the caller was, which gives `MLSD_ERROR_SHORT`.
 */
int32_t mlsd_start(mlsd_scheduler *scheduler, size_t size, const mlsd_plan *plan);

/**
 * Fills in the plan that is running.
 */
int32_t mlsd_running_plan(const mlsd_scheduler *scheduler, mlsd_plan *plan);

/**
 * Starts the next tick, and returns how many plays start on it. `mlsd_next_play` gives them.
 */
int32_t mlsd_tick(mlsd_scheduler *scheduler);

/**
 * Returns the next arm to play on this tick, stand-ins included, or else `MLSD_NONE`.
 */
int32_t mlsd_next_play(mlsd_scheduler *scheduler);

#if defined(MLSD_RUNS_VERSION_2)
/**
 * Plays an arm once, as soon as its limits and the plays in progress allow.
 *
 * Repeats merge until it has played. Ask `mlsd_clock_wake_at` or `mlsd_idle_ticks` again afterwards.
 */
int32_t mlsd_request(mlsd_scheduler *scheduler,
                     int32_t arm);
#endif

#if defined(MLSD_RUNS_VERSION_2)
/**
 * Reports that an arm's value came by itself. It uses no slot, and its next play is a period later.
 */
int32_t mlsd_heard(mlsd_scheduler *scheduler, int32_t arm);
#endif

/**
 * Reports that a play of this tick did not happen, so that the arm counts as resting.
 *
 * Returns the arm that stands in, or else `MLSD_NONE`. `mlsd_next_play` gives that arm too.
 */
int32_t mlsd_did_not_play(mlsd_scheduler *scheduler, int32_t arm);

#if defined(MLSD_RUNS_VERSION_2)
/**
 * Reports that a play went out and got no answer. It used its slot, and the arm's tries back off.
 */
int32_t mlsd_got_no_answer(mlsd_scheduler *scheduler, int32_t arm);
#endif

#if defined(MLSD_RUNS_VERSION_2)
/**
 * Reports that a play was answered, which ends the arm's back-off.
 */
int32_t mlsd_got_answer(mlsd_scheduler *scheduler, int32_t arm);
#endif

#if defined(MLSD_RUNS_VERSION_2)
/**
 * Sets the longest wait between two tries of an arm that does not answer.
 */
int32_t mlsd_set_longest_backoff(mlsd_scheduler *scheduler, uint32_t ticks);
#endif

/**
 * Marks an arm as unavailable, or as available again, until further notice.
 */
int32_t mlsd_set_available(mlsd_scheduler *scheduler, int32_t arm, bool available);

/**
 * Returns 1 if a play of the arm is in progress, and otherwise 0.
 */
int32_t mlsd_is_held(const mlsd_scheduler *scheduler, int32_t arm);

/**
 * Returns the `nth` arm whose play is in progress, counting from 0, or else `MLSD_NONE`.
 */
int32_t mlsd_held(const mlsd_scheduler *scheduler, size_t nth);

#if defined(MLSD_RUNS_VERSION_2)
/**
 * Ends an arm's play early, which frees its slot and its groups.
 */
int32_t mlsd_end_play(mlsd_scheduler *scheduler, int32_t arm);
#endif

/**
 * Returns the ticks from the start of this one until a play in progress ends, or else `MLSD_NONE`.
 */
int32_t mlsd_ticks_until_release(const mlsd_scheduler *scheduler);

/**
 * Returns on how many of the coming ticks no play starts. Sleep, and then call `mlsd_skip`.
 */
int32_t mlsd_idle_ticks(const mlsd_scheduler *scheduler);

/**
 * Lets ticks pass with no play, because they were idle or were missed.
 */
int32_t mlsd_skip(mlsd_scheduler *scheduler, uint32_t ticks);

#if defined(MLSD_RUNS_VERSION_2)
/**
 * Gives a paced arm a period of `numerator / denominator` ticks, which is from 1 to 2^30.
 */
int32_t mlsd_set_period(mlsd_scheduler *scheduler,
                        int32_t arm,
                        uint64_t numerator,
                        uint64_t denominator);
#endif

#if defined(MLSD_RUNS_VERSION_2)
/**
 * Fills in a paced arm's period in ticks, as a fraction. Returns `MLSD_NONE` for another arm.
 */
int32_t mlsd_period(const mlsd_scheduler *scheduler,
                    int32_t arm,
                    uint64_t *numerator,
                    uint64_t *denominator);
#endif

/**
 * Fills in an arm's state on the next tick: +u after u ticks of rest, -j after j plays in a row.
 */
int32_t mlsd_state(const mlsd_scheduler *scheduler, int32_t arm, int32_t *state);

/**
 * Splits the partition into two slots, and finds the plan to run. `size` is
 * `sizeof(mlsd_updater)`.
 */
int32_t mlsd_updater_start(mlsd_updater *updater, size_t size, const mlsd_flash *flash);

/**
 * Fills in the plan to run, or returns `MLSD_NONE` if neither slot has one that fits.
 */
int32_t mlsd_updater_plan(const mlsd_updater *updater, mlsd_plan *plan);

/**
 * Takes one byte from the line, and leaves the flash alone until `mlsd_updater_work`.
 */
int32_t mlsd_updater_feed(mlsd_updater *updater, uint8_t byte);

/**
 * Returns the `mlsd_work` that comes next, or `MLSD_NONE` if there is none and the chip may sleep.
 */
int32_t mlsd_updater_pending(const mlsd_updater *updater);

/**
 * Does one slice of the pending work. Returns 1 if that filled in an answer, or else 0.
 */
int32_t mlsd_updater_work(mlsd_updater *updater, mlsd_answer *answer);

#ifdef __cplusplus
} // extern "C"
#endif // __cplusplus

#endif /* MLSD_H */
