int read_offset(void) { return 2; }
