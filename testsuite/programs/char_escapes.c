/* Simple, octal, hexadecimal and GNU escapes, and multi-character constants. */
int main(void) {
  const char text[] = "\a\b\f\n\r\t\v\\\'\"\?\0\1\12\1234\x7f\xff\e";
  unsigned hash = sizeof text;
  for (unsigned i = 0; i < sizeof text; i++) hash = hash * 33 + text[i];
  hash += '\377';
  hash += 'ab';
  hash += '\e' + '"';
  return hash % 250 + 1;
}
