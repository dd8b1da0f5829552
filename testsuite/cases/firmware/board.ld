MEMORY { flash (rx) : ORIGIN = 0x08000000, LENGTH = 64K  ram (rw) : ORIGIN = 0x20000000, LENGTH = 8K }
stack_bytes = 0x400;
settings = ORIGIN(flash) + LENGTH(flash) - 1K;
SECTIONS {
  .text : { *(.text*) first_step = .; KEEP(*(SORT(.steps.*))) last_step = .; } > flash
  .data : { variables = .; *(.data*) after_variables = .; } > ram AT > flash
  image = LOADADDR(.data);
}
