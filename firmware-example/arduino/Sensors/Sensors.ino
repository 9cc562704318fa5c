// Reads five sensors on one bus, each at its own rate. Make bus.h in this folder first:
//
//     mlsd plan bus.csv -o plan.bin
//     mlsd export plan.bin --standalone -o bus.h

#include "bus.h"

static bus_schedule schedule;
static uint32_t started;

// Put your own reading here. BUS_ARM_GYRO and the others name the arms.
static void read_sensor(int arm) {
    Serial.print((micros() - started) / 1000);
    Serial.print(" ms: ");
    Serial.println(bus_name(arm));
}

void setup() {
    Serial.begin(115200);
    started = micros();
    bus_start_at(&schedule, started);
}

void loop() {
    bus_tick_at(&schedule, micros());
    for (int arm; (arm = bus_next_play(&schedule)) >= 0;) {
        read_sensor(arm);
    }
}
