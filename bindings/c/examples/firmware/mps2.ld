/* A part with 256 KiB of flash, and as much RAM as `build` says. */
MEMORY {
    FLASH (rx) : ORIGIN = 0, LENGTH = 248K
    KEY (r)    : ORIGIN = 248K, LENGTH = 8K
    RAM (rw)   : ORIGIN = 0x20000000, LENGTH = ram_len
}

ENTRY(reset)
board_key_len = ORIGIN(KEY);
board_key = ORIGIN(KEY) + 4;

SECTIONS {
    .text : { KEEP(*(.vectors)) *(.text .text.*) *(.rodata .rodata.*) . = ALIGN(4); } > FLASH
    /* The stack comes first, so that it cannot grow into the data. It gets all that the data leave. */
    .stack (NOLOAD) : { stack_bottom = .; . += (LENGTH(RAM) - SIZEOF(.data) - SIZEOF(.bss)) & ~7; stack_top = .; } > RAM
    .data : { data_start = .; *(.data .data.*) . = ALIGN(4); data_end = .; } > RAM AT > FLASH
    data_image = LOADADDR(.data);
    .bss (NOLOAD) : { bss_start = .; *(.bss .bss.*) . = ALIGN(4); bss_end = .; } > RAM
    /DISCARD/ : { *(.ARM.exidx*) *(.ARM.extab*) }
}
