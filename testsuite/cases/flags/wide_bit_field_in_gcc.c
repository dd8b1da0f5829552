// args: -mcpu=cortex-m3
struct { unsigned long long ticks : 40; } timer = {0xffffffffff};
int main(void) { return 10 / (timer.ticks + 1 == 0); }
