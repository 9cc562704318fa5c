/* The smallest types that hold any period or offset, and any arm or -1. */
typedef @span_type@ bus_span;
typedef @count_type@ bus_count;

/* The table, in ticks. An arm first falls due after its offset, and then once in each period. */
typedef struct {
    bus_span period, offset;
//if fractions
    uint16_t part, phase, parts; /* The period is part / parts longer, and the offset phase / parts. */
//end
    @duration_type@ duration;
} bus_row;

static const bus_row bus_table[BUS_ARMS] BUS_IN_FLASH = {
@rows@
};

/* A late arm keeps all its plays while it owes no more ticks than this: two of the longest play. */
#define BUS_GRACE INT32_C(@grace@)
/* An arm counts as delayed when an outage leaves it this many ticks late. */
#define BUS_FEW_TICKS 4
/* Ticks wrap. Once in each sweep, those that are too far behind to compare are brought up. */
#define BUS_SWEEP_TICKS UINT32_C(0x10000000)
#define BUS_FURTHEST_BEHIND UINT32_C(0x20000000)

/* An arm's marks. */
enum {
    BUS_IS_DELAYED = 1, /* It is catching up, in gaps of at least half its period. */
    BUS_IS_OFF = 2,
    BUS_IS_REQUESTED = 4,
    BUS_IS_SERVED = 8, /* It has had a request served in this round. */
//if several
    BUS_IS_PLAYING = 16,
//end
    BUS_HAS_NO_PERIOD = 32
};

typedef struct {
    uint32_t turn; /* Its next turn, at offset + n * period. The deadline is a period later. */
    uint32_t due;  /* The tick from which it may play. On a good day, that is its turn. */
//if fractions
    uint16_t phase; /* The fraction of a tick that the turn leaves out. */
//end
    uint8_t marks;
} bus_pace;

typedef struct bus_schedule {
    bus_pace paces[BUS_ARMS];
    uint32_t now;   /* The tick in progress. */
    bus_span idle;  /* The coming ticks on which no play can start. */
//if not several
    bus_span spare; /* How many of those come after the end of the play in progress. */
    bus_count play; /* What bus_next_play gives next. */
//end
//if several
    int playing, handed_out; /* The plays in progress, and the next that bus_next_play gives. */
    bool is_past_requests;   /* On this tick, the arms that are due have begun to play. */
//end
    /* Set by bus_request, so that a program which makes no request does not link their code. */
    bus_count (*with_requests)(struct bus_schedule *, bus_count);
    uint32_t round_end; /* The tick after the last play in this round of requests. */
//if clock
    uint32_t tick_began; /* In microseconds. */
//end
//if several
    struct {
        int arm;
        uint32_t end;
    } plays[BUS_K];
//end
} bus_schedule;

/* ---- Pacing. The calls for your program are further down. ---- */

/* The ticks from one tick to another, which is negative if they are the other way round. */
#define BUS_TICKS(from, to) ((int32_t)((to) - (from)))

static inline bool bus_is_due(const bus_pace *pace, uint32_t now) {
    return BUS_TICKS(now, pace->due) <= 0 && !(pace->marks & (BUS_IS_OFF | BUS_HAS_NO_PERIOD));
}

/* The ticks from an arm's turn to its next, which is also its deadline. */
static inline bus_span bus_period(const bus_pace *pace, const bus_row *row) {
//if fractions
    bool carries = (uint32_t)pace->phase + BUS_READ(row->part) >= BUS_READ(row->parts);
    return (bus_span)(BUS_READ(row->period) + carries);
//end
//if not fractions
    (void)pace;
    return (bus_span)BUS_READ(row->period);
//end
}

//if fractions
/* Moves a turn on by `ticks` and `part` parts of a tick. */
static inline void bus_move(bus_pace *pace, const bus_row *row, uint32_t ticks, uint32_t part) {
    uint32_t phase = pace->phase + part, parts = BUS_READ(row->parts);
    pace->turn += ticks + (phase >= parts);
    pace->phase = (uint16_t)(phase >= parts ? phase - parts : phase);
}

