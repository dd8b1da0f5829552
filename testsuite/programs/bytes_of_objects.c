/* Any object may be read and written as bytes. */
int main(void) {
  double real = 1.0;
  int values[2] = {-2, 0};
  unsigned char *bytes = (unsigned char *)&real;
  signed char *raw = (signed char *)values;
  bytes[6] |= 0x08;
  bytes[7] ^= 0x80;
  raw[5] = 1;
  raw[4] = raw[0];
  return (int)(real * -20) + values[1] / 4 + raw[3];
}
