/* Runs bus.h through the steps in steps.h on an AVR, and prints the plays on its serial line. */

#include "bus.h"
#include <avr/io.h>
#include <avr/sleep.h>
#include <stdio.h>

#ifdef BUS_PLAYS /* A list takes no requests. */
#define bus_request(schedule, arm)
#endif
#define OWN(name) bus_##name
#include "replay.h"

static const struct {
    char step;
    uint32_t number;
} steps[] PROGMEM = {
#include "steps.h"
};

static bool next_step(char *step, uint32_t *number) {
    static size_t at;
    if (at == sizeof steps / sizeof *steps) {
        return false;
    }
    *step = (char)pgm_read_byte(&steps[at].step);
    *number = pgm_read_dword(&steps[at++].number);
    return true;
}

static int put(char letter, FILE *stream) {
    (void)stream;
    loop_until_bit_is_set(UCSR0A, UDRE0);
    UDR0 = (uint8_t)letter;
    return 0;
}

int main(void) {
    UCSR0B = _BV(TXEN0);
    fdevopen(put, NULL);
    bus_replay(next_step, BUS_TICK_MICROS);
    sleep_mode(); /* With interrupts off, this ends the simulator. */
}