//end
static inline void bus_next_turn(bus_pace *pace, const bus_row *row) {
//if fractions
    bus_move(pace, row, BUS_READ(row->period), BUS_READ(row->part));
//end
//if not fractions
    pace->turn += BUS_READ(row->period);
//end
}

/* Drops whole periods until the deadline is later than `tick`, in strides that double. */
static inline void bus_drop_turns(bus_pace *pace, const bus_row *row, uint32_t tick) {
//if not fractions
    uint32_t period = bus_period(pace, row), stride = period;
    for (int32_t left; (left = BUS_TICKS(pace->turn, tick)) >= (int32_t)period; stride <<= 1) {
        if (stride > (uint32_t)left) stride = period;
        pace->turn += stride;
    }
//end
//if fractions
    uint32_t stride = UINT32_MAX, part = 0, parts = BUS_READ(row->parts);
    for (int32_t left; (left = BUS_TICKS(pace->turn, tick)) >= (int32_t)bus_period(pace, row);) {
        if (stride >= (uint32_t)left) {
            stride = BUS_READ(row->period);
            part = BUS_READ(row->part);
        }
        bus_move(pace, row, stride, part);
        part <<= 1;
        stride = (stride << 1) + (part >= parts);
        if (part >= parts) part -= parts;
    }
//end
}

/* What one look at every arm finds. Ticks count from now. */
typedef struct {
    bus_count first;        /* The due arm with the earliest deadline, or -1. */
    bus_count due, delayed; /* How many are due, and how many of those are delayed. */
    int32_t latest_turn;    /* The latest of their turns. */
    bus_span soonest;       /* When the next of the others falls due. */
} bus_survey;

static inline bus_survey bus_look(const bus_schedule *schedule) {
    bus_survey found = {-1, 0, 0, INT32_MIN, @longest_span@u};
    int32_t earliest = INT32_MAX;
    const bus_pace *pace = schedule->paces;
    for (bus_count arm = 0; arm < BUS_ARMS; arm++, pace++) {
        int32_t wait = BUS_TICKS(schedule->now, pace->due);
        if (wait >= (int32_t)found.soonest) continue;
        if (wait > 0) {
            found.soonest = (bus_span)wait;
        } else if (!(pace->marks & (BUS_IS_OFF | BUS_HAS_NO_PERIOD))) {
            int32_t turn = BUS_TICKS(schedule->now, pace->turn);
            found.due++;
//if several
            if (pace->marks & BUS_IS_PLAYING) continue;
//end
            if (pace->marks & BUS_IS_DELAYED) found.delayed++;
            if (turn > found.latest_turn) found.latest_turn = turn;
            int32_t deadline = turn + (int32_t)bus_period(pace, &bus_table[arm]);
            if (deadline < earliest) {
                earliest = deadline;
                found.first = arm;
            }
        }
    }
    return found;
}

/* An arm starts a play. Returns the ticks until it is next due. */
static inline int32_t bus_played(bus_pace *pace, const bus_row *row, uint32_t now,
                                 const bus_survey *found) {
    int32_t due = BUS_TICKS(now, pace->due);
    if (due > 0) return due; /* It is an extra play, on request. */
//if on_demand
    if (pace->marks & BUS_HAS_NO_PERIOD) return INT32_MAX;
//end
    bus_span period = (bus_span)BUS_READ(row->period);
#ifndef __AVR__
    /* A shortcut for an arm that owes only this turn. An AVR saves the flash instead. */
    if (pace->due == pace->turn && due + (int32_t)period > 0 && !(pace->marks & BUS_IS_DELAYED)) {
        bus_next_turn(pace, row);
        pace->due = pace->turn;
        return BUS_TICKS(now, pace->due);
    }
#endif
//if fractions
    int32_t soonest = (int32_t)(period >> 1) + ((period & 1) || BUS_READ(row->part) > 0);
//end
//if not fractions
    int32_t soonest = (int32_t)(period - (period >> 1));
//end
    int delayed = pace->marks & BUS_IS_DELAYED;
    if (found->delayed == delayed && (delayed || due + (int32_t)(period >> 2) >= 0)) {
        /* It is on time, or the last to catch up, so it forgets any turns that it missed. */
        pace->marks &= (uint8_t)~BUS_IS_DELAYED;
        bus_drop_turns(pace, row, now);
        due = BUS_TICKS(now, pace->turn);
    } else if (!delayed) {
        soonest = -BUS_GRACE;
    }
    due += (int32_t)bus_period(pace, row);
    if (due < soonest) due = soonest;
    pace->due = now + (uint32_t)due;
    bus_next_turn(pace, row);
//if long_periods
    if (BUS_TICKS(now, pace->turn) > 0) return due; /* It may be too far ahead to compare. */
//end
    /* An old deadline must not keep out an arm whose turn has only now come. */
    bus_drop_turns(pace, row, now + (uint32_t)(found->latest_turn < due ? found->latest_turn : due));
    return due;
}

