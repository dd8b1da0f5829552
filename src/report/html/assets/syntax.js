// Just enough of C's lexical grammar to colour it.

const KEYWORDS = new Set(
  `alignas alignof asm auto break case const constexpr continue default do else enum extern false for goto if inline
  nullptr register restrict return sizeof static static_assert struct switch thread_local true typedef typeof union
  volatile while _Alignas _Alignof _Atomic _Generic _Noreturn _Static_assert _Thread_local`.split(/\s+/),
);
const TYPE_NAME = /^(?:void|bool|_Bool|_Complex|char|short|int|long|float|double|signed|unsigned|\w+_t)$/;

/** @typedef {{start: number, end: number, style: string}} Token */

/**
 * The start and the end of each comment and literal, in turn. Only these need the text before their line.
 * @param {string} text
 */
export function opaqueBounds(text) {
  const bounds = [];
  for (const match of text.matchAll(
    /\/\*[\s\S]*?(?:\*\/|$)|\/\/[\s\S]*?(?:(?<!\\)(?=\n)|$)|(["'])[^\n]*?(?<!\\)(?:\\\\)*\1/g,
  )) {
    bounds.push(match.index, match.index + match[0].length);
  }
  return bounds;
}

/**
 * The keywords, types, numbers and directives of a line.
 * @param {string} line
 * @returns {Generator<Token>}
 */
export function* wordTokens(line) {
  for (const match of line.matchAll(/^\s*#\s*\w+|\.?\d(?:[eEpP][+-]|[\w.'])*|[\p{L}_$][\p{L}\w$]*/gu)) {
    const style = styleOfWord(match[0]);
    if (style) yield { start: match.index, end: match.index + match[0].length, style };
  }
}

/** @param {string} word */
function styleOfWord(word) {
  if (word.includes("#") || KEYWORDS.has(word)) return "keyword";
  if (/^[.\d]/.test(word)) return "number";
  return TYPE_NAME.test(word) ? "type" : "";
}
