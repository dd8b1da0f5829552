/* Character arrays take strings, with or without room for the null. */
int main(void) {
  char exact[3] = "abc", roomy[8] = "ab", braced[] = {"hello"};
  char rows[][4] = {"one", "to", {'x'}};
  const char *joined = "a" "b\0" "c";
  exact[0]++;
  int zeros = 0;
  for (int i = 0; i < 8; i++) zeros += !roomy[i];
  return exact[0] - exact[2] + zeros + sizeof braced + sizeof rows + rows[1][3] + joined[3] + "xyz"[1] - 'x';
}