//if not several
/* Starts the play that is next, if there is one, and works out when to look again. */
static inline void bus_serve(bus_schedule *schedule) {
    uint32_t now = schedule->now;
    bus_survey found = bus_look(schedule);
    bus_span wait = found.soonest, duration = 1;
    bus_count arm = found.first;
    if (schedule->with_requests) arm = schedule->with_requests(schedule, arm);
    if (arm >= 0) {
        int32_t due = bus_played(&schedule->paces[arm], &bus_table[arm], now, &found);
        duration = (bus_span)BUS_READ(bus_table[arm].duration);
        if (due < (int32_t)wait) wait = due > 0 ? (bus_span)due : 0;
        if (wait < duration || found.due > 1 || schedule->with_requests) wait = duration;
    }
    schedule->play = arm;
    schedule->idle = (bus_span)(wait - 1);
    schedule->spare = (bus_span)(wait - duration);
}
//end
//if several
/* Lets go of the plays that have ended. */
static inline void bus_release(bus_schedule *schedule) {
    for (int at = schedule->playing; at-- > 0;) {
        if (BUS_TICKS(schedule->now, schedule->plays[at].end) > 0) continue;
        schedule->paces[schedule->plays[at].arm].marks &= (uint8_t)~BUS_IS_PLAYING;
        schedule->plays[at] = schedule->plays[--schedule->playing];
    }
    schedule->handed_out = schedule->playing;
}

/* Starts plays while there is a free slot, and works out when to look again. */
static inline void bus_serve(bus_schedule *schedule) {
    uint32_t now = schedule->now;
    bus_survey found;
    bus_release(schedule);
    schedule->is_past_requests = false;
    for (;;) {
        found = bus_look(schedule);
        if (schedule->playing == BUS_K) break;
        bus_count arm = found.first;
        if (schedule->with_requests) arm = schedule->with_requests(schedule, arm);
        if (arm < 0) break;
        bus_played(&schedule->paces[arm], &bus_table[arm], now, &found);
        schedule->paces[arm].marks |= BUS_IS_PLAYING;
        schedule->plays[schedule->playing].arm = arm;
        schedule->plays[schedule->playing++].end = now + BUS_READ(bus_table[arm].duration);
    }
    /* An arm that waits needs a play to end, and so does every arm if the slots are full. */
    int32_t wait = (int32_t)found.soonest, first_end = INT32_MAX;
    for (int at = 0; at < schedule->playing; at++) {
        int32_t end = BUS_TICKS(now, schedule->plays[at].end);
        if (end < first_end) first_end = end;
    }
    if (first_end < wait ? found.due > 0 || schedule->with_requests : schedule->playing == BUS_K) {
        wait = first_end;
    }
    schedule->idle = (bus_span)(wait - 1);
}
//end

