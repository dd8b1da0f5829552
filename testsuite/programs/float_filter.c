/* A second-order filter over 500 samples in float. */
struct filter {
  float input[2], output[2];
};

static float step(struct filter *f, float x) {
  float y = 0.2f * x + 0.4f * f->input[0] + 0.2f * f->input[1] + 0.6f * f->output[0] - 0.4f * f->output[1];
  *f = (struct filter){{x, f->input[0]}, {y, f->output[0]}};
  return y;
}

int main(void) {
  struct filter f = {{0}, {0}};
  float last = 0;
  for (int i = 0; i < 500; i++) last = step(&f, i % 7 * 1.5f);
  return (int)(last * 1e6f) % 250 + 1;
}
