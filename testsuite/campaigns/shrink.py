"""Shrinking a failing program by whole statements.

Our generator keeps each statement on one line with the guards that it needs, so what is left has no new
undefined behaviour. A reducer that edits tokens would drift to a program that fails by its own fault.
"""

from collections.abc import Callable, Sequence


def depth_change(line: str) -> int:
    return line.count("{") - line.count("}")


def statement_at(lines: Sequence[str], start: int) -> range | None:
    """The lines of the statement, block or function that starts at a line."""
    first = lines[start].strip()
    if first.startswith(("}", "#", "return")) or not first:
        return None
    depth = 0
    for end in range(start, len(lines)):
        depth += depth_change(lines[end])
        if depth < 0:
            return None
        if depth == 0 and lines[end].rstrip().endswith((";", "}")):
            return range(start, end + 1)
    return None


def without(lines: Sequence[str], parts: Sequence[range]) -> list[str]:
    return [line for index, line in enumerate(lines) if not any(index in part for part in parts)]


def shrink(source: str, still_fails: Callable[[str], bool]) -> str:
    """Removes statements, the outer ones first, while `still_fails` accepts what is left."""
    lines = [line for line in source.splitlines() if line.strip()]

    def remove(parts: list[range], removed: list[range]) -> list[range]:
        """Tries the parts at once, and then each half."""
        if not parts or still_fails("\n".join(without(lines, removed + parts)) + "\n"):
            return removed + parts
        half = len(parts) // 2
        return remove(parts[half:], remove(parts[:half], removed)) if half else removed

    for depth in [1, 2, 3, 4, 5, 1, 0]:
        parts: list[range] = []
        level = 0
        for index, line in enumerate(lines):
            if level == depth and not (parts and index in parts[-1]) and (part := statement_at(lines, index)):
                parts.append(part)
            level += depth_change(line)
        lines = without(lines, remove(parts[::-1], []))
    return "\n".join(lines) + "\n"