/* Keeps the ticks of an arm that has long been behind or away near enough to compare. */
static inline void bus_sweep(bus_schedule *schedule) {
    uint32_t oldest = schedule->now - BUS_FURTHEST_BEHIND;
    if (BUS_TICKS(oldest, schedule->round_end) < 0) schedule->round_end = oldest;
    bus_pace *pace = schedule->paces;
    for (const bus_row *row = bus_table; row < bus_table + BUS_ARMS; row++, pace++) {
//if on_demand
        if (pace->marks & BUS_HAS_NO_PERIOD) continue;
//end
        bus_drop_turns(pace, row, oldest);
        if (BUS_TICKS(pace->turn, pace->due) < 0) pace->due = pace->turn;
    }
}

/* An outage has kept an arm from playing up to and on `now`. */
static inline void bus_missed(bus_pace *pace, uint32_t now) {
    if (BUS_TICKS(pace->due, now) >= BUS_FEW_TICKS) pace->marks |= BUS_IS_DELAYED;
}

/* Looks at the arms again as soon as a play could start. */
static inline void bus_wake_soon(bus_schedule *schedule) {
//if not several
    schedule->idle = schedule->idle > schedule->spare ? (bus_span)(schedule->idle - schedule->spare) : 0;
    schedule->spare = 0;
//end
//if several
    schedule->idle = 0;
//end
}

/* ---- Requests go first, in rounds that serve each arm once. So a flood starves nobody. ---- */

/* The first arm that is requested, could start, and has none of these marks, or -1. */
static inline int bus_first_request(const bus_schedule *schedule, int marks) {
//if several
    marks |= BUS_IS_REQUESTED | BUS_IS_OFF | BUS_IS_PLAYING;
//end
//if not several
    marks |= BUS_IS_REQUESTED | BUS_IS_OFF;
//end
    for (int arm = 0; arm < BUS_ARMS; arm++) {
        if ((schedule->paces[arm].marks & marks) == BUS_IS_REQUESTED) return arm;
    }
    return -1;
}

/* Whether an arm that was served may go again. A new round waits for the arms that were due when
 * the last one ended, but a lone request that comes long after it does not. */
static inline bool bus_may_repeat(bus_schedule *schedule) {
    int32_t since = BUS_TICKS(schedule->round_end, schedule->now);
    if (since < 0) return false;
    for (int arm = 0; arm < BUS_ARMS && since < 8 * BUS_GRACE; arm++) {
        if (bus_is_due(&schedule->paces[arm], schedule->round_end - 1)) return false;
    }
    for (int arm = 0; arm < BUS_ARMS; arm++) schedule->paces[arm].marks &= (uint8_t)~BUS_IS_SERVED;
    return true;
}

