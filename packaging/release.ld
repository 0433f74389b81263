/* A panic aborts, so nothing reads the unwinding tables. They would be a twelfth of the file. */
SECTIONS { /DISCARD/ : { *(.eh_frame .gcc_except_table* .gnu.warning.*) } } INSERT AFTER .text;
