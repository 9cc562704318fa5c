/* Defines OWN(replay), which runs one exported schedule through a day and prints its plays.
 *
 * Include it after the schedule's header, with OWN(name) defined to add that header's prefix.
 * `next_step` gives a letter and a number, as tests/suite/export/day.rs describes them. */

static void OWN(replay)(bool (*next_step)(char *, uint32_t *), uint32_t tick_micros) {
    static OWN(schedule) schedule;
    /* Its clock wraps soon. The ticks that are printed wrap too. */
    uint32_t origin = UINT32_MAX - 50 * tick_micros, tick = 0, number;
    OWN(start_at)(&schedule, origin);
    for (char step; next_step(&step, &number);) {
        switch (step) {
        case 'q':
            OWN(request)(&schedule, (int)number);
            continue;
        case '+':
        case '-':
            OWN(set_available)(&schedule, (int)number, step == '+');
            continue;
        case 'l':
            OWN(skip)(&schedule, number);
            tick += number;
            continue;
        }
        /* The clock goes on from here, whatever the other steps have done. */
        schedule.tick_began = origin + (tick - 1) * tick_micros;
        for (uint32_t end = tick + number; tick != end; tick++) {
            uint32_t idle = step == 't' ? 0 : OWN(idle_ticks)(&schedule);
            if (step == 'c') {
                idle = OWN(idle_micros)(&schedule, schedule.tick_began) / tick_micros - 1;
            }
            idle = idle < end - tick ? idle : end - tick - 1;
            tick += idle;
            if (step == 'c') {
                uint32_t began = origin + tick * tick_micros;
                OWN(tick_at)(&schedule, began + tick % tick_micros);
                OWN(tick_at)(&schedule, began + tick_micros - 1); /* Still the same tick. */
            } else {
                OWN(skip)(&schedule, idle);
                OWN(tick)(&schedule);
            }
            for (int arm; (arm = OWN(next_play)(&schedule)) >= 0;) {
                printf("%lu %d\n", (unsigned long)tick, arm);
            }
        }
    }
    puts("end");
}
