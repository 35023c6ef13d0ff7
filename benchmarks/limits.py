"""How fast, and in how little memory, files that pass a limit are refused: python benchmarks/limits.py"""

import os
import subprocess
import sys
import tempfile
from pathlib import Path


def equation(right):
    return f"var y; varexo e; model; y = {right}; end;"


def repeated(body, start=""):
    """`body` ten billion times."""
    return f"{start}\n@#define n = 1:99999\n@#for i in n\n@#for j in n\n{body}\n@#endfor\n@#endfor\n"


def doubling_functions():
    lines = [f"@#define f{i}(x) = f{i - 1}(x) + f{i - 1}(x)" for i in range(1, 22)]
    return "\n".join(["@#define f0(x) = x", *lines, "@{f21(1)}"])


# For each file, how to make it and what the refusal says.
IN_THE_TEXT = {
    "large file": (lambda: "// padding\n" * 500_000, "too large"),
    "deep brackets": (lambda: equation("(" * 1_000_000 + "e" + ")" * 1_000_000), "nested"),
    "deep signs": (lambda: equation("-" * 1_000_000 + "e"), "nested"),
    "deep comparisons": (lambda: equation("e" + "<e" * 1000), "nested"),
    "deep option": (lambda: "steady(a=" + "[" * 100 + "]" * 100 + ");", "nested"),
    "long equation": (lambda: equation("e" + "+e" * 2_000_000), "more than"),
    "long option range": (lambda: "stoch_simul(a=[1:1e12]);", "too long"),
    "many option ranges": (lambda: "stoch_simul(a=[1:99999]);" * 20_000, "too long"),
    "large numeral": (lambda: equation("9" * 1_000_000), "too large"),
    "include cycle": (lambda: '@#include "model.mod"', "includes itself"),
    "macro power": (lambda: "@{9^(9^(9^9))}", "too large"),
    "macro range": (lambda: "@#for i in 1:1e15\n@#endfor", "elements"),
    "macro product": (lambda: "@{(1:1000)^1000}", "elements"),
    "macro string doubling": (lambda: repeated("@#define s = s + s", '@#define s = "x"'), "characters"),
    "macro array doubling": (lambda: repeated("@#define a = [a, a]", "@#define a = 1"), "elements"),
    "macro array nesting": (lambda: repeated("@#define a = [a]", "@#define a = 1"), "nested"),
    "macro recursion": (lambda: "@#define f(x) = f(x)\n@{f(1)}", "nested"),
    "macro call doubling": (doubling_functions, "steps"),
    "macro nesting": (lambda: "@#if 1\n" * 1000 + "@#endif\n" * 1000, "nested"),
    "macro brackets": (lambda: "@{" + "(" * 1_000_000 + "1" + ")" * 1_000_000 + "}", "steps"),
    "macro empty loop": (lambda: repeated("@#if 0\n@#endif"), "steps"),
    "macro comprehension": (lambda: "@{[[j in 1:9999 when j < 0] for i in 1:9999]}", "steps"),
    "macro set operations": (lambda: repeated("@#define a = n | n"), "steps"),
    "macro output": (lambda: repeated("// " + "x" * 200), "expand to more"),
    "macro substitutions": (lambda: repeated("@{i}"), "steps"),
}

FILES = IN_THE_TEXT


def measure(text, words):
    """Processor seconds and peak megabytes of `modcompiler run`, start-up included."""
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "model.mod")
        path.write_text(text)
        command = [sys.executable, "-m", "modcompiler", "run", str(path)]
        with subprocess.Popen(
            command, stdout=subprocess.DEVNULL, stderr=subprocess.PIPE, text=True
        ) as process:
            message = process.stderr.read()
            _, status, usage = os.wait4(process.pid, 0)
    if os.waitstatus_to_exitcode(status) != 1 or words not in message or "Traceback" in message:
        raise SystemExit(f"expected a refusal that says '{words}', got:\n{message[-2000:]}")
    return usage.ru_utime + usage.ru_stime, usage.ru_maxrss / (1e6 if sys.platform == "darwin" else 1e3)


if __name__ == "__main__":
    print("| file | seconds | MB |\n| --- | --- | --- |")
    for name, (make, words) in FILES.items():
        if not sys.argv[1:] or any(word in name for word in sys.argv[1:]):
            seconds, megabytes = measure(make(), words)
            print(f"| {name} | {seconds:.2f} | {megabytes:.0f} |", flush=True)
