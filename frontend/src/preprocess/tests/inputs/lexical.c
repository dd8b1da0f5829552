#def\
ine SPL\
IT(a) a\
a
SPLIT(1) "one \
string" +\
+ /\
* comment *\
/ after // continued \
comment
/* first */ # /* second
*/ define LATE 1 /* third
*/ + 2
LATE not # a directive
%:define DIGRAPH(a, b) %:a a %:%: b <: :> <% %>
DIGRAPH(x, y)
a+++b a--->b x<<=y>>=z ... .. a.b &&& ||| !== ^= %= /=/ ::
1.e+3 0x1p-2 0xe+1 1..2 .5f 12abc_$ 1e
L"w" u"a" U'b' u8"c" Lx"d" '\'' "\"" "/* no */" '//' "??/n" ??=
$dollar a$b @ ` /*/ still */ /***/
#define caf\u00e9 coffee
café na\u00efve
R"(raw \ "text")" R"end()")end"
#define OBJECT (a) a
OBJECT
