/* #pragma pack with push and pop, and through _Pragma. */
#pragma pack(push, 2)
struct two { char a; long b; };
#pragma pack(push)
#pragma pack(1)
struct one { char a; long b; };
#pragma pack(pop)
struct two_again { char a; int b; char c; };
#pragma pack(pop)
struct natural { char a; long b; };
_Pragma("pack(4)") struct four { char a; double b; };
_Pragma("pack()")

int main(void) {
  struct one value = {1, 20};
  return sizeof(struct two) + 2 * sizeof value + 3 * sizeof(struct two_again) + 4 * sizeof(struct natural) +
         5 * sizeof(struct four) + value.b;
}
