/* Dynamic programming over a table. */
static int least(int a, int b) { return a < b ? a : b; }

int main(void) {
  static const char a[] = "interpretation", b[] = "interpolating";
  int cost[sizeof a][sizeof b];
  for (int i = 0; i < (int)sizeof a; i++)
    for (int j = 0; j < (int)sizeof b; j++)
      cost[i][j] = !i || !j ? i + j
                            : least(least(cost[i - 1][j], cost[i][j - 1]) + 1,
                                    cost[i - 1][j - 1] + (a[i - 1] != b[j - 1]));
  return cost[sizeof a - 1][sizeof b - 1] * 10 + cost[9][4];
}
