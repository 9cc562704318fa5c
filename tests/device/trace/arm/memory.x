/* The micro:bit V1. The emulator puts the input above the program. */
MEMORY
{
  FLASH : ORIGIN = 0x00000000, LENGTH = 64K
  RAM   : ORIGIN = 0x20000000, LENGTH = 16K
}

_input = 0x10000;
