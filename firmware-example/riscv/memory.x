/* QEMU's `virt` machine. The emulator puts the number of ticks and then the plan above the program. */
MEMORY
{
  RAM : ORIGIN = 0x80000000, LENGTH = 1M
}

_emulator_ticks = 0x801ffffc;
_mlsd_plan_start = 0x80200000;

REGION_ALIAS("REGION_TEXT", RAM);
REGION_ALIAS("REGION_RODATA", RAM);
REGION_ALIAS("REGION_DATA", RAM);
REGION_ALIAS("REGION_BSS", RAM);
REGION_ALIAS("REGION_HEAP", RAM);
REGION_ALIAS("REGION_STACK", RAM);
