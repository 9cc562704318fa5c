//if names

/* An arm's name in UTF-8. The names take memory only if this is called. */
static inline const char *bus_name(int arm) {
    static const char *const names[BUS_ARMS] = {
@names@
    };
    return arm >= 0 && arm < BUS_ARMS ? names[arm] : "";
}
//end
//if clock

/* The rest runs the schedule by a 32-bit count of microseconds that wraps, such as micros(). */

/* As bus_start, with the first tick at `now`. */
static inline void bus_start_at(bus_schedule *schedule, uint32_t now) {
    bus_start(schedule);
    schedule->tick_began = now - BUS_TICK_MICROS;
}

/* Begins the tick that holds `now`, and returns false if that had begun already. The ticks in
 * between count as skipped. Call it as often as you like, and at least every half hour. */
static inline bool bus_tick_at(bus_schedule *schedule, uint32_t now) {
    uint32_t left = now - schedule->tick_began, ticks = 0;
    if (left < BUS_TICK_MICROS) return false;
    /* Long division by the length of a tick. */
    uint32_t step = BUS_TICK_MICROS, ticks_in_step = 1;
    for (; step <= left >> 1; step <<= 1) ticks_in_step <<= 1;
    for (; ticks_in_step > 0; ticks_in_step >>= 1, step >>= 1) {
        if (left >= step) {
            left -= step;
            ticks += ticks_in_step;
        }
    }
    schedule->tick_began = now - left;
    bus_skip(schedule, ticks - 1);
    bus_tick(schedule);
    return true;
}

/* The microseconds from `now` for which nothing will start, up to half an hour. */
static inline uint32_t bus_idle_micros(const bus_schedule *schedule, uint32_t now) {
    const uint32_t ticks_in_half_an_hour = @ticks_in_half_an_hour@u;
    uint32_t ticks = bus_idle_ticks(schedule) + 1, spent = now - schedule->tick_began;
    uint32_t micros = (ticks < ticks_in_half_an_hour ? ticks : ticks_in_half_an_hour) * BUS_TICK_MICROS;
    return micros > spent ? micros - spent : 0;
}
//end

#endif
