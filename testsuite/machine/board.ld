/* Code at 0, and data at 0x20000000. */
ENTRY(reset)
SECTIONS {
  . = 0;
  .text : { KEEP(*(.vectors)) . += 0x100; *(.text*) *(.rodata*) . = ALIGN(4); }
  .ARM.exidx : { *(.ARM.exidx*) }
  data_image = ALIGN(4);
  .data 0x20000000 : AT(data_image) { data_start = .; *(.data*) . = ALIGN(4); data_end = .; }
  .bss (NOLOAD) : { bss_start = .; *(.bss*) *(COMMON) . = ALIGN(4); bss_end = .; }
}
