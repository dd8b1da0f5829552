//! Handlers and threads where they need a `bitan.toml`, what the report says of them, and the examples.

use std::path::Path;

use crate::support::{Run, Sandbox, check, run_in};

fn configured(config: &str, source: &str) -> Run {
    let sandbox = Sandbox::new().with("bitan.toml", format!("version = 1\ntarget = \"arm32\"\n{config}"));
    sandbox.with("main.c", source).run("check --format json main.c")
}

fn assumptions(run: &Run) -> Vec<String> {
    let report = run.json();
    report["assumptions"]
        .as_array()
        .unwrap()
        .iter()
        .map(|note| note["message"].as_str().unwrap().into())
        .collect()
}

const TWO_HANDLERS: &str = "static unsigned count;
void UART_IRQHandler(void) { count++; }
void TIM_IRQHandler(void) { count--; }
int main(void) { for (;;) {} }";

#[test]
fn priorities_say_which_handler_preempts_which() {
    let races = |config| configured(config, TWO_HANDLERS).alarms();
    assert_eq!(races(""), ["2 data-race", "3 data-race"]);
    assert_eq!(races("priority = { UART_IRQHandler = 2, TIM_IRQHandler = 1 }"), ["3 data-race"]);
    assert_eq!(races("priority = { UART_IRQHandler = 1, TIM_IRQHandler = 1 }"), [""; 0]);
    assert_eq!(races("priority = { UART_IRQHandler = 1 }"), ["2 data-race", "3 data-race"]);
}

#[test]
fn the_verdict_lists_the_handlers() {
    let listed = assumptions(&configured("priority = { TIM_IRQHandler = 3 }", TWO_HANDLERS));
    assert!(listed.contains(&"`UART_IRQHandler` is an interrupt handler".into()), "{listed:?}");
    assert!(listed.contains(&"`TIM_IRQHandler` is an interrupt handler of priority 3".into()), "{listed:?}");
}

#[test]
fn wrong_names_and_keys_are_refused() {
    check(TWO_HANDLERS, "--interrupt mian").exits(2).complains("`mian`").complains("did you mean `main`");
    configured("priority = { UART_IRQHandle = 1 }", TWO_HANDLERS).exits(2).complains("`UART_IRQHandler`");
    configured("[[mask]]\ndisable = \"a\"\nenable = \"b\"\nhandlers = [\"main\"]", TWO_HANDLERS)
        .exits(2)
        .complains("no interrupt handler");
    configured("[[lock]]\nacquire = \"a\"", TWO_HANDLERS)
        .exits(2)
        .complains("bitan.toml:3")
        .complains("`release`");
    configured("rtos = \"zephyr\"", TWO_HANDLERS).exits(2).complains("`freertos`");
}

#[test]
fn named_functions_mask_all_handlers_or_some() {
    let source = "static unsigned bytes, ticks;
void off(void), on(void), uart_off(void), uart_on(void);
void UART_IRQHandler(void) { bytes++; }
void TIM_IRQHandler(void) { ticks++; }
int main(void) {
  uart_off(); bytes--;
  ticks--; uart_on();
  off(); off(); bytes--; on();
  ticks--; on();
}";
    let config = |nests| {
        format!(
            "[[mask]]\ndisable = \"off\"\nenable = \"on\"\nnests = {nests}
             [[mask]]\ndisable = \"uart_off\"\nenable = \"uart_on\"\nhandlers = [\"UART_IRQHandler\"]"
        )
    };
    assert_eq!(configured(&config(true), source).alarms(), ["7 data-race"]);
    assert_eq!(configured(&config(false), source).alarms(), ["7 data-race", "9 data-race"]);
}

#[test]
fn named_functions_start_tasks_and_lock() {
    let source = "static unsigned a, b;
void spawn(int priority, void (*task)(void *), void *argument), give(int lock); int take(int lock);
static void task(void *counter) {
  if (take(1) == 0) { ++*(unsigned *)counter; give(1); }
  b++;
}
int main(void) { spawn(1, task, &a); spawn(2, task, &a); }";
    let config = "[[task]]\ncreate = \"spawn\"\nfunction = 2\nargument = 3
        [[lock]]\nacquire = \"take\"\nrelease = \"give\"\nargument = 1\nsuccess = 0";
    assert_eq!(configured(config, source).alarms(), ["5 data-race"]);
    configured(&config.replace("argument = 3", "argument = 4"), source)
        .exits(3)
        .prints("argument 4 of `spawn`");

    let unconfigured = assumptions(&configured("", source));
    assert!(unconfigured[0].starts_with("NOT FOLLOWED: `spawn`"), "{unconfigured:?}");
}

