"""Pastes the functions that a kernel calls into its body, for the interpreter."""

import itertools
import re

_FUNCTION = re.compile(r"\.func\s+(?:\([^)]*\)\s*)?([\w$]+)\s*\(([^)]*)\)\s*\{(.*?)\n\}", re.S)
_CALL = re.compile(
    r"\{\s*\.reg \.b32 temp_param_reg;(?P<stores>[^{}]*?)call\.uni\s+(?:\(retval0\),\s*)?"
    r"(?P<name>[\w$]+),[^;]*;\s*(?:ld\.param\.\w+\s+(?P<result>%\w+),[^;]*;\s*)?\}"
)


def with_calls_pasted(body, ptx):
    """The functions take numbers, and return at most one. Each of those then costs a move."""
    functions = {name: (head, text) for name, head, text in _FUNCTION.findall(ptx)}
    numbers = itertools.count()

    def paste(call):
        (head, text), suffix = functions[call["name"]], f"_call{next(numbers)}"
        values = re.findall(r"st\.param\.\w+\s+\[[^\]]*\],\s*([^;]+);", call["stores"])
        given = dict(zip(re.findall(r"[\w$]+_param_\d+", head), values, strict=True))
        for pattern, replacement in {
            r"%(p|rs|r|f|fd|rd)(?=[\d<])": rf"%\1{suffix}_",
            r"\$L__(?=BB|tmp|func)": f"$L{suffix}__",
            r"ld\.param(\.\w+\s+%\w+), \[([\w$]+)\]": lambda m: f"mov{m[1]}, {given[m[2]]}",
            r"st\.param(\.\w+)\s+\[func_retval0[^\]]*\]": rf"mov\1 {call['result']}",
            r"\bret;": f"bra $L{suffix}__end;",
        }.items():
            text = re.sub(pattern, replacement, text)
        return f"{text}\n$L{suffix}__end:\n"

    return _CALL.sub(paste, body)
