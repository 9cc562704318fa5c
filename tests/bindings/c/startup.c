/* Start-up code for the emulated micro:bit. With SEMIHOSTING, stdio reaches the host's files. */

#include <stdint.h>
#include <stdlib.h>

extern uint32_t data_start[], data_end[], end[];
extern const uint32_t data_in_flash[];

int main(void);
void initialise_monitor_handles(void);
void reset(void);

void reset(void) {
    const uint32_t *source = data_in_flash;
    for (volatile uint32_t *word = data_start; (uintptr_t)word < (uintptr_t)end; word++) {
        *word = (uintptr_t)word < (uintptr_t)data_end ? *source++ : 0;
    }
#ifdef SEMIHOSTING
    initialise_monitor_handles();
    exit(main());
#else
    main();
#endif
}

__attribute__((section(".vectors"), used)) static void (*const vectors[])(void) = {reset};
