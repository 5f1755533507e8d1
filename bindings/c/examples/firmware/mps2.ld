/* A part with 128 KiB of flash and 16 KiB of RAM. The program does not link if it needs more. */
MEMORY {
    FLASH (rx) : ORIGIN = 0, LENGTH = 120K
    KEY (r)    : ORIGIN = 120K, LENGTH = 8K
    RAM (rw)   : ORIGIN = 0x20000000, LENGTH = 16K
}

ENTRY(reset)
board_key_len = ORIGIN(KEY);
board_key = ORIGIN(KEY) + 4;

SECTIONS {
    .text : { KEEP(*(.vectors)) *(.text .text.*) *(.rodata .rodata.*) . = ALIGN(4); } > FLASH
    /* The stack comes first, so that it cannot grow into the data. */
    .stack (NOLOAD) : { stack_bottom = .; . += 7936; stack_top = .; } > RAM
    .data : { data_start = .; *(.data .data.*) . = ALIGN(4); data_end = .; } > RAM AT > FLASH
    data_image = LOADADDR(.data);
    .bss (NOLOAD) : { bss_start = .; *(.bss .bss.*) . = ALIGN(4); bss_end = .; } > RAM
    /DISCARD/ : { *(.ARM.exidx*) *(.ARM.extab*) }
}