#[test]
fn freertos_tasks_wait_for_the_scheduler() {
    let source = "typedef void *Handle;
long xTaskCreate(void (*)(void *), const char *, unsigned, void *, unsigned, Handle *);
Handle xQueueCreateMutex(int); long xQueueSemaphoreTake(Handle, unsigned);
long xQueueGenericSend(Handle, const void *, unsigned, long);
void vTaskStartScheduler(void), vTaskDelay(unsigned), vPortEnterCritical(void), vPortExitCritical(void);
static Handle mutex; static unsigned scale, slot, log[4], events, careless;
void EXTI_IRQHandler(void) { events++; }
static void task(void *unused) {
  for (;;) {
    if (xQueueSemaphoreTake(mutex, 10)) {
      log[slot++] = 100 / scale;
      if (slot == 4) slot = 0;
      xQueueGenericSend(mutex, 0, 0, 0);
    }
    vPortEnterCritical(); events--; vPortExitCritical();
    careless = 1;
    vTaskDelay(1);
  }
}
int main(void) {
  for (int i = 0; i < 2; i++) xTaskCreate(task, \"task\", 128, 0, 1, 0);
  if (!(mutex = xQueueCreateMutex(1))) return 1;
  scale = 5;
  vTaskStartScheduler();
}";
    assert_eq!(configured("rtos = \"freertos\"", source).alarms(), ["16 data-race"]);
}

#[test]
fn a_thread_function_without_a_body_is_listed_first() {
    let source = "#include <pthread.h>\nvoid *elsewhere(void *);
int main(void) { pthread_t thread; return pthread_create(&thread, 0, elsewhere, 0); }";
    assert!(assumptions(&check(source, "").exits(0))[0].starts_with("NOT FOLLOWED: `pthread_create`"));
}

#[test]
fn a_race_shows_both_accesses_and_their_locks() {
    let source = "#include <pthread.h>
static pthread_mutex_t lock; static int total;
static void *add(void *p) { pthread_mutex_lock(&lock); total = 1; pthread_mutex_unlock(&lock); return p; }
int main(void) { pthread_t thread; pthread_create(&thread, 0, add, 0); return total; }";
    Sandbox::new()
        .with("main.c", source)
        .run("check main.c")
        .exits(1)
        .prints("the thread `add` writes `total`, holding `lock`")
        .prints("the main program reads `total`, holding no lock or mask");
}

#[test]
fn one_example_is_proved_and_its_variant_has_a_race() {
    let folder = Path::new(env!("CARGO_MANIFEST_DIR")).join("examples");
    let run = |file| {
        run_in(&folder, ["check", "--target", "avr", "--volatile", "program", "--format", "json", file])
    };
    run("tachometer.c").exits(0);
    let alarms = run("tachometer_race.c").exits(1).alarms();
    assert!(matches!(&alarms[..], [only] if only.ends_with(" data-race")), "{alarms:?}");
}

#[test]
fn a_run_without_the_threads_confirms_nothing() {
    let source = "#include <pthread.h>
        volatile int input;
        void *idle(void *unused) { return unused; }
        int main(void) {
          pthread_t thread;
          int before = 100 / input;
          if (pthread_create(&thread, 0, idle, 0) == 0) pthread_join(thread, 0);
          return before;
        }";
    let run = check(source, "").exits(1).prints("division-by-zero");
    assert!(!run.stdout.contains("\"confirmed\""), "{}", run.stdout);
}

#[test]
fn assembly_gives_the_table_the_start_and_what_may_change() {
    let startup = ".section .text.reset\nreset: bl clocks\n bl main
.section .text.quick\nquick: ldr r0, =level\n b report
.section .text.idle\nidle: b idle
.section .isr_vector\n.word _estack, reset, idle, idle\n.space 48\n.word quick, uart
.weak uart\n.thumb_set uart, idle";
    let source = "int rate, level = 1, divisor = 1, untouched = 1;
void clocks(void) { rate = 8; }
void uart(void) { divisor = 0; }
void report(void) { rate = 4 / level; }
void HAL_UART_IRQHandler(void) { untouched = 0; }
int main(void) {
  int first = 10 / untouched;
  return 10 / divisor + first;
}";
    let sandbox = Sandbox::new().with("main.c", source).with("startup.s", startup);
    let run = sandbox.run("check --format json -mcpu=cortex-m3 main.c startup.s");
    assert_eq!(run.alarms(), ["4 division-by-zero", "8 division-by-zero"]);
}
