/* Digraphs stand for brackets and for the preprocessor's signs. */
%:define JOIN(a, b) a %:%: b
%:define SIZE 3
%:include <iso646.h>

int main(void) <%
  int values<:SIZE:> = <%4, 50, 6%>;
  int JOIN(to, tal) = 0;
  for (int i = 0; i not_eq SIZE; i++) <%
    total += values<:i:> bitor 1;
  %>
  return total;
%>
