/* The linker's command line defines where both start, and the size of the RAM. */
MEMORY {
  FLASH : ORIGIN = flash_start, LENGTH = 256K
  RAM : ORIGIN = ram_start, LENGTH = ram_bytes
}

ENTRY(reset)

SECTIONS {
  .text : { KEEP(*(.vectors)) *(.text*) *(.rodata*) *(.srodata*) } > FLASH
  .data : { *(.data*) } > RAM
  .bss (NOLOAD) : { bss_start = .; *(.bss*) *(.sbss*) . = ALIGN(4); bss_end = .; } > RAM
  /DISCARD/ : { *(.ARM.exidx*) *(.ARM.extab*) *(.eh_frame*) }
}

stack_top = ORIGIN(RAM) + LENGTH(RAM);
ASSERT(SIZEOF(.data) == 0, "the start-up code does not copy initial values")
