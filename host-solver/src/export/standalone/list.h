/* A play, and the ticks from its start to the start of the next one in the list. */
typedef struct {
    @arm_type@ arm;
    @wait_type@ wait;
} bus_play;

/* The tick of the first play. After the last play, the list goes on from BUS_AGAIN_FROM. */
#define BUS_FIRST_TICK @first_tick@u
#define BUS_PLAYS @plays@u
#define BUS_AGAIN_FROM @again_from@u
static const bus_play bus_plays[BUS_PLAYS] BUS_IN_FLASH = {
@rows@
};

//if runs
/* Each arm's duration and min_rest, in ticks. They matter when a run of plays is broken off. */
static const struct {
    uint32_t duration, min_rest;
} bus_limits[BUS_ARMS] BUS_IN_FLASH = {
@limits@
};

//end
typedef struct {
    uint32_t wait; /* The ticks that must begin before the next play. */
//if clock
    uint32_t tick_began; /* In microseconds. */
//end
//if runs
    uint32_t now;              /* The tick in progress. It wraps. */
    uint32_t ended[BUS_ARMS]; /* The tick after each arm's last play. */
//end
    uint16_t next; /* The next play's place in the list. */
    bool is_off[BUS_ARMS];
} bus_schedule;

/* Goes to the start of the plan, with every arm available. */
static inline void bus_start(bus_schedule *schedule) {
    schedule->wait = (uint32_t)BUS_FIRST_TICK + 1;
    schedule->next = 0;
//if runs
    schedule->now = UINT32_MAX >> 1; /* Every arm has had its rest. */
//end
    for (int arm = 0; arm < BUS_ARMS; arm++) {
        schedule->is_off[arm] = false;
//if runs
        schedule->ended[arm] = 0;
//end
    }
}

/* Begins the next tick. Take all of its plays with bus_next_play. */
static inline void bus_tick(bus_schedule *schedule) {
//if runs
    schedule->now++;
//end
    if (schedule->wait > 0) schedule->wait--;
}

/* The next arm whose play starts on this tick, or -1 if there are no more. */
static inline int bus_next_play(bus_schedule *schedule) {
    while (schedule->wait == 0) {
        const bus_play *play = &bus_plays[schedule->next];
        int arm = (int)BUS_READ(play->arm);
        schedule->wait = BUS_READ(play->wait);
        if (++schedule->next == BUS_PLAYS) schedule->next = BUS_AGAIN_FROM;
        if (schedule->is_off[arm]) continue;
//if runs
        uint32_t rest = schedule->now - schedule->ended[arm];
        if (rest > 0 && rest < BUS_READ(bus_limits[arm].min_rest)) continue;
        schedule->ended[arm] = schedule->now + BUS_READ(bus_limits[arm].duration);
//end
        return arm;
    }
    return -1;
}

/* How many of the coming ticks are sure to start no play. Sleep, and then call bus_skip. */
static inline uint32_t bus_idle_ticks(const bus_schedule *schedule) {
    return schedule->wait > 0 ? schedule->wait - 1 : 0;
}

/* Lets ticks pass on which nothing starts, because they were idle or were lost. */
static inline void bus_skip(bus_schedule *schedule, uint32_t ticks) {
    uint32_t idle = bus_idle_ticks(schedule);
//if runs
    schedule->now += ticks;
//end
    schedule->wait -= ticks < idle ? ticks : idle;
}

/* Leaves an arm's plays out, or lets them back in. An unknown arm is ignored. */
static inline void bus_set_available(bus_schedule *schedule, int arm, bool available) {
    if (arm >= 0 && arm < BUS_ARMS) schedule->is_off[arm] = !available;
}
