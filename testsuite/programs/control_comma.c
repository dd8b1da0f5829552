/* The comma operator sequences and gives its right value. */
int main(void) {
  char buffer[40];
  int i, j, total = 0;
  for (i = 0, j = 20; i < j; i += 2, j--) total += j - i;
  int last = (i++, j += i, i + j);
  while (j--, j > 15) total++;
  int decayed = sizeof(0, buffer);
  return total + last + decayed;
}
