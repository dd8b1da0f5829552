/* K&R definitions receive promoted arguments. */
static double scale();

static int mix(a, b, c, text)
  char *text;
  char a;
  short b;
{
  return a + b + c + text[1];
}

int main() { return mix(300, 70000 - 4400, 2, "01") + (int)scale(2.5f, 'a' - 90); }

static double scale(factor, count)
  float factor;
  register int count;
{
  return factor * count;
}