/* The arm to play, given the first that is due. Any request may take a slot that would be idle. */
static inline bus_count bus_with_requests(bus_schedule *schedule, bus_count first_due) {
    int any = bus_first_request(schedule, 0), arm = bus_first_request(schedule, BUS_IS_SERVED);
//if several
    if (!schedule->is_past_requests && (arm >= 0 || (any >= 0 && bus_may_repeat(schedule)))) {
//end
//if not several
    if (arm >= 0 || (any >= 0 && bus_may_repeat(schedule))) {
//end
        if (arm < 0) arm = any;
        schedule->round_end = schedule->now + BUS_READ(bus_table[arm].duration);
        schedule->paces[arm].marks |= BUS_IS_SERVED;
    } else {
        arm = first_due >= 0 ? first_due : any;
//if several
        schedule->is_past_requests = true;
//end
    }
    int marks = 0;
    for (int other = 0; other < BUS_ARMS; other++) marks |= schedule->paces[other].marks;
    if (!(marks & BUS_IS_REQUESTED)) schedule->with_requests = 0;
    if (arm >= 0) schedule->paces[arm].marks &= (uint8_t)~BUS_IS_REQUESTED;
    return (bus_count)arm;
}

/* ---- The calls for your program. ---- */

/* Goes to the start of the plan, with every arm available. */
static inline void bus_start(bus_schedule *schedule) {
    schedule->now = 0;
    schedule->idle = 0;
//if not several
    schedule->spare = 0;
    schedule->play = -1;
//end
//if several
    schedule->playing = schedule->handed_out = 0;
//end
    schedule->with_requests = 0;
    schedule->round_end = 0;
    bus_pace *pace = schedule->paces;
    for (const bus_row *row = bus_table; row < bus_table + BUS_ARMS; row++, pace++) {
        pace->due = pace->turn = (uint32_t)BUS_READ(row->offset) + 1;
//if fractions
        pace->phase = (uint16_t)BUS_READ(row->phase);
//end
//if on_demand
        pace->marks = BUS_READ(row->period) == 0 ? BUS_HAS_NO_PERIOD : 0;
//end
//if not on_demand
        pace->marks = 0;
//end
    }
}

/* Begins the next tick. Take its plays with bus_next_play. */
static inline void bus_tick(bus_schedule *schedule) {
//if not several
    schedule->play = -1;
//end
//if several
    schedule->handed_out = schedule->playing;
//end
    schedule->now++;
    if (schedule->idle-- == 0) bus_serve(schedule);
    if ((schedule->now & (BUS_SWEEP_TICKS - 1)) == 0) bus_sweep(schedule);
}

/* The next arm whose play starts on this tick, or -1 if there are no more. */
static inline int bus_next_play(bus_schedule *schedule) {
//if not several
    int arm = schedule->play;
    schedule->play = -1;
    return arm;
//end
//if several
    if (schedule->handed_out == schedule->playing) return -1;
    return schedule->plays[schedule->handed_out++].arm;
//end
}

/* How many of the coming ticks are sure to start no play. Sleep, and then call bus_skip. Ask again
 * after a request, or when an arm has become available. */
static inline uint32_t bus_idle_ticks(const bus_schedule *schedule) {
    return schedule->idle;
}

/* Lets ticks pass on which nothing starts, because they were idle or were lost. */
static inline void bus_skip(bus_schedule *schedule, uint32_t ticks) {
    bool were_idle = ticks <= schedule->idle;
    schedule->idle = were_idle ? (bus_span)(schedule->idle - ticks) : 0;
    for (uint32_t stride; ticks >= (stride = (~schedule->now & (BUS_SWEEP_TICKS - 1)) + 1);) {
        ticks -= stride;
        schedule->now += stride;
        bus_sweep(schedule);
//if several
        bus_release(schedule);
//end
    }
    schedule->now += ticks;
    if (were_idle) return;
//if not several
    for (bus_pace *pace = schedule->paces; pace < schedule->paces + BUS_ARMS; pace++) {
        if (!(pace->marks & BUS_IS_OFF)) bus_missed(pace, schedule->now);
    }
//end
//if several
    bus_release(schedule);
    if (schedule->playing == BUS_K) return;
    for (bus_pace *pace = schedule->paces; pace < schedule->paces + BUS_ARMS; pace++) {
        if (!(pace->marks & (BUS_IS_OFF | BUS_IS_PLAYING))) bus_missed(pace, schedule->now);
    }
//end
}

/* Marks an arm as unavailable, or as available again. An unknown arm is ignored. */
static inline void bus_set_available(bus_schedule *schedule, int arm, bool available) {
    if (arm < 0 || arm >= BUS_ARMS) return;
    bus_pace *pace = &schedule->paces[arm];
    if (!available) {
        pace->marks |= BUS_IS_OFF;
    } else if (pace->marks & BUS_IS_OFF) {
        pace->marks &= (uint8_t)~BUS_IS_OFF;
        bus_missed(pace, schedule->now);
        bus_wake_soon(schedule);
    }
}

/* Plays an arm once, ahead of those that are due. Repeats merge. An unknown arm is ignored. */
static inline void bus_request(bus_schedule *schedule, int arm) {
    if (arm < 0 || arm >= BUS_ARMS) return;
    schedule->paces[arm].marks |= BUS_IS_REQUESTED;
    schedule->with_requests = bus_with_requests;
    bus_wake_soon(schedule);
}
