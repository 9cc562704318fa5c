/* The micro:bit V1's memory. The V2 has more of both kinds, and uses the same map. */
MEMORY
{
  FLASH : ORIGIN = 0x00000000, LENGTH = 128K
  /* Two slots of 64 KiB. */
  PLANS : ORIGIN = 0x00020000, LENGTH = 128K
  RAM   : ORIGIN = 0x20000000, LENGTH = 16K
}

/* `mlsd export --firmware` looks for this one. */
_mlsd_plan_start = ORIGIN(PLANS);
_mlsd_plan_end = ORIGIN(PLANS) + LENGTH(PLANS);
