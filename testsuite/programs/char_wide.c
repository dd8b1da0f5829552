/* Wide and Unicode literals, with \u escapes. */
#include <stddef.h>
#include <uchar.h>

int main(void) {
  const wchar_t wide[] = L"a\u00e9" "z";
  const char16_t pairs[] = u"x\U0001F600";
  const char32_t whole[] = U"é\U0001F600";
  const char bytes[] = u8"\u20ac";
  unsigned hash = sizeof wide + sizeof pairs * 3 + sizeof whole * 5 + sizeof bytes * 7;
  hash += wide[1] + wide[2] + pairs[1] + pairs[2] * 3 + whole[0] + whole[1] + (unsigned char)bytes[1];
  return (hash + L'\x1234' + u'é' + U'\u20ac') % 250 + 1;
}
